//! This process and its children: start-up, forking, reaping, detaching, and the umask.

use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::{Component, Path, PathBuf};
use std::process::ExitStatus;
use std::sync::OnceLock;

use nix::libc;
use nix::sys::signal::Signal;
use nix::sys::stat::{Mode, umask};
use nix::unistd::Pid;
use rustix::process::{Resource, getrlimit};
use serde::{Deserialize, Serialize};

use super::folder::{self, Identity};
use super::signals;

/// The name by which the program was started.
static CALLED_AS: OnceLock<PathBuf> = OnceLock::new();

/// Call first of all.
pub fn initialize(called_as: Option<&OsString>) {
    fill_standard_descriptors();
    signals::survive_failed_writes();
    CALLED_AS.get_or_init(|| called_as.map(PathBuf::from).unwrap_or_default());
}

/// If the caller has closed one, the next file to be opened would take its place and get its output.
fn fill_standard_descriptors() {
    for fd in 0..3 {
        // SAFETY: the paths are C strings, and `open` takes the lowest free number, which is `fd`.
        unsafe {
            if libc::fcntl(fd, libc::F_GETFD) == -1
                && libc::open(c"/dev/null".as_ptr(), libc::O_RDWR) == -1
            {
                libc::open(c"/".as_ptr(), libc::O_RDONLY);
            }
        }
    }
}

pub enum Reaped {
    Child(Pid, ExitStatus),
    AllRunning,
    NoChildren,
}

/// Collects any one child that has ended, adopted orphans included. If that is one of `spared`,
/// which another thread is about to collect, it is left alone.
pub fn reap(spared: &[Pid]) -> Reaped {
    let mut wanted = -1;
    if !spared.is_empty() {
        match peek(libc::WEXITED | libc::WNOWAIT) {
            Some(pid) if !spared.contains(&pid) => wanted = pid.as_raw(),
            _ => return Reaped::AllRunning,
        }
    }
    let mut status = 0;
    // nix's wrapper loses the status of a child killed by a real-time signal.
    // SAFETY: `status` is a valid place for the call to write to.
    match unsafe { libc::waitpid(wanted, &mut status, libc::WNOHANG) } {
        0 => Reaped::AllRunning,
        ..0 => Reaped::NoChildren,
        pid => Reaped::Child(Pid::from_raw(pid), ExitStatus::from_raw(status)),
    }
}

/// A child that has been stopped, as long as there is one.
pub(super) fn stopped_child() -> Option<Pid> {
    peek(libc::WSTOPPED)
}

/// The signal that has stopped a child since the last call.
pub fn take_stop(child: Pid) -> Option<Signal> {
    // SAFETY: all zeros is a valid `siginfo_t`, which the call only fills in.
    let signal = unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(
            libc::P_PID,
            child.as_raw() as libc::id_t,
            &mut info,
            libc::WSTOPPED | libc::WNOHANG,
        );
        info.si_status()
    };
    Signal::try_from(signal).ok()
}

/// Whether it is a child of this process that has not been reaped.
pub(super) fn is_child(pid: Pid) -> bool {
    has_child(libc::P_PID, pid.as_raw() as libc::id_t)
}

pub fn has_children() -> bool {
    has_child(libc::P_ALL, 0)
}

fn has_child(which: libc::idtype_t, id: libc::id_t) -> bool {
    // SAFETY: all zeros is a valid `siginfo_t`, which the call only fills in.
    unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(which, id, &mut info, libc::WEXITED | libc::WNOHANG | libc::WNOWAIT) == 0
    }
}

/// Finds a child whose state has changed in the way that `flags` ask for.
fn peek(flags: libc::c_int) -> Option<Pid> {
    // SAFETY: all zeros is a valid `siginfo_t`, which the call only fills in.
    let pid = unsafe {
        let mut info: libc::siginfo_t = std::mem::zeroed();
        libc::waitid(libc::P_ALL, 0, &mut info, flags | libc::WNOHANG);
        info.si_pid()
    };
    (pid > 0).then(|| Pid::from_raw(pid))
}

/// Copies this process, and gives the copy's pid in the original.
///
/// # Safety
/// The copy has only the calling thread. Unless that is the only one, the copy must keep to system
/// calls and the allocator, whose locks the C library hands over, and end with [`exit_at_once`].
pub(super) unsafe fn fork() -> io::Result<Option<Pid>> {
    // SAFETY: the caller's promise.
    Ok(match unsafe { nix::unistd::fork() }? {
        nix::unistd::ForkResult::Parent { child } => Some(child),
        nix::unistd::ForkResult::Child => None,
    })
}

