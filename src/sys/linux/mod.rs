//! What Linux does better by calls of its own. `posix` offers the same names.

mod alarms;
mod byte_locks;
mod processes;
mod seccomp;
mod signal_queue;
mod slice;
mod spawn;
mod watch;

use std::os::fd::BorrowedFd;
use std::path::{Path, PathBuf};

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};

pub use alarms::Alarms;
pub use byte_locks::ByteLocks;

pub use processes::*;
pub use signal_queue::SignalQueue;
pub use slice::{prefer_short_slices, restore_scheduling, shorten_slice};
pub use spawn::PREPARED_SPAWN;
pub use watch::{Watcher, signal_on_new_entries};

pub use super::pipe::poll_for_input as can_read;

use super::folder::Folder;

/// Whether a write would go through, or fail, without waiting for a reader.
pub fn can_write(fd: BorrowedFd, timeout: PollTimeout) -> bool {
    poll(&mut [PollFd::new(fd, PollFlags::POLLOUT)], timeout) == Ok(1)
}

/// Whether FIONREAD works on the writing end of a pipe too.
pub const WRITER_SEES_UNREAD: bool = true;

/// A short path to an open folder, where that takes no link.
pub fn short_path_of(folder: &Folder) -> Option<PathBuf> {
    use std::os::fd::AsRawFd;
    let path = format!("/proc/self/fd/{}", folder.as_file().as_raw_fd());
    Path::new(&path).exists().then(|| path.into())
}
