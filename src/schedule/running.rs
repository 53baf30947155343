//! The callback that is running, and its way from a timeout or a signal to SIGKILL.

use std::time::Duration;

use nix::sys::signal::Signal;

use crate::timer::callback::{Command, Exit};
use crate::timer::choice::{Callback, Choice};
use crate::timer::event::run_label;
use crate::timer::outcome::Failure;
use crate::timer::settings::Settings;
use crate::when::{Due, Mono};

/// One accepted tick, through all its tries.
#[derive(Debug, Clone, Copy)]
pub struct Task {
    pub number: u64,
    pub scheduled: jiff::Timestamp,
    pub started: Mono,
    pub attempt: u64,
    /// When this try was due.
    pub due: Due,
}

#[derive(Debug)]
pub struct Running {
    pub callback: Callback,
    pub task: Option<Task>,
    pub started: Mono,
    pub launched: bool,
    /// It was told to end because the timer is stopping, so its status is no failure.
    pub interrupted: bool,
    command: Command,
    stage: Stage,
    timed_out: Option<Duration>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Stage {
    Undisturbed,
    Signalled { kill_at: Mono },
    Killed,
}

impl Running {
    pub fn new(callback: Callback, command: Command, task: Option<Task>, now: Mono) -> Running {
        Running {
            callback,
            task,
            started: now,
            launched: false,
            interrupted: false,
            command,
            stage: Stage::Undisturbed,
            timed_out: None,
        }
    }

    pub fn deadline(&self, settings: &Settings) -> Option<Mono> {
        match self.stage {
            Stage::Undisturbed => self.task.and(settings.timeout).map(|limit| self.started + limit),
            Stage::Signalled { kill_at } => Some(kill_at),
            Stage::Killed => None,
        }
    }

    /// The signal to send, if the deadline has come.
    pub fn enforce(&mut self, settings: &Settings, now: Mono) -> Option<Signal> {
        self.deadline(settings).filter(|&deadline| deadline <= now)?;
        let first = self.stage == Stage::Undisturbed;
        if first {
            self.timed_out = settings.timeout;
        }
        self.signal(if first { Signal::SIGTERM } else { Signal::SIGKILL }, now + settings.grace)
    }

    /// The signal to send, unless it would add nothing.
    pub fn interrupt(&mut self, signal: Signal, kill_at: Mono) -> Option<Signal> {
        let repeated = std::mem::replace(&mut self.interrupted, true);
        if repeated && signal != Signal::SIGKILL { None } else { self.signal(signal, kill_at) }
    }

    fn signal(&mut self, signal: Signal, kill_at: Mono) -> Option<Signal> {
        match self.stage {
            Stage::Killed => return None,
            _ if signal == Signal::SIGKILL => self.stage = Stage::Killed,
            Stage::Undisturbed => self.stage = Stage::Signalled { kill_at },
            Stage::Signalled { .. } => {}
        }
        Some(signal)
    }

    pub fn failure(&self, exit: &Exit) -> Option<Failure> {
        if self.timed_out.is_none() && *exit == Exit::Code(0) {
            return None;
        }
        let what = match self.task {
            Some(task) => run_label(task.number, task.attempt),
            None => self.callback.word().to_owned(),
        };
        match self.timed_out {
            Some(limit) => Some(Failure::timeout(&what, &self.command, limit)),
            None => Failure::of_exit(&what, &self.command, exit),
        }
    }
}
