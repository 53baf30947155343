//! Signals are noted by a handler on the main thread, which makes a pipe readable.
//!
//! They can't be left blocked: macOS keeps a blocked signal for one thread of its own choice.

use std::ffi::c_void;
use std::fs::File;
use std::io::{self, Read};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32};

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use nix::unistd::Pid;

use crate::sys::{disposition, pipe, process};

/// FreeBSD has the most signals.
const COUNT: usize = 129;
/// The numbers just below are the thread library's.
const FIRST_REAL_TIME: i32 = 34;

struct Slot {
    is_taken: AtomicBool,
    was_ignored: AtomicBool,
    is_pending: AtomicBool,
    is_from_kernel: AtomicBool,
}

static SLOTS: [Slot; COUNT] = [const {
    Slot {
        is_taken: AtomicBool::new(false),
        was_ignored: AtomicBool::new(false),
        is_pending: AtomicBool::new(false),
        is_from_kernel: AtomicBool::new(false),
    }
}; COUNT];
static WAKE_FD: AtomicI32 = AtomicI32::new(-1);

/// The code of a signal that `kill` has sent.
const SI_USER: i32 = if cfg!(target_os = "linux") { 0 } else { 0x10001 };

/// macOS and FreeBSD may give a terminal's signal the code 0. On Linux that is `si_user`, and a
/// sender outside the container has no pid either.
fn is_from_kernel(code: i32, sender: libc::pid_t, si_user: i32) -> bool {
    sender == 0 && code >= 0 && code != si_user
}

extern "C" fn note(signal: i32, info: *mut libc::siginfo_t, _: *mut c_void) {
    let (Some(slot), errno) = (SLOTS.get(signal as usize), Errno::last()) else { return };
    // SAFETY: under SA_SIGINFO the system passes a valid `siginfo_t`.
    let is_from_kernel = unsafe { is_from_kernel((*info).si_code, (*info).si_pid(), SI_USER) };
    slot.is_from_kernel.store(is_from_kernel, SeqCst);
    slot.is_pending.store(true, SeqCst);
    // SAFETY: `write` may be called in a handler, and reads one byte of a constant.
    unsafe { libc::write(WAKE_FD.load(SeqCst), c"".as_ptr().cast(), 1) };
    errno.set();
}

fn slots() -> impl Iterator<Item = (i32, &'static Slot)> {
    (0..).zip(&SLOTS)
}

/// The pipe's reading end. The other is never closed, since a handler may write at any time.
pub struct SignalQueue(File);

impl SignalQueue {
    /// It takes the real-time signals too.
    pub fn of(wanted: SigSet) -> io::Result<SignalQueue> {
        let queue = SignalQueue::with_new_pipe()?;
        let numbers = wanted.iter().map(|signal| signal as i32);
        for number in numbers.chain(FIRST_REAL_TIME..COUNT as i32) {
            let slot = &SLOTS[number as usize];
            slot.was_ignored.store(disposition::is_ignored(number), SeqCst);
            // After a real fault the same instruction runs again, and then it must end the process.
            let is_fault =
                [libc::SIGSEGV, libc::SIGBUS, libc::SIGILL, libc::SIGFPE].contains(&number);
            // SAFETY: all zeros is a valid `sigaction`, and `note` does only what a handler may.
            let result = unsafe {
                let mut action: libc::sigaction = std::mem::zeroed();
                action.sa_sigaction = note as *const () as usize;
                action.sa_mask = *SigSet::all().as_ref();
                action.sa_flags = libc::SA_SIGINFO | libc::SA_RESTART;
                action.sa_flags |= if is_fault { libc::SA_RESETHAND } else { 0 };
                libc::sigaction(number, &action, std::ptr::null_mut())
            };
            slot.is_taken.store(result == 0, SeqCst);
        }
        wanted.thread_unblock()?;
        Ok(queue)
    }

    fn with_new_pipe() -> io::Result<SignalQueue> {
        let (reader, writer) = pipe::nonblocking()?;
        WAKE_FD.store(writer.as_raw_fd(), SeqCst);
        std::mem::forget(writer);
        Ok(SignalQueue(reader))
    }

    /// A signal's number, and whether the kernel sent it, as it does for a key press.
    pub fn next(&self) -> Option<(i32, bool)> {
        let take = || {
            let (number, slot) = slots().find(|(_, slot)| slot.is_pending.swap(false, SeqCst))?;
            Some((number, slot.is_from_kernel.load(SeqCst)))
        };
        take().or_else(|| {
            let _ = (&self.0).read(&mut [0; 256]);
            take()
        })
    }

    /// The copy gets a pipe of its own, and none of the signals that have come so far.
    pub fn fork(&mut self) -> io::Result<Option<Pid>> {
        let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
        let forked = process::fork_single_threaded();
        if let Ok(None) = forked {
            for slot in &SLOTS {
                slot.is_pending.store(false, SeqCst);
            }
            *self = SignalQueue::with_new_pipe().unwrap_or_else(|_| process::exit_at_once(125));
        }
        mask.thread_set_mask()?;
        forked
    }

    pub fn is_pending(signals: &[Signal]) -> bool {
        signals.iter().any(|&signal| SLOTS[signal as usize].is_pending.load(SeqCst))
    }

    /// Whether mtimer's caller had set the signal to be ignored.
    pub fn was_ignored(signal: Signal) -> bool {
        SLOTS[signal as usize].was_ignored.load(SeqCst) || disposition::is_ignored(signal as i32)
    }

    /// For a child, before exec: gives signals the dispositions and the `mask` that mtimer got.
    pub fn undo(mask: &SigSet) {
        // SIGCHLD is put back by whoever changed it first.
        let is_ours =
            |(number, slot): &(i32, &Slot)| slot.is_taken.load(SeqCst) && *number != libc::SIGCHLD;
        for (number, slot) in slots().filter(is_ours) {
            disposition::set_ignored(number, slot.was_ignored.load(SeqCst));
        }
        let _ = mask.thread_set_mask();
    }
}

impl AsFd for SignalQueue {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_terminals_signal_is_told_from_kill_by_each_systems_codes() {
        let linux = 0;
        let bsd = 0x10001;
        for (code, sender, si_user, expected) in [
            (0x80, 0, linux, true),
            (0, 0, linux, false),
            (0, 42, linux, false),
            (0, 0, bsd, true),
            (0x10006, 0, bsd, true),
            (0, 42, bsd, false),
            (0x10001, 0, bsd, false),
        ] {
            assert_eq!(
                is_from_kernel(code, sender, si_user),
                expected,
                "{code} {sender} {si_user}"
            );
        }
    }
}
