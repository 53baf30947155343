//! mtimer's own messages. They all go to standard error, one line each, through one writer.
//!
//! Any thread may call these functions. In a process that runs a timer they never block.

mod status_line;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use jiff::Timestamp;

use crate::streams::{LineQueue, pending, stream_lock};
use crate::sys::clock::since_boot;
use crate::sys::pipe;
use crate::sys::thread::{self, lock};
use crate::timer::text::{count, printable};
use crate::timer::{FirstRun, Name, Refusal, Settings, Status};
use crate::when::{Mono, Now, duration, zone};
use status_line::StatusLine;

const MAX_BUFFERED_BYTES: usize = 1 << 20;
/// A pipe that has any room takes this much without blocking.
const SAFE_WRITE: usize = 512;
const WARNING_INTERVAL: Duration = Duration::from_secs(3600);
const MAX_RECENT_WARNINGS: usize = 16;

static WRITER: Mutex<Writer> = Mutex::new(Writer {
    sink: Sink::Direct,
    copy: None,
    timer: None,
    is_quiet: false,
    status_line: None,
    recent_warnings: RecentWarnings(Vec::new()),
});

struct Writer {
    sink: Sink,
    /// The output log of a timer that has one, which gets every message too.
    copy: Option<LineQueue>,
    /// The timer that this process runs, and whether that has Quiet.
    timer: Option<Name>,
    is_quiet: bool,
    status_line: Option<StatusLine>,
    recent_warnings: RecentWarnings,
}

/// How text gets to standard error.
enum Sink {
    /// The caller writes, and waits for a slow reader. The verbs do this.
    Direct,
    /// A thread writes, so that no reader can hold a timer up.
    Queued(LineQueue),
    /// The text is kept for [`flush_buffer`]. A crontab does this, since it must have no threads.
    Buffered(Vec<u8>),
}

impl Sink {
    /// It makes one write, so that a command's output can't tear it. Unlike `eprintln!`, it can't panic.
    fn write(&mut self, bytes: &[u8]) {
        match self {
            Sink::Direct => _ = io::stderr().write_all(bytes),
            Sink::Queued(queue) => queue.send(bytes, |lost| {
                let lost = count(lost, "message");
                format!(
                    "mtimer: warning: {lost} left out, since standard error was not being read\n"
                )
                .into()
            }),
            Sink::Buffered(text) if text.len() < MAX_BUFFERED_BYTES => text.extend(bytes),
            Sink::Buffered(_) => {}
        }
    }

    /// Whether earlier text is still waiting for a reader that has no room.
    fn is_stalled(&self) -> bool {
        matches!(self, Sink::Queued(queue) if !queue.is_idle()) && !pipe::has_room(io::stderr())
    }
}

impl Writer {
    fn line(&mut self, message: impl Display) {
        self.hide_status_line();
        let line = format!("mtimer: {}\n", printable(message.to_string()));
        self.sink.write(line.as_bytes());
        if let Some(copy) = &self.copy {
            copy.send(line.as_bytes(), |lost| {
                format!("mtimer: warning: {} left out\n", count(lost, "message")).into()
            });
        }
    }

    fn timer_line(&mut self, message: impl Display) {
        match self.timer.clone() {
            Some(name) => self.line(format_args!("{name}: {message}")),
            None => self.line(message),
        }
    }

    fn hide_status_line(&mut self) {
        if let Some(status_line) = &mut self.status_line {
            status_line.hide(&mut self.sink);
        }
    }
}

/// Writes text as it is.
pub fn write(bytes: &[u8]) {
    lock(&WRITER).sink.write(bytes);
}

pub fn line(message: impl Display) {
    lock(&WRITER).line(message);
}

pub fn warning(message: impl Display) {
    line(format_args!("warning: {message}"));
}

/// A warning about a timer, which `--quiet` leaves out.
pub fn warning_for(settings: &Settings, message: impl Display) {
    if !settings.quiet {
        warning(message);
    }
}

/// A message from the timer that this process runs, with its name in front.
pub fn timer_line(message: impl Display) {
    lock(&WRITER).timer_line(message);
}

/// Likewise for a warning. The same one is given at most once an hour, and none under `--quiet`.
pub fn timer_warning(message: &str) {
    let mut writer = lock(&WRITER);
    if !writer.is_quiet && writer.recent_warnings.add_if_new(Mono(since_boot()), message) {
        writer.timer_line(format_args!("warning: {message}"));
    }
}

