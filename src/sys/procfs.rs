//! The process table, from `/proc`.

use std::fs;
use std::time::Duration;

use nix::unistd::{Pid, SysconfVar, getpgid, getpid, getsid, sysconf};

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Process {
    pub pid: Pid,
    pub parent: Pid,
    pub group: Pid,
    pub session: Pid,
    /// In clock ticks since boot. With `pid`, it identifies a process even after pids wrap.
    pub born: u64,
    state: State,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum State {
    Active,
    Stopped,
    Ended,
    /// `/proc` is mounted with `hidepid`, and only its parent's list of children gives it away.
    Hidden,
}

impl Process {
    pub fn find(pid: Pid) -> Option<Process> {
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

    pub fn is_stopped(&self) -> bool {
        self.state == State::Stopped
    }

    pub fn has_ended(&self) -> bool {
        self.state == State::Ended
    }

    /// Whether it is one that `/proc` doesn't show, and is still there.
    pub fn lives_hidden(&self) -> bool {
        self.state == State::Hidden && getsid(Some(self.pid)) == Ok(self.session)
    }

    fn hidden_children(&self) -> Vec<Process> {
        let listed = fs::read_to_string(format!("/proc/{0}/task/{0}/children", self.pid));
        let listed = listed.unwrap_or_default();
        let children = listed.split_whitespace().filter_map(|pid| pid.parse().ok());
        let hidden = children.map(Pid::from_raw).filter(|&pid| Process::find(pid).is_none());
        let describe = |pid| {
            let (group, session) = (getpgid(Some(pid)).ok()?, getsid(Some(pid)).ok()?);
            Some(Process { pid, parent: self.pid, group, session, state: State::Hidden, ..*self })
        };
        hidden.filter_map(describe).collect()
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
    while let Some(&parent) = found.get(visited) {
        found.extend(others.extract_if(.., |process| process.parent == parent.pid));
        found.extend(parent.hidden_children());
        visited += 1;
    }
    found.retain(|process| !process.has_ended());
    Some(found)
}

/// A time since boot, in the unit of [`Process::born`].
pub fn ticks(since_boot: Duration) -> u64 {
    let per_second = sysconf(SysconfVar::CLK_TCK).ok().flatten().unwrap_or(100);
    (since_boot.as_millis() * per_second as u128 / 1000) as u64
}

/// This process, its parent, and so on.
pub fn lineage() -> impl Iterator<Item = Process> {
    std::iter::successors(Process::find(getpid()), |process| Process::find(process.parent))
}

/// Names this boot and this PID namespace, within which a pid and a birth time mean one process.
pub fn pid_space() -> Option<String> {
    let boot = fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    let namespace = fs::read_link("/proc/self/ns/pid").ok()?;
    Some(format!("{} {}", boot.trim(), namespace.display()))
}

/// The file that a process has as its standard output.
pub fn standard_output_of(pid: Pid) -> Option<std::path::PathBuf> {
    fs::read_link(format!("/proc/{pid}/fd/1")).ok()
}
