//! `logs --run`: finds the run that is meant, and its output.

use anyhow::{Result, bail};
use jiff::SignedDuration;
use jiff::tz::TimeZone;

use super::event_logs::history_of;
use super::time_span::read_past;
use crate::cli::parse::WhichRun;
use crate::events::history::{Only, Outcome, Query, Row, render};
use crate::message;
use crate::output::KeptOutput;
use crate::output::losses::Lost;
use crate::output::read::{Filter, Piece};
use crate::runner::wall_now;
use crate::store::{Registry, Timer};
use crate::streams::rotating::{self, Stream};
use crate::timer::Refusal;
use crate::timer::text::count;
use crate::when::zone;

/// Gives the run's output, and says on standard error which run it is.
pub fn select<'a>(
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
    let result = match render::remark(&runs[..1]).as_str() {
        "" => row.word().to_owned(),
        remark => format!("{}, {remark}", row.word()),
    };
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
    if let (Some(near), Some(kept)) = (near, found.whole_since)
        && near < kept
    {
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
    // Missing events may hide the very run that is meant, or make the count from the end wrong.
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
