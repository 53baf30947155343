//! A timer that is a job of a crontab, in the process that was forked for it.

use std::fs::File;
use std::io::{Seek, Write};
use std::sync::Arc;

use anyhow::{Context, Result};
use nix::unistd::{dup2_stdin, setsid};

use super::Runner;
use super::registration::Registration;
use super::setup::{Outputs, Setup, state_variable};
use crate::control::Server;
use crate::message;
use crate::output::{OwnLogs, Routing};
use crate::store::jobs::starting::{self, JobClaim};
use crate::store::location::STATE_VARIABLE;
use crate::store::{CrontabKey, JobStart, Location, Record, Registry};
use crate::sys::signals::Signals;
use crate::sys::{is_disk_full, pipe};
use crate::timer::Outcome;

pub struct JobProcess {
    pub record: Record,
    /// What each run reads.
    pub input: Vec<u8>,
    pub start: JobStart,
    /// The crontab's, with its folders still open.
    pub registry: Registry,
    pub crontab: CrontabKey,
    pub signals: Signals,
    /// Closes when the crontab's process ends.
    pub lifeline: File,
    pub has_prefix: bool,
}

/// None if the timer is to stay stopped.
pub fn run(job: JobProcess) -> Result<Option<Outcome>> {
    let JobProcess { record, registry, .. } = job;
    let settings = record.settings.clone();
    let location = registry.location.clone();
    // In a session of its own, the job gets each signal only once, from the crontab.
    setsid()?;
    let input =
        if job.input.is_empty() { pipe::empty_input() } else { file_with(&job.input, &location) };
    let input =
        input.with_context(|| format!("{}: cannot prepare its standard input", settings.name))?;
    dup2_stdin(input)?;

    let own_logs = Arc::<OwnLogs>::default();
    // Even an empty prefix makes the output go in whole lines.
    let prefix = if job.has_prefix { format!("{} | ", settings.name) } else { String::new() };
    let routing = Routing {
        is_shown: true,
        is_foreground: false,
        own_logs: Some(own_logs.clone()),
        keeps_hidden: true,
        prefix: Some(prefix.into_bytes()),
        collector: None,
    };
    let outputs = Outputs::open(&settings, &routing)?;
    let mut variables = state_variable();
    if location.is_chosen()
        && std::env::var_os(STATE_VARIABLE).is_none_or(|folder| folder.is_empty())
    {
        // The crontab has taken a temporary folder, which a job's HOME must not hide.
        variables.push((STATE_VARIABLE.into(), location.state.clone().into()));
    }
    let mut registration = Registration::new(location, record.clone(), Some(own_logs));
    let registry = registration.registry_in_place(registry)?;
    let mut orphan = None;
    let mut former = None;
    let opened = match starting::claim(&registry, record, job.crontab, job.start) {
        Ok(JobClaim::Start(claim, settings)) => {
            orphan = claim.orphan.clone();
            former = settings;
            registration.open_claimed(registry, *claim)
        }
        Ok(JobClaim::StaysStopped) => {
            message::warning_for(&settings, starting::stays_stopped(&settings.name));
            return Ok(None);
        }
        Ok(JobClaim::NothingToDo) => return Ok(None),
        Err(error) => Err(error),
    };
    let server = match opened {
        Err(error) if is_disk_full(&error) => {
            registration.do_without_files()?;
            let cause = message::cause(&error);
            message::timer_warning(&format!("other shells can't reach this job: {cause}"));
            Server::default()
        }
        opened => opened?,
    };
    let setup = Setup {
        outputs,
        settings,
        signals: job.signals,
        registration: Some(registration),
        server,
        orphan,
        former,
        variables,
        enters_directory: true,
        is_service: false,
        lifeline: Some(Arc::new(job.lifeline)),
        on_begun: Box::new(|_, _| {}),
    };
    let mut runner = Runner::new(setup)?;
    let outcome = runner.run();
    runner.shut_down()?;
    Ok(Some(outcome?))
}

fn file_with(bytes: &[u8], location: &Location) -> std::io::Result<File> {
    let mut file = tempfile::tempfile_in(&location.state)?;
    file.write_all(bytes)?;
    file.rewind()?;
    Ok(file)
}
