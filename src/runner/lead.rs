//! How long before a deadline to wake, so that the command's process is ready when it comes.
//!
//! Whatever is left of the lead is spent spinning, so it follows what this machine needs: it
//! settles where about two launches in three are ready in time.

use std::time::Duration;

use crate::timer::settings::Settings;
use crate::when::Mono;

const FIRST: Duration = Duration::from_micros(300);
const LONGEST: Duration = Duration::from_micros(500);
const STEP: Duration = Duration::from_micros(4);

pub struct Lead {
    length: Duration,
    /// The deadline that the launch in progress is meant for.
    target: Option<Mono>,
}

impl Default for Lead {
    fn default() -> Lead {
        Lead { length: FIRST, target: None }
    }
}

impl Lead {
    /// Under `--verbose` a run is told of before it starts, so it can't be prepared ahead.
    pub fn length(&self, settings: &Settings) -> Duration {
        if settings.verbose { Duration::ZERO } else { self.length }
    }

    pub fn aim(&mut self, deadline: Mono) {
        self.target = Some(deadline);
    }

    /// `ready` is when the launch had only the deadline left to wait for.
    pub fn learn(&mut self, ready: Option<Mono>) {
        self.length = match self.target.take().zip(ready) {
            Some((deadline, ready)) if ready > deadline => (self.length + 2 * STEP).min(LONGEST),
            Some(_) => self.length.saturating_sub(STEP),
            None => self.length,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settle(needed: impl Fn(u64) -> u64) -> u128 {
        let mut lead = Lead::default();
        for launch in 0..1000 {
            lead.aim(Mono(lead.length));
            lead.learn(Some(Mono(Duration::from_micros(needed(launch)))));
        }
        lead.length.as_micros()
    }

    #[test]
    fn the_lead_follows_the_machine_and_is_bounded() {
        assert!((150..200).contains(&settle(|launch| 100 + launch * 37 % 100)));
        assert_eq!(settle(|_| 5000), 500);
    }
}
