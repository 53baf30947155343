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

/// Takes up the free gaps in the heap, for as long as the result is kept. Call it before forking.
///
/// A child would fill those gaps, and the kernel would copy a whole page of the parent's for each.
/// With no gaps, what the child allocates lies together on a few new pages.
#[cfg(target_env = "gnu")]
pub fn fill_gaps() -> Vec<Vec<u8>> {
    // glibc sets aside up to 7 freed blocks of each of these sizes, and doesn't count them as free.
    let set_aside = (24..=1032).step_by(16).flat_map(|size| [size; 7]);
    const SMALLEST_BLOCK: usize = 32;
    // SAFETY: this only reads the allocator's figures.
    let figures = unsafe { libc::mallinfo() };
    let gaps = usize::try_from(figures.fordblks - figures.keepcost).unwrap_or(0);
    let sizes = set_aside.chain(std::iter::repeat_n(1, gaps / SMALLEST_BLOCK));
    let mut blocks = Vec::with_capacity(sizes.clone().count());
    blocks.extend(sizes.map(Vec::with_capacity));
    blocks
}

#[cfg(not(target_env = "gnu"))]
pub fn fill_gaps() -> Vec<Vec<u8>> {
    Vec::new()
}
