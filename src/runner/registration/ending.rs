//! What becomes of a timer's files when one start of it is over.

use anyhow::{Context, Result};
use jiff::Timestamp;

use super::{OpenFiles, Registration};
use crate::store::lifecycle::Facts;
use crate::store::{Lifecycle, intent, stamp};
use crate::systemd::Service;
use crate::timer::{AfterStop, Status};

impl Registration {
    /// Begins the next start, with no moment between the two at which the name is free.
    pub fn restart(&mut self, at: Option<Timestamp>) -> Result<()> {
        self.status = Status::starting(self.earlier().for_new_start(at));
        let Some(files) = &mut self.files else { return Ok(()) };
        let _guard = files.registry.guard_folder(&mut files.folder)?;
        files.folder.allow_start()?;
        let durability = self.record.kind.durability();
        let renewed = files.status_file.renew(&files.folder, &self.status, durability);
        renewed.context("cannot write its status")
    }

    /// Gives up the name. The lock goes last, so whoever waits for it finds everything else done.
    pub fn end(&mut self, after_stop: AfterStop) -> Result<()> {
        let _stand_in = self.stand_in.take();
        let Some(OpenFiles { registry, mut folder, status_file, .. }) = self.files.take() else {
            return Ok(());
        };
        let facts = Facts { is_running: false, ..Facts::of_status(&self.status) };
        let is_resumable = Lifecycle::of(facts).is_resumable();
        let kind = self.record.kind;
        let is_kept = match after_stop {
            AfterStop::Delete => false,
            AfterStop::Usual if kind.is_stored() && self.record.settings.auto_delete => {
                is_resumable && Service::is_enabled(&folder)
            }
            _ => kind.keeps_files(),
        };
        // The timer has ended for good, so a start that a verb once meant to make is no longer wanted.
        if after_stop == AfterStop::Usual && !is_resumable && intent::is_abandoned(&folder) {
            intent::withdraw(&folder.files);
        }
        // A command that could not be ended goes on holding the name.
        let guard = if is_kept || status_file.has_living_command() {
            None
        } else {
            registry.guard_folder(&mut folder)?
        };
        let Some(guard) = guard else { return Ok(registry.sockets.remove(&folder)?) };
        if let Some(service) = Service::even_if_damaged(&registry.location, &folder)? {
            service.remove_files()?;
        }
        if after_stop == AfterStop::Delete {
            stamp::remove(&registry.location, &folder.name)?;
        }
        registry.remove(&folder, &guard)
    }
}
