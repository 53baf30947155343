//! What a timer does once it has stopped for good: it writes what is left, and gives up its name.

use std::time::Duration;

use anyhow::{Context, Result};

use super::disk::DISK_PATIENCE;
use super::registration::Fate;
use super::{AfterStop, Host, Runner, SILENT_FOLDER};
use crate::streams::pending;
use crate::timer::choice::StopReason;
use crate::timer::outcome::code;

/// How long a timer that a signal has stopped waits for the disk.
const SIGNALLED_PATIENCE: Duration = Duration::from_secs(3);

impl Runner {
    /// `stop` and `wait` return when this has given up the name.
    pub(super) fn shut_down(&mut self) -> Result<()> {
        self.journal.finish(self.now, self.scheduler.settings());
        let outcome = self.scheduler.outcome();
        let was_signalled = outcome.is_some_and(|outcome| outcome.signal.is_some());
        let is_resumed_later = was_signalled && matches!(self.host, Host::ServiceManager);
        let fate = match self.after_stop {
            AfterStop::End(Fate::Usual) if is_resumed_later => Fate::Kept,
            AfterStop::End(fate) => fate,
            AfterStop::Restart { .. } => Fate::Usual,
        };
        let timeout = if was_signalled { SIGNALLED_PATIENCE } else { DISK_PATIENCE };
        let released =
            self.keeper.finish_with(self.scheduler.status(), timeout, move |registration| {
                registration.map_or(Ok(()), |registration| registration.end(fate))
            });

        // Output that a command wrote in full waits for its reader, as it would have in a pipe.
        let has_ended_by_itself = outcome.is_some_and(|outcome| {
            matches!(outcome.reason, StopReason::Done | StopReason::Error)
                && outcome.exit_code != code::TIMED_OUT
        });
        if has_ended_by_itself && self.journal.capture.has_unwritten() {
            pending::drain(Duration::MAX);
        }
        released.context(SILENT_FOLDER)?
    }
}
