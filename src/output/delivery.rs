//! Writes a command's output to a reader that may stall, so that mtimer can end at any moment
//! without leaving half a line, and knows how much it has left out.
//!
//! A pipe takes a short write whole or not at all. So output goes in short pieces of whole lines,
//! each once there is room for it.

use std::io;
use std::os::fd::BorrowedFd;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use nix::libc::PIPE_BUF;

use super::lines::whole_lines;
use crate::streams::stream_lock;
use crate::sys::pipe::{self, FileKind};

/// How soon a writer that is waiting for room notices that it is to give up.
const GIVE_UP_POLL_MILLIS: u8 = 200;

/// What all of a timer's writers share.
#[derive(Default)]
pub struct Shortfall {
    has_given_up: AtomicBool,
    bytes: AtomicU64,
}

impl Shortfall {
    /// From now on, what a reader has no room for is counted and dropped.
    pub fn give_up(&self) {
        self.has_given_up.store(true, Ordering::SeqCst);
    }

    pub fn bytes(&self) -> u64 {
        self.bytes.load(Ordering::SeqCst)
    }
}

#[derive(Default)]
pub struct Delivery {
    /// The beginning of a line, held back while the reader is behind.
    unfinished: Vec<u8>,
    /// Once something has been left out, so is the rest. A gap would be worse than an early end.
    is_dropping: bool,
}

impl Delivery {
    pub fn is_holding_back(&self) -> bool {
        !self.unfinished.is_empty()
    }

    pub fn write(
        &mut self,
        reader: BorrowedFd,
        bytes: &[u8],
        shortfall: &Shortfall,
    ) -> io::Result<()> {
        if matches!(pipe::kind_of(reader), FileKind::File) {
            return stream_lock::write(reader, bytes);
        }
        let bytes = [&std::mem::take(&mut self.unfinished), bytes].concat();
        let (lines, unfinished) = bytes.split_at(whole_lines(&bytes));
        self.send(reader, lines, shortfall)?;
        self.unfinished = unfinished.to_vec();
        let keeps_up =
            || pipe::backlog(reader).map_or_else(|| pipe::has_room(reader), |bytes| bytes == 0);
        if unfinished.len() >= PIPE_BUF || keeps_up() {
            self.flush(reader, shortfall)?;
        }
        Ok(())
    }

    pub fn flush(&mut self, reader: BorrowedFd, shortfall: &Shortfall) -> io::Result<()> {
        let unfinished = std::mem::take(&mut self.unfinished);
        self.send(reader, &unfinished, shortfall)
    }

    fn send(
        &mut self,
        reader: BorrowedFd,
        mut bytes: &[u8],
        shortfall: &Shortfall,
    ) -> io::Result<()> {
        if bytes.is_empty() {
            return Ok(());
        }
        let send = || {
            while !bytes.is_empty() && !self.is_dropping {
                if !pipe::wait_for_room(reader, GIVE_UP_POLL_MILLIS.into()) {
                    self.is_dropping = shortfall.has_given_up.load(Ordering::SeqCst);
                    continue;
                }
                let most = &bytes[..bytes.len().min(PIPE_BUF)];
                let length = if most.contains(&b'\n') { whole_lines(most) } else { most.len() };
                pipe::write_patiently(reader, &bytes[..length])?;
                bytes = &bytes[length..];
            }
            shortfall.bytes.fetch_add(bytes.len() as u64, Ordering::SeqCst);
            Ok(())
        };
        stream_lock::take(reader, true, send).unwrap_or(Ok(()))
    }
}
