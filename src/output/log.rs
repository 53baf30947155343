//! Writes the logs in a timer's own folder: its events, and its output byte for byte.
//!
//! Beside the output is an index that says when each part was printed, and by which run. It is a
//! sequence of [`IndexEntry`] records, each of three little-endian 64-bit numbers. Output from
//! before the first entry was written by a release that kept no index.
//!
//! A power cut can leave NUL bytes where the end of a file was not yet written. So an entry says if
//! its part had no NUL, and an entry that is all NULs is passed over.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use jiff::Timestamp;
use nix::fcntl::OFlag;

use super::lines::whole_lines;
use super::losses::{LossCount, Lost};
use crate::events::line;
use crate::streams::Rotating;
use crate::streams::rotating::Stream;
use crate::sys::describe;
use crate::sys::folder::{Durability, Folder, if_present, sync_data};
use crate::sys::thread::lock;

/// The current file and the one before it, as for the output itself.
pub const INDEX_NAMES: [&str; 2] = ["times.index", "times.index.1"];
pub const ENTRY_BYTES: usize = 24;
/// With very short lines, the index would outgrow the output.
const INDEX_LIMIT: u64 = 6 << 20;
/// Output that comes sooner than this after a mark shares its time.
const PRECISION_MICROS: u64 = 1000;

/// The end of the latest failed run's standard error, after the time at which that run was due.
const FAILED_ERRORS: &str = "failed.stderr";
/// The output is rotated at the end of a line, unless that takes more than this many bytes.
const LONGEST_LINE: u64 = 1 << 20;

/// The bit of an entry's first number that holds `has_no_nul`. Format version 3 never sets it.
const NO_NUL: u64 = 1 << 63;

/// Describes the output from `offset` up to the next mark.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct IndexEntry {
    pub offset: u64,
    /// When it was printed, in microseconds of Unix time.
    pub time: i64,
    /// When the run that printed it was due, likewise. 0 for what no run printed.
    pub run: i64,
    pub has_no_nul: bool,
}

impl IndexEntry {
    /// None for one that was never written.
    pub fn from_bytes(bytes: &[u8; ENTRY_BYTES]) -> Option<IndexEntry> {
        let number = |index: usize| i64::from_le_bytes(bytes.as_chunks().0[index]);
        let first = number(0) as u64;
        let time = number(1);
        let run = number(2);
        let offset = first & !NO_NUL;
        let has_no_nul = first & NO_NUL != 0;
        (time != 0).then_some(IndexEntry { offset, time, run, has_no_nul })
    }

    fn to_bytes(self) -> Vec<u8> {
        let first = self.offset | if self.has_no_nul { NO_NUL } else { 0 };
        [first as i64, self.time, self.run].map(i64::to_le_bytes).concat()
    }
}

pub struct OutputLog {
    folder: Folder,
    output: Rotating,
    index: File,
    index_length: u64,
    latest: Option<IndexEntry>,
    /// How long the line is that the output ends in the middle of.
    unfinished: u64,
    /// How many bytes could not be written since the last that were.
    lost: LossCount,
    /// Why, if this process knows.
    cause: Option<String>,
}

impl OutputLog {
    pub fn open(folder: &Folder) -> io::Result<OutputLog> {
        let output = Rotating::open(folder, Stream::Output)?;
        let (index, index_length) = open_index(folder, output.length())?;
        Ok(OutputLog {
            folder: folder.try_clone()?,
            output,
            index,
            index_length,
            latest: None,
            unfinished: 0,
            lost: LossCount::open(folder, Lost::OutputBytes),
            cause: None,
        })
    }

    /// `due` names the run that printed `bytes`. On a full disk they are counted and dropped, or
    /// the commands would hang.
    pub fn keep(&mut self, bytes: &[u8], due: Option<Timestamp>) {
        let mut unwritten = bytes.len() as u64;
        let written = self.report_loss().and_then(|()| {
            let before = self.output.length();
            let written = self.write(bytes, due);
            unwritten = unwritten.saturating_sub(self.output.length().saturating_sub(before));
            written
        });
        if let Err(error) = written {
            self.cause = Some(describe(&error));
            self.add_loss(unwritten);
        }
    }

