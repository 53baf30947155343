//! Finds out who besides root can change a file, or make its path lead to another file.
//!
//! The path is walked from the top down, as the kernel walks it. If only root could change each
//! step when it was looked at, then nobody else can have changed it since, and root can safely
//! open the path afterwards.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::fmt;
use std::fs::Metadata;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nix::errno::Errno;
use nix::unistd::{AccessFlags, access};

use super::folder::Identity;
use super::{access_list, account};

/// No system follows a longer chain of links.
const MAX_LINKS: usize = 40;
const STICKY: u32 = 0o1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Writer {
    Anybody,
    User(u32),
    Group(u32),
    /// The users that an access control list names, who may be any.
    AccessList,
}

impl fmt::Display for Writer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Writer::Anybody => write!(f, "anybody"),
            Writer::User(uid) => write!(f, "the user {}", account::user_name(uid)),
            Writer::Group(gid) => write!(f, "the group {}", account::group_name(gid)),
            Writer::AccessList => write!(f, "the users in an access control list"),
        }
    }
}

/// Root is never among them.
#[derive(Debug, Clone, Default, PartialEq, Eq)]
pub struct Writers(pub BTreeSet<Writer>);

/// What [`trace`] has found along a path.
#[derive(Default)]
pub struct Trace {
    pub writers: Writers,
    /// Whether the path goes through a symbolic link that is not root's.
    pub has_foreign_link: bool,
    /// The file that the path leads to, if there is one.
    pub target: Option<Identity>,
}

impl account::Account {
    pub fn is_among(&self, writers: &Writers) -> bool {
        writers.0.iter().any(|writer| match *writer {
            Writer::Anybody | Writer::AccessList => true,
            Writer::User(uid) => uid == self.uid.as_raw(),
            Writer::Group(gid) => self.groups.contains(&gid),
        })
    }

    /// `writers` without this user, and without a group that has nobody else in it.
    pub fn others_among(&self, writers: &Writers) -> Writers {
        let is_own = |writer: &Writer| match *writer {
            Writer::User(uid) => uid == self.uid.as_raw(),
            Writer::Group(gid) => gid == self.gid.as_raw() && self.has_private_group(),
            Writer::Anybody | Writer::AccessList => false,
        };
        Writers(writers.0.iter().copied().filter(|writer| !is_own(writer)).collect())
    }
}

impl Writers {
    /// Those who can write to this file, wherever it lies.
    pub fn of_file(path: &Path, metadata: &Metadata) -> Writers {
        let mut writers = Writers::default();
        writers.add_owner(metadata);
        writers.add_by_mode(path, metadata);
        writers
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn add_owner(&mut self, metadata: &Metadata) {
        if metadata.uid() != 0 {
            self.0.insert(Writer::User(metadata.uid()));
        }
    }

    fn add_by_mode(&mut self, path: &Path, metadata: &Metadata) {
        if metadata.mode() & 0o002 != 0 {
            self.0.insert(Writer::Anybody);
        } else if access_list::may_grant_writing(path, metadata) {
            self.0.insert(Writer::AccessList);
        } else if metadata.mode() & 0o020 != 0 {
            self.0.insert(Writer::Group(metadata.gid()));
        }
    }

    /// Adds those whom the mode of `folder` allows to replace `entry`, or to create it.
    fn add_by_folder(&mut self, folder: &Path, entry: Option<&Metadata>) {
        let Ok(metadata) = folder.metadata() else { return };
        // In a sticky folder such as /tmp, only its owner can replace an entry. A file with several
        // names may be a hard link, which anybody could have made.
        let is_protected = metadata.mode() & STICKY != 0
            && entry.is_some_and(|entry| entry.is_dir() || entry.nlink() == 1);
        // Kubernetes mounts its configuration read-only, in folders whose mode is 777.
        if !is_protected && access(folder, AccessFlags::W_OK) != Err(Errno::EROFS) {
            self.add_by_mode(folder, &metadata);
        }
    }
}

impl fmt::Display for Writers {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.contains(&Writer::Anybody) {
            return Writer::Anybody.fmt(f);
        }
        f.write_str(&self.0.iter().map(Writer::to_string).collect::<Vec<_>>().join(" and "))
    }
}

pub fn trace(path: &Path) -> Trace {
    let mut trace = Trace::default();
    let mut steps = steps_of(&std::path::absolute(path).unwrap_or_else(|_| path.to_owned()));
    let mut reached = PathBuf::from("/");
    let mut links = 0;
    while let Some(step) = steps.pop() {
        if step == ".." {
            reached.pop();
            continue;
        }
        let next = reached.join(&step);
        let entry = next.symlink_metadata().ok();
        if step != "/" {
            trace.writers.add_by_folder(&reached, entry.as_ref());
        }
        let Some(entry) = entry else { return trace };
        trace.writers.add_owner(&entry);
        if !entry.is_symlink() {
            reached = next;
            continue;
        }
        trace.has_foreign_link |= entry.uid() != 0;
        links += 1;
        match next.read_link() {
            Ok(target) if links <= MAX_LINKS => steps.extend(steps_of(&target)),
            _ => return trace,
        }
    }
    if let Ok(metadata) = reached.metadata() {
        trace.writers.add_by_mode(&reached, &metadata);
        trace.target = Some(Identity::from(&metadata));
    }
    trace
}

/// The components of a path, last first. An absolute path begins with the step `/`.
fn steps_of(path: &Path) -> Vec<OsString> {
    path.iter().rev().filter(|step| *step != ".").map(OsString::from).collect()
}
