//! What a step of the wall clock does to a period's next tick. Cron's rules are in `calendar.rs`.
//!
//! A period follows the monotonic clock, so a step changes nothing. There are two exceptions:
//!
//! - With Align, the ticks go back to round times.
//! - A place that was stored before a reboot is on the wall clock, and a machine with no battery
//!   boots with an old time. Until the first tick, a step may therefore show where that place is.

use jiff::SignedDuration;

use super::{STEP, Ticks, aligned};
use crate::schedule::calendar::JUST_STARTED;
use crate::timer::Settings;
use crate::when::{Due, Now};

impl Ticks {
    /// `unstepped` is the present as the clocks would have shown it without the step.
    pub(super) fn follow_step(&mut self, settings: &Settings, unstepped: Now, now: Now) {
        let step = now.step_since(unstepped);
        let is_boot = now.mono - self.started < JUST_STARTED;
        let stored = self.stored_anchor.filter(|&anchor| is_boot && anchor <= now.wall);
        if let Some(anchor) = stored {
            self.anchor = Some(Due::Wall(anchor));
            self.next = Some(Due::Wall(anchor).after(self.period));
        } else if settings.aligns() {
            self.realign(settings, unstepped, now);
        } else if let Some(anchor) = self.anchor.filter(|_| step.abs() > STEP) {
            self.anchor = Some(shifted(anchor, step));
            self.next = self.next.map(|next| shifted(next, step));
        }
    }

    /// Moves the next tick to the round time that is nearest to it and has not passed.
    pub(super) fn realign(&mut self, settings: &Settings, unstepped: Now, now: Now) {
        let Some(next) = self.next else { return };
        let earliest = match self.anchor {
            Some(_) => Due::Mono(now.mono + next.remaining(unstepped)).before(self.period / 2),
            None => self.opens.after(self.offset),
        };
        let earliest = Due::Wall(earliest.wall(now).max(now.wall));
        let next = aligned(earliest.before(self.offset), settings, now).after(self.offset);
        (self.next, self.anchor) = (Some(next), self.anchor.map(|_| next.before(self.period)));
    }
}

/// The same moment in real time, after the clock has been stepped.
fn shifted(due: Due, step: SignedDuration) -> Due {
    match due {
        Due::Wall(time) => Due::Wall(time.checked_add(step).unwrap_or(time)),
        Due::Mono(_) => due,
    }
}
