//! Moves a schedule past the ticks of a pause, so that it keeps its place.

use std::time::Duration;

use jiff::Timestamp;

use super::Ticks;
use crate::timer::Settings;
use crate::timer::status::Place;
use crate::when::{Due, Now};

/// How far the last point before `end` is from `first`, on a grid that begins there. None unless
/// `first` is before `end`.
fn whole_periods(first: Timestamp, end: Timestamp, period: Duration) -> Option<Duration> {
    let span: Duration = end.duration_since(first).try_into().ok()?;
    let span = span.checked_sub(Duration::from_nanos(1))?;
    Some(span - Duration::from_nanos((span.as_nanos() % period.as_nanos()) as u64))
}

impl Ticks {
    /// Lets the ticks pass that were due before `end`. The one tick of singleShot stays.
    pub fn pass_over_until(&mut self, end: Timestamp, settings: &Settings, now: Now) {
        let next = self.next.map(|next| (next, whole_periods(next.wall(now), end, self.period)));
        if let Some(calendar) = &mut self.calendar {
            calendar.pass_over_until(end, now);
            self.caught_up_to = None;
            self.next = self.next.filter(|extra| extra.wall(now) >= end);
        } else if let Some((next, Some(passed))) = next.filter(|_| settings.repeats()) {
            let latest = next.after(passed);
            (self.anchor, self.next) = (Some(latest), Some(latest.after(self.period)));
            self.stored_anchor = None;
        }
    }

    /// Undoes the taking of a tick in a mode that has no next one until its run is over.
    pub fn put_back(&mut self, due: Due, is_spent: bool) {
        match is_spent {
            true => (self.anchor, self.next) = (Some(due), Some(due.after(self.period))),
            false => self.next = Some(due),
        }
    }
}

impl Place {
    /// Like [`Ticks::pass_over_until`], for a timer that is not running.
    pub fn past(self, end: Timestamp, settings: &Settings) -> Place {
        if settings.cron.is_some() {
            let just_before = end.checked_sub(Duration::from_nanos(1)).unwrap_or(end);
            let after = self.after.map(|after| after.max(just_before));
            return Place {
                first: self.first.filter(|&extra| extra >= end),
                after,
                waiting: None,
                ..self
            };
        }
        if !settings.repeats() {
            return self;
        }
        let waiting = self.waiting.map(|(first, _)| first).filter(|_| !settings.ticks_while_busy());
        let point = self.first.or(waiting).or(self.after);
        match point
            .and_then(|point| point.checked_add(whole_periods(point, end, settings.period)?).ok())
        {
            Some(latest) => Place { first: None, after: Some(latest), waiting: None, ..self },
            None => Place { waiting: None, ..self },
        }
    }
}
