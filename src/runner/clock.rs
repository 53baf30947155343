//! Reads both clocks as one moment.

use jiff::{SignedDuration, Timestamp};

use crate::sys::clock::since_boot;
use crate::when::{Mono, Now};

/// A smaller difference between two readings is not a step.
const NOISE: SignedDuration = SignedDuration::from_micros(5);

/// The wall clock to the microsecond, which is as fine as any time is printed.
pub fn wall_now() -> Timestamp {
    let now = Timestamp::now();
    Timestamp::from_microsecond(now.as_microsecond()).unwrap_or(now)
}

/// The kernel slews both clocks alike, so their offset changes only when the wall clock is
/// stepped. Keeping it, rather than pairing two fresh readings, makes times that are exactly one
/// Period apart print exactly so.
#[derive(Default)]
pub struct Clock {
    paired: Option<Now>,
    /// The scheduler has been told of this time, so no earlier one may follow.
    promised: Mono,
}

impl Clock {
    pub fn now(&mut self) -> Now {
        let mut before = Mono(since_boot());
        while before < self.promised {
            before = Mono(since_boot());
        }
        let wall = Timestamp::now();
        let after = Mono(since_boot());
        // The wall clock was read between the two, so pairing it with `after` is never ahead.
        let still_holds = |paired: &Now| {
            wall.duration_since(paired.at(after).wall) <= NOISE
                && paired.at(before).wall.duration_since(wall) <= NOISE
        };
        let paired = self.paired.filter(still_holds).unwrap_or(Now { mono: after, wall });
        self.paired = Some(paired);
        paired.at(after)
    }

    pub fn promise(&mut self, time: Mono) {
        self.promised = time;
    }
}
