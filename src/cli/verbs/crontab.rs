//! `crontab`.

use std::io::{self, IsTerminal};

use anyhow::{Result, bail};
use jiff::Timestamp;

use super::detached_crontab;
use crate::cli::exit::Exit;
use crate::cli::new_timer::{self, NewTimer};
use crate::cli::parse::arguments::{Crontab, PercentRule};
use crate::cli::parse::{Run, timer_flags};
use crate::cli::print::print;
use crate::crontab::{self, Job, Options, ParsedFiles, Percent, Role, Sources};
use crate::layout::table;
use crate::message;
use crate::runner::{self, job, wall_now};
use crate::schedule::Preview;
use crate::timer::outcome::code;
use crate::timer::text::{excerpt, printable};
use crate::timer::{Id, Name, Outcome, Refusal, Settings, property};
use crate::when::zone;

impl Run for Crontab {
    fn run(self) -> Result<Exit> {
        if self.json && !self.dry_run {
            message::use_json("crontab");
        }
        let new = NewTimer::gather(self.flags, None)?;
        if new.has(Id::Name) && !self.detach {
            bail!(Refusal::usage(crontab::NAME_FOR_ALL));
        }
        let started = match &self.from {
            Some(from) => new.pretended_time(from, wall_now())?,
            None => wall_now(),
        };
        let mut flags = new.into_job_flags()?;
        // Under --detach, --name is the crontab's own.
        let naming: Vec<_> = flags.extract_if(.., |flag| flag.property.id == Id::Name).collect();
        let (base, warnings) = property::assign(&new_timer::defaults(), &flags, started)?;
        for warning in warnings {
            message::warning_for(&base, warning);
        }
        let options = Options {
            base,
            given: flags.iter().map(|flag| flag.property.id).collect(),
            read_flags: |words| NewTimer::gather(timer_flags(words)?, None)?.into_job_flags(),
            has_user_column: self.system,
            percent: match self.percent {
                Some(PercentRule::Cron) => Percent::Cron,
                Some(PercentRule::Literal) => Percent::Literal,
                None => Percent::Unspecified,
            },
            is_dry_run: self.dry_run,
            started,
        };
        let sources = Sources::new(&self.files);
        if self.dry_run {
            return list(crontab::read(&sources.snapshot(), &options, &[]), &options, self.json);
        }
        if self.detach {
            let unnamed = Settings { name: default_name(), ..Settings::default() };
            let name = property::assign(&unnamed, &naming, started)?.0.name;
            return detached_crontab::start(name, &sources, options, &flags, !self.no_prefix);
        }
        Ok(match crontab::supervise(sources, options, !self.no_prefix)? {
            Role::Refused => Exit::Code(code::USAGE),
            Role::Ended(signal) => Exit::Signal(signal),
            // How its timer ended is in its status. The crontab only needs to know of a signal.
            Role::Job(process) => match job::run(*process)? {
                Some(Outcome { signal: Some(signal), .. }) => Exit::Signal(signal),
                _ => Exit::SUCCESS,
            },
        })
    }
}

fn default_name() -> Name {
    Name::new("crontab").unwrap_or_else(|_| Name::numbered(1))
}

fn list(parsed: ParsedFiles, options: &Options, as_json: bool) -> Result<Exit> {
    parsed.report(&options.base, &[]);
    if !parsed.errors.is_empty() || !parsed.left_out.is_empty() {
        return Ok(Exit::Code(code::USAGE));
    }
    if parsed.jobs.is_empty() {
        message::warning_for(&options.base, "there is no job");
        return Ok(Exit::SUCCESS);
    }
    if as_json {
        return print(
            parsed.jobs.iter().map(|job| json_line(job, options.started)).collect::<String>(),
        );
    }
    let mut rows =
        vec![["NAME", "NEXT", "SCHEDULE", "USER", "COMMAND"].map(str::to_owned).to_vec()];
    rows.extend(parsed.jobs.iter().map(|job| row(job, options.started)));
    print(table(&rows, usize::MAX, &[]))
}

fn first_firing(job: &Job, now: Timestamp) -> Option<Timestamp> {
    let (start, _) = runner::start_conditions(&job.settings, Default::default(), None, now);
    Preview::new(&job.settings, start, now).next()
}

fn json_line(job: &Job, now: Timestamp) -> String {
    let settings = &job.settings;
    let line = serde_json::json!({
        "name": settings.name.as_str(),
        "next": first_firing(job, now).map(|next| zone::rfc3339(next, settings.zone())),
        "schedule": job.schedule_in_words(),
        "user": settings.user.as_ref().map(ToString::to_string),
        "command": String::from_utf8_lossy(job.command.as_ref()),
    });
    format!("{line}\n")
}

fn row(job: &Job, now: Timestamp) -> Vec<String> {
    let settings = &job.settings;
    let next = match first_firing(job, now) {
        Some(next) if job.is_for_boot() && next == now => "at the start".to_owned(),
        Some(next) => zone::rfc3339(next, settings.zone()),
        None => "never".to_owned(),
    };
    let user = settings.user.as_ref().map_or("-".to_owned(), ToString::to_string);
    let command = if io::stdout().is_terminal() {
        excerpt(&job.command, 60)
    } else {
        printable(&job.command)
    };
    vec![settings.name.to_string(), next, job.schedule_in_words(), user, command]
}
