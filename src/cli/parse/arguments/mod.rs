//! What each verb takes. A field's comment is its line in the help.
//!
//! The completion scripts know operands by their names: `name`, `names`, `properties` and `pairs`.

mod reading;

use std::num::{NonZeroU64, NonZeroUsize};
use std::path::PathBuf;
use std::time::Duration;

use clap::{Arg, ArgAction, ArgGroup, Args, ValueEnum, ValueHint};

use super::timer_flags::{self, TimerFlags};
use super::values::{self, Pair};
use crate::timer::property::Group;
use crate::timer::{Id, Name, Property, Text};
pub use reading::{EventSources, History, Logs, Next, Report, Status, TimeSpan};

// A timer that is made from flags and started at once.
#[derive(Args)]
pub struct Launch {
    #[command(flatten)]
    pub flags: TimerFlags,
    #[command(flatten)]
    pub options: LaunchOptions,
}

// Whether it runs in the foreground, runs in the background, or is only previewed.
#[derive(Args)]
pub struct LaunchOptions {
    /// Run in the background, and print the name
    #[arg(long, help_heading = timer_flags::heading(Group::Identity))]
    pub detach: bool,
    /// With --detach: take the place of the stored timer of that name
    #[arg(long, requires = "detach", hide_short_help = true, help_heading = timer_flags::heading(Group::Identity))]
    pub replace: bool,
    /// Write events, output and messages to standard output, all as JSON Lines
    #[arg(long, conflicts_with = "detach", hide_short_help = true, help_heading = timer_flags::heading(Group::Output))]
    pub json: bool,
    /// Print the next N firing times (5), and run nothing
    #[arg(long, value_name = "N", value_parser = values::preview_length(), value_hint = ValueHint::Other)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "5")]
    #[arg(help_heading = timer_flags::heading(Group::Output))]
    pub dry_run: Option<NonZeroUsize>,
    /// With --dry-run: as if it were now WHEN
    #[arg(long, value_name = "WHEN", value_parser = values::text(), value_hint = ValueHint::Other)]
    #[arg(requires = "dry_run", hide_short_help = true, help_heading = timer_flags::heading(Group::Output))]
    pub from: Option<Text>,
}

#[derive(Args)]
#[command(override_usage = "mtimer watch [OPTIONS] COMMAND [ARG...]", mut_args = timer_flags::adapt_for_watch)]
#[command(version, display_name = "mtimer", disable_version_flag = true)]
#[command(arg = Arg::new("version").short('v').long("version").help("Print version").action(ArgAction::Version))]
pub struct Watch {
    /// Time from one run's end to the next start: 2s, or WATCH_INTERVAL
    #[arg(short = 'n', long, value_name = "D", value_parser = values::text())]
    #[arg(allow_hyphen_values = true, value_hint = ValueHint::Other)]
    pub interval: Option<Text>,
    /// Count the interval from start to start
    #[arg(short, long)]
    pub precise: bool,
    /// Highlight what changed since the last run, or since the first
    #[arg(short, long, value_name = "permanent", hide_possible_values = true)]
    #[arg(num_args = 0..=1, require_equals = true, default_missing_value = "last")]
    pub differences: Option<Since>,
    /// Exit when the output changes
    #[arg(short = 'g', long)]
    pub chgexit: bool,
    /// Exit when the output has stayed the same for N more runs
    #[arg(short = 'q', long, value_name = "N", value_parser = values::equal_runs())]
    #[arg(allow_negative_numbers = true, value_hint = ValueHint::Other)]
    pub equexit: Option<NonZeroU64>,
    /// Stop at a failure, and exit with its status after a key
    #[arg(short, long)]
    pub errexit: bool,
    /// Beep at a failure
    #[arg(short, long)]
    pub beep: bool,
    /// Show no header
    #[arg(short = 't', long)]
    pub no_title: bool,
    /// Cut long lines, rather than wrap them
    #[arg(short = 'w', long)]
    pub no_wrap: bool,
    /// Run the words as they are, with no shell
    #[arg(short = 'x', long)]
    pub exec: bool,
    /// Show the output's colours, even under NO_COLOR
    #[arg(short, long, overrides_with = "no_color")]
    pub color: bool,
    /// Drop the output's colours
    #[arg(short = 'C', long)]
    pub no_color: bool,
    /// Give the command a terminal, for colour or 'docker exec -it'
    #[arg(long)]
    pub pty: bool,
    /// Where the key s saves the output
    #[arg(short = 's', long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    pub shotsdir: Option<PathBuf>,
    /// Change nothing: a resize never runs the command here
    #[arg(short = 'r', long, hide_short_help = true)]
    pub no_rerun: bool,

