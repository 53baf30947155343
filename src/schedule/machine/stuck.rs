//! When a callback has run for so long that the timer counts as stuck.
//!
//! TimerFcn and SuccessFcn are the timer's work, and may overrun: they are stuck only when they
//! seem to hang. Any other callback is stuck as soon as it has cost the timer a run.
//!
//! Time for which the machine slept or the timer was frozen doesn't count. No clock leaves out
//! both, so a busy timer wakes now and then, and notices when that comes late.

use std::time::Duration;

use super::{Activity, Scheduler};
use crate::schedule::Action;
use crate::schedule::running::{Running, Task};
use crate::timer::{Callback, Settings};
use crate::when::{Due, Mono, Now};

/// No shorter run counts as hanging, however fast the timer is.
const MIN_HANG: Duration = Duration::from_secs(10);
/// The least time between two looks at the clock. A look that is later than this finds a sleep.
const PULSE: Duration = Duration::from_secs(1);

/// A stopwatch for a callback, or for a task through all its tries. A sleep moves its times later.
#[derive(Debug)]
pub struct Stopwatch {
    began: Mono,
    try_began: Mono,
    looked_at: Mono,
    is_stuck: bool,
}

impl Stopwatch {
    pub fn begin(began: Mono, now: Mono) -> Stopwatch {
        Stopwatch { began, try_began: began, looked_at: now, is_stuck: false }
    }

    /// Only a retry goes on with the time so far.
    pub fn begin_try(&mut self, task: Option<Task>, now: Mono) {
        if task.is_some_and(|task| task.attempt > 1) {
            self.try_began = now;
        } else {
            *self = Stopwatch::begin(now, now);
        }
    }

    pub fn awake_since_try(&self, now: Mono) -> Duration {
        now - self.try_began
    }
}

/// A run hangs once it has outlasted 10 s, twice the `longest` try so far, and two later ticks. This
/// gives the time at which to ask again. If that has come, the run that `began` then hangs.
pub fn hangs_from(settings: &Settings, began: Mono, longest: Duration, now: Now) -> Option<Due> {
    if !settings.repeats() {
        return None;
    }
    let earliest = began + MIN_HANG.max(longest.saturating_mul(2));
    // Most runs end before this, and then no firings have to be worked out.
    if now.mono < earliest {
        return Some(Due::Mono(earliest));
    }
    match settings.cron {
        Some(_) => second_firing_after(settings, began, now),
        None => Some(Due::Mono(began + settings.period * 2)),
    }
}

fn second_firing_after(settings: &Settings, time: Mono, now: Now) -> Option<Due> {
    let cron = settings.cron.as_ref()?;
    let first = cron.after(now.at(time).wall, settings.zone())?;
    cron.after(first, settings.zone()).map(Due::Wall)
}

fn may_overrun(running: &Running) -> bool {
    matches!(running.callback, Callback::Timer | Callback::Success)
}

impl Scheduler {
    /// What keeps the timer busy. The wait between two tries is part of the run.
    fn busy_with(&self) -> Option<Callback> {
        match &self.activity {
            Activity::Running(running) => Some(running.callback),
            Activity::Retrying { .. } => Some(Callback::Timer),
            Activity::Idle => None,
        }
    }

    pub(super) fn is_stuck(&self) -> bool {
        self.stopwatch.is_stuck && self.busy_with().is_some()
    }

    /// The looks grow rarer, so a sleep is measured to within a tenth of the run's length.
    pub(super) fn next_pulse(&self) -> Option<Mono> {
        let Stopwatch { began, looked_at, .. } = self.stopwatch;
        let can_hang = self.settings.repeats() && !self.settings.has_endless_run;
        (can_hang && self.busy_with().is_some())
            .then(|| looked_at + PULSE.max((looked_at - began) / 10))
    }

    /// Call before each input.
    pub(super) fn note_sleep(&mut self, now: Mono) {
        let late = self.next_pulse().map_or(Duration::ZERO, |pulse| now - pulse);
        if late > PULSE {
            self.stopwatch.began = self.stopwatch.began + late;
            self.stopwatch.try_began = self.stopwatch.try_began + late;
        }
        self.stopwatch.looked_at = now;
    }

    /// The time at which to check again. If that has come, the timer is stuck.
    pub(super) fn stuck_from(&self) -> Option<Due> {
        if self.stopwatch.is_stuck || self.settings.has_endless_run {
            return None;
        }
        match &self.activity {
            Activity::Idle => None,
            Activity::Retrying { .. } => self.hanging_from(Callback::Timer),
            Activity::Running(running) if !may_overrun(running) => self.costs_a_run_from(),
            // With a time limit, the user has said how long one try may take, but not how long all may.
            Activity::Running(running)
                if self.settings.time_limit(running.callback).is_some() && !self.is_retrying() =>
            {
                None
            }
            Activity::Running(running) => self.hanging_from(running.callback),
        }
    }

    fn hanging_from(&self, callback: Callback) -> Option<Due> {
        let longest =
            if callback == Callback::Timer { self.results.longest_run } else { Duration::ZERO };
        hangs_from(&self.settings, self.stopwatch.began, longest, self.now)
    }

    /// This covers the cases in which no dropped tick shows the cost: StartFcn, and the modes that
    /// tick only after a run.
    fn costs_a_run_from(&self) -> Option<Due> {
        if !self.phase.is_active() {
            return None;
        }
        if self.ticks.is_none() {
            return second_firing_after(&self.settings, self.stopwatch.began, self.now);
        }
        if self.settings.ticks_while_busy() {
            return None;
        }
        Some(self.backlog.first()?.after(self.settings.period))
    }

    fn is_overdue(&self) -> bool {
        self.stuck_from().is_some_and(|due| due.overdue(self.now).is_some())
    }

    pub(super) fn check_stuck(&mut self) {
        if self.is_overdue() {
            self.mark_stuck();
        }
    }

    /// With a new Timeout or Period, a run that was stuck may be well.
    pub(super) fn reconsider_stuck(&mut self) {
        if self.stopwatch.is_stuck && self.busy_with() == Some(Callback::Timer) {
            self.stopwatch.is_stuck = false;
            self.stopwatch.is_stuck = self.is_overdue();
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
        if let Some(callback) = self.busy_with()
            && !std::mem::replace(&mut self.stopwatch.is_stuck, true)
        {
            self.actions.push_back(Action::WarnStuck(callback));
        }
    }
}
