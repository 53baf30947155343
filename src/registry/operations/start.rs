//! Storing a timer, and starting a stored one in a process of its own.

use std::io::{self, BufRead, BufReader};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering};

use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use nix::unistd::Pid;

use super::{Stop, request};
use crate::registry::guard::Guard;
use crate::registry::protocol::Request;
use crate::registry::timer_folder::TimerFolder;
use crate::registry::{Kind, Record, Registry, Timer};
use crate::sys::thread::wait_while;
use crate::timer::name::Name;
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;
use crate::when::zone;

/// The first argument of a background timer's process. It is no part of the interface.
pub const BACKGROUND_VERB: &str = "__background";

/// What that process says, in one line, when StartFcn is over: the next firing, or why it stopped.
pub type Handshake = Result<Option<Timestamp>, Refusal>;

/// Makes a stopped timer. Unless `named`, it takes the lowest free number.
pub fn store(registry: &Registry, settings: Settings, named: bool) -> Result<Settings> {
    let (guard, folder) = registry.reserve(named.then_some(&settings.name))?;
    let record = Record::new(Kind::Background, Settings { name: folder.name.clone(), ..settings });
    record.save(&folder).inspect_err(|_| drop(registry.remove(&folder, &guard)))?;
    registry.sync();
    Ok(record.settings)
}

/// A start that another thread can cancel.
#[derive(Default)]
pub struct Starting {
    pid: OnceLock<Pid>,
    is_over: AtomicBool,
}

/// Starts a stored timer, and returns its next firing once StartFcn has run. From the timer's own
/// StopFcn it returns at once, and the start follows.
pub fn start(
    registry: &Registry,
    timer: &Timer,
    at: Option<Timestamp>,
    starting: &Starting,
) -> Result<Option<Timestamp>> {
    let name = &timer.folder.name;
    let start = || {
        if timer.instance().is_some_and(|instance| instance.is_calling(name)) {
            check_startable(timer.settings()?)?;
            return request(registry, timer, Request::Restart { at }, "start").map(|()| None);
        }
        launch(name, at, starting)
    };
    let started = start();
    starting.is_over.store(true, Ordering::SeqCst);
    started
}

fn launch(name: &Name, at: Option<Timestamp>, starting: &Starting) -> Result<Option<Timestamp>> {
    let program = std::env::current_exe()
        .unwrap_or_else(|_| std::env::args_os().next().unwrap_or_default().into());
    let arguments = [BACKGROUND_VERB, name.as_str()].map(str::to_owned);
    let (answers, answering) = io::pipe()?;
    let process =
        duct::cmd(program.as_os_str(), arguments.into_iter().chain(at.map(|at| at.to_string())))
            .stdin_null()
            .stdout_file(answering)
            .stderr_null()
            .unchecked()
            .start()
            .with_context(|| format!("{name}: cannot start its process"))?;
    for pid in process.pids() {
        let _ = starting.pid.set(Pid::from_raw(pid as i32));
    }
    let mut line = String::new();
    BufReader::new(answers).read_line(&mut line)?;
    match serde_json::from_str::<Handshake>(&line) {
        Ok(handshake) => Ok(handshake?),
        Err(_) => bail!("{name}: its process ended while starting ({})", process.wait()?.status),
    }
}

impl Starting {
    /// Ends StartFcn and stops the timer, unless somebody else has started it.
    pub fn cancel(&self, registry: &Registry, name: &Name) -> Result<()> {
        let is_ours = || {
            let timer = registry.find(name).ok().flatten();
            let pid = timer.as_ref().and_then(Timer::instance).and_then(|instance| instance.pid);
            pid.is_some() && pid.as_ref() == self.pid.get()
        };
        wait_while(None, || !self.is_over.load(Ordering::SeqCst) && !is_ours());
        if !is_ours() {
            return Ok(());
        }
        let how = Stop { kill: true, delete: false, must_exist: false };
        super::stop(registry, std::slice::from_ref(name), how).collect()
    }
}

/// For the process that is to run a stored timer: takes the name's guard, and checks that the
/// timer can start.
pub fn claim(registry: &Registry, name: &Name) -> Result<((Guard, TimerFolder), Record)> {
    let guard = registry.guard(name)?;
    let timer = registry.get(name)?;
    if timer.instance().is_some() {
        bail!(Refusal::new(format!("{name}: cannot start: it is already running")));
    }
    if let Some(orphan) = timer.orphan() {
        bail!(Refusal::new(format!(
            "{name}: cannot start: it was killed, and its command still runs (process {}): wait for that, or end it with {}",
            orphan.pid(),
            name.in_command("stop --kill")
        )));
    }
    let record = timer.record?;
    check_startable(&record.settings)?;
    timer.folder.log_lost_run();
    Ok(((guard, timer.folder), record))
}

pub fn check_startable(settings: &Settings) -> Result<(), Refusal> {
    let name = &settings.name;
    let refuse = |why: &str, change: &str| {
        let fix = name.in_command_with("set", change);
        Err(Refusal::new(format!("{name}: cannot start: {why} (use {fix})")))
    };
    if settings.timer_fcn.is_none() {
        return refuse("it has no TimerFcn", "TimerFcn=...");
    }
    if let Some(stop) = settings.stop_at.filter(|&stop| stop <= Timestamp::now()) {
        let time = zone::readable(stop, settings.zone());
        return refuse(&format!("its StopAt, {time}, has passed"), "StopAt=...");
    }
    Ok(())
}
