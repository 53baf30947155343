//! Decides when the files are read again, and waits until an edit looks complete.

use std::os::fd::BorrowedFd;
use std::time::{Duration, Instant};

use super::jobs::{Job, Options, ParsedFiles, Reading};
use super::reading::read;
use super::sources::{Snapshot, Sources};
use crate::message;
use crate::sys::Watcher;

/// A change is acted on once the files have been left alone for this long.
const QUIET_TIME: Duration = Duration::from_millis(200);
/// If an edit may be only half written, it is applied once the files have stayed the same for this
/// long.
const SETTLE_TIME: Duration = Duration::from_secs(3);
/// A writer that keeps a file open is waited for no longer than this.
const WRITER_TIMEOUT: Duration = Duration::from_secs(60);
/// Where the system gives no notice of changes.
const POLL_INTERVAL: Duration = Duration::from_secs(1);

pub struct Reloader {
    sources: Sources,
    options: Options,
    pub watcher: Watcher,
    /// The files as they were last read, whether or not they were good.
    seen: Snapshot,
    /// The jobs of the latest reading that was taken.
    in_force: Vec<Job>,
    /// The warnings that have been given about the files, which are not repeated.
    warnings: Vec<String>,
    /// Why the files were not taken when they were last read.
    errors: Vec<String>,
    changed_at: Option<Instant>,
    next_poll: Option<Instant>,
    /// Files that looked half written, and since when they have been so.
    unsettled: Option<(Snapshot, Instant)>,
    /// A signal has asked for this reading.
    is_asked: bool,
}

impl Reloader {
    /// Also gives the jobs to begin with, unless there are errors, which it reports.
    pub fn begin(sources: Sources, options: Options) -> (Reloader, Option<Reading>) {
        let mut watcher = Watcher::default();
        watcher.watch(&sources.paths());
        let seen = sources.snapshot();
        let mut reloader = Reloader {
            sources,
            options,
            watcher,
            seen,
            in_force: Vec::new(),
            warnings: Vec::new(),
            errors: Vec::new(),
            changed_at: None,
            next_poll: None,
            unsettled: None,
            is_asked: false,
        };
        reloader.schedule_poll(None);
        let reading = read(&reloader.seen, &reloader.options, &[]);
        let is_refused = reading.is_refused();
        let jobs = reloader.report(reading).filter(|_| !is_refused);
        (reloader, jobs)
    }

    pub fn sources(&self) -> &Sources {
        &self.sources
    }

    pub fn errors(&self) -> &[String] {
        &self.errors
    }

    /// Notes that some or all of the latest reading could not be taken after all.
    pub fn reject(&mut self, error: String) {
        self.errors.push(error);
    }

    pub fn descriptor(&self) -> Option<BorrowedFd<'_>> {
        self.watcher.descriptor()
    }

    pub fn next_poll(&self) -> Option<Instant> {
        self.next_poll
    }

    pub fn ask(&mut self) {
        self.is_asked = true;
        self.next_poll = Some(Instant::now());
    }

    fn schedule_poll(&mut self, wait: Option<Duration>) {
        self.next_poll = match wait {
            Some(wait) => Some(Instant::now() + wait),
            None if self.watcher.is_complete() => None,
            None => Some(Instant::now() + POLL_INTERVAL),
        };
    }

    /// The jobs, if the files have changed and are good.
    pub fn new_jobs(&mut self) -> Option<Reading> {
        if self.watcher.has_changed() && !self.is_asked {
            self.changed_at = Some(Instant::now());
            self.schedule_poll(Some(QUIET_TIME));
        }
        if self.next_poll? > Instant::now() {
            return None;
        }
        self.watcher.watch(&self.sources.paths());
        if self.watcher.is_being_written()
            && self.changed_at.get_or_insert_with(Instant::now).elapsed() < WRITER_TIMEOUT
        {
            self.schedule_poll(Some(QUIET_TIME));
            return None;
        }
        let snapshot = self.sources.snapshot();
        let is_asked = std::mem::take(&mut self.is_asked);
        self.schedule_poll(None);
        if snapshot == self.seen && !is_asked {
            self.unsettled = None;
            return None;
        }
        let reading = read(&snapshot, &self.options, &self.in_force);
        if let Some(wait) = self.time_to_settle(&snapshot, reading.jobs.len())
            && !is_asked
        {
            self.schedule_poll(Some(wait));
            return None;
        }
        self.seen = snapshot;
        self.unsettled = None;
        let jobs = self.report(reading);
        if jobs.is_none() {
            message::line("the change is not taken, and the jobs go on as they were");
        }
        jobs
    }

    /// How much longer to wait, if the files may be in the middle of being written.
    fn time_to_settle(&mut self, snapshot: &Snapshot, job_count: usize) -> Option<Duration> {
        let lacks_end = |snapshot: &Snapshot| {
            snapshot.files.iter().filter(|file| !file.bytes.ends_with(b"\n")).count()
        };
        let looks_cut =
            job_count < self.in_force.len() || lacks_end(snapshot) > lacks_end(&self.seen);
        let timeout = if looks_cut {
            SETTLE_TIME
        } else if !self.watcher.is_complete() {
            // With no notice of changes, nothing else shows that the writing is over.
            QUIET_TIME
        } else {
            return None;
        };
        self.unsettled.take_if(|(unsettled, _)| unsettled != snapshot);
        let (_, since) = self.unsettled.get_or_insert_with(|| (snapshot.clone(), Instant::now()));
        timeout.checked_sub(since.elapsed())
    }

    fn report(&mut self, reading: ParsedFiles) -> Option<Reading> {
        reading.report(&self.options.base, &self.warnings);
        let is_taken = reading.errors.is_empty();
        self.warnings = reading.warnings;
        self.errors = [reading.errors, reading.left_out].concat();
        if !is_taken {
            return None;
        }
        self.in_force = reading.jobs.clone();
        Some(Reading { jobs: reading.jobs, files: reading.files })
    }
}
