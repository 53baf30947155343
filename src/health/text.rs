//! `status` as people read it.

use jiff::Timestamp;

use super::{Health, HealthReport};
use crate::layout::{clipped, labelled, table, wrapped};
use crate::timer::text::{count, printable};
use crate::timer::{Choice, RunResult, StopReason};
use crate::when::duration::relative;
use crate::when::zone::readable;

const MARGIN: usize = 2;

/// A line for each.
pub fn lines(reports: &[&HealthReport], now: Timestamp, width: usize) -> String {
    let row = |report: &&HealthReport| {
        let status = &report.status;
        let next = match status.next_run {
            Some(next) => format!("next {}", relative(next, now)),
            None if status.running => "running".to_owned(),
            None => "stopped".to_owned(),
        };
        let last = match status.results().last_run {
            Some(last) => format!("ran {}", relative(last, now)),
            None => "no run yet".to_owned(),
        };
        let (name, health) = (report.settings.name.to_string(), report.health().word().to_owned());
        vec![name, health, report.settings.schedule_in_words(), last, next]
    };
    table(&reports.iter().map(row).collect::<Vec<_>>(), width, &[(2, 16), (0, 24), (2, 0), (0, 8)])
}

pub fn block(report: &HealthReport, now: Timestamp, width: usize) -> String {
    let (settings, status, results) = (&report.settings, &report.status, report.status.results());
    let at = |time| format!("{} ({})", readable(time, settings.zone()), relative(time, now));
    let counts = format!(
        "{}, {} failed, {} dropped",
        count(status.tasks_executed, "run"),
        status.tasks_failed(),
        status.tasks_dropped
    );
    let rows = [
        ("state", Some(state(report))),
        ("schedule", Some(format!("{}; {counts}", settings.schedule_in_words()))),
        ("next run", status.next_run.map(at)),
        ("last run", results.last_run.map(at)),
        ("last ok", if results.is_failing() { results.last_success.map(at) } else { None }),
        ("recent", strip(&results.recent)),
        ("failure", results.last_failure.map(at)),
        ("", results.last_error.clone()),
    ];
    let mut text = wrapped(&headline(report), MARGIN, width);
    for (label, value) in rows {
        text.extend(value.map(|value| labelled(MARGIN, label, &printable(value), width)));
    }
    let output = report.output.as_deref().unwrap_or_default();
    for (index, line) in output.split_inclusive(|&byte| byte == b'\n').enumerate() {
        let label = if index == 0 { "output" } else { "" };
        let line = printable(line.strip_suffix(b"\n").unwrap_or(line));
        let row = format!("{:MARGIN$}{label:10}| {line}", "");
        text += &folded(&row, width);
    }
    text
}

/// The cause is as often at the end of a line as at its start, so a long one gets a few rows.
fn folded(row: &str, width: usize) -> String {
    let continuation = format!("{:1$}", "", MARGIN + 12);
    let rows = textwrap::wrap(row, textwrap::Options::new(width).subsequent_indent(&continuation));
    let last = rows.len().min(3) - 1;
    let rest = rows[last + 1..]
        .iter()
        .fold(rows[last].to_string(), |rest, row| rest + " " + row.trim_start());
    rows[..last]
        .iter()
        .map(|row| row.to_string())
        .chain([clipped(&rest, width)])
        .map(|row| row + "\n")
        .collect()
}

fn headline(report: &HealthReport) -> String {
    let (name, results) = (&report.settings.name, report.status.results());
    match (report.health(), results.failing_since) {
        (Health::Failing, Some(since)) => {
            let since = readable(since, report.settings.zone());
            format!(
                "{name}: failing since {since} ({} in a row)",
                count(results.failures_in_a_row, "run")
            )
        }
        (health, _) => format!("{name}: {}", health.word()),
    }
}

fn state(report: &HealthReport) -> String {
    let status = &report.status;
    let process = status.pid.map(|pid| format!(" (process {pid})")).unwrap_or_default();
    let details = status.details.as_ref();
    match (status.stop_reason, details.and_then(|details| details.callback)) {
        (Some(StopReason::Lost), _) => match report.orphan {
            Some(pid) => format!("killed; its command still runs (process {pid})"),
            None => "killed, or cut off by a reboot".to_owned(),
        },
        _ if report.is_silent => format!("does not answer{process}: it is suspended or frozen"),
        (Some(reason), _) => {
            format!(
                "stopped ({}), exit status {}",
                reason.word(),
                status.exit_code.unwrap_or_default()
            )
        }
        _ if !status.running => "never started".to_owned(),
        (_, Some(callback)) if report.health() == Health::Stuck => {
            format!("dropping ticks behind {}, which is still running{process}", callback.word())
        }
        (_, Some(callback)) => format!("running{process}, in {}", callback.word()),
        (_, None) => format!("running{process}"),
    }
}

/// A mark for each recent run, oldest first, and what the marks mean.
fn strip(recent: &[RunResult]) -> Option<String> {
    let meanings = [
        (RunResult::Ok, '.', "ok"),
        (RunResult::Failed, 'x', "failed"),
        (RunResult::Interrupted, '-', "cut short"),
        (RunResult::Lost, '?', "lost"),
    ];
    let marks: String = recent.iter().map(|&result| meanings[result as usize].1).collect();
    let used = meanings.iter().filter(|(result, ..)| recent.contains(result));
    let legend: Vec<_> = used.map(|(_, mark, meaning)| format!("{mark} {meaning}")).collect();
    (!recent.is_empty()).then(|| format!("{marks}  ({})", legend.join(", ")))
}
