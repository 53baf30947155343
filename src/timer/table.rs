//! The one definition of every property: its name, flag, help, type and when it may be written.

use std::time::Duration;

use Access::{Always, InNewProcess, ReadOnly, WhileStopped};
use Group::{Callbacks, Failures, Identity, Output, Schedule, WallClock};
use jiff::Timestamp;
use serde_json::Value as Json;

use super::choice::{BusyMode, Choice, ExecutionMode, StopReason};
use super::settings::Settings;
use super::status::Status;
use super::text::Text;
use super::value::{Field, ParseContext, Period, Show, Value};
use super::variables::Variables;
use crate::when::Invalid;

/// One row of the table of properties.
pub struct Property {
    pub id: Id,
    pub name: &'static str,
    /// The format version that a record needs, if this doesn't have its default.
    pub version: u64,
    pub help: &'static str,
    pub access: Access,
    pub flag: Option<Flag>,
    pub(super) read: fn(&Settings, &Status) -> Value,
    /// Reads a value and shows it again, so that `5min` can be compared with `300`.
    pub(super) normalize: fn(&Text, &mut ParseContext) -> Result<Value, Invalid>,
    pub(super) write: fn(&mut Settings, &Input, &mut ParseContext) -> Result<(), Invalid>,
}

/// A property kept in a field of [`Settings`], with an optional check on its value.
macro_rules! setting {
    ($name:ident, $field:ident $(if $check:path)? $(=> $merge:path)?, $access:ident, $flag:expr, $help:literal) => {
        Property {
            id: Id::$name,
            name: stringify!($name),
            version: 1,
            help: $help,
            access: $access,
            flag: Some($flag),
            read: |settings, _| settings.$field.show(settings.zone()),
            normalize: |text, context| normalize_like(|settings| &settings.$field, text, context),
            write: |settings, input, context| {
                let value = parse(input, context)?;
                $(let value = $merge(value, &settings.$field, matches!(input, Input::Text(_)));)?
                settings.$field = value;
                $($check(&settings.$field)?;)?
                Ok(())
            },
        }
    };
}

/// A read-only property, worked out from the timer's status.
macro_rules! observed {
    ($name:ident, $type:ty, |$status:pat_param| $read:expr, $help:literal) => {
        Property {
            id: Id::$name,
            name: stringify!($name),
            version: 1,
            help: $help,
            access: ReadOnly,
            flag: None,
            read: |settings, $status| <$type>::show(&$read, settings.zone()),
            normalize: |text, context| Ok(<$type>::parse(text, context)?.show(context.zone)),
            write: |_, _, _| Err(Invalid::new("cannot be set: the property is read-only")),
        }
    };
}

const NOTHING: Operand = Operand::Nothing;
const DURATION: Operand = Operand::Duration;
const SHELL_TEXT: Operand = Operand::Text("TEXT");
const MODES: Operand = Operand::Choice("MODE", ExecutionMode::WORDS);
const BUSY_MODES: Operand = Operand::Choice("MODE", BusyMode::WORDS);
const ON_OR_OFF: Operand = Operand::Choice("on|off", bool::WORDS);

/// Makes the table, and an [`Id`] for each of its rows.
macro_rules! properties {
    ($($kind:ident!($name:ident, $($details:tt)*) $(.$change:ident($($argument:expr)?))*),* $(,)?) => {
        /// Names a property in code, so that a misspelling doesn't compile.
        #[derive(Debug, Clone, Copy, PartialEq, Eq)]
        pub enum Id { $($name),* }

        /// In the order in which `get` prints them.
        pub static PROPERTIES: &[Property] = &[$($kind!($name, $($details)*) $(.$change($($argument)?))*),*];
    };
}

