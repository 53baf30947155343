//! Where a pause is kept. The verbs write it, and the timer reads it with its record.
//!
//! It has a file of its own, since a job's record belongs to its crontab. A detached crontab's pause
//! is one file for all its jobs, so that it takes effect in one step and reaches new jobs too.
//!
//! A pause that has ended stays in its file. A timer that was not running then learns from it which
//! ticks it has not missed.

use std::io;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::jobs::NOTES;
use super::locks::CrontabKey;
use super::owner::Owner;
use super::registry::Registry;
use super::timer::TimerFolder;
use super::versioned;
use crate::sys::folder::{Durability, Folder, if_present};
use crate::timer::{Pause, Settings};

const IN_OWN_FOLDER: &str = "pause.json";

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    pause: Pause,
    /// When a verb last wrote it.
    written: Timestamp,
}

/// The file that has the pause of one timer, or of all the jobs of a crontab.
pub struct PauseFile {
    folder: Folder,
    name: String,
}

impl PauseFile {
    /// The one that `pause` and `resume` write for this timer.
    pub fn of(
        registry: &Registry,
        timer: &TimerFolder,
        settings: &Settings,
    ) -> anyhow::Result<PauseFile> {
        Ok(match CrontabKey::run_by(settings) {
            Some(key) => PauseFile::of_crontab(registry.state_folder()?.create_child(NOTES)?, key),
            None => PauseFile::in_folder(timer)?,
        })
    }

    fn in_folder(timer: &TimerFolder) -> io::Result<PauseFile> {
        Ok(PauseFile { folder: timer.files.try_clone()?, name: IN_OWN_FOLDER.to_owned() })
    }

    pub(super) fn of_crontab(notes: Folder, key: CrontabKey) -> PauseFile {
        PauseFile { folder: notes, name: format!("{}.pause", key.0) }
    }

    fn read(&self) -> Option<Stored> {
        let bytes = if_present(self.folder.read(&self.name)).transpose()?;
        let stored = bytes.ok().and_then(|bytes| versioned::read(&bytes).ok());
        Some(stored.unwrap_or(Stored { pause: Pause::UNREADABLE, written: Timestamp::UNIX_EPOCH }))
    }

    pub fn write(&self, pause: Pause, now: Timestamp) -> io::Result<()> {
        let bytes = serde_json::to_vec(&versioned::wrap(4, Stored { pause, written: now }))?;
        self.folder.replace(&self.name, &bytes, Durability::Synced, |_| Ok(())).map(drop)
    }

    pub fn remove(&self) -> io::Result<()> {
        self.folder.remove(&self.name)?;
        self.folder.sync();
        Ok(())
    }
}

fn of_crontab(registry: &Registry, key: CrontabKey) -> Option<Stored> {
    PauseFile::of_crontab(registry.crontab_notes()?, key).read()
}

/// The pause of a detached crontab's jobs, if `settings` are those of one.
pub fn of_jobs(registry: &Registry, settings: &Settings) -> Option<Pause> {
    Some(of_crontab(registry, CrontabKey::run_by(settings)?)?.pause)
}

/// The latest pause that applies to a timer's own ticks. It may have ended.
pub fn of_ticks(registry: &Registry, timer: &TimerFolder, owner: Owner) -> Option<Pause> {
    let own = PauseFile::in_folder(timer).ok().and_then(|file| file.read());
    let shared = if let Owner::Crontab(key) = owner { of_crontab(registry, key) } else { None };
    match (own, shared) {
        (Some(own), Some(shared)) => Some(combined(own, shared)),
        _ => Some(own.or(shared)?.pause),
    }
}

/// A job is held for as long as either pause lasts. Only `resume` with its own name lets it out of
/// its crontab's pause.
fn combined(own: Stored, shared: Stored) -> Pause {
    let end =
        |stored: Stored| (!stored.pause.is_over, stored.pause.until.unwrap_or(Timestamp::MAX));
    let is_let_out = own.pause.is_over && own.written >= shared.written && !shared.pause.is_over;
    if is_let_out || end(own) >= end(shared) { own.pause } else { shared.pause }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_job_is_held_by_the_longer_pause_unless_it_was_resumed_by_name() {
        let at = |second| Timestamp::from_second(second).unwrap();
        let stored = |written, until: Option<i64>, is_over| Stored {
            pause: Pause { since: at(1), until: until.map(at), is_over },
            written: at(written),
        };
        for (own, shared, is_own) in [
            (stored(1, None, false), stored(2, Some(9), false), true),
            (stored(1, None, false), stored(3, Some(3), true), true),
            (stored(2, Some(5), false), stored(1, None, false), false),
            (stored(3, Some(3), true), stored(2, None, false), true),
            (stored(3, Some(3), true), stored(4, None, false), false),
            (stored(3, Some(3), true), stored(4, Some(4), true), false),
        ] {
            assert_eq!(combined(own, shared), if is_own { own.pause } else { shared.pause });
        }
    }
}
