//! The envelope of every stored file: JSON with a format version.

use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::sys::folder::{Folder, if_present};
use crate::sys::{describe, is_passing};
use crate::timer::text::without_bom;

/// The newest that this release reads.
pub const VERSION: u64 = 5;

#[derive(Serialize, Deserialize)]
pub struct Versioned<T> {
    version: u64,
    #[serde(flatten)]
    body: T,
}

#[derive(Debug)]
pub enum Unreadable {
    Newer(u64),
    Damaged(String),
    /// The file may be sound, but the system lacks something to read it with.
    Unavailable(std::io::Error),
}

impl From<std::io::Error> for Unreadable {
    fn from(error: std::io::Error) -> Unreadable {
        if is_passing(&error) {
            Unreadable::Unavailable(error)
        } else {
            Unreadable::Damaged(describe(&error))
        }
    }
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unreadable::Newer(version) => write!(
                f,
                "is from a newer mtimer (format version {version}; this one reads {VERSION})"
            ),
            Unreadable::Damaged(cause) => write!(f, "is damaged ({cause})"),
            Unreadable::Unavailable(error) => {
                write!(f, "can't be read just now ({})", describe(error))
            }
        }
    }
}

/// `version` is the lowest that holds `body`, so that an older mtimer can read all that it knows.
pub fn wrap<T: Serialize>(version: u64, body: T) -> Versioned<T> {
    Versioned { version, body }
}

/// None if there is no such file.
pub fn load<T: DeserializeOwned>(folder: &Folder, file: &str) -> Option<Result<T, Unreadable>> {
    let bytes = if_present(folder.read(file)).transpose()?;
    Some(bytes.map_err(Unreadable::from).and_then(|bytes| read(&bytes)))
}

pub fn read<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Unreadable> {
    // People do mend these files in an editor.
    let bytes = without_bom(bytes);
    let damaged = |error: serde_json::Error| Unreadable::Damaged(error.to_string());
    let Versioned::<serde_json::Value> { version, body } =
        serde_json::from_slice(bytes).map_err(damaged)?;
    if version > VERSION {
        return Err(Unreadable::Newer(version));
    }
    serde_json::from_value(body).map_err(damaged)
}
