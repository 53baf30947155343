//! How much of a timer's output and events a full disk has cost, until its logs have said so.
//!
//! The counts are kept in a file, since the timer may stop before there is room to say it. That
//! file is made while there is room, and is then only overwritten.

use std::fs::File;
use std::os::unix::fs::FileExt;

use nix::fcntl::OFlag;

use crate::sys::folder::Folder;

/// Two little-endian 64-bit numbers, in the order of [`Lost`].
const NAME: &str = "losses";

#[derive(Debug, Clone, Copy)]
pub enum Lost {
    OutputBytes,
    Events,
}

impl Lost {
    fn offset(self) -> u64 {
        self as u64 * 8
    }

    fn read_from(self, file: &File) -> u64 {
        let mut bytes = [0; 8];
        file.read_exact_at(&mut bytes, self.offset()).map_or(0, |()| u64::from_le_bytes(bytes))
    }

    /// The count that the timer in `folder` has yet to report.
    pub fn unreported_in(self, folder: &Folder) -> u64 {
        folder.file(NAME, OFlag::O_RDONLY).map_or(0, |file| self.read_from(&file))
    }
}

pub struct LossCount {
    kind: Lost,
    count: u64,
}

impl LossCount {
    pub fn open(folder: &Folder, kind: Lost) -> LossCount {
        let mut losses = LossCount { kind, count: 0 };
        losses.set(folder, kind.unreported_in(folder));
        losses
    }

    pub fn get(&self) -> u64 {
        self.count
    }

    /// If the file has no room either, the count lasts only as long as this process.
    pub fn set(&mut self, folder: &Folder, count: u64) {
        self.count = count;
        if let Ok(file) = folder.file(NAME, OFlag::O_WRONLY | OFlag::O_CREAT) {
            let _ = file.write_all_at(&count.to_le_bytes(), self.kind.offset());
        }
    }
}
