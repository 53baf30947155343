//! Resolves a timer's flags into checked settings.

mod warnings;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::parse::{SET_BY_LINE, TimerFlags};
use crate::sys::describe;
use crate::sys::folder::{check_enterable, working_directory};
use crate::sys::process::Umask;
use crate::timer::property::{self, Group, Input, Operand};
use crate::timer::text::excerpt;
use crate::timer::{
    Assignment, Choice, Command, ExecutionMode, FullPath, Id, Refusal, Settings, Text,
};
use crate::when::moment::{self, Moment};
use crate::when::{Invalid, zone};
use crate::{exec, message};

/// The properties that the user has given for a new timer.
pub struct NewTimer {
    assignments: Vec<Assignment>,
    /// What follows `--`.
    words: Vec<Text>,
    warnings: Vec<String>,
}

/// Whether a timer outlasts the process that makes it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lifetime {
    Foreground,
    Stored,
}

impl NewTimer {
    /// `when` is the operand of `startat`.
    pub fn gather(flags: TimerFlags, when: Option<Text>) -> Result<NewTimer, Refusal> {
        let mut new =
            NewTimer { assignments: Vec::new(), words: flags.words, warnings: Vec::new() };
        for (property, mut values) in flags.given {
            let label = format!("--{}", property.flag.map_or(property.name, |flag| flag.long));
            if matches!(property.flag.map(|flag| flag.operand), Some(Operand::Each(_))) {
                for value in values {
                    new.add(property.id, &label, value)?;
                }
                continue;
            }
            let Some(value) = values.pop() else { continue };
            if values.iter().any(|earlier| *earlier != value) {
                let kept = excerpt(value.as_bytes(), 60);
                new.warnings.push(format!(
                    "{label} is given more than once, and only the last counts: '{kept}'"
                ));
            }
            new.add(property.id, &label, value)?;
        }
        if let Some(when) = when {
            new.add(Id::StartAt, "startat", when)?;
        }
        if let Some(period) = flags.every {
            if new.has(Id::Period) {
                return Err(Refusal::exclusive("--every", "--period"));
            }
            new.add(Id::Period, "--every", period)?;
            if !new.has(Id::ExecutionMode) {
                let fixed_rate = Text::new(ExecutionMode::FixedRate.word()).unwrap_or_default();
                new.add(Id::ExecutionMode, "--every", fixed_rate)?;
            }
        }
        let exclusive =
            [[Id::Cron, Id::Period], [Id::Cron, Id::ExecutionMode], [Id::StartAt, Id::StartDelay]];
        for [one, other] in exclusive {
            if let (Some(one), Some(other)) = (new.label(one), new.label(other)) {
                return Err(Refusal::exclusive(one, other));
            }
        }
        Ok(new)
    }

    /// Gives a property a value. `label` is what a refusal calls it.
    pub fn add(&mut self, id: Id, label: &str, value: Text) -> Result<(), Refusal> {
        let property = id.property();
        // `--start-at "$unset"` must not quietly mean "now".
        let may_be_empty = property
            .flag
            .is_some_and(|flag| matches!(flag.group, Group::Callbacks | Group::Identity))
            && ![Id::Env, Id::Directory, Id::User].contains(&id);
        if value.as_bytes().is_empty() && !may_be_empty {
            return Err(Refusal::bad_value(label, "", "is empty: give a value, or leave it out"));
        }
        self.assignments.push(Assignment {
            property,
            input: Input::Text(value),
            label: label.to_owned(),
        });
        Ok(())
    }

    fn assignment(&self, id: Id) -> Option<&Assignment> {
        self.assignments.iter().find(|assignment| assignment.property.id == id)
    }

    pub fn has(&self, id: Id) -> bool {
        self.assignment(id).is_some()
    }

    /// The flag by which the property was given.
    pub fn label(&self, id: Id) -> Option<&str> {
        self.assignment(id).map(|assignment| &*assignment.label)
    }

    /// For the jobs of a crontab, whose lines give their schedules and commands.
    pub fn into_job_flags(self) -> Result<Vec<Assignment>, Refusal> {
        let label = match SET_BY_LINE.iter().find_map(|&id| self.label(id)) {
            Some(label) => label,
            None if self.words.is_empty() => return Ok(self.assignments),
            None => "a command after --",
        };
        Err(Refusal::usage(format!(
            "{label} has no place here: a job's line gives its schedule and its command"
        )))
    }

