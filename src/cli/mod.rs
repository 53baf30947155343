//! The command line: flags, verbs and exit statuses.

mod command;
mod exit;
mod flags;
#[cfg(test)]
mod generated;
mod history;
mod inspect;
mod launch;
mod lifecycle;
mod set;
mod usage;

use std::ffi::{OsStr, OsString};
use std::io::{self, Write};
use std::os::unix::ffi::OsStrExt;

use anyhow::{Context, Result};
use clap::ArgMatches;

pub use exit::Exit;

use crate::runner::background;
use crate::timer::name::Name;
use crate::timer::property::Property;
use crate::timer::refusal::Refusal;
use crate::timer::text::Text;

pub fn run(arguments: Vec<OsString>) -> Result<Exit> {
    if let [_, verb, rest @ ..] = &arguments[..]
        && verb == background::VERB
    {
        return background::serve(rest).map(Exit::from);
    }
    let matches = match usage::parse(&arguments) {
        Ok(matches) => matches,
        Err(exit) => return Ok(exit),
    };
    match matches.subcommand() {
        None => launch::run(&matches, None),
        Some(("create", matches)) => launch::create(matches),
        Some(("startat", matches)) if matches.contains_id(command::NAMES) => {
            lifecycle::startat(matches)
        }
        Some(("startat", matches)) => launch::run(matches, value(matches, command::WHEN)),
        Some(("start", matches)) => lifecycle::start(matches),
        Some(("stop", matches)) => lifecycle::stop(matches),
        Some(("wait", matches)) => lifecycle::wait(matches),
        Some(("delete", matches)) => lifecycle::delete(matches),
        Some(("get", matches)) => inspect::get(matches),
        Some(("set", matches)) => set::set(matches),
        Some(("isvalid", matches)) => Ok(inspect::isvalid(matches)),
        Some(("timerfind", matches)) => inspect::timerfind(matches, false),
        Some(("timerfindall", matches)) => inspect::timerfind(matches, true),
        Some(("logs", matches)) => history::logs(matches),
        Some(("report", matches)) => history::report(matches),
        Some(("man", _)) => print(include_str!("../../man/mtimer.1")),
        Some((_, matches)) => {
            print(match matches.get_one::<String>(command::SHELL).map(String::as_str) {
                Some("zsh") => include_str!("../../completions/_mtimer"),
                Some("fish") => include_str!("../../completions/mtimer.fish"),
                _ => include_str!("../../completions/mtimer.bash"),
            })
        }
    }
}

/// Unlike `print!`, this reports a closed pipe instead of panicking.
fn print(bytes: impl AsRef<[u8]>) -> Result<Exit> {
    let mut stdout = io::stdout().lock();
    stdout
        .write_all(bytes.as_ref())
        .and_then(|()| stdout.flush())
        .context("cannot write to standard output")?;
    Ok(Exit::SUCCESS)
}

fn print_json(value: &impl serde::Serialize) -> Result<Exit> {
    print(serde_json::to_string_pretty(value)? + "\n")
}

fn values<'a>(matches: &'a ArgMatches, id: &str) -> impl Iterator<Item = &'a OsStr> + use<'a> {
    matches.try_get_raw(id).ok().flatten().into_iter().flatten()
}

fn value<'a>(matches: &'a ArgMatches, id: &str) -> Option<&'a OsStr> {
    values(matches, id).last()
}

/// An argument can't hold a NUL.
fn text(argument: &OsStr) -> Text {
    Text::new(argument).unwrap_or_default()
}

/// The timers named on the command line, each once.
fn names(matches: &ArgMatches) -> Result<Vec<Name>, Refusal> {
    let mut names = Vec::new();
    for word in values(matches, command::NAMES) {
        let name = Name::new(word).map_err(|reason| {
            Refusal::new(Refusal::bad_value("NAME", word.as_bytes(), reason).message)
        })?;
        if !names.contains(&name) {
            names.push(name);
        }
    }
    Ok(names)
}

fn name(matches: &ArgMatches) -> Result<Name, Refusal> {
    names(matches)?.pop().ok_or_else(|| Refusal::usage("name a timer"))
}

/// The `PROPERTY=VALUE` arguments.
fn pairs(matches: &ArgMatches) -> Result<Vec<(&'static Property, Text)>, Refusal> {
    let pair = |word: &OsStr| {
        let mut halves = word.as_bytes().splitn(2, |&byte| byte == b'=');
        let (Some(name), Some(value)) = (halves.next(), halves.next()) else {
            return Err(Refusal::bad_value(
                "the argument",
                word.as_bytes(),
                "has no '=': write PROPERTY=VALUE, as in Tag=lab",
            ));
        };
        Ok((Property::named(&String::from_utf8_lossy(name))?, text(OsStr::from_bytes(value))))
    };
    values(matches, command::PAIRS).map(pair).collect()
}
