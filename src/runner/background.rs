//! A timer that runs in a process of its own, and the handshake that starts one.

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::os::fd::AsFd;
use std::process::{Command, Stdio};

use anyhow::{Context, Result, bail};
use jiff::Timestamp;

use super::{Runner, Setup};
use crate::journal::output::Capture;
use crate::journal::rotating::{Rotating, Stream};
use crate::journal::{Journal, LogFile, say};
use crate::registry::{Kind, Registration, Registry, Timer};
use crate::sys::signals::Signals;
use crate::sys::{describe, process};
use crate::timer::choice::StopReason;
use crate::timer::name::Name;
use crate::timer::outcome::Outcome;
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;
use crate::when::zone;

/// The first argument of a background timer's process. It is no part of the interface.
pub const VERB: &str = "__background";

/// The next firing, or why the timer didn't start.
type Handshake = Result<Option<Timestamp>, Refusal>;

/// Starts a stored timer, and returns its next firing once StartFcn has run.
pub fn start(name: &Name, at: Option<Timestamp>) -> Result<Option<Timestamp>> {
    let program = std::env::current_exe()
        .unwrap_or_else(|_| std::env::args_os().next().unwrap_or_default().into());
    let mut child = Command::new(program)
        .args([VERB, name.as_str()])
        .args(at.map(|at| at.to_string()))
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::null())
        .spawn()
        .with_context(|| format!("{name}: cannot start its process"))?;
    let mut line = String::new();
    BufReader::new(child.stdout.take().context("no pipe")?).read_line(&mut line)?;
    match serde_json::from_str::<Handshake>(&line) {
        Ok(handshake) => Ok(handshake?),
        Err(_) => bail!("{name}: its process ended while starting ({})", child.wait()?),
    }
}

/// The process that [`start`] starts. `arguments` are those after [`VERB`].
pub fn serve(arguments: &[OsString]) -> Result<Outcome> {
    process::detach()?;
    let mut caller = Some(File::from(io::stdout().as_fd().try_clone_to_owned()?));
    let mut answer = |handshake: Handshake| {
        if let Some(mut caller) = caller.take() {
            let _ = caller.write_all(
                (serde_json::to_string(&handshake).unwrap_or_default() + "\n").as_bytes(),
            );
        }
    };
    let outcome = run(arguments, &mut answer);
    // Only heard if StartFcn never got through.
    answer(outcome.as_ref().map(|_| None).map_err(Refusal::from));
    outcome
}

fn run(arguments: &[OsString], answer: &mut impl FnMut(Handshake)) -> Result<Outcome> {
    let name =
        arguments.first().and_then(|name| Name::new(name).ok()).context("no timer was named")?;
    let at = arguments.get(1).map(|at| at.to_string_lossy().parse()).transpose()?;
    let (setup, capture) = prepare(&name, at)?;
    let mut runner = Runner::new(setup)?;

    let outcome = runner.run(|runner| answer(Ok(runner.scheduler.status().next_run)));
    if let Err(error) = &outcome {
        say::line(format_args!("{name}: {}", say::cause(error)));
    }
    let first_error = runner.first_error.take();
    let captured = capture.finish();
    runner.end()?;
    captured?;
    match (outcome?, first_error) {
        (Outcome { reason: StopReason::Error, .. }, Some(error)) => {
            Err(Refusal::new(format!("{name}: {error}")).into())
        }
        (outcome, _) => Ok(outcome),
    }
}

fn prepare(name: &Name, at: Option<Timestamp>) -> Result<(Setup, Capture)> {
    let signals = Signals::capture().context("cannot receive signals")?;
    let registry = Registry::open()?;
    let guard = registry.guard(name)?;
    let timer = registry.get(name)?;
    if timer.instance().is_some() {
        bail!(Refusal::new(format!("{name}: cannot start: it is already running")));
    }
    let Timer { folder, record, .. } = timer;
    let settings = record?.settings;
    check_startable(&settings)?;

    // Resolved now, since the variable may be relative to the caller's directory.
    let mut variables = super::own_folder_variable();
    if let Some(directory) = &settings.directory {
        std::env::set_current_dir(directory.0.as_path()).map_err(|error| {
            let cause = format!("cannot enter its directory {}: {}", directory.0, describe(&error));
            Refusal::new(format!(
                "{name}: {cause} (choose another with 'mtimer set {} Directory=...')",
                name.quoted()
            ))
        })?;
        variables.push(("PWD".into(), directory.0.as_os_str().into()));
    }
    let open = |stream| {
        Rotating::open(&folder.files, stream)
            .with_context(|| format!("{name}: cannot open its logs"))
    };
    let (output, events) = (open(Stream::Output)?, open(Stream::Events)?);
    // Before the log is opened: until now, `/dev/stdout` is the pipe of the handshake.
    let capture = Capture::begin(output).context("cannot capture output")?;
    let log = LogFile::of(&settings)
        .map_err(|refusal| Refusal::new(format!("{name}: cannot start: {refusal}")))?;
    let registration = Some(Registration::begin(registry, folder, Kind::Background, guard)?);
    Ok((
        Setup {
            settings,
            at,
            signals,
            registration,
            journal: Journal::new(log, Some(events)),
            variables,
        },
        capture,
    ))
}

pub fn check_startable(settings: &Settings) -> Result<(), Refusal> {
    let name = &settings.name;
    let refuse = |why: &str, property: &str| {
        Err(Refusal::new(format!(
            "{name}: cannot start: {why} (use 'mtimer set {} {property}=...')",
            name.quoted()
        )))
    };
    match settings.stop_at.filter(|&stop| stop <= Timestamp::now()) {
        _ if settings.timer_fcn.is_none() => refuse("it has no TimerFcn", "TimerFcn"),
        Some(stop) => refuse(
            &format!("its StopAt, {}, has passed", zone::readable(stop, settings.zone())),
            "StopAt",
        ),
        None => Ok(()),
    }
}
