//! Pausing a timer, and ending its pause.

use std::time::Instant;

use anyhow::{Context, Result, bail};
use jiff::Timestamp;

use super::change::{await_reload, promise_reload};
use super::wait::begin_waiting;
use crate::control::client::{self, require_version};
use crate::control::{Connection, Request};
use crate::message;
use crate::store::pause::{PauseFile, Scope};
use crate::store::{Registry, Timer};
use crate::sys::is_out_of_space;
use crate::sys::thread::wait_while;
use crate::timer::{Name, Pause, Refusal};

/// Each promise to reload takes a descriptor. Any further jobs are only told after the file is written.
const MAX_PROMISES: usize = 500;

/// Gives the pause as it now is.
pub fn pause(
    registry: &Registry,
    name: &Name,
    until: Option<Timestamp>,
    scope: Scope,
    now: Timestamp,
) -> Result<Pause> {
    change_pause(registry, name, "pause", |file, _| Ok(file.begin(until, scope, now)?))
}

/// Gives the pause that it has ended, if the timer was paused.
pub fn unpause(registry: &Registry, name: &Name, now: Timestamp) -> Result<Option<Pause>> {
    let timer = registry.get_even_parked(name)?;
    let stored = timer.stored_pause(registry, now);
    let stored = stored.with_context(|| format!("{name}: cannot read its pause"))?;
    // If an earlier `resume` was killed, the timer may still be paused though its file says otherwise.
    let Some(ended) = stored.or_else(|| client::status(registry, &timer).status.pause()) else {
        return Ok(None);
    };
    change_pause(registry, name, "resume", |file, timer| {
        let Some(pause) = timer.stored_pause(registry, now)? else { return Ok(()) };
        match file.store(pause.ended(now), now) {
            // A full disk must not keep a timer paused.
            Err(error) if is_out_of_space(&error) => file.remove()?,
            stored => return Ok(stored?),
        }
        if timer.stored_pause(registry, now)?.is_some() {
            bail!(Refusal::new(
                "there is no room to note that it is let out of its crontab's pause: make room, or resume the crontab"
            ));
        }
        Ok(())
    })?;
    Ok(Some(ended))
}

/// Returns once the runs that are going have ended: the timer's own, or those of a crontab's jobs.
pub fn await_runs(registry: &Registry, name: &Name) -> Result<()> {
    let Some(timer) = registry.find(name)? else { return Ok(()) };
    if let Some(key) = timer.kind.crontab() {
        for job in registry.jobs_of(key) {
            await_runs(registry, &job)?;
        }
        return Ok(());
    }
    if let Some(orphan) = timer.orphan()
        && !orphan.is_calling()
    {
        orphan.wait(None);
    }
    // A callback would wait for itself.
    let Some(_waiting) = begin_waiting(registry, &timer) else { return Ok(()) };
    let run_that_is_going = || {
        let status = client::status(registry, &timer).status;
        status.is_in_run().then_some(status.tasks_executed)
    };
    if let Some(run) = run_that_is_going() {
        wait_while(None, || run_that_is_going() == Some(run));
    }
    Ok(())
}

/// Has `write` change the timer's pause, and returns once every process that it affects knows.
fn change_pause<T>(
    registry: &Registry,
    name: &Name,
    verb: &str,
    write: impl FnOnce(&PauseFile, &Timer) -> Result<T>,
) -> Result<T> {
    let guard = registry.guard_existing(name)?;
    let timer = registry.get_even_parked(name)?;
    timer.settings()?;
    require_version(&timer, 4, verb)?;
    let jobs = || timer.kind.crontab().map(|key| registry.jobs_of(key)).unwrap_or_default();

    // These make the timers read the file even if this process is killed after it has written that.
    let mut promises = vec![promise_reload(registry, &timer)?];
    for job in jobs().iter().take(MAX_PROMISES) {
        let Ok(Some(job)) = registry.find(job) else { continue };
        promises.push(Connection::reach(registry, &job, Request::Reload, Instant::now()));
    }
    let file = PauseFile::of(registry, &timer.folder, timer.kind)?;
    let written = write(&file, &timer).with_context(|| format!("{name}: cannot {verb}"))?;
    drop((promises, guard));

    tell(registry, &timer)?;
    for job in jobs() {
        // A job that is starting holds its guard from reading the pause until it is running.
        let guard = registry.guard(&job)?;
        let found = registry.find(&job)?;
        drop(guard);
        if let Some(job) = found {
            tell(registry, &job)?;
        }
    }
    Ok(written)
}

fn tell(registry: &Registry, timer: &Timer) -> Result<()> {
    let Some(warning) = await_reload(registry, timer)? else { return Ok(()) };
    // A suspended timer reads the pause before its next tick. Any other silent timer may still run.
    if timer.instance().is_some_and(|instance| instance.is_suspended()) {
        message::warning(warning);
        return Ok(());
    }
    bail!(Refusal::new(warning))
}
