//! Sleeping until an absolute time on either clock, with the timeout of `poll`.

use std::io;
use std::sync::{Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::poll::{PollFd, PollTimeout, poll};

use crate::sys::clock::time_left;
use crate::sys::thread::lock;

/// Nothing tells of a step of the clock, and a timeout doesn't run while the machine sleeps.
const LONGEST_WAIT: Duration = Duration::from_secs(1);

pub struct Alarms;

impl Alarms {
    pub fn new() -> io::Result<Alarms> {
        Ok(Alarms)
    }

    /// Waits for any of `fds`, for `mono` as time since boot, or for `wall` as Unix time. It may
    /// return sooner. Says of each descriptor whether it is ready.
    pub fn wait(
        &mut self,
        fds: &[PollFd],
        mono: Option<Duration>,
        wall: Option<Duration>,
    ) -> io::Result<Vec<bool>> {
        let left = || time_left(mono, wall);
        // It counts whole milliseconds and may overshoot, so the last one is slept apart.
        let millis = left().map(|left| left.min(LONGEST_WAIT).as_millis().saturating_sub(1) as u16);
        let mut fds = fds.to_vec();
        match poll(&mut fds, PollTimeout::from(millis)) {
            Ok(0) => {
                let rest = left().filter(|&rest| rest < Duration::from_millis(2));
                std::thread::sleep(rest.unwrap_or_default());
            }
            Ok(_) | Err(Errno::EINTR) => {}
            Err(errno) => return Err(errno.into()),
        }
        Ok(fds.iter().map(|fd| fd.any() != Some(false)).collect())
    }
}

/// An alarm that one thread sets and another waits for.
pub struct Watchdog {
    times: Mutex<Times>,
    changed: Condvar,
}

#[derive(Default)]
struct Times {
    due: Option<Instant>,
    /// When the waiting thread will look again by itself. It is only woken if that is too late.
    next_look: Option<Instant>,
}

impl Watchdog {
    pub fn new() -> io::Result<Watchdog> {
        Ok(Watchdog { times: Mutex::default(), changed: Condvar::new() })
    }

    pub fn set(&self, after: Option<Duration>) {
        let mut times = lock(&self.times);
        times.due = after.map(|after| Instant::now() + after);
        if times.due.is_some_and(|due| times.next_look.is_none_or(|look| look > due)) {
            times.next_look = times.due;
            self.changed.notify_one();
        }
    }

    pub fn wait(&self) {
        let mut times = lock(&self.times);
        while times.due.take_if(|due| *due <= Instant::now()).is_none() {
            times.next_look = times.due.or(times.next_look.filter(|&look| look > Instant::now()));
            times = match times.next_look.map(|look| look.saturating_duration_since(Instant::now()))
            {
                Some(left) => {
                    self.changed.wait_timeout(times, left).unwrap_or_else(PoisonError::into_inner).0
                }
                None => self.changed.wait(times).unwrap_or_else(PoisonError::into_inner),
            };
        }
    }
}
