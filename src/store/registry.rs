//! One user's timers: finding them by name, and taking and giving up names.

use std::ffi::OsStr;
use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::folder::{TimerFolder, file_name_of, name_from_file};
use super::intent;
use super::kind::Kind;
use super::lifecycle::Obstacle;
use super::location::{CRONTABS, IfAbsent, Location, TIMERS, private_folder};
use super::locks::{CrontabKey, Guard, NameHold};
use super::record::Record;
use super::sockets::Sockets;
use super::stamp;
use super::timer::Timer;
use crate::sys::folder::{Folder, if_present, sync_all};
use crate::timer::choice::closest;
use crate::timer::{Name, Refusal};

/// Files and folders are renamed to this while they are being removed. No timer's folder begins
/// with a dot.
const TRASH_PREFIX: &str = ".removed-";

pub struct Registry {
    pub location: Location,
    /// None if no timer has ever been made here.
    folders: Option<Folders>,
    pub sockets: Sockets,
    /// The folders have only just been made.
    is_new: bool,
}

struct Folders {
    state: Folder,
    timers: Folder,
}

impl Registry {
    /// For the timers that there are. It makes no folder.
    pub fn open() -> Result<Registry> {
        Registry::at(Location::find()?, IfAbsent::Leave)
    }

    /// For adding a timer, or running one.
    pub fn create() -> Result<Registry> {
        Registry::at(Location::find()?, IfAbsent::Create)
    }

    pub fn at(location: Location, if_absent: IfAbsent) -> Result<Registry> {
        let timers_path = location.state.join(TIMERS);
        let is_new = if_absent == IfAbsent::Create && !timers_path.exists();
        let folders = match location.state_folder(if_absent)? {
            Some(state) => {
                private_folder(&timers_path, if_absent)?.map(|timers| Folders { state, timers })
            }
            None => None,
        };
        Ok(Registry { sockets: Sockets::open(&location, if_absent)?, location, folders, is_new })
    }

    /// Whether the paths still lead to the folders that were opened.
    pub fn is_in_place(&self) -> bool {
        let timers = self.state_path().join(TIMERS);
        self.folders.as_ref().is_some_and(|folders| folders.timers.is_at(&timers))
            && self.sockets.is_in_place()
    }

    fn folders(&self) -> Result<&Folders> {
        self.folders.as_ref().context("there are no timers")
    }

    pub fn state_path(&self) -> &Path {
        &self.location.state
    }

    pub fn state_folder(&self) -> Result<&Folder> {
        Ok(&self.folders()?.state)
    }

    pub fn timers_folder(&self) -> Result<&Folder> {
        Ok(&self.folders()?.timers)
    }

    pub(super) fn crontabs_folder(&self) -> Option<Folder> {
        self.state_folder().ok()?.child(CRONTABS).ok()
    }

    pub fn guard(&self, name: &Name) -> Result<Guard> {
        Guard::wait_for(self.state_folder()?, name)
    }

    /// They are taken in order, so that two processes can't wait for each other.
    pub fn guards(&self, names: &[&Name]) -> Result<Vec<Guard>> {
        let mut names = names.to_vec();
        names.sort();
        names.dedup();
        names.into_iter().map(|name| self.guard(name)).collect()
    }

    /// Like [`Registry::guard`]. With no state folder to lock, the error is that there is no such timer.
    pub fn guard_existing(&self, name: &Name) -> Result<Guard> {
        self.guard(name).or_else(|error| self.get(name).and(Err(error)))
    }

    /// Every name that may belong to a timer.
    pub fn names(&self) -> Result<Vec<Name>> {
        let Some(folders) = &self.folders else { return Ok(Vec::new()) };
        let files = folders.timers.names().context("cannot list the timers")?;
        for leftover in files.iter().filter(|file| file.starts_with(TRASH_PREFIX)) {
            // This folder could not be removed earlier, because one of its files was still open.
            let _ = folders.timers.remove_child(leftover);
        }
        Ok(files.iter().filter_map(|file| name_from_file(file)).collect())
    }

    pub fn find(&self, name: &Name) -> Result<Option<Timer>> {
        let find = || match self.folder(name)? {
            Some(folder) => Timer::inspect(folder),
            None => Ok(None),
        };
        find().with_context(|| format!("{name}: cannot read {}", self.path_of(name).display()))
    }

    /// Whether a word is the name of a timer that can be read.
    pub fn has_timer(word: &OsStr) -> bool {
        let Ok(name) = Name::new(word) else { return false };
        let Ok(registry) = Registry::open() else { return false };
        matches!(registry.find(&name), Ok(Some(_)))
    }

