//! Tracks which job has which process, and which jobs may be started. It makes no system call.
//!
//! A job has one slot, and a slot at most one process. An edited job takes over its predecessor's
//! slot, so it starts when that process has ended.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use nix::unistd::Pid;

use super::jobs::Job;
use super::pairing::Identity;
use crate::store::JobStart;
use crate::timer::Name;

const FIRST_RETRY_DELAY: Duration = Duration::from_millis(100);
const MAX_RETRY_DELAY: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct JobTable {
    slots: BTreeMap<Name, Slot>,
}

struct Slot {
    job: Job,
    process: Option<Process>,
    /// How and when its timer is to be started, if it is.
    due: Option<(JobStart, Instant)>,
    /// Its line has gone, and the slot lasts only as long as its process.
    is_removed: bool,
    started_at: Instant,
    /// How long to wait before the next start, if its process ends too soon.
    retry_delay: Duration,
    /// Its latest process did not get a timer going.
    has_failed_to_start: bool,
}

struct Process {
    pid: Pid,
    /// The name that it was started under.
    name: Name,
    /// It has been told to stop after its run.
    is_retiring: bool,
}

/// How a job's process has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// Its timer finished, failed or was stopped on request.
    Stopped,
    Killed,
    NotStarted,
}

/// What follows from the end of a process.
pub struct Ended {
    pub name: Name,
    /// The names that the crontab has no more use for.
    pub unused: Vec<Name>,
    pub was_retiring: bool,
}

/// What an edit has done to a job that the table had.
pub enum Edit {
    Unchanged,
    /// If there is a process, it is to be told to stop after its run.
    Changed {
        retiring: Option<Pid>,
        will_start: bool,
    },
}

impl JobTable {
    pub fn identities(&self) -> Vec<Identity> {
        let identity =
            |slot: &Slot| Identity { is_removed: slot.is_removed, ..slot.job.identity() };
        self.slots.values().map(identity).collect()
    }

    /// An `@reboot` job starts only if the crontab `is_booting`.
    pub fn add(&mut self, job: Job, is_booting: bool) {
        let now = Instant::now();
        let slot = Slot {
            due: (is_booting || !job.is_for_boot()).then_some((JobStart::Fresh, now)),
            job,
            process: None,
            is_removed: false,
            started_at: now,
            retry_delay: Duration::ZERO,
            has_failed_to_start: false,
        };
        self.slots.insert(slot.job.settings.name.clone(), slot);
    }

    /// Puts `job` in the place of the one called `predecessor`.
    pub fn replace(&mut self, predecessor: &Name, job: Job) -> Edit {
        let Some(mut slot) = self.slots.remove(predecessor) else { return Edit::Unchanged };
        let mut edit = Edit::Unchanged;
        if slot.is_removed || !slot.job.does_the_same_as(&job) {
            // An earlier edit that is still waiting may have changed the schedule.
            let is_waiting = slot.process.as_ref().is_none_or(|process| process.is_retiring);
            let is_fresh = slot.job.schedule != job.schedule
                || slot.is_removed
                || (is_waiting && matches!(slot.due, Some((JobStart::Fresh, _))));
            let start = if is_fresh { JobStart::Fresh } else { JobStart::Changed };
            slot.due = if job.is_for_boot() { None } else { Some((start, Instant::now())) };
            slot.is_removed = false;
            slot.retry_delay = Duration::ZERO;
            slot.has_failed_to_start = false;
            edit = Edit::Changed { retiring: slot.retire(), will_start: slot.due.is_some() };
        }
        self.slots.insert(job.settings.name.clone(), Slot { job, ..slot });
        edit
    }

    /// Gives the job's process, which is to be told to stop after its run.
    pub fn remove(&mut self, name: &Name) -> Option<Pid> {
        let slot = self.slots.get_mut(name)?;
        slot.is_removed = true;
        slot.due = None;
        let retiring = slot.retire();
        if retiring.is_none() {
            self.slots.remove(name);
        }
        retiring
    }

