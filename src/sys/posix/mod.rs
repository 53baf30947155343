//! What `linux` offers, by calls that macOS and FreeBSD have too. The `posix` feature selects these
//! on Linux, so that they are tested.

mod alarms;
mod processes;
mod signal_queue;
mod watch;

use std::fs::File;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::select::{FD_SETSIZE, FdSet, select};
use nix::sys::time::{TimeVal, TimeValLike};

pub use super::process_locks::ProcessLocks as ByteLocks;
pub use alarms::Alarms;
pub use processes::*;
pub use signal_queue::SignalQueue;
pub use watch::Watcher;

use super::child::Spawn;
use super::folder::Folder;

/// Whether a write would go through, or fail, without waiting for a reader. macOS can't `poll` a
/// terminal.
pub fn can_write(fd: BorrowedFd, timeout: PollTimeout) -> bool {
    if fd.as_raw_fd() as usize >= FD_SETSIZE {
        return poll(&mut [PollFd::new(fd, PollFlags::POLLOUT)], timeout) == Ok(1);
    }
    let mut writable = FdSet::new();
    writable.insert(fd);
    let ready = select(None, None, &mut writable, None, limit_of(timeout).as_mut());
    !matches!(ready, Ok(0) | Err(Errno::EINTR))
}

/// Says of each descriptor whether a read would go through, or fail, without waiting.
pub fn can_read(fds: &[BorrowedFd], timeout: PollTimeout) -> Vec<bool> {
    if fds.iter().any(|fd| fd.as_raw_fd() as usize >= FD_SETSIZE) {
        return super::pipe::poll_for_input(fds, timeout);
    }
    let mut readable = FdSet::new();
    for &fd in fds {
        readable.insert(fd);
    }
    let is_valid = select(None, &mut readable, None, None, limit_of(timeout).as_mut()).is_ok();
    fds.iter().map(|&fd| is_valid && readable.contains(fd)).collect()
}

fn limit_of(timeout: PollTimeout) -> Option<TimeVal> {
    // nix's `as_millis` panics where there is no limit.
    u32::try_from(timeout).ok().map(|millis| TimeVal::milliseconds(millis.into()))
}

/// FIONREAD on the writing end of a pipe gives what could be read from that end, which is nothing.
pub const WRITER_SEES_UNREAD: bool = false;

// The rest are shortcuts that only Linux has. Their callers have a fallback that works everywhere.

/// Ticks are forked ahead of their deadlines by duct.
pub const PREPARED_SPAWN: Option<Spawn> = None;

/// No other system lets a thread ask for a shorter time slice.
pub fn prefer_short_slices() {}

pub fn shorten_slice() {}

/// mtimer's own scheduling is never changed, so there is nothing to restore.
pub fn restore_scheduling() {}

/// There is no such notice here. A change is found when the timer next looks.
pub fn signal_on_new_entries(_: &Path) -> Option<File> {
    None
}

/// There is no such path here. The caller makes a link in a temporary folder instead.
pub fn short_path_of(_: &Folder) -> Option<PathBuf> {
    None
}
