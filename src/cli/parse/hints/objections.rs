//! Tries a mended line without running it, to see whether mtimer would refuse it or warn of it.

use std::ffi::OsString;

use crate::cli::new_timer::{self, Lifetime, NewTimer};
use crate::cli::parse::arguments::Launch;
use crate::cli::parse::definition::Verb;
use crate::cli::parse::{Pair, try_parse};
use crate::runner::wall_now;
use crate::timer::{Assignment, Id, Refusal, Text, property};

/// The refusal or the warnings that the line would get. None if it is not even a whole line.
pub fn objections_to(words: &[OsString]) -> Option<Vec<String>> {
    let request = match try_parse(words) {
        Ok(request) => request,
        Err(error) => return (!error.use_stderr()).then(Vec::new),
    };
    let warnings = match request.verb {
        None => try_launch(request.launch, None).transpose()?,
        Some(Verb::StartAt(verb)) if verb.timers.names().is_empty() => {
            try_launch(verb.launch, Some(verb.when)).transpose()?
        }
        Some(Verb::Create(verb)) => {
            NewTimer::gather(verb.flags, None).and_then(|new| try_timer(&new, Lifetime::Stored))
        }
        Some(Verb::Crontab(verb)) => NewTimer::gather(verb.flags, None)
            .and_then(NewTimer::into_job_flags)
            .and_then(try_values),
        Some(Verb::Set(verb)) => try_values(verb.pairs.into_iter().map(Pair::assignment).collect()),
        Some(_) => Ok(Vec::new()),
    };
    Some(warnings.unwrap_or_else(|refusal| vec![refusal.message]))
}

/// None if the line is good as far as it goes, but has nothing to run.
fn try_launch(launch: Launch, when: Option<Text>) -> Result<Option<Vec<String>>, Refusal> {
    let Launch { flags, options } = launch;
    let has_words = !flags.words.is_empty();
    let new = NewTimer::gather(flags, when)?;
    let lifetime = if options.detach { Lifetime::Stored } else { Lifetime::Foreground };
    let warnings = try_timer(&new, lifetime)?;
    Ok((has_words || new.has(Id::TimerFcn) || options.dry_run.is_some()).then_some(warnings))
}

fn try_timer(new: &NewTimer, lifetime: Lifetime) -> Result<Vec<String>, Refusal> {
    let (_, mut warnings) = new.check(wall_now(), lifetime)?;
    if let Some(start) = new.label(Id::StartAt).filter(|_| new.has(Id::Cron)) {
        let fix = "put that in its first two fields";
        warnings.push(format!("{start} doesn't set the time of day of a --cron: {fix}"));
    }
    Ok(warnings)
}

fn try_values(assignments: Vec<Assignment>) -> Result<Vec<String>, Refusal> {
    Ok(property::assign(&new_timer::defaults(), &assignments, wall_now())?.1)
}
