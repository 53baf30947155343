//! The terminal that `--pty` gives one run. What is written to it goes on to the run's usual pipe.

use std::fs::File;
use std::io::{self, Read, Write};
use std::os::fd::AsFd;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use nix::poll::PollTimeout;
use nix::pty::{Winsize, openpty};
use nix::sys::termios::{OutputFlags, SetArg, tcgetattr, tcsetattr};

use super::terminal::Size;
use super::text::Responder;
use crate::sys::pipe;
use crate::sys::thread::{self, Waker};

/// How much is still passed on when the run has ended. It is more than a terminal holds, and ends
/// the flood of a process that was left behind.
const LAST_BYTES: usize = 256 * 1024;
/// Only a stalled reader takes this long.
const CLOSE_TIMEOUT: Duration = Duration::from_secs(5);

/// Dropping it passes on the rest, and hangs up.
pub struct Pty {
    /// The command's side. While this is open, the other side doesn't see a hang-up.
    pub terminal: Arc<File>,
    run_ended: Waker,
    has_finished: mpsc::Receiver<()>,
}

impl Pty {
    pub fn open(size: Size, output: Arc<File>) -> io::Result<Pty> {
        let window =
            Winsize { ws_row: size.rows, ws_col: size.columns, ws_xpixel: 0, ws_ypixel: 0 };
        let pair = openpty(&window, None)?;
        // Unlike the originals, these copies are closed at exec.
        let master = pipe::duplicate(pair.master)?;
        let terminal = pipe::duplicate(pair.slave)?;
        pipe::set_waiting(&master, false)?;
        // The output may go on to a file, where a line should end in a plain newline.
        let mut modes = tcgetattr(&terminal)?;
        modes.output_flags.remove(OutputFlags::ONLCR);
        tcsetattr(&terminal, SetArg::TCSANOW, &modes)?;

        let run_ended = Waker::new()?;
        let (finished, has_finished) = mpsc::channel();
        let waker = run_ended.clone();
        thread::spawn(move || {
            pass_on(master, &output, &waker, Responder::new(size));
            let _ = finished.send(());
        })?;
        Ok(Pty { terminal: Arc::new(terminal), run_ended, has_finished })
    }
}

impl Drop for Pty {
    fn drop(&mut self) {
        self.run_ended.wake();
        let _ = self.has_finished.recv_timeout(CLOSE_TIMEOUT);
    }
}

fn pass_on(mut master: File, output: &File, run_ended: &Waker, mut responder: Responder) {
    let mut bytes = [0; 4096];
    let mut left = LAST_BYTES;
    while left > 0 {
        let ready = pipe::wait_for_input(&[master.as_fd(), run_ended.as_fd()], PollTimeout::NONE);
        let has_ended = ready.get(1) == Some(&true);
        match master.read(&mut bytes) {
            Ok(count @ 1..) if pipe::write_patiently(output, &bytes[..count]).is_ok() => {
                // This never waits, so a command that reads no answers loses them.
                let _ = master.write_all(responder.respond(&bytes[..count]).as_bytes());
                left = left.saturating_sub(if has_ended { count } else { 0 });
            }
            Err(error) if error.kind() == io::ErrorKind::WouldBlock && !has_ended => {}
            _ => return,
        }
    }
}
