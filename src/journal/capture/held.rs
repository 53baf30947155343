//! A run's output while it is not known whether it will be shown. Any size takes the same memory.

use std::fs::File;
use std::io;
use std::os::unix::fs::FileExt;

const IN_MEMORY: usize = 256 * 1024;

#[derive(Default)]
pub struct Held {
    /// The older part, in a file that has no name, and its length.
    spilled: Option<(File, u64)>,
    newest: Vec<u8>,
}

impl Held {
    /// After an error all is still held, `bytes` too, but there is no room for more.
    pub fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.newest.extend(bytes);
        if self.newest.len() < IN_MEMORY {
            return Ok(());
        }
        let (file, length) = match &mut self.spilled {
            Some(spilled) => spilled,
            none => none.insert((temporary_file()?, 0)),
        };
        file.write_all_at(&self.newest, *length)?;
        *length += self.newest.len() as u64;
        self.newest.clear();
        Ok(())
    }

    /// Hands over all that is held, in pieces.
    pub fn replay(self, mut show: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        if let Some((file, length)) = self.spilled {
            let mut piece = vec![0; 64 * 1024];
            for offset in (0..length).step_by(piece.len()) {
                piece.truncate((length - offset).try_into().unwrap_or(usize::MAX));
                file.read_exact_at(&mut piece, offset)?;
                show(&piece)?;
            }
        }
        if self.newest.is_empty() { Ok(()) } else { show(&self.newest) }
    }
}

/// `/tmp` is often memory, so `/var/tmp` comes first unless the user has chosen.
fn temporary_file() -> io::Result<File> {
    match std::env::var_os("TMPDIR") {
        Some(_) => tempfile::tempfile(),
        None => tempfile::tempfile_in("/var/tmp").or_else(|_| tempfile::tempfile()),
    }
}
