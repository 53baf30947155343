//! Sorts the events of one or more logs by timer.

use std::collections::HashMap;
use std::io::{self, BufReader, Read};

use serde::Serialize;

use super::line::Line;
use super::measured::Measured;
use super::read::{self, Skipped};
use super::summary::Figures;
pub use super::summary::Summary;
use crate::timer::Name;

/// Each takes memory, and nobody reads a report of more.
pub(super) const MAX_TIMERS: usize = 10_000;
pub(super) const BUFFER: usize = 64 * 1024;

pub(super) fn too_many_timers() -> io::Error {
    io::Error::other(format!("it has more than {MAX_TIMERS} timers: name the ones to report on"))
}

/// Which lines count, and for whom.
#[derive(Clone, Copy)]
pub enum Selection<'a> {
    EachName,
    Only(&'a [Name]),
    /// A timer's own log, which may hold its earlier names.
    AllAs(&'a Name),
}

#[derive(Default)]
pub struct Summaries {
    index: HashMap<String, usize>,
    /// In the order of their first events.
    pub timers: Vec<Summary>,
    skipped: Skipped,
}

impl Summaries {
    /// Gives what was skipped of this log.
    pub fn read(&mut self, log: impl Read, selection: Selection) -> io::Result<Skipped> {
        let skipped =
            read::read(BufReader::with_capacity(BUFFER, log), |line| self.add(line, selection))?;
        self.skipped.merge(&skipped);
        Ok(skipped)
    }

    pub fn of(&mut self, name: &Name) -> Option<&mut Summary> {
        self.timers.get_mut(*self.index.get(name.as_str())?)
    }

    /// Later events of this name get a summary of their own.
    pub fn close(&mut self, name: &Name) {
        self.index.remove(name.as_str());
    }

    fn add(&mut self, line: Line, selection: Selection) -> io::Result<Result<(), String>> {
        let event = match Measured::from(&line) {
            Ok(event) => event,
            Err(cause) => return Ok(Err(cause)),
        };
        let name: &str = match selection {
            Selection::Only(names) if names.iter().all(|name| name.as_str() != line.name) => {
                return Ok(Ok(()));
            }
            Selection::EachName | Selection::Only(_) => &line.name,
            Selection::AllAs(name) => name.as_str(),
        };
        let index = self.index.get(name).copied().unwrap_or(self.timers.len());
        if index == MAX_TIMERS {
            return Err(too_many_timers());
        }
        if index == self.timers.len() {
            self.index.insert(name.to_owned(), index);
            self.timers.push(Summary::new(name, matches!(selection, Selection::AllAs(_))));
        }
        self.timers[index].add(line, event);
        Ok(Ok(()))
    }

    /// The figures of all timers together, so that the shape is the same for one as for many.
    pub fn to_json(&self) -> impl Serialize + '_ {
        #[derive(Serialize)]
        struct Report<'a> {
            #[serde(flatten)]
            total: Figures,
            skipped_lines: u64,
            skipped: &'a Skipped,
            timers: &'a [Summary],
        }
        let mut total = Figures::default();
        for timer in &self.timers {
            total.merge(&timer.figures);
        }
        Report {
            total,
            skipped_lines: self.skipped.total(),
            skipped: &self.skipped,
            timers: &self.timers,
        }
    }
}
