//! `set`. It changes the record, whether the timer runs or not, and a running timer then reads it.

use std::io::{self, Read};
use std::time::Duration;

use anyhow::{Context, Result, bail};
use clap::ArgMatches;
use serde_json::Value as Json;

use super::{Exit, command, name, pairs};
use crate::journal::say;
use crate::registry::client::{self, Answer, Exchange};
use crate::registry::protocol::Request;
use crate::registry::{Record, Registry, Timer};
use crate::runner::wall_now;
use crate::timer::name::Name;
use crate::timer::property::{self, Access, Assignment, Input};
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;
use crate::timer::status::Status;
use crate::timer::text::without_bom;

const PATIENCE: Duration = Duration::from_secs(2);
const LONGEST_JSON: u64 = 16 << 20;

pub fn set(matches: &ArgMatches) -> Result<Exit> {
    let name = name(matches)?;
    let restoring = matches.get_flag(command::JSON);
    let assignments = if restoring { from_json()? } else { from_pairs(matches)? };
    let (registry, now) = (Registry::open()?, wall_now());

    // What needs an answer from the timer, or decides which guards to take, comes before them.
    let timer = registry.get(&name)?;
    let from_stop_fcn = timer.instance().is_some_and(|instance| instance.is_calling(&name))
        && client::status(&registry, &timer).winding_up;
    let new_name = property::assign(&timer.record?.settings, &assignments, now)?.0.name;
    let mut guarded = vec![&name, &new_name];
    guarded.sort();
    guarded.dedup();
    let guards =
        guarded.into_iter().map(|name| registry.guard(name)).collect::<Result<Vec<_>>>()?;

    let mut timer = registry.get(&name)?;
    let old = timer.record.clone()?;
    let (settings, mut warnings) = property::assign(&old.settings, &assignments, now)?;
    if timer.instance().is_some() {
        check_live(&old.settings, &settings, &assignments, restoring, from_stop_fcn)?;
    }
    if !restoring {
        warnings.extend(overridden(&settings, &assignments));
    }

    // Sent ahead and left open: if this process is killed after saving, the timer still hears.
    let promise =
        timer.instance().map(|_| Exchange::begin(&registry, &timer.folder, Request::Reload));
    Record { settings, ..old.clone() }.save(&timer.folder)?;
    if new_name != name {
        registry
            .rename(&mut timer.folder, &new_name, &guards[0])
            .inspect_err(|_| drop(old.save(&timer.folder)))?;
    }
    drop((guards, promise));
    warnings.into_iter().for_each(say::warning);
    await_reload(&registry, &timer, &new_name)
}

fn await_reload(registry: &Registry, timer: &Timer, name: &Name) -> Result<Exit> {
    let Some(instance) = timer.instance() else { return Ok(Exit::SUCCESS) };
    let patience = if instance.is_suspended() { Duration::ZERO } else { PATIENCE };
    match client::ask(registry, &timer.folder, instance, Request::Reload, patience) {
        Answer::Reply(Ok(_)) | Answer::Ended => {}
        Answer::Reply(Err(why)) => {
            bail!("{name}: the change is saved, but the running timer did not take it: {why}")
        }
        Answer::Silent => say::warning(format_args!(
            "{name} does not answer: the change is saved, and takes effect when it resumes"
        )),
    }
    Ok(Exit::SUCCESS)
}

/// A restored object has every property, so there only a change counts as writing one.
fn check_live(
    old: &Settings,
    new: &Settings,
    assignments: &[Assignment],
    restoring: bool,
    from_stop_fcn: bool,
) -> Result<(), Refusal> {
    let status = Status::default();
    for Assignment { property, .. } in assignments {
        let written = !restoring || property.get(old, &status) != property.get(new, &status);
        let problem = match property.name {
            "TimerFcn" if new.timer_fcn.is_none() => "cannot be cleared",
            // A start from StopFcn stays in this process, with its open log and its directory.
            name if from_stop_fcn && !["Log", "Directory"].contains(&name) => continue,
            "Cron" if old.cron.is_some() != new.cron.is_some() => "cannot be added or cleared",
            _ if property.access == Access::WhileStopped && written => "is read-only",
            _ => continue,
        };
        return Err(Refusal::new(format!(
            "{}: {} {problem} while the timer runs: stop it first",
            old.name, property.name
        )));
    }
    Ok(())
}

fn overridden(settings: &Settings, assignments: &[Assignment]) -> Option<String> {
    let names = assignments.iter().map(|assignment| assignment.property.name);
    names.filter(|_| settings.cron.is_some()).find_map(|name| match name {
        "Period" | "ExecutionMode" => {
            Some(format!("{name} has no effect while Cron is set: clear that with Cron="))
        }
        "KeepGoing" if !settings.keep_going && !settings.fail_fast => {
            Some("KeepGoing=off has no effect while Cron is set: use FailFast=on".to_owned())
        }
        _ => None,
    })
}

fn from_pairs(matches: &ArgMatches) -> Result<Vec<Assignment>> {
    let assignment = |(property, text)| Assignment {
        property,
        input: Input::Text(text),
        label: property.name.to_owned(),
    };
    Ok(pairs(matches)?.into_iter().map(assignment).collect())
}

fn from_json() -> Result<Vec<Assignment>> {
    let mut bytes = Vec::new();
    io::stdin()
        .take(LONGEST_JSON + 1)
        .read_to_end(&mut bytes)
        .context("cannot read standard input")?;
    let refuse = |problem: &str| Refusal::usage(format!("standard input {problem}"));
    let text = match without_bom(&bytes) {
        _ if bytes.len() as u64 > LONGEST_JSON => {
            Err(refuse("is over 16 MiB: give it what 'mtimer get NAME --json' prints"))
        }
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [_, 0, ..] | [0, ..] => {
            Err(refuse("is UTF-16 or UTF-32: save it as UTF-8"))
        }
        rest if rest.trim_ascii().is_empty() => {
            Err(refuse("is empty: give it what 'mtimer get NAME --json' prints"))
        }
        rest => str::from_utf8(rest).map_err(|error| {
            refuse(&format!("is not UTF-8 (at byte {}): save it as UTF-8", error.valid_up_to()))
        }),
    }?;
    let Json::Object(object) =
        serde_json::from_str(text).map_err(|error| refuse(&format!("is not JSON: {error}")))?
    else {
        bail!(refuse(
            "is not a JSON object: give it one timer, as 'mtimer get NAME --json' prints it"
        ));
    };
    let mut assignments = property::assignments_from(object)?;
    assignments.retain(|Assignment { property, .. }| {
        property.access != Access::ReadOnly && property.name != "Name"
    });
    Ok(assignments)
}
