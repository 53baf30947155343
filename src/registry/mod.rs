//! Names, what is stored under them, the socket on which a running timer answers, and the
//! operations on timers.
//!
//! There is no daemon, so three rules stand in for one:
//!
//! - A timer is running exactly while some process holds the lock on its status file.
//! - Whoever creates, changes, starts or removes a timer holds its name's [`Guard`], briefly.
//!   Readers need none, because files are replaced whole.
//! - The verbs write the record, and the timer writes the status. A running timer is only told
//!   to read its record again, so it never waits for the disk on a client's behalf.

pub mod claim;
pub mod client;
mod found;
mod guard;
mod hold;
mod job_names;
mod location;
mod names;
pub mod operations;
mod orphan;
pub mod protocol;
mod record;
mod registration;
mod server;
mod service;
mod sockets;
pub mod stamp;
mod status_file;
mod timer_folder;
mod versioned;
mod waits;

pub use found::Timer;
pub use job_names::{JobNames, JobStart};
pub use location::{Location, OWN_FOLDER};
pub use names::Registry;
pub use orphan::Orphan;
pub use record::{Kind, Record};
pub use registration::{Fate, Registration};
pub use server::{Pending, Server};
pub use status_file::State;
