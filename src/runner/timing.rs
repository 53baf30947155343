//! The event loop's clock, and how early the loop wakes for a run.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use crate::message;
use crate::sys::clock::since_boot;
use crate::timer::Settings;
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
    /// The scheduler has been given this time ahead of a launch, so the clock must never return an
    /// earlier one.
    promised: Mono,
}

/// The wall clock, read between two readings of the other.
#[derive(Clone, Copy)]
struct Sample {
    before: Mono,
    wall: Timestamp,
    after: Mono,
}

impl Sample {
    fn take() -> Sample {
        Sample { before: Mono(since_boot()), wall: Timestamp::now(), after: Mono(since_boot()) }
    }

    fn agrees_with(self, paired: Now) -> bool {
        self.wall.duration_since(paired.at(self.after).wall) <= NOISE
            && paired.at(self.before).wall.duration_since(self.wall) <= NOISE
    }
}

impl Clock {
    pub fn now(&mut self) -> Now {
        let mut sample = Sample::take();
        while sample.before < self.promised {
            sample = Sample::take();
        }
        let paired =
            self.paired.filter(|&paired| sample.agrees_with(paired)).unwrap_or_else(|| {
                // Of a few samples, the shortest was not interrupted. Pairing the wall time with
                // `after` means that it is never ahead.
                let mut samples = [(); 3].map(|()| Sample::take());
                samples.sort_by_key(|sample| sample.after - sample.before);
                sample = samples[0];
                Now { mono: sample.after, wall: sample.wall }
            });
        self.paired = Some(paired);
        paired.at(sample.after)
    }

    pub fn promise(&mut self, time: Mono) {
        self.promised = time;
    }
}

const FIRST_LEAD: Duration = Duration::from_micros(300);
/// On a virtual machine, waking the loop, the launcher and the child in turn can take this long.
const MAX_LEAD: Duration = Duration::from_micros(800);
const LEAD_STEP: Duration = Duration::from_micros(4);

/// Where events and the command's output share a stream, a run's event has to come first.
pub fn announces_runs(settings: &Settings) -> bool {
    settings.verbose || message::is_json()
}

/// How long before a deadline to wake, so that the command's process is ready when it comes.
///
/// Whatever is left of this time is spent spinning, so it adapts to the machine. It settles where
/// about two launches in three are ready in time.
pub struct LeadTime {
    length: Duration,
    /// The deadline that the launch in progress is meant for.
    target: Option<Mono>,
}

impl Default for LeadTime {
    fn default() -> LeadTime {
        LeadTime { length: FIRST_LEAD, target: None }
    }
}

impl LeadTime {
    /// A run that is announced before it starts can't be prepared ahead.
    pub fn length(&self, settings: &Settings) -> Duration {
        if announces_runs(settings) { Duration::ZERO } else { self.length }
    }

    pub fn aim(&mut self, deadline: Mono) {
        self.target = Some(deadline);
    }

    /// Adjusts the lead time after a launch. `ready` is when its process was ready to call exec.
    pub fn learn(&mut self, ready: Option<Mono>) {
        self.length = match self.target.take().zip(ready) {
            Some((deadline, ready)) if ready > deadline => {
                (self.length + 2 * LEAD_STEP).min(MAX_LEAD)
            }
            Some(_) => self.length.saturating_sub(LEAD_STEP),
            None => self.length,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn settle(needed: impl Fn(u64) -> u64) -> u128 {
        let mut lead = LeadTime::default();
        for launch in 0..1000 {
            lead.aim(Mono(lead.length));
            lead.learn(Some(Mono(Duration::from_micros(needed(launch)))));
        }
        lead.length.as_micros()
    }

    #[test]
    fn the_lead_follows_the_machine_and_is_bounded() {
        assert!((150..200).contains(&settle(|launch| 100 + launch * 37 % 100)));
        assert_eq!(settle(|_| 5000), 800);
    }
}
