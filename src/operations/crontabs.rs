//! What a verb does to the jobs of a detached crontab.

use std::time::Duration;

use anyhow::{Result, bail};
use jiff::Timestamp;

use super::each_batch;
use crate::control::client;
use crate::message;
use crate::output::excerpt;
use crate::store::jobs::{rejection, starting};
use crate::store::{Kind, Lifecycle, Registry, Timer, pause};
use crate::sys::thread::wait_while;
use crate::timer::{Name, Refusal};

const READY_TIMEOUT: Duration = Duration::from_secs(10);

/// The visible timers, without the jobs of the detached crontabs among them. Those jobs stop and
/// start with their crontab, and must not count as stopped one by one.
pub fn all_but_their_jobs(registry: &Registry) -> Result<Vec<Name>> {
    let mut timers = Vec::new();
    let mut jobs_to_leave = Vec::new();
    each_batch(registry, |batch| {
        for timer in batch {
            if timer.settings().is_ok_and(|settings| settings.visible) {
                if let Some(key) = timer.kind.crontab()
                    && timer.is_running()
                {
                    jobs_to_leave.push(Kind::Job(key));
                }
                timers.push((timer.folder.name, timer.kind));
            }
        }
    })?;
    timers.retain(|(_, kind)| !jobs_to_leave.contains(kind));
    let mut names: Vec<_> = timers.into_iter().map(|(name, _)| name).collect();
    names.sort();
    Ok(names)
}

/// For `delete --all`: removes the visible jobs that are parked, and the pauses of crontabs that no
/// timer runs any more.
pub fn delete_what_is_left(registry: &Registry) -> Result<()> {
    for job in registry.parked_jobs().iter().filter(|job| registry.is_visible(job)) {
        registry.delete_parked(job)?;
    }
    let mut crontabs = Vec::new();
    each_batch(registry, |batch| {
        crontabs.extend(batch.iter().filter_map(|timer| timer.kind.crontab()))
    })?;
    for key in pause::paused_crontabs(registry).into_iter().filter(|key| !crontabs.contains(key)) {
        registry.remove_crontab_pause(key)?;
    }
    Ok(())
}

/// Waits until the jobs of a crontab that has just been started can be found, or it has failed.
pub fn wait_until_ready(registry: &Registry, crontab: &Timer) {
    let Some(key) = crontab.kind.crontab() else { return };
    let began = Timestamp::now();
    let is_on_its_way = || {
        let Ok(Some(crontab)) = registry.find(&crontab.folder.name) else { return false };
        let status = client::status(registry, &crontab).status;
        let is_soon = |next: Timestamp| next.duration_since(began).unsigned_abs() < READY_TIMEOUT;
        let has_failed = status.results().last_failure.is_some_and(|time| time >= began);
        status.running && status.next_run.is_none_or(is_soon) && !has_failed
    };
    let is_ready = || match registry.served_jobs(key) {
        Some(jobs) => jobs.iter().all(|job| has_settled(registry, job)),
        None => false,
    };
    wait_while(Some(READY_TIMEOUT), || !is_ready() && is_on_its_way());
}

/// Waits for the jobs of a crontab that has just been started, and reports its bad lines and its
/// stopped jobs. For any other timer it does nothing.
pub fn await_jobs(registry: &Registry, timer: &Timer) -> Result<()> {
    let (Some(key), name) = (timer.kind.crontab(), &timer.folder.name) else { return Ok(()) };
    if timer.is_our_caller() {
        return Ok(());
    }
    wait_until_ready(registry, timer);
    let status = client::status(registry, &registry.get(name)?).status;
    if status.tasks_failed() > 0 && registry.served_jobs(key).is_none() {
        let run = status.results().failed_run_due;
        let output = excerpt::for_status(&timer.folder.files, run, true).unwrap_or_default();
        for line in String::from_utf8_lossy(&output).lines() {
            message::line(line.strip_prefix("mtimer: ").unwrap_or(line));
        }
        let logs = name.in_command("logs");
        bail!(Refusal::new(format!("{name}: it could not start, and goes on trying: see {logs}")));
    }
    for problem in rejection::of_crontab(registry, key)?.unwrap_or_default().problems {
        message::line(problem);
    }
    for job in registry.served_jobs(key).unwrap_or_default() {
        if let Ok(Some(timer)) = registry.find(&job)
            && timer.lifecycle() == Lifecycle::Stopped
        {
            message::warning(starting::stays_stopped(&job));
        }
    }
    Ok(())
}

/// Whether the job is running, or is not going to.
fn has_settled(registry: &Registry, job: &Name) -> bool {
    let Ok(Some(job)) = registry.find(job) else { return false };
    matches!(
        job.lifecycle(),
        Lifecycle::Running | Lifecycle::Stopped | Lifecycle::Finished | Lifecycle::Ended
    )
}
