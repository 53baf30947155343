//! What a callback is told when it is called.

use jiff::Timestamp;

use super::callback::{Command, Run};
use super::choice::{Callback, StopReason};
use super::outcome::Failure;
use super::status::Status;

#[derive(Debug, Clone, PartialEq)]
pub struct Call {
    pub callback: Callback,
    pub command: Command,
    pub time: Timestamp,
    pub status: Status,
    pub run: Option<Run>,
    pub failure: Option<Failure>,
    pub stop_reason: Option<StopReason>,
    /// For ErrorFcn this counts the present failure. For SuccessFcn it is those that have just ended.
    pub failures_in_a_row: Option<u64>,
}
