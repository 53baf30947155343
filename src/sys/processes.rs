//! Questions about other processes.

use std::time::Duration;

use nix::unistd::{Pid, getpid, getsid};

use super::native;
pub use super::native::{has_process_table, standard_output_of};
pub use super::process_entry::Process;
use super::process_entry::State;

impl Process {
    pub fn find(pid: Pid) -> Option<Process> {
        native::find_process(pid)
    }

    pub fn is_stopped(&self) -> bool {
        self.state == State::Stopped
    }

    pub fn has_ended(&self) -> bool {
        self.state == State::Ended
    }

    /// Whether it is one that the table doesn't show, and is still there.
    pub fn lives_hidden(&self) -> bool {
        self.state == State::Hidden && getsid(Some(self.pid)) == Ok(self.session)
    }

    /// `time` is since boot. In doubt, it was.
    pub fn was_born_by(&self, time: Duration) -> bool {
        self.born <= native::latest_birth(time)
    }
}

/// The living processes that `is_root` picks, and all their descendants.
pub fn trees(is_root: impl Fn(&Process) -> bool) -> Option<Vec<Process>> {
    let (mut found, mut others): (Vec<_>, Vec<_>) =
        native::all_processes()?.into_iter().partition(is_root);
    let mut visited = 0;
    while let Some(&parent) = found.get(visited) {
        found.extend(others.extract_if(.., |process| process.parent == parent.pid));
        found.extend(native::unlisted_children(&parent));
        visited += 1;
    }
    found.retain(|process| !process.has_ended());
    Some(found)
}

/// This process, its parent, and so on.
pub fn lineage() -> impl Iterator<Item = Process> {
    // On the BSDs, the kernel is process 0 and its own parent.
    let parent = |process: &Process| {
        Some(process.parent).filter(|parent| parent.as_raw() > 0).and_then(Process::find)
    };
    std::iter::successors(Process::find(getpid()), parent)
}
