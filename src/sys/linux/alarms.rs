//! Sleeping until an absolute time on either clock, with timerfd. The kernel adds no slack to it.

use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::time::{Duration, UNIX_EPOCH};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use rustix::io::Errno;
use rustix::time::{
    Itimerspec, TimerfdClockId, TimerfdFlags, TimerfdTimerFlags, Timespec, timerfd_create,
    timerfd_settime,
};

use super::slice;

/// The wall alarm only fires at a step of the clock while it is set, so with nothing to wait for it is
/// set this far ahead. A fixed time would overflow on older 32-bit kernels, or come some day.
const FAR_AHEAD: Duration = Duration::from_secs(365 * 86_400);

pub struct Alarms {
    mono: Alarm,
    /// This one also fires when the clock is stepped.
    wall: Alarm,
    far_ahead: Duration,
}

impl Alarms {
    pub fn new() -> io::Result<Alarms> {
        Ok(Alarms {
            mono: Alarm::new(TimerfdClockId::Boottime, TimerfdTimerFlags::empty())?,
            wall: Alarm::new(TimerfdClockId::Realtime, TimerfdTimerFlags::CANCEL_ON_SET)?,
            far_ahead: Duration::ZERO,
        })
    }

    /// Waits for any of `fds`, for `mono` as time since boot, or for `wall` as Unix time. It may
    /// return sooner. Says of each descriptor whether it is ready.
    pub fn wait(
        &mut self,
        fds: &[PollFd],
        mono: Option<Duration>,
        wall: Option<Duration>,
    ) -> io::Result<Vec<bool>> {
        if mono.is_some() || wall.is_some() {
            slice::shorten_slice();
        }
        self.mono.set(mono)?;
        let now = UNIX_EPOCH.elapsed().unwrap_or_default();
        if self.far_ahead <= now {
            self.far_ahead = now + FAR_AHEAD;
        }
        let is_current = self.wall.set(wall.or(Some(self.far_ahead)))?;
        let timeout = if is_current { PollTimeout::NONE } else { PollTimeout::ZERO };
        let own =
            [&self.mono, &self.wall].map(|own| PollFd::new(own.fd.as_fd(), PollFlags::POLLIN));
        let mut all = [fds, &own].concat();

        match poll(&mut all, timeout) {
            Ok(_) | Err(nix::errno::Errno::EINTR) => {}
            Err(errno) => return Err(errno.into()),
        }
        let mut ready: Vec<_> = all.iter().map(|fd| fd.any() != Some(false)).collect();
        for alarm in [&mut self.wall, &mut self.mono] {
            if ready.pop() == Some(true) {
                // A timerfd stays readable until it is set again, so make the next call set it.
                alarm.armed = Some(Duration::MAX);
            }
        }
        Ok(ready)
    }
}

struct Alarm {
    fd: OwnedFd,
    flags: TimerfdTimerFlags,
    armed: Option<Duration>,
}

impl Alarm {
    fn new(clock: TimerfdClockId, flags: TimerfdTimerFlags) -> io::Result<Alarm> {
        let fd = timerfd_create(clock, TimerfdFlags::CLOEXEC | TimerfdFlags::NONBLOCK)?;
        Ok(Alarm { fd, flags: flags | TimerfdTimerFlags::ABSTIME, armed: None })
    }

    /// Returns false if the clock was stepped since the last call, so that `at` may be stale.
    fn set(&mut self, at: Option<Duration>) -> io::Result<bool> {
        if std::mem::replace(&mut self.armed, at) == at {
            return Ok(true);
        }
        let mut result = timerfd_settime(&self.fd, self.flags, &once(at));
        // gVisor refuses this flag. A step of the clock is then only seen at the next deadline.
        if matches!(result, Err(Errno::INVAL))
            && self.flags.contains(TimerfdTimerFlags::CANCEL_ON_SET)
        {
            self.flags.remove(TimerfdTimerFlags::CANCEL_ON_SET);
            result = timerfd_settime(&self.fd, self.flags, &once(at));
        }
        match result {
            Ok(_) => Ok(true),
            Err(Errno::CANCELED) => Ok(false),
            Err(errno) => Err(errno.into()),
        }
    }
}

/// rustix's seconds have 64 bits on every machine, and nix's don't.
fn once(time: Option<Duration>) -> Itimerspec {
    // Zero disarms, so the earliest real time is one nanosecond.
    let time = time.map_or(Duration::ZERO, |time| time.max(Duration::from_nanos(1)));
    let it_value = Timespec::try_from(time).unwrap_or(Timespec { tv_sec: i64::MAX, tv_nsec: 0 });
    Itimerspec { it_interval: Timespec::default(), it_value }
}
