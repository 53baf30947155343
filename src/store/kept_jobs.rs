//! What is kept of a crontab's jobs while the crontab is not running.
//!
//! A crontab that ends in good order parks its jobs' folders outside the folder of timers. Nobody
//! sees them there, and their names are free. One that is killed leaves them in place, where they
//! show as `lost`. Either way, its next start goes on with their results and their output.

use std::io;

use anyhow::Result;
use nix::fcntl::renameat;

use super::locks::{self, Guard};
use super::registry::Registry;
use super::timer::{self, TimerFolder};
use crate::sys::folder::{Durability, Folder, if_present};
use crate::timer::Name;

/// In the state folder.
const PARKED: &str = "jobs";
/// In a job's folder. A job of a release before format version 3 has none, and is not kept.
const KEY_FILE: &str = "crontab.key";

/// Stands for a crontab from one start to the next, whatever its files hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CrontabKey(pub i64);

impl CrontabKey {
    pub fn of(paths: &[u8]) -> CrontabKey {
        CrontabKey(locks::byte_in_state_folder(&[b"\0key\0", paths].concat()))
    }

    fn in_folder(files: &Folder) -> Option<CrontabKey> {
        let text = String::from_utf8(files.read(KEY_FILE).ok()?).ok()?;
        text.trim().parse().ok().map(CrontabKey)
    }
}

impl TimerFolder {
    /// Whether it is a job whose folder outlasts its crontab.
    pub fn is_kept_job(&self) -> bool {
        self.files.has(KEY_FILE).unwrap_or(false)
    }

    pub fn note_key(&self, key: CrontabKey) -> io::Result<()> {
        if CrontabKey::in_folder(&self.files) != Some(key) {
            let text = format!("{}\n", key.0);
            self.files.replace(KEY_FILE, text.as_bytes(), Durability::Cached, |_| Ok(()))?;
        }
        Ok(())
    }
}

impl Registry {
    fn parked(&self) -> Option<Folder> {
        self.state_folder().ok()?.child(PARKED).ok()
    }

    /// A job whose command still lives stays in sight.
    pub fn park(&self, name: &Name) -> Result<()> {
        let _guard = self.guard(name)?;
        let Some(timer) = self.find(name)? else { return Ok(()) };
        if !timer.folder.is_kept_job() || timer.state.has_process() {
            return Ok(());
        }
        self.remove_parked(name)?;
        let parked = self.state_folder()?.create_child(PARKED)?;
        Ok(move_job(name, self.timers_folder()?, &parked)?)
    }

    /// Brings back the folder of the job `name`, unless a timer has that name's folder.
    pub fn unpark(&self, name: &Name, _: &Guard) -> Result<()> {
        if let Some(parked) = self.parked() {
            if_present(move_job(name, &parked, self.timers_folder()?))?;
        }
        Ok(())
    }

    pub fn remove_parked(&self, name: &Name) -> io::Result<()> {
        let (Some(parked), file) = (self.parked(), timer::encode(name)) else { return Ok(()) };
        let Some(folder) = if_present(parked.child(&file))? else { return Ok(()) };
        for file in folder.names()? {
            folder.remove(&file)?;
        }
        parked.remove_child(&file)
    }

    pub fn parked_jobs(&self, key: CrontabKey) -> Vec<Name> {
        self.parked().map(|parked| jobs_in(&parked, key)).unwrap_or_default()
    }

    /// Those that are running, stopped or lost.
    pub fn jobs_in_sight(&self, key: CrontabKey) -> Vec<Name> {
        self.timers_folder().map(|timers| jobs_in(timers, key)).unwrap_or_default()
    }
}

fn move_job(name: &Name, from: &Folder, to: &Folder) -> io::Result<()> {
    let file = timer::encode(name);
    Ok(renameat(from.as_file(), file.as_str(), to.as_file(), file.as_str())?)
}

fn jobs_in(parent: &Folder, key: CrontabKey) -> Vec<Name> {
    let mut names = Vec::new();
    for file in parent.names().unwrap_or_default() {
        if parent.child(&file).is_ok_and(|files| CrontabKey::in_folder(&files) == Some(key)) {
            names.extend(timer::decode(&file));
        }
    }
    names
}
