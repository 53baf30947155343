//! The files of `--log` and `--output`, which other timers may share and logrotate may move.

use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, OpenOptionsExt};
use std::path::{Path, PathBuf};

use nix::libc;

use crate::sys::account::Account;
use crate::sys::{describe, pipe, writers};
use crate::timer::{Refusal, Settings};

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
    rights: Rights,
    /// Where the latest write ended. If the file ends elsewhere, another process has written to it,
    /// and may have left half a line.
    own_end: Option<u64>,
}

/// Whose rights a file is opened with. The user and the path are looked at again each time, since
/// either may change while the timer runs.
enum Rights {
    Own,
    User(String),
    /// Root's, unless this user could make the path lead to another file.
    UserIfWritable(String),
}

impl Destination {
    /// Root's log may be where only root can write, but not where `--user` could lead it astray.
    pub fn of_log(settings: &Settings) -> Result<Option<Destination>, Refusal> {
        let Some(path) = settings.log.as_ref().map(|path| path.0.as_path()) else {
            return Ok(None);
        };
        let rights = match settings.other_account()? {
            Some(user) if settings.opens_log_as_user => Rights::User(user.name),
            Some(user) => Rights::UserIfWritable(user.name),
            None => Rights::Own,
        };
        Destination::open("--log", path, rights).map(Some)
    }

    /// What a user's command prints goes only where that user could write it.
    pub fn of_output(settings: &Settings) -> Result<Option<Destination>, Refusal> {
        let Some(path) = &settings.output else { return Ok(None) };
        let rights = settings.other_account()?.map_or(Rights::Own, |user| Rights::User(user.name));
        Destination::open("--output", path.0.as_path(), rights).map(Some)
    }

    /// `flag` names the path in a refusal.
    fn open(flag: &str, path: &Path, rights: Rights) -> Result<Destination, Refusal> {
        // Opened by name, these would get a position of their own, or fail on a socket.
        match path.to_str() {
            Some("/dev/stdout") => return Ok(Destination::StandardOutput),
            Some("/dev/stderr") => return Ok(Destination::StandardError),
            _ => {}
        }
        let appended = AppendedFile { path: path.into(), rights, own_end: None };
        let file = appended.open(open_to_append).map_err(|error| {
            let cause = match error.raw_os_error() {
                Some(libc::ENXIO) => "nothing is reading it".to_owned(),
                _ => describe(&error),
            };
            Refusal::usage(format!("{flag} '{}' cannot be opened: {cause}", path.display()))
        })?;
        Ok(match pipe::kind_of(&file) {
            pipe::FileKind::File => Destination::File(appended),
            _ => Destination::Stream(file),
        })
    }
}

impl AppendedFile {
    fn open(&self, open: fn(&Path) -> io::Result<File>) -> io::Result<File> {
        match self.user()? {
            Some(user) => user.open_as(|| open(&self.path)),
            None => open(&self.path),
        }
    }

    /// The user whose rights apply now, if not mtimer's own.
    fn user(&self) -> io::Result<Option<Account>> {
        let find = |name: &str| {
            Account::find(name)
                .ok_or_else(|| io::Error::other(format!("the user {name} was not found")))
        };
        match &self.rights {
            Rights::Own => Ok(None),
            Rights::User(name) => find(name).map(Some),
            Rights::UserIfWritable(name) => {
                let writers = writers::trace(&self.path).writers;
                if writers.is_empty() {
                    return Ok(None);
                }
                Ok(Some(find(name)?).filter(|user| user.is_among(&writers)))
            }
        }
    }

    pub fn open_to_read(&self) -> io::Result<File> {
        self.open(|path| {
            File::options().read(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY).open(path)
        })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn append(&self, bytes: &[u8]) -> io::Result<()> {
        self.open(open_to_append)?.write_all(bytes)
    }

    /// Begins a new line first, if a crash or a full disk has left half a one.
    pub fn append_lines(&mut self, lines: &[u8]) -> io::Result<()> {
        let mut file = self.open(open_to_append)?;
        let maybe_torn = self.own_end != Some(file.metadata()?.len());
        let mend = maybe_torn && self.open_to_read().is_ok_and(|file| ends_mid_line(&file));
        // One append is atomic, so timers that share the file don't tear each other's lines.
        let written =
            if mend { file.write_all(&[b"\n", lines].concat()) } else { file.write_all(lines) };
        self.own_end =
            if written.is_ok() { io::Seek::stream_position(&mut file).ok() } else { None };
        written
    }
}

/// Whether `path` is a regular file, and the same one for every process.
pub fn is_ordinary_file(path: &Path) -> bool {
    let is_own_stream =
        ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"].iter().any(|own| path.starts_with(own));
    !is_own_stream && path.is_file()
}

/// Without O_NONBLOCK, opening a FIFO would wait for its reader.
fn open_to_append(path: &Path) -> io::Result<File> {
    File::options()
        .append(true)
        .create(true)
        .custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY)
        .open(path)
}

fn ends_mid_line(file: &File) -> bool {
    let length = || file.metadata().map_or(0, |metadata| metadata.len());
    let before = length();
    let mut last = [b'\n'];
    if before == 0 || file.read_at(&mut last, before - 1).is_err() || last == [b'\n'] {
        return false;
    }
    // Another timer's append can be seen half done, so look again after a moment.
    std::thread::sleep(std::time::Duration::from_millis(10));
    length() == before
}
