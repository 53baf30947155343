//! Where pauses are kept. The verbs write them, and the timer reads them with its record.
//!
//! They have a file of their own, since a job's record belongs to its crontab. A detached crontab's
//! pause is one file for all its jobs, so that it takes effect in one step and reaches new jobs too.
//!
//! Pauses that have ended stay in the file. A timer that was frozen or down meanwhile learns from
//! them which ticks it has not missed.

use std::io;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::folder::TimerFolder;
use super::kind::Kind;
use super::location::CRONTABS;
use super::locks::CrontabKey;
use super::registry::Registry;
use super::timer::Timer;
use super::versioned::{self, Unreadable};
use crate::sys::folder::{Durability, Folder, if_present};
use crate::timer::Pause;

const IN_OWN_FOLDER: &str = "pause.json";
const MAX_EARLIER_PAUSES: usize = 32;

/// How `pause` was told which timer to pause.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    ByName,
    All,
}

/// A timer that format version 4 is running reads only the first two fields.
#[derive(Clone, Serialize, Deserialize)]
struct Stored {
    #[serde(flatten)]
    pause: Pause,
    /// When a verb last wrote it.
    written: Timestamp,
    /// Oldest first.
    #[serde(default)]
    earlier: Vec<Pause>,
    /// `pause --all` has written it. `by_name` is then the pause that it must not shorten.
    #[serde(default)]
    is_for_all: bool,
    #[serde(default)]
    by_name: Option<Pause>,
}

impl Stored {
    fn new(pause: Pause, written: Timestamp) -> Stored {
        Stored { pause, written, earlier: Vec::new(), is_for_all: false, by_name: None }
    }

    fn pauses(&self) -> impl Iterator<Item = Pause> {
        self.earlier.iter().copied().chain([self.pause])
    }

    /// `pause` takes the place of the one in `old` if that is on, and otherwise follows it.
    fn after(old: Option<Stored>, pause: Pause, now: Timestamp) -> Stored {
        let mut new = Stored::new(pause, now);
        if let Some(old) = old {
            new.earlier = old.pauses().filter(|old| !old.is_on(now)).collect();
            new.earlier.drain(..new.earlier.len().saturating_sub(MAX_EARLIER_PAUSES));
        }
        new
    }

    /// A pause that is on keeps its beginning, and gets the new end.
    fn paused(
        old: Option<Stored>,
        until: Option<Timestamp>,
        scope: Scope,
        now: Timestamp,
    ) -> Stored {
        let old = old.filter(|old| old.pause != Pause::UNREADABLE);
        let mut pause = Pause { since: now, until, is_over: false };
        let mut by_name = None;
        if let Some(old) = old.as_ref().filter(|old| old.pause.is_on(now)) {
            pause.since = old.pause.since;
            if scope == Scope::All {
                by_name = if old.is_for_all { old.by_name } else { Some(old.pause) };
            }
        }
        if let Some(longer) = by_name.filter(|by_name| by_name.end() > pause.end()) {
            pause.until = longer.until;
        }
        Stored { is_for_all: scope == Scope::All, by_name, ..Stored::after(old, pause, now) }
    }
}

/// The file that has the pauses of one timer, or of all the jobs of a crontab.
pub struct PauseFile {
    folder: Folder,
    name: String,
}

impl PauseFile {
    /// The one that `pause` and `resume` write for this timer.
    pub fn of(registry: &Registry, timer: &TimerFolder, kind: Kind) -> anyhow::Result<PauseFile> {
        Ok(match kind.crontab() {
            Some(key) => PauseFile {
                folder: registry.state_folder()?.create_child(CRONTABS)?,
                name: key.pause_file(),
            },
            None => PauseFile { folder: timer.files.try_clone()?, name: IN_OWN_FOLDER.to_owned() },
        })
    }

    /// Gives the pause as it now is.
    pub fn begin(
        &self,
        until: Option<Timestamp>,
        scope: Scope,
        now: Timestamp,
    ) -> io::Result<Pause> {
        let new = Stored::paused(read(&self.folder, &self.name)?, until, scope, now);
        self.write(&new)?;
        Ok(new.pause)
    }

