//! The intent to start a stored timer, for a verb that has other steps to take first.
//!
//! The verb leaves a file in the timer's folder and holds a lock on it. If the file is there and
//! nobody holds it, the verb was cut off: the timer counts as cut short, and `resume` starts it.

use std::fs::File;
use std::io;

use anyhow::{Context, Result};
use nix::fcntl::OFlag;

use super::record::{Record, RecordKind};
use super::timer::TimerFolder;
use crate::sys::folder::{Folder, if_present};
use crate::sys::lock;

const MARKER: &str = "start.wanted";
/// The record that `--replace` is going to put in place, once the timer has stopped.
const REPLACEMENT: &str = "replacement.json";

/// Dropping it withdraws the intent, since the verb has then either started the timer or said why not.
#[must_use]
pub struct StartIntent {
    files: Folder,
    _locked: Option<File>,
}

impl StartIntent {
    /// A disk that is too full for the marker doesn't keep the verb from its work.
    pub fn begin(folder: &TimerFolder) -> io::Result<StartIntent> {
        let marker = folder.files.file(MARKER, OFlag::O_RDWR | OFlag::O_CREAT).ok();
        if let Some(marker) = &marker {
            // This fails only if another verb has the same intent.
            let _ = lock::hold(marker);
            folder.files.sync();
        }
        Ok(StartIntent { files: folder.files.try_clone()?, _locked: marker })
    }

    /// The caller holds the timer's guard.
    pub fn to_replace(folder: &TimerFolder, record: &Record) -> Result<StartIntent> {
        let intent = StartIntent::begin(folder)?;
        record.save_as(folder, REPLACEMENT)?;
        Ok(intent)
    }
}

impl Drop for StartIntent {
    fn drop(&mut self) {
        withdraw(&self.files);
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
    let marker = folder.files.file(MARKER, OFlag::O_RDONLY);
    marker.is_ok_and(|marker| matches!(lock::holder(&marker), Ok(None)))
}

/// Finishes a `--replace` that was cut off. The caller holds the guard of a timer that has stopped.
pub fn finish_replacing(folder: &TimerFolder) -> Result<()> {
    if folder.files.has(REPLACEMENT)? && is_abandoned(folder) {
        if_present(folder.files.rename(REPLACEMENT, RecordKind::Background.file_name()))
            .with_context(|| format!("{}: cannot save its record", folder.name))?;
        folder.files.sync();
    }
    Ok(())
}
