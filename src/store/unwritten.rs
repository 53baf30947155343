//! How `status` learns of a timer that runs with no files, because the disk was full at its start.
//!
//! An empty file usually still fits, so the timer holds one that is named after it. If not even
//! that can be made, a mark on the state folder says that something is wrong, but not with what.

use super::folder::{file_name_of, name_from_file};
use super::location::{IfAbsent, Location};
use super::locks::{Mark, Marks};
use crate::sys::folder::{Durability, Folder};
use crate::sys::held_file::{HeldFile, LockableFile};
use crate::timer::Name;

const PREFIX: &str = "unwritten.";

/// It counts until it is dropped.
pub enum UnwrittenNote {
    Named { state: Folder, file: String, _held: HeldFile },
    Anonymous { _marks: Marks },
}

impl UnwrittenNote {
    /// None if there is no state folder.
    pub fn leave(location: &Location, name: &Name) -> Option<UnwrittenNote> {
        let state = location.state_folder(IfAbsent::Leave).ok()??;
        let file = format!("{PREFIX}{}", file_name_of(name));
        if let Ok(held) = HeldFile::replace(&state, &file, &[], Durability::Cached) {
            return Some(UnwrittenNote::Named { state, file, _held: held });
        }
        let marks = Marks::open(&location.state).ok()?;
        marks.set(Mark::UnwrittenProblem);
        Some(UnwrittenNote::Anonymous { _marks: marks })
    }
}

impl Drop for UnwrittenNote {
    fn drop(&mut self) {
        if let UnwrittenNote::Named { state, file, .. } = self {
            let _ = state.remove(file);
        }
    }
}

/// The timers that are running with no files. It removes the notes of those that were killed.
pub fn names(location: &Location) -> Vec<Name> {
    let Ok(Some(state)) = location.state_folder(IfAbsent::Leave) else { return Vec::new() };
    let mut names = Vec::new();
    for file in state.names().unwrap_or_default() {
        let Some(name) = file.strip_prefix(PREFIX).and_then(name_from_file) else { continue };
        match LockableFile::open(&state, &file).and_then(|note| note.holder()) {
            Ok(Some(_)) => names.push(name),
            Ok(None) => _ = state.remove(&file),
            Err(_) => {}
        }
    }
    names
}
