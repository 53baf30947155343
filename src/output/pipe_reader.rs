//! One pipe that commands write to, the thread that reads it, and the markers between their bytes.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::pipeline::{Flow, Pipeline, Source};
use crate::streams::PendingWrites;
use crate::sys::pipe;
use crate::sys::thread::{self, Waker, lock};

const CHUNK: u64 = 64 * 1024;
/// How long the beginning of a line waits for its end, while the reader is behind.
const HOLD_BACK_MILLIS: u8 = 50;

#[derive(Clone)]
pub enum Marker {
    /// The bytes after this marker come from this source.
    From(Source),
    CallbackEnded,
    TaskEnded {
        succeeded: bool,
    },
    Close,
}

pub struct CapturePipe(Arc<Shared>);

struct Shared {
    is_relay: bool,
    state: Mutex<PipeState>,
    waker: Waker,
    /// Counts the markers not yet processed that a caller may be waiting for.
    pending: Arc<PendingWrites>,
}

/// The pipe is only read under this lock, and without waiting, so a mark's place is exact.
struct PipeState {
    /// None once it has been closed.
    pipe: Option<Arc<File>>,
    /// How many bytes have been read from it.
    position: u64,
    /// Each with the position at which it takes effect.
    markers: VecDeque<(u64, Marker)>,
    /// The position of the latest [`Marker::CallbackEnded`].
    settled: u64,
}

enum Next {
    Bytes,
    Marker(Marker),
    Wait(Arc<File>),
}

impl CapturePipe {
    /// Also gives the end to write to.
    pub fn open(pipeline: Pipeline) -> io::Result<(CapturePipe, File)> {
        let (reader, writer) = pipe::for_polling()?;
        let state = PipeState {
            pipe: Some(Arc::new(reader)),
            position: 0,
            markers: VecDeque::new(),
            settled: 0,
        };
        let pending = PendingWrites::for_command_output(pipeline.reader());
        let shared = Arc::new(Shared {
            is_relay: pipeline.is_relay(),
            state: Mutex::new(state),
            waker: Waker::new()?,
            pending,
        });
        let own = shared.clone();
        thread::spawn(move || own.pass_on(pipeline))?;
        Ok((CapturePipe(shared), writer))
    }

    pub fn is_relay(&self) -> bool {
        self.0.is_relay
    }

    pub fn pending(&self) -> &PendingWrites {
        &self.0.pending
    }

    pub fn marker(&self, mut marker: Marker) {
        let mut state = lock(&self.0.state);
        let Some(pipe) = &state.pipe else { return };
        let position = state.position + pipe::unread(pipe);
        // A callback that printed nothing leaves nothing to finish, so the thread can sleep on.
        if matches!(marker, Marker::CallbackEnded)
            && std::mem::replace(&mut state.settled, position) == position
        {
            marker = Marker::From(Source::default());
        }
        // Two markers of one kind with no bytes between them are merged. That limits their number
        // while the reader is stalled.
        let here = state.markers.iter().rev().take_while(|(at, _)| *at == position);
        let twin = here.into_iter().position(|(_, other)| {
            std::mem::discriminant(other) == std::mem::discriminant(&marker)
        });
        let is_awaited = !matches!(marker, Marker::From(_));
        match twin.map(|from_end| state.markers.len() - 1 - from_end) {
            Some(_) if is_awaited => return,
            Some(index) => drop(state.markers.remove(index)),
            None => {}
        }
        state.markers.push_back((position, marker));
        if is_awaited {
            self.0.pending.add();
            self.0.waker.wake();
        }
    }
}

impl Shared {
    fn pass_on(&self, mut pipeline: Pipeline) {
        let mut bytes = Vec::new();
        while let Some(next) = self.next(&mut bytes) {
            let flow = match next {
                Next::Bytes => pipeline.take(&bytes),
                Next::Marker(marker) => self.follow(marker, &mut pipeline),
                Next::Wait(pipe) => {
                    let mut fds = [pipe.as_fd(), self.waker.as_fd()]
                        .map(|fd| PollFd::new(fd, PollFlags::POLLIN));
                    let timeout = if pipeline.is_holding_back() {
                        HOLD_BACK_MILLIS.into()
                    } else {
                        PollTimeout::NONE
                    };
                    let ready = poll(&mut fds, timeout);
                    if ready.is_ok() && fds[1].any() == Some(true) {
                        self.waker.reset();
                    }
                    if ready == Ok(0) { pipeline.flush() } else { Flow::Open }
                }
            };
            if flow == Flow::Closed {
                break;
            }
        }
        // A command that writes now gets SIGPIPE, as it would have from the reader itself.
        lock(&self.state).pipe = None;
        self.pending.clear();
    }

    fn next(&self, bytes: &mut Vec<u8>) -> Option<Next> {
        let mut state = lock(&self.state);
        let pipe = state.pipe.clone()?;
        let until_mark =
            state.markers.front().map_or(CHUNK, |(at, _)| at.saturating_sub(state.position));
        if until_mark == 0 {
            return state.markers.pop_front().map(|(_, marker)| Next::Marker(marker));
        }
        // Asking first keeps the buffer as small as the output is.
        bytes.resize(pipe::unread(&pipe).min(until_mark).min(CHUNK) as usize, 0);
        let count = if bytes.is_empty() { 0 } else { (&*pipe).read(bytes).unwrap_or(0) };
        bytes.truncate(count);
        state.position += count as u64;
        Some(if count > 0 { Next::Bytes } else { Next::Wait(pipe) })
    }

    fn follow(&self, marker: Marker, pipeline: &mut Pipeline) -> Flow {
        let flow = match marker {
            Marker::From(source) => return pipeline.switch_to(source),
            Marker::CallbackEnded => pipeline.switch_to(Source::default()),
            Marker::TaskEnded { succeeded } => pipeline.end_task(succeeded),
            Marker::Close => {
                let pipe = lock(&self.state).pipe.clone();
                pipeline
                    .close(pipe.filter(|pipe| !pipe::is_hung_up(pipe) || pipe::unread(pipe) > 0));
                Flow::Closed
            }
        };
        self.pending.remove_oldest();
        flow
    }
}
