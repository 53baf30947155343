//! `-h` and `--help`.

use clap::{Arg, ArgAction, Command};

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

const COMMON_VERBS: &str = "\
Verbs:
  ps       List the timers
  status   Show which timers are failing, and why
  history  List the runs and their results
  logs     Print a timer's output
  trigger  Run a timer's command now
  pause    Hold a timer off for a while, or until 'resume'
  stop     Stop a timer
  enable   Keep a timer over reboots
  crontab  Run the jobs of a crontab file
  watch    Show a command's output, and keep it up to date
  From MATLAB: create start startat wait get set delete isvalid timerfind
  Others: next resume restart disable report timerfindall completions man";

const BRIEF_TEMPLATE: &str = "\
{about}

{usage-heading} {usage}

{before-help}Options for a new timer:
{options}{after-help}";

/// One screen: the common verbs, and then the common flags.
pub fn brief(command: Command) -> Command {
    command
        .help_template(BRIEF_TEMPLATE)
        .before_help(COMMON_VERBS)
        .after_help("Example: mtimer every 5 minutes date      All options: mtimer --help")
}

/// Every flag, with its default and its other name.
pub fn full(mut command: Command) -> Command {
    command.build();
    command
        .mut_args(with_details)
        .mut_subcommands(|verb| match verb.get_name() {
            "watch" => for_watch(verb),
            _ => verb.mut_args(with_details),
        })
        .after_long_help(format!("Examples:\n  {EXAMPLES}\n\n{FORMS}"))
}

/// A line for each of watch's own flags. A timer's rarer flags are only named.
fn for_watch(watch: Command) -> Command {
    let is_rare = |arg: &Arg| arg.is_hide_short_help_set() && arg.get_help_heading().is_some();
    let rare = watch.get_arguments().filter(|arg| is_rare(arg) && !arg.is_hide_set());
    let names: Vec<_> = rare.filter_map(Arg::get_long).map(|long| format!("--{long}")).collect();
    let footer = format!(
        "A timer's other flags work too, and 'mtimer --help' explains them: {}\n\nIn the view, ? lists the keys.",
        names.join(" ")
    );
    watch.after_help(footer).mut_args(|arg| {
        let is_hidden = arg.is_hide_set() || is_rare(&arg);
        match arg.get_id().as_str() {
            "help" => arg.action(ArgAction::HelpShort).help("Print help").long_help(None),
            _ => arg.hide(is_hidden).hide_short_help(false).help_heading(None),
        }
    })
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
