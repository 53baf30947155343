//! `report`.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::event_logs::{self, keeps_no_events, not_in_files};
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Report;
use crate::cli::print::{self, print, print_json};
use crate::events::summaries::Selection;
use crate::events::{Summaries, summary_text};
use crate::store::{Registry, State, Timer};
use crate::streams::rotating::{Reader, Stream};
use crate::timer::{Name, StopReason};
use crate::{message, operations};

impl Run for Report {
    fn run(self) -> Result<Exit> {
        let (files, names) = self.sources.sorted()?;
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
    event_logs::read_files(files, |log| summaries.read(log, selection))?;
    if let Some(name) = names.iter().find(|name| summaries.of(name).is_none()) {
        bail!(not_in_files(name));
    }
    Ok(summaries)
}

fn of_timers(names: &[Name]) -> Result<Summaries> {
    let (registry, mut summaries) = (Registry::open()?, Summaries::default());
    for name in names {
        if !read_timer(&mut summaries, &registry.get(name)?)? {
            bail!(keeps_no_events(name));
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
        let Some(log) = event_logs::users_log(timer)? else { return Ok(false) };
        let selection = Selection::Only(std::slice::from_ref(name));
        event_logs::read_file(log, true, |log| summaries.read(log, selection))?;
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
