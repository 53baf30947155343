//! mtimer's own messages. They all go to standard error, one line each, through one writer. Under
//! `--json` they go to standard output, as events.
//!
//! Any thread may call these functions. In a process that runs a timer they never block.

pub mod json;
mod status_line;

use std::fmt::Display;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use jiff::Timestamp;

use crate::streams::{Descriptor, LineQueue, pending, stream_lock};
use crate::sys::clock::since_boot;
use crate::sys::pipe;
use crate::sys::thread::{self, lock};
use crate::timer::text::{count, printable};
use crate::timer::{FirstRun, Name, Refusal, Settings, Status};
use crate::when::{Mono, Now, duration, zone};
use json::Sender;
use status_line::StatusLine;

const MAX_BUFFERED_BYTES: usize = 1 << 20;
/// A pipe that has any room takes this much without blocking.
const SAFE_WRITE: usize = nix::libc::PIPE_BUF;
const WARNING_INTERVAL: Duration = Duration::from_secs(3600);
const MAX_RECENT_WARNINGS: usize = 16;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Level {
    Info,
    Warning,
    Error,
}

impl Level {
    /// What stands before the text on standard error.
    fn label(self) -> &'static str {
        if self == Level::Warning { "warning: " } else { "" }
    }
}

static IS_JSON: AtomicBool = AtomicBool::new(false);
static WRITER: Mutex<Writer> = Mutex::new(Writer {
    json: None,
    sink: Sink::Direct,
    copy: None,
    timer: None,
    is_quiet: false,
    status_line: None,
    recent_warnings: RecentWarnings(Vec::new()),
});

struct Writer {
    sink: Sink,
    json: Option<Sender>,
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
        self.write_as(bytes, None);
    }

    fn write_as(&mut self, bytes: &[u8], json: Option<&Sender>) {
        match self {
            Sink::Direct => _ = stream_lock::write(stream().as_fd(), bytes),
            Sink::Queued(queue) => queue.send(bytes, |lost| {
                let which = if json.is_some() { "output" } else { "error" };
                let text = format!(
                    "{} left out, since standard {which} was not being read",
                    count(lost, "message")
                );
                json.map_or_else(
                    || plain(Level::Warning, &text),
                    |json| json.message(Level::Warning, &text),
                )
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

/// Where the messages go.
fn stream() -> Descriptor {
    if is_json() { Arc::new(io::stdout()) } else { Arc::new(io::stderr()) }
}

fn plain(level: Level, text: &str) -> Vec<u8> {
    format!("mtimer: {}{}\n", level.label(), printable(text)).into_bytes()
}

impl Writer {
    fn line(&mut self, level: Level, message: impl Display) {
        let text = message.to_string();
        self.send(level, &text, plain(level, &text));
    }

    fn timer_line(&mut self, level: Level, message: impl Display) {
        let Some(name) = &self.timer else { return self.line(level, message) };
        let text = message.to_string();
        let label = level.label();
        self.send(level, &text, plain(Level::Error, &format!("{name}: {label}{text}")));
    }

    /// `line` is what `text` looks like on standard error.
    fn send(&mut self, level: Level, text: &str, line: Vec<u8>) {
        self.hide_status_line();
        match &self.json {
            Some(json) => self.sink.write_as(&json.message(level, text), Some(json)),
            None => self.sink.write(&line),
        }
        if let Some(copy) = &self.copy {
            copy.send(&line, |lost| {
                plain(Level::Warning, &format!("{} left out", count(lost, "message")))
            });
        }
    }

    fn hide_status_line(&mut self) {
        if let Some(status_line) = &mut self.status_line {
            status_line.hide(&mut self.sink);
        }
    }
}

/// Writes the text of an error as it is.
pub fn write(bytes: &[u8]) {
    let writer = &mut *lock(&WRITER);
    match &writer.json {
        Some(json) if !bytes.is_empty() => {
            let text = String::from_utf8_lossy(bytes);
            let text = text.trim_start_matches("mtimer: ").trim_end();
            writer.sink.write_as(&json.message(Level::Error, text), Some(json));
        }
        json => writer.sink.write_as(bytes, json.as_ref()),
    }
}

pub fn line(message: impl Display) {
    lock(&WRITER).line(Level::Error, message);
}

pub fn info(message: impl Display) {
    lock(&WRITER).line(Level::Info, message);
}

pub fn warning(message: impl Display) {
    lock(&WRITER).line(Level::Warning, message);
}

/// Makes every message an event on standard output. `name` is whom they are from, until the process
/// runs a timer. Call it before the first message.
pub fn use_json(name: &str) {
    IS_JSON.store(true, Ordering::Relaxed);
    lock(&WRITER).json = Some(Sender { name: name.to_owned(), zone: zone::local().clone() });
}

pub fn is_json() -> bool {
    IS_JSON.load(Ordering::Relaxed)
}

/// Whom the events are from at present, under `--json`.
pub fn json_sender() -> Option<Sender> {
    lock(&WRITER).json.clone()
}

/// A warning about a timer, which `--quiet` leaves out.
pub fn warning_for(settings: &Settings, message: impl Display) {
    if !settings.quiet {
        warning(message);
    }
}

/// A message from the timer that this process runs, with its name in front.
pub fn timer_line(level: Level, message: impl Display) {
    lock(&WRITER).timer_line(level, message);
}

/// Likewise for a warning. The same one is given at most once an hour, and none under `--quiet`.
pub fn timer_warning(message: &str) {
    let mut writer = lock(&WRITER);
    if !writer.is_quiet && writer.recent_warnings.add_if_new(Mono(since_boot()), message) {
        writer.timer_line(Level::Warning, message);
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
        info(format_args!("{}: {which} firing at {time} (in {wait})", settings.name));
    }
}

/// Says which timer this process runs. Call it again whenever the settings change.
pub fn set_timer(settings: &Settings) {
    let mut writer = lock(&WRITER);
    writer.timer = Some(settings.name.clone());
    writer.is_quiet = settings.quiet;
    if let Some(json) = &mut writer.json {
        *json = Sender { name: settings.name.as_str().to_owned(), zone: settings.zone().clone() };
    }
}

/// Makes messages go through a queue from now on, and gives a handle on that queue.
pub fn use_queue() -> LineQueue {
    let mut writer = lock(&WRITER);
    if let Sink::Queued(queue) = &writer.sink {
        return queue.share();
    }
    let queue = LineQueue::to_stream(stream());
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
    let stream = stream();
    stream_lock::take(stream.as_fd(), false, || {
        while !text.is_empty() && pipe::has_room(stream.as_fd()) {
            let newline = text.iter().take(SAFE_WRITE).position(|&byte| byte == b'\n');
            let length = newline.map_or(SAFE_WRITE, |at| at + 1).min(text.len());
            let _ = pipe::write_patiently(stream.as_fd(), text.drain(..length).as_slice());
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
    // Under `--json` the message about this is itself waiting behind the stalled reader.
    let has_lines_left = match &lock(&WRITER).sink {
        Sink::Queued(queue) => !queue.is_idle(),
        Sink::Buffered(text) => !text.is_empty(),
        Sink::Direct => false,
    };
    if is_json() && has_lines_left && pipe::has_room(io::stderr()) {
        let text = "the end of the output was left out, since standard output was not being read";
        let _ = pipe::write_patiently(io::stderr(), &plain(Level::Error, text));
    }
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
