//! The thread that starts commands, so that a launch that hangs can't hold up the event loop.
//!
//! A launch can hang on a mount that doesn't answer, or because its child is stopped before exec.
//! Its thread is then abandoned, and the next launch gets a new one.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use nix::sys::signal::Signal;
use nix::unistd::Pid;

use super::launch::{LaunchSpec, NotStarted, Started};
use crate::sys::clock::since_boot;
use crate::sys::kill;
use crate::sys::progress::{SharedProgress, Step};
use crate::sys::thread::{self, Waker, Worker};
use crate::timer::Exit;
use crate::timer::outcome::code;
use crate::when::Mono;

/// For this long the event loop waits for a launch and does nothing else. No `stop` or `set` is
/// answered meanwhile, so no run starts with the old settings after the verb has returned.
const BLOCKING_WAIT: Duration = Duration::from_millis(100);
/// How long a launch waits for the state folder, before it goes ahead without.
const STORE_TIMEOUT: Duration = Duration::from_secs(1);
/// When the system is short of processes or memory, a launch is tried again for this long. A run waits
/// longer than another callback, since other jobs' runs may have to end first.
const RUN_PATIENCE: Duration = Duration::from_secs(60);
const CALLBACK_PATIENCE: Duration = Duration::from_secs(5);
const FIRST_RETRY_WAIT: Duration = Duration::from_millis(10);
const LONGEST_RETRY_WAIT: Duration = Duration::from_millis(250);

pub(super) struct Launcher {
    worker: Worker,
    progress: Arc<SharedProgress>,
    waker: Waker,
    /// Launches that were given up, and whose threads have not come back.
    hung: Vec<Attempt>,
}

/// One attempt at a launch.
struct Attempt {
    progress: Arc<SharedProgress>,
    result: mpsc::Receiver<Result<Started, NotStarted>>,
    began: Mono,
    /// The event loop has gone back to sleep, and has to be woken for the result.
    wants_wake_up: Arc<AtomicBool>,
}

impl Attempt {
    fn receive(&self) -> Option<Result<Started, NotStarted>> {
        let has_waited = self.wants_wake_up.load(Ordering::SeqCst);
        let limit = if has_waited { Duration::ZERO } else { BLOCKING_WAIT };
        self.result.recv_timeout(limit).ok().or_else(|| {
            self.wants_wake_up.store(true, Ordering::SeqCst);
            self.result.try_recv().ok()
        })
    }
}

/// A launch that has no result yet.
pub(super) struct Launch {
    spec: Arc<LaunchSpec>,
    stage: Stage,
    /// How long it has waited between its attempts so far.
    waited: Duration,
}

enum Stage {
    Attempting(Attempt),
    /// The next attempt is to be made at this time.
    DueAt(Mono),
}

impl Launch {
    pub fn new(spec: LaunchSpec) -> Launch {
        Launch {
            spec: Arc::new(spec),
            stage: Stage::DueAt(Mono::default()),
            waited: Duration::ZERO,
        }
    }

    fn has_patience(&self) -> bool {
        let is_run = self.spec.plan.register.is_some();
        self.waited < if is_run { RUN_PATIENCE } else { CALLBACK_PATIENCE }
    }

    /// The waits differ from one process to the next, so that jobs that were due together take turns.
    fn next_wait(&self) -> Duration {
        let wait = self.waited.clamp(FIRST_RETRY_WAIT, LONGEST_RETRY_WAIT);
        wait + wait * (std::process::id() % 32) / 32
    }

    fn attempt(&self) -> Option<&Attempt> {
        match &self.stage {
            Stage::Attempting(attempt) => Some(attempt),
            Stage::DueAt(_) => None,
        }
    }

    /// Whether its first attempt has yet to be made.
    pub fn is_new(&self) -> bool {
        self.waited.is_zero() && self.attempt().is_none()
    }

    /// The child, if it has called exec and so may be the command by now.
    pub fn executing(&self) -> Option<Pid> {
        let progress = &self.attempt()?.progress;
        if progress.step() == Step::Executing { progress.pid() } else { None }
    }

    /// Cancels the launch. Returns true if that was in time, so that the command will never run.
    pub fn cancel(&self) -> bool {
        self.attempt().is_none_or(|attempt| attempt.progress.cancel())
    }

