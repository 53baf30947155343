//! A lock on the standard streams, so that the lines of a crontab's jobs, or of `--json`, never mix.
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
    /// None if no other process writes there.
    file: Option<File>,
    is_merged: bool,
    /// A file lock doesn't exclude other threads of the same process, so these do.
    threads: [Mutex<()>; 2],
}

static TURNS: OnceLock<Turns> = OnceLock::new();

/// Call before forking the jobs.
pub fn begin(folder: &Path) {
    begin_with(tempfile::tempfile_in(folder).or_else(|_| tempfile::tempfile()).ok());
}

/// For one timer, whose threads all write to one stream.
pub fn begin_alone() {
    begin_with(None);
}

fn begin_with(file: Option<File>) {
    let is_merged = pipe::is_same(io::stdout(), io::stderr());
    let _ = TURNS.set(Turns { file, is_merged, threads: Default::default() });
}

/// Runs `write` under the lock for `stream`. Gives none if another process has the lock, unless it
/// `waits`.
pub fn take<T>(stream: impl AsFd, waits: bool, write: impl FnOnce() -> T) -> Option<T> {
    let (Some(turns), fd @ (1 | 2)) = (TURNS.get(), stream.as_fd().as_raw_fd()) else {
        return Some(write());
    };
    let byte = usize::from(fd == 2 && !turns.is_merged);
    let _own_turn = thread::lock(&turns.threads[byte]);
    let Some(file) = &turns.file else { return Some(write()) };
    lock::lock_for_process(file, byte as i64, waits).then(|| {
        let written = write();
        lock::unlock_for_process(file, byte as i64);
        written
    })
}

pub fn write(stream: impl AsFd, bytes: &[u8]) -> io::Result<()> {
    take(&stream, true, || pipe::write_patiently(&stream, bytes)).unwrap_or(Ok(()))
}
