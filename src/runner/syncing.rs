//! When the disk is brought up to date: soon after a change, shortly before a run, and seldom
//! enough to cost a fast timer little.

use std::time::Duration;

use crate::timer::status::Status;
use crate::when::{Due, Mono, Now};

/// The status on disk may be this much behind.
const SHORTEST_INTERVAL: Duration = Duration::from_millis(100);
/// How long before a run the time zone is read again.
const LOOK_AHEAD: Duration = Duration::from_secs(1);
const FIRST_RETRY: Duration = Duration::from_millis(500);
const RAREST_RETRY: Duration = Duration::from_secs(30);

pub struct Syncing {
    latest: Mono,
    status: Status,
    /// Whatever the status, there is something else to write by this time.
    wanted_by: Option<Mono>,
    retry_interval: Duration,
}

impl Syncing {
    pub fn new(now: Mono) -> Syncing {
        Syncing {
            latest: now,
            status: Status::default(),
            wanted_by: None,
            retry_interval: FIRST_RETRY,
        }
    }

    pub fn want_at(&mut self, time: Mono) {
        self.wanted_by = Some(self.wanted_by.map_or(time, |other| other.min(time)));
    }

    pub fn retry_later(&mut self, now: Mono) {
        self.want_at(now + self.retry_interval);
        self.retry_interval = (self.retry_interval * 2).min(RAREST_RETRY);
    }

    /// When the next sync is due, if one is.
    pub fn due(&self, status: &Status, next_launch: Option<Due>, now: Now) -> Option<Due> {
        let changed = (*status != self.status).then(|| Due::Mono(self.latest + SHORTEST_INTERVAL));
        let ahead = next_launch
            .map(|launch| launch.before(LOOK_AHEAD))
            .filter(|ahead| ahead.wall(now) > now.at(self.latest + SHORTEST_INTERVAL).wall);
        [changed, ahead, self.wanted_by.map(Due::Mono)]
            .into_iter()
            .flatten()
            .min_by_key(|due| due.wall(now))
    }

    pub fn done(&mut self, status: &Status, now: Mono) {
        (self.latest, self.status, self.wanted_by) = (now, status.clone(), None);
    }
}
