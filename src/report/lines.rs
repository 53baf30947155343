//! Reads an event log of any size, and counts what it has to skip.

use std::io::{self, BufRead, ErrorKind, Read};

use serde::Serialize;

use super::summary::Summaries;
use crate::journal::event_line::Line;
use crate::timer::text::count;
use crate::timer::text::{excerpt, without_bom};

const LONGEST_LINE: u64 = 1 << 20;

#[derive(Debug, Default, Serialize)]
pub struct Skipped {
    /// Lines that aren't events of a kind that this release knows.
    pub unreadable: u64,
    pub too_long: u64,
    /// 1 if the last line is incomplete.
    pub torn: u64,
    pub first_line: Option<u64>,
    #[serde(skip)]
    first_cause: Option<String>,
    /// How many lines there were, blank ones aside.
    #[serde(skip)]
    pub lines: u64,
}

impl Skipped {
    pub fn total(&self) -> u64 {
        self.unreadable + self.too_long + self.torn
    }

    pub fn describe(&self) -> Option<String> {
        let kinds = [
            (self.unreadable, format!("{} with no readable event", count(self.unreadable, "line"))),
            (self.too_long, format!("{} over 1 MiB", count(self.too_long, "line"))),
            (self.torn, "a torn last line".to_owned()),
        ];
        let parts: Vec<_> =
            kinds.into_iter().filter(|(number, _)| *number > 0).map(|(_, text)| text).collect();
        let cause = self
            .first_cause
            .as_ref()
            .map(|cause| format!(": {}", excerpt(cause, 100)))
            .unwrap_or_default();
        Some(format!("skipped {} (starting at line {}{cause})", parts.join(", "), self.first_line?))
    }
}

pub fn read(mut log: impl BufRead, summaries: &mut Summaries) -> io::Result<Skipped> {
    if let Some(problem) = other_format(log.fill_buf()?) {
        return Err(io::Error::new(ErrorKind::InvalidData, problem));
    }
    let mut skipped = Skipped::default();
    let mut bytes = Vec::new();
    for number in 1.. {
        bytes.clear();
        let length = log.by_ref().take(LONGEST_LINE + 1).read_until(b'\n', &mut bytes)? as u64;
        let whole = bytes.ends_with(b"\n");
        // Joined logs may have a byte-order mark at any line.
        let text = without_bom(&bytes).trim_ascii();
        skipped.lines += u64::from(!text.is_empty());
        let (tally, cause) = match length {
            0 => break,
            _ if length > LONGEST_LINE && !whole => {
                log.skip_until(b'\n')?;
                (&mut skipped.too_long, None)
            }
            _ if text.is_empty() => continue,
            _ => match serde_json::from_slice::<Line>(text).map(|line| summaries.add(line)) {
                Ok(Some(())) => continue,
                Ok(None) => (&mut skipped.unreadable, None),
                Err(error) if error.is_eof() && !whole => (&mut skipped.torn, None),
                Err(error) => (&mut skipped.unreadable, Some(error)),
            },
        };
        *tally += 1;
        if skipped.first_line.is_none() {
            skipped.first_line = Some(number);
            skipped.first_cause =
                cause.map(|error| error.to_string().replace(" at line 1 ", " at "));
        }
    }
    Ok(skipped)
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
