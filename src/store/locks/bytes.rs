//! Every byte that mtimer locks to say something, and what it says.
//!
//! | Where | Byte | Says |
//! |---|---|---|
//! | `names.lock` | [`of_guard`] | The files of this name are being changed. |
//! | `names.lock` | [`of_waits`] | This process is waiting for that timer. |
//! | The state folder | [`Mark::Name`] | A crontab, or a timer that has no folder, holds this name. |
//! | The state folder | [`Mark::Source`] | A crontab is running this file. |
//! | The state folder | [`Mark::Crontab`] | This crontab is running. |
//! | The state folder | [`Mark::Serving`] | This crontab has taken its jobs' names. |
//! | The state folder | [`Mark::UnwrittenProblem`] | There was no room to write down a problem. |
//! | A folder above it | [`of_name_below`] | As [`Mark::Name`], where the state folder can't be made. |
//!
//! Processes of different releases run side by side, so none of these may ever change.

use std::hash::Hasher;
use std::io;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use nix::unistd::Pid;

use crate::sys::folder::Folder;
use crate::sys::lock::{ByteLocks, Holder};
use crate::sys::thread;
use crate::timer::Name;

const LOCK_FILE: &str = "names.lock";
/// Hashes lie below this, and waits above it.
const HASHED_BYTES: i64 = 1 << 62;
const BYTES_FOR_EACH_WAITER: i64 = 1 << 30;
const TURN_TIMEOUT: Duration = Duration::from_secs(1);

/// Stands for a crontab from one start to the next, whatever its files hold.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct CrontabKey(pub i64);

impl CrontabKey {
    /// For a job from before format version 3, or one whose note of its crontab is damaged.
    pub const UNKNOWN: CrontabKey = CrontabKey(-1);

    /// The file that has the pauses of all its jobs.
    pub fn pause_file(self) -> String {
        format!("{}.pause", self.0)
    }

    /// `paths` are absolute, and may come in any order.
    pub fn of<'a>(paths: impl IntoIterator<Item = &'a Path>) -> CrontabKey {
        let mut paths: Vec<_> = paths.into_iter().map(|path| path.as_os_str().as_bytes()).collect();
        paths.sort();
        CrontabKey(hash(&[b"\0\0key\0", &paths.join(&0)[..]].concat()))
    }
}

/// What a lock on a byte of the state folder says. These need no room on the disk.
#[derive(Clone, Copy)]
pub enum Mark<'a> {
    Name(&'a Name),
    /// A file's path, or the text that was piped in.
    Source(&'a [u8]),
    Crontab(CrontabKey),
    Serving(CrontabKey),
    UnwrittenProblem,
}

impl Mark<'_> {
    fn byte(self) -> i64 {
        match self {
            Mark::Name(name) => of_name_below(Path::new(""), name),
            Mark::Source(source) => hash(&[b"\0\0crontab\0", source].concat()),
            Mark::Crontab(key) => key.0,
            Mark::Serving(key) => hash(format!("\0\0serving\0{}", key.0).as_bytes()),
            Mark::UnwrittenProblem => i64::MAX - 1,
        }
    }
}

pub fn hash(text: &[u8]) -> i64 {
    let mut hasher = fnv::FnvHasher::default();
    hasher.write(text);
    (hasher.finish() >> 2) as i64
}

pub fn of_guard(name: &Name) -> i64 {
    hash(name.as_str().as_bytes())
}

/// The bytes of one waiter. It locks the one whose offset among them is the awaited pid.
pub fn of_waits(waiter: Pid) -> Range<i64> {
    let first = HASHED_BYTES + i64::from(waiter.as_raw()) * BYTES_FOR_EACH_WAITER;
    first..first + BYTES_FOR_EACH_WAITER
}

/// `below` leads from the locked folder to the state folder.
pub fn of_name_below(below: &Path, name: &Name) -> i64 {
    hash(&[below.as_os_str().as_bytes(), b"\0", name.as_str().as_bytes()].concat())
}

