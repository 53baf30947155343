//! Whether a timer's process lives, and what it has left if it doesn't.
//!
//! A timer is running while a process holds the lock on its status file. If there is no lock and
//! the status has no StopReason, the timer was killed. The command that it was running may still
//! live: that is an orphan, and it keeps the name taken.
//!
//! A pid alone never decides anything, since it can be reused or belong to another PID namespace.

use std::io;
use std::time::Duration;

use nix::sys::signal::Signal;
use nix::unistd::Pid;

use super::folder::TimerFolder;
use super::kind::Kind;
use super::orphan::Orphan;
use super::status_file;
use crate::sys::held_file::LockableFile;
use crate::sys::kill::{self, Nudge, Target};
use crate::sys::processes::{self, Process};
use crate::sys::thread;
use crate::timer::{Run, RunResult, Status, StopReason};

pub enum State {
    Running(Instance),
    Stopped(Box<Stopped>),
}

/// The process of one start of a timer, seen from outside. It may have ended since it was found.
#[derive(Clone)]
pub struct Instance {
    status_file: LockableFile,
    /// Unknown if it is in another PID namespace or on another host.
    pub pid: Option<Pid>,
}

/// What is left of a timer's latest start.
#[derive(Default)]
pub struct Stopped {
    pub status: Status,
    /// The try during which the timer was killed.
    pub unfinished: Option<Run>,
    /// The command of that try, if it still lives.
    pub orphan: Option<Orphan>,
    /// The status had no details, so they have been worked out from the timer's events.
    pub is_of_version_1: bool,
}

impl State {
    /// Whether the timer or its command is running.
    pub fn has_process(&self) -> bool {
        match self {
            State::Running(_) => true,
            State::Stopped(stopped) => stopped.orphan.is_some(),
        }
    }
}

impl TimerFolder {
    pub fn state(&self) -> io::Result<State> {
        let Some(file) = status_file::open(self)? else {
            return Ok(State::Stopped(Box::default()));
        };
        if let Some(holder) = file.holder()? {
            return Ok(State::Running(Instance { status_file: file, pid: holder.pid() }));
        }
        let (mut status, command) = status_file::read(&file);
        let is_of_version_1 = status.details.is_none();
        self.fill_in_details(&mut status);
        Ok(State::Stopped(Box::new(Stopped { is_of_version_1, ..Stopped::new(status, command) })))
    }

    /// Whether another timer is refused this name.
    pub fn is_taken(&self) -> io::Result<bool> {
        Ok(match self.kind()? {
            Kind::Stored | Kind::Crontab(_) => true,
            Kind::Job(_) if self.is_name_held() => true,
            Kind::Job(_) | Kind::Foreground => self.state()?.has_process(),
        })
    }
}

impl Stopped {
    /// `command` is the note that the latest run's process left.
    fn new(mut status: Status, command: Option<Orphan>) -> Stopped {
        let ended = status.details.as_ref().and_then(|details| details.latest_ended);
        let was_killed = status.stop_reason.is_none() && !status.is_start_requested();
        let mut unfinished = None;
        if was_killed
            && let Some(command) = &command
            && Some(command.run()) != ended
        {
            unfinished = Some(command.run());
            count_as_lost(command, &mut status);
        } else if was_killed
            && let Some(details) =
                status.details.as_mut().filter(|details| details.results.is_in_run)
        {
            // It was killed between two tries.
            details.results.end_as_lost(RunResult::Lost);
        }
        let stop_reason = if was_killed { Some(StopReason::Lost) } else { status.stop_reason };
        Stopped {
            status: Status {
                running: false,
                in_stop_fcn: false,
                next_run: None,
                stop_reason,
                ..status
            },
            unfinished,
            orphan: command.filter(Orphan::is_alive),
            is_of_version_1: false,
        }
    }
}

/// Adds the run during which the timer was killed to its status.
fn count_as_lost(command: &Orphan, status: &mut Status) {
    let (run, Some(details)) = (command.run(), &mut status.details) else { return };
    // The status is written now and then, but the note before every run, so the note may be newer.
    if run.number > status.tasks_executed
        && let Some(noted) = command.progress()
    {
        status.tasks_dropped = noted.dropped;
        details.tasks_failed = noted.failed;
        details.progress = details.progress.and(Some(noted));
        details.ticks = noted.ticks;
    }
    status.tasks_executed = status.tasks_executed.max(run.number);
    if details.results.last_run_due != Some(run.scheduled) {
        details.results.began(run.scheduled, run.scheduled);
    }
    details.results.end_as_lost(RunResult::Lost);
    details.latest_ended = Some(run);
}

impl Instance {
    pub fn has_ended(&self) -> bool {
        matches!(self.status_file.holder(), Ok(None))
    }

    pub fn is_suspended(&self) -> bool {
        self.pid.and_then(Process::find).is_some_and(|process| process.is_stopped())
    }

    /// The newest format version that the release which is running it knows.
    pub fn format_version(&self) -> u64 {
        status_file::readable_version(&self.status_file)
    }

    /// Whether the mtimer that is running it is another release than this one.
    pub fn is_other_release(&self) -> bool {
        status_file::is_of_other_release(&self.status_file)
    }

    /// What the timer last wrote, which is exact once it has ended in good order.
    pub fn last_status(&self) -> Status {
        let has_ended = self.has_ended();
        let (status, command) = status_file::read(&self.status_file);
        if has_ended {
            return Stopped::new(status, command).status;
        }
        Status { running: true, pid: self.pid.map(|pid| pid.as_raw() as u32), ..status }
    }

    /// Waits for it to end. Returns false if the time ran out first.
    pub fn wait(&self, limit: Option<Duration>) -> io::Result<bool> {
        match limit {
            // A lock can't be waited for with a timeout.
            Some(_) => Ok(thread::wait_while(limit, || !self.has_ended())),
            None => self.status_file.wait_for_release().map(|()| true),
        }
    }

    /// The lock is asked for its holder again, so the signal goes to no other process.
    pub fn nudge(&self, nudge: Nudge) {
        if let Ok(Some(holder)) = self.status_file.holder() {
            kill::nudge(holder, nudge);
        }
    }

    /// The lock is asked for its holder again, so the signal goes to no other process.
    pub fn signal(&self, signal: Signal) {
        let Ok(Some(holder)) = self.status_file.holder() else { return };
        let Some(process) = holder.pid().and_then(Process::find) else { return };
        if let Some(target) = Target::listed(&process) {
            let _ = target.signal(signal);
        }
    }

    /// Continues a suspended timer, along with its command.
    pub fn wake(&self) {
        if !self.is_suspended() || self.has_ended() {
            return;
        }
        let tree = processes::trees(|process| Some(process.pid) == self.pid).unwrap_or_default();
        self.nudge(Nudge::Continue);
        for member in tree.iter().filter_map(Target::listed) {
            let _ = member.signal(Signal::SIGCONT);
        }
    }
}
