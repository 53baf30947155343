//! What a step of the wall clock does to the next tick. More of cron's rules are in `calendar.rs`.
//!
//! A period follows the monotonic clock, so a step changes nothing. There are two exceptions:
//!
//! - With Align, the ticks keep to round times.
//! - A place that was stored before a reboot is on the wall clock, and a machine with no battery
//!   boots with an old time. Until the first tick, a step may therefore show where that place is.

use jiff::SignedDuration;

use super::{STEP, Ticks, aligned, missed};
use crate::schedule::calendar::{CORRECTION, JUST_STARTED};
use crate::timer::Settings;
use crate::when::{Due, Now};

/// A step forward. The ticks that it has made due never took place in real time.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Jump {
    /// The clock was behind at the start, so those ticks came while the timer was down.
    pub shows_downtime: bool,
    /// Whether one of those ticks runs.
    pub makes_run: bool,
    /// How many ticks a period that has gone on meanwhile turns out to have missed while down.
    pub unnoticed: u64,
}

impl Ticks {
    /// Call at every input, so that steps of the wall clock are seen.
    pub fn observe(&mut self, settings: &Settings, now: Now) {
        let seen = std::mem::replace(&mut self.seen, now);
        let unstepped = seen.at(now.mono);
        let step = now.step_since(seen);
        self.jump = None;
        if step > STEP {
            let is_first = !std::mem::replace(&mut self.has_jumped, true);
            let is_early = is_first && now.mono - self.started < JUST_STARTED;
            let shows_downtime =
                self.left_until.is_some_and(|left| is_early || left > unstepped.wall);
            self.jump = Some(Jump { shows_downtime, makes_run: true, unnoticed: 0 });
        }
        match &mut self.calendar {
            Some(calendar) if now.wall < seen.wall => calendar.stepped_back(unstepped.wall, now),
            Some(_) => self.follow_jump_under_cron(unstepped, now),
            None if step.is_zero() => {}
            None => self.follow_step(settings, unstepped, now),
        }
    }

    /// The step forward that the latest input has found, if it found one.
    pub fn jump(&self) -> Option<Jump> {
        self.jump
    }

    fn follow_jump_under_cron(&mut self, unstepped: Now, now: Now) {
        let (Some(calendar), Some(jump)) = (&mut self.calendar, &mut self.jump) else { return };
        let is_correction = calendar.stepped_forward(now.step_since(unstepped), now);
        match self.left_until {
            // The firings up to there were an earlier start's.
            Some(left) if left > unstepped.wall => calendar.go_back_to(left.min(now.wall), now),
            // With no earlier start, the firings that it has jumped over were never this timer's.
            None if is_correction => calendar.aim_after(now.wall, now),
            _ => {}
        }
        if is_correction {
            jump.shows_downtime = true;
            jump.makes_run = missed(calendar, self.caught_up_to, now);
            if jump.makes_run && calendar.next().is_none_or(|next| next > now.wall) {
                self.next = self.next.or(Some(Due::Mono(now.mono)));
            }
        }
    }

    /// `unstepped` is the present as the clocks would have shown it without the step.
    fn follow_step(&mut self, settings: &Settings, unstepped: Now, now: Now) {
        let step = now.step_since(unstepped);
        let is_early = now.mono - self.started < JUST_STARTED;
        if let Some(anchor) = self.stored_anchor.filter(|&anchor| is_early && anchor <= now.wall) {
            self.anchor = Some(Due::Wall(anchor));
            self.next = Some(Due::Wall(anchor).after(self.period));
            return;
        }
        if settings.aligns() {
            // A first tick that an earlier start has stored was worked out under the right time.
            let is_stored = self.anchor.is_none() && self.left_until.is_some();
            let is_correction = is_early && step > CORRECTION && !is_stored;
            let awaited = self.next.map(|next| next.wall(unstepped));
            if !is_correction && awaited.is_some_and(|tick| step.is_positive() || tick <= now.wall)
            {
                // As under cron, a round time that the clock has jumped over is due at once.
                self.next = awaited.map(Due::Wall);
                self.anchor = self.anchor.and(self.next).map(|next| next.before(self.period));
                return;
            }
            self.realign(settings, unstepped, now);
        } else if let Some(anchor) = self.anchor.filter(|_| step.abs() > STEP) {
            self.anchor = Some(shifted(anchor, step));
            self.next = self.next.map(|next| shifted(next, step));
        } else if self.anchor.is_none() {
            return;
        }
        self.count_unnoticed(settings, unstepped, now);
    }

    /// For a period whose ticks go on as they were, on a machine that has only just booted.
    fn count_unnoticed(&mut self, settings: &Settings, unstepped: Now, now: Now) {
        let (Some(jump), Some(left)) = (&mut self.jump, self.left_until) else { return };
        if jump.shows_downtime && settings.ticks_while_busy() && now.mono.0 < JUST_STARTED {
            let ticks_until = |start: Now| {
                start.wall.duration_since(left).as_nanos().max(0) as u128 / self.period.as_nanos()
            };
            let really = ticks_until(now.at(self.started));
            jump.unnoticed = really.saturating_sub(ticks_until(unstepped.at(self.started))) as u64;
        }
    }

    /// Moves the next tick to the round time that is nearest to it. That is a time to come, unless
    /// the tick is due already.
    pub(super) fn realign(&mut self, settings: &Settings, unstepped: Now, now: Now) {
        let Some(next) = self.next else { return };
        let wait = next.wall(unstepped).duration_since(unstepped.wall);
        let mut earliest = match self.anchor {
            Some(_) => shifted(Due::Wall(now.wall), wait).before(self.period / 2).wall(now),
            None => self.opens.after(self.offset).wall(now),
        };
        if wait.is_positive() || self.anchor.is_none() {
            earliest = earliest.max(now.wall);
        }
        let next =
            aligned(Due::Wall(earliest).before(self.offset), settings, now).after(self.offset);
        self.next = Some(next);
        self.anchor = self.anchor.map(|_| next.before(self.period));
    }
}

/// The same moment in real time, after the clock has been stepped.
fn shifted(due: Due, step: SignedDuration) -> Due {
    match due {
        Due::Wall(time) => Due::Wall(time.checked_add(step).unwrap_or(time)),
        Due::Mono(_) => due,
    }
}
