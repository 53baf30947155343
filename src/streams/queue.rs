//! A bounded queue of lines, with a thread that writes them.
//!
//! A pipe can be full, a terminal paused and a disk hung, and the timer must go on all the same. So
//! the event loop only adds to a queue, and lines that don't fit are dropped and counted.

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};

use super::pending::{self, Descriptor, PendingWrites};
use super::stream_lock;
use crate::sys::thread::{Worker, lock};

/// Lines beyond this many bytes in the queue are dropped.
const QUEUE_LIMIT: usize = 4 << 20;

/// Writes whole lines, and may block to do so.
type Sink = Box<dyn FnMut(&[u8]) -> io::Result<()> + Send>;

/// One sender's handle on a queue.
pub struct LineQueue {
    shared: Arc<Shared>,
    /// How many of this sender's lines have been lost since the last one that was written.
    dropped: Arc<AtomicU64>,
    on_error: Arc<dyn Fn(&io::Error) + Send + Sync>,
}

struct Shared {
    worker: Worker,
    sink: Mutex<Sink>,
    queued_bytes: AtomicUsize,
    pending: Arc<PendingWrites>,
}

impl LineQueue {
    /// For a file on disk, which `write` adds to.
    pub fn new(write: impl FnMut(&[u8]) -> io::Result<()> + Send + 'static) -> LineQueue {
        LineQueue::with_reader(Box::new(write), None)
    }

    /// For a pipe, a terminal or anything else that is open already.
    pub fn to_stream(stream: Descriptor) -> LineQueue {
        let reader = Some(stream.clone());
        let write = move |lines: &[u8]| {
            pending::wait_for_command_output();
            stream_lock::write(stream.as_fd(), lines)
        };
        LineQueue::with_reader(Box::new(write), reader)
    }

    fn with_reader(sink: Sink, reader: Option<Descriptor>) -> LineQueue {
        let shared = Arc::new(Shared {
            worker: Worker::default(),
            sink: Mutex::new(sink),
            queued_bytes: AtomicUsize::new(0),
            pending: PendingWrites::new(reader),
        });
        LineQueue { shared, dropped: Arc::default(), on_error: Arc::new(|_| {}) }
    }

    /// A handle for another sender. Its lines stay in order with these, and are counted apart.
    pub fn share(&self) -> LineQueue {
        LineQueue {
            shared: self.shared.clone(),
            dropped: Arc::default(),
            on_error: Arc::new(|_| {}),
        }
    }

    /// Counts this sender's lost lines in `dropped`, to which others may add.
    pub fn counting_in(self, dropped: Arc<AtomicU64>) -> LineQueue {
        LineQueue { dropped, ..self }
    }

    /// Has `on_error` called, on the queue's thread, for each write that fails.
    pub fn on_error(self, on_error: impl Fn(&io::Error) + Send + Sync + 'static) -> LineQueue {
        LineQueue { on_error: Arc::new(on_error), ..self }
    }

    pub fn is_idle(&self) -> bool {
        self.shared.pending.is_empty()
    }

    /// If lines have been lost before these, `gap_line` makes the line that says how many, and it
    /// goes first. With no `lines`, that line alone is sent, however full the queue is.
    pub fn send(&self, lines: &[u8], gap_line: impl FnOnce(u64) -> Vec<u8>) {
        let lost = self.dropped.swap(0, SeqCst);
        let bytes = if lost == 0 { lines.to_vec() } else { [&gap_line(lost), lines].concat() };
        if bytes.is_empty() {
            return;
        }
        let line_count = lost + lines.iter().filter(|&&byte| byte == b'\n').count() as u64;
        let is_full = self.shared.queued_bytes.load(SeqCst) + bytes.len() > QUEUE_LIMIT;
        if (is_full && !lines.is_empty()) || !self.enqueue(bytes, line_count) {
            self.dropped.fetch_add(line_count, SeqCst);
        }
    }

    /// Returns false if the bytes can't be written without blocking the caller.
    fn enqueue(&self, bytes: Vec<u8>, line_count: u64) -> bool {
        let shared = self.shared.clone();
        let length = bytes.len();
        let dropped = self.dropped.clone();
        let on_error = self.on_error.clone();
        shared.queued_bytes.fetch_add(length, SeqCst);
        shared.pending.add();
        let write = move || {
            let written = lock(&shared.sink)(&bytes);
            if let Err(error) = written {
                dropped.fetch_add(line_count, SeqCst);
                on_error(&error);
            }
            shared.dequeue(length);
        };
        let Err(write) = self.shared.worker.try_run(Box::new(write)) else { return true };
        // No thread can be started, which may be just what these lines are about.
        if self.shared.pending.reader_has_room() {
            write();
            return true;
        }
        self.shared.dequeue(length);
        false
    }
}

impl Shared {
    fn dequeue(&self, length: usize) {
        self.queued_bytes.fetch_sub(length, SeqCst);
        self.pending.remove_oldest();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn every_line_is_written_or_counted_and_a_stall_stops_no_sender() {
        let (release, released) = mpsc::channel::<()>();
        let (written, received) = mpsc::channel();
        let queue = LineQueue::new(move |bytes: &[u8]| {
            let _ = released.recv();
            written.send(bytes.to_vec()).map_err(io::Error::other)
        });
        let line = [&[b'x'; 1023][..], b"\n"].concat();
        let gap = |count: u64| format!("{count} left out\n").into_bytes();
        for _ in 0..5000 {
            queue.send(&line, gap);
        }
        queue.send(b"", gap);
        drop(release);
        let lines: Vec<_> = received.iter().take(4097).collect();
        assert!(lines[..4096].iter().all(|written| *written == line));
        assert_eq!(lines[4096], b"904 left out\n");
    }
}
