//! Creates a stored timer, or puts one in another's place.

use anyhow::{Result, bail};

use super::stop::{Stop, stop};
use crate::store::{Record, RecordKind, Registry};
use crate::systemd::Service;
use crate::timer::{AfterStop, Settings};

/// Makes a stopped timer. Unless `named`, it takes the lowest free number.
pub fn store(registry: &Registry, settings: Settings, named: bool) -> Result<Settings> {
    let (guard, folder) = registry.reserve(named.then_some(&settings.name))?;
    let record =
        Record::new(RecordKind::Background, Settings { name: folder.name.clone(), ..settings });
    record.save(&folder).inspect_err(|_| drop(registry.remove(&folder, &guard)))?;
    registry.sync();
    Ok(record.settings)
}

/// Stores `settings` in place of the stored timer of that name, once its run has ended. Its logs,
/// results, catch-up stamp and unit stay. Returns false if there is no such timer.
pub fn replace(registry: &Registry, settings: &Settings) -> Result<bool> {
    let name = &settings.name;
    loop {
        let guard = registry.guard(name)?;
        let Some(timer) = registry.find(name)? else { return Ok(false) };
        let is_calling =
            timer.is_our_caller() || timer.orphan().is_some_and(|orphan| orphan.is_calling());
        let old = match &timer.record {
            Ok(record) if record.kind == RecordKind::Background && !is_calling => record,
            _ => bail!(registry.taken(name)?),
        };
        if !timer.state.has_process() {
            crate::operations::stop::cancel_resume(&timer)?;
            Record { settings: settings.clone(), ..old.clone() }.save(&timer.folder)?;
            Service::of(&timer.folder)
                .map(|service| service.refresh(&timer.folder, settings))
                .transpose()?;
            return Ok(true);
        }
        drop(guard);
        let how = Stop { kill: false, after: AfterStop::Keep, must_exist: false };
        stop(registry, std::slice::from_ref(name), how).collect::<Result<()>>()?;
    }
}
