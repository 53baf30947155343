//! A stored timer in a process of its own, which `start` has made and is waiting to hear from.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};
use jiff::Timestamp;

use super::{Runner, Setup};
use crate::journal::{Journal, OwnLogs, Routing, say};
use crate::registry::operations::{self, Handshake};
use crate::registry::{Registration, Registry};
use crate::sys::signals::Signals;
use crate::sys::thread::lock;
use crate::sys::{describe, pipe, process};
use crate::timer::choice::StopReason;
use crate::timer::name::Name;
use crate::timer::outcome::Outcome;
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;

/// The pipe on which `start` waits, until it has been answered.
#[derive(Clone)]
struct Caller(Arc<Mutex<Option<File>>>);

impl Caller {
    fn answer(&self, handshake: &Handshake) {
        if let Some(mut pipe) = lock(&self.0).take() {
            let line = serde_json::to_string(handshake).unwrap_or_default() + "\n";
            let _ = pipe.write_all(line.as_bytes());
        }
    }
}

/// `arguments` are those after [`operations::BACKGROUND_VERB`].
pub fn serve(arguments: &[OsString]) -> Result<Outcome> {
    process::detach()?;
    let caller = Caller(Arc::new(Mutex::new(Some(pipe::duplicate(io::stdout())?))));
    // The pipe must close when the caller is answered, whatever else is written here.
    nix::unistd::dup2_stdout(io::stderr())?;
    let outcome = run(arguments, caller.clone());
    // The caller has had its answer already, unless the timer stopped before StartFcn succeeded.
    caller.answer(&outcome.as_ref().map(|_| None).map_err(Refusal::from));
    outcome
}

fn run(arguments: &[OsString], caller: Caller) -> Result<Outcome> {
    let name =
        arguments.first().and_then(|name| Name::new(name).ok()).context("no timer was named")?;
    let at = arguments.get(1).map(|at| at.to_string_lossy().parse()).transpose()?;
    let setup = prepare(&name, at, caller.clone())?;
    let (mut runner, outcome) = Runner::new(setup)?.run()?;
    if let Err(error) = &outcome {
        say::line(format_args!("{name}: {}", say::cause(error)));
    }
    let first_error = runner.first_error.take();
    runner.end()?;
    let outcome = outcome?;
    if let Some(error) = first_error.filter(|_| outcome.reason == StopReason::Error) {
        caller.answer(&Err(Refusal::new(format!("{name}: {error}"))));
    }
    Ok(outcome)
}

fn prepare(name: &Name, at: Option<Timestamp>, caller: Caller) -> Result<Setup> {
    let signals = Signals::capture().context("cannot receive signals")?;
    let registry = Registry::create()?;
    let (place, record) = operations::claim(&registry, name)?;
    let settings = record.settings.clone();

    // Before the directory changes, since the variable may be relative to the caller's.
    let variables = super::own_folder_variable();
    enter_directory(&settings)?;
    let own_logs = Arc::<OwnLogs>::default();
    let routing =
        Routing { is_shown: false, own_logs: Some(own_logs.clone()), keeps_hidden: false };
    let journal = Journal::new(&settings, &routing)
        .map_err(|error| Refusal::new(format!("{name}: cannot start: {}", say::cause(&error))))?;
    let (registration, server) = Registration::of_stored(registry, place, record, own_logs)?;
    Ok(Setup {
        journal,
        settings,
        at,
        signals,
        registration: Some(registration),
        server,
        variables,
        enters_directory: true,
        on_begun: Box::new(move |first, _| caller.answer(&Ok(first))),
    })
}

/// Each callback enters the directory again by its path. This is where they stay if that fails.
fn enter_directory(settings: &Settings) -> Result<(), Refusal> {
    let (Some(directory), name) = (&settings.directory, &settings.name) else { return Ok(()) };
    std::env::set_current_dir(directory.0.as_path()).map_err(|error| {
        let cause = format!("cannot enter its directory {}: {}", directory.0, describe(&error));
        let fix = name.in_command_with("set", "Directory=...");
        Refusal::new(format!("{name}: {cause} (choose another with {fix})"))
    })
}
