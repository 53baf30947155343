//! Waiting for a timer: until it stops, or until a run that `trigger` has asked for is over.

use std::time::{Duration, Instant};

use anyhow::{Result, anyhow, bail};
use nix::unistd::Pid;

use crate::control::client::{TIMEOUT, out_of_reach, require_version};
use crate::control::{Connection, Request, SLOT_TAKEN};
use crate::store::{Obstacle, Registry, State, Step, Timer, Verb, Waiting};
use crate::sys::processes;
use crate::timer::outcome::code;
use crate::timer::{Name, Refusal, Status, StopReason};
use crate::when::duration::rough;

/// Waits until all the timers have stopped, and gives their exit statuses. The caller finds them all
/// first, since one may delete itself during the wait for another.
pub fn wait(
    registry: &Registry,
    timers: &[Timer],
    limit: Option<Duration>,
) -> Result<Vec<Result<u8>>> {
    let began = Instant::now();
    let refuse = |name: &Name, what: &str| {
        Refusal::new(format!("{name}: a callback cannot wait for {what}, which is waiting for it"))
    };
    for timer in timers {
        if timer.is_our_caller() {
            bail!(refuse(&timer.folder.name, "its own timer"));
        }
    }
    let mut exit_codes = Vec::new();
    for timer in timers {
        let name = &timer.folder.name;
        let status = match &timer.state {
            State::Stopped(stopped) => stopped.status.clone(),
            State::Running(instance) => {
                let _waiting =
                    begin_waiting(registry, timer).ok_or_else(|| refuse(name, "this timer"))?;
                let time_left = limit.map(|limit| limit.saturating_sub(began.elapsed()));
                if !instance.wait(time_left)? {
                    let message =
                        format!("{name}: still running after {}", rough(limit.unwrap_or_default()));
                    bail!(Refusal { code: code::TIMED_OUT, message });
                }
                instance.last_status()
            }
        };
        exit_codes.push(match status.stop_reason {
            Some(StopReason::Lost) => {
                Err(anyhow!("{name}: its process was killed, so it has no exit status"))
            }
            Some(StopReason::Done) if status.results().counts_as_lost => {
                Err(anyhow!("{name}: its last run was interrupted, so it has no exit status"))
            }
            _ => Ok(status.exit_code.unwrap_or(0)),
        });
    }
    Ok(exit_codes)
}

/// Records that this process waits for the timer. Gives none if that would deadlock, because this
/// process is a callback of the timer, or of another timer that it waits for.
pub fn begin_waiting(registry: &Registry, timer: &Timer) -> Option<Waiting> {
    let instance = timer.instance()?;
    if timer.is_our_caller() {
        return None;
    }
    let (Ok(state), Some(target)) = (registry.state_folder(), instance.pid) else {
        return Some(Waiting::default());
    };
    let waiters = if processes::has_process_table() {
        processes::lineage().map(|process| process.parent).collect()
    } else {
        Vec::from_iter(calling_timer(registry))
    };
    Waiting::record(state, &waiters, target).ok()
}

/// The timer whose callback this process is, as far as its environment tells.
fn calling_timer(registry: &Registry) -> Option<Pid> {
    let name = Name::new(std::env::var_os("MTIMER_NAME")?).ok()?;
    registry.find(&name).ok()??.pid()
}

/// Gives the timer's status once it has taken the tick or, with `wait`, once that run is over.
pub fn trigger(registry: &Registry, timer: &Timer, wait: bool) -> Result<Status> {
    let name = &timer.folder.name;
    let refusal = |why: &str| Refusal::new(format!("{name}: cannot trigger: {why}"));
    if let Step::Decline(obstacle) = timer.lifecycle().step(Verb::Trigger) {
        bail!(obstacle.refusal(name, "trigger"));
    }
    let not_running = || Obstacle::NotRunning.refusal(name, "trigger");
    let instance = timer.instance().ok_or_else(not_running)?;
    require_version(timer, 2, "trigger")?;
    if instance.is_suspended() {
        bail!(refusal("it is suspended"));
    }
    let waiting = if wait { begin_waiting(registry, timer) } else { None };
    if wait && waiting.is_none() {
        bail!(refusal("a callback cannot wait for a run that is waiting for it"));
    }

    // It is sent only once, since a second would be a second run.
    let deadline = Instant::now() + TIMEOUT;
    let Some(connection) = Connection::reach(registry, timer, Request::Trigger { wait }, deadline)
    else {
        bail!(if instance.has_ended() { not_running() } else { refusal(&out_of_reach(timer)) });
    };
    let reply_deadline = if wait { None } else { Some(deadline) };
    match connection.finish().and_then(|connection| connection.reply(reply_deadline)) {
        Ok(Ok(status)) => Ok(status),
        Ok(Err(why)) if why == SLOT_TAKEN => bail!(Refusal { code: code::BUSY, ..refusal(&why) }),
        Ok(Err(why)) => bail!(Refusal::new(format!("{name}: {why}"))),
        Err(_) if Instant::now() >= deadline && !wait => {
            bail!(refusal("it does not answer, and may take the tick later"))
        }
        Err(_) => Err(anyhow!("{name}: its process ended without an answer")),
    }
}
