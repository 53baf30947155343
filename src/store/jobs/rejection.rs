//! The note in which a crontab tells `status` that some of its work is not being done.
//!
//! A note counts for as long as its crontab runs or has jobs that are not parked.

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::store::location::CRONTABS;
use crate::store::locks::{CrontabKey, Mark, Marks};
use crate::store::registry::Registry;
use crate::store::versioned;
use crate::sys::folder::{Durability, if_present};
use crate::timer::Name;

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
    let state = registry.state_folder()?;
    let file = format!("{}.json", key.0);
    if rejection.is_empty() {
        if let Some(notes) = if_present(state.child(CRONTABS))? {
            notes.remove(&file)?;
        }
        return Ok(());
    }
    let bytes = serde_json::to_vec(&versioned::wrap(3, rejection))?;
    state.create_child(CRONTABS)?.replace(&file, &bytes, Durability::Synced, |_| Ok(()))?;
    Ok(())
}

pub fn current(registry: &Registry) -> Result<Vec<Rejection>> {
    let Ok(state) = registry.state_folder() else { return Ok(Vec::new()) };
    let mut rejections = Vec::new();
    if Marks::exists(registry.state_path(), Mark::UnwrittenProblem) {
        let problem = "a crontab or a timer has a problem that it had no room to write down: see its messages";
        rejections.push(Rejection::unreadable(problem.to_owned()));
    }
    let Some(notes) = if_present(state.child(CRONTABS))? else { return Ok(rejections) };
    for file in notes.names().context("cannot list the crontabs' notes")? {
        let Some(Ok(number)) = file.strip_suffix(".json").map(str::parse) else { continue };
        let key = CrontabKey(number);
        if !registry.is_crontab_running(key) && registry.jobs_of(key).is_empty() {
            continue;
        }
        rejections.extend(of_crontab(registry, key)?);
    }
    Ok(rejections)
}

/// None if that crontab has no problem.
pub fn of_crontab(registry: &Registry, key: CrontabKey) -> Result<Option<Rejection>> {
    let file = format!("{}.json", key.0);
    let read = registry.state_folder()?.child(CRONTABS).and_then(|notes| notes.read(&file));
    let Some(bytes) = if_present(read)? else { return Ok(None) };
    let mut rejection = versioned::read(&bytes).unwrap_or_else(|unreadable| {
        Rejection::unreadable(format!("the note {CRONTABS}/{file} {unreadable}"))
    });
    // The crontab doesn't learn that a later try has succeeded.
    for name in rejection.unstarted.iter().filter_map(|name| Name::new(name).ok()) {
        if !matches!(registry.find(&name), Ok(Some(timer)) if timer.is_running()) {
            let problem = format!("{name}: its timer cannot start: see the crontab's messages");
            rejection.problems.push(problem);
        }
    }
    Ok(if rejection.problems.is_empty() { None } else { Some(rejection) })
}
