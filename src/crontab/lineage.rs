//! Finds, among the jobs that have folders in the state folder, those that are this crontab's own.
//!
//! A job is the crontab's own if it ran under the same paths, or came from one of the crontab's
//! files. A file that is gone counts as moved if one of its jobs now stands in another file, with
//! the same name and the same command.

use std::collections::BTreeMap;
use std::path::Path;

use super::decode::normalized;
use super::jobs::{Job, SourceFile};
use super::pairing::Identity;
use crate::store::{CrontabKey, JobLine, KeptJob, Record};
use crate::timer::Text;

/// `kept` has each job with its record, if that can be read. `files` and `jobs` are the crontab's now.
pub fn own_jobs(
    kept: Vec<(KeptJob, Option<Record>)>,
    key: CrontabKey,
    files: &[SourceFile],
    jobs: &[Job],
) -> Vec<(KeptJob, Identity)> {
    let labels = labels_of_paths(&kept, files, jobs);
    let mut own = Vec::new();
    for (job, record) in kept {
        let line = record.as_ref().and_then(|record| record.line.as_ref());
        let path = line.and_then(|line| line.file.as_ref());
        let label = path.and_then(|path| labels.get(path.as_path()));
        // Before format version 5 a record has no line, and a job was known by its name alone.
        let is_known_by_name =
            line.is_none() && jobs.iter().any(|new| new.settings.name == job.name);
        if job.crontab != key && label.is_none() && !is_known_by_name {
            continue;
        }
        let file = match (label, path) {
            (Some(label), _) => label.clone(),
            (None, Some(path)) => path.to_string(),
            (None, None) => likely_file(record.as_ref(), files),
        };
        let identity = Identity {
            name: job.name.clone(),
            file,
            command: record.as_ref().map(command_of).unwrap_or_default(),
            is_for_boot: record.is_some_and(|record| !record.settings.repeats()),
            is_removed: job.removed().is_some(),
        };
        own.push((job, identity));
    }
    // Of two jobs with one name, the first is the one that goes on.
    own.sort_by_key(|(job, _)| {
        (job.parking.is_some(), job.removed().is_some(), job.crontab != key)
    });
    own
}

/// The file of this crontab that each of the jobs' paths stands for, where one does.
fn labels_of_paths(
    kept: &[(KeptJob, Option<Record>)],
    files: &[SourceFile],
    jobs: &[Job],
) -> BTreeMap<Box<Path>, String> {
    let mut labels = BTreeMap::new();
    for (job, record) in kept {
        let line = record.as_ref().and_then(|record| record.line.as_ref());
        let Some(JobLine { file: Some(path), command }) = line else { continue };
        let path = path.as_path();
        if labels.contains_key(path) {
            continue;
        }
        if let Some(file) = files.iter().find(|file| file.is_at(path)) {
            labels.insert(path.into(), file.label.clone());
        } else if matches!(path.try_exists(), Ok(false))
            && let Some(new) = jobs.iter().find(|new| new.settings.name == job.name)
            && new.command == *command
        {
            labels.insert(path.into(), new.file.clone());
        }
    }
    labels
}

/// For a job whose record names no file. Its Tag is usually its file's name.
fn likely_file(record: Option<&Record>, files: &[SourceFile]) -> String {
    let tag = record.map(|record| record.settings.tag.as_os_str());
    let named = files.iter().find(|file| Path::new(&file.label).file_name() == tag);
    named.or(files.first()).map(|file| file.label.clone()).unwrap_or_default()
}

fn command_of(record: &Record) -> String {
    match (&record.line, &record.settings.timer_fcn) {
        (Some(line), _) => line.command.clone(),
        (None, Some(command)) => normalized(&command.to_bytes()),
        (None, None) => String::new(),
    }
}

impl SourceFile {
    fn is_at(&self, path: &Path) -> bool {
        let Some(own) = self.path.as_ref().map(Text::as_path) else { return false };
        own == path || matches!((own.canonicalize(), path.canonicalize()), (Ok(a), Ok(b)) if a == b)
    }
}
