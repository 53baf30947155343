//! Keeps down what glibc's allocator takes of a process that mostly sleeps. Elsewhere these do nothing.

#[cfg(target_env = "gnu")]
use nix::libc;

/// Keeps every thread on one heap. A heap for each would add to what an idle timer takes.
pub fn share_among_threads() {
    #[cfg(target_env = "gnu")]
    // SAFETY: this only sets a parameter of the allocator.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1)
    };
}

/// Gives the heap's free pages back to the system, before a long sleep.
pub fn trim() {
    #[cfg(target_env = "gnu")]
    // SAFETY: this only touches memory that is free.
    unsafe {
        libc::malloc_trim(0)
    };
}
