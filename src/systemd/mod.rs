//! A timer's systemd unit. A file in the timer's folder says that it has one, and where.
//!
//! The unit only runs `mtimer resume --foreground`. Whether the timer should be running is in its
//! status, so `stop` needs no word with systemd, and lasts over a reboot.

pub mod cgroup;
pub mod notify;
mod systemctl;
mod unit;

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context as _, Result};
use nix::fcntl::OFlag;
use serde::{Deserialize, Serialize};

use crate::store::location::STATE_VARIABLE;
use crate::store::locks::bytes::hash;
use crate::store::versioned::{self, Unreadable};
use crate::store::{Location, TimerFolder};
use crate::sys::folder::{Durability, Folder, if_present};
use crate::sys::{describe, process};
use crate::timer::text::{printable, shell_words};
use crate::timer::{Name, Refusal, Settings};
pub use systemctl::{Manager, is_shutting_down};

const NAME: &str = "service.json";

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Service {
    /// Such as `mtimer-backup.service`.
    pub unit: String,
    /// Where the unit's file is.
    folder: PathBuf,
    context: unit::Context,
}

impl Service {
    /// None if the timer is not enabled.
    pub fn of(timer: &TimerFolder) -> Result<Option<Service>, Refusal> {
        let read = if_present(timer.files.read(NAME))
            .map_err(|error| Unreadable::Damaged(describe(&error)))
            .and_then(|bytes| bytes.map(|bytes| versioned::read(&bytes)).transpose());
        read.map_err(|unreadable| {
            let name = &timer.name;
            let path = timer.path().join(NAME);
            Refusal::new(format!(
                "{name}: the note of its unit, {}, {unreadable}: run {} or {}",
                path.display(),
                name.in_command("enable"),
                name.in_command("disable")
            ))
        })
    }

    /// A damaged note counts, since the unit is still there.
    pub fn is_enabled(timer: &TimerFolder) -> bool {
        !matches!(Service::of(timer), Ok(None))
    }

    /// Like [`Service::of`], but with a damaged note it finds the unit by its name.
    pub fn even_if_damaged(location: &Location, timer: &TimerFolder) -> Result<Option<Service>> {
        Service::of(timer).or_else(|_| Service::planned(location, timer).map(Some))
    }

    /// As it would be if the timer were enabled now, with this process's PATH. It writes nothing.
    pub fn planned(location: &Location, timer: &TimerFolder) -> Result<Service> {
        let manager = Manager::own();
        let text = |what: &str, path: &Path| {
            let not_utf8 = || {
                Refusal::new(format!(
                    "{what} is not UTF-8, which systemd needs: {}",
                    path.display()
                ))
            };
            path.to_str().map(str::to_owned).ok_or_else(not_utf8)
        };
        let state = text("the state folder", &location.state)?;
        let mut variables = vec![match (location.is_chosen(), location.state.parent()) {
            (false, Some(home)) => format!("XDG_STATE_HOME={}", text("the state folder", home)?),
            _ => format!("{STATE_VARIABLE}={state}"),
        }];
        if let Some(path) = std::env::var_os("PATH") {
            variables.push(format!("PATH={}", text("PATH", path.as_ref())?));
        }
        let program = text("mtimer's own path", &process::program_as_reached())?;
        let context = unit::Context { is_system: manager.is_system, program, variables, state };
        Ok(match Service::of(timer).ok().flatten() {
            Some(earlier) => Service { context, ..earlier },
            None => Service { unit: String::new(), folder: manager.unit_folder()?, context }
                .named(&timer.name),
        })
    }

    /// Names the unit after the timer. A hash is added if systemd doesn't allow that name, or
    /// another timer's unit has it.
    fn named(self, name: &Name) -> Service {
        let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.".contains(c);
        let plain = name.as_str().replace(|c| !is_plain(c), "_");
        let mut unit = format!("mtimer-{plain}.service");
        let path = self.folder.join(&unit);
        let is_own = |text: String| unit::is_for(&text, name, &self.context);
        let is_anothers =
            path.symlink_metadata().is_ok() && !std::fs::read_to_string(path).is_ok_and(is_own);
        if plain != name.as_str() || is_anothers {
            let hash = hash(format!("{}\0{}", self.context.state, name.as_str()).as_bytes());
            unit = format!("mtimer-{plain}-{:08x}.service", hash as u32);
        }
        Service { unit, ..self }
    }

