//! The intervals that the keys `+` and `-` step through.

use std::time::Duration;

const STEPS_IN_MILLIS: [u64; 16] = [
    100, 200, 500, 1000, 2000, 3000, 5000, 10_000, 15_000, 30_000, 60_000, 120_000, 300_000,
    600_000, 1_800_000, 3_600_000,
];

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Longer,
    Shorter,
}

impl Step {
    /// The next round interval. Past either end of the list, the interval stays as it is.
    pub fn from(self, interval: Duration) -> Duration {
        let mut steps = STEPS_IN_MILLIS.map(Duration::from_millis).into_iter();
        let next = match self {
            Step::Longer => steps.find(|&step| step > interval),
            Step::Shorter => steps.rfind(|&step| step < interval),
        };
        next.unwrap_or(interval)
    }
}
