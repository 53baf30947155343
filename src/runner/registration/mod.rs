//! A running timer's place in the registry: its folder, the lock on its status, and its socket.
//!
//! Everything here may wait for the disk, so the event loop leaves it to other threads. This file
//! has what a timer writes while it runs.

mod ending;
mod opening;
mod repair;

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use jiff::Timestamp;

use crate::output::OwnLogs;
use crate::store::unwritten::UnwrittenNote;
use crate::store::{
    Kind, Location, NameHold, Record, Registry, StatusFile, TimerFolder, pause, stamp,
};
use crate::sys::child::PidNote;
use crate::sys::folder;
use crate::sys::held_file::LockableFile;
use crate::timer::{Details, Pause, Progress, Run, Settings, Status};

pub struct Registration {
    location: Location,
    /// The record and the status as they should be on disk, to put back if they are removed.
    record: Record,
    status: Status,
    pauses: Vec<Pause>,
    /// False while a full disk keeps an older record in its place.
    is_record_saved: bool,
    /// None while others can't find the timer: on a full disk, or after `rm -r`.
    files: Option<OpenFiles>,
    /// When the timer's files were last seen at their path.
    found_at: Option<Instant>,
    /// What stands in for the files while there is no room for them.
    stand_in: Option<StandIn>,
    /// The logs in the timer's folder.
    logs: Option<Arc<OwnLogs>>,
}

struct OpenFiles {
    registry: Registry,
    folder: TimerFolder,
    status_file: StatusFile,
}

/// What has to be on disk for the status to outlast a power cut.
pub struct Unsynced {
    logs: Option<Arc<OwnLogs>>,
    status: LockableFile,
}

impl Unsynced {
    /// The logs go first, so that a run that is in the status is in the history too.
    pub fn sync(self) {
        if let Some(logs) = self.logs {
            logs.sync();
        }
        let _ = folder::sync_data(self.status.file());
    }
}

struct StandIn {
    /// A job needs none, since its crontab holds its name.
    _hold: Option<NameHold>,
    _note: Option<UnwrittenNote>,
}

impl Registration {
    pub fn settings(&self) -> &Settings {
        &self.record.settings
    }

    pub fn kind(&self) -> Kind {
        self.record.kind
    }

    /// What earlier starts have left for this one.
    pub fn earlier(&self) -> Details {
        self.status.details.clone().unwrap_or_default()
    }

    /// The stored pauses, as they were last read.
    pub fn pauses(&self) -> &[Pause] {
        &self.pauses
    }

    /// If it can't be written, the timer is still paused until it next reads its files.
    pub fn store_pause(&mut self, pause: Pause) {
        self.pauses = vec![pause];
        if let Some(OpenFiles { registry, folder, .. }) = &self.files {
            let Ok(file) = pause::PauseFile::of(registry, folder, self.kind()) else { return };
            let _ = file.store(pause, Timestamp::now());
        }
    }

    /// The record is read again first, since a verb may just have changed it.
    pub fn store_period(&mut self, period: Duration) {
        let guard = self.files.as_ref().map(|files| files.registry.guard(&files.folder.name));
        let _ = self.reload();
        self.record.settings.period = period;
        if let (Some(files), Some(Ok(_guard))) = (&self.files, guard) {
            self.is_record_saved = self.record.save(&files.folder).is_ok();
        }
    }

    pub fn reload_pauses(&mut self) -> Result<&[Pause]> {
        let files = self.files.as_ref().context("it has no folder")?;
        let pauses = pause::of_ticks(&files.registry, &files.folder, self.kind());
        self.pauses = pauses.context("cannot read its pause")?;
        Ok(&self.pauses)
    }

    pub fn location(&self) -> &Location {
        &self.location
    }

    /// False until the disk has had room for its folder. The folder may have been removed since.
    pub fn has_had_folder(&self) -> bool {
        self.files.is_some()
    }

    /// Where the process of `run` is to leave its pid.
    pub fn note_for(&self, run: Run, progress: Option<Progress>) -> Option<PidNote> {
        Some(self.files.as_ref()?.status_file.note_for(run, progress))
    }

    pub fn reload(&mut self) -> Result<Settings> {
        let OpenFiles { registry, folder, .. } = self.files.as_mut().context("it has no record")?;
        registry.locate(folder)?;
        // The record on disk may be an older one, which a full disk has left there.
        if self.is_record_saved {
            self.record =
                Record::load(folder, self.record.kind).context("its record is gone")??;
        }
        Ok(self.record.settings.clone())
    }

    /// Leaves the status where others find it if this process is frozen or killed.
    /// Gives the files if it has changed and should outlast a power cut, for the caller to sync.
    pub fn publish(&mut self, status: Status) -> Option<Unsynced> {
        if status == self.status {
            return None;
        }
        self.status = status;
        let status_file = &self.files.as_ref()?.status_file;
        // Clients ask the timer first, so a failure here is no reason to stop.
        let _ = status_file.update(&self.status);
        if !self.record.kind.keeps_files() {
            return None;
        }
        Some(Unsynced { logs: self.logs.clone(), status: status_file.handle() })
    }

    pub fn write_stamp(&mut self, caught_up_to: Timestamp, offset: Duration) -> Result<()> {
        let files =
            self.files.as_mut().context("cannot write the catch-up stamp: it has no folder yet")?;
        // A stamp goes by the name, which an edit may have changed a moment ago.
        files.registry.locate(&mut files.folder)?;
        let settings = Settings { name: files.folder.name.clone(), ..self.record.settings.clone() };
        stamp::write(files.registry.state_folder()?, &settings, caught_up_to, Some(offset))
    }
}
