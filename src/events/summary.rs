//! What a log says about one timer.

use serde::{Serialize, Serializer};

use super::distribution::Distribution;
use super::history::{Fold, Kind, Present, Row};
use super::line::{EventKind, Line};
use super::measured::Measured;
use super::timeline::Timeline;
use crate::timer::text::count;

/// No more of a message is kept.
const MAX_MESSAGE_LENGTH: usize = 1000;

#[derive(Debug, Default, Serialize)]
pub struct Figures {
    pub runs: u64,
    pub succeeded: u64,
    pub failed: u64,
    pub interrupted: u64,
    /// Runs whose end is not known, because the timer was killed.
    pub lost: u64,
    pub retries: u64,
    pub queued: u64,
    pub dropped: u64,
    pub discarded: u64,
    pub errors: u64,
    /// Places where events are missing from the log.
    pub gaps: u64,
    /// Events that are older than one before them.
    pub out_of_order: u64,
    #[serde(serialize_with = "percentiles")]
    pub late: Distribution,
    #[serde(serialize_with = "percentiles")]
    pub duration: Distribution,
    /// The ticks that came in a pause, and those that came while the timer was down.
    pub paused: u64,
    pub missed: u64,
}

/// Times are as the log wrote them, in the timer's zone.
#[derive(Debug, Default, Serialize)]
pub struct Summary {
    pub name: String,
    #[serde(flatten)]
    pub figures: Figures,
    pub first_event: Option<String>,
    pub last_event: Option<String>,
    pub last_run: Option<String>,
    pub last_error: Option<String>,
    pub last_error_time: Option<String>,
    /// Of the latest start, if the log has its end.
    pub stop_reason: Option<String>,
    pub exit_code: Option<i64>,
    #[serde(skip)]
    pub timeline: Timeline,
    /// How the timer is now, if more is known about that than the log holds.
    #[serde(skip)]
    pub state: Option<String>,
    /// It gives the rows that `history` has, of which those between the runs are drawn.
    #[serde(skip)]
    fold: Option<Fold>,
    #[serde(skip)]
    latest: Latest,
    #[serde(skip)]
    sequence: Sequence,
}

/// The times of what the summary holds, so that an event that is out of order can't replace it.
#[derive(Debug, Default)]
struct Latest {
    first_event: Option<i64>,
    event: Option<i64>,
    run: Option<i64>,
    error: Option<i64>,
    start_or_stop: Option<i64>,
}

/// Follows the runs of one start, to find those that were lost and those that the log misses.
#[derive(Debug, Default)]
struct Sequence {
    /// The latest task, or 0 after the start. Unknown where a log begins, and after a gap.
    task: Option<u64>,
    /// The task and the try that have begun and not ended.
    open: Option<(Option<u64>, Option<u64>)>,
    /// A gap has been counted since the latest run began.
    is_in_gap: bool,
}

fn percentiles<S: Serializer>(
    distribution: &Distribution,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    distribution.percentiles().serialize(serializer)
}

/// Returns whether `time` is the latest so far, and if so notes it.
fn advance(latest: &mut Option<i64>, time: i64) -> bool {
    *latest = (*latest).max(Some(time));
    *latest == Some(time)
}

fn shortened(text: String) -> String {
    text.chars().take(MAX_MESSAGE_LENGTH).collect()
}

impl Summary {
    pub fn new(name: &str, is_own_log: bool) -> Summary {
        let fold = Some(Fold::new(name, is_own_log));
        Summary { name: name.to_owned(), fold, ..Summary::default() }
    }

    /// Call once there are no more events.
    pub fn finish(&mut self, present: &Present) {
        let Some(fold) = self.fold.take() else { return };
        for row in fold.finish(present) {
            if present.is_running && matches!(row.kind, Kind::Paused { .. }) {
                self.timeline.reach(row.ended().as_microsecond());
            }
            self.add_row(&row);
        }
    }

    fn add_row(&mut self, row: &Row) {
        match row.kind {
            Kind::Run(_) | Kind::Dropped { .. } => return,
            Kind::Paused { count, .. } => {
                self.figures.paused = self.figures.paused.saturating_add(count)
            }
            Kind::Down { missed, .. } => {
                self.figures.missed = self.figures.missed.saturating_add(missed)
            }
            _ => {}
        }
        self.timeline.mark(row.word(), row.started.as_microsecond(), row.ended().as_microsecond());
    }

    /// For a timer that is known to have been killed: the run that it was in will have no end.
    pub fn close_as_lost(&mut self) {
        self.figures.lost += u64::from(self.sequence.open.take().is_some());
    }

    /// What a reader should know about how far the figures can be trusted.
    pub fn warning(&self) -> Option<String> {
        let Figures { gaps, out_of_order, .. } = self.figures;
        let name = &self.name;
        // If events are out of order, those that seem to be missing may be elsewhere in the log.
        if out_of_order > 0 {
            let events = count(out_of_order, "event");
            return Some(format!("{name}: {events} out of order, so the timeline may be wrong"));
        }
        if gaps > 0 {
            let gaps = count(gaps, "gap");
            return Some(format!(
                "{name}: its log has {gaps}, as from a full disk, so the figures are too low"
            ));
        }
        None
    }

