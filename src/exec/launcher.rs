//! Keeps track of a launch from outside the thread that makes it, so that it can be given up.
//!
//! A launch can hang on a mount that doesn't answer, or because its child is stopped before exec.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use nix::sys::signal::Signal;
use nix::unistd::Pid;

use super::order::{NotStarted, Order, Started};
use crate::sys::clock::since_boot;
use crate::sys::progress::{SharedProgress, Step};
use crate::sys::thread::{Bell, Job};
use crate::sys::{kill, process};
use crate::timer::command::Exit;
use crate::timer::outcome::code;
use crate::when::Mono;

/// How long a launch waits for the state folder, before it goes ahead without.
const REGISTRY_PATIENCE: Duration = Duration::from_secs(1);
/// The waits before each further try, when the system is short of processes or memory.
const RETRY_WAITS: [Duration; 9] = {
    const fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }
    [ms(10), ms(40), ms(100), ms(250), ms(600), ms(1000), ms(1000), ms(1000), ms(1000)]
};

pub(super) struct Launcher {
    progress: Arc<SharedProgress>,
    bell: Bell,
    /// Launches that were given up, and whose threads have not come back.
    hung: Vec<Attempt>,
}

/// One attempt at a launch.
struct Attempt {
    /// Until a thread takes it up.
    work: Option<Job>,
    progress: Arc<SharedProgress>,
    result: mpsc::Receiver<Result<Started, NotStarted>>,
    began: Mono,
    /// The event loop has gone back to sleep, and has to be woken for the result.
    wants_bell: Arc<AtomicBool>,
}

impl Attempt {
    fn receive(&self) -> Option<Result<Started, NotStarted>> {
        self.result.try_recv().ok().or_else(|| {
            self.wants_bell.store(true, Ordering::SeqCst);
            self.result.try_recv().ok()
        })
    }
}

/// A launch that has no result yet.
pub(super) struct Launch {
    order: Arc<Order>,
    stage: Stage,
    retries: usize,
}

enum Stage {
    Attempting(Attempt),
    RetryAt(Mono),
}

impl Launch {
    fn attempt(&self) -> Option<&Attempt> {
        match &self.stage {
            Stage::Attempting(attempt) => Some(attempt),
            Stage::RetryAt(_) => None,
        }
    }

    pub fn has_work(&self) -> bool {
        self.attempt().is_some_and(|attempt| attempt.work.is_some())
    }

    pub fn take_work(&mut self) -> Option<Job> {
        match &mut self.stage {
            Stage::Attempting(attempt) => attempt.work.take(),
            Stage::RetryAt(_) => None,
        }
    }

    /// The child, if it has called exec and so may be the command by now.
    pub fn executing(&self) -> Option<Pid> {
        let progress = &self.attempt()?.progress;
        progress.pid().filter(|_| progress.step() == Step::Executing)
    }

    /// Returns true if that was in time, so that the command will never run.
    pub fn cancel(&self) -> bool {
        self.attempt().is_none_or(|attempt| attempt.progress.cancel())
    }

    /// When [`Launcher::result`] has something to do, if the bell doesn't ring before.
    pub fn next_look(&self, now: Mono) -> Option<Mono> {
        match &self.stage {
            Stage::RetryAt(time) => Some(*time),
            Stage::Attempting(attempt) => {
                let may_register = self.order.plan.register.is_some() && self.executing().is_none();
                may_register
                    .then(|| (attempt.began + REGISTRY_PATIENCE).max(now + REGISTRY_PATIENCE / 4))
            }
        }
    }
}

impl Launcher {
    pub fn new(bell: Bell) -> io::Result<Launcher> {
        let progress = Arc::new(SharedProgress::new()?);
        Ok(Launcher { progress, bell, hung: Vec::new() })
    }

    pub fn begin(&mut self, order: Order) -> Launch {
        let order = Arc::new(order);
        Launch { stage: Stage::Attempting(self.attempt(&order)), order, retries: 0 }
    }

    fn attempt(&mut self, order: &Arc<Order>) -> Attempt {
        let registers = !self.registry_is_silent();
        let (sender, result) = mpsc::sync_channel(1);
        let (order, progress, bell) = (order.clone(), self.progress.clone(), self.bell.clone());
        progress.reset();
        let wants_bell = Arc::new(AtomicBool::new(false));
        let is_wanted = wants_bell.clone();
        let work = Box::new(move || {
            let _ = sender.send(order.carry_out(&progress, registers));
            if is_wanted.load(Ordering::SeqCst) {
                bell.ring();
            }
        });
        Attempt {
            work: Some(work),
            progress: self.progress.clone(),
            result,
            began: Mono(since_boot()),
            wants_bell,
        }
    }

    /// How the launch went, once that is known. It may be tried again instead.
    pub fn result(&mut self, launch: &mut Launch) -> Option<Result<Started, Exit>> {
        let now = Mono(since_boot());
        match &launch.stage {
            Stage::RetryAt(time) if *time > now => return None,
            Stage::RetryAt(_) => {}
            Stage::Attempting(attempt) => match attempt.receive() {
                Some(Err(NotStarted { may_pass: true, .. }))
                    if launch.retries < RETRY_WAITS.len() =>
                {
                    launch.stage = Stage::RetryAt(now + RETRY_WAITS[launch.retries]);
                    launch.retries += 1;
                    return None;
                }
                Some(result) => return Some(result.map_err(|failure| failure.exit)),
                None => {
                    let waits_for_registry = now - attempt.began >= REGISTRY_PATIENCE
                        && attempt.progress.step() == Step::Registering;
                    if !(waits_for_registry && launch.cancel()) {
                        return None;
                    }
                    if let Err(error) = self.give_up(launch) {
                        let reason = crate::sys::describe(&error);
                        return Some(Err(Exit::NotStarted { code: code::INTERNAL, reason }));
                    }
                }
            },
        }
        launch.stage = Stage::Attempting(self.attempt(&launch.order));
        None
    }

    /// Kills the launch's child, and leaves its thread to itself.
    pub fn give_up(&mut self, launch: &mut Launch) -> io::Result<()> {
        launch.cancel();
        let stage = std::mem::replace(&mut launch.stage, Stage::RetryAt(Mono::default()));
        let Stage::Attempting(attempt) = stage else { return Ok(()) };
        if attempt.work.is_some() {
            return Ok(());
        }
        match attempt.progress.pid() {
            Some(pid) => kill::signal_child(pid, Signal::SIGKILL),
            // It may have been stopped before it could say who it is. Once it runs, it exits.
            None => process::continue_stopped_children(),
        }
        self.hung.push(attempt);
        self.progress = Arc::new(SharedProgress::new()?);
        Ok(())
    }

    /// When the latest child had nothing left to do but wait, and when it called exec.
    pub fn times(&self) -> Option<[Mono; 2]> {
        self.progress.times().map(|times| times.map(Mono))
    }

    /// Forgets the hung launches that have come back, and counts the rest.
    pub fn count_hung(&mut self) -> usize {
        self.hung.retain(|attempt| attempt.result.try_recv().is_err());
        self.hung.len()
    }

    /// The children that a launching thread may still wait for.
    pub fn children_in_hand(&mut self) -> Vec<Pid> {
        self.count_hung();
        self.hung.iter().filter_map(|attempt| attempt.progress.pid()).collect()
    }

    pub fn registry_is_silent(&mut self) -> bool {
        self.count_hung();
        self.hung.iter().any(|attempt| attempt.progress.step() == Step::Registering)
    }
}
