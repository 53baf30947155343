//! The one stream of events behind the log, `--verbose` and `report`.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::callback::Run;
use super::outcome::{Failure, Outcome};
use super::pause::Pause;
use super::{Cause, Id, Settings, Status};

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
    /// `scheduled` is that of the first of `count` ticks, here and in the next two.
    Queue {
        scheduled: Timestamp,
        count: u64,
    },
    Drop {
        scheduled: Timestamp,
        count: u64,
        cause: Cause,
    },
    /// Ticks that made no run, and that TasksDropped doesn't count.
    Skip {
        scheduled: Timestamp,
        count: u64,
        cause: Cause,
    },
    Error(Failure),
    /// The schedule or the command is new.
    Change(Vec<Id>),
    /// The wall clock has been set.
    Clock {
        step: SignedDuration,
        /// How long ago the machine booted.
        uptime: Duration,
    },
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

/// The properties that say when the ticks come, and what they run.
const SCHEDULE_AND_COMMAND: [Id; 7] =
    [Id::Period, Id::ExecutionMode, Id::Jitter, Id::Align, Id::Cron, Id::TimeZone, Id::TimerFcn];

impl Event {
    /// None if neither the schedule nor the command differs.
    pub fn of_change(old: &Settings, new: &Settings) -> Option<Event> {
        let status = Status::default();
        let differs = |id: &Id| id.property().get(old, &status) != id.property().get(new, &status);
        let changed: Vec<_> = SCHEDULE_AND_COMMAND.into_iter().filter(differs).collect();
        (!changed.is_empty()).then_some(Event::Change(changed))
    }

    /// How many ticks it tells the fate of. Each tick is in exactly one event.
    pub fn ticks(&self) -> u64 {
        match *self {
            Event::Run { attempt: 1, .. } => 1,
            Event::Drop { count, .. } | Event::Skip { count, .. } => count,
            _ => 0,
        }
    }
}

/// What the end of a try means for its task.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TryEnd {
    Final,
    RetryIn(Duration),
    /// Stopping the timer has ended it, which is no failure. It `counts_as_lost` if that was by a signal,
    /// and not by `stop --kill`.
    Interrupted {
        counts_as_lost: bool,
    },
}

/// `run 3`, or `run 3 (try 2)`.
pub fn run_label(task: u64, attempt: u64) -> String {
    if attempt == 1 { format!("run {task}") } else { format!("run {task} (try {attempt})") }
}
