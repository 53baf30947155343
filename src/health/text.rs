//! `status` as people read it.

use jiff::{SignedDuration, Timestamp};

use super::{Health, HealthReport, pause_in_words};
use crate::layout::{BAD, GOOD, NOTICE, Screen, clipped, labelled, table, wrapped};
use crate::store::Loss;
use crate::timer::text::{count, printable};
use crate::timer::{Choice, Pause, RunResult, Status, StopReason};
use crate::when::duration::rough;
use crate::when::zone::readable;

const MARGIN: usize = 2;
/// For this long, the line of a timer that has recovered says when it last failed.
const FAILURE_SHOWN_FOR: SignedDuration = SignedDuration::from_hours(24);

const CLOCK_NOISE: SignedDuration = SignedDuration::from_secs(1);
const EDIT_WAITS: &str = "its line has been edited, and the new one is waiting for this run to end";
const RUN_LOST: &str = "a signal, a kill or a power cut ended it";

impl Screen {
    /// Colours the first mention of `health` that follows `before`. This is done after the layout,
    /// which can't measure escape sequences.
    fn paint(self, text: &str, before: &str, health: Health) -> String {
        let word = health.word();
        let style = if health == Health::Ok { GOOD } else { BAD };
        text.replacen(
            &format!("{before}{word}"),
            &format!("{before}{}", self.styled(word, style)),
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
    let times = Times { now, screen };
    let mut parts = Vec::new();
    if !brief.is_empty() {
        parts.push(lines(&brief, times));
    }
    for report in full {
        parts.push(screen.paint(&block(report, times), ": ", report.health()));
    }
    let has_pause = reports.iter().any(|report| report.status.pause().is_some());
    let has_tally = if screen.is_terminal { reports.len() > 1 } else { has_pause && !all_in_full };
    if has_tally {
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

/// Puts times into words, as seen from `now`.
#[derive(Clone, Copy)]
struct Times {
    now: Timestamp,
    screen: Screen,
}

impl Times {
    fn since(self, time: Timestamp) -> String {
        self.screen.time_between(time, self.now)
    }

    fn until(self, time: Timestamp) -> String {
        self.screen.time_between(self.now, time)
    }

    /// How long ago something happened. It can only seem to lie ahead while the clock is behind.
    fn ago(self, time: Timestamp) -> String {
        if time.duration_since(self.now) > CLOCK_NOISE {
            return "before the clock went back".to_owned();
        }
        format!("{} ago", self.since(time))
    }
}

/// The cells of a timer that is well.
fn row(report: &HealthReport, times: Times) -> Vec<String> {
    let status = &report.status;
    let results = status.results();
    let last = match (status.running_since(), results.last_run) {
        (Some(began), _) => format!("running for {}", times.since(began)),
        (None, Some(last)) => format!("ran {}", times.ago(last)),
        (None, None) => "no run yet".to_owned(),
    };
    let next = match (status.pause(), status.next_run) {
        (Some(pause), _) if status.running && times.screen.is_terminal => pause.in_brief(times.now),
        (Some(_), _) if status.running => "paused".to_owned(),
        (_, Some(next)) => format!("next in {}", times.until(next)),
        _ if status.running_since().is_some() => String::new(),
        _ if status.running && report.settings.waits_for_trigger => "only by trigger".to_owned(),
        _ if status.running => "running".to_owned(),
        _ => "stopped".to_owned(),
    };
    let failure = match results.last_failure {
        Some(time) if times.now.duration_since(time) < FAILURE_SHOWN_FOR => {
            format!("failed {}", times.ago(time))
        }
        _ => String::new(),
    };
    let name = report.settings.name.to_string();
    let health = report.health().word().to_owned();
    vec![name, health, report.settings.schedule_for(times.screen.is_terminal), last, next, failure]
}

fn lines(reports: &[&HealthReport], times: Times) -> String {
    const NAME: usize = 0;
    const SCHEDULE: usize = 2;
    const LAST: usize = 3;
    const NEXT: usize = 4;
    let screen = times.screen;
    // A failure and a pause are never left out.
    let has_pause = reports.iter().any(|report| report.status.pause().is_some());
    let least_needed = if has_pause && screen.is_terminal { LAST } else { NEXT };
    let shrink = [(SCHEDULE, 16), (NAME, 24), (SCHEDULE, 0), (least_needed, 0), (NAME, 8)];
    let rows: Vec<_> = reports.iter().map(|report| row(report, times)).collect();
    let table = table(&rows, screen.width, &shrink);

    let mut text = String::new();
    for (line, report) in table.split_inclusive('\n').zip(reports) {
        let mut line = screen.paint(line, "  ", Health::Ok);
        if let Some(pause) = report.status.pause() {
            let words = pause.in_brief(times.now);
            line = line.replacen(&words, &screen.styled(&words, NOTICE), 1);
        }
        text += &line;
        for notice in notices(report, times) {
            let lines = wrapped(&format!("{:MARGIN$}{notice}", ""), MARGIN, screen.width);
            text += &(screen.styled(lines.trim_end(), NOTICE) + "\n");
        }
    }
    text
}

/// What must not be overlooked gets lines of its own, which are never cut.
fn notices(report: &HealthReport, times: Times) -> Vec<String> {
    let mut notices = Vec::new();
    if let Some(pause) = report.status.pause() {
        let is_in_row = times.screen.is_terminal && report.status.running;
        if !is_in_row || pause == Pause::UNREADABLE {
            notices.push(pause_in_words(pause, times.now, report.settings.zone()));
        }
    }
    if report.edit.is_some() {
        notices.push(EDIT_WAITS.to_owned());
    }
    notices.extend(alerts_in_words(report, times));
    notices
}

/// The counters begin again at each start, while the results of earlier runs are kept.
fn counts(status: &Status, screen: Screen) -> String {
    let runs = count(status.tasks_executed, "run");
    let counts =
        format!("{runs}, {} failed, {} dropped", status.tasks_failed(), status.tasks_dropped);
    let has_earlier_runs = status.results().recent.len() as u64 > status.tasks_executed;
    if !has_earlier_runs || !screen.is_terminal {
        counts
    } else if status.tasks_executed == 0 {
        "no run since its latest start".to_owned()
    } else {
        format!("{counts} since its latest start")
    }
}

fn alerts_in_words(report: &HealthReport, times: Times) -> impl Iterator<Item = String> {
    report
        .broken_alerts()
        .map(move |failure| format!("{} ({})", failure.message, times.ago(failure.time)))
}

fn block(report: &HealthReport, times: Times) -> String {
    let screen = times.screen;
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
    let settings = &report.settings;
    let status = &report.status;
    let results = status.results();
    let at = |time| format!("{} ({})", readable(time, settings.zone()), times.ago(time));
    let next = |time| format!("{} (in {})", readable(time, settings.zone()), times.until(time));
    let counts = counts(status, screen);
    let rows = [
        ("state", Some(state(report, times))),
        ("", report.edit.map(|_| EDIT_WAITS.to_owned())),
        ("", way_to_go_on(report)),
        ("overdue", overdue(report, times)),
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
        ("", (results.counts_as_lost && report.loss.is_some()).then(|| RUN_LOST.to_owned())),
        ("last ok", results.last_success.filter(|_| report.health() != Health::Ok).map(at)),
        ("recent", strip(&results.recent)),
        ("failure", results.last_failure.map(at)),
        ("", results.last_error.clone()),
    ];
    for (label, value) in rows {
        text.extend(value.map(|value| labelled(MARGIN, label, &printable(value), width)));
    }
    for alert in alerts_in_words(report, times) {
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

fn overdue(report: &HealthReport, times: Times) -> Option<String> {
    let age = times.since(report.overdue_since?);
    Some(format!(
        "no run has succeeded for {age}, and MaxAge is {}",
        rough(report.settings.max_age?)
    ))
}

fn headline(report: &HealthReport) -> String {
    let name = &report.settings.name;
    let results = report.status.results();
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

fn state(report: &HealthReport, times: Times) -> String {
    let status = &report.status;
    let name = &report.settings.name;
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
        return format!("running for {}{process}{remark}", times.since(began));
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
    let settings = &report.settings;
    let status = &report.status;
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
        (RunResult::Interrupted, '-', "interrupted"),
        (RunResult::Lost, '?', "lost"),
    ];
    let marks: String = recent.iter().map(|&result| meanings[result as usize].1).collect();
    let used = meanings.iter().filter(|(result, ..)| recent.contains(result));
    let legend: Vec<_> = used.map(|(_, mark, meaning)| format!("{mark} {meaning}")).collect();
    (!recent.is_empty()).then(|| format!("{marks}  ({})", legend.join(", ")))
}
