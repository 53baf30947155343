//! The types that properties have: how each is read from text and JSON, and printed.

use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::{Serialize, Serializer};
use serde_json::Value as Json;

use super::callback::Command;
use super::choice::{BusyMode, Choice, ExecutionMode, StopReason};
use super::name::Name;
use super::text::Text;
use crate::when::cron::Cron;
use crate::when::duration::Terms;
use crate::when::{Invalid, duration, moment, trim, zone};

const MAX_LABEL_BYTES: usize = 64 * 1024;
/// Linux refuses to start a program with a longer argument.
pub(super) const MAX_ARGUMENT_BYTES: usize = 128 * 1024 - 1;

/// A property's value, ready to print.
#[derive(Debug, Clone, PartialEq)]
pub enum Value {
    Absent,
    Word(String),
    Text(Text),
    Command(Command),
    Seconds(Duration),
    Count(u64),
    Inf,
    NaN,
}

impl Value {
    pub fn to_bytes(&self) -> Vec<u8> {
        match self {
            Value::Absent => Vec::new(),
            Value::Word(word) => word.clone().into(),
            Value::Text(text) => text.as_bytes().into(),
            Value::Command(command) => command.to_bytes(),
            Value::Seconds(span) => duration::seconds(*span).into(),
            Value::Count(count) => count.to_string().into(),
            Value::Inf => "Inf".into(),
            Value::NaN => "NaN".into(),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Value::Absent | Value::Inf | Value::NaN => serializer.serialize_none(),
            Value::Word(word) => word.serialize(serializer),
            Value::Text(text) | Value::Command(Command::Shell(text)) => text.serialize(serializer),
            Value::Command(Command::Words(words)) => words.serialize(serializer),
            Value::Seconds(span) if span.subsec_nanos() == 0 => {
                span.as_secs().serialize(serializer)
            }
            // `as_secs_f64` adds two rounded parts, which can leave digits such as 1.6000000000000001.
            Value::Seconds(span) => (span.as_nanos() as f64 / 1e9).serialize(serializer),
            Value::Count(count) => count.serialize(serializer),
        }
    }
}

/// What parsing a value may depend on, and what it reports besides the value.
pub struct ParseContext<'a> {
    pub now: Timestamp,
    pub zone: &'a TimeZone,
    /// A time that is restored or searched for may be in the past.
    pub allow_past: bool,
    pub warning: Option<String>,
    /// A zone that the value has brought with it.
    pub given_zone: Option<TimeZone>,
}

impl<'a> ParseContext<'a> {
    pub fn new(now: Timestamp, zone: &'a TimeZone, allow_past: bool) -> ParseContext<'a> {
        ParseContext { now, zone, allow_past, warning: None, given_zone: None }
    }
}

pub trait Show {
    fn show(&self, zone: &TimeZone) -> Value;
}

pub trait Field: Show + Sized {
    fn parse(text: &Text, context: &mut ParseContext) -> Result<Self, Invalid>;

