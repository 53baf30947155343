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

use super::jobs::NOTES;
use super::kind::Kind;
use super::locks::CrontabKey;
use super::registry::Registry;
use super::timer::{Timer, TimerFolder};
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
                folder: registry.state_folder()?.create_child(NOTES)?,
                name: crontab_file(key),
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

fn crontab_file(key: CrontabKey) -> String {
    format!("{}.pause", key.0)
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
    match if_present(state.child(NOTES))? {
        Some(notes) => read(&notes, &crontab_file(key)),
        None => Ok(None),
    }
}

/// The crontabs that have a file of pauses.
pub fn paused_crontabs(registry: &Registry) -> Vec<CrontabKey> {
    let files = registry.crontab_notes().and_then(|notes| notes.names().ok()).unwrap_or_default();
    let key = |file: &String| file.strip_suffix(".pause")?.parse().ok().map(CrontabKey);
    files.iter().filter_map(key).collect()
}

/// For a detached crontab that is being removed.
pub fn remove_of_crontab(registry: &Registry, key: CrontabKey) -> io::Result<()> {
    let Some(folder) = registry.crontab_notes() else { return Ok(()) };
    PauseFile { folder, name: crontab_file(key) }.remove()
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
    /// The pause that the verbs have stored for it or, if it is a crontab, for its jobs, if that is on.
    pub fn stored_pause(&self, registry: &Registry, now: Timestamp) -> io::Result<Option<Pause>> {
        let pauses = match self.kind.crontab() {
            Some(key) => combined(of_crontab(registry, key)?.as_ref(), None, now),
            None => of_ticks(registry, &self.folder, self.kind)?,
        };
        Ok(pauses.into_iter().rfind(|pause| pause.is_on(now)))
    }
}

/// A job is held whenever either file holds it. Only `resume` with its own name lets it out of its
/// crontab's pause, until the crontab is paused again.
fn combined(own: Option<&Stored>, shared: Option<&Stored>, now: Timestamp) -> Vec<Pause> {
    let own: Vec<_> = own.into_iter().flat_map(Stored::pauses).collect();
    let resumed_at: Vec<_> = own.iter().filter(|own| own.is_over).map(|own| own.end()).collect();
    let mut all = own;
    if let Some(shared) = shared {
        for pause in shared.pauses() {
            let let_out: Vec<_> = resumed_at.iter().filter(|&&time| pause.covers(time)).collect();
            let (Some(&&first), Some(&&last)) = (let_out.first(), let_out.last()) else {
                all.push(pause);
                continue;
            };
            all.push(Pause { until: Some(first), is_over: true, ..pause });
            if pause == shared.pause && !pause.is_over && shared.written > last {
                all.push(Pause { since: shared.written, ..pause });
            }
        }
    }
    // A pause whose end lies ahead and yet has come is from before the clock was set back.
    all.retain(|pause| !pause.is_over || pause.end() <= now);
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
