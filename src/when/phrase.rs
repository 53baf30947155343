//! A schedule in words: `every 5 minutes`, `every weekday at 8:30am`, `in 25m`, `at 17:30` or `cron EXPR`.
//!
//! A wrong schedule is far worse than a refusal, so words that have two readings get neither.

use std::collections::BTreeSet;

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::tz::TimeZone;

use super::cron::Cron;
use super::written::{self, position};
use super::{Invalid, WEEKDAYS, duration, moment};

pub const FIRST_WORDS: [&str; 4] = ["every", "in", "at", "cron"];
/// No schedule has more.
pub const MAX_WORDS: usize = 24;
/// These only join the other words, so a schedule never ends in one.
const JOINING: &str = "at on and & the of every each to through";
/// After a schedule, one of these would be more of it, though a program may have the same name.
const CONTINUING: &str = "in for from until except between after before past starting but or am pm";
const UNREADABLE: &str =
    "is not a schedule: write 'every 5 minutes', 'every day at 3am' or 'every mon-fri at 8:30'";

/// Each holds a value as the flag of that meaning takes it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Schedule {
    Every(String),
    Cron(String),
    After(String),
    At(String),
}

/// None if the words are no schedule. An error if they are one that can't be taken.
type Reading = Option<Result<Schedule, Invalid>>;

/// Reads the longest schedule at the start of `words`, and says how many words that, or a refusal,
/// is about. The first is one of [`FIRST_WORDS`].
pub fn read(words: &[&str], now: Timestamp, zone: &TimeZone) -> (usize, Result<Schedule, Invalid>) {
    let Some((&first, rest)) = words.split_first() else {
        return (0, Err(Invalid::new(UNREADABLE)));
    };
    // An expression in quotes is whole, and `--cron` says what is wrong with it.
    if let ("cron", [quoted, ..]) = (first, rest)
        && (quoted.contains(char::is_whitespace) || quoted.starts_with('@'))
    {
        return (2, Ok(Schedule::Cron((*quoted).to_owned())));
    }
    for count in (1..=rest.len()).rev() {
        let value = rest[..count].join(" ");
        let reading = match first {
            _ if has_word(JOINING, rest[count - 1]) => None,
            "every" => calendar(&value).or_else(|| period(&value)),
            "in" => delay(&value),
            "at" => recurring(&value).or_else(|| time(&value, now, zone)),
            _ => Cron::parse(&value).ok().map(|_| Ok(Schedule::Cron(value.clone()))),
        };
        match (reading, rest.get(count).filter(|next| goes_on(next))) {
            (Some(_), Some(next)) => return (count + 2, Err(unfinished(first, next))),
            (Some(reading), None) => return (count + 1, reading),
            (None, _) => {}
        }
    }
    (words.len().min(2), Err(unreadable(first, rest.first().copied(), now, zone)))
}

fn has_word(words: &str, wanted: &str) -> bool {
    words.split(' ').any(|word| word.eq_ignore_ascii_case(wanted))
}

fn goes_on(word: &str) -> bool {
    has_word(JOINING, word) || has_word(CONTINUING, word) || days_of(&word.to_lowercase()).is_some()
}

fn unfinished(first: &str, next: &str) -> Invalid {
    let fix = match next {
        "for" | "until" => "to set an end, add --for D or --stop-at WHEN",
        _ if first == "every" => {
            "for a time of day, write 'every day at 3am' or 'every mon,thu at 9:00', and for the first run of a period, add --start-at WHEN"
        }
        _ => "write 'at tomorrow 9am' for one run, and 'every mon,thu at 9am' for many",
    };
    Invalid(format!(
        "goes on in a way that can't be read: {fix}. A program called {next} needs '--'"
    ))
}

fn unreadable(first: &str, word: Option<&str>, now: Timestamp, zone: &TimeZone) -> Invalid {
    match (first, word) {
        ("at", None) => Invalid::new(
            "needs a time, as in 'mtimer at 17:30 COMMAND': 'mtimer ps' lists the timers",
        ),
        ("at", Some(hour)) if is_bare_hour(hour) => either_half_of_day(hour),
        ("at", Some(word)) => {
            moment::parse(word, now, zone).err().unwrap_or_else(written::unreadable)
        }
        ("cron", _) => Invalid::new(
            "needs an expression in quotes, as in cron '*/5 * * * *': a file of jobs is run by 'mtimer crontab FILE'",
        ),
        ("every", Some(word)) if day_of_month(word).is_some() => Invalid::new(
            "could count days or name a date: write 'every 2 days', 'every month on the 2nd at 9am', or for a month's second Monday cron '0 9 * * mon#2'",
        ),
        // The parser of durations knows best what is wrong with `5M`.
        (_, Some(word)) if word.starts_with(|first: char| first.is_ascii_digit()) => {
            duration::parse(word).err().unwrap_or(Invalid::new(UNREADABLE))
        }
        ("in", _) => Invalid::new("is not a delay: write 'in 25m' or 'in 2 hours'"),
        _ => Invalid::new(UNREADABLE),
    }
}

