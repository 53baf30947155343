//! What only a crontab's jobs need: their names, their order, and their place while it is down.

pub mod names;
pub mod order;
mod parking;
pub mod rejection;
pub mod starting;

pub use names::JobNames;
pub use starting::JobStart;

use super::locks::CrontabKey;
use super::registry::Registry;
use crate::sys::folder::Folder;
use crate::timer::{Command, Settings};

/// In the state folder. It has each crontab's order, its note and its pause.
pub(super) const NOTES: &str = "crontabs";

impl Registry {
    pub(super) fn crontab_notes(&self) -> Option<Folder> {
        self.state_folder().ok()?.child(NOTES).ok()
    }
}

impl CrontabKey {
    /// None unless `settings` are those of a detached crontab.
    pub fn run_by(settings: &Settings) -> Option<CrontabKey> {
        let Some(Command::Words(words)) =
            settings.timer_fcn.as_ref().filter(|_| settings.runs_crontab)
        else {
            return None;
        };
        // The program and its verb are followed by the absolute paths, and then by the flags.
        let paths = words.iter().skip(2).map(|word| word.as_path());
        Some(CrontabKey::of(paths.take_while(|path| path.is_absolute())))
    }
}
