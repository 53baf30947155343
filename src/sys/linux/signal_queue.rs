//! Signals are blocked and read from a signalfd, which leaves every disposition as it was.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use nix::libc;
use nix::sys::signal::{SigSet, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::unistd::Pid;

use crate::sys::{disposition, process};

const FLAGS: SfdFlags = SfdFlags::SFD_CLOEXEC.union(SfdFlags::SFD_NONBLOCK);

pub struct SignalQueue {
    fd: SignalFd,
    wanted: SigSet,
}

impl SignalQueue {
    /// It takes the real-time signals too.
    pub fn of(wanted: SigSet) -> io::Result<SignalQueue> {
        let mut set = *wanted.as_ref();
        // SAFETY: `set` is initialised, and stays a valid set when valid signals are added.
        let wanted = unsafe {
            for real_time in libc::SIGRTMIN()..=libc::SIGRTMAX() {
                libc::sigaddset(&mut set, real_time);
            }
            SigSet::from_sigset_t_unchecked(set)
        };
        wanted.thread_block()?;
        Ok(SignalQueue { fd: SignalFd::with_flags(&wanted, FLAGS)?, wanted })
    }

    /// A signal's number, and whether the kernel sent it, as it does for a key press.
    pub fn next(&self) -> Option<(i32, bool)> {
        let info = self.fd.read_signal().ok()??;
        Some((info.ssi_signo as i32, info.ssi_code == libc::SI_KERNEL))
    }

    /// The copy makes a signalfd of its own, since gVisor ties one to the process that has made it.
    pub fn fork(&mut self) -> io::Result<Option<Pid>> {
        let child = process::fork_single_threaded()?;
        if child.is_none()
            && let Ok(own) = SignalFd::with_flags(&self.wanted, FLAGS)
        {
            self.fd = own;
        }
        Ok(child)
    }

    pub fn is_pending(signals: &[Signal]) -> bool {
        let mut pending = *SigSet::empty().as_ref();
        // SAFETY: `pending` is an initialised set, which these calls only fill in and read.
        unsafe {
            libc::sigpending(&mut pending);
            signals.iter().any(|&signal| libc::sigismember(&pending, signal as i32) == 1)
        }
    }

    /// Whether mtimer's caller had set the signal to be ignored.
    pub fn was_ignored(signal: Signal) -> bool {
        disposition::is_ignored(signal as i32)
    }

    /// For a child, before exec: gives signals the dispositions and the `mask` that mtimer got.
    pub fn undo(mask: &SigSet) {
        let _ = mask.thread_set_mask();
    }
}

impl AsFd for SignalQueue {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}
