//! Moves a schedule up to a pause and past it, so that it keeps its place.

use std::time::Duration;

use jiff::Timestamp;

use super::Ticks;
use crate::schedule::backlog::Span;
use crate::timer::Settings;
use crate::when::{Due, Now, just_before};

impl Ticks {
    /// Takes the ticks of the schedule that were due before `end`.
    pub fn take_before(&mut self, end: Timestamp, settings: &Settings, now: Now) -> Option<Span> {
        if let Some(calendar) = &mut self.calendar {
            return calendar.take_due(just_before(end));
        }
        if settings.ticks_while_busy() {
            return self.take_grid_before(end, now);
        }
        let first = self.next.take_if(|next| next.wall(now) < end)?;
        self.stored_anchor = None;
        Some(Span::single(first))
    }

    /// Lets the ticks pass that were due before `end`. The one tick of singleShot stays, and so does
    /// the run that CatchUp owes.
    pub fn pass_before(&mut self, end: Timestamp, settings: &Settings, now: Now) -> Option<Span> {
        let Some(calendar) = &mut self.calendar else {
            return if settings.repeats() { self.take_grid_before(end, now) } else { None };
        };
        if !self.is_extra_owed {
            self.caught_up_to = self.caught_up_to.map(|time| time.max(end));
            self.next = self.next.filter(|extra| extra.wall(now) >= end);
        }
        calendar.take_due(just_before(end))
    }

    /// The first tick that would be left if those before `end` passed.
    pub fn first_from(&self, end: Timestamp, settings: &Settings, now: Now) -> Option<Due> {
        // Counting the firings on the way could take long.
        if let Some(calendar) = &self.calendar {
            let extra = self.next.filter(|extra| self.is_extra_owed || extra.wall(now) >= end);
            let firing = calendar.next()?.max(calendar.after(just_before(end))?);
            return extra.or(Some(Due::Wall(firing)));
        }
        let mut ticks = self.clone();
        ticks.pass_before(end, settings, now);
        ticks.next
    }

    /// Takes the next tick and those that follow it a Period apart, up to `end`.
    fn take_grid_before(&mut self, end: Timestamp, now: Now) -> Option<Span> {
        let first = self.next?;
        let length: Duration = just_before(end).duration_since(first.wall(now)).try_into().ok()?;
        let rest = Duration::from_nanos((length.as_nanos() % self.period.as_nanos()) as u64);
        let last = first.after(length - rest);
        self.anchor = Some(last);
        self.next = Some(last.after(self.period));
        self.stored_anchor = None;
        Some(Span { first, last, count: (length.as_nanos() / self.period.as_nanos()) as u64 + 1 })
    }

    /// In a mode that has no next tick until its run is over, goes on as if `due` had had its run.
    pub fn go_on_from(&mut self, due: Due) {
        self.anchor = Some(due);
        self.next = Some(due.after(self.period));
    }
}
