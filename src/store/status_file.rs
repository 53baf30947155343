//! The file that a running timer holds locked, and in which it leaves its status.
//!
//! Every start gets a new file. Whoever has opened one can therefore wait for that very start to
//! end and read how it did, even if the timer has been deleted or started again by then.
//!
//! It has three lines of JSON, each padded to a fixed size so that it can be overwritten on a full
//! disk: the status, which is all that format version 1 had; its details; and the note that the
//! latest run's process has left.

use std::fs::File;
use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::sync::Arc;
use std::time::Duration;

use nix::fcntl::OFlag;
use nix::unistd::Pid;

use super::orphan::{self, Orphan};
use super::timer::TimerFolder;
use super::versioned;
use crate::sys::child::{NOTE_BYTES, PidNote};
use crate::sys::folder::{Durability, Identity, if_present};
use crate::sys::kill::{self, Nudge};
use crate::sys::{lock, thread};
use crate::timer::callback::Run;
use crate::timer::choice::StopReason;
use crate::timer::results::RunResult;
use crate::timer::status::{Details, Progress, Status};

const NAME: &str = "status.json";
const SIZE: usize = 4096;
const DETAILS_AT: usize = 512;
const NOTE_AT: usize = SIZE - NOTE_BYTES;

/// The timer's side.
pub struct StatusFile {
    file: Arc<File>,
    identity: Identity,
}

impl StatusFile {
    /// `orphan` is the command of the start before, if that still lives.
    pub fn create(
        folder: &TimerFolder,
        status: &Status,
        orphan: Option<&Orphan>,
        durability: Durability,
    ) -> io::Result<StatusFile> {
        let file = replace(folder, status, orphan, durability, lock::hold)?;
        Ok(StatusFile { identity: Identity::of(&file)?, file: Arc::new(file) })
    }

    /// The file, so that it can be synced while this is in use.
    pub fn handle(&self) -> Arc<File> {
        self.file.clone()
    }

    pub fn update(&self, status: &Status) -> io::Result<()> {
        self.file.write_all_at(&encode(status)?, 0)
    }

    /// Whether others who look for the timer by its name will find this file.
    pub fn is_in(&self, folder: &TimerFolder) -> bool {
        let found = folder.path().join(NAME).metadata();
        found.is_ok_and(|metadata| Identity::from(&metadata) == self.identity)
    }

    pub fn is_removed(&self) -> bool {
        self.file.metadata().is_ok_and(|metadata| metadata.nlink() == 0)
    }

    pub fn note_for(&self, run: Run, progress: Option<Progress>) -> PidNote {
        PidNote {
            file: self.file.clone(),
            offset: NOTE_AT as u64,
            rest: orphan::note_for(run, progress),
        }
    }

    pub fn has_living_command(&self) -> bool {
        command_in(&contents(&self.file)).is_some_and(|command| command.is_alive())
    }
}

/// Changes the status of a timer that is not running. The caller holds its guard.
pub fn rewrite(folder: &TimerFolder, status: &Status, orphan: Option<&Orphan>) -> io::Result<()> {
    replace(folder, status, orphan, Durability::Synced, |_| Ok(())).map(drop)
}

fn replace(
    folder: &TimerFolder,
    status: &Status,
    orphan: Option<&Orphan>,
    durability: Durability,
    prepare: fn(&File) -> io::Result<()>,
) -> io::Result<File> {
    let bytes = [encode(status)?, padded(serde_json::to_vec(&orphan)?, NOTE_BYTES)].concat();
    folder.files.replace(NAME, &bytes, durability, prepare).or_else(|error| {
        // On a full disk, the file of the last start will have to do.
        let file = folder.files.file(NAME, OFlag::O_RDWR).map_err(|_| error)?;
        prepare(&file).and_then(|()| file.write_all_at(&bytes, 0)).map(|()| file)
    })
}

fn encode(status: &Status) -> io::Result<Vec<u8>> {
    let brief = Status { pid: None, details: None, ..status.clone() };
    let first = padded(serde_json::to_vec(&versioned::wrap(1, brief))?, DETAILS_AT);
    let details =
        serde_json::to_vec(&versioned::wrap(2, status.details.clone().unwrap_or_default()))?;
    Ok([first, padded(details, NOTE_AT - DETAILS_AT)].concat())
}

fn padded(mut line: Vec<u8>, size: usize) -> Vec<u8> {
    line.resize(size - 1, b' ');
    line.push(b'\n');
    line
}

fn contents(file: &File) -> [u8; SIZE] {
    let mut bytes = [b' '; SIZE];
    let _ = file.read_at(&mut bytes, 0);
    bytes
}

