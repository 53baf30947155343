//! MATLAB's timer object for the shell. docs/architecture.md is the map.
//!
//! This library exists for the binary, the tests and the benchmarks. It promises no API: anything in
//! it may change in any release.

mod cli;
mod control;
mod crontab;
mod events;
mod exec;
mod health;
mod layout;
mod message;
mod operations;
mod output;
mod runner;
mod schedule;
mod store;
mod streams;
mod sys;
mod systemd;
mod timer;
mod watch;
mod when;

// The modules stay private, so that the compiler still finds dead code. This is what the tests, the
// generators, the fuzz targets and the benchmarks use.
pub use cli::{new_timer, parse};
pub use crontab::{Content, Options, Percent, Snapshot, read as read_crontabs};
pub use events::{summaries, summary_text};
pub use schedule::Preview;
pub use store::{Kind, record};
pub use sys::{kill, processes};
pub use timer::{Name, Text, property};
pub use when::{cron, duration, moment, phrase, zone};

/// Runs a command line that begins with the program's name, and gives the exit status.
pub fn run(arguments: &[std::ffi::OsString]) -> u8 {
    sys::process::initialize(arguments.first());
    let words = arguments.get(1..).unwrap_or_default();
    cli::run(words).unwrap_or_else(cli::Exit::after).finish()
}
