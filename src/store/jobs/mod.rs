//! What only a crontab's jobs need: their names, their order, and their place while it is down.

pub mod names;
pub mod order;
pub mod parking;
pub mod rejection;
pub mod starting;

pub use names::JobNames;
pub use parking::KeptJob;
