//! Other users: running a command as one, and opening a file with only that user's rights.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut};
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, FdFlag, fcntl};
use nix::libc;
use nix::sys::socket::{ControlMessage, ControlMessageOwned, MsgFlags, recvmsg, sendmsg};
use nix::sys::wait::waitpid;
use nix::unistd::{Gid, SysconfVar, Uid, User, geteuid, setgid, setuid, sysconf};

use super::process;

/// A chain of links is no longer than this in any system.
const MOST_LINKS: usize = 40;

#[cfg(not(target_os = "macos"))]
const RECEIVING: MsgFlags = MsgFlags::MSG_CMSG_CLOEXEC;
#[cfg(target_os = "macos")]
const RECEIVING: MsgFlags = MsgFlags::empty();

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Account {
    pub name: String,
    pub home: PathBuf,
    uid: Uid,
    gid: Gid,
    groups: Vec<libc::gid_t>,
}

impl Account {
    /// By name, or failing that by number.
    pub fn find(name: &str) -> Option<Account> {
        look_up_in_files_only();
        let by_number = || User::from_uid(Uid::from_raw(name.parse().ok()?)).ok().flatten();
        let user = User::from_name(name).ok().flatten().or_else(by_number)?;
        let groups = groups_of(&CString::new(user.name.clone()).ok()?, user.gid)?;
        Some(Account { name: user.name, home: user.dir, uid: user.uid, gid: user.gid, groups })
    }

    pub fn is_own(&self) -> bool {
        self.uid == geteuid()
    }

    /// Gives a pipe to the user, or `>/dev/stderr` in a command would be refused.
    pub fn take_over(&self, pipe: &File) -> io::Result<()> {
        std::os::unix::fs::fchown(pipe, Some(self.uid.as_raw()), Some(self.gid.as_raw()))
    }

    /// Becomes the user for good. Only for a process that has just been forked.
    pub(super) fn assume(&self) -> Result<(), Errno> {
        // SAFETY: the pointer and the length are those of one slice.
        Errno::result(unsafe { libc::setgroups(self.groups.len() as _, self.groups.as_ptr()) })?;
        setgid(self.gid)?;
        setuid(self.uid)?;
        // Some settings of capabilities leave the way back open.
        if !self.uid.is_root() && setuid(Uid::from_raw(0)).is_ok() {
            Err(Errno::EPERM)
        } else {
            Ok(())
        }
    }

    /// Whether the user could make `path` lead to another file, or change the one that it leads to.
    pub fn has_hold_on(&self, path: &Path) -> bool {
        self.has_hold_within(path, MOST_LINKS)
    }

    fn has_hold_within(&self, path: &Path, links: usize) -> bool {
        let mut below_is_theirs = true;
        path.ancestors().any(|part| {
            let Ok(metadata) = part.symlink_metadata() else { return false };
            let (mode, is_owner) = (metadata.mode(), metadata.uid() == self.uid.as_raw());
            // In a sticky folder such as /tmp, they can only replace what is theirs or not there.
            let is_guarded = mode & 0o1000 != 0 && !below_is_theirs;
            below_is_theirs = is_owner;
            if let Ok(target) = part.read_link() {
                let target = part.with_file_name(target);
                return is_owner || links == 0 || self.has_hold_within(&target, links - 1);
            }
            let is_in_group = self.groups.contains(&metadata.gid());
            is_owner || (!is_guarded && (mode & 0o002 != 0 || (mode & 0o020 != 0 && is_in_group)))
        })
    }

    /// Has a child that has become the user do `open`, and pass the file back. A thread can't do
    /// that, since ids belong to the whole process.
    pub fn open_as(&self, open: impl FnOnce() -> io::Result<File>) -> io::Result<File> {
        let (ours, theirs) = UnixStream::pair()?;
        let Some(child) = process::fork()? else {
            let opened = self.assume().map_err(io::Error::from).and_then(|()| open());
            let errno =
                opened.as_ref().err().map_or(0, |error| error.raw_os_error().unwrap_or(libc::EIO));
            let descriptors: Vec<_> = opened.iter().map(File::as_raw_fd).collect();
            let rights = [ControlMessage::ScmRights(&descriptors)];
            let message = [errno as u8];
            let _ = sendmsg::<()>(
                theirs.as_raw_fd(),
                &[IoSlice::new(&message)],
                &rights[..descriptors.len()],
                MsgFlags::empty(),
                None,
            );
            process::exit_at_once(0);
        };
        drop(theirs);
        let received = receive_file(&ours);
        // The event loop may have collected it already.
        let _ = waitpid(child, None);
        received
    }
}

fn receive_file(socket: &UnixStream) -> io::Result<File> {
    let (mut errno, mut space) = ([libc::EIO as u8], nix::cmsg_space!(RawFd));
    let mut buffers = [IoSliceMut::new(&mut errno)];
    let message = recvmsg::<()>(socket.as_raw_fd(), &mut buffers, Some(&mut space), RECEIVING)?;
    if let Some(ControlMessageOwned::ScmRights(descriptors)) = message.cmsgs()?.next()
        && let [descriptor] = descriptors[..]
    {
        // SAFETY: the kernel has just made this descriptor, and nothing else has it.
        let file = unsafe { File::from_raw_fd(descriptor) };
        fcntl(&file, FcntlArg::F_SETFD(FdFlag::FD_CLOEXEC))?;
        return Ok(file);
    }
    Err(io::Error::from_raw_os_error(errno[0].into()))
}

fn groups_of(name: &CString, primary: Gid) -> Option<Vec<libc::gid_t>> {
    let mut groups = vec![0; 64];
    while groups.len() <= 1 << 16 {
        let mut count = groups.len() as libc::c_int;
        // SAFETY: `count` is the room in `groups`, and the name is a C string.
        if unsafe {
            libc::getgrouplist(
                name.as_ptr(),
                primary.as_raw() as _,
                groups.as_mut_ptr().cast(),
                &mut count,
            )
        } >= 0
        {
            // macOS lists more groups than it lets a process have.
            let most = sysconf(SysconfVar::NGROUPS_MAX).ok().flatten().unwrap_or(16);
            groups.truncate((count as usize).min(most as usize));
            return Some(groups);
        }
        groups.resize(groups.len() * 4, 0);
    }
    None
}

/// A static glibc would load the host's own libraries to look users up, and they may not match it.
fn look_up_in_files_only() {
    #[cfg(all(target_env = "gnu", target_feature = "crt-static"))]
    for database in [c"passwd", c"group", c"initgroups"] {
        unsafe extern "C" {
            fn __nss_configure_lookup(
                database: *const libc::c_char,
                services: *const libc::c_char,
            ) -> i32;
        }
        // SAFETY: both are C strings, which glibc only reads.
        unsafe { __nss_configure_lookup(database.as_ptr(), c"files".as_ptr()) };
    }
}

pub fn own_user() -> Option<User> {
    look_up_in_files_only();
    User::from_uid(geteuid()).ok().flatten()
}

pub fn home() -> Option<PathBuf> {
    look_up_in_files_only();
    std::env::home_dir()
}
