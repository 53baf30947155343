//! Adds to the logs of a timer that is not running. Nobody waits for these events, so failures are
//! passed over.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use jiff::Timestamp;
use nix::fcntl::OFlag;

use super::line::{self, EventKind, Line};
use crate::streams::destination::is_ordinary_file;
use crate::streams::rotating::Stream;
use crate::streams::{Destination, Rotating};
use crate::sys::folder::Folder;
use crate::timer::{Event, Run, Settings};

/// How far back a log is searched for the run's end.
const SEARCHED_BYTES: u64 = 1 << 20;

/// Adds a `lost` event for `run` to each log that has not got its end, so it is safe to repeat.
/// `folder` is the timer's own.
pub fn record_loss(run: Run, settings: &Settings, folder: &Folder) {
    let mut line = Vec::new();
    line::write(&mut line, Timestamp::now(), &Event::Lost(run), 0, settings);
    write(&line, settings, folder, |log, name| matches!(has_end(log, run, name), Ok(false)));
}

/// `ticks` is how many the timer had reported before these events.
pub fn append(events: &[Event], mut ticks: u64, settings: &Settings, folder: &Folder) {
    let mut lines = Vec::new();
    for event in events {
        ticks += event.ticks();
        line::write(&mut lines, Timestamp::now(), event, ticks, settings);
    }
    write(&lines, settings, folder, |_, _| true);
}

/// Appends `lines` to the timer's own log and to its Log, where `lacks_them` says so. That is given
/// the log, and the timer's name if others may share the log.
fn write(
    lines: &[u8],
    settings: &Settings,
    folder: &Folder,
    lacks_them: impl Fn(File, Option<&str>) -> bool,
) {
    let own = folder.file(Stream::Events.current_name(), OFlag::O_RDONLY);
    if own.is_ok_and(|file| lacks_them(file, None)) {
        let _ = Rotating::open(folder, Stream::Events).and_then(|mut log| log.write(lines));
    }
    if settings.log.as_ref().is_some_and(|log| is_ordinary_file(log.0.as_path()))
        && let Ok(Some(Destination::File(mut log))) = Destination::of_log(settings)
        && log.open_to_read().is_ok_and(|file| lacks_them(file, Some(settings.name.as_str())))
    {
        let _ = log.append_lines(lines);
    }
}

/// Whether the log's latest event about a run is the end of `run`. `name` picks the timer in a log
/// that others may share.
fn has_end(mut log: File, run: Run, name: Option<&str>) -> io::Result<bool> {
    log.seek(SeekFrom::Start(log.metadata()?.len().saturating_sub(SEARCHED_BYTES)))?;
    let mut tail = Vec::new();
    log.take(SEARCHED_BYTES).read_to_end(&mut tail)?;
    for text in tail.rsplit(|&byte| byte == b'\n') {
        let Ok(line) = serde_json::from_slice::<Line>(text) else { continue };
        if name.is_some_and(|name| line.name != name) {
            continue;
        }
        match line.event {
            EventKind::Run => return Ok(false),
            EventKind::Start | EventKind::Finish | EventKind::Lost => {
                return Ok(line.task == Some(run.number) && line.attempt == Some(run.attempt));
            }
            _ => {}
        }
    }
    Ok(false)
}
