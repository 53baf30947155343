//! Parses one line of a crontab, and the `%` signs in its command.

use std::borrow::Cow;
use std::time::Duration;

use super::decode::{first_word, normalized};
use super::doubts;
use super::names::hash;
use crate::timer::text::excerpt;
use crate::when::cron::{Cron, looks_like_field};
use crate::when::duration;

#[derive(Debug)]
pub enum Line<'a> {
    /// Empty, or a comment.
    Nothing,
    /// A job that has been commented out, and takes the flags above it along.
    DisabledJob,
    /// A comment that may have been meant as more. This is its warning.
    DoubtfulComment(String),
    /// The words after `# mtimer:`.
    Flags(Vec<Vec<u8>>),
    /// The words after `# mtimer defaults:`.
    Defaults(Vec<Vec<u8>>),
    Variable {
        name: &'a [u8],
        value: &'a [u8],
        warning: Option<String>,
    },
    Job(JobLine<'a>),
}

#[derive(Debug)]
pub struct JobLine<'a> {
    pub schedule: Schedule,
    /// The command, after any user.
    pub rest: &'a [u8],
    pub warning: Option<String>,
}

#[derive(Debug, Clone, PartialEq)]
pub enum Schedule {
    Cron(Cron),
    Every(Duration),
    Reboot,
}

impl Schedule {
    pub fn in_words(&self) -> String {
        match self {
            Schedule::Cron(cron) => cron.as_str().to_owned(),
            Schedule::Every(period) => format!("@every {}s", duration::seconds(*period)),
            Schedule::Reboot => "@reboot".to_owned(),
        }
    }
}

/// `text` has been trimmed. The error says what is wrong, and what to write.
pub fn parse(text: &[u8]) -> Result<Line<'_>, String> {
    if text.contains(&0) {
        return Err("it has a NUL byte, so this is no text file".to_owned());
    }
    if let Some(comment) = text.strip_prefix(b"#") {
        let comment = comment.trim_ascii();
        let words =
            |flags| shlex::bytes::split(flags).ok_or("its flags have a quote that is not closed");
        if let Some(flags) = comment.strip_prefix(b"mtimer:") {
            return Ok(Line::Flags(words(flags)?));
        }
        if let Some(flags) = comment.strip_prefix(b"mtimer defaults:") {
            return Ok(Line::Defaults(words(flags)?));
        }
        if job(comment).is_ok() {
            return Ok(Line::DisabledJob);
        }
        return Ok(match doubts::about_comment(comment) {
            Some(warning) => Line::DoubtfulComment(warning),
            None => Line::Nothing,
        });
    }
    if text.is_empty() {
        return Ok(Line::Nothing);
    }
    match variable(text) {
        Some(line) => Ok(line),
        None => job(text),
    }
}

fn unquoted(text: &[u8]) -> &[u8] {
    match text {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        _ => text,
    }
}

fn variable(text: &[u8]) -> Option<Line<'_>> {
    let (name, value) = text.split_at(text.iter().position(|&byte| byte == b'=')?);
    let written = name.trim_ascii();
    let quoted = value[1..].trim_ascii();
    let name = unquoted(written);
    let is_plain = name.iter().all(|byte| byte.is_ascii_alphanumeric() || b"_.-".contains(byte));
    let is_quoted = name != written;
    if name.is_empty() || !(is_plain || is_quoted) {
        return None;
    }
    Some(Line::Variable {
        name,
        value: unquoted(quoted),
        warning: doubts::about_value(name, quoted),
    })
}

/// How many of the words after `@every` are its duration, as in `1 hour 30 minutes`.
fn duration_length(words: &[Cow<str>]) -> usize {
    // `w` stands for weeks, but by itself it is the program of that name.
    let is_duration = |&count: &usize| {
        words[count - 1] != "w" && duration::parse(&words[..count].join(" ")).is_ok()
    };
    (2..=words.len()).rev().find(is_duration).unwrap_or(1)
}

/// Rewords advice on a cron expression that was written for the command line.
fn for_file(advice: &str) -> String {
    advice
        .replace("--every", "@every")
        .replace("--cron ", "")
        .replace(" --jitter ", ", below the line # mtimer: --jitter ")
}

