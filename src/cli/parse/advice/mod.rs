//! What is said when the command line can't be understood: each mistake, and the line without them.

mod guesses;
mod lookup;
mod mistakes;
mod properties;
mod strays;
#[cfg(test)]
mod tests;

use std::ffi::OsString;

use clap::Command;

use super::line::{Line, Part};
use super::matlab;
use lookup::{Fix, as_typed};

const MOST_MISTAKES: usize = 8;

pub struct Advice {
    pub reasons: Vec<String>,
    /// If every mistake could be mended.
    corrected: Option<Vec<OsString>>,
}

impl Advice {
    /// `mtimer` has been built.
    pub fn on(words: &[OsString], mtimer: &Command) -> Option<Advice> {
        mistakes::first(&Line::new(words, mtimer), mtimer).map(|fix| follow(fix, mtimer))
    }

    pub fn on_missing_timer(
        words: &[OsString],
        mtimer: &Command,
        exists: impl Fn(&str) -> bool,
    ) -> Option<Advice> {
        mistakes::missing_timer(&Line::new(words, mtimer), exists).map(|fix| follow(fix, mtimer))
    }

    pub fn text(&self) -> String {
        let reasons = self.reasons.iter().map(|reason| format!("mtimer: {reason}\n"));
        let line = self.corrected.iter().map(|words| format!("  mtimer {}\n", as_typed(words)));
        reasons.chain(line).collect()
    }
}

/// Mends one mistake after another.
fn follow(first: Fix, mtimer: &Command) -> Advice {
    let (mut reasons, mut next) = (Vec::new(), Some(first));
    let mut corrected = None;
    while let Some(Fix { reason, words }) = next.filter(|_| reasons.len() < MOST_MISTAKES) {
        reasons.push(reason);
        corrected = words.map(|words| matlab::respelled(words, mtimer));
        next = corrected.as_ref().and_then(|words| {
            let line = Line::new(words, mtimer);
            mistakes::first(&line, mtimer).or_else(|| missing_schedule(&line))
        });
    }
    let is_understood = |words: &Vec<OsString>| {
        let matches = mtimer.clone().no_binary_name(true).try_get_matches_from(words);
        !words.is_empty() && matches.err().is_none_or(|error| !error.use_stderr())
    };
    Advice { reasons, corrected: corrected.filter(is_understood) }
}

/// A corrected line should do what was meant, and these flags do nothing in a timer that runs once.
fn missing_schedule(line: &Line) -> Option<Fix> {
    let seconds = line.flag("tasks").filter(|tasks| tasks.text == "-n");
    if line.has_schedule() || line.verb.is_some() {
        return None;
    }
    let every = |part: &Part, reason: &str| {
        Fix::new(reason, line.with(part.span.clone(), ["--every".as_ref(), part.value?]))
    };
    let needy = ["tasks", "for", "stop-at", "until-success", "keep-going", "busy", "align"];
    let needy = needy.into_iter().find_map(|long| line.flag(long))?;
    match (line.flag("period"), seconds) {
        (Some(period), _) => every(period, "a timer repeats with --every, not with --period alone"),
        (None, Some(seconds)) => {
            every(seconds, "-n counts the runs here: for watch's -n, write --every")
        }
        (None, None) => Fix::new(
            format!("{} needs a timer that repeats: add --every", needy.text),
            line.with(0..0, ["--every", "1"]),
        ),
    }
}
