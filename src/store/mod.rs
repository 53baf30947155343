//! The state folder: timers' names, their records, the locks on them, and whether a timer lives.
//!
//! There is no daemon, so three rules stand in for one:
//!
//! - A timer is running exactly while some process holds the lock on its status file.
//! - Whoever creates, changes, starts or removes a timer holds its name's [`locks::Guard`], briefly.
//!   Readers need none, because files are replaced whole.
//! - The verbs write the record, and the timer writes the status. A running timer is only told
//!   to read its record again, so it never waits for the disk on a client's behalf.
//!
//! From the bottom up: `folder` and one module for each file in it, `timer` for all of them together,
//! `registry` for finding timers by name, and then `facts`, `claim` and `jobs` for the verbs.

pub mod claim;
mod facts;
pub mod folder;
pub mod intent;
pub mod jobs;
pub mod kind;
mod late_events;
pub mod lifecycle;
pub mod liveness;
pub mod location;
pub mod locks;
pub mod orphan;
pub mod pause;
pub mod record;
pub mod registry;
pub mod sockets;
pub mod stamp;
pub mod status_file;
pub mod timer;
pub mod unwritten;
pub mod versioned;

pub use claim::{Claim, StartMode};
pub use folder::TimerFolder;
pub use intent::StartIntent;
pub use jobs::{JobNames, KeptJob};
pub use kind::Kind;
pub use lifecycle::{JobStart, Lifecycle, Loss, Obstacle, Step, Verb};
pub use liveness::State;
pub use location::{IfAbsent, Location};
pub use locks::{CrontabKey, NameHold, Waiting};
pub use orphan::Orphan;
pub use record::{JobLine, Record};
pub use registry::Registry;
pub use sockets::Sockets;
pub use stamp::Stamp;
pub use status_file::StatusFile;
pub use timer::Timer;
