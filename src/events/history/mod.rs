//! A timer's history: a row for each run, and for each stretch in which there was none.

mod fold;
pub mod render;
mod source;
#[cfg(test)]
mod tests;

use std::collections::{BinaryHeap, VecDeque};
use std::rc::Rc;
use std::time::Duration;

use jiff::Timestamp;

use crate::timer::ErrorId;
pub use fold::{Fold, Present};
pub use source::{Found, Histories, History};

#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    pub name: Rc<str>,
    pub started: Timestamp,
    /// Unknown for a run that was lost.
    pub duration: Option<Duration>,
    pub kind: Kind,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Run(RunRow),
    /// Ticks that were dropped one after another.
    Dropped {
        count: u64,
    },
    Paused {
        is_over: bool,
    },
    /// The time between two starts, and the ticks that came in it.
    Down {
        cause: DownCause,
        missed: u64,
    },
}

/// All the tries of one run.
#[derive(Debug, Clone, PartialEq)]
pub struct RunRow {
    pub task: u64,
    /// Unknown if the event of its first try is missing.
    pub scheduled: Option<Timestamp>,
    pub late: Duration,
    pub tries: u64,
    pub triggered: bool,
    pub exit_code: Option<u8>,
    pub error: Option<(Option<ErrorId>, String)>,
    pub result: Outcome,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Ok,
    Failed,
    Interrupted,
    Lost,
    Running,
}

/// How the start before ended.
#[derive(Debug, Clone, PartialEq)]
pub enum DownCause {
    /// The `reason` of its `stop` event, and the message if that is an error.
    Stop(String, Option<String>),
    /// It left no such event, so the row begins at its last one.
    Killed,
}

impl Row {
    pub fn run(&self) -> Option<&RunRow> {
        match &self.kind {
            Kind::Run(run) => Some(run),
            _ => None,
        }
    }

    pub fn word(&self) -> &'static str {
        match &self.kind {
            Kind::Run(run) => {
                ["ok", "failed", "interrupted", "lost", "running"][run.result as usize]
            }
            Kind::Dropped { .. } => "dropped",
            Kind::Paused { .. } => "paused",
            Kind::Down { .. } => "down",
        }
    }
}

/// Which rows are wanted.
#[derive(Debug, Clone, Copy, Default)]
pub struct Query {
    /// Of those that the rest leave, only this many from the end.
    pub last: Option<usize>,
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    pub only: Option<Only>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Only {
    Runs,
    /// The runs that failed or were lost.
    Failures,
}

impl Query {
    fn matches(&self, row: &Row) -> bool {
        let result = row.run().map(|run| run.result);
        // What began earlier and lasted into the time is part of what happened in it.
        let ended =
            row.started.checked_add(row.duration.unwrap_or_default()).unwrap_or(Timestamp::MAX);
        let is_of_kind = match self.only {
            None => true,
            Some(Only::Runs) => result.is_some(),
            Some(Only::Failures) => matches!(result, Some(Outcome::Failed | Outcome::Lost)),
        };
        is_of_kind
            && self.since.is_none_or(|since| ended >= since)
            && self.until.is_none_or(|until| row.started <= until)
    }
}

/// The last rows of several timers, by time. Each timer's own order stays, even if its clock was
/// set back.
pub fn merge(mut timers: Vec<VecDeque<Row>>, last: Option<usize>) -> Vec<Row> {
    let latest_of = |index: usize, rows: &VecDeque<Row>| Some((rows.back()?.started, index));
    let mut latest: BinaryHeap<_> =
        timers.iter().enumerate().filter_map(|(index, rows)| latest_of(index, rows)).collect();
    let mut merged = Vec::new();
    while last.is_none_or(|last| merged.len() < last)
        && let Some((_, index)) = latest.pop()
    {
        merged.extend(timers[index].pop_back());
        latest.extend(latest_of(index, &timers[index]));
    }
    merged.reverse();
    merged
}
