//! The file that a running timer holds locked, and in which it leaves its status.
//!
//! Every start gets a new file. Whoever has opened one can therefore wait for that very start to
//! end and read how it did, even if the timer has been deleted or started again by then.
//!
//! It has three lines of JSON, each padded to a fixed size so that it can be overwritten on a full
//! disk: the status, which is all that format version 1 had; its details; and the note that the
//! latest run's process has left.

use std::io;
use std::os::unix::fs::{FileExt, MetadataExt};
use std::time::SystemTime;

use serde::{Deserialize, Serialize};

use super::folder::TimerFolder;
use super::orphan::{self, Orphan};
use super::versioned;
use crate::sys::child::{NOTE_BYTES, PidNote};
use crate::sys::folder::{self, Durability, Folder, Identity, if_present};
use crate::sys::held_file::{HeldFile, LockableFile};
use crate::timer::{Details, Progress, Run, Status};

const NAME: &str = "status.json";
const SIZE: usize = 4096;
const DETAILS_AT: usize = 512;
const NOTE_AT: usize = SIZE - NOTE_BYTES;
const RELEASE: &str = env!("CARGO_PKG_VERSION");

#[derive(Serialize, Deserialize)]
struct DetailsLine {
    /// The newest format version that the writer reads. Version 2 doesn't say.
    #[serde(default)]
    reads_version: u64,
    /// The writer's version. Format version 3 doesn't say.
    #[serde(default)]
    release: String,
    #[serde(flatten)]
    details: Details,
}

/// The timer's side.
pub struct StatusFile(HeldFile);

impl StatusFile {
    /// `orphan` is the command of the start before, if that still lives.
    pub fn create(
        folder: &TimerFolder,
        status: &Status,
        orphan: Option<&Orphan>,
        durability: Durability,
    ) -> io::Result<StatusFile> {
        let bytes = whole_file(status, orphan)?;
        match HeldFile::replace(&folder.files, NAME, &bytes, durability) {
            Ok(held) => Ok(StatusFile(held)),
            Err(error) => {
                let held = open(folder)?.ok_or(error)?.hold()?;
                overwrite(&held, &bytes)?;
                Ok(StatusFile(held))
            }
        }
    }

    /// Begins another start in this process. At no moment is the timer without a lock.
    pub fn renew(
        &mut self,
        folder: &TimerFolder,
        status: &Status,
        durability: Durability,
    ) -> io::Result<()> {
        let bytes = whole_file(status, None)?;
        match HeldFile::replace(&folder.files, NAME, &bytes, durability) {
            Ok(new) => self.0 = new,
            Err(_) => overwrite(&self.0, &bytes)?,
        }
        Ok(())
    }

    /// The file, so that it can be synced while this is in use.
    pub fn handle(&self) -> LockableFile {
        self.0.clone()
    }

    pub fn update(&self, status: &Status) -> io::Result<()> {
        self.0.file().write_all_at(&encode(status)?, 0)
    }

    /// Whether others who look for the timer by its name will find this file.
    pub fn is_in(&self, folder: &TimerFolder) -> bool {
        let found = folder.path().join(NAME).metadata();
        found.is_ok_and(|metadata| Identity::from(&metadata) == self.0.identity())
    }

    pub fn is_removed(&self) -> bool {
        self.0.file().metadata().is_ok_and(|metadata| metadata.nlink() == 0)
    }

    pub fn note_for(&self, run: Run, progress: Option<Progress>) -> PidNote {
        let rest = orphan::note_for(run, progress);
        PidNote { file: self.handle(), offset: NOTE_AT as u64, rest }
    }

    pub fn has_living_command(&self) -> bool {
        command_in(&contents(&self.0)).is_some_and(|command| command.is_alive())
    }
}

/// Changes the status of a timer that is not running. The caller holds its guard.
pub fn rewrite(folder: &TimerFolder, status: &Status, orphan: Option<&Orphan>) -> io::Result<()> {
    let bytes = whole_file(status, orphan)?;
    match folder.files.replace(NAME, &bytes, Durability::Synced, |_| Ok(())) {
        Ok(_) => Ok(()),
        Err(error) => overwrite(&open(folder)?.ok_or(error)?, &bytes),
    }
}

/// Writes over the file of the last start, for when the disk has no room for a new one.
fn overwrite(file: &LockableFile, bytes: &[u8]) -> io::Result<()> {
    file.file().write_all_at(bytes, 0)?;
    let _ = folder::sync_data(file.file());
    Ok(())
}

fn whole_file(status: &Status, orphan: Option<&Orphan>) -> io::Result<Vec<u8>> {
    Ok([encode(status)?, padded(serde_json::to_vec(&orphan)?, NOTE_BYTES)].concat())
}

