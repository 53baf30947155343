//! Logs events for a timer that is not running, as its own process would have.

use jiff::Timestamp;

use super::folder::TimerFolder;
use super::liveness::State;
use super::record::Record;
use super::registry::Registry;
use super::{pause, status_file};
use crate::events::late;
use crate::schedule::Absence;
use crate::timer::status::Place;
use crate::timer::{Event, Settings};

impl TimerFolder {
    /// If the timer was killed during a run, says so in its logs. The caller holds the guard.
    pub fn log_lost_run(&self) {
        let Ok(State::Stopped(stopped)) = self.state() else { return };
        let Some(run) = stopped.unfinished else { return };
        let Ok(kind) = self.kind() else { return };
        if let Some(Ok(record)) = Record::load(self, kind) {
            late::record_loss(run, &record.settings, &self.files);
        }
    }

    /// Logs a change to a stopped timer's settings. If its schedule changes, the ticks that it has
    /// missed are logged first, since they follow from the `old` one. The caller holds the guard.
    /// Failures are ignored, since nothing depends on the log.
    pub fn log_change(&self, old: &Settings, new: &Settings, registry: &Registry) {
        let Some(change) = Event::of_change(old, new) else { return };
        let (Ok(State::Stopped(stopped)), Ok(kind)) = (self.state(), self.kind()) else { return };
        let mut status = stopped.status;
        if status.stop_reason.is_none() {
            return;
        }
        self.log_lost_run();
        let now = Timestamp::now();
        let details = status.details.get_or_insert_default();
        let mut events = Vec::new();
        if let Some(place) = details.left_at
            && !old.has_same_ticks_as(new)
        {
            let pauses = pause::of_ticks(registry, self, kind).unwrap_or_default();
            events = Absence::since(place, old, &pauses, now).into_events();
            details.left_at = Some(Place { after: Some(now), ..Place::default() });
        }
        events.push(change);
        let ticks_before = details.ticks;
        details.ticks += events.iter().map(Event::ticks).sum::<u64>();
        late::append(&events, ticks_before, new, &self.files);
        let _ = status_file::rewrite(self, &status, stopped.orphan.as_ref());
    }
}
