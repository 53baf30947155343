//! The rows of the ticks that made no run: dropped ones, pauses and outages.

use jiff::Timestamp;

use super::{Fold, HELD_ROWS, between};
use crate::events::history::{DownCause, Kind, Row};
use crate::timer::{Cause, Pause};

impl Fold {
    pub(super) fn drop_ticks(
        &mut self,
        first: Timestamp,
        count: u64,
        cause: Cause,
        time: Timestamp,
    ) {
        if let Some(Row {
            kind: Kind::Dropped { count: sum, cause: same }, started, duration, ..
        }) = self.rows.back_mut()
            && *same == cause
        {
            *sum = sum.saturating_add(count);
            *duration = between(*started, time).or(*duration);
            return;
        }
        let duration = between(first, time).unwrap_or_default();
        self.push(first, Some(duration), Kind::Dropped { count, cause });
    }

    /// How many of the `count` ticks that a start has reported are in no row yet.
    pub(super) fn without_repeats(&mut self, count: u64) -> u64 {
        let repeated = count.min(self.repeats);
        self.repeats -= repeated;
        count - repeated
    }

    /// Call for each run. If the timer dropped a tick just before it was killed, its next start may
    /// run that tick after all, and the drop then no longer counts.
    pub(super) fn take_back_drop(&mut self, scheduled: Option<Timestamp>) {
        if std::mem::take(&mut self.repeats) == 0 || scheduled >= self.started {
            return;
        }
        for row in self.rows.iter_mut().rev().take(HELD_ROWS) {
            if let Kind::Dropped { count, .. } = &mut row.kind {
                *count = count.saturating_sub(1);
                return;
            }
        }
    }

    /// For ticks that came while the timer was down.
    pub(super) fn miss(&mut self, first: Timestamp, count: u64, time: Timestamp) {
        let count = self.without_repeats(count);
        if count == 0 {
            return;
        }
        let is_before_start = self.started.is_some_and(|started| first <= started);
        let has_stopped = matches!(self.latest, Some((_, DownCause::Stop(..))));
        let has_row = self.row(self.down).is_some_and(|row| row.is_open() || !has_stopped);
        if has_stopped && !has_row {
            self.open_outage();
        } else if !has_row || !(is_before_start || has_stopped) {
            let kind = Kind::Down { cause: DownCause::Unknown, missed: 0, is_over: true };
            self.down = Some(self.push(first, between(first, time), kind));
            self.doubtful_start = None;
        }
        self.add_missed(count);
    }

    /// Begins a `down` row at the latest event, unless one is open.
    pub(super) fn open_outage(&mut self) {
        if !self.row(self.down).is_some_and(|row| row.is_open())
            && let Some((ended, cause)) = self.latest.clone()
        {
            self.down =
                Some(self.push(ended, None, Kind::Down { cause, missed: 0, is_over: false }));
        }
    }

    pub(super) fn add_missed(&mut self, count: u64) {
        if let Some(Row { kind: Kind::Down { missed, .. }, .. }) = self.row(self.down) {
            *missed = missed.saturating_add(count);
        }
    }

    /// For ticks that came in a pause. A start reports them after the rows of all its pauses.
    pub(super) fn pass(&mut self, first: Timestamp, count: u64, time: Timestamp) {
        let count = self.without_repeats(count);
        let open = self.pause.map(|(number, _)| number);
        let recent = self.rows.iter().enumerate().rev().take(4 * HELD_ROWS);
        let mut pauses = recent.filter(|(_, row)| matches!(row.kind, Kind::Paused { .. }));
        let found =
            pauses.find(|(_, row)| row.started <= first).map(|(index, _)| self.taken + index);
        let number = found.or(open).unwrap_or_else(|| {
            self.push(first, between(first, time), Kind::Paused { count: 0, is_over: true })
        });
        if let Some(Row { kind: Kind::Paused { count: sum, .. }, .. }) = self.row(Some(number)) {
            *sum = sum.saturating_add(count);
        }
    }

    pub(super) fn open_pause(&mut self) -> Option<&mut Row> {
        self.row(self.pause.map(|(number, _)| number))
    }

    /// A pause has begun or has got a new end, or a start repeats it.
    pub(super) fn pause(&mut self, since: Timestamp, until: Option<Timestamp>, time: Timestamp) {
        // A pause that can't be read doesn't say when it began.
        let is_undated = since == Pause::UNREADABLE.since;
        if self.open_pause().is_some_and(|row| row.started != since && !is_undated) {
            self.unpause(since);
        }
        let number = match self.pause {
            Some((number, _)) => number,
            None => {
                let since = if is_undated { time } else { since };
                self.push(since, None, Kind::Paused { count: 0, is_over: false })
            }
        };
        self.pause = Some((number, until));
    }

    pub(super) fn unpause(&mut self, time: Timestamp) {
        let Some((number, until)) = self.pause.take() else { return };
        let ended = until.map_or(time, |until| until.min(time));
        if let Some(Row { kind: Kind::Paused { is_over, .. }, started, duration, .. }) =
            self.row(Some(number))
        {
            *is_over = true;
            *duration = Some(between(*started, ended).unwrap_or_default());
        }
    }
}
