//! Picks parts of a timer's kept output by time, by run or by line, with the help of its index.

use std::fs::File;
use std::io::{self, Write};
use std::ops::Range;
use std::os::unix::fs::FileExt;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use nix::fcntl::OFlag;

use super::lines::LinePrefixer;
use super::log::{INDEX_NAMES, IndexEntry};
use crate::streams::rotating::Stream;
use crate::sys::folder::{Folder, Identity, if_present};
use crate::when::zone::rfc3339_micros;

const CHUNK: u64 = 64 * 1024;

/// Which output is wanted. The default is all.
#[derive(Debug, Clone, Copy, Default)]
pub struct Filter {
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// The run that was due at this time.
    pub run: Option<Timestamp>,
    /// How many later runs were due at that time too, because the clock was set back.
    pub later_twins: usize,
    /// Of what the others leave, only this many lines from the end.
    pub tail: Option<u64>,
}

/// The output as it was at one moment, oldest file first.
pub struct KeptOutput(Vec<Part>);

struct Part {
    file: File,
    end: Position,
    entries: Vec<IndexEntry>,
}

/// A place in the output that stays right when the files are rotated.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Position {
    file: Identity,
    offset: u64,
}

/// Bytes that were printed at one time. Those from a release that kept no index have no mark.
#[derive(Clone)]
pub struct Piece<'a> {
    file: &'a File,
    range: Range<u64>,
    entry: Option<&'a IndexEntry>,
}

impl KeptOutput {
    pub fn open(folder: &Folder) -> io::Result<KeptOutput> {
        let open = |name| if_present(folder.file(name, OFlag::O_RDONLY));
        let mut parts: Vec<Part> = Vec::new();
        for (name, index_name) in Stream::Output.names().into_iter().zip(INDEX_NAMES) {
            let Some(file) = open(name)? else { continue };
            // The length comes first, since a mark is written before its output.
            let metadata = file.metadata()?;
            let end = Position { file: Identity::from(&metadata), offset: metadata.len() };
            let index = if_present(folder.read(index_name))?.unwrap_or_default();
            // If it has been rotated meanwhile, that was another file's index.
            if open(name)?.map(|again| Identity::of(&again)).transpose()? != Some(end.file)
                || parts.iter().any(|newer| newer.end.file == end.file)
            {
                return KeptOutput::open(folder);
            }
            parts.insert(
                0,
                Part {
                    file,
                    end,
                    entries: index
                        .as_chunks()
                        .0
                        .iter()
                        .filter_map(IndexEntry::from_bytes)
                        .collect(),
                },
            );
        }
        Ok(KeptOutput(parts))
    }

    pub fn end(&self) -> Option<Position> {
        self.0.last().map(|part| part.end)
    }

    /// Whether there is output after `position`, without reading the index.
    pub fn has_grown(folder: &Folder, position: Option<Position>) -> io::Result<bool> {
        let Some(file) = if_present(folder.file(Stream::Output.current_name(), OFlag::O_RDONLY))?
        else {
            return Ok(false);
        };
        Ok(Some(Position { file: Identity::of(&file)?, offset: file.metadata()?.len() })
            != position)
    }

    /// Whether some of it was written without times.
    pub fn has_untimed(&self) -> bool {
        self.0
            .iter()
            .any(|part| part.entries.first().map_or(part.end.offset, |entry| entry.offset) > 0)
    }

    /// When the oldest output that has a time was printed.
    pub fn first_time(&self) -> Option<Timestamp> {
        Timestamp::from_microsecond(self.0.iter().find_map(|part| part.entries.first())?.time).ok()
    }

    pub fn after(&self, position: Option<Position>) -> Vec<Piece<'_>> {
        let from = self.0.iter().position(|part| Some(part.end.file) == position.map(|at| at.file));
        let mut pieces = Vec::new();
        for (index, part) in self.0.iter().enumerate().skip(from.unwrap_or(0)) {
            let start = match position {
                Some(position) if Some(index) == from => position.offset,
                _ => 0,
            };
            let unread = part.pieces().filter(|piece| piece.range.end > start);
            pieces.extend(unread.map(|piece| Piece {
                range: piece.range.start.max(start)..piece.range.end,
                ..piece
            }));
        }
        pieces
    }

    pub fn select(&self, filter: Filter) -> io::Result<Vec<Piece<'_>>> {
        let [since, until, run] = [filter.since, filter.until, filter.run]
            .map(|time| time.map(Timestamp::as_microsecond));
        // The runs of that time that have been met, counting from the end, and the run of the last piece.
        let mut twins = 0;
        let mut latest = 0;
        let is_wanted = |piece: &Piece| {
            let Some(entry) = piece.entry else { return [since, until, run] == [None; 3] };
            if entry.run != 0 && std::mem::replace(&mut latest, entry.run) != entry.run {
                twins += usize::from(Some(entry.run) == run);
            }
            since.is_none_or(|since| entry.time >= since)
                && until.is_none_or(|until| entry.time <= until)
                && run.is_none_or(|run| entry.run == run && twins == filter.later_twins + 1)
        };
        let newest_first = self.0.iter().flat_map(Part::pieces).rev().filter(is_wanted);
        let mut pieces = match filter.tail {
            Some(lines) => last_lines(newest_first, lines)?,
            None => newest_first.collect(),
        };
        pieces.reverse();
        Ok(pieces)
    }
}