    #[command(flatten)]
    pub flags: TimerFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Since {
    #[value(hide = true)]
    Last,
    // Older versions of procps's watch have the first of these, and take any value.
    #[value(aliases = ["cumulative", "1"])]
    Permanent,
}

#[derive(Args)]
pub struct Create {
    #[command(flatten)]
    pub flags: TimerFlags,
    /// Take the place of the stored timer of that name, once its run has ended
    #[arg(long, help_heading = timer_flags::heading(Group::Identity))]
    pub replace: bool,
}

#[derive(Args)]
pub struct SomeTimers {
    /// The timers
    #[arg(value_name = "NAME", value_parser = values::name(), value_hint = ValueHint::Other)]
    names: Vec<Name>,
}

impl SomeTimers {
    /// Each once, in the order given.
    pub fn names(&self) -> Vec<Name> {
        let mut seen = std::collections::BTreeSet::new();
        self.names.iter().filter(|&name| seen.insert(name)).cloned().collect()
    }

    pub fn as_typed(&self) -> &[Name] {
        &self.names
    }
}

#[derive(Args)]
pub struct OneTimer {
    /// The timer
    #[arg(value_name = "NAME", value_parser = values::name(), value_hint = ValueHint::Other)]
    pub name: Name,
}

#[derive(Args)]
#[command(mut_arg("names", |names| names.required(true)))]
pub struct Start {
    #[command(flatten)]
    pub timers: SomeTimers,
}

#[derive(Args)]
#[command(
    override_usage = "mtimer startat WHEN [OPTIONS] -- COMMAND [ARG...]\n       mtimer startat WHEN [--tz ZONE] NAME..."
)]
#[group(skip)]
#[command(mut_arg(Id::StartAt.property().name, |flag| flag.hide(true).conflicts_with("when")))]
pub struct StartAt {
    /// Such as 14:30, 'tomorrow 9am', 2031-05-17 or +90s
    #[arg(value_name = "WHEN", value_parser = values::text(), value_hint = ValueHint::Other)]
    pub when: Text,
    #[command(flatten)]
    pub timers: SomeTimers,
    #[command(flatten)]
    pub launch: Launch,
}

#[derive(Args)]
#[command(group = ArgGroup::new("which").args(["names", "all"]).required(true))]
pub struct Stopping {
    #[command(flatten)]
    pub timers: SomeTimers,
    /// Every visible timer
    #[arg(long)]
    pub all: bool,
    /// Send the running command SIGTERM, and SIGKILL after its grace
    #[arg(long)]
    pub kill: bool,
}

#[derive(Args)]
pub struct Stop {
    #[command(flatten)]
    pub stopping: Stopping,
}

#[derive(Args)]
pub struct Delete {
    #[command(flatten)]
    pub stopping: Stopping,
}

#[derive(Args)]
#[command(mut_arg("names", |names| names.required(true)))]
pub struct Wait {
    #[command(flatten)]
    pub timers: SomeTimers,
    /// Give up after this long, with status 124
    #[arg(long, value_name = "D", value_parser = values::duration("--timeout"))]
    #[arg(allow_hyphen_values = true, value_hint = ValueHint::Other)]
    pub timeout: Option<Duration>,
}

#[derive(Args)]
#[command(mut_arg("names", |names| names.required(true)))]
pub struct Restart {
    #[command(flatten)]
    pub timers: SomeTimers,
}

#[derive(Args)]
pub struct Trigger {
    #[command(flatten)]
    pub timer: OneTimer,
    /// Wait for that run, and exit with its status
    #[arg(long)]
    pub wait: bool,
}

#[derive(Args)]
#[command(group = ArgGroup::new("which").args(["names", "all"]).required(true).multiple(true))]
pub struct Pause {
    #[command(flatten)]
    pub timers: SomeTimers,
    /// Every visible timer
    #[arg(long)]
    pub all: bool,
    /// End the pause after this long
    #[arg(long = "for", value_name = "D", value_parser = values::duration("--for"))]
    #[arg(allow_hyphen_values = true, value_hint = ValueHint::Other)]
    pub length: Option<Duration>,
    /// End the pause at this time
    #[arg(long, value_name = "WHEN", value_parser = values::text(), value_hint = ValueHint::Other)]
    #[arg(conflicts_with = "length")]
    pub until: Option<Text>,
    /// Return once the runs that are going have ended
    #[arg(long)]
    pub wait: bool,
}