fn job(line: &[u8]) -> Result<Line<'_>, String> {
    // To cronie, a leading `-` means "don't log".
    let text = line.strip_prefix(b"-").map_or(line, <[u8]>::trim_ascii_start);
    let mut words = Vec::new();
    let mut rests = vec![text];
    // `rests[n]` is what follows the first `n` words. A schedule has at most seven.
    while words.len() < 7 && !rests[words.len()].is_empty() {
        let (word, rest) = first_word(rests[words.len()]);
        words.push(String::from_utf8_lossy(word));
        rests.push(rest);
    }
    let first = words.first().map(|word| word.to_ascii_lowercase()).unwrap_or_default();
    let is_field = |index: usize| words.get(index).is_some_and(|word| looks_like_field(word));
    let length = match first.as_str() {
        "@every" => 1 + duration_length(&words[1..]),
        _ if first.starts_with('@') => 1,
        _ if is_field(5) && is_field(6) => 7,
        _ if is_field(5) => 6,
        _ => 5,
    };
    let schedule = &words[..length.min(words.len())];
    if let Some(problem) = other_than_schedule(&first, &schedule.join(" ")) {
        return Err(problem);
    }
    let rest = rests.get(length).copied().unwrap_or_default();
    let error_for = |reason: &dyn std::fmt::Display| {
        format!("the schedule '{}' {reason}", excerpt(schedule.join(" "), 60))
    };
    let (schedule, warning) = match (first.as_str(), length) {
        (first, 6) if first != "@every" => {
            return Err(error_for(
                &"has six fields, which some tools begin with seconds and others end with a year: write five, or all seven",
            ));
        }
        ("@reboot", _) => (Schedule::Reboot, None),
        ("@every", _) => match duration::parse(&schedule[1..].join(" ")) {
            Ok(period) if period >= Duration::from_millis(1) => (Schedule::Every(period), None),
            Ok(_) => return Err(error_for(&"is too short: the least is 1ms")),
            Err(reason) => return Err(error_for(&reason)),
        },
        _ => {
            let seed = hash(&normalized(rest));
            let fields = schedule.iter().enumerate().map(|(index, field)| match length {
                5 => with_chosen_value(field, index, seed),
                _ => field.to_string(),
            });
            let typed = match Cron::parse_even_if_never(&fields.collect::<Vec<_>>().join(" ")) {
                Ok(typed) => typed,
                // The usual advice here is about how to quote a command line.
                Err(_) if schedule.len() < length => {
                    let count = schedule.len();
                    return Err(error_for(&format!(
                        "needs 5 fields, not {count}: minute, hour, day, month and weekday"
                    )));
                }
                Err(reason) => return Err(error_for(&for_file(&reason.0))),
            };
            let warning = typed.warning.or_else(|| doubts::about_fields(schedule));
            (Schedule::Cron(typed.cron), warning.map(|warning| error_for(&for_file(&warning))))
        }
    };
    if rest.is_empty() {
        return Err("it has a schedule and no command".to_owned());
    }
    Ok(Line::Job(JobLine { schedule, rest, warning }))
}

/// Recognises what often stands where a schedule should.
fn other_than_schedule(first: &str, schedule: &str) -> Option<String> {
    let shown = excerpt(schedule, 60);
    if ["${", "$(", "{{", "{%", "<%", "%%", "__"].iter().any(|mark| schedule.contains(mark))
        || first.starts_with(['$', '<', '%'])
    {
        return Some(format!(
            "'{shown}' has a template's placeholder: fill it in first, since nothing is expanded here"
        ));
    }
    if first == "export" {
        return Some("a crontab's variables need no 'export': write NAME=value".to_owned());
    }
    let begins_schedule = first.starts_with(|c: char| c.is_ascii_digit() || "*@~/".contains(c))
        || first == "h"
        || first.starts_with("h/");
    if begins_schedule {
        return None;
    }
    Some(format!(
        "'{shown}' is not a schedule, a variable or a comment: a job is five fields and a command, as in '30 2 * * * ./backup'"
    ))
}

/// cronie's `a~b` is a value between the two. It is chosen by the command, so it stays the same.
fn with_chosen_value(field: &str, index: usize, seed: u64) -> String {
    let (first, last) = [(0, 59), (0, 23), (1, 28), (1, 12), (0, 6)][index];
    let choose = |item: &str| {
        let (range, step) = match item.split_once('/') {
            Some((range, step)) => (range, Some(step)),
            None => (item, None),
        };
        let (low, high) = range.split_once('~')?;
        let bound = |text: &str, default: u8| {
            if text.is_empty() { Some(default) } else { text.parse().ok() }
        };
        let low = u64::from(bound(low, first)?);
        let high = u64::from(bound(high, last)?);
        let pick = |choices: u64| low.checked_add((seed >> (8 * index)).checked_rem(choices)?);
        match step {
            Some(step) => Some(format!("{}-{high}/{step}", pick(step.parse().ok()?)?)),
            None => Some(pick(high.checked_sub(low)? + 1)?.to_string()),
        }
    };
    field
        .split(',')
        .map(|item| choose(item).unwrap_or_else(|| item.to_owned()))
        .collect::<Vec<_>>()
        .join(",")
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Percent {
    /// It stays, with a warning.
    Unspecified,
    Literal,
    /// It ends the command, and the rest is standard input.
    Cron,
}

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Split {
    pub command: Vec<u8>,
    pub input: Vec<u8>,
    /// A `%` has stayed where cron would have cut.
    pub has_bare_percent: bool,
}

pub fn split(mut text: &[u8], percent: Percent) -> Split {
    let mut split = Split::default();
    loop {
        let (kept, rest): (&[u8], _) = match text {
            [] => return split,
            [b'\\', b'%', rest @ ..] => (b"%", rest),
            // Debian's cron makes one backslash of two.
            [b'\\', b'\\', rest @ ..] if percent == Percent::Cron => (b"\\", rest),
            [b'%', rest @ ..] if percent == Percent::Cron => {
                return Split { input: input(rest), ..split };
            }
            [_, rest @ ..] => (&text[..1], rest),
        };
        split.has_bare_percent |= text[0] == b'%';
        split.command.extend(kept);
        text = rest;
    }
}

fn input(mut text: &[u8]) -> Vec<u8> {
    let mut input = Vec::new();
    loop {
        let (byte, rest) = match text {
            [] => break,
            [b'\\', b'%', rest @ ..] => (b'%', rest),
            [b'%', rest @ ..] => (b'\n', rest),
            [byte, rest @ ..] => (*byte, rest),
        };
        input.push(byte);
        text = rest;
    }
    if input.last().is_some_and(|&last| last != b'\n') {
        input.push(b'\n');
    }
    input
}
