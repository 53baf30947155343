//! The names of a crontab's jobs.
//!
//! `mtimer crontab` holds them for as long as it runs. A job's timer therefore stays to be seen
//! when it has stopped or been killed, and is gone when the crontab is.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::fcntl::OFlag;
use nix::unistd::Pid;

use super::location::{IfAbsent, Location};
use super::locks::{self, LOCK_FILE, byte_in_state_folder, open_lock_file};
use super::registry::Registry;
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

pub struct JobNames {
    registry: Registry,
    /// Each name is held by a lock on one byte of the state folder.
    marks: ByteLocks,
}

impl JobNames {
    /// Where there is no state folder to be had, it takes a temporary one and says so.
    pub fn open(settings: &Settings) -> Result<JobNames> {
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
        let _ = open_lock_file(registry.state_folder()?);
        // Made now, it can be touched on a full disk too.
        let _ = registry.state_folder()?.file(START_REQUESTS, OFlag::O_CREAT);
        let marks = ByteLocks::of_folder(registry.state_path(), LOCK_FILE)
            .context("cannot open the state folder")?;
        Ok(JobNames { registry, marks })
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
        let _guard = self.registry.guard(name);
        let is_anothers =
            matches!(self.registry.find(name), Ok(Some(timer)) if !timer.folder.is_job());
        !is_anothers && self.mark(byte_in_state_folder(name.as_str().as_bytes()))
    }

    fn mark(&self, byte: i64) -> bool {
        locks::with_folder_lock(self.state_path(), || {
            self.marks.marked_by_others(byte..byte + 1).is_empty() && self.marks.mark(byte)
        })
    }

    /// Also removes what the job's timer has left.
    pub fn give_up(&self, name: &Name) {
        self.marks.unmark(byte_in_state_folder(name.as_str().as_bytes()));
        self.registry.remove_leftovers(name);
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

    pub fn note_crontab(&self, pid: Pid) -> io::Result<()> {
        self.files
            .replace(OWNER, format!("{pid}\n").as_bytes(), Durability::Cached, |_| Ok(()))
            .map(drop)
    }
}
