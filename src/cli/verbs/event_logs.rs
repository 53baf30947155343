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
use crate::output::losses::Lost;
use crate::schedule::Absence;
use crate::store::{Lifecycle, Registry, State, Timer, pause};
use crate::streams::destination::is_ordinary_file;
use crate::sys::describe;
use crate::timer::text::printable;
use crate::timer::{Name, Refusal};
use crate::{message, operations};

impl EventSources {
    /// The files, and the timers that are named.
    pub fn sorted(self) -> Result<(Vec<PathBuf>, Vec<Name>)> {
        let mut files = self.files;
        let mut names = Vec::new();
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

/// What the timer's files say beyond its log. Call it before reading the log: the status is stored
/// after the events that it counts, so it is then ahead of the log only if events are missing.
pub fn present_of(registry: &Registry, timer: &Timer, now: Timestamp) -> Present {
    let (status, unfinished) = match &timer.state {
        State::Stopped(stopped) => (stopped.status.clone(), stopped.unfinished),
        State::Running(instance) => (instance.last_status(), None),
    };
    let pauses = pause::of_ticks(registry, &timer.folder, timer.kind).unwrap_or_default();
    let misses_ticks = match timer.lifecycle() {
        Lifecycle::LineRemoved => false,
        _ => !timer.is_running() || status.pause().is_some(),
    };
    let details = status.details.unwrap_or_default();
    let absence = match (details.place(), timer.settings()) {
        (Some(place), Ok(settings)) if misses_ticks => {
            Absence::since(place, settings, &pauses, now)
        }
        _ => Absence::default(),
    };
    Present {
        now,
        is_running: timer.is_running(),
        stop_reason: status.stop_reason,
        unfinished,
        pauses: (!timer.is_running()).then_some(pauses),
        ticks: timer.keeps_logs().then_some(details.ticks),
        absence,
        has_lost_events: Lost::Events.unreported_in(&timer.folder.files) > 0,
    }
}

/// For a timer that is known only by a log, which doesn't say whether it still lives. A run counts as
/// going only if a timer of that name is running here.
pub fn present_in_file(registry: Option<&Registry>, name: &str, now: Timestamp) -> Present {
    let mut is_running = false;
    if let (Some(registry), Ok(name)) = (registry, Name::new(name))
        && let Ok(Some(timer)) = registry.find(&name)
    {
        is_running = timer.is_running();
    }
    Present { now, is_running, ..Present::default() }
}

/// Hands over the `named` timers, or with none all that are visible. Parked jobs count too.
pub fn each_timer(
    registry: &Registry,
    named: &[Name],
    mut visit: impl FnMut(&Timer) -> Result<()>,
) -> Result<()> {
    if !named.is_empty() {
        return named.iter().try_for_each(|name| visit(&registry.get_even_parked(name)?));
    }
    for name in operations::names_of(registry, |record| record.settings.visible)? {
        if let Some(timer) = registry.find(&name)? {
            visit(&timer)?;
        }
    }
    for job in registry.parked_jobs() {
        if let Some(timer) = registry.open_job(&job)?
            && timer.settings().is_ok_and(|settings| settings.visible)
        {
            visit(&timer)?;
        }
    }
    Ok(())
}

/// A damaged line in a timer's own log needs no warning, since an `unknown` row tells of it.
pub fn warn_of_skipped(name: &Name, skipped: &Skipped) {
    if skipped.total() > skipped.damaged
        && let Some(words) = skipped.describe()
    {
        message::warning(format_args!("{name}: {words}"));
    }
}

/// None if the timer keeps no events.
pub fn history_of(
    registry: &Registry,
    timer: &Timer,
    query: Query,
    now: Timestamp,
) -> Result<Option<Found>> {
    let name = &timer.folder.name;
    let present = present_of(registry, timer, now);
    if timer.keeps_logs() {
        let (found, skipped) = History::of_folder(&timer.folder.files, name, query, &present)?;
        warn_of_skipped(name, &skipped);
        return Ok(Some(found));
    }
    let Some(log) = users_log(timer)? else { return Ok(None) };
    let mut histories = Histories::new(std::slice::from_ref(name), query);
    read_file(log, true, |log| histories.read(log))?;
    match histories.timers.pop() {
        Some((_, history)) => Ok(Some(history.finish(&present))),
        None => Ok(Some(Found::default())),
    }
}