    /// Makes `pause` the latest. For a job, one that has ended may be that of its crontab.
    pub fn store(&self, pause: Pause, now: Timestamp) -> io::Result<()> {
        self.write(&Stored::after(read(&self.folder, &self.name)?, pause, now))
    }

    fn write(&self, stored: &Stored) -> io::Result<()> {
        let bytes = serde_json::to_vec(&versioned::wrap(4, stored))?;
        self.folder.replace(&self.name, &bytes, Durability::Synced, |_| Ok(())).map(drop)
    }

    pub fn remove(&self) -> io::Result<()> {
        self.folder.remove(&self.name)?;
        self.folder.sync();
        Ok(())
    }
}

/// The error is for a file that can't be read just now. A damaged one holds the timer.
fn read(folder: &Folder, file: &str) -> io::Result<Option<Stored>> {
    match versioned::load(folder, file) {
        None => Ok(None),
        Some(Ok(stored)) => Ok(Some(stored)),
        Some(Err(Unreadable::Unavailable(error))) => Err(error),
        Some(Err(_)) => Ok(Some(Stored::new(Pause::UNREADABLE, Timestamp::UNIX_EPOCH))),
    }
}

fn of_crontab(registry: &Registry, key: CrontabKey) -> io::Result<Option<Stored>> {
    let Ok(state) = registry.state_folder() else { return Ok(None) };
    match if_present(state.child(CRONTABS))? {
        Some(notes) => read(&notes, &key.pause_file()),
        None => Ok(None),
    }
}

/// The crontabs that have a file of pauses.
pub fn paused_crontabs(registry: &Registry) -> Vec<CrontabKey> {
    let Some(folder) = registry.crontabs_folder() else { return Vec::new() };
    let mut keys = Vec::new();
    for file in folder.names().unwrap_or_default() {
        if let Some(Ok(number)) = file.strip_suffix(".pause").map(str::parse) {
            keys.push(CrontabKey(number));
        }
    }
    keys
}

/// The pauses of a timer's own ticks, oldest first. Any of them may have ended.
pub fn of_ticks(registry: &Registry, timer: &TimerFolder, kind: Kind) -> io::Result<Vec<Pause>> {
    let own = read(&timer.files, IN_OWN_FOLDER)?;
    let shared = match kind.supervisor() {
        Some(key) => of_crontab(registry, key)?,
        None => None,
    };
    Ok(combined(own.as_ref(), shared.as_ref(), Timestamp::now()))
}

impl Timer {
    /// The stored pause that is on now. A crontab's is the pause of all its jobs.
    pub fn stored_pause(&self, registry: &Registry, now: Timestamp) -> io::Result<Option<Pause>> {
        let pauses = match self.kind.crontab() {
            Some(key) => combined(of_crontab(registry, key)?.as_ref(), None, now),
            None => of_ticks(registry, &self.folder, self.kind)?,
        };
        Ok(pauses.into_iter().rfind(|pause| pause.is_on(now)))
    }
}

/// Joins a timer's `own` pauses with the `shared` ones of its crontab. A job is paused whenever
/// either file says so.
fn combined(own: Option<&Stored>, shared: Option<&Stored>, now: Timestamp) -> Vec<Pause> {
    let mut all: Vec<_> = own.into_iter().flat_map(Stored::pauses).collect();
    if let Some(shared) = shared {
        let resumes: Vec<_> = all.iter().filter(|own| own.is_over).map(|own| own.end()).collect();
        all.extend(until_resumed(shared, &resumes));
    }
    // A pause that is over and yet ends in the future is from before the clock was set back.
    all.retain(|pause| !pause.is_over || pause.end() <= now);
    without_overlaps(all)
}

