//! Cron expressions, with the meaning that Debian's cron gives them.

mod advice;
mod fields;
#[cfg(test)]
mod tests;

use croner::parser::{CronParser, FixedTimeRule, Year};
use jiff::Timestamp;
use jiff::tz::TimeZone;

pub use fields::looks_like_field;
use fields::{FIELDS, Fields};

use super::{Invalid, trim, zone};

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cron {
    /// As it was written, less any quotes and zone.
    text: String,
    pattern: Box<croner::Cron>,
    fixed_time: bool,
    /// It has no years, full names or ranges that wrap, so format version 1 can hold it.
    is_classic: bool,
}

/// An expression, and what stood around it.
pub struct Typed {
    pub cron: Cron,
    /// From a `CRON_TZ=` or `TZ=` in front.
    pub zone: Option<TimeZone>,
    /// Says what it means, where that is not what people expect. Worded like an `Invalid`.
    pub warning: Option<String>,
}

const NEVER_FIRES: &str =
    "can never fire: no such day comes in those months (L means a month's last day)";

impl Cron {
    pub fn parse(text: &str) -> Result<Typed, Invalid> {
        let typed = Cron::parse_even_if_never(text)?;
        match typed.cron.after(Timestamp::UNIX_EPOCH, &TimeZone::UTC) {
            Some(_) => Ok(typed),
            None => Err(Invalid::new(NEVER_FIRES)),
        }
    }

    /// In a crontab, a day that never comes is how people keep a job for running by hand.
    pub fn parse_even_if_never(text: &str) -> Result<Typed, Invalid> {
        let is_quote = |c: char| "'\"`\u{2018}\u{2019}\u{201c}\u{201d}\u{201e}".contains(c);
        let mut words: Vec<&str> = trim(text).trim_matches(is_quote).split_whitespace().collect();
        let zone_name = words
            .first()
            .and_then(|first| first.strip_prefix("CRON_TZ=").or(first.strip_prefix("TZ=")));
        let zone = zone_name.map(|name| {
            zone::named(name).map_err(|reason| Invalid(format!("has '{name}', which {reason}")))
        });
        words.drain(..usize::from(zone.is_some()));

        let (cron, fields) = Cron::from_words(&words).map_err(|reason| {
            advice::for_other_dialect(&words).or_else(|| pasted_line(&words)).unwrap_or(reason)
        })?;
        Ok(Typed { cron, zone: zone.transpose()?, warning: advice::surprise(&fields) })
    }

    fn from_words<'a>(words: &[&'a str]) -> Result<(Cron, Fields<'a>), Invalid> {
        let fields = match words {
            [word] if word.starts_with('@') => {
                fields::arrange(&nickname(word)?.split(' ').collect::<Vec<_>>())?
            }
            _ => fields::arrange(words)?,
        };
        let [_, minute, hour, day, _, weekday, _] = fields.map(|field| field.starts_with('*'));
        let fixed_time = !minute && !hour;
        // croner's defaults for these two rules look at more than a field's first character.
        let parser = CronParser::builder()
            .year(Year::Required)
            .sloppy_ranges(true)
            .dom_and_dow(day || weekday)
            .fixed_time_rule(if fixed_time {
                FixedTimeRule::All
            } else {
                FixedTimeRule::SingleValue
            })
            .build();
        let plain: [String; 7] =
            std::array::from_fn(|index| FIELDS[index].simplified(fields[index]));
        let pattern =
            parser.parse(&plain.join(" ")).map_err(|_| blame_field(&parser, &plain, &fields))?;
        let is_classic = words.len() < FIELDS.len() && plain == fields;
        Ok((
            Cron { text: words.join(" "), pattern: Box::new(pattern), fixed_time, is_classic },
            fields,
        ))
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

    pub fn is_classic(&self) -> bool {
        self.is_classic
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
