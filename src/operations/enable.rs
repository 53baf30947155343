//! Putting a timer under systemd, and taking it out again.

use anyhow::{Result, bail};

use super::crontabs;
use super::start::{StartHandle, resume, start};
use crate::control::client::require_version;
use crate::message;
use crate::store::{Kind, Lifecycle, Registry, StartIntent, Timer, claim};
use crate::sys::writers;
use crate::systemd::Service;
use crate::timer::{Name, Refusal, Settings};

/// The unit that `enable` would write.
pub fn unit_text(registry: &Registry, name: &Name) -> Result<String> {
    let timer = stored(registry, name)?;
    Ok(Service::planned(&registry.location, &timer.folder)?.text(timer.settings()?))
}

fn stored(registry: &Registry, name: &Name) -> Result<Timer> {
    let timer = registry.get(name)?;
    let why = match timer.kind {
        Kind::Stored | Kind::Crontab(_) => return Ok(timer),
        Kind::Foreground => "a foreground timer is not stored: make it with --detach",
        Kind::Job(_) => "a job starts with its crontab: run that with --detach",
    };
    bail!(Refusal::new(format!("{name}: {why}, and enable that")))
}

/// Returns once the timer is running, and its unit too. Gives any warnings.
pub fn enable(registry: &Registry, name: &Name) -> Result<Vec<String>> {
    let guard = registry.guard_existing(name)?;
    let timer = stored(registry, name)?;
    let settings = timer.settings()?;
    claim::check_startable(settings)?;
    require_version(&timer, 2, "enable")?;
    let service = Service::planned(&registry.location, &timer.folder)?;
    if let Err(error) = service.manager().check_running() {
        let cause = message::cause(&error);
        bail!(Refusal::new(format!(
            "{name}: cannot enable it without systemd ({cause}). Put this line in your crontab instead: {}",
            service.reboot_line()
        )));
    }
    let is_cut_short = claim::is_resumable(&timer)?;
    let starts_fresh = !timer.is_running() && !is_cut_short;
    let _intent = if starts_fresh { Some(StartIntent::begin(&timer.folder)?) } else { None };
    service.install(&timer.folder, settings)?;
    drop(guard);

    if timer.is_running() {
        // The timer is left as it is, and the unit stands by for it.
        if service.call("is-active").is_err() {
            service.call("start")?;
        }
    } else if is_cut_short {
        resume(registry, std::slice::from_ref(name)).collect::<Result<()>>()?;
    } else {
        start(registry, &timer, None, &StartHandle::default())?;
        crontabs::await_jobs(registry, &timer)?;
    }

    Ok(warnings(&service, settings))
}

/// What may keep the unit from doing what the user expects.
fn warnings(service: &Service, settings: &Settings) -> Vec<String> {
    let name = &settings.name;
    let mut warnings = Vec::from_iter(service.manager().lingering_advice());
    let has_zone_from_caller = settings.time_zone.is_none()
        && std::env::var_os("TZ").is_some()
        && settings.follows_wall_clock();
    if has_zone_from_caller {
        let set = name.in_command_with("set", "TimeZone=...");
        warnings.push(format!(
            "{name}: TZ does not reach the unit: give the timer its zone with {set}"
        ));
    }
    let writers = writers::trace(service.program()).writers;
    if service.manager().is_system && !writers.is_empty() {
        warnings.push(format!(
"{writers} can replace {}, which the unit runs as root: install mtimer where only root can write",
            service.program().display()
        ));
    }
    warnings
}

/// The timer stays running or stopped, as it is.
pub fn disable(registry: &Registry, name: &Name) -> Result<()> {
    let timer = registry.get(name)?;
    let _guard = registry.guard(name)?;
    if let Some(service) = Service::even_if_damaged(&registry.location, &timer.folder)? {
        return service.uninstall(&timer.folder);
    }
    if timer.lifecycle() == Lifecycle::Running {
        message::warning(format_args!(
            "{name} was not enabled, and goes on running: {} or {} holds it off",
            name.in_command("stop"),
            name.in_command("pause")
        ));
    }
    Ok(())
}