fn is_bare_hour(word: &str) -> bool {
    word.parse().is_ok_and(|hour: u8| (1..=12).contains(&hour))
}

fn either_half_of_day(hour: &str) -> Invalid {
    Invalid(format!("could mean {hour}am or {hour}pm: write one of those"))
}

fn either_midnight() -> Invalid {
    Invalid::new("could mean the start of that day or its end: write 0:00 for the start, or 23:59")
}

/// `an hour and 5 minutes`, as the parser of durations takes it.
fn as_duration(value: &str) -> String {
    let words = value.split_whitespace().filter(|word| !has_word("and", word));
    words.map(|word| if has_word("a an", word) { "1" } else { word }).collect::<Vec<_>>().join(" ")
}

fn period(value: &str) -> Reading {
    if Cron::parse(value).is_ok() && duration::period(value).is_err() {
        return Some(Ok(Schedule::Cron(value.to_owned())));
    }
    if value.contains(':') && time_of_day(value).is_some() {
        return Some(Err(Invalid(format!(
            "could be a period or a time of day: write it with units, as in 'every 1h 30m', or 'every day at {value}'"
        ))));
    }
    let period = as_duration(value);
    duration::period(&period).ok().map(|_| Ok(Schedule::Every(period)))
}

fn delay(value: &str) -> Reading {
    let delay = as_duration(value);
    // In a time, a month is the calendar's.
    let has_months = duration::terms(&delay).ok()?.months > 0;
    Some(Ok(if has_months { Schedule::At(format!("+{delay}")) } else { Schedule::After(delay) }))
}

fn time(value: &str, now: Timestamp, zone: &TimeZone) -> Reading {
    moment::parse(value, now, zone).ok()?;
    let lower = value.to_lowercase();
    Some(match written::parse(&lower, zone.to_datetime(now).date()) {
        Ok(written) if written.time.is_none() => {
            Err(Invalid(format!("has no time of day: write 'at {value} 9am'")))
        }
        Ok(written) if written.reads_both_ways => Err(Invalid::new(
            "could have the month or the day first: write the date as in 2031-05-17",
        )),
        Ok(written)
            if lower.contains("midnight")
                && (written.date.is_some() || written.weekday.is_some()) =>
        {
            Err(either_midnight())
        }
        _ => Ok(Schedule::At(value.to_owned())),
    })
}

/// `9am every day` and `9am on weekdays` repeat, and `9am on monday` doesn't.
fn recurring(value: &str) -> Reading {
    let repeats = |word: &str| {
        let is_plural = word.ends_with("days");
        has_word("every each daily", word)
            || days_of(word).is_some_and(|days| is_plural || days.len() > 1)
    };
    if value.to_lowercase().split_whitespace().any(repeats) { calendar(value) } else { None }
}

/// The days of the week that one word names, counted from Monday.
fn days_of(word: &str) -> Option<Vec<usize>> {
    let day = |name: &str| {
        position(&WEEKDAYS, name).or_else(|| position(&WEEKDAYS, name.strip_suffix('s')?))
    };
    match (word, word.split_once('-')) {
        ("weekday" | "weekdays" | "workday" | "workdays", _) => Some((0..5).collect()),
        ("weekend" | "weekends", _) => Some(vec![5, 6]),
        (_, Some((first, last))) => {
            let (first, last) = (day(first)?, day(last)?);
            Some((first..=first + (last + 7 - first) % 7).map(|day| day % 7).collect())
        }
        _ => Some(vec![day(word)?]),
    }
}

fn time_of_day(text: &str) -> Option<Time> {
    let written = written::parse(text, Date::default()).ok()?;
    let is_only_time =
        written.date.is_none() && written.weekday.is_none() && written.zone.is_none();
    written.time.filter(|time| is_only_time && time.subsec_nanosecond() == 0)
}

/// `1st` to `31st`.
fn day_of_month(word: &str) -> Option<usize> {
    let number = ["st", "nd", "rd", "th"].iter().find_map(|suffix| word.strip_suffix(suffix))?;
    number.parse().ok().filter(|day| (1..=31).contains(day))
}

