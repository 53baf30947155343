//! The process table, from `/proc`.

use std::fs;
use std::time::Duration;

use nix::unistd::{Pid, SysconfVar, getpid, sysconf};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Process {
    pub pid: Pid,
    pub parent: Pid,
    pub group: Pid,
    pub session: Pid,
    /// In clock ticks since boot. With `pid`, it identifies a process even after pids wrap.
    pub born: u64,
    state: u8,
}

impl Process {
    pub fn find(pid: Pid) -> Option<Process> {
        let stat = fs::read(format!("/proc/{pid}/stat")).ok()?;
        // The program's name comes before the last `)`, and may hold anything.
        let rest = stat.rsplit(|&byte| byte == b')').next()?;
        let fields: Vec<&str> = str::from_utf8(rest).ok()?.split_whitespace().collect();
        let id = |index: usize| fields.get(index)?.parse().ok().map(Pid::from_raw);
        Some(Process {
            pid,
            parent: id(1)?,
            group: id(2)?,
            session: id(3)?,
            born: fields.get(19)?.parse().ok()?,
            state: *fields.first()?.as_bytes().first()?,
        })
    }

    pub fn is_stopped(&self) -> bool {
        self.state == b'T'
    }
}

/// False where `/proc` is missing, or belongs to another PID namespace.
pub fn is_usable() -> bool {
    fs::read_link("/proc/self").is_ok_and(|own| own.as_os_str() == getpid().to_string().as_str())
}

/// The living processes that `is_root` picks, and all their descendants.
pub fn trees(is_root: impl Fn(&Process) -> bool) -> Option<Vec<Process>> {
    let entries = fs::read_dir("/proc").ok().filter(|_| is_usable())?;
    let (mut found, mut others): (Vec<_>, Vec<_>) = entries
        .filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok())
        .filter_map(|pid| Process::find(Pid::from_raw(pid)))
        .partition(is_root);
    let mut visited = 0;
    while let Some(parent) = found.get(visited).map(|process| process.pid) {
        found.extend(others.extract_if(.., |process| process.parent == parent));
        visited += 1;
    }
    found.retain(|process| !b"ZX".contains(&process.state));
    Some(found)
}

/// A time since boot, in the unit of [`Process::born`].
pub fn ticks(since_boot: Duration) -> u64 {
    let per_second = sysconf(SysconfVar::CLK_TCK).ok().flatten().unwrap_or(100);
    (since_boot.as_millis() * per_second as u128 / 1000) as u64
}

/// The child of `ancestor` that this process is, or descends from.
pub fn branch_from(ancestor: Pid) -> Option<Process> {
    std::iter::successors(Process::find(getpid()), |process| Process::find(process.parent))
        .find(|process| process.parent == ancestor)
}
