//! What can be done to a timer from outside its process. The verbs are thin callers of these.

mod change;
mod create;
mod enable;
mod start;
mod stop;
mod wait;

use anyhow::Result;

use crate::message;
use crate::store::{Record, Registry, Timer};
use crate::timer::Name;
pub use change::{Source, change};
pub use create::{replace, store};
pub use enable::{disable, enable, unit_text};
pub use start::{
    BACKGROUND_VERB, Handshake, RESUME_WORD, StartHandle, resume, start, stop_for_restart,
};
pub use stop::{Stop, still_running, stop};
pub use wait::{trigger, wait};

/// Each timer in a batch takes three descriptors, and a process often may have only 1024.
pub const BATCH: usize = 250;

/// Hands over every timer, and warns of each that can't be read. Returns how many those were.
pub fn each_batch(registry: &Registry, mut visit: impl FnMut(Vec<Timer>)) -> Result<usize> {
    let mut unreadable = 0;
    let mut warn = |problem: String| {
        message::warning(problem);
        unreadable += 1;
    };
    for names in registry.names()?.chunks(BATCH) {
        let mut batch = Vec::new();
        for name in names {
            match registry.find(name) {
                Ok(Some(Timer { record: Err(refusal), .. })) => warn(refusal.message),
                Ok(Some(timer)) => batch.push(timer),
                Ok(None) => registry.remove_leftovers(name),
                Err(error) => warn(message::cause(&error)),
            }
        }
        visit(batch);
    }
    Ok(unreadable)
}

/// The names of the timers that `is_wanted` picks, in order.
pub fn names_of(registry: &Registry, is_wanted: impl Fn(&Record) -> bool) -> Result<Vec<Name>> {
    let mut names = Vec::new();
    each_batch(registry, |batch| {
        let wanted = batch.iter().filter(|timer| timer.record.as_ref().is_ok_and(&is_wanted));
        names.extend(wanted.map(|timer| timer.folder.name.clone()));
    })?;
    names.sort();
    Ok(names)
}
