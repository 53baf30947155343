//! The names of a crontab's jobs.
//!
//! `mtimer crontab` holds them for as long as it runs. A job's timer therefore stays to be seen
//! when it has stopped or been killed.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::fcntl::OFlag;

use super::order;
use super::rejection::{self, Rejection};
use crate::message;
use crate::store::location::{IfAbsent, Location};
use crate::store::locks::{CrontabKey, Mark, Marks, bytes};
use crate::store::pause::PauseFile;
use crate::store::registry::Registry;
use crate::store::stamp;
use crate::sys::kill::{self, Nudge};
use crate::timer::{Name, Settings};

/// In the state folder. `start` touches it, and every crontab then looks at its stopped jobs.
const START_REQUESTS: &str = "crontabs.wake";

pub struct JobNames {
    registry: Registry,
    key: CrontabKey,
    marks: Marks,
}

impl JobNames {
    /// Where there is no state folder to be had, it takes a temporary one and says so.
    pub fn open(settings: &Settings, key: CrontabKey) -> Result<JobNames> {
        let registry = Registry::create().or_else(|error| {
            if !Location::is_unwritable() {
                return Err(error);
            }
            let create = |location| Registry::at(location, IfAbsent::Create).ok();
            let registry = Location::temporary().find_map(create).ok_or(error)?;
            message::warning_for(settings, format_args!(
                "there is no home folder to write to, so the timers are kept in the temporary folder {}: to keep catch-up stamps, set MTIMER_DIR to a volume",
                registry.state_path().display()
            ));
            anyhow::Ok(registry)
        })?;
        JobNames::in_registry(registry, key)
    }

    /// For a crontab that can't start. The jobs that it ran before are not being run, so they come
    /// into sight as `lost`, together with the reason.
    pub fn refuse(key: CrontabKey, rejection: &Rejection) -> Result<()> {
        let registry = Registry::open()?;
        let parked = registry.parked_jobs(key);
        if parked.is_empty() && registry.jobs_in_sight(key).is_empty() {
            return Ok(());
        }
        let names = JobNames::in_registry(registry, key)?;
        if !names.marks.is_set_by_another(Mark::Crontab(key)) {
            names.report(rejection);
            for name in &parked {
                let _ = names.registry.unpark(name, &names.registry.guard(name)?);
            }
        }
        Ok(())
    }

    fn in_registry(registry: Registry, key: CrontabKey) -> Result<JobNames> {
        let _ = bytes::in_lock_file(registry.state_folder()?);
        // Made now, it can be touched on a full disk too.
        let _ = registry.state_folder()?.file(START_REQUESTS, OFlag::O_CREAT);
        let marks = Marks::open(registry.state_path()).context("cannot open the state folder")?;
        marks.set(Mark::Crontab(key));
        Ok(JobNames { registry, key, marks })
    }

    pub fn key(&self) -> CrontabKey {
        self.key
    }

    /// Says which jobs the crontab has from now on. On a full disk, lists fall back on their usual
    /// order.
    pub fn announce(&self, names: &[Name]) {
        if let Ok(state) = self.registry.state_folder() {
            let _ = order::write(state, self.key, names);
        }
        self.marks.set(Mark::Serving(self.key));
    }

    /// Moves a catch-up stamp from the name that an earlier release gave the job.
    pub fn carry_over(&self, former: &Name, name: &Name) {
        let location = &self.registry.location;
        if stamp::exists(location, former) && !stamp::exists(location, name) {
            stamp::copy(location, former, name);
            if stamp::exists(location, name) {
                let _ = stamp::remove(location, former);
            }
        }
    }

    /// Has `status` report `rejection`, or nothing if that is empty.
    pub fn report(&self, rejection: &Rejection) {
        if rejection::write(&self.registry, self.key, rejection).is_err() && !rejection.is_empty() {
            self.marks.set(Mark::UnwrittenProblem);
        } else {
            self.marks.clear(Mark::UnwrittenProblem);
        }
    }

    pub fn state_path(&self) -> &Path {
        self.registry.state_path()
    }

