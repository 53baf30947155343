//! Help, and what is said when the command line can't be understood.

use std::ffi::OsString;
use std::io::Write;

use clap::error::{ContextKind, ErrorKind};
use clap::{Arg, ArgMatches, Command};

use super::{Exit, command};
use crate::journal::say;
use crate::timer::choice::closest;
use crate::timer::outcome::code;
use crate::timer::property::{Operand, Property};
use crate::timer::settings::Settings;
use crate::timer::status::Status;
use crate::timer::text::{printable, shell_words};

pub const EXAMPLES: &str = "\
  # Every five seconds, without drift
  mtimer --every 5s -- date
  # Ten runs, with a second between the end of one and the next
  mtimer --period 1 --mode fixedSpacing --tasks 10 -- ./probe
  # Once, at 14:30
  mtimer startat 14:30 -- ./remind-me
  # Nightly, alone, with a time limit; add --dry-run to see when
  mtimer --name backup --cron '30 2 * * *' --timeout 2h -- ./backup
  # Until a service answers, for at most a minute
  mtimer --every 2 --until-success --for 1min -- pg_isready -q
  # In the background, changed while it runs
  mtimer --detach --name sensor --every 30 -- ./read-sensor
  mtimer set sensor Period=5; mtimer report sensor; mtimer delete sensor";

const FORMS: &str = "\
D is a duration: 0.25, 500ms, 5min, '1h 30m'.
WHEN is a time: 14:30, 'tomorrow 9am', '2031-05-17 14:30', +90s.
The whole reference is 'man mtimer', or 'mtimer man | man -l -'.";

/// On help or a mistake, prints it and gives the way to exit.
pub fn parse(arguments: &[OsString]) -> Result<ArgMatches, Exit> {
    let own: Vec<_> = arguments.iter().skip(1).take_while(|word| *word != "--").collect();
    let asks = |word: &str| own.iter().any(|own| *own == word);
    let command = match command::mtimer() {
        command if asks("-h") || arguments.len() < 2 => brief(command).arg_required_else_help(true),
        command if asks("--help") || asks("help") => full(command),
        command => command,
    };
    command.try_get_matches_from(arguments).map_err(|error| {
        if !error.use_stderr()
            || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand
        {
            let _ = error.print();
        } else if let Some(advice) = stray_word(&error, arguments) {
            say::line(advice);
        } else {
            let text = error.render().to_string();
            // clap's tip to put a mistyped flag after `--` would make it the command.
            let lines = text
                .strip_prefix("error: ")
                .unwrap_or(&text)
                .lines()
                .filter(|line| !line.contains("as a value, use '-- "));
            let lines: Vec<_> = lines.map(printable).collect();
            let _ = writeln!(
                std::io::stderr(),
                "mtimer: {}",
                lines.join("\n").replace("\n\n\n", "\n\n")
            );
        }
        Exit::Code(if error.use_stderr() { code::USAGE } else { 0 })
    })
}

/// One screen: the common flags, and the verbs by name only.
fn brief(command: Command) -> Command {
    let verbs: Vec<_> = command.get_subcommands().map(Command::get_name).collect();
    let verbs = textwrap::fill(
        &verbs.join(" "),
        textwrap::Options::new(79).initial_indent("Verbs: ").subsequent_indent("       "),
    );
    let footer =
        format!("{verbs}\n\nExample: mtimer --every 5s -- date        All options: mtimer --help");
    command.mut_subcommands(|verb| verb.hide(true)).disable_help_subcommand(true).after_help(footer)
}

/// Every flag, with its default and its other name.
pub fn full(mut command: Command) -> Command {
    command.build();
    let detail = |command: Command| command.mut_args(with_details);
    detail(command)
        .mut_subcommands(detail)
        .after_long_help(format!("Examples:\n  {EXAMPLES}\n\n{FORMS}"))
}

fn with_details(arg: Arg) -> Arg {
    let property = Property::named(arg.get_id().as_str())
        .ok()
        .filter(|property| arg.get_id() == property.name);
    let Some((property, flag)) = property.and_then(|property| Some((property, property.flag?)))
    else {
        return arg;
    };
    let default = property.get(&Settings::default(), &Status::default()).to_bytes();
    let default = match flag.operand {
        _ if property.name == "Name" => Some("timer-N, with the lowest free N".to_owned()),
        Operand::Nothing => None,
        _ if default.is_empty() => None,
        Operand::Duration => Some(format!("{}s", printable(default))),
        _ => Some(printable(default)),
    };
    let details = [
        Some(format!("property {}", property.name)),
        default.map(|value| format!("default {value}")),
        flag.alias.map(|alias| format!("also --{alias}")),
    ];
    arg.long_help(format!(
        "{} [{}]",
        property.help,
        details.into_iter().flatten().collect::<Vec<_>>().join("; ")
    ))
}

/// A bare word is a mistyped verb, or a command that lacks its `--`.
fn stray_word(error: &clap::Error, arguments: &[OsString]) -> Option<String> {
    let word = error
        .get(ContextKind::InvalidSubcommand)
        .or(error.get(ContextKind::InvalidArg))?
        .to_string();
    let stray = matches!(
        error.kind(),
        ErrorKind::InvalidSubcommand | ErrorKind::UnknownArgument | ErrorKind::ArgumentConflict
    );
    let position = arguments
        .iter()
        .skip(1)
        .position(|argument| *argument == *word)
        .filter(|_| stray && !word.starts_with('-'))?
        + 1;

    let command = command::mtimer();
    let verbs: Vec<_> = command
        .get_subcommands()
        .flat_map(|verb| verb.get_all_aliases().chain([verb.get_name()]))
        .collect();
    let first = arguments[1].to_string_lossy();
    if position > 1 && first != "create" && (first == "help" || verbs.contains(&&*first)) {
        return None;
    }
    let (previous, rest) = (&arguments[position - 1], &arguments[position..]);
    Some(match closest(&word, verbs.iter().copied()) {
        _ if previous == "--dry-run" && word.parse::<u64>().is_ok() => {
            format!("'{word}' needs an '=' to be a count: write --dry-run={word}")
        }
        _ if position == 2 && previous == "create" => format!(
            "'{word}' is unexpected: write --name {word} for a name, or put a command after '--'"
        ),
        Some(verb) if position == 1 => format!("'{word}' is not a verb: did you mean '{verb}'?"),
        Some(verb) if verb == word && !rest.iter().any(|word| word == "--") => {
            format!("'{word}' is out of place: a verb comes first, and a command comes after '--'")
        }
        _ if rest.iter().any(|word| word == "--") => {
            format!("'{word}' is unexpected: if it is part of a value, put that value in quotes")
        }
        _ => {
            let words = shell_words(rest.iter().map(|word| word.as_encoded_bytes()));
            format!(
                "'{word}' is not a verb or a flag: to run it, put it after '--', as in: -- {}",
                printable(words)
            )
        }
    })
}
