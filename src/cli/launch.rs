//! The forms that make a timer from flags: a run, `--detach`, `--dry-run` and `create`.

use std::ffi::OsStr;
use std::io::{self, BufWriter, Write};
use std::os::unix::ffi::OsStrExt;

use anyhow::{Result, bail};
use clap::ArgMatches;
use jiff::Timestamp;

use super::flags::Flags;
use super::{Exit, command, lifecycle, print, value};
use crate::journal::{LogFile, say};
use crate::registry::{Kind, Record, Registry};
use crate::runner::{self, background, foreground, wall_now};
use crate::schedule::Preview;
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;
use crate::when::{trim, zone};

pub fn run(matches: &ArgMatches, when: Option<&OsStr>) -> Result<Exit> {
    let flags = Flags::gather(matches, when)?;
    let detach = matches.get_flag(command::DETACH);
    let now = flags.pretended_time(wall_now())?;
    let settings = flags.resolve(now, detach)?;
    if let Some(count) = value(matches, command::DRY_RUN) {
        return preview(&settings, now, count);
    }
    if settings.timer_fcn.is_none() {
        bail!(Refusal::usage(
            "there is no command to run: put one after '--', or give --timer-fcn"
        ));
    }
    if !detach {
        return foreground::run(settings, flags.has("Name")).map(Exit::from);
    }
    // Found now, these leave no timer behind.
    LogFile::of(&settings)?;
    background::check_startable(&settings)?;
    let settings = store(settings, flags.has("Name"))?;
    let started = lifecycle::start_stored(&settings, None);
    // Even if StartFcn failed: the timer exists, and its log says why.
    print(format!("{}\n", settings.name.as_str()))?;
    started
}

pub fn create(matches: &ArgMatches) -> Result<Exit> {
    let flags = Flags::gather(matches, None)?;
    let settings = store(flags.resolve(wall_now(), true)?, flags.has("Name"))?;
    print(format!("{}\n", settings.name.as_str()))
}

fn store(settings: Settings, named: bool) -> Result<Settings> {
    let registry = Registry::open()?;
    let (guard, folder) = registry.reserve(named.then_some(&settings.name))?;
    let record = Record::new(Kind::Background, Settings { name: folder.name.clone(), ..settings });
    record.save(&folder).inspect_err(|_| drop(registry.remove(&folder, &guard)))?;
    Ok(record.settings)
}

fn preview(settings: &Settings, from: Timestamp, count: &OsStr) -> Result<Exit> {
    let Ok(wanted @ 1..) = trim(&count.to_string_lossy()).parse() else {
        bail!(Refusal::bad_value(
            "--dry-run",
            count.as_bytes(),
            "is not a count: write a whole number from 1, as in --dry-run=10"
        ));
    };
    let (start, _) = runner::conditions(settings, None, None);
    let mut firings = Preview::new(settings, start, from).take(wanted).peekable();
    if firings.peek().is_none() {
        say::warning_for(settings, "this timer would stop before its first run");
    }
    let mut stdout = BufWriter::new(io::stdout().lock());
    for firing in firings {
        writeln!(stdout, "{}", zone::rfc3339(firing, settings.zone()))?;
    }
    stdout.flush()?;
    Ok(Exit::SUCCESS)
}
