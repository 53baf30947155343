//! `logs`.

use std::io::{self, BufWriter};
use std::time::Duration;

use anyhow::{Result, bail};

use super::event_logs::history_of;
use super::one_run;
use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Logs;
use crate::control::client;
use crate::events::history::{Kind, Only, Query, Row};
use crate::message;
use crate::output::KeptOutput;
use crate::output::log::loss_warning;
use crate::output::losses::Lost;
use crate::output::read::{Filter, Piece, Printer};
use crate::runner::wall_now;
use crate::store::{Registry, State, Timer};
use crate::sys::pipe;
use crate::timer::Refusal;
use crate::timer::text::printable;
use crate::when::zone;

const FOLLOW_INTERVAL: Duration = Duration::from_millis(50);
const BUFFER: usize = 64 * 1024;

impl Run for Logs {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let timer = registry.get_even_parked(&self.timer.name)?;
        let name = &timer.folder.name;
        let folder = &timer.folder.files;
        if !timer.keeps_logs() {
            bail!(Refusal::new(format!(
                "{name}: a foreground timer keeps no output unless it is started with --capture"
            )));
        }
        if self.follow {
            ctrl_c::ends_the_verb();
        }
        let zone = timer.settings().map_or(zone::local(), |settings| settings.zone());
        let (since, until) = self.span.read(zone, wall_now())?;
        let filter = Filter { since, until, tail: self.tail, ..Filter::default() };

        let output = KeptOutput::open(folder)?;
        let pieces = match &self.run {
            Some(which) => one_run::select(&registry, &timer, &output, which, filter, zone)?,
            None => self.select(&registry, &timer, &output, filter)?,
        };
        let stdout = BufWriter::with_capacity(BUFFER, io::stdout().lock());
        let mut printer = Printer::new(stdout, self.timestamps.then_some(zone));
        printer.print(&pieces)?;

        let mut position = output.end();
        let mut more_to_come = self.follow;
        while more_to_come {
            // Asked before reading, so that the last words of a timer that stops are not missed.
            more_to_come = matches!(timer.folder.state()?, State::Running(_));
            if KeptOutput::has_grown(folder, position)? {
                let output = KeptOutput::open(folder)?;
                printer.print(&output.after(position))?;
                position = output.end();
            }
            if more_to_come && pipe::is_hung_up(io::stdout()) {
                bail!(io::Error::from(io::ErrorKind::BrokenPipe));
            }
            if more_to_come {
                std::thread::sleep(FOLLOW_INTERVAL);
            }
        }
        if let count @ 1.. = Lost::OutputBytes.unreported_in(folder) {
            message::warning(format_args!("{name}: at its end, {}", loss_warning(count, None)));
        }
        Ok(Exit::SUCCESS)
    }
}

impl Logs {
    fn select<'a>(
        &self,
        registry: &Registry,
        timer: &Timer,
        output: &'a KeptOutput,
        mut filter: Filter,
    ) -> Result<Vec<Piece<'a>>> {
        let name = &timer.folder.name;
        if self.last || self.failed {
            let status = client::status(registry, timer).status;
            let results = status.results();
            filter.run = if self.failed { results.failed_run_due } else { results.last_run_due };
            let failure = if self.failed { latest_failure(registry, timer)? } else { None };
            match failure.as_ref().map(|row| (row, &row.kind)) {
                Some((_, Kind::Run(run))) => filter.run = run.scheduled.or(filter.run),
                Some((row, Kind::Error { message, since, .. })) => {
                    message::line(format_args!("{name}: {}", printable(message)));
                    // Output gets its time when it is read, which may be a moment after the failure.
                    let until = row.started.checked_add(FOLLOW_INTERVAL).ok();
                    return Ok(output.select(Filter {
                        since: Some(*since),
                        until,
                        run: None,
                        ..filter
                    })?);
                }
                Some(_) => message::warning(format_args!(
                    "{name}: some of its events are missing, as {} shows",
                    name.in_command("history --failed")
                )),
                None => {}
            }
            if filter.run.is_none() && !self.follow {
                let what = if self.failed { "failed" } else { "begun" };
                message::line(format_args!("{name}: no run has {what} yet"));
                return Ok(Vec::new());
            }
        }
        let mut pieces = output.select(filter)?;
        let wanted_from =
            if pieces.is_empty() { filter.run.or(filter.since) } else { filter.since };
        let is_older_than_index = filter.until.is_some()
            || wanted_from.is_some_and(|time| output.first_time().is_none_or(|first| time < first));
        if is_older_than_index && output.has_untimed() {
            message::warning(format_args!(
                "{name}: an earlier mtimer wrote its older output, with no times to pick it by"
            ));
            if output.first_time().is_none() {
                pieces = output.select(Filter { tail: self.tail, ..Filter::default() })?;
            }
        }
        if pieces.is_empty() && filter.run.is_some() && !self.follow && self.tail != Some(0) {
            message::line(format_args!(
                "{name}: that run printed nothing, or its output is no longer kept"
            ));
        }
        Ok(pieces)
    }
}

/// The last row of `history --failed`. A failed ErrorFcn or SuccessFcn doesn't count, since it would
/// hide the run that it was called for.
fn latest_failure(registry: &Registry, timer: &Timer) -> Result<Option<Row>> {
    let query = Query { last: Some(20), only: Some(Only::Failures), ..Query::default() };
    let found = history_of(registry, timer, query, wall_now())?.unwrap_or_default();
    let is_alert = |row: &Row| match row.kind {
        Kind::Error { callback: Some(callback), .. } => callback.is_alert(),
        _ => false,
    };
    Ok(found.rows.into_iter().rfind(|row| !is_alert(row)))
}
