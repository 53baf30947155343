//! The state that the event loop shares with the painter.
//!
//! The loop only changes that state and rings a waker. A terminal that has stalled therefore misses
//! frames, and holds up nothing else.

use std::collections::VecDeque;
use std::sync::Mutex;

use super::Request;
use super::header::Header;
use super::history::History;
use crate::sys::thread::{Waker, lock};
use crate::timer::text::excerpt;

const MAX_NOTES: usize = 20;
const MAX_NOTE_LENGTH: usize = 1000;

#[derive(Default)]
pub struct State {
    pub header: Header,
    pub history: History,
    pub wants_beep: bool,
    /// The screen may no longer show the last frame.
    pub is_stale: bool,
    /// The latest messages, and lines of the other callbacks' output. They are printed at the end.
    pub notes: VecDeque<String>,
    pub requests: Vec<Request>,
    /// The event loop sets the first of these, and the painter makes the second follow.
    pub is_wanted: bool,
    pub is_shown: bool,
    /// A command has the terminal. The last frame stays up meanwhile.
    pub is_lent: bool,
    /// The event loop raises the first of these, and the painter makes the second follow.
    pub passes_asked: u64,
    pub passes_done: u64,
}

pub struct Shared {
    pub state: Mutex<State>,
    pub waker: Waker,
}

impl Shared {
    pub fn update(&self, change: impl FnOnce(&mut State)) {
        change(&mut lock(&self.state));
        self.waker.wake();
    }

    pub fn note(&self, text: &[u8]) {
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
