//! MATLAB's timer object for the shell. docs/architecture.md is the map.

#![cfg_attr(not(test), no_main)]

mod cli;
mod crontab;
mod exec;
mod journal;
mod registry;
mod report;
mod runner;
mod schedule;
mod sys;
mod timer;
mod when;

/// Called from `sys/entry.rs` with the words after the program's name. Gives the exit status.
fn run(words: &[std::ffi::OsString]) -> u8 {
    cli::run(words).unwrap_or_else(cli::Exit::after).finish()
}
