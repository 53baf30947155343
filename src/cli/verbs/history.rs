//! `logs` and `report`.

use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, bail};

use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::{Logs, Report};
use crate::cli::print::{self, print, print_json};
use crate::journal::rotating::{Reader, Stream};
use crate::journal::say;
use crate::registry::{Registry, State, Timer};
use crate::report::lines::{self, Skipped};
use crate::report::summary::{Selection, Summaries};
use crate::report::summary_text;
use crate::sys::{describe, pipe};
use crate::timer::choice::StopReason;
use crate::timer::refusal::Refusal;
use crate::timer::text::printable;

const FOLLOW_INTERVAL: Duration = Duration::from_millis(50);
const BUFFER: usize = 64 * 1024;

impl Run for Logs {
    fn run(self) -> Result<Exit> {
        let timer = Registry::open()?.get(&self.timer.name)?;
        if timer.is_foreground() {
            bail!(Refusal::new(format!(
                "{}: a foreground timer keeps no output: it goes where the timer was started",
                timer.folder.name
            )));
        }
        let mut output =
            BufReader::with_capacity(BUFFER, Reader::new(&timer.folder.files, Stream::Output));
        let mut stdout = io::stdout().lock();
        if self.follow {
            ctrl_c::ends_the_verb();
        }
        loop {
            // Asked before reading, so that the last words of a timer that stops are not missed.
            let more_to_come = self.follow && matches!(timer.folder.state()?, State::Running(_));
            io::copy(&mut output, &mut stdout)?;
            stdout.flush()?;
            if !more_to_come {
                return Ok(Exit::SUCCESS);
            }
            if pipe::is_hung_up(&stdout) {
                bail!(io::Error::from(io::ErrorKind::BrokenPipe));
            }
            std::thread::sleep(FOLLOW_INTERVAL);
        }
    }
}

impl Run for Report {
    fn run(self) -> Result<Exit> {
        let (summaries, skipped, state) = match &self.file {
            Some(path) => {
                let only = self.name.map(|name| Selection::Only(name.as_str().to_owned()));
                let (summaries, skipped) =
                    read_file(path.as_ref(), only.unwrap_or(Selection::EachName))?;
                (summaries, skipped, None)
            }
            None => {
                let timer = Registry::open()?
                    .get(&self.name.ok_or_else(|| Refusal::usage("name a timer"))?)?;
                let (mut summaries, skipped) = read_timer(&timer)?;
                if timer.instance().is_none() {
                    summaries.timers.iter_mut().for_each(|summary| summary.close_as_lost());
                }
                let state = match timer.state {
                    State::Running(_) => Some("running"),
                    State::Stopped(stopped) => (stopped.status.stop_reason
                        == Some(StopReason::Lost))
                    .then_some("lost: its process was killed"),
                };
                (summaries, skipped, state)
            }
        };
        skipped.describe().into_iter().for_each(say::warning);
        if self.json {
            return print_json(&summaries.to_json(&skipped));
        }
        if summaries.timers.is_empty() {
            return print("no events\n");
        }
        let width = print::width();
        for (index, summary) in summaries.timers.iter().enumerate() {
            print(format!(
                "{}{}",
                if index == 0 { "" } else { "\n" },
                summary_text::render(summary, state, width)
            ))?;
        }
        Ok(Exit::SUCCESS)
    }
}

fn read_timer(timer: &Timer) -> Result<(Summaries, Skipped)> {
    let name = &timer.folder.name;
    if !timer.is_foreground() {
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
