//! A timer's folder, and how its name becomes a file name.

use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;
use jiff::Timestamp;

use crate::events::replay;
use crate::sys::folder::Folder;
use crate::timer::{Name, Status};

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
            None => self.parent.join(file_name_of(&self.name)),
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
pub fn file_name_of(name: &Name) -> String {
    let name = name.as_str();
    let plain = !name.starts_with('.')
        && name.bytes().all(|b| b.is_ascii_alphanumeric() || b"-_.".contains(&b));
    if plain { name.to_owned() } else { format!("+{}", URL_SAFE_NO_PAD.encode(name)) }
}

pub fn name_from_file(file: &str) -> Option<Name> {
    let text = match file.strip_prefix('+') {
        Some(encoded) => String::from_utf8(URL_SAFE_NO_PAD.decode(encoded).ok()?).ok()?,
        None => file.to_owned(),
    };
    Name::new(text).ok().filter(|name| file_name_of(name) == file)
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
            let file = file_name_of(&name);
            prop_assert!(file.len() < 250 && !file.contains('/') && !file.starts_with('.'));
            prop_assert_eq!(name_from_file(&file), Some(name));
        }
    }
}
