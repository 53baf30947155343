//! The clap definition. A timer's flags come from the table of properties.
//!
//! Values stay raw here, so that one step, in `flags`, checks them and words the errors.

use std::ffi::{OsStr, OsString};

use clap::builder::{PossibleValue, TypedValueParser};
use clap::{Arg, ArgAction, ArgGroup, Command, ValueHint, value_parser};

use crate::timer::property::{Flag, Group, Operand, PROPERTIES, Property};

pub const WORDS: &str = "command";
pub const NAMES: &str = "name";
pub const PAIRS: &str = "pair";
pub const PROPERTY_NAMES: &str = "property";
pub const WHEN: &str = "when";
pub const SHELL: &str = "shell";
pub const EVERY: &str = "every";
pub const DETACH: &str = "detach";
pub const DRY_RUN: &str = "dry-run";
pub const FROM: &str = "from";
pub const ALL: &str = "all";
pub const KILL: &str = "kill";
pub const JSON: &str = "json";
pub const NAMES_ONLY: &str = "names";
pub const TIMEOUT: &str = "timeout";
pub const FOLLOW: &str = "follow";
pub const FILE: &str = "file";

pub const USAGE: [&str; 3] = [
    "mtimer [OPTIONS] -- COMMAND [ARG...]",
    "mtimer [OPTIONS] --timer-fcn 'SHELL TEXT'",
    "mtimer VERB [ARG...]",
];

pub const GROUPS: [(Group, &str); 6] = [
    (Group::Schedule, "Schedule"),
    (Group::WallClock, "Wall clock"),
    (Group::Callbacks, "Callbacks"),
    (Group::Failures, "Failures"),
    (Group::Identity, "Naming and finding"),
    (Group::Output, "Seeing what happens"),
];

pub fn mtimer() -> Command {
    let command = Command::new("mtimer")
        .version(env!("CARGO_PKG_VERSION"))
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .override_usage(USAGE.join("\n       "))
        .args_override_self(true)
        .args_conflicts_with_subcommands(true)
        .subcommand_help_heading("Verbs")
        .subcommand_value_name("VERB")
        .max_term_width(100)
        .subcommands(verbs());
    with_timer_flags(command, true)
}

/// The arguments of a verb are only built if it is used, which keeps start-up short.
fn verbs() -> [Command; 15] {
    let verb = |name, about, arguments: fn(Command) -> Command| {
        Command::new(name).about(about).defer(arguments)
    };
    [
        verb("create", "Make a stopped timer and print its name", |verb| {
            with_timer_flags(verb, false)
        }),
        verb("start", "Start timers in the background; return once StartFcn has run", |verb| {
            verb.arg(some_names().required(true))
        }),
        verb("startat", "Start a new timer, or named ones, with the first run at WHEN", |verb| {
            let verb = verb.override_usage("mtimer startat WHEN [OPTIONS] -- COMMAND [ARG...]\n       mtimer startat WHEN [--tz ZONE] NAME...");
            let when = operand(WHEN, "WHEN", "Such as 14:30, 'tomorrow 9am', 2031-05-17 or +90s")
                .required(true);
            with_timer_flags(verb.arg(when).arg(some_names()), true)
                .mut_arg("StartAt", |arg| arg.hide(true).conflicts_with(WHEN))
        }),
        verb(
            "stop",
            "Stop timers, letting a run finish; return after StopFcn",
            with_stop_arguments,
        ),
        verb("wait", "Wait until timers have stopped, and exit with their status", |verb| {
            let timeout = option(TIMEOUT, "D", "Give up after this long, with status 124")
                .allow_hyphen_values(true);
            verb.arg(some_names().required(true)).arg(timeout)
        }),
        verb("get", "Print a timer's properties", |verb| {
            let properties =
                operand(PROPERTY_NAMES, "PROPERTY", "Print only these values, one a line")
                    .num_args(1..)
                    .action(ArgAction::Append);
            verb.args([one_timer().required(true), properties, switch(JSON, "Print a JSON object")])
        }),
        verb("set", "Change a timer's properties, all or none", |verb| {
            let json = switch(JSON, "Restore what 'get --json' printed, from standard input");
            let changes = ArgGroup::new("changes").args([PAIRS, JSON]).required(true);
            let verb = verb
                .override_usage("mtimer set NAME PROPERTY=VALUE...\n       mtimer set NAME --json");
            verb.args([
                one_timer().required(true),
                some_pairs("An empty value clears a property"),
                json,
            ])
            .group(changes)
        }),
        verb(
            "delete",
            "Stop timers, and remove them with all that they stored",
            with_stop_arguments,
        ),
        verb("isvalid", "Exit 0 if the timer exists, and 1 if not", |verb| {
            verb.arg(one_timer().required(true))
        }),
        verb("timerfind", "List the visible timers", with_find_arguments)
            .visible_aliases(["list", "ls"]),
        verb("timerfindall", "List all timers, the hidden ones too", with_find_arguments),
        verb("logs", "Print a background timer's output", |verb| {
            verb.args([
                one_timer().required(true),
                switch(FOLLOW, "Go on printing until the timer stops").short('f'),
            ])
        }),
        verb("report", "Show counts, percentiles and a timeline from a timer's events", |verb| {
            let file = option(
                FILE,
                "FILE",
                "Read a --log file (- for standard input); NAME then picks one timer",
            );
            let source = ArgGroup::new("source").args([NAMES, FILE]).required(true).multiple(true);
            let verb = verb.override_usage(
                "mtimer report NAME [--json]\n       mtimer report --file FILE [NAME] [--json]",
            );
            verb.args([
                one_timer(),
                file.value_hint(ValueHint::FilePath),
                switch(JSON, "Print the figures as JSON"),
            ])
            .group(source)
        }),
        verb("completions", "Print the completion script for a shell", |verb| {
            verb.arg(
                Arg::new(SHELL)
                    .value_name("SHELL")
                    .help("bash, zsh or fish")
                    .required(true)
                    .hide_possible_values(true)
                    .value_parser(["bash", "zsh", "fish"]),
            )
        }),
        verb("man", "Print the manual page; read it with 'mtimer man | man -l -'", |verb| verb),
    ]
}