/// An error and its causes, in one line.
pub fn cause(error: &anyhow::Error) -> String {
    Refusal::from(error).message
}

/// Lets somebody at a terminal check that a wall-clock time was understood.
pub fn first_firing(first_run: FirstRun, now: Timestamp, settings: &Settings) {
    let Some(next) = first_run.next_run else { return };
    if !settings.quiet && io::stderr().is_terminal() {
        let wait = duration::rough(next.duration_since(now).try_into().unwrap_or_default());
        let which = if first_run.runs_now { "running now; next" } else { "first" };
        let time = zone::readable(next, settings.zone());
        line(format_args!("{}: {which} firing at {time} (in {wait})", settings.name));
    }
}

/// Says which timer this process runs. Call it again whenever the settings change.
pub fn set_timer(settings: &Settings) {
    let mut writer = lock(&WRITER);
    (writer.timer, writer.is_quiet) = (Some(settings.name.clone()), settings.quiet);
}

/// Makes messages go through a queue from now on, and gives a handle on that queue.
pub fn use_queue() -> LineQueue {
    let mut writer = lock(&WRITER);
    if let Sink::Queued(queue) = &writer.sink {
        return queue.share();
    }
    let queue = LineQueue::to_stream(Arc::new(io::stderr()));
    writer.sink = Sink::Queued(queue.share());
    queue
}

/// Sends messages to `queue` from now on, in place of standard error.
pub fn divert(queue: LineQueue) {
    lock(&WRITER).sink = Sink::Queued(queue);
}

/// Keeps messages from now on, for [`flush_buffer`].
pub fn use_buffer() {
    lock(&WRITER).sink = Sink::Buffered(Vec::new());
}

/// For a forked child, which must not write its parent's messages a second time.
pub fn discard_buffer() {
    lock(&WRITER).sink = Sink::Direct;
}

pub fn copy_to(log: LineQueue) {
    lock(&WRITER).copy = Some(log);
}

/// Writes as much of the buffer as standard error takes without blocking. Returns true if some is left.
pub fn flush_buffer() -> bool {
    let mut writer = lock(&WRITER);
    let Sink::Buffered(text) = &mut writer.sink else { return false };
    if text.is_empty() {
        return false;
    }
    stream_lock::take(io::stderr(), false, || {
        while !text.is_empty() && pipe::has_room(io::stderr()) {
            let newline = text.iter().take(SAFE_WRITE).position(|&byte| byte == b'\n');
            let length = newline.map_or(SAFE_WRITE, |at| at + 1).min(text.len());
            let _ = io::stderr().write_all(text.drain(..length).as_slice());
        }
    });
    !text.is_empty()
}

/// Call before the process ends. It waits for what is queued, until a reader has taken nothing for
/// `timeout`.
pub fn finish(timeout: Duration) {
    thread::wait_while(Some(timeout), flush_buffer);
    // This sends the count of any messages that were dropped.
    write(b"");
    pending::drain(timeout);
}

/// Turns the countdown on, if standard error is a terminal that can show it.
pub fn enable_status_line() {
    lock(&WRITER).status_line = StatusLine::if_suitable();
}

/// Draws the countdown if it is on, and says when it should be drawn again.
pub fn show_status_line(now: Now, status: &Status, settings: &Settings) -> Option<Mono> {
    let writer = &mut *lock(&WRITER);
    writer.status_line.as_mut()?.show(&mut writer.sink, now, status, settings)
}

/// Call before anything else may write to the terminal.
pub fn hide_status_line() {
    lock(&WRITER).hide_status_line();
}

/// The warnings of the last hour, each with its time.
#[derive(Default)]
struct RecentWarnings(Vec<(Mono, String)>);

impl RecentWarnings {
    /// Returns false if it has been given lately, or if too many others have.
    fn add_if_new(&mut self, now: Mono, message: &str) -> bool {
        self.0.retain(|(at, _)| now - *at < WARNING_INTERVAL);
        if self.0.len() >= MAX_RECENT_WARNINGS
            || self.0.iter().any(|(_, earlier)| earlier == message)
        {
            return false;
        }
        self.0.push((now, message.to_owned()));
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warning_is_repeated_once_an_hour() {
        let mut recent = RecentWarnings::default();
        let allowed = [(0, "a"), (1, "a"), (2, "b"), (3600, "a")]
            .map(|(at, text)| recent.add_if_new(Mono(Duration::from_secs(at)), text));
        assert_eq!(allowed, [true, false, true, true]);
    }
}
