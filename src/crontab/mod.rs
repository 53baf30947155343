//! `mtimer crontab`: reading crontab files, and keeping a timer running for each of their jobs.

mod adopting;
mod decode;
mod doubts;
mod file;
mod job_table;
mod jobs;
mod line;
mod lineage;
mod names;
mod pairing;
mod reading;
mod reloading;
mod rights;
mod sources;
mod supervisor;
#[cfg(test)]
mod tests;

pub use jobs::{Job, NAME_FOR_ALL, Options, ParsedFiles};
pub use line::Percent;
pub use reading::read;
pub use sources::{Content, Snapshot, Sources};
pub use supervisor::{Role, already_running, supervise};
