//! Where a job's folder waits while its crontab is down, or after its line has been removed.
//!
//! Such a folder is parked outside the folder of timers, so its name is free. A crontab that is
//! killed leaves its jobs in place, where they show as `lost`. Either way, its next start goes on
//! with all that they hold.
//!
//! A parked folder is called `NAME`, or `NAME@KEY` if another crontab's job has taken that.

use std::io;
use std::time::SystemTime;

use anyhow::{Context, Result, bail};
use jiff::{SignedDuration, Timestamp};
use nix::fcntl::{OFlag, renameat};

use crate::store::folder::{Parking, TimerFolder, file_name_of, name_from_file};
use crate::store::kind::{self, Kind};
use crate::store::locks::{CrontabKey, Guard};
use crate::store::record::Record;
use crate::store::registry::Registry;
use crate::store::timer::Timer;
use crate::store::{stamp, status_file};
use crate::sys::folder::{Folder, if_present};
use crate::timer::Name;

/// In the state folder.
const PARKED: &str = "jobs";
/// An empty file in a parked folder. Its time says when the job's line was removed.
const REMOVED: &str = "removed";
const REMOVED_KEPT_FOR: SignedDuration = SignedDuration::from_hours(30 * 24);
const MAX_REMOVED_JOBS: usize = 100;

/// A job's folder, parked or not.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct KeptJob {
    pub name: Name,
    pub crontab: CrontabKey,
    pub parking: Option<Parking>,
}

impl KeptJob {
    /// When its line was removed, if it was.
    pub fn removed(&self) -> Option<Timestamp> {
        self.parking.as_ref()?.removed
    }

    fn has_expired(&self, now: Timestamp) -> bool {
        self.removed().is_some_and(|removed| now.duration_since(removed) > REMOVED_KEPT_FOR)
    }
}

impl Registry {
    fn parked_folder(&self) -> Option<Folder> {
        self.state_folder().ok()?.child(PARKED).ok()
    }

    /// The parked jobs of every crontab.
    pub fn parked_jobs(&self) -> Vec<KeptJob> {
        let now = Timestamp::now();
        let mut jobs = self.parked_where(|_| true);
        jobs.retain(|job| !job.has_expired(now));
        jobs
    }

    pub(super) fn parked_where(&self, is_wanted: impl Fn(&Name) -> bool) -> Vec<KeptJob> {
        let Some(parked) = self.parked_folder() else { return Vec::new() };
        let mut entries = parked.names().unwrap_or_default();
        entries.sort();
        let mut jobs = Vec::new();
        for entry in entries {
            let encoded = entry.split('@').next().unwrap_or_default();
            let Some(name) = name_from_file(encoded).filter(&is_wanted) else { continue };
            let Ok(files) = parked.child(&entry) else { continue };
            let Ok(key) = kind::key_in(&files) else { continue };
            let parking = Some(Parking { entry, removed: removal_time(&files) });
            jobs.push(KeptJob { name, crontab: key.unwrap_or(CrontabKey::UNKNOWN), parking });
        }
        jobs
    }

    /// The jobs that are running, stopped or lost.
    pub fn unparked_jobs(&self) -> Vec<KeptJob> {
        let Ok(timers) = self.timers_folder() else { return Vec::new() };
        let mut jobs = Vec::new();
        for entry in timers.names().unwrap_or_default() {
            let key = timers.child(&entry).and_then(|files| kind::key_in(&files));
            if let (Some(name), Ok(Some(crontab))) = (name_from_file(&entry), key) {
                jobs.push(KeptJob { name, crontab, parking: None });
            }
        }
        jobs
    }

    /// The names of one crontab's jobs that are running, stopped or lost.
    pub fn jobs_of(&self, key: CrontabKey) -> Vec<Name> {
        let own = self.unparked_jobs().into_iter().filter(|job| job.crontab == key);
        own.map(|job| job.name).collect()
    }

