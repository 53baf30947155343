//! What a callback is told when it is called.

use jiff::Timestamp;

use super::choice::{Callback, StopReason};
use super::command::Command;
use super::outcome::Failure;
use super::run::Run;
use super::status::Status;

/// One call of a callback.
#[derive(Debug, Clone, PartialEq)]
pub struct Call {
    pub callback: Callback,
    pub command: Command,
    pub time: Timestamp,
    pub status: Status,
    pub run: Option<Run>,
    pub failure: Option<Failure>,
    pub stop_reason: Option<StopReason>,
}
