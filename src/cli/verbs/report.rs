//! `report`.

use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};

use crate::cli::exit::Exit;
use crate::cli::parse::arguments::Report;
use crate::cli::parse::{Run, to_name};
use crate::cli::print::{self, print, print_json};
use crate::events::summaries::Selection;
use crate::events::{Summaries, log_files, summary_text};
use crate::store::{Registry, State, Timer};
use crate::streams::destination::is_ordinary_file;
use crate::streams::rotating::{Reader, Stream};
use crate::sys::describe;
use crate::timer::text::printable;
use crate::timer::{Name, Refusal, StopReason};
use crate::{message, operations};

impl Run for Report {
    fn run(self) -> Result<Exit> {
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
        let summaries =
            if files.is_empty() { of_timers(&names)? } else { of_files(files, &names)? };
        for warning in summaries.timers.iter().flat_map(|summary| summary.warnings()) {
            message::warning(warning);
        }
        if self.json {
            return print_json(&summaries.to_json());
        }
        if summaries.timers.is_empty() {
            return print("no events\n");
        }
        let width = print::width();
        for (index, summary) in summaries.timers.iter().enumerate() {
            let gap = if index == 0 { "" } else { "\n" };
            print(format!("{gap}{}", summary_text::render(summary, width)))?;
        }
        Ok(Exit::SUCCESS)
    }
}

fn of_files(files: Vec<PathBuf>, names: &[Name]) -> Result<Summaries> {
    let mut summaries = Summaries::default();
    let selection = if names.is_empty() { Selection::EachName } else { Selection::Only(names) };
    let has_several = files.len() > 1;
    for path in log_files::in_order(files) {
        read_file(&mut summaries, &path, selection, has_several)?;
    }
    if let Some(name) = names.iter().find(|name| summaries.of(name).is_none()) {
        let file = if Path::new(name.as_str()).exists() {
            ", and the file of that name is no log"
        } else {
            ""
        };
        bail!(Refusal::new(format!("{name}: no event is of a timer of that name{file}")));
    }
    Ok(summaries)
}

fn of_timers(names: &[Name]) -> Result<Summaries> {
    let (registry, mut summaries) = (Registry::open()?, Summaries::default());
    for name in names {
        if !read_timer(&mut summaries, &registry.get(name)?)? {
            bail!(Refusal::new(format!(
                "{name}: a foreground timer keeps no events: start it with --capture, or with --log FILE"
            )));
        }
    }
    if names.is_empty() {
        for name in operations::names_of(&registry, |record| record.settings.visible)? {
            registry.find(&name)?.map(|timer| read_timer(&mut summaries, &timer)).transpose()?;
        }
    }
    Ok(summaries)
}

/// Returns false if the timer keeps no events.
fn read_timer(summaries: &mut Summaries, timer: &Timer) -> Result<bool> {
    let name = &timer.folder.name;
    if timer.keeps_logs() {
        let skipped = summaries
            .read(Reader::new(&timer.folder.files, Stream::Events), Selection::AllAs(name))?;
        if let Some(skipped) = skipped.describe() {
            message::warning(format_args!("{name}: {skipped}"));
        }
    } else {
        let log = timer.settings()?.log.as_ref().map(|log| log.0.as_path());
        let Some(log) = log.filter(|log| is_ordinary_file(log)) else { return Ok(false) };
        read_file(summaries, log, Selection::Only(std::slice::from_ref(name)), true)?;
    }
    let Some(summary) = summaries.of(name) else { return Ok(true) };
    match &timer.state {
        State::Running(_) => summary.state = Some("running"),
        State::Stopped(stopped) if stopped.status.stop_reason == Some(StopReason::Lost) => {
            summary.state = Some("lost: its process was killed");
            summary.close_as_lost();
        }
        State::Stopped(_) => {}
    }
    Ok(true)
}

/// A warning names the file if it `is_one_of_several`.
fn read_file(
    summaries: &mut Summaries,
    path: &Path,
    selection: Selection,
    is_one_of_several: bool,
) -> Result<()> {
    let shown = printable(path.as_os_str().as_bytes());
    let refuse = |why: String| Refusal::new(format!("cannot read the log {shown}: {why}"));
    let read = if path == Path::new("-") {
        summaries.read(io::stdin(), selection)
    } else {
        File::open(path).and_then(|file| summaries.read(file, selection))
    };
    let skipped = read.map_err(|error| refuse(describe(&error)))?;
    let Some(warning) = skipped.describe() else { return Ok(()) };
    if skipped.unreadable > 0 && skipped.total() == skipped.lines {
        bail!(refuse(format!("it is not JSON Lines as --log writes them: {warning}")));
    }
    message::warning(if is_one_of_several { format!("{shown}: {warning}") } else { warning });
    Ok(())
}
