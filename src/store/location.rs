//! Where records and sockets live, and the checks that keep them their owner's.

use std::fs::{DirBuilder, Permissions};
use std::io::ErrorKind;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nix::fcntl::OFlag;
use nix::unistd::{AccessFlags, access, geteuid};

use crate::sys::account;
use crate::sys::folder::Folder;

/// The variable that names one folder for everything.
pub const STATE_VARIABLE: &str = "MTIMER_DIR";
pub const TIMERS: &str = "timers";
/// The folder that has each crontab's order, its rejection and its pause.
pub const CRONTABS: &str = "crontabs";
const STATE_BELOW_HOME: &str = ".local/state/mtimer";

/// The paths of one user's timers. They are absolute, and need not exist.
#[derive(Debug, Clone)]
pub struct Location {
    pub state: PathBuf,
    pub sockets: PathBuf,
    /// The state folder lies in one that others can write to, so it might be a link of theirs.
    among_others: bool,
}

/// Whether opening a folder may make it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum IfAbsent {
    Create,
    Leave,
}

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

impl Location {
    pub fn find() -> Result<Location> {
        let usual = Location::usual();
        if let Ok(location) = &usual
            && (location.is_chosen() || location.state.exists())
        {
            return usual;
        }
        // A crontab with no home folder takes a temporary one, and `status` has to find it there.
        for temporary in Location::temporary() {
            if temporary.state.exists() && Location::is_unwritable() {
                return Ok(temporary);
            }
        }
        usual
    }

    /// Whether `MTIMER_DIR` is unset and the usual folder can't be made.
    pub fn is_unwritable() -> bool {
        if variable(STATE_VARIABLE).is_some() {
            return false;
        }
        let Ok(state) = default_state_path() else { return true };
        let Some(nearest) = state.ancestors().find(|folder| folder.exists()) else { return true };
        access(nearest, AccessFlags::W_OK).is_err()
    }

    /// The temporary folders to try when the usual one can't be made, in order.
    pub fn temporary() -> impl Iterator<Item = Location> {
        let usual = ["/tmp", "/dev/shm", "/var/tmp", "/run"].map(PathBuf::from);
        let folders = variable("TMPDIR")
            .into_iter()
            .chain(usual)
            .filter(|folder| folder.is_absolute() && folder.is_dir());
        folders.map(|folder| {
            let state = folder.join(format!("mtimer-{}-state", geteuid()));
            Location { sockets: state.join("sockets"), state, among_others: true }
        })
    }

    fn usual() -> Result<Location> {
        let private_name = format!("mtimer-{}", geteuid());
        let Some(chosen) = variable(STATE_VARIABLE) else {
            // `XDG_RUNTIME_DIR` and `TMPDIR` differ between cron, ssh and a desktop, and the first
            // is emptied at logout, so neither is used.
            let sockets = Path::new("/tmp").join(private_name);
            return Ok(Location { state: default_state_path()?, sockets, among_others: false });
        };
        let chosen = std::path::absolute(chosen).context("cannot use MTIMER_DIR")?;
        let among_others = is_shared_volume(&chosen);
        let state = if among_others { chosen.join(private_name) } else { chosen };
        Ok(Location { sockets: state.join("sockets"), state, among_others })
    }

    /// Whether the sockets are inside the state folder, as they are with `MTIMER_DIR` or a
    /// temporary folder.
    pub fn is_chosen(&self) -> bool {
        self.sockets.starts_with(&self.state)
    }

    /// A folder that the user chose keeps its mode, since it may hold other things. What is
    /// private goes in folders below it.
    pub fn state_folder(&self, if_absent: IfAbsent) -> Result<Option<Folder>> {
        if self.among_others {
            return private_folder(&self.state, if_absent);
        }
        let open = || {
            let Some((folder, mode)) = owned_folder(&self.state, OFlag::empty(), if_absent)? else {
                return Ok(None);
            };
            ensure!(mode & 0o002 == 0, "anybody may write to it (chmod 700 would mend that)");
            Ok(Some(folder))
        };
        open().with_context(|| cannot_use(&self.state))
    }
}

fn default_state_path() -> Result<PathBuf> {
    let no_home = "there is no home folder to keep timers in: set MTIMER_DIR";
    // The XDG specification says to ignore a relative path.
    let path = match variable("XDG_STATE_HOME").filter(|path| path.is_absolute()) {
        Some(state_home) => state_home.join("mtimer"),
        None => {
            let home = account::home().filter(|home| home.is_absolute());
            home.context(no_home)?.join(STATE_BELOW_HOME)
        }
    };
    // `su` and `sudo -E` leave root with a user's HOME, where it must not make folders of its own.
    let is_anothers = || {
        let nearest = path.ancestors().find_map(|folder| folder.metadata().ok());
        !path.exists() && nearest.is_some_and(|metadata| metadata.uid() != 0)
    };
    if geteuid().is_root() && is_anothers() {
        let root = account::own_user().context(no_home)?;
        return Ok(root.dir.join(STATE_BELOW_HOME));
    }
    Ok(path)
}

/// Whether it is a folder such as a cluster mounts: root's, and open to the group or to all.
fn is_shared_volume(path: &Path) -> bool {
    match path.metadata() {
        // Timers that are there already must not vanish because its mode has been changed.
        Ok(own) if own.uid() == geteuid().as_raw() => {
            own.is_dir() && own.mode() & 0o002 != 0 && !path.join(TIMERS).exists()
        }
        Ok(other) => other.is_dir() && other.uid() == 0 && other.mode() & 0o022 != 0,
        Err(_) => false,
    }
}

pub fn private_folder(path: &Path, if_absent: IfAbsent) -> Result<Option<Folder>> {
    let open = || {
        let Some((folder, mode)) = owned_folder(path, OFlag::O_NOFOLLOW, if_absent)? else {
            return Ok(None);
        };
        if mode & 0o077 != 0 {
            folder.as_file().set_permissions(Permissions::from_mode(0o700))?;
        }
        anyhow::Ok(Some(folder))
    };
    open().with_context(|| cannot_use(path))
}

fn cannot_use(path: &Path) -> String {
    format!("cannot use the folder {} (MTIMER_DIR chooses another)", path.display())
}

/// The folder and its mode. The check is made on the open folder, so swapping it afterwards gains
/// nothing.
fn owned_folder(path: &Path, flags: OFlag, if_absent: IfAbsent) -> Result<Option<(Folder, u32)>> {
    let check_owner = |owner: u32| {
        ensure!(owner == geteuid().as_raw(), "it belongs to another user (uid {owner})");
        Ok(())
    };
    let folder = match Folder::open(path, flags) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            if if_absent == IfAbsent::Leave {
                return Ok(None);
            }
            DirBuilder::new().recursive(true).mode(0o700).create(path)?;
            Folder::open(path, flags)?
        }
        Err(error) => {
            if let Ok(metadata) = path.symlink_metadata() {
                check_owner(metadata.uid())?;
            }
            return Err(error.into());
        }
        Ok(folder) => folder,
    };
    let metadata = folder.as_file().metadata()?;
    check_owner(metadata.uid())?;
    Ok(Some((folder, metadata.mode())))
}