properties! {
    setting!(Name, name, Always, flag(Identity, "name", Operand::Text("NAME")).common(),
        "Name the timer. A second timer of that name exits 75"),
    setting!(Tag, tag, Always, flag(Identity, "tag", Operand::Text("TEXT")),
        "A label to find the timer by, up to 64 KiB"),
    setting!(UserData, user_data, Always, flag(Identity, "user-data", Operand::Text("TEXT")),
        "Text for the callbacks to read and change, up to 64 KiB"),
    setting!(ObjectVisibility, visible, Always, flag(Identity, "object-visibility", ON_OR_OFF),
        "Whether ps and --all see the timer"),
    setting!(AutoDelete, auto_delete, Always, flag(Identity, "rm", NOTHING),
        "Delete a background timer when it stops"),
    observed!(Type, Text, |_| Text::new("timer").unwrap_or_default(), "Always timer"),
    observed!(Running, bool, |status| status.running, "on from the start until StopFcn has ended, otherwise off"),

    setting!(Period, period, Always, flag(Schedule, "period", DURATION).short('p').common(),
        "Time between runs, at least 1ms, or a rate: 10Hz").taking_rates(),
    setting!(ExecutionMode, mode, WhileStopped, flag(Schedule, "mode", MODES).short('m').alias("execution-mode").common(),
        "singleShot, fixedRate, fixedDelay or fixedSpacing"),
    setting!(BusyMode, busy, WhileStopped, flag(Schedule, "busy", BUSY_MODES).short('b').alias("busy-mode").common(),
        "When runs overrun: drop, error, queue or skip"),
    setting!(TasksToExecute, tasks, Always, flag(Schedule, "tasks", Operand::Count).short('n').alias("tasks-to-execute").common(),
        "Stop after this many runs"),
    setting!(StartDelay, start_delay, WhileStopped, flag(Schedule, "start-delay", DURATION).short('d').alias("delay").common(),
        "Wait this long before the first run"),
    setting!(For, stop_after if not_zero, Always, flag(Schedule, "for", DURATION),
        "Start no run once this long has passed since StartFcn, or since --start-at"),
    setting!(Jitter, jitter, WhileStopped, flag(Schedule, "jitter", DURATION),
        "Shift every firing by one offset below this, the same each time for this host and name"),
    setting!(Align, align, WhileStopped, flag(Schedule, "align", NOTHING),
        "With fixedRate: begin at a whole multiple of the period since midnight").since(2),

    setting!(StartAt, start_at, WhileStopped, flag(WallClock, "start-at", Operand::When).common(),
        "First run at 14:30, tomorrow 9am, 2031-05-17, ..."),
    setting!(StopAt, stop_at, Always, flag(WallClock, "stop-at", Operand::When),
        "Start no run from this time on"),
    setting!(Cron, cron, Always, flag(WallClock, "cron", Operand::Text("EXPR")).common(),
        "Fire by a cron expression, such as '30 2 * * *'"),
    setting!(TimeZone, time_zone, Always, flag(WallClock, "tz", Operand::Text("ZONE")),
        "Read and print times in this IANA zone, not the local one"),
    setting!(RunNow, run_now, WhileStopped, flag(WallClock, "run-now", NOTHING),
        "With --cron: one extra run at the start"),
    setting!(CatchUp, catch_up, WhileStopped, flag(WallClock, "catch-up", NOTHING),
        "With --cron and --name: one run at the start if a firing was missed"),

    setting!(TimerFcn, timer_fcn, Always, flag(Callbacks, "timer-fcn", SHELL_TEXT),
        "Shell text for each run, instead of words after --"),
    setting!(StartFcn, start_fcn, Always, flag(Callbacks, "start-fcn", SHELL_TEXT).common(),
        "Shell text to run first"),
    setting!(StopFcn, stop_fcn, Always, flag(Callbacks, "stop-fcn", SHELL_TEXT).common(),
        "Shell text to run last, however the timer stops"),
    setting!(ErrorFcn, error_fcn, Always, flag(Callbacks, "error-fcn", SHELL_TEXT).common(),
        "Shell text to run after a failure"),
    setting!(SuccessFcn, success_fcn, Always, flag(Callbacks, "success-fcn", SHELL_TEXT),
        "Shell text to run after each run that succeeds").since(3),
    setting!(Shell, shell, Always, flag(Callbacks, "shell", Operand::Text("PROGRAM")),
        "Run shell text with PROGRAM -c, not /bin/sh -c"),
    setting!(Env, env => Variables::merged, Always, flag(Callbacks, "env", Operand::Each("NAME=VALUE")).short('e'),
        "Set a variable for the callbacks, and store it. May repeat").since(2),
    setting!(Directory, directory, InNewProcess, flag(Callbacks, "directory", Operand::Folder).short('C'),
        "Run the callbacks in DIR, not where the timer is created"),
    setting!(User, user, InNewProcess, flag(Callbacks, "user", Operand::Text("NAME")),
        "For root: run the callbacks as this user").since(2),

    setting!(KeepGoing, keep_going, Always, flag(Failures, "keep-going", NOTHING).common(),
        "Carry on after a failed run"),
    setting!(FailFast, fail_fast, Always, flag(Failures, "fail-fast", NOTHING),
        "With --cron: stop at the first failed run"),
    setting!(Timeout, timeout if not_zero, Always, flag(Failures, "timeout", DURATION).common(),
        "End a run that takes longer, with its descendants"),
    setting!(CallbackTimeout, callback_timeout if not_zero, Always, flag(Failures, "callback-timeout", DURATION),
        "The same limit for StartFcn, StopFcn, ErrorFcn and SuccessFcn").since(2),
    setting!(Retries, retries, Always, flag(Failures, "retries", Operand::Count).common(),
        "Try a failed run again, up to this many times"),
    setting!(RetryDelay, retry_delay, Always, flag(Failures, "retry-delay", DURATION),
        "Wait this long before the first retry, and twice as long each time after"),
    setting!(UntilSuccess, until_success, Always, flag(Failures, "until-success", NOTHING),
        "Stop at the first run that succeeds. Failures until then are not errors"),
    setting!(Grace, grace, Always, flag(Failures, "grace", DURATION),
        "Time that a signalled command has before SIGKILL"),
    setting!(Drain, drain, Always, flag(Failures, "drain", NOTHING),
        "On SIGTERM and SIGHUP, let the running command finish"),

    setting!(Log, log, InNewProcess, flag(Output, "log", Operand::File).common(),
        "Append every event to FILE, as JSON Lines"),
    setting!(Capture, capture, InNewProcess, flag(Output, "capture", NOTHING),
        "Keep output and events for logs, status and report, as a background timer does").since(2),
    setting!(QuietSuccess, quiet_success, InNewProcess, flag(Output, "quiet-success", NOTHING),
        "Show a run's output only if the run fails").since(2),
    setting!(Output, output, InNewProcess, flag(Output, "output", Operand::File).short('o'),
        "Append the command's standard output to FILE").since(2),
    setting!(Timestamp, timestamp, InNewProcess, flag(Output, "timestamp", Operand::Optional("SEP", " ")),
        "Put the run's due time and SEP (a space) before each line of its standard output").since(2),
    setting!(Verbose, verbose, Always, flag(Output, "verbose", NOTHING).short('v'),
        "Tell every event on standard error"),
    setting!(Quiet, quiet, Always, flag(Output, "quiet", NOTHING).short('q'),
        "Print errors only: no warnings and no status line"),

    observed!(TasksExecuted, u64, |status| status.tasks_executed, "Runs begun since the start"),
    observed!(TasksFailed, u64, |status| status.tasks_failed(), "Runs that have failed since the start"),
    observed!(TasksDropped, u64, |status| status.tasks_dropped, "Ticks dropped since the start"),
    observed!(InstantPeriod, Measured, |status| Measured(status.periods.map(|periods| periods.instant)),
        "Time between the starts of the last two runs"),
    observed!(AveragePeriod, Measured, |status| Measured(status.periods.map(|periods| periods.average)),
        "Mean time between the starts of runs"),
    observed!(NextRun, Option<Timestamp>, |status| status.next_run, "When the next tick is due, if that is known"),
    observed!(LastRun, Option<Timestamp>, |status| status.results().last_run, "When the latest run began"),
    observed!(LastExitCode, Option<u64>, |status| status.results().last_exit_code.map(u64::from),
        "The status of the latest run that ended by itself"),
    observed!(LastSuccess, Option<Timestamp>, |status| status.results().last_success, "When a run last succeeded"),
    observed!(LastFailure, Option<Timestamp>, |status| status.results().last_failure, "When the latest failure came"),
    observed!(LastError, Option<Text>, |status| status.results().last_error.clone().and_then(|words| Text::new(words).ok()),
        "The latest failure, in words"),
    observed!(Pid, Option<u64>, |status| status.pid.map(u64::from), "The running timer's process"),
    observed!(ExitCode, Option<u64>, |status| status.exit_code.map(u64::from), "The exit status with which the timer stopped"),
    observed!(StopReason, Option<StopReason>, |status| status.stop_reason, "done, error, stopped, signal, or lost if the timer was killed"),
    observed!(Paused, bool, |status| status.pause().is_some(), "on while the timer lets its ticks pass"),
    observed!(PausedUntil, Option<Timestamp>, |status| status.pause().and_then(|pause| pause.until),
        "When the pause ends by itself"),
    setting!(MaxAge, max_age if not_zero, Always, flag(Failures, "max-age", DURATION),
        "Have status call the timer overdue once no run has succeeded for this long").since(5),
}

