//! `mtimer watch`: a view of an ordinary timer.
//!
//! The event loop tells a [`View`] what happens, and asks it what the user wants. The view compares
//! the outputs. On a terminal it also has a [`Display`], whose own thread draws and reads the keys,
//! so that neither a slow command nor a slow terminal holds the other up.

mod choices;
mod display;
mod frame;
mod header;
mod history;
pub mod interval;
mod keyboard;
mod keys;
mod page;
mod painter;
mod pty;
mod save;
mod shared;
mod style;
mod terminal;
#[cfg(test)]
mod tests;
mod text;
mod viewport;

use std::ffi::OsString;
use std::fs::File;
use std::io::{self, IsTerminal};
use std::num::NonZeroU64;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

use anyhow::{Context, Result};
use nix::sys::signal::Signal;

use crate::message;
use crate::output::collect::{Collected, Collector, Fingerprint};
use crate::sys::describe;
use crate::sys::kill::Group;
use crate::sys::thread::Waker;
use crate::timer::outcome::code;
use crate::timer::text::printable;
use crate::timer::{
    Callback, ErrorId, Event, Failure, Outcome, Settings, Status, StopReason, TryEnd,
};
use crate::when::Now;
use display::Display;
use header::{Ending, LastRun};
use history::Output;
use pty::Pty;
use terminal::Size;

#[derive(Debug, Clone, Default)]
pub struct Options {
    pub differences: Option<Differences>,
    /// Stop when the output changes.
    pub exits_on_change: bool,
    /// Stop when the output has stayed the same for this many more runs.
    pub exits_when_equal: Option<NonZeroU64>,
    /// After a failure has stopped the timer, keep the screen up until a key is pressed.
    pub holds_failure: bool,
    pub beeps: bool,
    pub hides_header: bool,
    pub cuts_lines: bool,
    pub drops_colours: bool,
    /// Each run gets a terminal of its own.
    pub uses_pty: bool,
    /// Where the key `s` saves. It is empty for the current folder.
    pub save_folder: PathBuf,
    /// What the header shows in place of the command.
    pub title: Option<String>,
}

/// What the highlighted changes are counted from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Differences {
    SinceLastRun,
    SinceFirstRun,
}

/// What a view wants of its timer.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Request {
    RunNow,
    TogglePause,
    Interval(interval::Step),
    /// What the view was waiting for has happened, so no further run is wanted.
    Finish,
    /// Stop, and end whatever is running.
    Quit,
}

pub struct View {
    options: Options,
    collector: Collector,
    /// None where standard output is no terminal. The output then passes through as it comes.
    display: Option<Display>,
    /// Under `--pty`, the terminal of the run that is going.
    pty: Option<Pty>,
    /// The output of a run that has ended, until the event that says how it ended.
    ended_output: Option<Collected>,
    /// The latest output, and for how many more runs it has stayed the same.
    latest: Option<(Fingerprint, u64)>,
    /// The latest try has failed, so the next error event is about that.
    awaits_run_error: bool,
    /// What `-g` or `-q` waits for has happened.
    is_satisfied: bool,
    request: Option<Request>,
}

impl View {
    pub fn new(mut options: Options) -> Result<View> {
        // In a script or a pipeline, nobody may be there to press a key.
        options.holds_failure &= io::stdin().is_terminal();
        let collector = Collector::default();
        let mut display = None;
        if io::stdout().is_terminal() {
            let opened = Display::open(&options, &collector);
            display = Some(opened.context("cannot use the terminal")?);
            crate::sys::signals::enable_terminal_stops();
        }
        crate::sys::terminal::keep_input_from_commands()
            .context("cannot replace standard input")?;
        Ok(View {
            options,
            collector,
            display,
            pty: None,
            ended_output: None,
            latest: None,
            awaits_run_error: false,
            is_satisfied: false,
            request: None,
        })
    }

    pub fn collector(&self) -> Collector {
        self.collector.clone()
    }

    pub fn has_screen(&self) -> bool {
        self.display.is_some()
    }

    /// Takes the screen. `waker` is rung whenever [`View::take_requests`] has something new.
    pub fn begin(&self, settings: &Settings, waker: Waker) -> Result<()> {
        let Some(display) = &self.display else { return Ok(()) };
        self.describe(settings, &Status::default());
        display.begin(waker).context("cannot start a thread")
    }

