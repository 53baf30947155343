//! Turns one timer's events into rows, so that each of its ticks is in exactly one.
//!
//! It goes by the order of the events and by their durations, and not by their times, which a clock
//! may have been set between. Any event may be missing, and the rest still makes its row. Events
//! carry the number of ticks so far, which shows how many the missing ones told of.

mod idle;
mod present;
mod runs;

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::{DownCause, Kind, Outcome, Row};
use crate::events::line::{EventKind, Line};
use crate::events::measured::Measured;
use crate::schedule::JUST_STARTED;
use crate::timer::{Cause, Choice, StopReason};
pub use present::Present;

/// A later event may still change any of this many rows.
const HELD_ROWS: usize = 16;
/// This many are held while the clock may yet turn out to have been behind since the start.
const MAX_HELD_ROWS: usize = 10_000;
/// A machine with no battery clock may boot with the time at which it shut down, and so seem this briefly down.
const SEEMING_OUTAGE: Duration = Duration::from_secs(300);

/// Rows are referred to by their number, counted from the first that there ever was.
#[derive(Debug)]
pub struct Fold {
    name: Rc<str>,
    /// It reads a timer's own log, which has a `lost` event for every run that was lost.
    is_own_log: bool,
    /// The rows that a later event may still change.
    rows: VecDeque<Row>,
    taken: usize,
    /// The latest run, while an event may still be about it.
    run: Option<usize>,
    /// Why that run may have no event for its end.
    run_doubt: RunDoubt,
    /// The pause that is on, and when it is to end.
    pause: Option<(usize, Option<Timestamp>)>,
    /// The `down` row that is open, or that led up to the latest start.
    down: Option<usize>,
    /// The latest start, while the clock may have been behind at it.
    doubtful_start: Option<Timestamp>,
    /// The `unknown` row that the next count of ticks is to be compared for.
    unknown: Option<usize>,
    /// A line has been damaged since the latest event.
    is_torn: bool,
    /// The time of the latest event, and how the timer has stopped if that was its last.
    latest: Option<(Timestamp, DownCause)>,
    started: Option<Timestamp>,
    /// How many ticks the timer had reported by the latest event. Format version 4 doesn't say.
    ticks: Option<u64>,
    /// How many of those ticks it will report again, because it was killed before it stored its count.
    repeats: u64,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum RunDoubt {
    None,
    BetweenTries,
    EventsMissing,
}

fn seconds(value: Option<f64>) -> Duration {
    Duration::try_from_secs_f64(value.unwrap_or(0.0)).unwrap_or_default()
}

fn time_of(text: &Option<String>) -> Option<Timestamp> {
    text.as_ref()?.parse().ok()
}

/// None if the clock was set back meanwhile.
fn between(earlier: Timestamp, later: Timestamp) -> Option<Duration> {
    later.duration_since(earlier).try_into().ok()
}

impl Fold {
    pub fn new(name: &str, is_own_log: bool) -> Fold {
        Fold {
            name: name.into(),
            is_own_log,
            rows: VecDeque::new(),
            taken: 0,
            run: None,
            run_doubt: RunDoubt::None,
            pause: None,
            down: None,
            doubtful_start: None,
            unknown: None,
            is_torn: false,
            latest: None,
            started: None,
            ticks: None,
            repeats: 0,
        }
    }

    /// The error says why the line makes no sense as an event.
    pub fn add(&mut self, line: &Line) -> Result<(), String> {
        let time = Measured::from(line)?.time();
        // It is written when the loss is found, so its time says nothing about the timer.
        if line.event == EventKind::Lost {
            let scheduled = time_of(&line.scheduled).unwrap_or(time);
            self.lose(line.task.unwrap_or(0), line.attempt.unwrap_or(1), scheduled);
            return Ok(());
        }
        self.look_for_missing_events(line, time);
        match line.event {
            EventKind::Start => self.start(time),
            EventKind::Run => self.begin_try(line, time),
            EventKind::Finish => self.finish_try(line, time),
            EventKind::Error => self.fail(line, time),
            EventKind::Drop | EventKind::Skip => self.leave_out(line, time),
            EventKind::Pause => {
                self.pause(time_of(&line.since).unwrap_or(time), time_of(&line.until), time)
            }
            EventKind::Unpause => self.unpause(time_of(&line.until).unwrap_or(time)),
            EventKind::Change => {
                let properties = line.properties.clone().unwrap_or_default();
                self.push(time, Some(Duration::ZERO), Kind::Changed { properties });
            }
            EventKind::Clock => self.follow_clock(line),
            EventKind::Stop => self.stop(line.reason.as_deref() == Some(StopReason::Signal.word())),
            _ => {}
        }
        self.note_latest(line, time);
        Ok(())
    }

