//! Putting a timer under systemd, and taking it out again.

use anyhow::{Result, bail};

use super::start::{StartHandle, resume, start, stop_for_restart};
use super::wait::begin_waiting;
use crate::control::Request;
use crate::control::client::{request, require_version};
use crate::message;
use crate::store::{Owner, Registry, StartIntent, Timer, claim};
use crate::sys::{process, writers};
use crate::systemd::Service;
use crate::timer::text::{printable, shell_words};
use crate::timer::{Name, Refusal};

/// The unit that `enable` would write.
pub fn unit_text(registry: &Registry, name: &Name) -> Result<String> {
    let timer = stored(registry, name)?;
    Ok(Service::planned(&registry.location, &timer.folder)?.text(timer.settings()?))
}

fn stored(registry: &Registry, name: &Name) -> Result<Timer> {
    let timer = registry.get(name)?;
    let why = match timer.owner {
        Owner::Store => return Ok(timer),
        Owner::Shell => "a foreground timer is not stored: make it with --detach",
        Owner::Crontab(_) => "a job starts with its crontab: run that with --detach",
    };
    bail!(Refusal::new(format!("{name}: {why}, and enable that")))
}

/// Returns once the timer is running under systemd. Gives any warnings.
pub fn enable(registry: &Registry, name: &Name) -> Result<Vec<String>> {
    let guard = registry.guard(name).or_else(|error| registry.get(name).and(Err(error)))?;
    let timer = stored(registry, name)?;
    let settings = timer.settings()?;
    claim::check_startable(settings)?;
    require_version(&timer, 2, "enable")?;
    let service = Service::planned(&registry.location, &timer.folder)?;
    if let Err(error) = service.manager().check_running() {
        let cause = message::cause(&error);
        bail!(Refusal::new(format!(
            "{name}: cannot enable it without systemd ({cause}). Put this line in your crontab instead: {}",
            reboot_line(registry)
        )));
    }
    let is_cut_short = claim::is_cut_short(&timer)?;
    let starts_anew = !timer.is_running() && !is_cut_short;
    let _intent = if starts_anew { Some(StartIntent::begin(&timer.folder)?) } else { None };
    service.install(&timer.folder, settings)?;
    drop(guard);

    if timer.is_running() {
        let is_under_systemd = service.call("is-active").is_ok();
        if !is_under_systemd && settings.runs_crontab {
            // A hand-over waits for the end of a run, and a crontab's has none.
            if let Some(_intent) = stop_for_restart(registry, &timer)? {
                start(registry, &registry.get(name)?, None, &StartHandle::default())?;
            }
        } else if !is_under_systemd {
            hand_over(registry, &timer)?;
            resume(registry, std::slice::from_ref(name)).collect::<Result<()>>()?;
        }
    } else if is_cut_short {
        resume(registry, std::slice::from_ref(name)).collect::<Result<()>>()?;
    } else {
        start(registry, &timer, None, &StartHandle::default())?;
    }

    let has_zone_from_caller = settings.time_zone.is_none()
        && std::env::var_os("TZ").is_some()
        && settings.follows_wall_clock();
    let zone = has_zone_from_caller.then(|| {
        format!(
            "{name}: TZ does not reach the unit: give the timer its zone with {}",
            name.in_command_with("set", "TimeZone=...")
        )
    });
    let mut warnings: Vec<_> =
        service.manager().lingering_advice().into_iter().chain(zone).collect();
    let writers = writers::trace(service.program()).writers;
    if service.manager().is_system && !writers.is_empty() {
        warnings.push(format!(
"{writers} can replace {}, which the unit runs as root: install mtimer where only root can write",
service.program().display()
));
    }
    Ok(warnings)
}

fn hand_over(registry: &Registry, timer: &Timer) -> Result<()> {
    let (Some(instance), Some(_waiting)) = (timer.instance(), begin_waiting(registry, timer))
    else {
        let name = &timer.folder.name;
        bail!(Refusal::new(format!(
            "{name}: it is enabled, but its own callback can't have systemd take it over now"
        )));
    };
    request(registry, timer, Request::HandOver, "hand it over")?;
    instance.wait(None)?;
    Ok(())
}

/// The crontab line that resumes every timer at boot, for a system without systemd.
fn reboot_line(registry: &Registry) -> String {
    let word =
        |path: &std::path::Path| printable(shell_words([path.as_os_str().as_encoded_bytes()]));
    let folder = match registry.location.is_chosen() {
        true => format!("MTIMER_DIR={} ", word(registry.state_path())),
        false => String::new(),
    };
    format!("@reboot {folder}{} resume", word(&process::program_as_reached())).replace('%', "\\%")
}

/// The timer stays running or stopped, as it is.
pub fn disable(registry: &Registry, name: &Name) -> Result<()> {
    let timer = registry.get(name)?;
    let _guard = registry.guard(name)?;
    Service::even_if_damaged(&registry.location, &timer.folder)?
        .map_or(Ok(()), |service| service.uninstall(&timer.folder))
}
