//! When a callback has run for so long that the timer counts as stuck.
//!
//! TimerFcn and SuccessFcn are the timer's work, and may overrun: they are stuck only when they
//! seem to hang. Any other callback is stuck as soon as it has cost the timer a run.

use std::time::Duration;

use super::{Activity, Scheduler};
use crate::schedule::Action;
use crate::schedule::running::Running;
use crate::timer::Callback;
use crate::when::{Due, Mono};

/// No shorter run counts as hanging, however fast the timer is.
const MIN_HANG: Duration = Duration::from_secs(10);

fn may_overrun(running: &Running) -> bool {
    matches!(running.callback, Callback::Timer | Callback::Success)
}

impl Scheduler {
    /// The time at which to check again. If that has come, the running callback is stuck.
    pub(super) fn stuck_from(&self) -> Option<Due> {
        let running =
            self.running().filter(|running| !running.stuck && !self.settings.runs_crontab)?;
        if may_overrun(running) {
            self.hanging_from(running)
        } else {
            self.costs_a_run_from(running)
        }
    }

    /// A run hangs once it has outlasted 10 s, twice the longest run so far, and two later ticks.
    fn hanging_from(&self, running: &Running) -> Option<Due> {
        // With a time limit, the user has said how long is well.
        if self.settings.time_limit(running.callback).is_some() || !self.settings.repeats() {
            return None;
        }
        let longest = if running.callback == Callback::Timer {
            self.results.longest_run
        } else {
            Duration::ZERO
        };
        let earliest = running.started + MIN_HANG.max(longest.saturating_mul(2));
        // Most runs end before this, and then no firings have to be worked out.
        if self.now.mono < earliest {
            return Some(Due::Mono(earliest));
        }
        match self.settings.cron {
            Some(_) => self.second_firing_after(running.started),
            None => Some(Due::Mono(running.started + self.settings.period * 2)),
        }
    }

    /// This covers the cases in which no dropped tick shows the cost: StartFcn, and the modes that
    /// tick only after a run.
    fn costs_a_run_from(&self, running: &Running) -> Option<Due> {
        if !self.phase.is_active() {
            return None;
        }
        if self.ticks.is_none() {
            return self.second_firing_after(running.started);
        }
        if self.settings.ticks_while_busy() {
            return None;
        }
        Some(self.backlog.first()?.after(self.settings.period))
    }

    fn second_firing_after(&self, time: Mono) -> Option<Due> {
        let (cron, zone) = (self.settings.cron.as_ref()?, self.settings.zone());
        let first = cron.after(self.now.at(time).wall, zone)?;
        cron.after(first, zone).map(Due::Wall)
    }

    pub(super) fn check_stuck(&mut self) {
        if self.stuck_from().is_some_and(|due| due.overdue(self.now).is_some()) {
            self.mark_stuck();
        }
    }

    /// Call for a tick that comes while the timer is busy. `is_lost` says that it has no place to wait.
    pub(super) fn note_tick_while_busy(&mut self, is_lost: bool) {
        let is_task_going = match &self.activity {
            Activity::Running(running) => running.task.is_some(),
            Activity::Retrying { .. } => true,
            Activity::Idle => false,
        };
        if is_task_going && self.settings.cron.is_some() && self.latest_overrun != self.executed {
            self.latest_overrun = self.executed;
            self.actions.push_back(Action::WarnOverrun(self.executed));
        }
        if is_lost && self.running().is_some_and(|running| !may_overrun(running)) {
            self.mark_stuck();
        }
    }

    fn mark_stuck(&mut self) {
        if let Activity::Running(running) = &mut self.activity
            && !running.stuck
        {
            running.stuck = true;
            self.actions.push_back(Action::WarnStuck(running.callback));
        }
    }
}
