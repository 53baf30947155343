//! Finds the row of [`GUESSES`] that fits, and makes a fix of it.

use std::ffi::{OsStr, OsString};
use std::ops::Range;

use jiff::Timestamp;

use super::guesses::{Answer, BARE, GUESSES, Guess, Place, Value};
use crate::cli::parse::line::{Kind, Line, Part};
use crate::timer::choice::fold;
use crate::timer::text::{excerpt, printable, shell_words};
use crate::when::cron::Cron;
use crate::when::{duration, moment, zone};

/// One mistake, explained, and the words without it if they can be told.
pub struct Fix {
    pub reason: String,
    pub words: Option<Vec<OsString>>,
}

impl Fix {
    pub fn new(reason: impl Into<String>, words: Vec<OsString>) -> Option<Fix> {
        Some(Fix { reason: reason.into(), words: Some(words) })
    }
}

pub fn quoted(word: impl AsRef<OsStr>) -> String {
    format!("'{}'", excerpt(word.as_ref().as_encoded_bytes(), 60))
}

pub fn as_typed(words: &[OsString]) -> String {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_=+,.:/@%".contains(byte);
    let typed = |word: &OsString| match word.as_encoded_bytes() {
        // shlex would quote these, as it must where a word comes first.
        word @ [b'-' | b'+' | b'A'..=b'Z', ..] if word.iter().all(is_plain) => printable(word),
        word => printable(shell_words([word])),
    };
    words.iter().map(typed).collect::<Vec<_>>().join(" ")
}

impl Value {
    pub fn fits(self, value: Option<&OsStr>) -> bool {
        let Some(text) = value.map(OsStr::to_string_lossy) else {
            return matches!(self, Value::Alone | Value::Last);
        };
        let (is_count, is_length) = (text.parse::<u64>().is_ok(), duration::period(&text).is_ok());
        match self {
            Value::Alone | Value::Anything => true,
            Value::Last => false,
            Value::BeforeWord => {
                !is_length && text.starts_with(|c: char| c.is_alphabetic() || "./".contains(c))
            }
            Value::Count => is_count,
            Value::Number => text.parse::<f64>().is_ok(),
            Value::Length => is_length,
            Value::OnlyLength => is_length && !text.parse::<f64>().is_ok_and(|n| n.fract() == 0.0),
            Value::Time => moment::parse(&text, Timestamp::now(), zone::local()).is_ok(),
            Value::Fields => !is_length && Cron::parse(&text).is_ok(),
            Value::OneOf(words) => words.split(' ').any(|word| {
                fold(word) == fold(&text) && word.starts_with('-') == text.starts_with('-')
            }),
        }
    }
}

impl Place {
    fn includes(self, line: &Line, part: &Part) -> bool {
        match self {
            Place::First => line.verb.is_none() && part.span.start == 0,
            Place::New => line.makes_timer(),
            Place::After(verbs) => verbs.split(' ').any(|verb| line.verb == Some(verb)),
            Place::AnyVerb => !line.makes_timer(),
            Place::Property => false,
        }
    }
}

/// The rows for where `part` stands: those of its verb first.
fn rows<'a>(line: &'a Line, part: &'a Part) -> impl Iterator<Item = &'static Guess> + 'a {
    let (own, common): (Vec<_>, Vec<_>) =
        GUESSES.iter().partition(|Guess(place, ..)| matches!(place, Place::After(_)));
    own.into_iter().chain(common).filter(|Guess(place, ..)| place.includes(line, part))
}

/// Every word that the table knows where `part` stands.
pub fn known_words(line: &Line, part: &Part) -> Vec<&'static str> {
    rows(line, part).flat_map(|Guess(_, words, ..)| words.split_whitespace()).collect()
}

/// The table's fix for `part`, if that is read as `word`.
pub fn by_meaning(line: &Line, part: &Part, word: &str) -> Option<Fix> {
    let at = part.span.start;
    let (value, end) = match (part.value, part.kind) {
        (None, Kind::UnknownFlag | Kind::Word) => (line.operand_at(at + 1), at + 2),
        (value, _) => (value, part.span.end),
    };
    let is_real_flag = matches!(part.kind, Kind::Flag(_));
    rows(line, part).find_map(|&Guess(_, words, follows, answer)| {
        let (value, span) = match follows {
            _ if words == BARE => (Some(&*line.words[at]), at..at + 1),
            _ if !words.split(' ').any(|known| known == word) => return None,
            // A real flag is only ever mistaken by its value.
            Value::Alone if is_real_flag => return None,
            Value::Alone | Value::Last | Value::BeforeWord => (value, at..at + 1),
            _ => (value, at..end),
        };
        // `--for 1:30:00` is good as it is.
        let is_good = is_real_flag && follows == Value::Time && Value::Length.fits(value);
        (follows.fits(value) && !is_good).then(|| apply(line, part, span, value, answer))
    })
}

fn apply(
    line: &Line,
    part: &Part,
    span: Range<usize>,
    value: Option<&OsStr>,
    answer: Answer,
) -> Fix {
    let typed = quoted(line.words[span.clone()].join(" ".as_ref()));
    let problem = match part.kind {
        Kind::Word if line.verb.is_none() => format!("{} is not a verb", quoted(&part.text)),
        Kind::UnknownFlag => not_a_flag(line, part),
        _ => format!("{typed} doesn't mean that here"),
    };
    let (template, note) = match answer {
        Answer::Say(note) => return Fix { reason: format!("{problem}: {note}"), words: None },
        Answer::Write(template) | Answer::Use(template) => (template, String::new()),
        Answer::WriteAndSay(template, note) => (template, format!(" ({note})")),
    };
    let new = filled(template, value.unwrap_or_default());
    let reason = match as_typed(&new) {
        _ if new.is_empty() => format!("{problem}: leave it out{note}"),
        shown => format!("{problem}: write {shown}{note}"),
    };
    let words = match answer {
        Answer::Use(_) => [&new[..], &line.words[1..span.start], &line.words[span.end..]].concat(),
        _ => line.with(span, new),
    };
    Fix { reason, words: Some(words) }
}

pub fn not_a_flag(line: &Line, part: &Part) -> String {
    let of_verb = line.verb.map(|verb| format!(" of {verb}")).unwrap_or_default();
    format!("{} is not a flag{of_verb}", quoted(&part.text))
}

/// A tab is a blank within a word.
pub fn filled(template: &str, value: &OsStr) -> Vec<OsString> {
    let word = |word: &str| match word.replace('\t', " ").split_once("{}") {
        Some((before, after)) => OsString::from_iter([before.as_ref(), value, after.as_ref()]),
        None => word.replace('\t', " ").into(),
    };
    template.split(' ').filter(|word| !word.is_empty()).map(word).collect()
}

/// The table's word for a property: its own name, or the long name of its flag.
pub fn property_word(name: &str) -> Option<&'static str> {
    let (own, flags): (Vec<_>, Vec<_>) =
        GUESSES.iter().partition(|Guess(place, ..)| *place == Place::Property);
    own.into_iter().chain(flags).find_map(|&Guess(place, words, _, answer)| match (place, answer) {
        (Place::Property | Place::New, Answer::Write(template)) => words
            .split(' ')
            .any(|word| word.len() > 2 && fold(word) == fold(name))
            .then(|| template.split(' ').next())?,
        _ => None,
    })
}
