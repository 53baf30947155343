//! A command and its descendants.

use std::time::Duration;

use nix::errno::Errno;
use nix::sys::signal::Signal;
use nix::unistd::{Pid, getpgrp, getsid};

use super::kill::{self, Group, Target};
use super::processes::{self, Process};
use super::{native, thread};

/// Reading a process's entry in `/proc` waits while that process is stuck in exec.
const LIST_TIMEOUT: Duration = Duration::from_secs(1);

#[derive(Clone, Default)]
pub struct ProcessTree {
    /// The command itself, until it has ended.
    leader: Option<Target>,
    membership: Membership,
    /// The members last seen, some of whom may since have lost the parent that tied them in.
    seen: Vec<Process>,
}

/// What shows that a process belongs to the command after its parent has ended.
#[derive(Clone, Default)]
pub enum Membership {
    #[default]
    Nothing,
    /// The command has a process group of its own.
    Group(Group),
    /// mtimer adopts orphans and had no other child, so every one that it gets is the command's.
    Adoption,
    /// mtimer has other children too, such as the shell's `>(cat)`. An orphan is the command's only
    /// if it has all these entries in its environment.
    Environment(Vec<Vec<u8>>),
}

impl Membership {
    fn include(&self, process: &Process) -> bool {
        match self {
            Membership::Nothing => false,
            Membership::Group(group) => group.contains(process),
            Membership::Adoption => native::may_be_our_orphan(process),
            Membership::Environment(entries) => {
                native::may_be_our_orphan(process)
                    && native::has_in_environment(process.pid, entries)
            }
        }
    }
}

impl ProcessTree {
    pub fn new(leader: Target, membership: Membership) -> ProcessTree {
        ProcessTree { leader: Some(leader), membership, seen: Vec::new() }
    }

    pub fn leader(&self) -> Option<Target> {
        self.leader
    }

    pub fn is_led_by(&self, pid: Pid) -> bool {
        self.leader.is_some_and(|leader| leader.pid() == pid)
    }

    pub fn forget_leader(&mut self) {
        self.leader = None;
    }

    /// Keeps only the members that have been seen, for when later runs will have orphans too.
    pub fn forget_membership(&mut self) {
        self.membership = Membership::Nothing;
    }

    fn group(&self) -> Option<Group> {
        match self.membership {
            Membership::Group(group) => Some(group),
            _ => None,
        }
    }

    /// Gives each member the signal once. `spare_our_group` is for one that the terminal sent.
    /// Returns the members that the system doesn't let this process signal.
    pub fn signal(&mut self, signal: Signal, spare_our_group: bool) -> Vec<Pid> {
        self.list_members();
        let group = self.group();
        if let Some(group) = group {
            let _ = group.signal(signal);
        } else if let Some(leader) = self.unlisted_leader()
            && !spare_our_group
        {
            let _ = leader.signal(signal);
        }
        for member in &self.seen {
            let Some(target) = Target::listed(member) else { continue };
            let has_got_it = group.is_some_and(|group| group.contains(member))
                || (spare_our_group && member.group == getpgrp());
            if !has_got_it {
                let _ = target.signal(signal);
            }
            // A stopped process can't act on a signal.
            if member.is_stopped() && ![Signal::SIGTSTP, Signal::SIGCONT].contains(&signal) {
                let _ = target.signal(Signal::SIGCONT);
            }
        }
        self.forbidden().collect()
    }

    /// Counts only those that this process may signal, since waiting for others could last for ever.
    pub fn has_members(&mut self) -> bool {
        let is_listed = self.list_members();
        self.seen.iter().filter_map(Target::listed).any(|member| member.signal(None).is_ok())
            || (!is_listed && self.group().is_some_and(|group| group.signal(None).is_ok()))
    }

    /// The group of a stopped descendant in this session, unless the command itself is stopped too.
    pub fn stopped_descendant(&mut self) -> Option<Group> {
        self.list_members();
        let session = getsid(None).ok()?;
        let mut stopped = self.seen.iter().filter(|member| member.is_stopped());
        if stopped.clone().any(|member| self.is_led_by(member.pid)) {
            return None;
        }
        Group::of(stopped.find(|member| member.session == session)?)
    }

    /// A member that lives on because this process may not signal it.
    pub fn survivor(&mut self) -> Option<Pid> {
        self.list_members();
        self.forbidden().next()
    }

    fn unlisted_leader(&self) -> Option<Target> {
        self.leader.filter(|leader| !self.seen.iter().any(|member| leader.is(member)))
    }

    fn forbidden(&self) -> impl Iterator<Item = Pid> {
        let members =
            self.unlisted_leader().into_iter().chain(self.seen.iter().filter_map(Target::listed));
        members.filter(|member| member.signal(None) == Err(Errno::EPERM)).map(Target::pid)
    }

    /// Brings `seen` up to date. Returns false if the process table can't be read.
    fn list_members(&mut self) -> bool {
        if self.leader.is_none()
            && self.group().is_some_and(|group| group.signal(None) == Err(Errno::ESRCH))
        {
            self.forget_membership();
        }
        let tree = self.clone();
        let members = thread::within(LIST_TIMEOUT, move || tree.members()).unwrap_or_else(|| {
            // Somebody may have stopped the `ps` that it waits for.
            kill::continue_stopped_children();
            None
        });
        self.note_members(members)
    }

    /// With no new list, the members that were seen before still count. Nothing else may tie them
    /// to the command.
    fn note_members(&mut self, members: Option<Vec<Process>>) -> bool {
        let Some(members) = members else { return false };
        self.seen = members;
        true
    }

    fn members(&self) -> Option<Vec<Process>> {
        let mut members = processes::trees(|process| {
            self.leader.is_some_and(|leader| leader.is(process))
                || self.seen.iter().any(|seen| (seen.pid, seen.born) == (process.pid, process.born))
                || self.membership.include(process)
        })?;
        for hidden in self.seen.iter().filter(|seen| seen.lives_hidden()) {
            if members.iter().all(|member| member.pid != hidden.pid) {
                members.push(*hidden);
            }
        }
        Some(members)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_member_is_not_forgotten_when_the_table_cannot_be_read() {
        let mut child =
            std::process::Command::new("cat").stdin(std::process::Stdio::piped()).spawn().unwrap();
        let member = Process::find(Pid::from_raw(child.id() as i32)).unwrap();
        let mut tree = ProcessTree { seen: vec![member], ..ProcessTree::default() };
        assert!(!tree.note_members(None));
        assert!(tree.has_members());
        child.wait().unwrap();
        assert!(!tree.has_members());
    }
}
