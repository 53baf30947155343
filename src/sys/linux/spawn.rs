//! The fast way to start a tick's command: Linux's `clone`, with no copy of mtimer's memory.
//!
//! This is `posix_spawn` with an addition that no library offers without a full `fork`: the child
//! is made ahead of the deadline and waits there, so that only `execve` is left to do when the
//! time comes.

use std::ffi::{c_int, c_void};
use std::sync::{Arc, OnceLock};

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::{SigSet, SigmaskHow};
use nix::sys::wait::waitpid;
use nix::unistd::{Pid, dup2_stderr, dup2_stdout};

use crate::sys::child::{Execution, Request};

const STACK_BYTES: usize = 64 * 1024;

type Spawn = fn(&Arc<Request>) -> Result<Pid, Errno>;

pub fn prepared_spawn() -> Option<Spawn> {
    is_available().then_some(spawn)
}

/// False under an emulator such as qemu-user, where `clone` makes a copy and so the child can't
/// say that exec failed. The first call makes a child to find out.
fn is_available() -> bool {
    static SHARES_MEMORY: OnceLock<bool> = OnceLock::new();
    if let Some(&known) = SHARES_MEMORY.get() {
        return known;
    }
    let mut ran = false;
    let Ok(pid) = in_child(&mut || ran = true) else { return false };
    let _ = waitpid(pid, None);
    *SHARES_MEMORY.get_or_init(|| ran)
}

/// Returns when the child has called exec. The calling thread is suspended until then.
fn spawn(request: &Arc<Request>) -> Result<Pid, Errno> {
    let execution = Execution::new(request);
    let set_up = || {
        let [output, errors] = &request.streams;
        output.as_ref().map_or(Ok(()), dup2_stdout)?;
        errors.as_ref().map_or(Ok(()), dup2_stderr)?;
        request.set_up_child()
    };
    let mut failure = None;
    let pid =
        in_child(&mut || failure = Some(set_up().err().unwrap_or_else(|| execution.execute())))?;
    match failure {
        Some(errno) => {
            let _ = waitpid(pid, None);
            Err(errno)
        }
        None => Ok(pid),
    }
}

/// Runs `work` in a new process that shares this one's memory. It must not allocate, lock or panic.
fn in_child(mut work: &mut dyn FnMut()) -> Result<Pid, Errno> {
    extern "C" fn enter(work: *mut c_void) -> c_int {
        // SAFETY: `in_child` passed a pointer to its `work`, and is suspended.
        unsafe { (*work.cast::<&mut dyn FnMut()>())() };
        127
    }

    // `u128` gives the alignment that a stack needs.
    let mut stack = Box::<[u128]>::new_uninit_slice(STACK_BYTES / size_of::<u128>());
    let top = stack.as_mut_ptr_range().end;
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;

    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
    // SAFETY: CLONE_VFORK suspends this thread until the child has called exec or exited, so
    // `stack` and `work` outlive their use and nothing else touches them. Signals are blocked,
    // so no handler runs on the child's stack before it is ready for that.
    let cloned =
        Errno::result(unsafe { libc::clone(enter, top.cast(), flags, (&raw mut work).cast()) });
    let _ = mask.thread_set_mask();
    cloned.map(Pid::from_raw)
}
