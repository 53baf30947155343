//! One pipe that commands write to, the thread that reads it, and the marks between their bytes.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use super::pipeline::{Course, Flow, Source};
use crate::streams::pending::Unwritten;
use crate::sys::pipe;
use crate::sys::thread::{self, Bell, lock};

const CHUNK: u64 = 64 * 1024;

#[derive(Clone)]
pub enum Mark {
    /// What follows comes from there.
    From(Source),
    CallbackEnded,
    TaskEnded {
        succeeded: bool,
    },
    Close,
}

pub struct Tap(Arc<Shared>);

struct Shared {
    inflow: Mutex<Inflow>,
    bell: Bell,
    /// Has a piece for each mark that somebody may wait for.
    unwritten: Arc<Unwritten>,
}

/// The pipe is only read under this lock, and without waiting, so a mark's place is exact.
struct Inflow {
    /// None once it has been closed.
    pipe: Option<Arc<File>>,
    /// How many bytes have been read from it.
    position: u64,
    /// Each with the position at which it takes effect.
    marks: VecDeque<(u64, Mark)>,
    /// The position of the latest [`Mark::CallbackEnded`].
    settled: u64,
}

enum Next {
    Bytes,
    Mark(Mark),
    Wait(Arc<File>),
}

impl Tap {
    /// Also gives the end to write to.
    pub fn open(course: Course) -> io::Result<(Tap, File)> {
        let (reader, writer) = pipe::for_polling()?;
        let inflow = Inflow {
            pipe: Some(Arc::new(reader)),
            position: 0,
            marks: VecDeque::new(),
            settled: 0,
        };
        let unwritten = Unwritten::of_commands(course.reader());
        let shared = Arc::new(Shared { inflow: Mutex::new(inflow), bell: Bell::new()?, unwritten });
        let own = shared.clone();
        thread::spawn(move || own.pass_on(course))?;
        Ok((Tap(shared), writer))
    }

    pub fn unwritten(&self) -> &Unwritten {
        &self.0.unwritten
    }

    pub fn mark(&self, mut mark: Mark) {
        let mut inflow = lock(&self.0.inflow);
        let Some(pipe) = &inflow.pipe else { return };
        let position = inflow.position + pipe::unread(pipe);
        // A callback that printed nothing leaves nothing to finish, so the thread can sleep on.
        if matches!(mark, Mark::CallbackEnded)
            && std::mem::replace(&mut inflow.settled, position) == position
        {
            mark = Mark::From(Source::default());
        }
        // With no bytes between two marks of a kind, one will do. That bounds them during a stall.
        let here = inflow.marks.iter().rev().take_while(|(at, _)| *at == position);
        let twin = here
            .into_iter()
            .position(|(_, other)| std::mem::discriminant(other) == std::mem::discriminant(&mark));
        let is_awaited = !matches!(mark, Mark::From(_));
        match twin.map(|from_end| inflow.marks.len() - 1 - from_end) {
            Some(_) if is_awaited => return,
            Some(index) => drop(inflow.marks.remove(index)),
            None => {}
        }
        inflow.marks.push_back((position, mark));
        if is_awaited {
            self.0.unwritten.add();
            self.0.bell.ring();
        }
    }
}

impl Shared {
    fn pass_on(&self, mut course: Course) {
        let mut bytes = Vec::new();
        while let Some(next) = self.next(&mut bytes) {
            let flow = match next {
                Next::Bytes => course.take(&bytes),
                Next::Mark(mark) => self.follow(mark, &mut course),
                Next::Wait(pipe) => {
                    let mut fds = [pipe.as_fd(), self.bell.as_fd()]
                        .map(|fd| PollFd::new(fd, PollFlags::POLLIN));
                    if poll(&mut fds, PollTimeout::NONE).is_ok() && fds[1].any() == Some(true) {
                        self.bell.silence();
                    }
                    Flow::Open
                }
            };
            if flow == Flow::Closed {
                break;
            }
        }
        // A command that writes now gets SIGPIPE, as it would have from the reader itself.
        lock(&self.inflow).pipe = None;
        self.unwritten.clear();
    }

    fn next(&self, bytes: &mut Vec<u8>) -> Option<Next> {
        let mut inflow = lock(&self.inflow);
        let pipe = inflow.pipe.clone()?;
        let until_mark =
            inflow.marks.front().map_or(CHUNK, |(at, _)| at.saturating_sub(inflow.position));
        if until_mark == 0 {
            return inflow.marks.pop_front().map(|(_, mark)| Next::Mark(mark));
        }
        // Asking first keeps the buffer as small as the output is.
        bytes.resize(pipe::unread(&pipe).min(until_mark).min(CHUNK) as usize, 0);
        let count = if bytes.is_empty() { 0 } else { (&*pipe).read(bytes).unwrap_or(0) };
        bytes.truncate(count);
        inflow.position += count as u64;
        Some(if count > 0 { Next::Bytes } else { Next::Wait(pipe) })
    }

    fn follow(&self, mark: Mark, course: &mut Course) -> Flow {
        let flow = match mark {
            Mark::From(source) => return course.switch_to(source),
            Mark::CallbackEnded => course.switch_to(Source::default()),
            Mark::TaskEnded { succeeded } => course.release(succeeded),
            Mark::Close => {
                let pipe = lock(&self.inflow).pipe.clone();
                course.close(pipe.filter(|pipe| !pipe::is_hung_up(pipe) || pipe::unread(pipe) > 0));
                Flow::Closed
            }
        };
        self.unwritten.remove_oldest();
        flow
    }
}
