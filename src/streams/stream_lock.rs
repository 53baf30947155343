//! A lock on a crontab's standard streams, so that the lines of its jobs never mix.
//!
//! A pipe keeps only short writes whole. So each job locks a byte of an unnamed file that all have
//! inherited: one byte for each stream, or one for both if they are the same.

use std::fs::File;
use std::io;
use std::os::fd::{AsFd, AsRawFd};
use std::path::Path;
use std::sync::{Mutex, OnceLock};

use crate::sys::{lock, pipe, thread};

struct Turns {
    file: File,
    is_merged: bool,
    /// A file lock doesn't exclude other threads of the same process, so these do.
    threads: [Mutex<()>; 2],
}

static TURNS: OnceLock<Turns> = OnceLock::new();

/// Call before forking the jobs.
pub fn begin(folder: &Path) {
    if let Ok(file) = tempfile::tempfile_in(folder) {
        let is_merged = pipe::is_same(io::stdout(), io::stderr());
        let _ = TURNS.set(Turns { file, is_merged, threads: Default::default() });
    }
}

/// Runs `write` under the lock for `stream`. Gives none if another process has the lock, unless it
/// `waits`.
pub fn take<T>(stream: impl AsFd, waits: bool, write: impl FnOnce() -> T) -> Option<T> {
    let (Some(turns), fd @ (1 | 2)) = (TURNS.get(), stream.as_fd().as_raw_fd()) else {
        return Some(write());
    };
    let byte = usize::from(fd == 2 && !turns.is_merged);
    let _own_turn = thread::lock(&turns.threads[byte]);
    lock::lock_for_process(&turns.file, byte as i64, waits).then(|| {
        let written = write();
        lock::unlock_for_process(&turns.file, byte as i64);
        written
    })
}

pub fn write(stream: impl AsFd, bytes: &[u8]) -> io::Result<()> {
    take(&stream, true, || pipe::write_patiently(&stream, bytes)).unwrap_or(Ok(()))
}
