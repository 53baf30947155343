//! Keeps the descriptors that mtimer has inherited from a child that must not have them.
//!
//! They are marked to close at exec, and not closed, since one of them tells the parent if exec
//! fails. That rules out `closefrom`. Linux's `close_range` is newer than some seccomp filters.

use nix::libc;
use nix::unistd::{SysconfVar, sysconf};

/// All that may be open above the standard three. What mtimer opens later closes at exec anyway.
#[derive(Debug, Clone, Copy)]
pub struct Inherited {
    highest: i32,
}

impl Inherited {
    pub fn find() -> Inherited {
        let limit =
            || sysconf(SysconfVar::OPEN_MAX).ok().flatten().unwrap_or(1024).min(1 << 20) as i32;
        Inherited { highest: highest_listed().unwrap_or_else(limit) }
    }

    /// It makes only system calls, so a child may call it before exec.
    pub(super) fn close_at_exec(self) {
        #[cfg(target_os = "freebsd")]
        // SAFETY: this only sets a flag on descriptors, whoever owns them.
        if unsafe { libc::close_range(3, u32::MAX, libc::CLOSE_RANGE_CLOEXEC as _) } == 0 {
            return;
        }
        for fd in 3..=self.highest {
            // SAFETY: this only sets a flag on a descriptor, whoever owns it.
            unsafe { libc::fcntl(fd, libc::F_SETFD, libc::FD_CLOEXEC) };
        }
    }
}

/// FreeBSD's `/dev/fd` usually lists only the standard three.
fn highest_listed() -> Option<i32> {
    let folder = match std::env::consts::OS {
        "linux" => "/proc/self/fd",
        "macos" => "/dev/fd",
        _ => return None,
    };
    let names = std::fs::read_dir(folder).ok()?.map(|entry| Some(entry.ok()?.file_name()));
    names.map(|name| name?.to_str()?.parse().ok()).collect::<Option<Vec<i32>>>()?.into_iter().max()
}
