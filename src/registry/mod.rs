//! Names, what is stored under them, and the socket on which a running timer answers.
//!
//! There is no daemon, so three rules stand in for one:
//!
//! - A timer is running exactly while some process holds the lock on its status file.
//! - Whoever creates, changes, starts or removes a timer holds its name's [`Guard`], briefly.
//!   Readers need none, because files are replaced whole.
//! - The verbs write the record, and the timer writes the status. A running timer is only told
//!   to read its record again, so it never waits for the disk on a client's behalf.

pub mod client;
mod guard;
mod location;
pub mod protocol;
mod record;
mod registration;
mod server;
pub mod stamp;
mod status_file;
mod timer_folder;
mod versioned;

use std::path::PathBuf;

use anyhow::{Context, Result};

pub use guard::Guard;
pub use location::{OWN_FOLDER, Sockets};
pub use record::{Kind, Record};
pub use registration::Registration;
pub use timer_folder::{State, Timer, TimerFolder};

pub use status_file::Instance;

use crate::sys::folder::{Folder, if_present};
use crate::timer::choice::closest;
use crate::timer::name::Name;
use crate::timer::outcome::code;
use crate::timer::refusal::Refusal;

const TIMERS: &str = "timers";

pub struct Registry {
    state: Folder,
    timers: Folder,
    state_path: PathBuf,
    sockets: Sockets,
}

impl Registry {
    pub fn open() -> Result<Registry> {
        let (state, state_path) = location::state_folder()?;
        let timers = location::private_folder(&state_path.join(TIMERS))?;
        Ok(Registry { state, timers, state_path, sockets: Sockets::open()? })
    }

    pub fn guard(&self, name: &Name) -> Result<Guard> {
        Guard::wait_for(&self.state, name)
    }

    /// Every name that may belong to a timer.
    pub fn names(&self) -> Result<Vec<Name>> {
        let files = self.timers.names().context("cannot list the timers")?;
        Ok(files.iter().filter_map(|file| timer_folder::decode(file)).collect())
    }

    pub fn find(&self, name: &Name) -> Result<Option<Timer>> {
        let found = self
            .folder(name)
            .and_then(|folder| folder.map_or(Ok(None), |folder| Timer::inspect(folder, self)));
        found.with_context(|| format!("{name}: cannot read {}", self.path_of(name).display()))
    }

    /// Like [`Registry::find`], but an unknown name is refused.
    pub fn get(&self, name: &Name) -> Result<Timer> {
        if let Some(timer) = self.find(name)? {
            return Ok(timer);
        }
        let others = self.names().unwrap_or_default();
        let plausible = others.iter().filter(|other| *other != name && !other.is_numbered());
        let hint = match closest(name.as_str(), plausible.map(Name::as_str)) {
            Some(other) => format!("did you mean {other}?"),
            None => "'mtimer timerfind' lists them".to_owned(),
        };
        Err(Refusal::new(format!("{name}: there is no such timer: {hint}")).into())
    }

    /// Takes `name`, or the lowest free number, and gives its empty folder.
    pub fn reserve(&self, name: Option<&Name>) -> Result<(Guard, TimerFolder)> {
        if let Some(name) = name {
            let guard = self.guard(name)?;
            self.vacate(name, &guard)?;
            return Ok((guard, self.create_folder(name)?));
        }
        for name in (1..).map(Name::numbered) {
            // If the guard is held, somebody else is about to take this number.
            if !self.is_taken(&name)?
                && let Some(guard) = Guard::try_for(&self.state, &name)?
                && self.sweep(&name, &guard)?
            {
                return Ok((guard, self.create_folder(&name)?));
            }
        }
        anyhow::bail!("every name is taken")
    }

    /// Removes a timer with all that is in its folder. Its catch-up stamp stays.
    pub fn remove(&self, folder: &TimerFolder, _: &Guard) -> Result<()> {
        let remove = || {
            // With the record gone the timer no longer exists, should the rest be cut short.
            folder.files.remove(Kind::Background.file_name())?;
            self.sockets.remove(folder)?;
            for file in folder.files.names()? {
                folder.files.remove(&file)?;
            }
            self.timers.remove_child(&timer_folder::encode(&folder.name))
        };
        remove().with_context(|| {
            format!("{}: cannot remove {}", folder.name, self.path_of(&folder.name).display())
        })
    }

