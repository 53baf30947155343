//! Changes to files, found by looking at them.

use std::os::fd::BorrowedFd;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::sys::folder::Identity;

/// Each path, and what it led to when it was last looked at.
#[derive(Default)]
pub struct Watcher(Vec<(PathBuf, Option<Look>)>);

type Look = (Identity, u64, Option<SystemTime>);

fn look(path: &Path) -> Option<Look> {
    let metadata = path.metadata().ok()?;
    Some((Identity::from(&metadata), metadata.len(), metadata.modified().ok()))
}

impl Watcher {
    /// Watches these absolute paths from now on.
    pub fn watch(&mut self, paths: &[PathBuf]) {
        self.0 = paths.iter().map(|path| (path.clone(), look(path))).collect();
    }

    /// Whether every change will be noticed. If not, the caller has to ask now and then.
    pub fn is_complete(&self) -> bool {
        self.0.is_empty()
    }

    pub fn descriptor(&self) -> Option<BorrowedFd<'_>> {
        None
    }

    pub fn has_changed(&mut self) -> bool {
        let has_changed = |(path, seen): &mut (PathBuf, Option<Look>)| {
            std::mem::replace(seen, look(path)) != *seen
        };
        self.0.iter_mut().map(has_changed).filter(|&has_changed| has_changed).count() > 0
    }

    /// The system doesn't say who has a file open, so this goes by whether the file is still
    /// changing.
    pub fn is_being_written(&self) -> bool {
        self.0.iter().any(|(path, seen)| look(path) != *seen)
    }

    /// For a forked copy.
    pub fn close(&mut self) {
        self.0.clear();
    }
}
