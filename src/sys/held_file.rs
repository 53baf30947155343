//! A file that a process locks to show that it lives, such as a timer's status.
//!
//! The lock belongs to the process, so that others can ask for its pid. Such a lock has two traps:
//! closing *any* descriptor of the file releases it, and its own holder can't see it. So these
//! files are opened only here. A process has one descriptor for each, which all its handles share.

use std::fs::File;
use std::io;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use nix::fcntl::OFlag;
use nix::unistd::getpid;

use super::folder::{Durability, Folder, Identity};
use super::lock::{self, GET, Holder, LockKind, SET};
use super::thread;

/// A process that has waited for the lock has it for a moment.
const WAITER_TIMEOUT: Duration = Duration::from_millis(200);

static OPEN: Mutex<Vec<Arc<OpenFile>>> = Mutex::new(Vec::new());

struct OpenFile {
    file: File,
    identity: Identity,
    is_held_here: AtomicBool,
}

/// A handle on such a file, whoever holds it.
#[derive(Clone)]
pub struct LockableFile {
    open: Arc<OpenFile>,
    /// This comes last, so that it is dropped after `open`.
    _closer: Closer,
}

/// Closes the files that have no handle left. It does so under the table's lock, so that no other
/// thread can have opened one of them again.
#[derive(Clone)]
struct Closer;

impl Drop for Closer {
    fn drop(&mut self) {
        thread::lock(&OPEN).retain(|open| Arc::strong_count(open) > 1);
    }
}

/// This process's lock on the file, until it is dropped. Children don't inherit it.
pub struct HeldFile(LockableFile);

impl LockableFile {
    pub fn open(folder: &Folder, name: &str) -> io::Result<LockableFile> {
        LockableFile::open_with(folder, name, OFlag::empty())
    }

    pub fn open_or_create(folder: &Folder, name: &str) -> io::Result<LockableFile> {
        LockableFile::open_with(folder, name, OFlag::O_CREAT)
    }

    fn open_with(folder: &Folder, name: &str, flags: OFlag) -> io::Result<LockableFile> {
        if let Some(known) = folder.identity_of(name).ok().and_then(LockableFile::known) {
            return Ok(known);
        }
        // Timers on a read-only file system can still be looked at.
        let file = folder
            .file(name, flags | OFlag::O_RDWR)
            .or_else(|error| folder.file(name, OFlag::O_RDONLY).map_err(|_| error))?;
        LockableFile::adopt(file)
    }

    fn known(identity: Identity) -> Option<LockableFile> {
        let open = thread::lock(&OPEN).iter().find(|open| open.identity == identity)?.clone();
        Some(LockableFile { open, _closer: Closer })
    }

    fn adopt(file: File) -> io::Result<LockableFile> {
        let identity = Identity::of(&file)?;
        if let Some(known) = LockableFile::known(identity) {
            // It was renamed into place just now. Closing this descriptor would release its lock.
            std::mem::forget(file);
            return Ok(known);
        }
        let open = Arc::new(OpenFile { file, identity, is_held_here: AtomicBool::new(false) });
        thread::lock(&OPEN).push(open.clone());
        Ok(LockableFile { open, _closer: Closer })
    }

    /// For reading and writing. It must not be duplicated.
    pub fn file(&self) -> &File {
        &self.open.file
    }

    pub fn identity(&self) -> Identity {
        self.open.identity
    }

    /// Fails if another process holds it.
    pub fn hold(&self) -> io::Result<HeldFile> {
        let mut taken = Ok(());
        thread::wait_while(Some(WAITER_TIMEOUT), || {
            taken = lock::call(self.file(), SET, LockKind::Exclusive, 0..1).map(drop);
            taken.is_err()
        });
        taken?;
        self.open.is_held_here.store(true, Ordering::SeqCst);
        Ok(HeldFile(self.clone()))
    }

    /// Who holds it, this process included. Asking takes no lock, so it disturbs nobody.
    pub fn holder(&self) -> io::Result<Option<Holder>> {
        if self.open.is_held_here.load(Ordering::SeqCst) {
            return Ok(Some(Holder::new(getpid().as_raw())));
        }
        self.other_holder()
    }

    /// It neither allocates nor locks, so a child may call it before exec.
    pub(super) fn other_holder(&self) -> io::Result<Option<Holder>> {
        let found = lock::call(self.file(), GET, LockKind::Shared, 0..1)?;
        Ok(found.map(|found| Holder::new(found.pid)))
    }

    /// Waits until no other process holds it.
    pub fn wait_for_release(&self) -> io::Result<()> {
        lock::wait_for(self.file(), LockKind::Shared, 0, Duration::from_millis(20))?;
        lock::unlock_for_process(self.file(), 0);
        Ok(())
    }
}

impl HeldFile {
    /// Puts a new file in the place of `name`. It is held before anybody can see it there.
    pub fn replace(
        folder: &Folder,
        name: &str,
        bytes: &[u8],
        durability: Durability,
    ) -> io::Result<HeldFile> {
        let lock = |file: &File| Ok(lock::call(file, SET, LockKind::Exclusive, 0..1).map(drop)?);
        LockableFile::adopt(folder.replace(name, bytes, durability, lock)?)?.hold()
    }
}

impl std::ops::Deref for HeldFile {
    type Target = LockableFile;

    fn deref(&self) -> &LockableFile {
        &self.0
    }
}

impl Drop for HeldFile {
    fn drop(&mut self) {
        self.0.open.is_held_here.store(false, Ordering::SeqCst);
        lock::unlock_for_process(self.0.file(), 0);
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    /// An open file description's lock conflicts with the process's own, as another process would.
    fn is_locked(file: &LockableFile) -> bool {
        lock::call(file.file(), nix::libc::F_OFD_GETLK, LockKind::Shared, 0..1).unwrap().is_some()
    }

    #[test]
    fn looking_at_a_file_that_this_process_holds_finds_the_lock_and_keeps_it() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::open(scratch.path(), OFlag::empty()).unwrap();
        let earlier = LockableFile::open_or_create(&folder, "file").unwrap();
        let held = LockableFile::open(&folder, "file").unwrap().hold().unwrap();
        let later = LockableFile::open(&folder, "file").unwrap();
        assert_eq!(later.holder().unwrap().and_then(|holder| holder.pid()), Some(getpid()));
        drop((earlier, later));
        assert!(is_locked(&held));

        let handle = LockableFile::clone(&held);
        drop(held);
        assert!(!is_locked(&handle) && handle.holder().unwrap().is_none());
    }
}
