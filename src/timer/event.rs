//! The one stream of events behind the log, `--verbose` and `report`.

use std::time::Duration;

use jiff::Timestamp;

use super::callback::Run;
use super::outcome::{Failure, Outcome};
use super::pause::Pause;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Event {
    Start,
    /// A start that continues one that was cut short.
    Resume,
    /// `scheduled` is when this try was due.
    Run {
        task: u64,
        attempt: u64,
        scheduled: Timestamp,
        late: Duration,
        triggered: bool,
    },
    Finish {
        task: u64,
        attempt: u64,
        duration: Duration,
        exit_code: u8,
        end: TryEnd,
    },
    /// `scheduled` is that of the first of `count` ticks, here and in `Drop`.
    Queue {
        scheduled: Timestamp,
        count: u64,
    },
    Drop {
        scheduled: Timestamp,
        count: u64,
    },
    Error(Failure),
    /// A pause has begun, or has got a new end.
    Pause(Pause),
    /// The timer may learn only later that a pause has ended.
    Unpause {
        at: Timestamp,
    },
    /// The timer was killed during this try, so how it ended is not known. Whoever finds that out
    /// writes it.
    Lost(Run),
    /// This many events could not be written.
    Gap {
        count: u64,
    },
    Stop {
        outcome: Outcome,
        failure: Option<Failure>,
        runs: u64,
        dropped: u64,
        discarded: u64,
    },
}

/// What the end of a try means for its task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TryEnd {
    Final,
    RetryIn(Duration),
    /// It was cut short by a signal or `stop --kill`, which is no failure.
    Interrupted,
}

/// `run 3`, or `run 3 (try 2)`.
pub fn run_label(task: u64, attempt: u64) -> String {
    if attempt == 1 { format!("run {task}") } else { format!("run {task} (try {attempt})") }
}
