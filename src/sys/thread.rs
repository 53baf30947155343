//! Threads for the calls that may block, and a way for them to wake the event loop.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, mpsc};
use std::time::{Duration, Instant};

use nix::sys::signal::{SigSet, SigmaskHow};

const STACK_BYTES: usize = 512 * 1024;

pub type Job = Box<dyn FnOnce() + Send>;

/// Starts a thread that takes no signals, so that they all stay with the main one.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
    let spawned = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    mask.thread_set_mask()?;
    spawned.map(drop)
}

/// A panic aborts the process, so no lock is ever left poisoned.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A thread that does jobs in order. It is started for the first, and ends when this is dropped.
#[derive(Default)]
pub struct Worker(Option<mpsc::Sender<Job>>);

impl Worker {
    /// Gives the job back if no thread can be started, as at the limit on processes.
    pub fn try_run(&mut self, job: Job) -> Result<(), Job> {
        if self.0.is_none() {
            let (sender, jobs) = mpsc::channel::<Job>();
            let run_jobs = move || {
                for job in jobs {
                    job();
                }
            };
            if spawn(run_jobs).is_ok() {
                self.0 = Some(sender);
            }
        }
        match &self.0 {
            Some(sender) => sender.send(job).map_err(|unsent| unsent.0),
            None => Err(job),
        }
    }

    /// If no thread can be started, the caller runs the job itself. Blocking is better than losing
    /// the job.
    pub fn run(&mut self, job: impl FnOnce() + Send + 'static) {
        if let Err(job) = self.try_run(Box::new(job)) {
            job();
        }
    }
}

/// Does `work` on another thread, and gives up on it after `limit`. While an earlier call is still
/// stuck it gives up at once, so that threads don't pile up.
pub fn within<T: Send + 'static>(
    limit: Duration,
    work: impl FnOnce() -> T + Send + 'static,
) -> Option<T> {
    static UNFINISHED: AtomicUsize = AtomicUsize::new(0);
    if UNFINISHED.load(Ordering::SeqCst) > 0 {
        return None;
    }
    UNFINISHED.fetch_add(1, Ordering::SeqCst);
    let (sender, result) = mpsc::channel();
    Worker::default().run(move || {
        let value = work();
        UNFINISHED.fetch_sub(1, Ordering::SeqCst);
        let _ = sender.send(value);
    });
    result.recv_timeout(limit).ok()
}

/// Polls a condition that gives no notice when it changes. Returns false if `limit` ran out first.
pub fn wait_while(limit: Option<Duration>, mut condition: impl FnMut() -> bool) -> bool {
    let began = Instant::now();
    while condition() {
        let left = limit.map_or(Duration::MAX, |limit| limit.saturating_sub(began.elapsed()));
        if left.is_zero() {
            return false;
        }
        let pause =
            (began.elapsed() / 8).clamp(Duration::from_millis(1), Duration::from_millis(100));
        std::thread::sleep(pause.min(left));
    }
    true
}

/// A descriptor that any thread can make readable, to wake the event loop.
#[derive(Clone)]
pub struct Waker(Arc<(File, File)>);

impl Waker {
    pub fn new() -> io::Result<Waker> {
        let (reader, writer) = super::pipe::nonblocking()?;
        Ok(Waker(Arc::new((reader, writer))))
    }

    pub fn wake(&self) {
        // If the pipe is full, the loop is going to wake anyway.
        let _ = (&self.0.1).write(&[0]);
    }

    pub fn reset(&self) {
        let _ = (&self.0.0).read(&mut [0; 256]);
    }
}

impl AsFd for Waker {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.0.as_fd()
    }
}
