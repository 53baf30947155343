//! The envelope of every stored file: JSON with a format version.

use std::fmt;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::timer::text::without_bom;

/// The newest that this release reads.
pub const VERSION: u64 = 4;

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
}

impl fmt::Display for Unreadable {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Unreadable::Newer(version) => write!(
                f,
                "is from a newer mtimer (format version {version}; this one reads {VERSION})"
            ),
            Unreadable::Damaged(cause) => write!(f, "is damaged ({cause})"),
        }
    }
}

/// `version` is the lowest that holds `body`, so that an older mtimer can read all that it knows.
pub fn wrap<T: Serialize>(version: u64, body: T) -> Versioned<T> {
    Versioned { version, body }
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
