//! Logs a change to a timer that is not running, as a running one would have.

use jiff::Timestamp;

use super::liveness::State;
use super::registry::Registry;
use super::timer::TimerFolder;
use super::{pause, status_file};
use crate::events::late;
use crate::schedule::Absence;
use crate::timer::status::Place;
use crate::timer::{Event, Settings};

impl TimerFolder {
    /// The ticks that a stopped timer has missed so far are logged too, since only the `old` settings
    /// can tell them. The caller holds the guard. Nothing depends on this, so failures are passed over.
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
        if let Some(place) = details.left_at.filter(|_| !old.has_same_ticks_as(new)) {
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
