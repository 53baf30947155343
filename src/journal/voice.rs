//! A running timer's standard error: its messages, and the status line that must make way for them.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::say;
use super::status_line::StatusLine;
use crate::sys::clock::since_boot;
use crate::sys::thread::lock;
use crate::timer::name::Name;
use crate::timer::settings::Settings;
use crate::timer::status::Status;
use crate::when::{Mono, Now};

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

    pub(super) fn offer_status_line(&self) {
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
        say::line(format_args!("{}: {message}", self.name));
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
