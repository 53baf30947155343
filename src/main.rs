//! MATLAB's timer object for the shell. docs/architecture.md is the map.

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

fn main() -> std::process::ExitCode {
    sys::signals::survive_file_size_limit();
    let arguments: Vec<_> = std::env::args_os().collect();
    cli::run(&arguments).unwrap_or_else(cli::Exit::after).finish()
}
