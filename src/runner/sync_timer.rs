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
        if self.wanted_by.is_none_or(|other| time < other) {
            self.wanted_by = Some(time);
        }
    }

    /// Asks for a sync soon, but not straight after the one before.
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
        let is_good_moment = match self.changed_at {
            Some(changed_at) => is_idle && (has_time || now.mono - changed_at >= INTERVAL),
            None => false,
        };
        let is_overdue =
            self.deadline(next_launch, now).is_some_and(|due| due.overdue(now).is_some());
        let is_due = is_good_moment || is_overdue;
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
        let mut deadlines = Vec::new();
        deadlines.extend(self.changed_at.map(|at| Due::Mono(at + INTERVAL * 2)));
        deadlines.extend(self.wanted_by.map(Due::Mono));
        if let Some(launch) = next_launch {
            // A sync reads the time zone again, which is worth doing unless it has just been done.
            let before_launch = launch.before(LOOK_AHEAD);
            if before_launch.wall(now) > now.at(self.latest + INTERVAL).wall {
                deadlines.push(before_launch);
            }
        }
        deadlines.into_iter().min_by_key(|due| due.wall(now))
    }
}
