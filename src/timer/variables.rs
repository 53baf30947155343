//! The variables of `--env`.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use jiff::tz::TimeZone;
use serde_json::Value as Json;

use super::callback::Command;
use super::text::Text;
use super::value::{Field, MAX_ARGUMENT_BYTES, ParseContext, Show, Value, at_most};
use crate::when::Invalid;

/// `NAME=value` for each variable that the callbacks get.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Variables(Vec<Text>);

impl Variables {
    pub fn pairs(&self) -> impl Iterator<Item = (&OsStr, &OsStr)> {
        self.0.iter().filter_map(Variables::split)
    }

    /// How many there are, and their bytes.
    pub fn size(&self) -> (usize, usize) {
        (self.0.len(), self.0.iter().map(|entry| entry.as_bytes().len()).sum())
    }

    pub fn set(&mut self, name: &[u8], value: &[u8]) {
        self.0.retain(|entry| {
            Variables::split(entry).is_none_or(|(other, _)| other.as_bytes() != name)
        });
        self.0.extend(Text::new(OsStr::from_bytes(&[name, b"=", value].concat())).ok());
    }

    fn split(entry: &Text) -> Option<(&OsStr, &OsStr)> {
        let bytes = entry.as_bytes();
        let length = bytes.iter().position(|&byte| byte == b'=').filter(|&length| length > 0)?;
        Some((OsStr::from_bytes(&bytes[..length]), OsStr::from_bytes(&bytes[length + 1..])))
    }

    /// A variable that is typed is added to the earlier ones. An empty value, or JSON, replaces
    /// them all.
    pub fn merged(mut self, earlier: &Variables, is_typed: bool) -> Variables {
        if is_typed && !self.0.is_empty() {
            let is_replaced = |entry: &&Text| {
                self.pairs()
                    .any(|(name, _)| Variables::split(entry).is_some_and(|(old, _)| old == name))
            };
            self.0 = earlier
                .0
                .iter()
                .filter(|entry| !is_replaced(entry))
                .chain(&self.0)
                .cloned()
                .collect();
        }
        self
    }

    fn checked(entries: Vec<Text>) -> Result<Variables, Invalid> {
        if entries.iter().any(|entry| Variables::split(entry).is_none()) {
            return Err(Invalid::new("is not a variable with its value: write NAME=VALUE"));
        }
        entries
            .into_iter()
            .map(|entry| at_most(MAX_ARGUMENT_BYTES, entry))
            .collect::<Result<_, _>>()
            .map(Variables)
    }
}

impl Field for Variables {
    fn parse(text: &Text, _: &mut ParseContext) -> Result<Self, Invalid> {
        Variables::checked(Vec::from_iter((!text.as_bytes().is_empty()).then(|| text.clone())))
    }

    fn from_json(json: &Json, context: &mut ParseContext) -> Result<Self, Invalid> {
        match json {
            Json::Array(entries) => {
                Variables::checked(entries.iter().map(Text::from_json).collect::<Result<_, _>>()?)
            }
            Json::Null => Ok(Variables::default()),
            _ => Variables::parse(&Text::from_json(json)?, context),
        }
    }
}

impl Show for Variables {
    fn show(&self, _: &TimeZone) -> Value {
        if self.0.is_empty() {
            Value::Absent
        } else {
            Value::Command(Command::Words(self.0.clone()))
        }
    }
}
