//! The event loop's side of the screen: starting the painter, and lending the terminal to a command.

use std::io;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use super::painter::Painter;
use super::shared::{Shared, State};
use super::terminal::{Size, Terminal};
use super::{Options, Request};
use crate::message;
use crate::output::collect::Collector;
use crate::streams::{LineQueue, pending};
use crate::sys::kill::Group;
use crate::sys::pipe;
use crate::sys::thread::{self, Waker, lock};

/// How long the event loop waits for the terminal to be given back.
const LEAVE_TIMEOUT: Duration = Duration::from_secs(3);
/// How long it waits for a frame, so that no frame is drawn over a command's prompt.
const DRAW_TIMEOUT: Duration = Duration::from_millis(500);

/// Dropping it gives the terminal back.
pub struct Display {
    shared: Arc<Shared>,
    terminal: Arc<Terminal>,
    options: Options,
    collector: Collector,
    /// The view was the foreground job when the command began, so nobody else should be afterwards.
    had_terminal: bool,
}

impl Display {
    /// The screen is not taken yet, but messages that would be written over it are held from now on.
    pub fn open(options: &Options, collector: &Collector) -> io::Result<Display> {
        let shared = Arc::new(Shared { state: Mutex::default(), waker: Waker::new()? });
        let terminal = Terminal::open()?;
        if pipe::is_same(io::stdout(), io::stderr()) {
            let own = shared.clone();
            message::divert(LineQueue::new(move |lines| {
                own.note(lines);
                Ok(())
            }));
        }
        let options = options.clone();
        let collector = collector.clone();
        Ok(Display { shared, terminal, options, collector, had_terminal: false })
    }

    pub fn begin(&self, loop_waker: Waker) -> io::Result<()> {
        let shared = self.shared.clone();
        let terminal = self.terminal.clone();
        let options = self.options.clone();
        let collector = self.collector.clone();
        self.show();
        thread::spawn(move || {
            Painter::new(shared, terminal, loop_waker, collector, options).run()
        })?;
        self.await_painter();
        Ok(())
    }

    /// Returns once the painter has acted on the state as it is now.
    fn await_painter(&self) {
        self.update(|state| state.passes_asked += 1);
        thread::wait_while(Some(DRAW_TIMEOUT), || {
            let state = lock(&self.shared.state);
            state.passes_done < state.passes_asked
        });
    }

    pub fn is_lent(&self) -> bool {
        lock(&self.shared.state).is_lent
    }

    /// Call before a command starts, and when a shell may have moved the view to the background.
    pub fn note_foreground(&mut self) {
        self.had_terminal = self.is_lent() || self.terminal.is_in_foreground();
    }

    /// Puts the user's modes in force, for a command that is about to start.
    pub fn offer_modes(&self) {
        let mut keyboard = self.terminal.keyboard();
        keyboard.set_command_running(true);
        if !self.terminal.is_in_background() {
            keyboard.offer();
        }
        self.shared.waker.wake();
    }

    /// Returns false if the view is in the background, and so has no terminal to lend.
    pub fn lend(&mut self, group: Group) -> bool {
        if !self.is_lent() && !self.terminal.is_in_foreground() {
            return false;
        }
        self.update(|state| state.is_lent = true);
        self.await_painter();
        self.terminal.lend(group);
        self.had_terminal = true;
        true
    }

    /// A command can take the terminal or change its modes without being stopped, so this is for
    /// every command. If it `goes_on` later, it then gets its own modes again.
    pub fn take_back(&mut self, goes_on: bool) {
        let mut state = lock(&self.shared.state);
        if !goes_on {
            self.terminal.keyboard().set_command_running(false);
        }
        let was_away = self.had_terminal && self.terminal.take_back();
        if std::mem::take(&mut state.is_lent) || was_away {
            state.is_stale = true;
            self.shared.waker.wake();
        }
    }

    pub fn size(&self) -> Size {
        self.terminal.size()
    }

    pub fn update(&self, change: impl FnOnce(&mut State)) {
        self.shared.update(change);
    }

    pub fn note(&self, text: &[u8]) {
        self.shared.note(text);
    }

    /// This is called often, so it wakes the thread only for a change.
    pub fn describe(&self, title: String, first_run: Option<String>, is_paused: bool) {
        let header = &mut lock(&self.shared.state).header;
        if (&header.title, &header.first_run, header.is_paused) != (&title, &first_run, is_paused) {
            header.title = title;
            header.first_run = first_run;
            header.is_paused = is_paused;
            self.shared.waker.wake();
        }
    }

    pub fn take_requests(&self) -> Vec<Request> {
        std::mem::take(&mut lock(&self.shared.state).requests)
    }

    pub fn show(&self) {
        self.update(|state| state.is_wanted = true);
    }

    pub fn hide(&self) {
        self.update(|state| state.is_wanted = false);
        if !thread::wait_while(Some(LEAVE_TIMEOUT), || lock(&self.shared.state).is_shown) {
            self.terminal.give_back_without_waiting();
        }
    }
}

impl Drop for Display {
    fn drop(&mut self) {
        pending::wait_for_all();
        if self.is_lent() {
            self.take_back(false);
        }
        self.hide();
        message::divert(LineQueue::to_stream(Arc::new(io::stderr())));
        let notes = std::mem::take(&mut lock(&self.shared.state).notes);
        for note in notes {
            message::write(format!("{note}\n").as_bytes());
        }
    }
}
