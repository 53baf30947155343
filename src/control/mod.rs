//! The control socket of a running timer, and its protocol.
//!
//! A client sends one JSON request and shuts down its side of the connection, and the timer sends
//! one JSON reply. A timer may still be running after an upgrade, so change these types only by
//! adding to them.

pub mod client;
pub mod server;

pub use client::{Answer, Connection, TimerStatus};
pub use server::{PendingRequest, Server};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::timer::Status;

/// In bytes. Real messages are far shorter.
pub const MAX_MESSAGE_LENGTH: usize = 4096;

/// Repeating any of these but `Trigger` does no harm, so a client may always try again.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub enum Request {
    Status,
    /// The record has changed.
    Reload,
    Stop {
        kill: bool,
        delete: bool,
        /// Stay stored, whatever AutoDelete says.
        #[serde(default)]
        keep: bool,
    },
    /// From StopFcn: start again once it is over.
    Restart {
        at: Option<Timestamp>,
    },
    /// Stop, and start again in the same process.
    StopAndRestart,
    /// Stop between runs, for another process to continue. Only an earlier release's `enable` asks.
    HandOver,
    /// One extra tick. With `wait`, the reply comes when its run is over.
    Trigger {
        wait: bool,
    },
}

/// The refusal of a trigger that has an exit status of its own.
pub const SLOT_TAKEN: &str = "a run is going, and the queue has no room";

/// The status after the request, or why it was refused.
pub type Reply = Result<Status, String>;
