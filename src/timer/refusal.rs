//! Errors that are the user's to mend, and the exit status of every other.

use std::fmt;

use super::name::Name;
use super::outcome::code;
use super::text::excerpt;
use crate::sys::describe;

/// A request that mtimer declines, with the exit status that says so.
#[derive(Debug, Clone, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Refusal {
    pub code: u8,
    pub message: String,
}

impl Refusal {
    pub fn new(message: impl Into<String>) -> Refusal {
        Refusal { code: code::REFUSED, message: message.into() }
    }

    pub fn usage(message: impl Into<String>) -> Refusal {
        Refusal { code: code::USAGE, message: message.into() }
    }

    pub fn taken(name: &Name, holder: &str) -> Refusal {
        Refusal { code: code::BUSY, message: format!("{name}: the name is taken by {holder}") }
    }

    pub fn exclusive(one: &str, other: &str) -> Refusal {
        Refusal::usage(format!("{one} and {other} exclude each other: keep one"))
    }

    /// `--period '5M' is ambiguous: ...`.
    pub fn bad_value(label: &str, value: impl AsRef<[u8]>, reason: impl fmt::Display) -> Refusal {
        Refusal::usage(format!("{label} '{}' {reason}", excerpt(value, 80)))
    }
}

/// Any other error is a failure of mtimer itself.
impl From<&anyhow::Error> for Refusal {
    fn from(error: &anyhow::Error) -> Refusal {
        let causes: Vec<String> = error
            .chain()
            .map(|cause| cause.downcast_ref().map_or_else(|| cause.to_string(), describe))
            .collect();
        let code = error.downcast_ref::<Refusal>().map_or(code::INTERNAL, |refusal| refusal.code);
        Refusal { code, message: causes.join(": ") }
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Refusal {}
