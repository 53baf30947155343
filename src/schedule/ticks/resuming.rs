//! Saves where the ticks stand, and takes them up again after any gap.

use jiff::Timestamp;

use super::Ticks;
use super::absence::Absence;
use crate::schedule::{Start, jitter};
use crate::timer::status::Place;
use crate::timer::{ExecutionMode, Settings};
use crate::when::{Due, Mono, Now};

const DAY: std::time::Duration = std::time::Duration::from_secs(86_400);

/// How the ticks of a start begin.
pub struct Opening {
    pub ticks: Ticks,
    /// The ticks that came while the timer was not running, and make no run.
    pub absence: Absence,
    /// The one that runs in place of them all, if any does.
    pub run: Option<Due>,
}

impl Ticks {
    /// `run_began` is when the latest run began that was not triggered.
    pub fn place(&self, run_began: Option<Mono>, now: Now) -> Place {
        let wall = |due: Due| due.wall(now);
        let (first, after) = match (&self.calendar, self.next, self.mode) {
            (Some(calendar), extra, _) => (extra.map(wall), Some(calendar.accounted_for())),
            (None, Some(next), _) if self.anchor.is_none() => (Some(wall(next)), None),
            (None, Some(_), _) => (None, self.anchor.map(wall)),
            (None, None, ExecutionMode::FixedDelay) => (None, run_began.map(Due::Mono).map(wall)),
            // The run is still going, so this is the earliest that it can have ended.
            (None, None, ExecutionMode::FixedSpacing) => (None, Some(now.wall)),
            (None, None, _) => (None, None),
        };
        let offset = self.calendar.as_ref().map(|_| self.offset);
        Place { first, after, offset, ..Place::default() }
    }

    /// Continues a start that was cut short at `place`. `now` is the end of StartFcn.
    pub fn resume(settings: &Settings, start: &Start, place: Place, now: Now) -> Opening {
        let mut ticks = Ticks::new(settings, start, now);
        if settings.repeats() && place.first.or(place.after).is_none() && place.waiting.is_none() {
            // The timer's mode has been changed since it stopped.
            return Opening { ticks, absence: Absence::default(), run: None };
        }
        if ticks.calendar.is_some() {
            // A firing whose run was interrupted has not been caught up with, though it has come.
            let owed = ticks.is_extra_owed.then_some(Due::Mono(now.mono));
            ticks.next = place.first.map(Due::Wall).or(owed);
        }
        let mut absence = ticks.take_up(settings, ticks.shifted(place), &start.pauses, now);
        let is_made_up = ticks.calendar.is_none()
            || settings.catch_up
            || place.is_moving
            || ticks.next.is_some()
            || ticks.was_still_to_come(&absence, place, now);
        let run = if is_made_up { absence.take_run(settings.period) } else { None };
        if run.is_some() && !settings.ticks_while_busy() {
            // That run's end gives the next tick.
            ticks.next = None;
            ticks.stored_anchor = None;
        } else if run.is_some() && ticks.calendar.is_some() {
            ticks.forget_extra();
        }
        // Only a period that divides the day has the same round times on every day.
        let has_fixed_grid = DAY.as_nanos().is_multiple_of(ticks.period.as_nanos());
        let is_behind = place.after.is_some_and(|after| after > now.wall);
        if settings.aligns() && ticks.anchor.is_some() && (is_behind || has_fixed_grid) {
            ticks.realign(settings, now, now);
        }
        Opening { ticks, absence, run }
    }

    /// Begins a new start. The start before it has left its schedule at `left`, if there was one.
    pub fn begin(settings: &Settings, start: &Start, left: Option<Place>, now: Now) -> Opening {
        let mut ticks = Ticks::new(settings, start, now);
        let Some(left) = left else {
            return Opening { ticks, absence: Absence::default(), run: None };
        };
        let former = start.former.as_deref().unwrap_or(settings);
        if settings.cron.is_none() || !settings.has_same_firings_as(former) {
            let absence = Absence::since(left, former, &start.pauses, now.wall);
            return Opening { ticks, absence, run: None };
        }

        let place = ticks.shifted(left);
        let mut absence = Absence::since(place, settings, &start.pauses, now.wall);
        ticks.left_until = place.after;
        ticks.leave_out_made(place.after, settings, now);
        let catches_up = ticks.is_extra_owed && !settings.run_now;
        let mut run = None;
        if ticks.opens.overdue(now).is_some()
            && (catches_up || ticks.was_still_to_come(&absence, left, now))
        {
            run = absence.take_run(settings.period);
        }
        if run.is_some() && catches_up {
            ticks.forget_extra();
        }
        Opening { ticks, absence, run }
    }

    /// The same place among the firings, under the offset that Jitter gives now.
    fn shifted(&self, place: Place) -> Place {
        let after = place.after.map(|after| jitter::shifted(after, place.offset, self.offset));
        Place { after, offset: Some(self.offset), ..place }
    }

    /// Whether the latest missed firing lies in the past only because Jitter's offset is new.
    fn was_still_to_come(&self, absence: &Absence, place: Place, now: Now) -> bool {
        let (Some(firing), Some(former)) = (absence.last_missed(), place.offset) else {
            return false;
        };
        jitter::shifted(firing, Some(self.offset), former) > now.wall
    }

    /// The firings up to `made` have been made. With a new offset from Jitter, one may seem to lie
    /// ahead.
    pub(super) fn leave_out_made(
        &mut self,
        made: Option<Timestamp>,
        settings: &Settings,
        now: Now,
    ) {
        if let (Some(calendar), Some(made)) = (&mut self.calendar, made)
            && made > now.wall.max(self.opens.wall(now))
            && made <= (now + settings.jitter).wall
        {
            calendar.open_at(Due::Wall(made), now);
        }
    }

    /// Makes the next tick the first after `place`, even if that is long past.
    pub(super) fn go_back_to(&mut self, place: Place, now: Now) {
        self.left_until = place.after.or(place.first);
        if let Some(calendar) = &mut self.calendar {
            let after = place.after.unwrap_or(now.wall);
            calendar.open_at(Due::Wall(after), now);
            calendar.aim_after(after, now);
            return;
        }
        let after = place.after.filter(|_| self.mode != ExecutionMode::SingleShot);
        self.stored_anchor = after;
        // If the latest tick seems to lie ahead, the clock is wrong now or was wrong then. Until it
        // is set, the period counts from this start.
        let is_behind = after.is_some_and(|after| after > now.wall);
        self.anchor = if is_behind { Some(Due::Mono(now.mono)) } else { after.map(Due::Wall) };
        self.next =
            place.first.map(Due::Wall).or(self.anchor.map(|anchor| anchor.after(self.period)));
    }
}
