//! Reading the clocks, and sleeping until an absolute time on either.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::time::TimeSpec;
use nix::sys::timerfd::{self, Expiration, TimerFd, TimerFlags, TimerSetTimeFlags};
use nix::time::{ClockId, clock_gettime};

/// Time since boot. Unlike `Instant`, it counts time asleep.
pub fn since_boot() -> Duration {
    clock_gettime(ClockId::CLOCK_BOOTTIME).map(Duration::from).unwrap_or_default()
}

/// A descriptor that becomes readable at a set time. The kernel adds no timer slack to it.
pub struct Alarm {
    timer: TimerFd,
    flags: TimerSetTimeFlags,
    armed: Option<Duration>,
}

impl Alarm {
    /// An alarm set in time since boot.
    pub fn monotonic() -> io::Result<Alarm> {
        Alarm::new(timerfd::ClockId::CLOCK_BOOTTIME, TimerSetTimeFlags::empty())
    }

    /// An alarm set in Unix time. It also rings when the clock is stepped.
    pub fn wall() -> io::Result<Alarm> {
        Alarm::new(timerfd::ClockId::CLOCK_REALTIME, TimerSetTimeFlags::TFD_TIMER_CANCEL_ON_SET)
    }

    fn new(clock: timerfd::ClockId, flags: TimerSetTimeFlags) -> io::Result<Alarm> {
        let timer = TimerFd::new(clock, TimerFlags::TFD_CLOEXEC | TimerFlags::TFD_NONBLOCK)?;
        Ok(Alarm { timer, flags: flags | TimerSetTimeFlags::TFD_TIMER_ABSTIME, armed: None })
    }

    /// Returns false if the clock was stepped since the last call, so that `at` may be stale.
    pub fn set(&mut self, at: Option<Duration>) -> io::Result<bool> {
        if self.armed == at {
            return Ok(true);
        }
        self.armed = at;
        // Zero disarms, so the earliest real time is one nanosecond.
        let time = at.map_or(Duration::ZERO, |at| at.max(Duration::from_nanos(1)));
        match self.timer.set(Expiration::OneShot(TimeSpec::from_duration(time)), self.flags) {
            Ok(()) => Ok(true),
            Err(Errno::ECANCELED) => Ok(false),
            Err(errno) => Err(errno.into()),
        }
    }

    /// Makes the next [`Alarm::set`] reach the kernel, which is what silences a ringing alarm.
    pub fn acknowledge(&mut self) {
        self.armed = Some(Duration::MAX);
    }
}

impl AsFd for Alarm {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.timer.as_fd()
    }
}

/// An alarm that one thread sets and another waits for. Setting it wakes nobody.
pub struct Watchdog(TimerFd);

impl Watchdog {
    pub fn new() -> io::Result<Watchdog> {
        Ok(Watchdog(TimerFd::new(timerfd::ClockId::CLOCK_MONOTONIC, TimerFlags::TFD_CLOEXEC)?))
    }

    pub fn set(&self, after: Option<Duration>) {
        // Zero disarms.
        let time = after.map_or(Duration::ZERO, |after| after.max(Duration::from_nanos(1)));
        let _ = self
            .0
            .set(Expiration::OneShot(TimeSpec::from_duration(time)), TimerSetTimeFlags::empty());
    }

    pub fn wait(&self) {
        let _ = self.0.wait();
    }
}
