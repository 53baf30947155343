//! Changing a timer's properties. The record is changed whether the timer runs or not, and a
//! running timer then reads it.

use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use jiff::Timestamp;

use crate::control::client::{self, out_of_reach, require_version};
use crate::control::{Answer, Connection, Request};
use crate::message;
use crate::store::{Registry, Timer, stamp};
use crate::systemd::Service;
use crate::timer::property::{self, Access};
use crate::timer::{Assignment, Id, Name, Refusal, Settings, Status};

const TIMEOUT: Duration = Duration::from_secs(2);

/// Where assignments come from.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Source {
    Typed,
    /// A saved timer. It has every property, so only a changed value counts as writing one.
    Restored,
}

/// Makes all the assignments or none, and gives any warnings.
pub fn change(
    registry: &Registry,
    name: &Name,
    assignments: &[Assignment],
    source: Source,
    now: Timestamp,
) -> Result<Vec<String>> {
    // The timer is asked before the guards are taken, so that they aren't held while it answers.
    // The new name is needed first too, since it has a guard of its own.
    let timer = registry.get(name)?;
    let from_stop_fcn =
        timer.is_our_caller() && client::status(registry, &timer).status.in_stop_fcn;
    let new_name = property::assign(timer.settings()?, assignments, now)?.0.name;
    if timer.kind.is_supervised() && new_name != *name {
        bail!(Refusal::new(format!(
            "{name}: a job's name comes from its crontab: put '# mtimer: --name NAME' above its line"
        )));
    }
    let guards = registry.guards(&[name, &new_name])?;

    let mut timer = registry.get_settled(name, &guards[0])?;
    let old = timer.record.clone()?;
    let (settings, mut warnings) = property::assign(&old.settings, assignments, now)?;
    let new = old.with_settings(settings);
    if timer.is_running() {
        check_while_running(&old.settings, &new.settings, assignments, source, from_stop_fcn)?;
        // A timer that an earlier release is running could not read a record of a newer version.
        if let Some((property, version)) = new.newest_property() {
            require_version(&timer, version, &format!("set {}", property.name))?;
        }
    }
    if source == Source::Typed {
        warnings.extend(overridden(&new.settings, assignments));
    }

    let promise = promise_reload(registry, &timer)?;
    if new_name == *name {
        new.save(&timer.folder)?;
    } else {
        registry.refuse_if_held(&new_name)?;
        registry.ensure_free(&new_name, &guards[0])?;
        new.stage_for_rename(&timer.folder)?;
        registry.rename(&mut timer.folder, &new_name, &guards[0])?;
        // The change is made. If this fails, the staged record goes on being read.
        let _ = new.save(&timer.folder);
    }
    timer.folder.log_change(&old.settings, &new.settings, registry);
    // A running timer updates its own stamp, so only a stopped one's is written here.
    let has_new_schedule = new.settings.cron != old.settings.cron && new.settings.catches_up();
    if has_new_schedule && !timer.is_running() && stamp::exists(&registry.location, &new_name) {
        stamp::write(registry.state_folder()?, &new.settings, now, None)?;
    }
    drop(promise);
    let followed = match Service::of(&timer.folder) {
        Ok(Some(service)) if new_name != *name => service.rename(&timer.folder, &new.settings),
        Ok(Some(service)) => service.refresh(&timer.folder, &new.settings),
        Ok(None) => Ok(()),
        Err(damaged) => Err(damaged.into()),
    };
    drop(guards);
    if timer.kind.is_supervised() {
        warnings.push(format!(
            "{name} is a crontab's job, and the file wins when the job is next started: by {}, an edit of its line, or a restart of the crontab",
            name.in_command("start")
        ));
    }
    if let Err(error) = followed {
        warnings.push(format!(
            "{new_name}: the change is saved, but its unit may not have followed ({}): use {}",
            message::cause(&error),
            new_name.in_command("enable")
        ));
    }
    warnings.extend(await_reload(registry, &timer)?);
    Ok(warnings)
}

/// Sends the request to reload ahead of saving, and leaves the connection open. If this process is
/// killed after saving, the connection closes and the timer still reloads.
pub(super) fn promise_reload(
    registry: &Registry,
    timer: &Timer,
) -> Result<Option<Connection>, Refusal> {
    let promise = Connection::reach(registry, timer, Request::Reload, Instant::now() + TIMEOUT);
    if promise.is_none() && timer.instance().is_some_and(|instance| !instance.has_ended()) {
        let name = &timer.folder.name;
        let why = out_of_reach(timer);
        return Err(Refusal::new(format!(
            "{name}: nothing is changed, since the timer can't be told: {why}"
        )));
    }
    Ok(promise)
}

/// Gives a warning if the timer doesn't answer.
pub(super) fn await_reload(registry: &Registry, timer: &Timer) -> Result<Option<String>> {
    let (Some(instance), name) = (timer.instance(), &timer.folder.name) else { return Ok(None) };
    let timeout = if instance.is_suspended() { Duration::ZERO } else { TIMEOUT };
    match client::ask(registry, timer, Request::Reload, timeout) {
        Answer::Reply(Ok(_)) | Answer::Ended => Ok(None),
        Answer::Reply(Err(why)) => {
            bail!("{name}: the change is saved, but the running timer did not take it: {why}")
        }
        Answer::Silent | Answer::Unreachable => Ok(Some(format!(
            "{name} does not answer: the change is saved, and takes effect when it resumes"
        ))),
    }
}

fn check_while_running(
    old: &Settings,
    new: &Settings,
    assignments: &[Assignment],
    source: Source,
    from_stop_fcn: bool,
) -> Result<(), Refusal> {
    let status = Status::default();
    for Assignment { property, .. } in assignments {
        let written =
            source == Source::Typed || property.get(old, &status) != property.get(new, &status);
        let problem = match (property.id, property.access) {
            (Id::TimerFcn, _) if new.timer_fcn.is_none() => "cannot be cleared",
            (_, Access::InNewProcess) if written => "is read-only",
            _ if from_stop_fcn => continue,
            (Id::Cron, _) if old.cron.is_some() != new.cron.is_some() => {
                "cannot be added or cleared"
            }
            (_, Access::WhileStopped) if written => "is read-only",
            _ => continue,
        };
        let name = &old.name;
        let property = property.name;
        return Err(Refusal::new(format!(
            "{name}: {property} {problem} while the timer runs: stop it first"
        )));
    }
    Ok(())
}

/// A warning for an assignment that Cron makes pointless.
fn overridden(settings: &Settings, assignments: &[Assignment]) -> Option<String> {
    settings.cron.as_ref()?;
    assignments.iter().find_map(|Assignment { property, .. }| match property.id {
        Id::Period | Id::ExecutionMode => Some(format!(
            "{} has no effect while Cron is set: clear that with Cron=",
            property.name
        )),
        Id::KeepGoing if !settings.keep_going && !settings.fail_fast => {
            Some("KeepGoing=off has no effect while Cron is set: use FailFast=on".to_owned())
        }
        _ => None,
    })
}
