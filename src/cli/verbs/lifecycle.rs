//! `start`, `stop`, `restart`, `trigger`, `wait` and `delete`.
//!
//! Those that take several names go on to the others after one has failed, as `rm` does.

use std::sync::Arc;

use anyhow::Result;
use jiff::Timestamp;

use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::new_timer::warn_of_missing_program;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::{Delete, Restart, Start, Stop, Stopping, Trigger, Wait};
use crate::health::pause_in_words;
use crate::message;
use crate::operations::{self, StartHandle, crontabs};
use crate::runner::wall_now;
use crate::store::stamp;
use crate::store::{Registry, Timer};
use crate::timer::status::FirstRun;
use crate::timer::{AfterStop, Name, Refusal, Settings};

/// What becomes of a timer whose start is cancelled with Ctrl-C.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum OnCancel {
    Keep,
    /// It was made for this start.
    Delete,
}

impl Run for Start {
    fn run(self) -> Result<Exit> {
        start_each(&self.timers.names(), |_| Ok(None))
    }
}

/// `at` gives a timer's time for its first run, if it is to have one.
pub fn start_each(
    names: &[Name],
    at: impl Fn(&Settings) -> Result<Option<Timestamp>, Refusal>,
) -> Result<Exit> {
    let registry = Registry::open()?;
    let start = |name| {
        let timer = registry.get(name)?;
        start_timer(&registry, &timer, at(timer.settings()?)?, OnCancel::Keep).map(drop)
    };
    Ok(Exit::of_each(names.iter().map(start)))
}

pub fn start_timer(
    registry: &Registry,
    timer: &Timer,
    at: Option<Timestamp>,
    on_cancel: OnCancel,
) -> Result<FirstRun> {
    let settings = timer.settings()?;
    warn_of_missing_program(settings);
    let starting = Arc::new(StartHandle::default());
    let cancelled = starting.clone();
    let name = settings.name.clone();
    let cancel = move || {
        message::line(format_args!("{name}: cancelling the start"));
        if let Err(error) = cancel_start(&cancelled, name, on_cancel) {
            message::line(message::cause(&error));
        }
    };
    let first_run = ctrl_c::during(|| operations::start(registry, timer, at, &starting), cancel)?;
    warn_if_job_of_other_release(registry, &settings.name);
    crontabs::await_jobs(registry, timer)?;
    if let Ok(Some(pause)) = timer.stored_pause(registry, wall_now()) {
        let name = &settings.name;
        let words = pause_in_words(pause, wall_now(), settings.zone());
        message::warning_for(
            settings,
            format_args!("{name} is {words}: {} ends that", name.in_command("resume")),
        );
    }
    if at.is_some() || settings.follows_wall_clock() {
        message::first_firing(first_run, wall_now(), settings);
    }
    Ok(first_run)
}

fn cancel_start(starting: &StartHandle, name: Name, on_cancel: OnCancel) -> Result<()> {
    let registry = Registry::open()?;
    starting.cancel(&registry, &name)?;
    if on_cancel == OnCancel::Keep {
        return Ok(());
    }
    let delete = operations::Stop { kill: true, after: AfterStop::Delete, must_exist: false };
    operations::stop(&registry, &[name], delete).collect()
}

/// A job's process is a copy of its crontab's, so an upgrade reaches it only through that.
fn warn_if_job_of_other_release(registry: &Registry, name: &Name) {
    if let Ok(Some(timer)) = registry.find(name)
        && timer.kind.is_supervised()
        && timer.instance().is_some_and(|instance| instance.is_other_release())
    {
        message::warning(format_args!(
            "{name} goes on with the release of mtimer that runs its crontab: restart the crontab to change that"
        ));
    }
}

impl Run for Stop {
    fn run(self) -> Result<Exit> {
        let Stopping { kill, all, .. } = self.stopping;
        stop_chosen(
            &self.stopping,
            operations::Stop { kill, after: AfterStop::Usual, must_exist: !all },
        )
    }
}

