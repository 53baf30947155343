//! MATLAB's ways to give a property: `Period 5`, `Period=5` to `create`, and `--StartDelay`.

use std::ffi::{OsStr, OsString};

use clap::Command;

use super::line::{Line, Part, PartKind, halves, joined};
use crate::timer::property::Operand;
use crate::timer::{Choice, Property};

/// The words as clap knows them.
pub fn respelled(mut words: Vec<OsString>, mtimer: &Command) -> Vec<OsString> {
    loop {
        let line = Line::new(&words, mtimer);
        let is_good = |part: &&Part| !matches!(part.kind, PartKind::UnknownFlag);
        // After a flag that is still unknown, there is no telling a value from a property.
        let mut parts = line.parts.iter().take(line.parts.iter().take_while(is_good).count() + 1);
        match parts.find_map(|part| respell(&line, part)) {
            Some(better) => words = better,
            None => return words,
        }
    }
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
        (PartKind::Word, Some("create")) => {
            let flag = Property::typed(&name).ok()?.flag?;
            let span = at..at + 1 + usize::from(attached.is_none());
            Some(line.with(span, as_flag(flag.long, flag.operand, Some(attached.or(next)?))?))
        }
        (PartKind::Word, Some("set")) if line.operands_before(part) == 0 => None,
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
