//! The intent to start a stored timer, for a verb that has other steps to take first.
//!
//! The verb leaves a file in the timer's folder and holds a lock on it. If the file is there and
//! nobody holds it, the verb was killed or has failed: the timer counts as cut short, and `resume`
//! starts it.

use std::io;

use anyhow::{Context, Result};

use super::folder::TimerFolder;
use super::kind::Kind;
use super::record::Record;
use crate::sys::folder::{Folder, if_present};
use crate::sys::held_file::{HeldFile, LockableFile};

const MARKER: &str = "start.wanted";
/// The record that `--replace` is going to put in place, once the timer has stopped.
const REPLACEMENT: &str = "replacement.json";

/// It ends when the timer starts. Dropping it also ends it, unless [`StartIntent::commit`] was called.
#[must_use]
pub struct StartIntent {
    files: Folder,
    is_committed: bool,
    _held: Option<HeldFile>,
}

impl StartIntent {
    /// A disk that is too full for the marker doesn't keep the verb from its work.
    pub fn begin(folder: &TimerFolder) -> io::Result<StartIntent> {
        let files = folder.files.try_clone()?;
        let marker = match LockableFile::open_or_create(&files, MARKER) {
            Err(error) if crate::sys::is_out_of_space(&error) => None,
            marker => Some(marker?),
        };
        // Holding it fails only if another verb has the same intent.
        let held = marker.and_then(|marker| marker.hold().ok());
        files.sync();
        Ok(StartIntent { files, is_committed: false, _held: held })
    }

    /// The caller holds the timer's guard.
    pub fn to_replace(folder: &TimerFolder, record: &Record) -> Result<StartIntent> {
        let intent = StartIntent::begin(folder)?;
        record.save_as(folder, REPLACEMENT)?;
        Ok(intent)
    }

    /// Call once the verb has told a running timer to stop. If the verb fails after that, the intent
    /// stays, and `resume` starts the timer.
    pub fn commit(&mut self) {
        self.is_committed = true;
    }
}

impl Drop for StartIntent {
    fn drop(&mut self) {
        if !self.is_committed {
            withdraw(&self.files);
        }
    }
}

pub fn withdraw(files: &Folder) {
    if files.has(MARKER).unwrap_or(false) {
        let _ = files.remove(REPLACEMENT);
        let _ = files.remove(MARKER);
        files.sync();
    }
}

pub fn is_abandoned(folder: &TimerFolder) -> bool {
    let marker = LockableFile::open(&folder.files, MARKER);
    marker.is_ok_and(|marker| matches!(marker.holder(), Ok(None)))
}

/// Finishes a `--replace` that was killed half-way. The caller holds the guard of a timer that has stopped.
pub fn finish_replacing(folder: &TimerFolder) -> Result<()> {
    if folder.files.has(REPLACEMENT)? && is_abandoned(folder) {
        if_present(folder.files.rename(REPLACEMENT, Kind::Stored.record_file()))
            .with_context(|| format!("{}: cannot save its record", folder.name))?;
        folder.files.sync();
    }
    Ok(())
}
