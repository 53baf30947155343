//! Completes the rows with what has happened since the last event.

use std::collections::VecDeque;

use jiff::Timestamp;

use super::{Fold, between};
use crate::events::history::{DownCause, Row};
use crate::schedule::Absence;
use crate::timer::{Choice, Pause, Run, StopReason};

/// What the log can't say about the timer as it is now.
#[derive(Debug, Clone, Default)]
pub struct Present {
    pub now: Timestamp,
    pub is_running: bool,
    /// How it has stopped, if it has.
    pub stop_reason: Option<StopReason>,
    /// The try during which it was killed, which may not have reached the log.
    pub unfinished: Option<Run>,
    /// The stored pauses, if it is not running. It has not logged those that came since.
    pub pauses: Option<Vec<Pause>>,
    /// How many ticks it had reported when it last stored its status, which was before the log was
    /// read.
    pub ticks: Option<u64>,
    /// The ticks that have come since then, while it is down or paused.
    pub absence: Absence,
    /// There has been no room for its latest events.
    pub has_lost_events: bool,
}

impl Fold {
    /// The rest of the rows, once there are no more events.
    pub fn finish(mut self, present: &Present) -> VecDeque<Row> {
        let now = present.now;
        if let Some(run) = present.unfinished {
            self.lose(run.number, run.attempt, run.scheduled);
        }
        self.look_for_missing_end(present);
        if !present.is_running {
            self.close_run_with_no_end();
            self.add_outage(present);
        }
        if let Some(pauses) = &present.pauses {
            self.add_stored_pauses(pauses, now);
        }
        if self.pause.is_some() || !present.is_running {
            for stretch in &present.absence.paused {
                self.pass(stretch.first, stretch.count, now);
            }
        }
        if let Some((_, Some(until))) = self.pause
            && until <= now
        {
            self.unpause(now);
        }
        for row in self.rows.iter_mut().filter(|row| row.is_open()) {
            row.duration = between(row.started, now);
        }
        self.rows
    }

    fn look_for_missing_end(&mut self, present: &Present) {
        let now = present.now;
        let until = present.is_running.then_some(now);
        // The last line of a running timer may be half written only for the moment.
        if present.has_lost_events || (self.is_torn && !present.is_running) {
            self.note_missing(until, now);
        }
        if let Some(ticks @ 1..) = present.ticks {
            self.compare_ticks(ticks, until, now);
        }
        // The status knows of a stop whose event is missing.
        if let Some(reason) = present.stop_reason
            && reason != StopReason::Lost
            && let Some((_, cause @ (DownCause::Killed | DownCause::Unknown))) = &mut self.latest
            && present.has_lost_events
        {
            *cause = DownCause::Stop(reason.word().to_owned(), None);
        }
    }

    /// A timer that is down now has a row once it has missed a tick.
    fn add_outage(&mut self, present: &Present) {
        let missed: u64 = present.absence.missed.iter().map(|stretch| stretch.count).sum();
        let missed = self.without_repeats(missed);
        if missed > 0 {
            self.open_outage();
            self.add_missed(missed);
        }
    }

    fn add_stored_pauses(&mut self, pauses: &[Pause], now: Timestamp) {
        let latest_event = self.latest.as_ref().map(|(time, _)| *time);
        for &pause in pauses {
            let open_since = self.open_pause().map(|row| row.started);
            if let Some(since) = open_since
                && (since == pause.since || pause.covers(since))
            {
                self.pause(since, pause.until, now);
            } else if pause.is_on(now) || Some(pause.since) > latest_event {
                self.pause(pause.since, pause.until, now);
            }
        }
        if !pauses.iter().any(|pause| pause.is_on(now)) {
            self.unpause(now);
        }
    }
}
