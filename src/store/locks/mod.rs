//! The locks that stand in for a daemon. The kernel releases each when its process ends.
//!
//! A [`Guard`] is held while a name's files are changed. Every name has one byte of a single file
//! that is never removed, since removing a lock file would race with whoever is opening it.
//!
//! A [`NameHold`] keeps a name when the disk is too full for the timer's folder. The job may be the
//! very one that makes room, so it has to run, and still only once at a time. It is a lock on a
//! byte of the state folder, or of the nearest folder above that exists.
//!
//! [`Waiting`] records that a verb is waiting for a timer, so that callbacks that stop each other's
//! timers don't deadlock. The verb locks one byte for each of its own ancestors, and the byte
//! stands for that ancestor and the timer.

pub mod bytes;

use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use nix::unistd::Pid;

use crate::sys::folder::Folder;
use crate::sys::lock::ByteLocks;
use crate::timer::Name;
pub use bytes::{CrontabKey, Mark, Marks};

const TIMEOUT: Duration = Duration::from_secs(30);

/// Held while a name's files are changed.
#[must_use]
pub struct Guard {
    _locked: ByteLocks,
}

impl Guard {
    pub fn try_for(state: &Folder, name: &Name) -> Result<Option<Guard>> {
        let attempt = || {
            let file = bytes::in_lock_file(state)?;
            let locked = file.try_lock(bytes::of_guard(name))?;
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
        let byte = bytes::of_name_below(state.strip_prefix(folder).ok()?, name);
        Some((folder, bytes::in_folder(folder).ok()?, byte))
    })
}

fn is_marked((_, locks, byte): (&Path, ByteLocks, i64)) -> bool {
    bytes::is_marked(&locks, byte)
}

impl NameHold {
    /// None if somebody else holds the name.
    pub fn take(state: &Path, name: &Name) -> io::Result<Option<NameHold>> {
        let (folder, locks, byte) = places(state, name).next().ok_or(nix::errno::Errno::ENOSPC)?;
        let has_it =
            || bytes::is_marked(&locks, byte) || places(state, name).skip(1).any(is_marked);
        let is_free = bytes::mark_alone(folder, &locks, byte, has_it);
        Ok(is_free.then_some(NameHold { _marked: locks }))
    }

    /// Other users can lock the folders above, so those count only if the state folder `is_new`.
    pub fn exists(state: &Path, name: &Name, is_new: bool) -> bool {
        places(state, name).take(if is_new { usize::MAX } else { 1 }).any(is_marked)
    }
}

/// Kept for as long as the wait lasts.
#[derive(Default)]
pub struct Waiting {
    _marked: Option<ByteLocks>,
}

/// The awaited timer is itself waiting for the waiter, directly or not.
pub struct Deadlock;

impl Waiting {
    /// Records that `waiters` wait for `target`.
    pub fn record(state: &Folder, waiters: &[Pid], target: Pid) -> Result<Waiting, Deadlock> {
        let Ok(file) = bytes::in_lock_file(state) else { return Ok(Waiting::default()) };
        for &waiter in waiters {
            file.mark(bytes::of_waits(waiter).start + i64::from(target.as_raw()));
        }
        // The locks are taken before the search, so the process that completes a cycle is sure to
        // see it.
        let mut reached = vec![target];
        let mut visited = 0;
        while let Some(&process) = reached.get(visited) {
            let waits = bytes::of_waits(process);
            for byte in file.marked_by_others(waits.clone()) {
                let awaited = Pid::from_raw((byte - waits.start) as i32);
                if waiters.contains(&awaited) {
                    return Err(Deadlock);
                }
                if !reached.contains(&awaited) {
                    reached.push(awaited);
                }
            }
            visited += 1;
        }
        Ok(Waiting { _marked: Some(file) })
    }
}
