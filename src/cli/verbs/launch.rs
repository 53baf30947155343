//! The forms that make a timer from flags: a run, `--detach`, `--dry-run`, `create` and `startat`.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::Path;

use anyhow::{Result, bail};
use jiff::Timestamp;
use nix::unistd::{getpid, getppid};

use super::lifecycle::{OnCancel, start_each, start_timer, tell_what_still_runs};
use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::new_timer::{Lifetime, NewTimer, read_time, warn_of_missing_program};
use crate::cli::parse::Run;
use crate::cli::parse::arguments::{Create, Launch, LaunchOptions, StartAt};
use crate::cli::print::print;
use crate::runner::{self, foreground, wall_now};
use crate::schedule::Preview;
use crate::store::{Location, Obstacle, Registry, claim};
use crate::streams::{Destination, stream_lock};
use crate::sys::{pipe, processes};
use crate::timer::{Id, Refusal, Settings, Text};
use crate::when::{moment, zone};
use crate::{message, operations};

impl Run for Launch {
    fn run(self) -> Result<Exit> {
        launch(self, None)
    }
}

impl Run for Create {
    fn run(self) -> Result<Exit> {
        let new = NewTimer::gather(self.flags, None)?;
        let settings = new.resolve(wall_now(), Lifetime::Stored)?;
        let choice = NameChoice::of(&new, self.replace)?;
        warn_of_missing_program(&settings);
        let ((settings, _intent), _) = store(&Registry::create()?, settings, choice, false)?;
        say_what_was_made(&settings);
        print_name(&settings)
    }
}

impl Run for StartAt {
    fn run(self) -> Result<Exit> {
        let names = self.timers.names();
        let Some(first) = names.first() else { return launch(self.launch, Some(self.when)) };
        let new = NewTimer::gather(self.launch.flags, None)?;
        let LaunchOptions { detach, dry_run, json, .. } = self.launch.options;
        if detach || json || dry_run.is_some() || !new.has_nothing_but(Id::TimeZone) {
            let reason = "is taken for a timer's name, which can't go with a command or its flags: put a WHEN of several words in quotes, and a command after '--'";
            bail!(Refusal::bad_value("startat:", first.as_str(), reason));
        }
        let now = wall_now();
        let given_zone = new.zone()?;
        // WHEN is read for each timer, since each has its own zone.
        start_each(&names, |settings| {
            let zone = given_zone.as_ref().unwrap_or(settings.zone());
            read_time("startat", &self.when, false, |text| moment::upcoming(text, now, zone))
                .map(Some)
        })
    }
}

/// `when` is the operand of `startat`.
fn launch(Launch { flags, options }: Launch, when: Option<Text>) -> Result<Exit> {
    let lifetime = if options.detach { Lifetime::Stored } else { Lifetime::Foreground };
    if !options.detach && options.dry_run.is_none() {
        if options.json {
            let name = flags.given.iter().find(|(property, _)| property.id == Id::Name);
            let name = name.and_then(|(_, values)| values.last()?.as_os_str().to_str());
            message::use_json(name.unwrap_or("mtimer"));
            stream_lock::begin_alone();
        }
        // Not even a warning about the flags may hold a timer up.
        message::use_queue();
    }
    let new = NewTimer::gather(flags, when)?;
    let now = match &options.from {
        Some(from) => new.pretended_time(from, wall_now())?,
        None => wall_now(),
    };
    let settings = new.resolve(now, lifetime)?;
    if let Some(count) = options.dry_run {
        warn_of_missing_program(&settings);
        return preview(&settings, now, count.get());
    }
    if settings.timer_fcn.is_none() {
        bail!(Refusal::usage(
            "there is no command to run: put one after the flags, as in 'mtimer --every 5s date'"
        ));
    }
    match lifetime {
        Lifetime::Foreground => {
            if settings.may_begin_with_wait() {
                warn_of_missing_program(&settings);
            }
            foreground::run(settings, new.has(Id::Name), new.has(Id::Directory), None)
                .map(Exit::from)
        }
        Lifetime::Stored => detach(settings, NameChoice::of(&new, options.replace)?),
    }
}

/// Which name a timer is stored under.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum NameChoice {
    FreeNumber,
    OwnName,
    /// Its own, in place of any stored timer that has it.
    Replacing,
}

impl NameChoice {
    fn of(new: &NewTimer, replaces: bool) -> Result<NameChoice, Refusal> {
        match (new.has(Id::Name), replaces) {
            (true, true) => Ok(NameChoice::Replacing),
            (true, false) => Ok(NameChoice::OwnName),
            (false, false) => Ok(NameChoice::FreeNumber),
            (false, true) => Err(Refusal::usage(
                "--replace needs the name of the timer to replace: add --name NAME",
            )),
        }
    }
}

