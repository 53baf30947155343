//! What only a crontab's jobs need: their names, their order, and their place while it is down.

pub mod names;
pub mod order;
pub mod parking;
pub mod rejection;
pub mod starting;

pub use names::JobNames;
pub use parking::KeptJob;

use super::registry::Registry;
use crate::sys::folder::Folder;

/// In the state folder. It has each crontab's order, its note and its pause.
pub(super) const NOTES: &str = "crontabs";

impl Registry {
    pub(super) fn crontab_notes(&self) -> Option<Folder> {
        self.state_folder().ok()?.child(NOTES).ok()
    }
}
