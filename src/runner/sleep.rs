//! The one place where a timer waits. With nothing due, nothing wakes it.

use std::io;
use std::os::fd::AsFd;

use anyhow::{Context, Result};
use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

use crate::registry::Registration;
use crate::schedule::Deadlines;
use crate::sys::clock::Alarm;
use crate::sys::signals::Signals;
use crate::sys::terminal;

pub struct Sleeper {
    mono: Alarm,
    wall: Alarm,
    /// Standard output has a reader, whose leaving has not been reported yet.
    watches_output: bool,
}

#[derive(Default)]
pub struct Ready {
    pub signals: bool,
    pub output_closed: bool,
    /// For each of [`Registration::descriptors`].
    pub control: Vec<bool>,
}

impl Sleeper {
    pub fn new() -> Result<Sleeper> {
        let alarms = Alarm::monotonic().and_then(|mono| Ok((mono, Alarm::wall()?)));
        let (mono, wall) = alarms.context("cannot create a system timer")?;
        Ok(Sleeper { mono, wall, watches_output: terminal::output_has_reader() })
    }

    pub fn sleep(
        &mut self,
        deadlines: Deadlines,
        signals: &Signals,
        registration: Option<&Registration>,
    ) -> Result<Ready> {
        let unix_time =
            deadlines.wall.map(|wall| wall.as_duration().try_into().unwrap_or_default());
        self.mono.set(deadlines.mono.map(|mono| mono.0))?;
        let timeout = if self.wall.set(unix_time)? { PollTimeout::NONE } else { PollTimeout::ZERO };

        let stdout = io::stdout();
        let own = [signals.as_fd(), self.mono.as_fd(), self.wall.as_fd()];
        let readable =
            own.into_iter().chain(registration.into_iter().flat_map(Registration::descriptors));
        let mut fds: Vec<_> = readable.map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        // Asking for no events still reports a closed end.
        fds.extend(self.watches_output.then(|| PollFd::new(stdout.as_fd(), PollFlags::empty())));
        match poll(&mut fds, timeout) {
            Err(Errno::EINTR) => return Ok(Ready::default()),
            result => result.context("cannot wait")?,
        };

        let mut ready: Vec<bool> = fds.iter().map(|fd| fd.any() != Some(false)).collect();
        let output_closed = self.watches_output && ready.pop() == Some(true);
        self.watches_output &= !output_closed;
        let control = ready.split_off(own.len());
        for (alarm, rang) in [&mut self.mono, &mut self.wall].into_iter().zip(&ready[1..]) {
            if *rang {
                alarm.acknowledge();
            }
        }
        Ok(Ready { signals: ready[0], output_closed, control })
    }

    /// Whether the reader of standard output has left since the last sleep.
    pub fn output_just_closed(&mut self) -> bool {
        let closed = self.watches_output && terminal::is_hung_up(io::stdout());
        self.watches_output &= !closed;
        closed
    }
}
