//! The rows of runs, and of the failures that are no run's.

use std::time::Duration;

use jiff::Timestamp;

use super::{Fold, RunDoubt, seconds, time_of};
use crate::events::history::{Kind, Outcome, RunRow};
use crate::events::line::Line;
use crate::timer::{Callback, Choice, ErrorId};

impl Fold {
    /// The latest run, with its duration.
    fn latest_run(&mut self) -> Option<(&mut RunRow, &mut Option<Duration>)> {
        let row = self.row(self.run)?;
        match &mut row.kind {
            Kind::Run(run) => Some((run, &mut row.duration)),
            _ => None,
        }
    }

    fn is_in_run(&mut self, task: u64) -> bool {
        self.latest_run().is_some_and(|(run, _)| run.task == task && run.result == Outcome::Running)
    }

    /// Ends a run that has no end of its own.
    fn close_run(&mut self, result: Outcome) {
        let Some((run, duration)) = self.latest_run() else { return };
        if run.result == Outcome::Running {
            run.result = result;
            if matches!(result, Outcome::Lost | Outcome::Unknown) {
                *duration = None;
            }
        }
    }

    /// For a run that is over, though no event has said how.
    pub(super) fn close_run_with_no_end(&mut self) {
        let would_have_event = self.is_own_log && self.ticks.is_some();
        self.close_run(match self.run_doubt {
            RunDoubt::EventsMissing => Outcome::Unknown,
            RunDoubt::None if would_have_event => Outcome::Unknown,
            RunDoubt::None | RunDoubt::BetweenTries => Outcome::Lost,
        });
    }

    pub(super) fn stop(&mut self, is_by_signal: bool) {
        if self.run_doubt == RunDoubt::EventsMissing {
            self.close_run(Outcome::Unknown);
        }
        self.close_run(Outcome::Interrupted);
        // No event has said this yet for a run that was between two tries, or in format version 4.
        if let Some((run, _)) = self.latest_run()
            && run.result == Outcome::Interrupted
        {
            run.counts_as_lost.get_or_insert(is_by_signal);
        }
        self.run = None;
    }

    fn begin_run(&mut self, started: Timestamp, task: u64, scheduled: Option<Timestamp>) {
        self.close_run_with_no_end();
        let run = RunRow {
            task,
            scheduled,
            late: Duration::ZERO,
            tries: 1,
            triggered: false,
            exit_code: None,
            error: None,
            result: Outcome::Running,
            counts_as_lost: None,
        };
        self.run = Some(self.push(started, Some(Duration::ZERO), Kind::Run(run)));
        self.run_doubt = RunDoubt::None;
    }

    /// For a run whose first event, which would have counted its tick, is missing.
    fn begin_unlogged_run(&mut self, started: Timestamp, task: u64, scheduled: Option<Timestamp>) {
        self.begin_run(started, task, scheduled);
        self.ticks = self.ticks.map(|ticks| ticks.saturating_add(1));
    }

    pub(super) fn begin_try(&mut self, line: &Line, time: Timestamp) {
        let task = line.task.unwrap_or(0);
        let attempt = line.attempt.unwrap_or(1);
        let triggered = line.triggered == Some(true);
        if attempt == 1 {
            let scheduled = time_of(&line.scheduled);
            if !triggered {
                self.unpause(time);
                self.take_back_drop(scheduled);
            }
            self.begin_run(time, task, scheduled);
        } else if !self.is_in_run(task) {
            self.begin_unlogged_run(time, task, None);
        }
        self.run_doubt = RunDoubt::None;
        if let Some((run, _)) = self.latest_run() {
            run.tries = attempt;
            run.triggered = triggered;
            if attempt == 1 {
                run.late = seconds(line.late);
            }
        }
    }

    pub(super) fn finish_try(&mut self, line: &Line, time: Timestamp) {
        let task = line.task.unwrap_or(0);
        let took = seconds(line.duration);
        if !self.is_in_run(task) {
            self.begin_unlogged_run(time.checked_sub(took).unwrap_or(time), task, None);
        }
        self.run_doubt = RunDoubt::BetweenTries;
        let Some((run, duration)) = self.latest_run() else { return };
        *duration =
            duration.map(|sum| sum.saturating_add(took).saturating_add(seconds(line.retry_in)));
        run.tries = line.attempt.unwrap_or(1);
        run.exit_code = line.exit_code.and_then(|code| code.try_into().ok());
        run.counts_as_lost = line.cut_off;
        run.result = match line {
            Line { interrupted: Some(true), .. } => Outcome::Interrupted,
            Line { retry_in: Some(_), .. } => Outcome::Running,
            Line { exit_code: Some(0), .. } => Outcome::Ok,
            _ => Outcome::Failed,
        };
    }

    pub(super) fn fail(&mut self, line: &Line, time: Timestamp) {
        let message = line.message.clone().unwrap_or_default();
        let callback = line.callback.as_deref().and_then(Callback::of_word);
        let callback = callback.or_else(|| callback_in_old_message(&message));
        if callback != Some(Callback::Timer) {
            let since = self.latest.as_ref().map_or(time, |(latest, _)| *latest);
            self.push(time, Some(Duration::ZERO), Kind::Error { message, callback, since });
        } else if let Some((run, _)) = self.latest_run()
            && matches!(run.result, Outcome::Running | Outcome::Failed)
        {
            run.error = Some((line.error_id.as_deref().and_then(ErrorId::of_word), message));
            run.exit_code = line.exit_code.and_then(|code| code.try_into().ok()).or(run.exit_code);
            run.result = Outcome::Failed;
        }
    }

    pub(super) fn lose(&mut self, task: u64, attempt: u64, scheduled: Timestamp) {
        let is_known = self.latest_run().is_some_and(|(run, _)| {
            run.task == task && (run.result == Outcome::Running || run.scheduled == Some(scheduled))
        });
        if !is_known {
            self.begin_unlogged_run(scheduled, task, Some(scheduled));
            self.latest = self.latest.take().map(|(time, cause)| (time.max(scheduled), cause));
        }
        if let Some((run, _)) = self.latest_run()
            && run.result == Outcome::Running
        {
            run.tries = attempt;
            run.exit_code = None;
        }
        self.close_run(Outcome::Lost);
    }
}

/// Before format version 5, only an error's message says which callback has failed.
fn callback_in_old_message(message: &str) -> Option<Callback> {
    match message.split(' ').next()? {
        "run" => Some(Callback::Timer),
        word => Callback::of_word(word),
    }
}
