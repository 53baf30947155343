//! How far a start has come: all that `resume` needs to continue one that was cut short.
//!
//! This is stored, so a field may be added but not renamed. Times are on the wall clock, since the
//! other doesn't outlast a reboot.

use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// The default is a start that has yet to begin.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    pub executed: u64,
    pub dropped: u64,
    pub failed: u64,
    /// From `startat`.
    pub at: Option<Timestamp>,
    /// None until StartFcn has succeeded.
    pub place: Option<Place>,
    /// How much of For has passed.
    pub used: Duration,
}

/// Where a schedule stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Place {
    /// The first tick, while that is still to come. Under cron, the extra run at the start.
    pub first: Option<Timestamp>,
    /// The next tick is one Period after this. Under cron, it is the next firing after this.
    pub after: Option<Timestamp>,
    /// The first tick that was waiting for its turn, and how many were.
    pub waiting: Option<(Timestamp, u64)>,
    /// The timer only moves to another process, so even a cron firing meanwhile is to be run.
    pub is_moving: bool,
}
