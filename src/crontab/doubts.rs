//! Lines that are good cron, but are unlikely to do what their author meant. Each gets a warning.
//!
//! No warning repeats a variable's value, since that may be a password.

use std::borrow::Cow;

use super::decode::first_word;
use crate::timer::choice::closest;

const NO_CONTINUATION: &str =
    "it ends in \\, but cron has no continuation lines: put it all on one line, or in a script";

/// What only bash and its like understand. Under dash, `&>` sends the command to the background.
const BASH_ONLY: [&str; 5] = ["&>", "[[ ", "<(", "<<<", "|&"];

fn is_continued(text: &str) -> bool {
    text.chars().rev().take_while(|&c| c == '\\').count() % 2 == 1
}

fn is_identifier(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && word.chars().all(|c| c.is_ascii_alphanumeric() || "_-".contains(c))
}

/// `comment` follows the `#`, and is not a good `mtimer:` line.
pub fn about_comment(comment: &[u8]) -> Option<String> {
    let comment = String::from_utf8_lossy(comment);
    let comment = comment.trim_start_matches(['#', '@', ' ', '\t']);
    let (word, rest) = comment.split_at(comment.find(|c: char| !c.is_alphabetic())?);
    let second = rest.trim_start_matches([' ', '\t', '-', '_']).to_ascii_lowercase();
    if let Some(after) = second.strip_prefix("defaults").or(second.strip_prefix("default"))
        && closest(word, ["mtimer"].into_iter()).is_some()
        && after.trim_start().starts_with([':', '-', '–', '—'])
    {
        return Some(
            "this is only a comment: for every job below it, begin it with exactly '# mtimer defaults:'"
                .to_owned(),
        );
    }
    let has_flags =
        rest.trim_start_matches([':', ';', '=', ' ', '\t']).starts_with(['-', '–', '—']);
    let is_near_miss = if word.eq_ignore_ascii_case("mtimer") {
        has_flags || rest.trim_start().starts_with(':')
    } else {
        has_flags && word.len() >= 5 && closest(word, ["mtimer"].into_iter()).is_some()
    };
    if !is_near_miss {
        return None;
    }
    Some("this is only a comment: for a job's flags, begin it with exactly '# mtimer:'".to_owned())
}

/// `written` is the value with any quotes around it.
pub fn about_value(name: &[u8], written: &[u8]) -> Option<String> {
    let name = String::from_utf8_lossy(name);
    let value = String::from_utf8_lossy(written);
    let is_within =
        |quote: char| value.len() > 1 && value.starts_with(quote) && value.ends_with(quote);
    if is_within('\'') {
        return None;
    }
    let is_expansion =
        |after: &str| after.starts_with(|c: char| c.is_ascii_alphabetic() || "_{(".contains(c));
    let is_assignment = |word: &str| {
        word.split_once('=')
            .is_some_and(|(name, _)| is_identifier(name) && name == name.to_uppercase())
    };
    let is_home = |part: &str| part == "~" || part.starts_with("~/");
    let habit = if value.split('$').skip(1).any(is_expansion) || value.matches('`').count() > 1 {
        "is taken as it is, since cron expands nothing: write it out in full, or put it in single quotes if that is meant"
    } else if value.trim_start_matches('"').split(':').any(is_home) {
        "keeps its ~, since cron expands nothing: write the home folder out in full"
    } else if is_within('"') {
        return None;
    } else if value.contains(" #") || value.contains("\t#") {
        "includes the # and what follows: put the comment on a line of its own"
    } else if is_continued(&value) {
        return Some(NO_CONTINUATION.to_owned());
    } else if value.ends_with(';') || value.contains("; ") {
        "includes the ; and anything after it: a line sets one variable, and runs nothing"
    } else if value.split_whitespace().skip(1).any(is_assignment) {
        "is the whole rest of the line: put each variable on a line of its own"
    } else if value.starts_with(['"', '\'', '“', '‘']) {
        "keeps its quotes, since only a plain pair around all of it comes off"
    } else {
        return None;
    };
    Some(format!("the value of {name} {habit}"))
}

/// `* 2 * * *` is often written for two o'clock.
pub fn about_fields(fields: &[Cow<str>]) -> Option<String> {
    let [minute, hour, _, _, _] = fields else { return None };
    let is_one_hour = hour.parse::<u8>().is_ok() || (hour.starts_with("*/") && hour != "*/1");
    if minute != "*" || !is_one_hour {
        return None;
    }
    let warning = "fires in every minute of that hour: for once, begin it with 0, or if it is meant, with 0-59";
    Some(warning.to_owned())
}

pub fn about_command(command: &[u8], is_plain_sh: bool) -> Option<String> {
    let command = String::from_utf8_lossy(command);
    // What is in quotes may be meant for another shell.
    let unquoted: String = command.split(['"', '\'']).step_by(2).collect();
    let has_source =
        unquoted.split(['&', ';', '|']).any(|part| part.trim_start().starts_with("source "));
    let bash_only = BASH_ONLY
        .into_iter()
        .find(|text| unquoted.contains(text))
        .or(has_source.then_some("source"));
    let comment = unquoted.split_once(" #").unwrap_or_default().1;
    if command.starts_with('#') {
        Some("its command is a comment, so it runs nothing: to switch a job off, put the # before its schedule".to_owned())
    } else if is_continued(&command) {
        Some(NO_CONTINUATION.to_owned())
    } else if comment.trim_start().to_lowercase().starts_with("mtimer") {
        Some("a '# mtimer:' comment counts only on a line of its own, above the job".to_owned())
    } else if is_plain_sh && let Some(text) = bash_only {
        Some(format!(
            "'{}' is bash's, and this runs under /bin/sh: put SHELL=/bin/bash above it",
            text.trim()
        ))
    } else if command.ends_with(" &") {
        Some("it ends in &, so its run ends at once, and no failure, overlap or timeout is seen: leave the & out".to_owned())
    } else {
        None
    }
}

/// For a command whose first word is no program.
pub fn about_missing_program(command: &[u8], is_program: impl Fn(&[u8]) -> bool) -> Option<String> {
    let (first, rest) = first_word(command);
    let first = String::from_utf8_lossy(first);
    let (second, _) = first_word(rest);
    let is_command = first == "root" || second.contains(&b'/') || is_program(second);
    if !is_identifier(&first) || second.is_empty() || !is_command {
        return None;
    }
    Some(format!(
        "the program {first} was not found: if that is a user's name, the file has a user column, and needs --system"
    ))
}