impl Part {
    fn pieces(&self) -> impl DoubleEndedIterator<Item = Piece<'_>> {
        let offset = |index: usize| {
            self.entries.get(index).map_or(u64::MAX, |entry| entry.offset).min(self.end.offset)
        };
        let piece = move |index: usize| {
            let before = index.checked_sub(1);
            Piece {
                file: &self.file,
                range: before.map_or(0, offset)..offset(index),
                entry: before.map(|at| &self.entries[at]),
            }
        };
        (0..=self.entries.len()).map(piece).filter(|piece| !piece.range.is_empty())
    }
}

/// Takes and gives the newest piece first.
fn last_lines<'a>(
    pieces: impl Iterator<Item = Piece<'a>>,
    mut lines: u64,
) -> io::Result<Vec<Piece<'a>>> {
    let mut kept = Vec::new();
    let mut is_at_end = true;
    for mut piece in pieces.take(if lines == 0 { 0 } else { usize::MAX }) {
        // The very last byte ends the last line, whether or not it is a newline.
        let mut end = piece.range.end - u64::from(std::mem::take(&mut is_at_end));
        while end > piece.range.start {
            let start = end.saturating_sub(CHUNK).max(piece.range.start);
            let mut bytes = vec![0; (end - start) as usize];
            piece.file.read_exact_at(&mut bytes, start)?;
            for (index, _) in bytes.iter().enumerate().rev().filter(|(_, byte)| **byte == b'\n') {
                lines -= 1;
                if lines == 0 {
                    piece.range.start = start + index as u64 + 1;
                    kept.push(piece);
                    return Ok(kept);
                }
            }
            end = start;
        }
        kept.push(piece);
    }
    Ok(kept)
}

/// Writes pieces, each line after its time if there is a `zone`.
pub struct Printer<'a, W> {
    pub writer: W,
    zone: Option<&'a TimeZone>,
    lines: LinePrefixer,
    /// The NUL bytes just passed over, which no command has printed.
    unwritten: usize,
}

impl<'a, W: Write> Printer<'a, W> {
    pub fn new(writer: W, zone: Option<&'a TimeZone>) -> Self {
        Printer { writer, zone, lines: LinePrefixer::default(), unwritten: 0 }
    }

    pub fn print(&mut self, pieces: &[Piece]) -> io::Result<()> {
        let mut bytes = Vec::new();
        let mut prefix = String::new();
        for piece in pieces {
            let time = piece.entry.and_then(|entry| Timestamp::from_microsecond(entry.time).ok());
            let stamp = time.zip(self.zone).map(|(time, zone)| rfc3339_micros(time, zone) + " ");
            prefix = stamp.unwrap_or_default();
            let has_no_nul = piece.entry.is_some_and(|entry| entry.has_no_nul);
            for start in piece.range.clone().step_by(CHUNK as usize) {
                bytes.resize((piece.range.end - start).min(CHUNK) as usize, 0);
                piece.file.read_exact_at(&mut bytes, start)?;
                if !(has_no_nul && bytes.contains(&0)) {
                    self.write(&prefix, &bytes)?;
                    continue;
                }
                for part in bytes.chunk_by(|one, next| (*one == 0) == (*next == 0)) {
                    if part[0] == 0 {
                        self.unwritten += part.len();
                    } else {
                        self.write(&prefix, part)?;
                    }
                }
            }
        }
        self.write(&prefix, b"")?;
        self.writer.flush()
    }

    /// Says first what is missing before `bytes`.
    fn write(&mut self, prefix: &str, bytes: &[u8]) -> io::Result<()> {
        if let count @ 1.. = std::mem::take(&mut self.unwritten) {
            self.writer.write_all(self.lines.finish())?;
            let warning = format!("{count} bytes of output are missing here, as after a power cut");
            writeln!(self.writer, "{prefix}mtimer: warning: {warning}")?;
        }
        self.writer.write_all(&self.lines.add(prefix.as_bytes(), bytes))
    }
}

/// Shortens `pieces` from the front, to `limit` bytes in all.
pub fn keep_last_bytes(pieces: &mut [Piece], mut limit: u64) {
    for piece in pieces.iter_mut().rev() {
        piece.range.start = piece.range.start.max(piece.range.end.saturating_sub(limit));
        limit -= piece.range.end - piece.range.start;
    }
}
