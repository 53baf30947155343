//! The callback that is running, and its way from a timeout or a signal to SIGKILL.

use std::time::Duration;

use nix::sys::signal::Signal;

use super::Action;
use crate::timer::event::run_label;
use crate::timer::{Callback, Choice, Command, Exit, Failure, Run, Settings};
use crate::when::{Due, Mono};

/// A process that outlasts SIGKILL by this long is stuck in the kernel, and will run no more code.
const DYING_TIME: Duration = Duration::from_secs(2);

/// One accepted tick, through all its tries.
#[derive(Debug, Clone, Copy)]
pub struct Task {
    /// From 1.
    pub number: u64,
    /// When the tick was due.
    pub scheduled: jiff::Timestamp,
    /// When the first try began.
    pub started: Mono,
    /// Which try this is, from 1.
    pub attempt: u64,
    /// When this try was due.
    pub due: Due,
    /// It came of `trigger`, and so has no bearing on the schedule.
    pub triggered: bool,
}

impl Task {
    pub fn run(self) -> Run {
        Run { number: self.number, scheduled: self.scheduled, attempt: self.attempt }
    }
}

#[derive(Debug)]
pub struct Running {
    pub callback: Callback,
    /// Only TimerFcn has one.
    pub task: Option<Task>,
    pub started: Mono,
    pub launch: Launch,
    /// It was told to end because the timer is stopping, so its status is no failure.
    pub interrupted: bool,
    /// The system doesn't let mtimer signal it, so it ends only by itself.
    pub refuses_signals: bool,
    /// It is a run that an earlier process of this timer left behind when it was killed.
    pub is_inherited: bool,
    command: Command,
    stage: Stage,
    /// The limit that it went over.
    timed_out: Option<Duration>,
}

/// How far the callback's process has come in starting.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Launch {
    Requested,
    Delayed,
    Done,
}

/// How far mtimer has gone to end the callback.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    Undisturbed,
    Signalled { kill_at: Mono },
    Killed { abandon_at: Mono },
    Abandoned,
}

impl Running {
    pub fn new(callback: Callback, command: Command, task: Option<Task>, now: Mono) -> Running {
        Running {
            callback,
            task,
            started: now,
            launch: Launch::Requested,
            interrupted: false,
            refuses_signals: false,
            is_inherited: false,
            command,
            stage: Stage::Undisturbed,
            timed_out: None,
        }
    }

    pub fn deadline(&self, settings: &Settings) -> Option<Mono> {
        match self.stage {
            Stage::Undisturbed => Some(self.started + settings.time_limit(self.callback)?),
            Stage::Signalled { kill_at } => Some(kill_at),
            // It may yet succeed, and the next run must not start beside it.
            Stage::Killed { .. } if self.refuses_signals && !self.interrupted => None,
            Stage::Killed { abandon_at } => Some(abandon_at),
            Stage::Abandoned => None,
        }
    }

    /// The next step in ending it, if the deadline for that has come.
    pub fn enforce(&mut self, settings: &Settings, now: Mono) -> Option<Action> {
        self.deadline(settings).filter(|&deadline| deadline <= now)?;
        match self.stage {
            Stage::Undisturbed => {
                self.timed_out = settings.time_limit(self.callback);
                self.signal(Signal::SIGTERM, settings, now)
            }
            Stage::Signalled { .. } => self.signal(Signal::SIGKILL, settings, now),
            Stage::Killed { .. } | Stage::Abandoned => {
                self.stage = Stage::Abandoned;
                Some(Action::Abandon)
            }
        }
    }

    /// The signal to send, unless it would add nothing.
    pub fn interrupt(&mut self, signal: Signal, settings: &Settings, now: Mono) -> Option<Action> {
        let repeated = std::mem::replace(&mut self.interrupted, true);
        if repeated && signal != Signal::SIGKILL {
            None
        } else {
            self.signal(signal, settings, now)
        }
    }

    fn signal(&mut self, signal: Signal, settings: &Settings, now: Mono) -> Option<Action> {
        match self.stage {
            Stage::Killed { .. } | Stage::Abandoned => return None,
            _ if signal == Signal::SIGKILL => {
                self.stage = Stage::Killed { abandon_at: now + DYING_TIME };
            }
            Stage::Undisturbed => self.stage = Stage::Signalled { kill_at: now + settings.grace },
            Stage::Signalled { .. } => {}
        }
        Some(Action::Signal(signal))
    }

    pub fn failure(&self, exit: &Exit) -> Option<Failure> {
        // A command that no signal reached has run its course, however long that took.
        let timed_out = if !self.refuses_signals { self.timed_out } else { None };
        if timed_out.is_none() && *exit == Exit::Code(0) {
            return None;
        }
        let what = match self.task {
            Some(task) => run_label(task.number, task.attempt),
            None if self.is_inherited => "the run from before".to_owned(),
            None => self.callback.word().to_owned(),
        };
        let failure = match timed_out {
            Some(limit) => Failure::timeout(&what, &self.command, limit),
            None => Failure::of_exit(&what, &self.command, exit)?,
        };
        Some(Failure { callback: (!self.is_inherited).then_some(self.callback), ..failure })
    }
}
