//! The names of a crontab's jobs.
//!
//! `mtimer crontab` holds them for as long as it runs. A job's timer therefore stays to be seen
//! when it has stopped or been killed.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::fcntl::OFlag;
use nix::unistd::Pid;

use super::kept_jobs::CrontabKey;
use super::location::{IfAbsent, Location};
use super::locks::{self, LOCK_FILE, byte_in_state_folder, open_lock_file};
use super::registry::Registry;
use super::rejection::{self, Rejection};
use super::stamp;
use super::timer::TimerFolder;
use crate::message;
use crate::sys::folder::Durability;
use crate::sys::kill::{self, Nudge};
use crate::sys::lock::ByteLocks;
use crate::timer::{Name, Settings};

/// Its presence in a folder says that the timer is a job. It holds the crontab's pid, which earlier
/// releases need. That number means nothing in another PID namespace, so it is never used here.
const OWNER: &str = "crontab.pid";
/// In the state folder. `start` touches it, and every crontab then looks at its stopped jobs.
const START_REQUESTS: &str = "crontabs.wake";

/// Why a job's timer is being started.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobStart {
    Fresh,
    /// Its line has changed, but not its schedule, so it keeps its place.
    Changed,
    Killed,
    /// Some job has been asked to start. This one starts only if its status says that it was meant.
    Requested,
}

/// The crontab that a job belongs to.
#[derive(Debug, Clone, Copy)]
pub struct JobOwner {
    pub pid: Pid,
    pub key: CrontabKey,
}

pub struct JobNames {
    registry: Registry,
    key: CrontabKey,
    /// Each name is held by a lock on one byte of the state folder.
    marks: ByteLocks,
}

impl JobNames {
    /// Where there is no state folder to be had, it takes a temporary one and says so.
    pub fn open(settings: &Settings, key: CrontabKey) -> Result<JobNames> {
        let registry = Registry::create().or_else(|error| {
            if !Location::is_unwritable() {
return Err(error);
}
let registry = Location::temporary().find_map(|location| Registry::at(location, IfAbsent::Create).ok()).ok_or(error)?;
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
        if names.marks.marked_by_others(key.0..key.0 + 1).is_empty() {
            names.report(rejection);
            for name in &parked {
                let _ = names.registry.unpark(name, &names.registry.guard(name)?);
            }
        }
        Ok(())
    }

    fn in_registry(registry: Registry, key: CrontabKey) -> Result<JobNames> {
        let _ = open_lock_file(registry.state_folder()?);
        // Made now, it can be touched on a full disk too.
        let _ = registry.state_folder()?.file(START_REQUESTS, OFlag::O_CREAT);
        let marks = ByteLocks::of_folder(registry.state_path(), LOCK_FILE)
            .context("cannot open the state folder")?;
        marks.mark(key.0);
        Ok(JobNames { registry, key, marks })
    }

    pub fn key(&self) -> CrontabKey {
        self.key
    }

    /// On a full disk, lists fall back on their usual order.
    pub fn note_order(&self, names: &[Name]) {
        if let Ok(state) = self.registry.state_folder() {
            let _ = super::job_order::write(state, self.key, names);
        }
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
            self.marks.mark(rejection::UNWRITTEN);
        } else {
            self.marks.unmark(rejection::UNWRITTEN);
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
        self.mark(byte_in_state_folder(&[b"\0crontab\0", identity].concat()))
    }

    /// Returns false if another timer has the name. A job that an ended crontab has left doesn't
    /// count, since the new job waits for it.
    pub fn take(&self, name: &Name) -> bool {
        self.registry.remove_leftovers(name);
        let guard = self.registry.guard(name);
        let is_anothers =
            matches!(self.registry.find(name), Ok(Some(timer)) if !timer.folder.is_job());
        if is_anothers || !self.mark(byte_in_state_folder(name.as_str().as_bytes())) {
            return false;
        }
        if let Ok(guard) = &guard {
            // Without its past, the job still runs.
            let _ = self.registry.unpark(name, guard);
        }
        true
    }

    fn mark(&self, byte: i64) -> bool {
        locks::with_folder_lock(self.state_path(), || {
            self.marks.marked_by_others(byte..byte + 1).is_empty() && self.marks.mark(byte)
        })
    }

    /// Frees the name, and leaves the job's folder as it is.
    pub fn release(&self, name: &Name) {
        self.marks.unmark(byte_in_state_folder(name.as_str().as_bytes()));
    }

    /// Frees the name, and keeps the job's folder for the crontab's next start.
    pub fn park(&self, name: &Name) {
        if let Err(error) = self.registry.park(name) {
            message::line(format_args!(
                "{name}: cannot put its folder away: {}",
                message::cause(&error)
            ));
        }
        self.release(name);
    }

    /// Frees the name of a job whose line has gone, and removes what its timer has left.
    pub fn give_up(&self, name: &Name) {
        let guard = self.registry.guard(name);
        self.release(name);
        if let Ok(guard) = guard {
            let _ = self.registry.ensure_free(name, &guard);
            let _ = self.registry.remove_parked(name);
        }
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
        let marks = ByteLocks::of_folder(self.state_path(), LOCK_FILE)
            .context("cannot open the state folder")?;
        if let Some(crontab) = marks.marker_of(byte_in_state_folder(name.as_str().as_bytes())) {
            kill::nudge(crontab, Nudge::Attend);
        }
        Ok(())
    }
}

impl TimerFolder {
    /// Whether the timer is a job of a crontab, which may have ended.
    pub fn is_job(&self) -> bool {
        self.files.has(OWNER).unwrap_or(false)
    }

    pub fn note_crontab(&self, JobOwner { pid, key }: JobOwner) -> io::Result<()> {
        self.note_key(key)?;
        self.files
            .replace(OWNER, format!("{pid}\n").as_bytes(), Durability::Cached, |_| Ok(()))
            .map(drop)
    }
}
