//! `report`.

use std::path::PathBuf;

use anyhow::{Result, bail};

use super::event_logs::{self, each_timer, keeps_no_events, not_in_files};
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Report;
use crate::cli::print::{self, print, print_json};
use crate::events::summaries::Selection;
use crate::events::{Summaries, summary_text};
use crate::health::pause_in_words;
use crate::message;
use crate::runner::wall_now;
use crate::store::{Lifecycle, Loss, Registry, Timer};
use crate::streams::rotating::{Reader, Stream};
use crate::timer::Name;

impl Run for Report {
    fn run(self) -> Result<Exit> {
        let (files, names) = self.sources.sorted()?;
        let summaries =
            if files.is_empty() { of_timers(&names)? } else { of_files(files, &names)? };
        for warning in summaries.timers.iter().filter_map(|summary| summary.warning()) {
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
    let registry = Registry::open().ok();
    for summary in &mut summaries.timers {
        summary.finish(&event_logs::present_in_file(registry.as_ref(), &summary.name, wall_now()));
    }
    Ok(summaries)
}

fn of_timers(names: &[Name]) -> Result<Summaries> {
    let registry = Registry::open()?;
    let mut summaries = Summaries::default();
    each_timer(&registry, names, |timer| {
        if !read_timer(&mut summaries, &registry, timer)? && !names.is_empty() {
            bail!(keeps_no_events(&timer.folder.name));
        }
        Ok(())
    })?;
    Ok(summaries)
}

/// Returns false if the timer keeps no events.
fn read_timer(summaries: &mut Summaries, registry: &Registry, timer: &Timer) -> Result<bool> {
    let name = &timer.folder.name;
    let now = wall_now();
    let present = event_logs::present_of(registry, timer, now);
    // Another crontab's job may have the same name.
    summaries.close(name);
    if timer.keeps_logs() {
        let skipped = summaries
            .read(Reader::new(&timer.folder.files, Stream::Events), Selection::AllAs(name))?;
        event_logs::warn_of_skipped(name, &skipped);
    } else {
        let Some(log) = event_logs::users_log(timer)? else { return Ok(false) };
        let selection = Selection::Only(std::slice::from_ref(name));
        event_logs::read_file(log, true, |log| summaries.read(log, selection))?;
    }
    let Some(summary) = summaries.of(name) else { return Ok(true) };
    summary.finish(&present);
    let lifecycle = timer.lifecycle();
    let is_lost = lifecycle.loss() == Some(Loss::Killed);
    if is_lost {
        summary.close_as_lost();
    }
    summary.state = match (lifecycle, timer.stored_pause(registry, now)) {
        (Lifecycle::Running, Ok(Some(pause))) => {
            Some(pause_in_words(pause, now, timer.settings()?.zone()))
        }
        (Lifecycle::Running, _) => Some("running".to_owned()),
        _ if is_lost => Some("lost: its process was killed".to_owned()),
        _ => lifecycle.trouble(name),
    };
    Ok(true)
}
