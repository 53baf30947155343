//! A timer that runs in the process that the user started.

use anyhow::{Context, Result};

use super::{Runner, Setup};
use crate::journal::{Journal, LogFile, say};
use crate::registry::{Kind, Record, Registration, Registry};
use crate::sys::signals::Signals;
use crate::timer::outcome::Outcome;
use crate::timer::settings::Settings;

/// Unless `named`, the timer takes the lowest free number.
pub fn run(mut settings: Settings, named: bool) -> Result<Outcome> {
    let signals = Signals::capture().context("cannot receive signals")?;
    let log = LogFile::of(&settings)?;
    let registration = match register(&mut settings, named) {
        Ok(registration) => Some(registration),
        // A name is a lock, so a named timer must not run without it.
        Err(error) if named => return Err(error),
        Err(error) => {
            let cause = say::cause(&error);
            say::warning_for(&settings, format_args!("other shells won't see this timer: {cause}"));
            None
        }
    };
    let journal = Journal::new(log, None);
    let mut runner = Runner::new(Setup {
        settings,
        at: None,
        signals,
        registration,
        journal,
        variables: super::own_folder_variable(),
    })?;
    let outcome = runner.run(|runner| {
        let settings = runner.scheduler.settings();
        if let Some(first) =
            runner.scheduler.status().next_run.filter(|_| settings.follows_wall_clock())
        {
            say::first_firing(first, runner.now.wall, settings);
        }
    });
    runner.journal.hide_status();
    let settings = runner.scheduler.settings().clone();
    // What is left counts for nothing once this process is gone, so the outcome matters more.
    if let Err(error) = runner.end() {
        say::warning_for(&settings, say::cause(&error));
    }
    outcome
}

fn register(settings: &mut Settings, named: bool) -> Result<Registration> {
    let registry = Registry::open()?;
    let (guard, folder) = registry.reserve(named.then_some(&settings.name))?;
    settings.name = folder.name.clone();
    Record::new(Kind::Foreground, settings.clone()).save(&folder)?;
    Registration::begin(registry, folder, Kind::Foreground, guard)
}