/// A crontab's pauses, as they apply to a job that was resumed by name at the times `resumes`. That
/// ends the pause for this job, until the crontab is paused again.
fn until_resumed(shared: &Stored, resumes: &[Timestamp]) -> Vec<Pause> {
    let mut pauses = Vec::new();
    for pause in shared.pauses() {
        let within: Vec<_> = resumes.iter().filter(|&&time| pause.covers(time)).collect();
        let (Some(&&first), Some(&&last)) = (within.first(), within.last()) else {
            pauses.push(pause);
            continue;
        };
        pauses.push(Pause { until: Some(first), is_over: true, ..pause });
        let is_paused_again = pause == shared.pause && !pause.is_over && shared.written > last;
        if is_paused_again {
            pauses.push(Pause { since: shared.written, ..pause });
        }
    }
    pauses
}

fn without_overlaps(mut all: Vec<Pause>) -> Vec<Pause> {
    all.sort_by_key(|pause| pause.since);
    let mut merged: Vec<Pause> = Vec::new();
    for pause in all {
        match merged.last_mut() {
            Some(last) if last.covers(pause.since) => {
                if pause.end() > last.end() {
                    *last = Pause { since: last.since, ..pause };
                }
            }
            _ => merged.push(pause),
        }
    }
    merged
}

#[cfg(test)]
mod tests {
    use super::*;

    fn at(second: i64) -> Timestamp {
        Timestamp::from_second(second).unwrap()
    }

    /// Each step is `SECOND VERB [UNTIL]`, for the job or, after `tab`, for its crontab.
    fn held(steps: &str) -> String {
        let mut files: [Option<Stored>; 2] = [None, None];
        for step in steps.split("; ") {
            let is_crontab = step.contains("tab ");
            let step = step.replace("tab ", "");
            let words: Vec<_> = step.split(' ').collect();
            let now = at(words[0].parse().unwrap());
            let until = words.get(2).map(|second| at(second.parse().unwrap()));
            let own = if is_crontab { None } else { files[0].as_ref() };
            let latest = combined(own, files[1].as_ref(), now).pop();
            let file = &mut files[usize::from(is_crontab)];
            *file = Some(match words[1] {
                "pause" => Stored::paused(file.take(), until, Scope::ByName, now),
                "all" => Stored::paused(file.take(), until, Scope::All, now),
                _ => Stored::after(file.take(), latest.unwrap().ended(now), now),
            });
        }
        let in_words = |pause: Pause| {
            let until = pause.until.map(|until| until.as_second().to_string());
            format!("{}-{}", pause.since.as_second(), until.unwrap_or_default())
        };
        let pauses = combined(files[0].as_ref(), files[1].as_ref(), at(50));
        pauses.into_iter().map(in_words).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn pausing_all_shortens_no_pause_that_was_given_by_name() {
        assert_eq!(held("1 pause; 2 all 3"), "1-");
        assert_eq!(held("1 pause 10; 2 all 20; 3 all 4"), "1-10");
        assert_eq!(held("1 all; 2 all 3"), "1-3");
        assert_eq!(held("1 all; 2 pause 3"), "1-3");
        assert_eq!(held("1 pause; 2 pause 3; 5 all 6"), "1-3 5-6");
    }

    #[test]
    fn a_job_is_held_by_either_pause_unless_it_was_resumed_by_name() {
        assert_eq!(held("1 pause; 2 tab pause 9"), "1-");
        assert_eq!(held("1 tab pause; 2 pause 5"), "1-");
        assert_eq!(held("1 pause 2; 5 tab pause; 7 tab resume"), "1-2 5-7");
        assert_eq!(held("1 pause; 2 resume; 5 tab pause"), "1-2 5-");
        assert_eq!(held("1 tab pause; 3 resume"), "1-3");
        assert_eq!(held("1 tab pause; 3 resume; 4 tab pause"), "1-3 4-");
        assert_eq!(held("1 tab pause; 3 resume; 4 tab pause; 6 resume"), "1-3 4-6");
        assert_eq!(held("1 tab pause; 3 resume; 4 pause 6"), "1-3 4-6");
    }
}
