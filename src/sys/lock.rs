//! File locks. The kernel releases them however their holder ends, so they never go stale.

use std::fs::File;
use std::io;
use std::ops::Range;

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, fcntl};
use nix::libc;
use nix::unistd::Pid;

fn one_byte(kind: i32, offset: i64) -> libc::flock {
    // SAFETY: `flock` is plain integers, for which zero is valid. Its fields vary by platform.
    let mut lock: libc::flock = unsafe { std::mem::zeroed() };
    lock.l_type = kind as _;
    lock.l_start = offset as _;
    lock.l_len = 1;
    lock
}

/// Shows others that a byte is in use, until this very `file` is closed. Any number may do so at
/// once, and on a folder too, which takes no disk space.
pub fn mark_byte(file: &File, offset: i64) -> io::Result<()> {
    Ok(fcntl(file, FcntlArg::F_OFD_SETLK(&one_byte(libc::F_RDLCK, offset))).map(drop)?)
}

pub fn unmark_byte(file: &File, offset: i64) -> io::Result<()> {
    Ok(fcntl(file, FcntlArg::F_OFD_SETLK(&one_byte(libc::F_UNLCK, offset))).map(drop)?)
}

/// Locks a byte against other processes, even those that share this very `file`. Returns false if
/// another has it, unless it `waits`.
pub fn lock_for_process(file: &File, offset: i64, waits: bool) -> bool {
    let lock = one_byte(libc::F_WRLCK, offset);
    loop {
        match fcntl(file, if waits { FcntlArg::F_SETLKW(&lock) } else { FcntlArg::F_SETLK(&lock) })
        {
            Err(Errno::EAGAIN | Errno::EACCES) => return false,
            // The kernel takes two threads for one, and so sees a deadlock where there is none.
            Err(Errno::EDEADLK | Errno::EINTR) => {
                std::thread::sleep(std::time::Duration::from_millis(1))
            }
            _ => return true,
        }
    }
}

pub fn unlock_for_process(file: &File, offset: i64) {
    let _ = fcntl(file, FcntlArg::F_SETLK(&one_byte(libc::F_UNLCK, offset)));
}

/// The bytes of `range` that others have marked with [`mark_byte`].
pub fn marked_bytes(file: &File, range: Range<i64>) -> Vec<i64> {
    let (mut found, mut unsearched) = (Vec::new(), vec![range]);
    while let Some(range) = unsearched.pop() {
        let mut lock = one_byte(libc::F_WRLCK, range.start);
        lock.l_len = (range.end - range.start) as _;
        let is_marked = !range.is_empty()
            && fcntl(file, FcntlArg::F_OFD_GETLK(&mut lock)).is_ok()
            && i32::from(lock.l_type) != libc::F_UNLCK;
        // The kernel names any one lock, so the rest are on either side of it.
        if is_marked && lock.l_len == 1 {
            found.push(lock.l_start);
            unsearched.extend([range.start..lock.l_start, lock.l_start + 1..range.end]);
        }
    }
    found
}

/// Marks `file` as held by this process. Children don't inherit the lock, and closing *any*
/// descriptor of the file in this process releases it.
pub fn hold(file: &File) -> io::Result<()> {
    fcntl(file, FcntlArg::F_SETLK(&one_byte(libc::F_WRLCK, 0)))?;
    Ok(())
}

pub struct Holder {
    /// Unknown if the holder is in another PID namespace or on another host.
    pub pid: Option<Pid>,
}

/// Who has called [`hold`] on `file`. Asking takes no lock, so it disturbs nobody.
pub fn holder(file: &File) -> io::Result<Option<Holder>> {
    let mut lock = one_byte(libc::F_RDLCK, 0);
    fcntl(file, FcntlArg::F_GETLK(&mut lock))?;
    let pid = (lock.l_pid > 0).then(|| Pid::from_raw(lock.l_pid));
    Ok((i32::from(lock.l_type) != libc::F_UNLCK).then_some(Holder { pid }))
}

pub fn wait_for_release(file: &File) -> io::Result<()> {
    loop {
        // Unlike F_SETLKW, this has no deadlock detection to raise false alarms.
        match fcntl(file, FcntlArg::F_OFD_SETLKW(&one_byte(libc::F_RDLCK, 0))) {
            Err(Errno::EINTR) => {}
            result => return Ok(result.map(drop)?),
        }
    }
}

/// Locks one byte until this very `file` is closed, unless someone else has it.
pub fn try_byte(file: &File, offset: i64) -> io::Result<bool> {
    match fcntl(file, FcntlArg::F_OFD_SETLK(&one_byte(libc::F_WRLCK, offset))) {
        Ok(_) => Ok(true),
        Err(Errno::EAGAIN | Errno::EACCES) => Ok(false),
        Err(errno) => Err(errno.into()),
    }
}
