//! Threads for the calls that may block, and a way for them to wake the event loop.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError, Weak, mpsc};
use std::time::{Duration, Instant};

use nix::sys::signal::{SigSet, SigmaskHow};

const STACK_BYTES: usize = 512 * 1024;

pub type Job = Box<dyn FnOnce() + Send>;

static HAS_SPAWNED: AtomicBool = AtomicBool::new(false);
static ARE_LOCKS_FORBIDDEN: AtomicBool = AtomicBool::new(false);
static IS_RESTING: AtomicBool = AtomicBool::new(false);
static ARE_TASKS_SCARCE: AtomicBool = AtomicBool::new(false);
static WORKERS: Mutex<Vec<Weak<JobQueue>>> = Mutex::new(Vec::new());

/// Starts a thread that takes no signals, so that they all stay with the main one.
pub fn spawn(work: impl FnOnce() + Send + 'static) -> io::Result<()> {
    if are_tasks_scarce() {
        return Err(nix::errno::Errno::EAGAIN.into());
    }
    HAS_SPAWNED.store(true, Ordering::SeqCst);
    let mask = SigSet::all().thread_swap_mask(SigmaskHow::SIG_SETMASK)?;
    let spawned = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(work);
    mask.thread_set_mask()?;
    spawned.map(drop)
}

pub(super) fn has_spawned() -> bool {
    HAS_SPAWNED.load(Ordering::SeqCst)
}

/// For a forked copy of a process that has threads. One of them may have held any lock, so from now
/// on taking one ends the copy.
pub(super) fn forbid_locks() {
    ARE_LOCKS_FORBIDDEN.store(true, Ordering::SeqCst);
}

/// A panic aborts the process, so no lock is ever left poisoned.
pub fn lock<T: ?Sized>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    if ARE_LOCKS_FORBIDDEN.load(Ordering::Relaxed) {
        super::process::exit_at_once(1);
    }
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// While the process rests, a thread ends as soon as it has nothing to do. Threads count against a
/// container's limit on tasks, and a timer may sleep for days. Returns whether this is a change.
pub fn set_resting(is_resting: bool) -> bool {
    let is_change = IS_RESTING.swap(is_resting, Ordering::SeqCst) != is_resting;
    if is_change && is_resting {
        let queues: Vec<_> = lock(&WORKERS).iter().filter_map(Weak::upgrade).collect();
        for queue in queues {
            // Under the lock, the thread is either waiting or has yet to look at the flag.
            let _state = lock(&queue.state);
            queue.has_news.notify_one();
        }
    }
    is_change
}

/// While tasks are scarce, no thread is started, so that the slots that are left go to commands.
pub fn set_tasks_scarce(are_scarce: bool) {
    ARE_TASKS_SCARCE.store(are_scarce, Ordering::SeqCst);
}

pub fn are_tasks_scarce() -> bool {
    ARE_TASKS_SCARCE.load(Ordering::SeqCst)
}

pub fn is_resting() -> bool {
    IS_RESTING.load(Ordering::SeqCst)
}

/// Does jobs in order, on a thread that is started when there is a job for it. The thread ends when
/// this is dropped, or when the process [rests](set_resting).
pub struct Worker(Arc<JobQueue>);

#[derive(Default)]
struct JobQueue {
    state: Mutex<QueueState>,
    has_news: Condvar,
}

#[derive(Default)]
struct QueueState {
    jobs: VecDeque<Job>,
    has_thread: bool,
    is_closed: bool,
}

impl JobQueue {
    /// Waits for a job. None means that the thread is to end.
    fn next(&self) -> Option<Job> {
        let mut state = lock(&self.state);
        while state.jobs.is_empty() && !state.is_closed && !is_resting() {
            state = self.has_news.wait(state).unwrap_or_else(PoisonError::into_inner);
        }
        state.has_thread = !state.jobs.is_empty();
        state.jobs.pop_front()
    }
}

impl Default for Worker {
    fn default() -> Worker {
        let queue = Arc::default();
        let mut workers = lock(&WORKERS);
        workers.retain(|other| other.strong_count() > 0);
        workers.push(Arc::downgrade(&queue));
        Worker(queue)
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        lock(&self.0.state).is_closed = true;
        self.0.has_news.notify_one();
    }
}

impl Worker {
    /// Gives the job back if no thread can be started, as at the limit on processes.
    pub fn try_run(&self, job: Job) -> Result<(), Job> {
        let mut state = lock(&self.0.state);
        if !state.has_thread {
            let queue = self.0.clone();
            let run_jobs = move || {
                while let Some(job) = queue.next() {
                    job();
                }
            };
            if spawn(run_jobs).is_err() {
                return Err(job);
            }
            state.has_thread = true;
        }
        state.jobs.push_back(job);
        drop(state);
        self.0.has_news.notify_one();
        Ok(())
    }

    /// If no thread can be started, the caller runs the job itself. Blocking is better than losing
    /// the job.
    pub fn run(&self, job: impl FnOnce() + Send + 'static) {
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
