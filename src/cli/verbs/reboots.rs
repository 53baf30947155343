//! `resume`, `enable` and `disable`.

use std::collections::BTreeSet;

use anyhow::{Result, bail};

use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::{Disable, Enable, Resume};
use crate::cli::print::print;
use crate::health::pause_in_words;
use crate::runner::{stored, wall_now};
use crate::store::{Obstacle, Record, Registry, Step, Verb};
use crate::timer::{Name, Refusal, StopReason};
use crate::when::zone;
use crate::{message, operations};

impl Run for Resume {
    fn run(self) -> Result<Exit> {
        let names = self.timers.names();
        if self.foreground {
            let [name] = &names[..] else {
                bail!(Refusal::usage("--foreground runs one timer in this process: name only one"));
            };
            return Ok(match stored::as_service(name)? {
                Some(outcome) if outcome.reason != StopReason::Stopped => Exit::from(outcome),
                // After `stop` the status is 0, so that a service manager doesn't restart the timer.
                _ => Exit::SUCCESS,
            });
        }
        let registry = Registry::open()?;
        if self.all {
            return resume_all(&registry);
        }
        // A bare `resume` is what runs at boot, so it ends no pause.
        if names.is_empty() {
            let stored = operations::names_of(&registry, |record| record.kind.is_stored())?;
            return Ok(Exit::of_each(operations::resume(&registry, &stored)));
        }
        let mut failures = Vec::new();
        let mut unpaused = Vec::new();
        for name in names {
            match operations::unpause(&registry, &name, wall_now()) {
                Ok(_) => {
                    warn_if_it_stays_off(&registry, &name);
                    unpaused.push(name);
                }
                Err(error) => failures.push(Err(error)),
            }
        }
        Ok(Exit::of_each(failures.into_iter().chain(operations::resume(&registry, &unpaused))))
    }
}

/// Prints a line for each pause that it ends, since one of them may have been meant to last.
fn resume_all(registry: &Registry) -> Result<Exit> {
    // Crontabs come first, so that a job whose pause ends with its crontab's gets no line.
    let is_crontab = |record: &Record| record.settings.visible && record.kind.crontab().is_some();
    let mut names = operations::names_of(registry, is_crontab)?;
    names.extend(operations::names_of(registry, |record| {
        record.settings.visible && !is_crontab(record)
    })?);
    let mut with_parked = names.clone();
    with_parked.extend(registry.jobs_of_down_crontabs().into_iter().map(|job| job.name));

    let mut failures = Vec::new();
    for name in with_parked {
        let now = wall_now();
        match operations::unpause(registry, &name, now) {
            Ok(Some(pause)) => {
                let words = pause_in_words(pause, now, zone::local());
                print(format!("{name} is no longer paused (it was {words})\n"))?;
                warn_if_it_stays_off(registry, &name);
            }
            Ok(None) => {}
            Err(error) => {
                names.retain(|other| *other != name);
                failures.push(Err(error));
            }
        }
    }
    Ok(Exit::of_each(failures.into_iter().chain(operations::resume(registry, &names))))
}

fn warn_if_it_stays_off(registry: &Registry, name: &Name) {
    let Ok(Some(timer)) = registry.find_even_parked(name) else { return };
    match timer.lifecycle().step(Verb::Resume) {
        Step::Decline(Obstacle::NotCutShort) => message::warning(format_args!(
            "{name} was not cut short, so it stays stopped: to start it, use {}",
            name.in_command("start")
        )),
        Step::Decline(obstacle @ (Obstacle::NoCrontab | Obstacle::LineRemoved)) => {
            message::warning(format_args!("{name}: {}", obstacle.in_words(name)))
        }
        _ => {}
    }
}

impl Run for Enable {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let names = self.timers.names();
        if self.print {
            let units = names.iter().map(|name| operations::unit_text(&registry, name));
            return print(units.collect::<Result<Vec<_>>>()?.join("\n"));
        }
        ctrl_c::ends_the_verb();
        let mut warnings = BTreeSet::new();
        let enable = |name| {
            warnings.extend(operations::enable(&registry, name)?);
            Ok(())
        };
        let exit = Exit::of_each(names.iter().map(enable));
        for warning in warnings {
            message::warning(warning);
        }
        Ok(exit)
    }
}

impl Run for Disable {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        Ok(Exit::of_each(
            self.timers.names().iter().map(|name| operations::disable(&registry, name)),
        ))
    }
}