    /// None if it has been moved or removed meanwhile.
    pub fn open_job(&self, job: &KeptJob) -> Result<Option<Timer>> {
        self.find_at(&job.name, job.parking.as_ref())
    }

    /// Like [`Registry::find`], for a timer that is parked at `parking` if that is given.
    pub fn find_at(&self, name: &Name, parking: Option<&Parking>) -> Result<Option<Timer>> {
        let Some(parking) = parking else { return self.find(name) };
        let Some(parked) = self.parked_folder() else { return Ok(None) };
        let Some(files) = if_present(parked.child(&parking.entry))? else { return Ok(None) };
        let parent = self.state_path().join(PARKED);
        let folder =
            TimerFolder { name: name.clone(), files, parent, parking: Some(parking.clone()) };
        Ok(Timer::inspect(folder)?)
    }

    /// Of the parked jobs with this name, the one that a user would mean: one that still has its
    /// line, and of those the one that ran last.
    pub fn parked_job(&self, name: &Name) -> Option<KeptJob> {
        let now = Timestamp::now();
        let parked = self.parked_folder()?;
        let rank = |job: &KeptJob| {
            let files = job.parking.as_ref().and_then(|parking| parked.child(&parking.entry).ok());
            (job.removed().is_none(), files.and_then(|files| status_file::written_at(&files)))
        };
        let jobs = self.parked_where(|other| other == name).into_iter();
        jobs.filter(|job| !job.has_expired(now)).max_by_key(rank)
    }

    /// Like [`Registry::find`], but it also finds a parked job.
    pub fn find_even_parked(&self, name: &Name) -> Result<Option<Timer>> {
        if let Some(timer) = self.find(name)? {
            return Ok(Some(timer));
        }
        match self.parked_job(name) {
            Some(job) => self.open_job(&job),
            // Its crontab may have started at this very moment.
            None => self.find(name),
        }
    }

    /// Like [`Registry::get`], but it also finds a parked job.
    pub fn get_even_parked(&self, name: &Name) -> Result<Timer> {
        match self.find_even_parked(name)? {
            Some(timer) => Ok(timer),
            None => self.get(name),
        }
    }

    /// `job` has no process. Returns it as it is afterwards.
    pub(in crate::store) fn park(&self, job: &Timer, _: &Guard) -> Result<KeptJob> {
        let name = &job.folder.name;
        let crontab = job.kind.supervisor().unwrap_or(CrontabKey::UNKNOWN);
        self.sockets.remove(&job.folder)?;
        job.folder.files.remove(REMOVED)?;
        let parked = self.state_folder()?.create_child(PARKED)?;
        let mut entry = file_name_of(name);
        let namesakes = self.parked_where(|other| other == name);
        for older_self in namesakes.iter().filter(|other| other.crontab == crontab) {
            self.remove_parked(older_self)?;
        }
        if parked.has(&entry)? {
            entry = format!("{entry}@{}", crontab.0);
        }
        move_folder(self.timers_folder()?, &file_name_of(name), &parked, &entry)?;
        Ok(KeptJob { name: name.clone(), crontab, parking: Some(Parking { entry, removed: None }) })
    }

    /// Brings a parked job back under `name`, which no timer has.
    pub(in crate::store) fn unpark(&self, job: &KeptJob, name: &Name, _: &Guard) -> Result<()> {
        let (Some(parked), Some(parking)) = (self.parked_folder(), &job.parking) else {
            return Ok(());
        };
        parked.child(&parking.entry)?.remove(REMOVED)?;
        Ok(move_folder(&parked, &parking.entry, self.timers_folder()?, &file_name_of(name))?)
    }

