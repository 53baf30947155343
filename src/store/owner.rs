//! Who owns a timer, and what each owner keeps of it.
//!
//! | Owner | Its settings come from | Its files last until | They outlast a power cut | What continues it |
//! |---|---|---|---|---|
//! | A shell | The command line | Its process ends | No | Nothing |
//! | The user's store | The verbs | `delete` | Yes | `resume` |
//! | A crontab | The file | `delete`, or its line goes | Yes | The crontab's next start |

use std::io;

use super::locks::{CrontabKey, Mark, Marks};
use super::timer::TimerFolder;
use crate::sys::folder::{Durability, Folder, if_present};

const KEY_FILE: &str = "crontab.key";
/// Format version 2 has this in a job's folder, and no key.
const PID_FILE: &str = "crontab.pid";

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Shell,
    Store,
    Crontab(CrontabKey),
}

impl Owner {
    /// The record's name tells a stored timer from any other, even if a power cut has emptied it.
    pub fn record_file(self) -> &'static str {
        match self {
            Owner::Store => "record.json",
            Owner::Shell | Owner::Crontab(_) => "foreground.json",
        }
    }

    /// Whether the timer still exists when its process has ended.
    pub fn keeps_files(self) -> bool {
        self != Owner::Shell
    }

    pub fn durability(self) -> Durability {
        if self.keeps_files() { Durability::Synced } else { Durability::Cached }
    }

    pub fn is_crontab(self) -> bool {
        matches!(self, Owner::Crontab(_))
    }

    /// Says in a job's folder which crontab it belongs to.
    pub(super) fn note_in(self, files: &Folder) -> io::Result<()> {
        let Owner::Crontab(key) = self else { return Ok(()) };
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
    pub fn owner(&self) -> io::Result<Owner> {
        if self.files.has(Owner::Store.record_file())? {
            return Ok(Owner::Store);
        }
        Ok(match key_in(&self.files)? {
            Some(key) => Owner::Crontab(key),
            None if self.files.has(PID_FILE)? && self.is_name_held() => {
                Owner::Crontab(CrontabKey::UNKNOWN)
            }
            None => Owner::Shell,
        })
    }

    /// For a job, this says whether its crontab is running.
    pub fn is_name_held(&self) -> bool {
        self.parent.parent().is_some_and(|state| Marks::exists(state, Mark::Name(&self.name)))
    }
}
