//! Reads one of a timer's own logs from its oldest byte, across rotations.

use std::fs::File;
use std::io::{self, Read};

use nix::fcntl::OFlag;

use crate::journal::rotating::Stream;
use crate::sys::folder::{Folder, Identity, if_present};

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
    use crate::journal::rotating::Rotating;

    #[test]
    fn a_follower_misses_nothing_and_a_latecomer_gets_the_newest() {
        let scratch = tempfile::tempdir().unwrap();
        let folder = Folder::open(scratch.path(), OFlag::empty()).unwrap();
        let mut writer = Rotating::open(&folder, Stream::Output).unwrap();
        let (mut follower, mut followed, mut written) =
            (Reader::new(&folder, Stream::Output), Vec::new(), Vec::new());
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
