//! The lines that `--json` adds to the events: what a command prints, and what mtimer says.
//!
//! This is a released format: add fields, but never change one.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::Level;
use crate::when::zone::rfc3339_micros;

/// A longer line of output comes in pieces.
const LONGEST_TEXT: usize = 1 << 20;

/// Whom the lines are from.
#[derive(Clone)]
pub struct Sender {
    pub name: String,
    pub zone: TimeZone,
}

fn push_string(line: &mut Vec<u8>, text: &str) {
    // Writing a string to memory can't fail.
    let _ = serde_json::to_writer(line, text);
}

impl Sender {
    /// A line up to its first field of its own. It begins as every event does.
    fn head(&self, time: Timestamp, event: &str) -> Vec<u8> {
        let time = rfc3339_micros(time, &self.zone);
        let mut head = format!(r#"{{"time":"{time}","name":"#).into_bytes();
        push_string(&mut head, &self.name);
        head.extend(format!(r#","event":"{event}","#).as_bytes());
        head
    }

    pub fn message(&self, level: Level, text: &str) -> Vec<u8> {
        let mut line = self.head(Timestamp::now(), "message");
        let level = ["info", "warning", "error"][level as usize];
        line.extend(format!(r#""level":"{level}","text":"#).as_bytes());
        push_string(&mut line, text);
        line.extend(b"}\n");
        line
    }

    /// An event for each of `lines`. If the last has no newline, more of it is to come.
    pub fn output(
        &self,
        time: Timestamp,
        stream: &str,
        task: Option<u64>,
        lines: &[u8],
    ) -> Vec<u8> {
        let task = task.map(|task| format!(r#""task":{task},"#)).unwrap_or_default();
        let mut head = self.head(time, "output");
        head.extend(format!(r#""stream":"{stream}",{task}"text":"#).as_bytes());
        let mut events = Vec::with_capacity(lines.len() * 3);
        for whole in String::from_utf8_lossy(lines).split_inclusive('\n') {
            let mut line = whole.strip_suffix('\n').unwrap_or(whole);
            loop {
                let (piece, rest) = line.split_at(line.floor_char_boundary(LONGEST_TEXT));
                events.extend_from_slice(&head);
                push_string(&mut events, piece);
                if !rest.is_empty() || !whole.ends_with('\n') {
                    events.extend_from_slice(br#","partial":true"#);
                }
                events.extend_from_slice(b"}\n");
                line = rest;
                if line.is_empty() {
                    break;
                }
            }
        }
        events
    }
}
