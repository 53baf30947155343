//! mtimer's own messages. They all go to standard error, one line each.

use std::fmt::Display;
use std::io::{IsTerminal, Write};

use jiff::Timestamp;

use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;
use crate::timer::text::printable;
use crate::when::{duration, zone};

/// One write, so that it isn't torn by a command's output. Unlike `eprintln!`, it can't panic.
pub fn line(message: impl Display) {
    let _ = std::io::stderr()
        .write_all(format!("mtimer: {}\n", printable(message.to_string())).as_bytes());
}

pub fn warning(message: impl Display) {
    line(format_args!("warning: {message}"));
}

/// A warning from a timer, which `--quiet` leaves out.
pub fn warning_for(settings: &Settings, message: impl Display) {
    if !settings.quiet {
        warning(message);
    }
}

pub fn cause(error: &anyhow::Error) -> String {
    Refusal::from(error).message
}

/// Lets somebody at a terminal check that a wall-clock time was understood.
pub fn first_firing(first: Timestamp, now: Timestamp, settings: &Settings) {
    if !settings.quiet && std::io::stderr().is_terminal() {
        let wait = duration::rough(first.duration_since(now).try_into().unwrap_or_default());
        line(format_args!(
            "{}: first firing at {} (in {wait})",
            settings.name,
            zone::readable(first, settings.zone())
        ));
    }
}

/// `1 run`, `2 runs`.
pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
