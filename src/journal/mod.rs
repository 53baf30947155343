//! Writing a timer's history: the event log, captured output, messages and the status line.

pub mod event_line;
mod log_file;
mod narrator;
pub mod output;
pub mod rotating;
pub mod say;
mod status_line;

use anyhow::Result;

pub use log_file::LogFile;
use narrator::Narrator;
use rotating::Rotating;
use status_line::StatusLine;

use crate::timer::event::Event;
use crate::timer::settings::Settings;
use crate::timer::status::Status;
use crate::when::{Mono, Now};

/// Hands the one stream of events to everything that shows or keeps it.
pub struct Journal {
    logs: Vec<Log>,
    /// Lines are held back, so that writing them never stands between a deadline and its launch.
    pending: Vec<u8>,
    narrator: Narrator,
    status_line: Option<StatusLine>,
}

pub trait Sink {
    fn append(&mut self, bytes: &[u8]) -> Result<()>;
}

struct Log {
    sink: Box<dyn Sink>,
    failing: bool,
}

impl Journal {
    /// `own` is a background timer's own copy of its events.
    pub fn new(log: Option<LogFile>, own: Option<Rotating>) -> Journal {
        let status_line =
            StatusLine::if_suitable().filter(|_| log.as_ref().is_none_or(LogFile::is_regular));
        let sinks =
            [log.map(|log| Box::new(log) as Box<dyn Sink>), own.map(|own| Box::new(own) as _)];
        let logs = sinks.into_iter().flatten().map(|sink| Log { sink, failing: false }).collect();
        Journal { logs, pending: Vec::new(), narrator: Narrator::default(), status_line }
    }

    pub fn event(&mut self, now: Now, event: &Event, settings: &Settings) {
        if !self.logs.is_empty() {
            event_line::write(&mut self.pending, now.wall, event, settings);
        }
        for line in self.narrator.tell(now, event, settings) {
            self.say(settings, &line);
        }
    }

    /// Writes the events so far. A log that fails is warned about once, and tried again each time.
    pub fn flush(&mut self, now: Mono, settings: &Settings) {
        if self.pending.is_empty() {
            return;
        }
        let mut failures = Vec::new();
        for log in &mut self.logs {
            let failure = log.sink.append(&self.pending).err();
            let was_failing = std::mem::replace(&mut log.failing, failure.is_some());
            failures.extend(failure.filter(|_| !was_failing));
        }
        self.pending.clear();
        for failure in failures {
            self.warn(
                now,
                &format!("{}; the timer goes on, but events are lost", say::cause(&failure)),
                settings,
            );
        }
    }

    pub fn warn(&mut self, now: Mono, message: &str, settings: &Settings) {
        if !settings.quiet && self.narrator.allows_warning(now, message) {
            self.say(settings, &format!("warning: {message}"));
        }
    }

    /// Draws the status line if there is one, and says when it should be drawn again.
    pub fn show_status(&mut self, now: Now, status: &Status, settings: &Settings) -> Option<Mono> {
        self.status_line.as_mut()?.show(now, status, settings)
    }

    /// Call before anything else may write to the terminal.
    pub fn hide_status(&mut self) {
        if let Some(line) = &mut self.status_line {
            line.hide();
        }
    }

    fn say(&mut self, settings: &Settings, message: &str) {
        self.hide_status();
        say::line(format_args!("{}: {message}", settings.name));
    }
}
