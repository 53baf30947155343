//! Runs a stored timer: in the background, for `start` and `resume`, or under a service manager.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, Write};
use std::sync::{Arc, Mutex};

use anyhow::{Context, Result};

use super::Runner;
use super::registration::Registration;
use super::setup::{OnBegun, Outputs, Setup, state_variable};
use super::standby::{self, Next};
use crate::message;
use crate::operations::{Handshake, RESUME_WORD, crontabs};
use crate::output::{OwnLogs, Routing};
use crate::store::{Registry, StartMode, claim};
use crate::sys::pipe;
use crate::sys::signals::Signals;
use crate::sys::thread::{self, lock};
use crate::systemd::notify;
use crate::timer::outcome::code;
use crate::timer::{FirstRun, Name, Outcome, Refusal, StopReason};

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

/// The process that `start` makes. `arguments` are those after its verb.
pub fn in_background(arguments: &[OsString]) -> Result<()> {
    crate::sys::signals::reset_to_defaults();
    let caller = Caller(Arc::new(Mutex::new(Some(pipe::duplicate(io::stdout())?))));
    // Standard output is the caller's pipe. Replacing it leaves only the copy above, which closes
    // once the caller is answered.
    nix::unistd::dup2_stdout(io::stderr())?;
    let ended = serve(arguments, &caller);
    // The caller has had its answer already, unless the timer stopped before StartFcn succeeded.
    match &ended {
        Ok(()) => caller.answer(&Ok(FirstRun::default())),
        Err(error) => caller.answer(&Err(Refusal::from(error))),
    }
    ended
}

fn serve(arguments: &[OsString], caller: &Caller) -> Result<()> {
    let name =
        arguments.first().and_then(|name| Name::new(name).ok()).context("no timer was named")?;
    let beginning = match arguments.get(1) {
        Some(word) if word == RESUME_WORD => StartMode::Resumed,
        Some(time) => StartMode::Fresh { at: Some(time.to_string_lossy().parse()?) },
        None => StartMode::Fresh { at: None },
    };
    let answerer = caller.clone();
    let on_begun: OnBegun = Box::new(move |first, _| answerer.answer(&Ok(first)));
    let Some(setup) = prepare(&name, beginning, capture_signals()?, false, on_begun)? else {
        return Ok(());
    };
    if setup.orphan.is_some() {
        // StartFcn has to wait for that command, which may take hours.
        caller.answer(&Ok(FirstRun::default()));
    }
    let mut runner = Runner::new(setup)?;
    let outcome = runner.run();
    runner.shut_down()?;
    if outcome?.reason == StopReason::Error
        && let Some(error) = &runner.first_error
    {
        caller.answer(&Err(Refusal::new(format!("{name}: {error}"))));
    }
    Ok(())
}

/// `resume --foreground`. None if there is nothing to continue.
pub fn as_service(name: &Name) -> Result<Option<Outcome>> {
    message::use_queue();
    let signals = capture_signals()?;
    let setup = match standby::stand_by(name.clone(), &signals)? {
        Next::Resume(name) => {
            prepare(&name, StartMode::Resumed, signals, true, Box::new(|_, _| {}))?
        }
        Next::End => None,
        Next::EndBy(signal) => {
            let reason = StopReason::Signal;
            let exit_code = code::of_signal(signal as i32);
            return Ok(Some(Outcome { reason, exit_code, signal: Some(signal) }));
        }
    };
    let Some(setup) = setup else {
        notify::ready();
        return Ok(None);
    };
    let mut runner = Runner::new(setup)?;
    announce_when_ready(runner.scheduler.settings().name.clone());
    let outcome = runner.run();
    runner.shut_down()?;
    Ok(Some(outcome?))
}

/// A timer is ready once it can be found, and a crontab once its jobs can.
fn announce_when_ready(name: Name) {
    if let Ok(registry) = Registry::open()
        && let Ok(Some(timer)) = registry.find(&name)
        && timer.kind.crontab().is_some()
    {
        let announce = move || {
            crontabs::wait_until_ready(&registry, &timer);
            notify::ready();
        };
        if thread::spawn(announce).is_ok() {
            return;
        }
    }
    notify::ready();
}

fn capture_signals() -> Result<Signals> {
    let mut signals = Signals::capture().context("cannot receive signals")?;
    // systemd ignores SIGPIPE, which the commands would not have inherited in the background.
    signals.give_commands_sigpipe();
    Ok(signals)
}

fn prepare(
    name: &Name,
    beginning: StartMode,
    signals: Signals,
    is_service: bool,
    on_begun: OnBegun,
) -> Result<Option<Setup>> {
    // An unknown name is refused before any folder is made.
    Registry::open()?.get(name)?;
    let registry = Registry::create()?;
    let Some(claim) = claim::claim(&registry, name, beginning)? else { return Ok(None) };
    let settings = claim.record.settings.clone();
    let orphan = claim.orphan.clone();

    if let Some(umask) = settings.umask {
        umask.apply();
    }
    // Before the directory changes, since the variable may be relative to the caller's.
    let variables = state_variable();
    // Each callback enters the directory again by its path. This is where they stay if that fails.
    if let Some(directory) = &settings.directory {
        std::env::set_current_dir(directory.0.as_path())?;
    }
    let own_logs = Arc::<OwnLogs>::default();
    let routing = Routing {
        is_shown: is_service,
        is_foreground: false,
        own_logs: Some(own_logs.clone()),
        keeps_hidden: false,
        ..Routing::default()
    };
    let outputs = Outputs::open(&settings, &routing).map_err(|error| {
        Refusal::new(format!("{name}: cannot start: {}", message::cause(&error)))
    })?;
    let location = registry.location.clone();
    let record = claim.record.clone();
    let mut registration = Registration::new(location, record, Some(own_logs));
    let server = registration.open_claimed(registry, claim)?;
    Ok(Some(Setup {
        outputs,
        settings,
        signals,
        registration: Some(registration),
        server,
        orphan,
        former: None,
        variables,
        enters_directory: true,
        is_service,
        lifeline: None,
        on_begun,
    }))
}
