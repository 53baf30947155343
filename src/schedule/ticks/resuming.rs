//! Saves where the ticks stand, and takes them up again after any gap.

use std::time::Duration;

use jiff::Timestamp;

use super::{Ticks, missed};
use crate::schedule::Start;
use crate::schedule::backlog::Span;
use crate::schedule::calendar::Calendar;
use crate::timer::status::Place;
use crate::timer::{ExecutionMode, Settings};
use crate::when::{Due, Mono, Now, clock_is_set};

/// A clock that is further behind than this after a reboot was wrong before it.
const MAX_STEP_BACK: Duration = Duration::from_secs(3 * 3600);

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
    pub fn resume(
        settings: &Settings,
        start: &Start,
        mut place: Place,
        now: Now,
    ) -> (Ticks, Missed) {
        let mut ticks = Ticks::new(settings, start, now);
        if settings.repeats() && place.first.or(place.after).is_none() && place.waiting.is_none() {
            // The timer's mode has been changed since it stopped.
            return (ticks, Missed::default());
        }
        let was_far_ahead = |after: Timestamp| Due::Wall(after).remaining(now) > MAX_STEP_BACK;
        if ticks.calendar.is_none()
            && clock_is_set(now.wall)
            && place.after.is_some_and(was_far_ahead)
        {
            place.after = Some(now.wall);
        }
        let waiting = place.waiting.map(|(first, count)| (Due::Wall(first), count));
        let (came, is_made_up) = match ticks.calendar.take() {
            Some(calendar) => ticks.resume_calendar(calendar, settings, place, now),
            None => (ticks.resume_period(place, now), true),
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
            ticks.next = None;
        } else if missed.run.is_some() && ticks.calendar.is_some() {
            (ticks.next, ticks.caught_up_to) = (None, None);
        }
        (ticks, missed)
    }

    /// Gives the ticks that have come meanwhile.
    fn resume_period(&mut self, place: Place, now: Now) -> Option<Span> {
        self.anchor =
            if self.mode == ExecutionMode::SingleShot { None } else { place.after.map(Due::Wall) };
        self.next =
            place.first.map(Due::Wall).or(self.anchor.map(|anchor| anchor.after(self.period)));
        let first = self.next?;
        let late = first.overdue(now)?;
        if self.mode != ExecutionMode::FixedRate {
            return Some(Span::single(first));
        }
        // On the wall clock, since the latest point of the grid may be from before the boot.
        let last = first
            .after(late - Duration::from_nanos((late.as_nanos() % self.period.as_nanos()) as u64));
        self.count_from(last, now);
        Some(Span { first, last, count: (late.as_nanos() / self.period.as_nanos()) as u64 + 1 })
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
