//! The command of a timer that was killed during a run. While it lives, the name stays taken.

use std::sync::OnceLock;
use std::time::Duration;

use nix::sys::signal::Signal;
use nix::unistd::{Pid, getpgid};
use serde::{Deserialize, Serialize};

use crate::sys::kill::Target;
use crate::sys::processes::{self, Process};
use crate::sys::thread::wait_while;
use crate::sys::tree::{Membership, ProcessTree};
use crate::timer::{Progress, Run};

/// What a run's process writes into the status file before it becomes the command.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Orphan {
    pid: i32,
    /// Microseconds since boot. A process with this pid that was born later is another.
    uptime: u64,
    #[serde(flatten)]
    context: Context,
}

/// The part of the note that the timer knows before the process exists.
#[derive(Debug, Clone, Serialize, Deserialize)]
struct Context {
    run: Run,
    /// As of this run, which the status may not have caught up with.
    #[serde(default)]
    progress: Option<Progress>,
    /// From [`processes::boot_identity`], where there is a process table.
    pid_space: Option<String>,
}

/// What has become of it.
enum Life {
    Ended,
    Alive(Process),
    /// A group leader has its pid, and there is no birth time to show whether that is the same
    /// process. It keeps the name taken, but is never signalled.
    Unproven,
}

/// How [`Orphan::end`] has gone.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Ended,
    /// The system doesn't let this process signal it.
    Forbidden,
    Unproven,
}

fn own_pid_space() -> Option<&'static str> {
    static SPACE: OnceLock<Option<String>> = OnceLock::new();
    let find = || if processes::has_process_table() { processes::boot_identity() } else { None };
    SPACE.get_or_init(find).as_deref()
}

/// The end of the JSON object that a run's process writes. The process puts its pid and uptime in
/// front.
pub fn note_for(run: Run, progress: Option<Progress>) -> String {
    let context = Context { run, progress, pid_space: own_pid_space().map(str::to_owned) };
    serde_json::to_string(&context).unwrap_or_default().chars().skip(1).collect()
}

impl Orphan {
    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.pid)
    }

    pub fn run(&self) -> Run {
        self.context.run
    }

    pub fn progress(&self) -> Option<Progress> {
        self.context.progress
    }

    /// When it started, as time since boot.
    pub fn started(&self) -> Duration {
        Duration::from_micros(self.uptime)
    }

    fn life(&self) -> Life {
        let is_plausible = self.pid > 1 && self.started() <= crate::sys::clock::since_boot();
        if !is_plausible || getpgid(Some(self.pid())).is_err() {
            return Life::Ended;
        }
        if self.context.pid_space.as_deref() != own_pid_space() {
            return Life::Ended;
        }
        let listed = if own_pid_space().is_some() { Process::find(self.pid()) } else { None };
        match listed {
            Some(process) if !process.has_ended() && process.was_born_by(self.started()) => {
                Life::Alive(process)
            }
            None if self.leads_group() && self.pid() != nix::unistd::getpgrp() => Life::Unproven,
            _ => Life::Ended,
        }
    }

    /// A process that can't be told from the command counts as alive.
    pub fn is_alive(&self) -> bool {
        !matches!(self.life(), Life::Ended)
    }

    pub fn is_unproven(&self) -> bool {
        matches!(self.life(), Life::Unproven)
    }

    /// Whether this process is part of the command, and so must not wait for it.
    pub fn is_calling(&self) -> bool {
        processes::lineage().any(|process| process.pid == self.pid())
    }

    fn leads_group(&self) -> bool {
        getpgid(Some(self.pid())) == Ok(self.pid())
    }

    /// Returns false if the time ran out first.
    pub fn wait(&self, limit: Option<Duration>) -> bool {
        wait_while(limit, || self.is_alive())
    }

    /// The processes that may be signalled. None if the command can't be told from a stranger.
    pub fn tree(&self) -> Option<ProcessTree> {
        let process = match self.life() {
            Life::Ended => return Some(ProcessTree::default()),
            Life::Alive(process) => process,
            Life::Unproven => return None,
        };
        let leader = Target::listed(&process)?;
        // It is no child of this process, so nothing that this process has adopted belongs to it.
        let membership = if process.group == process.pid {
            Membership::Group(leader.group())
        } else {
            Membership::Nothing
        };
        Some(ProcessTree::new(leader, membership))
    }

    /// Ends it and its descendants as its timer would have.
    pub fn end(&self, grace: Duration) -> Ending {
        let Some(mut tree) = self.tree() else { return Ending::Unproven };
        for (signal, limit) in [(Signal::SIGTERM, grace), (Signal::SIGKILL, Duration::from_secs(2))]
        {
            if tree.signal(signal, false).contains(&self.pid()) {
                return Ending::Forbidden;
            }
            let is_going = || {
                if self.is_alive() {
                    return true;
                }
                tree.forget_leader();
                tree.has_members()
            };
            if wait_while(Some(limit), is_going) {
                return Ending::Ended;
            }
        }
        if self.is_alive() { Ending::Forbidden } else { Ending::Ended }
    }
}
