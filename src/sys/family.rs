//! A command and its descendants.

use std::time::Duration;

use nix::errno::Errno;
use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::{Pid, getpgrp};

use super::processes::{self, Process};
use super::{native, process, thread};

/// Reading a process's entry in `/proc` waits while that process is stuck in exec.
const LOOK_PATIENCE: Duration = Duration::from_secs(1);

#[derive(Clone)]
pub struct Family {
    /// The command itself, until it is reaped and its pid may be reused.
    leader: Option<Pid>,
    /// Its process group, if it has one of its own.
    group: Option<Pid>,
    /// When the command was started, as time since boot.
    born: Duration,
    /// The members last seen, some of whom may since have lost the parent that tied them in.
    seen: Vec<Process>,
}

impl Family {
    pub fn new(leader: Pid, own_group: bool, born: Duration) -> Family {
        Family { leader: Some(leader), group: own_group.then_some(leader), born, seen: Vec::new() }
    }

    pub fn leader(&self) -> Option<Pid> {
        self.leader
    }

    pub fn forget_leader(&mut self) {
        self.leader = None;
    }

    /// Gives each member the signal once. `spare_our_group` is for one that the terminal sent.
    /// Returns the members that the system doesn't let this process signal.
    pub fn signal(&mut self, signal: Signal, spare_our_group: bool) -> Vec<Pid> {
        self.look();
        let spared = spare_our_group.then(getpgrp);
        let unlisted = self.leader.filter(|&pid| self.seen.iter().all(|seen| seen.pid != pid));
        match (self.group, unlisted) {
            (Some(group), _) => drop(killpg(group, signal)),
            (None, Some(leader)) if spared.is_none() => drop(kill(leader, signal)),
            (None, _) => {}
        }
        for member in &self.seen {
            if ![self.group, spared].contains(&Some(member.group)) {
                let _ = kill(member.pid, signal);
            }
            // A stopped process can't act on a signal.
            if member.is_stopped() && ![Signal::SIGTSTP, Signal::SIGCONT].contains(&signal) {
                let _ = kill(member.pid, Signal::SIGCONT);
            }
        }
        let members = unlisted.into_iter().chain(self.seen.iter().map(|member| member.pid));
        members.filter(|&pid| kill(pid, None) == Err(Errno::EPERM)).collect()
    }

    /// Counts only those that this process may signal, since waiting for others could last for ever.
    pub fn has_members(&mut self) -> bool {
        if self.look() {
            return self.seen.iter().any(|member| kill(member.pid, None).is_ok());
        }
        self.group.is_some_and(|group| killpg(group, None).is_ok())
    }

    /// A member that lives on because this process may not signal it.
    pub fn survivor(&mut self) -> Option<Pid> {
        self.look();
        let members = self.leader.into_iter().chain(self.seen.iter().map(|member| member.pid));
        members.into_iter().find(|&pid| kill(pid, None) == Err(Errno::EPERM))
    }

    /// Returns false if the process table can't be read.
    fn look(&mut self) -> bool {
        let family = self.clone();
        let members = thread::within(LOOK_PATIENCE, move || family.members());
        let members = members.unwrap_or_else(|| {
            // Somebody may have stopped the `ps` that it waits for.
            process::continue_stopped_children();
            None
        });
        let listed = members.is_some();
        self.seen = members.unwrap_or_default();
        listed
    }

    fn members(&self) -> Option<Vec<Process>> {
        // An orphan from before this run is not part of it.
        let adopted = |p: &Process| native::is_our_orphan(p) && p.was_born_since(self.born);
        let mut members = processes::trees(|process| {
            Some(process.pid) == self.leader
                || self.group.map_or_else(|| adopted(process), |group| process.group == group)
                || self.seen.iter().any(|seen| (seen.pid, seen.born) == (process.pid, process.born))
        })?;
        for hidden in self.seen.iter().filter(|seen| seen.lives_hidden()) {
            if members.iter().all(|member| member.pid != hidden.pid) {
                members.push(*hidden);
            }
        }
        Some(members)
    }
}
