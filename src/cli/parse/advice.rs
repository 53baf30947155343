//! What is said when the command line can't be understood.

use std::ffi::OsString;

use clap::CommandFactory;
use clap::error::{ContextKind, ErrorKind};

use super::definition::Request;
use crate::journal::say;
use crate::timer::choice::closest;
use crate::timer::text::{printable, shell_words};

pub fn give(error: &clap::Error, arguments: &[OsString]) {
    if let Some(advice) = stray_word(error, arguments) {
        return say::line(advice);
    }
    let text = error.render().to_string();
    let text = text.strip_prefix("error: ").unwrap_or(&text);
    // clap's tip to put a mistyped flag after `--` would make it the command.
    let lines = text.lines().filter(|line| !line.contains("as a value, use '-- "));
    let text = lines.map(printable).collect::<Vec<_>>().join("\n").replace("\n\n\n", "\n\n");
    say::write(format!("mtimer: {text}\n").as_bytes());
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

    let command = Request::command();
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
