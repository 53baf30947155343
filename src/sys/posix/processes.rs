//! The process table, from `ps`.

use std::path::{Path, PathBuf};
use std::time::Duration;

use jiff::Timestamp;
use nix::unistd::{Pid, getpgrp, getpid, getsid};

use crate::sys::clock::since_boot;
use crate::sys::folder::Identity;
use crate::sys::pipe;
use crate::sys::processes::{Process, State};

const PS: &str = "/bin/ps";
/// One `-o` for each, since to POSIX all that follows a `=` is the heading.
const COLUMNS: [&str; 5] = ["-opid=", "-oppid=", "-opgid=", "-ostat=", "-olstart="];

/// What `ps` prints, and its own pid.
fn run_ps(arguments: &[&str]) -> Option<(String, Pid)> {
    let (mut reader, writer) = std::io::pipe().ok()?;
    let ps = duct::cmd(PS, arguments).full_env([("TZ", "UTC0"), ("LC_ALL", "C")]);
    let ps = ps.stdin_null().stderr_null().stdout_file(writer).unchecked().start().ok()?;
    let text = std::io::read_to_string(&mut reader);
    // The event loop may have collected it already.
    let _ = ps.wait();
    Some((text.ok()?, Pid::from_raw(*ps.pids().first()? as i32)))
}

fn ask(which: &[&str]) -> Option<Vec<Process>> {
    let (text, ps) = run_ps(&[which, &COLUMNS].concat())?;
    Some(text.lines().filter_map(parse).filter(|process| process.pid != ps).collect())
}

fn parse(line: &str) -> Option<Process> {
    let fields: Vec<&str> = line.split_whitespace().collect();
    let id = |index: usize| fields.get(index)?.parse().ok().map(Pid::from_raw);
    let pid = id(0)?;
    let flags = fields.get(3)?;
    let born = fields.get(5..)?.join(" ") + " +0000";
    Some(Process {
        pid,
        parent: id(1)?,
        group: id(2)?,
        session: getsid(Some(pid)).ok()?,
        born: Timestamp::strptime("%b %d %H:%M:%S %Y %z", born)
            .ok()?
            .as_second()
            .try_into()
            .ok()?,
        state: match flags.chars().next()? {
            'T' => State::Stopped,
            // With an `l`, only its main thread has ended.
            'Z' if !flags.contains('l') => State::Ended,
            _ => State::Active,
        },
    })
}

pub fn find_process(pid: Pid) -> Option<Process> {
    if has_process_table() { ask(&["-p", &pid.to_string()])?.pop() } else { None }
}

pub fn all_processes() -> Option<Vec<Process>> {
    let all = if has_process_table() { ask(&["-A"]) } else { None };
    all.filter(|all| all.iter().any(|process| process.pid == getpid()))
}

/// A user's own children are always listed.
pub fn unlisted_children(_: &Process) -> Vec<Process> {
    Vec::new()
}

pub fn has_process_table() -> bool {
    Path::new(PS).exists() && crate::sys::processes::boot_identity().is_some()
}

/// The most that [`Process::born`] can be, for a process made at this time since boot. Here it is
/// Unix time, in whole seconds.
pub fn latest_birth(time: Duration) -> u64 {
    let now = std::time::UNIX_EPOCH.elapsed().unwrap_or_default();
    (now + time).saturating_sub(since_boot()).as_secs() + 1
}

/// Orphans go to PID 1 here, so this returns false.
pub fn adopt_orphans() -> bool {
    false
}

/// Whether the process was started with all these `NAME=value` entries.
pub fn has_in_environment(pid: Pid, entries: &[Vec<u8>]) -> bool {
    // With `e`, the variables follow the command, with a blank before each.
    let Some((text, _)) = run_ps(&["eww", "-ocommand=", "-p", &pid.to_string()]) else {
        return false;
    };
    let text = text.replace('\n', " ");
    entries.iter().all(|entry| text.contains(&format!(" {} ", String::from_utf8_lossy(entry))))
}

/// Whether a command that ran in this process's group may have left it behind.
pub fn may_be_our_orphan(process: &Process) -> bool {
    let is_adopted = process.parent == getpid() || getsid(Some(process.parent)) != getsid(None);
    process.group == getpgrp() && process.pid != getpid() && is_adopted
}

/// The file that standard output goes to. It can only be found for this process, and only in the
/// current directory.
pub fn standard_output_of(pid: Pid) -> Option<PathBuf> {
    if pid != getpid() {
        return None;
    }
    let own = pipe::duplicate(std::io::stdout()).ok()?;
    let own = Identity::of(&own).ok()?;
    let mut files = Path::new(".").read_dir().ok()?.filter_map(|entry| Some(entry.ok()?.path()));
    files.find(|path| path.metadata().is_ok_and(|metadata| Identity::from(&metadata) == own))
}
