//! Other users: looking them up, running a command as one, and using files with only their rights.

use std::ffi::CString;
use std::fs::File;
use std::io::{self, IoSlice, IoSliceMut, Read, Write};
use std::net::Shutdown;
use std::os::fd::{AsRawFd, FromRawFd, RawFd};
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::fcntl::{AT_FDCWD, AtFlags, FcntlArg, FdFlag, fcntl};
use nix::libc;
use nix::sys::socket::{ControlMessage, ControlMessageOwned, MsgFlags, recvmsg, sendmsg};
use nix::sys::wait::waitpid;
use nix::unistd::{
    self, AccessFlags, Gid, Group, SysconfVar, Uid, User, geteuid, getuid, setgid, setuid, sysconf,
};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::{process, thread};

#[cfg(not(target_os = "macos"))]
const RECEIVING: MsgFlags = MsgFlags::MSG_CMSG_CLOEXEC;
#[cfg(target_os = "macos")]
const RECEIVING: MsgFlags = MsgFlags::empty();

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Account {
    pub name: String,
    pub home: PathBuf,
    pub(super) uid: Uid,
    pub(super) gid: Gid,
    pub(super) groups: Vec<libc::gid_t>,
    /// How many of them a process may have. macOS allows 16, and grants the rights of all.
    most_groups: usize,
}

impl Account {
    /// By name, or failing that by number.
    pub fn find(name: &str) -> Option<Account> {
        look_up_in_files_only();
        let by_number = || User::from_uid(Uid::from_raw(name.parse().ok()?)).ok().flatten();
        let user = User::from_name(name).ok().flatten().or_else(by_number)?;
        let groups = groups_of(&CString::new(user.name.clone()).ok()?, user.gid)?;
        let most_groups = sysconf(SysconfVar::NGROUPS_MAX).ok().flatten().unwrap_or(16) as usize;
        let name = user.name;
        let home = user.dir;
        let uid = user.uid;
        let gid = user.gid;
        Some(Account { name, home, uid, gid, groups, most_groups })
    }

    pub fn is_own(&self) -> bool {
        self.uid == geteuid()
    }

    pub fn uid(&self) -> u32 {
        self.uid.as_raw()
    }

    /// Makes the user the owner of a pipe. Otherwise Linux would refuse `>/dev/stderr` in a command.
    /// Other systems neither need that nor allow it, so a failure is no error.
    pub fn take_over(&self, pipe: &File) {
        let _ = std::os::unix::fs::fchown(pipe, Some(self.uid.as_raw()), Some(self.gid.as_raw()));
    }

    /// Switches to the user with no way back. It is only for a process that has just been forked.
    pub(super) fn assume(&self) -> Result<(), Errno> {
        self.set_groups()?;
        setgid(self.gid)?;
        setuid(self.uid)?;
        // Some settings of capabilities leave the way back open.
        if !self.uid.is_root() && setuid(Uid::from_raw(0)).is_ok() {
            Err(Errno::EPERM)
        } else {
            Ok(())
        }
    }

    fn set_groups(&self) -> Result<(), Errno> {
        let count = self.groups.len().min(self.most_groups);
        // SAFETY: the slice has at least that many groups.
        Errno::result(unsafe { libc::setgroups(count as _, self.groups.as_ptr()) }).map(drop)
    }

    /// Not every user database can be listed, so the group must also have the user's name, as
    /// private groups do.
    pub(super) fn has_private_group(&self) -> bool {
        let Ok(Some(group)) = Group::from_gid(self.gid) else { return false };
        let users = std::fs::read("/etc/passwd").unwrap_or_default();
        let is_another_member = |line: &str| {
            let fields: Vec<_> = line.split(':').collect();
            fields.get(3) == Some(&&*self.gid.to_string()) && fields[0] != self.name
        };
        group.name == self.name
            && group.mem.iter().all(|member| *member == self.name)
            && !String::from_utf8_lossy(&users).lines().any(is_another_member)
    }

    /// Does `work` with the user's rights, in a helper process. It fails if `work` takes a lock.
    pub fn work_as<T: Serialize + DeserializeOwned>(
        &self,
        work: impl FnOnce() -> T,
    ) -> io::Result<T> {
        let send = |mut socket: &UnixStream, switched: io::Result<()>| {
            let result = switched.map(|()| work()).map_err(|error| errno_of(&error));
            socket.write_all(&serde_json::to_vec(&result)?)?;
            socket.shutdown(Shutdown::Write)
        };
        let receive = |mut socket: &UnixStream| {
            let mut bytes = Vec::new();
            socket.read_to_end(&mut bytes)?;
            serde_json::from_slice::<Result<T, i32>>(&bytes)?.map_err(io::Error::from_raw_os_error)
        };
        self.in_helper(send, receive)
    }

