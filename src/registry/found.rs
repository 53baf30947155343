//! A timer as somebody else finds it.

use std::io;

use super::orphan::Orphan;
use super::record::{Kind, Record};
use super::status_file::{self, Instance, State};
use super::timer_folder::TimerFolder;
use crate::journal::lost;
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;

/// One whose record can't be read can still be stopped and deleted.
pub struct Timer {
    pub folder: TimerFolder,
    /// How it was at the moment of looking.
    pub state: State,
    pub record: Result<Record, Refusal>,
}

impl Timer {
    /// A foreground timer exists only while it, its command or its crontab runs, whatever files it has left.
    pub(super) fn inspect(folder: TimerFolder) -> io::Result<Option<Timer>> {
        let state = folder.state()?;
        let mut record = Record::load(&folder, Kind::Background);
        if record.is_none() && (state.has_process() || folder.is_kept_by_crontab()) {
            record = Record::load(&folder, Kind::Foreground);
        }
        Ok(record.map(|record| Timer { folder, state, record }))
    }

    pub fn settings(&self) -> Result<&Settings, Refusal> {
        self.record.as_ref().map(|record| &record.settings).map_err(Refusal::clone)
    }

    pub fn instance(&self) -> Option<&Instance> {
        match &self.state {
            State::Running(instance) => Some(instance),
            State::Stopped(_) => None,
        }
    }

    pub fn orphan(&self) -> Option<&Orphan> {
        match &self.state {
            State::Running(_) => None,
            State::Stopped(stopped) => stopped.orphan.as_ref(),
        }
    }

    pub fn is_stored(&self) -> bool {
        !self.record.as_ref().is_ok_and(|record| record.kind == Kind::Foreground)
    }

    /// Whether its folder has its output and events.
    pub fn keeps_logs(&self) -> bool {
        self.is_stored() || self.settings().is_ok_and(|settings| settings.capture)
    }
}

impl TimerFolder {
    pub fn state(&self) -> io::Result<State> {
        status_file::inspect(self)
    }

    pub(super) fn is_stored(&self) -> io::Result<bool> {
        self.files.has(Kind::Background.file_name())
    }

    pub(super) fn is_taken(&self) -> io::Result<bool> {
        Ok(self.is_stored()? || self.state()?.has_process() || self.is_kept_by_crontab())
    }

    /// If the timer was killed during a run, says so in its logs. The caller holds the guard.
    pub fn log_lost_run(&self) {
        let Ok(State::Stopped(stopped)) = self.state() else { return };
        let Some(run) = stopped.unfinished else { return };
        let record =
            Record::load(self, Kind::Background).or_else(|| Record::load(self, Kind::Foreground));
        if let Some(Ok(record)) = record {
            lost::record(run, &record.settings, &self.files);
        }
    }
}
