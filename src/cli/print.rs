//! What the verbs print on standard output.

use std::io::{self, IsTerminal, Write};

use anyhow::{Context, Result};

use super::exit::Exit;
use crate::layout::Screen;
use crate::sys::terminal;

/// Unlike `print!`, this reports a closed pipe instead of panicking.
pub fn print(bytes: impl AsRef<[u8]>) -> Result<Exit> {
    let mut stdout = io::stdout().lock();
    let written = stdout.write_all(bytes.as_ref()).and_then(|()| stdout.flush());
    written.context("cannot write to standard output")?;
    Ok(Exit::SUCCESS)
}

pub fn print_json(value: &impl serde::Serialize) -> Result<Exit> {
    print(serde_json::to_string_pretty(value)? + "\n")
}

pub fn screen() -> Screen {
    screen_if(io::stdout().is_terminal())
}

/// For output that may reach a terminal by way of a pipe.
pub fn screen_if(is_terminal: bool) -> Screen {
    let has_colour = is_terminal && terminal::understands_escapes() && terminal::allows_colour();
    Screen { width: width(), is_terminal, has_colour }
}

/// The width to lay text out for.
pub fn width() -> usize {
    let columns = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    terminal::width(io::stdout()).or(columns).unwrap_or(80).clamp(20, 500)
}
