//! Turns a WHEN into a point in time.

use jiff::civil::{Date, DateTime};
use jiff::tz::{AmbiguousOffset, TimeZone};
use jiff::{SignedDuration, Timestamp};

use super::written::{self, Written, WrittenZone, unreadable};
use super::{Invalid, duration, trim, zone};

/// `startat "$(date)"` names a second that has already begun.
const JUST_PASSED: SignedDuration = SignedDuration::from_secs(2);

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Moment {
    pub at: Timestamp,
    /// Says which reading was taken, when there were two. Worded like an `Invalid`.
    pub warning: Option<String>,
    year_assumed: bool,
}

/// Like [`parse`], but refuses the past.
pub fn upcoming(text: &str, now: Timestamp, zone: &TimeZone) -> Result<Moment, Invalid> {
    let moment = parse(text, now, zone)?;
    if !has_passed(moment.at, now) {
        return Ok(moment);
    }
    let fix = if moment.year_assumed { "add the year" } else { "give a time to come" };
    let then = zone::readable(moment.at, zone);
    let now = zone::readable(now, zone);
    Err(Invalid(format!("is in the past ({then}; it is now {now}): {fix}")))
}

/// For looking back: a duration is that long ago, and a time of day is when it last came.
pub fn past(text: &str, now: Timestamp, zone: &TimeZone) -> Result<Moment, Invalid> {
    let text = trim(text);
    let length = text.strip_suffix("ago").or(text.strip_prefix('-')).unwrap_or(text);
    // `14:30:00` is a time of day here, and a duration only if the text marks it as one.
    let is_time = text.starts_with('+') || (text.contains(':') && length == text);
    if !is_time && let Ok(length) = duration::terms(length) {
        let at = months_from(now, -i64::from(length.months), zone)?;
        let at = at.checked_sub(length.rest).map_err(|_| out_of_range())?;
        return Ok(Moment { at, warning: None, year_assumed: false });
    }
    let days_ago =
        |days: i64| now.to_zoned_datetime(zone.clone()).checked_sub(jiff::Span::new().days(days));
    let read_from = |days, text: &str| {
        parse(text, days_ago(days).map_err(|_| out_of_range())?.timestamp(), zone)
    };
    if let Some(time) = text.to_ascii_lowercase().strip_prefix("yesterday") {
        return read_from(1, &format!("today{time}"));
    }
    let next = parse(text, now, zone)?;
    if next.at <= now {
        return Ok(next);
    }
    // A recurring time, such as `14:30` or `monday`, is found by parsing it as of one day or one
    // week earlier.
    let earlier = [1, 7]
        .into_iter()
        .filter_map(|days| read_from(days, text).ok())
        .find(|moment| moment.at <= now);
    let is_recurring = !["to", "+", "in ", "now", "next"]
        .iter()
        .any(|word| text.to_ascii_lowercase().starts_with(word));
    match earlier {
        Some(moment) if is_recurring => Ok(moment),
        _ => Err(Invalid::new("is still to come: give a time that has passed, or a duration")),
    }
}

pub fn parse(text: &str, now: Timestamp, zone: &TimeZone) -> Result<Moment, Invalid> {
    let text = trim(text);
    let lower = text.to_ascii_lowercase();
    let exact = |at| Moment { at, warning: None, year_assumed: false };
    if lower == "now" {
        return Ok(exact(now));
    }
    let relative = lower.strip_prefix("now").unwrap_or(&lower).trim_start();
    if let Some(delay) = relative.strip_prefix('+').or_else(|| lower.strip_prefix("in ")) {
        // Taken from the original, since `M` and `m` differ.
        let delay = duration::terms(&text[text.len() - delay.len()..])?;
        let at = months_from(now, delay.months.into(), zone)?;
        return at.checked_add(delay.rest).map(exact).map_err(|_| out_of_range());
    }
    if let Some(unix) = text.strip_prefix('@') {
        return unix_time(unix).map(exact);
    }

    let written =
        written::parse(&lower, zone.to_datetime(now).date()).map_err(
            |reason| match duration::parse(text) {
                Ok(_) if reason == unreadable() => {
                    Invalid(format!("is a duration: write '+{text}' for that long from now"))
                }
                _ => reason,
            },
        )?;
    let at = match written.date {
        Some(date) => on_date(&written, date, zone)?,
        None => next_occurrence(&written, now, zone)?,
    };
    let warning = match written.date {
        Some(date) if written.reads_both_ways => Some(format!(
            "is read month first, as {}: write {date} to be explicit",
            date.strftime("%-d %B %Y")
        )),
        _ => None,
    };
    Ok(Moment { at, warning, year_assumed: written.year_assumed })
}

