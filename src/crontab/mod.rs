//! `mtimer crontab`: reading crontab files, and keeping a timer running for each of their jobs.

mod decode;
mod jobs;
mod line;
mod names;
mod reloading;
mod rights;
mod roster;
mod sources;
mod supervisor;
#[cfg(test)]
mod tests;

pub use jobs::{Job, Options, Reading, read};
pub use line::Percent;
pub use sources::Sources;
pub use supervisor::{Role, supervise};
