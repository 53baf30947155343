//! Locks on single bytes that belong to one open file, with Linux's "open file description" locks.

use std::fs::{self, DirEntry, File};
use std::io;
use std::ops::Range;
use std::path::Path;

use nix::fcntl::OFlag;
use nix::libc::{F_OFD_GETLK, F_OFD_SETLK};
use nix::unistd::Pid;

use crate::sys::folder::{Folder, Identity};
use crate::sys::lock::{Holder, LockKind, locked_bytes, try_set};

/// Locks on single bytes of a file. They exclude other `ByteLocks`, even in this process, and last
/// until it is dropped.
pub struct ByteLocks(File);

impl ByteLocks {
    /// Makes the file if it isn't there.
    pub fn of_file(folder: &Folder, name: &str) -> io::Result<ByteLocks> {
        folder.file(name, OFlag::O_RDWR | OFlag::O_CREAT).map(ByteLocks)
    }

    /// Locks on the folder itself, which need no disk space.
    pub fn of_folder(folder: &Path, _stand_in: &str) -> io::Result<ByteLocks> {
        File::open(folder).map(ByteLocks)
    }

    /// Returns false if another has it.
    pub fn try_lock(&self, byte: i64) -> io::Result<bool> {
        Ok(try_set(&self.0, F_OFD_SETLK, LockKind::Exclusive, byte)?)
    }

    /// Takes a shared lock on a byte, to show others that it is in use.
    pub fn mark(&self, byte: i64) -> bool {
        try_set(&self.0, F_OFD_SETLK, LockKind::Shared, byte) == Ok(true)
    }

    pub fn unmark(&self, byte: i64) {
        let _ = try_set(&self.0, F_OFD_SETLK, LockKind::Unlocked, byte);
    }

    pub fn marked_by_others(&self, range: Range<i64>) -> Vec<i64> {
        locked_bytes(&self.0, F_OFD_GETLK, range)
    }

    /// A process that has marked `byte`. `fcntl` names none for such a lock, but `/proc` lists the
    /// locks of each open file.
    pub fn marker_of(&self, byte: i64) -> Option<Holder> {
        let identity = Identity::of(&self.0).ok()?;
        let has_marked = |descriptor: DirEntry, pid: Pid| {
            let info = format!("/proc/{pid}/fdinfo/{}", descriptor.file_name().display());
            let locks = fs::read_to_string(info).unwrap_or_default();
            locks.lines().any(|line| line.starts_with("lock:") && covers(line, byte))
                && fs::metadata(descriptor.path())
                    .is_ok_and(|file| Identity::from(&file) == identity)
        };
        let marker = super::all_processes()?.into_iter().find(|process| {
            let mut descriptors =
                fs::read_dir(format!("/proc/{}/fd", process.pid)).into_iter().flatten();
            descriptors.any(|descriptor| descriptor.is_ok_and(|open| has_marked(open, process.pid)))
        })?;
        Some(Holder::new(marker.pid.as_raw()))
    }
}

/// A line about a lock ends with its first and its last byte.
fn covers(line: &str, byte: i64) -> bool {
    let mut numbers = line.split_whitespace().rev().map(str::parse::<i64>);
    matches!((numbers.next(), numbers.next()), (Some(Ok(last)), Some(Ok(first))) if (first..=last).contains(&byte))
}
