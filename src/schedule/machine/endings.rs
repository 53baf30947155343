//! What follows when a callback ends or fails, and the ways in which a timer stops.

use std::time::Duration;

use nix::sys::signal::Signal;

use super::{Activity, Alert, Continuity, Phase, Scheduler};
use crate::schedule::Action;
use crate::schedule::running::{Launch, Running, Task};
use crate::timer::ErrorId;
use crate::timer::{Event, Exit, Failure, RunResult, StopReason, TryEnd};
use crate::when::Due;

const MAX_RETRY_DELAY: Duration = Duration::from_secs(365 * 86_400);

impl Scheduler {
    pub(super) fn ended(&mut self, exit: &Exit) {
        // A launch that was given up still counts as a try, which must be in the log.
        if let Some(&Running { launch: Launch::Delayed, started, .. }) = self.running() {
            self.launched();
            self.with_running(|running| running.started = started);
        }
        let running = match std::mem::replace(&mut self.activity, Activity::Idle) {
            Activity::Running(running) => running,
            other => return self.activity = other,
        };
        let failure = running.failure(exit);
        // A command that writes to a closed pipe fails in many ways, none of them its fault.
        let has_broken_pipe = failure.is_some() && self.output_closed;
        if has_broken_pipe {
            self.stop_for_closed_pipe();
        }
        let excused = has_broken_pipe || running.interrupted;
        if let Some(task) = running.task {
            // A try that had to be killed says nothing about how long a good one takes.
            let was_killed = running.interrupted
                || failure.as_ref().is_some_and(|failure| failure.id != ErrorId::Exit);
            if !was_killed {
                let length = self.stopwatch.awake_since_try(self.now.mono);
                self.results.longest_run = self.results.longest_run.max(length);
            }
            return self.try_ended(task, &running, failure, excused);
        }
        if !excused {
            let message = failure.as_ref().map(|failure| &*failure.message);
            self.results.callback_ended(running.callback, message, self.now.wall);
        }
        match failure {
            _ if excused => {}
            // An inherited run can only be known to have timed out, and that is no reason not to
            // start the timer.
            Some(failure) if running.is_inherited => {
                self.results.other_failed(&failure.message, self.now.wall);
                self.fail(failure);
            }
            Some(failure) if running.callback.is_alert() => self.report(Event::Error(failure)),
            Some(failure) => self.fail_outside_run(failure),
            None => {}
        }
    }

    fn try_ended(
        &mut self,
        task: Task,
        running: &Running,
        failure: Option<Failure>,
        excused: bool,
    ) {
        self.latest_ended = Some(task.run());
        let retry =
            failure.is_some() && self.phase.is_active() && task.attempt <= self.settings.retries;
        let end = match (excused, retry) {
            (true, _) => TryEnd::Interrupted { counts_as_lost: self.counts_as_lost() },
            (_, true) => TryEnd::RetryIn(self.retry_delay(task.attempt)),
            _ => TryEnd::Final,
        };
        self.report(Event::Finish {
            task: task.number,
            attempt: task.attempt,
            duration: self.now.mono - running.started,
            exit_code: failure.as_ref().map_or(0, |failure| failure.exit_code),
            end,
        });
        match (end, failure) {
            (TryEnd::Interrupted { .. }, _) => self.task_interrupted(task),
            (TryEnd::RetryIn(delay), Some(failure)) => {
                let next = Task {
                    attempt: task.attempt + 1,
                    due: Due::Mono(self.now.mono + delay),
                    ..task
                };
                self.activity = Activity::Retrying { next, failure };
            }
            (_, failure) => self.task_ended(task, failure),
        }
    }

    /// Whether a signal is ending the run, rather than `stop --kill`.
    fn counts_as_lost(&self) -> bool {
        self.signal.is_some() && !self.is_killed_on_request
    }

    fn task_interrupted(&mut self, task: Task) {
        self.actions.push_back(Action::TaskEnded { number: task.number, exit_code: None });
        if self.counts_as_lost() {
            self.results.end_as_lost(RunResult::Interrupted);
        } else {
            self.results.interrupted();
        }
    }

    fn retry_delay(&self, failed_attempt: u64) -> Duration {
        let doublings = (failed_attempt - 1).min(31) as u32;
        let first = self.settings.retry_delay;
        first.saturating_mul(1 << doublings).min(MAX_RETRY_DELAY.max(first))
    }

    fn task_ended(&mut self, task: Task, failure: Option<Failure>) {
        let exit_code = Some(failure.as_ref().map_or(0, |failure| failure.exit_code));
        self.actions.push_back(Action::TaskEnded { number: task.number, exit_code });
        self.results.last_duration = Some(self.now.mono - task.started);
        match &failure {
            None => {
                let failures_in_a_row = self.results.all_failures_in_a_row();
                self.results.succeeded(self.now.wall);
                self.add_alert(Alert { failure: None, failures_in_a_row });
            }
            Some(failure) => {
                self.failed += 1;
                self.results.run_failed(failure.exit_code, &failure.message, self.now.wall);
            }
        }
        if !task.triggered
            && let Some(ticks) = self.ticks.as_mut()
        {
            ticks.task_ended(task.started, self.now);
        }
        if self.settings.catches_up() && !task.triggered {
            // Dropped ticks count as caught up too, but not one that still waits or was discarded.
            let latest = if self.backlog.len() == 0 && self.discarded == 0 {
                self.latest_tick
            } else {
                None
            };
            self.actions.push_back(Action::CaughtUpTo(
                latest.map_or(task.scheduled, |due| due.wall(self.now)),
            ));
        }
        match failure {
            _ if self.phase.reason() == Some(StopReason::Error) => self.mention(failure),
            None if self.settings.until_success => {
                self.failure = None;
                self.begin_stopping(StopReason::Done);
            }
            None => {}
            Some(failure) if self.settings.until_success => self.failure = Some(failure),
            Some(failure) if self.settings.survives_failure() => self.fail(failure),
            Some(failure) => self.fail_fatally(failure),
        }
    }

