//! Catch-up stamps: the time up to which a name's cron firings need no run.
//!
//! They are kept apart from the timers' folders, because a foreground timer's goes when it ends.

use std::io;

use anyhow::{Context, Result};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::versioned::{self, Unreadable};
use super::{Registry, location, timer_folder};
use crate::sys::folder::{Durability, if_present};
use crate::timer::name::Name;

const FOLDER: &str = "stamps";

#[derive(Serialize, Deserialize)]
struct Stored {
    settled: Timestamp,
}

pub enum Stamp {
    Absent,
    Settled(Timestamp),
    /// The text says why, and can stand as a warning.
    Unreadable {
        reason: String,
        keep: bool,
    },
}

impl Stamp {
    /// With no usable stamp, one run too many is safer than one too few.
    pub fn settled(&self) -> Option<Timestamp> {
        match self {
            Stamp::Absent => None,
            Stamp::Settled(time) => Some(*time),
            Stamp::Unreadable { .. } => Some(Timestamp::UNIX_EPOCH),
        }
    }
}

fn file_name(name: &Name) -> String {
    format!("{}.json", timer_folder::encode(name))
}

/// Works without a [`Registry`], so that a preview creates nothing.
pub fn read(registry: Option<&Registry>, name: &Name) -> Stamp {
    let state =
        registry.map_or_else(location::state_path, |registry| Ok(registry.state_path.clone()));
    let Ok(path) = state.map(|state| state.join(FOLDER).join(file_name(name))) else {
        return Stamp::Absent;
    };
    let stored = match if_present(std::fs::read(&path)) {
        Ok(None) => return Stamp::Absent,
        Ok(Some(bytes)) => versioned::read(&bytes),
        Err(error) => Err(Unreadable::Damaged(crate::sys::describe(&error))),
    };
    match stored {
        Ok(Stored { settled }) => Stamp::Settled(settled),
        Err(unreadable) => Stamp::Unreadable {
            reason: format!(
                "the catch-up stamp {} {unreadable}: taking a firing as missed",
                path.display()
            ),
            keep: matches!(unreadable, Unreadable::Newer(_)),
        },
    }
}

pub fn write(registry: &Registry, name: &Name, settled: Timestamp) -> Result<()> {
    let write = || {
        let mut bytes = serde_json::to_vec(&versioned::wrap(Stored { settled }))?;
        bytes.push(b'\n');
        registry.state.create_child(FOLDER)?.replace(
            &file_name(name),
            &bytes,
            Durability::Synced,
            |_| Ok(()),
        )
    };
    write().map(drop).context("cannot write the catch-up stamp")
}

pub fn remove(registry: &Registry, name: &Name) -> io::Result<()> {
    if_present(registry.state.child(FOLDER))?
        .map_or(Ok(()), |stamps| stamps.remove(&file_name(name)))
}

pub(super) fn rename(registry: &Registry, from: &Name, to: &Name) {
    let _ = registry
        .state
        .child(FOLDER)
        .and_then(|stamps| stamps.rename(&file_name(from), &file_name(to)));
}
