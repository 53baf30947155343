//! `-h` and `--help`.

use clap::{Arg, Command};

use crate::timer::property::{Operand, PROPERTIES};
use crate::timer::text::printable;
use crate::timer::{Id, Settings, Status};

pub const EXAMPLES: &str = "\
  # Every five seconds, without drift
  mtimer --every 5s date
  # A live view, with what has changed highlighted
  mtimer watch -d -n 1 'ls -l | tail'
  # Ten runs, with a second between the end of one and the next
  mtimer --period 1 --mode fixedSpacing --tasks 10 ./probe
  # A schedule in words; there is also 'in 25m' and cron EXPR
  mtimer at 14:30 ./remind-me
  mtimer every weekday at 8:30am --detach ./report
  # Nightly, alone, with a time limit; add --dry-run to see when
  mtimer --name backup --cron '30 2 * * *' --timeout 2h ./backup
  # Until a service answers, for at most a minute
  mtimer --every 2 --until-success --for 1min pg_isready -q
  # In the background, changed while it runs
  mtimer --detach --name sensor --every 30 ./read-sensor
  mtimer set sensor Period=5; mtimer status; mtimer history sensor; mtimer logs sensor
  mtimer pause sensor --for 2h; mtimer enable sensor
  # Every job of a crontab, as a container's entrypoint
  mtimer crontab /etc/crontab --timeout 1h";

const FORMS: &str = "\
D is a duration: 0.25, 500ms, 5min, '1h 30m', 1:30:00.
WHEN is a time: 14:30, 'tomorrow 9am', 'fri 17:00', '2031-05-17 14:30', +90s.
The whole reference is 'man mtimer', or 'mtimer man | man -l -'.";

/// One screen: the common flags, and the verbs by name only.
pub fn brief(command: Command) -> Command {
    let verbs: Vec<_> = command.get_subcommands().map(Command::get_name).collect();
    let verbs = textwrap::fill(
        &verbs.join(" "),
        textwrap::Options::new(79).initial_indent("Verbs: ").subsequent_indent("       "),
    );
    let footer =
        format!("{verbs}\n\nExample: mtimer every 5 minutes date      All options: mtimer --help");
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
    let property = PROPERTIES.iter().find(|property| arg.get_id() == property.name);
    let Some((property, flag)) = property.and_then(|property| Some((property, property.flag?)))
    else {
        return arg;
    };
    let default = property.get(&Settings::default(), &Status::default()).to_bytes();
    let default = match flag.operand {
        _ if property.id == Id::Name => Some("timer-N, with the lowest free N".to_owned()),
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
