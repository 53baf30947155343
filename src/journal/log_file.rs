//! The file of `--log`, which other timers may share and logrotate may move.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nix::libc;

use super::outlet::Outlet;
use super::say;
use crate::sys::account::Account;
use crate::sys::{describe, pipe};
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;

/// Where a path that the user gave for output leads.
pub enum Destination {
    File(AppendedFile),
    StandardOutput,
    StandardError,
    /// A FIFO or a device.
    Stream(File),
}

/// A regular file. It is opened for each write, so it may be moved at any time. Nor does a command
/// have to close it at exec, which on a hung mount would wait.
pub struct AppendedFile {
    path: PathBuf,
    /// Whose rights it is opened with, if not mtimer's.
    user: Option<Account>,
    /// The file may end in half a line.
    maybe_torn: bool,
}

impl Destination {
    /// Root's log may be where only root can write, but not where `--user` could lead it astray.
    pub fn of_log(settings: &Settings) -> Result<Option<Destination>, Refusal> {
        let Some(path) = settings.log.as_ref().map(|path| path.0.as_path()) else {
            return Ok(None);
        };
        Destination::open(
            "--log",
            path,
            settings.other_account()?.filter(|user| user.has_hold_on(path)),
        )
        .map(Some)
    }

    /// What a user's command prints goes only where that user could write it.
    pub fn of_output(settings: &Settings) -> Result<Option<Destination>, Refusal> {
        let Some(path) = &settings.output else { return Ok(None) };
        Destination::open("--output", path.0.as_path(), settings.other_account()?).map(Some)
    }

    /// `flag` names the path in a refusal.
    fn open(flag: &str, path: &Path, user: Option<Account>) -> Result<Destination, Refusal> {
        // Opened by name, these would get a position of their own, or fail on a socket.
        match path.to_str() {
            Some("/dev/stdout") => return Ok(Destination::StandardOutput),
            Some("/dev/stderr") => return Ok(Destination::StandardError),
            _ => {}
        }
        let appended = AppendedFile { path: path.into(), user, maybe_torn: true };
        let file = appended.open().map_err(|error| {
            let cause = match error.raw_os_error() {
                Some(libc::ENXIO) => "nothing is reading it".to_owned(),
                _ => describe(&error),
            };
            Refusal::usage(format!("{flag} '{}' cannot be opened: {cause}", path.display()))
        })?;
        Ok(match pipe::kind_of(&file) {
            pipe::Kind::File => Destination::File(appended),
            _ => Destination::Stream(file),
        })
    }

    /// `kept` stands in for the standard streams of a timer that has none.
    pub(super) fn into_outlet(self, kept: Option<Arc<Outlet>>) -> Arc<Outlet> {
        match self {
            Destination::StandardOutput | Destination::StandardError if let Some(kept) = kept => {
                kept
            }
            Destination::File(mut file) => {
                Outlet::new(Box::new(move |lines| file.append_lines(lines)))
            }
            Destination::StandardOutput if !pipe::is_same(io::stdout(), io::stderr()) => {
                Outlet::to(Arc::new(io::stdout()))
            }
            // One queue keeps events and messages in order.
            Destination::StandardOutput | Destination::StandardError => {
                say::through_queue().clone()
            }
            Destination::Stream(file) => Outlet::to(Arc::new(file)),
        }
    }
}

impl AppendedFile {
    fn open(&self) -> io::Result<File> {
        match &self.user {
            Some(user) => user.open_as(|| open_to_append(&self.path)),
            None => open_to_append(&self.path),
        }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn append(&self, bytes: &[u8]) -> io::Result<()> {
        self.open()?.write_all(bytes)
    }

    /// Begins a new line first, if a crash or a full disk has left half a one.
    pub fn append_lines(&mut self, lines: &[u8]) -> io::Result<()> {
        let mut file = self.open()?;
        let mend =
            self.maybe_torn && open_to_read(&self.path).is_ok_and(|file| ends_mid_line(&file));
        // One append is atomic, so timers that share the file don't tear each other's lines.
        let written =
            if mend { file.write_all(&[b"\n", lines].concat()) } else { file.write_all(lines) };
        self.maybe_torn = written.is_err();
        written
    }
}

/// Whether `path` is a regular file, and the same one for every process.
pub fn is_ordinary_file(path: &Path) -> bool {
    let is_own_stream =
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|own| path.starts_with(own));
    !is_own_stream && path.is_file()
}

pub(super) fn open_to_read(path: &Path) -> io::Result<File> {
    File::options().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path)
}

/// Without O_NONBLOCK, opening a FIFO would wait for its reader.
fn open_to_append(path: &Path) -> io::Result<File> {
    File::options()
        .append(true)
        .create(true)
        .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
        .open(path)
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
