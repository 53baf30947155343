//! What becomes of a tick: a pause, BusyMode, TasksToExecute and the time limits.

use std::time::Duration;

use jiff::Timestamp;

use super::{Activity, Scheduler};
use crate::schedule::Action;
use crate::schedule::backlog::Span;
use crate::timer::{BusyMode, Cause, Event, Failure, Settings};
use crate::when::Due;

/// A tick noticed later than this found mtimer itself held up.
const HELD_UP: Duration = Duration::from_millis(100);

/// Why there is no room for a triggered tick.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum TriggerRefusal {
    SlotTaken,
    NoTasksLeft,
    Stopping,
}

impl Scheduler {
    /// How many more ticks may be accepted.
    pub(super) fn room(&self) -> u64 {
        self.tasks_left().saturating_sub(self.backlog.len())
    }

    /// A singleShot timer has no limit here, so that a triggered run doesn't use up its one run. It
    /// ends when it has no tick left.
    fn tasks_left(&self) -> u64 {
        if self.settings.repeats() {
            self.settings.tasks.left_after(self.executed)
        } else {
            u64::MAX
        }
    }

    /// In fixedDelay and fixedSpacing a dropped tick would end the schedule, so a tick waits until
    /// the slot is free.
    fn takes_ticks(&self) -> bool {
        self.is_ticking() && (self.settings.ticks_while_busy() || self.backlog.len() == 0)
    }

    /// The waiting tick whose run comes next. In a pause only a triggered one may run.
    pub(super) fn runnable_tick(&self) -> Option<Due> {
        if self.is_paused() { self.backlog.triggered() } else { self.backlog.first() }
    }

    /// The number of the task that a trigger would make now.
    pub fn next_triggered(&self) -> Result<u64, TriggerRefusal> {
        let is_busy = !matches!(self.activity, Activity::Idle);
        if !self.phase.is_active() {
            Err(TriggerRefusal::Stopping)
        } else if self.runnable_tick().is_some() || (is_busy && self.busy_mode() == BusyMode::Skip)
        {
            Err(TriggerRefusal::SlotTaken)
        } else if self.room() == 0 {
            Err(TriggerRefusal::NoTasksLeft)
        } else {
            Ok(self.executed + 1)
        }
    }

    pub(super) fn trigger(&mut self) {
        if self.next_triggered().is_ok() {
            self.backlog.push_triggered(Due::Mono(self.now.mono));
            if !matches!(self.activity, Activity::Idle) {
                self.report(Event::Queue { scheduled: self.now.wall, count: 1 });
            }
        }
    }

    fn busy_mode(&self) -> BusyMode {
        if self.settings.ticks_while_busy() { self.settings.busy } else { BusyMode::Drop }
    }

    fn is_ticking(&self) -> bool {
        self.phase.is_active() && self.room() > 0
    }

    pub(super) fn next_tick(&self) -> Option<Due> {
        if self.takes_ticks() { self.ticks.as_ref()?.next() } else { None }
    }

    /// The tick to wake for. One that comes in a pause is not waited for, and so never admitted.
    pub(super) fn awaited_tick(&self) -> Option<Due> {
        self.next_tick().filter(|_| !self.is_paused())
    }

    pub(super) fn has_more_to_come(&self) -> bool {
        self.next_tick().is_some() || (self.settings.waits_for_trigger && self.is_ticking())
    }

    /// The times from which no run starts.
    pub(super) fn limits(&self) -> impl Iterator<Item = Due> + use<> {
        let origin = if self.phase.is_active() { self.origin } else { None };
        let length = origin
            .zip(self.settings.stop_after)
            .map(|(origin, length)| origin.after(length.saturating_sub(self.used_before())));
        length.into_iter().chain(origin.and(self.settings.stop_at).map(Due::Wall))
    }

    pub(super) fn within_limits(&self, due: Due) -> bool {
        self.limits().all(|limit| due.wall(self.now) < limit.wall(self.now))
    }

    pub(super) fn check_limits(&mut self) -> bool {
        let reached = !self.within_limits(Due::Mono(self.now.mono));
        if reached {
            self.run_out();
        }
        reached
    }

    pub(super) fn pop_backlog(&mut self) -> Option<Due> {
        let ticks = self.ticks.as_ref()?;
        let now = self.now;
        self.backlog.pop(|span| ticks.second_of(span, now))
    }

    pub(super) fn admit_ticks(&mut self) -> bool {
        if self.awaited_tick().is_none() {
            return false;
        }
        let (Some(ticks), now) = (&mut self.ticks, self.now) else { return false };
        let Some(span) = ticks.take_due(&self.settings, now) else { return false };
        self.admit(span);
        true
    }

