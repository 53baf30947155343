//! The read-only side of a timer.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::callback::Periods;
use super::choice::StopReason;

/// This is stored, so a field may be added but not renamed.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    pub running: bool,
    /// StopFcn has been reached, so the timer may be set up and started again.
    pub winding_up: bool,
    pub tasks_executed: u64,
    pub tasks_dropped: u64,
    pub periods: Option<Periods>,
    pub next_run: Option<Timestamp>,
    pub pid: Option<u32>,
    pub exit_code: Option<u8>,
    pub stop_reason: Option<StopReason>,
}
