//! What `linux` offers, by calls that macOS and FreeBSD have too. The `posix` feature selects these
//! on Linux, so that they are tested.

mod alarms;
mod byte_locks;
mod processes;
mod signal_queue;
mod watch;

use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::PathBuf;

use nix::errno::Errno;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::select::{FD_SETSIZE, FdSet, select};
use nix::sys::time::{TimeVal, TimeValLike};

pub use alarms::Alarms;
pub use byte_locks::ByteLocks;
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
    // nix's `as_millis` panics where there is no limit.
    let mut limit = u32::try_from(timeout).ok().map(|millis| TimeVal::milliseconds(millis.into()));
    !matches!(select(None, None, &mut writable, None, limit.as_mut()), Ok(0) | Err(Errno::EINTR))
}

// The rest are shortcuts that only Linux has. Their callers have a fallback that works everywhere.

/// Ticks are forked ahead of their deadlines by duct.
pub const PREPARED_SPAWN: Option<Spawn> = None;

/// No other system lets a thread ask for a shorter time slice.
pub fn shorten_slice() {}

/// mtimer's own scheduling is never changed, so there is nothing to restore.
pub fn restore_scheduling() {}

/// Each descriptor is marked in turn.
pub fn close_all_at_exec() -> bool {
    false
}

/// There is no such path here. The caller makes a link in a temporary folder instead.
pub fn short_path_of(_: &Folder) -> Option<PathBuf> {
    None
}