impl Run for Delete {
    fn run(self) -> Result<Exit> {
        let kill = self.stopping.kill;
        stop_chosen(
            &self.stopping,
            operations::Stop { kill, after: AfterStop::Delete, must_exist: false },
        )
    }
}

fn stop_chosen(chosen: &Stopping, how: operations::Stop) -> Result<Exit> {
    let registry = Registry::open()?;
    let deletes = how.after == AfterStop::Delete;
    if !chosen.all {
        let names = chosen.timers.names();
        if deletes {
            warn_of_missing(&registry, &names);
        }
        return Ok(stop_each(&registry, &names, how));
    }
    let exit = stop_each(&registry, &crontabs::all_but_their_jobs(&registry)?, how);
    if deletes {
        crontabs::delete_what_is_left(&registry)?;
    }
    Ok(exit)
}

/// Deleting what isn't there succeeds, so a mistyped name would pass in silence.
fn warn_of_missing(registry: &Registry, names: &[Name]) {
    let is_missing = |name: &&Name| {
        matches!(registry.find_even_parked(name), Ok(None))
            && !stamp::exists(&registry.location, name)
    };
    for name in names.iter().filter(is_missing) {
        if name.as_str() == "all" {
            message::warning(
                "no timer is called all: for every timer, write 'mtimer delete --all'",
            );
        } else if let Err(error) = registry.get(name) {
            message::warning(message::cause(&error));
        }
    }
}

fn stop_each(registry: &Registry, names: &[Name], how: operations::Stop) -> Exit {
    let awaited = names.to_vec();
    ctrl_c::during(
        || Exit::of_each(operations::stop(registry, names, how)),
        move || tell_what_still_runs(&awaited, how.kill),
    )
}

pub fn tell_what_still_runs(names: &[Name], was_killed: bool) {
    let Ok(registry) = Registry::open() else { return };
    for name in names {
        let Ok(Some(timer)) = registry.find(name) else { continue };
        let Some(what) = operations::still_running(&registry, &timer) else { continue };
        let next = if was_killed {
            "it gets SIGKILL after its grace".to_owned()
        } else {
            format!("{} ends it now", name.in_command("stop --kill"))
        };
        message::line(format_args!(
            "{name}: {what} is still running, and the timer stops after it: {next}"
        ));
    }
}

impl Run for Restart {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let restart = |name: &Name| {
            let timer = registry.get(name)?;
            let awaited = [name.clone()];
            let stop = || operations::stop_for_restart(&registry, &timer);
            if let Some(_intent) =
                ctrl_c::during(stop, move || tell_what_still_runs(&awaited, false))?
            {
                start_timer(&registry, &registry.get(name)?, None, OnCancel::Keep)?;
            } else {
                warn_if_job_of_other_release(&registry, name);
            }
            Ok(())
        };
        Ok(Exit::of_each(self.timers.names().iter().map(restart)))
    }
}

impl Run for Wait {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let timers = self
            .timers
            .names()
            .iter()
            .map(|name| registry.get(name))
            .collect::<Result<Vec<_>>>()?;
        ctrl_c::ends_the_verb();
        let exit_codes = operations::wait(&registry, &timers, self.timeout)?;
        Ok(Exit::first_failure(exit_codes.into_iter().map(|code| code.map(Exit::Code))))
    }
}

impl Run for Trigger {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let timer = registry.get(&self.timer.name)?;
        let name = &self.timer.name;
        if !self.wait {
            return operations::trigger(&registry, &timer, false).map(|_| Exit::SUCCESS);
        }
        let goes_on = format!("{name}: no longer waiting, but the run goes on");
        let status = ctrl_c::during(
            || operations::trigger(&registry, &timer, true),
            || message::line(goes_on),
        )?;
        let results = status.results();
        let exit_code = results.last_exit_code.unwrap_or_default();
        if exit_code != 0
            && let Some(error) = results.last_error.as_ref()
        {
            let output = if timer.keeps_logs() {
                format!(" (see {})", name.in_command("logs --failed"))
            } else {
                String::new()
            };
            message::line(format_args!("{name}: {error}{output}"));
        }
        Ok(Exit::Code(exit_code))
    }
}
