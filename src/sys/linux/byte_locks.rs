//! Locks on single bytes that belong to one open file, with Linux's "open file description" locks.

use std::fs::{self, DirEntry, File};
use std::io;
use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use nix::errno::Errno;
use nix::fcntl::OFlag;
use nix::libc::{F_OFD_GETLK, F_OFD_SETLK};
use nix::unistd::Pid;

use crate::sys::folder::{Folder, Identity};
use crate::sys::lock::{Holder, LockKind, call, locked_bytes, try_set};
use crate::sys::process_locks::ProcessLocks;

/// gVisor before 2023 has no such locks.
static KERNEL_HAS_THEM: LazyLock<bool> = LazyLock::new(|| {
    let Ok(root) = File::open("/") else { return true };
    call(&root, F_OFD_GETLK, LockKind::Shared, 0..1).err() != Some(Errno::EINVAL)
});

/// Locks on single bytes of a file. They exclude other `ByteLocks`, even in this process, and last
/// until it is dropped.
pub enum ByteLocks {
    Native(File),
    Emulated(ProcessLocks),
}

impl ByteLocks {
    /// Makes the file if it isn't there.
    pub fn of_file(folder: &Folder, name: &str) -> io::Result<ByteLocks> {
        if *KERNEL_HAS_THEM {
            folder.file(name, OFlag::O_RDWR | OFlag::O_CREAT).map(ByteLocks::Native)
        } else {
            ProcessLocks::of_file(folder, name).map(ByteLocks::Emulated)
        }
    }

    /// Locks on the folder itself, which need no disk space.
    pub fn of_folder(folder: &Path, stand_in: &str) -> io::Result<ByteLocks> {
        if *KERNEL_HAS_THEM {
            File::open(folder).map(ByteLocks::Native)
        } else {
            ProcessLocks::of_folder(folder, stand_in).map(ByteLocks::Emulated)
        }
    }

    /// Returns false if another has it.
    pub fn try_lock(&self, byte: i64) -> io::Result<bool> {
        match self {
            ByteLocks::Native(file) => Ok(try_set(file, F_OFD_SETLK, LockKind::Exclusive, byte)?),
            ByteLocks::Emulated(locks) => locks.try_lock(byte),
        }
    }

    /// Takes a shared lock on a byte, to show others that it is in use.
    pub fn mark(&self, byte: i64) -> bool {
        match self {
            ByteLocks::Native(file) => {
                try_set(file, F_OFD_SETLK, LockKind::Shared, byte) == Ok(true)
            }
            ByteLocks::Emulated(locks) => locks.mark(byte),
        }
    }

    pub fn unmark(&self, byte: i64) {
        match self {
            ByteLocks::Native(file) => {
                let _ = try_set(file, F_OFD_SETLK, LockKind::Unlocked, byte);
            }
            ByteLocks::Emulated(locks) => locks.unmark(byte),
        }
    }

    pub fn marked_by_others(&self, range: Range<i64>) -> Vec<i64> {
        match self {
            ByteLocks::Native(file) => locked_bytes(file, F_OFD_GETLK, range),
            ByteLocks::Emulated(locks) => locks.marked_by_others(range),
        }
    }

    /// A process that has marked `byte`.
    pub fn marker_of(&self, byte: i64) -> Option<Holder> {
        match self {
            ByteLocks::Native(file) => find_marker(file, byte),
            ByteLocks::Emulated(locks) => locks.marker_of(byte),
        }
    }
}

/// `fcntl` names no process for such a lock, but `/proc` lists the locks of each open file.
fn find_marker(file: &File, byte: i64) -> Option<Holder> {
    let identity = Identity::of(file).ok()?;
    let has_marked = |descriptor: DirEntry, pid: Pid| {
        let info = format!("/proc/{pid}/fdinfo/{}", descriptor.file_name().display());
        let locks = fs::read_to_string(info).unwrap_or_default();
        locks.lines().any(|line| line.starts_with("lock:") && covers(line, byte))
            && fs::metadata(descriptor.path()).is_ok_and(|file| Identity::from(&file) == identity)
    };
    let marker = super::all_processes()?.into_iter().find(|process| {
        let mut descriptors =
            fs::read_dir(format!("/proc/{}/fd", process.pid)).into_iter().flatten();
        descriptors.any(|descriptor| descriptor.is_ok_and(|open| has_marked(open, process.pid)))
    })?;
    Some(Holder::new(marker.pid.as_raw()))
}

/// A line about a lock ends with its first and its last byte.
fn covers(line: &str, byte: i64) -> bool {
    let mut numbers = line.split_whitespace().rev().map(str::parse::<i64>);
    matches!((numbers.next(), numbers.next()), (Some(Ok(last)), Some(Ok(first))) if (first..=last).contains(&byte))
}
