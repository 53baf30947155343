//! Gives each try of a task the same standard input, where that can be done.

use std::io;
use std::sync::{Arc, Mutex};

use rustix::fs::{SeekFrom, seek};

use crate::message;
use crate::sys::pipe::{self, Kind};
use crate::sys::thread::lock;

/// What standard input held when the task's first try began.
#[derive(Clone, Default)]
pub struct Rewinder(Arc<Mutex<Mark>>);

#[derive(Clone, Copy, Default)]
enum Mark {
    /// A terminal, or a pipe that had nothing to give.
    #[default]
    NothingToRepeat,
    Position(u64),
    Unrepeatable,
}

impl Rewinder {
    pub fn to_start() {
        let _ = seek(io::stdin(), SeekFrom::Start(0));
    }

    /// This may wait, as a file can be on a hung mount.
    pub fn before_try(&self, attempt: u64) {
        if attempt == 1 {
            let mark = Mark::take();
            *lock(&self.0) = mark;
            return;
        }
        let mark = *lock(&self.0);
        match mark {
            Mark::NothingToRepeat => {}
            Mark::Position(position) => _ = seek(io::stdin(), SeekFrom::Start(position)),
            Mark::Unrepeatable => message::timer_warning(
                "standard input is a pipe, so a retry gets only what earlier tries left unread: redirect it from a file",
            ),
        }
    }
}

impl Mark {
    fn take() -> Mark {
        let stdin = io::stdin();
        match pipe::kind_of(&stdin) {
            Kind::File => {
                seek(&stdin, SeekFrom::Current(0)).map_or(Mark::Unrepeatable, Mark::Position)
            }
            Kind::Pipe | Kind::Socket if !pipe::is_hung_up(&stdin) || pipe::unread(&stdin) > 0 => {
                Mark::Unrepeatable
            }
            _ => Mark::NothingToRepeat,
        }
    }
}
