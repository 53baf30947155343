//! The one place where a timer sleeps. With nothing due, nothing wakes it.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::sync::Arc;

use anyhow::{Context, Result};
use nix::poll::{PollFd, PollFlags};
use nix::unistd::{dup2_stderr, dup2_stdout};

use crate::control::Server;
use crate::schedule::Deadlines;
use crate::sys::signals::{self, Signals};
use crate::sys::thread::Waker;
use crate::sys::{Alarms, pipe, terminal};

pub struct Poller {
    alarms: Alarms,
    /// Rung by the other threads.
    waker: Waker,
    output: Output,
    /// For a job of a crontab, until it has closed.
    lifeline: Option<Arc<File>>,
}

/// What it means if the reader of standard output goes.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Output {
    /// There is no reader, or it has gone and that has been handled.
    Unwatched,
    /// The timer stops, as in `mtimer ... | head`.
    Pipeline,
    /// As when systemd's journal is restarted: the timer goes on without it.
    ServiceLog,
}

#[derive(Default)]
pub struct Ready {
    pub signals: bool,
    pub output_closed: bool,
    pub lifeline_closed: bool,
    /// A command has written to a pipe that no thread is reading.
    pub has_output: bool,
    /// For each of [`Server::descriptors`].
    pub control: Vec<bool>,
}

impl Poller {
    pub fn new(waker: Waker, lifeline: Option<Arc<File>>) -> Result<Poller> {
        let alarms = Alarms::new().context("cannot create a system timer")?;
        let output = if !terminal::output_has_reader() {
            Output::Unwatched
        } else if signals::outlives_reader(io::stdout()) {
            Output::ServiceLog
        } else {
            Output::Pipeline
        };
        Ok(Poller { alarms, waker, output, lifeline })
    }

    pub fn sleep(
        &mut self,
        deadlines: Deadlines,
        signals: &Signals,
        server: &Server,
        pipes: &[Arc<File>],
    ) -> Result<Ready> {
        let unix_time =
            deadlines.wall.map(|wall| wall.as_duration().try_into().unwrap_or_default());
        let stdout = io::stdout();
        let watches_output = self.output != Output::Unwatched;
        let own = [signals.as_fd(), self.waker.as_fd()];
        let pipe_fds = pipes.iter().map(AsFd::as_fd);
        let readable = own.into_iter().chain(pipe_fds).chain(server.descriptors());
        let mut fds: Vec<_> = readable.map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        if watches_output {
            fds.push(PollFd::new(stdout.as_fd(), pipe::HANG_UP));
        }
        if let Some(lifeline) = &self.lifeline {
            fds.push(PollFd::new(lifeline.as_fd(), PollFlags::POLLIN));
        }
        fds.extend(
            self.lifeline.as_ref().map(|lifeline| PollFd::new(lifeline.as_fd(), PollFlags::POLLIN)),
        );
        let mono = deadlines.mono.map(|mono| mono.0);
        let mut ready = self.alarms.wait(&fds, mono, unix_time).context("cannot wait")?;

        let pipes_from = own.len();
        let control_from = own.len() + pipes.len();
        // The results are taken from the end, in the reverse of the order above.
        let lifeline_closed = self.lifeline.is_some() && ready.pop() == Some(true);
        if lifeline_closed {
            self.lifeline = None;
        }
        let output_closed = watches_output && ready.pop() == Some(true) && self.reader_has_gone();
        let control = ready.split_off(control_from);
        if ready[1] {
            self.waker.reset();
        }
        let has_output = ready[pipes_from..].contains(&true);
        Ok(Ready { signals: ready[0], output_closed, lifeline_closed, has_output, control })
    }

    /// Whether the reader of standard output has left since the last sleep.
    pub fn output_just_closed(&mut self) -> bool {
        self.output != Output::Unwatched && pipe::is_hung_up(io::stdout()) && self.reader_has_gone()
    }

    /// Returns whether that should stop the timer.
    fn reader_has_gone(&mut self) -> bool {
        let output = std::mem::replace(&mut self.output, Output::Unwatched);
        if output == Output::ServiceLog {
            let _ = discard_closed_streams();
        }
        output == Output::Pipeline
    }
}

/// Points the closed streams at `/dev/null`. Otherwise every command that prints would fail from
/// now on.
fn discard_closed_streams() -> io::Result<()> {
    let null = pipe::discarded_output()?;
    if pipe::is_hung_up(io::stderr()) {
        dup2_stderr(&null)?;
    }
    Ok(dup2_stdout(&null)?)
}
