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

use nix::fcntl::OFlag;
use serde::{Deserialize, Serialize};

use super::orphan::{self, Orphan};
use super::timer::TimerFolder;
use super::versioned;
use crate::sys::child::{NOTE_BYTES, PidNote};
use crate::sys::folder::{Durability, Identity, if_present};
use crate::sys::lock;
use crate::timer::{Details, Progress, Run, Status};

const NAME: &str = "status.json";
const SIZE: usize = 4096;
const DETAILS_AT: usize = 512;
const NOTE_AT: usize = SIZE - NOTE_BYTES;

#[derive(Serialize, Deserialize)]
struct DetailsLine {
    /// The newest format version that the writer reads. Version 2 doesn't say.
    #[serde(default)]
    reads_version: u64,
    #[serde(flatten)]
    details: Details,
}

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
    let details = DetailsLine {
        reads_version: versioned::VERSION,
        details: status.details.clone().unwrap_or_default(),
    };
    let details = serde_json::to_vec(&versioned::wrap(2, details))?;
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

/// For reading. None if the timer has never been started.
pub fn open(folder: &TimerFolder) -> io::Result<Option<File>> {
    if_present(folder.files.file(NAME, OFlag::O_RDONLY))
}

/// The newest format version of a record that the timer which wrote this file can read.
pub fn readable_version(file: &File) -> u64 {
    if file.metadata().is_ok_and(|metadata| metadata.len() <= DETAILS_AT as u64) {
        return 1;
    }
    let line = versioned::read::<DetailsLine>(&contents(file)[DETAILS_AT..NOTE_AT]);
    // A line that can't be read is being rewritten at this moment.
    line.map_or(versioned::VERSION, |line| line.reads_version.max(2))
}

/// The status, and the note of the latest run's process. A line that can't be read counts as not there.
pub fn read(file: &File) -> (Status, Option<Orphan>) {
    let bytes = contents(file);
    let details: Option<Details> = versioned::read(&bytes[DETAILS_AT..NOTE_AT]).ok();
    let status = Status { details, ..versioned::read(&bytes[..DETAILS_AT]).unwrap_or_default() };
    (status, command_in(&bytes))
}
