//! Failures, and how a timer ends.

use std::time::Duration;

use nix::sys::signal::Signal;

use super::callback::{Command, Exit};
use super::{Callback, ErrorId, StopReason};
use crate::when::duration::rough;

/// The exit statuses that mtimer chooses, as opposed to those it passes on.
pub mod code {
    pub const REFUSED: u8 = 1;
    pub const USAGE: u8 = 2;
    pub const BUSY: u8 = 75;
    pub const TIMED_OUT: u8 = 124;
    pub const INTERNAL: u8 = 125;
    pub const NOT_EXECUTABLE: u8 = 126;
    pub const NOT_FOUND: u8 = 127;

    pub fn of_signal(number: i32) -> u8 {
        128 | number as u8
    }
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Failure {
    pub id: ErrorId,
    pub message: String,
    pub exit_code: u8,
    /// None for a failure of the timer itself.
    pub callback: Option<Callback>,
}

impl Failure {
    fn new(id: ErrorId, exit_code: u8, message: impl Into<String>) -> Failure {
        Failure { id, exit_code, message: message.into(), callback: None }
    }

    /// `what` names the callback: `run 3`, `StartFcn`.
    pub fn of_exit(what: &str, command: &Command, exit: &Exit) -> Option<Failure> {
        let (id, exit_code, how) = match exit {
            Exit::Code(0) => return None,
            Exit::Code(code) => (ErrorId::Exit, *code, format!("exited with status {code}")),
            Exit::Signal(number) => {
                let name = Signal::try_from(*number)
                    .map_or(format!("signal {number}"), |signal| signal.to_string());
                (ErrorId::Signal, code::of_signal(*number), format!("was killed by {name}"))
            }
            Exit::OutputLost { reason } => (
                ErrorId::Exit,
                code::INTERNAL,
                format!("printed what could not be written: {reason}"),
            ),
            Exit::NotStarted { code, reason } => {
                (ErrorId::Spawn, *code, format!("could not be started: {reason}"))
            }
        };
        Some(Failure::new(id, exit_code, format!("{what} failed: {} {how}", command.label())))
    }

    pub fn timeout(what: &str, command: &Command, limit: Duration) -> Failure {
        let message =
            format!("{what} failed: {} timed out after {}", command.label(), rough(limit));
        Failure::new(ErrorId::Timeout, code::TIMED_OUT, message)
    }

    pub fn busy() -> Failure {
        let message =
            "busy: a tick came due with one run going and another waiting (BusyMode is error)";
        Failure::new(ErrorId::Busy, code::BUSY, message)
    }

    /// `refusal` says who has the name now.
    pub fn name_taken(refusal: &str) -> Failure {
        let message = format!("it has to stop, since its files were removed ({refusal})");
        Failure::new(ErrorId::Busy, code::BUSY, message)
    }

    pub fn never_ran() -> Failure {
        Failure::new(ErrorId::Timeout, code::TIMED_OUT, "time ran out before the first run")
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Outcome {
    pub reason: StopReason,
    pub exit_code: u8,
    /// The signal that mtimer itself should end by.
    pub signal: Option<Signal>,
}

/// What follows when a timer has stopped. [`StopReason`] says why it did.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AfterStop {
    /// A stored timer stays, unless it has AutoDelete. A foreground timer is removed.
    Usual,
    /// A stored timer stays even if it has AutoDelete, because it is about to be started again.
    Keep,
    /// The timer is removed, along with its catch-up stamp.
    Delete,
    /// It starts again in the same process, with its first run at the time that `startat` gave.
    Restart { at: Option<jiff::Timestamp> },
}