    /// Like [`Registry::find`], but an unknown name is refused.
    pub fn get(&self, name: &Name) -> Result<Timer> {
        if let Some(timer) = self.find(name)? {
            return Ok(timer);
        }
        if let Some(job) = self.parked_job(name) {
            let why =
                if job.removed().is_some() { Obstacle::LineRemoved } else { Obstacle::NoCrontab };
            let why = why.in_words(name);
            bail!(Refusal::new(format!("{name}: there is no such timer now, since {why}")));
        }
        let others = self.names().unwrap_or_default();
        let plausible = others.iter().filter(|other| *other != name && !other.is_numbered());
        let hint = match closest(name.as_str(), plausible.map(Name::as_str)) {
            Some(other) => format!("did you mean {other}?"),
            None => "'mtimer ps' lists them".to_owned(),
        };
        bail!(Refusal::new(format!("{name}: there is no such timer: {hint}")))
    }

    /// Like [`Registry::get`], after finishing a `--replace` that was killed half-way.
    pub fn get_settled(&self, name: &Name, _: &Guard) -> Result<Timer> {
        let timer = self.get(name)?;
        if timer.is_running() || !intent::is_abandoned(&timer.folder) {
            return Ok(timer);
        }
        intent::finish_replacing(&timer.folder)?;
        self.get(name)
    }

    /// Takes `name`, or the lowest free number, and gives its empty folder.
    pub fn reserve(&self, name: Option<&Name>) -> Result<(Guard, TimerFolder)> {
        if let Some(name) = name {
            let guard = self.guard(name)?;
            self.refuse_if_held(name)?;
            self.ensure_free(name, &guard)?;
            return Ok((guard, self.create_folder(name)?));
        }
        for name in (1..).map(Name::numbered) {
            // If the guard is held, somebody else is about to take this number.
            if !self.is_taken(&name)?
                && let Some(guard) = Guard::try_for(self.state_folder()?, &name)?
                && self.try_to_free(&name, &guard)?
            {
                return Ok((guard, self.create_folder(&name)?));
            }
        }
        bail!("every name is taken")
    }

    pub fn refuse_if_held(&self, name: &Name) -> Result<(), Refusal> {
        if NameHold::exists(self.state_path(), name, self.is_new) {
            return Err(Refusal::taken(
                name,
                "a job of 'mtimer crontab', or a timer that was started on a full disk",
            ));
        }
        Ok(())
    }

    /// Removes a timer with all that is in its folder, and a crontab with its pause. A catch-up stamp
    /// stays.
    pub fn remove(&self, folder: &TimerFolder, _: &Guard) -> Result<()> {
        let timers = &self.folders()?.timers;
        let remove = || {
            let kind = folder.kind()?;
            if let Some(Ok(Record { kind: Kind::Crontab(key), .. })) = Record::load(folder, kind) {
                self.remove_crontab_pause(key)?;
            }
            // The record goes first. If this process is killed after that, the timer no longer
            // exists.
            folder.files.remove(kind.record_file())?;
            self.sockets.remove(folder)?;
            let own_name = file_name_of(&folder.name);
            let inode = folder.files.identity()?.inode;
            let leaving = format!("{TRASH_PREFIX}{inode:x}");
            let mut emptied = Ok(());
            for file in folder.files.names()? {
                let removed =
                    folder.files.remove_through(&file, timers, &format!("{leaving}-file"));
                // NFS has hidden this one, and removes it when it is closed.
                if !file.starts_with(".nfs") {
                    emptied = emptied.and(removed);
                }
            }
            // If the folder can't be emptied, it is renamed, so that the name is free all the same.
            timers.remove_child(&own_name).or_else(|_| timers.rename(&own_name, &leaving))?;
            if kind.keeps_files() {
                timers.sync();
            }
            emptied
        };
        remove()
            .with_context(|| format!("{}: cannot remove {}", folder.name, folder.path().display()))
    }

    pub fn remove_crontab_pause(&self, key: CrontabKey) -> io::Result<()> {
        if let Some(crontabs) = self.crontabs_folder() {
            crontabs.remove(&key.pause_file())?;
            crontabs.sync();
        }
        Ok(())
    }

    /// The caller holds the guards of both names, and has made sure that `to` is free.
    pub fn rename(&self, folder: &mut TimerFolder, to: &Name, _: &Guard) -> Result<()> {
        let from = &folder.name;
        let timers = &self.folders()?.timers;
        // The stamp is under both names for a moment, so that a kill leaves the timer with one.
        stamp::copy(&self.location, from, to);
        let renamed = timers.rename(&file_name_of(from), &file_name_of(to));
        renamed.with_context(|| format!("{from}: cannot rename it"))?;
        timers.sync();
        let _ = stamp::remove(&self.location, from);
        folder.name = to.clone();
        Ok(())
    }

