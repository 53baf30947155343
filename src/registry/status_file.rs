//! The file that a running timer holds locked, and in which it leaves its status.
//!
//! Every start gets a new file. Whoever has opened one can therefore wait for that very start to
//! end and read how it did, even if the timer has been deleted or started again by then.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;
use std::sync::mpsc;
use std::time::Duration;

use nix::fcntl::OFlag;
use nix::unistd::Pid;

use super::{State, TimerFolder, versioned};
use crate::sys::folder::{Durability, if_present};
use crate::sys::lock;
use crate::timer::choice::StopReason;
use crate::timer::status::Status;

const NAME: &str = "status.json";
/// Updates overwrite one block of this size, so they need no new space on a full disk.
const SIZE: usize = 512;

/// The timer's side.
pub struct StatusFile(File);

impl StatusFile {
    pub fn create(folder: &TimerFolder) -> io::Result<StatusFile> {
        let starting = Status { running: true, ..Status::default() };
        folder
            .files
            .replace(NAME, &encode(&starting)?, Durability::Cached, lock::hold)
            .map(StatusFile)
    }

    pub fn update(&self, status: &Status) -> io::Result<()> {
        self.0.write_all_at(&encode(status)?, 0)
    }
}

fn encode(status: &Status) -> io::Result<Vec<u8>> {
    let mut bytes = serde_json::to_vec(&versioned::wrap(Status { pid: None, ..*status }))?;
    bytes.resize(SIZE - 1, b' ');
    bytes.push(b'\n');
    Ok(bytes)
}

/// One start of a timer, seen from outside. It may have ended since it was found.
pub struct Instance {
    file: File,
    pub pid: Option<Pid>,
}

pub(super) fn inspect(folder: &TimerFolder) -> io::Result<State> {
    let Some(file) = if_present(folder.files.file(NAME, OFlag::O_RDONLY))? else {
        return Ok(State::Stopped(Status::default()));
    };
    Ok(match lock::holder(&file)? {
        Some(holder) => State::Running(Instance { file, pid: holder.pid }),
        None => State::Stopped(Instance { file, pid: None }.last_status()),
    })
}

impl Instance {
    pub fn has_ended(&self) -> bool {
        matches!(lock::holder(&self.file), Ok(None))
    }

    /// What the timer last wrote, which is exact once it has ended in good order.
    pub fn last_status(&self) -> Status {
        let ended = self.has_ended();
        let mut bytes = [b' '; SIZE];
        let written =
            self.file.read_at(&mut bytes, 0).ok().and_then(|_| versioned::read(&bytes).ok());
        let status: Status = written.unwrap_or_default();
        if !ended {
            return Status {
                running: true,
                pid: self.pid.map(|pid| pid.as_raw() as u32),
                ..status
            };
        }
        let stop_reason = status.stop_reason.or(Some(StopReason::Lost));
        Status { running: false, winding_up: false, next_run: None, stop_reason, ..status }
    }

    /// Returns false if the time ran out first.
    pub fn wait(&self, limit: Option<Duration>) -> io::Result<bool> {
        let Some(limit) = limit.filter(|_| !self.has_ended()) else {
            return lock::wait_for_release(&self.file).map(|()| true);
        };
        // Locks have no timeout, so a thread waits, and is abandoned if it is too slow.
        let (file, (sender, receiver)) = (self.file.try_clone()?, mpsc::channel());
        std::thread::Builder::new().spawn(move || sender.send(lock::wait_for_release(&file)))?;
        receiver.recv_timeout(limit).map_or(Ok(false), |released| released.map(|()| true))
    }
}
