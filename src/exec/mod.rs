//! Starting, signalling and reaping callbacks.
//!
//! Where mtimer has a terminal, a command stays in mtimer's process group, as it would in a
//! script. It can then prompt, and Ctrl-C and Ctrl-Z reach both without the terminal changing
//! hands. Elsewhere it gets a group of its own, so that a signal sent to mtimer's group reaches
//! it once, through mtimer. Either way its descendants are found in the process table.

mod environment;
mod family;
mod program;

use std::ffi::{CStr, CString};
use std::os::unix::process::ExitStatusExt;
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::signal::Signal;

pub use environment::Environment;
use family::Family;
use program::Program;

use crate::sys::process::{Reaped, reap};
use crate::sys::signals::Inherited;
use crate::sys::spawn::{Request, Spawned, spawn};
use crate::sys::terminal;
use crate::timer::callback::{Call, Exit};
use crate::timer::outcome::code;
use crate::timer::settings::Settings;
use crate::when::Mono;

/// How often to look for descendants, whose ends send mtimer no signal.
const FIRST_LOOK: Duration = Duration::from_millis(2);
const RAREST_LOOK: Duration = Duration::from_millis(100);
/// A process stuck in the kernel outlasts even SIGKILL.
const LOOKS_AFTER_SIGKILL: u32 = 15;

pub struct Executor {
    environment: Environment,
    inherited: Inherited,
    shares_group: bool,
    child: Option<Child>,
    /// How the latest command failed to start.
    unstarted: Option<Exit>,
    has_strays: bool,
}

struct Child {
    family: Family,
    exit: Option<Exit>,
    /// The latest signal that was meant to end it.
    ending: Option<Signal>,
    looks: u32,
    missed_signal: bool,
}

impl Executor {
    pub fn new(environment: Environment, inherited: Inherited) -> Executor {
        let shares_group = terminal::has_controlling_terminal();
        if shares_group {
            // With no group to mark them, orphans can only be found again as mtimer's children.
            let _ = nix::sys::prctl::set_child_subreaper(true);
        }
        Executor {
            environment,
            inherited,
            shares_group,
            child: None,
            unstarted: None,
            has_strays: false,
        }
    }

    /// Returns once the command has started, which is no earlier than `not_before`.
    /// One that can't be started ends like any other, through [`Executor::take_exit`].
    pub fn launch(
        &mut self,
        call: &Call,
        settings: &Settings,
        not_before: Mono,
    ) -> Option<Spawned> {
        self.start(call, settings, not_before).map_err(|exit| self.unstarted = Some(exit)).ok()
    }

    fn start(
        &mut self,
        call: &Call,
        settings: &Settings,
        not_before: Mono,
    ) -> Result<Spawned, Exit> {
        let variables = environment::for_call(call, settings);
        let environment: Vec<&CStr> =
            self.environment.inherited().chain(variables.iter().map(CString::as_c_str)).collect();
        let start = |program: &Program| {
            spawn(&Request {
                path: &program.path,
                arguments: &program.arguments.iter().map(CString::as_c_str).collect::<Vec<_>>(),
                environment: &environment,
                own_group: !self.shares_group,
                not_before: not_before.0,
                inherited: self.inherited,
            })
        };
        let program = Program::resolve(
            &call.command,
            settings.shell.as_ref(),
            self.environment.search_path(),
        )?;
        let spawned = match start(&program) {
            Err(Errno::ENOEXEC) if program.is_script() => start(&program.under_sh()),
            result => result,
        };
        let spawned = spawned.map_err(|errno| not_started(errno, &program))?;
        self.child = Some(Child {
            family: Family::new(&spawned, self.shares_group),
            exit: None,
            ending: None,
            looks: 0,
            missed_signal: spawned.missed_signal,
        });
        Ok(spawned)
    }

    /// Sends a signal that is meant to end the command. Its run then lasts until all its
    /// descendants are gone too.
    pub fn end(&mut self, signal: Signal, from_terminal: bool) {
        self.relay(signal, from_terminal);
        if let Some(child) = &mut self.child {
            (child.ending, child.looks) = (Some(signal), 0);
        }
    }

    /// Sends a signal to the command and its descendants, less those that the terminal reached.
    pub fn relay(&mut self, signal: Signal, from_terminal: bool) {
        if let Some(child) = &mut self.child {
            let reached = from_terminal && !std::mem::take(&mut child.missed_signal);
            child.family.signal(signal, reached);
        }
    }

    /// Collects every child that has ended. As PID 1, that includes everybody's orphans.
    pub fn reap(&mut self) {
        self.has_strays = loop {
            match (reap(), &mut self.child) {
                (Reaped::Child(pid, status), Some(child)) if child.family.leader() == Some(pid) => {
                    child.family.forget_leader();
                    child.exit = status
                        .code()
                        .map(|code| Exit::Code(code as u8))
                        .or(status.signal().map(Exit::Signal));
                }
                (Reaped::Child(..), _) => {}
                (Reaped::AllRunning, _) => break true,
                (Reaped::NoChildren, _) => break false,
            }
        };
    }

    /// How the command ended, once its run is over.
    pub fn take_exit(&mut self) -> Option<Exit> {
        if self.unstarted.is_some() {
            return self.unstarted.take();
        }
        let child = self.child.as_mut().filter(|child| child.exit.is_some())?;
        child.looks += 1;
        let killed = child.ending == Some(Signal::SIGKILL);
        if child.ending.is_some()
            && !(killed && child.looks > LOOKS_AFTER_SIGKILL)
            && child.family.has_members()
        {
            if killed {
                // One may have forked between the listing and the signal.
                child.family.signal(Signal::SIGKILL, false);
            }
            return None;
        }
        self.child.take()?.exit
    }

    /// How soon [`Executor::take_exit`] should be called again, unprompted.
    pub fn next_look(&self) -> Option<Duration> {
        if self.unstarted.is_some() {
            return Some(Duration::ZERO);
        }
        let child = self.child.as_ref().filter(|child| child.exit.is_some())?;
        Some((FIRST_LOOK * (1 << child.looks.min(8))).min(RAREST_LOOK))
    }

    /// Whether nothing that mtimer started, as far as it knows, could be writing to the terminal.
    pub fn is_quiet(&self) -> bool {
        self.child.is_none() && self.unstarted.is_none() && !self.has_strays
    }
}

fn not_started(errno: Errno, program: &Program) -> Exit {
    match errno {
        Errno::ENOENT => {
            Exit::NotStarted { code: code::NOT_FOUND, reason: program.explain_missing() }
        }
        Errno::EAGAIN | Errno::ENOMEM => {
            Exit::NotStarted { code: code::INTERNAL, reason: errno.desc().to_owned() }
        }
        _ => Exit::NotStarted { code: code::NOT_EXECUTABLE, reason: errno.desc().to_owned() },
    }
}
