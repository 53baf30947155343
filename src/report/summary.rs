//! What a log says about each timer in it.

use std::collections::HashMap;

use jiff::Timestamp;
use serde::{Serialize, Serializer};

use super::distribution::Distribution;
use super::lines::Skipped;
use super::timeline::Timeline;
use crate::journal::event_line::{Kind, Line};

/// No real duration is longer; a limit keeps the arithmetic in range.
const LONGEST_SECONDS: f64 = 1e10;

/// Which lines count, and for whom.
pub enum Selection {
    EachName,
    Only(String),
    /// A timer's own log, which may hold its earlier names.
    AllAs(String),
}

pub struct Summaries {
    selection: Selection,
    index: HashMap<String, usize>,
    /// In the order of their first events.
    pub timers: Vec<Summary>,
}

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
    /// Events that the timer could not write.
    pub missing_events: u64,
    #[serde(serialize_with = "percentiles")]
    pub late: Distribution,
    #[serde(serialize_with = "percentiles")]
    pub duration: Distribution,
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
    /// Of the latest start, if the log has its end.
    pub stop_reason: Option<String>,
    pub exit_code: Option<i64>,
    #[serde(skip)]
    pub timeline: Timeline,
    /// The task and the try that have begun and not ended.
    #[serde(skip)]
    open_run: Option<(Option<u64>, Option<u64>)>,
}

fn percentiles<S: Serializer>(
    distribution: &Distribution,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    distribution.percentiles().serialize(serializer)
}

impl Summaries {
    pub fn new(selection: Selection) -> Summaries {
        Summaries { selection, index: HashMap::new(), timers: Vec::new() }
    }

    /// `None` if the line makes no sense as an event.
    pub(super) fn add(&mut self, line: Line) -> Option<()> {
        let event = Measured::from(&line)?;
        let name: &str = match &self.selection {
            Selection::Only(name) if *name != line.name => return Some(()),
            Selection::EachName => &line.name,
            Selection::Only(name) | Selection::AllAs(name) => name,
        };
        let index = self.index.get(name).copied().unwrap_or(self.timers.len());
        if index == self.timers.len() {
            self.index.insert(name.to_owned(), index);
            self.timers.push(Summary { name: name.to_owned(), ..Summary::default() });
        }
        self.timers[index].add(line, event);
        Some(())
    }

    /// The figures of all timers together, so that the shape is the same for one as for many.
    pub fn to_json<'a>(&'a self, skipped: &'a Skipped) -> impl Serialize + 'a {
        #[derive(Serialize)]
        struct Report<'a> {
            #[serde(flatten)]
            total: Figures,
            skipped_lines: u64,
            skipped: &'a Skipped,
            timers: &'a [Summary],
        }
        let mut total = Figures::default();
        self.timers.iter().for_each(|timer| total.merge(&timer.figures));
        Report { total, skipped_lines: skipped.total(), skipped, timers: &self.timers }
    }
}

/// A line's time, and its lateness or duration, in microseconds.
#[derive(Clone, Copy)]
struct Measured {
    time: i64,
    span: u64,
}

impl Measured {
    fn from(line: &Line) -> Option<Measured> {
        let seconds = match line.event {
            Kind::Unknown => return None,
            Kind::Run => line.late?,
            Kind::Finish => line.exit_code.and(line.duration)?,
            _ => 0.0,
        };
        let time = line.time.parse::<Timestamp>().ok()?.as_microsecond();
        (0.0..LONGEST_SECONDS)
            .contains(&seconds)
            .then_some(Measured { time, span: (seconds * 1e6).round() as u64 })
    }
}

impl Summary {
    /// For a timer that is known to have been killed: the run that it was in will have no end.
    pub fn close_as_lost(&mut self) {
        self.figures.lost += u64::from(self.open_run.take().is_some());
    }

    fn add(&mut self, line: Line, Measured { time, span }: Measured) {
        let note_time =
            |slot: &mut Option<String>| line.time.as_ref().clone_into(slot.get_or_insert_default());
        self.first_event.get_or_insert_with(|| line.time.to_string());
        note_time(&mut self.last_event);
        self.timeline.reach(time);

        let (figures, count) = (&mut self.figures, line.count.unwrap_or(1));
        match line.event {
            Kind::Start => {
                (self.stop_reason, self.exit_code) = (None, None);
                figures.lost += u64::from(self.open_run.take().is_some());
            }
            Kind::Lost => {
                // The timer may have been killed before it had logged the run at all.
                if self.open_run.take() != Some((line.task, line.attempt)) {
                    figures.runs += u64::from(line.attempt <= Some(1));
                }
                figures.lost += 1;
            }
            Kind::Gap => figures.missing_events = figures.missing_events.saturating_add(count),
            Kind::Run => {
                self.open_run = Some((line.task, line.attempt));
                note_time(&mut self.last_run);
                if line.attempt > Some(1) {
                    figures.retries += 1;
                } else {
                    figures.runs += 1;
                    figures.late.add(span);
                }
                self.timeline.run(time, span as i64, line.task.unwrap_or(figures.runs));
            }
            Kind::Finish => {
                self.open_run = None;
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
            Kind::Queue => figures.queued = figures.queued.saturating_add(count),
            Kind::Drop => {
                figures.dropped = figures.dropped.saturating_add(count);
                self.timeline.drop_ticks(time, count);
            }
            Kind::Error => {
                figures.errors += 1;
                self.last_error = line.message;
            }
            Kind::Stop => {
                figures.discarded = figures.discarded.saturating_add(line.discarded.unwrap_or(0));
                (self.stop_reason, self.exit_code) = (line.reason, line.exit_code);
                self.last_error = line.message.or(self.last_error.take());
            }
            Kind::Unknown => {}
        }
    }
}

impl Figures {
    fn merge(&mut self, other: &Figures) {
        for (total, part) in [
            (&mut self.runs, other.runs),
            (&mut self.succeeded, other.succeeded),
            (&mut self.failed, other.failed),
            (&mut self.interrupted, other.interrupted),
            (&mut self.lost, other.lost),
            (&mut self.missing_events, other.missing_events),
            (&mut self.retries, other.retries),
            (&mut self.queued, other.queued),
            (&mut self.dropped, other.dropped),
            (&mut self.discarded, other.discarded),
            (&mut self.errors, other.errors),
        ] {
            *total = total.saturating_add(part);
        }
        self.late.merge(&other.late);
        self.duration.merge(&other.duration);
    }
}
