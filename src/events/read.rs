//! Reads an event log of any size, and counts the lines that it has to skip. It also finds events
//! that a container's runtime has wrapped or prefixed.

use std::io::{self, BufRead, ErrorKind, Read};

use serde::de::IgnoredAny;
use serde::{Deserialize, Serialize};
use serde_json::{Deserializer, Value};

use super::line::{EventKind, Line, MAX_LINE_BYTES};
use super::pieces::Pieces;
use crate::timer::text::{count, excerpt, without_bom};

#[derive(Debug, Default, Serialize)]
pub struct Skipped {
    /// Lines that aren't events of a kind that this release knows.
    pub unreadable: u64,
    pub too_long: u64,
    /// Last lines that are incomplete.
    pub torn: u64,
    pub first_line: Option<u64>,
    #[serde(skip)]
    first_cause: Option<String>,
    /// Those of the skipped lines that were damaged, and not merely of an unknown kind.
    #[serde(skip)]
    pub damaged: u64,
    /// How many lines there were, blank ones aside.
    #[serde(skip)]
    pub lines: u64,
}

impl Skipped {
    pub fn total(&self) -> u64 {
        self.unreadable + self.too_long + self.torn
    }

    /// Adds up the figures of several logs. The first line is that of the first that has one.
    pub fn merge(&mut self, other: &Skipped) {
        self.unreadable += other.unreadable;
        self.too_long += other.too_long;
        self.torn += other.torn;
        self.first_line = self.first_line.or(other.first_line);
    }

    /// For a reading that began in the middle of a log.
    pub fn without_line_number(self) -> Skipped {
        Skipped { first_line: None, ..self }
    }

    pub fn describe(&self) -> Option<String> {
        let mut parts = Vec::new();
        if self.unreadable > 0 {
            parts.push(format!("{} with no readable event", count(self.unreadable, "line")));
        }
        if self.too_long > 0 {
            parts.push(format!("{} over 1 MiB", count(self.too_long, "line")));
        }
        if self.torn > 0 {
            parts.push("a torn last line".to_owned());
        }
        if parts.is_empty() {
            return None;
        }
        let mut place = match self.first_line {
            Some(line) => format!("starting at line {line}"),
            None => "near the end".to_owned(),
        };
        if let Some(cause) = &self.first_cause {
            place += &format!(": {}", excerpt(cause, 100));
        }
        Some(format!("skipped {} ({place})", parts.join(", ")))
    }
}

#[expect(clippy::large_enum_variant, reason = "it is taken apart at once")]
pub enum Entry<'a> {
    Event(Line<'a>),
    /// A line that is no JSON, as a power cut leaves them.
    Damage,
}

/// Hands each event to `add`, which may say why it makes no sense, or fail the whole reading.
pub fn read(
    log: impl BufRead,
    mut add: impl FnMut(Line) -> io::Result<Result<(), String>>,
) -> io::Result<Skipped> {
    read_entries(log, |entry| match entry {
        Entry::Event(line) => add(line),
        Entry::Damage => Ok(Ok(())),
    })
}

/// Like [`read`], but it also says where a line is damaged.
pub fn read_entries(
    mut log: impl BufRead,
    mut take: impl FnMut(Entry) -> io::Result<Result<(), String>>,
) -> io::Result<Skipped> {
    if let Some(problem) = other_format(log.fill_buf()?) {
        return Err(io::Error::new(ErrorKind::InvalidData, problem));
    }
    let mut skipped = Skipped::default();
    let mut bytes = Vec::new();
    let mut pieces = Pieces::default();
    for number in 1.. {
        bytes.clear();
        let length = log.by_ref().take(MAX_LINE_BYTES + 1).read_until(b'\n', &mut bytes)? as u64;
        let whole = bytes.ends_with(b"\n");
        if pieces.hold_or_join(&mut bytes) {
            continue;
        }
        // Joined logs may have a byte-order mark at any line.
        let text = without_bom(&bytes).trim_ascii();
        skipped.lines += u64::from(!text.is_empty());
        let mut add = |line: Line| match line.event {
            EventKind::Output | EventKind::Message => Ok(Ok(())),
            _ => take(Entry::Event(line)),
        };
        let (tally, cause) = match length {
            0 => break,
            _ if length > MAX_LINE_BYTES && !whole => {
                log.skip_until(b'\n')?;
                if is_output_event(text) {
                    continue;
                }
                (&mut skipped.too_long, None)
            }
            _ if text.is_empty() => continue,
            _ if text.len() as u64 > MAX_LINE_BYTES && is_output_event(text) => continue,
            _ => match add_events_of(text, &mut add)? {
                Ok(()) => continue,
                Err(_) if !whole && is_torn(text) => (&mut skipped.torn, None),
                Err(cause) => (&mut skipped.unreadable, Some(cause)),
            },
        };
        *tally += 1;
        if serde_json::from_slice::<IgnoredAny>(text).is_err() {
            skipped.damaged += 1;
            let _ = take(Entry::Damage)?;
        }
        if skipped.first_line.is_none() {
            skipped.first_line = Some(number);
            skipped.first_cause = cause;
        }
    }
    Ok(skipped)
}

