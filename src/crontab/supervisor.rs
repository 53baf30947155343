//! The process of `mtimer crontab`. It runs no command itself: it keeps a timer going for each job.
//!
//! A job's process is a fork of this one with no exec, which halves its memory. For that to be
//! safe this process has only one thread, and so it only ever writes what its reader has room for.

use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::os::unix::process::ExitStatusExt;
use std::process::ExitStatus;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use nix::poll::{PollFd, PollFlags, PollTimeout, poll};
use nix::sys::signal::Signal;
use nix::unistd::Pid;

use super::adopting;
use super::job_table::{End, JobTable};
use super::jobs::{Job, Options, Reading};
use super::reloading::Reloader;
use super::sources::Sources;
use crate::message;
use crate::runner::job::JobProcess;
use crate::store::jobs::rejection::Rejection;
use crate::store::{JobNames, JobStart, KeptJob};
use crate::streams::stream_lock;
use crate::sys::process::{self, Reaped};
use crate::sys::signals::{self, Signals};
use crate::sys::{Watcher, describe, kill, pipe};
use crate::timer::outcome::code;
use crate::timer::text::count;
use crate::timer::{Name, Refusal, Settings};

/// Where the system gives no notice of a request to start a job.
const START_POLL_INTERVAL: Duration = Duration::from_secs(1);

/// How often messages are tried again while standard error has no room.
const FLUSH_INTERVAL: Duration = Duration::from_millis(100);

/// Which process [`supervise`] has returned in.
pub enum Role {
    /// The files have errors, which have been reported.
    Refused,
    /// The crontab's own process, once this signal has stopped every job.
    Ended(Signal),
    /// A copy, which is to run a job.
    Job(Box<JobProcess>),
}

struct Supervisor {
    reloader: Reloader,
    table: JobTable,
    names: JobNames,
    /// Watches the file that `start` touches.
    start_requests: Watcher,
    signals: Signals,
    /// A pipe whose reading end every job watches. It closes however this process ends, and the
    /// jobs then stop.
    lifeline: (File, File),
    /// The settings of the command line, of which only Quiet is used here.
    base: Settings,
    ending: Option<Signal>,
    /// What `status` has last been told.
    reported: Rejection,
}

pub fn already_running() -> Refusal {
    Refusal {
        code: code::BUSY,
        message: "another 'mtimer crontab' is running this crontab".to_owned(),
    }
}

pub fn supervise(sources: Sources, options: Options, has_prefixes: bool) -> Result<Role> {
    let base = options.base.clone();
    let key = sources.key();
    let label = sources.label();
    let (reloader, jobs) = Reloader::begin(sources, options);
    let Some(jobs) = jobs else {
        let problems = reloader.errors().to_vec();
        // The errors have been printed, which matters more than the note.
        let _ = JobNames::refuse(key, &Rejection { label, problems, unstarted: Vec::new() });
        return Ok(Role::Refused);
    };
    let signals = Signals::capture().context("cannot receive signals")?;
    let names = JobNames::open(&base, key)?;
    if !reloader.sources().identities().iter().all(|identity| names.take_crontab(identity)) {
        bail!(already_running());
    }
    stream_lock::begin(names.state_path());
    let lifeline = pipe::for_polling().context("cannot create a pipe")?;
    let mut start_requests = Watcher::default();
    start_requests.watch(&[names.start_requests()]);
    let mut supervisor = Supervisor {
        start_requests,
        reloader,
        table: JobTable::default(),
        names,
        signals,
        lifeline,
        base,
        ending: None,
        reported: Rejection { label, ..Rejection::default() },
    };
    if jobs.jobs.is_empty() {
        message::warning_for(
            &supervisor.base,
            "there is no job yet: waiting for the files to change",
        );
    }
    if let Err(error) = supervisor.adopt(jobs, true) {
        let problems = vec![message::cause(&error)];
        drop(supervisor.names);
        let _ = JobNames::refuse(key, &Rejection { problems, ..supervisor.reported });
        return Err(error);
    }
    supervisor.reported.problems = supervisor.reloader.errors().to_vec();
    supervisor.names.report(&supervisor.reported);
    message::use_buffer();
    loop {
        while supervisor.ending.is_none()
            && let Some((job, start)) = supervisor.table.first_due()
        {
            let name = job.settings.name.clone();
            match supervisor.signals.fork() {
                Ok(None) => {
                    let job = job.clone();
                    return Ok(supervisor.become_job(job, start, has_prefixes));
                }
                Ok(pid) => supervisor.table.started(&name, pid),
                Err(error) => {
                    message::line(format_args!(
                        "{name}: cannot start its process: {}",
                        describe(&error)
                    ));
                    supervisor.table.started(&name, None);
                }
            }
        }

        if supervisor.table.pids().next().is_none()
            && let Some(signal) = supervisor.ending
        {
            for name in supervisor.table.names() {
                supervisor.names.park(name);
            }
            supervisor.names.report(&Rejection::default());
            supervisor.names.set_jobs(&[]);
            return Ok(Role::Ended(signal));
        }
        supervisor.report_problems();
        supervisor.sleep_and_respond();
    }
}

