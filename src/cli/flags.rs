//! Resolves a timer's raw flags into checked settings.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use clap::ArgMatches;
use clap::parser::ValueSource;
use jiff::Timestamp;

use super::{command, text, value, values};
use crate::journal::say;
use crate::timer::callback::Command;
use crate::timer::choice::{Choice, ExecutionMode};
use crate::timer::property::{self, Assignment, Group, Input, Operand, PROPERTIES, Property};
use crate::timer::refusal::Refusal;
use crate::timer::settings::Settings;
use crate::timer::text::Text;
use crate::timer::value::{FullPath, Tasks};
use crate::when::{moment, zone};

/// The properties that the user gave flags for.
pub struct Flags<'a> {
    matches: &'a ArgMatches,
    assignments: Vec<Assignment>,
}

pub fn is_given(matches: &ArgMatches, id: &str) -> bool {
    matches.try_contains_id(id).is_ok()
        && matches.value_source(id) == Some(ValueSource::CommandLine)
}

impl<'a> Flags<'a> {
    /// `when` is the operand of `startat`.
    pub fn gather(matches: &'a ArgMatches, when: Option<&OsStr>) -> Result<Flags<'a>, Refusal> {
        let mut flags = Flags { matches, assignments: Vec::new() };
        for property in PROPERTIES {
            let Some(flag) = property.flag.filter(|_| is_given(matches, property.name)) else {
                continue;
            };
            let given = value(matches, property.name).filter(|_| flag.operand != Operand::Nothing);
            flags.add(
                property,
                format!("--{}", flag.long),
                given.unwrap_or(true.word().as_ref()),
            )?;
        }
        if let Some(when) = when {
            flags.add(Property::named("StartAt")?, "startat".to_owned(), when)?;
        }
        if let Some(period) = value(matches, command::EVERY) {
            if flags.has("Period") {
                return Err(Refusal::exclusive("--every", "--period"));
            }
            flags.add(Property::named("Period")?, "--every".to_owned(), period)?;
            if !flags.has("ExecutionMode") {
                flags.add(
                    Property::named("ExecutionMode")?,
                    "--every".to_owned(),
                    ExecutionMode::FixedRate.word().as_ref(),
                )?;
            }
        }
        for [one, other] in
            [["Cron", "Period"], ["Cron", "ExecutionMode"], ["StartAt", "StartDelay"]]
        {
            if let Some((one, other)) = flags.label(one).zip(flags.label(other)) {
                return Err(Refusal::exclusive(one, other));
            }
        }
        Ok(flags)
    }

    fn add(
        &mut self,
        property: &'static Property,
        label: String,
        value: &OsStr,
    ) -> Result<(), Refusal> {
        // `--start-at "$unset"` must not quietly mean "now".
        let may_be_empty = property
            .flag
            .is_some_and(|flag| matches!(flag.group, Group::Callbacks | Group::Identity));
        if value.is_empty() && !may_be_empty {
            return Err(Refusal::bad_value(&label, "", "is empty: give a value, or leave it out"));
        }
        self.assignments.push(Assignment { property, input: Input::Text(text(value)), label });
        Ok(())
    }

    pub fn has(&self, property: &str) -> bool {
        self.label(property).is_some()
    }

    fn label(&self, property: &str) -> Option<&str> {
        self.assignments
            .iter()
            .find(|assignment| assignment.property.name == property)
            .map(|assignment| &*assignment.label)
    }

    pub fn has_other_than(&self, property: &str) -> bool {
        self.assignments.iter().any(|assignment| assignment.property.name != property)
    }

    /// The zone of `--tz`, if that was given.
    pub fn zone(&self) -> Result<Option<jiff::tz::TimeZone>, Refusal> {
        let read = |name: &OsStr| {
            zone::named(&name.to_string_lossy())
                .map_err(|reason| Refusal::bad_value("--tz", name.as_bytes(), reason))
        };
        value(self.matches, "TimeZone").map(read).transpose()
    }

    /// The time that `--from` pretends it is.
    pub fn pretended_time(&self, now: Timestamp) -> Result<Timestamp, Refusal> {
        let Some(from) = value(self.matches, command::FROM) else { return Ok(now) };
        let zone = self.zone()?.unwrap_or_else(|| zone::local().clone());
        read_time("--from", from, self.has("Quiet"), |text| moment::parse(text, now, &zone))
    }

    /// Prints any warnings, once all the values have been found good.
    pub fn resolve(&self, now: Timestamp, stored: bool) -> Result<Settings, Refusal> {
        let directory =
            std::env::current_dir().ok().and_then(|path| Text::new(path).ok()).map(FullPath);
        let (mut settings, warnings) = property::assign(
            &Settings { directory, ..Settings::default() },
            &self.assignments,
            now,
        )?;

        let words: Vec<Text> = values(self.matches, command::WORDS).map(text).collect();
        if !words.is_empty() {
            if self.has("TimerFcn") {
                return Err(Refusal::exclusive("--timer-fcn", "a command after --"));
            }
            settings.timer_fcn = Some(
                Command::from_words(words)
                    .map_err(|reason| Refusal::usage(format!("the command after -- {reason}")))?,
            );
        }
        if settings.catch_up && settings.cron.is_none() {
            return Err(Refusal::usage(
                "--catch-up needs a schedule to miss firings of: add --cron EXPR",
            ));
        }
        if settings.catch_up && !self.has("Name") && !stored {
            return Err(Refusal::usage(
                "--catch-up needs a name to remember the last run by: add --name NAME",
            ));
        }
        if !settings.quiet {
            warnings.into_iter().chain(self.idle_flags(&settings, stored)).for_each(say::warning);
            let reads_times = settings.follows_wall_clock() || settings.stop_at.is_some();
            if reads_times && settings.time_zone.is_none() && zone::system().is_none() {
                say::warning(
                    "TZ is not a known time zone, so times are in UTC: mend it, or add --tz",
                );
            }
        }
        Ok(settings)
    }

    /// A warning for each reason why flags have no effect.
    fn idle_flags(&self, settings: &Settings, stored: bool) -> Vec<String> {
        let ticks = settings.cron.is_some() || settings.mode == ExecutionMode::FixedRate;
        let one_task = settings.tasks == Tasks::Count(1);
        let of_repetition = [
            "Period",
            if one_task { "" } else { "TasksToExecute" },
            "BusyMode",
            "KeepGoing",
            "UntilSuccess",
        ];
        let in_mode = format!("in {} mode", settings.mode.word());
        let reasons: [(bool, &[&str], &str, &str); 6] = [
            (
                !settings.repeats(),
                &of_repetition,
                "in singleShot mode, which runs once",
                "add --mode fixedRate",
            ),
            (settings.repeats() && !ticks, &["BusyMode"], &in_mode, "use --mode fixedRate"),
            (
                settings.cron.is_none(),
                &["RunNow"],
                "on a timer that starts with a run anyway",
                "add --cron",
            ),
            (
                settings.cron.is_none(),
                &["FailFast"],
                "on a timer that stops at a failure anyway",
                "add --cron",
            ),
            (settings.retries == 0, &["RetryDelay"], "without retries", "add --retries N"),
            (
                !stored,
                &["AutoDelete"],
                "on a foreground timer, which is deleted anyway",
                "add --detach",
            ),
        ];
        let warning = |(applies, properties, why, fix): (bool, &[&str], &str, &str)| {
            let labels: Vec<_> = properties
                .iter()
                .filter(|_| applies)
                .filter_map(|property| self.label(property))
                .collect();
            let verb = if labels.len() == 1 { "has" } else { "have" };
            (!labels.is_empty())
                .then(|| format!("{} {verb} no effect {why}: {fix}", labels.join(", ")))
        };
        reasons.into_iter().filter_map(warning).collect()
    }
}

/// Reads a WHEN that is not a property, and prints its warning.
pub fn read_time(
    label: &str,
    word: &OsStr,
    quiet: bool,
    parse: impl Fn(&str) -> Result<moment::Moment, crate::when::Invalid>,
) -> Result<Timestamp, Refusal> {
    let moment = parse(&word.to_string_lossy())
        .map_err(|reason| Refusal::bad_value(label, word.as_bytes(), reason))?;
    if let Some(warning) = moment.warning.filter(|_| !quiet) {
        say::warning(Refusal::bad_value(label, word.as_bytes(), warning));
    }
    Ok(moment.at)
}