    /// Whether commands must stay out of mtimer's process group.
    pub fn keeps_terminal(&self) -> bool {
        self.has_screen() || self.options.uses_pty
    }

    /// What a command gets on top of mtimer's environment.
    pub fn variables(&self) -> Vec<(OsString, OsString)> {
        let mut variables = Vec::new();
        if let Some(size) = self.display.as_ref().map(Display::size) {
            variables
                .extend([("COLUMNS", size.columns.to_string()), ("LINES", size.rows.to_string())]);
            variables.retain(|(name, _)| std::env::var_os(name).is_none_or(|own| own.is_empty()));
        }
        if self.options.uses_pty {
            // A pager would wait for a key that never comes.
            variables.extend(["PAGER", "GIT_PAGER"].map(|name| (name, "cat".to_owned())));
        }
        variables.into_iter().map(|(name, value)| (name.into(), value.into())).collect()
    }

    /// Returns whether it has put a terminal in the place of the `streams`.
    pub fn command_begins(
        &mut self,
        callback: Callback,
        streams: &mut [Option<Arc<File>>; 2],
    ) -> bool {
        let wants_pty = self.options.uses_pty && callback == Callback::Timer;
        if let Some(display) = &mut self.display {
            display.note_foreground();
            if !wants_pty {
                display.offer_modes();
            }
        }
        let Some(pipe) = streams[0].clone().filter(|_| wants_pty) else { return false };
        let size = self.display.as_ref().map_or_else(Size::from_variables, Display::size);
        match Pty::open(size, pipe) {
            Ok(pty) => streams.fill(Some(self.pty.insert(pty).terminal.clone())),
            Err(error) => message::timer_warning(&format!(
                "cannot open a terminal for --pty, so the command gets a pipe: {}",
                describe(&error)
            )),
        }
        self.pty.is_some()
    }

    /// Returns false if the view doesn't have the terminal itself.
    pub fn lend_terminal(&mut self, group: Group) -> bool {
        self.display.as_mut().is_some_and(|display| display.lend(group))
    }

    pub fn has_lent_terminal(&self) -> bool {
        self.display.as_ref().is_some_and(Display::is_lent)
    }

    /// Undoes whatever it has done to the terminal. Call this before asking for its output.
    pub fn command_ended(&mut self) {
        self.pty = None;
        if let Some(display) = &mut self.display {
            display.take_back(false);
        }
    }

    /// Keeps the header true, since `set` may change the schedule or the command at any time.
    pub fn describe(&self, settings: &Settings, status: &Status) {
        let Some(display) = &self.display else { return };
        let title = header::title(settings, self.options.title.as_deref());
        let first_run = if status.tasks_executed == 0 { status.next_run } else { None };
        let first_run = first_run.map(|time| header::clock(time, settings));
        display.describe(title, first_run, status.pause().is_some());
    }

    /// Shows `text` below the header until the next run has ended.
    pub fn notify(&self, text: &str) {
        self.update(|state| state.header.notice = Some(text.to_owned()));
    }

    pub fn take_requests(&mut self) -> Vec<Request> {
        let typed = self.display.iter().flat_map(Display::take_requests);
        self.request.take().into_iter().chain(typed).collect()
    }

    /// `output` is none if a stalled reader has kept it from being collected.
    pub fn callback_ended(&mut self, callback: Callback, output: Option<Collected>) {
        if callback == Callback::Timer {
            self.ended_output = output;
        } else if let Some((display, output)) = self.display.as_ref().zip(output) {
            display.note(&output.bytes);
        }
    }

