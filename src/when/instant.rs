//! Points in time. The two clocks have different types, so they can't be mixed by accident.

use std::ops::{Add, Sub};
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

/// A reading of the monotonic clock that counts time asleep.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Mono(pub Duration);

impl Add<Duration> for Mono {
    type Output = Mono;

    fn add(self, span: Duration) -> Mono {
        Mono(self.0.saturating_add(span))
    }
}

impl Sub for Mono {
    type Output = Duration;

    /// Zero if `earlier` is in fact later.
    fn sub(self, earlier: Mono) -> Duration {
        self.0.saturating_sub(earlier.0)
    }
}

/// Drops what is finer than a microsecond, which is as fine as the clock is ever printed.
pub fn whole_micros(time: Timestamp) -> Timestamp {
    Timestamp::from_microsecond(time.as_microsecond()).unwrap_or(time)
}

/// The last moment that is earlier than `time`.
pub fn just_before(time: Timestamp) -> Timestamp {
    time.checked_sub(Duration::from_nanos(1)).unwrap_or(time)
}

/// False for a time from before 2026, which is what a machine shows until it has learnt the time.
pub fn clock_is_set(now: Timestamp) -> bool {
    now >= Timestamp::constant(1_767_225_600, 0)
}

/// One moment, on both clocks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Now {
    pub mono: Mono,
    pub wall: Timestamp,
}

impl Now {
    /// The moment when the monotonic clock shows `mono`, unless the wall clock is stepped.
    pub fn at(self, mono: Mono) -> Now {
        let wall = if mono >= self.mono {
            self.wall.checked_add(mono - self.mono).unwrap_or(Timestamp::MAX)
        } else {
            self.wall.checked_sub(self.mono - mono).unwrap_or(Timestamp::MIN)
        };
        Now { mono, wall }
    }

    /// How far the wall clock has been stepped since `earlier`.
    pub fn step_since(self, earlier: Now) -> SignedDuration {
        self.wall.duration_since(earlier.at(self.mono).wall)
    }
}

impl Add<Duration> for Now {
    type Output = Now;

    fn add(self, span: Duration) -> Now {
        self.at(self.mono + span)
    }
}

/// A deadline, on the clock that it follows.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Due {
    Mono(Mono),
    Wall(Timestamp),
}

impl Due {
    /// How long ago the deadline passed, if it has.
    pub fn overdue(self, now: Now) -> Option<Duration> {
        now.wall.duration_since(self.wall(now)).try_into().ok()
    }

    /// Zero once the deadline has passed.
    pub fn remaining(self, now: Now) -> Duration {
        self.wall(now).duration_since(now.wall).try_into().unwrap_or_default()
    }

    pub fn wall(self, now: Now) -> Timestamp {
        match self {
            Due::Mono(mono) => now.at(mono).wall,
            Due::Wall(wall) => wall,
        }
    }

    pub fn before(self, span: Duration) -> Due {
        match self {
            Due::Mono(mono) => Due::Mono(Mono(mono.0.saturating_sub(span))),
            Due::Wall(wall) => Due::Wall(wall.checked_sub(span).unwrap_or(Timestamp::MIN)),
        }
    }

    pub fn after(self, span: Duration) -> Due {
        match self {
            Due::Mono(mono) => Due::Mono(mono + span),
            Due::Wall(wall) => Due::Wall(wall.checked_add(span).unwrap_or(Timestamp::MAX)),
        }
    }
}