fn with_stop_arguments(verb: Command) -> Command {
    let which = ArgGroup::new("which").args([NAMES, ALL]).required(true);
    let kill = switch(KILL, "Send the running command SIGTERM, and SIGKILL after its grace");
    let usage =
        format!("mtimer {0} [--kill] NAME...\n       mtimer {0} [--kill] --all", verb.get_name());
    verb.override_usage(usage)
        .args([some_names(), switch(ALL, "Every visible timer"), kill])
        .group(which)
}

fn with_find_arguments(verb: Command) -> Command {
    let names = switch(NAMES_ONLY, "Print only the names, one a line").conflicts_with(JSON);
    verb.args([
        some_pairs("List only the timers that match every pair"),
        names,
        switch(JSON, "Print a JSON array, with every property"),
    ])
}

/// `runs` adds the flags that only make sense for a timer that is started at once.
fn with_timer_flags(mut command: Command, runs: bool) -> Command {
    for (group, heading) in GROUPS {
        let properties = PROPERTIES.iter().filter_map(|property| Some((property, property.flag?)));
        let flags = properties
            .filter(|(_, flag)| flag.group == group)
            .map(|(property, flag)| property_flag(property, flag));
        let extras = match group {
            Group::Schedule => vec![
                option(EVERY, "D", "Short for --period D --mode fixedRate")
                    .allow_hyphen_values(true),
            ],
            Group::Identity if runs => {
                vec![switch(DETACH, "Run in the background, and print the name")]
            }
            Group::Output if runs => vec![
                option(DRY_RUN, "N", "Print the next N firing times (5), and run nothing")
                    .num_args(0..=1)
                    .require_equals(true)
                    .default_missing_value("5"),
                option(FROM, "WHEN", "With --dry-run: as if it were now WHEN")
                    .requires(DRY_RUN)
                    .hide_short_help(true),
            ],
            _ => Vec::new(),
        };
        command =
            command.args(extras.into_iter().chain(flags).map(|arg| arg.help_heading(heading)));
    }
    let words = operand(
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

fn property_flag(property: &Property, flag: Flag) -> Arg {
    let taking = |placeholder| option(property.name, placeholder, property.help);
    let arg = match flag.operand {
        Operand::Nothing => switch(property.name, property.help),
        // A negative value should get mtimer's explanation, not be taken for a flag.
        Operand::Duration => taking("D").allow_hyphen_values(true),
        Operand::Count => taking("N").allow_negative_numbers(true),
        Operand::When => taking("WHEN"),
        Operand::File => taking("FILE").value_hint(ValueHint::FilePath),
        Operand::Choice(placeholder, words) => taking(placeholder)
            .value_parser(Suggesting(words))
            .value_hint(ValueHint::Unknown)
            .hide_possible_values(true),
        Operand::Text(placeholder) => taking(placeholder),
    };
    arg.long(flag.long).short(flag.short).aliases(flag.alias).hide_short_help(!flag.common)
}

fn switch(id: &'static str, help: &'static str) -> Arg {
    Arg::new(id).long(id).help(help).action(ArgAction::SetTrue)
}

fn option(id: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    operand(id, placeholder, help).long(id)
}

fn operand(id: &'static str, placeholder: &'static str, help: &'static str) -> Arg {
    Arg::new(id)
        .value_name(placeholder)
        .help(help)
        .value_parser(value_parser!(OsString))
        .value_hint(ValueHint::Other)
}

fn one_timer() -> Arg {
    operand(NAMES, "NAME", "The timer")
}

fn some_names() -> Arg {
    operand(NAMES, "NAME", "The timers").num_args(1..).action(ArgAction::Append)
}

fn some_pairs(help: &'static str) -> Arg {
    operand(PAIRS, "PROPERTY=VALUE", help).num_args(1..).action(ArgAction::Append)
}

/// Offers words for completion, but passes any value on, since many spellings are accepted.
#[derive(Clone)]
struct Suggesting(&'static [&'static str]);

impl TypedValueParser for Suggesting {
    type Value = OsString;

    fn parse_ref(
        &self,
        _: &Command,
        _: Option<&Arg>,
        value: &OsStr,
    ) -> Result<OsString, clap::Error> {
        Ok(value.to_owned())
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(self.0.iter().map(PossibleValue::new)))
    }
}
