//! Reads the facts that a timer's [`Lifecycle`] follows from, and writes the two that verbs decide:
//! that a timer is to stay stopped, and that it is to be started.

use std::io;

use anyhow::{Context, Result};
use nix::fcntl::OFlag;

use super::folder::TimerFolder;
use super::intent;
use super::kind::Kind;
use super::lifecycle::{CrontabState, Facts, JobFacts, Lifecycle, Loss, Obstacle};
use super::liveness::{State, Stopped};
use super::status_file;
use super::timer::Timer;
use crate::timer::{Name, Refusal, Status, StopReason};

/// In a job's folder, from `stop` until the job next starts.
const STOPPED: &str = "stopped";

impl TimerFolder {
    /// `status` is the timer's latest.
    fn lifecycle(&self, kind: Kind, status: &Status) -> Lifecycle {
        let mut facts = Facts::of_status(status);
        match kind {
            // Nothing continues a foreground timer.
            Kind::Foreground => facts.has_progress = false,
            Kind::Stored | Kind::Crontab(_) => {
                facts.is_start_abandoned = !status.running && intent::is_abandoned(self);
            }
            Kind::Job(_) => facts.job = Some(self.job_facts(self.crontab_state())),
        }
        Lifecycle::of(facts)
    }

    pub(super) fn job_facts(&self, crontab: CrontabState) -> JobFacts {
        JobFacts { crontab, is_marked_stopped: self.files.has(STOPPED).unwrap_or(false) }
    }

    fn crontab_state(&self) -> CrontabState {
        match &self.parking {
            Some(parking) if parking.removed.is_some() => CrontabState::LineRemoved,
            Some(_) => CrontabState::Down,
            None if self.is_name_held() => CrontabState::Running,
            None => CrontabState::Gone,
        }
    }

    /// Takes away the mark that `stop` has left.
    pub fn allow_start(&self) -> io::Result<()> {
        if self.files.has(STOPPED)? {
            self.files.remove(STOPPED)?;
            self.files.sync();
        }
        Ok(())
    }
}

impl Timer {
    /// As of the moment at which the timer was found.
    pub fn lifecycle(&self) -> Lifecycle {
        match &self.state {
            State::Stopped(stopped) => self.lifecycle_with(&stopped.status),
            State::Running(_) => {
                self.lifecycle_with(&Status { running: true, ..Status::default() })
            }
        }
    }

    /// For a `status` that the timer has given since it was found.
    pub fn lifecycle_with(&self, status: &Status) -> Lifecycle {
        self.folder.lifecycle(self.kind, status)
    }

    /// Why the timer counts as lost, if it does.
    pub fn loss(&self, lifecycle: Lifecycle, status: &Status) -> Option<Loss> {
        if let Some(loss) = lifecycle.loss() {
            return Some(loss);
        }
        // A detached crontab's one run never finishes, so that is no loss.
        let has_lost_run = status.results().counts_as_lost && self.kind.crontab().is_none();
        has_lost_run.then_some(Loss::RunLost)
    }

    /// Marks a job as stopped by the user, so that its crontab doesn't start it again. If the disk
    /// has no room for the mark, the job's status still says the same.
    pub fn keep_stopped(&self) {
        let files = &self.folder.files;
        if self.kind.is_supervised()
            && files.file(STOPPED, OFlag::O_WRONLY | OFlag::O_CREAT).is_ok()
        {
            files.sync();
        }
    }

    /// Makes a timer that was killed or cut short a stopped one. The caller holds its guard.
    pub fn cancel_resume(&self) -> Result<()> {
        let State::Stopped(stopped) = &self.state else { return Ok(()) };
        let mut status = stopped.status.clone();
        if status.stop_reason == Some(StopReason::Lost) {
            status.stop_reason = Some(StopReason::Stopped);
        }
        status.details = status.details.map(|details| details.for_staying_stopped());
        if status == stopped.status {
            return Ok(());
        }
        self.folder.log_lost_run();
        self.rewrite_status(&status, stopped)
    }

    /// Asks systemd or the timer's crontab for a start that begins with `starting`. They look for
    /// this when they are woken. The caller holds the timer's guard.
    pub fn request_start(&self, starting: &Status) -> Result<()> {
        let State::Stopped(stopped) = &self.state else { return Ok(()) };
        let mut status = Status {
            running: false,
            stop_reason: stopped.status.stop_reason,
            exit_code: stopped.status.exit_code,
            ..starting.clone()
        };
        status.details.get_or_insert_default().is_start_requested = true;
        self.rewrite_status(&status, stopped)?;
        Ok(self.folder.allow_start()?)
    }

    fn rewrite_status(&self, status: &Status, stopped: &Stopped) -> Result<()> {
        status_file::rewrite(&self.folder, status, stopped.orphan.as_ref())
            .with_context(|| format!("{}: cannot write its status", self.folder.name))
    }
}

impl Lifecycle {
    /// Why nothing runs the timer, where its StopReason doesn't say.
    pub fn trouble(self, name: &Name) -> Option<String> {
        Some(match (self.loss(), self) {
            (Some(Loss::Killed), _) => "killed, or the machine went down".to_owned(),
            (Some(Loss::CutShort), _) => {
                format!("cut short, and not continued yet: use {}", name.in_command("resume"))
            }
            (Some(Loss::CrontabGone), _) => format!(
                "its crontab was killed or could not start: run that again, or use {}",
                name.in_command("delete")
            ),
            (_, Lifecycle::CrontabDown { is_stopped: true }) => {
                "stopped, and its crontab is down".to_owned()
            }
            (_, Lifecycle::CrontabDown { .. }) => "its crontab is down".to_owned(),
            (_, Lifecycle::LineRemoved) => Obstacle::LineRemoved.in_words(name),
            (_, Lifecycle::AwaitingCrontab) => "waiting for its crontab to start it".to_owned(),
            _ => return None,
        })
    }
}

impl Obstacle {
    /// What stands in the way, and what to do about it.
    pub fn in_words(self, name: &Name) -> String {
        let start = name.in_command("start");
        match self {
            Obstacle::AlreadyRunning => "it is already running".to_owned(),
            Obstacle::NotRunning => format!("it is not running (start it with {start})"),
            Obstacle::NotCutShort => {
                format!("it was not cut short, so it stays stopped: to start it, use {start}")
            }
            Obstacle::StoppedByUser => format!("it stays stopped until you run {start}"),
            Obstacle::NoCrontab => "its crontab is not running: run that again".to_owned(),
            Obstacle::LineRemoved => "its line is no longer in its crontab".to_owned(),
        }
    }

    pub fn refusal(self, name: &Name, verb: &str) -> Refusal {
        Refusal::new(format!("{name}: cannot {verb}: {}", self.in_words(name)))
    }
}
