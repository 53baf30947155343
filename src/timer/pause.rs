//! A time in which a timer lets its ticks pass.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::when::duration::coarse;

/// This is stored, so a field may be added but not renamed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Pause {
    pub since: Timestamp,
    /// None means until further notice.
    pub until: Option<Timestamp>,
    /// It has ended at `until`, and stays so whatever the clock shows later.
    #[serde(default)]
    pub is_over: bool,
}

impl Pause {
    /// A pause that can't be read holds until further notice, since somebody wanted the timer held.
    pub const UNREADABLE: Pause =
        Pause { since: Timestamp::UNIX_EPOCH, until: None, is_over: false };

    /// The end of time, if it lasts until further notice.
    pub fn end(self) -> Timestamp {
        self.until.unwrap_or(Timestamp::MAX)
    }

    pub fn covers(self, time: Timestamp) -> bool {
        (self.since..self.end()).contains(&time)
    }

    pub fn is_on(self, now: Timestamp) -> bool {
        !self.is_over && self.until.is_none_or(|until| now < until)
    }

    /// `paused, 2d left`.
    pub fn in_brief(self, now: Timestamp) -> String {
        let Some(until) = self.until else { return "paused".to_owned() };
        let left = until.duration_since(now).try_into().unwrap_or_default();
        format!("paused, {} left", coarse(left))
    }

    /// The same pause, ended at its own time or else `now`.
    pub fn ended(self, now: Timestamp) -> Pause {
        let until = if self.is_on(now) { Some(now) } else { self.until };
        Pause { until, is_over: true, ..self }
    }

    /// `self` as it is stored, unless a timer has `seen` it end already.
    pub fn unless_seen_to_end(self, seen: Option<Pause>) -> Pause {
        seen.filter(|seen| seen.is_over && (seen.since, seen.until) == (self.since, self.until))
            .unwrap_or(self)
    }
}
