//! Pausing a timer, and ending its pause.

use std::time::Instant;

use anyhow::{Context, Result, bail};
use jiff::Timestamp;

use super::change::{await_reload, promise_reload};
use crate::control::client::{self, require_version};
use crate::control::{Connection, Request};
use crate::message;
use crate::store::pause::PauseFile;
use crate::store::{CrontabKey, Registry, Timer};
use crate::sys::is_out_of_space;
use crate::timer::{Name, Pause, Refusal};

/// Each takes a descriptor. A job beyond these learns of a pause only if this process lives to tell it.
const MAX_PROMISES: usize = 500;

/// Gives the pause as it now is. One that is on keeps its beginning, and gets the new end.
pub fn pause(
    registry: &Registry,
    name: &Name,
    until: Option<Timestamp>,
    now: Timestamp,
) -> Result<Pause> {
    let mut new = Pause { since: now, until, is_over: false };
    change_pause(registry, name, "pause", |file, old| {
        let goes_on = old.filter(|&old| old.is_on(now) && old != Pause::UNREADABLE);
        new.since = goes_on.map_or(now, |old| old.since);
        file.write(new, now)
    })?;
    Ok(new)
}

/// Returns whether the timer was paused.
pub fn unpause(registry: &Registry, name: &Name, now: Timestamp) -> Result<bool> {
    let timer = registry.get(name)?;
    // It may not have heard of the end yet, if the verb that wrote that was cut off.
    let has_missed_end = || client::status(registry, &timer).status.pause().is_some();
    if !timer.stored_pause(registry).is_some_and(|pause| pause.is_on(now)) && !has_missed_end() {
        return Ok(false);
    }
    change_pause(registry, name, "resume", |file, old| {
        let Some(old) = old else { return Ok(()) };
        match file.write(old.ended(now), now) {
            // A full disk must not keep a timer paused.
            Err(error) if is_out_of_space(&error) => file.remove(),
            written => written,
        }
    })?;
    Ok(true)
}

/// Has `write` change the timer's pause, and returns once every process that it affects knows.
fn change_pause(
    registry: &Registry,
    name: &Name,
    verb: &str,
    write: impl FnOnce(&PauseFile, Option<Pause>) -> std::io::Result<()>,
) -> Result<()> {
    let guard = registry.guard_existing(name)?;
    let timer = registry.get(name)?;
    let settings = timer.settings()?;
    require_version(&timer, 4, verb)?;
    let jobs =
        || CrontabKey::run_by(settings).map(|key| registry.jobs_in_sight(key)).unwrap_or_default();

    // These make the timers read the file even if this process is killed after it has written that.
    let mut promises = vec![promise_reload(registry, &timer)?];
    for job in jobs().iter().take(MAX_PROMISES) {
        let Ok(Some(job)) = registry.find(job) else { continue };
        promises.push(Connection::reach(registry, &job, Request::Reload, Instant::now()));
    }
    let file = PauseFile::of(registry, &timer.folder, settings)?;
    write(&file, timer.stored_pause(registry)).with_context(|| format!("{name}: cannot {verb}"))?;
    drop((promises, guard));

    tell(registry, &timer)?;
    for job in jobs() {
        // A job that is starting reads the pause under its guard, and is running when it lets go of that.
        let found = registry.guard(&job).and_then(|_guard| registry.find(&job))?;
        found.map(|job| tell(registry, &job)).transpose()?;
    }
    Ok(())
}

fn tell(registry: &Registry, timer: &Timer) -> Result<()> {
    let Some(warning) = await_reload(registry, timer)? else { return Ok(()) };
    // A suspended timer reads its socket before it looks at the clock. Of any other, that is unsure.
    if timer.instance().is_some_and(|instance| instance.is_suspended()) {
        message::warning(warning);
        return Ok(());
    }
    bail!(Refusal::new(warning))
}
