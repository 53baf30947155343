//! One timer's folder, and what it says about the timer.

use std::io;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use nix::fcntl::OFlag;

use super::Registry;
use super::record::{Kind, Record};
use super::status_file::{self, Instance};
use crate::sys::folder::{Folder, if_present};
use crate::timer::name::Name;
use crate::timer::refusal::Refusal;
use crate::timer::status::Status;

pub struct TimerFolder {
    pub name: Name,
    pub files: Folder,
}

pub enum State {
    Running(Instance),
    Stopped(Status),
}

/// A timer as it was found. One whose record can't be read can still be stopped and deleted.
pub struct Timer {
    pub folder: TimerFolder,
    pub state: State,
    pub record: Result<Record, Refusal>,
}

impl TimerFolder {
    pub fn state(&self) -> io::Result<State> {
        status_file::inspect(self)
    }

    pub(super) fn is_taken(&self) -> io::Result<bool> {
        let stored = if_present(self.files.file(Kind::Background.file_name(), OFlag::O_PATH))?;
        Ok(stored.is_some() || matches!(self.state()?, State::Running(_)))
    }
}

impl Timer {
    /// A foreground timer exists only while it runs, whatever files it has left.
    pub(super) fn inspect(folder: TimerFolder, registry: &Registry) -> io::Result<Option<Timer>> {
        let state = folder.state()?;
        let mut record = Record::load(&folder, Kind::Background, registry);
        if record.is_none() && matches!(state, State::Running(_)) {
            record = Record::load(&folder, Kind::Foreground, registry);
        }
        Ok(record.map(|record| Timer { folder, state, record }))
    }

    pub fn instance(&self) -> Option<&Instance> {
        match &self.state {
            State::Running(instance) => Some(instance),
            State::Stopped(_) => None,
        }
    }
}

/// A name as a file name. Anything but the plainest is encoded, which keeps `/` and `..` harmless
/// and, unlike percent-encoding, fits 128 bytes into 255.
pub(super) fn encode(name: &Name) -> String {
    let name = name.as_str();
    let plain = !name.starts_with('.')
        && name.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_.".contains(&b));
    if plain { name.to_owned() } else { format!("+{}", URL_SAFE_NO_PAD.encode(name)) }
}

pub(super) fn decode(file: &str) -> Option<Name> {
    let text = match file.strip_prefix('+') {
        Some(encoded) => String::from_utf8(URL_SAFE_NO_PAD.decode(encoded).ok()?).ok()?,
        None => file.to_owned(),
    };
    Name::new(text).ok().filter(|name| encode(name) == file)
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
