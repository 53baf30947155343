//! The thread that draws the screen and reads the keys.

use std::io::ErrorKind;
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;
use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use nix::poll::PollTimeout;

use super::choices::Command;
use super::frame::Frame;
use super::keyboard::{Activity, KEY_POLL_INTERVAL};
use super::keys::{Key, KeyReader};
use super::shared::Shared;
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
    /// When the latest key came that more are likely to follow.
    last_key: Option<Instant>,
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
        Painter {
            shared,
            terminal,
            loop_waker,
            collector,
            save_folder: options.save_folder.clone(),
            viewport: Viewport::new(options),
            keys: None,
            keys_read_at: Instant::now(),
            last_key: None,
            drawn: None,
        }
    }

    pub fn run(mut self) {
        let mut has_news = true;
        let mut next_frame = None;
        loop {
            let asked = lock(&self.shared.state).passes_asked;
            let is_ours = self.take_or_give_back();
            if is_ours {
                let was_pressed = self.handle_keys();
                let now = Instant::now();
                if has_news
                    || was_pressed
                    || self.drawn.is_none()
                    || next_frame.is_some_and(|time| time <= now)
                {
                    let wait = lock(&self.shared.state).header.next_change(now);
                    next_frame = wait.map(|wait| now + wait);
                    self.draw(was_pressed);
                }
            }
            if has_news {
                lock(&self.shared.state).passes_done = asked;
            }
            has_news = self.sleep(is_ours, next_frame);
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
            self.keys = Some(KeyReader::default());
            self.drawn = None;
        } else if was_shown && !should_show {
            self.terminal.give_back();
            lock(&self.shared.state).is_shown = false;
        }
        should_show
    }

    /// Returns whether the event loop has news.
    fn sleep(&self, is_ours: bool, next_frame: Option<Instant>) -> bool {
        let mut fds = vec![self.shared.waker.as_fd()];
        let mut limits = Vec::new();
        if is_ours {
            limits.extend(next_frame.map(|time| time.saturating_duration_since(Instant::now())));
            if let Some(keys) = &self.keys {
                fds.push(self.terminal.input.as_fd());
                if keys.has_lone_escape() {
                    limits.push(ESCAPE_DELAY);
                }
                if self.terminal.keyboard().needs_polling() {
                    limits.push(KEY_POLL_INTERVAL);
                }
            }
        } else {
            let state = lock(&self.shared.state);
            if state.is_wanted && !state.is_lent {
                limits.push(FOREGROUND_POLL_INTERVAL);
            }
        }

        // The time is rounded up, so that the header has changed by then.
        let millis = limits.iter().min().map(|timeout| timeout.as_millis() as u16 + 1);
        let has_news = pipe::wait_for_input(&fds, PollTimeout::from(millis)).first() == Some(&true);
        if has_news {
            self.shared.waker.reset();
        }
        has_news
    }

    /// Returns whether any was pressed.
    fn handle_keys(&mut self) -> bool {
        let keys = self.read_keys();
        let mut requests = Vec::new();
        for &key in &keys {
            let request = self.press(key);
            // A run that a key asks for may prompt, so that key doesn't count as typing.
            self.last_key = if request.is_some() { None } else { Some(Instant::now()) };
            requests.extend(request);
        }
        let mut keyboard = self.terminal.keyboard();
        keyboard.set_activity(Activity { last_key: self.last_key, ..self.viewport.activity() });
        keyboard.offer();
        drop(keyboard);
        for request in requests {
            self.request(request);
        }
        !keys.is_empty()
    }

    fn read_keys(&mut self) -> Vec<Key> {
        let Some(keys) = &mut self.keys else { return Vec::new() };
        let mut bytes = [0; 256];
        let mut keyboard = self.terminal.keyboard();
        let may_have_echoed = keyboard.may_echo();
        let result = keyboard.read(&mut bytes);
        drop(keyboard);
        match result {
            Ok(count @ 1..) => {
                self.keys_read_at = Instant::now();
                if may_have_echoed && self.terminal.understands_escapes {
                    self.drawn = None;
                }
                keys.read(&bytes[..count])
            }
            Err(error)
                if [ErrorKind::Interrupted, ErrorKind::WouldBlock].contains(&error.kind()) =>
            {
                if keys.has_lone_escape() && self.keys_read_at.elapsed() >= ESCAPE_DELAY {
                    return Vec::from_iter(keys.give_up());
                }
                Vec::new()
            }
            _ => {
                // Under nohup, no signal says that the window has been closed.
                if pipe::is_hung_up(&self.terminal.input) {
                    self.request(Request::Quit);
                }
                self.keys = None;
                Vec::new()
            }
        }
    }

    fn press(&mut self, key: Key) -> Option<Request> {
        let state = lock(&self.shared.state);
        if state.header.awaits_key {
            return Some(Request::Quit);
        }
        let command = self.viewport.press(key, &state.header, &state.history);
        drop(state);
        match command? {
            Command::Ask(request) => Some(request),
            Command::Save => {
                // An earlier key may have chosen another output.
                self.draw(true);
                self.viewport.answer = Some(self.save());
                None
            }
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
        let bell = if std::mem::take(&mut state.wants_beep) { "\x07" } else { "" };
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
