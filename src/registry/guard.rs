//! The lock under which a name's files are changed.
//!
//! Every name has one byte of a single file that is never removed. A lock file for each name
//! would have to be removed some time, and that races with whoever is opening it.

use std::hash::Hasher;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::sys::folder::Folder;
use crate::sys::lock::Bytes;
use crate::timer::name::Name;

const PATIENCE: Duration = Duration::from_secs(30);

pub(super) const LOCK_FILE: &str = "names.lock";
/// Names have the bytes below this.
pub(super) const NAME_BYTES: i64 = 1 << 62;

pub(super) fn open_lock_file(state: &Folder) -> std::io::Result<Bytes> {
    Bytes::of_file(state, LOCK_FILE)
}

/// Every release must give a name the same byte.
pub(super) fn byte_of(name: &[u8]) -> i64 {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(name);
    (hasher.finish() >> 2) as i64
}

/// Held while a name's files are changed.
#[must_use]
pub struct Guard {
    _locked: Bytes,
}

impl Guard {
    pub(super) fn try_for(state: &Folder, name: &Name) -> Result<Option<Guard>> {
        let attempt = || {
            let file = open_lock_file(state)?;
            let locked = file.try_lock(byte_of(name.as_str().as_bytes()))?;
            std::io::Result::Ok(locked.then_some(Guard { _locked: file }))
        };
        attempt().with_context(|| format!("{name}: cannot lock the name"))
    }

    /// Polls, because a holder that has been suspended must not hang everybody else.
    pub(super) fn wait_for(state: &Folder, name: &Name) -> Result<Guard> {
        let began = Instant::now();
        loop {
            if let Some(guard) = Guard::try_for(state, name)? {
                return Ok(guard);
            }
            ensure!(
                began.elapsed() < PATIENCE,
                "{name}: another mtimer has been changing it for {PATIENCE:?}: is that one suspended?"
            );
            std::thread::sleep(
                (began.elapsed() / 4).clamp(Duration::from_micros(200), Duration::from_millis(10)),
            );
        }
    }
}