    /// The file that `start` touches.
    pub fn start_requests(&self) -> PathBuf {
        self.state_path().join(START_REQUESTS)
    }

    /// Gives up the locks on the names, which a forked job must not keep.
    pub fn into_registry(self) -> Registry {
        self.registry
    }

    /// False if another process is running that crontab.
    pub fn take_crontab(&self, identity: &[u8]) -> bool {
        self.marks.set_alone(Mark::Source(identity))
    }

    /// Returns false if another timer has the name. A job that an ended crontab has left doesn't
    /// count, since the new job waits for it.
    pub fn take(&self, name: &Name) -> bool {
        self.registry.remove_leftovers(name);
        let guard = self.registry.guard(name);
        let is_anothers =
            matches!(self.registry.find(name), Ok(Some(timer)) if !timer.owner.is_crontab());
        if is_anothers || !self.marks.set_alone(Mark::Name(name)) {
            return false;
        }
        if let Ok(guard) = &guard {
            // The job's own process tries again, and says why it fails.
            let _ = self.registry.unpark(name, guard);
        }
        true
    }

    /// Frees the name, and leaves the job's folder as it is.
    pub fn release(&self, name: &Name) {
        self.marks.clear(Mark::Name(name));
    }

    /// Frees the name, and keeps the job's folder for the crontab's next start. A job whose command
    /// still lives stays in sight.
    pub fn park(&self, name: &Name) {
        let park = || {
            let guard = self.registry.guard(name)?;
            match self.registry.find(name)? {
                Some(job) if job.owner.is_crontab() && !job.state.has_process() => {
                    self.registry.park(&job.folder, &guard)
                }
                _ => Ok(()),
            }
        };
        if let Err(error) = park() {
            let cause = message::cause(&error);
            message::line(format_args!("{name}: cannot put its folder away: {cause}"));
        }
        self.release(name);
    }

    /// Frees the name of a job whose line has gone, and removes what its timer has left.
    pub fn give_up(&self, name: &Name) {
        if let Ok(guard) = self.registry.guard(name) {
            if let Ok(Some(job)) = self.registry.find(name)
                && job.owner.is_crontab()
                && !job.state.has_process()
            {
                job.folder.log_lost_run();
                let _ = self.registry.remove(&job.folder, &guard);
            }
            let _ = self.registry.remove_parked(name);
        }
        self.release(name);
    }

    /// The names of the jobs that earlier starts of this crontab have left.
    pub fn earlier_jobs(&self) -> Vec<Name> {
        [self.registry.parked_jobs(self.key), self.registry.jobs_in_sight(self.key)].concat()
    }
}

impl Registry {
    /// Has the crontab of the job `name` look whether that is to be started.
    pub fn wake_crontab(&self, name: &Name) -> Result<()> {
        // This reaches a crontab in any container that shares the folder.
        let requests = self.state_folder()?.file(START_REQUESTS, OFlag::O_WRONLY | OFlag::O_CREAT);
        let _ = requests.and_then(|file| file.set_modified(std::time::SystemTime::now()));
        // An earlier release doesn't watch that file, and waits for a signal.
        let marks = Marks::open(self.state_path()).context("cannot open the state folder")?;
        if let Some(crontab) = marks.setter_of(Mark::Name(name)) {
            kill::nudge(crontab, Nudge::Attend);
        }
        Ok(())
    }

    /// The jobs of a crontab, once it is running and has taken their names.
    pub fn served_jobs(&self, key: CrontabKey) -> Option<Vec<Name>> {
        Marks::exists(self.state_path(), Mark::Serving(key)).then(|| order::of_crontab(self, key))
    }

    pub fn is_crontab_running(&self, key: CrontabKey) -> bool {
        Marks::exists(self.state_path(), Mark::Crontab(key))
    }

    /// Removes the order, the note and the pause of a crontab that has been deleted.
    pub fn forget_crontab(&self, key: CrontabKey) -> Result<()> {
        order::write(self.state_folder()?, key, &[])?;
        PauseFile::of_crontab(self.state_folder()?.child(super::NOTES)?, key).remove()?;
        rejection::write(self, key, &Rejection::default())
    }
}
