//! The rule of a pause: a tick that is due in it passes. It is not run, dropped, owed or caught up.
//!
//! A paused timer doesn't wake for its ticks. It passes over them all when the pause ends, or when
//! it next starts if it was not running then.

use jiff::Timestamp;

use super::Scheduler;
use crate::schedule::Action;
use crate::timer::{Event, Pause};
use crate::when::Due;

impl Scheduler {
    pub(super) fn is_paused(&self) -> bool {
        self.pause.is_some_and(|pause| !pause.is_over)
    }

    /// When the pause ends by itself.
    pub(super) fn pause_ends(&self) -> Option<Due> {
        self.pause.filter(|pause| !pause.is_over)?.until.map(Due::Wall)
    }

    /// The end of `pause`, or now if it has not ended yet.
    fn paused_up_to(&self, pause: Option<Pause>) -> Timestamp {
        pause.and_then(|pause| pause.until).map_or(self.now.wall, |end| end.min(self.now.wall))
    }

    /// Takes up the stored pause at the start. The ticks of one that the start before did not see
    /// to its end have still to be passed over.
    pub(super) fn open_pause(&mut self) {
        let seen = self.start.earlier.pause;
        self.pause = seen;
        // A power cut or a full disk may have cost the log its event, so each start repeats that.
        if let Some(pause) = seen.filter(|pause| !pause.is_over) {
            self.report(Event::Pause(pause));
        }
        let stored = self.start.pause.map(|pause| pause.or_as_seen(seen));
        if self.is_paused() || (stored.is_some() && stored != seen) {
            self.forget_ticks_before(self.paused_up_to(stored));
        }
        self.set_pause(self.start.pause);
    }

    pub(super) fn forget_ticks_before(&mut self, end: Timestamp) {
        self.start.caught_up_to = self.start.caught_up_to.map(|time| time.max(end));
        if self.settings.catches_up() {
            self.actions.push_back(Action::CaughtUpTo(end));
        }
        let place =
            self.start.earlier.progress.as_mut().and_then(|progress| progress.place.as_mut());
        if let Some(place) = place {
            *place = place.past(end, &self.settings);
        }
    }

    /// `stored` is what the verbs have last written.
    pub(super) fn set_pause(&mut self, stored: Option<Pause>) {
        let stored = stored.map(|pause| pause.or_as_seen(self.pause));
        match stored {
            _ if stored == self.pause => {}
            Some(pause) if pause.is_on(self.now.wall) => {
                self.pause = Some(pause);
                self.report(Event::Pause(pause));
                self.discard_waiting_ticks();
            }
            _ if self.is_paused() => self.end_pause(stored),
            // It has come and gone while the timer was not running.
            Some(pause) if self.ticks.is_none() => {
                self.report(Event::Pause(pause));
                self.end_pause(stored);
            }
            _ => self.pause = stored.map(|pause| pause.ended(self.now.wall)),
        }
    }

    pub(super) fn check_pause(&mut self) {
        if self.pause_ends().is_some_and(|end| end.overdue(self.now).is_some()) {
            self.end_pause(self.pause);
        }
    }

    fn end_pause(&mut self, stored: Option<Pause>) {
        self.pause = stored.or(self.pause).map(|pause| pause.ended(self.now.wall));
        let end = self.paused_up_to(self.pause);
        self.report(Event::Unpause { at: end });
        match &mut self.ticks {
            Some(ticks) => {
                ticks.pass_over_until(end, &self.settings, self.now);
                self.note_paused_until(end);
            }
            None => self.forget_ticks_before(end),
        }
    }

    /// For CatchUp.
    pub(super) fn note_paused_until(&mut self, time: Timestamp) {
        if self.settings.catches_up() {
            self.latest_tick = Some(Due::Wall(time));
            self.actions.push_back(Action::CaughtUpTo(time));
        }
    }

    /// A tick from `trigger` stays.
    pub(super) fn discard_waiting_ticks(&mut self) {
        let Some(waiting) = self.backlog.take_scheduled() else { return };
        if self.settings.repeats() {
            self.discarded += waiting.count;
        }
        // In the other modes the next tick follows from this one, and the one tick of singleShot waits.
        if let Some(ticks) = self.ticks.as_mut().filter(|_| !self.settings.ticks_while_busy()) {
            ticks.put_back(waiting.first, self.settings.repeats());
        }
    }

    /// The first tick after the pause, if that is known.
    pub(super) fn tick_after_pause(&self) -> Option<Due> {
        let (end, mut ticks) = (self.pause_ends()?, self.ticks.clone()?);
        let then = self.now + end.remaining(self.now);
        ticks.pass_over_until(then.wall, &self.settings, then);
        let next = ticks.next().filter(|_| self.next_tick().is_some())?;
        Some(Due::Wall(next.wall(self.now).max(then.wall)))
    }
}
