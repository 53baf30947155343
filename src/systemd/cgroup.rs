//! Moves a running timer into the control group of the unit that this process belongs to.
//!
//! systemd stops processes by their groups. A timer that stayed in its login's group would be
//! signalled and killed with that login, at a logout or a shutdown.

use std::fs;

use nix::unistd::{Pid, geteuid};

use crate::sys::{child, processes};

const ROOT: &str = "/sys/fs/cgroup";

/// Moves `timer` and all that it has started. Returns whether it is in the unit now.
pub fn take_in(timer: Pid) -> bool {
    let Some(unit) = group_of("self").filter(|group| group.ends_with(".service")) else {
        return false;
    };
    // Whatever the timer starts from now on is in the unit, so its descendants are listed afterwards.
    move_into(&unit, timer);
    let is_moved = group_of(&timer.to_string()).as_ref() == Some(&unit);
    if is_moved {
        for process in processes::trees(|process| process.parent == timer).unwrap_or_default() {
            move_into(&unit, process.pid);
        }
    }
    is_moved
}

/// The path of a process's group in the unified hierarchy.
fn group_of(process: &str) -> Option<String> {
    let groups = fs::read_to_string(format!("/proc/{process}/cgroup")).ok()?;
    groups.lines().find_map(|line| line.strip_prefix("0::")).map(str::to_owned)
}

fn move_into(group: &str, pid: Pid) {
    if fs::write(format!("{ROOT}{group}/cgroup.procs"), pid.to_string()).is_err() {
        ask_systemd(group, pid);
    }
}

/// Only root can take a process out of a login's group. systemd does it for the user who owns the
/// process, if the new group is below that user's own manager.
fn ask_systemd(group: &str, pid: Pid) {
    let manager = format!("user@{}.service", geteuid());
    let Some((_, below)) = group.split_once(&manager) else { return };
    let call = duct::cmd!(
        "busctl",
        "call",
        "org.freedesktop.systemd1",
        "/org/freedesktop/systemd1",
        "org.freedesktop.systemd1.Manager",
        "AttachProcessesToUnit",
        "ssau",
        manager.as_str(),
        below,
        "1",
        pid.to_string()
    );
    let _ =
        call.stdin_null().stdout_null().stderr_null().before_spawn(child::unblock_signals).run();
}
