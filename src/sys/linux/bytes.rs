//! Locks on single bytes that belong to one open file, with Linux's "open file description" locks.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::Path;

use nix::fcntl::OFlag;
use nix::libc::{F_OFD_GETLK, F_OFD_SETLK};

use crate::sys::folder::Folder;
use crate::sys::range_lock::{Kind, locked_bytes, try_set};

/// Its locks hold against every other, in this process too, until it is dropped.
pub struct Bytes(File);

impl Bytes {
    /// Makes the file if it isn't there.
    pub fn of_file(folder: &Folder, name: &str) -> io::Result<Bytes> {
        folder.file(name, OFlag::O_RDWR | OFlag::O_CREAT).map(Bytes)
    }

    /// For marks that take no disk space. They are on the folder itself.
    pub fn of_folder(folder: &Path, _stand_in: &str) -> io::Result<Bytes> {
        File::open(folder).map(Bytes)
    }

    /// Returns false if another has it.
    pub fn try_lock(&self, byte: i64) -> io::Result<bool> {
        Ok(try_set(&self.0, F_OFD_SETLK, Kind::Exclusive, byte)?)
    }

    /// Shows others that a byte is in use. Any number may do so at once.
    pub fn mark(&self, byte: i64) -> bool {
        try_set(&self.0, F_OFD_SETLK, Kind::Shared, byte) == Ok(true)
    }

    pub fn unmark(&self, byte: i64) {
        let _ = try_set(&self.0, F_OFD_SETLK, Kind::Unlocked, byte);
    }

    pub fn marked_by_others(&self, range: Range<i64>) -> Vec<i64> {
        locked_bytes(&self.0, F_OFD_GETLK, range)
    }
}