    /// For a line that a power cut has torn or emptied.
    pub fn add_damage(&mut self) {
        self.is_torn = true;
    }

    /// Takes the oldest row, if no later event can change it.
    pub fn take_finished(&mut self) -> Option<Row> {
        let oldest = Some(self.taken);
        let is_in_doubt = self.doubtful_start.is_some() && self.down == oldest;
        if self.rows.len() <= HELD_ROWS
            || self.run == oldest
            || self.rows.front()?.is_open()
            || (is_in_doubt && self.rows.len() < MAX_HELD_ROWS)
        {
            return None;
        }
        self.taken += 1;
        self.rows.pop_front()
    }

    /// Gives the row's number.
    fn push(&mut self, started: Timestamp, duration: Option<Duration>, kind: Kind) -> usize {
        self.rows.push_back(Row {
            name: self.name.clone(),
            started,
            place: started,
            duration,
            kind,
        });
        self.taken + self.rows.len() - 1
    }

    fn row(&mut self, number: Option<usize>) -> Option<&mut Row> {
        self.rows.get_mut(number?.checked_sub(self.taken)?)
    }

    fn note_latest(&mut self, line: &Line, time: Timestamp) {
        let has_stopped = matches!(self.latest, Some((_, DownCause::Stop(..))));
        let cause = match (line.event, &line.reason) {
            (EventKind::Stop, Some(reason)) => {
                let is_error = reason == StopReason::Error.word();
                DownCause::Stop(reason.clone(), line.message.clone().filter(|_| is_error))
            }
            // `set` writes these for a timer that has stopped.
            (EventKind::Skip | EventKind::Change, _) if has_stopped => return,
            (EventKind::Gap, _) => DownCause::Unknown,
            _ => DownCause::Killed,
        };
        self.latest = Some((time, cause));
        let age = self.doubtful_start.and_then(|start| between(start, time));
        let is_behind = self.row(self.down).is_some_and(|down| down.duration.is_none());
        if age.is_some_and(|age| age > JUST_STARTED) && !is_behind {
            self.doubtful_start = None;
        }
    }

    /// Adds an `unknown` row if events are missing before `line`.
    fn look_for_missing_events(&mut self, line: &Line, time: Timestamp) {
        // What was lost in a power cut is from before the machine went down.
        let is_start = line.event == EventKind::Start;
        let until = if is_start { None } else { Some(time) };
        if std::mem::take(&mut self.is_torn) || line.event == EventKind::Gap {
            self.note_missing(until, time);
        }
        match line.ticks {
            // The count begins at 0 for each foreground timer, and after an upgrade.
            None | Some(0) if is_start => {
                self.ticks = line.ticks;
                self.repeats = 0;
                self.unknown = None;
            }
            None => {}
            Some(total) => {
                let own = match line.event {
                    EventKind::Run => 1,
                    EventKind::Drop | EventKind::Skip => line.count.unwrap_or(1),
                    _ => 0,
                };
                self.compare_ticks(total.saturating_sub(own), until, time);
                self.ticks = Some(total);
            }
        }
    }

    /// `reported` is how many ticks the timer says that it has told of so far.
    fn compare_ticks(&mut self, reported: u64, until: Option<Timestamp>, time: Timestamp) {
        let logged = self.ticks.unwrap_or(reported);
        if reported > logged {
            if self.unknown.is_none() {
                self.note_missing(until, time);
            }
            if let Some(Row { kind: Kind::Unknown { count }, .. }) = self.row(self.unknown) {
                *count = count.saturating_add(reported - logged);
            }
        } else if reported < logged {
            self.repeats = logged - reported;
        }
        self.unknown = None;
    }

