//! Works out from a timer's events what a status of format version 1 doesn't say.

use std::io::{BufRead, BufReader};

use jiff::{SignedDuration, Timestamp};

use super::line::{EventKind, Line};
use crate::streams::rotating::{Reader, Stream};
use crate::sys::folder::Folder;
use crate::timer::status::Place;
use crate::timer::{Choice, Details, Progress, Status, StopReason};

/// `status` is what the status file does say, which after a power cut may be nothing.
pub fn details(folder: &Folder, status: &Status) -> Details {
    let mut details = Details::default();
    let mut start = LatestStart::default();
    let lines = BufReader::new(Reader::new(folder, Stream::Events)).split(b'\n');
    for bytes in lines.map_while(Result::ok) {
        if let Ok(line) = serde_json::from_slice(&bytes) {
            add(&mut details, &line);
            start.add(&line);
        }
    }
    let was_cut_short =
        matches!(status.stop_reason, None | Some(StopReason::Signal)) && !start.is_over;
    details.progress = was_cut_short.then(|| start.progress(status, details.tasks_failed));
    details
}

/// What the events say about how far the latest start came.
#[derive(Default)]
struct LatestStart {
    began: Option<Timestamp>,
    latest_event: Option<Timestamp>,
    executed: u64,
    dropped: u64,
    /// When the latest tick was due, whatever became of it.
    latest_tick: Option<Timestamp>,
    is_over: bool,
}

impl LatestStart {
    fn add(&mut self, line: &Line) {
        let time = line.time.parse().ok();
        match line.event {
            EventKind::Start if line.resumed.is_none() => {
                *self = LatestStart { began: time, ..LatestStart::default() }
            }
            EventKind::Start => self.is_over = false,
            EventKind::Run => self.executed = line.task.unwrap_or(self.executed),
            EventKind::Drop => self.dropped = self.dropped.saturating_add(line.count.unwrap_or(1)),
            EventKind::Stop => {
                self.is_over = line.reason.as_deref() != Some(StopReason::Signal.word())
            }
            _ => {}
        }
        if line.attempt.is_none_or(|attempt| attempt == 1) && line.triggered.is_none() {
            let due = line.scheduled.as_ref().and_then(|due| due.parse().ok());
            self.latest_tick = self.latest_tick.max(due);
        }
        self.latest_event = time.or(self.latest_event);
    }

    fn progress(&self, status: &Status, failed: u64) -> Progress {
        let executed = self.executed.max(status.tasks_executed);
        // Before the first run, the status may have the time that `startat` gave.
        let at = if executed == 0 { status.next_run } else { None };
        let after = if executed > 0 { self.latest_tick.or(self.latest_event) } else { None };
        let used = match (self.began, self.latest_event) {
            (Some(began), Some(latest)) => latest.duration_since(began),
            _ => SignedDuration::ZERO,
        };
        Progress {
            executed,
            dropped: self.dropped.max(status.tasks_dropped),
            failed,
            at,
            place: after.map(|after| Place { after: Some(after), ..Place::default() }),
            used: used.try_into().unwrap_or_default(),
            ..Progress::default()
        }
    }
}

fn add(details: &mut Details, line: &Line) -> Option<()> {
    let time: Timestamp = line.time.parse().ok()?;
    let results = &mut details.results;
    match line.event {
        EventKind::Start if line.resumed.is_none() => details.tasks_failed = 0,
        EventKind::Run if line.attempt == Some(1) => {
            results.began(line.scheduled.as_ref()?.parse().ok()?, time)
        }
        EventKind::Finish if line.interrupted.is_some() => results.interrupted(),
        EventKind::Finish if line.exit_code == Some(0) => results.succeeded(time),
        EventKind::Finish if line.retry_in.is_none() => {
            let task = line.task?;
            let code = line.exit_code?;
            details.tasks_failed += 1;
            results.run_failed(code as u8, &format!("run {task} failed with status {code}"), time);
        }
        EventKind::Error => {
            let message = line.message.as_ref().filter(|text| !text.starts_with("ErrorFcn"))?;
            results.note_error(message, time, message.starts_with("run "));
        }
        _ => {}
    }
    Some(())
}
