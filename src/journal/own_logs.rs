//! The output and the events that a timer keeps in its own folder.

use std::io;
use std::sync::Mutex;

use jiff::Timestamp;

use super::output_log::OutputLog;
use super::rotating::{Rotating, Stream};
use crate::sys::folder::Folder;
use crate::sys::thread::lock;

/// Several threads write to these. Until they have a folder, what they are given is dropped.
#[derive(Default)]
pub struct OwnLogs {
    output: Mutex<Option<OutputLog>>,
    events: Mutex<Option<Rotating>>,
}

impl OwnLogs {
    pub fn open_in(&self, folder: &Folder) -> io::Result<()> {
        *lock(&self.output) = Some(OutputLog::open(folder)?);
        *lock(&self.events) = Some(Rotating::open(folder, Stream::Events)?);
        Ok(())
    }

    /// `due` names the run that printed `bytes`, if one did.
    pub(super) fn keep_output(&self, bytes: &[u8], due: Option<Timestamp>) {
        if let Some(log) = &mut *lock(&self.output) {
            log.keep(bytes, due);
        }
    }

    pub(super) fn keep_events(&self, lines: &[u8]) -> io::Result<()> {
        lock(&self.events).as_mut().map_or(Ok(()), |log| log.write(lines))
    }
}
