//! Starting, signalling and reaping callbacks. Nothing here holds the event loop up for long.
//!
//! Where mtimer has a terminal, a command stays in mtimer's process group, as it would in a
//! script. It can then prompt, and Ctrl-C and Ctrl-Z reach both without the terminal changing
//! hands. Elsewhere it gets a group of its own, so that a signal sent to mtimer's group reaches
//! it once, through mtimer. So it does under the view of `mtimer watch`, which keeps the terminal.
//! Either way its descendants are found in the process table.

mod environment;
mod launch;
mod launcher;
mod program;

use std::io;
use std::os::unix::process::ExitStatusExt;
use std::sync::Arc;
use std::time::Duration;

use nix::sys::signal::Signal;
use nix::unistd::Pid;

use crate::sys::kill::{Group, Target};
use crate::sys::process::{self, Reaped};
use crate::sys::signals::InheritedSignals;
use crate::sys::thread::Waker;
use crate::sys::tree::{Membership, ProcessTree};
use crate::timer::outcome::code;
use crate::timer::{Call, Callback, Exit, Settings};
use crate::when::Mono;
pub use environment::{Environment, OUTPUT_VARIABLE};
use launch::LaunchSpec;
pub use launch::{LaunchHook, LaunchPlan};
use launcher::{Launch, Launcher};
pub use program::{is_program, is_program_file, missing_program};

/// How often to look for descendants, whose ends send mtimer no signal.
const FIRST_POLL_INTERVAL: Duration = Duration::from_millis(2);
const MAX_POLL_INTERVAL: Duration = Duration::from_millis(100);
/// Each hung launch keeps a thread, so their number is limited. The limit for runs is lower, so
/// that ErrorFcn can still be launched.
const MAX_HUNG_RUNS: usize = 4;
const MAX_HUNG: usize = 8;

/// Runs one callback at a time.
pub struct Executor {
    environment: Arc<Environment>,
    inherited: InheritedSignals,
    shares_group: bool,
    adopts_orphans: bool,
    /// What will tie the latest launch's orphans to it, if it shares mtimer's group.
    membership: Membership,
    launcher: Launcher,
    /// The callback's launch, until it has a result.
    launch: Option<Launch>,
    /// The callback's process, from its exec until its run is over.
    child: Option<Child>,
    /// How the callback ended, if it did so without a process.
    unstarted: Option<Exit>,
    /// The latest launch hung, perhaps on the timer's directory.
    launch_hung: bool,
    /// What is left of an earlier run because it could not be signalled.
    survivors: Option<ProcessTree>,
    has_strays: bool,
}

struct Child {
    tree: ProcessTree,
    handle: Option<duct::Handle>,
    /// For a command that is not this process's child, and so sends no SIGCHLD.
    is_alive: Option<LaunchHook<bool>>,
    /// The process that may be such a command, if nothing shows that it is. It gets no signal.
    unproven: Option<Pid>,
    exit: Option<Exit>,
    /// The latest signal that was meant to end it.
    ending: Option<Signal>,
    /// How often its descendants have been looked for since then.
    polls: u32,
    missed_signal: bool,
    /// The members that could not be signalled, as far as they have been reported.
    refused: Vec<Pid>,
}

impl Child {
    fn new(tree: ProcessTree) -> Child {
        Child {
            tree,
            handle: None,
            is_alive: None,
            unproven: None,
            exit: None,
            ending: None,
            polls: 0,
            missed_signal: false,
            refused: Vec::new(),
        }
    }
}

/// When a command was ready to start, and when it did. Unknown if it never got that far.
pub struct LaunchTimes(pub Option<[Mono; 2]>);

impl LaunchTimes {
    pub fn ready_at(&self) -> Option<Mono> {
        self.0.map(|[ready_at, _]| ready_at)
    }

    pub fn started_at(&self) -> Option<Mono> {
        self.0.map(|[_, started_at]| started_at)
    }
}

/// The processes that a signal could not be sent to.
#[derive(Default)]
pub struct NotSignalled {
    /// Those that have not been reported before.
    pub pids: Vec<Pid>,
    /// Whether the command itself is one.
    pub by_command: bool,
    /// The system did not refuse. Rather, the process can't be shown to be the command.
    pub is_unproven: bool,
}

impl Executor {
    /// `waker` is rung whenever [`Executor::take_launched`] has something new.
    pub fn new(
        mut environment: Environment,
        inherited: InheritedSignals,
        shares_terminal: bool,
        is_for_other_user: bool,
        waker: Waker,
    ) -> io::Result<Executor> {
        if is_for_other_user {
            environment.remove_login();
        }
        let shares_group = shares_terminal && !is_for_other_user;
        // With no group to mark them, orphans can only be found again as mtimer's children.
        let adopts_orphans = shares_group && crate::sys::adopt_orphans();
        Ok(Executor {
            adopts_orphans,
            membership: Membership::Nothing,
            environment: Arc::new(environment),
            inherited,
            shares_group,
            launcher: Launcher::new(waker)?,
            launch: None,
            child: None,
            unstarted: None,
            launch_hung: false,
            survivors: None,
            has_strays: false,
        })
    }

