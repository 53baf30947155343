//! Cron expressions, with the meaning that Debian's cron gives them.

mod advice;
mod fields;
mod pattern;
#[cfg(test)]
mod tests;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use fields::Fields;
pub use fields::looks_like_field;
use pattern::Pattern;
pub use pattern::week_number;

use super::{Invalid, trim, zone};

/// Each one is searched for every firing.
pub const MAX_EXPRESSIONS: usize = 32;

/// One expression, or several that were joined by `;`. It fires when any of them does.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Cron {
    /// As it was written, less any quotes and zone.
    text: String,
    patterns: Vec<Pattern>,
    dialect: Dialect,
}

/// The spellings that an expression needs. An earlier release can't read a later one.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Dialect {
    Classic,
    /// It has years, full names or ranges that wrap.
    Extended,
    /// It has `;` or `%`.
    Compound,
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

        let text = words.join(" ");
        let expressions: Vec<&str> = text.split(';').map(str::trim).collect();
        if expressions.len() > MAX_EXPRESSIONS {
            return Err(Invalid(format!("has more than {MAX_EXPRESSIONS} expressions")));
        }
        let is_several = expressions.len() > 1;
        let dialect = if is_several { Dialect::Compound } else { Dialect::Classic };
        let mut cron = Cron { text: expressions.join("; "), patterns: Vec::new(), dialect };
        let mut warning = None;
        for expression in expressions {
            let own: Vec<&str> = expression.split_whitespace().collect();
            let fields = cron.add(&own).map_err(|reason| match pasted_line(&words) {
                _ if is_several && own.is_empty() => {
                    Invalid::new("has a ';' with no expression beside it")
                }
                None if is_several => Invalid(format!("has '{expression}', which {reason}")),
                pasted => advice::for_other_dialect(&words).or(pasted).unwrap_or(reason),
            })?;
            warning = warning.or_else(|| advice::surprise(&fields));
        }
        Ok(Typed { cron, zone: zone.transpose()?, warning })
    }

    /// Adds one expression, and gives its fields.
    fn add<'a>(&mut self, words: &[&'a str]) -> Result<Fields<'a>, Invalid> {
        let fields = fields_of(words)?;
        self.patterns.extend(Pattern::all_of(&fields)?);
        self.dialect = self.dialect.max(fields::dialect(&fields, words.len()));
        Ok(fields)
    }

    /// The first firing strictly after `time`.
    pub fn after(&self, time: Timestamp, zone: &TimeZone) -> Option<Timestamp> {
        self.patterns.iter().filter_map(|pattern| pattern.after(time, zone)).min()
    }

    /// Splits off the expressions that belong to a time of day, and so fire once however the clocks
    /// change. The others follow real time, and come second.
    pub fn fixed_and_real_time(&self) -> [Cron; 2] {
        [true, false].map(|is_fixed| {
            let mut part = self.clone();
            part.patterns.retain(|pattern| pattern.is_fixed_time == is_fixed);
            part
        })
    }

    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }
}

fn fields_of<'a>(words: &[&'a str]) -> Result<Fields<'a>, Invalid> {
    match words {
        [word] if word.starts_with('@') => {
            fields::arrange(&nickname(word)?.split(' ').collect::<Vec<_>>())
        }
        _ => fields::arrange(words),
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
            "is only for a crontab: put the line in a file, and use 'mtimer crontab FILE --detach' and 'mtimer enable crontab'",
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
    let is_schedule = fields_of(schedule).is_ok_and(|fields| Pattern::all_of(&fields).is_ok());
    (is_schedule && !command.iter().all(is_field)).then(|| {
        Invalid(format!(
            "looks like a whole crontab line: write --cron '{}' -- {}",
            schedule.join(" "),
            command.join(" "),
        ))
    })
}
