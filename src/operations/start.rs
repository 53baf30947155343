//! Starting or resuming a stored timer: in a process of its own, or through systemd.

use std::io::{self, BufRead, BufReader, PipeReader};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use nix::unistd::Pid;

use super::stop::{Stop, stop, stop_to_keep};
use super::wait::begin_waiting;
use crate::control::Request;
use crate::control::client::{self, request, require_version};
use crate::message;
use crate::store::{Registry, StartIntent, StartMode, Step, Timer, Verb, claim};
use crate::sys::thread::wait_while;
use crate::sys::{child, pipe, process};
use crate::systemd::Service;
use crate::timer::{AfterStop, Callback, FirstRun, Name, Refusal, StopReason};

/// The first argument of a background timer's process. It is no part of the interface.
pub const BACKGROUND_VERB: &str = "__background";
/// The third argument of that process when it is to resume. Otherwise that is the time of
/// `startat`, if any.
pub const RESUME_WORD: &str = "resume";
/// How long a supervisor may take to get the timer's process going.
const SUPERVISOR_TIMEOUT: Duration = Duration::from_secs(20);
/// So many are resumed at a time, so that one slow StartFcn doesn't hold up the rest.
const RESUME_BATCH: usize = 100;

/// The line that a background timer's process sends when StartFcn is over: its first run, or why it
/// stopped.
pub type Handshake = Result<FirstRun, Refusal>;

/// A start that another thread can cancel.
#[derive(Default)]
pub struct StartHandle {
    pid: OnceLock<Pid>,
    is_over: AtomicBool,
}

/// Starts a stored timer, and returns once StartFcn has run. From the timer's own
/// StopFcn it returns at once, and the start follows.
pub fn start(
    registry: &Registry,
    timer: &Timer,
    at: Option<Timestamp>,
    starting: &StartHandle,
) -> Result<FirstRun> {
    let start = || {
        if timer.is_our_caller() {
            claim::check_startable(timer.settings()?)?;
            request(registry, timer, Request::Restart { at }, "start")?;
            return Ok(FirstRun::default());
        }
        begin(registry, timer, StartMode::Fresh { at }, starting)?.finish(registry, starting)
    };
    let started = start();
    starting.is_over.store(true, Ordering::SeqCst);
    started
}

/// Continues the timers that were cut short, and gives a result for each name.
pub fn resume<'a>(
    registry: &'a Registry,
    names: &'a [Name],
) -> impl Iterator<Item = Result<()>> + 'a {
    let begin_one = |name: &Name| -> Result<Option<PendingStart>> {
        let timer = registry.get_even_parked(name)?;
        if !claim::is_resumable(&timer)? {
            return Ok(None);
        }
        Ok(Some(begin(registry, &timer, StartMode::Resumed, &StartHandle::default())?))
    };
    let batches = names
        .chunks(RESUME_BATCH)
        .flat_map(move |names| names.iter().map(begin_one).collect::<Vec<_>>());
    batches.map(|begun| match begun? {
        Some(begun) => begun.finish(registry, &StartHandle::default()).map(drop),
        None => Ok(()),
    })
}

/// What starts a timer's process, where the verb doesn't do that itself.
enum Supervisor {
    Systemd(Service),
    Crontab,
}

impl Supervisor {
    fn ask_to_start(&self, registry: &Registry, name: &Name) -> Result<()> {
        match self {
            Supervisor::Systemd(service) => service.call("start"),
            Supervisor::Crontab => registry.wake_crontab(name),
        }
    }

    fn name(&self) -> &str {
        match self {
            Supervisor::Systemd(service) => &service.unit,
            Supervisor::Crontab => "its crontab",
        }
    }
}

/// A start that has been set going.
enum PendingStart {
    Process { name: Name, process: Box<duct::Handle>, answers: PipeReader },
    Supervised { name: Name, supervisor: Supervisor },
}

fn begin(
    registry: &Registry,
    timer: &Timer,
    beginning: StartMode,
    starting: &StartHandle,
) -> Result<PendingStart> {
    let name = timer.folder.name.clone();
    if timer.kind.is_supervised() {
        return begin_supervised(registry, name, Supervisor::Crontab, beginning);
    }
    if let Some(service) = Service::of(&timer.folder)? {
        match service.manager().check_running() {
            Ok(()) => {
                return begin_supervised(registry, name, Supervisor::Systemd(service), beginning);
            }
            Err(error) => message::warning(format_args!(
                "{name}: starting it without systemd: {}",
                message::cause(&error)
            )),
        }
    }
    let last = match beginning {
        StartMode::Fresh { at } => at.map(|at| at.to_string()),
        StartMode::Resumed => Some(RESUME_WORD.to_owned()),
    };
    let arguments = [BACKGROUND_VERB, name.as_str()].map(str::to_owned).into_iter().chain(last);
    let (answers, answering) = io::pipe()?;
    let process = duct::cmd(process::own_program().as_os_str(), arguments)
        .stdin_file(pipe::empty_input()?)
        .stdout_file(answering)
        .stderr_file(pipe::discarded_output()?)
        .before_spawn(child::detach)
        .unchecked()
        .start()
        .with_context(|| format!("{name}: cannot start its process"))?;
    for pid in process.pids() {
        let _ = starting.pid.set(Pid::from_raw(pid as i32));
    }
    Ok(PendingStart::Process { name, process: Box::new(process), answers })
}