    /// Begins to start a callback. One that can't be started ends like any other, through
    /// [`Executor::take_exit`].
    pub fn launch(&mut self, call: &Call, settings: &Settings, mut plan: LaunchPlan) {
        let is_run = call.callback == Callback::Timer;
        if std::mem::take(&mut self.launch_hung) && !is_run {
            plan.directory = None;
        }
        self.unstarted = self.reason_not_to_launch(is_run);
        if self.unstarted.is_none() {
            let variables = environment::variables_of(call, settings, plan.directory.as_deref());
            self.membership = if self.adopts_orphans && !process::has_children() {
                Membership::Adoption
            } else {
                Membership::Environment(environment::marks_among(&variables))
            };
            self.launch = Some(Launch::new(LaunchSpec {
                environment: self.environment.clone(),
                variables,
                plan,
                command: call.command.clone(),
                shell: settings.shell.clone(),
                needs_directory: is_run,
                own_group: !self.shares_group,
                user: settings.user.clone(),
                inherited: self.inherited,
            }));
        }
    }

    fn reason_not_to_launch(&mut self, is_run: bool) -> Option<Exit> {
        if self.launcher.count_hung() >= if is_run { MAX_HUNG_RUNS } else { MAX_HUNG } {
            let reason =
                "earlier launches still hang, as on a mount that doesn't answer".to_owned();
            return Some(Exit::NotStarted { code: code::INTERNAL, reason });
        }
        if !is_run {
            return None;
        }
        let Some(pid) = self.survivors.as_mut()?.survivor() else {
            self.survivors = None;
            return None;
        };
        let reason = format!("process {pid} of an earlier run could not be ended, and still runs");
        Some(Exit::NotStarted { code: code::BUSY, reason })
    }

    pub fn is_launching(&self) -> bool {
        self.launch.is_some()
    }

    /// Whether a launch has been asked for, and [`Executor::take_launched`] has yet to begin it.
    pub fn has_new_launch(&self) -> bool {
        self.launch.as_ref().is_some_and(Launch::is_new)
    }

    pub fn is_store_hung(&mut self) -> bool {
        self.launcher.is_store_hung()
    }

    /// Takes the launch further, and tells, once, that it has a result.
    pub fn take_launched(&mut self) -> Option<LaunchTimes> {
        let result = self.launcher.advance(self.launch.as_mut()?)?;
        self.launch = None;
        match result {
            Ok(started) => {
                let child = self.child_at(started.pid);
                child.handle = started.handle;
                child.missed_signal = started.missed_signal;
            }
            Err(exit) => (self.child, self.unstarted) = (None, Some(exit)),
        }
        Some(LaunchTimes(self.launcher.times()))
    }

    fn child_at(&mut self, pid: Pid) -> &mut Child {
        let tree = match Target::child(pid) {
            Some(leader) if self.shares_group => ProcessTree::new(leader, self.membership.clone()),
            Some(leader) => ProcessTree::new(leader, Membership::Group(leader.group())),
            None => ProcessTree::default(),
        };
        self.child.get_or_insert_with(|| Child::new(tree))
    }

    /// Takes on a command that another process started. Its status can't be known, so it counts as
    /// 0. Without a `tree`, the process `pid` is only waited for, and never signalled.
    pub fn inherit(&mut self, pid: Pid, tree: Option<ProcessTree>, is_alive: LaunchHook<bool>) {
        let unproven = tree.is_none().then_some(pid);
        let child = Child::new(tree.unwrap_or_default());
        self.child = Some(Child { is_alive: Some(is_alive), unproven, ..child });
    }

    /// Sends a signal that is meant to end the command. Its run then lasts until all its
    /// descendants are gone too.
    pub fn end(&mut self, signal: Signal, from_terminal: bool) -> NotSignalled {
        if self.launch.as_ref().is_some_and(Launch::cancel) {
            self.give_up_launch(signal);
            return NotSignalled::default();
        }
        let mut pids = self.relay(signal, from_terminal);
        let Some(child) = &mut self.child else { return NotSignalled::default() };
        child.ending = Some(signal);
        child.polls = 0;
        let is_unproven = child.unproven.is_some();
        let by_command = is_unproven || pids.iter().any(|&pid| child.tree.is_led_by(pid));
        pids.extend(child.unproven);
        pids.retain(|pid| !child.refused.contains(pid));
        child.refused.extend(&pids);
        NotSignalled { pids, by_command, is_unproven }
    }

