//! A place that a timer writes lines to, through a bounded queue and a thread of its own.
//!
//! A pipe can be full, a terminal paused and a disk hung, and the timer must go on all the same.

use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex};

use super::pending::{self, Descriptor, Unwritten};
use super::turns;
use crate::sys::thread::{Worker, lock};

/// Lines beyond this many bytes in the queue are left out.
const QUEUE_LIMIT: usize = 4 << 20;

/// Writes whole lines, and may wait to do so.
pub type Sink = Box<dyn FnMut(&[u8]) -> io::Result<()> + Send>;

pub struct Outlet {
    worker: Mutex<Worker>,
    sink: Mutex<Sink>,
    queued_bytes: AtomicUsize,
    unwritten: Arc<Unwritten>,
}

impl Outlet {
    /// For a file on disk.
    pub fn new(sink: Sink) -> Arc<Outlet> {
        Outlet::with_reader(sink, None)
    }

    /// For a pipe, a terminal or anything else that is open already.
    pub fn to(stream: Descriptor) -> Arc<Outlet> {
        let reader = Some(stream.clone());
        let write = move |lines: &[u8]| {
            pending::wait_for_commands();
            turns::write(stream.as_fd(), lines)
        };
        Outlet::with_reader(Box::new(write), reader)
    }

    fn with_reader(sink: Sink, reader: Option<Descriptor>) -> Arc<Outlet> {
        Arc::new(Outlet {
            worker: Mutex::default(),
            sink: Mutex::new(sink),
            queued_bytes: AtomicUsize::new(0),
            unwritten: Unwritten::new(reader),
        })
    }

    pub fn is_idle(&self) -> bool {
        self.unwritten.is_empty()
    }

    /// Queues `bytes`, and calls `done` with the result of writing them. Returns false if there is
    /// no room, unless they are `urgent`.
    fn send(
        self: &Arc<Self>,
        bytes: Vec<u8>,
        urgent: bool,
        done: impl FnOnce(io::Result<()>) + Send + 'static,
    ) -> bool {
        let (outlet, length) = (self.clone(), bytes.len());
        if !urgent && self.queued_bytes.load(SeqCst) + length > QUEUE_LIMIT {
            return false;
        }
        self.queued_bytes.fetch_add(length, SeqCst);
        self.unwritten.add();
        let write = move || {
            let result = lock(&outlet.sink)(&bytes);
            done(result);
            outlet.forget(length);
        };
        let unsent = lock(&self.worker).try_run(Box::new(write));
        match unsent {
            Ok(()) => {}
            // There is no thread to be had, which is just what the line may be about.
            Err(write) if self.unwritten.reader_has_room() => write(),
            Err(_) => {
                self.forget(length);
                return false;
            }
        }
        true
    }

    fn forget(&self, length: usize) {
        self.queued_bytes.fetch_sub(length, SeqCst);
        self.unwritten.remove_oldest();
    }
}

/// One writer's way into an outlet, with a count of its lines that did not get through.
pub struct Feed {
    pub outlet: Arc<Outlet>,
    left_out: Arc<AtomicU64>,
    /// Hears of each failure to write.
    on_error: Arc<dyn Fn(&io::Error) + Send + Sync>,
}

impl Feed {
    pub fn new(outlet: Arc<Outlet>, on_error: impl Fn(&io::Error) + Send + Sync + 'static) -> Feed {
        Feed { outlet, left_out: Arc::default(), on_error: Arc::new(on_error) }
    }

    /// `gap` words the line that goes first if some have been left out since the last that was
    /// written. With no `lines`, that one alone is sent, however full the queue is.
    pub fn send(&self, lines: &[u8], gap: impl FnOnce(u64) -> Vec<u8>) {
        let missing = self.left_out.swap(0, SeqCst);
        let bytes = if missing == 0 { lines.to_vec() } else { [&gap(missing), lines].concat() };
        if bytes.is_empty() {
            return;
        }
        let at_stake = missing + lines.iter().filter(|&&byte| byte == b'\n').count() as u64;
        let (left_out, on_error) = (self.left_out.clone(), self.on_error.clone());
        let done = move |result: io::Result<()>| {
            if let Err(error) = result {
                left_out.fetch_add(at_stake, SeqCst);
                on_error(&error);
            }
        };
        if !self.outlet.send(bytes, lines.is_empty(), done) {
            self.left_out.fetch_add(at_stake, SeqCst);
        }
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
        let sink = move |bytes: &[u8]| {
            let _ = released.recv();
            written.send(bytes.to_vec()).map_err(io::Error::other)
        };
        let feed = Feed::new(Outlet::new(Box::new(sink)), |_| {});
        let line = [&[b'x'; 1023][..], b"\n"].concat();
        let gap = |count: u64| format!("{count} left out\n").into_bytes();
        (0..5000).for_each(|_| feed.send(&line, gap));
        feed.send(b"", gap);
        drop(release);

        let lines: Vec<_> = received.iter().take(4097).collect();
        assert!(lines[..4096].iter().all(|written| *written == line));
        assert_eq!(lines[4096], b"904 left out\n");
    }
}
