//! `history`.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use jiff::tz::TimeZone;

use super::event_logs::{self, each_timer, history_of, keeps_no_events, not_in_files};
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::History;
use crate::cli::print::{self, print};
use crate::events::history::render::{self, Table};
use crate::events::history::{self, Found, Histories, Only, Query};
use crate::message;
use crate::runner::wall_now;
use crate::store::Registry;
use crate::timer::Name;
use crate::when::zone;

const DEFAULT_ROWS: usize = 20;

/// What has been read of the timers.
#[derive(Default)]
struct Reading {
    timers: Vec<(String, Found)>,
    /// The different zones that they have.
    zones: Vec<TimeZone>,
    has_fast_timer: bool,
}

impl Run for History {
    fn run(mut self) -> Result<Exit> {
        let (files, names) = std::mem::take(&mut self.sources).sorted()?;
        let screen = print::screen();
        // A person who looks at several timers wants to see what mattered, and each outage once.
        let is_overview = screen.is_terminal && !self.json && names.len() != 1;
        let only =
            if self.failed { Some(Only::Failures) } else { is_overview.then_some(Only::Notable) };
        let Reading { timers, zones, has_fast_timer } = if files.is_empty() {
            self.of_timers(&names, only)?
        } else {
            self.of_files(files, &names, only)?
        };
        let zone = zone::common(&zones);
        for (name, found) in &timers {
            if let Some(time) = found.whole_since {
                let time = zone::readable(time, zone);
                message::warning(format_args!(
                    "{name}: its history before {time} is no longer kept"
                ));
            }
        }
        let timers = timers.into_iter().map(|(_, found)| found).collect();
        let rows = history::merge(timers, if is_overview { None } else { self.limit() });
        if rows.is_empty() && !self.json {
            return print(if self.failed { "no failures\n" } else { "no runs\n" });
        }

        let mut out = BufWriter::new(io::stdout().lock());
        let table = Table {
            zone,
            shows_offset: zones.len() > 1,
            shows_millis: has_fast_timer && screen.is_terminal,
            shows_names: names.len() != 1,
            screen,
        };
        let written = if self.json {
            render::write_json(&rows, zone, &mut out)
        } else if is_overview {
            let groups = history::grouped(rows);
            let first = groups.len().saturating_sub(self.limit().unwrap_or(usize::MAX));
            table.write(&groups[first..].iter().map(Vec::as_slice).collect::<Vec<_>>(), &mut out)
        } else {
            table.write(&rows.chunks(1).collect::<Vec<_>>(), &mut out)
        };
        written.and_then(|()| out.flush()).context("cannot write to standard output")?;
        Ok(Exit::SUCCESS)
    }
}

impl History {
    fn limit(&self) -> Option<usize> {
        match self.rows {
            Some(rows) => Some(usize::try_from(rows).unwrap_or(usize::MAX)),
            None if self.span.since.is_some() => None,
            None => Some(DEFAULT_ROWS),
        }
    }

    fn query(&self, only: Option<Only>, zone: &TimeZone) -> Result<Query> {
        let (since, until) = self.span.read(zone, wall_now())?;
        Ok(Query { last: self.limit(), since, until, only })
    }

    fn of_timers(&self, named: &[Name], only: Option<Only>) -> Result<Reading> {
        let registry = Registry::open()?;
        let mut reading = Reading::default();
        // `--since` can only be read once the zones are known.
        let mut names = Vec::new();
        each_timer(&registry, named, |timer| {
            if let Ok(settings) = timer.settings() {
                if !reading.zones.contains(settings.zone()) {
                    reading.zones.push(settings.zone().clone());
                }
                reading.has_fast_timer |= settings.is_faster_than_a_second();
            }
            names.push((timer.folder.name.clone(), timer.folder.parking.clone()));
            Ok(())
        })?;
        let query = self.query(only, zone::common(&reading.zones))?;
        for (name, parking) in names {
            let Some(timer) = registry.find_at(&name, parking.as_ref())? else { continue };
            let is_beside_its_jobs = named.is_empty() && timer.kind.crontab().is_some();
            let only = if is_beside_its_jobs { Some(Only::RunsThatFailed) } else { only };
            match history_of(&registry, &timer, Query { only, ..query }, wall_now())? {
                Some(found) => reading.timers.push((name.to_string(), found)),
                None if named.is_empty() => {}
                None => bail!(keeps_no_events(&name)),
            }
        }
        Ok(reading)
    }

    fn of_files(&self, files: Vec<PathBuf>, names: &[Name], only: Option<Only>) -> Result<Reading> {
        let mut histories = Histories::new(names, self.query(only, zone::local())?);
        event_logs::read_files(files, |log| histories.read(log))?;
        let is_missing =
            |name: &&Name| histories.timers.iter().all(|(own, _)| own != name.as_str());
        if let Some(name) = names.iter().find(is_missing) {
            bail!(not_in_files(name));
        }
        let registry = Registry::open().ok();
        let mut reading = Reading::default();
        for (name, history) in histories.timers {
            let present = event_logs::present_in_file(registry.as_ref(), &name, wall_now());
            reading.timers.push((name, history.finish(&present)));
        }
        Ok(reading)
    }
}
