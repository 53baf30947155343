//! Reads both clocks as one moment.

use jiff::{SignedDuration, Timestamp};

use crate::sys::clock::since_boot;
use crate::when::{Mono, Now, whole_micros};

/// A smaller difference between two readings is not a step.
const NOISE: SignedDuration = SignedDuration::from_micros(5);

pub fn wall_now() -> Timestamp {
    whole_micros(Timestamp::now())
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

/// The wall clock, read between two readings of the other.
#[derive(Clone, Copy)]
struct Reading {
    before: Mono,
    wall: Timestamp,
    after: Mono,
}

impl Reading {
    fn take() -> Reading {
        Reading { before: Mono(since_boot()), wall: Timestamp::now(), after: Mono(since_boot()) }
    }

    fn agrees_with(self, paired: Now) -> bool {
        self.wall.duration_since(paired.at(self.after).wall) <= NOISE
            && paired.at(self.before).wall.duration_since(self.wall) <= NOISE
    }
}

impl Clock {
    pub fn now(&mut self) -> Now {
        let mut reading = Reading::take();
        while reading.before < self.promised {
            reading = Reading::take();
        }
        let paired =
            self.paired.filter(|&paired| reading.agrees_with(paired)).unwrap_or_else(|| {
                // The tightest of a few has not been interrupted. With `after`, it is never ahead.
                let mut readings = [(); 3].map(|()| Reading::take());
                readings.sort_by_key(|reading| reading.after - reading.before);
                reading = readings[0];
                Now { mono: reading.after, wall: reading.wall }
            });
        self.paired = Some(paired);
        paired.at(reading.after)
    }

    pub fn promise(&mut self, time: Mono) {
        self.promised = time;
    }
}
