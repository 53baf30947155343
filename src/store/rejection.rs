//! The note in which a crontab tells `status` that some of its work is not being done.
//!
//! A note counts for as long as its crontab runs or has jobs in sight.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use super::kept_jobs::CrontabKey;
use super::locks::LOCK_FILE;
use super::registry::Registry;
use super::versioned;
use crate::sys::folder::{Durability, if_present};
use crate::sys::lock::ByteLocks;
use crate::timer::Name;

pub const FOLDER: &str = "crontabs";
/// A crontab that has no room on the disk for its note locks this byte of the state folder instead.
pub const UNWRITTEN: i64 = i64::MAX - 1;

#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Rejection {
    /// The crontab's files, in words.
    pub label: String,
    /// Why its files are not taken.
    pub problems: Vec<String>,
    /// The jobs whose process ended before it had a timer going.
    pub unstarted: Vec<String>,
}

impl Rejection {
    pub fn is_empty(&self) -> bool {
        self.problems.is_empty() && self.unstarted.is_empty()
    }

    /// What stands in the place of a timer's name. The end of a long path says the most.
    pub fn name(&self) -> Name {
        let mut endings = self.label.char_indices().map(|(start, _)| &self.label[start..]);
        endings.find_map(|text| Name::new(text).ok()).unwrap_or_else(|| Name::numbered(0))
    }

    fn unreadable(problem: String) -> Rejection {
        Rejection { label: "crontab".to_owned(), problems: vec![problem], unstarted: Vec::new() }
    }
}

/// An empty `rejection` removes the note.
pub fn write(registry: &Registry, key: CrontabKey, rejection: &Rejection) -> Result<()> {
    let (state, file) = (registry.state_folder()?, format!("{}.json", key.0));
    if rejection.is_empty() {
        if let Some(notes) = if_present(state.child(FOLDER))? {
            notes.remove(&file)?;
        }
        return Ok(());
    }
    let bytes = serde_json::to_vec(&versioned::wrap(3, rejection))?;
    state.create_child(FOLDER)?.replace(&file, &bytes, Durability::Synced, |_| Ok(()))?;
    Ok(())
}

pub fn current(registry: &Registry) -> Result<Vec<Rejection>> {
    let Ok(state) = registry.state_folder() else { return Ok(Vec::new()) };
    let marks = ByteLocks::of_folder(registry.state_path(), LOCK_FILE).ok();
    let is_locked = |byte: i64| {
        let range = byte..i64::saturating_add(byte, 1);
        marks.as_ref().is_some_and(|marks| !marks.marked_by_others(range).is_empty())
    };
    let mut rejections = Vec::new();
    if is_locked(UNWRITTEN) {
        let problem = "a crontab has a problem that it could not write down: see its messages";
        rejections.push(Rejection::unreadable(problem.to_owned()));
    }
    let Some(notes) = if_present(state.child(FOLDER))? else { return Ok(rejections) };
    for file in notes.names().context("cannot list the crontabs' notes")? {
        let Some(Ok(key)) = file.strip_suffix(".json").map(str::parse) else { continue };
        if !is_locked(key) && registry.jobs_in_sight(CrontabKey(key)).is_empty() {
            continue;
        }
        let Some(bytes) = if_present(notes.read(&file))? else { continue };
        let mut rejection = versioned::read(&bytes).unwrap_or_else(|unreadable| {
            Rejection::unreadable(format!("the note {FOLDER}/{file} {unreadable}"))
        });
        // The crontab doesn't learn that a later try has succeeded.
        for name in rejection.unstarted.iter().filter_map(|name| Name::new(name).ok()) {
            if !matches!(registry.find(&name), Ok(Some(timer)) if timer.is_running()) {
                let problem = format!("{name}: its timer cannot start: see the crontab's messages");
                rejection.problems.push(problem);
            }
        }
        if !rejection.problems.is_empty() {
            rejections.push(rejection);
        }
    }
    Ok(rejections)
}
