//! The jobs of all the files, each with a name of its own.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::file::FileReader;
use super::line::{Percent, Schedule};
use super::names;
use super::pairing::Identity;
use super::sources::{Content, Snapshot};
use crate::message;
use crate::store::{CrontabKey, JobLine, Kind, Record};
use crate::timer::{Assignment, Id, Name, Refusal, Settings, Text};

pub struct Options {
    /// What the flags on the command line make of every job.
    pub base: Settings,
    /// The properties that those flags gave.
    pub given: Vec<Id>,
    /// Reads the words of a `# mtimer:` comment.
    pub read_flags: fn(Vec<Text>) -> Result<Vec<Assignment>, Refusal>,
    pub has_user_column: bool,
    pub percent: Percent,
    pub is_dry_run: bool,
    /// Times in flags count from here at every reading, so that a job doesn't seem to change.
    pub started: Timestamp,
}

#[derive(Debug, Clone)]
pub struct Job {
    pub settings: Settings,
    pub schedule: Schedule,
    /// Its standard input.
    pub input: Vec<u8>,
    /// Its file, and its line there.
    pub file: String,
    pub line: usize,
    /// Its file's full path. None if that is a pipe.
    pub path: Option<Text>,
    /// Its command, normalized.
    pub command: String,
    /// Its name is from `--name`, and so can't be changed to avoid another.
    pub is_named: bool,
}

/// One of the files that were read.
#[derive(Debug, Clone)]
pub struct SourceFile {
    pub label: String,
    /// None if it is a pipe.
    pub path: Option<Text>,
    pub is_empty: bool,
    /// It is in a folder and is bad, while the other files run.
    pub is_left_out: bool,
}

/// A reading that is good enough to run.
pub struct Reading {
    pub jobs: Vec<Job>,
    pub files: Vec<SourceFile>,
}

impl Job {
    pub fn identity(&self) -> Identity {
        Identity {
            name: self.settings.name.clone(),
            file: self.file.clone(),
            command: self.command.clone(),
            is_for_boot: self.is_for_boot(),
            is_removed: false,
        }
    }

    pub fn record(&self, crontab: CrontabKey) -> Record {
        let line = JobLine { file: self.path.clone(), command: self.command.clone() };
        Record { line: Some(line), ..Record::new(Kind::Job(crontab), self.settings.clone()) }
    }

    pub fn does_the_same_as(&self, other: &Job) -> bool {
        (&self.settings, &self.input) == (&other.settings, &other.input)
    }

    /// The name that an earlier release gave it, if that was another.
    pub fn former_name(&self) -> Option<Name> {
        let rest = self.settings.name.as_str().strip_prefix(&names::stem(&self.command))?;
        let former = Name::new(names::former_stem(&self.command) + rest).ok()?;
        (!self.is_named && former != self.settings.name).then_some(former)
    }

    pub fn is_for_boot(&self) -> bool {
        self.schedule == Schedule::Reboot
    }

    pub fn schedule_in_words(&self) -> String {
        self.schedule.in_words()
    }
}

/// What the files say. If there are errors, the jobs are not to be run.
#[derive(Default)]
pub struct ParsedFiles {
    pub jobs: Vec<Job>,
    pub errors: Vec<String>,
    pub warnings: Vec<String>,
    /// The errors of the files in a folder that are left out, while the others run.
    pub left_out: Vec<String>,
    pub has_warned_of_mailto: bool,
    pub files: Vec<SourceFile>,
}

impl ParsedFiles {
    /// Whether there is nothing to start with.
    pub fn is_refused(&self) -> bool {
        let is_all_left_out = self.files.iter().all(|file| file.is_left_out);
        !self.errors.is_empty() || (is_all_left_out && !self.left_out.is_empty())
    }

    /// Prints the errors, and the warnings that have not been `given` before.
    pub fn report(&self, base: &Settings, given: &[String]) {
        for warning in self.warnings.iter().filter(|warning| !given.contains(warning)) {
            message::warning_for(base, warning);
        }
        for error in self.errors.iter().chain(&self.left_out) {
            message::line(error);
        }
    }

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

    /// The jobs that the file had go on.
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
    // Names from `--name` are taken first. Identical lines all run, as under cron, so the later
    // ones get a number.
    let (named, unnamed): (Vec<_>, Vec<_>) = parsed.jobs.iter_mut().partition(|job| job.is_named);
    let mut taken: BTreeSet<_> = named.iter().map(|job| job.settings.name.clone()).collect();
    for job in unnamed {
        let base = job.settings.name.clone();
        let numbered = (2..).map(|number: u32| names::joined(base.as_str(), &number.to_string()));
        job.settings.name = [base.clone()]
            .into_iter()
            .chain(numbered)
            .find(|name| !taken.contains(name))
            .unwrap_or(base.clone());
        taken.insert(job.settings.name.clone());
    }
    parsed
}
