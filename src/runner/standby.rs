//! What a unit does while its timer runs elsewhere, as it does when it has just been enabled.
//!
//! Starting the timer again in the unit would run its callbacks, and interrupt a crontab's jobs. So
//! the unit's process takes the timer's processes into its control group, passes on the signal for
//! a stop, and resumes the timer if that is ever cut short.

use std::os::fd::AsFd;

use anyhow::{Context, Result};
use nix::poll::PollTimeout;
use nix::sys::signal::Signal;

use crate::store::{Registry, State, Timer};
use crate::sys::pipe;
use crate::sys::signals::{STOP_SIGNALS, Signals};
use crate::sys::thread::{self, Waker};
use crate::systemd::{self, Service};
use crate::timer::Name;

pub enum Next {
    /// The timer is not running. It may have been renamed meanwhile.
    Resume(Name),
    /// There is nothing to resume, or not now.
    End,
    /// The unit has been stopped.
    EndBy(Signal),
}

/// Returns at once unless the timer is enabled and running.
pub fn stand_by(mut name: Name, signals: &Signals) -> Result<Next> {
    let registry = Registry::open()?;
    let mut timer = registry.get(&name)?;
    while timer.is_running() && Service::is_enabled(&timer.folder) {
        let is_in_unit = timer.pid().is_some_and(systemd::cgroup::take_in);
        systemd::notify::ready();
        let Timer { mut folder, state, .. } = timer;
        if let Some(signal) = await_end(state, signals, is_in_unit)? {
            return Ok(Next::EndBy(signal));
        }
        // At a shutdown, the timer may get its signal before this process does.
        if !registry.locate(&mut folder)? || systemd::is_shutting_down() {
            return Ok(Next::End);
        }
        name = folder.name;
        timer = match registry.find(&name)? {
            Some(timer) if Service::is_enabled(&timer.folder) => timer,
            _ => return Ok(Next::End),
        };
    }
    Ok(Next::Resume(name))
}

/// Passes on any signal that asks for an end, and gives the latest.
fn await_end(state: State, signals: &Signals, is_in_unit: bool) -> Result<Option<Signal>> {
    let State::Running(instance) = state else { return Ok(None) };
    let waker = Waker::new().context("cannot create a pipe")?;
    let awaited = instance.clone();
    let ringer = waker.clone();
    let wait = move || {
        let _ = awaited.wait(None);
        ringer.wake();
    };
    thread::spawn(wait).context("cannot wait for the timer")?;
    let mut ending = None;
    loop {
        let ready = pipe::wait_for_input(&[waker.as_fd(), signals.as_fd()], PollTimeout::NONE);
        while let Some(received) = signals.next() {
            if STOP_SIGNALS.contains(&received.signal) {
                ending = Some(received.signal);
                // Outside the unit the timer gets a signal of its own, and a second would kill its run.
                if !is_in_unit && systemd::is_shutting_down() {
                    return Ok(ending);
                }
                instance.signal(received.signal);
            }
        }
        if ready[0] {
            return Ok(ending);
        }
    }
}
