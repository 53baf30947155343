//! A timer's history: a row for each run, and for each stretch in which there was none.

mod correction;
mod fold;
#[cfg(test)]
mod law;
mod merging;
pub mod render;
mod source;
#[cfg(test)]
mod tests;

use std::rc::Rc;
use std::time::Duration;

use jiff::Timestamp;

use crate::timer::{Callback, Cause, Choice, ErrorId, StopReason};
pub use fold::{Fold, Present};
pub use merging::{grouped, merge};
pub use source::{Found, Histories, History};

#[derive(Debug, Clone, PartialEq)]
pub struct Row {
    pub name: Rc<str>,
    pub started: Timestamp,
    /// Where it stands among other timers' rows. That is `started`, unless the clock was far behind.
    pub place: Timestamp,
    /// None where it is not known, as for a run that was lost.
    pub duration: Option<Duration>,
    pub kind: Kind,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Kind {
    Run(RunRow),
    /// Ticks that were dropped one after another.
    Dropped {
        count: u64,
        cause: Cause,
    },
    Paused {
        count: u64,
        is_over: bool,
    },
    /// The time between two starts, or since the latest, and the ticks that came in it.
    Down {
        cause: DownCause,
        missed: u64,
        is_over: bool,
    },
    /// A failure that is no run's. What the callback printed came after `since`.
    Error {
        message: String,
        callback: Option<Callback>,
        since: Timestamp,
    },
    Changed {
        properties: Vec<String>,
    },
    /// The events of this time are missing. They told of `count` ticks, as far as that is known.
    Unknown {
        count: u64,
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
    /// Whether a signal interrupted it, rather than `stop --kill`.
    pub counts_as_lost: Option<bool>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Ok,
    Failed,
    Interrupted,
    Lost,
    Running,
    /// The event of its end is missing.
    Unknown,
}

/// How the start before ended.
#[derive(Debug, Clone, PartialEq)]
pub enum DownCause {
    /// The `reason` of its `stop` event, and the message if that is an error.
    Stop(String, Option<String>),
    /// It left no such event, so the row begins at its last one.
    Killed,
    /// The events that would say are missing.
    Unknown,
}

impl DownCause {
    /// A timer that has made all its runs misses none afterwards.
    fn is_finished(&self) -> bool {
        matches!(self, DownCause::Stop(reason, _) if reason == StopReason::Done.word())
    }
}

impl Row {
    pub fn ended(&self) -> Timestamp {
        self.started.checked_add(self.duration.unwrap_or_default()).unwrap_or(Timestamp::MAX)
    }

    /// How many ticks it stands for, if it is a row that counts them.
    pub fn count(&self) -> Option<u64> {
        match self.kind {
            Kind::Dropped { count, .. }
            | Kind::Paused { count, .. }
            | Kind::Down { missed: count, .. }
            | Kind::Unknown { count } => Some(count),
            Kind::Run(_) | Kind::Error { .. } | Kind::Changed { .. } => None,
        }
    }

    /// Whether it means that work was not done, or may not have been.
    pub fn is_failure(&self) -> bool {
        match &self.kind {
            Kind::Run(run) if run.result == Outcome::Interrupted => {
                run.counts_as_lost == Some(true)
            }
            Kind::Run(run) => !matches!(run.result, Outcome::Ok | Outcome::Running),
            Kind::Error { .. } | Kind::Unknown { .. } => true,
            _ => false,
        }
    }

    pub fn run(&self) -> Option<&RunRow> {
        match &self.kind {
            Kind::Run(run) => Some(run),
            _ => None,
        }
    }

    pub fn word(&self) -> &'static str {
        match &self.kind {
            Kind::Run(run) => {
                ["ok", "failed", "interrupted", "lost", "running", "unknown"][run.result as usize]
            }
            Kind::Dropped { .. } => "dropped",
            Kind::Paused { .. } => "paused",
            Kind::Down { .. } => "down",
            Kind::Error { .. } => "error",
            Kind::Changed { .. } => "changed",
            Kind::Unknown { .. } => "unknown",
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
    /// The runs, and the `unknown` rows, which may hide some.
    Runs,
    Failures,
    /// For a detached crontab, whose one run ends in no other way unless it fails.
    RunsThatFailed,
    /// All but the outages that have cost no tick.
    Notable,
}

impl Query {
    fn matches(&self, row: &Row) -> bool {
        let is_of_kind = match self.only {
            None => true,
            Some(Only::Runs) => matches!(row.kind, Kind::Run(_) | Kind::Unknown { .. }),
            Some(Only::Failures) => row.is_failure(),
            Some(Only::RunsThatFailed) => {
                row.run().is_some_and(|run| run.result == Outcome::Failed)
            }
            Some(Only::Notable) => !matches!(row.kind, Kind::Down { missed: 0, .. }),
        };
        // What began earlier and lasted into the time is part of what happened in it.
        is_of_kind
            && !matches!(row.kind, Kind::Dropped { count: 0, .. })
            && self.since.is_none_or(|since| row.ended().max(row.place) >= since)
            && self.until.is_none_or(|until| row.started <= until)
    }
}
