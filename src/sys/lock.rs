//! File locks. The kernel releases them however their holder ends, so they never go stale.

use std::fs::File;
use std::io;
use std::time::Duration;

use nix::errno::Errno;
use nix::unistd::Pid;

pub use super::native::Bytes;
use super::range_lock::{GET, Kind, SET, SET_OR_WAIT, call, try_set};

fn wait_for(file: &File, kind: Kind, byte: i64, pause: Duration) -> Result<(), Errno> {
    loop {
        match call(file, SET_OR_WAIT, kind, byte..byte + 1) {
            // The kernel takes two threads for one, and so sees a deadlock where there is none.
            Err(Errno::EDEADLK | Errno::EINTR) => std::thread::sleep(pause),
            result => return result.map(drop),
        }
    }
}

/// Locks a byte against other processes, even those that share this very `file`. Returns false if
/// another has it, unless it `waits`.
pub fn lock_for_process(file: &File, byte: i64, waits: bool) -> bool {
    if waits {
        let _ = wait_for(file, Kind::Exclusive, byte, Duration::from_millis(1));
    }
    waits || try_set(file, SET, Kind::Exclusive, byte) != Ok(false)
}

pub fn unlock_for_process(file: &File, byte: i64) {
    let _ = try_set(file, SET, Kind::Unlocked, byte);
}

/// Marks `file` as held by this process. Children don't inherit the lock, and closing *any*
/// descriptor of the file in this process releases it.
pub fn hold(file: &File) -> io::Result<()> {
    Ok(call(file, SET, Kind::Exclusive, 0..1).map(drop)?)
}

/// The process that holds a lock, as the kernel has just named it.
pub struct Holder(i32);

impl Holder {
    pub(super) fn new(pid: i32) -> Holder {
        Holder(pid)
    }

    /// Unknown if the holder is in another PID namespace or on another host.
    pub fn pid(&self) -> Option<Pid> {
        (self.0 > 0).then(|| Pid::from_raw(self.0))
    }
}

/// Who has called [`hold`] on `file`. Asking takes no lock, so it disturbs nobody.
pub fn holder(file: &File) -> io::Result<Option<Holder>> {
    let found = call(file, GET, Kind::Shared, 0..1)?;
    Ok(found.map(|found| Holder(found.pid)))
}

pub fn wait_for_release(file: &File) -> io::Result<()> {
    Ok(wait_for(file, Kind::Shared, 0, Duration::from_millis(20))?)
}
