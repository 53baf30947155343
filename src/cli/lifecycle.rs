//! `start`, `startat`, `stop`, `wait` and `delete`.
//!
//! Each goes on to the other names after one has failed, as `rm` does.

use std::os::unix::ffi::OsStrExt;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use clap::ArgMatches;
use jiff::Timestamp;

use super::flags::{Flags, is_given, read_time};
use super::{Exit, command, inspect, names, value, values};
use crate::journal::say;
use crate::registry::client::{self, Answer};
use crate::registry::protocol::Request;
use crate::registry::{Instance, Registry, State, Timer, stamp};
use crate::runner::{background, wall_now};
use crate::timer::choice::StopReason;
use crate::timer::name::Name;
use crate::timer::outcome::code;
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;
use crate::when::{duration, moment};

const PATIENCE: Duration = Duration::from_secs(10);
/// Each timer in hand takes two descriptors, and a process often may have only 1024.
const MOST_IN_HAND: usize = 200;

pub fn start(matches: &ArgMatches) -> Result<Exit> {
    let registry = Registry::open()?;
    Ok(Exit::first_failure(
        names(matches)?.iter().map(|name| start_one(&registry, name, |_| Ok(None))),
    ))
}

pub fn startat(matches: &ArgMatches) -> Result<Exit> {
    let flags = Flags::gather(matches, None)?;
    let for_a_new_timer =
        [command::WORDS, command::DETACH, command::DRY_RUN].iter().any(|id| is_given(matches, id));
    if for_a_new_timer || flags.has_other_than("TimeZone") {
        let word = values(matches, command::NAMES).next().unwrap_or_default();
        let reason = "is taken for a timer's name, which can't go with a command or its flags: put a WHEN of several words in quotes, and a command after '--'";
        bail!(Refusal::bad_value("startat:", word.as_bytes(), reason));
    }
    let (registry, now, given_zone) = (Registry::open()?, wall_now(), flags.zone()?);
    let when = value(matches, command::WHEN).unwrap_or_default();
    // WHEN is read for each timer, since each has its own zone.
    let at = |settings: &Settings| {
        let zone = given_zone.as_ref().unwrap_or(settings.zone());
        read_time("startat", when, false, |text| moment::upcoming(text, now, zone)).map(Some)
    };
    Ok(Exit::first_failure(names(matches)?.iter().map(|name| start_one(&registry, name, at))))
}

fn start_one(
    registry: &Registry,
    name: &Name,
    at: impl Fn(&Settings) -> Result<Option<Timestamp>, Refusal>,
) -> Result<Exit> {
    let timer = registry.get(name)?;
    let settings = &timer.record.as_ref().map_err(Refusal::clone)?.settings;
    let at = at(settings)?;
    if let Some(instance) = timer.instance().filter(|instance| instance.is_calling(name)) {
        background::check_startable(settings)?;
        request(registry, &timer, instance, Request::Restart { at }, "start")?;
        return Ok(Exit::SUCCESS);
    }
    start_stored(settings, at)
}

pub fn start_stored(settings: &Settings, at: Option<Timestamp>) -> Result<Exit> {
    let first = background::start(&settings.name, at)?;
    if let Some(first) = first.filter(|_| at.is_some() || settings.follows_wall_clock()) {
        say::first_firing(first, wall_now(), settings);
    }
    Ok(Exit::SUCCESS)
}

pub fn stop(matches: &ArgMatches) -> Result<Exit> {
    let (registry, all) = (Registry::open()?, matches.get_flag(command::ALL));
    let find = |name: &Name| if all { registry.find(name) } else { registry.get(name).map(Some) };
    let stop = Request::Stop { kill: matches.get_flag(command::KILL), delete: false };
    Ok(stop_each(&registry, &chosen(&registry, matches)?, find, stop, |_| Ok(())))
}

pub fn delete(matches: &ArgMatches) -> Result<Exit> {
    let registry = Registry::open()?;
    let find = |name: &Name| {
        let timer = registry.find(name)?;
        match &timer {
            Some(timer) if timer.instance().is_some() => {
                say::warning(format_args!("{name} is running: stopping it first"))
            }
            Some(_) => {}
            // A foreground timer leaves its stamp, and a killed one its folder too.
            None => {
                registry.tidy(name);
                stamp::remove(&registry, name)?;
            }
        }
        Ok(timer)
    };
    let stop = Request::Stop { kill: matches.get_flag(command::KILL), delete: true };
    let remove = |mut timer: Timer| {
        while let Some(guard) = registry.guard_folder(&mut timer.folder)? {
            timer.state = timer.folder.state()?;
            let Some(instance) = timer.instance() else {
                return registry
                    .remove(&timer.folder, &guard)
                    .and_then(|()| Ok(stamp::remove(&registry, &timer.folder.name)?));
            };
            // Somebody has started it meanwhile.
            drop(guard);
            request(&registry, &timer, instance, stop, "stop")?;
            instance.wait(None)?;
        }
        Ok(stamp::remove(&registry, &timer.folder.name)?)
    };
    Ok(stop_each(&registry, &chosen(&registry, matches)?, find, stop, remove))
}

