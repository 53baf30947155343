//! How far a launch has come, in memory that the child shares with mtimer until it calls exec.
//!
//! The thread that makes the child is suspended until then, which on a hung mount can be for ever.
//! The event loop reads this to know which process to signal all the same.

use std::io;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicI32, AtomicU8, AtomicU64};
use std::time::Duration;

use nix::libc;
use nix::unistd::Pid;

/// The steps of a launch, in order.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    Preparing,
    /// Reading or writing the state folder.
    Registering,
    /// Entering the directory, or looking for the program.
    Searching,
    /// The child has called exec, so the command may be running.
    Executing,
}

/// All zeros is a launch that has not begun.
pub struct LaunchProgress {
    step: AtomicU8,
    cancelled: AtomicBool,
    pid: AtomicI32,
    ready_at: AtomicU64,
    started_at: AtomicU64,
}

impl LaunchProgress {
    pub fn reset(&self) {
        self.enter(Step::Preparing);
        self.cancelled.store(false, SeqCst);
        self.pid.store(0, SeqCst);
    }

    pub fn enter(&self, step: Step) {
        self.step.store(step as u8, SeqCst);
    }

    pub fn step(&self) -> Step {
        let steps = [Step::Preparing, Step::Registering, Step::Searching, Step::Executing];
        steps[usize::from(self.step.load(SeqCst)) % steps.len()]
    }

    /// Cancels the launch. Returns true if that was in time, so that the command will never run.
    pub fn cancel(&self) -> bool {
        self.cancelled.store(true, SeqCst);
        self.step() != Step::Executing
    }

    pub fn is_cancelled(&self) -> bool {
        self.cancelled.load(SeqCst)
    }

    pub fn pid(&self) -> Option<Pid> {
        Some(self.pid.load(SeqCst)).filter(|&pid| pid > 0).map(Pid::from_raw)
    }

    pub(super) fn set_pid(&self, pid: Pid) {
        self.pid.store(pid.as_raw(), SeqCst);
    }

    /// When the child was ready to call exec, and when it did. Both count from boot.
    pub fn times(&self) -> Option<[Duration; 2]> {
        let read = |time: &AtomicU64| Duration::from_nanos(time.load(SeqCst));
        (self.step() == Step::Executing).then(|| [read(&self.ready_at), read(&self.started_at)])
    }

    pub(super) fn set_times(&self, ready_at: Duration, started_at: Duration) {
        self.ready_at.store(ready_at.as_nanos() as u64, SeqCst);
        self.started_at.store(started_at.as_nanos() as u64, SeqCst);
    }
}

/// A [`LaunchProgress`] that stays shared across `fork`.
pub struct SharedProgress(NonNull<LaunchProgress>);

// SAFETY: the mapping holds only atomics, and belongs to no thread.
unsafe impl Send for SharedProgress {}
// SAFETY: as above.
unsafe impl Sync for SharedProgress {}

impl SharedProgress {
    pub fn new() -> io::Result<SharedProgress> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_SHARED | libc::MAP_ANON;
        // SAFETY: a new anonymous mapping touches no existing memory.
        let page = unsafe {
            libc::mmap(std::ptr::null_mut(), size_of::<LaunchProgress>(), access, flags, -1, 0)
        };
        let mapped = if page != libc::MAP_FAILED { NonNull::new(page.cast()) } else { None };
        mapped.map(SharedProgress).ok_or_else(io::Error::last_os_error)
    }
}

impl Deref for SharedProgress {
    type Target = LaunchProgress;

    fn deref(&self) -> &LaunchProgress {
        // SAFETY: the mapping is aligned, lives as long as `self`, and began as zeros.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for SharedProgress {
    fn drop(&mut self) {
        // SAFETY: this is the mapping that `new` made, and no reference to it is left.
        unsafe { libc::munmap(self.0.as_ptr().cast(), size_of::<LaunchProgress>()) };
    }
}