fn encode(status: &Status) -> io::Result<Vec<u8>> {
    let brief = Status { pid: None, details: None, ..status.clone() };
    let first = padded(serde_json::to_vec(&versioned::wrap(1, brief))?, DETAILS_AT);
    let details = DetailsLine {
        reads_version: versioned::VERSION,
        release: RELEASE.to_owned(),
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

fn contents(file: &LockableFile) -> [u8; SIZE] {
    let mut bytes = [b' '; SIZE];
    let _ = file.file().read_at(&mut bytes, 0);
    bytes
}

fn command_in(bytes: &[u8; SIZE]) -> Option<Orphan> {
    serde_json::from_slice(&bytes[NOTE_AT..]).ok()
}

/// None if the timer has never been started.
pub fn open(folder: &TimerFolder) -> io::Result<Option<LockableFile>> {
    if_present(LockableFile::open(&folder.files, NAME))
}

/// When a timer last wrote its status in the folder `files`.
pub fn written_at(files: &Folder) -> Option<SystemTime> {
    LockableFile::open(files, NAME).ok()?.file().metadata().ok()?.modified().ok()
}

/// The newest format version of a record that the timer which wrote this file can read.
pub fn readable_version(file: &LockableFile) -> u64 {
    if file.file().metadata().is_ok_and(|metadata| metadata.len() <= DETAILS_AT as u64) {
        return 1;
    }
    match versioned::read::<DetailsLine>(&contents(file)[DETAILS_AT..NOTE_AT]) {
        Ok(line) => line.reads_version.max(2),
        // The line is being rewritten at this moment.
        Err(_) => versioned::VERSION,
    }
}

pub fn is_of_other_release(file: &LockableFile) -> bool {
    let line = versioned::read::<DetailsLine>(&contents(file)[DETAILS_AT..NOTE_AT]);
    line.is_ok_and(|line| line.release != RELEASE || line.reads_version != versioned::VERSION)
}

/// The status, and the note of the latest run's process. A line that can't be read counts as not there.
pub fn read(file: &LockableFile) -> (Status, Option<Orphan>) {
    let bytes = contents(file);
    let details: Option<Details> = versioned::read(&bytes[DETAILS_AT..NOTE_AT]).ok();
    let status = Status { details, ..versioned::read(&bytes[..DETAILS_AT]).unwrap_or_default() };
    (status, command_in(&bytes))
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;
    use crate::timer::status::Place;
    use crate::timer::{Callback, Pause, Results, RunResult};

    #[test]
    fn the_longest_details_fit_their_line() {
        // These are more than a tick in each millisecond of the calendar, and more than 300 years.
        let count = 999_999_999_999_999;
        let long = Duration::new(9_999_999_999, 999_999_999);
        let time = jiff::Timestamp::MAX;
        let some = Some(time);
        let message = "\u{1}".repeat(9999);
        let mut results = Results {
            last_run: some,
            last_exit_code: Some(255),
            last_success: some,
            failures_in_a_row: count,
            other_failures_in_a_row: count - 1,
            longest_run: long,
            last_duration: Some(long),
            last_run_due: some,
            failed_run_due: some,
            recent: vec![RunResult::Interrupted; 30],
            ..Results::default()
        };
        results.note_error(&message, time, false);
        for callback in [Callback::Error, Callback::Success] {
            results.callback_ended(callback, Some(&message), time);
        }
        results.failing_since = some;
        let place = Place {
            first: some,
            after: some,
            waiting: Some((time, count)),
            is_moving: false,
            offset: Some(long),
        };
        let executed = count;
        let dropped = count;
        let failed = count;
        let used = long;
        let details = Details {
            callback: Some(Callback::Success),
            tasks_failed: count,
            results,
            progress: Some(Progress {
                executed,
                dropped,
                failed,
                at: some,
                place: Some(place),
                used,
                is_new_start: true,
                ticks: count,
            }),
            left_at: Some(place),
            ticks: count,
            is_start_requested: true,
            latest_ended: Some(Run { number: count, scheduled: time, attempt: count }),
            pause: Some(Pause { since: time, until: some, is_over: false }),
            ..Details::default()
        };
        let bytes =
            encode(&Status { details: Some(details.clone()), ..Status::default() }).unwrap();
        assert_eq!(versioned::read::<Details>(&bytes[DETAILS_AT..]).ok(), Some(details.clone()));

        let note = orphan::note_for(details.latest_ended.unwrap(), details.progress);
        let own = format!(r#"{{"pid":{},"uptime":{count},"#, i32::MAX);
        assert!(own.len() + note.len() < NOTE_BYTES, "{}", own.len() + note.len());
    }
}
