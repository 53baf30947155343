//! Turns the words of the command line into one typed request. No other module sees clap.

pub mod arguments;
pub mod definition;
pub mod help;
mod hints;
mod line;
pub mod phrase;
mod respell;
pub mod timer_flags;
mod values;

use std::error::Error;
use std::ffi::OsString;

use clap::error::ErrorKind;
use clap::{Args, Command, CommandFactory, FromArgMatches};

use super::exit::Exit;
use crate::message;
use crate::store::Registry;
use crate::timer::outcome::code;
use crate::timer::text::printable;
use crate::timer::{Refusal, Text};
pub use definition::{Request, Run};
use hints::first_mistake;
use respell::respelled;
pub use timer_flags::{NOT_FOR_WATCH, SET_BY_LINE, TimerFlags};
pub use values::{Pair, WhichRun, to_name};

/// `words` follow the program's name. On help or a mistake, prints it and gives the way to exit.
pub fn parse(words: &[OsString]) -> Result<Request, Exit> {
    // This has to come first, since clap would read supercronic's `-overlapping` as `-o verlapping`.
    if hints::has_supercronic_flag(words) {
        print_hint(words);
        return Err(Exit::Code(code::USAGE));
    }
    // A line that clap takes as it stands needs no respelling. `startat` is the exception, since clap
    // would take its command for the names of timers.
    if words.first().is_none_or(|verb| verb != "startat")
        && let Ok(request) = try_parse(words)
    {
        return Ok(request);
    }
    let mtimer = built();
    let words = respelled(words.to_vec(), &mtimer);
    try_parse(&words).map_err(|error| Exit::Code(explain(&error, &words, &mtimer)))
}

fn built() -> Command {
    let mut mtimer = Request::command();
    mtimer.build();
    mtimer
}

fn try_parse(words: &[OsString]) -> Result<Request, clap::Error> {
    let own: Vec<_> = words.iter().take_while(|word| *word != "--").collect();
    let asks = |word: &str| own.iter().any(|own| *own == word);
    let mut command = Request::command();
    if asks("-h") || words.is_empty() {
        command = help::brief(command).arg_required_else_help(true);
    } else if asks("--help") || asks("help") {
        command = help::full(command);
    }
    let mut matches = command.no_binary_name(true).try_get_matches_from(words)?;
    Request::from_arg_matches_mut(&mut matches)
}

/// Returns the exit status.
fn explain(error: &clap::Error, words: &[OsString], mtimer: &Command) -> u8 {
    if !error.use_stderr() || error.kind() == ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand {
        let _ = error.print();
        return if error.use_stderr() { code::USAGE } else { 0 };
    }
    // A collector has to be able to read even this.
    let line = line::Line::new(words, mtimer);
    let asks = |flag: &str| line.parts.iter().any(|part| part.text == flag);
    if matches!(line.verb, None | Some("crontab")) && asks("--json") && !asks("--detach") {
        message::use_json(line.verb.unwrap_or("mtimer"));
    }
    let refusal = error.source().and_then(|source| source.downcast_ref::<Refusal>());
    match (first_mistake(words, mtimer, &timer_exists), refusal) {
        (Some(hint), _) => message::line(hint),
        (None, Some(refusal)) => message::line(refusal),
        (None, None) => message::write(format!("mtimer: {}\n", in_claps_words(error)).as_bytes()),
    }
    refusal.map_or(code::USAGE, |refusal| refusal.code)
}

fn in_claps_words(error: &clap::Error) -> String {
    let text = error.render().to_string();
    // Its tips would make a mistyped flag the command.
    let lines = text.trim_start_matches("error: ").lines().filter(|line| !line.contains("tip: "));
    lines.map(printable).collect::<Vec<_>>().join("\n").replace("\n\n\n", "\n\n")
}

/// For a line that was understood and then refused: says so if another tool's way was meant.
pub fn print_hint(words: &[OsString]) {
    let mtimer = built();
    if let Some(hint) = first_mistake(&respelled(words.to_vec(), &mtimer), &mtimer, &timer_exists) {
        message::line(hint);
    }
}

/// In `mtimer every 1h ./backup --dry-run` the flag is the command's, and the backup runs.
pub fn warn_of_trailing_flag(command: &[Text]) {
    let words: Vec<OsString> = command.iter().map(|word| word.as_os_str().to_owned()).collect();
    let is_suspect = |word: &OsString| ["--dry-run", "--detach"].contains(&&*line::halves(word).0);
    let Some(at) = words.iter().position(is_suspect) else { return };
    let mtimer = built();
    let rest = line::Line::new(&words[at..], &mtimer);
    if rest.parts.iter().all(|part| matches!(part.kind, line::PartKind::Flag(_))) {
        message::warning(format_args!(
            "{} goes to the command: for mtimer, put it before the command, and otherwise put '--' there",
            rest.parts[0].text
        ));
    }
}

/// For completion. `words` are those before the cursor. Gives the index at which the command
/// begins, which is their number if the word at the cursor is the program.
pub fn command_position(words: &[OsString]) -> Option<usize> {
    // Any program will do to stand for the word at the cursor.
    let whole = [words, &["/bin/sh".into()]].concat();
    let with_flags = phrase::as_flags(&whole).ok()?.unwrap_or(whole);
    let request = try_parse(&respelled(with_flags, &built())).ok()?;
    let command = match &request.verb {
        Some(definition::Verb::Watch(watch)) => &watch.flags.words,
        _ => request.command_words(),
    };
    words.len().checked_sub(command.len().checked_sub(1)?)
}

fn timer_exists(name: &str) -> bool {
    Registry::has_timer(name.as_ref())
}

/// Reads a timer's flags that stand elsewhere than on the command line.
pub fn timer_flags(words: Vec<Text>) -> Result<TimerFlags, Refusal> {
    let bare = Command::new("mtimer").no_binary_name(true).disable_help_flag(true);
    let mut command = TimerFlags::augment_args(bare.args_override_self(true));
    command.build();
    let words = words.iter().map(|word| word.as_os_str().to_owned()).collect();
    let words = respelled(words, &command);
    let matches = command.try_get_matches_from_mut(&words);
    matches.and_then(|matches| TimerFlags::from_arg_matches(&matches)).map_err(|error| {
        let reason = hints::mistaken_flag(&words, &command);
        let text = reason.unwrap_or_else(|| in_claps_words(&error));
        Refusal::usage(text.lines().next().unwrap_or_default())
    })
}
