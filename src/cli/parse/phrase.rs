//! Turns a schedule in words into the flags, or for `set` the properties, that mean the same.
//!
//! After a flag, a program such as `at` may stand where a schedule could, and scripts rely on that.

use std::ffi::{OsStr, OsString};
use std::ops::Range;

use clap::Command;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::built;
use super::line::{Line, Part, PartKind, looks_like_flag};
use super::respell::{names_program, with_known_flags};
use crate::message;
use crate::store::Registry;
use crate::timer::text::{excerpt, printable, shell_words};
use crate::timer::{ExecutionMode, Name, Refusal, Settings};
use crate::when::phrase::{self, MAX_WORDS, Phrase, Schedule};
use crate::when::{Invalid, moment, zone};

/// None if the line has no schedule in words.
pub fn as_flags(words: &[OsString]) -> Result<Option<Vec<OsString>>, Refusal> {
    // Building the command takes longer than the rest of the start.
    if !words.iter().take_while(|word| *word != "--").any(|word| is_first_word(word)) {
        return Ok(None);
    }
    match words {
        [first, help, ..] if is_first_word(first) && (help == "-h" || help == "--help") => {
            Ok(Some(words[1..].to_vec()))
        }
        // `set NAME cron EXPR` names the property, as in MATLAB.
        [verb, _, first, ..] if verb == "set" && is_first_word(first) && first != "cron" => {
            as_properties(words).map(Some)
        }
        _ => {
            let mtimer = built();
            for_new_timer(&with_known_flags(words.to_vec(), &mtimer), &mtimer)
        }
    }
}

fn is_first_word(word: &OsStr) -> bool {
    word.to_str().is_some_and(phrase::is_first_word)
}

/// What some words of a line say.
struct Reading {
    span: Range<usize>,
    /// The words, for a message.
    quoted: String,
    phrase: Result<Phrase, Invalid>,
}

impl Reading {
    fn at(start: usize, words: &[OsString], now: Timestamp, zone: &TimeZone) -> Reading {
        let own = words[start..].iter().take(MAX_WORDS).take_while(|word| !looks_like_flag(word));
        let texts: Vec<_> = own.map_while(|word| word.to_str()).collect();
        let (count, phrase) = phrase::read(&texts, now, zone);
        let quoted = format!("'{}'", excerpt(texts[..count].join(" "), 100));
        Reading { span: start..start + count, quoted, phrase }
    }

    fn refusal(&self, reason: impl std::fmt::Display) -> Refusal {
        Refusal::usage(format!("{} {reason}", self.quoted))
    }

    fn phrase(&self) -> Result<&Phrase, Refusal> {
        self.phrase.as_ref().map_err(|reason| self.refusal(reason))
    }
}

fn for_new_timer(words: &[OsString], mtimer: &Command) -> Result<Option<Vec<OsString>>, Refusal> {
    let line = Line::new(words, mtimer);
    let before = own_flags(&line);
    let Some(first) = line.parts.get(before.len()) else { return Ok(None) };
    if !matches!(line.verb, None | Some("create")) || !phrase::is_first_word(&first.text) {
        return Ok(None);
    }
    let reading = Reading::at(first.span.start, words, Timestamp::now(), zone::local());
    // A flag stands in for the words, so that the command can't be taken for a verb.
    let without = with_known_flags(line.with(reading.span.clone(), ["--every=1"]), mtimer);
    let rest = Line::new(&without, mtimer);
    if is_program(&line, first, &reading, &rest) {
        return Ok(None);
    }
    if let Some(flag) = before.last().filter(|part| is_flag(part, "every") && first.text == "at") {
        let value = excerpt(flag.value.unwrap_or_default().as_encoded_bytes(), 60);
        return Err(reading.refusal(format_args!(
            "can't follow --every {value}: for a time of day, write 'every day at 3am' with no dashes, and for the first run, --start-at WHEN"
        )));
    }

    // Only now is it known which flags are mtimer's, and some of them bear on the words.
    let given_zone = value_of(&rest, "tz").and_then(|name| zone::named(name).ok());
    let zone = given_zone.as_ref().unwrap_or(zone::local());
    let mut now = Timestamp::now();
    for flag in ["from", "start-at"] {
        let given = value_of(&rest, flag).and_then(|time| moment::parse(time, now, zone).ok());
        now = given.map_or(now, |moment| moment.at);
    }
    let reading = Reading::at(first.span.start, words, now, zone);
    let phrase = reading.phrase()?;
    let named_zone = phrase.zone.as_ref().and_then(TimeZone::iana_name);
    if named_zone.is_some() && given_zone.is_some() && named_zone != zone.iana_name() {
        return Err(reading.refusal("has a time zone, and --tz gives another: leave one out"));
    }

    let mut flags = vec![match &phrase.schedule {
        Schedule::Every(period) => ("--every", period.as_str()),
        Schedule::Cron(expression) => ("--cron", expression.as_str()),
        Schedule::After(delay) => ("--start-delay", delay.as_str()),
        Schedule::At(time) => ("--start-at", time.as_str()),
    }];
    if let (Some(name), None) = (named_zone, &given_zone) {
        flags.push(("--tz", name));
    }
    if own_flags(&rest).iter().any(|part| is_flag(part, "dry-run")) {
        let shown = |(flag, value): &(&str, &str)| {
            format!("{flag} {}", printable(shell_words([value.as_bytes()])))
        };
        message::info(format_args!(
            "that is {}",
            flags.iter().map(shown).collect::<Vec<_>>().join(" ")
        ));
    }
    let words = line
        .with(reading.span.clone(), flags.iter().map(|(flag, value)| format!("{flag}={value}")));
    Ok(Some(with_verb_as_program(&Line::new(&words, mtimer), mtimer)))
}

