//! How a timer's latest runs went. A stored timer keeps this from start to start.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::choice::Callback;
use super::text::excerpt;
use crate::when::whole_micros;

const RECENT_RUNS: usize = 30;
/// A message is cut to this many characters, and further until it fits the status file.
const MAX_ERROR_LENGTH: usize = 300;
const MAX_ERROR_BYTES: usize = 350;
const MAX_ALERT_BYTES: usize = 120;

/// This is stored, so a field may be added but not renamed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Results {
    /// When the latest run began.
    pub last_run: Option<Timestamp>,
    /// The status of the latest run that ended by itself.
    pub last_exit_code: Option<u8>,
    /// When the latest run that succeeded ended.
    pub last_success: Option<Timestamp>,
    /// When the latest failure came, and what it was.
    pub last_failure: Option<Timestamp>,
    pub last_error: Option<String>,
    /// Whether that was a run's, rather than another callback's.
    pub last_error_is_of_run: bool,
    /// The first failure since the latest success, and how many runs have failed since then.
    pub failing_since: Option<Timestamp>,
    pub failures_in_a_row: u64,
    /// The failures since then that were not a run's, such as those of StartFcn.
    pub other_failures_in_a_row: u64,
    /// How long the latest run that ended by itself took, with all its tries.
    pub last_duration: Option<Duration>,
    /// The longest try that has exited by itself.
    pub longest_run: Duration,
    /// When the latest run, and the latest that failed, were due. That names them in the output log.
    pub last_run_due: Option<Timestamp>,
    pub failed_run_due: Option<Timestamp>,
    /// The latest run has begun, and has no result yet.
    pub is_in_run: bool,
    /// A signal, a kill or a power cut ended the latest run, so its work may not have been done.
    #[serde(rename = "is_cut_off")]
    pub counts_as_lost: bool,
    /// Set while the latest call of that callback has failed, so that an alert may not get through.
    pub error_fcn_failure: Option<AlertFailure>,
    pub success_fcn_failure: Option<AlertFailure>,
    /// Oldest first.
    pub recent: Vec<RunResult>,
}

#[derive(Debug, Clone, PartialEq, Eq, Serialize, Deserialize)]
pub struct AlertFailure {
    pub time: Timestamp,
    pub message: String,
}

/// As much of `message` as takes no more than `room` bytes in JSON.
fn fitted(message: &str, room: usize) -> String {
    let fits = |text: &String| serde_json::to_string(text).is_ok_and(|json| json.len() <= room);
    let lengths = (10..=MAX_ERROR_LENGTH).rev().step_by(10);
    lengths.map(|length| excerpt(message, length)).find(fits).unwrap_or_default()
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RunResult {
    Ok,
    Failed,
    /// Stopping the timer cut it short.
    Interrupted,
    /// The timer was killed during it.
    Lost,
}

impl Results {
    pub fn began(&mut self, due: Timestamp, now: Timestamp) {
        self.last_run_due = Some(due);
        self.last_run = Some(whole_micros(now));
        self.is_in_run = true;
        self.counts_as_lost = false;
    }

    pub fn succeeded(&mut self, now: Timestamp) {
        self.last_exit_code = Some(0);
        self.last_success = Some(whole_micros(now));
        self.failing_since = None;
        self.failures_in_a_row = 0;
        self.other_failures_in_a_row = 0;
        self.add(RunResult::Ok);
    }

    pub fn run_failed(&mut self, exit_code: u8, message: &str, now: Timestamp) {
        self.note_error(message, now, true);
        self.last_exit_code = Some(exit_code);
        self.failed_run_due = self.last_run_due;
        self.failing_since = self.failing_since.or(self.last_failure);
        self.failures_in_a_row = self.failures_in_a_row.saturating_add(1);
        self.add(RunResult::Failed);
    }

    /// Records a failure that is not that of a run, such as StartFcn's.
    pub fn other_failed(&mut self, message: &str, now: Timestamp) {
        self.note_error(message, now, false);
        self.other_failures_in_a_row = self.other_failures_in_a_row.saturating_add(1);
    }

    /// Notes how ErrorFcn or SuccessFcn has done. Neither changes how the timer's work is going.
    pub fn callback_ended(&mut self, callback: Callback, failure: Option<&str>, now: Timestamp) {
        let note = |message| AlertFailure {
            time: whole_micros(now),
            message: fitted(message, MAX_ALERT_BYTES),
        };
        match callback {
            Callback::Error => self.error_fcn_failure = failure.map(note),
            Callback::Success => self.success_fcn_failure = failure.map(note),
            Callback::Start | Callback::Timer | Callback::Stop => {}
        }
    }

    /// The user has had the run ended.
    pub fn interrupted(&mut self) {
        self.add(RunResult::Interrupted);
    }

    /// For a run that a signal, a kill or a power cut has ended.
    pub fn end_as_lost(&mut self, result: RunResult) {
        self.add(result);
        self.counts_as_lost = true;
    }

    pub fn note_error(&mut self, message: &str, now: Timestamp, is_of_run: bool) {
        self.last_error_is_of_run = is_of_run;
        self.last_failure = Some(whole_micros(now));
        self.last_error = Some(fitted(message, MAX_ERROR_BYTES));
    }

    /// Moves the times that have been noted since `earlier`, so that they stay as long ago as they
    /// really are when the clock is set.
    pub fn follow_step(&mut self, step: SignedDuration, earlier: &Results) {
        for (time, earlier) in [
            (&mut self.last_run, earlier.last_run),
            (&mut self.last_success, earlier.last_success),
            (&mut self.last_failure, earlier.last_failure),
            (&mut self.failing_since, earlier.failing_since),
        ] {
            if *time != earlier {
                *time = time.map(|time| time.checked_add(step).map_or(time, whole_micros));
            }
        }
    }

    fn add(&mut self, result: RunResult) {
        self.is_in_run = false;
        self.recent.drain(..self.recent.len().saturating_sub(RECENT_RUNS - 1));
        self.recent.push(result);
    }

    /// The failures of every kind since the latest success.
    pub fn all_failures_in_a_row(&self) -> u64 {
        self.failures_in_a_row.saturating_add(self.other_failures_in_a_row)
    }

    /// Whether the latest run that ended by itself failed.
    pub fn is_failing(&self) -> bool {
        self.failing_since.is_some()
    }
}
