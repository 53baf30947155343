//! Saves where the ticks stand, and takes them up again after any gap.

use super::{Ticks, missed};
use crate::schedule::Start;
use crate::schedule::backlog::Span;
use crate::schedule::calendar::Calendar;
use crate::timer::status::Place;
use crate::timer::{ExecutionMode, Settings};
use crate::when::{Due, Mono, Now};

const DAY: std::time::Duration = std::time::Duration::from_secs(86_400);

/// The ticks that came due while the timer was not running.
#[derive(Debug, Default)]
pub struct Missed {
    /// The one tick that runs in place of them all, if any does.
    pub run: Option<Due>,
    /// The first of the others, and how many they are.
    pub dropped: Vec<(Due, u64)>,
}

impl Ticks {
    /// `run_began` is when the latest run began that was not triggered.
    pub fn place(&self, run_began: Option<Mono>, now: Now) -> Place {
        let wall = |due: Due| due.wall(now);
        let (first, after) = match (&self.calendar, self.next, self.mode) {
            (Some(calendar), extra, _) => (extra.map(wall), Some(calendar.accounted_for(now))),
            (None, Some(next), _) if self.anchor.is_none() => (Some(wall(next)), None),
            (None, Some(_), _) => (None, self.anchor.map(wall)),
            (None, None, ExecutionMode::FixedDelay) => (None, run_began.map(Due::Mono).map(wall)),
            // The run is still going, so this is the earliest that it can have ended.
            (None, None, ExecutionMode::FixedSpacing) => (None, Some(now.wall)),
            (None, None, _) => (None, None),
        };
        Place { first, after, ..Place::default() }
    }

    /// `now` is the end of StartFcn.
    pub fn resume(settings: &Settings, start: &Start, place: Place, now: Now) -> (Ticks, Missed) {
        let mut ticks = Ticks::new(settings, start, now);
        if settings.repeats() && place.first.or(place.after).is_none() && place.waiting.is_none() {
            // The timer's mode has been changed since it stopped.
            return (ticks, Missed::default());
        }
        let waiting = place.waiting.map(|(first, count)| (Due::Wall(first), count));
        let (came, is_made_up) = match ticks.calendar.take() {
            Some(calendar) => ticks.resume_calendar(calendar, settings, place, now),
            None => (ticks.resume_period(settings, place, now), true),
        };
        let mut missed = Missed::default();
        match (waiting, came) {
            (_, Some(span)) if is_made_up => {
                missed.run = Some(span.last);
                missed.dropped.extend(waiting.into_iter().chain([(span.first, span.count - 1)]));
            }
            (Some((first, count)), None) if is_made_up => {
                missed.run = Some(first);
                missed.dropped.push((first.after(settings.period), count.saturating_sub(1)));
            }
            _ => missed
                .dropped
                .extend(waiting.into_iter().chain(came.map(|span| (span.first, span.count)))),
        }
        if missed.run.is_some() && !settings.ticks_while_busy() {
            // That run's end gives the next tick.
            (ticks.next, ticks.stored_anchor) = (None, None);
        } else if missed.run.is_some() && ticks.calendar.is_some() {
            (ticks.next, ticks.caught_up_to) = (None, None);
        }
        (ticks, missed)
    }

    /// Gives the ticks that have come meanwhile.
    fn resume_period(&mut self, settings: &Settings, place: Place, now: Now) -> Option<Span> {
        let after = place.after.filter(|_| self.mode != ExecutionMode::SingleShot);
        self.stored_anchor = after;
        // If the latest tick seems to lie ahead, the clock is wrong now or was wrong then. Until it
        // is set, the period counts from this start.
        let is_behind = after.is_some_and(|after| after > now.wall);
        self.anchor = if is_behind { Some(Due::Mono(now.mono)) } else { after.map(Due::Wall) };
        self.next =
            place.first.map(Due::Wall).or(self.anchor.map(|anchor| anchor.after(self.period)));
        let came = self.take_due(settings, now);
        // Only a period that divides the day has the same round times on every day.
        let has_fixed_grid = DAY.as_nanos().is_multiple_of(self.period.as_nanos());
        if settings.aligns() && self.anchor.is_some() && (is_behind || has_fixed_grid) {
            self.realign(settings, now, now);
        }
        came
    }

    /// Gives the firings that have come meanwhile, and whether they make a run.
    fn resume_calendar(
        &mut self,
        fresh: Calendar,
        settings: &Settings,
        place: Place,
        now: Now,
    ) -> (Option<Span>, bool) {
        let after = place.after.unwrap_or(now.wall);
        let mut calendar = fresh.opening_at(Due::Wall(after), now);
        let came = calendar.take_since(after, now);
        // A firing whose run was cut short has not been caught up with, though it has come.
        let is_owed = missed(&calendar, self.caught_up_to, now).then_some(Due::Mono(now.mono));
        self.next = place.first.map(Due::Wall).or(is_owed);
        self.calendar = Some(calendar);
        (came, settings.catch_up || place.is_moving || self.next.is_some())
    }
}