    pub fn add(&mut self, line: Line, measured: Measured) {
        if let Some(fold) = &mut self.fold {
            let _ = fold.add(&line);
        }
        while let Some(row) = self.fold.as_mut().and_then(Fold::take_finished) {
            self.add_row(&row);
        }
        let time = measured.time;
        let note_time =
            |slot: &mut Option<String>| line.time.as_ref().clone_into(slot.get_or_insert_default());
        if self.latest.first_event.is_none_or(|first| time < first) {
            self.latest.first_event = Some(time);
            note_time(&mut self.first_event);
        }
        if advance(&mut self.latest.event, time) {
            note_time(&mut self.last_event);
            self.follow_sequence(&line);
        } else {
            self.figures.out_of_order += 1;
            self.sequence = Sequence::default();
        }
        self.timeline.reach(time);
        self.count(&line, measured);

        match line.event {
            EventKind::Run if advance(&mut self.latest.run, time) => note_time(&mut self.last_run),
            EventKind::Start | EventKind::Stop if advance(&mut self.latest.start_or_stop, time) => {
                self.stop_reason = line.reason.map(shortened);
                self.exit_code = line.exit_code;
            }
            _ => {}
        }
        // A stop repeats the failure that decided it, which has had a time of its own.
        let message = match line.event {
            EventKind::Error | EventKind::Stop => line.message.map(shortened),
            _ => None,
        };
        let is_repeat = line.event == EventKind::Stop && message == self.last_error;
        if message.is_some() && !is_repeat && advance(&mut self.latest.error, time) {
            self.last_error = message;
            note_time(&mut self.last_error_time);
        }
    }

    fn follow_sequence(&mut self, line: &Line) {
        let sequence = &mut self.sequence;
        let this = Some((line.task, line.attempt));
        let was_open = sequence.open;
        let earlier = sequence.task;
        let misses_events = match line.event {
            EventKind::Start => {
                self.figures.lost += u64::from(was_open.is_some());
                *sequence =
                    Sequence { task: line.resumed.is_none().then_some(0), ..Sequence::default() };
                false
            }
            EventKind::Run => {
                let expected =
                    earlier.map(|task| task.saturating_add(u64::from(line.attempt <= Some(1))));
                let was_in_gap = std::mem::take(&mut sequence.is_in_gap);
                sequence.task = line.task;
                sequence.open = this;
                let is_off = expected.is_some() && line.task.is_some() && line.task != expected;
                self.figures.gaps += u64::from(!was_in_gap && (was_open.is_some() || is_off));
                false
            }
            EventKind::Finish => {
                sequence.task = line.task;
                sequence.open = None;
                earlier.is_some() && was_open != this
            }
            EventKind::Lost => {
                // The timer may have been killed before it had logged the run at all.
                self.figures.runs += u64::from(was_open != this && line.attempt <= Some(1));
                *sequence = Sequence::default();
                false
            }
            EventKind::Stop => {
                sequence.task = None;
                sequence.open = None;
                was_open.is_some() || (earlier.is_some() && line.runs > earlier)
            }
            EventKind::Gap => {
                sequence.task = None;
                sequence.open = None;
                true
            }
            _ => false,
        };
        if misses_events && !std::mem::replace(&mut sequence.is_in_gap, true) {
            self.figures.gaps += 1;
        }
    }

    fn count(&mut self, line: &Line, Measured { time, span }: Measured) {
        let figures = &mut self.figures;
        let count = line.count.unwrap_or(1);
        match line.event {
            EventKind::Start => self.timeline.start(time),
            EventKind::Run => {
                let attempt = line.attempt.unwrap_or(1);
                if attempt > 1 {
                    figures.retries += 1;
                } else {
                    figures.runs += 1;
                    figures.late.add(span);
                }
                self.timeline.run(time, span as i64, line.task.unwrap_or(figures.runs), attempt);
            }
            EventKind::Finish => {
                let failed = line.exit_code != Some(0) && line.interrupted != Some(true);
                match (failed, line.interrupted, line.retry_in) {
                    (_, Some(true), _) => figures.interrupted += 1,
                    (false, ..) => figures.succeeded += 1,
                    (true, _, None) => figures.failed += 1,
                    (true, _, Some(_)) => {}
                }
                figures.duration.add(span);
                self.timeline.finish(time, failed);
            }
            EventKind::Queue => figures.queued = figures.queued.saturating_add(count),
            EventKind::Drop => {
                figures.dropped = figures.dropped.saturating_add(count);
                self.timeline.drop_ticks(time, count);
            }
            EventKind::Error => figures.errors += 1,
            EventKind::Lost => figures.lost += 1,
            EventKind::Stop => {
                figures.discarded = figures.discarded.saturating_add(line.discarded.unwrap_or(0))
            }
            _ => {}
        }
    }
}

impl Figures {
    pub fn merge(&mut self, other: &Figures) {
        for (total, part) in [
            (&mut self.runs, other.runs),
            (&mut self.succeeded, other.succeeded),
            (&mut self.failed, other.failed),
            (&mut self.interrupted, other.interrupted),
            (&mut self.lost, other.lost),
            (&mut self.retries, other.retries),
            (&mut self.queued, other.queued),
            (&mut self.dropped, other.dropped),
            (&mut self.discarded, other.discarded),
            (&mut self.errors, other.errors),
            (&mut self.gaps, other.gaps),
            (&mut self.paused, other.paused),
            (&mut self.missed, other.missed),
            (&mut self.out_of_order, other.out_of_order),
        ] {
            *total = total.saturating_add(part);
        }
        self.late.merge(&other.late);
        self.duration.merge(&other.duration);
    }
}
