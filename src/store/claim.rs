//! Whether a stored timer may be started or resumed, decided under its name's guard.

use anyhow::{Result, bail};
use jiff::Timestamp;

use super::intent;
use super::liveness::State;
use super::locks::Guard;
use super::orphan::Orphan;
use super::record::Record;
use super::registry::Registry;
use super::timer::{Timer, TimerFolder};
use crate::sys::describe;
use crate::sys::folder::check_enterable;
use crate::timer::{Name, Refusal, Settings, Status, StopReason};
use crate::when::zone;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum StartMode {
    /// From the beginning, with the first run at the time that `startat` gave.
    Fresh { at: Option<Timestamp> },
    /// From where it was cut short.
    Resumed,
}

/// The right to run a stored timer.
pub struct Claim {
    pub guard: Guard,
    pub folder: TimerFolder,
    pub record: Record,
    /// The status to begin with.
    pub status: Status,
    /// The command of the start before, if that still lives.
    pub orphan: Option<Orphan>,
}

/// None if there is nothing to resume.
pub fn claim(registry: &Registry, name: &Name, beginning: StartMode) -> Result<Option<Claim>> {
    let guard = registry.guard(name)?;
    let timer = registry.get_settled(name, &guard)?;
    let State::Stopped(stopped) = &timer.state else {
        return match beginning {
            StartMode::Resumed => Ok(None),
            StartMode::Fresh { .. } => {
                bail!(already_running(name))
            }
        };
    };
    let earlier = stopped.status.details.clone().unwrap_or_default();
    let details = match beginning {
        StartMode::Resumed if !is_cut_short(&timer)? => return Ok(None),
        StartMode::Resumed if intent::is_abandoned(&timer.folder) => earlier.for_new_start(None),
        StartMode::Resumed => earlier.for_resuming(),
        StartMode::Fresh { at } => {
            refuse_if_orphan_lives(&timer)?;
            check_startable(timer.settings()?)?;
            earlier.for_new_start(at)
        }
    };
    check_has_command(timer.settings()?)?;
    check_directory(timer.settings()?)?;
    timer.folder.log_lost_run();
    let orphan = stopped.orphan.clone();
    Ok(Some(Claim {
        guard,
        folder: timer.folder,
        record: timer.record?,
        status: Status::starting(details),
        orphan,
    }))
}

pub fn already_running(name: &Name) -> Refusal {
    Refusal::new(format!("{name}: cannot start: it is already running"))
}

/// Whether `resume` has something to continue.
pub fn is_cut_short(timer: &Timer) -> Result<bool, Refusal> {
    let settings = timer.settings()?;
    if !timer.is_running() && intent::is_abandoned(&timer.folder) {
        return Ok(true);
    }
    let (State::Stopped(stopped), Some(progress)) = (&timer.state, timer.resumable_progress())
    else {
        return Ok(false);
    };
    // If a timer made no run and had no other reason to wait, it was waiting for the time of
    // `startat`, which version 1 did not store.
    let waits_by_itself = settings.follows_wall_clock()
        || !settings.start_delay.is_zero()
        || !settings.jitter.is_zero();
    let has_lost_its_time = stopped.is_of_version_1
        && stopped.status.stop_reason == Some(StopReason::Signal)
        && (progress.executed, progress.at, waits_by_itself) == (0, None, false);
    if has_lost_its_time {
        return Err(Refusal::new(format!(
            "{}: the earlier mtimer that ran it did not store when it was to begin: use {}, or {}",
            settings.name,
            settings.name.in_command("startat WHEN"),
            settings.name.in_command("stop")
        )));
    }
    check_has_command(settings).map(|()| true)
}

fn refuse_if_orphan_lives(timer: &Timer) -> Result<(), Refusal> {
    let (Some(orphan), name) = (timer.orphan(), &timer.folder.name) else { return Ok(()) };
    Err(Refusal::new(format!(
        "{name}: cannot start: it was killed, and its command still runs (process {}): wait for that, or end it with {}",
        orphan.pid(),
        name.in_command("stop --kill")
    )))
}

pub fn check_startable(settings: &Settings) -> Result<(), Refusal> {
    check_has_command(settings)?;
    settings.account().map_err(|refusal| cannot_start(settings, &refusal.message, "User=..."))?;
    let Some(stop) = settings.stop_at.filter(|&stop| stop <= Timestamp::now()) else {
        return Ok(());
    };
    let why = format!("its StopAt, {}, has passed", zone::readable(stop, settings.zone()));
    Err(cannot_start(settings, &why, "StopAt=..."))
}

fn check_has_command(settings: &Settings) -> Result<(), Refusal> {
    settings
        .timer_fcn
        .as_ref()
        .map(drop)
        .ok_or_else(|| cannot_start(settings, "it has no TimerFcn", "TimerFcn=..."))
}

fn check_directory(settings: &Settings) -> Result<(), Refusal> {
    let Some(directory) = &settings.directory else { return Ok(()) };
    check_enterable(directory.0.as_path()).map_err(|error| {
        let why = format!("cannot enter its directory {}: {}", directory.0, describe(&error));
        cannot_start(settings, &why, "Directory=...")
    })
}

fn cannot_start(settings: &Settings, why: &str, change: &str) -> Refusal {
    let fix = settings.name.in_command_with("set", change);
    Refusal::new(format!("{}: cannot start: {why} (use {fix})", settings.name))
}
