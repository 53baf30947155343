//! The command line: words in, one typed request out, and then a few lines for each verb.

mod ctrl_c;
mod exit;
mod new_timer;
mod parse;
mod print;
mod verbs;

use std::ffi::OsString;

use anyhow::Result;

pub use exit::Exit;

use crate::registry::operations::BACKGROUND_VERB;
use crate::runner::stored;

pub fn run(arguments: &[OsString]) -> Result<Exit> {
    if let [_, verb, rest @ ..] = arguments
        && verb == BACKGROUND_VERB
    {
        return stored::in_background(rest).map(|()| Exit::SUCCESS);
    }
    match parse::parse(arguments) {
        Ok(request) => request.run(),
        Err(exit) => Ok(exit),
    }
}
