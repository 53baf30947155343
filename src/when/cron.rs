//! Cron expressions, with the meaning that Debian's cron gives them.

use croner::errors::CronError;
use croner::parser::{CronParser, FixedTimeRule, Year};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{Invalid, trim};

const FIELDS: [(&str, &str); 6] = [
    ("second", "0-59"),
    ("minute", "0-59"),
    ("hour", "0-23"),
    ("day-of-month", "1-31 or L"),
    ("month", "1-12 or JAN-DEC"),
    ("day-of-week", "0-7 or SUN-SAT"),
];
const FORM: &str =
    "write minute, hour, day of month, month and day of week, in quotes: '30 2 * * *'";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cron {
    text: String,
    pattern: Box<croner::Cron>,
    fixed_time: bool,
}

impl Cron {
    pub fn parse(text: &str) -> Result<Cron, Invalid> {
        let words: Vec<&str> = trim(text).split_whitespace().collect();
        let cron =
            Cron::from_words(&words).map_err(|reason| pasted_line(&words).unwrap_or(reason))?;
        match cron.after(Timestamp::UNIX_EPOCH, &TimeZone::UTC) {
            Some(_) => Ok(cron),
            None => Err(Invalid::new(
                "can never fire: no such day comes in those months (L means a month's last day)",
            )),
        }
    }

    fn from_words(words: &[&str]) -> Result<Cron, Invalid> {
        let expanded: Vec<&str> = match words {
            [word] if word.starts_with('@') => nickname(word)?.split(' ').collect(),
            _ => words.to_vec(),
        };
        let fields: [&str; 6] = match expanded[..] {
            [minute, hour, day, month, weekday] => ["0", minute, hour, day, month, weekday],
            [second, minute, hour, day, month, weekday] => {
                [second, minute, hour, day, month, weekday]
            }
            _ => {
                return Err(Invalid(format!(
                    "needs 5 fields (6 with seconds first), not {}: {FORM}",
                    words.len()
                )));
            }
        };
        let [_, minute, hour, day, _, weekday] = fields.map(|field| field.starts_with('*'));
        let fixed_time = !minute && !hour;
        // croner's defaults for these two rules look at more than a field's first character.
        let parser = CronParser::builder()
            .year(Year::Disallowed)
            .sloppy_ranges(true)
            .dom_and_dow(day || weekday)
            .fixed_time_rule(if fixed_time {
                FixedTimeRule::All
            } else {
                FixedTimeRule::SingleValue
            })
            .build();
        match parser.parse(&fields.join(" ")) {
            Ok(pattern) => {
                Ok(Cron { text: words.join(" "), pattern: Box::new(pattern), fixed_time })
            }
            Err(error) => Err(blame_field(&parser, fields, &error)),
        }
    }

    /// The first firing strictly after `time`.
    pub fn after(&self, time: Timestamp, zone: &TimeZone) -> Option<Timestamp> {
        let whole = Timestamp::from_second(time.as_second()).ok()?;
        let next = self.pattern.find_next_occurrence(&whole.to_zoned_datetime(zone.clone()), false);
        next.ok().map(|next| next.timestamp()).filter(|&next| next > time)
    }

    /// Whether the job belongs to a time of day, and so runs once however the clocks change.
    pub fn is_fixed_time(&self) -> bool {
        self.fixed_time
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }
}

fn nickname(word: &str) -> Result<&'static str, Invalid> {
    match word.to_ascii_lowercase().as_str() {
        "@hourly" => Ok("0 * * * *"),
        "@daily" | "@midnight" => Ok("0 0 * * *"),
        "@weekly" => Ok("0 0 * * 0"),
        "@monthly" => Ok("0 0 1 * *"),
        "@yearly" | "@annually" => Ok("0 0 1 1 *"),
        "@reboot" => Err(Invalid::new(
            "is not a schedule: start mtimer at boot, and add --run-now for a run at the start",
        )),
        _ => Err(Invalid::new(
            "is not a nickname: use @hourly, @daily, @midnight, @weekly, @monthly or @yearly",
        )),
    }
}

