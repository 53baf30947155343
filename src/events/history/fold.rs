//! Turns one timer's events into rows.
//!
//! It goes by the order of the events and by their durations, and not by their times, which a clock
//! may have been set between. Any event may be missing, and the rest still makes its row.

use std::collections::VecDeque;
use std::rc::Rc;
use std::time::Duration;

use jiff::Timestamp;

use super::{DownCause, Kind, Outcome, Row, RunRow};
use crate::events::line::{EventKind, Line};
use crate::events::summary::Measured;
use crate::timer::{Choice, ErrorId, Pause, Run, StopReason};

/// What the log can't say about the timer as it is now.
#[derive(Debug, Clone, Copy, Default)]
pub struct Present {
    pub now: Timestamp,
    pub is_running: bool,
    /// The try during which it was killed, which may not have reached the log.
    pub unfinished: Option<Run>,
    /// A pause that was asked for while it was not running is not in the log either.
    pub pause: Option<Pause>,
}

pub struct Fold {
    name: Rc<str>,
    /// The rows that a later event may still change, and all that began after one of those.
    rows: VecDeque<Row>,
    /// The time of the latest event, and how the timer has stopped if it has.
    latest: Option<(Timestamp, DownCause)>,
    /// When the latest start began. Ticks from before it came while the timer was down.
    started: Option<Timestamp>,
    /// When the open pause is to end.
    pause_until: Option<Timestamp>,
}

fn seconds(value: Option<f64>) -> Duration {
    value.and_then(|value| Duration::try_from_secs_f64(value).ok()).unwrap_or_default()
}

fn time_of(text: &Option<String>) -> Option<Timestamp> {
    text.as_ref()?.parse().ok()
}

/// Zero if the clock was set back meanwhile.
fn between(earlier: Timestamp, later: Timestamp) -> Duration {
    later.duration_since(earlier).try_into().unwrap_or_default()
}

fn is_open(row: &Row) -> bool {
    row.run().is_some_and(|run| run.result == Outcome::Running)
        || row.kind == Kind::Paused { is_over: false }
}

impl Fold {
    pub fn new(name: &str) -> Fold {
        Fold {
            name: name.into(),
            rows: VecDeque::new(),
            latest: None,
            started: None,
            pause_until: None,
        }
    }

    /// The error says why the line makes no sense as an event.
    pub fn add(&mut self, line: &Line) -> Result<(), String> {
        let time = Measured::from(line)?.time();
        let (task, attempt) = (line.task.unwrap_or(0), line.attempt.unwrap_or(1));
        match line.event {
            EventKind::Start => self.start(time),
            EventKind::Run => self.begin_try(line, time, task, attempt),
            EventKind::Finish => self.finish_try(line, time, task, attempt),
            EventKind::Error => self.explain_failure(line),
            EventKind::Drop => self.drop_ticks(line, time),
            EventKind::Pause => {
                self.pause(time_of(&line.since).unwrap_or(time), time_of(&line.until))
            }
            EventKind::Unpause => self.unpause(time_of(&line.until).unwrap_or(time)),
            EventKind::Stop => self.close_run(Outcome::Interrupted),
            // It is written when the loss is found, so its time says nothing about the timer.
            EventKind::Lost => {
                self.lose(task, attempt, time_of(&line.scheduled).unwrap_or(time));
                return Ok(());
            }
            _ => {}
        }
        let cause = match &line.reason {
            Some(reason) if line.event == EventKind::Stop => {
                let is_error = reason == StopReason::Error.word();
                DownCause::Stop(reason.clone(), line.message.clone().filter(|_| is_error))
            }
            _ => DownCause::Killed,
        };
        self.latest = Some((time, cause));
        Ok(())
    }

    /// Takes the oldest row, if no later event can change it.
    pub fn take_finished(&mut self) -> Option<Row> {
        // The latest run may yet get its error, and the last two rows more ticks.
        let has_later_run = self.rows.iter().skip(1).any(|row| row.run().is_some());
        let first = self.rows.front()?;
        let is_final = has_later_run || (first.run().is_none() && self.rows.len() > 2);
        if is_final && !is_open(first) { self.rows.pop_front() } else { None }
    }

    /// The rest of the rows, once there are no more events.
    pub fn finish(mut self, present: Present) -> VecDeque<Row> {
        if let Some(run) = present.unfinished {
            self.lose(run.number, run.attempt, run.scheduled);
        }
        if !present.is_running {
            self.close_run(Outcome::Lost);
        }
        match present.pause {
            Some(pause) if pause.is_on(present.now) => self.pause(pause.since, pause.until),
            Some(pause) => self.unpause(pause.until.unwrap_or(present.now)),
            None => {}
        }
        if self.pause_until.is_some_and(|until| until <= present.now) {
            self.unpause(present.now);
        }
        for row in self.rows.iter_mut().filter(|row| is_open(row)) {
            row.duration = Some(between(row.started, present.now));
        }
        self.rows
    }

    fn push(&mut self, started: Timestamp, duration: Option<Duration>, kind: Kind) {
        self.rows.push_back(Row { name: self.name.clone(), started, duration, kind });
    }

    /// The latest run, with its duration.
    fn latest_run(&mut self) -> Option<(&mut RunRow, &mut Option<Duration>)> {
        self.rows.iter_mut().rev().find_map(|row| match &mut row.kind {
            Kind::Run(run) => Some((run, &mut row.duration)),
            _ => None,
        })
    }

    fn is_in_run(&mut self, task: u64) -> bool {
        self.latest_run().is_some_and(|(run, _)| run.task == task && run.result == Outcome::Running)
    }

