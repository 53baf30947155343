//! `watch`, which turns the flags of procps's watch into a timer and a view of it.

use std::ffi::OsStr;

use anyhow::{Result, bail};

use crate::cli::exit::Exit;
use crate::cli::new_timer::{Lifetime, NewTimer};
use crate::cli::parse::arguments::{Since, Watch};
use crate::cli::parse::{NOT_FOR_WATCH, Run};
use crate::runner::{foreground, wall_now};
use crate::sys::terminal;
use crate::timer::outcome::code;
use crate::timer::{Choice, Command, ExecutionMode, Id, Refusal, Settings, Text};
use crate::watch::{Differences, Options, View};
use crate::when::duration;
use crate::{exec, message};

const INTERVAL_VARIABLE: &str = "WATCH_INTERVAL";
const DEFAULT_INTERVAL: &str = "2";
/// What `-n 0` stands for, as in procps's watch.
const SHORTEST_INTERVAL: &str = "0.1";
/// Shorter than other timers' Grace, so that quitting is quick even if the command ignores SIGTERM.
const GRACE: &str = "1";

impl Run for Watch {
    fn run(mut self) -> Result<Exit> {
        message::use_queue();
        let words = std::mem::take(&mut self.flags.words);
        let mut new = NewTimer::gather(std::mem::take(&mut self.flags), None)?;
        if let Some(flag) = NOT_FOR_WATCH.iter().find_map(|&id| new.label(id)) {
            bail!(Refusal::usage(format!(
                "{flag} has no place in watch: 'mtimer watch --help' lists the flags that do"
            )));
        }
        if let Some(folder) = self.shotsdir.as_ref().filter(|folder| !folder.is_dir()) {
            bail!(Refusal::bad_value(
                "--shotsdir",
                folder.as_os_str().as_encoded_bytes(),
                "is not a folder"
            ));
        }
        self.add_schedule(&mut new)?;
        if !new.has(Id::Grace) {
            new.add(Id::Grace, "--grace", text(GRACE))?;
        }
        let mut settings = new.resolve(wall_now(), Lifetime::Foreground)?;
        settings.timer_fcn = Some(self.command(words, &settings)?);
        settings.keep_going = !self.errexit;
        settings.fail_fast = self.errexit;
        if !new.has(Id::ObjectVisibility) {
            settings.visible = new.has(Id::Name);
        }
        let view = Some(View::new(self.options())?);
        foreground::run(settings, new.has(Id::Name), new.has(Id::Directory), view).map(Exit::from)
    }
}

impl Watch {
    fn add_schedule(&self, new: &mut NewTimer) -> Result<(), Refusal> {
        let from_variable = std::env::var_os(INTERVAL_VARIABLE).filter(|value| !value.is_empty());
        match (&self.interval, new.label(Id::Period).or(new.label(Id::Cron)), from_variable) {
            (Some(_), Some(other), _) => return Err(Refusal::exclusive("--interval", other)),
            (None, Some(_), _) => {}
            (Some(given), ..) => new.add(Id::Period, "--interval", period(given.as_os_str()))?,
            (_, _, Some(given)) => new.add(Id::Period, INTERVAL_VARIABLE, period(&given))?,
            _ => new.add(Id::Period, "--interval", text(DEFAULT_INTERVAL))?,
        }
        if !new.has(Id::ExecutionMode) && !new.has(Id::Cron) {
            let mode =
                if self.precise { ExecutionMode::FixedDelay } else { ExecutionMode::FixedSpacing };
            new.add(Id::ExecutionMode, "--mode", text(mode.word()))?;
        }
        Ok(())
    }

    fn command(&self, words: Vec<Text>, settings: &Settings) -> Result<Command, Refusal> {
        let parts: Vec<_> = words.iter().map(Text::as_os_str).collect();
        let joined = parts.join(" ".as_ref());
        if joined.as_encoded_bytes().trim_ascii().is_empty() {
            return Err(Refusal::usage("the command to watch is empty"));
        }
        if !self.exec {
            return Ok(Command::Shell(text(joined)));
        }
        if !exec::is_program_file(words[0].as_path(), settings) {
            let message = format!("the program {} was not found, and -x uses no shell", words[0]);
            return Err(Refusal { code: code::NOT_FOUND, message });
        }
        Ok(Command::Words(words))
    }

    fn options(&self) -> Options {
        Options {
            differences: self.differences.map(|since| match since {
                Since::Last => Differences::SinceLastRun,
                Since::Permanent => Differences::SinceFirstRun,
            }),
            exits_on_change: self.chgexit,
            exits_when_equal: self.equexit,
            holds_failure: self.errexit,
            beeps: self.beep,
            hides_header: self.no_title,
            cuts_lines: self.no_wrap,
            drops_colours: self.no_color || !(self.color || terminal::allows_colour()),
            uses_pty: self.pty,
            save_folder: self.shotsdir.clone().unwrap_or_default(),
            title: None,
        }
    }
}

/// An interval as a Period. procps's watch also takes `0,5`, and `0` for as often as it can.
fn period(interval: &OsStr) -> Text {
    let Some(given) = interval.to_str() else { return text(interval) };
    let with_point = given.replacen(',', ".", 1);
    let given = if with_point.parse::<f64>().is_ok() { &with_point } else { given };
    let is_zero = duration::parse(given).is_ok_and(|length| length.is_zero());
    text(if is_zero { SHORTEST_INTERVAL } else { given })
}

/// Neither an argument nor a variable can hold a NUL.
fn text(word: impl AsRef<OsStr>) -> Text {
    Text::new(word.as_ref()).unwrap_or_default()
}
