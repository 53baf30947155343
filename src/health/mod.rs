//! Whether a timer is well, and the figures that show it.

pub mod metrics;
pub mod text;

use jiff::Timestamp;
use serde::Serialize;

use crate::timer::{Choice, RunResult, Settings, Status, StopReason, Text};
use crate::when::zone::rfc3339;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Health {
    Ok,
    /// Its latest finished run failed, or an error has stopped it.
    Failing,
    /// Its process was killed.
    Lost,
    /// It doesn't answer, or ticks are being dropped behind a callback other than TimerFcn.
    Stuck,
}

impl Health {
    pub const ALL: [Health; 4] = [Health::Ok, Health::Failing, Health::Lost, Health::Stuck];

    pub fn word(self) -> &'static str {
        ["ok", "failing", "lost", "stuck"][self as usize]
    }
}

/// What `status` has found out about one timer.
pub struct HealthReport {
    pub settings: Settings,
    pub status: Status,
    /// It is running and didn't answer.
    pub is_silent: bool,
    /// The process of its command, if that has outlived it.
    pub orphan: Option<i32>,
    /// The end of what its latest failure printed, if it keeps its output.
    pub output: Option<Vec<u8>>,
}

impl HealthReport {
    pub fn health(&self) -> Health {
        let status = &self.status;
        match status.stop_reason {
            Some(StopReason::Lost) => Health::Lost,
            _ if self.is_silent
                || status.details.as_ref().is_some_and(|details| details.is_stuck) =>
            {
                Health::Stuck
            }
            Some(StopReason::Error) => Health::Failing,
            _ if status.results().is_failing() => Health::Failing,
            _ => Health::Ok,
        }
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
            last_error: &'a Option<String>,
            failing_since: Option<String>,
            output: Option<String>,
        }
        let (settings, status, results) = (&self.settings, &self.status, self.status.results());
        let text = |time: Option<Timestamp>| time.map(|time| rfc3339(time, settings.zone()));
        Json {
            name: settings.name.as_str(),
            tag: &settings.tag,
            health: self.health().word(),
            running: status.running,
            pid: status.pid,
            stop_reason: status.stop_reason.map(Choice::word),
            exit_code: status.exit_code,
            schedule: settings.schedule_in_words(),
            next_run: text(status.next_run),
            runs: status.tasks_executed,
            failed: status.tasks_failed(),
            dropped: status.tasks_dropped,
            recent: &results.recent,
            last_run: text(results.last_run),
            last_exit_code: results.last_exit_code,
            last_success: text(results.last_success),
            last_failure: text(results.last_failure),
            last_error: &results.last_error,
            failing_since: text(results.failing_since),
            output: self.output.as_ref().map(|bytes| String::from_utf8_lossy(bytes).into_owned()),
        }
    }
}
