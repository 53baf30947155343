//! File locks, made with `fcntl` and with 64-bit offsets on every machine. The kernel releases them
//! however their holder ends, so they never go stale.

use std::fs::File;
use std::ops::Range;
use std::os::fd::AsRawFd;
use std::time::Duration;

use nix::errno::Errno;
use nix::libc;
use nix::unistd::Pid;
pub use wide::{GET, SET, SET_OR_WAIT};

pub use super::native::ByteLocks;

pub(super) fn wait_for(
    file: &File,
    kind: LockKind,
    byte: i64,
    pause: Duration,
) -> Result<(), Errno> {
    loop {
        match call(file, SET_OR_WAIT, kind, byte..byte + 1) {
            // The kernel counts all threads of a process as one owner, and so may report a deadlock
            // where there is none.
            Err(Errno::EDEADLK | Errno::EINTR) => std::thread::sleep(pause),
            result => return result.map(drop),
        }
    }
}

/// Locks a byte against other processes, even those that share this very `file`. Returns false if
/// another has it, unless it `waits`.
pub fn lock_for_process(file: &File, byte: i64, waits: bool) -> bool {
    if waits {
        let _ = wait_for(file, LockKind::Exclusive, byte, Duration::from_millis(1));
    }
    waits || try_set(file, SET, LockKind::Exclusive, byte) != Ok(false)
}

pub fn unlock_for_process(file: &File, byte: i64) {
    let _ = try_set(file, SET, LockKind::Unlocked, byte);
}

/// The process that holds a lock, as the kernel has just named it.
pub struct Holder(i32);

impl Holder {
    pub(super) fn new(pid: i32) -> Holder {
        Holder(pid)
    }

    /// Unknown if the holder is in another PID namespace or on another host.
    pub fn pid(&self) -> Option<Pid> {
        (self.0 > 0).then(|| Pid::from_raw(self.0))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum LockKind {
    Shared,
    Exclusive,
    Unlocked,
}

/// A lock that conflicts with the one that was asked about.
pub struct Conflict {
    pub bytes: Range<i64>,
    pub pid: i32,
}

/// glibc's `fcntl` takes offsets of 32 bits on such a machine, so the kernel is called directly.
#[cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "32"))]
mod wide {
    use nix::libc;
    pub use nix::libc::flock64 as Lock;

    pub const GET: i32 = 12;
    pub const SET: i32 = 13;
    pub const SET_OR_WAIT: i32 = 14;

    pub unsafe fn fcntl(fd: i32, command: i32, lock: *mut Lock) -> i32 {
        // SAFETY: the caller passes a valid lock.
        unsafe { libc::syscall(libc::SYS_fcntl64, fd, command, lock) }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu", target_pointer_width = "32")))]
mod wide {
    pub use nix::libc::{F_GETLK as GET, F_SETLK as SET, F_SETLKW as SET_OR_WAIT};
    pub use nix::libc::{fcntl, flock as Lock};
}

/// Calls `fcntl`. It gives a conflicting lock only for a `command` that asks for one, such as
/// [`GET`].
pub fn call(
    file: &File,
    command: i32,
    kind: LockKind,
    bytes: Range<i64>,
) -> Result<Option<Conflict>, Errno> {
    let code = |kind| match kind {
        LockKind::Shared => libc::F_RDLCK as libc::c_short,
        LockKind::Exclusive => libc::F_WRLCK as libc::c_short,
        LockKind::Unlocked => libc::F_UNLCK as libc::c_short,
    };
    // SAFETY: the structure is plain integers, for which zero is valid. Its fields vary by system.
    let mut lock: wide::Lock = unsafe { std::mem::zeroed() };
    lock.l_type = code(kind);
    lock.l_start = bytes.start;
    lock.l_len = bytes.end - bytes.start;
    // SAFETY: every command for locks takes a pointer to this structure.
    Errno::result(unsafe { wide::fcntl(file.as_raw_fd(), command, &raw mut lock) })?;
    let bytes = lock.l_start..lock.l_start.saturating_add(lock.l_len);
    Ok((lock.l_type != code(LockKind::Unlocked)).then_some(Conflict { bytes, pid: lock.l_pid }))
}

/// Returns false if another has the byte.
pub fn try_set(file: &File, command: i32, kind: LockKind, byte: i64) -> Result<bool, Errno> {
    match call(file, command, kind, byte..byte + 1) {
        Err(Errno::EAGAIN | Errno::EACCES) => Ok(false),
        result => result.map(|_| true),
    }
}

/// The single bytes of `range` that others have locked. `command` is the `fcntl` command that asks
/// for a lock.
pub fn locked_bytes(file: &File, command: i32, range: Range<i64>) -> Vec<i64> {
    let mut bytes = Vec::new();
    let mut unsearched = vec![range];
    while let Some(range) = unsearched.pop() {
        let ask = || call(file, command, LockKind::Exclusive, range.clone()).ok()?;
        let found = (!range.is_empty()).then(ask).flatten().map(|found| found.bytes);
        // The kernel reports any one of the locks, so both sides of it have yet to be searched.
        if let Some(found) = found.filter(|found| found.end - found.start == 1) {
            bytes.push(found.start);
            unsearched.extend([range.start..found.start, found.end..range.end]);
        }
    }
    bytes
}
