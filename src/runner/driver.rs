//! Which thread runs the event loop.
//!
//! The thread that wakes for a deadline also launches, since waking a second one would add a fifth
//! to the cost of a run. But a launch can hang, so the thread first puts the loop's state down.
//! The main thread sleeps meanwhile. If the launch takes too long, it wakes and gives the loop to
//! a new thread.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result};

use super::Runner;
use crate::sys::Watchdog;
use crate::sys::thread::{Worker, lock};
use crate::timer::outcome::Outcome;

/// For this long the loop waits for a launch and for nothing else. No `stop` or `set` is answered
/// meanwhile, so no run starts on the old terms after the verb has returned.
const LAUNCH_PATIENCE: Duration = Duration::from_millis(100);

/// The loop's state while no thread has it, with the outcome once there is one.
type Resting = (Box<Runner>, Option<Result<Outcome>>);

struct Table {
    resting: Mutex<Option<Resting>>,
    watchdog: Watchdog,
}

impl Runner {
    /// Runs the timer until it stops for good.
    pub(super) fn run(self: Box<Self>) -> Result<(Box<Runner>, Result<Outcome>)> {
        let watchdog = Watchdog::new().context("cannot create a system timer")?;
        let table = Arc::new(Table { resting: Mutex::new(None), watchdog });
        let mut runner = self;
        loop {
            let (mut thread, own_table) = (Worker::default(), table.clone());
            thread.run(move || drive(runner, &own_table));
            let (found, outcome) = loop {
                table.watchdog.wait();
                if let Some(resting) = lock(&table.resting).take() {
                    break resting;
                }
            };
            runner = found;
            if let Some(outcome) = outcome {
                runner.keeper.employ(thread);
                return Ok((runner, outcome));
            }
            runner.follow_launch();
        }
    }
}

/// Returns when the timer has stopped, or when a launch has cost this thread the loop.
fn drive(mut runner: Box<Runner>, table: &Table) {
    let me = std::thread::current().id();
    let outcome = loop {
        if let Some(launch) = runner.executor.take_launch_work() {
            runner.driver = Some(me);
            *lock(&table.resting) = Some((runner, None));
            table.watchdog.set(Some(LAUNCH_PATIENCE));
            launch();
            let is_still_mine =
                |(runner, outcome): &mut Resting| runner.driver == Some(me) && outcome.is_none();
            let Some((mine, _)) = lock(&table.resting).take_if(is_still_mine) else { return };
            table.watchdog.set(None);
            runner = mine;
            runner.follow_launch();
        } else if let Some(outcome) = runner.step().transpose() {
            break outcome;
        }
    };
    *lock(&table.resting) = Some((runner, Some(outcome)));
    table.watchdog.set(Some(Duration::ZERO));
}