#[derive(Default)]
struct Calendar {
    /// The word `day`, `week` or `month`.
    unit: Option<&'static str>,
    weekdays: BTreeSet<usize>,
    month_days: BTreeSet<usize>,
    times: BTreeSet<Time>,
}

/// Days and times of day, in any order.
fn calendar(value: &str) -> Reading {
    let lower = value.to_lowercase().replace([',', '/'], " ");
    let text = lower.replace(" to ", "-").replace(" through ", "-").replace(" - ", "-");
    let mut words = text.split_whitespace().peekable();
    let (mut calendar, mut follows_at) = (Calendar::default(), false);
    while let Some(word) = words.next() {
        let half = words.next_if(|next| has_word("am pm a.m. p.m.", next)).unwrap_or_default();
        let unit = [("day daily", "day"), ("week", "week"), ("month", "month")]
            .into_iter()
            .find(|(words, _)| has_word(words, word));
        if let Some(time) = time_of_day(&format!("{word} {half}")) {
            calendar.times.insert(time);
        } else if follows_at && is_bare_hour(word) {
            return words.next().is_none().then(|| Err(either_half_of_day(word)));
        } else if !half.is_empty() || (unit.is_some() && calendar.unit.is_some()) {
            return None;
        } else if let Some((_, unit)) = unit {
            calendar.unit = Some(unit);
        } else if let Some(days) = days_of(word) {
            calendar.weekdays.extend(days);
        } else if let Some(day) = day_of_month(word) {
            calendar.month_days.insert(day);
        } else if !has_word(JOINING, word) {
            return None;
        }
        follows_at = word == "at";
    }
    if text.contains("midnight") && calendar.unit != Some("day") && calendar.has_days() {
        return Some(Err(either_midnight()));
    }
    calendar.has_days().then(|| calendar.expression(value).map(Schedule::Cron))
}

impl Calendar {
    /// `2nd monday` and `3rd day` have two readings, so a day of the month needs the word `month`.
    fn has_days(&self) -> bool {
        match (self.weekdays.is_empty(), self.month_days.is_empty()) {
            (true, true) => self.unit == Some("day"),
            (true, false) => self.unit == Some("month"),
            (false, true) => matches!(self.unit, Some("week") | None),
            (false, false) => false,
        }
    }

