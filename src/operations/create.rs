//! Creates a stored timer, or puts one in another's place.

use anyhow::{Result, bail};

use super::stop::stop_to_keep;
use crate::store::{Kind, Record, Registry, StartIntent, intent};
use crate::systemd::Service;
use crate::timer::Settings;

/// A timer that has been stored. If the verb is going to start it, it comes with that intent.
pub type Stored = (Settings, Option<StartIntent>);

/// Makes a stopped timer. Unless `named`, it takes the lowest free number.
pub fn store(
    registry: &Registry,
    settings: Settings,
    named: bool,
    will_start: bool,
) -> Result<Stored> {
    let (guard, folder) = registry.reserve(named.then_some(&settings.name))?;
    let intent = if will_start { Some(StartIntent::begin(&folder)?) } else { None };
    let record = Record::new(Kind::Stored, Settings { name: folder.name.clone(), ..settings });
    if let Err(error) = record.save(&folder) {
        let _ = registry.remove(&folder, &guard);
        return Err(error);
    }
    registry.sync();
    Ok((record.settings, intent))
}

/// Stores `settings` in place of the stored timer of that name, once its run has ended. Its logs,
/// results, catch-up stamp and unit stay. Gives none if there is no such timer.
pub fn replace(
    registry: &Registry,
    settings: &Settings,
    will_start: bool,
) -> Result<Option<Stored>> {
    let name = &settings.name;
    let mut intent = None;
    loop {
        let guard = registry.guard(name)?;
        let Some(timer) = registry.find(name)? else { return Ok(None) };
        let is_calling =
            timer.is_our_caller() || timer.orphan().is_some_and(|orphan| orphan.is_calling());
        let old = match &timer.record {
            Ok(record) if record.kind.is_stored() && !is_calling => record,
            _ => bail!(registry.taken(name)?),
        };
        let new = old.with_settings(settings.clone());
        let service = Service::of(&timer.folder)?;
        if !will_start {
            intent::withdraw(&timer.folder.files);
        } else if intent.is_none() {
            intent = Some(StartIntent::to_replace(&timer.folder, &new)?);
        }
        if !timer.state.has_process() {
            timer.cancel_resume()?;
            new.save(&timer.folder)?;
            timer.folder.log_change(&old.settings, &new.settings, registry);
            if let Some(key) = old.kind.crontab() {
                registry.remove_crontab_pause(key)?;
            }
            if let Some(service) = service {
                service.refresh(&timer.folder, settings)?;
            }
            return Ok(Some((new.settings, intent)));
        }
        drop(guard);
        stop_to_keep(registry, name, intent.as_mut())?;
    }
}
