//! Collects what one callback writes, for `mtimer watch`.

use std::hash::Hasher;
use std::sync::{Arc, Mutex};

use fnv::FnvHasher;

use crate::sys::thread::lock;

pub const KEPT_BYTES: usize = 1 << 20;

/// One callback's output. Any amount of it takes limited memory.
#[derive(Default)]
pub struct Collected {
    /// The first [`KEPT_BYTES`].
    pub bytes: Vec<u8>,
    length: u64,
    hasher: FnvHasher,
}

/// Tells two outputs apart by all their bytes, those that were not kept too.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Fingerprint {
    length: u64,
    hash: u64,
}

impl Collected {
    pub fn add(&mut self, bytes: &[u8]) {
        let room = KEPT_BYTES - self.bytes.len();
        self.bytes.extend(&bytes[..bytes.len().min(room)]);
        self.length += bytes.len() as u64;
        self.hasher.write(bytes);
    }

    pub fn is_cut(&self) -> bool {
        self.length > KEPT_BYTES as u64
    }

    pub fn fingerprint(&self) -> Fingerprint {
        Fingerprint { length: self.length, hash: self.hasher.finish() }
    }
}

/// Holds the output of the latest callback that has written any, with that callback's number.
#[derive(Clone, Default)]
pub struct Collector(Arc<Mutex<(u64, Collected)>>);

impl Collector {
    pub(super) fn add(&self, call: u64, bytes: &[u8]) {
        let mut latest = lock(&self.0);
        if latest.0 != call {
            *latest = (call, Collected::default());
        }
        latest.1.add(bytes);
    }

    pub(super) fn take(&self, call: u64) -> Collected {
        let (latest, collected) = std::mem::take(&mut *lock(&self.0));
        if latest == call { collected } else { Collected::default() }
    }

    /// Looks at what the running callback has written so far.
    pub fn peek<T>(&self, look: impl FnOnce(&Collected) -> T) -> T {
        look(&lock(&self.0).1)
    }
}