fn command_in(bytes: &[u8; SIZE]) -> Option<Orphan> {
    serde_json::from_slice(&bytes[NOTE_AT..]).ok()
}

/// A line that can't be read counts as not there.
fn read(file: &File) -> (Status, Option<Orphan>) {
    let bytes = contents(file);
    let details: Option<Details> = versioned::read(&bytes[DETAILS_AT..NOTE_AT]).ok();
    let status = Status { details, ..versioned::read(&bytes[..DETAILS_AT]).unwrap_or_default() };
    (status, command_in(&bytes))
}

pub enum State {
    Running(Instance),
    Stopped(Box<Stopped>),
}

/// What is left of a timer's latest start.
#[derive(Default)]
pub struct Stopped {
    pub status: Status,
    /// The try during which the timer was killed.
    pub unfinished: Option<Run>,
    /// Its command, if that still lives.
    pub orphan: Option<Orphan>,
    /// Its details have been worked out from its events.
    pub is_of_version_1: bool,
}

impl State {
    /// Whether the timer or its command is running.
    pub fn has_process(&self) -> bool {
        match self {
            State::Running(_) => true,
            State::Stopped(stopped) => stopped.orphan.is_some(),
        }
    }
}

/// One start of a timer, seen from outside. It may have ended since it was found.
pub struct Instance {
    file: File,
    /// Unknown if it is in another PID namespace or on another host.
    pub pid: Option<Pid>,
}

pub fn inspect(folder: &TimerFolder) -> io::Result<State> {
    let Some(file) = if_present(folder.files.file(NAME, OFlag::O_RDONLY))? else {
        return Ok(State::Stopped(Box::default()));
    };
    Ok(match lock::holder(&file)? {
        Some(holder) => State::Running(Instance { file, pid: holder.pid() }),
        None => {
            let (mut status, command) = read(&file);
            let is_of_version_1 = status.details.is_none();
            folder.fill_in_details(&mut status);
            State::Stopped(Box::new(Stopped { is_of_version_1, ..remains((status, command)) }))
        }
    })
}

fn remains((mut status, command): (Status, Option<Orphan>)) -> Stopped {
    let was_killed = status.stop_reason.is_none();
    let ended = status.details.as_ref().and_then(|details| details.latest_ended);
    let unfinished =
        command.as_ref().map(Orphan::run).filter(|&run| was_killed && Some(run) != ended);
    if let Some((run, details)) = unfinished.zip(status.details.as_mut()) {
        // The status is written now and then, and the note before every run.
        let noted = command
            .as_ref()
            .and_then(Orphan::progress)
            .filter(|_| run.number > status.tasks_executed);
        if let Some(noted) = noted {
            (status.tasks_dropped, details.tasks_failed) = (noted.dropped, noted.failed);
            details.progress = details.progress.and(Some(noted));
        }
        status.tasks_executed = status.tasks_executed.max(run.number);
        if details.results.last_run_due != Some(run.scheduled) {
            details.results.began(run.scheduled, run.scheduled);
        }
        details.results.add(RunResult::Lost);
        details.latest_ended = Some(run);
    }
    let stop_reason = status.stop_reason.or(Some(StopReason::Lost));
    Stopped {
        status: Status {
            running: false,
            in_stop_fcn: false,
            next_run: None,
            stop_reason,
            ..status
        },
        unfinished,
        orphan: command.filter(Orphan::is_alive),
        is_of_version_1: false,
    }
}

impl Instance {
    pub fn has_ended(&self) -> bool {
        matches!(lock::holder(&self.file), Ok(None))
    }

    /// The lock is asked for its holder again, so the signal goes to no other process.
    pub fn nudge(&self, nudge: Nudge) {
        if let Ok(Some(holder)) = lock::holder(&self.file) {
            kill::nudge(holder, nudge);
        }
    }

    /// What the timer last wrote, which is exact once it has ended in good order.
    pub fn last_status(&self) -> Status {
        if self.has_ended() {
            return remains(read(&self.file)).status;
        }
        let pid = self.pid.map(|pid| pid.as_raw() as u32);
        Status { running: true, pid, ..read(&self.file).0 }
    }

    /// Whether a release that only knows format version 1 is running it.
    pub fn is_of_version_1(&self) -> bool {
        self.file.metadata().is_ok_and(|metadata| metadata.len() <= DETAILS_AT as u64)
    }

    /// Returns false if the time ran out first.
    pub fn wait(&self, limit: Option<Duration>) -> io::Result<bool> {
        match limit {
            // Locks have no timeout.
            Some(_) => Ok(thread::wait_while(limit, || !self.has_ended())),
            None => lock::wait_for_release(&self.file).map(|()| true),
        }
    }
}
