//! Gives each try of a task the same standard input, where that can be done.

use std::io;
use std::sync::{Arc, Mutex};

use rustix::fs::{SeekFrom, seek};

use crate::message;
use crate::sys::pipe::{self, FileKind};
use crate::sys::thread::lock;

/// What standard input held when the task's first try began.
#[derive(Clone, Default)]
pub struct StdinRewinder(Arc<Mutex<StdinState>>);

#[derive(Clone, Copy, Default)]
enum StdinState {
    /// A terminal, or a pipe that had nothing to give.
    #[default]
    NothingToRepeat,
    Position(u64),
    Unrepeatable,
}

impl StdinRewinder {
    pub fn to_start() {
        let _ = seek(io::stdin(), SeekFrom::Start(0));
    }

    /// This may wait, as a file can be on a hung mount.
    pub fn before_try(&self, attempt: u64) {
        if attempt == 1 {
            let state = StdinState::take();
            *lock(&self.0) = state;
            return;
        }
        let state = *lock(&self.0);
        match state {
            StdinState::NothingToRepeat => {}
            StdinState::Position(position) => _ = seek(io::stdin(), SeekFrom::Start(position)),
            StdinState::Unrepeatable => message::timer_warning(
                "standard input is a pipe, so a retry gets only what earlier tries left unread: redirect it from a file",
            ),
        }
    }
}

impl StdinState {
    fn take() -> StdinState {
        let stdin = io::stdin();
        match pipe::kind_of(&stdin) {
            FileKind::File => match seek(&stdin, SeekFrom::Current(0)) {
                Ok(position) => StdinState::Position(position),
                Err(_) => StdinState::Unrepeatable,
            },
            FileKind::Pipe | FileKind::Socket
                if !pipe::is_hung_up(&stdin) || pipe::unread(&stdin) > 0 =>
            {
                StdinState::Unrepeatable
            }
            _ => StdinState::NothingToRepeat,
        }
    }
}
