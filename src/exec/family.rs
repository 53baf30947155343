//! A command and its descendants.

use nix::sys::signal::{Signal, kill, killpg};
use nix::unistd::{Pid, getpgrp, getpid, getsid};

use crate::sys::procfs::{self, Process};
use crate::sys::spawn::Spawned;

pub struct Family {
    /// The command itself, until it is reaped and its pid may be reused.
    leader: Option<Pid>,
    /// Its process group, unless that is mtimer's.
    group: Option<Pid>,
    born: std::time::Duration,
    /// The members last seen, some of whom may since have lost the parent that tied them in.
    seen: Vec<Process>,
}

impl Family {
    pub fn new(spawned: &Spawned, shares_group: bool) -> Family {
        let group = (!shares_group).then_some(spawned.pid);
        Family { leader: Some(spawned.pid), group, born: spawned.started_at, seen: Vec::new() }
    }

    pub fn leader(&self) -> Option<Pid> {
        self.leader
    }

    pub fn forget_leader(&mut self) {
        self.leader = None;
    }

    /// Gives each member the signal once. `spare_our_group` is for one that the terminal sent.
    pub fn signal(&mut self, signal: Signal, spare_our_group: bool) {
        let listed = self.look();
        let spared = spare_our_group.then(getpgrp);
        match (self.group, self.leader) {
            (Some(group), _) => drop(killpg(group, signal)),
            (None, Some(leader)) if !listed && spared.is_none() => drop(kill(leader, signal)),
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
    }

    /// Counts only those that mtimer may signal, since waiting for others could last for ever.
    pub fn has_members(&mut self) -> bool {
        if self.look() {
            return self.seen.iter().any(|member| kill(member.pid, None).is_ok());
        }
        self.group.is_some_and(|group| killpg(group, None).is_ok())
    }

    /// Returns false if the process table can't be read.
    fn look(&mut self) -> bool {
        let (us, session, born) = (getpid(), getsid(None), procfs::ticks(self.born));
        // An orphan from before this run is not part of it, nor is a daemon in its own session.
        let adopted = |p: &Process| p.parent == us && Ok(p.session) == session && p.born >= born;
        let members = procfs::trees(|process| {
            Some(process.pid) == self.leader
                || self.group.map_or_else(|| adopted(process), |group| process.group == group)
                || self.seen.iter().any(|seen| (seen.pid, seen.born) == (process.pid, process.born))
        });
        let listed = members.is_some();
        self.seen = members.unwrap_or_default();
        listed
    }
}
