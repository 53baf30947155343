//! The fast way to start a tick's command: Linux's `clone`, with no copy of mtimer's memory.
//!
//! This is `posix_spawn` with an addition that no library offers without a full `fork`: the child
//! is made ahead of the deadline and waits there, so that only `execve` is left to do when the
//! time comes.

use std::cell::RefCell;
use std::ffi::{c_int, c_void};
use std::io::{self, Read, Write};
use std::mem::MaybeUninit;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::{SigSet, SigmaskHow};
use nix::sys::wait::waitpid;
use nix::unistd::{Pid, dup2_stderr, dup2_stdout};

use crate::sys::child::{ExecArgs, Spawn, SpawnRequest};

const STACK_BYTES: usize = 64 * 1024;

pub const PREPARED_SPAWN: Option<Spawn> = Some(spawn);

/// Whether a child shares this process's memory, which the first child shows by setting this. Under
/// an emulator such as qemu-user, `clone` makes a copy and doesn't wait, so it stays false.
static SHARES_MEMORY: AtomicBool = AtomicBool::new(false);

/// Returns when the child has called exec. The calling thread is suspended until then.
fn spawn(request: &Arc<SpawnRequest>) -> io::Result<Pid> {
    let execution = ExecArgs::new(request);
    let set_up = || {
        let [output, errors] = &request.streams;
        output.as_ref().map_or(Ok(()), dup2_stdout)?;
        errors.as_ref().map_or(Ok(()), dup2_stderr)?;
        request.set_up_child()
    };
    // A child that may be a copy needs a pipe to say why it failed.
    let pipe = (!SHARES_MEMORY.load(Ordering::SeqCst)).then(io::pipe).transpose()?;
    let mut failure = None;
    let pid = in_child(&mut || {
        SHARES_MEMORY.store(true, Ordering::SeqCst);
        let errno = *failure.insert(set_up().err().unwrap_or_else(|| execution.execute()));
        if let Some((_, writer)) = &pipe {
            let _ = (&*writer).write(&(errno as i32).to_ne_bytes());
        }
    })?;
    if !SHARES_MEMORY.load(Ordering::SeqCst)
        && let Some((mut reader, writer)) = pipe
    {
        drop(writer);
        let mut number = [0; 4];
        let is_told = reader.read_exact(&mut number).is_ok();
        failure = is_told.then(|| Errno::from_raw(i32::from_ne_bytes(number)));
    }
    let Some(errno) = failure else { return Ok(pid) };
    let _ = waitpid(pid, None);
    Err(errno.into())
}

/// Runs `work` in a new process that shares this one's memory. It must not allocate, lock or panic.
fn in_child(mut work: &mut dyn FnMut()) -> Result<Pid, Errno> {
    extern "C" fn enter(work: *mut c_void) -> c_int {
        // SAFETY: `in_child` passed a pointer to its `work`, and is suspended.
        unsafe { (*work.cast::<&mut dyn FnMut()>())() };
        127
    }

    thread_local! {
        /// `u128` gives the alignment that a stack needs.
        static STACK: RefCell<Box<[MaybeUninit<u128>]>> =
            RefCell::new(Box::new_uninit_slice(STACK_BYTES / size_of::<u128>()));
    }
    let top = STACK.with_borrow_mut(|stack| stack.as_mut_ptr_range().end);
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;

    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
    // SAFETY: CLONE_VFORK suspends this thread until the child has called exec or exited, so
    // its stack and `work` outlive their use and nothing else touches them. Signals are blocked,
    // so no handler runs on the child's stack before it is ready for that.
    let cloned =
        Errno::result(unsafe { libc::clone(enter, top.cast(), flags, (&raw mut work).cast()) });
    let _ = mask.thread_set_mask();
    cloned.map(Pid::from_raw)
}