    /// Scalars mean what their text means, so `"5min"` is as good as `300`.
    fn from_json(json: &Json, context: &mut ParseContext) -> Result<Self, Invalid> {
        let text = match json {
            Json::Null => Text::default(),
            Json::Number(_) | Json::Bool(_) => Text::new(json.to_string())?,
            _ => Text::from_json(json)?,
        };
        Self::parse(&text, context)
    }
}

fn utf8(text: &Text) -> Result<&str, Invalid> {
    text.as_os_str().to_str().ok_or_else(|| Invalid::new("is not UTF-8"))
}

/// Implements both traits for a type that is read from UTF-8 text.
macro_rules! field {
    ($type:ty, |$text:ident, $context:pat_param| $parse:expr, |$value:ident, $zone:pat_param| $show:expr) => {
        impl Field for $type {
            fn parse(text: &Text, $context: &mut ParseContext) -> Result<Self, Invalid> {
                let $text = utf8(text)?;
                $parse
            }
        }

        impl Show for $type {
            fn show(&self, $zone: &TimeZone) -> Value {
                let $value = self;
                $show
            }
        }
    };
}

pub(super) struct Period(pub Duration);

fn word(text: impl Into<String>) -> Value {
    Value::Word(text.into())
}

field!(Duration, |text, _| duration::parse(text), |span, _| Value::Seconds(*span));
field!(Period, |text, context| period(text, context), |period, _| Value::Seconds(period.0));
field!(u64, |text, _| whole_number(text), |count, _| Value::Count(*count));
field!(Name, |text, _| Name::new(text), |name, _| word(name.as_str()));
field!(Cron, |text, context| expression(text, context), |cron, _| word(cron.as_str()));
field!(TimeZone, |text, _| zone::named(text), |zone, _| word(zone.iana_name().unwrap_or_default()));
field!(Timestamp, |text, context| time(text, context), |time, zone| word(zone::rfc3339(
    *time, zone
)));
field!(bool, |text, _| Self::choose(text), |choice, _| word(choice.word()));
field!(ExecutionMode, |text, _| Self::choose(text), |choice, _| word(choice.word()));
field!(BusyMode, |text, _| Self::choose(text), |choice, _| word(choice.word()));
field!(StopReason, |text, _| Self::choose(text), |choice, _| word(choice.word()));

/// Also takes `1e3` and `5.0`, which is how MATLAB and JSON writers may spell whole numbers.
fn whole_number(text: &str) -> Result<u64, Invalid> {
    let text = trim(text);
    // `1.000` is a thousand to half the world.
    let grouped = text.split_once('.').is_some_and(|(_, digits)| digits == "000");
    let from_float = |float: f64| {
        (float.fract() == 0.0 && (0.0..9e15).contains(&float) && !grouped).then_some(float as u64)
    };
    text.parse()
        .ok()
        .or_else(|| from_float(text.parse().ok()?))
        .ok_or_else(|| Invalid::new("is not a count: write a whole number, such as 3"))
}

fn period(text: &str, context: &mut ParseContext) -> Result<Period, Invalid> {
    if let Ok(Terms { months: months @ 1.., .. }) = duration::terms(text) {
        let length = if months % 12 == 0 { "a year as 365.25" } else { "a month as 30.44" };
        let fix = match months {
            1 => "write --cron @monthly".to_owned(),
            2 | 3 | 4 | 6 => format!("write --cron '0 0 1 */{months} *'"),
            12 => "write --cron @yearly".to_owned(),
            _ => "use --cron".to_owned(),
        };
        context.warning = Some(format!(
            "counts {length} days, so the runs drift through the calendar: to follow it, {fix}"
        ));
    }
    duration::period(text).map(Period)
}

fn expression(text: &str, context: &mut ParseContext) -> Result<Cron, Invalid> {
    // The record of a job that only `trigger` runs holds a date that never comes.
    let parse = if context.allow_past { Cron::parse_even_if_never } else { Cron::parse };
    let typed = parse(text)?;
    context.warning = typed.warning;
    context.given_zone = typed.zone;
    Ok(typed.cron)
}

fn time(text: &str, context: &mut ParseContext) -> Result<Timestamp, Invalid> {
    let parse = if context.allow_past { moment::parse } else { moment::upcoming };
    let moment = parse(text, context.now, context.zone)?;
    context.warning = moment.warning;
    Ok(moment.at)
}

/// An empty value means "none".
impl<T: Field> Field for Option<T> {
    fn parse(text: &Text, context: &mut ParseContext) -> Result<Self, Invalid> {
        if text.as_bytes().is_empty() { Ok(None) } else { T::parse(text, context).map(Some) }
    }

