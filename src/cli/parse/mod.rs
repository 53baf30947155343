//! Turns the words of the command line into one typed request. No other module sees clap.

mod advice;
pub mod arguments;
mod definition;
#[cfg(test)]
mod generated;
mod help;
mod timer_flags;
mod values;

use std::error::Error;
use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches};

pub use definition::{Request, Run};
pub use timer_flags::{SET_BY_LINE, TimerFlags};
pub use values::{Pair, to_name};

use super::exit::Exit;
use crate::journal::say;
use crate::timer::outcome::code;
use crate::timer::refusal::Refusal;

/// On help or a mistake, prints it and gives the way to exit.
pub fn parse(arguments: &[OsString]) -> Result<Request, Exit> {
    let own: Vec<_> = arguments.iter().skip(1).take_while(|word| *word != "--").collect();
    let asks = |word: &str| own.iter().any(|own| *own == word);
    let command = match Request::command() {
        command if asks("-h") || arguments.len() < 2 => {
            help::brief(command).arg_required_else_help(true)
        }
        command if asks("--help") || asks("help") => help::full(command),
        command => command,
    };
    let matches = command.try_get_matches_from(arguments);
    let request = matches.and_then(|mut matches| Request::from_arg_matches_mut(&mut matches));
    request.map_err(|error| Exit::Code(explain(&error, arguments)))
}

/// Returns the exit status.
fn explain(error: &clap::Error, arguments: &[OsString]) -> u8 {
    if let Some(refusal) = error.source().and_then(|source| source.downcast_ref::<Refusal>()) {
        say::line(refusal);
        return refusal.code;
    }
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        let _ = error.print();
    } else {
        advice::give(error, arguments);
    }
    if error.use_stderr() { code::USAGE } else { 0 }
}