#[derive(Args)]
#[command(
    override_usage = "mtimer resume [NAME... | --all]\n       mtimer resume --foreground NAME"
)]
pub struct Resume {
    #[command(flatten)]
    pub timers: SomeTimers,
    /// Every visible timer. With neither this nor a name, pauses go on
    #[arg(long, conflicts_with = "names")]
    pub all: bool,
    /// Run the one timer in this process, for a service manager
    #[arg(long, requires = "names")]
    pub foreground: bool,
}

#[derive(Args)]
#[command(mut_arg("names", |names| names.required(true)))]
pub struct Enable {
    #[command(flatten)]
    pub timers: SomeTimers,
    /// Only show the unit
    #[arg(long)]
    pub print: bool,
}

#[derive(Args)]
#[command(mut_arg("names", |names| names.required(true)))]
pub struct Disable {
    #[command(flatten)]
    pub timers: SomeTimers,
}

#[derive(Args)]
pub struct Get {
    #[command(flatten)]
    pub timer: OneTimer,
    /// Print only these values, one a line
    #[arg(value_name = "PROPERTY", value_parser = values::property(), value_hint = ValueHint::Other)]
    pub properties: Vec<&'static Property>,
    /// Print a JSON object
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(override_usage = "mtimer set NAME PROPERTY=VALUE...\n       mtimer set NAME --json")]
#[command(group = ArgGroup::new("changes").args(["pairs", "json"]).required(true))]
pub struct Set {
    #[command(flatten)]
    pub timer: OneTimer,
    /// An empty value clears a property
    #[arg(value_name = "PROPERTY=VALUE", value_parser = values::pair(), value_hint = ValueHint::Other)]
    pub pairs: Vec<Pair>,
    /// Restore what 'get --json' printed, from standard input
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct IsValid {
    /// The timer
    #[arg(value_name = "NAME", value_parser = values::text(), value_hint = ValueHint::Other)]
    pub name: Text,
}

#[derive(Args)]
pub struct Search {
    /// List only the timers that match every pair
    #[arg(value_name = "PROPERTY=VALUE", value_parser = values::pair(), value_hint = ValueHint::Other)]
    pub pairs: Vec<Pair>,
    /// Print only the names, one a line
    #[arg(long = "names", conflicts_with = "json")]
    pub names_only: bool,
    /// Print a JSON array, with every property
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct TimerFind {
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
pub struct TimerFindAll {
    #[command(flatten)]
    pub search: Search,
}

#[derive(Args)]
#[command(override_usage = "mtimer crontab FILE... [OPTIONS]", mut_args = timer_flags::hide_unless_for_jobs)]
pub struct Crontab {
    /// A crontab, a folder of them such as /etc/cron.d, or - for standard input
    #[arg(value_name = "FILE", required = true, value_hint = ValueHint::AnyPath)]
    pub files: Vec<PathBuf>,
    /// Each job has a user before its command
    #[arg(long)]
    pub system: bool,
    /// What a bare % is: literal, or as in cron the start of standard input
    #[arg(long, value_name = "RULE", hide_possible_values = true)]
    pub percent: Option<PercentRule>,
    /// Pass output on as it is, without the job's name before each line
    #[arg(long)]
    pub no_prefix: bool,
    /// Write events, output and messages to standard output, all as JSON Lines
    #[arg(long, conflicts_with = "detach")]
    pub json: bool,
    /// Run in the background, as a timer called crontab or as --name says
    #[arg(long)]
    pub detach: bool,
    /// Check the files, and list each job with its name and next firing
    #[arg(long)]
    pub dry_run: bool,
    /// With --dry-run: as if it were now WHEN
    #[arg(long, value_name = "WHEN", value_parser = values::text(), value_hint = ValueHint::Other)]
    #[arg(requires = "dry_run", hide_short_help = true)]
    pub from: Option<Text>,
    #[command(flatten)]
    pub flags: TimerFlags,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum PercentRule {
    Cron,
    Literal,
}

#[derive(Args)]
pub struct Completions {
    /// bash, zsh or fish
    #[arg(hide_possible_values = true)]
    pub shell: Shell,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Shell {
    Bash,
    Zsh,
    Fish,
}

#[derive(Args)]
pub struct Man {}
