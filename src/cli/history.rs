//! `logs` and `report`.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};
use clap::ArgMatches;

use super::{Exit, command, name, names, print, print_json, value};
use crate::journal::rotating::{Reader, Stream};
use crate::journal::say;
use crate::registry::{Kind, Registry, State, Timer};
use crate::report::lines::{self, Skipped};
use crate::report::summary::{Selection, Summaries};
use crate::report::summary_text;
use crate::sys::{describe, terminal};
use crate::timer::choice::StopReason;
use crate::timer::refusal::Refusal;
use crate::timer::text::printable;

const FOLLOW_INTERVAL: Duration = Duration::from_millis(50);
const BUFFER: usize = 64 * 1024;

pub fn logs(matches: &ArgMatches) -> Result<Exit> {
    let timer = Registry::open()?.get(&name(matches)?)?;
    if is_foreground(&timer) {
        bail!(Refusal::new(format!(
            "{}: a foreground timer keeps no output: it goes where the timer was started",
            timer.folder.name
        )));
    }
    let mut output =
        BufReader::with_capacity(BUFFER, Reader::new(&timer.folder.files, Stream::Output));
    let mut stdout = io::stdout().lock();
    loop {
        // Asked before reading, so that the last words of a timer that stops are not missed.
        let more_to_come =
            matches.get_flag(command::FOLLOW) && matches!(timer.folder.state()?, State::Running(_));
        io::copy(&mut output, &mut stdout)?;
        stdout.flush()?;
        if !more_to_come {
            return Ok(Exit::SUCCESS);
        }
        if terminal::is_hung_up(&stdout) {
            bail!(io::Error::from(io::ErrorKind::BrokenPipe));
        }
        std::thread::sleep(FOLLOW_INTERVAL);
    }
}

pub fn report(matches: &ArgMatches) -> Result<Exit> {
    let (summaries, skipped, state) = match value(matches, command::FILE) {
        Some(path) => {
            let only = names(matches)?.pop().map(|name| Selection::Only(name.as_str().to_owned()));
            let (summaries, skipped) =
                read_file(path.as_ref(), only.unwrap_or(Selection::EachName))?;
            (summaries, skipped, None)
        }
        None => {
            let timer = Registry::open()?.get(&name(matches)?)?;
            let (summaries, skipped) = read_timer(&timer)?;
            let state = match timer.state {
                State::Running(_) => Some("running"),
                State::Stopped(status) => (status.stop_reason == Some(StopReason::Lost))
                    .then_some("lost: its process was killed"),
            };
            (summaries, skipped, state)
        }
    };
    skipped.describe().into_iter().for_each(say::warning);
    if matches.get_flag(command::JSON) {
        return print_json(&summaries.to_json(&skipped));
    }
    if summaries.timers.is_empty() {
        return print("no events\n");
    }
    let columns = std::env::var("COLUMNS").ok().and_then(|columns| columns.parse().ok());
    let width = terminal::width(io::stdout()).or(columns).unwrap_or(80).clamp(20, 500);
    for (index, summary) in summaries.timers.iter().enumerate() {
        print(format!(
            "{}{}",
            if index == 0 { "" } else { "\n" },
            summary_text::render(summary, state, width)
        ))?;
    }
    Ok(Exit::SUCCESS)
}

fn is_foreground(timer: &Timer) -> bool {
    timer.record.as_ref().is_ok_and(|record| record.kind == Kind::Foreground)
}

fn read_timer(timer: &Timer) -> Result<(Summaries, Skipped)> {
    let name = &timer.folder.name;
    if !is_foreground(timer) {
        return Ok(summarize(
            Reader::new(&timer.folder.files, Stream::Events),
            Selection::AllAs(name.as_str().to_owned()),
        )?);
    }
    match timer
        .record
        .as_ref()
        .ok()
        .and_then(|record| record.settings.log.as_ref())
        .map(|log| log.0.as_path())
    {
        Some(log) if log.is_file() && !log.starts_with("/dev") => {
            read_file(log, Selection::Only(name.as_str().to_owned()))
        }
        _ => bail!(Refusal::new(format!(
            "{name}: a foreground timer keeps no events: start it with --log FILE"
        ))),
    }
}

fn read_file(path: &Path, selection: Selection) -> Result<(Summaries, Skipped)> {
    let refuse = |why: String| {
        Refusal::new(format!(
            "cannot read the log {}: {why}",
            printable(path.as_os_str().as_bytes())
        ))
    };
    let read = if path == Path::new("-") {
        summarize(io::stdin(), selection)
    } else {
        File::open(path).and_then(|file| summarize(file, selection))
    };
    let (summaries, skipped) = read.map_err(|error| refuse(describe(&error)))?;
    if skipped.unreadable > 0 && skipped.total() == skipped.lines {
        bail!(refuse(format!(
            "it is not JSON Lines as --log writes them: {}",
            skipped.describe().unwrap_or_default()
        )));
    }
    Ok((summaries, skipped))
}

fn summarize(log: impl Read, selection: Selection) -> io::Result<(Summaries, Skipped)> {
    let mut summaries = Summaries::new(selection);
    let skipped = lines::read(BufReader::with_capacity(BUFFER, log), &mut summaries)?;
    Ok((summaries, skipped))
}
