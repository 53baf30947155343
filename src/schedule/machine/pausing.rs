//! The rule of a pause: a tick that is due in it passes. It is not run, dropped, owed or caught up.
//!
//! A paused timer doesn't wake for its ticks. It passes over them all when the pause ends, or when
//! it next starts if it was not running then. A tick from before the pause that it learns of only
//! afterwards is owed as usual, and its run waits for the pause to end.

use jiff::Timestamp;

use super::Scheduler;
use crate::schedule::{Action, jitter};
use crate::timer::{Cause, Event, Pause};
use crate::when::Due;

impl Scheduler {
    fn current_pause(&self) -> Option<Pause> {
        self.pause.filter(|pause| !pause.is_over)
    }

    pub(super) fn is_paused(&self) -> bool {
        self.current_pause().is_some()
    }

    /// When the pause ends by itself.
    pub(super) fn pause_ends(&self) -> Option<Due> {
        self.current_pause()?.until.map(Due::Wall)
    }

    /// Takes up the stored pauses at the start.
    pub(super) fn open_pause(&mut self) {
        self.pause = self.start.earlier.pause;
        // A power cut or a full disk may have cost the log its event, so each start repeats that.
        if let Some(pause) = self.current_pause() {
            self.report(Event::Pause(pause));
        }
        self.set_pauses(self.start.pauses.clone());
    }

    /// `stored` is what the verbs have written, oldest first.
    pub(super) fn set_pauses(&mut self, stored: Vec<Pause>) {
        let now = self.now.wall;
        self.start.pauses = stored.clone();
        if let Some(current) = self.current_pause() {
            let same = |pause: &&Pause| pause.since == current.since || pause.covers(current.since);
            match stored.iter().rfind(same) {
                Some(&pause) if pause.is_on(now) => return self.move_end(current, pause),
                Some(pause) => self.end_pause(pause.end()),
                None => {
                    // Its file is gone, so only this timer knows that there has been a pause.
                    self.start.pauses.insert(0, current.ended(now));
                    self.end_pause(current.end());
                }
            }
        }
        for pause in stored {
            if !self.has_seen(pause) && !self.is_paused() {
                self.begin_pause(pause);
                if !pause.is_on(now) {
                    self.end_pause(pause.end());
                }
            }
        }
    }

    /// A pause that the timer has seen end stays over, whatever the clock shows later.
    fn has_seen(&self, pause: Pause) -> bool {
        match self.pause {
            Some(seen) if pause.is_on(self.now.wall) => pause.until == seen.until,
            Some(seen) => pause.end() <= seen.end(),
            None => false,
        }
    }

    fn move_end(&mut self, current: Pause, stored: Pause) {
        let since = if stored == Pause::UNREADABLE { stored.since } else { current.since };
        let pause = Pause { since, ..stored };
        if pause != current {
            self.pause = Some(pause);
            self.report(Event::Pause(pause));
        }
    }

    fn begin_pause(&mut self, mut pause: Pause) {
        // Its end may have been moved just as the timer saw it end.
        if let Some(seen) = self.pause.filter(|seen| seen.since == pause.since) {
            pause.since = seen.end().min(self.now.wall);
        }
        if pause.is_on(self.now.wall) {
            self.discard_waiting_ticks();
        }
        self.admit_ticks_before(pause.since.min(self.now.wall));
        self.pause = Some(Pause { is_over: false, ..pause });
        self.report(Event::Pause(pause));
    }

    pub(super) fn check_pause(&mut self) {
        if let Some(pause) = self.current_pause().filter(|pause| pause.end() <= self.now.wall) {
            self.end_pause(pause.end());
        }
    }

    fn end_pause(&mut self, end: Timestamp) {
        let end = end.min(self.now.wall);
        self.pass_ticks_before(end);
        self.pause = self.pause.map(|pause| Pause { until: Some(end), is_over: true, ..pause });
        self.report(Event::Unpause { at: end });
    }

    /// Lets the ticks of the pause pass, as far as `end`. Until StartFcn is over there are none.
    pub(super) fn pass_ticks_before(&mut self, end: Timestamp) {
        let Some(ticks) = &mut self.ticks else { return };
        let passed = ticks.pass_before(end, &self.settings, self.now);
        let owes_run = ticks.owes_run() || self.backlog.scheduled().is_some();
        if let Some(span) = passed.filter(|_| self.room() > 0) {
            self.skip_ticks(span.first, span.count, Cause::Paused);
        }
        if self.settings.catches_up() {
            self.latest_tick = Some(Due::Wall(end));
            if !owes_run {
                self.actions.push_back(Action::CaughtUpTo(end));
            }
        }
    }

    /// Moves the catch-up stamp past the stored pauses, up to the first firing that was in none.
    pub(super) fn move_stamp_past_pauses(&mut self) {
        let (Some(cron), Some(stamp)) = (&self.settings.cron, self.start.caught_up_to) else {
            return;
        };
        let mut moved = stamp;
        for pause in &self.start.pauses {
            let firing = jitter::firing_after(cron, self.settings.zone(), self.offset, moved);
            if firing.is_some_and(|firing| firing < pause.since) {
                break;
            }
            moved = moved.max(pause.end().min(self.now.wall));
        }
        if moved != stamp {
            self.start.caught_up_to = Some(moved);
            self.actions.push_back(Action::CaughtUpTo(moved));
        }
    }

    /// A tick from `trigger` stays, and so does the one tick of singleShot.
    fn discard_waiting_ticks(&mut self) {
        if !self.settings.repeats() {
            return;
        }
        let Some(waiting) = self.backlog.take_scheduled() else { return };
        self.discarded += waiting.count;
        self.skip_ticks(waiting.first, waiting.count, Cause::Discarded);
        if let Some(ticks) = self.ticks.as_mut().filter(|_| !self.settings.ticks_while_busy()) {
            ticks.go_on_from(waiting.first);
        }
    }

    /// When the first run after the pause is due, if that is known.
    pub(super) fn run_after_pause(&self) -> Option<Due> {
        let end = self.pause_ends()?.wall(self.now);
        let next = match self.backlog.scheduled() {
            Some(owed) => owed.first,
            None => self.next_tick().and(self.ticks.as_ref())?.first_from(
                end,
                &self.settings,
                self.now,
            )?,
        };
        Some(Due::Wall(next.wall(self.now).max(end)))
    }
}
