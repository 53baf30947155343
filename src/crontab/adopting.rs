//! Makes the jobs of a reading the ones that run: at the crontab's start, and after each edit.

use std::collections::BTreeSet;

use anyhow::Result;

use super::job_table::{Edit, JobTable};
use super::jobs::{Job, Reading};
use super::pairing::{self, Identity};
use super::reading::has_become_empty;
use super::{lineage, names};
use crate::message;
use crate::store::{JobNames, KeptJob};
use crate::sys::{kill, signals};
use crate::timer::outcome::code;
use crate::timer::{Name, Refusal};

/// What a reading has done.
#[derive(Default)]
pub struct Adopted {
    pub added: u64,
    pub changed: u64,
    pub removed: u64,
    /// The old and the new name of each job that has got another.
    pub renamed: Vec<(Name, Name)>,
    /// About each file that had jobs, and has been empty since the crontab started.
    pub problems: Vec<String>,
}

/// A job that was there before this reading.
struct OldJob {
    folder: KeptJob,
    identity: Identity,
    /// This process has run it. Otherwise it is from an earlier start of the crontab.
    is_in_table: bool,
}

/// It changes nothing if a name is taken. `is_boot` says that this is the crontab's first reading.
pub fn adopt(
    table: &mut JobTable,
    names: &JobNames,
    reading: Reading,
    is_boot: bool,
) -> Result<Adopted> {
    names.prune_removed();
    let old = old_jobs(table, names, &reading);
    let Reading { mut jobs, files } = reading;
    take_names(table, names, &old, &mut jobs)?;

    let old_identities: Vec<_> = old.iter().map(|job| job.identity.clone()).collect();
    let new_identities: Vec<_> = jobs.iter().map(Job::identity).collect();
    let pairs = pairing::pair(&old_identities, &new_identities);
    let order: Vec<_> = jobs.iter().map(|job| job.settings.name.clone()).collect();

    let mut adopted = Adopted::default();
    let mut empty_files = BTreeSet::new();
    for (index, job) in old.iter().enumerate() {
        if pairs.contains(&Some(index)) || job.identity.is_removed {
            continue;
        }
        match files.iter().find(|file| file.label == job.identity.file) {
            // Nothing is known about the lines of such a file, so its jobs wait as they are.
            Some(file) if !job.is_in_table && file.is_empty => _ = empty_files.insert(&file.label),
            Some(file) if !job.is_in_table && file.is_left_out => {}
            _ => {
                remove(table, names, job);
                adopted.removed += 1;
            }
        }
    }
    adopted.problems = empty_files.into_iter().map(|label| has_become_empty(label)).collect();

    for (job, pair) in jobs.into_iter().zip(pairs) {
        let predecessor = pair.map(|index| &old[index]);
        succeed(table, names, predecessor, job, is_boot, &mut adopted);
    }
    names.prune_removed();
    names.set_jobs(&order);
    Ok(adopted)
}

fn old_jobs(table: &JobTable, names: &JobNames, reading: &Reading) -> Vec<OldJob> {
    let mut old = Vec::new();
    for identity in table.identities() {
        let folder = KeptJob { name: identity.name.clone(), crontab: names.key(), parking: None };
        old.push(OldJob { folder, identity, is_in_table: true });
    }
    let mut kept = Vec::new();
    for job in names.kept_jobs() {
        if job.parking.is_some() || !table.uses(&job.name) {
            let record = names.record_of(&job);
            kept.push((job, record));
        }
    }
    for (folder, identity) in lineage::own_jobs(kept, names.key(), &reading.files, &reading.jobs) {
        old.push(OldJob { folder, identity, is_in_table: false });
    }
    old
}

/// Takes the names of all the jobs, or of none.
fn take_names(table: &JobTable, names: &JobNames, old: &[OldJob], jobs: &mut [Job]) -> Result<()> {
    for index in 0..jobs.len() {
        let Some(name) = take_name(table, names, old, &jobs[index]) else {
            for job in jobs[..index].iter().filter(|job| !table.uses(&job.settings.name)) {
                names.release(&job.settings.name);
            }
            let Job { file, line, settings, .. } = &jobs[index];
            let message =
                format!("{file}:{line}: the name {} is taken by another timer", settings.name);
            return Err(Refusal { code: code::BUSY, message }.into());
        };
        jobs[index].settings.name = name;
    }
    Ok(())
}

/// Where another crontab has the same line, this one's job is told apart by its file.
fn take_name(table: &JobTable, names: &JobNames, old: &[OldJob], job: &Job) -> Option<Name> {
    let own = &job.settings.name;
    let mut candidates = vec![own.clone()];
    if !job.is_named {
        let file = std::path::absolute(&job.file).unwrap_or_default();
        candidates.push(names::joined(own.as_str(), &names::suffix(&file.to_string_lossy())));
    }
    if let Some(name) = candidates.iter().find(|name| table.uses(name)) {
        return Some(name.clone());
    }
    let is_own = |name: &Name| {
        old.iter().any(|job| job.folder.parking.is_none() && job.folder.name == *name)
    };
    candidates.into_iter().find(|name| names.take(name, is_own(name)))
}

fn remove(table: &mut JobTable, names: &JobNames, job: &OldJob) {
    let retiring = if job.is_in_table { table.remove(&job.folder.name) } else { None };
    match retiring {
        Some(pid) => {
            names.note_successor(&job.folder.name, None);
            kill::signal_child(pid, signals::RETIRE);
        }
        None => names.retire(&job.folder),
    }
}

/// Has `job` take the place of its `predecessor`, if it has one.
fn succeed(
    table: &mut JobTable,
    names: &JobNames,
    predecessor: Option<&OldJob>,
    job: Job,
    is_boot: bool,
    adopted: &mut Adopted,
) {
    let name = job.settings.name.clone();
    let old_name = predecessor.map(|old| &old.folder.name).filter(|old| **old != name);
    let running = predecessor.filter(|old| old.is_in_table);
    if running.is_none() || old_name.is_some() {
        if let Err(error) = names.inherit_files(&name, predecessor.map(|old| &old.folder)) {
            let cause = message::cause(&error);
            message::line(format_args!("{name}: cannot take over its files: {cause}"));
        }
        if let Some(former) = job.former_name() {
            names.move_stamp(&former, &name);
        }
    }
    adopted.renamed.extend(old_name.map(|old| (old.clone(), name.clone())));

    let Some(running) = running else {
        // A job whose file was empty or bad at the boot has its boot now.
        let has_waited = predecessor.is_some_and(|old| !old.identity.is_removed);
        table.add(job, is_boot || has_waited);
        adopted.added += 1;
        return;
    };
    let record = job.record(names.key());
    if let Edit::Changed { retiring, will_start } = table.replace(&running.folder.name, job) {
        adopted.changed += 1;
        if let Some(pid) = retiring {
            names.note_successor(&name, will_start.then_some(&record));
            kill::signal_child(pid, signals::RETIRE);
        }
    }
    if let Some(old_name) = old_name.filter(|old| !table.uses(old)) {
        names.release(old_name);
    }
}
