//! Reads all the files into one list of jobs, each with a name of its own.

use std::collections::BTreeSet;

use super::file::FileReader;
use super::jobs::{Job, Options, ParsedFiles, SourceFile};
use super::names;
use super::sources::{Content, Snapshot};

impl ParsedFiles {
    fn read_file(&mut self, file: &Content, options: &Options, in_force: &[Job]) {
        let label = file.label();
        let first_job = self.jobs.len();
        let first_error = self.errors.len();
        FileReader::new(file, options, self).read();
        if file.bytes.is_empty() && in_force.iter().any(|job| job.file == label) {
            self.errors.push(has_become_empty(&label));
        }
        for (index, job) in self.jobs.iter().enumerate().skip(first_job) {
            if has_name_of(&self.jobs[..index], job) {
                self.errors.push(format!(
                    "{label}:{}: another job is called {} too",
                    job.line, job.settings.name
                ));
            }
        }
        let is_left_out = self.errors.len() > first_error && file.is_in_folder;
        self.files.push(SourceFile {
            label: label.clone(),
            path: file.full_path(),
            is_empty: file.bytes.is_empty(),
            is_left_out,
        });
        if is_left_out {
            self.left_out.extend(self.errors.drain(first_error..));
            self.jobs.truncate(first_job);
            self.leave_out(&label, in_force);
        }
    }

    /// Leaves a bad file out of this reading. The jobs that it had before go on.
    fn leave_out(&mut self, label: &str, in_force: &[Job]) {
        let mut outcome = "it is left out";
        for job in in_force.iter().filter(|job| job.file == label) {
            outcome = "its jobs go on as they were";
            if !has_name_of(&self.jobs, job) {
                self.jobs.push(job.clone());
            }
        }
        self.left_out.push(format!("{label}: {outcome} until it is mended"));
    }
}

pub fn has_become_empty(label: &str) -> String {
    format!("{label}: it has become empty: to be rid of all its jobs, leave a comment in it")
}

/// Whether `job` and one of `others` have been given the same name.
fn has_name_of(others: &[Job], job: &Job) -> bool {
    job.is_named
        && others.iter().any(|other| other.is_named && other.settings.name == job.settings.name)
}

/// `in_force` are the jobs of the latest reading that was taken.
pub fn read(snapshot: &Snapshot, options: &Options, in_force: &[Job]) -> ParsedFiles {
    let mut parsed = ParsedFiles {
        errors: snapshot.errors.clone(),
        warnings: snapshot.notes.clone(),
        ..ParsedFiles::default()
    };
    for file in &snapshot.files {
        parsed.read_file(file, options, in_force);
    }
    for (file, error) in &snapshot.unreadable {
        let label = file.label();
        parsed.left_out.push(error.clone());
        parsed.leave_out(&label, in_force);
        let path = file.full_path();
        parsed.files.push(SourceFile { label, path, is_empty: false, is_left_out: true });
    }
    number_namesakes(&mut parsed.jobs);
    parsed
}

/// Identical lines all run, as under cron, so the later ones get a number. A name from `--name`
/// stays as it is.
fn number_namesakes(jobs: &mut [Job]) {
    let (named, unnamed): (Vec<_>, Vec<_>) = jobs.iter_mut().partition(|job| job.is_named);
    let mut taken: BTreeSet<_> = named.iter().map(|job| job.settings.name.clone()).collect();
    for job in unnamed {
        let base = job.settings.name.clone();
        let mut number = 1;
        while taken.contains(&job.settings.name) {
            number += 1;
            job.settings.name = names::joined(base.as_str(), &number.to_string());
        }
        taken.insert(job.settings.name.clone());
    }
}
