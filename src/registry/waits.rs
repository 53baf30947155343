//! Which timers are waiting for which, so that callbacks that stop each other's timers don't hang.
//!
//! A verb that waits for a timer marks one byte of the lock file for each of its own ancestors, the
//! byte standing for that pair of processes. The marks go when the verb does, however it ends.

use nix::unistd::Pid;

use super::guard::{NAME_BYTES, open_lock_file};
use crate::sys::folder::Folder;
use crate::sys::lock::Bytes;

/// Kept for as long as the wait lasts.
#[derive(Default)]
pub struct Waiting {
    _marked: Option<Bytes>,
}

fn first_byte(waiter: Pid) -> i64 {
    NAME_BYTES + (i64::from(waiter.as_raw()) << 30)
}

/// Says that `waiters` wait for `target`. None if it is waiting for one of them, however indirectly.
pub(super) fn begin(state: &Folder, waiters: &[Pid], target: Pid) -> Option<Waiting> {
    let Ok(file) = open_lock_file(state) else { return Some(Waiting::default()) };
    for &waiter in waiters {
        file.mark(first_byte(waiter) + i64::from(target.as_raw()));
    }
    // Marking comes first, so the last to close a circle is sure to see it.
    let (mut reached, mut visited) = (vec![target], 0);
    while let Some(&process) = reached.get(visited) {
        let first = first_byte(process);
        for byte in file.marked_by_others(first..first + (1 << 30)) {
            let awaited = Pid::from_raw((byte - first) as i32);
            if waiters.contains(&awaited) {
                return None;
            }
            if !reached.contains(&awaited) {
                reached.push(awaited);
            }
        }
        visited += 1;
    }
    Some(Waiting { _marked: Some(file) })
}
