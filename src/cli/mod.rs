//! The command line: words in, one typed request out, and then a few lines for each verb.

mod ctrl_c;
mod exit;
pub mod new_timer;
pub mod parse;
mod print;
mod verbs;

use std::ffi::OsString;
use std::io::{self, IsTerminal};

use anyhow::Result;

use crate::message;
use crate::operations::BACKGROUND_VERB;
use crate::runner::stored;
use crate::timer::Refusal;
use crate::timer::outcome::code;
pub use exit::Exit;

/// The completion scripts ask with this where a line's command begins. It is no verb for users.
const COMMAND_POSITION: &str = "__command-position";

pub fn run(words: &[OsString]) -> Result<Exit> {
    if let [verb, rest @ ..] = words
        && verb == BACKGROUND_VERB
    {
        return stored::in_background(rest).map(|()| Exit::SUCCESS);
    }
    if let [verb, rest @ ..] = words
        && verb == COMMAND_POSITION
    {
        let Some(index) = parse::command_position(rest) else {
            return Ok(Exit::Code(code::REFUSED));
        };
        return print::print(format!("{index}\n"));
    }
    let has_dashes = words.iter().any(|word| word == "--");
    let with_flags = parse::phrase::as_flags(words)?;
    let words = with_flags.as_deref().unwrap_or(words);
    let request = match parse::parse(words) {
        Ok(request) => request,
        Err(exit) => return Ok(exit),
    };
    if !has_dashes && io::stderr().is_terminal() {
        parse::warn_of_trailing_flag(request.command_words());
    }
    let has_verb = request.has_verb();
    let result = request.run();
    let status = match &result {
        Err(error) => error.downcast_ref::<Refusal>().map(|refusal| refusal.code),
        // With no verb, the status is the command's.
        Ok(Exit::Code(code)) if has_verb => Some(*code),
        Ok(_) => None,
    };
    // A line that has been refused may have been meant for another tool, and then gets a hint.
    let Some(code @ (code::USAGE | code::REFUSED)) = status else { return result };
    if let Err(error) = result {
        message::line(message::cause(&error));
    }
    parse::print_hint(words);
    Ok(Exit::Code(code))
}
