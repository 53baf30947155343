//! Which thread runs the event loop.
//!
//! The thread that wakes for a deadline also launches, since waking a second one would add a fifth
//! to the cost of a run. But a launch can hang, so the thread first puts the loop's state down.
//! The main thread sleeps meanwhile. If the launch takes too long, it wakes and gives the loop to
//! a new thread. Giving up the name at the end is watched in the same way.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};

use super::Runner;
use super::ending::{Ended, Ending};
use crate::sys::Watchdog;
use crate::sys::thread::{Job, Worker, lock};

/// For this long the loop waits for a launch and for nothing else. No `stop` or `set` is answered
/// meanwhile, so no run starts on the old terms after the verb has returned.
const PATIENCE: Duration = Duration::from_millis(100);

/// The loop's state while no thread has it.
enum Resting {
    Launching(Box<Runner>),
    Ending(Ending),
}

struct Table {
    resting: Mutex<Option<Resting>>,
    watchdog: Watchdog,
}

impl Table {
    /// Does `work`, which may hang, with the loop's state where the main thread can take it.
    fn risk(&self, state: Resting, work: Job) {
        *lock(&self.resting) = Some(state);
        self.watchdog.set(Some(PATIENCE));
        work();
    }
}

impl Runner {
    /// Runs the timer until it has stopped for good.
    pub(super) fn run(self: Box<Self>) -> Result<Ended> {
        let watchdog = Watchdog::new().context("cannot create a system timer")?;
        let table = Arc::new(Table { resting: Mutex::new(None), watchdog });
        let mut runner = self;
        loop {
            let (mut thread, own_table) = (Worker::default(), table.clone());
            thread.run(move || drive(runner, &own_table));
            runner = loop {
                table.watchdog.wait();
                let resting = lock(&table.resting).take();
                match resting {
                    Some(Resting::Launching(runner)) => break runner,
                    Some(Resting::Ending(ending)) => return Ok(ending.wait()),
                    None => {}
                }
            };
            runner.follow_launch();
        }
    }
}

/// Returns when the timer has stopped, or when a launch has cost this thread the loop.
fn drive(mut runner: Box<Runner>, table: &Table) {
    let me = Some(std::thread::current().id());
    let is_still_mine =
        |state: &mut Resting| matches!(state, Resting::Launching(runner) if runner.driver == me);
    let outcome = loop {
        if let Some(launch) = runner.executor.take_launch_work() {
            runner.driver = me;
            table.risk(Resting::Launching(runner), launch);
            let state = lock(&table.resting).take_if(is_still_mine);
            let Some(Resting::Launching(mine)) = state else { return };
            table.watchdog.set(None);
            runner = mine;
            runner.follow_launch();
        } else if let Some(outcome) = runner.step().transpose() {
            break outcome;
        }
    };
    match Ending::begin(runner, outcome) {
        (ending, Some(work)) => table.risk(Resting::Ending(ending), work),
        (ending, None) => *lock(&table.resting) = Some(Resting::Ending(ending)),
    }
    table.watchdog.set(Some(Duration::ZERO));
}