    /// Whether a job has the name, or a process that was started under it.
    pub fn uses(&self, name: &Name) -> bool {
        self.slots.contains_key(name) || self.processes().any(|process| process.name == *name)
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.slots.keys()
    }

    pub fn unstarted(&self) -> impl Iterator<Item = &Name> {
        self.slots.iter().filter(|(_, slot)| slot.has_failed_to_start).map(|(name, _)| name)
    }

    fn processes(&self) -> impl Iterator<Item = &Process> {
        self.slots.values().filter_map(|slot| slot.process.as_ref())
    }

    pub fn pids(&self) -> impl Iterator<Item = Pid> {
        self.processes().map(|process| process.pid)
    }

    fn startable(&self) -> impl Iterator<Item = (&Job, JobStart, Instant)> {
        let free = self.slots.values().filter(|slot| slot.process.is_none());
        free.filter_map(|slot| slot.due.map(|(start, at)| (&slot.job, start, at)))
    }

    pub fn next_start(&self) -> Option<Instant> {
        self.startable().map(|(.., at)| at).min()
    }

    pub fn first_due(&self) -> Option<(&Job, JobStart)> {
        let now = Instant::now();
        self.startable().find(|(.., at)| *at <= now).map(|(job, start, _)| (job, start))
    }

    /// With no `pid`, its process could not be made, and it is tried again later.
    pub fn started(&mut self, name: &Name, pid: Option<Pid>) {
        let Some(slot) = self.slots.get_mut(name) else { return };
        slot.process = pid.map(|pid| Process { pid, name: name.clone(), is_retiring: false });
        slot.started_at = Instant::now();
        if pid.is_none() {
            slot.has_failed_to_start = true;
            slot.retry(None);
        }
    }

    pub fn has_stopped_job(&self) -> bool {
        self.slots.values().any(|slot| slot.process.is_none())
    }

    /// Gives each stopped job a process, which checks whether `start` has asked for that job.
    pub fn wake_stopped(&mut self) {
        for slot in self.slots.values_mut().filter(|slot| slot.process.is_none()) {
            slot.due.get_or_insert((JobStart::Requested, Instant::now()));
        }
    }

    /// None if `pid` was no job's process.
    pub fn ended(&mut self, pid: Pid, end: End) -> Option<Ended> {
        let has_it = |slot: &Slot| slot.process.as_ref().is_some_and(|process| process.pid == pid);
        let slot = self.slots.values_mut().find(|slot| has_it(slot))?;
        let process = slot.process.take()?;
        let name = slot.job.settings.name.clone();
        if slot.is_removed {
            self.slots.remove(&name);
        } else if !process.is_retiring {
            slot.has_failed_to_start = end == End::NotStarted;
            match end {
                End::Stopped => slot.due = None,
                End::Killed => slot.retry(Some(JobStart::Killed)),
                End::NotStarted => slot.retry(None),
            }
        }
        let mut unused = vec![name.clone(), process.name];
        unused.dedup();
        unused.retain(|name| !self.uses(name));
        Some(Ended { name, unused, was_retiring: process.is_retiring })
    }
}

impl Slot {
    fn retire(&mut self) -> Option<Pid> {
        let process = self.process.as_mut()?;
        process.is_retiring = true;
        Some(process.pid)
    }

    /// Schedules another start. The first is at once, and the delay doubles while the process keeps
    /// ending soon after its start.
    fn retry(&mut self, start: Option<JobStart>) {
        let has_lasted = self.started_at.elapsed() > MAX_RETRY_DELAY;
        let wait = if has_lasted { Duration::ZERO } else { self.retry_delay };
        if let Some((earlier, _)) = self.due {
            self.due = Some((start.unwrap_or(earlier), Instant::now() + wait));
        }
        self.retry_delay = (wait * 2).clamp(FIRST_RETRY_DELAY, MAX_RETRY_DELAY);
    }
}