/// Stores the start that is wanted, and asks the supervisor to make it. A supervisor only ever
/// resumes a timer, so a fresh start is stored as one that has made no run yet.
fn begin_supervised(
    registry: &Registry,
    name: Name,
    supervisor: Supervisor,
    beginning: StartMode,
) -> Result<PendingStart> {
    claim::request(registry, &name, beginning)?;
    supervisor.ask_to_start(registry, &name)?;
    Ok(PendingStart::Supervised { name, supervisor })
}

impl PendingStart {
    /// Waits for StartFcn.
    fn finish(self, registry: &Registry, starting: &StartHandle) -> Result<FirstRun> {
        match self {
            PendingStart::Process { name, process, answers } => {
                let mut line = String::new();
                BufReader::new(answers).read_line(&mut line)?;
                match serde_json::from_str::<Handshake>(&line) {
                    Ok(handshake) => Ok(handshake?),
                    Err(_) => bail!(
                        "{name}: its process ended while starting ({})",
                        process.wait()?.status
                    ),
                }
            }
            PendingStart::Supervised { name, supervisor } => {
                await_supervised(registry, &name, &supervisor, starting)
            }
        }
    }
}

fn await_supervised(
    registry: &Registry,
    name: &Name,
    supervisor: &Supervisor,
    starting: &StartHandle,
) -> Result<FirstRun> {
    let began = Instant::now();
    let mut asked = Instant::now();
    loop {
        let Some(timer) = registry.find(name)? else { return Ok(FirstRun::default()) };
        let status = client::status(registry, &timer).status;
        let details = status.details.clone().unwrap_or_default();
        if let Some(pid) = timer.pid() {
            let _ = starting.pid.set(pid);
        }
        match status.stop_reason {
            _ if details.is_start_requested => {
                if began.elapsed() > SUPERVISOR_TIMEOUT {
                    let supervisor = supervisor.name();
                    bail!(Refusal::new(format!("{name}: {supervisor} has not started it")));
                }
                // Waking it has no effect while the previous process has yet to exit.
                if asked.elapsed() > SUPERVISOR_TIMEOUT / 40 {
                    supervisor.ask_to_start(registry, name)?;
                    asked = Instant::now();
                }
            }
            // If TimerFcn shows before StartFcn has run, the timer is waiting for the command of a
            // killed start.
            None if details.has_begun || details.callback == Some(Callback::Timer) => {
                return Ok(status.first_run());
            }
            None if status.running => {}
            Some(StopReason::Error) if !details.has_begun => {
                bail!(Refusal::new(format!(
                    "{name}: {}",
                    details.results.last_error.unwrap_or_default()
                )));
            }
            _ => return Ok(FirstRun::default()),
        }
        std::thread::sleep(Duration::from_millis(10));
    }
}

impl StartHandle {
    /// Ends StartFcn and stops the timer, unless somebody else has started it.
    pub fn cancel(&self, registry: &Registry, name: &Name) -> Result<()> {
        let is_ours = || match (registry.find(name), self.pid.get()) {
            (Ok(Some(timer)), Some(&pid)) => timer.pid() == Some(pid),
            _ => false,
        };
        wait_while(None, || !self.is_over.load(Ordering::SeqCst) && !is_ours());
        if !is_ours() {
            return Ok(());
        }
        let how = Stop { kill: true, after: AfterStop::Usual, must_exist: false };
        stop(registry, std::slice::from_ref(name), how).collect()
    }
}

/// Stops the timer for `restart`, and gives the intent to start it. It gives none if the timer starts
/// again by itself: a foreground timer or a job does, and so does one whose own callback has asked.
pub fn stop_for_restart(registry: &Registry, timer: &Timer) -> Result<Option<StartIntent>> {
    let name = &timer.folder.name;
    claim::check_startable(timer.settings()?)?;
    let restarts_itself = timer.is_running() && (timer.is_our_caller() || !timer.kind.is_stored());
    if !restarts_itself {
        if let Step::Decline(obstacle) = timer.lifecycle().step(Verb::Start)
            && !timer.is_running()
        {
            bail!(obstacle.refusal(name, "restart"));
        }
        let mut intent = StartIntent::begin(&timer.folder)?;
        stop_to_keep(registry, name, Some(&mut intent))?;
        return Ok(Some(intent));
    }
    require_version(timer, 2, "restart")?;
    request(registry, timer, Request::StopAndRestart, "restart")?;
    if let Some(instance) = timer.instance()
        && let Some(_waiting) = begin_waiting(registry, timer)
    {
        // On a full disk the new start keeps the old status file, whose lock then tells nothing.
        let is_stopping = || client::status(registry, timer).status.progress().is_none();
        wait_while(None, || !instance.has_ended() && is_stopping());
    }
    Ok(None)
}
