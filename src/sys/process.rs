//! Reaping children, and cutting a process loose from its caller.

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;

use nix::libc;
use nix::unistd::{Pid, SysconfVar, setsid, sysconf};

pub enum Reaped {
    Child(Pid, ExitStatus),
    AllRunning,
    NoChildren,
}

/// Collects any one child that has ended, adopted orphans included.
pub fn reap() -> Reaped {
    let mut status = 0;
    // nix's wrapper loses the status of a child killed by a real-time signal.
    // SAFETY: `status` is a valid place for the call to write to.
    match unsafe { libc::waitpid(-1, &mut status, libc::WNOHANG) } {
        0 => Reaped::AllRunning,
        ..0 => Reaped::NoChildren,
        pid => Reaped::Child(Pid::from_raw(pid), ExitStatus::from_raw(status)),
    }
}

/// Leaves the caller's session, and closes every inherited descriptor but the standard three.
/// Call before opening anything.
pub fn detach() -> io::Result<()> {
    setsid()?;
    // SAFETY: nothing in this process owns a descriptor above 2 yet.
    if unsafe { libc::syscall(libc::SYS_close_range, 3, u32::MAX, 0) } != 0 {
        // Linux before 5.9, or a sandbox that doesn't know the call.
        let limit = sysconf(SysconfVar::OPEN_MAX)?.unwrap_or(1024).min(1 << 20);
        for fd in 3..limit as i32 {
            // SAFETY: as above.
            unsafe { libc::close(fd) };
        }
    }
    super::signals::reset_to_defaults();
    Ok(())
}
