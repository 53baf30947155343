//! The read-only side of a timer: its counters, and how far its latest start has come.
//!
//! All of this is stored, so a field may be added but not renamed.

use std::sync::LazyLock;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::callback::Run;
use super::choice::{Callback, StopReason};
use super::pause::Pause;
use super::results::Results;

/// How the latest start is going. This is stored, so a field may be added but not renamed.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    pub running: bool,
    /// StopFcn has been reached, so the timer may be set up and started again.
    #[serde(rename = "winding_up")]
    pub in_stop_fcn: bool,
    /// Runs begun.
    pub tasks_executed: u64,
    pub tasks_dropped: u64,
    /// Known from the second run on.
    pub periods: Option<Periods>,
    pub next_run: Option<Timestamp>,
    /// The client fills this in, since a timer in a container has another pid there.
    pub pid: Option<u32>,
    /// These two are set once the timer has stopped.
    pub exit_code: Option<u8>,
    pub stop_reason: Option<StopReason>,
    /// A timer of format version 1 has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub details: Option<Details>,
}

/// When the first run comes, as it is known once StartFcn has run.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct FirstRun {
    pub runs_now: bool,
    pub next_run: Option<Timestamp>,
}

impl Status {
    pub fn first_run(&self) -> FirstRun {
        FirstRun { runs_now: self.tasks_executed > 0, next_run: self.next_run }
    }

    /// The status of a timer's process that has done nothing yet.
    pub fn starting(details: Details) -> Status {
        let Progress { executed, dropped, .. } = details.progress.unwrap_or_default();
        Status {
            running: true,
            tasks_executed: executed,
            tasks_dropped: dropped,
            details: Some(details),
            ..Status::default()
        }
    }

    pub fn tasks_failed(&self) -> u64 {
        self.details.as_ref().map_or(0, |details| details.tasks_failed)
    }

    pub fn progress(&self) -> Option<Progress> {
        self.details.as_ref()?.progress
    }

    pub fn is_start_requested(&self) -> bool {
        self.details.as_ref().is_some_and(|details| details.is_start_requested)
    }

    /// Whether a run is going, even if it is between two tries.
    pub fn is_in_run(&self) -> bool {
        let Some(details) = &self.details else { return false };
        self.running && (details.callback == Some(Callback::Timer) || details.is_retrying)
    }

    /// When the run began that is going now.
    pub fn running_since(&self) -> Option<Timestamp> {
        if self.is_in_run() { self.results().last_run } else { None }
    }

    /// The pause that is on.
    pub fn pause(&self) -> Option<Pause> {
        self.details.as_ref()?.pause.filter(|pause| !pause.is_over)
    }

    pub fn results(&self) -> &Results {
        static NONE: LazyLock<Results> = LazyLock::new(Results::default);
        self.details.as_ref().map_or(&NONE, |details| &details.results)
    }
}

/// The part of a status that came with format version 2.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Details {
    /// StartFcn has succeeded.
    pub has_begun: bool,
    /// The callback that is running.
    pub callback: Option<Callback>,
    /// That callback has run for so long that the timer's work is not being done.
    pub is_stuck: bool,
    /// The run that is going has had a try that failed.
    pub is_retrying: bool,
    pub tasks_failed: u64,
    pub results: Results,
    /// None once the timer has finished, failed or been asked to stop, so that it is not resumed.
    pub progress: Option<Progress>,
    /// Where the schedule stood when a start ended that is not to be continued. None if it finished.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub left_at: Option<Place>,
    /// How many ticks the events of all its starts have told of. The log shows by this what it lacks.
    pub ticks: u64,
    /// A verb has asked systemd or the timer's crontab to start it from its `progress`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_start_requested: bool,
    /// The latest try whose end the timer has seen.
    pub latest_ended: Option<Run>,
    /// The latest pause that the timer has known of.
    pub pause: Option<Pause>,
}

impl Details {
    /// The details that a fresh start begins with. `at` is from `startat`.
    pub fn for_new_start(self, at: Option<Timestamp>) -> Details {
        Details {
            left_at: self.place(),
            ticks: self.ticks,
            results: self.results,
            pause: self.pause,
            progress: Some(Progress { at, ..Progress::default() }),
            ..Details::default()
        }
    }

    /// The details that a resumed start begins with.
    pub fn for_resuming(self) -> Details {
        Details {
            has_begun: false,
            callback: None,
            is_stuck: false,
            is_retrying: false,
            is_start_requested: false,
            ..self
        }
    }

    /// The details of a start that was cut short, and that is not to be continued after all.
    pub fn for_staying_stopped(self) -> Details {
        Details { left_at: self.place(), progress: None, is_start_requested: false, ..self }
    }

    /// Up to where the events have told of every tick.
    pub fn place(&self) -> Option<Place> {
        self.left_at.or(self.progress.and_then(|progress| progress.place))
    }
}

/// The periods between the starts of runs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Periods {
    pub instant: Duration,
    pub average: Duration,
}

/// How far a start has come, which is all that `resume` needs to continue it. Its times are on the
/// wall clock, since the monotonic clock starts again at a reboot. The default is a start that has
/// yet to begin.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Progress {
    pub executed: u64,
    pub dropped: u64,
    pub failed: u64,
    /// As in [`Details`].
    pub ticks: u64,
    /// From `startat`.
    pub at: Option<Timestamp>,
    /// None until StartFcn has succeeded.
    pub place: Option<Place>,
    /// How much of For has passed.
    pub used: Duration,
    /// Only the place is from an earlier start, as when a job's crontab has been restarted.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub is_new_start: bool,
}

/// Where a schedule stands.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(default)]
pub struct Place {
    /// The first tick, while that is still to come. Under cron, the extra run at the start.
    pub first: Option<Timestamp>,
    /// The next tick is one Period after this. Under cron, it is the next firing after this.
    pub after: Option<Timestamp>,
    /// The first tick that was waiting for its turn, and how many were.
    pub waiting: Option<(Timestamp, u64)>,
    /// The timer is only moving to another process, so a cron firing that comes meanwhile still has
    /// to run.
    pub is_moving: bool,
    /// Under cron, how far Jitter has shifted these times.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset: Option<Duration>,
}
