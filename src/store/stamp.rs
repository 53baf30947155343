//! Catch-up stamps: the time up to which a name's cron firings need no run.
//!
//! They are kept apart from the timers' folders, because a foreground timer's goes when it ends.

use anyhow::{Context, Result};
use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::location::{IfAbsent, Location};
use super::timer;
use super::versioned::{self, Unreadable};
use crate::sys::folder::{Durability, Folder, if_present};
use crate::timer::{Name, Settings};
use crate::when::{clock_is_set, zone};

const FOLDER: &str = "stamps";
/// A stamp that is no further ahead than this only shows that the clock has been corrected.
const SMALL_STEP: SignedDuration = SignedDuration::from_mins(1);

#[derive(Serialize, Deserialize)]
struct Stored {
    settled: Timestamp,
    /// The expression that it is about. A stamp that doesn't say is about any.
    #[serde(default)]
    cron: Option<String>,
}

/// What a stamp means for a timer that is starting.
#[derive(Default)]
pub struct Stamp {
    /// The firings after this time were missed. With none, the timer's history begins now.
    pub caught_up_to: Option<Timestamp>,
    pub warning: Option<String>,
    /// It is from a newer release, and must not be overwritten.
    pub is_newer: bool,
}

fn file_name(name: &Name) -> String {
    format!("{}.json", timer::encode(name))
}

/// The folder of stamps, if there is one. The state folder's owner is checked and no link in it is
/// followed, since the path may have been replaced while a timer ran.
fn folder(location: &Location) -> std::io::Result<Option<Folder>> {
    match location.state_folder(IfAbsent::Leave) {
        Ok(Some(state)) => if_present(state.child(FOLDER)),
        Ok(None) => Ok(None),
        Err(error) => Err(std::io::Error::other(error.root_cause().to_string())),
    }
}

fn contents(location: &Location, name: &Name) -> std::io::Result<Option<Vec<u8>>> {
    let Some(stamps) = folder(location)? else { return Ok(None) };
    if_present(stamps.read(&file_name(name)))
}

fn cron_of(settings: &Settings) -> Option<String> {
    settings.cron.as_ref().map(|cron| cron.as_str().to_owned())
}

pub fn read(location: &Location, settings: &Settings, now: Timestamp) -> Stamp {
    let path = location.state.join(FOLDER).join(file_name(&settings.name));
    let stored: Result<Stored, _> = match contents(location, &settings.name) {
        Ok(None) => return Stamp::default(),
        Ok(Some(bytes)) => versioned::read(&bytes),
        Err(error) => Err(Unreadable::Damaged(crate::sys::describe(&error))),
    };
    let warning =
        |problem: String| Some(format!("the catch-up stamp {} {problem}", path.display()));
    // With no usable stamp, one run too many is safer than one too few.
    let unusable = |problem: String| Stamp {
        caught_up_to: Some(Timestamp::UNIX_EPOCH),
        warning: warning(format!("{problem}: taking a firing as missed")),
        is_newer: false,
    };
    match stored {
        Ok(Stored { cron: cron @ Some(_), .. }) if cron != cron_of(settings) => Stamp::default(),
        Ok(Stored { settled, .. }) => {
            let usable = Stamp { caught_up_to: Some(settled), ..Stamp::default() };
            let ahead =
                || format!("is dated in the future ({})", zone::readable(settled, settings.zone()));
            match settled.duration_since(now) > SMALL_STEP {
                true if !clock_is_set(now) => Stamp {
                    warning: warning(ahead() + ": waiting for the clock to be set"),
                    ..usable
                },
                true => unusable(ahead()),
                false => usable,
            }
        }
        Err(unreadable) => Stamp {
            is_newer: matches!(unreadable, Unreadable::Newer(_)),
            ..unusable(unreadable.to_string())
        },
    }
}

pub fn write(state: &Folder, settings: &Settings, settled: Timestamp) -> Result<()> {
    let write = || {
        let stored = Stored { settled, cron: cron_of(settings) };
        let bytes = serde_json::to_string(&versioned::wrap(1, stored))? + "\n";
        let is_first = !state.has(FOLDER)?;
        let stamps = state.create_child(FOLDER)?;
        if is_first {
            state.sync();
        }
        stamps.replace(&file_name(&settings.name), bytes.as_bytes(), Durability::Synced, |_| Ok(()))
    };
    write().map(drop).context("cannot write the catch-up stamp")
}

pub fn exists(location: &Location, name: &Name) -> bool {
    matches!(contents(location, name), Ok(Some(_)))
}

pub fn remove(location: &Location, name: &Name) -> std::io::Result<()> {
    if let Some(stamps) = folder(location)?
        && stamps.has(&file_name(name))?
    {
        stamps.remove(&file_name(name))?;
        stamps.sync();
    }
    Ok(())
}

pub fn copy(location: &Location, from: &Name, to: &Name) {
    if let Ok(Some(stamps)) = folder(location)
        && let Ok(bytes) = stamps.read(&file_name(from))
    {
        let _ = stamps.replace(&file_name(to), &bytes, Durability::Synced, |_| Ok(()));
    }
}
