//! Writing a timer's history: the event log, captured output, messages and the status line.
//!
//! The event loop only ever queues what it has to say. Other threads do the writing.

use std::time::Duration;

use anyhow::Result;

use crate::{events::line, message, streams::pending};

use crate::events::narrator::Narrator;
use crate::message::Voice;
use crate::output::Capture;
use crate::output::Routing;
use crate::streams::destination::Destination;
use crate::streams::queue::{Feed, Outlet};
use crate::sys::describe;
use crate::timer::event::Event;
use crate::timer::settings::Settings;
use crate::when::{Mono, Now};

const LONGEST_HOLD: Duration = Duration::from_millis(10);

/// Hands the one stream of events to everything that shows or keeps it.
pub struct Journal {
    logs: Vec<Feed>,
    /// Lines are held back, so that queueing them never stands between a deadline and its launch.
    lines: Vec<u8>,
    /// When the first of them was made.
    held_since: Mono,
    /// Whether a log goes where commands may be writing too.
    shares_stream: bool,
    narrator: Narrator,
    pub voice: Voice,
    pub capture: Capture,
}

impl Journal {
    pub fn new(settings: &Settings, routing: &Routing) -> Result<Journal> {
        message::through_queue();
        let log = Destination::of_log(settings)?;
        let capture = Capture::begin(settings, routing)?;
        let kept = routing.own_logs.clone().map(|logs| {
            Outlet::new(Box::new(move |lines| {
                pending::wait_for_commands();
                logs.keep_output(lines, None);
                Ok(())
            }))
        });
        kept.iter().for_each(|kept| message::also_to(kept.clone()));
        let voice = Voice::new(settings);
        let shares_stream = !matches!(log, None | Some(Destination::File(_)));
        if !shares_stream {
            voice.offer_status_line();
        }
        let feed = |outlet, what: String| {
            let voice = voice.clone();
            Feed::new(outlet, move |error| {
                let cause = describe(error);
                voice.warn(&format!(
                    "cannot write {what}: {cause}; the timer goes on, but events are lost"
                ));
            })
        };
        let mut logs = Vec::new();
        if let Some((log, path)) = log.zip(settings.log.as_ref()) {
            logs.push(feed(
                log.into_outlet(kept.filter(|_| !routing.is_shown)),
                format!("the log {}", path.0),
            ));
        }
        if let Some(own) = routing.own_logs.clone() {
            let outlet = Outlet::new(Box::new(move |lines| own.keep_events(lines)));
            logs.push(feed(outlet, "its own event log".to_owned()));
        }
        Ok(Journal {
            capture,
            logs,
            lines: Vec::new(),
            held_since: Mono::default(),
            shares_stream,
            narrator: Narrator::default(),
            voice,
        })
    }

    pub fn event(&mut self, now: Now, event: &Event, settings: &Settings) {
        if self.lines.is_empty() {
            self.held_since = now.mono;
        }
        if !self.logs.is_empty() {
            line::write(&mut self.lines, now.wall, event, settings);
        }
        for line in self.narrator.tell(now, event, settings) {
            self.voice.say(&line);
        }
    }

    /// Queues the events so far for the logs.
    pub fn flush(&mut self, now: Now, settings: &Settings) {
        if !self.lines.is_empty() {
            self.send(now, settings);
        }
    }

    /// Like [`Journal::flush`], but while a run is going its event waits a moment, so that a short
    /// run's start and end are written at once. Says when to call again.
    pub fn flush_unless_young(
        &mut self,
        now: Now,
        is_quiet: bool,
        settings: &Settings,
    ) -> Option<Mono> {
        let until = self.held_since + LONGEST_HOLD;
        if !self.lines.is_empty() && !is_quiet && !self.shares_stream && now.mono < until {
            return Some(until);
        }
        self.flush(now, settings);
        None
    }

    /// Also tells of a gap that no later event has come to tell of.
    pub fn finish(&mut self, now: Now, settings: &Settings) {
        self.flush(now, settings);
        self.send(now, settings);
        self.voice.hide_status();
        self.capture.close();
    }

    fn send(&mut self, now: Now, settings: &Settings) {
        for log in &self.logs {
            log.send(&self.lines, |count| {
                let mut line = Vec::new();
                line::write(&mut line, now.wall, &Event::Gap { count }, settings);
                line
            });
        }
        self.lines.clear();
    }
}
