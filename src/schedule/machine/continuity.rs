//! How a start begins, and how it continues one that was cut short.

use std::time::Duration;

use super::stuck::Stopwatch;
use super::{Activity, Scheduler};
use crate::schedule::backlog::Span;
use crate::schedule::running::{Launch, Running};
use crate::schedule::ticks::Ticks;
use crate::timer::status::Place;
use crate::timer::{Callback, Event, Progress};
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
        if let Some((age, command)) = self.start.inherited_run.zip(self.settings.timer_fcn.clone())
        {
            // One copy of the job at a time: it is waited for, and timed out, like a run of our own.
            let began = Mono(self.now.mono.0.saturating_sub(age));
            let mut running = Running::new(Callback::Timer, command, None, began);
            (running.launch, running.is_inherited) = (Launch::Done, true);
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
        if self.is_paused() {
            // StartFcn may have taken a while. A tick of this very instant is in the pause too.
            let just_after = self.now + Duration::from_nanos(1);
            self.forget_ticks_before(just_after.wall);
        }
        let at = self.start.at.or(self.settings.start_at).filter(|&at| at > self.now.wall);
        self.origin = Some(at.map_or(Due::Mono(self.now.mono), Due::Wall));
        let Some(place) = self.start.earlier.progress.and_then(|progress| progress.place) else {
            self.ticks = Some(Ticks::new(&self.settings, &self.start, self.now));
            return;
        };
        let (ticks, missed) = Ticks::resume(&self.settings, &self.start, place, self.now);
        self.ticks = Some(ticks);
        if self.room() > 0 {
            for (first, count) in missed.dropped {
                self.drop_ticks(first, count);
            }
            if let Some(due) = missed.run {
                self.latest_tick = Some(due);
                self.backlog.push(Span::single(due));
            }
        }
        if self.is_paused() {
            self.discard_waiting_ticks();
        }
    }

    /// How much of For had passed before this process began.
    pub(super) fn used_before(&self) -> Duration {
        self.start.earlier.progress.map_or(Duration::ZERO, |progress| progress.used)
    }

    pub(super) fn progress(&self) -> Option<Progress> {
        let place = match &self.ticks {
            Some(ticks) => {
                let waiting = self.backlog.scheduled().or(self.discarded_ticks);
                Some(Place {
                    waiting: waiting.map(|span| (span.first.wall(self.now), span.count)),
                    is_moving: self.continuity == Continuity::HandingOver,
                    ..ticks.place(self.scheduled_run_began, self.now)
                })
            }
            None => self.start.earlier.progress.and_then(|progress| progress.place),
        };
        // The time used is stored only with For. Otherwise the status would keep changing, and have
        // to be written.
        let origin = if self.settings.stop_after.is_some() { self.origin } else { None };
        let used = self.used_before()
            + origin.and_then(|origin| origin.overdue(self.now)).unwrap_or_default();
        let (executed, dropped, failed) = (self.executed, self.dropped, self.failed);
        (self.continuity != Continuity::Over).then_some(Progress {
            executed,
            dropped,
            failed,
            at: self.start.at,
            place,
            used,
            is_new_start: false,
        })
    }
}
