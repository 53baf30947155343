//! Catch-up stamps: the time up to which a name's cron firings need no run.
//!
//! They are kept apart from the timers' folders, because a foreground timer's goes when it ends.

use std::time::Duration;

use anyhow::{Context, Result};
use jiff::{SignedDuration, Timestamp};
use nix::fcntl::renameat;
use serde::{Deserialize, Serialize};

use super::folder::file_name_of;
use super::location::{IfAbsent, Location};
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
    /// How far Jitter had shifted the firings. It came with format version 5.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    offset: Option<Duration>,
}

/// In a parked job's folder, while another crontab's job has its name.
const SET_ASIDE: &str = "stamp.json";

/// What a stamp means for a timer that is starting.
#[derive(Default)]
pub struct Stamp {
    /// The firings after this time were missed. With none, the timer's history begins now.
    pub caught_up_to: Option<Timestamp>,
    /// How far Jitter had shifted the firings, if that is known.
    pub offset: Option<Duration>,
    pub warning: Option<String>,
    /// It is from a newer release, and must not be overwritten.
    pub is_newer: bool,
}

fn file_name(name: &Name) -> String {
    format!("{}.json", file_name_of(name))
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
        Err(error) => Err(error.into()),
    };
    let warning =
        |problem: String| Some(format!("the catch-up stamp {} {problem}", path.display()));
    // With no usable stamp, one run too many is safer than one too few.
    let unusable = |problem: String| Stamp {
        caught_up_to: Some(Timestamp::UNIX_EPOCH),
        warning: warning(format!("{problem}: taking a firing as missed")),
        ..Stamp::default()
    };
    match stored {
        Ok(Stored { cron: cron @ Some(_), .. }) if cron != cron_of(settings) => Stamp::default(),
        Ok(Stored { settled, offset, .. }) => {
            let usable = Stamp { caught_up_to: Some(settled), offset, ..Stamp::default() };
            if settled.duration_since(now) <= SMALL_STEP {
                return usable;
            }
            let date = zone::readable(settled, settings.zone());
            let problem = format!("is dated in the future ({date})");
            if clock_is_set(now) {
                return unusable(problem);
            }
            Stamp { warning: warning(problem + ": waiting for the clock to be set"), ..usable }
        }
        Err(unreadable) => Stamp {
            is_newer: matches!(unreadable, Unreadable::Newer(_)),
            ..unusable(unreadable.to_string())
        },
    }
}

/// `offset` is how far Jitter shifts the firings of the timer that has run.
pub fn write(
    state: &Folder,
    settings: &Settings,
    settled: Timestamp,
    offset: Option<Duration>,
) -> Result<()> {
    let write = || {
        let stored = Stored { settled, cron: cron_of(settings), offset };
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

/// Moves the stamp of `name` into the folder `job`, unless that has one already.
pub fn set_aside(location: &Location, name: &Name, job: &Folder) {
    if let (Ok(Some(stamps)), Ok(false)) = (folder(location), job.has(SET_ASIDE)) {
        let _ = renameat(stamps.as_file(), file_name(name).as_str(), job.as_file(), SET_ASIDE);
    }
}

/// Undoes [`set_aside`]. Returns false if the folder `job` has no stamp.
pub fn bring_back(location: &Location, job: &Folder, name: &Name) -> bool {
    let Ok(Some(stamps)) = folder(location) else { return false };
    renameat(job.as_file(), SET_ASIDE, stamps.as_file(), file_name(name).as_str()).is_ok()
}

pub fn is_set_aside(job: &Folder) -> bool {
    job.has(SET_ASIDE).unwrap_or(false)
}

pub fn copy(location: &Location, from: &Name, to: &Name) {
    if let Ok(Some(stamps)) = folder(location)
        && let Ok(bytes) = stamps.read(&file_name(from))
    {
        let _ = stamps.replace(&file_name(to), &bytes, Durability::Synced, |_| Ok(()));
    }
}
