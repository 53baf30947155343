//! One line of the process table.

use nix::unistd::Pid;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Process {
    pub pid: Pid,
    pub parent: Pid,
    pub group: Pid,
    pub session: Pid,
    /// In the system's own unit. With `pid`, it identifies a process even after pids wrap.
    pub born: u64,
    pub state: State,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum State {
    Active,
    Stopped,
    Ended,
    /// The table doesn't show it, and only its parent's list of children gives it away.
    Hidden,
}
