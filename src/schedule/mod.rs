//! The state machine: execution modes, the one-slot queue, and the order of callbacks.
//!
//! It does no I/O and reads no clock. It is handed the time and an [`Input`], and answers with
//! [`Action`]s and its next [`Deadlines`]. The real timer, `--dry-run` and the tests all drive
//! this same machine.

mod backlog;
mod calendar;
mod jitter;
mod machine;
mod preview;
mod running;
#[cfg(test)]
mod tests;
mod ticks;

use std::time::Duration;

use jiff::Timestamp;
use nix::sys::signal::Signal;

use crate::timer::Failure;
use crate::timer::{Call, Callback, Details, Event, Exit, Pause, Settings};
use crate::when::{Due, Mono, Now};
pub use calendar::JUST_STARTED;
pub use machine::{Scheduler, TriggerRefusal, hangs_from};
pub use preview::Preview;
pub use ticks::Absence;

/// What a start depends on, besides the settings.
#[derive(Debug, Clone, Default)]
pub struct Start {
    /// From `startat`. It takes the place of StartAt and StartDelay.
    pub at: Option<Timestamp>,
    /// For CatchUp: the firings up to this time need no run.
    pub caught_up_to: Option<Timestamp>,
    /// How far Jitter had shifted the firings when that time was stored, if that is known.
    pub stamp_offset: Option<Duration>,
    /// How long ago the run began that a killed process has left, if that is still going.
    pub inherited_run: Option<Duration>,
    /// What earlier starts have left. If it has progress, this start continues from there.
    pub earlier: Details,
    /// The settings that a job had in the start before, which an edit may have changed since.
    pub former: Option<Box<Settings>>,
    /// The pauses that the verbs have stored, oldest first. Any of them may have ended.
    pub pauses: Vec<Pause>,
    /// For Jitter.
    pub host: Vec<u8>,
    /// Jitter's offset, if it is that of a timer that is running already.
    pub offset: Option<Duration>,
}

impl Start {
    fn offset(&self, settings: &Settings) -> Duration {
        self.offset.unwrap_or_else(|| jitter::offset(settings, &self.host))
    }
}

/// Something that has happened.
#[derive(Debug, Clone)]
pub enum Input {
    /// Time has passed. Early and repeated wake-ups are harmless.
    Wake,
    /// The callback of the latest [`Action::Launch`] starts now.
    Launched,
    /// That callback is slow to start. Ticks and its time limit go on meanwhile.
    LaunchDelayed,
    /// The system did not let the latest [`Action::Signal`] reach the callback.
    SignalRefused,
    Ended(Exit),
    /// `stop` or `delete` has asked for an end. With `kill`, the running callback is ended too.
    Stop {
        kill: bool,
    },
    /// mtimer has got a signal that ends it.
    Signal(Signal),
    /// The reader of standard output has gone.
    ReaderGone,
    /// Stop between runs, so that another process can continue.
    HandOver,
    /// Something outside the callbacks has gone wrong, and the timer can't go on.
    Fatal(Failure),
    Set(Box<Settings>),
    /// The pauses that the verbs have stored, oldest first.
    Pauses(Vec<Pause>),
    /// One extra tick, now, unless [`Scheduler::next_triggered`] refuses.
    Trigger,
}

/// Something for the caller to do.
#[derive(Debug, Clone, PartialEq)]
pub enum Action {
    /// To be answered with [`Input::Launched`] and, in time, [`Input::Ended`].
    Launch(Box<Call>),
    /// For the running callback and its descendants.
    Signal(Signal),
    /// Stop waiting for a callback that SIGKILL did not end, and answer with [`Input::Ended`].
    Abandon,
    /// This callback has run for so long that the timer counts as stuck.
    WarnStuck(Callback),
    /// A cron firing has found the task with this number still going.
    WarnOverrun(u64),
    /// The number is how many ticks the timer has reported in all its starts, with this event's.
    Report(Event, u64),
    /// The task is over, through all its tries. It has no status if it was interrupted.
    TaskEnded { number: u64, exit_code: Option<u8> },
    /// For CatchUp: the firings up to this time need no run any more.
    CaughtUpTo(Timestamp),
}

/// When the machine next needs an [`Input::Wake`], on each clock.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Deadlines {
    pub mono: Option<Mono>,
    pub wall: Option<Timestamp>,
}

impl Deadlines {
    pub fn remaining(self, now: Now) -> Option<Duration> {
        self.mono
            .map(Due::Mono)
            .into_iter()
            .chain(self.wall.map(Due::Wall))
            .map(|due| due.remaining(now))
            .min()
    }

    /// How long ago the earliest has passed.
    pub fn overdue(self, now: Now) -> Duration {
        let dues = self.mono.map(Due::Mono).into_iter().chain(self.wall.map(Due::Wall));
        dues.filter_map(|due| due.overdue(now)).max().unwrap_or_default()
    }

    pub fn with(self, due: Due) -> Deadlines {
        match due {
            Due::Mono(at) => {
                Deadlines { mono: Some(self.mono.map_or(at, |other| at.min(other))), ..self }
            }
            Due::Wall(at) => {
                Deadlines { wall: Some(self.wall.map_or(at, |other| at.min(other))), ..self }
            }
        }
    }
}
