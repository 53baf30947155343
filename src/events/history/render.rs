//! The rows of a history as a table, and as JSON.

use std::io::{self, Write};
use std::time::Duration;

use anstyle::Style;
use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;
use textwrap::core::display_width;

use super::{DownCause, Kind, Outcome, Row, RunRow};
use crate::layout::{BAD, BUSY, DIM, GOOD, HEADING, NOTICE, Screen, clipped};
use crate::timer::text::{count, printable};
use crate::timer::{Cause, Choice, ErrorId, StopReason};
use crate::when::duration::rough;
use crate::when::zone::{self, rfc3339_micros};

const LONGEST_BAR: usize = 24;
/// On a narrow screen the bars give way first, down to this, and then the names.
const SHORTEST_BAR: usize = 8;
const SHORTEST_NAME: usize = 12;
/// The room that the bars leave for a row's remarks.
const REMARK_ROOM: usize = 17;
const NOTICEABLY_LATE: Duration = Duration::from_secs(1);

pub struct Table<'a> {
    pub zone: &'a TimeZone,
    /// For timers of several zones, whose `logs --run` would each read a bare time in their own.
    pub shows_offset: bool,
    pub shows_millis: bool,
    pub shows_names: bool,
    pub screen: Screen,
}

/// In columns. `name` is 0 if there is no such column, and `bar` if there are no bars.
struct Widths {
    started: usize,
    name: usize,
    took: usize,
    result: usize,
    bar: usize,
}

impl Table<'_> {
    /// Each group gets one line, which has the times of its first row.
    pub fn write(&self, groups: &[&[Row]], out: &mut impl Write) -> io::Result<()> {
        let widths = self.widths(groups);
        // A run that is going or was interrupted may be far longer, and would flatten all the others.
        let has_ended = |row: &&Row| {
            matches!(row.run().map(|run| run.result), Some(Outcome::Ok | Outcome::Failed))
        };
        let longest = groups
            .iter()
            .map(|group| &group[0])
            .filter(has_ended)
            .filter_map(|row| row.duration)
            .max();

        let heading = self.cells(["STARTED", "NAME", "TOOK"], &widths) + "RESULT";
        writeln!(out, "{}", self.screen.styled(&self.fit(&heading, 0), HEADING))?;
        for group in groups {
            let row = &group[0];
            let start = self.cells([&self.started(row), &name(group), &took(row)], &widths);
            let bar = bar(row, longest, widths.bar);
            let result = format!("{:1$}{bar}", row.word(), widths.result + 2);
            let result = self.fit(&result, display_width(&start));
            let gap = if bar.is_empty() { "" } else { " " };
            let remark = remark(group);
            let rest = self.fit(&format!("{gap}{remark}"), display_width(&start) + result.len());
            let result =
                if remark.is_empty() || rest.is_empty() { result.trim_end() } else { &result };
            let start = self.fit(&start, 0);
            let result = self.screen.styled(result, style(row));
            writeln!(out, "{start}{result}{}", self.screen.styled(rest.trim_end(), DIM))?;
        }
        Ok(())
    }

    fn started(&self, row: &Row) -> String {
        zone::in_table(row.started, self.zone, self.shows_millis, self.shows_offset)
    }

    fn widths(&self, groups: &[&[Row]]) -> Widths {
        let widest = |heading: &str, cell: &dyn Fn(&[Row]) -> usize| {
            groups.iter().map(|group| cell(group)).fold(heading.len(), usize::max)
        };
        let name = widest("NAME", &|group| display_width(&name(group)));
        let mut widths = Widths {
            started: groups.first().map_or(0, |group| self.started(&group[0]).len()),
            name: if self.shows_names { name } else { 0 },
            took: widest("TOOK", &|group| took(&group[0]).len()),
            result: widest("RESULT", &|group| group[0].word().len()),
            bar: 0,
        };
        if self.screen.is_terminal {
            let remarks =
                widest("", &|group| group[0].run().map_or(0, |_| remark(group).len() + 1))
                    .min(REMARK_ROOM);
            let fixed = widths.started + widths.took + widths.result + remarks + 6;
            let room =
                self.screen.width.saturating_sub(fixed + if self.shows_names { 2 } else { 0 });
            widths.name = widths.name.min(room.saturating_sub(SHORTEST_BAR).max(SHORTEST_NAME));
            widths.bar = room.saturating_sub(widths.name).min(LONGEST_BAR);
        }
        widths
    }

    /// The columns before the result.
    fn cells(&self, cells: [&str; 3], widths: &Widths) -> String {
        let mut line = String::new();
        for (cell, width) in cells.into_iter().zip([widths.started, widths.name, widths.took]) {
            if width > 0 {
                let cell =
                    if self.screen.is_terminal { clipped(cell, width) } else { cell.to_owned() };
                line += &format!("{cell}{:1$}", "", width.saturating_sub(display_width(&cell)) + 2);
            }
        }
        line
    }

    /// As much of `text` as a terminal has room for after `used` columns.
    fn fit(&self, text: &str, used: usize) -> String {
        match self.screen.width.saturating_sub(used) {
            room if !self.screen.is_terminal || display_width(text) <= room => text.to_owned(),
            0..=3 => String::new(),
            room => clipped(text, room),
        }
    }
}

