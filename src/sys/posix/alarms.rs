//! Sleeping until an absolute time on either clock, with the timeout of `poll`.

use std::io;
use std::time::{Duration, UNIX_EPOCH};

use nix::errno::Errno;
use nix::poll::{PollFd, PollTimeout, poll};

use crate::sys::clock::since_boot;

/// The system gives no notice when the clock is stepped, and a timeout doesn't run while the
/// machine sleeps. So the clock is read again this often.
const MAX_WAIT: Duration = Duration::from_secs(1);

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
        // `poll` counts whole milliseconds and may overshoot, so a plain sleep covers the last one.
        let millis = left().map(|left| left.min(MAX_WAIT).as_millis().saturating_sub(1) as u16);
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

/// The time until the earlier of a time since boot and a Unix time.
fn time_left(mono: Option<Duration>, wall: Option<Duration>) -> Option<Duration> {
    let mono = mono.map(|mono| mono.saturating_sub(since_boot()));
    let wall = wall.map(|wall| wall.saturating_sub(UNIX_EPOCH.elapsed().unwrap_or_default()));
    mono.into_iter().chain(wall).min()
}
