//! Mistakes among the operands of `get`, `set` and `timerfind`.

use super::lookup::{Fix, as_typed, by_meaning, not_a_flag, property_word, quoted};
use crate::cli::parse::line::{Kind, Line, Part, halves, joined};
use crate::timer::choice::fold;
use crate::timer::property::{Id, Operand, PROPERTIES, Property};

/// `set`, `get` and `timerfind` take properties where a new timer takes flags.
pub fn flag_for_property(line: &Line, part: &Part) -> Option<Fix> {
    let verb =
        line.verb.filter(|verb| ["set", "get", "timerfind", "timerfindall"].contains(verb))?;
    let is_name_still_to_come = verb.len() == 3 && line.operands_before(part) == 0;
    let at = part.span.start;
    let property = meant_property(&part.text).filter(|_| !is_name_still_to_come)?;
    let is_switch = property.flag.is_some_and(|flag| flag.operand == Operand::Nothing);
    let (word, end) = match part.value {
        _ if verb == "get" => (property.name.into(), at + 1),
        Some(value) => (joined(property.name, value), at + 1),
        None if is_switch => (joined(property.name, "on".as_ref()), at + 1),
        None => (joined(property.name, line.operand_at(at + 1)?), at + 2),
    };
    let reason =
        format!("{}: write {}", not_a_flag(line, part), as_typed(std::slice::from_ref(&word)));
    Fix::new(reason, line.with(at..end, [word]))
}

pub fn property(line: &Line, part: &Part) -> Option<Fix> {
    let (name, value) = halves(&line.words[part.span.start]);
    let begins_so = |property: &&Property| fold(property.name).starts_with(&fold(&name));
    // What is ambiguous has a refusal of its own.
    if Property::typed(&name).is_ok() || PROPERTIES.iter().filter(begins_so).count() > 1 {
        return None;
    }
    let by_name = || {
        let meant = meant_property(&name)?.name;
        let reason =
            format!("the property {} does not exist: did you mean {meant}?", quoted(&name));
        let word = value.map_or(meant.into(), |value| joined(meant, value));
        Fix::new(reason, line.with(part.span.clone(), [word]))
    };
    let as_name = || {
        let is_alone = line.parts.len() == 1 && value.is_none();
        let pair = joined("Name", &line.words[part.span.start]);
        let reason = format!("{} has no '=': write PROPERTY=VALUE", quoted(&name));
        Fix::new(reason, line.with(part.span.clone(), [pair])).filter(|_| is_alone)
    };
    by_meaning(line, part, &part.text).or_else(by_name).or_else(as_name)
}

/// `set Period=5 web`.
pub fn name_too_late(line: &Line, first: &Part) -> Option<Fix> {
    let is_property = |part: &Part| Property::named(&halves(part.text.as_ref()).0).is_ok();
    let last = line.parts.last().filter(|last| matches!(last.kind, Kind::Word))?;
    let mut words = line.words.to_vec();
    words[first.span.start..last.span.end].rotate_right(1);
    let reason = format!("{} is out of place: the timer's name comes first", quoted(&last.text));
    Fix::new(reason, words).filter(|_| is_property(first) && !is_property(last))
}

/// The property that `name` means: as a flag, or as a word of the table.
fn meant_property(name: &str) -> Option<&'static Property> {
    let by_name = |name: &str| {
        let name = if name == "--every" { Id::Period.property().name } else { name };
        Property::named(name).ok().or_else(|| Property::of_flag(name))
    };
    by_name(name).or_else(|| by_name(property_word(name)?))
}
