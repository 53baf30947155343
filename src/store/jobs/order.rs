//! The order of a crontab's jobs in its files, which lists of timers follow.

use std::collections::BTreeMap;
use std::io;

use crate::store::folder::{file_name_of, name_from_file};
use crate::store::location::CRONTABS;
use crate::store::locks::CrontabKey;
use crate::store::registry::Registry;
use crate::sys::folder::{Durability, Folder};
use crate::timer::Name;

const EXTENSION: &str = ".order";

/// With no `names`, the file is removed.
pub fn write(state: &Folder, key: CrontabKey, names: &[Name]) -> io::Result<()> {
    let folder = state.create_child(CRONTABS)?;
    let file = format!("{}{EXTENSION}", key.0);
    if names.is_empty() {
        return folder.remove(&file);
    }
    let lines: String = names.iter().map(|name| file_name_of(name) + "\n").collect();
    folder.replace(&file, lines.as_bytes(), Durability::Cached, |_| Ok(())).map(drop)
}

fn read(notes: &Folder, file: &str) -> Vec<Name> {
    let lines = notes.read(file).unwrap_or_default();
    String::from_utf8_lossy(&lines).lines().filter_map(name_from_file).collect()
}

pub(super) fn of_crontab(registry: &Registry, key: CrontabKey) -> Vec<Name> {
    let Some(folder) = registry.crontabs_folder() else { return Vec::new() };
    read(&folder, &format!("{}{EXTENSION}", key.0))
}

fn ranks(registry: &Registry) -> Option<BTreeMap<Name, usize>> {
    let folder = registry.crontabs_folder()?;
    let mut files = folder.names().ok()?;
    let mut names = Vec::new();
    files.sort();
    for file in files.iter().filter(|file| file.ends_with(EXTENSION)) {
        names.extend(read(&folder, file));
    }
    Some(names.into_iter().zip(0..).collect())
}

/// Moves the jobs among `items` to where the first of them is, in the order of their files.
pub fn apply<T>(registry: &Registry, items: &mut Vec<T>, name_of: impl Fn(&T) -> &Name) {
    let ranks = ranks(registry).unwrap_or_default();
    let Some(first) = items.iter().position(|item| ranks.contains_key(name_of(item))) else {
        return;
    };
    let mut jobs: Vec<_> = items.extract_if(.., |item| ranks.contains_key(name_of(item))).collect();
    jobs.sort_by_key(|job| ranks.get(name_of(job)));
    items.splice(first..first, jobs);
}