    /// Does `open` with the user's rights, in a helper process that passes the file back.
    pub fn open_as(&self, open: impl FnOnce() -> io::Result<File>) -> io::Result<File> {
        self.in_helper(
            |socket, switched| send_file(socket, switched.and_then(|()| open())),
            receive_file,
        )
    }

    /// Forks a helper that switches to the user and calls `send` with the result of that. A thread
    /// would not do, since ids belong to the whole process. The helper changes only its effective
    /// ids, so the user can't stop or trace it.
    fn in_helper<T>(
        &self,
        send: impl FnOnce(&UnixStream, io::Result<()>) -> io::Result<()>,
        receive: impl FnOnce(&UnixStream) -> io::Result<T>,
    ) -> io::Result<T> {
        let (ours, theirs) = UnixStream::pair()?;
        // SAFETY: the helper can't take any of mtimer's locks, and ends with `exit_at_once`.
        let Some(helper) = (unsafe { process::fork() })? else {
            thread::forbid_locks();
            let switch = || {
                self.set_groups()?;
                unistd::setegid(self.gid)?;
                Ok(unistd::seteuid(self.uid)?)
            };
            let _ = send(&theirs, switch());
            process::exit_at_once(0);
        };
        drop(theirs);
        let received = receive(&ours);
        drop(ours);
        // The event loop may have collected it already.
        let _ = waitpid(helper, None);
        received
    }
}

/// Like `access`, but by the effective ids, which in a helper process are the other user's.
pub fn may_access(path: &Path, wanted: AccessFlags) -> Result<(), Errno> {
    // The flag takes a newer system call, which old container runtimes refuse.
    if getuid() == geteuid() {
        return unistd::access(path, wanted);
    }
    unistd::faccessat(AT_FDCWD, path, wanted, AtFlags::AT_EACCESS)
}

fn errno_of(error: &io::Error) -> i32 {
    error.raw_os_error().unwrap_or(libc::EIO)
}

/// Sends one byte, which is the error's number, and with it the file if there is one.
fn send_file(socket: &UnixStream, opened: io::Result<File>) -> io::Result<()> {
    let errno = [opened.as_ref().err().map_or(0, errno_of) as u8];
    let descriptors: Vec<_> = opened.iter().map(File::as_raw_fd).collect();
    let rights = [ControlMessage::ScmRights(&descriptors)];
    let rights = &rights[..descriptors.len()];
    sendmsg::<()>(socket.as_raw_fd(), &[IoSlice::new(&errno)], rights, MsgFlags::empty(), None)?;
    Ok(())
}

fn receive_file(socket: &UnixStream) -> io::Result<File> {
    let mut errno = [libc::EIO as u8];
    let mut space = nix::cmsg_space!(RawFd);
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
            groups.truncate(count as usize);
            return Some(groups);
        }
        groups.resize(groups.len() * 4, 0);
    }
    None
}

/// A static glibc would load the host's own libraries to look users up, and they may not match it.
fn look_up_in_files_only() {
    #[cfg(all(target_env = "gnu", target_feature = "crt-static"))]
    {
        unsafe extern "C" {
            fn __nss_configure_lookup(
                database: *const libc::c_char,
                services: *const libc::c_char,
            ) -> i32;
        }
        // Each call leaks a little memory.
        static CONFIGURED: std::sync::Once = std::sync::Once::new();
        CONFIGURED.call_once(|| {
            for database in [c"passwd", c"group", c"initgroups"] {
                // SAFETY: both are C strings, which glibc only reads.
                unsafe { __nss_configure_lookup(database.as_ptr(), c"files".as_ptr()) };
            }
        });
    }
}

/// The number stands in for a name that is not known.
pub fn user_name(uid: u32) -> String {
    look_up_in_files_only();
    User::from_uid(Uid::from_raw(uid)).ok().flatten().map_or(uid.to_string(), |user| user.name)
}

/// The number stands in for a name that is not known.
pub fn group_name(gid: u32) -> String {
    look_up_in_files_only();
    Group::from_gid(Gid::from_raw(gid)).ok().flatten().map_or(gid.to_string(), |group| group.name)
}

pub fn own_user() -> Option<User> {
    look_up_in_files_only();
    User::from_uid(geteuid()).ok().flatten()
}

pub fn home() -> Option<PathBuf> {
    look_up_in_files_only();
    std::env::home_dir()
}
