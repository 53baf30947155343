//! Giving memory back for a long sleep.

use std::time::Duration;

use nix::libc;
use nix::poll::{PollFd, PollTimeout, poll};
use nix::unistd::{getpid, gettid};

/// A timer wakes a second before its run, so such a sleep is followed by a short one.
pub(super) const LONG_SLEEP: Duration = Duration::from_secs(3);
/// For the other threads to finish in, since they would map the code again.
const SETTLING_MILLIS: u8 = 50;

unsafe extern "C" {
    // The linker puts these at the two ends of the program's code.
    static __executable_start: u8;
    static etext: u8;
}

fn advise_on_code(advice: i32) {
    let (start, end) = (&raw const __executable_start, &raw const etext);
    // SAFETY: these pages are never written, so they come back from the file just as they were.
    unsafe { libc::madvise(start.cast_mut().cast(), end.addr() - start.addr(), advice) };
}

/// `poll`, for a sleep that may be long. Once all has been quiet for a moment, it frees what is
/// unused on the heap, and unmaps the code.
pub fn poll_at_rest(fds: &mut [PollFd], timeout: PollTimeout) -> nix::Result<i32> {
    // nix's own conversions to a `Duration` panic where there is no limit.
    if u64::try_from(timeout).is_ok_and(|millis| Duration::from_millis(millis) <= LONG_SLEEP) {
        return poll(fds, timeout);
    }
    let ready = poll(fds, SETTLING_MILLIS)?;
    if ready > 0 {
        return Ok(ready);
    }
    release();
    poll(fds, timeout)
}

fn release() {
    #[cfg(target_env = "gnu")]
    // SAFETY: this only returns free pages to the system.
    unsafe {
        libc::malloc_trim(0)
    };
    advise_on_code(libc::MADV_DONTNEED);
}

/// Maps the code again, and reads it if it was evicted, so that the next run doesn't wait for that.
pub(super) fn recall() {
    advise_on_code(libc::MADV_POPULATE_READ);
}

/// Frees the part of the main thread's stack that start-up has used and left.
pub(super) fn release_dead_stack() {
    const SPARED: usize = 4 << 10;
    const FREED: usize = 128 << 10;
    let here = 0u8;
    let page = rustix::param::page_size();
    let end = ((&raw const here).addr() - SPARED) / page * page;
    if gettid() == getpid() {
        // SAFETY: no frame reaches below `end`, and the kernel maps nothing else that near the stack.
        unsafe { libc::madvise((end - FREED) as *mut _, FREED, libc::MADV_DONTNEED) };
    }
}
