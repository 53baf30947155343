//! One pipe that commands write to, the thread that reads it, and the markers between their bytes.
//!
//! The thread is started when there is something to read, and ends when the process rests.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::pipeline::{Flow, Pipeline, Source};
use crate::streams::PendingWrites;
use crate::sys::pipe;
use crate::sys::thread::{self, Waker, lock};

const CHUNK: u64 = 64 * 1024;
/// How long the beginning of a line waits for its end, while the reader is behind.
const HOLD_BACK_MILLIS: u8 = 50;

/// How much the event loop does at a time where no thread can be started. It is more than a pipe holds.
const STEPS_WITHOUT_THREAD: usize = 64;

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
    /// The pipeline, while no thread has it.
    idle_pipeline: Mutex<Option<Pipeline>>,
    waker: Waker,
    loop_waker: Waker,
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
    pub fn open(pipeline: Pipeline, loop_waker: Waker) -> io::Result<(CapturePipe, File)> {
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
            idle_pipeline: Mutex::new(Some(pipeline)),
            waker: Waker::new()?,
            loop_waker,
            pending,
        });
        Ok((CapturePipe(shared), writer))
    }

    /// The reading end, if no thread is watching it.
    pub fn unattended(&self) -> Option<Arc<File>> {
        let has_no_thread = lock(&self.0.idle_pipeline).is_some();
        if has_no_thread { lock(&self.0.state).pipe.clone() } else { None }
    }

    /// Whether it has a thread, or bytes that need one.
    pub fn is_in_use(&self) -> bool {
        self.unattended().is_none_or(|pipe| pipe::unread(&pipe) > 0)
    }

    pub fn start_reading(&self) {
        let mut idle = lock(&self.0.idle_pipeline);
        let Some(pipeline) = idle.take() else { return };
        let handed_over = Arc::new(Mutex::new(Some(pipeline)));
        let shared = self.0.clone();
        let taken = handed_over.clone();
        let read = move || {
            let pipeline = lock(&taken).take();
            if let Some(pipeline) = pipeline {
                shared.pass_on(pipeline);
            }
        };
        if thread::spawn(read).is_err() {
            // At the limit on processes, blocking is better than a command that hangs on its output.
            *idle = lock(&handed_over).take();
            idle.take_if(|pipeline| self.0.pass_on_a_little(pipeline) == Flow::Closed);
        }
    }

    pub fn nudge(&self) {
        self.0.waker.wake();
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
            drop(state);
            self.start_reading();
            self.nudge();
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
                    if thread::is_resting() && !pipeline.is_holding_back() {
                        // Under this lock, a marker has either come or will find no thread.
                        let mut idle = lock(&self.idle_pipeline);
                        if self.pending.is_empty() {
                            *idle = Some(pipeline);
                            return self.loop_waker.wake();
                        }
                    }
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
        self.close();
    }

    /// Does what can be done without waiting for a command or a stalled reader.
    fn pass_on_a_little(&self, pipeline: &mut Pipeline) -> Flow {
        let mut bytes = Vec::new();
        for _ in 0..STEPS_WITHOUT_THREAD {
            if !self.pending.reader_has_room() {
                // The pipe stays readable, and the event loop would spin.
                std::thread::sleep(Duration::from_millis(HOLD_BACK_MILLIS.into()));
                break;
            }
            let flow = match self.next(&mut bytes) {
                Some(Next::Bytes) => pipeline.take(&bytes),
                Some(Next::Marker(marker)) => self.follow(marker, pipeline),
                Some(Next::Wait(_)) | None => break,
            };
            if flow == Flow::Closed {
                self.close();
                return flow;
            }
        }
        Flow::Open
    }

    /// A command that writes from now on gets SIGPIPE, as it would have from the reader itself.
    fn close(&self) {
        lock(&self.state).pipe = None;
        self.pending.close();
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
                // The marker stays pending until the pipe has been closed.
                return Flow::Closed;
            }
        };
        self.pending.remove_oldest();
        flow
    }
}
