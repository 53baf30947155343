//! The only place that sends a signal to another process.
//!
//! To `kill`, 0 means the caller's group, and group 1 means every process. A pid that has been
//! reused, or that comes from another PID namespace, means a stranger. So nothing here takes a bare
//! pid on trust: each type holds what shows that the process is the one that is meant.

#![allow(clippy::disallowed_methods)]

use nix::errno::Errno;
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::{Pid, getsid};

use super::lock::Holder;
use super::process;
use super::processes::Process;

/// A process that may be signalled. Its pid is above 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Target {
    pid: Pid,
    proof: Proof,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Proof {
    /// The kernel keeps a child's pid for it until it has been reaped.
    Child,
    /// It has just been found in the process table of this PID namespace.
    Listed { born: u64, session: Pid },
}

impl Target {
    pub fn child(pid: Pid) -> Option<Target> {
        (pid.as_raw() > 1).then_some(Target { pid, proof: Proof::Child })
    }

    pub fn listed(&Process { pid, born, session, .. }: &Process) -> Option<Target> {
        (pid.as_raw() > 1).then_some(Target { pid, proof: Proof::Listed { born, session } })
    }

    pub fn pid(self) -> Pid {
        self.pid
    }

    pub fn is(self, process: &Process) -> bool {
        match self.proof {
            Proof::Child => self.pid == process.pid,
            Proof::Listed { born, .. } => (self.pid, born) == (process.pid, process.born),
        }
    }

    /// With no `signal`, it only asks whether one could be sent. Fails with ESRCH once the pid no
    /// longer means this process.
    pub fn signal(self, signal: impl Into<Option<Signal>>) -> Result<(), Errno> {
        let is_same = match self.proof {
            Proof::Child => process::is_child(self.pid),
            // Reading the table again could wait, and this can't.
            Proof::Listed { session, .. } => getsid(Some(self.pid)) == Ok(session),
        };
        if is_same { kill(self.pid, signal) } else { Err(Errno::ESRCH) }
    }

    /// The process group that it leads.
    pub fn group(self) -> Group {
        Group(self.pid)
    }
}

/// A process group that a [`Target`] has led. Its number can be reused once the leader has been
/// reaped and the group is empty, so it must be dropped then.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Group(Pid);

impl Group {
    /// The group of a process that has just been listed.
    pub fn of(process: &Process) -> Option<Group> {
        (process.group.as_raw() > 1).then_some(Group(process.group))
    }

    pub fn is_in_foreground(self, terminal: impl std::os::fd::AsFd) -> bool {
        nix::unistd::tcgetpgrp(terminal) == Ok(self.0)
    }

    pub fn contains(self, process: &Process) -> bool {
        process.group == self.0
    }

    pub fn signal(self, signal: impl Into<Option<Signal>>) -> Result<(), Errno> {
        killpg(self.0, signal)
    }

    pub fn bring_to_foreground(self, terminal: impl std::os::fd::AsFd) {
        super::terminal::set_foreground(terminal, self.0);
    }
}

/// For a child that has not been reaped. It does nothing to any other process.
pub fn signal_child(pid: Pid, signal: Signal) {
    if let Some(child) = Target::child(pid) {
        let _ = child.signal(signal);
    }
}

/// Sends SIGCONT to every child that has been stopped since the last call.
pub fn continue_stopped_children() {
    while let Some(pid) = process::stopped_child() {
        signal_child(pid, Signal::SIGCONT);
    }
}

/// The signals that can't end a process. They alone go to the holder of a lock, which is another
/// mtimer and in a container may be PID 1.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Nudge {
    /// SIGURG, which asks it to look at its files.
    CheckFiles,
    Continue,
}

/// `holder` has only just been asked for. One in another PID namespace is out of reach.
pub fn nudge(holder: Holder, nudge: Nudge) {
    let signal = if nudge == Nudge::CheckFiles { Signal::SIGURG } else { Signal::SIGCONT };
    if let Some(pid) = holder.pid() {
        let _ = kill(pid, signal);
    }
}

/// For job control. The group's number is not used, since it may be 1.
pub fn signal_own_group(signal: Signal) {
    let _ = kill(Pid::from_raw(0), signal);
}

#[cfg(test)]
mod tests {
    use nix::unistd::{getpid, getppid};

    use super::*;

    #[test]
    fn a_pid_that_means_a_group_or_init_is_no_target() {
        let own = Process::find(getpid()).unwrap();
        for pid in [-7, -1, 0, 1].map(Pid::from_raw) {
            assert_eq!((Target::child(pid), Target::listed(&Process { pid, ..own })), (None, None));
        }
    }

    #[test]
    fn only_the_process_that_was_meant_is_signalled() {
        let mut child =
            std::process::Command::new("cat").stdin(std::process::Stdio::piped()).spawn().unwrap();
        let target = Target::child(Pid::from_raw(child.id() as i32)).unwrap();
        assert_eq!(target.signal(None), Ok(()));
        child.wait().unwrap();
        assert_eq!(target.signal(None), Err(Errno::ESRCH));

        // These stand for pids that another process has taken over.
        let own = Process::find(getpid()).unwrap();
        let moved = Process { session: Pid::from_raw(i32::MAX), ..own };
        for stale in [Target::child(getppid()), Target::listed(&moved)].into_iter().flatten() {
            assert_eq!(stale.signal(None), Err(Errno::ESRCH));
        }
    }
}
