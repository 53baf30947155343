//! The thread that draws the screen and reads the keys, and the state that it shares with the event
//! loop.
//!
//! The loop only changes that state and rings a waker. A terminal that has stalled therefore misses
//! frames, and holds up nothing else.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use nix::poll::PollTimeout;
use vt100::Parser;

use super::header::Header;
use super::history::History;
use super::keys::{Key, KeyReader};
use super::pane;
use super::terminal::{Size, Terminal};
use super::viewport::{Viewport, Words};
use super::{Options, Request};
use crate::message;
use crate::output::collect::Collector;
use crate::streams::{LineQueue, pending};
use crate::sys::pipe;
use crate::sys::thread::{self, Waker, lock};
use crate::timer::text::excerpt;

/// How long the event loop waits for the terminal to be given back.
const LEAVE_TIMEOUT: Duration = Duration::from_secs(3);
/// `fg` sends a running job no signal, so it has to be looked for.
const FOREGROUND_POLL_INTERVAL: Duration = Duration::from_millis(200);
const MAX_NOTES: usize = 20;
const MAX_NOTE_LENGTH: usize = 1000;

#[derive(Default)]
pub struct State {
    pub header: Header,
    pub history: History,
    pub owes_beep: bool,
    /// The screen may no longer show the last frame.
    pub is_stale: bool,
    /// The latest messages, and lines of the other callbacks' output. They are printed at the end.
    notes: VecDeque<String>,
    request: Option<Request>,
    /// The event loop sets the first of these, and the thread makes the second follow.
    is_wanted: bool,
    is_shown: bool,
}

struct Shared {
    state: Mutex<State>,
    waker: Waker,
}

impl Shared {
    fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut lock(&self.state));
        self.waker.wake();
    }

    fn note(&self, text: &[u8]) {
        let lines = text.split(|&byte| byte == b'\n').filter(|line| !line.is_empty());
        let last_lines: Vec<_> = lines.rev().take(MAX_NOTES).collect();
        for line in last_lines.into_iter().rev() {
            let line = excerpt(line, MAX_NOTE_LENGTH);
            self.update(|state| {
                state.notes.retain(|earlier| *earlier != line);
                if state.notes.len() == MAX_NOTES {
                    state.notes.pop_front();
                }
                state.notes.push_back(line.clone());
                state.header.notice = Some(line);
            });
        }
    }
}

/// Dropping it gives the terminal back.
pub struct Display {
    shared: Arc<Shared>,
    terminal: Arc<Terminal>,
    options: Options,
    collector: Collector,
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
        Ok(Display { shared, terminal, options: options.clone(), collector: collector.clone() })
    }

    pub fn begin(&self, loop_waker: Waker) -> io::Result<()> {
        let (shared, terminal) = (self.shared.clone(), self.terminal.clone());
        let (options, collector) = (self.options.clone(), self.collector.clone());
        self.show();
        thread::spawn(move || {
            let viewport = Viewport::new(options);
            let (keys, drawn) = (None, None);
            Painter { shared, terminal, loop_waker, collector, viewport, keys, drawn }.run();
        })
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
    pub fn set_title(&self, title: String, first_run: Option<String>) {
        let header = &mut lock(&self.shared.state).header;
        if (&header.title, &header.first_run) != (&title, &first_run) {
            (header.title, header.first_run) = (title, first_run);
            self.shared.waker.wake();
        }
    }

    pub fn take_request(&self) -> Option<Request> {
        lock(&self.shared.state).request.take()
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
        self.hide();
        message::divert(LineQueue::to_stream(Arc::new(io::stderr())));
        let notes = std::mem::take(&mut lock(&self.shared.state).notes);
        for note in notes {
            message::write(format!("{note}\n").as_bytes());
        }
    }
}

struct Painter {
    shared: Arc<Shared>,
    terminal: Arc<Terminal>,
    loop_waker: Waker,
    collector: Collector,
    viewport: Viewport,
    /// None while no keys can be read.
    keys: Option<KeyReader>,
    /// The frame that is on the screen, and what it was made from.
    drawn: Option<(Parser, Words)>,
}

