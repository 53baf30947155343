//! `status` as people read it.

use jiff::{SignedDuration, Timestamp};

use super::{Health, HealthReport, pause_in_words};
use crate::layout::{Screen, clipped, labelled, table, wrapped};
use crate::store::Loss;
use crate::timer::StopReason;
use crate::timer::text::{count, printable};
use crate::timer::{Choice, RunResult};
use crate::when::duration::rough;
use crate::when::zone::readable;

const MARGIN: usize = 2;
/// For this long, the line of a timer that has recovered says when it last failed.
const FAILURE_SHOWN_FOR: SignedDuration = SignedDuration::from_hours(24);

const CLOCK_NOISE: SignedDuration = SignedDuration::from_secs(1);
const EDIT_WAITS: &str = "its line has been edited, and the new one is waiting for this run to end";
const CUT_OFF: &str = "it was cut off by a signal, a kill or a power cut";

impl Screen {
    /// Colours the first mention of `health` that follows `before`. This is done after the layout,
    /// which can't measure escape sequences.
    fn paint(self, text: &str, before: &str, health: Health) -> String {
        let (word, colour) = (health.word(), if health == Health::Ok { "32" } else { "1;31" });
        text.replacen(
            &format!("{before}{word}"),
            &format!("{before}{}", self.in_colour(word, colour)),
            1,
        )
    }
}

/// A line for each timer that is well, and then a block for each other. The blocks come last, where
/// they stay on the screen.
pub fn render(
    reports: &[HealthReport],
    all_in_full: bool,
    now: Timestamp,
    screen: Screen,
) -> String {
    if reports.is_empty() {
        return "no timers\n".to_owned();
    }
    let (full, brief): (Vec<_>, Vec<_>) =
        reports.iter().partition(|report| all_in_full || report.health() != Health::Ok);
    let mut parts = Vec::new();
    if !brief.is_empty() {
        parts.push(lines(&brief, now, screen));
    }
    for report in full {
        parts.push(screen.paint(&block(report, now, screen), ": ", report.health()));
    }
    let has_pause = reports.iter().any(|report| report.status.pause().is_some());
    if (screen.is_terminal && reports.len() > 1) || (has_pause && !all_in_full) {
        parts.push(tally(reports));
    }
    parts.join("\n")
}

/// `3 timers: 2 ok, 1 failing; 1 paused`.
fn tally(reports: &[HealthReport]) -> String {
    let mut counts = Vec::new();
    for health in Health::ALL {
        let number = reports.iter().filter(|report| report.health() == health).count();
        if number > 0 {
            counts.push(format!("{number} {}", health.word()));
        }
    }
    let paused = match reports.iter().filter(|report| report.status.pause().is_some()).count() {
        0 => String::new(),
        number => format!("; {number} paused"),
    };
    format!("{}: {}{paused}\n", count(reports.len() as u64, "timer"), counts.join(", "))
}

fn since(time: Timestamp, now: Timestamp) -> String {
    rough(now.duration_since(time).try_into().unwrap_or_default())
}

/// How long ago something happened. It can only seem to lie ahead while the clock is behind.
fn ago(time: Timestamp, now: Timestamp) -> String {
    if time.duration_since(now) > CLOCK_NOISE {
        return "before the clock went back".to_owned();
    }
    format!("{} ago", since(time, now))
}

fn lines(reports: &[&HealthReport], now: Timestamp, screen: Screen) -> String {
    let row = |report: &&HealthReport| {
        let (status, results) = (&report.status, report.status.results());
        let last = match (report.status.running_since(), results.last_run) {
            (Some(began), _) => format!("running for {}", since(began, now)),
            (None, Some(last)) => format!("ran {}", ago(last, now)),
            (None, None) => "no run yet".to_owned(),
        };
        let next = match status.next_run {
            _ if status.pause().is_some() && status.running => "paused".to_owned(),
            Some(next) => format!("next in {}", since(now, next)),
            None if report.status.running_since().is_some() => String::new(),
            None if status.running && report.settings.waits_for_trigger => {
                "only by trigger".to_owned()
            }
            None if status.running => "running".to_owned(),
            None => "stopped".to_owned(),
        };
        let failure = match results.last_failure {
            Some(time) if now.duration_since(time) < FAILURE_SHOWN_FOR => {
                format!("failed {}", ago(time, now))
            }
            _ => String::new(),
        };
        let (name, health) = (report.settings.name.to_string(), report.health().word().to_owned());
        vec![name, health, report.settings.schedule_for(screen.is_terminal), last, next, failure]
    };
    // The schedule and then the next run give way, so that a failure is never cut off.
    let shrink = [(2, 16), (0, 24), (2, 0), (4, 0), (0, 8)];
    let table = table(&reports.iter().map(row).collect::<Vec<_>>(), screen.width, &shrink);
    // What must not be overlooked gets lines of its own, which are never cut.
    let mut text = String::new();
    for (line, report) in table.split_inclusive('\n').zip(reports) {
        text += &screen.paint(line, "  ", Health::Ok);
        for notice in notices(report, now) {
            let lines = wrapped(&format!("{:MARGIN$}{notice}", ""), MARGIN, screen.width);
            text += &(screen.in_colour(lines.trim_end(), "33") + "\n");
        }
    }
    text
}