/// Also says whether the timer is new, or has replaced one.
fn store(
    registry: &Registry,
    settings: Settings,
    choice: NameChoice,
    will_start: bool,
) -> Result<(operations::Stored, OnCancel)> {
    let replace = || {
        let awaited = [settings.name.clone()];
        ctrl_c::during(
            || operations::replace(registry, &settings, will_start),
            move || tell_what_still_runs(&awaited, false),
        )
    };
    if choice == NameChoice::Replacing
        && let Some(replaced) = replace()?
    {
        return Ok((replaced, OnCancel::Keep));
    }
    let stored =
        operations::store(registry, settings.clone(), choice != NameChoice::FreeNumber, will_start);
    // Another `--replace` may have made it meanwhile.
    if stored.is_err()
        && choice == NameChoice::Replacing
        && let Some(replaced) = replace()?
    {
        return Ok((replaced, OnCancel::Keep));
    }
    Ok((stored?, OnCancel::Delete))
}

pub fn detach(settings: Settings, choice: NameChoice) -> Result<Exit> {
    // These are checked before the timer is stored, so that a mistake leaves no timer behind.
    Destination::of_log(&settings)?;
    Destination::of_output(&settings)?;
    claim::check_startable(&settings)?;
    if settings.output.is_none() && looks_like_data_file() {
        let advice = "only the timer's name goes to the file that standard output is redirected to: for the command's output, use --output FILE";
        message::warning_for(&settings, advice);
    }
    let registry = Registry::create()?;
    let ((settings, _intent), on_cancel) = store(&registry, settings, choice, true)?;
    say_what_was_made(&settings);
    let started = start_timer(&registry, &registry.get(&settings.name)?, None, on_cancel);
    // Even if StartFcn failed: the timer exists, and its log says why.
    print_name(&settings)?;
    // Another `--replace` may have started it first.
    let was_beaten = |error: &anyhow::Error| {
        error.downcast_ref() == Some(&Obstacle::AlreadyRunning.refusal(&settings.name, "start"))
    };
    match started {
        // The start has said this already of a timer that follows the wall clock.
        Ok(first_run) if !settings.follows_wall_clock() => {
            message::first_firing(first_run, wall_now(), &settings);
        }
        Err(error) if choice != NameChoice::Replacing || !was_beaten(&error) => return Err(error),
        _ => {}
    }
    Ok(Exit::SUCCESS)
}

/// Whether standard output has been sent to a file for this very command, as if to collect its data.
/// A script's own log is inherited, `>name` keeps the name, and a wrapper's file is a temporary one.
fn looks_like_data_file() -> bool {
    let path = processes::standard_output_of(getpid());
    let is_inherited = path.is_none() || path == processes::standard_output_of(getppid());
    let name = path.as_deref().and_then(Path::file_name).unwrap_or_default().to_string_lossy();
    let is_temporary = name.starts_with('.') || name.ends_with("(deleted)");
    let has_data_ending =
        [".csv", ".tsv", ".dat", ".log", ".jsonl"].iter().any(|ending| name.ends_with(ending));
    pipe::kind_of(io::stdout()) == pipe::FileKind::File
        && !(is_inherited || is_temporary)
        && (has_data_ending || pipe::is_appending(io::stdout()))
}

/// Lets somebody at a terminal check a timer that nobody is going to watch.
fn say_what_was_made(settings: &Settings) {
    if settings.quiet || settings.has_endless_run || !io::stderr().is_terminal() {
        return;
    }
    let mut words = settings.schedule_for(true);
    if settings.cron.is_some() {
        words = format!("on cron '{words}'");
    }
    if settings.stops_early_at_failure() {
        words += ", and stops for good at a failed run unless it has --keep-going";
    } else if settings.repeats() {
        words += ", and goes on after a failed run";
    }
    message::info(format_args!("{}: runs {words}", settings.name));
}

fn print_name(settings: &Settings) -> Result<Exit> {
    print(format!("{}\n", settings.name.as_str()))
}

fn preview(settings: &Settings, from: Timestamp, count: usize) -> Result<Exit> {
    let (start, _) = runner::start_conditions(
        settings,
        Default::default(),
        Location::find().ok().as_ref(),
        wall_now(),
    );
    let mut firings = Preview::new(settings, start, from).take(count).peekable();
    if firings.peek().is_none() {
        message::warning_for(settings, "this timer would stop before its first run");
    }
    let mut stdout = BufWriter::new(io::stdout().lock());
    for firing in firings {
        writeln!(stdout, "{}", zone::rfc3339(firing, settings.zone()))?;
    }
    stdout.flush()?;
    Ok(Exit::SUCCESS)
}