impl Painter {
    fn run(mut self) {
        let mut has_keys = false;
        loop {
            let is_shown = self.take_or_give_back();
            let was_pressed = is_shown && has_keys && self.read_keys();
            if is_shown {
                self.draw(was_pressed);
            }
            has_keys = self.sleep();
        }
    }

    /// Returns whether the terminal is taken now.
    fn take_or_give_back(&mut self) -> bool {
        let is_in_background = self.terminal.is_in_background();
        let mut state = lock(&self.shared.state);
        let should_show = state.is_wanted && !is_in_background;
        let was_shown = state.is_shown;
        let is_stale = std::mem::take(&mut state.is_stale);
        state.is_shown |= should_show;
        drop(state);

        if should_show && (is_stale || !was_shown) {
            self.terminal.take();
            self.viewport.forget_changes();
            (self.keys, self.drawn) = (Some(KeyReader::default()), None);
        } else if was_shown && !should_show {
            self.terminal.give_back();
            lock(&self.shared.state).is_shown = false;
        }
        should_show
    }

    /// Returns whether there are keys to read.
    fn sleep(&self) -> bool {
        let state = lock(&self.shared.state);
        let timeout = if state.is_shown {
            state.header.next_change(Instant::now())
        } else {
            state.is_wanted.then_some(FOREGROUND_POLL_INTERVAL)
        };
        let mut fds = vec![self.shared.waker.as_fd()];
        if state.is_shown && self.keys.is_some() {
            fds.push(self.terminal.keyboard.as_fd());
        }
        drop(state);

        // The time is rounded up, so that the header has changed by then.
        let millis = timeout.map(|timeout| timeout.as_millis() as u16 + 1);
        let ready = pipe::wait_for_input(&fds, PollTimeout::from(millis));
        self.shared.waker.reset();
        ready.get(1) == Some(&true)
    }

    /// Returns whether any were pressed.
    fn read_keys(&mut self) -> bool {
        let mut bytes = [0; 256];
        let count = match (&self.terminal.keyboard).read(&mut bytes) {
            Ok(count @ 1..) => count,
            Err(error)
                if [ErrorKind::Interrupted, ErrorKind::WouldBlock].contains(&error.kind()) =>
            {
                return false;
            }
            _ => {
                // Under nohup, no signal says that the window has been closed.
                if pipe::is_hung_up(&self.terminal.keyboard) {
                    self.request(Request::Quit);
                }
                self.keys = None;
                return false;
            }
        };
        if lock(&self.shared.state).header.awaits_key {
            self.request(Request::Quit);
            return false;
        }
        for &byte in &bytes[..count] {
            match self.keys.as_mut().and_then(|keys| keys.add(byte)) {
                Some(Key::Quit) => self.request(Request::Quit),
                Some(Key::RunNow) => self.request(Request::RunNow),
                Some(key) => self.viewport.press(key, &lock(&self.shared.state).history),
                None => {}
            }
        }
        true
    }

    fn request(&self, request: Request) {
        let mut state = lock(&self.shared.state);
        state.request = state.request.max(Some(request));
        self.loop_waker.wake();
    }

    fn draw(&mut self, was_pressed: bool) {
        let size = self.terminal.size();
        let mut state = lock(&self.shared.state);
        let scene = self.viewport.scene(&state.header, &state.history, &self.collector, size);
        let bell = if std::mem::take(&mut state.owes_beep) { "\x07" } else { "" };
        drop(state);
        let is_drawn = self.drawn.as_ref().is_some_and(|(_, words)| *words == scene.words);
        if is_drawn && !was_pressed {
            return self.terminal.write(bell);
        }

        let frame = self.viewport.paint(&scene).finish();
        let screen = frame.screen();
        let earlier = self.drawn.as_ref().map(|(frame, _)| frame.screen());
        let text = match earlier.filter(|earlier| earlier.size() == screen.size()) {
            _ if !self.terminal.understands_escapes => {
                let text = screen.contents();
                let is_same = earlier.is_some_and(|earlier| earlier.contents() == text);
                if is_same { String::new() } else { text + "\n\n" }
            }
            Some(earlier) => screen.contents_diff(earlier),
            None => screen.contents_formatted(),
        };
        self.terminal.write(&(pane::without_stand_ins(text) + bell));
        self.drawn = Some((frame, scene.words));
    }
}
