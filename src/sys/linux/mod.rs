//! What Linux does better by calls of its own. `posix` offers the same names.

mod alarms;
mod byte_locks;

mod processes;
mod signal_queue;
mod slice;
mod spawn;
mod watch;

use std::os::fd::BorrowedFd;
use std::path::{Path, PathBuf};

use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

pub use alarms::Alarms;
pub use byte_locks::ByteLocks;

pub use processes::*;
pub use signal_queue::SignalQueue;
pub use slice::{restore_scheduling, shorten_slice};
pub use spawn::PREPARED_SPAWN;
pub use watch::Watcher;

use super::folder::Folder;

/// Whether a write would go through, or fail, without waiting for a reader.
pub fn can_write(fd: BorrowedFd, timeout: PollTimeout) -> bool {
    poll(&mut [PollFd::new(fd, PollFlags::POLLOUT)], timeout) == Ok(1)
}

/// Makes exec close every descriptor from 3 on. False before Linux 5.11, or in a sandbox that
/// doesn't know the call, and then each has to be marked in turn.
pub fn close_all_at_exec() -> bool {
    // SAFETY: this only sets a flag on descriptors, whoever owns them.
    unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, libc::CLOSE_RANGE_CLOEXEC) == 0 }
}

/// A short path to an open folder, where that takes no link.
pub fn short_path_of(folder: &Folder) -> Option<PathBuf> {
    use std::os::fd::AsRawFd;
    let path = format!("/proc/self/fd/{}", folder.as_file().as_raw_fd());
    Path::new(&path).exists().then(|| path.into())
}
