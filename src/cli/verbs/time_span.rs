//! Reads the times that pick from the past: `--since`, `--until` and `--run`.

use std::time::Duration;

use anyhow::{Result, bail};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::cli::new_timer::read_time;
use crate::cli::parse::arguments::TimeSpan;
use crate::timer::{Refusal, Text};
use crate::when::{moment, zone};

pub fn read_past(
    flag: &str,
    when: &Text,
    zone: &TimeZone,
    now: Timestamp,
) -> Result<Timestamp, Refusal> {
    read_time(flag, when, false, |text| moment::past(text, now, zone))
}

impl TimeSpan {
    /// The times of `--since` and `--until`.
    pub fn read(
        &self,
        zone: &TimeZone,
        now: Timestamp,
    ) -> Result<(Option<Timestamp>, Option<Timestamp>)> {
        let read = |flag, when: &Option<Text>| {
            when.as_ref().map(|when| read_past(flag, when, zone, now)).transpose()
        };
        let since = read("--since", &self.since)?;
        let until = read("--until", &self.until)?;
        if let (Some(since), Some(until)) = (since, until)
            && until < since
        {
            let [since, until] = [since, until].map(|time| zone::readable(time, zone));
            bail!(Refusal::usage(format!(
                "--until ({until}) is before --since ({since}): give both with their dates"
            )));
        }
        // A time from the table has lost its fraction, and still means all of its second.
        let end_of_second = |time: Timestamp| match time.subsec_nanosecond() {
            0 => time.checked_add(Duration::from_nanos(999_999_999)).unwrap_or(time),
            _ => time,
        };
        Ok((since, until.map(end_of_second)))
    }
}
