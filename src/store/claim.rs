//! Whether a timer may be started or resumed, decided under its name's guard.

use anyhow::{Result, bail};
use jiff::Timestamp;

use super::folder::TimerFolder;
use super::lifecycle::{Lifecycle, Step, Verb};
use super::liveness::State;
use super::locks::Guard;
use super::orphan::Orphan;
use super::record::Record;
use super::registry::Registry;
use super::timer::Timer;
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

/// The right to run a timer.
pub struct Claim {
    pub guard: Guard,
    pub folder: TimerFolder,
    pub record: Record,
    /// The status to begin with.
    pub status: Status,
    /// The command of the start before, if that still lives.
    pub orphan: Option<Orphan>,
}

/// For the process that is to run the timer. None if there is nothing to resume.
pub fn claim(registry: &Registry, name: &Name, mode: StartMode) -> Result<Option<Claim>> {
    let guard = registry.guard(name)?;
    let timer = registry.get_settled(name, &guard)?;
    let Some(status) = starting_status(&timer, mode)? else { return Ok(None) };
    let orphan = timer.orphan().cloned();
    Ok(Some(Claim { guard, folder: timer.folder, record: timer.record?, status, orphan }))
}

/// For a timer whose process systemd or a crontab makes. It stores the start that they are to make.
pub fn request(registry: &Registry, name: &Name, mode: StartMode) -> Result<()> {
    let guard = registry.guard(name)?;
    let timer = registry.get_settled(name, &guard)?;
    match starting_status(&timer, mode)? {
        Some(status) => timer.request_start(&status),
        None => Ok(()),
    }
}

/// The status that the timer begins with. None if there is nothing to resume.
fn starting_status(timer: &Timer, mode: StartMode) -> Result<Option<Status>> {
    let earlier = match &timer.state {
        State::Stopped(stopped) => stopped.status.details.clone().unwrap_or_default(),
        State::Running(_) => Default::default(),
    };
    let details = match mode {
        StartMode::Fresh { at } => {
            if let Step::Decline(obstacle) = timer.lifecycle().step(Verb::Start) {
                bail!(obstacle.refusal(&timer.folder.name, "start"));
            }
            refuse_if_orphan_lives(timer)?;
            check_startable(timer.settings()?)?;
            earlier.for_new_start(at)
        }
        StartMode::Resumed => match step_of_resume(timer)? {
            Step::StartFresh => earlier.for_new_start(None),
            Step::Continue => earlier.for_resuming(),
            _ => return Ok(None),
        },
    };
    check_has_command(timer.settings()?)?;
    check_directory(timer.settings()?)?;
    timer.folder.log_lost_run();
    Ok(Some(Status::starting(details)))
}

/// Whether `resume` has something to start.
pub fn is_resumable(timer: &Timer) -> Result<bool, Refusal> {
    Ok(!matches!(step_of_resume(timer)?, Step::Decline(_)))
}

/// What `resume` does. It fails for a timer that should be continued, but can't be.
fn step_of_resume(timer: &Timer) -> Result<Step, Refusal> {
    let settings = timer.settings()?;
    let lifecycle = timer.lifecycle();
    if lifecycle == Lifecycle::CutShort && has_lost_its_start_time(timer, settings) {
        return Err(Refusal::new(format!(
            "{}: the earlier mtimer that ran it did not store when it was to begin: use {}, or {}",
            settings.name,
            settings.name.in_command("startat WHEN"),
            settings.name.in_command("stop")
        )));
    }
    let step = lifecycle.step(Verb::Resume);
    if step == Step::Continue {
        check_has_command(settings)?;
    }
    Ok(step)
}

/// Format version 1 did not store the time of `startat`. A timer that made no run, and had no other
/// reason to wait, was waiting for that time.
fn has_lost_its_start_time(timer: &Timer, settings: &Settings) -> bool {
    let State::Stopped(stopped) = &timer.state else { return false };
    let progress = stopped.status.progress().unwrap_or_default();
    stopped.is_of_version_1
        && stopped.status.stop_reason == Some(StopReason::Signal)
        && progress.executed == 0
        && progress.at.is_none()
        && !settings.may_begin_with_wait()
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
    if let Some(stop) = settings.stop_at
        && stop <= Timestamp::now()
    {
        let why = format!("its StopAt, {}, has passed", zone::readable(stop, settings.zone()));
        return Err(cannot_start(settings, &why, "StopAt=..."));
    }
    Ok(())
}

fn check_has_command(settings: &Settings) -> Result<(), Refusal> {
    if settings.timer_fcn.is_none() {
        return Err(cannot_start(settings, "it has no TimerFcn", "TimerFcn=..."));
    }
    Ok(())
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