    /// The events from the latest one on are missing, up to `until` if that is known.
    fn note_missing(&mut self, until: Option<Timestamp>, time: Timestamp) {
        self.run_doubt = RunDoubt::EventsMissing;
        if self.row(self.unknown).is_none() {
            let since = self.latest.as_ref().map_or(time, |(latest, _)| *latest);
            self.unknown = Some(self.push(since, None, Kind::Unknown { count: 0 }));
        }
        if let (Some(row), Some(until)) = (self.row(self.unknown), until) {
            row.duration = between(row.started, until);
        }
    }

    fn start(&mut self, time: Timestamp) {
        self.close_run_with_no_end();
        self.run = None;
        self.started = Some(time);
        self.doubtful_start = None;
        let Some((ended, cause)) = self.latest.take() else { return };
        if !self.row(self.down).is_some_and(|row| row.is_open()) {
            self.down = None;
            let is_brief = between(ended, time).is_some_and(|length| length.as_secs() == 0);
            // An `unknown` row that reaches up to this start may hide a stop at any time in it.
            if cause.is_finished() || (cause == DownCause::Unknown && is_brief) {
                return;
            }
            self.down =
                Some(self.push(ended, None, Kind::Down { cause, missed: 0, is_over: false }));
        }
        if let Some(Row { kind: Kind::Down { is_over, .. }, started, duration, .. }) =
            self.row(self.down)
        {
            *is_over = true;
            *duration = between(*started, time);
        }
        self.doubtful_start = Some(time);
    }

    /// Applies a step of the clock to the rows whose times are known to have been wrong.
    fn follow_clock(&mut self, line: &Line) {
        let step = SignedDuration::try_from_secs_f64(line.step.unwrap_or(0.0)).unwrap_or_default();
        let shifted = |time: Timestamp| time.checked_add(step).unwrap_or(time);
        let has_just_booted = seconds(line.uptime) < JUST_STARTED;
        if step.is_positive()
            && let Some(start) = self.doubtful_start.take()
            && let Some(number) = self.down
            && let Some(down) = self.row(self.down)
            && may_end_with_old_time(down, has_just_booted)
        {
            down.duration = between(down.started, shifted(start));
            self.started = Some(shifted(start));
            for row in self.rows.range_mut(number + 1 - self.taken..) {
                // A pause has the time of the verb, which may have run before the boot.
                if !matches!(row.kind, Kind::Paused { .. }) || row.started >= start {
                    row.started = shifted(row.started);
                }
            }
        } else if let Some(row) = self.row(self.run).filter(|row| row.is_open()) {
            row.started = shifted(row.started);
        }
    }

    fn leave_out(&mut self, line: &Line, time: Timestamp) {
        let first = time_of(&line.scheduled).unwrap_or(time);
        let count = line.count.unwrap_or(1);
        let cause = line.cause.as_deref().and_then(Cause::of_word);
        match cause.unwrap_or_else(|| self.likely_cause(first, time)) {
            Cause::Down => self.miss(first, count, time),
            Cause::Paused => self.pass(first, count, time),
            cause => self.drop_ticks(first, count, cause, time),
        }
    }

    /// Before format version 5, a `drop` event has no cause.
    fn likely_cause(&mut self, first: Timestamp, time: Timestamp) -> Cause {
        let is_prompt = between(first, time).is_none_or(|late| late.as_millis() <= 100);
        if self.started.is_some_and(|started| first < started) {
            Cause::Down
        } else if is_prompt {
            Cause::Busy
        } else {
            Cause::HeldUp
        }
    }
}

/// Whether the start that ended the outage `down` may have had a clock that was behind.
fn may_end_with_old_time(down: &Row, has_just_booted: bool) -> bool {
    let was_killed = matches!(down.kind, Kind::Down { cause: DownCause::Killed, .. });
    match down.duration {
        Some(length) => has_just_booted && (was_killed || length < SEEMING_OUTAGE),
        None => true,
    }
}

impl Row {
    fn is_open(&self) -> bool {
        match &self.kind {
            Kind::Run(run) => run.result == Outcome::Running,
            Kind::Paused { is_over, .. } | Kind::Down { is_over, .. } => !is_over,
            _ => false,
        }
    }
}
