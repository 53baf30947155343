//! The verbs. To add one, add a line here, its arguments to `arguments`, and an `impl Run`.

use anyhow::Result;
use clap::{Parser, Subcommand};

use super::arguments::*;
use crate::cli::exit::Exit;

pub const USAGE: [&str; 3] = [
    "mtimer [every ... | in D | at WHEN] [OPTIONS] [--] COMMAND [ARG...]",
    "mtimer watch [-d] [-n SECONDS] COMMAND [ARG...]",
    "mtimer VERB [ARG...]",
];

use crate::timer::Text;

/// What a verb does with its arguments.
pub trait Run {
    fn run(self) -> Result<Exit>;
}

#[derive(Parser)]
#[command(name = "mtimer", bin_name = "mtimer", version, about, long_about = None, max_term_width = 100)]
#[command(override_usage = USAGE.join("\n       "))]
#[command(args_override_self = true, args_conflicts_with_subcommands = true)]
#[command(subcommand_help_heading = "Verbs", subcommand_value_name = "VERB")]
pub struct Request {
    #[command(subcommand)]
    pub(super) verb: Option<Verb>,
    #[command(flatten)]
    pub(super) launch: Launch,
}

impl Request {
    pub fn has_verb(&self) -> bool {
        self.verb.is_some()
    }

    /// The command of the timer that it makes, if any.
    pub fn command_words(&self) -> &[Text] {
        match &self.verb {
            None => &self.launch.flags.words,
            Some(Verb::Create(create)) => &create.flags.words,
            Some(Verb::StartAt(start_at)) => &start_at.launch.flags.words,
            Some(_) => &[],
        }
    }

    pub fn run(self) -> Result<Exit> {
        match self.verb {
            Some(verb) => verb.run(),
            None => self.launch.run(),
        }
    }
}

/// Each verb is named after the type of its arguments.
macro_rules! verbs {
    ($($(#[$attribute:meta])* $verb:ident,)*) => {
        // The arguments of a verb are only built if it is used, which keeps start-up short.
        #[derive(Subcommand)]
        #[command(defer = true, rename_all = "lower")]
        pub(super) enum Verb { $($(#[$attribute])* $verb(Box<$verb>),)* }

        impl Verb {
            fn run(self) -> Result<Exit> {
                match self { $(Verb::$verb(arguments) => arguments.run(),)* }
            }
        }
    };
}

verbs! {
    /// Show a command's output on the whole screen, and keep it up to date
    Watch,
    /// Make a stopped timer and print its name
    Create,
    /// Start timers in the background; return once StartFcn has run
    Start,
    /// Start a new timer, or named ones, with the first run at WHEN
    StartAt,
    /// Stop timers, letting a run finish; return after StopFcn
    #[command(override_usage = "mtimer stop [--kill] NAME...\n       mtimer stop [--kill] --all")]
    Stop,
    /// Stop timers, and start them again
    Restart,
    /// Make one extra run now, without moving the schedule
    #[command(visible_alias = "run")]
    Trigger,
    /// Let timers' ticks pass, for a while or until 'resume'
    #[command(override_usage = "mtimer pause NAME... [for D | until WHEN] [--wait]\n       mtimer pause --all [for D | until WHEN] [--wait]")]
    Pause,
    /// End a pause, or continue the timers that a reboot or a signal has cut short
    Resume,
    /// Put timers under systemd, now and at every boot
    Enable,
    /// Take timers out of systemd, and leave them running or stopped
    Disable,
    /// Wait until timers have stopped, and exit with their status
    Wait,
    /// Print a timer's properties
    Get,
    /// Change a timer's properties, all or none
    Set,
    /// Stop timers, and remove them with all that they stored
    #[command(override_usage = "mtimer delete [--kill] NAME...\n       mtimer delete [--kill] --all")]
    #[command(visible_alias = "rm")]
    Delete,
    /// Exit 0 if the timer exists, and 1 if not
    IsValid,
    /// List the visible timers
    #[command(visible_aliases = ["list", "ls", "ps"])]
    TimerFind,
    /// List all timers, the hidden ones too
    TimerFindAll,
    /// Show which timers are well, and why others are not; exit 1 if any is not
    Status,
    /// List the runs, with their results, and why others did not happen
    History,
    /// List the runs that are to come, soonest first
    Next,
    /// Print the output that a timer has kept
    Logs,
    /// Show counts, percentiles and a timeline from timers' events
    Report,
    /// Run the jobs of crontab files, each as a timer, until a signal stops them
    Crontab,
    /// Print the completion script for a shell
    Completions,
    /// Print the manual page; read it with 'mtimer man | man -l -'
    Man,
}
