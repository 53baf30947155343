//! Unix sockets at paths of any length.

use std::ffi::OsStr;
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::path::{Path, PathBuf};

use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::sys::socket::{AddressFamily, SockFlag, SockType, UnixAddr, connect, socket};
use nix::unistd::Pid;
use tempfile::TempDir;

use super::folder::Folder;
use super::native;

/// The size of `sun_path`.
const LONGEST: usize = if cfg!(target_os = "linux") { 108 } else { 104 };

/// The address of a path or, on Linux, of `@` and an abstract name.
pub fn address_of(name: &[u8]) -> io::Result<SocketAddr> {
    #[cfg(target_os = "linux")]
    if let Some(name) = name.strip_prefix(b"@") {
        use std::os::linux::net::SocketAddrExt;
        return SocketAddr::from_abstract_name(name);
    }
    SocketAddr::from_pathname(OsStr::from_bytes(name))
}

pub struct Address {
    path: PathBuf,
    /// Holds the link that `path` goes through.
    _detour: Option<TempDir>,
}

impl Address {
    /// `path` is that of `folder`. Where the system allows it, the address goes through the open
    /// folder instead, which nobody can replace and which is never too long.
    pub fn within(folder: &Folder, path: &Path, name: &str) -> Address {
        if let Some(short) = native::short_path_of(folder) {
            return Address { path: short.join(name), _detour: None };
        }
        let direct = Address { path: path.join(name), _detour: None };
        if direct.path.as_os_str().len() < LONGEST {
            return direct;
        }
        let by_link = || {
            let detour = tempfile::Builder::new().prefix("mtimer-").tempdir_in("/tmp").ok()?;
            let link = detour.path().join("to");
            std::os::unix::fs::symlink(path, &link).ok()?;
            Some(Address { path: link.join(name), _detour: Some(detour) })
        };
        by_link().unwrap_or(direct)
    }

    /// For a process with mounts of its own, which only Linux has.
    pub fn as_seen_by(pid: Pid, path: &Path) -> Option<Address> {
        let path = format!("/proc/{pid}/root{}", path.display()).into();
        cfg!(target_os = "linux").then_some(Address { path, _detour: None })
    }

    pub fn listen(&self) -> io::Result<UnixListener> {
        UnixListener::bind(&self.path)
    }

    /// The stream doesn't block, since connecting would hang on a frozen listener's full backlog.
    pub fn connect(&self) -> io::Result<UnixStream> {
        let fd = socket(AddressFamily::Unix, SockType::Stream, SockFlag::empty(), None)?;
        fcntl(&fd, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        let stream = UnixStream::from(fd);
        stream.set_nonblocking(true)?;
        connect(stream.as_raw_fd(), &UnixAddr::new(&self.path)?)?;
        Ok(stream)
    }
}
