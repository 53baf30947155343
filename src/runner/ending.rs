//! What a timer does once it has stopped for good: it writes what is left, and gives up its name.

use std::time::Duration;

use anyhow::{Context, Result};

use super::keeper::{Awaited, DISK_PATIENCE};
use super::{AfterStop, Host, Runner, SILENT_FOLDER};
use crate::journal::unwritten;
use crate::registry::{Fate, Registration};
use crate::sys::thread::Job;
use crate::timer::choice::StopReason;
use crate::timer::outcome::{Outcome, code};

/// How long a timer that a signal has stopped waits for the disk.
const SIGNALLED_PATIENCE: Duration = Duration::from_secs(3);

/// A timer that has stopped, and may still hold its name.
pub(super) struct Ending {
    runner: Box<Runner>,
    outcome: Result<Outcome>,
    release: Awaited<Result<()>>,
}

pub(super) struct Ended {
    /// It is never dropped: the process ends next, which is quicker than ending each thread.
    pub runner: &'static Runner,
    pub outcome: Result<Outcome>,
    /// Whether the name was given up in good order. `stop` and `wait` have then returned.
    pub release: Result<()>,
}

impl Ending {
    /// Also gives the part that may hang, unless the keeper's thread has taken it.
    pub fn begin(mut runner: Box<Runner>, outcome: Result<Outcome>) -> (Ending, Option<Job>) {
        runner.journal.finish(runner.now, runner.scheduler.settings());
        let is_resumed_later =
            matches!(runner.host, Host::ServiceManager) && was_signalled(&runner);
        let fate = match runner.after_stop {
            AfterStop::End(Fate::Usual) if is_resumed_later => Fate::Kept,
            AfterStop::End(fate) => fate,
            AfterStop::Restart { .. } => Fate::Usual,
        };
        let end = move |registration: Option<&mut Registration>| {
            registration.map_or(Ok(()), |registration| registration.end(fate))
        };
        let (job, release) = runner.keeper.finishing(runner.scheduler.status(), end);
        let job = runner.keeper.queue_if_started(job);
        (Ending { runner, outcome, release }, job)
    }

    pub fn wait(self) -> Ended {
        let runner = Box::leak(self.runner);
        let patience = if was_signalled(runner) { SIGNALLED_PATIENCE } else { DISK_PATIENCE };
        let release = self.release.wait(patience).context(SILENT_FOLDER).flatten();
        // Output that a command wrote in full waits for its reader, as it would have in a pipe.
        let ran_its_course = |outcome: Outcome| {
            matches!(outcome.reason, StopReason::Done | StopReason::Error)
                && outcome.exit_code != code::TIMED_OUT
        };
        let has_unwritten = runner.journal.capture.has_unwritten();
        if has_unwritten && runner.scheduler.outcome().is_some_and(ran_its_course) {
            unwritten::drain(Duration::MAX);
        }
        Ended { runner, outcome: self.outcome, release }
    }
}

fn was_signalled(runner: &Runner) -> bool {
    runner.scheduler.outcome().is_some_and(|outcome| outcome.signal.is_some())
}