    fn from_json(json: &Json, context: &mut ParseContext) -> Result<Self, Invalid> {
        if json.is_null() || json == "" { Ok(None) } else { T::from_json(json, context).map(Some) }
    }
}

impl<T: Show> Show for Option<T> {
    fn show(&self, zone: &TimeZone) -> Value {
        self.as_ref().map_or(Value::Absent, |value| value.show(zone))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Tasks {
    Count(u64),
    Endless,
}

impl Tasks {
    /// `3/5`, or `3` if there is no end.
    pub fn progress(self, begun: u64) -> String {
        match self {
            Tasks::Count(total) => format!("{begun}/{total}"),
            Tasks::Endless => begun.to_string(),
        }
    }

    /// How many more may begin after `begun`.
    pub fn left_after(self, begun: u64) -> u64 {
        match self {
            Tasks::Count(count) => count.saturating_sub(begun),
            Tasks::Endless => u64::MAX,
        }
    }
}

impl Field for Tasks {
    fn parse(text: &Text, _: &mut ParseContext) -> Result<Self, Invalid> {
        let text = trim(utf8(text)?);
        match whole_number(text) {
            Ok(count @ 1..) => Ok(Tasks::Count(count)),
            _ if ["inf", "infinity"].contains(&text.to_ascii_lowercase().as_str()) => {
                Ok(Tasks::Endless)
            }
            _ => Err(Invalid::new("is not a number of tasks: write a whole number from 1, or inf")),
        }
    }

    fn from_json(json: &Json, context: &mut ParseContext) -> Result<Self, Invalid> {
        Option::<Text>::from_json(json, context)?
            .map_or(Ok(Tasks::Endless), |text| Tasks::parse(&text, context))
    }
}

impl Show for Tasks {
    fn show(&self, _: &TimeZone) -> Value {
        match self {
            Tasks::Count(count) => Value::Count(*count),
            Tasks::Endless => Value::Inf,
        }
    }
}

impl Field for Text {
    fn parse(text: &Text, _: &mut ParseContext) -> Result<Self, Invalid> {
        at_most(MAX_LABEL_BYTES, text.clone())
    }
}

impl Show for Text {
    fn show(&self, _: &TimeZone) -> Value {
        Value::Text(self.clone())
    }
}

pub(super) fn at_most(limit: usize, text: Text) -> Result<Text, Invalid> {
    match text.as_bytes().len() {
        length if length > limit => Err(Invalid(format!(
            "is {length} bytes long: the most is {} KiB",
            limit.div_ceil(1024)
        ))),
        _ => Ok(text),
    }
}

/// What follows a timestamp, if lines are to have one.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Separator(pub Option<Text>);

impl Field for Separator {
    fn parse(text: &Text, context: &mut ParseContext) -> Result<Self, Invalid> {
        match text.as_bytes() {
            b"off" | b"false" => Ok(Separator(None)),
            b"on" | b"true" => Ok(Separator(Text::new(" ").ok())),
            _ => Field::parse(text, context).map(Separator),
        }
    }
}

impl Show for Separator {
    fn show(&self, zone: &TimeZone) -> Value {
        self.0.show(zone)
    }
}

/// A path made absolute, so that it means the same to whoever starts the timer.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct FullPath(pub Text);

impl Field for FullPath {
    fn parse(text: &Text, _: &mut ParseContext) -> Result<Self, Invalid> {
        let path = crate::sys::folder::absolute(text.as_path()).map_err(|error| {
            Invalid(format!("has no full path: {}", crate::sys::describe(&error)))
        })?;
        Text::new(path.as_os_str()).map(FullPath)
    }
}

impl Show for FullPath {
    fn show(&self, zone: &TimeZone) -> Value {
        self.0.show(zone)
    }
}

/// The full path of a file to write to. `-` means standard output.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct OutputPath(pub Text);

impl Field for OutputPath {
    fn parse(text: &Text, context: &mut ParseContext) -> Result<Self, Invalid> {
        if text.as_bytes() == b"-" {
            return Text::new("/dev/stdout").map(OutputPath);
        }
        Ok(OutputPath(FullPath::parse(text, context)?.0))
    }
}

impl Show for OutputPath {
    fn show(&self, zone: &TimeZone) -> Value {
        self.0.show(zone)
    }
}

impl Field for Command {
    fn parse(text: &Text, _: &mut ParseContext) -> Result<Self, Invalid> {
        at_most(MAX_ARGUMENT_BYTES, text.clone()).map(Command::Shell)
    }

    fn from_json(json: &Json, context: &mut ParseContext) -> Result<Self, Invalid> {
        match json.as_array() {
            Some(words) => {
                Command::from_words(words.iter().map(Text::from_json).collect::<Result<_, _>>()?)
            }
            None => Command::parse(&Text::from_json(json)?, context),
        }
    }
}

impl Command {
    pub fn from_words(words: Vec<Text>) -> Result<Command, Invalid> {
        if words.first().is_none_or(|program| program.as_bytes().trim_ascii().is_empty()) {
            return Err(Invalid::new("is empty: name a program, or give shell text"));
        }
        words
            .into_iter()
            .map(|word| at_most(MAX_ARGUMENT_BYTES, word))
            .collect::<Result<_, _>>()
            .map(Command::Words)
    }
}

impl Show for Command {
    fn show(&self, _: &TimeZone) -> Value {
        Value::Command(self.clone())
    }
}