    fn expression(&self, value: &str) -> Result<String, Invalid> {
        let part = |of: fn(Time) -> i8| {
            self.times.iter().map(|&time| of(time) as usize).collect::<BTreeSet<_>>()
        };
        let [seconds, minutes, hours] = [Time::second, Time::minute, Time::hour].map(part);
        if self.times.is_empty() {
            let period =
                if self.unit == Some("day") { ", or 'every 24h' to count from now" } else { "" };
            return Err(Invalid(format!(
                "has no time of day: write 'every {value} at 9am'{period}"
            )));
        }
        if seconds.len() * minutes.len() * hours.len() != self.times.len() {
            return Err(Invalid::new(
                "has times that no one cron expression holds: make a timer for each",
            ));
        }
        if self.month_days.last().is_some_and(|&day| day > 28) {
            return Err(Invalid::new(
                "could skip the shorter months or take their last day: write cron '0 9 31 * *' for the one, or cron '0 9 L * *'",
            ));
        }
        let list = |values: &BTreeSet<usize>, show: fn(usize) -> String| match values.is_empty() {
            true => "*".to_owned(),
            false => values.iter().map(|&value| show(value)).collect::<Vec<_>>().join(","),
        };
        let mut fields = [&seconds, &minutes, &hours, &self.month_days]
            .map(|values| list(values, |value| value.to_string()))
            .to_vec();
        let weekdays = list(&self.weekdays, |day| WEEKDAYS[day][..3].to_owned());
        fields.extend(["*".to_owned(), weekdays.replace("mon,tue,wed,thu,fri", "mon-fri")]);
        Ok(fields[usize::from(fields[0] == "0")..].join(" "))
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    /// The meaning, and after `|` the words that are left for the command.
    fn meaning(line: &str) -> String {
        let words = shlex::split(line).unwrap();
        let words: Vec<_> = words.iter().map(String::as_str).collect();
        match read(&words, "2031-05-17T12:00Z".parse().unwrap(), &TimeZone::UTC) {
            (count, Ok(schedule)) => {
                format!("{schedule:?}|{}", words[count..].join(" ")).replace('"', "")
            }
            (_, Err(reason)) => reason.0,
        }
    }

    #[test]
    fn the_usual_ways_to_write_a_schedule_are_read() {
        for (line, expected) in [
            ("every 5 minutes ./poll 5", "Every(5 minutes)|./poll 5"),
            ("every hour date", "Every(hour)|date"),
            ("every 1 hour and 30 min date", "Every(1 hour 30 min)|date"),
            ("every 2 days date", "Every(2 days)|date"),
            ("every 5 minuts date", "Every(5)|minuts date"),
            ("every day at 3am date", "Cron(0 3 * * *)|date"),
            ("every day at midnight", "Cron(0 0 * * *)|"),
            ("every Monday 9:00 date", "Cron(0 9 * * mon)|date"),
            ("every 9:00 monday date", "Cron(0 9 * * mon)|date"),
            ("every weekday at 8:30 PM echo", "Cron(30 20 * * mon-fri)|echo"),
            ("every 'mon to fri at noon' w", "Cron(0 12 * * mon-fri)|w"),
            ("every fri-mon at 12am", "Cron(0 0 * * mon,fri,sat,sun)|"),
            ("every tues, thurs and sat at 9am and 5pm ls", "Cron(0 9,17 * * tue,thu,sat)|ls"),
            ("every week on sunday at 8:05:40", "Cron(40 5 8 * * sun)|"),
            ("every month on the 1st and 15th at 6am ls", "Cron(0 6 1,15 * *)|ls"),
            ("at 9am every day date", "Cron(0 9 * * *)|date"),
            ("at 9am on mondays date", "Cron(0 9 * * mon)|date"),
            ("at 9am on monday date", "At(9am on monday)|date"),
            ("at tomorrow at 9 pm echo hi", "At(tomorrow at 9 pm)|echo hi"),
            ("at 17:30 echo", "At(17:30)|echo"),
            ("in an hour ls", "After(1 hour)|ls"),
            ("in 1 month ls", "At(+1 month)|ls"),
            ("cron '0 9 * * *' sun", "Cron(0 9 * * *)|sun"),
            ("cron 0 9 1 1 mon ls", "Cron(0 9 1 1 mon)|ls"),
        ] {
            assert_eq!(meaning(line), expected, "{line}");
        }
    }

    #[test]
    fn words_with_two_readings_or_none_are_refused_with_what_to_write() {
        for (line, expected) in [
            ("every day date", "'every day at 9am', or 'every 24h'"),
            ("every monday date", "'every monday at 9am'"),
            ("at tomorrow date", "'at tomorrow 9am'"),
            ("every day at 9 date", "9am or 9pm"),
            ("at 5 date", "5am or 5pm"),
            ("every 8:05:40 date", "a period or a time of day"),
            ("every 5M date", "5min or 5months"),
            ("every sunday at midnight date", "the start of that day or its end"),
            ("at friday midnight date", "the start of that day or its end"),
            ("at 06/07/2031 9am date", "the month or the day first"),
            ("every month on the 31st at 9am", "shorter months"),
            ("every day at 9:00 and 17:30 ls", "a timer for each"),
            ("every 2 days at 3am date", "--start-at"),
            ("every 5 minutes on weekdays date", "'every mon,thu at 9:00'"),
            ("every 5s for 1min date", "--for D"),
            ("every day at 9am except sunday ls", "can't be read"),
            ("at 9am mon tue ls", "for many"),
            ("every 2nd monday at 9am ls", "mon#2"),
            ("every other day at 9am ls", "is not a schedule"),
        ] {
            assert!(meaning(line).contains(expected), "{line}: {}", meaning(line));
        }
    }

    proptest! {
        #![proptest_config(crate::when::seeded(2000))]

        #[test]
        fn any_words_give_a_refusal_or_a_value_that_its_flag_takes(
            first in prop::sample::select(&FIRST_WORDS[..]),
            rest in prop::collection::vec(prop::sample::select("day mon sun-tue month 1st at and 9 9am 7:05 7:05:09 pm noon 5m to - , é every".split(' ').collect::<Vec<_>>()), 0..6),
        ) {
            let (now, words) = (Timestamp::UNIX_EPOCH, [&[first][..], &rest].concat());
            let (count, schedule) = read(&words, now, &TimeZone::UTC);
            prop_assert!(count <= words.len());
            prop_assert!(match &schedule {
                Ok(Schedule::Every(period)) => duration::period(period).is_ok(),
                Ok(Schedule::Cron(expression)) => Cron::parse(expression).is_ok(),
                Ok(Schedule::After(delay)) => duration::parse(delay).is_ok(),
                Ok(Schedule::At(time)) => moment::parse(time, now, &TimeZone::UTC).is_ok(),
                Err(_) => true,
            }, "{:?}", schedule);
        }
    }
}