    /// For the ticks that came before a pause, if the timer has not looked since.
    pub(super) fn admit_ticks_before(&mut self, end: Timestamp) {
        let is_waiting_for_slot = self.is_ticking() && !self.takes_ticks();
        let Some(ticks) = self.ticks.as_mut().filter(|_| !is_waiting_for_slot) else { return };
        let Some(span) = ticks.take_before(end, &self.settings, self.now) else { return };
        if self.is_ticking() {
            self.admit(span);
        } else if self.room() > 0 {
            self.skip_ticks(span.first, span.count, Cause::Down);
        }
    }

    fn admit(&mut self, span: Span) {
        self.latest_tick = Some(span.last);
        let jump = self.ticks.as_ref().and_then(|ticks| ticks.jump());
        let jump = jump.filter(|_| matches!(span.first, Due::Wall(_)));
        let is_late = span.first.overdue(self.now) > Some(HELD_UP);
        let busy = !matches!(self.activity, Activity::Idle);
        let slot_taken = self.backlog.len() > 0;
        let cause = match jump {
            Some(jump) if jump.shows_downtime => Cause::Down,
            _ if busy && !is_late => Cause::Busy,
            _ => Cause::HeldUp,
        };
        if jump.is_some_and(|jump| !jump.makes_run) {
            return self.skip_ticks(span.first, span.count, cause);
        }
        if busy {
            self.note_tick_while_busy(slot_taken || self.busy_mode() == BusyMode::Skip);
        }
        match self.busy_mode() {
            BusyMode::Queue if jump.is_none() => self.accept(span, busy),
            BusyMode::Skip if busy => self.drop_ticks(span.first, span.count, cause),
            BusyMode::Error if slot_taken && span.count == 1 && !is_late => {
                self.discarded += 1;
                self.skip_ticks(span.first, 1, Cause::Busy);
                self.fail_outside_run(Failure::busy());
            }
            _ if slot_taken => self.drop_ticks(span.first, span.count, cause),
            _ => {
                self.drop_ticks(span.first, span.count - 1, cause);
                self.accept(Span::single(span.last), busy);
            }
        }
    }

    fn accept(&mut self, span: Span, busy: bool) {
        let count = span.count.min(self.room());
        let wanted = self.backlog.len() + count;
        self.backlog.push(span);
        // Ticking ends at the last task, so any ticks beyond it don't count as dropped.
        self.backlog.truncate(wanted);

        let (first, waiting) = match &self.ticks {
            Some(ticks) if !busy && count > 1 => (ticks.second_of(span, self.now), count - 1),
            _ => (span.first, if busy { count } else { 0 }),
        };
        if waiting > 0 {
            self.report(Event::Queue { scheduled: first.wall(self.now), count: waiting });
        }
    }

    pub(super) fn drop_ticks(&mut self, first: Due, count: u64, cause: Cause) {
        if count > 0 {
            self.dropped = self.dropped.saturating_add(count);
            self.report(Event::Drop { scheduled: first.wall(self.now), count, cause });
        }
    }

    /// For ticks that make no run, and that TasksDropped doesn't count.
    pub(super) fn skip_ticks(&mut self, first: Due, count: u64, cause: Cause) {
        if count > 0 {
            self.report(Event::Skip { scheduled: first.wall(self.now), count, cause });
        }
    }

    pub(super) fn change(&mut self, settings: Settings) {
        // The ticks so far are those of the old schedule.
        if !settings.has_same_ticks_as(&self.settings) {
            if self.is_paused() {
                self.pass_ticks_before(self.now.wall);
            } else {
                self.admit_ticks_before(self.now.wall);
            }
        }
        if let Some(change) = Event::of_change(&self.settings, &settings) {
            self.report(change);
        }
        let had_run_out = self.room() == 0;
        if settings.catches_up() && settings.cron != self.settings.cron {
            self.actions.push_back(Action::CaughtUpTo(self.now.wall));
        }
        self.settings = settings;
        self.reconsider_stuck();
        if let Some(ticks) = &mut self.ticks {
            if had_run_out {
                // More tasks may be wanted now, but the ticks in between were never missed.
                ticks.pass_over_due(&self.settings, self.now);
            }
            ticks.change(&self.settings, self.now);
        }
        let waiting = self.backlog.scheduled();
        self.discarded += self.backlog.truncate(self.tasks_left());
        if let Some(waiting) = waiting {
            let left = self.backlog.scheduled().map_or(0, |span| span.count);
            self.skip_ticks(waiting.first, waiting.count - left, Cause::Discarded);
        }
    }
}