pub fn in_lock_file(state: &Folder) -> io::Result<ByteLocks> {
    ByteLocks::of_file(state, LOCK_FILE)
}

pub fn in_folder(folder: &Path) -> io::Result<ByteLocks> {
    ByteLocks::of_folder(folder, LOCK_FILE)
}

pub fn is_marked(bytes: &ByteLocks, byte: i64) -> bool {
    !bytes.marked_by_others(byte..byte + 1).is_empty()
}

/// Marks `byte` of `folder`, unless `has_it` says that another process has. Returns whether it did.
///
/// It marks first and looks afterwards, so two processes can never both succeed. The lock on the
/// folder only keeps them from both failing. Any user can hold that lock, so the wait for it is short.
pub fn mark_alone(folder: &Path, bytes: &ByteLocks, byte: i64, has_it: impl Fn() -> bool) -> bool {
    let Ok(turn) = std::fs::File::open(folder) else { return false };
    thread::wait_while(Some(TURN_TIMEOUT), || turn.try_lock().is_err());
    let is_alone = bytes.mark(byte) && !has_it();
    if !is_alone {
        bytes.unmark(byte);
    }
    let _ = turn.unlock();
    is_alone
}

/// The marks on the state folder. Those that this sets last until it is dropped.
pub struct Marks {
    state: Box<Path>,
    bytes: ByteLocks,
}

impl Marks {
    pub fn open(state: &Path) -> io::Result<Marks> {
        Ok(Marks { state: state.into(), bytes: in_folder(state)? })
    }

    /// Whether anybody has set `mark` in the folder `state`.
    pub fn exists(state: &Path, mark: Mark) -> bool {
        Marks::open(state).is_ok_and(|marks| marks.is_set_by_another(mark))
    }

    pub fn set(&self, mark: Mark) {
        self.bytes.mark(mark.byte());
    }

    /// Returns false, and sets nothing, if another has it.
    pub fn set_alone(&self, mark: Mark) -> bool {
        mark_alone(&self.state, &self.bytes, mark.byte(), || self.is_set_by_another(mark))
    }

    pub fn clear(&self, mark: Mark) {
        self.bytes.unmark(mark.byte());
    }

    pub fn is_set_by_another(&self, mark: Mark) -> bool {
        is_marked(&self.bytes, mark.byte())
    }

    pub fn setter_of(&self, mark: Mark) -> Option<Holder> {
        self.bytes.marker_of(mark.byte())
    }
}

#[cfg(test)]
mod tests {
    use nix::fcntl::OFlag;

    use super::*;

    #[test]
    fn the_bytes_are_those_of_format_version_3() {
        let name = Name::new("nightly").unwrap();
        let key = CrontabKey::of(["/etc/crontab", "/etc/cron.d"].map(Path::new));
        assert_eq!(
            [of_guard(&name), Mark::Name(&name).byte(), Mark::Source(b"/tab").byte(), key.0],
            [2273230796942137314, 2748669373436892478, 2180336088926478343, 2083165860546509089]
        );
    }

    #[test]
    fn of_two_that_both_get_no_turn_only_one_has_the_mark() {
        let scratch = tempfile::tempdir().unwrap();
        let path = scratch.path();
        let mark = Mark::Source(b"tab");
        in_lock_file(&Folder::open(path, OFlag::empty()).unwrap()).unwrap();
        let stranger = std::fs::File::open(path).unwrap();
        stranger.lock().unwrap();

        // The second comes just after the first has found the mark free.
        let [first, second] = [(); 2].map(|()| Marks::open(path).unwrap());
        let has_it = || {
            let has_it = first.is_set_by_another(mark);
            assert!(!second.set_alone(mark));
            has_it
        };
        assert!(mark_alone(path, &first.bytes, mark.byte(), has_it));
    }
}
