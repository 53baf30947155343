//! Decides when the status is written to disk: soon after a change, shortly before a run, and
//! seldom enough to cost a fast timer little.

use std::time::Duration;

use crate::timer::Status;
use crate::when::{Due, Mono, Now};

/// While runs follow each other closely, the status on disk may be twice this much behind.
const INTERVAL: Duration = Duration::from_millis(200);
/// How long before a run the time zone is read again.
const LOOK_AHEAD: Duration = Duration::from_secs(1);
const FIRST_RETRY_DELAY: Duration = Duration::from_millis(500);
const MAX_RETRY_DELAY: Duration = Duration::from_secs(30);

pub struct SyncTimer {
    latest: Mono,
    /// The status as of then.
    status: Status,
    /// When the status was first seen to differ from that.
    changed_at: Option<Mono>,
    /// Whatever the status, there is something else to write by this time.
    wanted_by: Option<Mono>,
    retry_interval: Duration,
}

impl SyncTimer {
    pub fn new(now: Mono) -> SyncTimer {
        SyncTimer {
            latest: now,
            status: Status::default(),
            changed_at: None,
            wanted_by: None,
            retry_interval: FIRST_RETRY_DELAY,
        }
    }

    fn want_at(&mut self, time: Mono) {
        self.wanted_by = Some(self.wanted_by.map_or(time, |other| other.min(time)));
    }

    /// Asks for a sync as soon as the one before is a little while ago.
    pub fn hurry(&mut self, now: Mono) {
        self.want_at(now.max(self.latest + INTERVAL / 4));
    }

    pub fn retry_later(&mut self, now: Mono) {
        self.want_at(now + self.retry_interval);
        self.retry_interval = (self.retry_interval * 2).min(MAX_RETRY_DELAY);
    }

    /// Whether to sync now. `is_idle` means that no callback is running, which a sync would slow.
    pub fn is_due(
        &mut self,
        status: &Status,
        next_launch: Option<Due>,
        is_idle: bool,
        now: Now,
    ) -> bool {
        if *status != self.status {
            self.changed_at.get_or_insert(now.mono);
        }
        let has_time = next_launch.is_none_or(|launch| launch.remaining(now) >= INTERVAL / 2);
        let is_good_moment =
            is_idle && self.changed_at.is_some_and(|at| has_time || now.mono - at >= INTERVAL);
        let is_due = is_good_moment
            || self.deadline(next_launch, now).is_some_and(|due| due.overdue(now).is_some());
        if is_due {
            self.latest = now.mono;
            self.status = status.clone();
            self.changed_at = None;
            self.wanted_by = None;
        }
        is_due
    }

    /// The time by which there must be a sync, if there is one.
    pub fn deadline(&self, next_launch: Option<Due>, now: Now) -> Option<Due> {
        let is_stale_by = |time: &Due| time.wall(now) > now.at(self.latest + INTERVAL).wall;
        let ahead = next_launch.map(|launch| launch.before(LOOK_AHEAD)).filter(is_stale_by);
        let others = [self.changed_at.map(|at| at + INTERVAL * 2), self.wanted_by];
        others.into_iter().flatten().map(Due::Mono).chain(ahead).min_by_key(|due| due.wall(now))
    }
}
