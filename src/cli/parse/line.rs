//! Takes apart a command line that clap has refused, since clap only tells of one word.

use std::ffi::{OsStr, OsString};
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;

use clap::{Arg, Command};

use crate::timer::choice::fold;

pub struct Line<'a> {
    /// All but the program's name.
    pub words: &'a [OsString],
    /// The verb's definition, or with no verb mtimer's own.
    pub command: &'a Command,
    /// Its main name.
    pub verb: Option<&'a str>,
    /// What stands between the verb and any `--`.
    pub parts: Vec<Part<'a>>,
    /// Where the `--` is or the command of `watch` begins, or else the length.
    pub end: usize,
}

pub struct Part<'a> {
    pub kind: PartKind<'a>,
    /// The word, and of a flag only its name and dashes.
    pub text: String,
    pub value: Option<&'a OsStr>,
    pub span: Range<usize>,
    /// How many words that are no flags or values come before it.
    pub operands_before: usize,
}

#[derive(Clone, Copy)]
pub enum PartKind<'a> {
    Flag(&'a Arg),
    /// It has a value only if that is attached.
    UnknownFlag,
    Word,
}

/// With the dashes that word processors make of `--`.
pub const DASHES: [char; 4] = ['-', '\u{2013}', '\u{2014}', '\u{2212}'];

pub fn looks_like_flag(word: &OsStr) -> bool {
    let word = word.to_string_lossy();
    let name = word.trim_start_matches(DASHES);
    word == "--" || (name.len() < word.len() && name.starts_with(char::is_alphabetic))
}

/// What stands before the first `=`, and after it.
pub fn halves(word: &OsStr) -> (String, Option<&OsStr>) {
    let mut halves = word.as_bytes().splitn(2, |&byte| byte == b'=');
    let name = String::from_utf8_lossy(halves.next().unwrap_or_default()).into_owned();
    (name, halves.next().map(OsStr::from_bytes))
}

pub fn joined(name: &str, value: &OsStr) -> OsString {
    OsString::from_iter([name.as_ref(), "=".as_ref(), value])
}

impl<'a> Line<'a> {
    /// `mtimer` has been built.
    pub fn new(words: &'a [OsString], mtimer: &'a Command) -> Line<'a> {
        let verb = words.first().and_then(|first| mtimer.find_subcommand(first));
        let mut line = Line {
            words,
            command: verb.unwrap_or(mtimer),
            verb: verb.map(Command::get_name),
            parts: Vec::new(),
            end: words.iter().position(|word| word == "--").unwrap_or(words.len()),
        };
        let mut at = usize::from(verb.is_some());
        let mut operands_before = 0;
        while at < line.end {
            let part = Part { operands_before, ..line.part_at(at) };
            operands_before += usize::from(matches!(part.kind, PartKind::Word));
            if line.verb == Some("watch") && matches!(part.kind, PartKind::Word) {
                line.end = at;
                break;
            }
            at = part.span.end;
            line.parts.push(part);
        }
        line
    }

    fn part_at(&self, at: usize) -> Part<'a> {
        let word = &*self.words[at];
        let part =
            |kind, text, value| Part { kind, text, value, span: at..at + 1, operands_before: 0 };
        let (name, value) = halves(word);
        if !looks_like_flag(word) {
            return part(PartKind::Word, word.to_string_lossy().into_owned(), None);
        }
        let (flag, text, value) = match word.as_bytes() {
            [b'-', b'-', ..] => (self.long_flag(|long| long == &name[2..]), name, value),
            // `-name` is more likely a long flag than `-n ame`.
            [b'-', letter, rest @ ..] if !rest.first().is_some_and(u8::is_ascii_alphabetic) => {
                let is_it = |flag: &&Arg| flag.get_short() == Some(char::from(*letter));
                let value = value.or((!rest.is_empty()).then(|| OsStr::from_bytes(rest)));
                let text = format!("-{}", char::from(*letter));
                (self.command.get_arguments().find(is_it), text, value)
            }
            _ => (None, name, value),
        };
        let Some(flag) = flag else { return part(PartKind::UnknownFlag, text, value) };
        let takes_next = flag.get_action().takes_values() && !flag.is_require_equals_set();
        match self.operand_at(at + 1) {
            Some(next) if takes_next && value.is_none() => {
                Part { span: at..at + 2, ..part(PartKind::Flag(flag), text, Some(next)) }
            }
            _ => part(PartKind::Flag(flag), text, value),
        }
    }

    fn long_flag(&self, is_it: impl Fn(&str) -> bool) -> Option<&'a Arg> {
        self.command.get_arguments().find(|flag| {
            flag.get_all_aliases().into_iter().flatten().chain(flag.get_long()).any(&is_it)
        })
    }

    /// The flag that `text` is, whatever its case and dashes.
    pub fn flag_like(&self, text: &str) -> Option<&'a Arg> {
        self.long_flag(|long| fold(long) == fold(text.trim_start_matches(DASHES)))
    }

    /// The word there, if it could be a flag's value.
    pub fn operand_at(&self, at: usize) -> Option<&'a OsStr> {
        self.words[..self.end].get(at).map(|word| &**word).filter(|word| !looks_like_flag(word))
    }

    /// Whether it takes a timer's flags.
    pub fn makes_timer(&self) -> bool {
        matches!(self.verb, None | Some("create" | "startat" | "crontab"))
    }

    /// The words, with `new` in the place of `span`.
    pub fn with(
        &self,
        span: Range<usize>,
        new: impl IntoIterator<Item = impl Into<OsString>>,
    ) -> Vec<OsString> {
        let mut words = self.words.to_vec();
        words.splice(span, new.into_iter().map(Into::into));
        words
    }
}