/// The flags that come before the first other word.
fn own_flags<'a>(line: &'a Line) -> &'a [Part<'a>] {
    let is_known = |part: &&Part| matches!(part.kind, PartKind::Flag(_));
    &line.parts[..line.parts.iter().take_while(is_known).count()]
}

fn is_flag(part: &Part, long: &str) -> bool {
    matches!(part.kind, PartKind::Flag(flag) if flag.get_long() == Some(long))
}

fn value_of<'a>(line: &'a Line, long: &str) -> Option<&'a str> {
    own_flags(line).iter().rfind(|part| is_flag(part, long))?.value?.to_str()
}

/// Whether `first` begins the command after all. `rest` is the line without the words that were read.
fn is_program(line: &Line, first: &Part, reading: &Reading, rest: &Line) -> bool {
    let name = first.text.as_str();
    let follows_flag = line.parts[0].span != first.span;
    let is_property = line.verb == Some("create") && name == "cron";
    if !follows_flag
        || is_property
        || line.end < line.words.len()
        || !names_program(line, name.as_ref())
    {
        return false;
    }
    let quoted = &reading.quoted;
    let is_system_tool = name == "at" || name == "cron";
    let doubt = match &reading.phrase {
        Ok(_) if !is_system_tool => format!("if {quoted} is a schedule, put it before the flags"),
        Ok(_) if has_command(rest, first.span.start) => return false,
        Ok(_) => format!("no command follows {quoted}"),
        Err(_) if line.operand_at(first.span.end).is_none() => return true,
        Err(reason) => format!("as a schedule, {quoted} {reason}"),
    };
    message::warning(format_args!(
        "this runs the program {name}, which needs '--' before it to be beyond doubt: {doubt}"
    ));
    true
}

/// Whether the line has a command, or needs none. Its schedule stood at `start`.
fn has_command(rest: &Line, start: usize) -> bool {
    let flags = own_flags(rest);
    if flags.iter().any(|part| is_flag(part, "timer-fcn") || is_flag(part, "dry-run")) {
        return true;
    }
    let Some(word @ Part { kind: PartKind::Word, .. }) = rest.parts.get(flags.len()) else {
        return false;
    };
    // In `at 17:30 -q b`, the flag and its value are those of at.
    let is_short = |part: &Part| part.span.start >= start && !part.text.starts_with("--");
    !flags.iter().any(is_short) || names_program(rest, word.text.as_ref())
}

/// After a schedule, no verb can be meant, so `ls` is the program.
fn with_verb_as_program(line: &Line, mtimer: &Command) -> Vec<OsString> {
    if let Some(word) = line.parts.get(own_flags(line).len())
        && line.end == line.words.len()
        && mtimer.find_subcommand(&word.text).is_some()
        && names_program(line, word.text.as_ref())
    {
        return line.with(word.span.start..word.span.start, ["--"]);
    }
    line.words.to_vec()
}

/// `words` are `set`, a name, and a schedule that other properties may follow.
fn as_properties(words: &[OsString]) -> Result<Vec<OsString>, Refusal> {
    // `set` itself reports a timer that can't be read.
    let settings = settings_of(&words[1]).unwrap_or_default();
    let reading = Reading::at(2, words, Timestamp::now(), settings.zone());
    let phrase = reading.phrase()?;
    let mut pairs = match &phrase.schedule {
        Schedule::Every(period)
            if settings.cron.is_none() && settings.mode == ExecutionMode::FixedRate =>
        {
            vec![format!("Period={period}")]
        }
        // A running timer refuses these two, even if they stay as they are.
        Schedule::Every(period) => {
            vec![
                "Cron=".to_owned(),
                "ExecutionMode=fixedRate".to_owned(),
                format!("Period={period}"),
            ]
        }
        Schedule::Cron(expression) => vec![format!("Cron={expression}")],
        Schedule::After(_) | Schedule::At(_) => {
            return Err(reading.refusal(
                "could be a new schedule or only the next start: write 'every day at 4am' for the one, or use 'mtimer startat WHEN NAME'",
            ));
        }
    };
    let named_zone = phrase.zone.as_ref().and_then(TimeZone::iana_name);
    pairs.extend(named_zone.map(|name| format!("TimeZone={name}")));
    let mut words = words.to_vec();
    words.splice(reading.span.clone(), pairs.into_iter().map(OsString::from));
    Ok(words)
}

fn settings_of(name: &OsStr) -> Option<Settings> {
    let name = Name::new(name).ok()?;
    let timer = Registry::open().ok()?.get(&name).ok()?;
    timer.settings().ok().cloned()
}