/// Recognises a schedule that is followed by a command.
fn pasted_line(words: &[&str]) -> Option<Invalid> {
    let length = if words.first()?.starts_with('@') { 1 } else { 5 };
    let (schedule, command) = words.split_at_checked(length)?;
    let is_field = |word: &&str| word.starts_with(|c: char| c.is_ascii_digit() || "*?".contains(c));
    (!command.iter().all(is_field) && Cron::from_words(schedule).is_ok()).then(|| {
        Invalid(format!(
            "looks like a whole crontab line: write --cron '{}' -- {}",
            schedule.join(" "),
            command.join(" "),
        ))
    })
}

/// croner doesn't say which field is wrong, so each is tried alone.
fn blame_field(parser: &CronParser, fields: [&str; 6], error: &CronError) -> Invalid {
    let guilty = (0..fields.len()).find(|&index| {
        let mut alone = ["*"; 6];
        alone[index] = fields[index];
        parser.parse(&alone.join(" ")).is_err()
    });
    match guilty.map(|index| (FIELDS[index], fields[index])) {
        Some(((name, values), field)) => Invalid(format!(
            "has a bad {name} field '{field}': use {values}, as a list (1,5), a rising range (1-5) or a step (*/5)"
        )),
        None => Invalid(format!("is not a cron expression ({error}): {FORM}")),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::when::zone;

    const NEW_YORK: &str = "America/New_York";

    /// Checks the firings after `from`, by the start of their RFC 3339 text less the year.
    fn assert_fires(expression: &str, zone: &str, from: &str, expected: &[&str]) {
        let (cron, zone) = (Cron::parse(expression).unwrap(), zone::named(zone).unwrap());
        let mut time = from.parse().unwrap();
        for expected in expected {
            time = cron.after(time, &zone).unwrap();
            let text = zone::rfc3339(time, &zone);
            assert!(text.contains(expected), "{expression}: {text}, not {expected}");
        }
    }

    #[test]
    fn a_fixed_time_in_the_gap_runs_once_at_its_end() {
        let eve = "2031-03-08T23:00-05:00";
        assert_fires("0 2 * * *", NEW_YORK, eve, &["03-09T03:00:00-04", "03-10T02:00"]);
        assert_fires("15,45 2 * * *", NEW_YORK, eve, &["03-09T03:00:00-04", "03-10T02:15"]);
        assert_fires("0 1-3 * * *", NEW_YORK, eve, &["03-09T01:00", "03-09T03:00", "03-10T01:00"]);
        assert_fires("30 * * * *", NEW_YORK, "2031-03-09T01:00-05:00", &["T01:30", "T03:30"]);
    }

    #[test]
    fn a_fixed_time_in_the_repeated_hour_runs_on_the_first_pass() {
        let eve = "2031-11-01T23:00-04:00";
        assert_fires("30 1 * * *", NEW_YORK, eve, &["11-02T01:30:00-04", "11-03T01:30:00-05"]);
        assert_fires(
            "0 1-3 * * *",
            NEW_YORK,
            eve,
            &["T01:00:00-04", "T02:00:00-05", "T03:00:00-05"],
        );
        assert_fires("30 1 * * *", NEW_YORK, "2031-11-02T01:10-05:00", &["11-03T01:30"]);
    }

    #[test]
    fn other_jobs_follow_real_time() {
        let (cron, zone) = (Cron::parse("* * * * *").unwrap(), zone::named(NEW_YORK).unwrap());
        for eve in ["2031-11-02T00:00-04:00", "2031-03-09T00:00-05:00"] {
            let mut time: Timestamp = eve.parse().unwrap();
            for _ in 0..240 {
                let next = cron.after(time, &zone).unwrap();
                assert_eq!(next.duration_since(time).as_secs(), 60, "after {time}");
                time = next;
            }
        }
        assert_fires(
            "*/30 1 * * *",
            NEW_YORK,
            "2031-11-02T01:10-04:00",
            &["01:30:00-04", "01:00:00-05", "01:30:00-05"],
        );
    }

    #[test]
    fn fields_mean_what_they_do_in_debian() {
        for (expression, expected) in [
            ("0 1 * * *", &["01-01T01:00", "01-02T01:00"][..]),
            ("0 0 29 2 *", &["2032-02-29", "2036-02-29"]),
            ("0 0 1-7 * */7", &["01-05", "02-02", "03-02"]),
            ("0 0 13 * fri", &["01-03", "01-10", "01-13", "01-17"]),
            ("0 0 */2 * 5", &["01-03", "01-17", "01-31"]),
            ("0 0 31 4 1", &["04-07"]),
            ("5/10 * * * *", &["T00:05", "T00:15"]),
            ("*/20 * * * * *", &["T00:00:20", "T00:00:40"]),
            ("0 0 * * 7", &["01-05"]),
            ("0 0 * feb Sat-Sun", &["02-01", "02-02", "02-08"]),
            ("0 0 L * *", &["01-31", "02-28"]),
            ("0 0 * * 5L", &["01-31", "02-28"]),
            ("0 0 * * MON#2", &["01-13", "02-10"]),
            ("@midnight", &["01-02T00:00"]),
            ("@hourly", &["01-01T01:00"]),
            ("@weekly", &["01-05T00:00"]),
            ("@monthly", &["02-01T00:00"]),
            (" @Yearly\r", &["2032-01-01"]),
        ] {
            assert_fires(expression, "UTC", "2031-01-01T00:00:00.5Z", expected);
        }
    }

    #[test]
    fn refusals_name_the_cause_and_the_fix() {
        for (expression, expected) in [
            ("0 0 31 4 *", "never fire"),
            ("0 0 30 2 *", "never fire"),
            (
                "30 2 * * * /usr/bin/backup --all",
                "crontab line: write --cron '30 2 * * *' -- /usr/bin/backup --all",
            ),
            ("30 2 * * * backup", "crontab line"),
            ("@daily backup", "crontab line"),
            ("60 * * * *", "minute field '60'"),
            ("0 0 * 13 *", "month field '13'"),
            ("*/0 * * * *", "minute field"),
            ("0 0 0 * * 9", "day-of-week field '9'"),
            ("* * * *", "not 4"),
            ("", "not 0"),
            ("@reboot", "--run-now"),
            ("@often", "@hourly"),
        ] {
            let reason = Cron::parse(expression).unwrap_err().0;
            assert!(reason.contains(expected), "{expression:?}: {reason}");
        }
    }

    #[test]
    fn around_every_change_in_every_zone_firings_move_forward() {
        let crons =
            ["*/20 * * * *", "0,30 0-3 * * *", "0 0 * * *"].map(|text| Cron::parse(text).unwrap());
        let database = jiff::tz::TimeZoneDatabase::bundled();
        for name in database.available() {
            let zone = database.get(name.as_str()).unwrap();
            for change in zone.following("2031-01-01T00:00Z".parse().unwrap()).take(2) {
                for cron in &crons {
                    let mut time = change.timestamp() - jiff::SignedDuration::from_mins(90);
                    for _ in 0..10 {
                        let next = cron
                            .after(time, &zone)
                            .unwrap_or_else(|| panic!("{name} stuck at {time}"));
                        assert!(
                            (1..=25 * 3600).contains(&next.duration_since(time).as_secs()),
                            "{name} {time}"
                        );
                        time = next;
                    }
                }
            }
        }
    }

    proptest! {
        #![proptest_config(crate::when::seeded(1000))]

        #[test]
        fn any_text_is_refused_or_fires(text in "\\PC{0,12}|((\\*|[0-9]{1,2}|[-/,#LWé?@]|65535|mon){1,3} ){4,7}") {
            let fires = |cron: Cron| cron.after(Timestamp::UNIX_EPOCH, &TimeZone::UTC).is_some();
            prop_assert!(Cron::parse(&text).map_or(true, fires));
        }
    }
}
