//! The fixed offset that spreads one job over many hosts.

use std::hash::Hasher;
use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::timer::Settings;
use crate::when::cron::Cron;

/// FNV is used because std's hasher may change between releases, which would move every job.
pub fn offset(settings: &Settings, host: &[u8]) -> Duration {
    let Ok(range @ 1..) = u64::try_from(settings.jitter.as_micros()) else {
        return Duration::ZERO;
    };
    let job = match &settings.timer_fcn {
        Some(command) if settings.name.is_numbered() => command.to_bytes(),
        _ => settings.name.as_str().into(),
    };
    let mut hasher = fnv::FnvHasher::default();
    // The padding carries a difference in the last byte up into the high bits, which decide.
    for part in [host, &[0], &job, &[0; 8]] {
        hasher.write(part);
    }
    Duration::from_micros(((u128::from(hasher.finish()) * u128::from(range)) >> 64) as u64)
}

/// The first firing strictly after `time`, with every firing shifted by `offset`.
pub fn firing_after(
    cron: &Cron,
    zone: &TimeZone,
    offset: Duration,
    time: Timestamp,
) -> Option<Timestamp> {
    cron.after(time.checked_sub(offset).ok()?, zone)?.checked_add(offset).ok()
}

/// A time among firings that are shifted by `old`, as it is among those that are shifted by `new`.
/// Before format version 5 the offset was not stored, and so is taken to be the same.
pub fn shifted(time: Timestamp, old: Option<Duration>, new: Duration) -> Timestamp {
    time.checked_sub(old.unwrap_or(new)).and_then(|time| time.checked_add(new)).unwrap_or(time)
}
