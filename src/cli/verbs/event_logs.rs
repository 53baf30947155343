//! Finds the events that `report`, `history` and `logs --run` read.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use jiff::Timestamp;

use crate::cli::parse::arguments::EventSources;
use crate::cli::parse::to_name;
use crate::events::history::{Found, Histories, History, Present, Query};
use crate::events::log_files;
use crate::events::read::Skipped;
use crate::message;
use crate::store::{Registry, State, Timer, pause};
use crate::streams::destination::is_ordinary_file;
use crate::sys::describe;
use crate::timer::text::printable;
use crate::timer::{Name, Refusal};

impl EventSources {
    /// The files, and the timers that are named.
    pub fn sorted(self) -> Result<(Vec<PathBuf>, Vec<Name>)> {
        let (mut files, mut names) = (self.files, Vec::new());
        for word in &self.names {
            if !files.is_empty() && log_files::is_log(word.as_path()) {
                files.push(word.as_path().to_owned());
            } else if let name = to_name(word.as_os_str())?
                && !names.contains(&name)
            {
                names.push(name);
            }
        }
        Ok((files, names))
    }
}

/// Hands each of `files` to `read`, the oldest first.
pub fn read_files(
    files: Vec<PathBuf>,
    mut read: impl FnMut(&mut dyn Read) -> io::Result<Skipped>,
) -> Result<()> {
    let has_several = files.len() > 1;
    for path in log_files::in_order(files) {
        read_file(&path, has_several, &mut read)?;
    }
    Ok(())
}

/// A warning names the file if it `is_one_of_several`.
pub fn read_file(
    path: &Path,
    is_one_of_several: bool,
    read: impl FnOnce(&mut dyn Read) -> io::Result<Skipped>,
) -> Result<()> {
    let shown = printable(path.as_os_str().as_bytes());
    let refuse = |why: String| Refusal::new(format!("cannot read the log {shown}: {why}"));
    let read = if path == Path::new("-") {
        read(&mut io::stdin())
    } else {
        File::open(path).and_then(|mut file| read(&mut file))
    };
    let skipped = read.map_err(|error| refuse(describe(&error)))?;
    let Some(warning) = skipped.describe() else { return Ok(()) };
    if skipped.unreadable > 0 && skipped.total() == skipped.lines {
        bail!(refuse(format!("it is not JSON Lines as --log writes them: {warning}")));
    }
    message::warning(if is_one_of_several { format!("{shown}: {warning}") } else { warning });
    Ok(())
}

/// The file of `--log`, for a timer that keeps no events of its own.
pub fn users_log(timer: &Timer) -> Result<Option<&Path>> {
    let log = timer.settings()?.log.as_ref().map(|log| log.0.as_path());
    Ok(log.filter(|log| is_ordinary_file(log)))
}

pub fn keeps_no_events(name: &Name) -> Refusal {
    Refusal::new(format!(
        "{name}: a foreground timer keeps no events: start it with --capture, or with --log FILE"
    ))
}

pub fn not_in_files(name: &Name) -> Refusal {
    let is_file = Path::new(name.as_str()).exists();
    let file = if is_file { ", and the file of that name is no log" } else { "" };
    Refusal::new(format!("{name}: no event is of a timer of that name{file}"))
}

fn present_of(registry: &Registry, timer: &Timer, now: Timestamp) -> Present {
    let unfinished = match &timer.state {
        State::Stopped(stopped) => stopped.unfinished,
        State::Running(_) => None,
    };
    // A running timer logs its own pauses.
    let pause = if timer.is_running() {
        None
    } else {
        pause::of_ticks(registry, &timer.folder, timer.owner)
    };
    Present { now, is_running: timer.is_running(), unfinished, pause }
}

/// None if the timer keeps no events.
pub fn history_of(
    registry: &Registry,
    timer: &Timer,
    query: Query,
    now: Timestamp,
) -> Result<Option<Found>> {
    let (name, present) = (&timer.folder.name, present_of(registry, timer, now));
    if timer.keeps_logs() {
        let (found, skipped) = History::of_folder(&timer.folder.files, name, query, present)?;
        if let Some(skipped) = skipped.describe() {
            message::warning(format_args!("{name}: {skipped}"));
        }
        return Ok(Some(found));
    }
    let Some(log) = users_log(timer)? else { return Ok(None) };
    let mut histories = Histories::new(std::slice::from_ref(name), query);
    read_file(log, true, |log| histories.read(log))?;
    Ok(Some(histories.timers.pop().map(|(_, history)| history.finish(present)).unwrap_or_default()))
}
