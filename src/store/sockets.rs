//! The addresses of a timer's control socket.
//!
//! The first is in the user's folder of sockets, since not every home's file system can hold one.
//! Where that folder is in `/tmp`, which a service or a container may have to itself, the timer
//! listens in its own folder too.

use std::io;
use std::os::unix::net::UnixListener;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::unistd::{AccessFlags, Pid, access};

use super::folder::TimerFolder;
use super::location::{IfAbsent, Location, private_folder};
use crate::sys::folder::Folder;
use crate::sys::socket::Address;

const IN_OWN_FOLDER: &str = "control.sock";

/// The folder of control sockets.
pub struct Sockets {
    /// None if there is none yet.
    folder: Option<Folder>,
    path: PathBuf,
    is_in_state_folder: bool,
}

impl Sockets {
    pub fn open(location: &Location, if_absent: IfAbsent) -> Result<Sockets> {
        // Where there is no `/tmp` to write to, the socket in the timer's own folder will do.
        let has_room = |parent: &Path| access(parent, AccessFlags::W_OK).is_ok();
        let can_be_made = location.is_chosen() || location.sockets.parent().is_some_and(has_room);
        let folder = private_folder(
            &location.sockets,
            if can_be_made { if_absent } else { IfAbsent::Leave },
        )?;
        if let Some(folder) = &folder {
            // systemd-tmpfiles leaves a locked folder alone.
            let _ = folder.as_file().try_lock_shared();
        }
        let is_in_state_folder = location.is_chosen();
        Ok(Sockets { folder, path: location.sockets.clone(), is_in_state_folder })
    }

    /// Whether the path still leads to the folder that was opened.
    pub fn is_in_place(&self) -> bool {
        self.folder.as_ref().is_none_or(|folder| folder.is_at(&self.path))
    }

    /// A socket is named after its timer's folder, so it is unique across state folders and
    /// stays right when the timer is renamed.
    fn file_name(timer: &TimerFolder) -> io::Result<String> {
        timer.files.identity().map(|id| format!("{:x}-{:x}.sock", id.device, id.inode))
    }

    /// Whether the first address still has its socket.
    pub fn is_there(&self, timer: &TimerFolder) -> bool {
        self.folder.is_none()
            || Sockets::file_name(timer).is_ok_and(|name| self.path.join(name).exists())
    }

    /// The addresses for a client to try, in order. `pid` is the timer's.
    pub fn addresses(&self, timer: &TimerFolder, pid: Option<Pid>) -> io::Result<Vec<Address>> {
        let name = Sockets::file_name(timer)?;
        let mut addresses = Vec::new();
        if let Some(folder) = &self.folder {
            addresses.push(Address::within(folder, &self.path, &name));
        }
        if !self.is_in_state_folder {
            addresses.push(Address::within(&timer.files, &timer.path(), IN_OWN_FOLDER));
            // The timer may have a `/tmp` of its own, and no socket in its folder.
            if let Some(pid) = pid {
                addresses.extend(Address::as_seen_by(pid, &self.path.join(&name)));
            }
        }
        Ok(addresses)
    }

    pub fn listen(&self, timer: &TimerFolder) -> Result<Vec<UnixListener>> {
        let bind = || {
            self.remove(timer)?;
            let mut listeners = Vec::new();
            let mut first_error = None;
            for address in self.addresses(timer, None)? {
                match address.listen() {
                    Ok(listener) => listeners.push(listener),
                    Err(error) => _ = first_error.get_or_insert(error),
                }
            }
            // One socket is enough.
            match first_error {
                Some(error) if listeners.is_empty() => Err(error),
                _ => Ok(listeners),
            }
        };
        bind().with_context(|| format!("{}: cannot create its control socket", timer.name))
    }

    pub fn remove(&self, timer: &TimerFolder) -> io::Result<()> {
        if !self.is_in_state_folder {
            timer.files.remove(IN_OWN_FOLDER)?;
        }
        if let Some(folder) = &self.folder {
            folder.remove(&Sockets::file_name(timer)?)?;
        }
        Ok(())
    }
}
