//! Giving memory back for a long sleep.

use nix::libc;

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

/// Frees what start-up has left on the heap, and unmaps the code.
pub(super) fn release() {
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