    pub fn report(&mut self, now: Now, event: &Event, settings: &Settings) {
        match *event {
            Event::Run { .. } => {
                self.update(|state| state.header.running_since = Some(Instant::now()));
            }
            Event::Finish { duration, exit_code, end: TryEnd::Final, .. } => {
                let ending = Ending::of(exit_code, duration, settings);
                self.awaits_run_error = ending != Ending::Succeeded && !settings.until_success;
                self.run_ended(LastRun { ending, duration, at: header::clock(now.wall, settings) });
            }
            Event::Finish { .. } => self.update(|state| state.header.running_since = None),
            Event::Error(ref failure) => self.failed(failure),
            Event::Stop { outcome, failure: Some(ref failure), .. } => {
                if let Some(display) = &self.display
                    && matches!(outcome.reason, StopReason::Done | StopReason::Error)
                {
                    display.note(format!("mtimer: {}", printable(&failure.message)).as_bytes());
                }
            }
            _ => {}
        }
    }

    fn run_ended(&mut self, run: LastRun) {
        let mut output = self.ended_output.take();
        // A run that hung without printing anything says nothing about what is being watched.
        output.take_if(|output| run.ending == Ending::TimedOut && output.bytes.is_empty());
        if let Some(output) = &output {
            self.compare(output.fingerprint());
        }
        let Some(display) = &self.display else { return };
        let output = output.map(|output| Output::new(&output, Some(run.clone())));
        display.update(|state| {
            if let Some(output) = output {
                state.history.add(output);
            }
            state.wants_beep |= self.options.beeps && run.ending != Ending::Succeeded;
            state.header.running_since = None;
            state.header.last_run = Some(run);
            state.header.notice = None;
        });
    }

    fn compare(&mut self, output: Fingerprint) {
        let (has_changed, repeats) = match self.latest {
            Some((latest, repeats)) if latest == output => (false, repeats + 1),
            Some(_) => (true, 0),
            None => (false, 0),
        };
        self.latest = Some((output, repeats));
        let has_settled = self.options.exits_when_equal.is_some_and(|runs| repeats >= runs.get());
        if has_settled || (has_changed && self.options.exits_on_change) {
            self.is_satisfied = true;
            self.request = Some(Request::Finish);
        }
    }

    fn failed(&mut self, failure: &Failure) {
        let is_of_run = std::mem::take(&mut self.awaits_run_error);
        let Some(display) = &self.display else { return };
        let message = printable(&failure.message);
        if !is_of_run {
            display.note(format!("mtimer: {message}").as_bytes());
        } else if matches!(failure.id, ErrorId::Spawn | ErrorId::Signal) {
            // For any other failure, the header says all that there is to say.
            display.update(|state| state.header.notice = Some(message));
        }
    }

    fn update(&self, change: impl FnOnce(&mut shared::State)) {
        if let Some(display) = &self.display {
            display.update(change);
        }
    }

    /// For a window that has been resized, or that something else may have drawn on.
    pub fn redraw(&mut self) {
        if let Some(display) = &mut self.display {
            display.note_foreground();
        }
        self.update(|state| state.is_stale = true);
    }

    /// Gives the terminal back, as it was, for as long as `work` takes.
    pub fn hidden_during(&mut self, work: impl FnOnce()) {
        let Some(display) = &mut self.display else { return work() };
        display.take_back(true);
        display.hide();
        work();
        display.note_foreground();
        display.show();
    }

    /// Asks for a key, if the screen is to stay up after this `outcome`. Returns whether it is.
    pub fn hold(&self, outcome: Outcome) -> bool {
        let holds = self.options.holds_failure && outcome.reason == StopReason::Error;
        if holds {
            self.update(|state| state.header.awaits_key = true);
        }
        holds && self.has_screen()
    }

    /// Gives the terminal back, and says how the process is to end.
    pub fn finish(mut self, outcome: Outcome) -> Outcome {
        let had_screen = self.display.take().is_some();
        let with_code = |exit_code| Outcome { exit_code, signal: None, ..outcome };
        let was_waiting = self.options.exits_on_change || self.options.exits_when_equal.is_some();
        match outcome.reason {
            StopReason::Stopped if outcome.signal.is_none() => with_code(0),
            StopReason::Done if was_waiting && !self.is_satisfied => {
                let what = if self.options.exits_on_change { "changed" } else { "settled" };
                message::line(format_args!("the timer ran out before the output {what}"));
                with_code(code::TIMED_OUT)
            }
            StopReason::Done if was_waiting => with_code(0),
            _ if had_screen && outcome.signal == Some(Signal::SIGINT) => with_code(0),
            _ => outcome,
        }
    }
}
