//! What can be done to a timer from outside its process. The verbs are thin callers of these.

mod change;
mod create;
pub mod crontabs;
mod enable;
mod pause;
mod start;
mod stop;
mod wait;

use anyhow::Result;

use crate::message;
use crate::store::{Record, Registry, Timer};
use crate::timer::Name;
pub use change::{Source, change};
pub use create::{Stored, replace, store};
pub use enable::{disable, enable, unit_text};
pub use pause::{await_runs, pause, unpause};
pub use start::{
    BACKGROUND_VERB, Handshake, RESUME_WORD, StartHandle, resume, start, stop_for_restart,
};
pub use stop::{Stop, still_running, stop};
pub use wait::{trigger, wait};

/// Each timer in a batch takes three descriptors, and a process often may have only 1024.
pub const BATCH: usize = 250;

/// Hands over every timer, even one whose record is damaged, and warns of each that can't be read.
/// Returns the names whose very folders can't be read, each with the reason.
pub fn each_batch(
    registry: &Registry,
    mut visit: impl FnMut(Vec<Timer>),
) -> Result<Vec<(Name, String)>> {
    let mut unreadable = Vec::new();
    for names in registry.names()?.chunks(BATCH) {
        let mut batch = Vec::new();
        for name in names {
            match registry.find(name) {
                Ok(Some(timer)) => batch.push(timer),
                Ok(None) => registry.remove_leftovers(name),
                Err(error) => {
                    message::warning(message::cause(&error));
                    unreadable.push((name.clone(), message::cause(&error)));
                }
            }
        }
        warn_of_damaged_records(&batch);
        visit(batch);
    }
    Ok(unreadable)
}

pub fn warn_of_damaged_records(timers: &[Timer]) {
    for refusal in timers.iter().filter_map(|timer| timer.record.as_ref().err()) {
        message::warning(&refusal.message);
    }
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