    /// For a job, whose crontab holds its name: its folder, with whatever its last timer left there.
    pub fn take_job_folder(&self, name: &Name, key: CrontabKey) -> Result<(Guard, TimerFolder)> {
        let guard = self.guard(name)?;
        if self.folder(name)?.is_none() {
            let parked = self.parked_where(|other| other == name);
            if let Some(job) = parked.iter().find(|job| job.crontab == key) {
                self.unpark(job, name, &guard)
                    .with_context(|| format!("{name}: cannot bring its folder back"))?;
            }
        }
        match self.find(name)? {
            Some(timer) if timer.kind.is_stored() || timer.is_running() => bail!(self.taken(name)?),
            Some(job) => Ok((guard, job.folder)),
            None => {
                let folder = self.create_folder(name)?;
                self.sync();
                Ok((guard, folder))
            }
        }
    }

    /// Notes that a parked job's line has gone.
    pub(super) fn mark_removed(&self, job: &KeptJob) -> io::Result<()> {
        let (Some(parked), Some(parking)) = (self.parked_folder(), &job.parking) else {
            return Ok(());
        };
        let files = parked.child(&parking.entry)?;
        let mark = files.file(REMOVED, OFlag::O_WRONLY | OFlag::O_CREAT)?;
        // A machine may boot with a clock that is years behind.
        let now = SystemTime::now();
        let last_status = status_file::written_at(&files).unwrap_or(now);
        mark.set_modified(now.max(last_status))
    }

    /// Removes the jobs whose lines went too long ago, and those of `key` that are too many.
    pub(super) fn prune_removed(&self, key: CrontabKey) {
        let now = Timestamp::now();
        let mut jobs = self.parked_where(|_| true);
        jobs.retain(|job| job.removed().is_some());
        jobs.sort_by_key(|job| std::cmp::Reverse(job.removed()));
        let mut own = 0;
        for job in jobs {
            own += usize::from(job.crontab == key);
            if job.has_expired(now) || (job.crontab == key && own > MAX_REMOVED_JOBS) {
                let _ = self.remove_parked(&job);
            }
        }
    }

    /// Removes a parked job with its catch-up stamp, unless that is now another timer's.
    pub fn delete_parked(&self, job: &KeptJob) -> Result<()> {
        let _guard = self.guard(&job.name)?;
        let has_set_aside =
            self.open_job(job)?.is_some_and(|timer| stamp::is_set_aside(&timer.folder.files));
        self.remove_parked(job)?;
        if !has_set_aside && self.find_even_parked(&job.name)?.is_none() {
            stamp::remove(&self.location, &job.name)?;
        }
        Ok(())
    }

    fn remove_parked(&self, job: &KeptJob) -> io::Result<()> {
        let (Some(parked), Some(parking)) = (self.parked_folder(), &job.parking) else {
            return Ok(());
        };
        let Some(folder) = if_present(parked.child(&parking.entry))? else { return Ok(()) };
        // The record goes first, so that a kill leaves no job with half its files.
        folder.remove(Kind::Job(job.crontab).record_file())?;
        for file in folder.names()? {
            folder.remove(&file)?;
        }
        parked.remove_child(&parking.entry)
    }

    /// None if it can't be read.
    pub fn record_of(&self, job: &KeptJob) -> Option<Record> {
        self.open_job(job).ok()??.record.ok()
    }

    /// The visible jobs of the crontabs that are down.
    pub fn jobs_of_down_crontabs(&self) -> Vec<KeptJob> {
        let mut jobs = self.parked_jobs();
        jobs.retain(|job| job.removed().is_none() && self.is_visible(job));
        jobs
    }

    /// A job whose record can't be read counts as visible.
    pub fn is_visible(&self, job: &KeptJob) -> bool {
        self.record_of(job).is_none_or(|record| record.settings.visible)
    }
}

fn removal_time(files: &Folder) -> Option<Timestamp> {
    let mark = files.file(REMOVED, OFlag::O_RDONLY).ok()?;
    mark.metadata().ok()?.modified().ok()?.try_into().ok()
}

fn move_folder(from: &Folder, old: &str, to: &Folder, new: &str) -> io::Result<()> {
    Ok(renameat(from.as_file(), old, to.as_file(), new)?)
}
