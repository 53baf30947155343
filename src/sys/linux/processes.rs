//! The process table, from `/proc`.

use std::fs;
use std::path::PathBuf;
use std::time::Duration;

use nix::unistd::{Pid, SysconfVar, getpgid, getpid, getsid, sysconf};

use crate::sys::processes::{Process, State};

pub fn find_process(pid: Pid) -> Option<Process> {
    if has_process_table() { read_entry(pid) } else { None }
}

fn read_entry(pid: Pid) -> Option<Process> {
    let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
    // The program's name comes before the last `)`, and may hold anything.
    let rest = stat.rsplit(|&byte| byte == b')').next()?;
    let fields: Vec<&str> = str::from_utf8(rest).ok()?.split_whitespace().collect();
    let id = |index: usize| fields.get(index)?.parse().ok().map(Pid::from_raw);
    let state = match *fields.first()? {
        "T" => State::Stopped,
        // A process whose main thread has exited looks ended, while its other threads go on.
        "Z" | "X" if *fields.get(17)? == "1" => State::Ended,
        _ => State::Active,
    };
    Some(Process {
        pid,
        parent: id(1)?,
        group: id(2)?,
        session: id(3)?,
        born: fields.get(19)?.parse().ok()?,
        state,
    })
}

pub fn all_processes() -> Option<Vec<Process>> {
    if !has_process_table() {
        return None;
    }
    let entries = fs::read_dir("/proc").ok()?;
    let pids = entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
    Some(pids.filter_map(|pid| read_entry(Pid::from_raw(pid))).collect())
}

/// The children that `/proc` hides when it is mounted with `hidepid`.
pub fn unlisted_children(parent: &Process) -> Vec<Process> {
    let listed = fs::read_to_string(format!("/proc/{0}/task/{0}/children", parent.pid));
    let listed = listed.unwrap_or_default();
    let children = listed.split_whitespace().filter_map(|pid| pid.parse().ok());
    let hidden = children.map(Pid::from_raw).filter(|&pid| read_entry(pid).is_none());
    let describe = |pid| {
        let group = getpgid(Some(pid)).ok()?;
        let session = getsid(Some(pid)).ok()?;
        Some(Process { pid, parent: parent.pid, group, session, state: State::Hidden, ..*parent })
    };
    hidden.filter_map(describe).collect()
}

/// False where `/proc` is missing, or belongs to another PID namespace.
pub fn has_process_table() -> bool {
    fs::read_link("/proc/self").is_ok_and(|own| own.as_os_str() == getpid().to_string().as_str())
}

/// The most that [`Process::born`] can be, for a process made at this time since boot. Here it is
/// clock ticks since boot.
pub fn latest_birth(time: Duration) -> u64 {
    let per_second = sysconf(SysconfVar::CLK_TCK).ok().flatten().unwrap_or(100);
    (time.as_millis() * per_second as u128 / 1000) as u64
}

/// Makes this process the parent of its descendants' orphans. Returns whether it is.
pub fn adopt_orphans() -> bool {
    nix::sys::prctl::set_child_subreaper(true).is_ok()
}

/// Whether a command that ran in this process's group may have left it behind. A daemon in a
/// session of its own doesn't count.
pub fn may_be_our_orphan(process: &Process) -> bool {
    process.parent == getpid() && Ok(process.session) == getsid(None)
}

/// Whether the process was started with all these `NAME=value` entries.
pub fn has_in_environment(pid: Pid, entries: &[Vec<u8>]) -> bool {
    let environment = fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
    entries.iter().all(|entry| environment.split(|&byte| byte == 0).any(|own| own == entry))
}

pub fn standard_output_of(pid: Pid) -> Option<PathBuf> {
    fs::read_link(format!("/proc/{pid}/fd/1")).ok()
}
