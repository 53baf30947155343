//! A running timer's place in the registry: its folder, the lock on its status, and its socket.
//!
//! Everything here may wait for the disk, so the event loop leaves it to other threads. This file
//! has what a timer writes while it runs.

mod ending;
mod opening;
mod repair;

use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use jiff::Timestamp;

use crate::output::OwnLogs;
use crate::store::locks::Beacon;
use crate::store::unwritten::UnwrittenNote;
use crate::store::{
    Location, NameHold, Owner, Record, Registry, StatusFile, TimerFolder, pause, stamp,
};
use crate::sys::child::PidNote;
use crate::sys::held_file::LockableFile;
use crate::timer::{Details, Pause, Progress, Run, Settings, Status};

pub struct Registration {
    location: Location,
    /// The record and the status as they should be on disk, to put back if they are removed.
    record: Record,
    status: Status,
    pause: Option<Pause>,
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
    beacon: Option<Beacon>,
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

    pub fn owner(&self) -> Owner {
        self.record.owner
    }

    /// What earlier starts have left for this one.
    pub fn earlier(&self) -> Details {
        self.status.details.clone().unwrap_or_default()
    }

    /// The latest that the verbs have stored, as of the last reading.
    pub fn pause(&self) -> Option<Pause> {
        self.pause
    }

    /// If it can't be written, the timer is still paused until it next reads its files.
    pub fn store_pause(&mut self, pause: Pause) {
        self.pause = Some(pause);
        if let Some(OpenFiles { registry, folder, .. }) = &self.files {
            let file = pause::PauseFile::of(registry, folder, self.settings());
            let _ = file.map(|file| file.write(pause, jiff::Timestamp::now()));
        }
    }

    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Whether it has had a folder, even if that has since been removed.
    pub fn has_folder(&self) -> bool {
        self.files.is_some()
    }

    /// Where the process of `run` is to leave its pid.
    pub fn note_for(&self, run: Run, progress: Option<Progress>) -> Option<PidNote> {
        Some(self.files.as_ref()?.status_file.note_for(run, progress))
    }

    pub fn reload(&mut self) -> Result<Settings> {
        let OpenFiles { registry, folder, beacon, .. } =
            self.files.as_mut().context("it has no record")?;
        registry.locate(folder)?;
        // The timer may have a new name.
        *beacon = Beacon::set_up(registry.state_path(), &folder.name);
        self.pause = pause::of_ticks(registry, folder, self.record.owner);
        // The record on disk may be an older one, which a full disk has left there.
        if self.is_record_saved {
            self.record =
                Record::load(folder, self.record.owner).context("its record is gone")??;
        }
        Ok(self.record.settings.clone())
    }

    /// Leaves the status where others find it if this process is frozen or killed.
    /// Gives the file if it has changed and should outlast a power cut, for the caller to sync.
    pub fn publish(&mut self, status: Status) -> Option<LockableFile> {
        if status == self.status {
            return None;
        }
        self.status = status;
        let status_file = &self.files.as_ref()?.status_file;
        // It is only a fallback, so it is not worth stopping for.
        let _ = status_file.update(&self.status);
        self.record.owner.keeps_files().then(|| status_file.handle())
    }

    pub fn write_stamp(&self, caught_up_to: Timestamp) -> Result<()> {
        let files =
            self.files.as_ref().context("cannot write the catch-up stamp: it has no folder yet")?;
        stamp::write(files.registry.state_folder()?, &self.record.settings, caught_up_to)
    }
}
