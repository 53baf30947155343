//! Whether a timer is well, and the figures that show it.

pub mod metrics;
pub mod text;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use serde::Serialize;

use crate::schedule::hangs_from;
use crate::store::{Lifecycle, Loss, Record, Timer};
use crate::timer::results::AlertFailure;
use crate::timer::{Callback, Name, Pause};
use crate::timer::{Choice, RunResult, Settings, Status, StopReason, Text};
use crate::when::zone::rfc3339;
use crate::when::{Mono, Now};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Health {
    Ok,
    /// Its latest finished run failed, an error has stopped it, or its files can't be read.
    Failing,
    /// It was killed or cut short, and has not been started again. Or its latest run counts as lost.
    Lost,
    /// It doesn't answer, or a callback has run for too long.
    Stuck,
    /// No run has succeeded for as long as MaxAge.
    Overdue,
}

impl Health {
    pub const ALL: [Health; 5] =
        [Health::Ok, Health::Failing, Health::Lost, Health::Stuck, Health::Overdue];

    pub fn word(self) -> &'static str {
        ["ok", "failing", "lost", "stuck", "overdue"][self as usize]
    }
}

/// `paused since 10:02 until 12:02`. A time on another day has its date.
pub fn pause_in_words(pause: Pause, now: Timestamp, zone: &TimeZone) -> String {
    if pause == Pause::UNREADABLE {
        return "paused until resumed, by a file that can't be read".to_owned();
    }
    let short = |time: Timestamp| {
        let time = zone.to_datetime(time);
        time.strftime(if time.date() == zone.to_datetime(now).date() { "%R" } else { "%F %R" })
            .to_string()
    };
    format!(
        "paused since {} until {}",
        short(pause.since),
        pause.until.map_or("resumed".to_owned(), short)
    )
}

/// What `status` has found out about one timer, or about a crontab whose file was rejected.
#[derive(Default)]
pub struct HealthReport {
    pub settings: Settings,
    /// Its `next_run` is never in the past.
    pub status: Status,
    /// It is running and didn't answer.
    pub is_silent: bool,
    /// None if its files can't be read.
    pub lifecycle: Option<Lifecycle>,
    /// Since when no run has succeeded, if that is longer than MaxAge allows.
    pub overdue_since: Option<Timestamp>,
    /// It is a job whose edited line is waiting for the run that is going.
    pub edit: Option<WaitingEdit>,
    /// Why it counts as lost.
    pub loss: Option<Loss>,
    /// The process of its command, if that has outlived it.
    pub orphan: Option<i32>,
    /// What is wrong with its files or its crontab. The settings may then hold only the name.
    pub problems: Vec<String>,
    /// The end of what its latest failure printed, if it keeps its output.
    pub output: Option<Vec<u8>>,
}

#[derive(Debug, Clone, Copy)]
pub struct WaitingEdit {
    /// By the new line's schedule, the run that it waits for hangs.
    pub is_stuck: bool,
}

impl WaitingEdit {
    fn of(timer: &Timer, status: &Status, now: Timestamp) -> Option<WaitingEdit> {
        let began = status.running_since()?;
        status.progress()?.place.filter(|place| place.is_moving)?;
        let successor = Record::successor_in(&timer.folder, timer.kind)?.settings;
        let now = Now { mono: Mono(now.duration_since(began).try_into().ok()?), wall: now };
        let hangs = hangs_from(&successor, Mono::default(), status.results().longest_run, now);
        let has_limit = timer.settings().is_ok_and(|settings| settings.timeout.is_some());
        Some(WaitingEdit {
            is_stuck: !has_limit && hangs.is_some_and(|due| due.overdue(now).is_some()),
        })
    }
}

/// The one rule of MaxAge. It asks only when a run last succeeded, and not why none has since.
fn overdue_since(record: &Record, status: &Status, now: Timestamp) -> Option<Timestamp> {
    let since = status.results().last_success.unwrap_or(record.created);
    let limit = since.checked_add(record.settings.max_age?).ok()?;
    (now > limit).then_some(since)
}

impl HealthReport {
    /// `asked_at` is a time from just before the timer gave its status.
    pub fn of_timer(
        timer: &Timer,
        mut status: Status,
        is_silent: bool,
        asked_at: Timestamp,
    ) -> HealthReport {
        status.next_run = status.next_run.filter(|&next| next >= asked_at);
        let base = match timer.settings() {
            Ok(settings) => HealthReport { settings: settings.clone(), ..HealthReport::default() },
            Err(refusal) => {
                HealthReport::of_problems(timer.folder.name.clone(), vec![refusal.message])
            }
        };
        let orphan = timer.orphan().map(|orphan| orphan.pid().as_raw());
        let lifecycle = timer.lifecycle_with(&status);
        let record = timer.record.as_ref().ok().filter(|_| lifecycle != Lifecycle::LineRemoved);
        HealthReport {
            lifecycle: Some(lifecycle),
            loss: timer.loss(lifecycle, &status),
            overdue_since: record.and_then(|record| overdue_since(record, &status, asked_at)),
            edit: WaitingEdit::of(timer, &status, asked_at),
            status,
            is_silent,
            orphan,
            ..base
        }
    }

