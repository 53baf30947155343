//! The fields of a cron expression, and the spellings of them that croner doesn't take.

use super::Dialect;
use crate::when::{Invalid, MONTHS, WEEKDAYS};

pub const FORM: &str =
    "write minute, hour, day of month, month and day of week, in quotes: '30 2 * * *'";
pub const DAY: usize = 3;
pub const WEEKDAY: usize = 5;

/// From the second to the year, as written.
pub type Fields<'a> = [&'a str; 7];

pub struct Field {
    pub name: &'static str,
    /// For a message.
    pub values: &'static str,
    first: u32,
    /// How many values there are before it comes round again.
    pub length: u32,
    /// The unit for `--every`, where a step can be said with that.
    pub unit: Option<&'static str>,
}

pub const FIELDS: [Field; 7] = [
    Field { name: "second", values: "0-59", first: 0, length: 60, unit: Some("s") },
    Field { name: "minute", values: "0-59", first: 0, length: 60, unit: Some("min") },
    Field { name: "hour", values: "0-23", first: 0, length: 24, unit: Some("h") },
    Field { name: "day-of-month", values: "1-31 or L", first: 1, length: 31, unit: Some("days") },
    Field { name: "month", values: "1-12 or JAN-DEC", first: 1, length: 12, unit: Some("months") },
    Field {
        name: "day-of-week",
        values: "0-7 or SUN-SAT",
        first: 0,
        length: 7,
        unit: Some("days"),
    },
    Field { name: "year", values: "four digits", first: 0, length: u32::MAX, unit: None },
];

pub fn arrange<'a>(words: &[&'a str]) -> Result<Fields<'a>, Invalid> {
    match *words {
        [minute, hour, day, month, weekday] => Ok(["0", minute, hour, day, month, weekday, "*"]),
        [second, minute, hour, day, month, weekday] => {
            Ok([second, minute, hour, day, month, weekday, "*"])
        }
        _ => words.try_into().map_err(|_| {
            Invalid(format!(
                "needs 5 fields (6 with seconds first, 7 with a year last), not {}: {FORM}",
                words.len()
            ))
        }),
    }
}

/// The fields as croner takes them.
pub fn simplified(fields: &Fields) -> [String; 7] {
    std::array::from_fn(|index| FIELDS[index].simplified(fields[index]))
}

/// `count` is how many of the fields were written.
pub fn dialect(fields: &Fields, count: usize) -> Dialect {
    if fields[WEEKDAY].contains('%') {
        Dialect::Compound
    } else if count == FIELDS.len() || simplified(fields) != *fields {
        Dialect::Extended
    } else {
        Dialect::Classic
    }
}

/// Whether a word of a crontab's line could be a day of the week or a year, rather than a command.
pub fn looks_like_field(word: &str) -> bool {
    let weekday = &FIELDS[WEEKDAY];
    let is_value = |part: &str| {
        ["*", "?"].contains(&part)
            || weekday.number(part.strip_suffix('L').unwrap_or(part)).is_some()
    };
    word.split([',', '-', '/', '#', '%', '+']).all(is_value)
}

impl Field {
    /// The names of its values, from the first.
    fn names(&self) -> Vec<&'static str> {
        match self.length {
            12 => MONTHS.to_vec(),
            7 => WEEKDAYS.iter().cycle().skip(6).take(7).copied().collect(),
            _ => Vec::new(),
        }
    }

    /// A number, or a name of at least three letters.
    pub fn number(&self, text: &str) -> Option<u32> {
        let text = text.to_ascii_lowercase();
        let by_name =
            || self.names().iter().position(|name| text.len() >= 3 && name.starts_with(&text));
        text.parse().ok().or_else(|| Some(self.first + by_name()? as u32))
    }

    /// With names cut to three letters, and ranges that wrap written out.
    pub fn simplified(&self, text: &str) -> String {
        let item = |item: &str| self.unwrapped(item).unwrap_or_else(|| self.with_short_names(item));
        text.split(',').map(item).collect::<Vec<_>>().join(",")
    }

    fn with_short_names(&self, item: &str) -> String {
        let shorten = |part: &str| {
            let (word, rest) =
                part.split_at(part.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(part.len()));
            if word.len() > 3 && self.number(word).is_some() {
                format!("{}{rest}", &word[..3])
            } else {
                part.to_owned()
            }
        };
        item.split_inclusive('-').map(shorten).collect()
    }

    fn unwrapped(&self, item: &str) -> Option<String> {
        let (range, step) = item.split_once('/').unwrap_or((item, "1"));
        let (from, to) = range.split_once('-')?;
        // croner reads a Sunday that ends a range as 7.
        let ends_on_sunday = to.eq_ignore_ascii_case("sun");
        let from = self.number(from)?;
        let to = self.number(to)?;
        let step = step.parse().ok().filter(|&step| step > 0)?;
        // Sunday is 7 as well as 0.
        let last = self.first + (self.length - u32::from(self.length != 7));
        if from <= to || ends_on_sunday || self.unit.is_none() || to < self.first || from > last {
            return None;
        }
        let values = (from..=to + self.length)
            .step_by(step)
            .map(|value| (value - self.first) % self.length + self.first);
        Some(values.map(|value| value.to_string()).collect::<Vec<_>>().join(","))
    }
}
