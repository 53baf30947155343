//! What a reading of the files gives: the jobs, and the errors and warnings.

use jiff::Timestamp;

use super::line::{Percent, Schedule};
use super::names;
use super::pairing::Identity;
use crate::message;
use crate::store::{CrontabKey, JobLine, Kind, Record};
use crate::timer::{Assignment, Id, Name, Refusal, Settings, Text};

pub const NAME_FOR_ALL: &str =
    "--name would name every job alike: put '# mtimer: --name NAME' above the one that is meant";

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
}