    /// When [`Launcher::advance`] has something to do, if the waker doesn't ring before.
    pub fn next_poll(&self, now: Mono) -> Option<Mono> {
        match &self.stage {
            Stage::DueAt(time) => Some(*time),
            Stage::Attempting(attempt) => {
                let may_register = self.spec.plan.register.is_some() && self.executing().is_none();
                may_register.then(|| (attempt.began + STORE_TIMEOUT).max(now + STORE_TIMEOUT / 4))
            }
        }
    }
}

impl Launcher {
    pub fn new(waker: Waker) -> io::Result<Launcher> {
        let progress = Arc::new(SharedProgress::new()?);
        Ok(Launcher { worker: Worker::default(), progress, waker, hung: Vec::new() })
    }

    fn attempt(&mut self, spec: &Arc<LaunchSpec>) -> Attempt {
        let registers = !self.is_store_hung();
        let (sender, result) = mpsc::sync_channel(1);
        let spec = spec.clone();
        let progress = self.progress.clone();
        let waker = self.waker.clone();
        progress.reset();
        let wants_wake_up = Arc::new(AtomicBool::new(false));
        let is_wanted = wants_wake_up.clone();
        self.worker.run(move || {
            crate::sys::shorten_slice();
            let _ = sender.send(spec.spawn(&progress, registers));
            if is_wanted.load(Ordering::SeqCst) {
                waker.wake();
            }
        });
        Attempt {
            progress: self.progress.clone(),
            result,
            began: Mono(since_boot()),
            wants_wake_up,
        }
    }

    /// Takes the launch as far as it can go now, and says how it went once that is known.
    pub fn advance(&mut self, launch: &mut Launch) -> Option<Result<Started, Exit>> {
        if let Stage::DueAt(time) = launch.stage
            && time <= Mono(since_boot())
        {
            launch.stage = Stage::Attempting(self.attempt(&launch.spec));
        }
        let attempt = launch.attempt()?;
        let received = attempt.receive();
        let now = Mono(since_boot());
        let is_store_hung =
            now - attempt.began >= STORE_TIMEOUT && attempt.progress.step() == Step::Registering;
        match received {
            Some(Err(NotStarted { is_transient: true, .. })) if launch.has_patience() => {
                thread::set_tasks_scarce(true);
                let wait = launch.next_wait();
                launch.stage = Stage::DueAt(now + wait);
                launch.waited += wait;
                None
            }
            Some(result) => Some(result.map_err(|failure| failure.exit)),
            // The next attempt goes ahead without the state folder.
            None if is_store_hung && launch.cancel() => match self.give_up(launch) {
                Ok(()) => self.advance(launch),
                Err(error) => Some(Err(Exit::NotStarted {
                    code: code::INTERNAL,
                    reason: crate::sys::describe(&error),
                })),
            },
            None => None,
        }
    }

    /// Kills the launch's child, and abandons its thread.
    pub fn give_up(&mut self, launch: &mut Launch) -> io::Result<()> {
        launch.cancel();
        let stage = std::mem::replace(&mut launch.stage, Stage::DueAt(Mono::default()));
        let Stage::Attempting(attempt) = stage else { return Ok(()) };
        self.worker = Worker::default();
        match attempt.progress.pid() {
            Some(pid) => kill::signal_child(pid, Signal::SIGKILL),
            // The child may have been stopped before it could store its pid. Once it is continued,
            // it sees the cancellation and exits.
            None => kill::continue_stopped_children(),
        }
        self.hung.push(attempt);
        self.progress = Arc::new(SharedProgress::new()?);
        Ok(())
    }

    /// When the latest child was ready to call exec, and when it did.
    pub fn times(&self) -> Option<[Mono; 2]> {
        self.progress.times().map(|times| times.map(Mono))
    }

    /// Forgets the hung launches that have come back, and counts the rest.
    pub fn count_hung(&mut self) -> usize {
        self.hung.retain(|attempt| attempt.result.try_recv().is_err());
        self.hung.len()
    }

    /// These must not be reaped, since their threads may still wait for them.
    pub fn children_of_hung_launches(&mut self) -> Vec<Pid> {
        self.count_hung();
        self.hung.iter().filter_map(|attempt| attempt.progress.pid()).collect()
    }

    pub fn is_store_hung(&mut self) -> bool {
        self.count_hung();
        self.hung.iter().any(|attempt| attempt.progress.step() == Step::Registering)
    }
}
