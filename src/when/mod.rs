//! Durations, dates and cron expressions, as people type them.
//!
//! Nothing here reads a clock: "now" and the zone are always arguments.

pub mod cron;
pub mod duration;
mod instant;
pub mod moment;
pub mod phrase;
mod written;
pub mod zone;

use std::fmt;

pub use instant::{Due, Mono, Now, clock_is_set, just_before, whole_micros};

/// Why a value was refused, worded to follow the value: `'5M'` + `is ambiguous: ...`.
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Invalid(pub String);

impl Invalid {
    pub fn new(reason: impl Into<String>) -> Self {
        Self(reason.into())
    }
}

impl fmt::Display for Invalid {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

/// Drops what pasting and `$(cat file)` leave around a value: spaces, a CR, a byte-order mark.
pub fn trim(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}')
}

/// A fixed seed keeps property tests repeatable; `PROPTEST_RNG_SEED` and `PROPTEST_CASES` explore.
#[cfg(test)]
pub fn seeded(cases: u32) -> proptest::test_runner::Config {
    proptest::test_runner::contextualize_config(proptest::test_runner::Config {
        cases,
        rng_seed: proptest::test_runner::RngSeed::Fixed(2031),
        failure_persistence: None,
        ..Default::default()
    })
}

pub const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];
pub const WEEKDAYS: [&str; 7] =
    ["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"];
