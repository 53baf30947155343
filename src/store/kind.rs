//! The four kinds of timer, and what is kept of each.
//!
//! | Kind | Its settings come from | Its files last until | What continues it |
//! |---|---|---|---|
//! | Foreground | The command line | Its process ends | Nothing |
//! | Stored | The verbs | `delete` | `resume` |
//! | Crontab | The verbs | `delete`, which takes its jobs along | `resume` |
//! | Job | Its crontab's file | `delete`, or 30 days after its line has gone | Its crontab |

use std::io;

use super::folder::TimerFolder;
use super::locks::{CrontabKey, Mark, Marks};
use crate::sys::folder::{Durability, Folder, if_present};

const KEY_FILE: &str = "crontab.key";
/// Format version 2 has this in a job's folder, and no key.
const PID_FILE: &str = "crontab.pid";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Foreground,
    Stored,
    /// A stored timer whose one endless run is `mtimer crontab`.
    Crontab(CrontabKey),
    Job(CrontabKey),
}

impl Kind {
    /// The record's name tells a stored timer from any other, even if a power cut has emptied it.
    pub fn record_file(self) -> &'static str {
        if self.is_stored() { "record.json" } else { "foreground.json" }
    }

    /// Whether the verbs write its record, and can start its process.
    pub fn is_stored(self) -> bool {
        matches!(self, Kind::Stored | Kind::Crontab(_))
    }

    /// Whether the timer still exists when its process has ended.
    pub fn keeps_files(self) -> bool {
        self != Kind::Foreground
    }

    pub fn durability(self) -> Durability {
        if self.keeps_files() { Durability::Synced } else { Durability::Cached }
    }

    /// The crontab that gives it its settings, holds its name and starts its process.
    pub fn supervisor(self) -> Option<CrontabKey> {
        match self {
            Kind::Job(key) => Some(key),
            _ => None,
        }
    }

    pub fn is_supervised(self) -> bool {
        self.supervisor().is_some()
    }

    /// The crontab that it runs.
    pub fn crontab(self) -> Option<CrontabKey> {
        match self {
            Kind::Crontab(key) => Some(key),
            _ => None,
        }
    }

    /// Says in a job's folder which crontab it belongs to.
    pub(super) fn note_in(self, files: &Folder) -> io::Result<()> {
        let Kind::Job(key) = self else { return Ok(()) };
        if key != CrontabKey::UNKNOWN && key_in(files)? != Some(key) {
            let text = format!("{}\n", key.0);
            files.replace(KEY_FILE, text.as_bytes(), Durability::Synced, |_| Ok(()))?;
        }
        Ok(())
    }
}

/// None unless `files` is the folder of a job.
pub(super) fn key_in(files: &Folder) -> io::Result<Option<CrontabKey>> {
    let Some(bytes) = if_present(files.read(KEY_FILE))? else { return Ok(None) };
    let number = String::from_utf8_lossy(&bytes).trim().parse();
    Ok(Some(number.map_or(CrontabKey::UNKNOWN, CrontabKey)))
}

impl TimerFolder {
    /// As far as the names of its files tell. Only its record tells a crontab from a stored timer.
    pub fn kind(&self) -> io::Result<Kind> {
        if self.files.has(Kind::Stored.record_file())? {
            return Ok(Kind::Stored);
        }
        Ok(match key_in(&self.files)? {
            Some(key) => Kind::Job(key),
            None if self.files.has(PID_FILE)? && self.is_name_held() => {
                Kind::Job(CrontabKey::UNKNOWN)
            }
            None => Kind::Foreground,
        })
    }

    /// For a job, this says whether its crontab is running.
    pub(super) fn is_name_held(&self) -> bool {
        self.parent.parent().is_some_and(|state| Marks::exists(state, Mark::Name(&self.name)))
    }
}
