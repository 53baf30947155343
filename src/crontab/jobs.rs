//! The jobs of all the files, each with a name of its own.

use std::collections::BTreeSet;

use jiff::Timestamp;

use super::file::FileReader;
use super::line::{Percent, Schedule};
use super::names;
use super::sources::Snapshot;
use crate::timer::{Assignment, Id, Refusal, Settings, Text};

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
    /// Its command, normalized.
    pub command: String,
    /// Its name is from `--name`, and so can't be changed to avoid another.
    pub is_named: bool,
}

impl Job {
    pub fn does_the_same_as(&self, other: &Job) -> bool {
        (&self.settings, &self.input) == (&other.settings, &other.input)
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
}

pub fn read(snapshot: &Snapshot, options: &Options) -> ParsedFiles {
    let mut parsed = ParsedFiles {
        errors: snapshot.errors.clone(),
        warnings: snapshot.notes.clone(),
        ..ParsedFiles::default()
    };
    for file in &snapshot.files {
        FileReader::new(file, options, &mut parsed).read();
    }
    // Names from `--name` are taken first. Identical lines all run, as under cron, so the later
    // ones get a number.
    let mut taken = BTreeSet::new();
    let (named, unnamed): (Vec<_>, Vec<_>) = parsed.jobs.iter_mut().partition(|job| job.is_named);
    for job in named.into_iter().filter(|job| !taken.insert(job.settings.name.clone())) {
        parsed.errors.push(format!(
            "{}:{}: another job is called {} too",
            job.file, job.line, job.settings.name
        ));
    }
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