impl Supervisor {
    fn become_job(self, job: Job, start: JobStart, has_prefix: bool) -> Role {
        let Supervisor {
            mut reloader,
            mut start_requests,
            table,
            names,
            signals,
            lifeline: (lifeline, _),
            base,
            reported,
            ..
        } = self;
        // The rest is not freed, since that would copy memory pages that the child shares with its
        // parent.
        reloader.watcher.close();
        start_requests.close();
        std::mem::forget((reloader, start_requests, table, base, reported));
        message::discard_buffer();
        let crontab = names.key();
        let registry = names.into_registry();
        Role::Job(Box::new(JobProcess {
            record: job.record(crontab),
            input: job.input,
            start,
            registry,
            crontab,
            signals,
            lifeline,
            has_prefix,
        }))
    }

    /// Keeps the note for `status` up to date.
    fn report_problems(&mut self) {
        let rejection = Rejection {
            label: self.reported.label.clone(),
            problems: self.reloader.errors().to_vec(),
            unstarted: self.table.unstarted().map(Name::to_string).collect(),
        };
        if rejection != self.reported {
            self.names.report(&rejection);
            self.reported = rejection;
        }
    }

    /// Sleeps until something happens, and deals with it.
    fn sleep_and_respond(&mut self) {
        let mut descriptors = vec![self.signals.as_fd()];
        descriptors.extend(self.start_requests.descriptor());
        let mut deadlines = Vec::new();
        if self.ending.is_none() {
            descriptors.extend(self.reloader.descriptor());
            deadlines.extend(self.reloader.next_poll());
            deadlines.extend(self.table.next_start());
            if !self.start_requests.is_complete() && self.table.has_stopped_job() {
                deadlines.push(Instant::now() + START_POLL_INTERVAL);
            }
        }
        let has_unwritten_messages = message::flush_buffer();
        if has_unwritten_messages {
            deadlines.push(Instant::now() + FLUSH_INTERVAL);
        }
        let timeout = match deadlines.into_iter().min() {
            Some(next) => {
                let millis = next.saturating_duration_since(Instant::now()).as_millis() + 1;
                PollTimeout::try_from(millis).unwrap_or(PollTimeout::MAX)
            }
            None => PollTimeout::NONE,
        };
        let mut fds: Vec<_> =
            descriptors.into_iter().map(|fd| PollFd::new(fd, PollFlags::POLLIN)).collect();
        let _ = poll(&mut fds, timeout);

        while let Some(received) = self.signals.next() {
            self.take_signal(received.signal, received.from_terminal);
        }
        if self.start_requests.has_changed() {
            // The file may have been removed and made again.
            self.start_requests.watch(&[self.names.start_requests()]);
            self.table.wake_stopped();
        }
        if self.ending.is_none()
            && let Some(jobs) = self.reloader.new_jobs()
            && let Err(error) = self.adopt(jobs, false)
        {
            message::line(format_args!(
                "{}: the change is not taken, and the jobs go on as they were",
                message::cause(&error)
            ));
            self.reloader.reject(message::cause(&error));
        }
    }

    fn take_signal(&mut self, signal: Signal, from_terminal: bool) {
        use Signal::*;
        match signal {
            SIGCHLD => {
                // As PID 1, that includes everybody's orphans.
                while let Reaped::Child(pid, status) = process::reap(&[]) {
                    self.child_ended(pid, status);
                }
            }
            SIGUSR2 => self.reloader.ask(),
            SIGURG => self.table.wake_stopped(),
            SIGUSR1 | SIGCONT | SIGWINCH | SIGTSTP | SIGTTIN | SIGTTOU => {}
            SIGINT | SIGQUIT if from_terminal && signals::is_ignored(signal) => {}
            _ => {
                self.ending.get_or_insert(signal);
                for pid in self.table.pids() {
                    kill::signal_child(pid, signal);
                }
            }
        }
    }

    fn child_ended(&mut self, pid: Pid, status: ExitStatus) {
        let end = match status.code() {
            Some(0) => End::Stopped,
            Some(_) => End::NotStarted,
            None => End::Killed,
        };
        let Some(ended) = self.table.ended(pid, end) else { return };
        for name in ended.unused {
            self.names.retire(&KeptJob { name, crontab: self.names.key(), parking: None });
            self.names.prune_removed();
        }
        let name = ended.name;
        if status.signal() == Some(Signal::SIGPIPE as i32) && pipe::is_hung_up(io::stdout()) {
            // The reader of the output has gone, which ends this process as it would one timer.
            if self.ending.is_none() {
                self.take_signal(Signal::SIGTERM, false);
                self.ending = Some(Signal::SIGPIPE);
            }
        } else if end == End::Killed && self.ending.is_none() && !ended.was_retiring {
            message::warning_for(
                &self.base,
                format_args!("{name}: its timer was ended ({status}), and is started again"),
            );
        }
    }

    /// Makes the jobs of `reading` the ones that run, or changes nothing.
    fn adopt(&mut self, reading: Reading, is_boot: bool) -> Result<()> {
        let adopted = adopting::adopt(&mut self.table, &self.names, reading, is_boot)?;
        for problem in adopted.problems {
            message::line(&problem);
            self.reloader.reject(problem);
        }
        if self.base.quiet {
            return Ok(());
        }
        for (old, new) in adopted.renamed {
            message::info(format_args!("{old} is now called {new}, and keeps all that it had"));
        }
        if !is_boot {
            message::info(format_args!(
                "the crontab has been read again: {} added, {} changed, {} removed",
                count(adopted.added, "job"),
                adopted.changed,
                adopted.removed
            ));
        }
        Ok(())
    }
}
