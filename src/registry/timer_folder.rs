//! One timer's folder, and how a name becomes that folder's name.

use std::path::PathBuf;

use base64::Engine;
use base64::engine::general_purpose::URL_SAFE_NO_PAD;

use crate::report::replay;
use crate::sys::folder::Folder;
use crate::timer::name::Name;
use crate::timer::status::Status;

/// The open folder of a timer. It stays that timer's when the timer is renamed.
pub struct TimerFolder {
    /// The timer's name when the folder was last looked for.
    pub name: Name,
    pub files: Folder,
    /// The folder of all timers.
    pub(super) parent: PathBuf,
}

impl TimerFolder {
    pub fn path(&self) -> PathBuf {
        self.parent.join(encode(&self.name))
    }

    /// A status of format version 1 has no details, but the timer's events have them.
    pub(super) fn fill_in_details(&self, status: &mut Status) {
        if status.details.is_none() {
            status.details = Some(replay::details(&self.files, status));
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
