//! Reads the rows that a query asks for, from a timer's own events or from log files.

use std::collections::{HashMap, VecDeque};
use std::io::{self, BufRead, BufReader, Read};

use jiff::Timestamp;

use super::correction::{Correction, FAR_BEHIND};
use super::{Fold, Present, Query, Row};
use crate::events::line::{EventKind, Line};
use crate::events::read::{self, Entry, Skipped};
use crate::events::summaries::{BUFFER, MAX_TIMERS, too_many_timers};
use crate::streams::rotating::{self, Reader, Stream};
use crate::sys::folder::Folder;
use crate::timer::Name;

/// How much of a log's end is read first. It holds some hundred runs.
const FIRST_WINDOW: u64 = 64 * 1024;
/// A reading that begins in the middle of a log may get this many of its first rows wrong.
const DOUBTFUL_ROWS: usize = 3;

/// One timer's rows. It keeps only those that the query wants.
pub struct History {
    fold: Fold,
    query: Query,
    rows: VecDeque<Row>,
    /// How many rows the query has matched, those beyond its limit too.
    matched: usize,
    /// The time of the first event, unless that shows that nothing came before it.
    cut_at: Option<Timestamp>,
    has_events: bool,
    /// When the row before began.
    latest: Option<Timestamp>,
    corrections: Vec<Correction>,
}

/// What has been read of one timer.
#[derive(Default)]
pub struct Found {
    pub rows: VecDeque<Row>,
    /// Set if the query reaches back beyond this time, before which nothing is kept.
    pub whole_since: Option<Timestamp>,
    pub(super) corrections: Vec<Correction>,
    /// How many rows the query has matched, those beyond its limit too.
    matched: usize,
}

impl History {
    fn new(fold: Fold, query: Query) -> History {
        History {
            fold,
            query,
            rows: VecDeque::new(),
            matched: 0,
            cut_at: None,
            has_events: false,
            latest: None,
            corrections: Vec::new(),
        }
    }

    /// A timer's own log, which may hold its earlier names. It reads no further back than it must.
    pub fn of_folder(
        folder: &Folder,
        name: &Name,
        query: Query,
        present: &Present,
    ) -> io::Result<(Found, Skipped)> {
        let mut window = if query.last.is_some() { FIRST_WINDOW } else { u64::MAX };
        loop {
            let (reader, is_whole) = Reader::of_last(folder, Stream::Events, window)?;
            let mut log = BufReader::with_capacity(BUFFER, reader);
            if !is_whole {
                log.skip_until(b'\n')?;
            }
            let mut history = History::new(Fold::new(name.as_str(), true), query);
            let skipped = read::read_entries(log, |entry| match entry {
                Entry::Event(line) => Ok(history.add(&line)),
                Entry::Damage => {
                    history.fold.add_damage();
                    Ok(Ok(()))
                }
            })?;
            if is_whole {
                if !rotating::has_turned_over(folder, Stream::Events) {
                    history.cut_at = None;
                }
                return Ok((history.finish(present), skipped));
            }
            let found = history.finish(present);
            if query.last.is_some_and(|last| found.matched >= last.saturating_add(DOUBTFUL_ROWS)) {
                return Ok((found, skipped.without_line_number()));
            }
            window = window.saturating_mul(8);
        }
    }

    fn add(&mut self, line: &Line) -> Result<(), String> {
        self.fold.add(line)?;
        self.corrections.extend(Correction::of(line));
        let is_fresh_start = line.event == EventKind::Start && line.resumed.is_none();
        if !self.has_events && !is_fresh_start {
            self.cut_at = line.time.parse().ok();
        }
        self.has_events = true;
        while let Some(row) = self.fold.take_finished() {
            self.keep(row);
        }
        Ok(())
    }

    fn keep(&mut self, mut row: Row) {
        // An `@reboot` job may have ended before the clock was set, so no event corrects its time.
        row.place = match self.latest.replace(row.started) {
            Some(before) if before.duration_since(row.started) > FAR_BEHIND => before,
            _ => row.started,
        };
        if self.query.matches(&row) {
            self.matched += 1;
            self.rows.push_back(row);
            if self.query.last.is_some_and(|last| self.rows.len() > last) {
                self.rows.pop_front();
            }
        }
    }

    pub fn finish(mut self, present: &Present) -> Found {
        for row in std::mem::replace(&mut self.fold, Fold::new("", false)).finish(present) {
            self.keep(row);
        }
        let is_filled = self.query.last.is_some_and(|last| self.matched >= last);
        let is_reached =
            |cut: &Timestamp| !is_filled && self.query.since.is_none_or(|since| since < *cut);
        let whole_since = self.cut_at.filter(is_reached);
        Found { rows: self.rows, whole_since, corrections: self.corrections, matched: self.matched }
    }
}

/// The histories in logs that several timers may share.
pub struct Histories<'a> {
    query: Query,
    /// With none, all are wanted.
    names: &'a [Name],
    index: HashMap<String, usize>,
    /// In the order of their first events.
    pub timers: Vec<(String, History)>,
}

impl<'a> Histories<'a> {
    pub fn new(names: &'a [Name], query: Query) -> Histories<'a> {
        Histories { query, names, index: HashMap::new(), timers: Vec::new() }
    }

    pub fn read(&mut self, log: impl Read) -> io::Result<Skipped> {
        read::read(BufReader::with_capacity(BUFFER, log), |line| self.add(&line))
    }

    fn add(&mut self, line: &Line) -> io::Result<Result<(), String>> {
        if !self.names.is_empty() && self.names.iter().all(|name| name.as_str() != line.name) {
            return Ok(Ok(()));
        }
        if let Some(&index) = self.index.get(&*line.name) {
            return Ok(self.timers[index].1.add(line));
        }
        if self.timers.len() == MAX_TIMERS {
            return Err(too_many_timers());
        }
        let mut history = History::new(Fold::new(&line.name, false), self.query);
        let added = history.add(line);
        if added.is_ok() {
            self.index.insert(line.name.to_string(), self.timers.len());
            self.timers.push((line.name.to_string(), history));
        }
        Ok(added)
    }
}
