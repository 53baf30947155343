//! The locks that stand in for a daemon. The kernel releases each when its process ends.
//!
//! A [`Guard`] is held while a name's files are changed. Every name has one byte of a single file
//! that is never removed, since removing a lock file would race with whoever is opening it.
//!
//! A [`NameHold`] keeps a name when the disk is too full for the timer's folder. The job may be the
//! very one that makes room, so it has to run, and still only once at a time. It is a lock on a
//! byte of the state folder, or of the nearest folder above that exists.
//!
//! A [`Beacon`] lets a timer be told that its name has been taken after the state folder was removed.
//! It is a lock on a byte of the folder above, which is still the same one.
//!
//! [`Waiting`] records that a verb is waiting for a timer, so that callbacks that stop each other's
//! timers don't deadlock. The verb locks one byte for each of its own ancestors, and the byte
//! stands for that ancestor and the timer.

use std::fs::File;
use std::hash::Hasher;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use nix::unistd::Pid;

use crate::sys::folder::Folder;
use crate::sys::kill::{self, Nudge};
use crate::sys::lock::ByteLocks;
use crate::sys::thread;
use crate::timer::Name;

const TIMEOUT: Duration = Duration::from_secs(30);

pub const LOCK_FILE: &str = "names.lock";
/// The bytes of the lock file below this stand for names, and those above it for waits.
pub const NAME_BYTES: i64 = 1 << 62;

pub fn open_lock_file(state: &Folder) -> std::io::Result<ByteLocks> {
    ByteLocks::of_file(state, LOCK_FILE)
}

/// Every release must give a name the same byte.
pub fn byte_of(name: &[u8]) -> i64 {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(name);
    (hasher.finish() >> 2) as i64
}

/// Held while a name's files are changed.
#[must_use]
pub struct Guard {
    _locked: ByteLocks,
}

impl Guard {
    pub fn try_for(state: &Folder, name: &Name) -> Result<Option<Guard>> {
        let attempt = || {
            let file = open_lock_file(state)?;
            let locked = file.try_lock(byte_of(name.as_str().as_bytes()))?;
            std::io::Result::Ok(locked.then_some(Guard { _locked: file }))
        };
        attempt().with_context(|| format!("{name}: cannot lock the name"))
    }

    /// Polls, because a holder that has been suspended must not hang everybody else.
    pub fn wait_for(state: &Folder, name: &Name) -> Result<Guard> {
        let began = Instant::now();
        loop {
            if let Some(guard) = Guard::try_for(state, name)? {
                return Ok(guard);
            }
            ensure!(
                began.elapsed() < TIMEOUT,
                "{name}: another mtimer has been changing it for {TIMEOUT:?}: is that one suspended?"
            );
            std::thread::sleep(
                (began.elapsed() / 4).clamp(Duration::from_micros(200), Duration::from_millis(10)),
            );
        }
    }
}

pub struct NameHold {
    _marked: ByteLocks,
}

/// The state folder and those above it, as far as they exist, each with the name's byte in it.
fn places<'a>(state: &'a Path, name: &'a Name) -> impl Iterator<Item = (&'a Path, ByteLocks, i64)> {
    state.ancestors().filter_map(move |folder| {
        let below = state.strip_prefix(folder).ok()?.as_os_str().as_bytes();
        Some((
            folder,
            ByteLocks::of_folder(folder, LOCK_FILE).ok()?,
            byte_of(&[below, b"\0", name.as_str().as_bytes()].concat()),
        ))
    })
}

/// The byte that stands for a name in the state folder itself.
pub fn byte_in_state_folder(name: &[u8]) -> i64 {
    byte_of(&[b"\0", name].concat())
}

/// Runs `mark` under a lock on the folder. Otherwise two processes could each see the other's mark,
/// and both give up.
pub fn with_folder_lock(folder: &Path, mark: impl FnOnce() -> bool) -> bool {
    let Ok(folder) = File::open(folder) else { return false };
    thread::wait_while(Some(Duration::from_secs(1)), || folder.try_lock().is_err());
    let is_marked = mark();
    let _ = folder.unlock();
    is_marked
}

fn is_marked((_, bytes, byte): (&Path, ByteLocks, i64)) -> bool {
    !bytes.marked_by_others(byte..byte + 1).is_empty()
}

impl NameHold {
    /// None if somebody else holds the name.
    pub fn take(state: &Path, name: &Name) -> io::Result<Option<NameHold>> {
        let (folder, bytes, byte) = places(state, name).next().ok_or(nix::errno::Errno::ENOSPC)?;
        let is_free =
            with_folder_lock(folder, || !places(state, name).any(is_marked) && bytes.mark(byte));
        Ok(is_free.then_some(NameHold { _marked: bytes }))
    }

    /// Other users can lock the folders above, so those count only if the state folder `is_new`.
    pub fn exists(state: &Path, name: &Name, is_new: bool) -> bool {
        places(state, name).take(if is_new { usize::MAX } else { 1 }).any(is_marked)
    }
}

pub struct Beacon {
    _marked: ByteLocks,
}

impl Beacon {
    fn place(state: &Path, name: &Name) -> Option<(ByteLocks, i64)> {
        let parts = [b"\0beacon\0", state.file_name()?.as_bytes(), b"\0", name.as_str().as_bytes()];
        Some((ByteLocks::of_folder(state.parent()?, LOCK_FILE).ok()?, byte_of(&parts.concat())))
    }

    pub fn set_up(state: &Path, name: &Name) -> Option<Beacon> {
        let (bytes, byte) = Beacon::place(state, name)?;
        bytes.mark(byte).then_some(Beacon { _marked: bytes })
    }

    /// Has a timer that still runs under `name` look whether the name is its own.
    pub fn alert(state: &Path, name: &Name) {
        let Some((bytes, byte)) = Beacon::place(state, name) else { return };
        // Finding the holder can take a search of every process, so that comes last.
        if !bytes.marked_by_others(byte..byte + 1).is_empty()
            && let Some(holder) = bytes.marker_of(byte)
        {
            kill::nudge(holder, Nudge::Attend);
        }
    }
}

/// Kept for as long as the wait lasts.
#[derive(Default)]
pub struct Waiting {
    _marked: Option<ByteLocks>,
}

fn first_byte(waiter: Pid) -> i64 {
    NAME_BYTES + (i64::from(waiter.as_raw()) << 30)
}

/// Records that `waiters` wait for `target`. Gives none if `target` is waiting for one of them,
/// directly or not, since that would be a deadlock.
pub fn begin(state: &Folder, waiters: &[Pid], target: Pid) -> Option<Waiting> {
    let Ok(file) = open_lock_file(state) else { return Some(Waiting::default()) };
    for &waiter in waiters {
        file.mark(first_byte(waiter) + i64::from(target.as_raw()));
    }
    // The locks are taken before the search, so the process that completes a cycle is sure to see
    // it.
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