    /// The caller holds the guards of both names.
    pub fn rename(&self, folder: &mut TimerFolder, to: &Name, guard: &Guard) -> Result<()> {
        self.vacate(to, guard)?;
        let context = || format!("{}: cannot rename it", folder.name);
        self.timers
            .rename(&timer_folder::encode(&folder.name), &timer_folder::encode(to))
            .with_context(context)?;
        stamp::rename(self, &folder.name, to);
        folder.name = to.clone();
        Ok(())
    }

    /// Brings `folder.name` up to date after a rename. False if the timer has been removed.
    pub fn locate(&self, folder: &mut TimerFolder) -> Result<bool> {
        let wanted = folder.files.identity()?;
        let is_it = |name: &Name| matches!(self.folder(name), Ok(Some(other)) if other.files.identity().ok() == Some(wanted));
        if !is_it(&folder.name) {
            let Some(name) = self.names()?.into_iter().find(is_it) else { return Ok(false) };
            folder.name = name;
        }
        Ok(true)
    }

    /// The guard of the name that `folder` has now, unless the timer has been removed.
    pub fn guard_folder(&self, folder: &mut TimerFolder) -> Result<Option<Guard>> {
        loop {
            let name = folder.name.clone();
            let guard = self.guard(&name)?;
            match self.locate(folder)? {
                false => return Ok(None),
                true if folder.name == name => return Ok(Some(guard)),
                true => {}
            }
        }
    }

    /// Clears away what a killed foreground timer left under `name`, unless somebody is busy there.
    pub fn tidy(&self, name: &Name) {
        if let Ok(Some(guard)) = Guard::try_for(&self.state, name) {
            let _ = self.sweep(name, &guard);
        }
    }

    fn vacate(&self, name: &Name, guard: &Guard) -> Result<()> {
        if self.sweep(name, guard)? {
            return Ok(());
        }
        let holder = match self.find(name)? {
            Some(Timer { state: State::Running(Instance { pid: Some(pid), .. }), .. }) => {
                format!("a running timer (process {pid})")
            }
            Some(Timer { state: State::Stopped(_), record: Ok(_), .. }) => {
                format!(
                    "a stopped timer: use 'mtimer start {0}' or 'mtimer delete {0}'",
                    name.quoted()
                )
            }
            Some(Timer { record: Err(unreadable), .. }) => {
                format!("a timer that can't be read ({unreadable})")
            }
            _ => "a running timer".to_owned(),
        };
        Err(Refusal { code: code::BUSY, message: format!("{name}: the name is taken by {holder}") }
            .into())
    }

    /// Returns whether the name is now free.
    fn sweep(&self, name: &Name, guard: &Guard) -> Result<bool> {
        match self.folder(name)? {
            Some(folder) if folder.is_taken()? => Ok(false),
            Some(folder) => self.remove(&folder, guard).map(|()| true),
            None => Ok(true),
        }
    }

    fn is_taken(&self, name: &Name) -> std::io::Result<bool> {
        self.folder(name)?.map_or(Ok(false), |folder| folder.is_taken())
    }

    fn folder(&self, name: &Name) -> std::io::Result<Option<TimerFolder>> {
        let folder = if_present(self.timers.child(&timer_folder::encode(name)))?;
        Ok(folder.map(|folder| TimerFolder { name: name.clone(), files: folder }))
    }

    fn create_folder(&self, name: &Name) -> Result<TimerFolder> {
        let folder = self.timers.create_child(&timer_folder::encode(name));
        let folder =
            folder.with_context(|| format!("cannot create {}", self.path_of(name).display()))?;
        Ok(TimerFolder { name: name.clone(), files: folder })
    }

    fn path_of(&self, name: &Name) -> PathBuf {
        self.state_path.join(TIMERS).join(timer_folder::encode(name))
    }
}
