//! `logs`.

use std::io::{self, BufWriter};
use std::time::Duration;

use anyhow::{Result, bail};
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::event_logs::history_of;
use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::new_timer::read_time;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::{Logs, TimeSpan, WhichRun};
use crate::control::client;
use crate::events::history::{Kind, Only, Outcome, Query, Row, render};
use crate::message;
use crate::output::KeptOutput;
use crate::output::log::loss_warning;
use crate::output::losses::Lost;
use crate::output::read::{Filter, Piece, Printer};
use crate::runner::wall_now;
use crate::store::{Registry, State, Timer};
use crate::streams::rotating::{self, Stream};
use crate::sys::pipe;
use crate::timer::text::{count, printable};
use crate::timer::{Refusal, Text};
use crate::when::{moment, zone};

const FOLLOW_INTERVAL: Duration = Duration::from_millis(50);
const BUFFER: usize = 64 * 1024;

fn read_past(
    flag: &str,
    when: &Text,
    zone: &TimeZone,
    now: Timestamp,
) -> Result<Timestamp, Refusal> {
    read_time(flag, when, false, |text| moment::past(text, now, zone))
}

impl TimeSpan {
    /// The times of `--since` and `--until`.
    pub fn read(
        &self,
        zone: &TimeZone,
        now: Timestamp,
    ) -> Result<(Option<Timestamp>, Option<Timestamp>)> {
        let read = |flag, when: &Option<Text>| {
            when.as_ref().map(|when| read_past(flag, when, zone, now)).transpose()
        };
        let since = read("--since", &self.since)?;
        let until = read("--until", &self.until)?;
        if let Some((since, until)) = since.zip(until).filter(|(since, until)| until < since) {
            let [since, until] = [since, until].map(|time| zone::readable(time, zone));
            bail!(Refusal::usage(format!(
                "--until ({until}) is before --since ({since}): give both with their dates"
            )));
        }
        // A time from the table has lost its fraction, and still means all of its second.
        let end_of_second = |time: Timestamp| match time.subsec_nanosecond() {
            0 => time.checked_add(Duration::from_nanos(999_999_999)).unwrap_or(time),
            _ => time,
        };
        Ok((since, until.map(end_of_second)))
    }
}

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
            Some(which) => of_run(&registry, &timer, &output, which, filter, zone)?,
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
            std::thread::sleep(FOLLOW_INTERVAL * u32::from(more_to_come));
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
    let is_alert = |row: &Row| matches!(row.kind, Kind::Error { callback: Some(callback), .. } if callback.is_alert());
    Ok(found.rows.into_iter().rfind(|row| !is_alert(row)))
}

/// Says on standard error which run it is.
fn of_run<'a>(
    registry: &Registry,
    timer: &Timer,
    output: &'a KeptOutput,
    which: &WhichRun,
    filter: Filter,
    zone: &TimeZone,
) -> Result<Vec<Piece<'a>>> {
    let name = &timer.folder.name;
    let runs = runs_from(registry, timer, which, zone)?;
    let row = &runs[0];
    let due = runs[0].run().and_then(|run| run.scheduled);
    let remark = Some(render::remark(&runs[..1])).filter(|remark| !remark.is_empty());
    let result = remark.map_or(row.word().to_owned(), |remark| format!("{}, {remark}", row.word()));
    let label = format!("{name}: the run of {} ({result})", zone::readable(row.started, zone));

    // After the clock has been set back, a later run may have been due at the very same time.
    let is_twin = |later: &&Row| later.run().is_some_and(|later| later.scheduled == due);
    let whole = Filter {
        run: due,
        later_twins: runs[1..].iter().filter(is_twin).count(),
        ..Filter::default()
    };
    let is_empty = due.is_none() || output.select(whole)?.is_empty();
    let has_lost_older =
        rotating::has_turned_over(&timer.folder.files, Stream::Output) || output.has_untimed();
    let is_too_old = has_lost_older && output.first_time().is_none_or(|first| row.started < first);
    let may_be_lost =
        matches!(row.run().map(|run| run.result), Some(Outcome::Lost | Outcome::Unknown))
            || runs.iter().any(|later| later.run().is_none())
            || Lost::OutputBytes.unreported_in(&timer.folder.files) > 0;
    match (is_empty, is_too_old || due.is_none()) {
        (true, false) if may_be_lost => message::line(format_args!(
            "{label}: no output of it is kept, and a power cut or a full disk may have cost some"
        )),
        (true, true) => bail!(Refusal::new(format!("{label}: its output is no longer kept"))),
        (true, false) => message::line(format_args!("{label} has no output")),
        (false, true) => {
            message::line(format_args!("{label}: its beginning may no longer be kept"))
        }
        (false, false) => message::line(label),
    }
    Ok(output.select(Filter { run: whole.run, later_twins: whole.later_twins, ..filter })?)
}

/// The run that is meant, and those after it.
fn runs_from(
    registry: &Registry,
    timer: &Timer,
    which: &WhichRun,
    zone: &TimeZone,
) -> Result<Vec<Row>> {
    let name = &timer.folder.name;
    let now = wall_now();
    let (last, near) = match which {
        WhichRun::FromEnd(count) => (Some(count.get()), None),
        WhichRun::Near(when) => (None, Some(read_past("--run", when, zone, now)?)),
    };
    let query = Query { last, only: Some(Only::Runs), ..Query::default() };
    let found = history_of(registry, timer, query, now)?.unwrap_or_default();
    let mut runs = Vec::from(found.rows);
    if let Some((_, kept)) = near.zip(found.whole_since).filter(|(near, kept)| near < kept) {
        let kept = zone::readable(kept, zone);
        bail!(Refusal::new(format!(
            "{name}: there is no such run: none is kept from before {kept}"
        )));
    }
    if runs.len() < last.unwrap_or(1) {
        let kept = count(runs.len() as u64, "run");
        bail!(Refusal::new(format!("{name}: there is no such run: its history has {kept}")));
    }
    if let Some(near) = near {
        // The table shows whole seconds, so a run that began in that very second is the one.
        let distance = |row: &Row| {
            let is_same_second =
                near.subsec_nanosecond() == 0 && row.started.as_second() == near.as_second();
            match row.run() {
                Some(_) => (!is_same_second, row.started.duration_since(near).abs()),
                None if (row.started..row.ended()).contains(&near) => (true, SignedDuration::ZERO),
                None => (true, SignedDuration::MAX),
            }
        };
        let nearest = (0..runs.len()).min_by_key(|&index| distance(&runs[index]));
        runs.drain(..nearest.unwrap_or(0));
    }
    // Missing events may hide the very run that is meant, or put the count from the end out.
    let doubtful = if near.is_some() { &runs[..1] } else { &runs[..] };
    if let Some(unknown) = doubtful.iter().find(|row| row.run().is_none()) {
        let since = zone::readable(unknown.started, zone);
        bail!(Refusal::new(format!(
            "{name}: that run can't be found, since events after {since} are missing: see {}, and pick a run by its time",
            name.in_command("history")
        )));
    }
    Ok(runs)
}
