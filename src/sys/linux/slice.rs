//! A short time slice for the threads that stand between a deadline and its command.
//!
//! From Linux 6.12 on, a task that asks for a shorter slice gets no more of the processor, but gets
//! it sooner when it wakes. That takes no privilege, but a hardened unit may forbid the calls.

use std::cell::Cell;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use nix::libc;

/// In nanoseconds. A new process begins with half of its parent's slice. If it has used that up when
/// it asks for the usual slice again, a busy machine takes its core away until the next clock tick.
/// That can take 50 µs, so the least that the kernel allows, 100 µs, is too short.
const SHORT: u64 = 300_000;
/// Asks for the system's own length.
const USUAL: u64 = 0;
const UNCHANGED: u64 = u64::MAX;

static IS_PREFERRED: AtomicBool = AtomicBool::new(false);
/// The slice that mtimer was started with. Its commands get the same.
static INHERITED: AtomicU64 = AtomicU64::new(UNCHANGED);

/// The calling thread's scheduling attributes, if it has the ordinary policy and the kernel reports
/// its slice.
fn attributes() -> Option<libc::sched_attr> {
    // SAFETY: the structure is plain integers, and the call writes no more than its size.
    let (result, attributes) = unsafe {
        let mut attributes: libc::sched_attr = std::mem::zeroed();
        let size = size_of_val(&attributes);
        (libc::syscall(libc::SYS_sched_getattr, 0, &raw mut attributes, size, 0), attributes)
    };
    let is_ordinary = attributes.sched_policy == libc::SCHED_OTHER as u32;
    (result == 0 && is_ordinary && attributes.sched_runtime > 0).then_some(attributes)
}

fn set_slice(attributes: libc::sched_attr, sched_runtime: u64) -> bool {
    let attributes = libc::sched_attr { sched_runtime, ..attributes };
    // SAFETY: the call only reads the structure, whose size the kernel has filled in.
    unsafe { libc::syscall(libc::SYS_sched_setattr, 0, &raw const attributes, 0) == 0 }
}

/// Until this is called, [`shorten_slice`] does nothing.
pub fn prefer_short_slices() {
    IS_PREFERRED.store(!super::seccomp::is_filtered(), Ordering::SeqCst);
}

/// Gives the calling thread a short slice. Later calls on that thread do nothing.
pub fn shorten_slice() {
    if !IS_PREFERRED.load(Ordering::SeqCst) {
        return;
    }
    thread_local!(static HAS_TRIED: Cell<bool> = const { Cell::new(false) });
    let Some(given) = (!HAS_TRIED.replace(true)).then(attributes).flatten() else { return };
    if INHERITED.load(Ordering::SeqCst) == UNCHANGED {
        // The kernel doesn't say whether a slice was asked for, so compare it with the usual one.
        let Some(usual) = set_slice(given, USUAL).then(attributes).flatten() else { return };
        // With this flag, children start with the usual slice whatever their parent has.
        let resets = given.sched_flags & libc::SCHED_FLAG_RESET_ON_FORK as u64 != 0;
        let is_usual = resets || usual.sched_runtime == given.sched_runtime;
        INHERITED.store(if is_usual { USUAL } else { given.sched_runtime }, Ordering::SeqCst);
    }
    set_slice(given, SHORT);
}

/// Gives a child the inherited slice back, before exec.
pub fn restore_scheduling() {
    let inherited = INHERITED.load(Ordering::SeqCst);
    if let Some(own) = (inherited != UNCHANGED).then(attributes).flatten() {
        set_slice(own, inherited);
    }
}