    fn give_up_launch(&mut self, signal: Signal) {
        if let Some(mut launch) = self.launch.take() {
            // If this fails, the next launch reuses the shared progress of the cancelled one.
            let _ = self.launcher.give_up(&mut launch);
            self.launch_hung = true;
            self.child = None;
            self.unstarted = Some(Exit::Signal(signal as i32));
        }
    }

    /// Stops waiting for a command that SIGKILL has not ended.
    pub fn abandon(&mut self) {
        self.give_up_launch(Signal::SIGKILL);
        if let Some(exit) = self.child.as_ref().map(|child| child.exit.clone()) {
            self.unstarted = exit.or(Some(Exit::Signal(Signal::SIGKILL as i32)));
            self.close_run();
        }
    }

    /// Sends a signal to the command and its descendants, less those that the terminal reached.
    /// Returns those that may not be signalled.
    pub fn relay(&mut self, signal: Signal, from_terminal: bool) -> Vec<Pid> {
        if let Some(pid) = self.launch.as_ref().and_then(Launch::executing) {
            self.child_at(pid);
        }
        let Some(child) = &mut self.child else { return Vec::new() };
        let reached = from_terminal && !std::mem::take(&mut child.missed_signal);
        child.tree.signal(signal, reached)
    }

    /// The command's own group, and the signal that has stopped the command since the last call.
    pub fn take_stop(&self) -> Option<(Group, Signal)> {
        let leader = self.child.as_ref()?.tree.leader().filter(|_| !self.shares_group)?;
        Some((leader.group(), process::take_stop(leader.pid())?))
    }

    /// No signal tells of such a stop, so this reads the process table.
    pub fn stopped_descendant(&mut self) -> Option<Group> {
        self.child.as_mut()?.tree.stopped_descendant()
    }

    /// Sends a signal to the command alone, as `kill` with its pid would.
    pub fn pass_on(&self, signal: Signal) {
        if let Some(leader) = self.child.as_ref().and_then(|child| child.tree.leader()) {
            let _ = leader.signal(signal);
        }
    }

    /// Collects every child that has ended. As PID 1, that includes everybody's orphans.
    /// During a launch it does nothing, since it could not tell the command from them.
    pub fn reap(&mut self) {
        if self.launch.is_some() {
            return;
        }
        let spared = self.launcher.children_of_hung_launches();
        self.has_strays = loop {
            match (process::reap(&spared), &mut self.child) {
                (Reaped::Child(pid, status), Some(child)) if child.tree.is_led_by(pid) => {
                    child.tree.forget_leader();
                    child.handle = None;
                    child.exit = match status.code() {
                        Some(code) => Some(Exit::Code(code as u8)),
                        None => status.signal().map(Exit::Signal),
                    };
                }
                (Reaped::Child(pid, _), _) => {
                    if let Some(tree) = self.survivors.as_mut().filter(|tree| tree.is_led_by(pid)) {
                        tree.forget_leader();
                    }
                }
                (Reaped::AllRunning, _) => break true,
                (Reaped::NoChildren, _) => break false,
            }
        };
    }

    /// How the command ended, once its run is over.
    pub fn take_exit(&mut self) -> Option<Exit> {
        if self.unstarted.is_some() {
            return self.unstarted.take();
        }
        let child = self.child.as_mut()?;
        child.polls = child.polls.saturating_add(1);
        if child.is_alive.take_if(|is_alive| !is_alive()).is_some() {
            child.tree.forget_leader();
            child.exit = Some(Exit::Code(0));
        }
        child.exit.as_ref()?;
        if child.ending.is_some() && child.tree.has_members() {
            if child.ending == Some(Signal::SIGKILL) {
                // A member may have forked after the processes were listed, so SIGKILL is sent
                // again.
                child.tree.signal(Signal::SIGKILL, false);
            }
            return None;
        }
        let exit = child.exit.take();
        self.close_run();
        exit
    }

    fn close_run(&mut self) {
        if let Some(mut child) = self.child.take().filter(|child| !child.refused.is_empty()) {
            child.tree.forget_membership();
            self.survivors = Some(child.tree);
        }
    }

    /// When the executor has to be polled again, because no signal will say that it has news.
    pub fn next_poll(&self, now: Mono) -> Option<Mono> {
        if let Some(launch) = &self.launch {
            return launch.next_poll(now);
        }
        if self.unstarted.is_some() {
            return Some(now);
        }
        let child =
            self.child.as_ref().filter(|child| child.exit.is_some() || child.is_alive.is_some())?;
        Some(now + (FIRST_POLL_INTERVAL * (1 << child.polls.min(8))).min(MAX_POLL_INTERVAL))
    }

    /// Whether nothing that mtimer started, as far as it knows, could be writing to the terminal.
    pub fn is_idle(&self) -> bool {
        self.launch.is_none()
            && self.child.is_none()
            && self.unstarted.is_none()
            && !self.has_strays
    }
}
