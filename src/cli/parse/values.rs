//! The parsers that give operands their types. Each refuses in mtimer's own words.

use std::ffi::{OsStr, OsString};
use std::num::{NonZeroU64, NonZeroUsize};
use std::os::unix::ffi::OsStrExt;
use std::time::Duration;

use clap::builder::{OsStringValueParser, TypedValueParser};

use crate::timer::property::Input;
use crate::timer::{Assignment, Name, Property, Refusal, Text};
use crate::when::{duration, trim};

/// The operand of `logs --run`.
#[derive(Clone)]
pub enum WhichRun {
    /// 1 is the last.
    FromEnd(NonZeroUsize),
    Near(Text),
}

/// `PROPERTY=VALUE`.
#[derive(Clone)]
pub struct Pair {
    pub property: &'static Property,
    pub value: Text,
}

impl Pair {
    pub fn assignment(self) -> Assignment {
        let Pair { property, value } = self;
        Assignment { property, input: Input::Text(value), label: property.name.to_owned() }
    }
}

fn parser<T: Clone + Send + Sync + 'static>(
    read: impl Fn(&OsStr) -> Result<T, Refusal> + Clone + Send + Sync + 'static,
) -> impl TypedValueParser<Value = T> {
    OsStringValueParser::new().try_map(move |word: OsString| read(&word))
}

/// An argument can't hold a NUL.
pub fn to_text(word: &OsStr) -> Text {
    Text::new(word).unwrap_or_default()
}

pub fn text() -> impl TypedValueParser<Value = Text> {
    parser(|word| Ok(to_text(word)))
}

/// A bad name gets the same exit status as one that no timer has.
pub fn to_name(word: &OsStr) -> Result<Name, Refusal> {
    Name::new(word)
        .map_err(|reason| Refusal::new(Refusal::bad_value("NAME", word.as_bytes(), reason).message))
}

pub fn name() -> impl TypedValueParser<Value = Name> {
    parser(to_name)
}

pub fn property() -> impl TypedValueParser<Value = &'static Property> {
    parser(|word| Property::typed(&word.to_string_lossy()))
}

pub fn pair() -> impl TypedValueParser<Value = Pair> {
    parser(|word| {
        let mut halves = word.as_bytes().splitn(2, |&byte| byte == b'=');
        let (Some(name), Some(value)) = (halves.next(), halves.next()) else {
            let reason = "has no value: write PROPERTY=VALUE, as in Tag=lab";
            Property::typed(&word.to_string_lossy())?;
            return Err(Refusal::bad_value("the argument", word.as_bytes(), reason));
        };
        let property = Property::typed(&String::from_utf8_lossy(name))?;
        Ok(Pair { property, value: to_text(OsStr::from_bytes(value)) })
    })
}

pub fn duration(flag: &'static str) -> impl TypedValueParser<Value = Duration> {
    parser(move |word| {
        duration::parse(&word.to_string_lossy())
            .map_err(|reason| Refusal::bad_value(flag, word.as_bytes(), reason))
    })
}

pub fn preview_length() -> impl TypedValueParser<Value = NonZeroUsize> {
    parser(|word| {
        let reason = "is not a count: write a whole number from 1, as in --dry-run=10";
        trim(&word.to_string_lossy())
            .parse()
            .map_err(|_| Refusal::bad_value("--dry-run", word.as_bytes(), reason))
    })
}

pub fn equal_runs() -> impl TypedValueParser<Value = NonZeroU64> {
    parser(|word| {
        let reason = "is not a number of runs: write a whole number from 1, as in -q 3";
        trim(&word.to_string_lossy())
            .parse()
            .map_err(|_| Refusal::bad_value("--equexit", word.as_bytes(), reason))
    })
}

/// `noun` is what `flag` counts.
pub fn count_of(flag: &'static str, noun: &'static str) -> impl TypedValueParser<Value = u64> {
    parser(move |word| match trim(&word.to_string_lossy()) {
        "all" => Ok(u64::MAX),
        text => text.parse().map_err(|_| {
            let reason = format!("is not a number of {noun}: write a whole number, such as 20");
            Refusal::bad_value(flag, word.as_bytes(), reason)
        }),
    })
}

pub fn which_run() -> impl TypedValueParser<Value = WhichRun> {
    parser(|word| {
        let text = word.to_string_lossy();
        let text = trim(&text);
        let digits = text.strip_prefix('-').unwrap_or(text);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Ok(WhichRun::Near(to_text(word)));
        }
        let reason =
            "is no run: write -1 for the last, -2 for the one before it, or a time such as 02:30";
        match digits.parse() {
            Ok(count) if text.starts_with('-') => Ok(WhichRun::FromEnd(count)),
            _ => Err(Refusal::bad_value("--run", word.as_bytes(), reason)),
        }
    })
}