    /// Logs a failure that comes after another has already stopped the timer. ErrorFcn does not run
    /// for it.
    fn mention(&mut self, failure: Option<Failure>) {
        if let Some(failure) = failure {
            self.report(Event::Error(failure));
        }
    }

    fn fail(&mut self, failure: Failure) {
        self.report(Event::Error(failure.clone()));
        if self.phase.reason() != Some(StopReason::Error) {
            self.failure = Some(failure.clone());
        }
        let failures_in_a_row = self.results.all_failures_in_a_row();
        self.add_alert(Alert { failure: Some(failure), failures_in_a_row });
    }

    fn add_alert(&mut self, alert: Alert) {
        // A signal skips it, unless the timer drains or has come as far as StopFcn.
        let is_interrupted = matches!(self.phase, Phase::Stopping(_))
            && self.signal.is_some_and(|signal| !self.drains_on(signal));
        // A failure that is waiting for ErrorFcn matters more than the success of the run beside it.
        if !is_interrupted && (alert.failure.is_some() || self.alert.is_none()) {
            self.alert = Some(alert);
        }
    }

    fn fail_fatally(&mut self, failure: Failure) {
        self.fail(failure);
        self.begin_stopping(StopReason::Error);
    }

    /// Stops the timer for a failure that is not that of a run.
    pub(super) fn fail_outside_run(&mut self, failure: Failure) {
        self.results.other_failed(&failure.message, self.now.wall);
        self.fail_fatally(failure);
    }

    /// There are no more tasks, or no more time.
    pub(super) fn run_out(&mut self) {
        if let Activity::Retrying { next, failure } = &self.activity {
            let task = *next;
            let failure = failure.clone();
            self.activity = Activity::Idle;
            self.task_ended(task, Some(failure));
        }
        self.begin_stopping(StopReason::Done);
        if self.settings.until_success && self.executed == 0 {
            self.failure = Some(Failure::never_ran());
        }
    }

    pub(super) fn begin_stopping(&mut self, reason: StopReason) {
        // A timer that a signal is stopping can be resumed, even if a callback fails meanwhile.
        let is_final = match reason {
            StopReason::Signal => false,
            StopReason::Stopped => true,
            _ => self.phase.is_active(),
        };
        if is_final {
            self.continuity = Continuity::Over;
        }
        self.stop_ticking(reason);
    }

    /// Starts no more runs, and leaves it as it is whether the timer can be resumed.
    pub(super) fn stop_ticking(&mut self, reason: StopReason) {
        self.phase.stop_for(reason);
        self.discarded_ticks = self.discarded_ticks.or(self.backlog.scheduled());
        self.discarded += self.backlog.truncate(0);
        if let Activity::Retrying { next, .. } = self.activity {
            self.activity = Activity::Idle;
            self.task_interrupted(next);
        }
    }

    pub(super) fn stop_for_closed_pipe(&mut self) {
        let decided = self.signal.is_some() || (!self.phase.is_active() && self.failure.is_some());
        if !decided {
            self.stop_by(Signal::SIGPIPE);
        }
    }

    fn stop_by(&mut self, signal: Signal) {
        self.signal = Some(signal);
        self.begin_stopping(StopReason::Signal);
        if !self.drains_on(signal) {
            self.alert = None;
        }
    }

    /// Whether `signal` leaves the running command, and the ErrorFcn that it may need, alone.
    fn drains_on(&self, signal: Signal) -> bool {
        self.settings.drain && ![Signal::SIGINT, Signal::SIGPIPE].contains(&signal)
    }

    pub(super) fn stop_on_request(&mut self, kill: bool) {
        self.is_killed_on_request |= kill;
        self.begin_stopping(StopReason::Stopped);
        if kill {
            self.interrupt(Signal::SIGTERM);
        }
    }

    pub(super) fn stop_on_signal(&mut self, signal: Signal) {
        let is_second = self.signal.is_some_and(|first| first != Signal::SIGPIPE);
        if is_second {
            return self.interrupt(Signal::SIGKILL);
        }
        self.stop_by(signal);
        if !self.drains_on(signal) {
            // Other signals would make the command dump core, or mean something else to it.
            let is_usual = [Signal::SIGINT, Signal::SIGHUP].contains(&signal);
            self.interrupt(if is_usual { signal } else { Signal::SIGTERM });
        }
    }

    pub(super) fn note_reader_gone(&mut self) {
        self.output_closed = true;
        if matches!(self.activity, Activity::Retrying { .. }) {
            self.stop_for_closed_pipe();
        }
    }

    fn interrupt(&mut self, signal: Signal) {
        if let Activity::Running(running) = &mut self.activity {
            self.actions.extend(running.interrupt(signal, &self.settings, self.now.mono));
        }
    }
}