fn chosen(registry: &Registry, matches: &ArgMatches) -> Result<Vec<Name>> {
    if !matches.get_flag(command::ALL) {
        return Ok(names(matches)?);
    }
    let mut visible = Vec::new();
    inspect::each_batch(registry, |batch| {
        let is_visible =
            |timer: &&Timer| timer.record.as_ref().is_ok_and(|record| record.settings.visible);
        visible.extend(batch.iter().filter(is_visible).map(|timer| timer.folder.name.clone()));
    })?;
    Ok(visible)
}

/// Asks all the timers to stop before waiting for any, then calls `stopped` for each. A timer
/// whose own callback is asking can't be waited for.
fn stop_each(
    registry: &Registry,
    names: &[Name],
    find: impl Fn(&Name) -> Result<Option<Timer>>,
    stop: Request,
    stopped: impl Fn(Timer) -> Result<()>,
) -> Exit {
    let ask = |name: &Name| {
        let Some(timer) = find(name)? else { return Ok(None) };
        if let Some(instance) = timer.instance() {
            request(registry, &timer, instance, stop, "stop")?;
            if instance.is_calling(name) {
                return Ok(None);
            }
        }
        Ok(Some(timer))
    };
    let finish = |asked: Result<Option<Timer>>| {
        if let Some(timer) = asked? {
            timer.instance().map(|instance| instance.wait(None)).transpose()?;
            stopped(timer)?;
        }
        Ok(Exit::SUCCESS)
    };
    Exit::first_failure(
        names
            .chunks(MOST_IN_HAND)
            .flat_map(|names| names.iter().map(ask).collect::<Vec<_>>())
            .map(finish),
    )
}

fn request(
    registry: &Registry,
    timer: &Timer,
    instance: &Instance,
    request: Request,
    verb: &str,
) -> Result<()> {
    let why = match client::ask(registry, &timer.folder, instance, request, PATIENCE) {
        Answer::Reply(Ok(_)) | Answer::Ended => return Ok(()),
        Answer::Reply(Err(why)) => why,
        Answer::Silent => {
            "it does not answer: it is frozen, or its socket is out of reach from here".to_owned()
        }
    };
    bail!(Refusal::new(format!("{}: cannot {verb}: {why}", timer.folder.name)))
}

pub fn wait(matches: &ArgMatches) -> Result<Exit> {
    let read = |word: &std::ffi::OsStr| {
        duration::parse(&word.to_string_lossy())
            .map_err(|reason| Refusal::bad_value("--timeout", word.as_bytes(), reason))
    };
    let limit = value(matches, command::TIMEOUT).map(read).transpose()?;
    let (registry, began) = (Registry::open()?, Instant::now());

    // All are found first: one may delete itself while another is being waited for.
    let mut lives = Vec::new();
    for name in names(matches)? {
        let state = registry.get(&name)?.state;
        if matches!(&state, State::Running(instance) if instance.is_calling(&name)) {
            bail!(Refusal::new(format!(
                "{name}: a callback cannot wait for its own timer, which is waiting for it"
            )));
        }
        lives.push((name, state));
    }
    let mut exits = Vec::new();
    for (name, state) in lives {
        let status = match state {
            State::Stopped(status) => status,
            State::Running(instance)
                if instance.wait(limit.map(|limit| limit.saturating_sub(began.elapsed())))? =>
            {
                instance.last_status()
            }
            State::Running(_) => {
                let message = format!(
                    "{name}: still running after {}",
                    duration::rough(limit.unwrap_or_default())
                );
                bail!(Refusal { code: code::TIMED_OUT, message });
            }
        };
        exits.push(match status.stop_reason {
            Some(StopReason::Lost) => {
                Err(anyhow::anyhow!("{name}: its process was killed, so it has no exit status"))
            }
            _ => Ok(Exit::Code(status.exit_code.unwrap_or(0))),
        });
    }
    Ok(Exit::first_failure(exits))
}
