//! Holding a name when the disk is too full for the timer's folder.
//!
//! The job may be the very one that makes room, so it has to run, and still only once at a time.
//! The hold is a lock on a byte of the state folder, or of the nearest folder above that exists.

use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use super::guard::{LOCK_FILE, byte_of};
use crate::sys::lock::Bytes;
use crate::sys::thread;
use crate::timer::name::Name;

pub struct Hold {
    _marked: Bytes,
}

/// The state folder and those above it, as far as they exist, each with the name's byte in it.
fn places<'a>(state: &'a Path, name: &'a Name) -> impl Iterator<Item = (&'a Path, Bytes, i64)> {
    state.ancestors().filter_map(move |folder| {
        let below = state.strip_prefix(folder).ok()?.as_os_str().as_bytes();
        Some((
            folder,
            Bytes::of_folder(folder, LOCK_FILE).ok()?,
            byte_of(&[below, b"\0", name.as_str().as_bytes()].concat()),
        ))
    })
}

/// The byte that stands for a name in the state folder itself.
pub(super) fn byte_in_state_folder(name: &[u8]) -> i64 {
    byte_of(&[b"\0", name].concat())
}

/// Those who would mark a folder at the same time take turns, or each would give way to the other.
pub(super) fn in_turn(folder: &Path, mark: impl FnOnce() -> bool) -> bool {
    let Ok(folder) = File::open(folder) else { return false };
    thread::wait_while(Some(Duration::from_secs(1)), || folder.try_lock().is_err());
    let is_marked = mark();
    let _ = folder.unlock();
    is_marked
}

fn is_marked((_, bytes, byte): (&Path, Bytes, i64)) -> bool {
    !bytes.marked_by_others(byte..byte + 1).is_empty()
}

impl Hold {
    /// None if somebody else holds the name.
    pub(super) fn take(state: &Path, name: &Name) -> io::Result<Option<Hold>> {
        let (folder, bytes, byte) = places(state, name).next().ok_or(nix::errno::Errno::ENOSPC)?;
        let is_free = in_turn(folder, || !places(state, name).any(is_marked) && bytes.mark(byte));
        Ok(is_free.then_some(Hold { _marked: bytes }))
    }

    /// Other users can lock the folders above, so those count only if the state folder `is_new`.
    pub(super) fn exists(state: &Path, name: &Name, is_new: bool) -> bool {
        places(state, name).take(if is_new { usize::MAX } else { 1 }).any(is_marked)
    }
}
