//! A timer as another process finds it: its folder, its record and its state.

use std::io;

use nix::unistd::{Pid, getsid};

use super::folder::TimerFolder;
use super::kind::Kind;
use super::liveness::{Instance, State};
use super::orphan::Orphan;
use super::record::Record;
use crate::sys::processes;
use crate::timer::{Refusal, Settings};

/// A timer that has been found. Even if its record can't be read, it can still be stopped and
/// deleted.
pub struct Timer {
    pub folder: TimerFolder,
    pub kind: Kind,
    /// How it was at the moment of looking.
    pub state: State,
    pub record: Result<Record, Refusal>,
}

impl Timer {
    /// None if the folder holds only what a foreground timer has left.
    pub fn inspect(folder: TimerFolder) -> io::Result<Option<Timer>> {
        let state = folder.state()?;
        let kind = folder.kind()?;
        if !kind.keeps_files() && !state.has_process() {
            return Ok(None);
        }
        let Some(record) = Record::load(&folder, kind) else { return Ok(None) };
        let kind = if let Ok(record) = &record { record.kind } else { kind };
        Ok(Some(Timer { folder, kind, state, record }))
    }

    pub fn settings(&self) -> Result<&Settings, Refusal> {
        self.record.as_ref().map(|record| &record.settings).map_err(Refusal::clone)
    }

    /// Whether its folder has its output and events.
    pub fn keeps_logs(&self) -> bool {
        self.kind.keeps_files() || self.settings().is_ok_and(|settings| settings.capture)
    }

    pub fn instance(&self) -> Option<&Instance> {
        match &self.state {
            State::Running(instance) => Some(instance),
            State::Stopped(_) => None,
        }
    }

    pub fn is_running(&self) -> bool {
        self.instance().is_some()
    }

    /// Unknown if it has stopped, or runs in another PID namespace or on another host.
    pub fn pid(&self) -> Option<Pid> {
        self.instance()?.pid
    }

    pub fn orphan(&self) -> Option<&Orphan> {
        match &self.state {
            State::Running(_) => None,
            State::Stopped(stopped) => stopped.orphan.as_ref(),
        }
    }

    /// Whether this process is part of one of the timer's callbacks, and so must not wait for it.
    pub fn is_our_caller(&self) -> bool {
        let Some(pid) = self.pid() else { return false };
        let has_its_name =
            std::env::var_os("MTIMER_NAME").is_some_and(|own| own == self.folder.name.as_str());
        if !processes::has_process_table() {
            return has_its_name;
        }
        // Ancestry alone would also take in a daemon that the timer has adopted.
        match processes::lineage().find(|process| process.parent == pid) {
            Some(callback) => has_its_name || Ok(callback.session) == getsid(Some(pid)),
            None => false,
        }
    }
}
