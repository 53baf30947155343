//! The file of `--log`, which other timers may share and logrotate may move.

use std::fs::{File, OpenOptions};
use std::io::{self, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::libc;

use super::Sink;
use crate::sys::describe;
use crate::sys::folder::Identity;
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;

pub struct LogFile {
    path: PathBuf,
    file: File,
    /// Only a regular file has one: nothing else gets rotated.
    identity: Option<Identity>,
    /// The file may end in half a line.
    maybe_torn: bool,
}

impl LogFile {
    pub fn of(settings: &Settings) -> Result<Option<LogFile>, Refusal> {
        let Some(path) = &settings.log else { return Ok(None) };
        LogFile::open(path.0.as_path()).map(Some).map_err(|error| {
            let cause = match error.raw_os_error() {
                Some(libc::ENXIO) => "nothing is reading it".to_owned(),
                _ => describe(&error),
            };
            Refusal::usage(format!("--log '{}' cannot be opened: {cause}", path.0))
        })
    }

    fn open(path: &Path) -> io::Result<LogFile> {
        // Opened by name, these would get a position of their own, or fail on a socket.
        let standard = match path.to_str() {
            Some("/dev/stdout") => Some(io::stdout().as_fd().try_clone_to_owned()?),
            Some("/dev/stderr") => Some(io::stderr().as_fd().try_clone_to_owned()?),
            _ => None,
        };
        if let Some(fd) = standard {
            return Ok(LogFile {
                path: path.into(),
                file: fd.into(),
                identity: None,
                maybe_torn: false,
            });
        }
        // Without O_NONBLOCK, a FIFO's slow reader would hold up the timer.
        let file = OpenOptions::new()
            .append(true)
            .create(true)
            .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
            .open(path)?;
        let metadata = file.metadata()?;
        let identity = metadata.is_file().then(|| Identity::from(&metadata));
        Ok(LogFile { path: path.into(), file, identity, maybe_torn: true })
    }

    pub fn is_regular(&self) -> bool {
        self.identity.is_some()
    }

    fn write(&mut self, lines: &[u8]) -> io::Result<()> {
        if self.is_regular()
            && self.path.metadata().ok().as_ref().map(Identity::from) != self.identity
        {
            *self = LogFile::open(&self.path)?;
        }
        let mend = self.maybe_torn
            && self.is_regular()
            && File::open(&self.path).is_ok_and(|file| ends_mid_line(&file));
        // One append is atomic, so timers that share the file don't tear each other's lines.
        let written = if mend {
            self.file.write_all(&[b"\n", lines].concat())
        } else {
            self.file.write_all(lines)
        };
        self.maybe_torn = written.is_err();
        written
    }
}

impl Sink for LogFile {
    fn append(&mut self, lines: &[u8]) -> Result<()> {
        self.write(lines).with_context(|| format!("cannot write the log {}", self.path.display()))
    }
}

pub(super) fn ends_mid_line(file: &File) -> bool {
    let length = || file.metadata().map_or(0, |metadata| metadata.len());
    let (before, mut last) = (length(), [b'\n']);
    if before == 0 || file.read_at(&mut last, before - 1).is_err() || last == [b'\n'] {
        return false;
    }
    // Another timer's append can be seen half done, so look again after a moment.
    std::thread::sleep(std::time::Duration::from_millis(10));
    length() == before
}
