//! The step by which a clock was set after a boot with an old time.

use std::ops::RangeInclusive;

use jiff::{SignedDuration, Timestamp};

use crate::events::line::Line;

/// A clock that is behind by more than this has an old time from a boot.
pub const FAR_BEHIND: SignedDuration = SignedDuration::from_hours(24);

/// From a boot until it was set, the clock showed `wrong`, and was behind by `step`.
pub struct Correction {
    wrong: RangeInclusive<Timestamp>,
    step: SignedDuration,
}

impl Correction {
    /// None unless `line` is a `clock` event with such a step.
    pub fn of(line: &Line) -> Option<Correction> {
        let step = SignedDuration::try_from_secs_f64(line.step?).ok()?;
        let uptime = SignedDuration::try_from_secs_f64(line.uptime?).ok()?;
        let end = line.time.parse::<Timestamp>().ok()?.checked_sub(step).ok()?;
        let wrong = end.checked_sub(uptime).ok()?..=end;
        (step > FAR_BEHIND).then_some(Correction { wrong, step })
    }

    /// The true time, if `time` is one that the clock showed while it was wrong.
    pub fn apply(&self, time: Timestamp) -> Option<Timestamp> {
        if self.wrong.contains(&time) { time.checked_add(self.step).ok() } else { None }
    }
}