/// The properties that MATLAB's timer has too.
#[rustfmt::skip]
pub(super) const MATLAB_PROPERTIES: [Id; 18] = [
    Id::AveragePeriod, Id::BusyMode, Id::ErrorFcn, Id::ExecutionMode, Id::InstantPeriod, Id::Name,
    Id::ObjectVisibility, Id::Period, Id::Running, Id::StartDelay, Id::StartFcn, Id::StopFcn, Id::Tag,
    Id::TasksExecuted, Id::TasksToExecute, Id::TimerFcn, Id::Type, Id::UserData,
];

impl Id {
    pub fn property(self) -> &'static Property {
        &PROPERTIES[self as usize]
    }
}

impl Property {
    /// For a property that came with a later format version than the first.
    const fn since(self, version: u64) -> Property {
        Property { version, ..self }
    }

    /// Period is read in more ways than other durations are.
    const fn taking_rates(self) -> Property {
        Property {
            normalize: |text, context| Ok(Value::Seconds(Period::parse(text, context)?.0)),
            write: |settings, input, context| {
                settings.period = parse::<Period>(input, context)?.0;
                at_least_a_millisecond(&settings.period)
            },
            ..self
        }
    }
}

/// A period that is `NaN` until there have been two runs.
struct Measured(Option<Duration>);