fn add_events_of(
    text: &[u8],
    add: &mut impl FnMut(Line) -> io::Result<Result<(), String>>,
) -> io::Result<Result<(), String>> {
    if let Ok(line) = serde_json::from_slice(text) {
        return add(line);
    }
    let mut outcome =
        Err(if is_torn(text) { "it is cut short" } else { "it is not JSON" }.to_owned());
    for mut object in objects(text) {
        let added = match event(&mut object) {
            Ok(line) => add(line)?,
            Err(cause) => Err(cause),
        };
        outcome = outcome.or(added);
    }
    Ok(outcome)
}

/// With its escapes, an `output` event may be several times as long as any other.
fn is_output_event(beginning: &[u8]) -> bool {
    const KIND: &[u8] = br#","event":"output","#;
    beginning.windows(KIND.len()).take(1024).any(|window| window == KIND)
}

fn is_torn(text: &[u8]) -> bool {
    text.starts_with(b"{")
        && serde_json::from_slice::<IgnoredAny>(text).is_err_and(|error| error.is_eof())
}

fn other_format(head: &[u8]) -> Option<&'static str> {
    match head {
        [0x1f, 0x8b, ..] => Some("it is compressed: use 'zcat FILE | mtimer report --file -'"),
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => {
            Some("it is UTF-32: convert it with 'iconv -f UTF-32 -t UTF-8'")
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'{', 0, ..] | [0, b'{', ..] => {
            Some("it is UTF-16: convert it with 'iconv -f UTF-16 -t UTF-8'")
        }
        _ => None,
    }
}

/// How mtimer begins every event. Inside a JSON string its quotes would be escaped.
const OPENING: &[u8] = b"{\"time\"";
/// Each try reads on to the end of the line, so their number is limited.
const MAX_TRIES: usize = 16;

/// The JSON objects in `text`: behind a prefix or other output, or inside a line of Docker's.
pub fn objects(text: &[u8]) -> Vec<Value> {
    let mut found = Vec::new();
    for object in top_level_objects(text) {
        match object.get("log").and_then(Value::as_str) {
            Some(inner) if object.get("event").is_none() => {
                found.extend(top_level_objects(inner.as_bytes()))
            }
            _ => found.push(object),
        }
    }
    found
}

fn top_level_objects(text: &[u8]) -> Vec<Value> {
    let first_brace = text.iter().position(|&byte| byte == b'{');
    let openings = (0..text.len()).filter(|&at| text[at..].starts_with(OPENING));
    let mut objects = Vec::new();
    let mut read_to = 0;
    for start in first_brace.into_iter().chain(openings).take(MAX_TRIES) {
        let mut values = Deserializer::from_slice(&text[start..]).into_iter::<Value>();
        if start >= read_to
            && let Some(Ok(object)) = values.next()
        {
            objects.push(object);
            read_to = start + values.byte_offset();
        }
    }
    objects
}

/// Reads an object as an event, or says in plain words why it isn't one.
pub fn event(object: &mut Value) -> Result<Line<'_>, String> {
    let fields = object.as_object_mut().ok_or("it is not a JSON object")?;
    for value in fields.values_mut() {
        // Tools that pass JSON on may write 1 as 1.0.
        if let Some(number) = value.as_f64()
            && number.fract() == 0.0
            && number.abs() < 9e15
        {
            *value = (number as i64).into();
        }
    }
    if let Some(missing) = ["time", "name", "event"].iter().find(|&&key| !fields.contains_key(key))
    {
        return Err(format!("it has no \"{missing}\""));
    }
    Line::deserialize(&*object).map_err(|_| wrong_field(object))
}

/// serde doesn't say which field is wrong, so each is tried alone.
fn wrong_field(object: &Value) -> String {
    let is_wrong = |(key, value): &(&String, &Value)| {
        let mut alone = serde_json::json!({"time": "", "name": "", "event": ""});
        alone[key] = (*value).clone();
        Line::deserialize(&alone).is_err()
    };
    match object.as_object().and_then(|fields| fields.iter().find(is_wrong)) {
        Some((key, value)) => format!("its \"{key}\" cannot be {value}"),
        None => "it is not an event".to_owned(),
    }
}