/// The same day and time of day in another month, or that month's last day if it is too short.
fn months_from(now: Timestamp, months: i64, zone: &TimeZone) -> Result<Timestamp, Invalid> {
    // In an hour that the clocks repeat, the time of day would not lead back to `now`.
    if months == 0 {
        return Ok(now);
    }
    let civil = zone.to_datetime(now).checked_add(jiff::Span::new().months(months));
    civil.ok().and_then(|civil| in_zone(civil, zone)).ok_or_else(out_of_range)
}

fn has_passed(time: Timestamp, now: Timestamp) -> bool {
    now.duration_since(time) > JUST_PASSED
}

fn out_of_range() -> Invalid {
    Invalid::new("is out of range: the last year is 9999")
}

fn unix_time(text: &str) -> Result<Timestamp, Invalid> {
    let (whole, fraction) = text.split_once(['.', ',']).unwrap_or((text, ""));
    let seconds: u64 = whole
        .parse()
        .map_err(|_| Invalid::new("is not a Unix time: write seconds, as in @1936794600"))?;
    Timestamp::new(seconds.try_into().unwrap_or(i64::MAX), written::nanoseconds(fraction)?)
        .map_err(|_| Invalid::new("is out of range: Unix time is in seconds, not milliseconds"))
}

fn next_occurrence(
    written: &Written,
    now: Timestamp,
    zone: &TimeZone,
) -> Result<Timestamp, Invalid> {
    // An offset, or a midnight that has just passed, can put the answer on yesterday's date.
    let first_day = zone.to_datetime(now).date().saturating_sub(SignedDuration::from_hours(48));
    let mut answer = Err(out_of_range());
    let is_its_day = |date: &Date| {
        written.weekday.is_none_or(|weekday| date.weekday() == weekday)
            && !(written.is_after_today && *date <= zone.to_datetime(now).date())
    };
    for date in first_day.series(jiff::Span::new().days(1)).take(12).filter(is_its_day).take(5) {
        match on_date(written, date, zone) {
            Ok(at) if has_passed(at, now) => {}
            Ok(at) => return Ok(at),
            Err(reason) => answer = Err(reason),
        }
    }
    answer
}

fn on_date(written: &Written, date: Date, zone: &TimeZone) -> Result<Timestamp, Invalid> {
    let civil = date.to_datetime(written.time.unwrap_or_default());
    match &written.zone {
        None => in_zone(civil, zone).ok_or_else(out_of_range),
        Some(WrittenZone::Offset(offset)) => offset.to_timestamp(civil).map_err(|_| out_of_range()),
        // Abbreviations aren't unique (CST, IST), so only the zone in use can vouch for one.
        Some(WrittenZone::Abbreviation(name)) => {
            let readings = zone.to_ambiguous_timestamp(civil);
            [readings.earlier(), readings.later()]
                .into_iter()
                .flatten()
                .find(|&at| zone.to_offset_info(at).abbreviation().eq_ignore_ascii_case(name))
                .ok_or_else(|| Invalid(format!(
                    "has '{name}', which is not what the zone in use is called on that date: write an offset such as +02:00, or add --tz"
                )))
        }
    }
}