fn style(row: &Row) -> Style {
    match row.run().map(|run| run.result) {
        _ if row.is_failure() => BAD,
        Some(Outcome::Ok) => GOOD,
        Some(Outcome::Running) => BUSY,
        _ => NOTICE,
    }
}

fn name(group: &[Row]) -> String {
    match group {
        [row] => printable(&*row.name),
        _ => count(group.len() as u64, "timer"),
    }
}

fn took(row: &Row) -> String {
    match (&row.kind, row.duration) {
        (Kind::Dropped { count: 1, .. } | Kind::Error { .. } | Kind::Changed { .. }, _)
        | (_, None) => "-".to_owned(),
        (_, Some(duration)) => rough(duration),
    }
}

fn bar(row: &Row, longest: Option<Duration>, room: usize) -> String {
    let (Some(duration), Some(_), 1..) = (row.duration, row.run(), room) else {
        return String::new();
    };
    let share = duration.div_duration_f64(longest.unwrap_or(duration));
    "#".repeat(((share * room as f64).round() as usize).clamp(1, room))
}

/// For one row, or for several that tell of the same outage or pause.
pub fn remark(group: &[Row]) -> String {
    let row = &group[0];
    let ticks = group.iter().filter_map(Row::count).fold(0, u64::saturating_add);
    let mut parts = Vec::new();
    match &row.kind {
        Kind::Run(run) => {
            parts.extend(ending(run));
            if run.tries > 1 {
                parts.push(format!("{} tries", run.tries));
            }
            if run.triggered {
                parts.push("triggered".to_owned());
            }
            if run.late >= NOTICEABLY_LATE {
                parts.push(format!("{} late", rough(run.late)));
            }
        }
        Kind::Dropped { cause, .. } => {
            parts.push(count(ticks, "tick"));
            parts.push(why_dropped(*cause).to_owned());
        }
        Kind::Paused { is_over, .. } => {
            if ticks > 0 {
                parts.push(count(ticks, "tick"));
            }
            if !is_over {
                parts.push("still paused".to_owned());
            }
        }
        Kind::Down { cause, is_over, .. } => {
            if ticks > 0 {
                parts.push(format!("{} missed", count(ticks, "tick")));
            }
            parts.extend(why_down(cause));
            if !is_over {
                parts.push("still down".to_owned());
            }
            if row.duration.is_none() {
                parts.push("the clock is behind".to_owned());
            }
        }
        Kind::Error { message, .. } => parts.push(printable(message)),
        Kind::Changed { properties } => parts.extend(properties.iter().map(printable)),
        Kind::Unknown { count: 0 } => parts.push("events are missing".to_owned()),
        Kind::Unknown { .. } => {
            parts.push(format!("the events of {} are missing", count(ticks, "tick")))
        }
    }
    if group.len() == 1 {
        return parts.join(", ");
    }
    let mut shares: Vec<_> = group.iter().map(|row| (printable(&*row.name), row.count())).collect();
    shares.sort();
    let share = |(name, ticks): (String, Option<u64>)| format!("{name} {}", ticks.unwrap_or(0));
    let shares: Vec<_> = shares.into_iter().map(share).collect();
    format!("{} ({})", parts.join(", "), shares.join(", ")).trim_start().to_owned()
}

