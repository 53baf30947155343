//! The ticks that came while a timer was not running, apart from those that came in a pause.

use std::time::Duration;

use jiff::Timestamp;

use super::Ticks;
use crate::schedule::Start;
use crate::schedule::backlog::Span;
use crate::timer::status::Place;
use crate::timer::{Cause, Event, Pause, Settings};
use crate::when::{Due, Mono, Now};

/// Consecutive ticks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Stretch {
    pub first: Timestamp,
    pub count: u64,
    /// Unknown for ticks that were waiting in the queue.
    last: Option<Timestamp>,
}

impl Stretch {
    fn of(span: Span, now: Now) -> Stretch {
        Stretch { first: span.first.wall(now), count: span.count, last: Some(span.last.wall(now)) }
    }
}

/// Each list has its oldest ticks first.
#[derive(Debug, Clone, Default)]
pub struct Absence {
    pub missed: Vec<Stretch>,
    pub paused: Vec<Stretch>,
}

impl Absence {
    /// For a timer with these `settings` whose schedule has stood at `place` until `now`.
    pub fn since(place: Place, settings: &Settings, pauses: &[Pause], now: Timestamp) -> Absence {
        let end = settings.stop_at.map_or(now, |stop_at| stop_at.min(now));
        let now = Now { mono: Mono::default(), wall: end };
        let offset = place.offset.unwrap_or_default();
        Ticks::with_offset(settings, &Start::default(), offset, now)
            .take_up(settings, place, pauses, now)
    }

    /// When the latest missed tick was due.
    pub(super) fn last_missed(&self) -> Option<Timestamp> {
        self.missed.last()?.last
    }

    /// Takes out the one tick that is to run in place of all that were missed.
    pub(super) fn take_run(&mut self, period: Duration) -> Option<Due> {
        let mut stretch = self.missed.pop()?;
        let run = stretch.last.unwrap_or(stretch.first);
        if stretch.count > 1 {
            if stretch.last.is_none() {
                stretch.first = stretch.first.checked_add(period).unwrap_or(stretch.first);
            }
            self.missed.push(Stretch { count: stretch.count - 1, last: None, ..stretch });
        }
        Some(Due::Wall(run))
    }

    pub fn into_events(self) -> Vec<Event> {
        let mut events = Vec::new();
        for (stretches, cause) in [(self.missed, Cause::Down), (self.paused, Cause::Paused)] {
            for Stretch { first, count, .. } in stretches {
                events.push(Event::Skip { scheduled: first, count, cause });
            }
        }
        events
    }
}

impl Ticks {
    /// Goes back to `place`, and takes all the ticks from there until now.
    pub(super) fn take_up(
        &mut self,
        settings: &Settings,
        place: Place,
        pauses: &[Pause],
        now: Now,
    ) -> Absence {
        self.go_back_to(place, now);
        let mut absence = Absence::default();
        if let Some((first, count)) = place.waiting {
            absence.missed.push(Stretch { first, count, last: None });
        }
        let just_after = (now + Duration::from_nanos(1)).wall;
        for pause in pauses {
            let before = self.take_before(pause.since.min(just_after), settings, now);
            absence.missed.extend(before.map(|span| Stretch::of(span, now)));
            let inside = self.pass_before(pause.end().min(just_after), settings, now);
            absence.paused.extend(inside.map(|span| Stretch::of(span, now)));
        }
        let rest = match &mut self.calendar {
            Some(calendar) => calendar.take_due(now.wall),
            None => self.take_due(settings, now),
        };
        absence.missed.extend(rest.map(|span| Stretch::of(span, now)));
        absence
    }
}
