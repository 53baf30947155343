//! The thread that draws the screen and reads the keys.

use std::io::{ErrorKind, Read};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use nix::poll::PollTimeout;

use super::choices::Command;
use super::display::Shared;
use super::frame::Frame;
use super::keys::{Key, KeyReader};
use super::terminal::Terminal;
use super::viewport::{Viewport, Words};
use super::{Options, Request, save};
use crate::output::collect::Collector;
use crate::sys::thread::{Waker, lock};
use crate::sys::{describe, pipe};
use crate::timer::text::printable;

/// `fg` sends a running job no signal, so it has to be looked for.
const FOREGROUND_POLL_INTERVAL: Duration = Duration::from_millis(200);
/// An escape byte that nothing follows for this long is the Escape key.
const ESCAPE_DELAY: Duration = Duration::from_millis(50);
/// More requests than this are a key that is held down.
const MAX_REQUESTS: usize = 16;

pub struct Painter {
    shared: Arc<Shared>,
    terminal: Arc<Terminal>,
    loop_waker: Waker,
    collector: Collector,
    viewport: Viewport,
    save_folder: PathBuf,
    /// None while no keys can be read.
    keys: Option<KeyReader>,
    keys_read_at: Instant,
    /// The frame that is on the screen, and what it was made from.
    drawn: Option<(Frame, Words)>,
}

impl Painter {
    pub fn new(
        shared: Arc<Shared>,
        terminal: Arc<Terminal>,
        loop_waker: Waker,
        collector: Collector,
        options: Options,
    ) -> Painter {
        let (save_folder, viewport) = (options.save_folder.clone(), Viewport::new(options));
        let (keys, keys_read_at, drawn) = (None, Instant::now(), None);
        Painter {
            shared,
            terminal,
            loop_waker,
            collector,
            viewport,
            save_folder,
            keys,
            keys_read_at,
            drawn,
        }
    }

    pub fn run(mut self) {
        let mut has_input = false;
        loop {
            let asked = lock(&self.shared.state).passes_asked;
            let is_ours = self.take_or_give_back();
            if is_ours {
                let keys = self.read_keys(has_input);
                for &key in &keys {
                    self.press(key);
                }
                self.draw(!keys.is_empty());
            }
            lock(&self.shared.state).passes_done = asked;
            has_input = self.sleep(is_ours);
        }
    }

    /// Returns whether the terminal is the view's now.
    fn take_or_give_back(&mut self) -> bool {
        let mut state = lock(&self.shared.state);
        if state.is_lent && state.is_wanted {
            drop(state);
            if let Some((frame, _)) = self.drawn.take() {
                self.terminal.make_room_for_prompt(frame.is_full());
            }
            return false;
        }
        let should_show = state.is_wanted && !self.terminal.is_in_background();
        let was_shown = state.is_shown;
        let is_stale = std::mem::take(&mut state.is_stale);
        state.is_shown |= should_show;
        drop(state);

        if should_show && (is_stale || !was_shown) {
            self.terminal.take();
            (self.keys, self.drawn) = (Some(KeyReader::default()), None);
        } else if was_shown && !should_show {
            self.terminal.give_back();
            lock(&self.shared.state).is_shown = false;
        }
        should_show
    }

    /// Returns whether there are keys to read.
    fn sleep(&self, is_ours: bool) -> bool {
        let state = lock(&self.shared.state);
        let timeout = if !is_ours {
            (state.is_wanted && !state.is_lent).then_some(FOREGROUND_POLL_INTERVAL)
        } else if self.keys.as_ref().is_some_and(KeyReader::has_lone_escape) {
            Some(ESCAPE_DELAY)
        } else {
            state.header.next_change(Instant::now())
        };
        drop(state);
        let mut fds = vec![self.shared.waker.as_fd()];
        if is_ours && self.keys.is_some() {
            fds.push(self.terminal.keyboard.as_fd());
        }

        // The time is rounded up, so that the header has changed by then.
        let millis = timeout.map(|timeout| timeout.as_millis() as u16 + 1);
        let ready = pipe::wait_for_input(&fds, PollTimeout::from(millis));
        self.shared.waker.reset();
        ready.get(1) == Some(&true)
    }

    fn read_keys(&mut self, has_input: bool) -> Vec<Key> {
        let Some(keys) = &mut self.keys else { return Vec::new() };
        if !has_input {
            let is_escape = keys.has_lone_escape() && self.keys_read_at.elapsed() >= ESCAPE_DELAY;
            return Vec::from_iter(is_escape.then(|| keys.give_up()).flatten());
        }
        let mut bytes = [0; 256];
        self.keys_read_at = Instant::now();
        match (&self.terminal.keyboard).read(&mut bytes) {
            Ok(count @ 1..) => return keys.read(&bytes[..count]),
            Err(error)
                if [ErrorKind::Interrupted, ErrorKind::WouldBlock].contains(&error.kind()) => {}
            _ => {
                // Under nohup, no signal says that the window has been closed.
                if pipe::is_hung_up(&self.terminal.keyboard) {
                    self.request(Request::Quit);
                }
                self.keys = None;
            }
        }
        Vec::new()
    }

    fn press(&mut self, key: Key) {
        let state = lock(&self.shared.state);
        let command = match state.header.awaits_key {
            true => Some(Command::Ask(Request::Quit)),
            false => self.viewport.press(key, &state.history),
        };
        drop(state);
        match command {
            Some(Command::Ask(request)) => self.request(request),
            Some(Command::Save) => {
                // An earlier key may have chosen another output.
                self.draw(true);
                self.viewport.answer = Some(self.save());
            }
            None => {}
        }
    }

    /// Says what became of it.
    fn save(&self) -> String {
        let Some(page) = &self.viewport.shown else {
            return "there is no output to save yet".to_owned();
        };
        match save::save(&page.text.plain, &self.save_folder, Timestamp::now()) {
            Ok(path) => format!("saved as {}", printable(path.as_os_str().as_bytes())),
            Err(error) => format!("cannot save: {}", describe(&error)),
        }
    }

    fn request(&self, request: Request) {
        let mut state = lock(&self.shared.state);
        if state.requests.len() < MAX_REQUESTS || request == Request::Quit {
            state.requests.push(request);
        }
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

        let frame = self.viewport.paint(&scene);
        let earlier = self.drawn.as_ref().map(|(frame, _)| frame);
        let text = if self.terminal.understands_escapes {
            frame.drawn_over(earlier)
        } else if earlier.is_some_and(|earlier| earlier.plain() == frame.plain()) {
            String::new()
        } else {
            frame.plain() + "\n\n"
        };
        self.terminal.write(&(text + bell));
        self.drawn = Some((frame, scene.words));
    }
}
