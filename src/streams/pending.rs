//! Tracks the writes that other threads have yet to finish, so that a caller can wait for them.
//!
//! A launch waits for earlier messages and output, so that a reader sees things in order. It must
//! not wait for a reader that has stalled, and only a timeout tells that from a slow one.

use std::collections::VecDeque;
use std::os::fd::AsFd;
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use crate::sys::thread::lock;
use crate::sys::{pipe, signals};

/// A write that has taken this long, to a reader that has no room, is stalled.
const READER_TIMEOUT: Duration = Duration::from_millis(50);
/// Where there is room, only a busy machine or a slow disk is in the way.
const DISK_TIMEOUT: Duration = Duration::from_secs(1);

pub type Descriptor = Arc<dyn AsFd + Send + Sync>;

static ALL: Mutex<Vec<Arc<PendingWrites>>> = Mutex::new(Vec::new());

pub struct PendingWrites {
    /// When each pending write was queued, oldest first.
    since: Mutex<VecDeque<Instant>>,
    emptied: Condvar,
    /// Where they go, if another process reads there.
    reader: Mutex<Option<Descriptor>>,
    is_command_output: bool,
}

impl PendingWrites {
    /// For mtimer's own lines.
    pub fn new(reader: Option<Descriptor>) -> Arc<PendingWrites> {
        PendingWrites::register(reader, false)
    }

    pub fn for_command_output(reader: Option<Descriptor>) -> Arc<PendingWrites> {
        PendingWrites::register(reader, true)
    }

    fn register(reader: Option<Descriptor>, is_command_output: bool) -> Arc<PendingWrites> {
        let (since, emptied) = Default::default();
        let reader = Mutex::new(reader);
        let pending = Arc::new(PendingWrites { since, emptied, reader, is_command_output });
        lock(&ALL).push(pending.clone());
        pending
    }

    pub fn add(&self) {
        lock(&self.since).push_back(Instant::now());
    }

    pub fn remove_oldest(&self) {
        let mut since = lock(&self.since);
        since.pop_front();
        if since.is_empty() {
            self.emptied.notify_all();
        }
    }

    /// For when nothing more will be written. It lets go of the reader's pipe, which would otherwise
    /// seem to have a writer left.
    pub fn close(&self) {
        *lock(&self.reader) = None;
        lock(&self.since).clear();
        self.emptied.notify_all();
    }

    pub fn is_empty(&self) -> bool {
        lock(&self.since).is_empty()
    }

    pub fn reader_has_room(&self) -> bool {
        lock(&self.reader).as_ref().is_none_or(|reader| pipe::has_room(reader.as_fd()))
    }

    /// Returns once all is written, or once the reader or the disk counts as stalled.
    fn wait(&self) {
        self.wait_at_most(DISK_TIMEOUT);
    }

    pub fn wait_at_most(&self, limit: Duration) {
        let began = Instant::now();
        let mut since = lock(&self.since);
        while let Some(oldest) = since.front() {
            let age = oldest.elapsed().max(began.elapsed());
            if age >= limit || (age >= READER_TIMEOUT && !self.reader_has_room()) {
                return;
            }
            let Ok((guard, _)) = self.emptied.wait_timeout(since, READER_TIMEOUT / 4) else {
                return;
            };
            since = guard;
        }
    }

    /// A value that changes whenever the writer or the reader makes progress.
    fn position(&self) -> (usize, u64, Option<u64>) {
        let unsent = lock(&self.reader).as_ref().and_then(|reader| pipe::backlog(reader.as_fd()));
        (lock(&self.since).len(), pipe::bytes_written(), unsent)
    }
}

fn all() -> Vec<Arc<PendingWrites>> {
    lock(&ALL).clone()
}

/// Waits for every pending write of this process, except those that have stalled.
pub fn wait_for_all() {
    for pending in all().iter() {
        pending.wait();
    }
}

/// Waits for the commands' output alone. A message about a command must not come before that
/// command's output.
pub fn wait_for_command_output() {
    for pending in all().iter().filter(|pending| pending.is_command_output) {
        pending.wait();
    }
}

/// Call before the process ends. It waits for slow readers, until none has read anything for
/// `timeout` or a signal comes.
pub fn drain(timeout: Duration) {
    let all = all();
    for pending in &all {
        pending.wait();
    }
    let mut latest = Vec::new();
    let mut moved_at = Instant::now();
    while !all.iter().all(|pending| pending.is_empty())
        && !signals::is_pending(&signals::STOP_SIGNALS)
    {
        let positions: Vec<_> = all.iter().map(|pending| pending.position()).collect();
        if positions != latest {
            latest = positions;
            moved_at = Instant::now();
        } else if moved_at.elapsed() >= timeout {
            return;
        }
        std::thread::sleep(Duration::from_millis(5));
    }
}