/// Like [`fork`], for a copy that may do anything. It is refused once this process has had threads.
pub(super) fn fork_single_threaded() -> io::Result<Option<Pid>> {
    if super::thread::has_spawned() {
        return Err(io::Error::other("a process that has threads cannot be copied"));
    }
    // SAFETY: this is the only thread.
    unsafe { fork() }
}

pub fn exit_at_once(code: i32) -> ! {
    // SAFETY: `_exit` runs no code of this process.
    unsafe { libc::_exit(code) }
}

/// The file to execute now for another mtimer.
pub fn own_program() -> PathBuf {
    std::env::current_exe().unwrap_or_else(|_| program_as_reached())
}

/// The path by which the user reached this program, with its links unresolved. Unlike the real path,
/// it still works after an upgrade that swaps a link.
pub fn program_as_reached() -> PathBuf {
    let called = CALLED_AS.get().cloned().unwrap_or_default();
    let mut candidates = vec![called.clone()];
    if called.parent() == Some(Path::new("")) {
        let search_path = std::env::var_os("PATH").unwrap_or_default();
        candidates =
            std::env::split_paths(&search_path).map(|folder| folder.join(&called)).collect();
    }
    let real = std::env::current_exe().ok();
    let identity = |path: &Path| path.metadata().ok().map(|metadata| Identity::from(&metadata));
    for candidate in candidates {
        let Ok(path) = folder::absolute(&candidate).map(|path| without_parent_steps(&path)) else {
            continue;
        };
        // The caller can give any name, and these paths mean another file in each process.
        let is_own = real.as_ref().is_none_or(|real| identity(real) == identity(&path));
        if is_own && path.is_file() && !path.starts_with("/proc") && !path.starts_with("/dev/fd") {
            return path;
        }
    }
    real.unwrap_or(called)
}

/// Resolves an absolute path as far as its last `..`, and leaves the rest as it is.
pub fn without_parent_steps(path: &Path) -> PathBuf {
    let resolve =
        |start: &Path| Some(start.canonicalize().ok()?.join(path.strip_prefix(start).ok()?));
    let start =
        path.ancestors().find(|part| part.components().next_back() == Some(Component::ParentDir));
    start.and_then(resolve).unwrap_or_else(|| path.to_owned())
}

/// The limits that may be why no process could be made, for a message.
pub fn process_limits() -> String {
    let own_group = std::fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let group = own_group.lines().find_map(|line| line.strip_prefix("0::")).unwrap_or("/");
    let of_group = std::path::Path::new(group).ancestors().find_map(|group| {
        let limit = std::fs::read_to_string(format!("/sys/fs/cgroup{}/pids.max", group.display()));
        limit.ok()?.trim().parse::<u64>().ok()
    });
    let of_user = getrlimit(Resource::Nproc).current;
    let of_user = of_user.map_or("unlimited".to_owned(), |limit| limit.to_string());
    match of_group {
        Some(limit) => format!("ulimit -u is {of_user}, and the cgroup's pids.max is {limit}"),
        None => format!("ulimit -u is {of_user}"),
    }
}

/// The mask that limits the permissions of new files. It is stored as people write it, such as `"0077"`.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Umask(Mode);

impl Umask {
    pub fn current() -> Umask {
        // It can only be read by setting it. A file that is made meanwhile is private.
        let current = umask(Mode::S_IRWXG | Mode::S_IRWXO);
        umask(current);
        Umask(current)
    }

    /// Makes it the mask of this process, and so of the commands that it starts.
    pub fn apply(self) {
        umask(self.0);
    }
}

impl From<Umask> for String {
    fn from(mask: Umask) -> String {
        format!("{:04o}", mask.0.bits())
    }
}

impl TryFrom<String> for Umask {
    type Error = String;

    fn try_from(text: String) -> Result<Umask, String> {
        match nix::libc::mode_t::from_str_radix(&text, 8) {
            Ok(bits @ ..=0o777) => Ok(Umask(Mode::from_bits_truncate(bits))),
            _ => Err(format!("the umask {text:?} is not an octal number such as \"0022\"")),
        }
    }
}
