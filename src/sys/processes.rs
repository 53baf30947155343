//! The process table, and which boot it belongs to.

use std::time::Duration;

use nix::unistd::{Pid, getpid, getsid};

use super::native;
pub use super::native::{has_process_table, standard_output_of};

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

    /// Whether the process table hides it, and it is still running.
    pub fn lives_hidden(&self) -> bool {
        self.state == State::Hidden && getsid(Some(self.pid)) == Ok(self.session)
    }

    /// Whether it was started no later than `time`, which counts from boot. In doubt, the answer is
    /// yes.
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

/// Identifies this boot and this PID namespace. Within them, a pid and a birth time mean one
/// process.
#[cfg(target_os = "linux")]
pub fn boot_identity() -> Option<String> {
    let own = std::fs::read_link("/proc/self").ok()?;
    // A `/proc` of another namespace would name that one's processes.
    if own.as_os_str() != nix::unistd::getpid().to_string().as_str() {
        return None;
    }
    let boot = std::fs::read_to_string("/proc/sys/kernel/random/boot_id").ok()?;
    let namespace = std::fs::read_link("/proc/self/ns/pid").ok()?;
    Some(format!("{} {}", boot.trim(), namespace.display()))
}

/// Within it, a pid and a birth time mean one process.
#[cfg(not(target_os = "linux"))]
pub fn boot_identity() -> Option<String> {
    let name = if cfg!(target_os = "macos") { c"kern.bootsessionuuid" } else { c"kern.boot_id" };
    let mut value = [0u8; 64];
    let mut length = value.len();
    // SAFETY: `length` is the room in `value`, and no new value is given.
    let result = unsafe {
        let value = value.as_mut_ptr().cast();
        let none = std::ptr::null_mut();
        nix::libc::sysctlbyname(name.as_ptr(), value, &mut length, none, 0)
    };
    if result != 0 {
        return None;
    }
    let bytes = value.get(..length)?;
    Some(bytes.iter().map(|byte| format!("{byte:02x}")).collect())
}
