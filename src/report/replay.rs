//! Works out from a timer's events what a status of format version 1 doesn't say.

use std::io::{BufRead, BufReader};

use jiff::Timestamp;

use super::following::Reader;
use crate::journal::event_line::{Kind, Line};
use crate::journal::rotating::Stream;
use crate::sys::folder::Folder;
use crate::timer::results::RunResult;
use crate::timer::status::Details;

pub fn details(folder: &Folder) -> Details {
    let mut details = Details::default();
    let lines = BufReader::new(Reader::new(folder, Stream::Events)).split(b'\n');
    for bytes in lines.map_while(Result::ok) {
        if let Ok(line) = serde_json::from_slice(&bytes) {
            add(&mut details, &line);
        }
    }
    details
}

fn add(details: &mut Details, line: &Line) -> Option<()> {
    let (time, results): (Timestamp, _) = (line.time.parse().ok()?, &mut details.results);
    match line.event {
        Kind::Start => details.tasks_failed = 0,
        Kind::Run if line.attempt == Some(1) => {
            results.began(line.scheduled.as_ref()?.parse().ok()?, time)
        }
        Kind::Finish if line.interrupted.is_some() => results.add(RunResult::Interrupted),
        Kind::Finish if line.exit_code == Some(0) => results.succeeded(time),
        Kind::Finish if line.retry_in.is_none() => {
            let (task, code) = (line.task?, line.exit_code?);
            details.tasks_failed += 1;
            results.failed(code as u8, &format!("run {task} failed with status {code}"), time);
        }
        Kind::Error => {
            results.note_error(
                line.message.as_ref().filter(|message| !message.starts_with("ErrorFcn"))?,
                time,
            );
        }
        _ => {}
    }
    Some(())
}
