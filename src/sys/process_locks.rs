//! Locks on single bytes that belong to one open file, made of locks that belong to the process.
//!
//! Those don't tell its threads apart, and closing any descriptor of the file ends them all. So
//! the process opens each file once, never closes it, and keeps a table of who has which byte.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use nix::fcntl::OFlag;

use crate::sys::folder::{Folder, Identity};
use crate::sys::lock::{GET, Holder, LockKind, SET, call, locked_bytes, try_set};
use crate::sys::thread::lock;

static OPEN: Mutex<Vec<Arc<OpenFile>>> = Mutex::new(Vec::new());
static OWNERS: AtomicU64 = AtomicU64::new(0);

struct OpenFile {
    identity: Identity,
    file: File,
    /// Each byte, with its owner.
    locks: Mutex<Vec<(i64, u64)>>,
}

/// Locks on single bytes of a file. They exclude other `ProcessLocks`, even in this process, and last
/// until it is dropped.
pub struct ProcessLocks {
    open: Arc<OpenFile>,
    owner: u64,
}

impl ProcessLocks {
    /// Makes the file if it isn't there.
    pub fn of_file(folder: &Folder, name: &str) -> io::Result<ProcessLocks> {
        ProcessLocks::open(folder, name, OFlag::O_CREAT)
    }

    /// Locks that need no disk space. Closing any descriptor would release a lock on the folder
    /// itself, so these are on the file `stand_in`, which has to be in it already.
    pub fn of_folder(folder: &Path, stand_in: &str) -> io::Result<ProcessLocks> {
        ProcessLocks::open(&Folder::open(folder, OFlag::empty())?, stand_in, OFlag::empty())
    }

    fn open(folder: &Folder, name: &str, flags: OFlag) -> io::Result<ProcessLocks> {
        let mut all = lock(&OPEN);
        let owner = OWNERS.fetch_add(1, Ordering::Relaxed);
        let identity = folder.identity_of(name).ok();
        if let Some(open) = all.iter().find(|open| Some(open.identity) == identity) {
            return Ok(ProcessLocks { open: open.clone(), owner });
        }
        let file = folder.file(name, OFlag::O_RDWR | flags)?;
        let identity = Identity::of(&file)?;
        let open = Arc::new(OpenFile { identity, file, locks: Mutex::default() });
        all.push(open.clone());
        Ok(ProcessLocks { open, owner })
    }

    fn take(&self, byte: i64, kind: LockKind) -> io::Result<bool> {
        let mut locks = lock(&self.open.locks);
        let is_free = kind == LockKind::Shared || locks.iter().all(|&(other, _)| other != byte);
        let is_taken = is_free && try_set(&self.open.file, SET, kind, byte)?;
        locks.extend(is_taken.then_some((byte, self.owner)));
        Ok(is_taken)
    }

    /// Returns false if another has it.
    pub fn try_lock(&self, byte: i64) -> io::Result<bool> {
        self.take(byte, LockKind::Exclusive)
    }

    /// Takes a shared lock on a byte, to show others that it is in use.
    pub fn mark(&self, byte: i64) -> bool {
        self.take(byte, LockKind::Shared).unwrap_or(false)
    }

    pub fn unmark(&self, byte: i64) {
        self.release(|own| own == byte);
    }

    fn release(&self, is_meant: impl Fn(i64) -> bool) {
        let mut locks = lock(&self.open.locks);
        let own = locks.extract_if(.., |&mut (byte, owner)| owner == self.owner && is_meant(byte));
        for (byte, _) in own.collect::<Vec<_>>() {
            if locks.iter().all(|&(other, _)| other != byte) {
                let _ = try_set(&self.open.file, SET, LockKind::Unlocked, byte);
            }
        }
    }

    /// Another process that has marked `byte`.
    pub fn marker_of(&self, byte: i64) -> Option<Holder> {
        let found = call(&self.open.file, GET, LockKind::Exclusive, byte..byte + 1).ok()??;
        Some(Holder::new(found.pid))
    }

    pub fn marked_by_others(&self, range: Range<i64>) -> Vec<i64> {
        let mut bytes = locked_bytes(&self.open.file, GET, range.clone());
        let locks = lock(&self.open.locks);
        let others =
            locks.iter().filter(|(byte, owner)| *owner != self.owner && range.contains(byte));
        bytes.extend(others.map(|(byte, _)| byte));
        bytes
    }
}

impl Drop for ProcessLocks {
    fn drop(&mut self) {
        self.release(|_| true);
    }
}
