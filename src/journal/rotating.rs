//! The files in which a background timer keeps its output and its events.
//!
//! Each is a current file and one before it, so the newest 10 to 20 MiB are always there.

use std::fs::File;
use std::io::{self, Write};

use nix::fcntl::OFlag;

use super::log_file::ends_mid_line;
use crate::sys::folder::{Folder, if_present};

const FILE_LIMIT: u64 = 10 << 20;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stream {
    Output,
    Events,
}

impl Stream {
    pub fn current_name(self) -> &'static str {
        self.names()[0]
    }

    /// The current file and the one before it.
    pub fn names(self) -> [&'static str; 2] {
        match self {
            Stream::Output => ["output.log", "output.log.1"],
            Stream::Events => ["events.jsonl", "events.jsonl.1"],
        }
    }
}

pub struct Rotating {
    folder: Folder,
    stream: Stream,
    file: File,
    length: u64,
    maybe_torn: bool,
}

impl Rotating {
    pub fn open(folder: &Folder, stream: Stream) -> io::Result<Rotating> {
        let file =
            folder.file(stream.names()[0], OFlag::O_RDWR | OFlag::O_CREAT | OFlag::O_APPEND)?;
        Ok(Rotating {
            folder: folder.try_clone()?,
            stream,
            length: file.metadata()?.len(),
            file,
            maybe_torn: true,
        })
    }

    pub(super) fn length(&self) -> u64 {
        self.length
    }

    pub(super) fn has_room_for(&self, bytes: &[u8]) -> bool {
        self.length + bytes.len() as u64 <= FILE_LIMIT
    }

    pub(super) fn rotate(&mut self) -> io::Result<()> {
        let [current, previous] = self.stream.names();
        if_present(self.folder.rename(current, previous))?;
        *self = Rotating::open(&self.folder, self.stream)?;
        Ok(())
    }

    pub fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.stream == Stream::Events && self.maybe_torn && ends_mid_line(&self.file) {
            self.file.write_all(b"\n")?;
        }
        if !self.has_room_for(bytes) {
            self.rotate()?;
        }
        let written = self.file.write_all(bytes);
        self.maybe_torn = written.is_err();
        self.length = if written.is_ok() {
            self.length + bytes.len() as u64
        } else {
            self.file.metadata()?.len()
        };
        written
    }
}