    fn add_loss(&mut self, count: u64) {
        self.lost.set(&self.folder, self.lost.get().saturating_add(count));
    }

    /// Nothing may follow a gap until the log says that there is one.
    fn report_loss(&mut self) -> io::Result<()> {
        if self.lost.get() > 0 {
            let start = if self.output.ends_mid_line() { "\n" } else { "" };
            let warning = loss_warning(self.lost.get(), self.cause.as_deref());
            let length = self.output.length();
            let written =
                self.write(format!("{start}mtimer: warning: {warning}\n").as_bytes(), None);
            // Half a warning would be followed by another half at each try.
            written.inspect_err(|_| self.output.cut_back_to(length))?;
            self.lost.set(&self.folder, 0);
        }
        Ok(())
    }

    fn write(&mut self, mut bytes: &[u8], due: Option<Timestamp>) -> io::Result<()> {
        if !self.output.has_room_for(bytes) || self.index_length >= INDEX_LIMIT {
            if (1..LONGEST_LINE).contains(&self.unfinished) {
                let Some(newline) = bytes.iter().position(|&byte| byte == b'\n') else {
                    return self.append(bytes, due);
                };
                self.append(&bytes[..=newline], due)?;
                bytes = &bytes[newline + 1..];
            }
            self.rotate()?;
        }
        if bytes.is_empty() { Ok(()) } else { self.append(bytes, due) }
    }

    fn append(&mut self, bytes: &[u8], due: Option<Timestamp>) -> io::Result<()> {
        self.unfinished = match whole_lines(bytes) {
            0 => self.unfinished + bytes.len() as u64,
            whole => (bytes.len() - whole) as u64,
        };
        let entry = IndexEntry {
            offset: self.output.length(),
            time: Timestamp::now().as_microsecond(),
            run: due.map_or(0, Timestamp::as_microsecond),
            has_no_nul: !bytes.contains(&0),
        };
        let is_covered = |latest: IndexEntry| {
            latest.run == entry.run
                && latest.time.abs_diff(entry.time) < PRECISION_MICROS
                && (entry.has_no_nul || !latest.has_no_nul)
        };
        // The mark goes first, so that no output is ever taken for another run's.
        if !self.latest.is_some_and(is_covered) {
            self.index.write_all_at(&entry.to_bytes(), self.index_length)?;
            self.index_length += ENTRY_BYTES as u64;
            self.latest = Some(entry);
        }
        self.output.append(bytes).inspect_err(|_| {
            // An entry with no output is taken back. Otherwise the index would fill up and rotate
            // real output away.
            if self.output.length() == entry.offset && self.latest == Some(entry) {
                self.index_length -= ENTRY_BYTES as u64;
                self.latest = None;
            }
        })
    }

    /// If the process is killed at any step here, the output may lose its index, but never gets a
    /// wrong one.
    fn rotate(&mut self) -> io::Result<()> {
        let [current, previous] = INDEX_NAMES;
        let passing = ".times.index.old";
        self.folder.remove(previous)?;
        if_present(self.folder.rename(current, passing))?;
        self.output.rotate()?;
        if_present(self.folder.rename(passing, previous))?;
        (self.index, self.index_length) = open_index(&self.folder, 0)?;
        self.latest = None;
        self.unfinished = 0;
        Ok(())
    }
}

pub fn loss_warning(count: u64, cause: Option<&str>) -> String {
    format!("{count} bytes of output were lost: {}", cause.unwrap_or("there was no room for them"))
}

