//! Turns a schedule in words, at the start of a line, into the flag that means the same.

use std::ffi::OsString;

use jiff::Timestamp;

use super::line::looks_like_flag;
use crate::message;
use crate::timer::Refusal;
use crate::timer::text::{excerpt, printable, shell_words};
use crate::when::phrase::{self, FIRST_WORDS, MAX_WORDS, Schedule};
use crate::when::zone;

/// None if the line begins in another way.
pub fn as_flags(words: &[OsString]) -> Result<Option<Vec<OsString>>, Refusal> {
    if !words.first().is_some_and(|first| FIRST_WORDS.iter().any(|word| first == word)) {
        return Ok(None);
    }
    if words.get(1).is_some_and(|word| word == "-h" || word == "--help") {
        return Ok(Some(words[1..].to_vec()));
    }
    let texts = words.iter().take(MAX_WORDS).take_while(|word| !looks_like_flag(word));
    let texts: Vec<_> = texts.map_while(|word| word.to_str()).collect();
    let (count, schedule) = phrase::read(&texts, Timestamp::now(), zone::local());
    let refuse =
        |reason| Refusal::usage(format!("'{}' {reason}", excerpt(texts[..count].join(" "), 100)));
    let (flag, value) = match schedule.map_err(refuse)? {
        Schedule::Every(period) => ("--every", period),
        Schedule::Cron(expression) => ("--cron", expression),
        Schedule::After(delay) => ("--start-delay", delay),
        Schedule::At(time) => ("--start-at", time),
    };
    let mut own = words[count..].iter().take_while(|word| *word != "--");
    if own.any(|word| word.as_encoded_bytes().starts_with(b"--dry-run")) {
        message::info(format_args!(
            "that is {flag} {}",
            printable(shell_words([value.as_bytes()]))
        ));
    }
    Ok(Some([&[format!("{flag}={value}").into()], &words[count..]].concat()))
}
