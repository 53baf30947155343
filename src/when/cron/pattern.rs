//! The search for one expression's firings. croner does it, except for the weeks of `%N+K`.

use croner::parser::{CronParser, FixedTimeRule, Year};
use jiff::civil::{Date, Time, date};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp, ToSpan};

use super::fields::{self, DAY, FIELDS, Fields, WEEKDAY};
use crate::when::Invalid;

/// The Monday on which week 0 begins, as in Ruby's fugit.
const WEEK_ZERO: Date = date(2018, 12, 31);
const MAX_WEEKS: i64 = 999;

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Pattern {
    search: Box<croner::Cron>,
    weeks: Option<Weeks>,
    pub is_fixed_time: bool,
}

/// The weeks whose number leaves `remainder` when it is divided by `every`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Weeks {
    every: i64,
    remainder: i64,
}

pub fn week_number(day: Date) -> i64 {
    day.duration_since(WEEK_ZERO).as_hours().div_euclid(7 * 24)
}

impl Weeks {
    /// `text` is what follows the `%`.
    fn parse(text: &str) -> Result<Weeks, Invalid> {
        let (every, remainder) = text.split_once('+').unwrap_or((text, "0"));
        match (every.parse(), remainder.parse()) {
            (Ok(every @ 1..=MAX_WEEKS), Ok(remainder)) if (0..every).contains(&remainder) => {
                Ok(Weeks { every, remainder })
            }
            _ => Err(Invalid(format!(
                "has bad weeks '%{text}': write %N or %N+K, with N up to {MAX_WEEKS} and K below N, as in mon%2+1"
            ))),
        }
    }

    /// How many weeks it is from that of `day` to one of these.
    fn ahead_of(self, day: Date) -> i64 {
        (self.remainder - week_number(day)).rem_euclid(self.every)
    }
}

impl Pattern {
    /// An expression needs one pattern, or with `%` one for each item of its days of the week.
    pub fn all_of(fields: &Fields) -> Result<Vec<Pattern>, Invalid> {
        let needs_both_days = fields[DAY].starts_with('*') || fields[WEEKDAY].starts_with('*');
        if !fields[WEEKDAY].contains('%') {
            return Ok(vec![Pattern::new(fields, needs_both_days, None)?]);
        }
        let mut patterns = Vec::new();
        let mut own = *fields;
        if !needs_both_days && fields[DAY] != "?" {
            // The days of the month fire too, whatever the week.
            own[WEEKDAY] = "*";
            patterns.push(Pattern::new(&own, true, None)?);
            own[DAY] = "*";
        }
        for item in fields[WEEKDAY].split(',') {
            let (days, weeks) = match item.split_once('%') {
                Some((days, weeks)) => (days, Some(Weeks::parse(weeks)?)),
                None => (item, None),
            };
            own[WEEKDAY] = days;
            let pattern = Pattern::new(&own, true, weeks)?;
            if !patterns.contains(&pattern) {
                patterns.push(pattern);
            }
        }
        Ok(patterns)
    }

    fn new(
        fields: &Fields,
        needs_both_days: bool,
        weeks: Option<Weeks>,
    ) -> Result<Pattern, Invalid> {
        let [_, minute, hour, ..] = fields;
        let is_fixed_time = !minute.starts_with('*') && !hour.starts_with('*');
        let rule = if is_fixed_time { FixedTimeRule::All } else { FixedTimeRule::SingleValue };
        // croner's defaults for these two rules look at more than a field's first character.
        let parser = CronParser::builder()
            .year(Year::Required)
            .sloppy_ranges(true)
            .dom_and_dow(needs_both_days)
            .fixed_time_rule(rule)
            .build();
        let plain = fields::simplified(fields);
        let search =
            parser.parse(&plain.join(" ")).map_err(|_| blame_field(&parser, &plain, fields))?;
        Ok(Pattern { search: Box::new(search), weeks, is_fixed_time })
    }

    /// The first firing strictly after `time`.
    pub fn after(&self, time: Timestamp, zone: &TimeZone) -> Option<Timestamp> {
        let mut next = self.in_any_week_after(time, zone)?;
        let Some(weeks) = self.weeks else { return Some(next) };
        loop {
            let day = zone.to_datetime(next).date();
            let ahead = weeks.ahead_of(day);
            if ahead == 0 {
                return Some(next);
            }
            let days = 7 * ahead - i64::from(day.weekday().to_monday_zero_offset());
            let monday = day.checked_add(days.days()).ok()?.to_datetime(Time::midnight());
            let begins = zone.to_ambiguous_timestamp(monday).earlier().ok()?;
            let before = begins.checked_sub(SignedDuration::from_secs(1)).ok()?;
            next = self.in_any_week_after(before.max(next), zone)?;
        }
    }

    fn in_any_week_after(&self, time: Timestamp, zone: &TimeZone) -> Option<Timestamp> {
        let whole = Timestamp::from_second(time.as_second()).ok()?;
        let next = self.search.find_next_occurrence(&whole.to_zoned_datetime(zone.clone()), false);
        next.ok().map(|next| next.timestamp()).filter(|&next| next > time)
    }
}

/// croner doesn't say which field is wrong, so each is tried alone.
fn blame_field(parser: &CronParser, plain: &[String; 7], written: &Fields) -> Invalid {
    let guilty = (0..plain.len()).find(|&index| {
        let mut alone = ["*"; 7];
        alone[index] = &plain[index];
        parser.parse(&alone.join(" ")).is_err()
    });
    match guilty {
        Some(index) => Invalid(format!(
            "has a bad {} field '{}': use {}, as a list (1,5), a range (1-5) or a step (*/5)",
            FIELDS[index].name, written[index], FIELDS[index].values
        )),
        None => Invalid(format!("is not a cron expression: {}", fields::FORM)),
    }
}
