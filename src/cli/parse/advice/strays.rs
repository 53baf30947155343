//! Words that are no verb and no flag, where a new timer's flags stand.

use std::ffi::OsString;
use std::path::Path;

use clap::Command;
use nix::unistd::{AccessFlags, access};

use super::guesses::Value;
use super::lookup::{Fix, as_typed, by_meaning, quoted};
use super::properties::property;
use crate::cli::parse::line::{Kind, Line, Part, halves, joined};
use crate::exec;
use crate::timer::choice::{fold, slips};
use crate::timer::property::Property;
use crate::timer::settings::Settings;
use crate::timer::text::Text;

const LOOKING_VERBS: &str =
    "status logs get report timerfind timerfindall list ls isvalid wait completions man help";

pub fn is_program(word: &str) -> bool {
    Text::new(word).is_ok_and(|word| exec::is_program(&word, &Settings::default()))
}

pub fn first_word(line: &Line, part: &Part, mtimer: &Command) -> Option<Fix> {
    let word = &part.text;
    let verbs = || mtimer.get_subcommands().flat_map(Command::get_name_and_visible_aliases);
    let spelled = |verb: &str| {
        let reason = format!("{} is not a verb: did you mean '{verb}'?", quoted(word));
        Fix::new(reason, line.with(0..1, [verb]))
    };
    let by_slip = || {
        let mut near = slips(word, verbs());
        near.extend(verbs().filter(|verb| word.len() >= 3 && verb.starts_with(word)));
        // In doubt, the verb that changes nothing.
        let looks = |verb: &&&str| LOOKING_VERBS.split(' ').any(|looking| looking == **verb);
        spelled(near.iter().find(looks).or(near.first())?).filter(|_| !is_program(word))
    };
    let as_crontab = || {
        let is_crontab = word.contains("cron")
            && Path::new(word).exists()
            && access(&**word, AccessFlags::X_OK).is_err();
        let reason = format!("{} is not a verb: a file of jobs is run by crontab", quoted(word));
        Fix::new(reason, line.with(0..0, ["crontab"])).filter(|_| is_crontab)
    };
    let as_pairs = || {
        let is_pair = Property::named(&halves(word.as_ref()).0).is_ok() && !is_program(word);
        let reason = format!("{} is not a verb: properties come after create", quoted(word));
        Fix::new(reason, line.with(0..0, ["create"])).filter(|_| is_pair)
    };
    (verbs().find(|verb| fold(verb) == fold(word)).and_then(spelled))
        .or_else(|| by_meaning(line, part, &word.to_lowercase()))
        .or_else(as_pairs)
        .or_else(by_slip)
        .or_else(as_crontab)
        .or_else(|| stray_word(line, part, mtimer))
}

/// A word among a timer's flags: part of a value, a verb out of place, or a command with no `--`.
pub fn stray_word(line: &Line, part: &Part, mtimer: &Command) -> Option<Fix> {
    let (at, word) = (part.span.start, quoted(&part.text));
    let before = line.parts.iter().find(|other| other.span.end == at);
    if let Some(fix) = before.and_then(|flag| rest_of_value(line, flag)) {
        return Some(fix);
    }
    let has_dashes = line.end < line.words.len();
    let by_place = match line.verb {
        Some(_) if has_dashes || !is_program(&part.text) => operand_of_create(line, part),
        None if has_dashes => {
            as_name(line, part).filter(|_| before.is_some_and(|flag| flag.text == "--detach"))
        }
        None if !is_program(&part.text) && !line.has_schedule() => verb_too_late(line, mtimer),
        _ => None,
    };
    if let Some(fix) = by_meaning(line, part, &part.text).or(by_place) {
        return Some(fix);
    }
    if has_dashes {
        let reason =
            format!("{word} is unexpected: if it is part of a value, put that value in quotes");
        return Some(Fix { reason, words: None });
    }
    command_without_dashes(line, part)
}

fn as_name(line: &Line, part: &Part) -> Option<Fix> {
    let (word, typed) = (quoted(&part.text), as_typed(&line.words[part.span.clone()]));
    let reason = format!(
        "{word} is unexpected: write --name {typed} for a name, or put a command after '--'"
    );
    Fix::new(reason, line.with(part.span.start..part.span.start, ["--name"]))
}