    /// Puts a new timer's folder on disk, and those above it if they are new too.
    pub fn sync(&self) {
        let above = self.state_path().ancestors().take(if self.is_new { 4 } else { 0 });
        for path in above {
            drop(std::fs::File::open(path).and_then(|folder| sync_all(&folder)));
        }
        if let Some(folders) = &self.folders {
            folders.timers.sync();
        }
    }

    /// Brings `folder.name` up to date after a rename. False if the timer has been removed.
    pub fn locate(&self, folder: &mut TimerFolder) -> Result<bool> {
        let wanted = folder.files.identity()?;
        let is_it = |name: &Name| match self.folder(name) {
            Ok(Some(other)) => other.files.identity().ok() == Some(wanted),
            _ => false,
        };
        if !is_it(&folder.name) {
            let Some(name) = self.names()?.into_iter().find(is_it) else { return Ok(false) };
            folder.name = name;
        }
        Ok(true)
    }

    /// The guard of the name that `folder` has now, unless the timer has been removed.
    pub fn guard_folder(&self, folder: &mut TimerFolder) -> Result<Option<Guard>> {
        while self.locate(folder)? {
            let name = folder.name.clone();
            let guard = self.guard(&name)?;
            if self.locate(folder)? && folder.name == name {
                return Ok(Some(guard));
            }
        }
        Ok(None)
    }

    /// Removes what a killed foreground timer left under `name`, unless another process holds the
    /// name's guard.
    pub fn remove_leftovers(&self, name: &Name) {
        if let Ok(Some(guard)) = self.state_folder().and_then(|state| Guard::try_for(state, name))
            && matches!(self.find(name), Ok(None))
        {
            let _ = self.try_to_free(name, &guard);
        }
    }

    /// Makes sure that no timer has `name`.
    pub fn ensure_free(&self, name: &Name, guard: &Guard) -> Result<()> {
        if self.try_to_free(name, guard)? {
            return Ok(());
        }
        bail!(self.taken(name)?)
    }

    /// Says who has `name`.
    pub fn taken(&self, name: &Name) -> Result<Refusal> {
        let Some(timer) = self.find(name)? else {
            return Ok(Refusal::taken(name, "a running timer"));
        };
        let holder = match (timer.instance(), timer.orphan(), &timer.record) {
            (Some(instance), ..) => match instance.pid {
                Some(pid) => format!("a running timer (process {pid})"),
                None => "a running timer".to_owned(),
            },
            (_, Some(orphan), _) => format!(
                "the command of a timer that was killed (process {}): wait for it, or end it with {}",
                orphan.pid(),
                name.in_command("stop --kill")
            ),
            (.., Err(unreadable)) => format!("a timer that can't be read ({unreadable})"),
            (.., Ok(_)) => format!(
                "a stopped timer: use {} or {}",
                name.in_command("start"),
                name.in_command("delete")
            ),
        };
        Ok(Refusal::taken(name, &holder))
    }

    /// Returns whether the name is now free.
    fn try_to_free(&self, name: &Name, guard: &Guard) -> Result<bool> {
        match self.folder(name)? {
            Some(folder) if folder.is_taken()? => Ok(false),
            Some(folder) => {
                folder.log_lost_run();
                // The job of a crontab that was killed gives way, but loses nothing.
                match self.find(name)? {
                    Some(job) if job.kind.is_supervised() => _ = self.park(&job, guard)?,
                    _ => self.remove(&folder, guard)?,
                }
                Ok(true)
            }
            None => Ok(true),
        }
    }

    pub fn is_taken(&self, name: &Name) -> io::Result<bool> {
        match self.folder(name)? {
            Some(folder) => folder.is_taken(),
            None => Ok(false),
        }
    }

    pub(super) fn folder(&self, name: &Name) -> io::Result<Option<TimerFolder>> {
        let Some(folders) = &self.folders else { return Ok(None) };
        let files = if_present(folders.timers.child(&file_name_of(name)))?;
        Ok(files.map(|files| self.timer_folder(name, files)))
    }

    pub fn create_folder(&self, name: &Name) -> Result<TimerFolder> {
        let files = self.folders()?.timers.create_child(&file_name_of(name));
        let files =
            files.with_context(|| format!("cannot create {}", self.path_of(name).display()))?;
        Ok(self.timer_folder(name, files))
    }

    fn timer_folder(&self, name: &Name, files: Folder) -> TimerFolder {
        TimerFolder {
            name: name.clone(),
            files,
            parent: self.state_path().join(TIMERS),
            parking: None,
        }
    }

    fn path_of(&self, name: &Name) -> PathBuf {
        self.state_path().join(TIMERS).join(file_name_of(name))
    }
}
