//! `resume`, `enable` and `disable`.

use std::collections::BTreeSet;

use anyhow::{Result, bail};

use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::{Disable, Enable, Resume};
use crate::cli::print::print;
use crate::runner::{stored, wall_now};
use crate::store::claim;
use crate::store::{Owner, Record, Registry};
use crate::timer::{Name, Refusal, StopReason};
use crate::{message, operations};

impl Run for Resume {
    fn run(self) -> Result<Exit> {
        let mut names = self.timers.names();
        if self.foreground {
            let [name] = &names[..] else {
                bail!(Refusal::usage("--foreground runs one timer in this process: name only one"));
            };
            // Whatever failed before, a service manager must not take `stop` for a reason to restart.
            let outcome =
                stored::as_service(name)?.filter(|outcome| outcome.reason != StopReason::Stopped);
            return Ok(outcome.map_or(Exit::SUCCESS, Exit::from));
        }
        let registry = Registry::open()?;
        // A bare `resume` is what runs at boot, so it ends no pause.
        let (to_unpause, now) = (self.all || !names.is_empty(), wall_now());
        if names.is_empty() {
            let is_meant = |record: &Record| {
                if self.all { record.settings.visible } else { record.owner == Owner::Store }
            };
            names = operations::names_of(&registry, is_meant)?;
        }
        let mut failures = Vec::new();
        if to_unpause {
            for name in std::mem::take(&mut names) {
                match operations::unpause(&registry, &name, now) {
                    Ok(was_paused) => {
                        if was_paused || !self.all {
                            warn_if_nothing_to_resume(&registry, &name);
                        }
                        names.push(name);
                    }
                    Err(error) => failures.push(Err(error)),
                }
            }
        }
        Ok(Exit::of_each(failures.into_iter().chain(operations::resume(&registry, &names))))
    }
}

fn warn_if_nothing_to_resume(registry: &Registry, name: &Name) {
    if let Ok(Some(timer)) = registry.find(name)
        && !timer.is_running()
        && claim::is_cut_short(&timer).is_ok_and(|is_cut_short| !is_cut_short)
    {
        message::warning(format_args!(
            "{name} was not cut short, so it stays stopped: to start it, use {}",
            name.in_command("start")
        ));
    }
}

impl Run for Enable {
    fn run(self) -> Result<Exit> {
        let (registry, names) = (Registry::open()?, self.timers.names());
        if self.print {
            let units = names.iter().map(|name| operations::unit_text(&registry, name));
            return print(units.collect::<Result<Vec<_>>>()?.join("\n"));
        }
        ctrl_c::ends_the_verb();
        let mut warnings = BTreeSet::new();
        let exit = Exit::of_each(
            names
                .iter()
                .map(|name| operations::enable(&registry, name).map(|more| warnings.extend(more))),
        );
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
