//! Finds out ahead of a run that its program isn't there.

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::environment::DEFAULT_PATH;
use super::program::{SHELL_SYNTAX, find, shell_words, without_shell};
use crate::timer::command::Command;
use crate::timer::settings::Settings;
use crate::timer::text::{Text, excerpt};

/// Words that a shell needs no program for.
const OWN_WORDS: &str = "! . : [ [[ { alias break builtin case cd command continue declare echo eval exec exit \
    export false for function getopts hash if kill let local printf pushd pwd read readonly return select set shift \
    shopt source test time trap true type typeset ulimit umask unset until wait while";
/// Of other shells, such as `python3`, the words are not known.
const USUAL_SHELLS: [&str; 5] = ["sh", "bash", "dash", "ash", "ksh"];

fn search_path(settings: &Settings) -> OsString {
    let own =
        settings.env.pairs().find(|(name, _)| *name == "PATH").map(|(_, path)| path.to_owned());
    own.or_else(|| std::env::var_os("PATH")).unwrap_or(DEFAULT_PATH.into())
}

fn directory(settings: &Settings) -> &Path {
    settings.directory.as_ref().map_or(Path::new(""), |directory| directory.0.as_path())
}

/// Whether a callback could run `word`.
pub fn is_program(word: &Text, settings: &Settings) -> bool {
    OWN_WORDS.split(' ').any(|own| own.as_bytes() == word.as_bytes())
        || find(word.as_path(), &search_path(settings), directory(settings)).is_some()
}

/// Says what TimerFcn would miss if it ran now. Of shell text, only a plain first word is judged.
pub fn missing_program(settings: &Settings) -> Option<String> {
    match settings.other_account() {
        Ok(Some(user)) => user.work_as(|| search_for_program(settings)).ok()?,
        _ => search_for_program(settings),
    }
}

fn search_for_program(settings: &Settings) -> Option<String> {
    let (search_path, directory) = (search_path(settings), directory(settings));
    let is_there =
        |word: &[u8]| find(Path::new(OsStr::from_bytes(word)), &search_path, directory).is_some();
    let missing =
        |what: &str, word: &[u8]| Some(format!("the {what} {} was not found", excerpt(word, 80)));
    let text = match settings.timer_fcn.as_ref()? {
        Command::Words(words) if is_there(words.first()?.as_bytes()) => return None,
        Command::Words(words) if words.len() > 1 => return missing("program", words[0].as_bytes()),
        Command::Words(words) => words.first()?,
        Command::Shell(text) => text,
    };
    if let Some(words) = without_shell(text, settings.shell.as_ref()) {
        return missing("program", words[0].as_bytes()).filter(|_| !is_there(words[0].as_bytes()));
    }
    let shell = shell_words(settings.shell.as_ref(), &search_path, directory).into_iter().next()?;
    if !is_there(&shell) {
        return missing("shell", &shell);
    }
    let is_usual =
        USUAL_SHELLS.iter().any(|usual| Path::new(OsStr::from_bytes(&shell)).ends_with(usual));
    let first = text.as_bytes().trim_ascii().split(|byte| b" \t\n;|&".contains(byte)).next()?;
    let is_plain = !first.is_empty()
        && !first.iter().any(|byte| SHELL_SYNTAX.contains(byte) || b"#{[".contains(byte));
    let is_missing =
        is_usual && is_plain && !is_program(&Text::new(OsStr::from_bytes(first)).ok()?, settings);
    if is_missing { missing("program", first) } else { None }
}
