//! A timer's name.

use std::ffi::OsStr;
use std::fmt;

use super::text::{printable, shell_words};
use crate::when::Invalid;

#[derive(Debug, Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Name(String);

impl Name {
    pub fn new(text: impl AsRef<OsStr>) -> Result<Name, Invalid> {
        match text.as_ref().to_str() {
            None => Err(Invalid::new("is not a name: write it in UTF-8")),
            Some(text) if !(1..=128).contains(&text.len()) => {
                Err(Invalid::new("is not a name: write 1 to 128 bytes"))
            }
            Some(text) if text.contains(char::is_control) => {
                Err(Invalid::new("is not a name: leave out control characters"))
            }
            Some(text) => Ok(Name(text.to_owned())),
        }
    }

    pub fn numbered(number: u64) -> Name {
        Name(format!("timer-{number}"))
    }

    /// Whether it has the form that unnamed timers get, and so says nothing about the job.
    pub fn is_numbered(&self) -> bool {
        self.0.strip_prefix("timer-").is_some_and(|number| number.parse::<u64>().is_ok())
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }

    /// A command line to suggest, such as `'mtimer stop backup'`, that is safe to paste.
    pub fn in_command(&self, verb: &str) -> String {
        self.in_command_with(verb, "")
    }

    /// `rest` is what follows the name.
    pub fn in_command_with(&self, verb: &str, rest: &str) -> String {
        let end_of_flags = if self.0.starts_with('-') { "-- " } else { "" };
        let name = printable(shell_words([self.0.as_bytes()]));
        let line = format!("mtimer {verb} {end_of_flags}{name} {rest}");
        // Quotes around a line that has quotes of its own would undo them if they were pasted too.
        if name == self.0 { format!("'{}'", line.trim_end()) } else { line.trim_end().to_owned() }
    }
}

impl fmt::Display for Name {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.0))
    }
}
