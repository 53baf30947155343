//! Starts a program at an exact time.
//!
//! This is `posix_spawn` with two additions that no library offers without a full `fork`: the
//! child can be made ahead of the deadline and wait there, so that only `execve` is left to do
//! when the time comes, and it gets the signal set-up that mtimer itself was started with.

use std::ffi::{CStr, c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::{self, SigHandler, SigSet, SigmaskHow, Signal};
use nix::unistd::{Pid, setpgid};

use super::clock::since_boot;
use super::signals::{Inherited, is_ignored, set_ignored, terminal_signal_is_pending};

const STACK_BYTES: usize = 64 * 1024;

static SWALLOWED_STOP: AtomicBool = AtomicBool::new(false);

pub struct Request<'a> {
    pub path: &'a CStr,
    pub arguments: &'a [&'a CStr],
    pub environment: &'a [&'a CStr],
    pub own_group: bool,
    /// Time since boot. The child spins until then, so it must be very near.
    pub not_before: Duration,
    pub inherited: Inherited,
}

/// Times are since boot.
#[derive(Debug, Clone, Copy)]
pub struct Spawned {
    pub pid: Pid,
    /// When the child had nothing left to do but wait.
    pub ready_at: Duration,
    pub started_at: Duration,
    /// A signal from the terminal reached mtimer, but came too early to reach the program.
    pub missed_signal: bool,
}

/// Memory that the child shares with the parent, which is suspended meanwhile.
struct Shared<'a> {
    request: &'a Request<'a>,
    arguments: Vec<*const c_char>,
    environment: Vec<*const c_char>,
    ready_at: Duration,
    started_at: Duration,
    error: Option<Errno>,
}

pub fn spawn(request: &Request) -> Result<Spawned, Errno> {
    let pointers =
        |strings: &[&CStr]| strings.iter().map(|s| s.as_ptr()).chain([std::ptr::null()]).collect();
    let earliest = since_boot().max(request.not_before);
    let mut shared = Shared {
        request,
        arguments: pointers(request.arguments),
        environment: pointers(request.environment),
        ready_at: earliest,
        started_at: earliest,
        error: None,
    };
    // `u128` gives the 16-byte alignment that a stack needs.
    let mut stack = Box::<[u128]>::new_uninit_slice(STACK_BYTES / size_of::<u128>());
    let top: *mut MaybeUninit<u128> = stack.as_mut_ptr_range().end;

    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
    let pending = !request.own_group && terminal_signal_is_pending();
    // SAFETY: CLONE_VFORK suspends this thread until the child has called exec or exited, so
    // `stack` and `shared` outlive their use and nothing else touches them. Signals are blocked,
    // so no handler runs on the child's stack before it is ready for that.
    let cloned = Errno::result(unsafe {
        libc::clone(
            child,
            top.cast(),
            libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD,
            (&raw mut shared).cast(),
        )
    });
    let _ = mask.thread_set_mask();

    let pid = Pid::from_raw(cloned?);
    match shared.error {
        Some(errno) => {
            let _ = nix::sys::wait::waitpid(pid, None);
            Err(errno)
        }
        None => Ok(Spawned {
            pid,
            ready_at: shared.ready_at,
            started_at: shared.started_at,
            missed_signal: SWALLOWED_STOP.swap(false, Ordering::Relaxed) || pending,
        }),
    }
}

/// Runs in the parent's memory, so it must not allocate, lock or panic.
extern "C" fn child(shared: *mut c_void) -> c_int {
    extern "C" fn swallow(_: c_int) {
        SWALLOWED_STOP.store(true, Ordering::Relaxed);
    }

    // SAFETY: `spawn` passed a pointer to its `Shared`, and is suspended.
    let shared = unsafe { &mut *shared.cast::<Shared>() };
    let request = shared.request;
    if request.own_group {
        let _ = setpgid(Pid::from_raw(0), Pid::from_raw(0));
    }
    if !is_ignored(Signal::SIGTSTP) {
        // A child stopped before exec would leave its parent unable either to stop or to go on.
        // SAFETY: the handler only sets a flag, and exec restores the default.
        let _ = unsafe { signal::signal(Signal::SIGTSTP, SigHandler::Handler(swallow)) };
    }
    set_ignored(Signal::SIGPIPE, request.inherited.pipe_ignored);
    if request.inherited.child_ignored {
        set_ignored(Signal::SIGCHLD, true);
    }
    let _ = request.inherited.mask.thread_set_mask();

    shared.ready_at = since_boot();
    shared.started_at = shared.ready_at;
    while shared.started_at < request.not_before {
        shared.started_at = since_boot();
    }
    // SAFETY: the path is a C string, and both arrays hold C strings and end in a null pointer.
    unsafe {
        libc::execve(request.path.as_ptr(), shared.arguments.as_ptr(), shared.environment.as_ptr())
    };
    shared.error = Some(Errno::last());
    127
}