/// The index and its length. After a power cut it may end in entries that were not written, or whose
/// output was not, and those are taken off.
fn open_index(folder: &Folder, output_length: u64) -> io::Result<(File, u64)> {
    let index = folder.file(INDEX_NAMES[0], OFlag::O_RDWR | OFlag::O_CREAT)?;
    let size = ENTRY_BYTES as u64;
    let mut last = [0; ENTRY_BYTES];
    let found = index.metadata()?.len();
    let mut length = found / size * size;
    while length > 0
        && index.read_exact_at(&mut last, length - size).is_ok()
        && IndexEntry::from_bytes(&last).is_none_or(|entry| entry.offset > output_length)
    {
        length -= size;
    }
    if length < found {
        index.set_len(length)?;
    }
    Ok((index, length))
}

/// The end of the standard error of the run that was due at `due`, if that is the latest to fail.
pub fn failed_errors(folder: &Folder, due: Timestamp) -> Option<Vec<u8>> {
    let bytes = folder.read(FAILED_ERRORS).ok()?;
    bytes.strip_prefix(&due.as_microsecond().to_le_bytes()).map(<[u8]>::to_vec)
}

/// Several threads write to these. Until they have a folder, what they are given is only counted.
#[derive(Default)]
pub struct OwnLogs {
    output: Mutex<Option<OutputLog>>,
    events: Mutex<Option<EventLog>>,
    bytes_without_folder: AtomicU64,
    /// The events that the next `gap` event is to stand for.
    unreported_events: Arc<AtomicU64>,
}

struct EventLog {
    folder: Folder,
    lines: Rotating,
    lost: LossCount,
}

impl OwnLogs {
    pub fn open_in(&self, folder: &Folder) -> io::Result<()> {
        let mut output = OutputLog::open(folder)?;
        let lines = Rotating::open(folder, Stream::Events)?;
        let lost = LossCount::open(folder, Lost::Events);
        let folder = folder.try_clone()?;
        self.unreported_events.fetch_max(lost.get(), Ordering::SeqCst);
        *lock(&self.events) = Some(EventLog { folder, lines, lost });

        let mut place = lock(&self.output);
        if let count @ 1.. = self.bytes_without_folder.swap(0, Ordering::SeqCst) {
            output.add_loss(count);
        }
        let _ = output.report_loss();
        *place = Some(output);
        Ok(())
    }

    /// Puts what has been kept so far on disk, without holding up those who write more.
    pub fn sync(&self) {
        let folder = lock(&self.events).as_ref().map(|log| log.folder.try_clone());
        let Some(Ok(folder)) = folder else { return };
        for name in [Stream::Events.current_name(), INDEX_NAMES[0], Stream::Output.current_name()] {
            let _ = folder.file(name, OFlag::O_RDONLY).and_then(|file| sync_data(&file));
        }
    }

    pub fn unreported_events(&self) -> Arc<AtomicU64> {
        self.unreported_events.clone()
    }

    /// `due` names the run that printed `bytes`, if one did.
    pub fn keep_output(&self, bytes: &[u8], due: Option<Timestamp>) {
        match &mut *lock(&self.output) {
            Some(log) => log.keep(bytes, due),
            None if due.is_none() => {}
            None => _ = self.bytes_without_folder.fetch_add(bytes.len() as u64, Ordering::SeqCst),
        }
    }

    /// On a full disk this is dropped, and `status` shows only the end of the output.
    pub fn keep_failed_errors(&self, bytes: &[u8], due: Timestamp) {
        if let Some(log) = &*lock(&self.output) {
            let bytes = [&due.as_microsecond().to_le_bytes(), bytes].concat();
            let _ = log.folder.replace(FAILED_ERRORS, &bytes, Durability::Cached, |_| Ok(()));
        }
    }

    pub fn keep_events(&self, lines: &[u8]) -> io::Result<()> {
        let mut events = lock(&self.events);
        let Some(log) = &mut *events else {
            self.unreported_events.fetch_add(line::count_events(lines), Ordering::SeqCst);
            return Ok(());
        };
        let written = log.lines.write(lines);
        // These lines begin with the `gap` event for any that were lost before them.
        let lost = if written.is_ok() { 0 } else { line::count_events(lines) };
        if lost != log.lost.get() {
            log.lost.set(&log.folder, lost);
        }
        written
    }
}
