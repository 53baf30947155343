//! Puts the rows of several timers into one list.

use std::collections::{BinaryHeap, VecDeque};

use jiff::SignedDuration;

use super::{DownCause, Found, Kind, Row};

/// Timers that come back from one outage do so within this time of each other.
const SAME_MOMENT: SignedDuration = SignedDuration::from_secs(60);

/// Corrects the times of a timer that ended before the clock was set, by the step that another
/// timer has logged.
fn corrected(found: Vec<Found>) -> Vec<VecDeque<Row>> {
    let mut corrections = Vec::new();
    let mut timers = Vec::new();
    for timer in found {
        corrections.extend(timer.corrections);
        timers.push(timer.rows);
    }
    for row in timers.iter_mut().flatten().filter(|row| row.place != row.started) {
        // Each boot may begin at the same old time, so the right one is the first after the row before.
        let times = corrections.iter().filter_map(|correction| correction.apply(row.started));
        if let Some(time) = times.filter(|&time| time > row.place).min() {
            row.started = time;
            row.place = time;
        }
    }
    timers
}

/// The last rows of several timers, by time. Each timer's own order stays, even if its clock was
/// set back.
pub fn merge(found: Vec<Found>, last: Option<usize>) -> Vec<Row> {
    let mut timers = corrected(found);
    let latest_of = |index: usize, rows: &VecDeque<Row>| Some((rows.back()?.place, index));
    let mut latest: BinaryHeap<_> =
        timers.iter().enumerate().filter_map(|(index, rows)| latest_of(index, rows)).collect();
    let mut merged = Vec::new();
    while last.is_none_or(|last| merged.len() < last)
        && let Some((_, index)) = latest.pop()
    {
        merged.extend(timers[index].pop_back());
        latest.extend(latest_of(index, &timers[index]));
    }
    merged.reverse();
    merged
}

/// Groups the rows that tell of one outage, or of one pause, in several timers. A group stands where
/// its last row stood, and has that row first. Every other row is a group by itself.
pub fn grouped(rows: Vec<Row>) -> Vec<Vec<Row>> {
    let mut groups: Vec<Vec<Row>> = Vec::new();
    // A row can only belong to one of the latest outages or pauses that have been seen.
    let mut candidates: VecDeque<usize> = VecDeque::new();
    for row in rows.into_iter().rev() {
        if !matches!(row.kind, Kind::Down { .. } | Kind::Paused { .. }) {
            groups.push(vec![row]);
            continue;
        }
        let fits = |&&index: &&usize| {
            let group: &[Row] = &groups[index];
            is_same_cause(&group[0], &row) && group.iter().all(|other| other.name != row.name)
        };
        match candidates.iter().find(fits) {
            Some(&index) => groups[index].push(row),
            None => {
                candidates.push_front(groups.len());
                candidates.truncate(32);
                groups.push(vec![row]);
            }
        }
    }
    groups.reverse();
    groups
}

fn is_same_cause(one: &Row, other: &Row) -> bool {
    let began_together = one.started.duration_since(other.started).abs() <= SAME_MOMENT;
    let ended_together = one.ended().duration_since(other.ended()).abs() <= SAME_MOMENT;
    match (&one.kind, &other.kind) {
        (Kind::Paused { is_over, .. }, Kind::Paused { is_over: same, .. }) => {
            is_over == same && one.started == other.started && one.duration == other.duration
        }
        (Kind::Down { cause, is_over, .. }, Kind::Down { cause: same, is_over: also, .. }) => {
            // After a kill, each timer's row begins at its own last event.
            let is_alike = cause == same && is_over == also;
            is_alike && ended_together && (began_together || *cause == DownCause::Killed)
        }
        _ => false,
    }
}