impl Show for Measured {
    fn show(&self, _: &jiff::tz::TimeZone) -> Value {
        self.0.map_or(Value::NaN, Value::Seconds)
    }
}

impl Field for Measured {
    fn parse(text: &Text, context: &mut ParseContext) -> Result<Self, Invalid> {
        let unknown = text.as_bytes().eq_ignore_ascii_case(b"nan");
        if unknown { Ok(Measured(None)) } else { Field::parse(text, context).map(Measured) }
    }
}

fn parse<T: Field>(input: &Input, context: &mut ParseContext) -> Result<T, Invalid> {
    match input {
        Input::Text(text) => T::parse(text, context),
        Input::Json(json) => T::from_json(json, context),
    }
}

/// Parses and shows a value. The first argument is never called, and only tells the compiler the
/// field's type.
fn normalize_like<T: Field>(
    _: fn(&Settings) -> &T,
    text: &Text,
    context: &mut ParseContext,
) -> Result<Value, Invalid> {
    Ok(T::parse(text, context)?.show(context.zone))
}

fn at_least_a_millisecond(period: &Duration) -> Result<(), Invalid> {
    if *period < Duration::from_millis(1) {
        return Err(Invalid::new("is too short: the least is 1ms"));
    }
    Ok(())
}

fn not_zero(limit: &Option<Duration>) -> Result<(), Invalid> {
    if *limit == Some(Duration::ZERO) {
        return Err(Invalid::new("leaves no time for a run: for no limit, leave it out"));
    }
    Ok(())
}

/// When a property may be written.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Access {
    ReadOnly,
    /// While the timer is stopped, but not from StopFcn: a start from there keeps the process.
    InNewProcess,
    /// While the timer is stopped, or from its StopFcn.
    WhileStopped,
    Always,
}

#[derive(Debug, Clone, Copy)]
pub struct Flag {
    pub group: Group,
    pub long: &'static str,
    pub short: Option<char>,
    pub alias: Option<&'static str>,
    pub operand: Operand,
    /// Whether `-h` has room for it.
    pub common: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Group {
    Schedule,
    WallClock,
    Callbacks,
    Failures,
    Identity,
    Output,
}

/// What follows a flag.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operand {
    Nothing,
    Duration,
    Count,
    When,
    File,
    Folder,
    /// Text that adds to what earlier uses of the flag gave.
    Each(&'static str),
    Choice(&'static str, &'static [&'static str]),
    Text(&'static str),
    /// Text after a `=`, with its placeholder and the value that it has if left out.
    Optional(&'static str, &'static str),
}

#[derive(Debug, Clone)]
pub enum Input {
    Text(Text),
    Json(Json),
}

pub(super) const fn flag(group: Group, long: &'static str, operand: Operand) -> Flag {
    Flag { group, long, short: None, alias: None, operand, common: false }
}

impl Flag {
    pub(super) const fn short(self, short: char) -> Flag {
        Flag { short: Some(short), ..self }
    }

    pub(super) const fn alias(self, alias: &'static str) -> Flag {
        Flag { alias: Some(alias), ..self }
    }

    pub(super) const fn common(self) -> Flag {
        Flag { common: true, ..self }
    }
}
