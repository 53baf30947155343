//! Keeps what a background timer and its commands print.
//!
//! They write to a pipe and not to the file itself, so that even one endless run is rotated.

use std::fs::File;
use std::io::{self, PipeReader, PipeWriter, Read};
use std::os::fd::AsFd;
use std::thread::JoinHandle;

use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::unistd::{dup2_stderr, dup2_stdout};

use super::rotating::SharedLog;
use crate::sys::thread::lock;
use crate::sys::{describe, pipe};

const CHUNK: usize = 64 * 1024;
/// Enough to empty the largest pipe, without keeping up with a process that goes on writing.
const LAST_CHUNKS: usize = 16;

pub struct Capture {
    /// Closing it tells the thread to finish.
    stay: PipeWriter,
    thread: JoinHandle<PipeReader>,
}

impl Capture {
    /// Redirects this process's standard output and error into `file`.
    pub fn begin(file: SharedLog) -> io::Result<Capture> {
        let (output, writer) = io::pipe()?;
        let (dismissed, stay) = io::pipe()?;
        let thread = std::thread::Builder::new().spawn(move || copy(output, &dismissed, file))?;
        dup2_stdout(&writer)?;
        dup2_stderr(&writer)?;
        Ok(Capture { stay, thread })
    }

    /// Returns once everything printed so far is in the file.
    pub fn finish(self) -> io::Result<()> {
        let null = File::options().write(true).open("/dev/null")?;
        dup2_stdout(&null)?;
        dup2_stderr(&null)?;
        drop(self.stay);
        if let Some(output) = self.thread.join().ok().filter(|output| !pipe::is_hung_up(output)) {
            // A command left a process running, which SIGPIPE would kill at its next word.
            duct::cmd!("cat").dir("/").stdin_file(output).stdout_null().start()?;
        }
        Ok(())
    }
}

fn copy(mut output: PipeReader, dismissed: &PipeReader, file: SharedLog) -> PipeReader {
    let mut buffer = vec![0; CHUNK];
    let mut lost: Option<(usize, String)> = None;
    let mut last_chunks = LAST_CHUNKS;
    while last_chunks > 0 {
        let mut fds =
            [output.as_fd(), dismissed.as_fd()].map(|fd| PollFd::new(fd, PollFlags::POLLIN));
        if poll(&mut fds, PollTimeout::NONE).is_err() {
            continue;
        }
        let [readable, finishing] = fds.map(|fd| fd.any() == Some(true));
        last_chunks -= usize::from(finishing);
        let Some(count @ 1..) = readable.then(|| output.read(&mut buffer).unwrap_or(0)) else {
            break;
        };
        // On a full disk the pipe is still emptied, or the commands would hang.
        lost.take_if(|(bytes, cause)| {
            lock(&file)
                .write(
                    format!("\nmtimer: warning: {bytes} bytes of output were lost: {cause}\n")
                        .as_bytes(),
                )
                .is_ok()
        });
        if let Err(error) = lock(&file).write(&buffer[..count]) {
            lost.get_or_insert((0, describe(&error))).0 += count;
        }
    }
    output
}
