//! A timer's flags, which come from the table of properties.
//!
//! Their values stay text here. What one means can depend on the others, and on the time, so
//! `cli/new_timer` reads them all together.

use std::ffi::OsStr;

use clap::builder::{PossibleValue, TypedValueParser};
use clap::parser::ValueSource;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches, ValueHint};

use super::values;
use crate::timer::property::{Flag, Group, Operand, PROPERTIES};
use crate::timer::{Choice, Id, Property, Text};

pub const WORDS: &str = "command";
const EVERY: &str = "every";

const GROUPS: [(Group, &str); 6] = [
    (Group::Schedule, "Schedule"),
    (Group::WallClock, "Wall clock"),
    (Group::Callbacks, "Callbacks"),
    (Group::Failures, "Failures"),
    (Group::Identity, "Naming and finding"),
    (Group::Output, "Seeing what happens"),
];

pub fn heading(group: Group) -> &'static str {
    GROUPS[group as usize].1
}

#[derive(Default, Clone)]
pub struct TimerFlags {
    /// Each property whose flag was given, with the value of each time that it was.
    pub given: Vec<(&'static Property, Vec<Text>)>,
    pub every: Option<Text>,
    /// What follows `--`.
    pub words: Vec<Text>,
}

impl FromArgMatches for TimerFlags {
    fn from_arg_matches(matches: &ArgMatches) -> Result<TimerFlags, clap::Error> {
        let texts =
            |id| matches.get_many::<Text>(id).into_iter().flatten().cloned().collect::<Vec<_>>();
        let mut given = Vec::new();
        for property in PROPERTIES {
            let Some(flag) = property.flag else { continue };
            if matches.value_source(property.name) == Some(ValueSource::CommandLine) {
                let on = || vec![values::to_text(true.word().as_ref())];
                given.push((
                    property,
                    if flag.operand == Operand::Nothing { on() } else { texts(property.name) },
                ));
            }
        }
        Ok(TimerFlags { given, every: texts(EVERY).pop(), words: texts(WORDS) })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        TimerFlags::from_arg_matches(matches).map(|flags| *self = flags)
    }
}

impl Args for TimerFlags {
    fn augment_args_for_update(command: Command) -> Command {
        TimerFlags::augment_args(command)
    }

    fn augment_args(mut command: Command) -> Command {
        let every = taking(EVERY, "D", "Short for --period D --mode fixedRate").long(EVERY);
        command =
            command.arg(every.allow_hyphen_values(true).help_heading(heading(Group::Schedule)));
        for (group, heading) in GROUPS {
            let flags = PROPERTIES.iter().filter_map(|property| Some((property, property.flag?)));
            for (property, flag) in flags.filter(|(_, flag)| flag.group == group) {
                command = command.arg(property_flag(property, flag).help_heading(heading));
            }
        }
        let words = taking(
            WORDS,
            "COMMAND",
            "The TimerFcn: a program and its arguments, or one word of shell text",
        );
        command.arg(
            words
                .num_args(1..)
                .last(true)
                .hide_short_help(true)
                .value_hint(ValueHint::CommandWithArguments),
        )
    }
}

/// What a crontab's line says by itself, so that no flag may.
pub const SET_BY_LINE: [Id; 4] = [Id::Cron, Id::Period, Id::ExecutionMode, Id::TimerFcn];

pub fn hide_unless_for_jobs(arg: Arg) -> Arg {
    let properties =
        SET_BY_LINE.iter().chain(&[Id::AutoDelete, Id::Capture]).map(|id| id.property().name);
    let is_hidden = properties.chain([EVERY, WORDS]).any(|id| arg.get_id() == id);
    arg.hide(is_hidden)
}

/// What `watch` decides by itself: the command, where its output goes, and what a failure does.
pub const NOT_FOR_WATCH: [Id; 9] = [
    Id::TimerFcn,
    Id::AutoDelete,
    Id::KeepGoing,
    Id::FailFast,
    Id::Capture,
    Id::QuietSuccess,
    Id::Output,
    Id::Timestamp,
    Id::Verbose,
];

/// In `watch` the short flags are procps's, and the command needs no `--`.
pub fn adapt_for_watch(arg: Arg) -> Arg {
    if arg.get_id() == WORDS {
        let arg = arg.last(false).trailing_var_arg(true).required(true).hide_short_help(false);
        return arg.help("The command. Its words are joined with spaces, and given to the shell");
    }
    let Some(property) = PROPERTIES.iter().find(|property| arg.get_id() == property.name) else {
        return arg;
    };
    let is_common = [Id::Cron, Id::Timeout, Id::ErrorFcn, Id::Name].contains(&property.id);
    arg.short(None).hide(NOT_FOR_WATCH.contains(&property.id)).hide_short_help(!is_common)
}

fn property_flag(property: &Property, flag: Flag) -> Arg {
    let taking = |placeholder| taking(property.name, placeholder, property.help);
    let arg = match flag.operand {
        Operand::Nothing => Arg::new(property.name).help(property.help).action(ArgAction::SetTrue),
        // A negative value should get mtimer's explanation, not be taken for a flag.
        Operand::Duration => taking("D").allow_hyphen_values(true),
        Operand::Count => taking("N").allow_negative_numbers(true),
        Operand::When => taking("WHEN"),
        Operand::File => taking("FILE").value_hint(ValueHint::FilePath),
        Operand::Choice(placeholder, words) => taking(placeholder)
            .value_parser(Suggesting(words))
            .value_hint(ValueHint::Unknown)
            .hide_possible_values(true),
        Operand::Folder => taking("DIR").value_hint(ValueHint::DirPath),
        Operand::Text(placeholder) | Operand::Each(placeholder) => taking(placeholder),
        Operand::Optional(placeholder, missing) => {
            taking(placeholder).num_args(0..=1).require_equals(true).default_missing_value(missing)
        }
    };
    // A repeated number overrides the earlier one in silence, as in other tools. For these kinds a
    // user may expect both values to count, so all are kept, for a warning.
    let keeps_each =
        matches!(flag.operand, Operand::Text(_) | Operand::Each(_) | Operand::File | Operand::When);
    let arg = if keeps_each { arg.action(ArgAction::Append) } else { arg };
    arg.long(flag.long).short(flag.short).aliases(flag.alias).hide_short_help(!flag.common)
}

fn taking(id: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    Arg::new(id)
        .value_name(placeholder)
        .help(help)
        .value_parser(values::text())
        .value_hint(ValueHint::Other)
}

/// Offers words for completion, but passes any value on, since many spellings are accepted.
#[derive(Clone)]
struct Suggesting(&'static [&'static str]);

impl TypedValueParser for Suggesting {
    type Value = Text;

    fn parse_ref(&self, _: &Command, _: Option<&Arg>, value: &OsStr) -> Result<Text, clap::Error> {
        Ok(values::to_text(value))
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(PossibleValue::new)))
    }
}
