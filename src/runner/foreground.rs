//! A timer that runs in the process that the user started.

use std::sync::Arc;

use anyhow::{Context, Result};

use super::registration::Registration;
use super::setup::{Outputs, Setup, state_variable};
use super::{Runner, wall_now};
use crate::control::Server;
use crate::message;
use crate::output::{OwnLogs, Routing};
use crate::store::{Kind, Location, Record};
use crate::sys::is_disk_full;
use crate::sys::signals::Signals;
use crate::timer::{Outcome, Settings};
use crate::watch::View;

/// A timer that isn't `named` takes the lowest free number. With `enters_directory`, its callbacks
/// run in its Directory, and otherwise in this process's.
pub fn run(
    mut settings: Settings,
    named: bool,
    enters_directory: bool,
    view: Option<View>,
) -> Result<Outcome> {
    let own_logs = if settings.capture { Some(Arc::<OwnLogs>::default()) } else { None };
    let routing = Routing {
        is_shown: true,
        is_foreground: true,
        own_logs: own_logs.clone(),
        keeps_hidden: true,
        ..Routing::default()
    };
    let has_view = view.is_some();
    let outputs = match view {
        Some(view) => Outputs::for_view(&settings, view)?,
        None => Outputs::open(&settings, &routing)?,
    };
    let signals = Signals::capture().context("cannot receive signals")?;
    let (registration, server) = match register(settings.clone(), named, own_logs) {
        Ok((registration, server)) => (Some(registration), server),
        // A name is a lock, so a named timer must not run without it.
        Err(error) if named => return Err(error),
        Err(error) => (None, Err(error)),
    };
    let server = server.unwrap_or_else(|error| {
        let cause = message::cause(&error);
        let held = if named { ", though it holds its name" } else { "" };
        message::warning_for(
            &settings,
            format_args!("other shells won't see this timer{held}: {cause}"),
        );
        Server::default()
    });
    if let Some(registration) = &registration {
        settings.name = registration.settings().name.clone();
    }
    let mut runner = Runner::new(Setup {
        outputs,
        settings,
        orphan: None,
        former: None,
        is_service: false,
        lifeline: None,
        signals,
        registration,
        server,
        variables: state_variable(),
        enters_directory,
        on_begun: Box::new(move |first_run, settings| {
            if settings.follows_wall_clock() && !has_view {
                message::first_firing(first_run, wall_now(), settings);
            }
        }),
    })?;
    let outcome = runner.run();
    // Leftover files mean nothing once this process has ended, so a failure to remove them doesn't
    // change the exit status.
    if let Err(error) = runner.shut_down() {
        message::warning_for(runner.scheduler.settings(), message::cause(&error));
    }
    runner.close_view(outcome?)
}

/// On a full disk the timer runs with no files. The inner error then says why it has no server.
fn register(
    settings: Settings,
    named: bool,
    logs: Option<Arc<OwnLogs>>,
) -> Result<(Registration, Result<Server>)> {
    let record = Record::new(Kind::Foreground, settings);
    let mut registration = Registration::new(Location::find()?, record, logs);
    match registration.open_new(named) {
        Err(error) if !is_disk_full(&error) => Err(error),
        Err(error) if named => {
            registration.do_without_files()?;
            Ok((registration, Err(error)))
        }
        opened => Ok((registration, opened)),
    }
}
