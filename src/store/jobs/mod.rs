//! What only a crontab's jobs need: their names, their order, and their place while it is down.

pub mod names;
pub mod order;
mod parking;
pub mod rejection;
pub mod starting;

pub use names::JobNames;
pub use starting::JobStart;

/// In the state folder. It has each crontab's order and its note.
const NOTES: &str = "crontabs";