    pub fn of_problems(name: Name, problems: Vec<String>) -> HealthReport {
        HealthReport {
            settings: Settings { name, ..Settings::default() },
            problems,
            ..HealthReport::default()
        }
    }

    pub fn health(&self) -> Health {
        match self.health_apart_from_age() {
            Health::Ok if self.overdue_since.is_some() => Health::Overdue,
            health => health,
        }
    }

    /// Whether it is killed, cut short or silent, which a restart could mend.
    pub fn needs_restart(&self) -> bool {
        self.is_silent || self.lifecycle.and_then(Lifecycle::loss).is_some()
    }

    fn health_apart_from_age(&self) -> Health {
        let status = &self.status;
        let is_stuck = status.details.as_ref().is_some_and(|details| details.is_stuck)
            || self.edit.is_some_and(|edit| edit.is_stuck);
        if !self.problems.is_empty() {
            Health::Failing
        } else if self.loss.is_some() {
            Health::Lost
        } else if self.is_silent || is_stuck {
            Health::Stuck
        } else if self.settings.has_endless_run
            && (status.running_since().is_some() || !status.running)
        {
            // Its run never finishes, so no success would follow an earlier failure.
            Health::Ok
        } else if status.stop_reason == Some(StopReason::Error) || status.results().is_failing() {
            Health::Failing
        } else {
            Health::Ok
        }
    }

    /// Each of ErrorFcn and SuccessFcn whose latest call has failed.
    fn broken_alerts(&self) -> impl Iterator<Item = &AlertFailure> {
        let results = self.status.results();
        let failures = [
            (Callback::Error, &results.error_fcn_failure),
            (Callback::Success, &results.success_fcn_failure),
        ];
        let is_set = |(callback, _): &(Callback, _)| self.settings.command(*callback).is_some();
        failures.into_iter().filter(is_set).filter_map(|(_, failure)| failure.as_ref())
    }

    /// Scripts read this, so a field may be added but not changed.
    pub fn to_json(&self) -> impl Serialize + '_ {
        #[derive(Serialize)]
        struct Json<'a> {
            name: &'a str,
            tag: &'a Text,
            health: &'static str,
            running: bool,
            pid: Option<u32>,
            stop_reason: Option<&'static str>,
            exit_code: Option<u8>,
            schedule: String,
            next_run: Option<String>,
            runs: u64,
            failed: u64,
            dropped: u64,
            recent: &'a [RunResult],
            last_run: Option<String>,
            last_exit_code: Option<u8>,
            last_success: Option<String>,
            last_failure: Option<String>,
            last_error: Option<String>,
            failing_since: Option<String>,
            output: Option<String>,
            alert_error: Option<&'a str>,
            paused: bool,
            paused_until: Option<String>,
            last_duration: Option<f64>,
        }
        let settings = &self.settings;
        let status = &self.status;
        let results = self.status.results();
        let is_readable = self.problems.is_empty();
        let text = |time: Option<Timestamp>| time.map(|time| rfc3339(time, settings.zone()));
        Json {
            name: settings.name.as_str(),
            tag: &settings.tag,
            health: self.health().word(),
            running: status.running,
            pid: status.pid,
            stop_reason: status.stop_reason.map(Choice::word),
            exit_code: status.exit_code,
            schedule: if is_readable { settings.schedule_in_words() } else { String::new() },
            next_run: text(status.next_run),
            runs: status.tasks_executed,
            failed: status.tasks_failed(),
            dropped: status.tasks_dropped,
            recent: &results.recent,
            last_run: text(results.last_run),
            last_exit_code: results.last_exit_code,
            last_success: text(results.last_success),
            last_failure: text(results.last_failure),
            last_error: if is_readable {
                results.last_error.clone()
            } else {
                Some(self.problems.join("\n"))
            },
            failing_since: text(results.failing_since),
            output: self.output.as_ref().map(|bytes| String::from_utf8_lossy(bytes).into_owned()),
            alert_error: self.broken_alerts().next().map(|failure| &*failure.message),
            paused: status.pause().is_some(),
            paused_until: text(status.pause().and_then(|pause| pause.until)),
            last_duration: results.last_duration.map(|took| took.as_micros() as f64 / 1e6),
        }
    }
}
