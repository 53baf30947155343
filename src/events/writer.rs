//! Hands a running timer's events to its logs, and to standard error where they are to be shown.

use std::io;
use std::sync::Arc;
use std::time::Duration;

use super::line;
use super::printer::EventPrinter;
use crate::message::{self, Level};
use crate::streams::{Destination, LineQueue};
use crate::sys::{describe, pipe};
use crate::timer::{Event, Settings};
use crate::when::{Mono, Now};

const MAX_BUFFER_TIME: Duration = Duration::from_millis(10);

#[derive(Default)]
pub struct EventWriter {
    logs: Vec<LineQueue>,
    /// Which of them is the standard output of `--json`.
    json_log: Option<usize>,
    /// Lines are buffered, so that queueing them never comes between a deadline and its launch.
    buffer: Vec<u8>,
    /// When the first line in the buffer was made.
    buffered_since: Mono,
    /// Whether a log goes to a stream that commands may be writing to as well.
    shares_stream: bool,
    printer: EventPrinter,
    /// The screen of `mtimer watch` shows the failures, so they are not told as messages too.
    pub is_silent: bool,
}

impl EventWriter {
    /// Adds the log of `--log`, which `name` names in a warning. A background timer has no standard
    /// streams, and gives its output log as `in_place_of_streams`.
    pub fn add_destination(
        &mut self,
        log: Destination,
        name: String,
        in_place_of_streams: Option<LineQueue>,
    ) {
        self.shares_stream |= !matches!(log, Destination::File(_));
        let queue = match (log, in_place_of_streams) {
            (Destination::File(mut file), _) => {
                LineQueue::new(move |lines| file.append_lines(lines))
            }
            (Destination::Stream(file), _) => LineQueue::to_stream(Arc::new(file)),
            (_, Some(output_log)) => output_log,
            (Destination::StandardOutput, None) if !pipe::is_same(io::stdout(), io::stderr()) => {
                LineQueue::to_stream(Arc::new(io::stdout()))
            }
            // One queue keeps events and messages in order.
            (_, None) => message::use_queue(),
        };
        self.add_log(queue, name);
    }

    /// For `--json`. `queue` is that of the messages, so that both stay in order.
    pub fn add_standard_output(&mut self, queue: LineQueue) {
        self.shares_stream = true;
        self.json_log = Some(self.logs.len());
        self.logs.push(queue);
    }

    pub fn add_log(&mut self, queue: LineQueue, name: String) {
        self.logs.push(queue.on_error(move |error| {
            let cause = describe(error);
            message::timer_warning(&format!(
                "cannot write {name}: {cause}; the timer goes on, but events are lost"
            ));
        }));
    }

    pub fn shares_stream(&self) -> bool {
        self.shares_stream
    }

    /// `ticks` is how many the timer has reported, with those of this event.
    pub fn add(&mut self, now: Now, event: &Event, ticks: u64, settings: &Settings) {
        if self.buffer.is_empty() {
            self.buffered_since = now.mono;
        }
        if !self.logs.is_empty() {
            line::write(&mut self.buffer, now.wall, event, ticks, settings);
        }
        if self.is_silent {
            return;
        }
        let is_error = !settings.verbose || matches!(event, Event::Error(_));
        for line in self.printer.lines_for(now, event, settings) {
            message::timer_line(if is_error { Level::Error } else { Level::Info }, line);
        }
    }

    /// Queues the events so far for the logs.
    pub fn flush(&mut self, now: Now, settings: &Settings) {
        if !self.buffer.is_empty() {
            self.send(now, settings);
        }
    }

    /// Like [`EventWriter::flush`], but while a run is going its event waits a moment, so that a short
    /// run's start and end are written at once. Says when to call again.
    pub fn flush_if_due(&mut self, now: Now, is_idle: bool, settings: &Settings) -> Option<Mono> {
        let due = self.buffered_since + MAX_BUFFER_TIME;
        if !self.buffer.is_empty() && !is_idle && !self.shares_stream && now.mono < due {
            return Some(due);
        }
        self.flush(now, settings);
        None
    }

    /// Flushes, and then logs any gap, since no later event will come to do that.
    pub fn finish(&mut self, now: Now, settings: &Settings) {
        self.flush(now, settings);
        self.send(now, settings);
    }

    fn send(&mut self, now: Now, settings: &Settings) {
        for (index, log) in self.logs.iter().enumerate() {
            log.send(&self.buffer, |count| {
                let mut gap = Vec::new();
                line::write(&mut gap, now.wall, &Event::Gap { count }, 0, settings);
                // A collector's alerts look at the level of messages.
                if self.json_log == Some(index)
                    && let Some(json) = message::json_sender()
                {
                    let text =
                        format!("{count} lines were left out, since standard output was not read");
                    gap.extend(json.message(Level::Warning, &text));
                }
                gap
            });
        }
        self.buffer.clear();
    }
}
