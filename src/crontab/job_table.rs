//! Tracks which job has which process, and which jobs may be started. It makes no system call.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use nix::unistd::Pid;

use super::jobs::Job;
use super::names;
use crate::store::JobStart;
use crate::timer::Name;

const FIRST_RETRY_DELAY: Duration = Duration::from_millis(100);
const MAX_RETRY_DELAY: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct JobTable {
    slots: BTreeMap<Name, Slot>,
    /// The timers of jobs that have been changed or removed, until their runs have ended.
    retiring: BTreeMap<Pid, Job>,
}

struct Slot {
    job: Job,
    pid: Option<Pid>,
    /// How and when its timer is to be started, if it is.
    due: Option<(JobStart, Instant)>,
    /// The retiring timers that it must not overlap.
    predecessors: Vec<Pid>,
    /// When its process was last started, and how long to wait before the next start if it ends too
    /// soon.
    pace: (Instant, Duration),
    /// Its latest process did not get a timer going.
    has_failed_to_start: bool,
}

/// What a reload has changed.
#[derive(Default)]
pub struct Changes {
    /// The timers to tell to stop after their runs.
    pub retired: Vec<Pid>,
    pub added: usize,
    pub changed: usize,
    pub removed: Vec<Name>,
}

/// Whether `new` is likely to be `old` after an edit.
fn resembles(new: &Job, old: &Job) -> bool {
    let has_same_program = names::stem(&new.command) == names::stem(&old.command);
    new.settings.name == old.settings.name
        || new.command == old.command
        || (new.file == old.file && (has_same_program || new.schedule == old.schedule))
}

impl JobTable {
    /// `is_boot` says that these are the first jobs, the only time at which `@reboot` ones run.
    pub fn update(&mut self, jobs: Vec<Job>, is_boot: bool) -> Changes {
        let (mut earlier, mut changes) = (std::mem::take(&mut self.slots), Changes::default());
        let (now, mut newcomers) = (Instant::now(), Vec::new());
        for job in jobs {
            let name = job.settings.name.clone();
            let start = match earlier.remove(&name) {
                Some(slot) if slot.job.does_the_same_as(&job) => {
                    self.slots.insert(name, Slot { job, ..slot });
                    continue;
                }
                Some(slot) => {
                    changes.changed += 1;
                    let start = if slot.job.schedule == job.schedule {
                        JobStart::Changed
                    } else {
                        JobStart::Fresh
                    };
                    self.retire(slot, &mut changes);
                    start
                }
                None => {
                    changes.added += 1;
                    JobStart::Fresh
                }
            };
            let due = (is_boot || !job.is_for_boot()).then_some((start, now));
            newcomers.push(Slot {
                job,
                pid: None,
                due,
                predecessors: Vec::new(),
                pace: (now, Duration::ZERO),
                has_failed_to_start: false,
            });
        }
        for (name, slot) in earlier {
            changes.removed.push(name);
            self.retire(slot, &mut changes);
        }
        // If a job was removed and no new job resembles it, any new job in its file may be its
        // edited form, and has to wait for it.
        let has_no_successor =
            |old: &Job| newcomers.iter().all(|slot: &Slot| !resembles(&slot.job, old));
        let without_successor: Vec<Pid> = changes
            .retired
            .iter()
            .copied()
            .filter(|pid| has_no_successor(&self.retiring[pid]))
            .collect();
        for mut slot in newcomers {
            let is_predecessor = |(pid, old): &(&Pid, &Job)| {
                resembles(&slot.job, old)
                    || (without_successor.contains(pid) && old.file == slot.job.file)
            };
            slot.predecessors =
                self.retiring.iter().filter(is_predecessor).map(|(&pid, _)| pid).collect();
            self.slots.insert(slot.job.settings.name.clone(), slot);
        }
        changes
    }

    fn retire(&mut self, slot: Slot, changes: &mut Changes) {
        if let Some(pid) = slot.pid {
            changes.retired.push(pid);
            self.retiring.insert(pid, slot.job);
        }
    }

    pub fn has_job(&self, name: &Name) -> bool {
        self.slots.contains_key(name)
    }

    /// Whether a job or a retiring timer has it.
    pub fn uses(&self, name: &Name) -> bool {
        self.has_job(name) || self.retiring.values().any(|job| job.settings.name == *name)
    }

    pub fn names(&self) -> impl Iterator<Item = &Name> {
        self.slots.keys()
    }

    pub fn unstarted(&self) -> impl Iterator<Item = &Name> {
        self.slots.iter().filter(|(_, slot)| slot.has_failed_to_start).map(|(name, _)| name)
    }

    pub fn pids(&self) -> impl Iterator<Item = Pid> {
        self.slots.values().filter_map(|slot| slot.pid).chain(self.retiring.keys().copied())
    }

    fn startable(&self) -> impl Iterator<Item = (&Job, JobStart, Instant)> {
        let free =
            self.slots.values().filter(|slot| slot.pid.is_none() && slot.predecessors.is_empty());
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
        (slot.pid, slot.pace.0) = (pid, Instant::now());
        if pid.is_none() {
            slot.has_failed_to_start = true;
            slot.retry(None);
        }
    }

    pub fn has_stopped_job(&self) -> bool {
        self.slots.values().any(|slot| slot.pid.is_none())
    }

    /// Has each timer that isn't running look whether `start` has asked for it.
    pub fn wake_stopped(&mut self) {
        for slot in self.slots.values_mut().filter(|slot| slot.pid.is_none()) {
            slot.due.get_or_insert((JobStart::Requested, Instant::now()));
        }
    }

    /// Gives the name of the timer that `pid` was, if it was one.
    pub fn ended(&mut self, pid: Pid, end: End) -> Option<Name> {
        if let Some(job) = self.retiring.remove(&pid) {
            for slot in self.slots.values_mut() {
                slot.predecessors.retain(|&other| other != pid);
            }
            return Some(job.settings.name);
        }
        let slot = self.slots.values_mut().find(|slot| slot.pid == Some(pid))?;
        (slot.pid, slot.has_failed_to_start) = (None, end == End::NotStarted);
        match end {
            End::Stopped => slot.due = None,
            End::Killed => slot.retry(Some(JobStart::Killed)),
            End::NotStarted => slot.retry(None),
        }
        Some(slot.job.settings.name.clone())
    }
}

/// How a job's process has ended.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum End {
    /// Its timer finished, failed or was stopped on request.
    Stopped,
    Killed,
    NotStarted,
}

impl Slot {
    /// Schedules another start. The first is at once, and the delay doubles while the process keeps
    /// ending soon after its start.
    fn retry(&mut self, start: Option<JobStart>) {
        let (started, wait) = self.pace;
        let wait = if started.elapsed() > MAX_RETRY_DELAY { Duration::ZERO } else { wait };
        self.due = self.due.map(|(earlier, _)| (start.unwrap_or(earlier), Instant::now() + wait));
        self.pace.1 = (wait * 2).clamp(FIRST_RETRY_DELAY, MAX_RETRY_DELAY);
    }
}
