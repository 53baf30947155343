//! How the process ends.

use std::io;
use std::time::Duration;

use anyhow::Result;
use nix::sys::signal::Signal;

use crate::message;
use crate::sys::signals;
use crate::timer::outcome::code;
use crate::timer::{Outcome, Refusal};

/// How long the last messages wait for a reader that takes nothing.
const READER_TIMEOUT: Duration = Duration::from_secs(10);
const HURRIED_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Exit {
    Code(u8),
    /// By this signal, so that the caller sees an interruption and stops its own loop.
    Signal(Signal),
}

impl Exit {
    pub const SUCCESS: Exit = Exit::Code(0);

    /// Reports an error, unless it only means that nobody is reading any more.
    pub fn after(error: anyhow::Error) -> Exit {
        if let Some(error) = error.downcast_ref::<io::Error>()
            && error.kind() == io::ErrorKind::BrokenPipe
        {
            return Exit::Signal(Signal::SIGPIPE);
        }
        let Refusal { code, message } = Refusal::from(&error);
        message::line(message);
        Exit::Code(code)
    }

    /// Goes through every result, reporting each error, and gives the first status that isn't 0.
    pub fn first_failure(results: impl IntoIterator<Item = Result<Exit>>) -> Exit {
        let mut first = Exit::SUCCESS;
        for result in results {
            let exit = result.unwrap_or_else(Exit::after);
            if first == Exit::SUCCESS {
                first = exit;
            }
        }
        first
    }

    /// 0, or the first error's status.
    pub fn of_each(results: impl IntoIterator<Item = Result<()>>) -> Exit {
        Exit::first_failure(results.into_iter().map(|result| result.map(|()| Exit::SUCCESS)))
    }

    pub fn finish(self) -> u8 {
        let is_hurried = matches!(self, Exit::Signal(_));
        message::finish(if is_hurried { HURRIED_TIMEOUT } else { READER_TIMEOUT });
        match self {
            Exit::Code(code) => code,
            Exit::Signal(signal) => {
                signals::die_by(signal);
                code::of_signal(signal as i32)
            }
        }
    }
}

impl From<Outcome> for Exit {
    fn from(outcome: Outcome) -> Exit {
        match outcome.signal {
            Some(signal) => Exit::Signal(signal),
            None => Exit::Code(outcome.exit_code),
        }
    }
}
