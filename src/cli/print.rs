//! What the verbs print on standard output.

use std::io::{self, Write};

use anyhow::{Context, Result};
use tabwriter::TabWriter;

use super::exit::Exit;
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

/// Rows in aligned columns. The cells have been made printable, so they hold no tabs.
pub fn table(rows: impl IntoIterator<Item = Vec<String>>) -> Result<String> {
    let mut table = TabWriter::new(Vec::new());
    for row in rows {
        writeln!(table, "{}", row.join("\t"))?;
    }
    let table = table.into_inner().map_err(|error| anyhow::anyhow!("{error}"))?;
    Ok(String::from_utf8_lossy(&table)
        .lines()
        .map(|line| line.trim_end().to_owned() + "\n")
        .collect())
}

/// The width to lay text out for.
pub fn width() -> usize {
    let columns = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    terminal::width(io::stdout()).or(columns).unwrap_or(80).clamp(20, 500)
}
