//! Finds the first mistake in a line: by its meaning if the table knows it, else by its shape.

use std::path::Path;

use clap::{Arg, Command};

use super::lookup::{Fix, by_meaning, known_words, not_a_flag, quoted};
use super::properties::{flag_for_property, name_too_late, property};
use super::strays::{command_without_dashes, first_word, is_program, stray_word};
use crate::cli::parse::line::{DASHES, Kind, Line, Part, joined};
use crate::timer::choice::slips;

pub fn first(line: &Line, mtimer: &Command) -> Option<Fix> {
    line.parts.iter().find_map(|part| match part.kind {
        Kind::Flag(flag) => {
            by_meaning(line, part, &part.text).or_else(|| missing_value(part, flag))
        }
        Kind::UnknownFlag => unknown_flag(line, part, mtimer),
        Kind::Word => match (line.verb, line.operands_before(part)) {
            (None, _) if part.span.start == 0 => first_word(line, part, mtimer),
            (None | Some("create"), _) => stray_word(line, part, mtimer),
            (Some("get" | "set"), 0) => name_too_late(line, part),
            (Some("startat"), 1) if line.end == line.words.len() && is_program(&part.text) => {
                command_without_dashes(line, part)
            }
            (Some("logs"), _) => {
                let count =
                    part.text.strip_prefix('-').filter(|count| count.parse::<u64>().is_ok())?;
                let reason = format!("{}: write --tail {count}", not_a_flag(line, part));
                Fix::new(reason, line.with(part.span.clone(), ["--tail", count]))
            }
            (Some("get" | "set" | "timerfind" | "timerfindall"), _) => property(line, part),
            _ => None,
        },
    })
}

/// For a line that was understood, and named a timer that isn't there.
pub fn missing_timer(line: &Line, exists: impl Fn(&str) -> bool) -> Option<Fix> {
    let name = line.parts.iter().find(|part| matches!(part.kind, Kind::Word));
    let word = name.map(|name| &*name.text).or_else(|| line.words.get(line.end + 1)?.to_str())?;
    let is_command = name.is_none() || is_program(word) || Path::new(word).is_file();
    let guess = || {
        name.and_then(|name| by_meaning(line, name, word))
            .or_else(|| as_new_timer(line).filter(|_| is_command))
    };
    if exists(word) { None } else { guess() }
}

fn missing_value(part: &Part, flag: &Arg) -> Option<Fix> {
    let needs_one = flag.get_action().takes_values() && !flag.is_require_equals_set();
    let placeholder =
        flag.get_value_names()?.first().filter(|_| needs_one && part.value.is_none())?;
    let long = flag.get_long()?;
    let reason = format!("{} needs a value: write --{long} {placeholder}", quoted(&part.text));
    Some(Fix { reason, words: None })
}

/// To docker and pm2, `run` and `start` make something new.
fn as_new_timer(line: &Line) -> Option<Fix> {
    let (new, advice): (&[&str], _) = match line.words[0].to_str()? {
        "run" => (&[], "leave it out"),
        "start" => (&["--detach"], "write --detach"),
        _ => return None,
    };
    let verb = quoted(&line.words[0]);
    Fix::new(
        format!("{verb} is for a timer that exists: for a new one, {advice}"),
        line.with(0..1, new),
    )
}

fn unknown_flag(line: &Line, part: &Part, mtimer: &Command) -> Option<Fix> {
    let name = part.text.trim_start_matches(DASHES);
    let spelled = |long: &str| {
        let flag = format!("--{long}");
        let word = part.value.map_or(flag.clone().into(), |value| joined(&flag, value));
        let reason = format!("{}: did you mean '{flag}'?", not_a_flag(line, part));
        Fix::new(reason, line.with(part.span.clone(), [word]))
    };
    if let Some(long) = line.flag_like(name).and_then(|flag| flag.get_long()) {
        return spelled(long);
    }
    // It may be short flags, or one with its value, as in `-qv` and `-ofile`.
    let is_short = |flag: &Arg| {
        flag.get_short().is_some_and(|short| part.text.starts_with(&format!("-{short}")))
    };
    if line.command.get_arguments().any(is_short) {
        return by_meaning(line, part, &part.text)
            .or_else(|| by_meaning(line, part, &format!("--{name}")));
    }
    let longs =
        || line.command.get_arguments().filter(|f| !f.is_hide_set()).filter_map(|f| f.get_long());
    let by_slip = || {
        let guesses = known_words(line, part);
        let guesses = guesses.iter().filter_map(|word| word.strip_prefix("--"));
        let meant = *slips(name, longs().chain(guesses)).first()?;
        line.flag_like(meant)
            .map_or_else(|| by_meaning(line, part, &format!("--{meant}")), |_| spelled(meant))
    };
    let by_beginning = || match longs().filter(|long| long.starts_with(name)).collect::<Vec<_>>()[..]
    {
        [only] if name.len() >= 3 => spelled(only),
        _ => None,
    };
    let is_for_timer = Line::new(&[], mtimer).flag_like(name).is_some();
    let has_command = line.end < line.words.len()
        || line.parts.iter().any(|other| {
            matches!(other.kind, Kind::Word)
                && (is_program(&other.text) || Path::new(&other.text).is_file())
        });
    (if has_command && !line.makes_timer() { as_new_timer(line) } else { None })
        .or_else(|| flag_for_property(line, part))
        .or_else(|| by_meaning(line, part, &part.text))
        .or_else(|| {
            by_meaning(line, part, &format!("--{}", name.to_lowercase())).filter(|_| name.len() > 1)
        })
        .or_else(by_slip)
        .or_else(by_beginning)
        .or_else(|| {
            let help = line.verb.map_or("--help".to_owned(), |verb| format!("{verb} --help"));
            let advice = match line.verb {
                Some("start" | "restart" | "trigger") if is_for_timer => {
                    "'mtimer set NAME PROPERTY=VALUE' changes a timer".to_owned()
                }
                _ => format!("'mtimer {help}' lists them"),
            };
            Some(Fix { reason: format!("{}: {advice}", not_a_flag(line, part)), words: None })
        })
}
