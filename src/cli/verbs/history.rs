//! `history`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::event_logs::{self, history_of, keeps_no_events, not_in_files};
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::History;
use crate::cli::print::{self, print};
use crate::events::history::render::{self, Table};
use crate::events::history::{self, Found, Histories, Only, Present, Query};
use crate::runner::wall_now;
use crate::store::Registry;
use crate::timer::Name;
use crate::timer::text::count;
use crate::when::zone;
use crate::{message, operations};

const DEFAULT_ROWS: usize = 20;

impl Run for History {
    fn run(mut self) -> Result<Exit> {
        let ((files, names), now) = (std::mem::take(&mut self.sources).sorted()?, wall_now());
        let (timers, zones) = if files.is_empty() {
            self.of_timers(&names, now)?
        } else {
            self.of_files(files, &names, now)?
        };
        let zone = common_zone(&zones);
        for (name, found) in &timers {
            if let Some(time) = found.whole_since {
                let time = zone::readable(time, zone);
                message::warning(format_args!("{name}: its history is whole only from {time} on"));
            }
            if found.missing_events > 0 {
                let events = count(found.missing_events, "event");
                message::warning(format_args!(
                    "{name}: {events} could not be written, so runs may be missing"
                ));
            }
        }
        let rows =
            history::merge(timers.into_iter().map(|(_, found)| found.rows).collect(), self.limit());
        if rows.is_empty() && !self.json {
            return print("no runs\n");
        }
        let mut out = BufWriter::new(io::stdout().lock());
        let (shows_offset, shows_names) = (zones.len() > 1, names.len() != 1);
        let written = match self.json {
            true => render::write_json(&rows, zone, &mut out),
            false => Table { zone, shows_offset, shows_names, screen: print::screen() }
                .write(&rows, &mut out),
        };
        written.and_then(|()| out.flush()).context("cannot write to standard output")?;
        Ok(Exit::SUCCESS)
    }
}

/// Each timer's rows, and the different zones that the timers have.
type Reading = (Vec<(String, Found)>, Vec<TimeZone>);

/// Times are read and shown in the timers' zone, if they agree on one.
fn common_zone(zones: &[TimeZone]) -> &TimeZone {
    if let [only] = zones { only } else { zone::local() }
}

impl History {
    fn limit(&self) -> Option<usize> {
        let given = self.rows.map(|rows| usize::try_from(rows).unwrap_or(usize::MAX));
        given.or(self.span.since.is_none().then_some(DEFAULT_ROWS))
    }

    fn query(&self, zone: &TimeZone, now: Timestamp) -> Result<Query> {
        let (since, until) = self.span.read(zone, now)?;
        Ok(Query { last: self.limit(), since, until, only: self.failed.then_some(Only::Failures) })
    }

    fn of_timers(&self, named: &[Name], now: Timestamp) -> Result<Reading> {
        let (registry, mut zones) = (Registry::open()?, Vec::new());
        let names = match named {
            [] => operations::names_of(&registry, |record| record.settings.visible)?,
            _ => named.to_vec(),
        };
        let find = |name: &Name| {
            if named.is_empty() { registry.find(name) } else { registry.get(name).map(Some) }
        };
        for name in &names {
            let own = find(name)?.and_then(|timer| Some(timer.settings().ok()?.zone().clone()));
            zones.extend(own.filter(|own| !zones.contains(own)));
        }
        let (query, mut timers) = (self.query(common_zone(&zones), now)?, Vec::new());
        for name in &names {
            let Some(timer) = find(name)? else { continue };
            match history_of(&registry, &timer, query, now)? {
                Some(found) => timers.push((name.to_string(), found)),
                None if named.is_empty() => {}
                None => bail!(keeps_no_events(name)),
            }
        }
        Ok((timers, zones))
    }

    fn of_files(&self, files: Vec<PathBuf>, names: &[Name], now: Timestamp) -> Result<Reading> {
        let mut histories = Histories::new(names, self.query(zone::local(), now)?);
        event_logs::read_files(files, |log| histories.read(log))?;
        let is_missing =
            |name: &&Name| histories.timers.iter().all(|(own, _)| own != name.as_str());
        if let Some(name) = names.iter().find(is_missing) {
            bail!(not_in_files(name));
        }
        // A log doesn't say whether its timer still lives, so a run counts as going only if it does here.
        let (registry, mut timers) = (Registry::open().ok(), Vec::new());
        for (name, history) in histories.timers {
            let find = || registry.as_ref()?.find(&Name::new(&name).ok()?).ok()?;
            let is_running = find().is_some_and(|timer| timer.is_running());
            timers.push((name, history.finish(Present { now, is_running, ..Present::default() })));
        }
        Ok((timers, Vec::new()))
    }
}
