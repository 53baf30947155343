//! Notice of changes to files, from inotify.

use std::collections::{HashMap, HashSet};
use std::ffi::OsString;
use std::fs::File;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use nix::sys::inotify::{AddWatchFlags as Flags, InitFlags, Inotify, WatchDescriptor};

const MAX_LINKS: usize = 40;
const ENTRIES: Flags = Flags::IN_CREATE.union(Flags::IN_DELETE).union(Flags::IN_MOVE);
const SELF_EVENTS: Flags = Flags::IN_DELETE_SELF.union(Flags::IN_MOVE_SELF);
const CONTENT: Flags = Flags::IN_MODIFY.union(Flags::IN_CLOSE_WRITE).union(Flags::IN_ATTRIB);
/// Adds to what a file is watched for already.
const ADDING: Flags = Flags::from_bits_retain(nix::libc::IN_MASK_ADD);

/// The file systems whose files can be changed from another side, of which inotify says nothing.
const REMOTE_FILE_SYSTEMS: [u32; 15] = [
    0x6969,      // NFS
    0x517b,      // SMB
    0xfe53_4d42, // SMB 2
    0xff53_4d42, // CIFS
    0x6573_5546, // FUSE, and virtiofs
    0x0102_1997, // 9P
    0x00c3_6400, // Ceph
    0x5346_414f, // OpenAFS
    0x6b41_4653, // AFS
    0x7461_636f, // OCFS2
    0x0116_1970, // GFS2
    0x0bd0_0bd0, // Lustre
    0x786f_4256, // VirtualBox
    0x7c7c_6673, // Parallels
    0x6a65_6a63, // Docker Desktop
];

fn is_remote(path: &Path) -> bool {
    let kind = rustix::fs::statfs(path).map(|found| found.f_type as u32);
    kind.is_ok_and(|kind| REMOTE_FILE_SYSTEMS.contains(&kind)) || is_on_9p(path)
}

/// 9P passes on the kind of its server's file system, so only the table of mounts shows it.
fn is_on_9p(path: &Path) -> bool {
    let (Ok(file), Ok(mounts)) = (path.metadata(), std::fs::read("/proc/self/mountinfo")) else {
        return false;
    };
    let device = format!("{}:{}", rustix::fs::major(file.dev()), rustix::fs::minor(file.dev()));
    kind_of_mount(&String::from_utf8_lossy(&mounts), &device) == Some("9p")
}

/// The third word of a line is the device, and the kind of file system follows a lone dash.
fn kind_of_mount<'a>(mounts: &'a str, device: &str) -> Option<&'a str> {
    let line = mounts.lines().find(|line| line.split(' ').nth(2) == Some(device))?;
    line.split_once(" - ")?.1.split(' ').next()
}

/// Has SIGURG sent to this process whenever a file in `folder` is made or written, for as long as the
/// result is kept. Unlike inotify, this has no limit for each user that a thousand timers would use up.
pub fn signal_on_new_entries(folder: &Path) -> Option<File> {
    // The libc crate has none of these for every target.
    const F_SETSIG: i32 = 10;
    const F_NOTIFY: i32 = 1026;
    const DN_MODIFY: u32 = 2;
    const DN_CREATE: u32 = 4;
    const DN_MULTISHOT: u32 = 1 << 31;
    let folder = File::open(folder).ok()?;
    // SAFETY: both commands take an integer.
    let is_set_up = unsafe {
        nix::libc::fcntl(folder.as_raw_fd(), F_SETSIG, nix::libc::SIGURG) == 0
            && nix::libc::fcntl(folder.as_raw_fd(), F_NOTIFY, DN_MODIFY | DN_CREATE | DN_MULTISHOT)
                == 0
    };
    is_set_up.then_some(folder)
}

#[derive(Default)]
pub struct Watcher {
    /// None if the system gives no notice, so that the caller has to look now and then.
    inotify: Option<Inotify>,
    /// For each folder, the entries that matter. None means all.
    entries: HashMap<WatchDescriptor, Option<HashSet<OsString>>>,
    /// The files that have been written to and not closed since.
    open: HashSet<WatchDescriptor>,
    is_complete: bool,
}