/// A skipped time means the end of the gap, and a repeated one its first pass.
fn in_zone(civil: DateTime, zone: &TimeZone) -> Option<Timestamp> {
    let readings = zone.to_ambiguous_timestamp(civil);
    let earlier = readings.earlier().ok()?;
    match readings.offset() {
        AmbiguousOffset::Gap { .. } => {
            zone.following(earlier).next().map(|change| change.timestamp())
        }
        _ => Some(earlier),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn berlin() -> TimeZone {
        zone::named("Europe/Berlin").unwrap()
    }

    fn read(text: &str) -> Result<Moment, Invalid> {
        upcoming(text, "2031-03-10T13:00:00+01:00".parse().unwrap(), &berlin())
    }

    #[test]
    fn a_weekday_is_its_next_occurrence() {
        // It is Monday, at 13:00.
        assert_reads("2031-03-10T17:00:00+01:00", &["monday 5pm", "Mon 17:00", "17:00 on monday"]);
        assert_reads("2031-03-17T17:00:00+01:00", &["next monday 5pm"]);
        assert_reads("2031-03-17T09:00:00+01:00", &["monday 9am", "mon at 9 am"]);
        assert_reads("2031-03-11T00:00:00+01:00", &["next tue", "tuesday", "tues"]);
        assert!(read("next 9am").is_err() && read("next tue 2031-03-11").is_err());
        let now = "2031-03-10T13:00:00+01:00".parse().unwrap();
        for (text, expected) in [
            ("fri 17:00", "2031-03-07T16:00Z"),
            ("09:30:00", "2031-03-10T08:30Z"),
            ("1:00:00 ago", "2031-03-10T11:00Z"),
        ] {
            assert_eq!(past(text, now, &berlin()).unwrap().at, expected.parse().unwrap());
        }
    }

    #[test]
    fn months_and_years_are_the_calendars() {
        assert_reads("2031-04-10T13:00:00+02:00", &["now + 1 month", "+1month", "in 1 month"]);
        assert_reads("2032-05-10T15:00:00+02:00", &["+1 year 2 months 2h", "+14months 2h"]);
        let now = "2031-03-31T12:00:00+02:00".parse().unwrap();
        let at = |moment: Result<Moment, Invalid>| zone::rfc3339(moment.unwrap().at, &berlin());
        assert_eq!(at(parse("+1 month", now, &berlin())), "2031-04-30T12:00:00+02:00");
        assert_eq!(at(past("1 month ago", now, &berlin())), "2031-02-28T12:00:00+01:00");
    }

    fn assert_reads(expected: &str, texts: &[&str]) {
        for text in texts {
            let moment = read(text).unwrap_or_else(|reason| panic!("{text:?} {reason}"));
            assert_eq!(zone::rfc3339(moment.at, &berlin()), expected, "{text:?}");
            assert_eq!(moment.warning, None, "{text:?}");
        }
    }

    #[test]
    fn dates() {
        assert_reads(
            "2031-05-17T00:00:00+02:00",
            &[
                "2031-05-17",
                "2031/5/17",
                "20310517",
                "17-May-2031",
                "17-MAY-31",
                "05/17/2031",
                "05/17/31",
                "05/17",
                "2031,5,17",
                "[2031, 5, 17]",
                "741945",
                "17.05.2031",
                "17.5.",
                "May 17, 2031",
            ],
        );
        assert_reads("2031-05-17T12:00:00+02:00", &["741945.5", "741945,5", "2031-05-17 noon"]);
        assert_reads("2031-10-17T00:00:00+02:00", &["17-Oct-2031"]);
    }

    #[test]
    fn dates_with_times() {
        assert_reads(
            "2031-05-17T14:30:00+02:00",
            &[
                "2031-05-17 14:30",
                "2031/05/17 14:30",
                " 2031-05-17T14:30:00\r",
                "2031-05-17T12:30Z",
                "2031-05-17 08:30 -04:00",
                "20310517T143000",
                "17-May-2031 14:30:00",
                "05/17/2031 2:30 PM",
                "[2031 5 17 14 30 0]",
                "2031,5,17,14,30,0",
                "17.05.2031 14:30",
                "741945.6041666666",
                "Sat May 17 12:30:00 UTC 2031",
                "Sat May 17 14:30:00 CEST 2031",
                "@1936787400",
                "Sat May 17 02:30:00 PM CEST 2031",
                "Sat, 17 May 2031 18:00:00 +0530",
                "Sat May 17 09:30:00 -03 2031",
            ],
        );
        assert_reads(
            "2031-05-17T14:30:00.25+02:00",
            &[
                "2031-05-17T14:30:00.25+02:00",
                "2031-05-17T14:30:00,250000000+02:00",
                "@1936787400.25",
                "[2031 5 17 14 30 0.25]",
            ],
        );
    }

    #[test]
    fn a_time_of_day_is_its_next_occurrence() {
        assert_reads(
            "2031-03-10T14:00:00+01:00",
            &["14:00", "2pm", "2 PM", "2:00 p.m.", "today 14:00", "13:00Z"],
        );
        assert_reads("2031-03-10T14:30:15+01:00", &["14:30:15"]);
        assert_reads("2031-03-11T12:00:00+01:00", &["noon", "12pm", "12:00"]);
        assert_reads("2031-03-11T00:00:00+01:00", &["midnight", "12am"]);
        assert_reads("2031-03-11T09:00:00+01:00", &["9:00", "tomorrow 09:00", "tomorrow at 9am"]);
    }

    #[test]
    fn relative_times() {
        assert_reads("2031-03-10T13:00:00+01:00", &["now", "NOW", "+0"]);
        assert_reads("2031-03-10T13:01:30+01:00", &["+90s", "+90", "now + 1.5 minutes", "in 90s"]);
    }

    #[test]
    fn two_seconds_past_is_still_now() {
        assert_reads("2031-03-10T12:59:58+01:00", &["12:59:58", "2031-03-10 12:59:58"]);
        assert_reads("2031-03-11T12:59:57+01:00", &["12:59:57"]);
        assert!(read("2031-03-10 12:59:57").unwrap_err().0.contains("in the past"));
    }

    #[test]
    fn clock_changes() {
        assert_reads("2031-03-30T03:00:00+02:00", &["2031-03-30 02:00", "2031-03-30 02:30"]);
        assert_reads("2031-10-26T02:30:00+02:00", &["2031-10-26 02:30"]);
        assert_reads("2031-10-26T02:30:00+01:00", &["Sun Oct 26 02:30:00 CET 2031"]);
    }

    #[test]
    fn a_date_that_reads_both_ways_warns() {
        assert!(read("05/06/2031").unwrap().warning.unwrap().contains("6 May 2031"));
        assert_reads("2031-05-05T00:00:00+02:00", &["05/05/2031"]);
    }

    #[test]
    fn refusals_name_the_cause_and_the_fix() {
        for (text, expected) in [
            ("17/05/2031", "write 2031-05-17"),
            ("2031-02-29", "February 2031 has days 1 to 28"),
            ("2031-13-01", "months are 1 to 12"),
            ("25:00", "00:00 to 23:59:59"),
            ("13pm", "AM or PM"),
            ("2020-01-01", "in the past"),
            ("today 9:00", "in the past"),
            ("01/31", "add the year"),
            ("90", "+90s"),
            ("5min", "'+5min'"),
            ("1936794600", "@1936794600"),
            ("+5M", "ambiguous"),
            ("@1936794600000", "milliseconds"),
            ("Fri May 17 2031", "is a Saturday"),
            ("2031-05-17 14:30 IST", "'IST'"),
            ("[2031 5]", "date vector"),
            ("14.30", "14:30"),
            ("05-06-2031", "not a time"),
            ("soon", "not a time"),
            ("14:30 15:30", "not a time"),
            ("2031-05-17 14:30+25:00", "offset"),
        ] {
            let reason = read(text).unwrap_err().0;
            assert!(reason.contains(expected), "{text:?}: {reason}");
        }
    }

    #[test]
    fn looking_back_finds_the_latest_such_time() {
        let now = "2031-03-10T13:00:00+01:00".parse().unwrap();
        for (text, expected) in [
            ("90min", "2031-03-10T11:30+01:00"),
            ("2 days ago", "2031-03-08T13:00+01:00"),
            ("9am", "2031-03-10T09:00+01:00"),
            ("14:30", "2031-03-09T14:30+01:00"),
            ("today", "2031-03-10T00:00+01:00"),
            ("yesterday 6pm", "2031-03-09T18:00+01:00"),
            ("2030-05-17", "2030-05-17T00:00+02:00"),
        ] {
            assert_eq!(
                past(text, now, &berlin()).map(|moment| moment.at),
                Ok(expected.parse().unwrap()),
                "{text}"
            );
        }
        assert!(
            ["+1h", "tomorrow", "2040-01-01"]
                .iter()
                .all(|text| past(text, now, &berlin()).is_err())
        );
    }

    proptest! {
        #![proptest_config(crate::when::seeded(4000))]

        #[test]
        fn any_text_is_refused_or_not_past(
            text in "\\PC{0,12}|([0-9]{1,4}|9999|[-/.:,T +@\\[\\]é]|pm|may|z|sat|now|CET){0,12}",
            now in prop_oneof![0..4_000_000_000i64, Just(Timestamp::MAX.as_second())],
        ) {
            let now = Timestamp::from_second(now).unwrap();
            let at = upcoming(&text, now, &berlin()).map_or(now, |moment| moment.at);
            prop_assert!(!has_passed(at, now));
        }

        #[test]
        fn printed_times_read_back(micros in 0..9_000_000_000_000_000i64) {
            let time = Timestamp::from_microsecond(micros).unwrap();
            let text = zone::rfc3339(time, &berlin());
            prop_assert_eq!(parse(&text, Timestamp::UNIX_EPOCH, &TimeZone::UTC).unwrap().at, time);
        }
    }
}
