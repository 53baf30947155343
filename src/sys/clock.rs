//! The clock that periods are kept by.

use std::time::{Duration, UNIX_EPOCH};

use nix::time::{ClockId, clock_gettime};

#[cfg(target_os = "linux")]
const SINCE_BOOT: ClockId = ClockId::CLOCK_BOOTTIME;
/// On macOS this one counts time asleep, and the one behind `Instant` doesn't. FreeBSD has none
/// better: its headers give this for `CLOCK_BOOTTIME`, and the libc crate one that stops in sleep.
#[cfg(not(target_os = "linux"))]
const SINCE_BOOT: ClockId = ClockId::CLOCK_MONOTONIC;

/// Unlike `Instant`, it counts time asleep.
pub fn since_boot() -> Duration {
    clock_gettime(SINCE_BOOT).map(Duration::from).unwrap_or_default()
}

/// Until the earlier of a time since boot and a Unix time.
pub(super) fn time_left(mono: Option<Duration>, wall: Option<Duration>) -> Option<Duration> {
    let mono = mono.map(|mono| mono.saturating_sub(since_boot()));
    let wall = wall.map(|wall| wall.saturating_sub(UNIX_EPOCH.elapsed().unwrap_or_default()));
    mono.into_iter().chain(wall).min()
}