impl Watcher {
    /// Watches these absolute paths from now on: what they lead to, and every link on the way.
    pub fn watch(&mut self, paths: &[PathBuf]) {
        if self.inotify.is_none() {
            self.inotify = Inotify::init(InitFlags::IN_CLOEXEC | InitFlags::IN_NONBLOCK).ok();
        }
        let earlier = std::mem::take(&mut self.entries);
        self.is_complete = self.inotify.is_some();
        for path in paths {
            self.watch_way_to(path, MAX_LINKS);
            match path.metadata() {
                Ok(metadata) if metadata.is_dir() => self.add(path, ENTRIES | SELF_EVENTS, None),
                Ok(_) => self.add(path, CONTENT | SELF_EVENTS, None),
                Err(_) => {}
            }
        }
        for unused in earlier.keys().filter(|&watch| !self.entries.contains_key(watch)) {
            if let Some(inotify) = &self.inotify {
                let _ = inotify.rm_watch(*unused);
            }
            self.open.remove(unused);
        }
    }

    fn watch_way_to(&mut self, path: &Path, links: usize) {
        for part in path.ancestors() {
            let (Some(parent), Some(name)) =
                (part.parent().filter(|parent| parent.is_dir()), part.file_name())
            else {
                continue;
            };
            let target = part.read_link().ok();
            // Entries are only watched where needed, since each new one there wakes this process.
            let flags = if part == path || target.is_some() || !part.exists() {
                ENTRIES | SELF_EVENTS
            } else {
                SELF_EVENTS
            };
            self.add(parent, flags, Some(name.to_owned()));
            if links > 0
                && let Some(target) = target
            {
                self.watch_way_to(&parent.join(target), links / 2);
            }
        }
    }

    fn add(&mut self, path: &Path, flags: Flags, entry: Option<OsString>) {
        let Some(Ok(watch)) =
            self.inotify.as_ref().map(|inotify| inotify.add_watch(path, flags | ADDING))
        else {
            // A folder on the way that may not be read is unlikely to be moved.
            self.is_complete &= flags == SELF_EVENTS;
            return;
        };
        self.is_complete &= flags == SELF_EVENTS || !is_remote(path);
        match (self.entries.entry(watch).or_insert(Some(HashSet::new())), entry) {
            (Some(names), Some(name)) => drop(names.insert(name)),
            (names, _) => *names = None,
        }
    }

    /// Whether every change will be noticed.
    pub fn is_complete(&self) -> bool {
        self.is_complete
    }

    /// Readable when [`Watcher::has_changed`] should be called.
    pub fn descriptor(&self) -> Option<BorrowedFd<'_>> {
        self.inotify.as_ref().map(AsFd::as_fd)
    }

    pub fn has_changed(&mut self) -> bool {
        let mut has_changed = false;
        while let Some(Ok(events)) = self.inotify.as_ref().map(Inotify::read_events) {
            for event in events {
                has_changed |= match (self.entries.get(&event.wd), &event.name) {
                    (Some(Some(names)), Some(name)) => names.contains(name),
                    (Some(_), _) => true,
                    (None, _) => event.mask.contains(Flags::IN_Q_OVERFLOW),
                };
                if event.mask.contains(Flags::IN_MODIFY) {
                    self.open.insert(event.wd);
                } else if event.mask.intersects(Flags::IN_CLOSE_WRITE | SELF_EVENTS) {
                    self.open.remove(&event.wd);
                }
            }
        }
        has_changed
    }

    pub fn is_being_written(&self) -> bool {
        !self.open.is_empty()
    }

    /// Stops watching, in a forked child. The rest is not freed, since that would copy shared
    /// pages.
    pub fn close(&mut self) {
        self.inotify = None;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_mounts_kind_is_found_by_its_device() {
        let mounts =
            "22 1 8:1 / / rw shared:1 - ext4 /dev/sda1 rw\n30 22 0:41 / /mnt/c rw - 9p drvfs rw\n";
        assert_eq!(
            ["8:1", "0:41", "0:4"].map(|device| kind_of_mount(mounts, device)),
            [Some("ext4"), Some("9p"), None]
        );
    }
}