fn why_dropped(cause: Cause) -> &'static str {
    match cause {
        Cause::Busy => "a run was still going",
        Cause::Discarded => "discarded at a stop or a pause",
        _ => "the timer was held up",
    }
}

fn why_down(cause: &DownCause) -> Option<String> {
    Some(match cause {
        DownCause::Stop(_, Some(error)) => printable(error),
        DownCause::Stop(reason, _) if reason == StopReason::Signal.word() => {
            "ended by a signal".to_owned()
        }
        DownCause::Stop(reason, _) => printable(reason),
        DownCause::Killed => "killed at some time in it".to_owned(),
        DownCause::Unknown => return None,
    })
}

fn ending(run: &RunRow) -> Option<String> {
    match (run.result, &run.error) {
        (Outcome::Failed, Some((Some(ErrorId::Timeout), _))) => Some("timed out".to_owned()),
        (Outcome::Failed, _) => Some(format!("exit {}", run.exit_code?)),
        (Outcome::Interrupted, _) if run.counts_as_lost == Some(true) => {
            Some("by a signal".to_owned())
        }
        (Outcome::Unknown, _) => Some("the event of its end is missing".to_owned()),
        _ => None,
    }
}

/// Scripts read this, so a field may be added but not changed.
#[derive(Serialize)]
struct Json<'a> {
    kind: &'static str,
    name: &'a str,
    started: String,
    duration: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    count: Option<u64>,
    #[serde(flatten)]
    run: Option<RunJson<'a>>,
    #[serde(flatten)]
    other: Option<OtherJson<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
enum OtherJson<'a> {
    Cause(&'static str),
    Error(&'a str),
    Properties(&'a [String]),
}

#[derive(Serialize)]
struct RunJson<'a> {
    task: u64,
    scheduled: Option<String>,
    tries: u64,
    triggered: bool,
    exit_code: Option<u8>,
    error: Option<&'a str>,
    result: &'static str,
}

/// An array with one row on each line.
pub fn write_json(rows: &[Row], zone: &TimeZone, out: &mut impl Write) -> io::Result<()> {
    let text = |time: Timestamp| rfc3339_micros(time, zone);
    out.write_all(b"[")?;
    for (index, row) in rows.iter().enumerate() {
        let run = row.run().map(|run| RunJson {
            task: run.task,
            scheduled: run.scheduled.map(text),
            tries: run.tries,
            triggered: run.triggered,
            exit_code: run.exit_code.filter(|_| run.result != Outcome::Running),
            error: run.error.as_ref().map(|(_, message)| message.as_str()),
            result: row.word(),
        });
        let json = Json {
            kind: if run.is_some() { "run" } else { row.word() },
            name: &row.name,
            started: text(row.started),
            duration: row.duration.map(|span| (span.as_secs_f64() * 1e6).round() / 1e6),
            count: row.count(),
            run,
            other: match &row.kind {
                Kind::Dropped { cause, .. } => Some(OtherJson::Cause(cause.word())),
                Kind::Error { message, .. } => Some(OtherJson::Error(message)),
                Kind::Changed { properties } => Some(OtherJson::Properties(properties)),
                _ => None,
            },
        };
        out.write_all(if index == 0 { b"\n  " } else { b",\n  " })?;
        serde_json::to_writer(&mut *out, &json)?;
    }
    out.write_all(if rows.is_empty() { b"]\n" } else { b"\n]\n" })
}
