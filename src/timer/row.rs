//! What the rows in the table of properties are made of.

use serde_json::Value as Json;

use super::text::Text;

/// When a property may be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    ReadOnly,
    /// While the timer is stopped, but not from StopFcn: a start from there keeps the process.
    InNewProcess,
    /// While the timer is stopped, or from its StopFcn.
    WhileStopped,
    Always,
}

#[derive(Debug, Clone, Copy)]
pub struct Flag {
    pub group: Group,
    pub long: &'static str,
    pub short: Option<char>,
    pub alias: Option<&'static str>,
    pub operand: Operand,
    /// Whether `-h` has room for it.
    pub common: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Schedule,
    WallClock,
    Callbacks,
    Failures,
    Identity,
    Output,
}

/// What follows a flag.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Nothing,
    Duration,
    Count,
    When,
    File,
    Folder,
    /// Text that adds to what earlier uses of the flag gave.
    Each(&'static str),
    Choice(&'static str, &'static [&'static str]),
    Text(&'static str),
    /// Text after a `=`, with its placeholder and the value that it has if left out.
    Optional(&'static str, &'static str),
}

#[derive(Debug, Clone)]
pub enum Input {
    Text(Text),
    Json(Json),
}

pub(super) const fn flag(group: Group, long: &'static str, operand: Operand) -> Flag {
    Flag { group, long, short: None, alias: None, operand, common: false }
}

impl Flag {
    pub(super) const fn short(self, short: char) -> Flag {
        Flag { short: Some(short), ..self }
    }

    pub(super) const fn alias(self, alias: &'static str) -> Flag {
        Flag { alias: Some(alias), ..self }
    }

    pub(super) const fn common(self) -> Flag {
        Flag { common: true, ..self }
    }
}
