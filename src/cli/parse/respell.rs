//! Turns the spellings that clap doesn't know into those that it does: a command with no `--` before
//! it, and MATLAB's `Period 5`, `Period=5` and `--StartDelay`.

use std::ffi::{OsStr, OsString};

use clap::Command;

use super::line::{Line, Part, PartKind, halves, joined};
use super::values::to_text;
use crate::exec;
use crate::timer::property::Operand;
use crate::timer::{Choice, FullPath, Property, Settings};

/// Each new spelling has the whole line taken apart again. This many words are, at most.
const MAX_WORK: usize = 1_000_000;
/// These verbs came after a program of their name could stand there with no `--`, so it still can.
const ALSO_PROGRAMS: [&str; 2] = ["history", "pause"];

/// The words as clap knows them.
pub fn respelled(mut words: Vec<OsString>, mtimer: &Command) -> Vec<OsString> {
    // In `create -q timeout 5 ./job`, the word `timeout` may have been meant as the command or as a
    // property, so such a line needs its `--`.
    let mut has_matlab_pair = false;
    for _ in 0..=MAX_WORK / words.len().max(1) {
        let line = Line::new(&words, mtimer);
        let is_good = |part: &&Part| !matches!(part.kind, PartKind::UnknownFlag);
        // After a flag that is still unknown, there is no telling a value from a property.
        let parts = line.parts.iter().take(line.parts.iter().take_while(is_good).count() + 1);
        let mut better = None;
        for part in parts {
            better = respell(&line, part);
            if better.is_some() {
                has_matlab_pair |= matches!(part.kind, PartKind::Word);
                break;
            }
            if !has_matlab_pair && begins_command(&line, part, mtimer) {
                return line.with(part.span.start..part.span.start, ["--"]);
            }
        }
        match better {
            Some(better) => words = better,
            None => break,
        }
    }
    words
}

/// Respells only the flags that come before the first other word.
pub fn with_known_flags(mut words: Vec<OsString>, mtimer: &Command) -> Vec<OsString> {
    for _ in 0..=MAX_WORK / words.len().max(1) {
        let line = Line::new(&words, mtimer);
        let first = line.parts.iter().find(|part| !matches!(part.kind, PartKind::Flag(_)));
        let unknown = first.filter(|part| matches!(part.kind, PartKind::UnknownFlag));
        match unknown.and_then(|part| respell(&line, part)) {
            Some(better) => words = better,
            None => break,
        }
    }
    words
}

/// Whether the command begins at `part`, though no `--` says so. A flag must come before it and it
/// must be no verb, so that a mistyped or misplaced verb never runs anything.
fn begins_command(line: &Line, part: &Part, mtimer: &Command) -> bool {
    // After `startat WHEN`, with no flag but `--tz`, a word is a timer's name.
    let (operands, names_timers) = match line.verb {
        None if mtimer.has_subcommands() => (0, None),
        Some("create") => (0, None),
        Some("startat") => (1, Some("tz")),
        _ => return false,
    };
    let is_flag = |other: &Part| matches!(other.kind, PartKind::Flag(flag) if flag.get_long() != names_timers);
    let word = &line.words[part.span.start];
    matches!(part.kind, PartKind::Word)
        && line.end == line.words.len()
        && part.operands_before == operands
        && line.parts.iter().take_while(|other| other.span.start < part.span.start).any(is_flag)
        && (mtimer.find_subcommand(word).is_none() || ALSO_PROGRAMS.contains(&&*part.text))
        && (names_program(line, word)
            || (part.span.end == line.end && part.text.contains(char::is_whitespace)))
}

/// Looks where the run will look, which `--directory` and `--env PATH=...` may change.
pub fn names_program(line: &Line, word: &OsStr) -> bool {
    let mut settings = Settings::default();
    for part in &line.parts {
        let (PartKind::Flag(flag), Some(value)) = (part.kind, part.value) else { continue };
        match (flag.get_long(), halves(value)) {
            (Some("directory"), _) => settings.directory = Some(FullPath(to_text(value))),
            (Some("env"), (name, Some(value))) => {
                settings.env.set(name.as_bytes(), value.as_encoded_bytes());
            }
            _ => {}
        }
    }
    exec::is_program_file(word.as_ref(), &settings)
}

fn respell(line: &Line, part: &Part) -> Option<Vec<OsString>> {
    let at = part.span.start;
    let (name, attached) = halves(&line.words[at]);
    let next = line.words[..line.end].get(at + 1).map(|word| &**word);
    match (part.kind, line.verb) {
        (PartKind::UnknownFlag, _) if line.makes_timer() => {
            let name = name.strip_prefix("--").filter(|name| name.contains(char::is_uppercase))?;
            let flag = Property::named(name).ok()?.flag?;
            let switch =
                next.filter(|next| flag.operand == Operand::Nothing && is_on(next).is_some());
            let span = at..at + 1 + usize::from(attached.is_none() && switch.is_some());
            Some(line.with(span, as_flag(flag.long, flag.operand, attached.or(switch))?))
        }
        // procps's watch takes `-d1` and `-dpermanent`, also after other switches.
        (_, Some("watch")) if attached.is_none() && !name.starts_with("--") => {
            let (switches, since) = name.split_once('d')?;
            let is_permanent = ["1", "permanent", "cumulative"].contains(&since);
            let are_switches = switches.chars().all(|letter| "-bcCegprtwx".contains(letter));
            (is_permanent && are_switches)
                .then(|| line.with(at..at + 1, [format!("{switches}d=permanent")]))
        }
        (PartKind::Word, Some("create")) => {
            let flag = Property::typed(&name).ok()?.flag?;
            let span = at..at + 1 + usize::from(attached.is_none());
            Some(line.with(span, as_flag(flag.long, flag.operand, Some(attached.or(next)?))?))
        }
        (PartKind::Word, Some("set")) if part.operands_before == 0 => None,
        (PartKind::Word, Some("set" | "timerfind" | "timerfindall")) if attached.is_none() => {
            Property::typed(&name).ok()?;
            let value = next.filter(|next| *next != "--json" && *next != "--names")?;
            Some(line.with(at..at + 2, [joined(&name, value)]))
        }
        _ => None,
    }
}

fn is_on(word: &OsStr) -> Option<bool> {
    bool::choose(word.to_str()?).ok()
}

/// The flag as clap knows it. The inner value is none for a switch that is off, which needs no
/// word.
fn as_flag(long: &str, operand: Operand, value: Option<&OsStr>) -> Option<Option<OsString>> {
    let flag = format!("--{long}");
    Some(match value {
        Some(value) if operand == Operand::Nothing => is_on(value)?.then(|| flag.into()),
        Some(value) => Some(joined(&flag, value)),
        None => Some(flag.into()),
    })
}
