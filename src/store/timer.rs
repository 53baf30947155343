//! A timer as another process finds it: its folder, its record and its state.

use std::io;
use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jiff::Timestamp;

use super::kind::Kind;
use super::liveness::State;
use super::record::Record;
use crate::events::{late, replay};
use crate::sys::folder::Folder;
use crate::timer::{Name, Refusal, Settings, Status};

/// The open folder of a timer. It stays that timer's when the timer is renamed.
pub struct TimerFolder {
    /// The timer's name when the folder was last looked for.
    pub name: Name,
    pub files: Folder,
    /// The folder of all timers, or of all parked jobs.
    pub parent: PathBuf,
    pub parking: Option<Parking>,
}

/// Where a job is whose crontab is down, or whose line has been removed.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Parking {
    /// The name of its folder among the parked ones.
    pub entry: String,
    /// When its line was removed.
    pub removed: Option<Timestamp>,
}

impl TimerFolder {
    pub fn path(&self) -> PathBuf {
        match &self.parking {
            Some(parking) => self.parent.join(&parking.entry),
            None => self.parent.join(encode(&self.name)),
        }
    }

    /// A status of format version 1 has no details, but the timer's events have them.
    pub fn fill_in_details(&self, status: &mut Status) {
        if status.details.is_none() {
            status.details = Some(replay::details(&self.files, status));
        }
    }
}

/// A name as a file name. Anything but the plainest is encoded, which keeps `/` and `..` harmless
/// and, unlike percent-encoding, fits 128 bytes into 255.
pub fn encode(name: &Name) -> String {
    let name = name.as_str();
    let plain = !name.starts_with('.')
        && name.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_.".contains(&b));
    if plain { name.to_owned() } else { format!("+{}", URL_SAFE_NO_PAD.encode(name)) }
}

pub fn decode(file: &str) -> Option<Name> {
    let text = match file.strip_prefix('+') {
        Some(encoded) => String::from_utf8(URL_SAFE_NO_PAD.decode(encoded).ok()?).ok()?,
        None => file.to_owned(),
    };
    Name::new(text).ok().filter(|name| encode(name) == file)
}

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
        let kind = record.as_ref().map_or(kind, |record| record.kind);
        Ok(Some(Timer { folder, kind, state, record }))
    }

    pub fn settings(&self) -> Result<&Settings, Refusal> {
        self.record.as_ref().map(|record| &record.settings).map_err(Refusal::clone)
    }

    /// Whether its folder has its output and events.
    pub fn keeps_logs(&self) -> bool {
        self.kind.keeps_files() || self.settings().is_ok_and(|settings| settings.capture)
    }
}

impl TimerFolder {
    /// If the timer was killed during a run, says so in its logs. The caller holds the guard.
    pub fn log_lost_run(&self) {
        let Ok(State::Stopped(stopped)) = self.state() else { return };
        let Some(run) = stopped.unfinished else { return };
        if let Some(Ok(record)) = self.kind().ok().and_then(|kind| Record::load(self, kind)) {
            late::record_loss(run, &record.settings, &self.files);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::when::seeded(500))]

        #[test]
        fn any_name_is_one_visible_file(text in "\\PC{1,32}|[./+a]{1,128}") {
            let name = Name::new(text).unwrap();
            let file = encode(&name);
            prop_assert!(file.len() < 250 && !file.contains('/') && !file.starts_with('.'));
            prop_assert_eq!(decode(&file), Some(name));
        }
    }
}
