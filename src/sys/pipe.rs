//! Pipes, and questions about any descriptor that another process reads or writes.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::sync::atomic::{AtomicU64, Ordering};

use nix::errno::Errno;
use nix::fcntl::{FcntlArg, OFlag, fcntl};
use nix::libc;
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use rustix::fs::{FileType, fstat};

use super::native;

/// Linux reports a closed end unasked, and macOS only when it is asked.
pub const HANG_UP: PollFlags = PollFlags::POLLHUP;

static WRITTEN: AtomicU64 = AtomicU64::new(0);

/// What a descriptor is open on.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum FileKind {
    File,
    Pipe,
    Socket,
    Other,
}

pub fn kind_of(fd: impl AsFd) -> FileKind {
    match fstat(fd).map(|stat| FileType::from_raw_mode(stat.st_mode)) {
        Ok(FileType::RegularFile) => FileKind::File,
        Ok(FileType::Fifo) => FileKind::Pipe,
        Ok(FileType::Socket) => FileKind::Socket,
        _ => FileKind::Other,
    }
}

/// Whether both are open on the same file, pipe or terminal.
pub fn is_same(one: impl AsFd, other: impl AsFd) -> bool {
    match (fstat(one), fstat(other)) {
        (Ok(one), Ok(other)) => (one.st_dev, one.st_ino) == (other.st_dev, other.st_ino),
        _ => false,
    }
}

/// A pipe whose reading end never waits.
pub fn for_polling() -> io::Result<(File, File)> {
    let (reader, writer) = io::pipe()?;
    set_waiting(&reader, false)?;
    Ok((OwnedFd::from(reader).into(), OwnedFd::from(writer).into()))
}

/// A pipe of which neither end waits.
pub fn nonblocking() -> io::Result<(File, File)> {
    let (reader, writer) = for_polling()?;
    set_waiting(&writer, false)?;
    Ok((reader, writer))
}

/// Whether reading or writing a pipe waits when it is empty or full.
pub fn set_waiting(pipe: impl AsFd, waits: bool) -> io::Result<()> {
    let flags = if waits { OFlag::empty() } else { OFlag::O_NONBLOCK };
    Ok(fcntl(pipe, FcntlArg::F_SETFL(flags)).map(drop)?)
}

pub fn is_appending(fd: impl AsFd) -> bool {
    fcntl(fd, FcntlArg::F_GETFL).is_ok_and(|flags| flags & libc::O_APPEND != 0)
}

/// The bytes that wait to be read from `fd`. On a terminal, only those of whole lines count.
pub fn unread(fd: impl AsFd) -> u64 {
    let mut count: libc::c_int = 0;
    // SAFETY: FIONREAD writes one int, and a failure leaves it as it is.
    unsafe { libc::ioctl(fd.as_fd().as_raw_fd(), libc::FIONREAD, &mut count) };
    count.max(0) as u64
}

/// How much of what was written to `fd` its reader has yet to take, where the system says that.
pub fn backlog(fd: impl AsFd) -> Option<u64> {
    (native::WRITER_SEES_UNREAD && kind_of(&fd) == FileKind::Pipe).then(|| unread(fd))
}

/// How much [`write_patiently`] has written in all. It shows that a slow reader is still reading.
pub fn bytes_written() -> u64 {
    WRITTEN.load(Ordering::Relaxed)
}

/// Whether the other end of a pipe or socket has been closed.
pub fn is_hung_up(fd: impl AsFd) -> bool {
    let mut fds = [PollFd::new(fd.as_fd(), HANG_UP)];
    // To macOS a terminal is an invalid descriptor here.
    poll(&mut fds, PollTimeout::ZERO) == Ok(1) && fds[0].revents() != Some(PollFlags::POLLNVAL)
}

/// Whether a write would go through, or fail, without waiting for a reader.
pub fn has_room(fd: impl AsFd) -> bool {
    wait_for_room(fd, PollTimeout::ZERO)
}

/// Returns false if the time ran out first.
pub fn wait_for_room(fd: impl AsFd, timeout: PollTimeout) -> bool {
    native::can_write(fd.as_fd(), timeout)
}

/// Waits until one of `fds`, which may be a terminal, can be read. Says of each whether it can.
pub fn wait_for_input(fds: &[BorrowedFd], timeout: PollTimeout) -> Vec<bool> {
    native::can_read(fds, timeout)
}

/// [`wait_for_input`] for what `poll` can wait for.
pub fn poll_for_input(fds: &[BorrowedFd], timeout: PollTimeout) -> Vec<bool> {
    let mut fds: Vec<_> = fds.iter().map(|&fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
    let _ = poll(&mut fds, timeout);
    fds.iter().map(|fd| fd.any() != Some(false)).collect()
}

/// An input that is at its end at once, even where there is no `/dev/null`.
pub fn empty_input() -> io::Result<File> {
    File::open("/dev/null").or_else(|_| Ok(OwnedFd::from(io::pipe()?.0).into()))
}

/// For output that nobody wants. With no `/dev/null`, it refuses what is written.
pub fn discarded_output() -> io::Result<File> {
    File::options().write(true).open("/dev/null").or_else(|_| File::open("/"))
}

/// Like `write_all`, but it also waits on a descriptor that somebody has made non-blocking.
pub fn write_patiently(fd: impl AsFd, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match nix::unistd::write(&fd, bytes) {
            Ok(0) => return Err(ErrorKind::WriteZero.into()),
            Ok(count) => {
                WRITTEN.fetch_add(count as u64, Ordering::Relaxed);
                bytes = &bytes[count..];
            }
            Err(Errno::EAGAIN) => _ = native::can_write(fd.as_fd(), PollTimeout::NONE),
            Err(Errno::EINTR) => {}
            Err(errno) => return Err(errno.into()),
        }
    }
    Ok(())
}

/// A second handle on the same open file, which commands don't inherit.
pub fn duplicate(fd: impl AsFd) -> io::Result<File> {
    Ok(fd.as_fd().try_clone_to_owned()?.into())
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn a_full_pipe_that_does_not_block_is_waited_for() {
        let (mut reader, writer) = io::pipe().unwrap();
        set_waiting(&writer, false).unwrap();
        while nix::unistd::write(&writer, &[0; 512]).is_ok() {}
        let filled = unread(&reader) as usize;
        let writing = std::thread::spawn(move || write_patiently(writer, &vec![1; 1 << 20]));
        assert_eq!(reader.read_to_end(&mut Vec::new()).unwrap(), filled + (1 << 20));
        writing.join().unwrap().unwrap();
    }
}
