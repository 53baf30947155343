//! The clock that periods are kept by.

use std::time::Duration;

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