    pub fn has_nothing_but(&self, id: Id) -> bool {
        self.words.is_empty()
            && self.assignments.iter().all(|assignment| assignment.property.id == id)
    }

    /// The zone of `--tz`, if that was given.
    pub fn zone(&self) -> Result<Option<TimeZone>, Refusal> {
        let Some(given) = self.assignment(Id::TimeZone) else { return Ok(None) };
        let given = std::slice::from_ref(given);
        let (settings, _) = property::assign(&Settings::default(), given, Timestamp::UNIX_EPOCH)?;
        Ok(settings.time_zone)
    }

    /// The time that `--from` pretends it is.
    pub fn pretended_time(&self, from: &Text, now: Timestamp) -> Result<Timestamp, Refusal> {
        let zone = self.zone()?.unwrap_or_else(|| zone::local().clone());
        read_time("--from", from, self.has(Id::Quiet), |text| moment::parse(text, now, &zone))
    }

    /// Prints any warnings, once all the values have been found good.
    pub fn resolve(&self, now: Timestamp, lifetime: Lifetime) -> Result<Settings, Refusal> {
        let (settings, warnings) = self.check(now, lifetime)?;
        for warning in warnings {
            message::warning_for(&settings, warning);
        }
        Ok(settings)
    }

    /// The settings, and the warnings about them.
    fn check(
        &self,
        now: Timestamp,
        lifetime: Lifetime,
    ) -> Result<(Settings, Vec<String>), Refusal> {
        let (mut settings, mut warnings) = property::assign(&defaults(), &self.assignments, now)?;

        if !self.words.is_empty() {
            if self.has(Id::TimerFcn) {
                return Err(Refusal::exclusive("--timer-fcn", "a command after --"));
            }
            let command = Command::from_words(self.words.clone())
                .map_err(|reason| Refusal::usage(format!("the command after -- {reason}")))?;
            settings.timer_fcn = Some(command);
        }
        if self.has(Id::Directory)
            && let Some(FullPath(directory)) = settings.directory.as_ref()
            && let Err(error) = check_enterable(directory.as_path())
        {
            let reason = format!("cannot be entered: {}", describe(&error));
            return Err(Refusal::bad_value("--directory", directory.as_bytes(), reason));
        }
        settings.account()?;
        if lifetime == Lifetime::Stored {
            settings.umask = Some(Umask::current());
        }
        if settings.catch_up && settings.cron.is_none() {
            return Err(Refusal::usage(
                "--catch-up needs a schedule to miss firings of: add --cron EXPR",
            ));
        }
        if settings.catch_up && !self.has(Id::Name) && lifetime == Lifetime::Foreground {
            return Err(Refusal::usage(
                "--catch-up needs a name to remember the last run by: add --name NAME",
            ));
        }

        warnings.extend(self.warnings_about(&settings, lifetime));
        Ok((settings, warnings))
    }
}

/// The settings of a timer that is made here with no flags.
pub fn defaults() -> Settings {
    let directory = working_directory().ok().and_then(|path| Text::new(path).ok()).map(FullPath);
    Settings { directory, ..Settings::default() }
}

/// Reads a WHEN that is not a property, and prints its warning.
pub fn read_time(
    label: &str,
    word: &Text,
    quiet: bool,
    parse: impl Fn(&str) -> Result<Moment, Invalid>,
) -> Result<Timestamp, Refusal> {
    let moment = parse(&word.as_os_str().to_string_lossy())
        .map_err(|reason| Refusal::bad_value(label, word.as_bytes(), reason))?;
    if !quiet && let Some(warning) = moment.warning {
        message::warning(Refusal::bad_value(label, word.as_bytes(), warning));
    }
    Ok(moment.at)
}

/// Warns now, because nobody may be watching when the first run fails.
pub fn warn_of_missing_program(settings: &Settings) {
    if let Some(problem) = exec::missing_program(settings) {
        message::warning_for(
            settings,
            format_args!("{problem}: unless it is there by then, the runs will fail"),
        );
    }
}
