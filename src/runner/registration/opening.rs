//! How a timer that is starting gets its files.

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result, bail};

use super::repair::refuse_if_exposed;
use super::{OpenFiles, Registration, StandIn};
use crate::control::Server;
use crate::output::OwnLogs;
use crate::store::locks::Guard;
use crate::store::pause;
use crate::store::unwritten::UnwrittenNote;
use crate::store::{
    Claim, IfAbsent, Location, NameHold, Orphan, Record, Registry, StatusFile, TimerFolder, intent,
};
use crate::sys::is_disk_full;
use crate::timer::{Details, Refusal, Status};

impl Registration {
    /// For a timer that has no files yet.
    pub fn new(location: Location, record: Record, logs: Option<Arc<OwnLogs>>) -> Registration {
        Registration {
            location,
            record,
            status: Status::starting(Details::default()),
            pauses: Vec::new(),
            is_record_saved: false,
            files: None,
            found_at: None,
            stand_in: None,
            logs,
        }
    }

    /// The registry that a crontab has opened, or a new one if its folders have been removed since.
    pub fn registry_in_place(&self, registry: Registry) -> Result<Registry> {
        if registry.is_in_place() {
            return Ok(registry);
        }
        refuse_if_exposed(self.settings(), &self.location)?;
        Registry::at(registry.location, IfAbsent::Create)
    }

    /// Takes up a stored timer or a job.
    pub fn open_claimed(&mut self, registry: Registry, claim: Claim) -> Result<Server> {
        let Claim { folder, record, status, orphan, guard } = claim;
        // The verbs write a stored timer's record, and it has just been read.
        self.is_record_saved = record.kind.is_stored();
        self.record = record;
        self.status = status;
        self.open(registry, folder, orphan.as_ref(), &guard)
    }

    /// Takes the timer's own name if `named`, and else the lowest free number.
    pub fn open_new(&mut self, named: bool) -> Result<Server> {
        let registry = Registry::at(self.location.clone(), IfAbsent::Create)?;
        let (guard, folder) = registry.reserve(named.then_some(&self.settings().name))?;
        self.open(registry, folder, None, &guard)
    }

    /// Writes the timer's files in `folder`.
    pub(super) fn open(
        &mut self,
        registry: Registry,
        folder: TimerFolder,
        orphan: Option<&Orphan>,
        guard: &Guard,
    ) -> Result<Server> {
        self.record.settings.name = folder.name.clone();
        let stored_pauses = pause::of_ticks(&registry, &folder, self.kind())
            .with_context(|| format!("{}: cannot read its pause", folder.name))?;
        let written = self.write_files(&registry, &folder, orphan);
        if written.is_err() && !self.kind().keeps_files() {
            let _ = registry.remove(&folder, guard);
        }
        let (status_file, server) = written?;
        self.files = Some(OpenFiles { registry, folder, status_file });
        match self.pauses.last() {
            // The timer's files had been removed.
            Some(&pause) if stored_pauses.is_empty() => self.store_pause(pause),
            _ => self.pauses = stored_pauses,
        }
        self.stand_in = None;
        self.found_at = Some(Instant::now());
        Ok(server)
    }

    /// The socket comes before the status, so that a timer that is seen to run can be reached.
    fn write_files(
        &mut self,
        registry: &Registry,
        folder: &TimerFolder,
        orphan: Option<&Orphan>,
    ) -> Result<(StatusFile, Server)> {
        let name = &folder.name;
        if !self.is_record_saved {
            match self.record.save(folder) {
                Ok(()) => self.is_record_saved = true,
                // With an older record, others can at least find the timer and stop it.
                Err(error)
                    if is_disk_full(&error) && folder.files.has(self.kind().record_file())? => {}
                Err(error) => return Err(error),
            }
        }
        if let Some(logs) = &self.logs {
            logs.open_in(&folder.files).with_context(|| format!("{name}: cannot open its logs"))?;
        }
        let server = Server::new(registry.sockets.listen(folder)?)?;
        let status_file =
            StatusFile::create(folder, &self.status, orphan, self.kind().durability())
                .with_context(|| format!("{name}: cannot write its status"))?;
        intent::withdraw(&folder.files);
        Ok((status_file, server))
    }

    /// Holds the name without any files, for when the disk is full. The timer has to run, since it
    /// may be the job that frees space.
    pub fn do_without_files(&mut self) -> Result<()> {
        if self.stand_in.is_none() {
            let hold = if self.kind().is_supervised() { None } else { Some(self.hold_name()?) };
            let settings = &self.record.settings;
            let mut note = None;
            if settings.visible {
                note = UnwrittenNote::leave(&self.location, &settings.name);
            }
            self.stand_in = Some(StandIn { _hold: hold, _note: note });
        }
        Ok(())
    }

    fn hold_name(&self) -> Result<NameHold> {
        let name = &self.settings().name;
        let registry = Registry::at(self.location.clone(), IfAbsent::Leave)?;
        // Without room for the lock file nobody else can register either.
        let _guard = registry.guard(name).ok();
        if registry.is_taken(name)? {
            bail!(registry.taken(name)?);
        }
        let hold = NameHold::take(&self.location.state, name).context("cannot lock the name")?;
        Ok(hold.ok_or_else(|| Refusal::taken(name, "a running timer"))?)
    }
}