fn notices(report: &HealthReport, now: Timestamp) -> Vec<String> {
    let pause =
        report.status.pause().map(|pause| pause_in_words(pause, now, report.settings.zone()));
    let edit = report.edit.map(|_| EDIT_WAITS.to_owned());
    pause.into_iter().chain(edit).chain(alerts_in_words(report, now)).collect()
}

fn alerts_in_words(report: &HealthReport, now: Timestamp) -> impl Iterator<Item = String> {
    report
        .broken_alerts()
        .map(move |failure| format!("{} ({})", failure.message, ago(failure.time, now)))
}

fn block(report: &HealthReport, now: Timestamp, screen: Screen) -> String {
    let width = screen.width;
    let mut text = wrapped(&headline(report), MARGIN, width);
    if !report.problems.is_empty() {
        for (index, problem) in report.problems.iter().enumerate() {
            text += &labelled(
                MARGIN,
                if index == 0 { "problem" } else { "" },
                &printable(problem),
                width,
            );
        }
        return text;
    }
    let (settings, status, results) = (&report.settings, &report.status, report.status.results());
    let at = |time| format!("{} ({})", readable(time, settings.zone()), ago(time, now));
    let next = |time| format!("{} (in {})", readable(time, settings.zone()), since(now, time));
    let counts = format!(
        "{}, {} failed, {} dropped",
        count(status.tasks_executed, "run"),
        status.tasks_failed(),
        status.tasks_dropped
    );
    let rows = [
        ("state", Some(state(report, now))),
        ("", report.edit.map(|_| EDIT_WAITS.to_owned())),
        ("", way_to_go_on(report)),
        ("overdue", overdue(report, now)),
        (
            "paused",
            status.pause().map(|pause| {
                format!(
                    "since {}, until {}",
                    at(pause.since),
                    pause.until.map_or("resumed".to_owned(), next)
                )
            }),
        ),
        ("schedule", Some(format!("{}; {counts}", settings.schedule_for(screen.is_terminal)))),
        ("next run", status.next_run.map(next)),
        ("last run", results.last_run.map(at)),
        ("", results.is_cut_off.then(|| CUT_OFF.to_owned()).filter(|_| report.loss.is_some())),
        ("last ok", results.last_success.filter(|_| report.health() != Health::Ok).map(at)),
        ("recent", strip(&results.recent)),
        ("failure", results.last_failure.map(at)),
        ("", results.last_error.clone()),
    ];
    for (label, value) in rows {
        text.extend(value.map(|value| labelled(MARGIN, label, &printable(value), width)));
    }
    for alert in alerts_in_words(report, now) {
        text += &labelled(MARGIN, "alert", &alert, width);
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

fn overdue(report: &HealthReport, now: Timestamp) -> Option<String> {
    let age = since(report.overdue_since?, now);
    Some(format!(
        "no run has succeeded for {age}, and MaxAge is {}",
        rough(report.settings.max_age?)
    ))
}

fn headline(report: &HealthReport) -> String {
    let (name, results) = (&report.settings.name, report.status.results());
    match (report.health(), results.failing_since) {
        (Health::Failing, Some(since)) if report.problems.is_empty() => {
            let since = readable(since, report.settings.zone());
            format!(
                "{name}: failing since {since} ({} in a row)",
                count(results.failures_in_a_row, "run")
            )
        }
        (health, _) => format!("{name}: {}", health.word()),
    }
}

fn state(report: &HealthReport, now: Timestamp) -> String {
    let (status, name) = (&report.status, &report.settings.name);
    let process = status.pid.map(|pid| format!(" (process {pid})")).unwrap_or_default();
    if let (Some(Loss::Killed), Some(pid)) = (report.loss, report.orphan) {
        return format!("killed; its command still runs (process {pid})");
    }
    if let Some(trouble) = report.lifecycle.and_then(|lifecycle| lifecycle.trouble(name)) {
        return trouble;
    }
    if report.is_silent {
        return format!("does not answer{process}: it is suspended or frozen");
    }
    if let Some(reason) = status.stop_reason {
        let code = status.exit_code.map(|code| format!(", exit status {code}"));
        return format!("stopped ({}){}", reason.word(), code.unwrap_or_default());
    }
    if !status.running {
        return "never started".to_owned();
    }
    let is_stuck = report.health() == Health::Stuck;
    if let Some(began) = report.status.running_since() {
        let is_retrying = status.details.as_ref().is_some_and(|details| details.is_retrying);
        let remark = match (is_retrying, is_stuck) {
            (true, _) => ": the run has failed, and is being tried again",
            (false, true) => ": the run seems to hang, and no Timeout limits it",
            (false, false) => "",
        };
        return format!("running for {}{process}{remark}", since(began, now));
    }
    match status.details.as_ref().and_then(|details| details.callback) {
        Some(callback) if is_stuck => {
            format!("dropping ticks behind {}, which is still running{process}", callback.word())
        }
        Some(callback) => format!("running{process}, in {}", callback.word()),
        None => format!("running{process}"),
    }
}

/// For a timer that would have made more runs, had one not failed.
fn way_to_go_on(report: &HealthReport) -> Option<String> {
    let (settings, status) = (&report.settings, &report.status);
    let is_stopped_by_run =
        status.stop_reason == Some(StopReason::Error) && status.results().last_error_is_of_run;
    if !is_stopped_by_run || !settings.stops_early_at_failure() {
        return None;
    }
    let set = settings.name.in_command_with("set", "KeepGoing=on");
    let start = settings.name.in_command("start");
    Some(format!("a failed run stops this timer: to change that, use {set} and {start}"))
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
