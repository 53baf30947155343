//! Questions about the terminal and standard output.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;

use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::stat::{SFlag, fstat};
use nix::unistd::{getpgrp, tcgetpgrp};

pub fn has_controlling_terminal() -> bool {
    File::open("/dev/tty").is_ok()
}

/// Whether standard error is a terminal on which this process is in the foreground job.
pub fn is_foreground() -> bool {
    tcgetpgrp(io::stderr()) == Ok(getpgrp())
}

/// The bytes of whole lines that have been typed at standard error's terminal, and not yet read.
pub fn typed_ahead() -> i32 {
    let mut count: libc::c_int = 0;
    // SAFETY: FIONREAD writes one int, and a failure leaves it as it is.
    unsafe { libc::ioctl(libc::STDERR_FILENO, libc::FIONREAD, &mut count) };
    count
}

pub fn width(terminal: impl AsFd) -> Option<usize> {
    terminal_size::terminal_size_of(terminal).map(|(width, _)| width.0.into())
}

/// Whether standard output goes to another process, which may stop reading.
pub fn output_has_reader() -> bool {
    fstat(io::stdout()).is_ok_and(|stat| {
        matches!(
            SFlag::from_bits_truncate(stat.st_mode) & SFlag::S_IFMT,
            SFlag::S_IFIFO | SFlag::S_IFSOCK
        )
    })
}

/// Whether the other end of a pipe or socket has been closed.
pub fn is_hung_up(fd: impl AsFd) -> bool {
    poll(&mut [PollFd::new(fd.as_fd(), PollFlags::empty())], PollTimeout::ZERO) == Ok(1)
}
