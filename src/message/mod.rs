//! mtimer's own messages. They all go to standard error, one line each.
//!
//! A running timer's standard error: its messages, and the status line that must make way for them.

mod status_line;

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;

use jiff::Timestamp;

use crate::streams::queue::{Feed, Outlet};
use crate::streams::{pending, turns};
use crate::sys::clock::since_boot;
use crate::sys::pipe;
use crate::sys::thread::{self, lock};
use crate::timer::name::Name;
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;
use crate::timer::status::{Outset, Status};
use crate::timer::text::{count, printable};
use crate::when::{Mono, Now, duration, zone};
use status_line::StatusLine;

static QUEUE: OnceLock<Feed> = OnceLock::new();

/// The messages of a process that may have no thread to write them, while it is collecting.
static COLLECTED: Mutex<Option<Vec<u8>>> = Mutex::new(None);
const MOST_COLLECTED: usize = 1 << 20;
/// A pipe that has any room takes this much without waiting.
const SAFE_WRITE: usize = 512;
/// The output log of a timer that has one.
static KEPT: OnceLock<Feed> = OnceLock::new();

/// Makes a copy of every message from now on.
pub fn also_to(outlet: Arc<Outlet>) {
    let _ = KEPT.set(Feed::new(outlet, |_| {}));
}

/// Makes messages go through a queue from now on, so that no reader can hold this process up.
/// Gives that queue's outlet.
pub fn through_queue() -> &'static Arc<Outlet> {
    &QUEUE.get_or_init(|| Feed::new(Outlet::to(Arc::new(io::stderr())), |_| {})).outlet
}

/// Keeps messages from now on, for [`write_collected`].
pub fn collect() {
    *lock(&COLLECTED) = Some(Vec::new());
}

/// For a forked copy, whose messages those are not.
pub fn stop_collecting() {
    *lock(&COLLECTED) = None;
}

/// Writes as many as standard error takes without waiting. Returns true if some are left.
pub fn write_collected() -> bool {
    let mut collected = lock(&COLLECTED);
    let Some(text) = collected.as_mut().filter(|text| !text.is_empty()) else { return false };
    turns::take(io::stderr(), false, || {
        while !text.is_empty() && pipe::has_room(io::stderr()) {
            let line = text
                .iter()
                .take(SAFE_WRITE)
                .position(|&byte| byte == b'\n')
                .map_or(SAFE_WRITE, |end| end + 1);
            let _ = io::stderr().write_all(text.drain(..line.min(text.len())).as_slice());
        }
    });
    !text.is_empty()
}

/// Before the process ends: waits for what is queued, while its readers get anywhere in `patience`.
pub fn finish(patience: Duration) {
    thread::wait_while(Some(patience), write_collected);
    write(b"");
    pending::drain(patience);
}

/// One write, so that it isn't torn by a command's output. Unlike `eprintln!`, it can't panic.
pub fn write(bytes: &[u8]) {
    let gap = |lines| {
        let lines = count(lines, "message");
        format!("mtimer: warning: {lines} left out, since standard error was not being read\n")
            .into()
    };
    if let Some(collected) = &mut *lock(&COLLECTED) {
        collected.extend(if collected.len() < MOST_COLLECTED { bytes } else { b"" });
        return;
    }
    match QUEUE.get() {
        Some(queue) => queue.send(bytes, gap),
        None => drop(io::stderr().write_all(bytes)),
    }
}

pub fn line(message: impl Display) {
    let line = format!("mtimer: {}\n", printable(message.to_string()));
    write(line.as_bytes());
    if let Some(kept) = KEPT.get() {
        kept.send(line.as_bytes(), |lines| {
            format!("mtimer: warning: {} left out\n", count(lines, "message")).into()
        });
    }
}

pub fn warning(message: impl Display) {
    line(format_args!("warning: {message}"));
}

/// A warning from a timer, which `--quiet` leaves out.
pub fn warning_for(settings: &Settings, message: impl Display) {
    if !settings.quiet {
        warning(message);
    }
}

pub fn cause(error: &anyhow::Error) -> String {
    Refusal::from(error).message
}

/// Lets somebody at a terminal check that a wall-clock time was understood.
pub fn first_firing(outset: Outset, now: Timestamp, settings: &Settings) {
    let Some(next) = outset.next_run else { return };
    if !settings.quiet && std::io::stderr().is_terminal() {
        let wait = duration::rough(next.duration_since(now).try_into().unwrap_or_default());
        let which = if outset.runs_now { "running now; next" } else { "first" };
        let time = zone::readable(next, settings.zone());
        line(format_args!("{}: {which} firing at {time} (in {wait})", settings.name));
    }
}

const WARNING_INTERVAL: Duration = Duration::from_secs(3600);
const WARNINGS_REMEMBERED: usize = 16;

/// Any thread may use it, and it never waits.
#[derive(Clone)]
pub struct Voice(Arc<Mutex<Speaker>>);

struct Speaker {
    name: Name,
    quiet: bool,
    status_line: Option<StatusLine>,
    warned: Warned,
}

/// The warnings of the last hour.
#[derive(Default)]
struct Warned(Vec<(Mono, String)>);

impl Voice {
    pub fn new(settings: &Settings) -> Voice {
        let (name, quiet) = (settings.name.clone(), settings.quiet);
        Voice(Arc::new(Mutex::new(Speaker {
            name,
            quiet,
            status_line: None,
            warned: Warned::default(),
        })))
    }

    pub fn follow(&self, settings: &Settings) {
        let mut speaker = lock(&self.0);
        (speaker.name, speaker.quiet) = (settings.name.clone(), settings.quiet);
    }

    pub fn say(&self, message: &str) {
        lock(&self.0).say(message);
    }

    /// The same warning is given once an hour at most.
    pub fn warn(&self, message: &str) {
        let mut speaker = lock(&self.0);
        if !speaker.quiet && speaker.warned.allows(Mono(since_boot()), message) {
            speaker.say(&format!("warning: {message}"));
        }
    }

    pub fn offer_status_line(&self) {
        lock(&self.0).status_line = StatusLine::if_suitable();
    }

    /// Draws the status line if there is one, and says when it should be drawn again.
    pub fn show_status(&self, now: Now, status: &Status, settings: &Settings) -> Option<Mono> {
        lock(&self.0).status_line.as_mut()?.show(now, status, settings)
    }

    /// Call before anything else may write to the terminal.
    pub fn hide_status(&self) {
        lock(&self.0).hide_status();
    }
}

impl Speaker {
    fn say(&mut self, message: &str) {
        self.hide_status();
        line(format_args!("{}: {message}", self.name));
    }

    fn hide_status(&mut self) {
        if let Some(line) = &mut self.status_line {
            line.hide();
        }
    }
}

impl Warned {
    fn allows(&mut self, now: Mono, message: &str) -> bool {
        self.0.retain(|(at, _)| now - *at < WARNING_INTERVAL);
        let allowed = self.0.len() < WARNINGS_REMEMBERED
            && self.0.iter().all(|(_, earlier)| earlier != message);
        if allowed {
            self.0.push((now, message.to_owned()));
        }
        allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warning_is_repeated_once_an_hour() {
        let mut warned = Warned::default();
        let allowed = [(0, "a"), (1, "a"), (2, "b"), (3600, "a")]
            .map(|(at, text)| warned.allows(Mono(Duration::from_secs(at)), text));
        assert_eq!(allowed, [true, false, true, true]);
    }
}
