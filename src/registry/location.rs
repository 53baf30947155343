//! Where records and sockets instance, and the checks that keep them their owner's.

use std::fs::{DirBuilder, Permissions};
use std::io::{self, ErrorKind};
use std::os::fd::AsRawFd;
use std::os::unix::fs::{DirBuilderExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use nix::fcntl::OFlag;
use nix::unistd::geteuid;

use super::TimerFolder;
use crate::sys::folder::Folder;

/// The variable that names one folder for everything.
pub const OWN_FOLDER: &str = "MTIMER_DIR";
/// The size of `sun_path`.
const LONGEST_ADDRESS: usize = 108;

fn variable(name: &str) -> Option<PathBuf> {
    std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from)
}

fn own_folder() -> Result<Option<PathBuf>> {
    variable(OWN_FOLDER).map(std::path::absolute).transpose().context("cannot use MTIMER_DIR")
}

pub(super) fn state_path() -> Result<PathBuf> {
    if let Some(path) = own_folder()? {
        return Ok(path);
    }
    // The XDG specification says to ignore a relative path.
    let state_home = variable("XDG_STATE_HOME").filter(|path| path.is_absolute());
    let default =
        || Some(std::env::home_dir().filter(|home| home.is_absolute())?.join(".local/state"));
    Ok(state_home
        .or_else(default)
        .context("there is no home folder to keep timers in: set MTIMER_DIR")?
        .join("mtimer"))
}

/// A folder that the user chose keeps its mode, since it may hold other things. What is private
/// goes in folders below it.
pub(super) fn state_folder() -> Result<(Folder, PathBuf)> {
    let path = state_path()?;
    let open = || {
        let (folder, mode) = owned_folder(&path, OFlag::empty())?;
        ensure!(mode & 0o002 == 0, "anybody may write to it (chmod 700 would mend that)");
        Ok(folder)
    };
    Ok((open().with_context(|| cannot_use(&path))?, path))
}

pub(super) fn private_folder(path: &Path) -> Result<Folder> {
    let open = || {
        let (folder, mode) = owned_folder(path, OFlag::O_NOFOLLOW)?;
        if mode & 0o077 != 0 {
            folder.as_file().set_permissions(Permissions::from_mode(0o700))?;
        }
        anyhow::Ok(folder)
    };
    open().with_context(|| cannot_use(path))
}

fn cannot_use(path: &Path) -> String {
    format!("cannot use the folder {} (MTIMER_DIR chooses another)", path.display())
}

/// The check is made on the open folder, so swapping it afterwards gains nothing.
fn owned_folder(path: &Path, flags: OFlag) -> Result<(Folder, u32)> {
    let belongs = |owner: u32| {
        ensure!(owner == geteuid().as_raw(), "it belongs to another user (uid {owner})");
        Ok(())
    };
    let folder = match Folder::open(path, flags) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            DirBuilder::new().recursive(true).mode(0o700).create(path)?;
            Folder::open(path, flags)?
        }
        Err(error) => {
            path.symlink_metadata().map_or(Ok(()), |metadata| belongs(metadata.uid()))?;
            return Err(error.into());
        }
        Ok(folder) => folder,
    };
    let metadata = folder.as_file().metadata()?;
    belongs(metadata.uid())?;
    Ok((folder, metadata.mode()))
}

/// The folder of control sockets.
pub struct Sockets {
    folder: Folder,
    path: PathBuf,
}

impl Sockets {
    /// `XDG_RUNTIME_DIR` and `TMPDIR` differ between cron, ssh and a desktop, and the first is
    /// emptied at logout, so neither is used.
    pub(super) fn open() -> Result<Sockets> {
        let path = match own_folder()? {
            Some(path) => path.join("sockets"),
            None => PathBuf::from(format!("/tmp/mtimer-{}", geteuid())),
        };
        Sockets::open_at(path)
    }

    fn open_at(path: PathBuf) -> Result<Sockets> {
        let folder = private_folder(&path)?;
        // systemd-tmpfiles leaves a locked folder alone.
        let _ = folder.as_file().try_lock_shared();
        Ok(Sockets { folder, path })
    }

    /// The folder that has this one's path now, made anew if it has been cleaned away.
    pub(super) fn reopen(&self) -> Result<Sockets> {
        Sockets::open_at(self.path.clone())
    }

    /// A socket is named after its timer's folder, so it is unique across state folders and
    /// stays right when the timer is renamed.
    fn file_name(folder: &TimerFolder) -> io::Result<String> {
        folder.files.identity().map(|id| format!("{:x}-{:x}.sock", id.device, id.inode))
    }

    pub(super) fn address(&self, folder: &TimerFolder) -> io::Result<PathBuf> {
        let name = Sockets::file_name(folder)?;
        let direct = self.path.join(&name);
        if direct.as_os_str().len() < LONGEST_ADDRESS {
            return Ok(direct);
        }
        Ok(format!("/proc/self/fd/{}/{name}", self.folder.as_file().as_raw_fd()).into())
    }

    pub(super) fn remove(&self, folder: &TimerFolder) -> io::Result<()> {
        self.folder.remove(&Sockets::file_name(folder)?)
    }
}
