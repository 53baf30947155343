//! Keeps the launching thread from interrupting its command's exec.
//!
//! The kernel wakes that thread half-way through exec, mostly on the same core, and its
//! bookkeeping would then make the command some 30 µs later. Under the batch policy it waits its turn.

use nix::libc::{self, c_int};
use nix::unistd::{Pid, gettid};

/// A launching thread, which gets its policy back when this is dropped.
pub(super) struct Launching(Pid);

impl Launching {
    /// None if the user has chosen another policy than the ordinary one.
    pub fn this_thread() -> Option<Launching> {
        // SAFETY: the call takes no pointer.
        let policy = unsafe { libc::syscall(libc::SYS_sched_getscheduler, 0) };
        (policy as c_int == libc::SCHED_OTHER).then(|| Launching(gettid()))
    }

    /// For the child, which would otherwise inherit the policy.
    pub fn give_way(&self) {
        self.set_policy(libc::SCHED_BATCH);
    }

    /// The thread keeps its nice value and its slice.
    fn set_policy(&self, policy: c_int) {
        let priority: c_int = 0;
        // SAFETY: the kernel's `sched_param` is this one integer, which the call only reads.
        unsafe {
            libc::syscall(
                libc::SYS_sched_setscheduler,
                self.0.as_raw(),
                policy,
                &raw const priority,
            )
        };
    }
}

impl Drop for Launching {
    fn drop(&mut self) {
        self.set_policy(libc::SCHED_OTHER);
    }
}
