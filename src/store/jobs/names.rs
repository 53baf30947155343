//! The names of a crontab's jobs.
//!
//! `mtimer crontab` holds them for as long as it runs. A job's timer therefore stays to be seen
//! when it has stopped or been killed.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::fcntl::OFlag;

use super::order;
use super::parking::KeptJob;
use super::rejection::{self, Rejection};
use crate::message;
use crate::store::kind::Kind;
use crate::store::location::{IfAbsent, Location};
use crate::store::locks::{CrontabKey, Mark, Marks, bytes};
use crate::store::record::Record;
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
        let error = match Registry::create() {
            Ok(registry) => return JobNames::in_registry(registry, key),
            Err(error) if Location::is_unwritable() => error,
            Err(error) => return Err(error),
        };
        let create = |location| Registry::at(location, IfAbsent::Create).ok();
        let registry = Location::temporary().find_map(create).ok_or(error)?;
        let warning = format!(
            "there is no home folder to write to, so the timers are kept in the temporary folder {}: to keep catch-up stamps, set MTIMER_DIR to a volume",
            registry.state_path().display()
        );
        message::warning_for(settings, warning);
        JobNames::in_registry(registry, key)
    }

    /// For a crontab that can't start. The jobs that it ran before are not being run, so they are
    /// unparked and show as `lost`, together with the reason.
    pub fn refuse(key: CrontabKey, rejection: &Rejection) -> Result<()> {
        let registry = Registry::open()?;
        let mut parked = registry.parked_jobs();
        parked.retain(|job| job.crontab == key && job.removed().is_none());
        if parked.is_empty() && registry.jobs_of(key).is_empty() {
            return Ok(());
        }
        let names = JobNames::in_registry(registry, key)?;
        if !names.marks.is_set_by_another(Mark::Crontab(key)) {
            names.report(rejection);
            for job in &parked {
                let guard = names.registry.guard(&job.name)?;
                if matches!(names.registry.find(&job.name), Ok(None)) {
                    let _ = names.registry.unpark(job, &job.name, &guard);
                }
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
    pub fn set_jobs(&self, names: &[Name]) {
        if let Ok(state) = self.registry.state_folder() {
            let _ = order::write(state, self.key, names);
        }
        self.marks.set(Mark::Serving(self.key));
    }

    /// Moves a catch-up stamp from a name that the job has had before.
    pub fn move_stamp(&self, former: &Name, name: &Name) {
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

    /// The jobs that have a folder, and that no other crontab is running.
    pub fn kept_jobs(&self) -> Vec<KeptJob> {
        let mut jobs = self.registry.unparked_jobs();
        jobs.retain(|job| !self.marks.is_set_by_another(Mark::Name(&job.name)));
        jobs.extend(self.registry.parked_jobs());
        jobs
    }

    pub fn record_of(&self, job: &KeptJob) -> Option<Record> {
        self.registry.record_of(job)
    }

    /// Takes a name for a job, and returns false if another timer has it. A job that an ended crontab
    /// has left keeps the name only while it has a process, and not at all if it `is_own`.
    pub fn take(&self, name: &Name, is_own: bool) -> bool {
        self.registry.remove_leftovers(name);
        let _guard = self.registry.guard(name);
        if let Ok(Some(timer)) = self.registry.find(name)
            && (!timer.kind.is_supervised() || (timer.state.has_process() && !is_own))
        {
            return false;
        }
        self.marks.set_alone(Mark::Name(name))
    }

    /// Frees the name, and leaves the job's folder as it is.
    pub fn release(&self, name: &Name) {
        self.marks.clear(Mark::Name(name));
    }

    /// Gives the job `name` the folder and the stamp of its `predecessor`, which may still be running.
    /// Any other job's folder under that name is parked. The name must have been taken.
    pub fn inherit_files(&self, name: &Name, predecessor: Option<&KeptJob>) -> Result<()> {
        let registry = &self.registry;
        let mut names = vec![name];
        names.extend(predecessor.map(|job| &job.name));
        let guards = registry.guards(&names)?;
        let guard = &guards[0];

        let is_in_place = predecessor.is_some_and(|job| job.parking.is_none() && job.name == *name);
        if !is_in_place && let Some(stranger) = registry.find(name)? {
            stranger.folder.log_lost_run();
            registry.park(&stranger, guard)?;
        }
        self.set_aside_stamp(name, predecessor);

        let Some(job) = predecessor else { return Ok(()) };
        let Some(mut timer) = registry.open_job(job)? else { return Ok(()) };
        let has_own_stamp = stamp::bring_back(&registry.location, &timer.folder.files, name);
        if job.parking.is_some() {
            if job.name != *name && !has_own_stamp {
                self.move_stamp(&job.name, name);
            }
            registry.unpark(job, name, guard)?;
        } else if job.name != *name {
            registry.rename(&mut timer.folder, name, guard)?;
        }
        // On a full disk, the job notes this itself once there is room.
        let _ = Kind::Job(self.key).note_in(&timer.folder.files);
        Ok(())
    }

    /// Moves a parked job's stamp into its folder, so that another job of its name can't inherit it.
    fn set_aside_stamp(&self, name: &Name, predecessor: Option<&KeptJob>) {
        if !stamp::exists(&self.registry.location, name) {
            return;
        }
        for job in self.registry.parked_where(|other| other == name) {
            if Some(&job) != predecessor
                && let Ok(Some(timer)) = self.registry.open_job(&job)
                && timer.settings().is_ok_and(Settings::catches_up)
            {
                stamp::set_aside(&self.registry.location, name, &timer.folder.files);
            }
        }
    }

    /// Says in a running job's folder which record is waiting for its run to end, if any is.
    pub fn note_successor(&self, name: &Name, successor: Option<&Record>) {
        let Ok(Some(job)) = self.registry.find(name) else { return };
        match successor {
            // Only `status` reads it, so it is not worth stopping for.
            Some(record) => _ = record.save_as_successor(&job.folder),
            None => Record::remove_successor(&job.folder),
        }
    }

    /// Frees the name, and keeps the job's folder for the crontab's next start. A job whose command
    /// still lives stays where it is.
    pub fn park(&self, name: &Name) -> Option<KeptJob> {
        let park = || {
            let guard = self.registry.guard(name)?;
            match self.registry.find(name)? {
                Some(job) if job.kind.is_supervised() && !job.state.has_process() => {
                    job.folder.log_lost_run();
                    self.registry.park(&job, &guard).map(Some)
                }
                _ => Ok(None),
            }
        };
        let parked = park().unwrap_or_else(|error| {
            let cause = message::cause(&error);
            message::line(format_args!("{name}: cannot put its folder away: {cause}"));
            None
        });
        self.release(name);
        parked
    }

    /// For a job whose line has gone. Its files are kept for a while, in case the line returns.
    pub fn retire(&self, job: &KeptJob) {
        let parked = match job.parking {
            Some(_) => Some(job.clone()),
            None => self.park(&job.name),
        };
        if let Some(parked) = parked {
            // With no room for the mark, the next reading of the file finds the line gone again.
            let _ = self.registry.mark_removed(&parked);
        }
    }

    pub fn prune_removed(&self) {
        self.registry.prune_removed(self.key);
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
            kill::nudge(crontab, Nudge::CheckFiles);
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

    /// Removes the order and the note of a crontab that has been deleted.
    pub fn forget_crontab(&self, key: CrontabKey) -> Result<()> {
        order::write(self.state_folder()?, key, &[])?;
        rejection::write(self, key, &Rejection::default())
    }
}
