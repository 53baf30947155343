//! The files in which a timer keeps its output and its events, and a reader that follows them.
//!
//! Each has a current file and the one before it, so the newest 10 to 20 MiB are always there.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::os::unix::fs::FileExt;

use nix::fcntl::OFlag;

use crate::sys::folder::{Folder, Identity, if_present};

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

    pub fn length(&self) -> u64 {
        self.length
    }

    pub fn ends_mid_line(&self) -> bool {
        let mut last = [b'\n'];
        let _ = self.file.read_at(&mut last, self.length.saturating_sub(1));
        last != [b'\n']
    }

    /// Takes back what has been written beyond `length`.
    pub fn cut_back_to(&mut self, length: u64) {
        if self.length > length && self.file.set_len(length).is_ok() {
            self.length = length;
        }
    }

    pub fn has_room_for(&self, bytes: &[u8]) -> bool {
        self.length + bytes.len() as u64 <= FILE_LIMIT
    }

    pub fn rotate(&mut self) -> io::Result<()> {
        let [current, previous] = self.stream.names();
        if_present(self.folder.rename(current, previous))?;
        *self = Rotating::open(&self.folder, self.stream)?;
        Ok(())
    }

    /// Writes all of the lines or none.
    pub fn write(&mut self, lines: &[u8]) -> io::Result<()> {
        if self.maybe_torn && self.ends_mid_line() {
            self.append(b"\n")?;
        }
        if !self.has_room_for(lines) {
            self.rotate()?;
        }
        let length = self.length;
        self.append(lines).inspect_err(|_| self.cut_back_to(length))
    }

    /// Writes to the current file, even beyond its limit.
    pub fn append(&mut self, bytes: &[u8]) -> io::Result<()> {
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

/// Whether older parts of the stream may have been removed.
pub fn has_turned_over(folder: &Folder, stream: Stream) -> bool {
    folder.has(stream.names()[1]).unwrap_or(false)
}

/// After reaching the end, it can be read on later.
pub struct Reader<'a> {
    folder: &'a Folder,
    stream: Stream,
    reading: Option<File>,
    /// The files after `reading`, newest first.
    ahead: Vec<File>,
}

impl<'a> Reader<'a> {
    pub fn new(folder: &'a Folder, stream: Stream) -> Reader<'a> {
        Reader { folder, stream, reading: None, ahead: Vec::new() }
    }

    /// Begins `bytes` before the end. Also says whether that is at the very beginning.
    pub fn of_last(
        folder: &'a Folder,
        stream: Stream,
        mut bytes: u64,
    ) -> io::Result<(Reader<'a>, bool)> {
        let mut reader = Reader::new(folder, stream);
        reader.look_ahead()?;
        for index in 0..reader.ahead.len() {
            let length = reader.ahead[index].metadata()?.len();
            if length > bytes {
                reader.ahead[index].seek(SeekFrom::Start(length - bytes))?;
                reader.ahead.truncate(index + 1);
                return Ok((reader, false));
            }
            bytes -= length;
        }
        Ok((reader, true))
    }

    /// Opening the newest first means that a rotation meanwhile shows as a repeat, not a gap.
    fn look_ahead(&mut self) -> io::Result<()> {
        let reading = self.reading.as_ref().map(Identity::of).transpose()?;
        let mut newer = None;
        for name in self.stream.names() {
            let Some(file) = if_present(self.folder.file(name, OFlag::O_RDONLY))? else { continue };
            let identity = Some(Identity::of(&file)?);
            if identity == reading {
                break;
            }
            if std::mem::replace(&mut newer, identity) != identity {
                self.ahead.push(file);
            }
        }
        Ok(())
    }
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            // Look first: once a newer file is known, nothing more is added to this one.
            if self.ahead.is_empty() {
                self.look_ahead()?;
            }
            let count = self.reading.as_mut().map_or(Ok(0), |file| file.read(buffer))?;
            if count > 0 || buffer.is_empty() || self.ahead.is_empty() {
                return Ok(count);
            }
            self.reading = self.ahead.pop();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::streams::rotating::Rotating;

    #[test]
    fn a_follower_misses_nothing_and_a_latecomer_gets_the_newest() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::open(scratch.path(), OFlag::empty()).unwrap();
        let mut writer = Rotating::open(&folder, Stream::Output).unwrap();
        let mut follower = Reader::new(&folder, Stream::Output);
        let mut followed = Vec::new();
        let mut written = Vec::new();
        for block in 0..11u8 {
            let bytes = vec![block; 4 << 20];
            writer.write(&bytes).unwrap();
            written.extend(bytes);
            if block % 3 == 1 {
                follower.read_to_end(&mut followed).unwrap();
            }
        }
        assert!(followed == written);

        let mut kept = Vec::new();
        Reader::new(&folder, Stream::Output).read_to_end(&mut kept).unwrap();
        assert!(kept.len() == 12 << 20 && written.ends_with(&kept));
    }
}