    pub fn manager(&self) -> Manager {
        Manager { is_system: self.context.is_system }
    }

    /// The path of the mtimer that the unit runs.
    pub fn program(&self) -> &Path {
        self.context.program.as_ref()
    }

    pub fn text(&self, settings: &Settings) -> String {
        unit::text(settings, &self.context)
    }

    /// The crontab line that does the unit's job at boot, for a system without systemd.
    pub fn reboot_line(&self) -> String {
        let word = |text: &str| printable(shell_words([text.as_bytes()]));
        let mut line = "@reboot".to_owned();
        for (name, value) in self.context.variables.iter().filter_map(|pair| pair.split_once('=')) {
            line += &format!(" {name}={}", word(value));
        }
        format!("{line} {} resume", word(&self.context.program)).replace('%', "\\%")
    }

    fn path(&self) -> PathBuf {
        self.folder.join(&self.unit)
    }

    /// Writes the note in the timer's folder before the unit, so that a crash never leaves a unit
    /// that no timer knows of.
    fn write(&self, timer: &TimerFolder, settings: &Settings) -> Result<()> {
        let note = serde_json::to_string_pretty(&versioned::wrap(2, self))? + "\n";
        let write = || {
            timer.files.replace(NAME, note.as_bytes(), Durability::Synced, |_| Ok(()))?;
            std::fs::create_dir_all(&self.folder)?;
            let readable = |file: &std::fs::File| {
                file.set_permissions(std::os::unix::fs::PermissionsExt::from_mode(0o644))
            };
            Folder::open(&self.folder, OFlag::empty())?.replace(
                &self.unit,
                self.text(settings).as_bytes(),
                Durability::Synced,
                readable,
            )
        };
        write().map(drop).with_context(|| {
            format!("{}: cannot write the unit {}", timer.name, self.path().display())
        })
    }

    /// Has it start at every boot.
    pub fn install(&self, timer: &TimerFolder, settings: &Settings) -> Result<()> {
        let was_enabled = timer.files.has(NAME)?;
        let installed = self.write(timer, settings).and_then(|()| self.call("enable"));
        if installed.is_err() && !was_enabled {
            let _ = self.remove_files().and_then(|()| timer.files.remove(NAME));
        }
        installed
    }

    /// Follows a change of the timer's properties.
    pub fn refresh(&self, timer: &TimerFolder, settings: &Settings) -> Result<()> {
        if std::fs::read_to_string(self.path()).is_ok_and(|text| text == self.text(settings)) {
            return Ok(());
        }
        self.write(timer, settings)?;
        self.manager().call(&["daemon-reload"])
    }

    /// Follows a rename. For one reload the old unit is an alias of the new, so that systemd carries
    /// a running process over.
    pub fn rename(&self, timer: &TimerFolder, settings: &Settings) -> Result<()> {
        let new = self.clone().named(&timer.name);
        new.write(timer, settings)?;
        self.remove_files()?;
        std::os::unix::fs::symlink(&new.unit, self.path())?;
        let enabled = new.call("enable");
        self.remove_files()?;
        enabled.and(self.manager().call(&["daemon-reload"]))
    }

    /// A process that the unit is running goes on. Without systemd, the files are still removed.
    pub fn uninstall(&self, timer: &TimerFolder) -> Result<()> {
        let _ = self.call("disable");
        self.remove_files()
            .with_context(|| format!("cannot remove the unit {}", self.path().display()))?;
        timer.files.remove(NAME)?;
        let _ = self.manager().call(&["daemon-reload"]);
        let _ = self.call("reset-failed");
        Ok(())
    }

    pub fn remove_files(&self) -> io::Result<()> {
        let link = self.folder.join(format!("{}.wants", self.context.target())).join(&self.unit);
        for path in [link, self.path()] {
            if_present(std::fs::remove_file(path))?;
        }
        Ok(())
    }

    /// `systemctl VERB UNIT`.
    pub fn call(&self, verb: &str) -> Result<()> {
        self.manager().call(&[verb, &self.unit])
    }
}
