//! What the verbs take that read a timer's output, events and health.

use std::path::PathBuf;

use clap::{Args, ValueHint};

use super::{OneTimer, SomeTimers};
use crate::cli::parse::values;
use crate::timer::Text;

#[derive(Args)]
#[command(mut_arg("until", |until| until.conflicts_with("follow")))]
pub struct Logs {
    #[command(flatten)]
    pub timer: OneTimer,
    /// Go on printing until the timer stops
    #[arg(short, long)]
    pub follow: bool,
    /// Print only the last N lines
    #[arg(short = 'n', long, value_name = "N", value_parser = values::count_of("--tail", "lines"))]
    #[arg(allow_negative_numbers = true, value_hint = ValueHint::Other)]
    pub tail: Option<u64>,
    #[command(flatten)]
    pub span: TimeSpan,
    /// Put its time before each line
    #[arg(short, long)]
    pub timestamps: bool,
    /// Print only the latest run
    #[arg(long)]
    pub last: bool,
    /// Print only the latest failure: the last row of 'history --failed'
    #[arg(long, conflicts_with_all = ["last", "follow"])]
    pub failed: bool,
    /// Print only one run: -3 for the third-last, or the one that began nearest to WHEN
    #[arg(long, value_name = "-N|WHEN", value_parser = values::which_run(), value_hint = ValueHint::Other)]
    #[arg(allow_hyphen_values = true, conflicts_with_all = ["last", "failed", "follow"])]
    pub run: Option<values::WhichRun>,
}

#[derive(Args)]
pub struct TimeSpan {
    /// Only what came since WHEN, or since that long ago: 14:30, 10min
    #[arg(long, value_name = "WHEN", value_parser = values::text(), value_hint = ValueHint::Other)]
    pub since: Option<Text>,
    /// Only what came until WHEN, or until that long ago
    #[arg(long, value_name = "WHEN", value_parser = values::text(), value_hint = ValueHint::Other)]
    pub until: Option<Text>,
}

#[derive(Args, Default)]
pub struct EventSources {
    /// The timers; with none, all. After --file, more logs may stand here too
    #[arg(value_name = "NAME", value_parser = values::text(), value_hint = ValueHint::Other)]
    pub names: Vec<Text>,
    /// Read a file of --log or --json (- for standard input). May repeat
    #[arg(long = "file", value_name = "FILE", value_hint = ValueHint::FilePath)]
    pub files: Vec<PathBuf>,
}

#[derive(Args)]
pub struct History {
    #[command(flatten)]
    pub sources: EventSources,
    /// Only the last N rows: 20, or with --since all
    #[arg(short = 'n', long = "tail", value_name = "N", value_parser = values::count_of("-n", "rows"))]
    #[arg(allow_negative_numbers = true, value_hint = ValueHint::Other)]
    pub rows: Option<u64>,
    #[command(flatten)]
    pub span: TimeSpan,
    /// Only the rows that mean work was not done
    #[arg(long)]
    pub failed: bool,
    /// Print a JSON array
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Next {
    #[command(flatten)]
    pub timers: SomeTimers,
    /// List the next N runs, and not one for each timer
    #[arg(short = 'n', value_name = "N", value_parser = values::count_of("-n", "rows"))]
    #[arg(allow_negative_numbers = true, value_hint = ValueHint::Other)]
    pub rows: Option<u64>,
    /// List every run until WHEN, or for that long from now: 6am, 12h
    #[arg(long, value_name = "WHEN", value_parser = values::text(), value_hint = ValueHint::Other)]
    pub until: Option<Text>,
    /// Print a JSON array
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
#[command(
    override_usage = "mtimer report [NAME...] [--json]\n       mtimer report --file FILE... [NAME...] [--json]"
)]
pub struct Report {
    #[command(flatten)]
    pub sources: EventSources,
    /// Print the figures as JSON
    #[arg(long)]
    pub json: bool,
}

#[derive(Args)]
pub struct Status {
    #[command(flatten)]
    pub timers: SomeTimers,
    /// Print the figures as a JSON array
    #[arg(long)]
    pub json: bool,
    /// Print them in Prometheus's text format, and exit 0 whatever the health
    #[arg(long, conflicts_with = "json")]
    pub prometheus: bool,
    /// Show it on the whole screen, and bring it up to date each second
    #[arg(long, conflicts_with_all = ["json", "prometheus"])]
    pub watch: bool,
    /// Exit 1 only if a restart could help, for a container's health check
    #[arg(long, conflicts_with_all = ["prometheus", "watch"])]
    pub alive: bool,
}
