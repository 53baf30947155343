//! How a start begins, and how it continues one that was cut short.

use std::time::Duration;

use super::stuck::Stopwatch;
use super::{Activity, Scheduler};
use crate::schedule::backlog::Span;
use crate::schedule::running::{Launch, Running};
use crate::schedule::ticks::{Absence, Opening, Ticks};
use crate::timer::status::Place;
use crate::timer::{Callback, Cause, Event, Progress, StopReason};
use crate::when::{Due, Mono};

/// Whether a start may be continued by another process.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Continuity {
    /// If it is killed, or ended by a signal.
    IfCutShort,
    /// It is stopping between two runs, so that another process can continue it.
    HandingOver,
    /// No: it has finished, failed or been asked to stop.
    Over,
}

impl Scheduler {
    pub(super) fn open(&mut self) {
        let earlier = self.start.earlier.progress.unwrap_or_default();
        let has_history = earlier.place.is_some() && !earlier.is_new_start;
        self.report(if has_history { Event::Resume } else { Event::Start });
        let former = self.start.former.as_ref();
        if let Some(change) = former.and_then(|former| Event::of_change(former, &self.settings)) {
            self.report(change);
        }
        if let Some((age, command)) = self.start.inherited_run.zip(self.settings.timer_fcn.clone())
        {
            // One copy of the job at a time: it is waited for, and timed out, like a run of our own.
            let began = Mono(self.now.mono.0.saturating_sub(age));
            let mut running = Running::new(Callback::Timer, command, None, began);
            running.launch = Launch::Done;
            running.is_inherited = true;
            self.stopwatch = Stopwatch::begin(began, self.now.mono);
            self.activity = Activity::Running(running);
        }
    }

    /// Runs StartFcn, and once that has succeeded begins to tick.
    pub(super) fn begin(&mut self) {
        if !std::mem::replace(&mut self.has_called_start_fcn, true)
            && self.launch(Callback::Start, None, None, None)
        {
            return;
        }
        self.move_stamp_past_pauses();
        let at = self.start.at.or(self.settings.start_at).filter(|&at| at > self.now.wall);
        self.origin = Some(at.map_or(Due::Mono(self.now.mono), Due::Wall));

        let left = self.start.earlier.left_at;
        let place = self.start.earlier.progress.and_then(|progress| progress.place);
        let Opening { ticks, mut absence, run } = match place {
            Some(place) => Ticks::resume(&self.settings, &self.start, place, self.now),
            None => Ticks::begin(&self.settings, &self.start, left, self.now),
        };
        self.ticks = Some(ticks);
        // A job whose period has been edited has missed ticks of the old one too.
        if let (Some(_), Some(left), Some(former)) = (place, left, &self.start.former) {
            self.report_absence(Absence::since(left, former, &self.start.pauses, self.now.wall));
        }
        if self.room() > 0 {
            if place.is_some() {
                for missed in std::mem::take(&mut absence.missed) {
                    self.drop_ticks(Due::Wall(missed.first), missed.count, Cause::Down);
                }
            }
            self.report_absence(absence);
            if let Some(due) = run {
                self.latest_tick = Some(due);
                self.backlog.push(Span::single(due));
            }
        }
        if self.is_paused() {
            // A tick of this very instant is in the pause too.
            self.pass_ticks_before((self.now + Duration::from_nanos(1)).wall);
        }
    }

    fn report_absence(&mut self, absence: Absence) {
        for event in absence.into_events() {
            self.report(event);
        }
    }

    /// How much of For had passed before this process began.
    pub(super) fn used_before(&self) -> Duration {
        self.start.earlier.progress.map_or(Duration::ZERO, |progress| progress.used)
    }

    /// Where the schedule stands, for a start that no process is going to continue. The next start
    /// counts from there the ticks that it has missed.
    pub(super) fn left_at(&self) -> Option<Place> {
        let earlier = self.start.earlier.left_at.filter(|_| self.ticks.is_none());
        let reason = self.outcome().map(|outcome| outcome.reason).or(self.phase.reason());
        if self.continuity != Continuity::Over {
            earlier
        } else if reason == Some(StopReason::Done) || self.room() == 0 {
            None
        } else {
            earlier.or(self.place())
        }
    }

    fn place(&self) -> Option<Place> {
        match &self.ticks {
            Some(ticks) => {
                let waiting = self.backlog.scheduled().or(self.discarded_ticks);
                Some(Place {
                    waiting: waiting.map(|span| (span.first.wall(self.now), span.count)),
                    is_moving: self.continuity == Continuity::HandingOver,
                    ..ticks.place(self.scheduled_run_began, self.now)
                })
            }
            None => self.start.earlier.progress.and_then(|progress| progress.place),
        }
    }

    pub(super) fn progress(&self) -> Option<Progress> {
        // The time used is stored only with For. Otherwise the status would keep changing, and have
        // to be written.
        let origin = if self.settings.stop_after.is_some() { self.origin } else { None };
        let used = self.used_before()
            + origin.and_then(|origin| origin.overdue(self.now)).unwrap_or_default();
        (self.continuity != Continuity::Over).then_some(Progress {
            executed: self.executed,
            dropped: self.dropped,
            failed: self.failed,
            ticks: self.reported_ticks,
            at: self.start.at,
            place: self.place(),
            used,
            is_new_start: false,
        })
    }
}
