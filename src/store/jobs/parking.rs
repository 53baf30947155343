//! Where a crontab's jobs wait while it is not running.
//!
//! A crontab that ends in good order parks its jobs' folders outside the folder of timers. Nobody
//! sees them there, and their names are free. One that is killed leaves them in place, where they
//! show as `lost`. Either way, its next start goes on with all that they hold.

use std::io::{self, ErrorKind};

use anyhow::Result;
use nix::fcntl::renameat;

use crate::store::locks::{CrontabKey, Guard};
use crate::store::owner::{self, Owner};
use crate::store::record::Record;
use crate::store::registry::Registry;
use crate::store::timer::{self, TimerFolder};
use crate::sys::folder::{Folder, if_present};
use crate::timer::Name;

/// In the state folder.
const PARKED: &str = "jobs";

impl Registry {
    fn parked(&self) -> Option<Folder> {
        self.state_folder().ok()?.child(PARKED).ok()
    }

    /// `folder` is that of a job that has no process.
    pub(in crate::store) fn park(&self, folder: &TimerFolder, _: &Guard) -> Result<()> {
        self.sockets.remove(folder)?;
        let (name, parked) = (&folder.name, self.state_folder()?.create_child(PARKED)?);
        match move_job(name, self.timers_folder()?, &parked) {
            // Only now is it sure that this job is in the way of nothing but an older self.
            Err(error) if is_in_the_way(&error) => self.remove_parked(name)?,
            moved => return Ok(moved?),
        }
        Ok(move_job(name, self.timers_folder()?, &parked)?)
    }

    /// Brings back the folder of the job `name`, unless a timer has that name's folder.
    pub(in crate::store) fn unpark(&self, name: &Name, _: &Guard) -> Result<()> {
        let Some(parked) = self.parked() else { return Ok(()) };
        match if_present(move_job(name, &parked, self.timers_folder()?)) {
            Err(error) if !is_in_the_way(&error) => Err(error.into()),
            _ => Ok(()),
        }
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

    /// The parked jobs of every crontab, but for the hidden ones.
    pub fn visible_parked_jobs(&self) -> Vec<Name> {
        let Some(parked) = self.parked() else { return Vec::new() };
        let mut names = Vec::new();
        for file in parked.names().unwrap_or_default() {
            let (Some(name), Ok(files)) = (timer::decode(&file), parked.child(&file)) else {
                continue;
            };
            let folder = TimerFolder { name, files, parent: self.state_path().join(PARKED) };
            let record = Record::load(&folder, Owner::Crontab(CrontabKey::UNKNOWN));
            if !matches!(record, Some(Ok(record)) if !record.settings.visible) {
                names.push(folder.name);
            }
        }
        names
    }

    /// Those that are running, stopped or lost.
    pub fn jobs_in_sight(&self, key: CrontabKey) -> Vec<Name> {
        self.timers_folder().map(|timers| jobs_in(timers, key)).unwrap_or_default()
    }
}

fn is_in_the_way(error: &io::Error) -> bool {
    [ErrorKind::DirectoryNotEmpty, ErrorKind::AlreadyExists].contains(&error.kind())
}

fn move_job(name: &Name, from: &Folder, to: &Folder) -> io::Result<()> {
    let file = timer::encode(name);
    Ok(renameat(from.as_file(), file.as_str(), to.as_file(), file.as_str())?)
}

fn jobs_in(parent: &Folder, key: CrontabKey) -> Vec<Name> {
    let mut names = Vec::new();
    for file in parent.names().unwrap_or_default() {
        let found = parent.child(&file).and_then(|files| owner::key_in(&files));
        if found.is_ok_and(|found| found == Some(key)) {
            names.extend(timer::decode(&file));
        }
    }
    names
}
