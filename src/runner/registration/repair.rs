//! Puts back what has been removed under a running timer, or what a full disk had no room for.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};

use super::{OpenFiles, Registration};
use crate::control::Server;
use crate::store::{IfAbsent, Location, Registry, Sockets};
use crate::sys::{is_disk_full, writers};
use crate::timer::{Refusal, Settings};

const TRUSTED_FOR: Duration = Duration::from_millis(200);

/// Refuses to follow the state folder's path again if the timer's User could have redirected it,
/// since root would then write wherever it led.
pub(super) fn refuse_if_exposed(settings: &Settings, location: &Location) -> Result<()> {
    let Ok(Some(user)) = settings.other_account() else { return Ok(()) };
    let is_exposed = user.is_among(&writers::trace(&location.state).writers);
    ensure!(!is_exposed, "its files are not made again in a folder that its User could replace");
    Ok(())
}

impl Registration {
    /// Whether others can find it now.
    pub fn is_registered(&mut self) -> bool {
        let Some(OpenFiles { registry, folder, status_file, .. }) = &mut self.files else {
            return false;
        };
        // Checking the path before every run would slow a fast timer, so a recent check is trusted.
        if self.found_at.is_some_and(|at| at.elapsed() < TRUSTED_FOR) && !status_file.is_removed() {
            return true;
        }
        let is_there = status_file.is_in(folder)
            || (matches!(registry.locate(folder), Ok(true)) && status_file.is_in(folder));
        // A `rm -r` that was under way may have taken the record, and left the rest.
        let is_registered =
            is_there && matches!(folder.files.has(self.record.kind.record_file()), Ok(true));
        self.found_at = is_registered.then(Instant::now);
        is_registered
    }

    /// Writes the files again, for a timer that others can no longer find. The server replaces the
    /// old one.
    pub fn register_again(&mut self) -> Result<Server> {
        if let Some(files) = &self.files
            && files.status_file.is_in(&files.folder)
        {
            self.record.save(&files.folder)?;
            return self.listen_again();
        }
        refuse_if_exposed(self.settings(), &self.location)?;
        self.is_record_saved = false;
        match self.open_under_own_name() {
            Err(error) if self.settings().name.is_numbered() && error.is::<Refusal>() => {
                self.open_new(false)
            }
            Err(error) if is_disk_full(&error) => {
                self.do_without_files()?;
                Err(error)
            }
            opened => opened,
        }
    }

    fn open_under_own_name(&mut self) -> Result<Server> {
        let registry = Registry::at(self.location.clone(), IfAbsent::Create)?;
        let name = &self.record.settings.name;
        // The old status file stays locked until the new one is, so the timer never looks stopped.
        let own_folder = match &mut self.files {
            Some(files) => registry.guard_folder(&mut files.folder)?.map(|guard| (guard, files)),
            None => None,
        };
        let (guard, folder) = match own_folder {
            Some((guard, files)) if !files.folder.state()?.has_process() => {
                (guard, registry.create_folder(&files.folder.name)?)
            }
            Some(_) => bail!(registry.taken(name)?),
            None if let Some(key) = self.record.kind.supervisor() => {
                registry.take_job_folder(name, key)?
            }
            None if self.stand_in.is_some() => {
                let guard = registry.guard(name)?;
                registry.ensure_free(name, &guard)?;
                (guard, registry.create_folder(name)?)
            }
            None => registry.reserve(Some(name))?,
        };
        self.open(registry, folder, None, &guard)
    }

    /// Saves the record if the disk had no room for it before. Returns whether it is saved now.
    pub fn finish_saving(&mut self) -> bool {
        if !self.is_record_saved
            && let Some(files) = &mut self.files
        {
            let guard = files.registry.guard_folder(&mut files.folder);
            self.is_record_saved =
                matches!(guard, Ok(Some(_))) && self.record.save(&files.folder).is_ok();
        }
        self.is_record_saved
    }

    /// Whether a cleaner of `/tmp` has taken the socket.
    pub fn has_lost_socket(&self) -> bool {
        self.files.as_ref().is_some_and(|files| !files.registry.sockets.is_there(&files.folder))
    }

    pub fn listen_again(&mut self) -> Result<Server> {
        refuse_if_exposed(self.settings(), &self.location)?;
        let files = self.files.as_mut().context("it has no folder")?;
        files.registry.sockets = Sockets::open(&self.location, IfAbsent::Create)?;
        Ok(Server::new(files.registry.sockets.listen(&files.folder)?)?)
    }
}