fn operand_of_create(line: &Line, part: &Part) -> Option<Fix> {
    let (name, value) = halves(part.text.as_ref());
    let has_value = value.is_some()
        || line.operand_at(part.span.end).is_some_and(|next| !is_program(&next.to_string_lossy()));
    let reason = match Property::typed(&name) {
        Ok(known) if known.flag.is_none() => {
            format!("{} cannot be set: it is read-only", known.name)
        }
        Ok(known) => format!(
            "{} needs a value that suits it: 'mtimer create --help' tells which",
            known.name
        ),
        Err(_) if !has_value => return as_name(line, part),
        Err(refusal) => {
            return property(line, part).or(Some(Fix { reason: refusal.message, words: None }));
        }
    };
    Some(Fix { reason, words: None })
}

/// `mtimer web stop`.
fn verb_too_late(line: &Line, mtimer: &Command) -> Option<Fix> {
    let is_verb = |part: &&Part| mtimer.find_subcommand(&part.text).is_some();
    let verb = line.parts.iter().find(is_verb)?;
    let mut words = line.words.to_vec();
    words[..verb.span.end].rotate_right(1);
    let reason = "is out of place: a verb comes first, and a command comes after '--'";
    Fix::new(format!("{} {reason}", quoted(&verb.text)), words)
}

/// `--every 5 minutes`, `--start-at tomorrow 9am`, `--dry-run 3`.
fn rest_of_value(line: &Line, flag: &Part) -> Option<Fix> {
    let Kind::Flag(definition) = flag.kind else { return None };
    let at = flag.span.end;
    let next = line.operand_at(at)?;
    if definition.is_require_equals_set() && flag.value.is_none() {
        let is_value = next.to_str()?.chars().all(|c| !c.is_alphabetic() && c != '/');
        let word = joined(&flag.text, next);
        let reason = format!(
            "{} needs an '=' to be a value: write {}",
            quoted(next),
            as_typed(std::slice::from_ref(&word))
        );
        return Fix::new(reason, line.with(at - 1..at + 1, [word])).filter(|_| is_value);
    }
    let kind = match definition.get_value_names()?.first()?.as_str() {
        "D" => Value::Length,
        "WHEN" => Value::Time,
        "EXPR" => Value::Fields,
        _ => return None,
    };
    let count = (at..line.end).take(6).take_while(|&at| line.operand_at(at).is_some()).count();
    (1..=count).rev().find_map(|count| {
        let words = [&[flag.value?.to_owned()], &line.words[at..at + count]].concat();
        let value: OsString = words.join(" ".as_ref());
        let reason = format!("{} is part of a value: put that value in quotes", quoted(next));
        let words =
            line.with(flag.span.start..at + count, [flag.text.as_str().into(), value.clone()]);
        Fix::new(reason, words).filter(|_| kind.fits(Some(&value)))
    })
}

pub fn command_without_dashes(line: &Line, part: &Part) -> Option<Fix> {
    let at = part.span.start;
    let (mut flags, mut command) = (line.words[..at].to_vec(), Vec::new());
    // In `mtimer ./job --every 5`, the flags are mtimer's.
    let takes_flags =
        line.parts.iter().all(|other| other.span.start >= at || other.text == "--detach");
    for later in line.parts.iter().filter(|later| later.span.start >= at) {
        let is_long = later.text.starts_with("--");
        let is_ours = takes_flags
            && is_long
            && matches!(later.kind, Kind::Flag(_))
            && !["--help", "--version", "--verbose", "--quiet"].contains(&later.text.as_str());
        if is_ours { &mut flags } else { &mut command }
            .extend_from_slice(&line.words[later.span.clone()]);
    }
    let reason = format!(
        "{} is not a verb or a flag: to run it, put it after '--', as in: -- {}",
        quoted(&part.text),
        as_typed(&command)
    );
    Fix::new(reason, [flags, vec!["--".into()], command].concat())
}