    /// Ends a run that has no end of its own.
    fn close_run(&mut self, result: Outcome) {
        if let Some((run, duration)) =
            self.latest_run().filter(|(run, _)| run.result == Outcome::Running)
        {
            run.result = result;
            *duration = duration.filter(|_| result != Outcome::Lost);
        }
    }

    fn begin_run(&mut self, started: Timestamp, task: u64, scheduled: Option<Timestamp>) {
        self.close_run(Outcome::Lost);
        let run = RunRow {
            task,
            scheduled,
            late: Duration::ZERO,
            tries: 1,
            triggered: false,
            exit_code: None,
            error: None,
            result: Outcome::Running,
        };
        self.push(started, Some(Duration::ZERO), Kind::Run(run));
    }

    fn start(&mut self, time: Timestamp) {
        self.close_run(Outcome::Lost);
        if let Some((ended, cause)) = self.latest.take() {
            self.push(ended, Some(between(ended, time)), Kind::Down { cause, missed: 0 });
        }
        self.started = Some(time);
    }

    fn begin_try(&mut self, line: &Line, time: Timestamp, task: u64, attempt: u64) {
        let is_first = attempt == 1;
        if is_first && line.triggered != Some(true) {
            self.unpause(time);
        }
        if is_first || !self.is_in_run(task) {
            self.begin_run(time, task, time_of(&line.scheduled).filter(|_| is_first));
        }
        if let Some((run, _)) = self.latest_run() {
            (run.tries, run.triggered) = (attempt, line.triggered == Some(true));
            run.late = if is_first { seconds(line.late) } else { run.late };
        }
    }

    fn finish_try(&mut self, line: &Line, time: Timestamp, task: u64, attempt: u64) {
        let took = seconds(line.duration);
        if !self.is_in_run(task) {
            self.begin_run(time.checked_sub(took).unwrap_or(time), task, None);
        }
        let Some((run, duration)) = self.latest_run() else { return };
        *duration =
            duration.map(|sum| sum.saturating_add(took).saturating_add(seconds(line.retry_in)));
        (run.tries, run.exit_code) =
            (attempt, line.exit_code.and_then(|code| code.try_into().ok()));
        run.result = match line {
            Line { interrupted: Some(true), .. } => Outcome::Interrupted,
            Line { retry_in: Some(_), .. } => Outcome::Running,
            Line { exit_code: Some(0), .. } => Outcome::Ok,
            _ => Outcome::Failed,
        };
    }

    /// Only its message says which callback an error is about.
    fn explain_failure(&mut self, line: &Line) {
        let (Some((run, _)), Some(message)) = (self.latest_run(), &line.message) else { return };
        let is_going_or_failed = matches!(run.result, Outcome::Running | Outcome::Failed);
        if is_going_or_failed && message.starts_with(&format!("run {} ", run.task)) {
            let id = ErrorId::WORDS.iter().position(|&word| Some(word) == line.error_id.as_deref());
            run.error = Some((id.map(|index| ErrorId::ALL[index]), message.clone()));
            run.exit_code = line.exit_code.and_then(|code| code.try_into().ok()).or(run.exit_code);
            run.result = Outcome::Failed;
        }
    }

    fn lose(&mut self, task: u64, attempt: u64, scheduled: Timestamp) {
        let is_known = |(run, _): (&mut RunRow, _)| {
            run.task == task && (run.result == Outcome::Running || run.scheduled == Some(scheduled))
        };
        if !self.latest_run().is_some_and(is_known) {
            self.begin_run(scheduled, task, Some(scheduled));
            self.latest = self.latest.take().map(|(time, cause)| (time.max(scheduled), cause));
        }
        if let Some((run, _)) = self.latest_run().filter(|(run, _)| run.result == Outcome::Running)
        {
            (run.tries, run.exit_code) = (attempt, None);
        }
        self.close_run(Outcome::Lost);
    }

    fn drop_ticks(&mut self, line: &Line, time: Timestamp) {
        let (first, count) = (time_of(&line.scheduled).unwrap_or(time), line.count.unwrap_or(1));
        let came_before_start = self.started.is_some_and(|started| first < started);
        // A pause that began or ended while the timer was down is logged just before these ticks.
        for row in self.rows.iter_mut().rev().take(2).filter(|_| came_before_start) {
            if let Kind::Down { missed, .. } = &mut row.kind {
                *missed = missed.saturating_add(count);
                return;
            }
        }
        if let Some(Row { kind: Kind::Dropped { count: sum }, started, duration, .. }) =
            self.rows.back_mut()
        {
            (*sum, *duration) = (sum.saturating_add(count), Some(between(*started, time)));
        } else {
            self.push(first, Some(between(first, time)), Kind::Dropped { count });
        }
    }

    fn open_pause(&mut self) -> Option<&mut Row> {
        self.rows.iter_mut().rev().find(|row| row.kind == Kind::Paused { is_over: false })
    }

    fn pause(&mut self, since: Timestamp, until: Option<Timestamp>) {
        if self.open_pause().is_some_and(|row| row.started != since) {
            self.unpause(since);
        }
        if self.open_pause().is_none() {
            self.push(since, None, Kind::Paused { is_over: false });
        }
        self.pause_until = until;
    }

    fn unpause(&mut self, time: Timestamp) {
        let ended = self.pause_until.take().map_or(time, |until| until.min(time));
        if let Some(row) = self.open_pause() {
            (row.duration, row.kind) =
                (Some(between(row.started, ended)), Kind::Paused { is_over: true });
        }
    }
}
