//! `mtimer crontab`: reading crontab files, and keeping a timer running for each of their jobs.

mod decode;
mod job_table;
mod jobs;
mod line;
mod names;
mod reloading;
mod rights;
mod sources;
mod supervisor;
#[cfg(test)]
mod tests;

pub use jobs::{Job, Options, ParsedFiles, read};
pub use line::Percent;
pub use sources::Sources;
pub use supervisor::{Role, supervise};
