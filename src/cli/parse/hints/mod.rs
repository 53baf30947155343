//! What is said when a command line can't be understood: its first mistake, and the fix for that.

mod table;
#[cfg(test)]
mod tests;

use std::ffi::{OsStr, OsString};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use clap::{Arg, Command};

use super::line::{DASHES, Line, Part, PartKind, halves, joined};
use super::respell::names_program;
use crate::timer::choice::{fold, likely_typos};
use crate::timer::property::Operand;
use crate::timer::text::{excerpt, printable, shell_words};
use crate::timer::{Choice, Property};
use table::{Answer, BARE, Place, ROWS, Row, Value, has_word};

/// Only so many parts are checked, since each is compared with the whole table.
const MAX_PARTS: usize = 1000;
/// The most words that a value without quotes is taken to have.
const MAX_VALUE_WORDS: usize = 7;
const READ_ONLY_VERBS: &str =
    "status logs history get report timerfind timerfindall list ls ps isvalid wait man";

/// None if the line has no mistake that is known here. `mtimer` has been built.
pub fn first_mistake(
    words: &[OsString],
    mtimer: &Command,
    timer_exists: &dyn Fn(&str) -> bool,
) -> Option<String> {
    let checker = Checker { line: Line::new(words, mtimer), mtimer, timer_exists };
    let mut parts = checker.line.parts.iter().take(MAX_PARTS);
    checker.verb_before_new_timer().or_else(|| parts.find_map(|part| checker.check(part)))
}

/// Like [`first_mistake`], for flags that stand alone. A word among them is no verb or command, so
/// it gets a hint only if it follows a switch.
pub fn mistaken_flag(words: &[OsString], flags: &Command) -> Option<String> {
    let checker =
        Checker { line: Line::new(words, flags), mtimer: flags, timer_exists: &|_| false };
    for part in checker.line.parts.iter().take(MAX_PARTS) {
        if matches!(part.kind, PartKind::Word) {
            return checker.value_of_switch(part);
        }
        if let Some(hint) = checker.check(part) {
            return Some(hint);
        }
    }
    None
}

/// Whether a line for `crontab` has a long flag with one dash that the table knows.
pub fn has_supercronic_flag(words: &[OsString]) -> bool {
    let is_known = |word: &OsString| {
        let flag = halves(word).0;
        let is_for_it = |row: &Row| row.0 == Place::After("crontab") && has_word(row.1, &flag);
        flag.len() > 2 && !flag.starts_with("--") && ROWS.iter().any(is_for_it)
    };
    words.first().is_some_and(|verb| verb == "crontab") && words.iter().any(is_known)
}

struct Checker<'a> {
    line: Line<'a>,
    mtimer: &'a Command,
    timer_exists: &'a dyn Fn(&str) -> bool,
}

impl Checker<'_> {
    fn check(&self, part: &Part) -> Option<String> {
        let line = &self.line;
        match (part.kind, line.verb) {
            (PartKind::Flag(flag), _) => {
                self.look_up(part, &part.text).or_else(|| self.bad_value(part, flag))
            }
            (PartKind::UnknownFlag, _) => self.unknown_flag(part),
            (PartKind::Word, None | Some("create")) => self.stray_word(part),
            _ if (self.timer_exists)(&part.text) => None,
            (_, Some("startat")) if part.operands_before == 1 => self.command_without_dashes(part),
            (_, Some("startat" | "crontab")) => None,
            (_, Some("get" | "set")) if part.operands_before == 0 => {
                let is_property = Value::Pair.fits(Some(part.text.as_ref()));
                let problem = "is a property, but the timer's name comes first";
                is_property.then(|| format!("{} {problem}", quoted(&part.text)))
            }
            _ => self.look_up(part, &part.text).or_else(|| self.as_property(part)),
        }
    }

    /// For `run` or `start` before a command. With docker, those verbs make something new.
    fn verb_before_new_timer(&self) -> Option<String> {
        let line @ Line { words, parts, end, .. } = &self.line;
        let fix = match words.first()?.to_str()? {
            "run" => "leave it out",
            "start" => "write --detach in its place",
            _ => return None,
        };
        let mut parts = parts.iter().take(MAX_PARTS);
        let has_command =
            *end < words.len() || parts.clone().any(|part| names_program(line, part.text.as_ref()));
        if !has_command || parts.any(|part| (self.timer_exists)(&part.text)) {
            return None;
        }
        let problem = format!("{} is for a timer that exists", quoted(&words[0]));
        Some(format!("{problem}: for a new one, {fix}, and put the flags before the command"))
    }

    /// The table's answer for `part`, if that is read as `word`.
    fn look_up(&self, part: &Part, word: &str) -> Option<String> {
        let line = &self.line;
        let at = part.span.start;
        let is_real_flag = matches!(part.kind, PartKind::Flag(_));
        for &Row(_, words, follows, answer) in table::rows_for(line, at) {
            let found = match follows {
                _ if words == BARE => self.value_at(at, follows),
                _ if !has_word(words, word) => None,
                // A real flag is only ever mistaken by its value, and `--for 1:30:00` is no mistake.
                Value::Alone if is_real_flag => None,
                Value::Time if is_real_flag && Value::Length.fits(part.value) => None,
                Value::Alone => Some((OsString::new(), at + 1)),
                Value::NoLength => follows.fits(part.value).then(|| (OsString::new(), at + 1)),
                _ => self.value_of(part, follows),
            };
            let Some((value, end)) = found else { continue };
            let typed = &line.words[at..end];
            let problem = match part.kind {
                PartKind::Word if line.verb.is_none() => {
                    format!("{} is not a verb", quoted(&part.text))
                }
                PartKind::UnknownFlag => self.not_a_flag(part),
                _ => format!("{} doesn't mean that here", quoted(typed.join(" ".as_ref()))),
            };
            match answer {
                Answer::Say(remark) => return Some(format!("{problem}: {remark}")),
                Answer::Skip(why) => return Some(format!("{problem}: leave it out, since {why}")),
                Answer::Write(template) => {
                    let new = table::filled(template, &value);
                    if new != typed {
                        return Some(format!("{problem}: write {}", as_typed(&new)));
                    }
                }
            }
        }
        None
    }

    /// The value of a flag, and where it ends.
    fn value_of(&self, part: &Part, kind: Value) -> Option<(OsString, usize)> {
        match part.value {
            Some(attached) if part.span.len() == 1 => {
                kind.fits(Some(attached)).then(|| (attached.into(), part.span.end))
            }
            _ => self.value_at(part.span.start + 1, kind),
        }
    }

    /// The most words from `at` on that make one value, as in `5 minutes`, and where they end.
    fn value_at(&self, at: usize, kind: Value) -> Option<(OsString, usize)> {
        let may_have_blanks = matches!(kind, Value::Length | Value::Time | Value::Fields);
        let most = if may_have_blanks { MAX_VALUE_WORDS } else { 1 };
        let count = (at..at + most).take_while(|&at| self.line.operand_at(at).is_some()).count();
        let joined = |end| (self.line.words[at..end].join(" ".as_ref()), end);
        (at + 1..=at + count).rev().map(joined).find(|(value, _)| kind.fits(Some(value)))
    }

    fn not_a_flag(&self, part: &Part) -> String {
        let of_verb = self.line.verb.map(|verb| format!(" of {verb}")).unwrap_or_default();
        format!("{} is not a flag{of_verb}", quoted(&part.text))
    }

    /// A value that is missing, or that has several words and no quotes around them.
    fn bad_value(&self, part: &Part, flag: &Arg) -> Option<String> {
        let long = flag.get_long()?;
        let placeholder = flag.get_value_names()?.first()?;
        if part.value.is_none() && flag.get_action().takes_values() && !flag.is_require_equals_set()
        {
            return Some(format!(
                "{} needs a value: write --{long} {placeholder}",
                quoted(&part.text)
            ));
        }
        let kinds = [("D", Value::Length), ("WHEN", Value::Time), ("EXPR", Value::Fields)];
        let (_, kind) = kinds.into_iter().find(|(name, _)| placeholder == name)?;
        let (value, end) = self.value_of(part, kind)?;
        let rest = quoted(self.line.words[part.span.end..end].first()?);
        Some(format!("{rest} is part of a value: write {} {}", part.text, as_typed(&[value])))
    }

    fn unknown_flag(&self, part: &Part) -> Option<String> {
        let line = &self.line;
        let name = part.text.trim_start_matches(DASHES);
        let read_as = |long: &str| {
            let Some(flag) = line.flag_like(long).and_then(Arg::get_long) else {
                return self.look_up(part, &format!("--{long}"));
            };
            Some(format!("{}: did you mean '--{flag}'?", self.not_a_flag(part)))
        };
        let known = self.look_up(part, &part.text).or_else(|| self.as_property(part));
        let known = known.or_else(|| read_as(&name.to_lowercase()));
        // It may be short flags, or one with its value, as in `-qv` and `-ofile`.
        let mut shorts = line.command.get_arguments().filter_map(Arg::get_short);
        if known.is_some() || shorts.any(|short| part.text.starts_with(&format!("-{short}"))) {
            return known;
        }
        let own = line.command.get_arguments().filter(|flag| !flag.is_hide_set());
        let own: Vec<_> = own.filter_map(Arg::get_long).collect();
        let in_table = table::rows_for(line, part.span.start).flat_map(|row| row.1.split(' '));
        let in_table = in_table.filter_map(|word| word.strip_prefix("--"));
        let mut similar = likely_typos(name, own.iter().copied().chain(in_table));
        let begun: Vec<_> =
            own.iter().filter(|long| name.len() >= 3 && long.starts_with(name)).collect();
        if let [only] = begun[..] {
            similar.push(only);
        }
        let fix = match line.verb {
            Some("start" | "restart" | "trigger") if table::meant_property(name).is_some() => {
                "'mtimer set NAME PROPERTY=VALUE' changes a timer".to_owned()
            }
            Some(verb) => format!("'mtimer {verb} --help' lists them"),
            None => "'mtimer --help' lists them".to_owned(),
        };
        if let Some(long) = similar.first()
            && let Some(hint) = read_as(long)
        {
            return Some(hint);
        }
        Some(format!("{}: {fix}", self.not_a_flag(part)))
    }

    /// A flag or another tool's word, where `set`, `get` or `timerfind` takes a property.
    fn as_property(&self, part: &Part) -> Option<String> {
        let line = &self.line;
        let at = part.span.start;
        let (name, attached) = halves(&line.words[at]);
        let is_flag = matches!(part.kind, PartKind::UnknownFlag);
        let takes_property = match line.verb? {
            "get" | "set" => part.operands_before > 0,
            verb => has_word("timerfind timerfindall", verb),
        };
        // A name that is good needs no hint, and one that is ambiguous has an error of its own.
        if !takes_property || (!is_flag && Property::starting_with(&name).next().is_some()) {
            return None;
        }
        let property = table::meant_property(&name)?;
        let is_switch = property.flag.is_some_and(|flag| flag.operand == Operand::Nothing);
        let word = match attached {
            _ if line.verb == Some("get") => property.name.into(),
            Some(value) => joined(property.name, value),
            None if is_switch && is_flag => joined(property.name, "on".as_ref()),
            None => joined(property.name, line.operand_at(at + 1)?),
        };
        Some(format!("{} is not a property: write {}", quoted(&name), as_typed(&[word])))
    }

    /// A word among a timer's flags: a mistyped or misplaced verb, a name, or a command with no `--`.
    fn stray_word(&self, part: &Part) -> Option<String> {
        let line = &self.line;
        let at = part.span.start;
        let word = &*part.text;
        let verbs =
            || self.mtimer.get_subcommands().flat_map(Command::get_name_and_visible_aliases);
        let read_as =
            |verb: &str| Some(format!("{} is not a verb: did you mean '{verb}'?", quoted(word)));
        if at == 0
            && let Some(verb) = verbs().find(|verb| fold(verb) == fold(word))
        {
            return read_as(verb);
        }
        let known = self.value_of_switch(part).or_else(|| self.look_up(part, &word.to_lowercase()));
        let known = known.or_else(|| self.command_without_dashes(part));
        if let Some(fix) = known.or_else(|| self.mistyped_unit(part)) {
            return Some(fix);
        }
        let mut similar = likely_typos(word, verbs());
        similar.extend(verbs().filter(|verb| word.len() >= 3 && verb.starts_with(word)));
        // In doubt, offer the verb that changes nothing.
        similar.sort_by_key(|verb| !has_word(READ_ONLY_VERBS, verb));
        if at == 0
            && let Some(verb) = similar.first()
        {
            return read_as(verb);
        }
        let (name, value) = halves(word.as_ref());
        let has_dashes = line.end < line.words.len();
        let has_late_verb =
            line.parts.iter().any(|other| self.mtimer.find_subcommand(&other.text).is_some());
        let problem = match (line.verb, Property::typed(&name)) {
            (Some(_), Ok(property)) if property.flag.is_none() => {
                "cannot be set: it is read-only".into()
            }
            (Some(_), Ok(_)) => {
                "needs a value that suits it: 'mtimer create --help' tells which".into()
            }
            (Some(_), Err(refusal)) if value.is_some() || line.operand_at(at + 1).is_some() => {
                return Some(refusal.message);
            }
            _ if line.verb.is_some()
                || (at > 0 && line.words[at - 1] == "--detach" && has_dashes) =>
            {
                format!(
                    "is unexpected: for a name, write --name {}",
                    as_typed(&line.words[at..=at])
                )
            }
            _ if has_dashes => {
                "is unexpected: where a line has '--', the command begins after the first one, and a value with blanks needs quotes"
                    .into()
            }
            _ if has_late_verb => {
                "is out of place: a verb comes first, and a command after '--'".into()
            }
            _ if Path::new(word).is_file() => {
                "is a file, and not a program in PATH: to run it, put ./ before it".into()
            }
            _ => {
                "is not a verb, a flag or a program that can be found: shell text needs quotes, and a program that isn't there yet needs '--' before it"
                    .into()
            }
        };
        Some(format!("{} {problem}", quoted(word)))
    }

    fn before(&self, word: &Part) -> Option<&Part<'_>> {
        self.line.parts.iter().find(|part| part.span.end == word.span.start)
    }

    /// A number alone is seconds, so in `every 5 minuts` the schedule ends before the unit.
    fn mistyped_unit(&self, word: &Part) -> Option<String> {
        let before = self.before(word)?;
        let PartKind::Flag(flag) = before.kind else { return None };
        let is_number = before.value?.to_str()?.parse::<f64>().is_ok();
        if !is_number || flag.get_value_names()?.first()? != "D" {
            return None;
        }
        let units = "seconds minutes hours days weeks months second minute hour day week month";
        let unit = *likely_typos(&word.text, units.split(' ')).first()?;
        let word = quoted(&word.text);
        Some(format!("{word} is not a unit or a program that can be found: did you mean '{unit}'?"))
    }

    /// In MATLAB, every property takes a value.
    fn value_of_switch(&self, word: &Part) -> Option<String> {
        let before = self.before(word)?;
        let is_switch =
            matches!(before.kind, PartKind::Flag(flag) if !flag.get_action().takes_values());
        if !is_switch || bool::choose(&word.text).is_err() {
            return None;
        }
        let switch = quoted(&before.text);
        Some(format!("{switch} takes no value: give it alone to turn it on, or leave it out"))
    }

    /// A command that needs its `--`, because it has a verb's name or follows no flag.
    fn command_without_dashes(&self, first: &Part) -> Option<String> {
        let line = &self.line;
        let at = first.span.start;
        let is_command = names_program(line, first.text.as_ref()) || first.text.contains(' ');
        if !is_command || line.end < line.words.len() {
            return None;
        }
        let word = quoted(&first.text);
        let is_only_data = |file: std::fs::Metadata| file.permissions().mode() & 0o111 == 0;
        if first.text.contains('/') && std::fs::metadata(&first.text).is_ok_and(is_only_data) {
            let file = as_typed(&line.words[at..=at]);
            return Some(format!(
                "{word} is not executable: a file of jobs is run by 'mtimer crontab {file}', and a script needs chmod +x"
            ));
        }
        // In `./job --timeout 5`, the flag may be meant for mtimer or for the job.
        let is_later_flag = |part: &Part| {
            part.span.start > at
                && matches!(part.kind, PartKind::Flag(_))
                && part.text.starts_with("--")
        };
        if line.parts.iter().any(is_later_flag) {
            return Some(format!(
                "{word} is out of place: the flags come first, then '--' and the command"
            ));
        }
        let is_verb = self.mtimer.find_subcommand(&first.text);
        if is_verb.is_some_and(|verb| !has_word(READ_ONLY_VERBS, verb.get_name())) {
            return Some(format!(
                "{word} is a verb, which comes first: a program of that name needs '--'"
            ));
        }
        Some(format!("to run {word}, put it after '--'"))
    }
}

fn quoted(word: impl AsRef<OsStr>) -> String {
    format!("'{}'", excerpt(word.as_ref().as_encoded_bytes(), 60))
}

fn as_typed(words: &[OsString]) -> String {
    let is_plain = |byte: &u8| byte.is_ascii_alphanumeric() || b"-_=+,.:/@%".contains(byte);
    let typed = |word: &OsString| match word.as_encoded_bytes() {
        // shlex would quote these, as it must where a word comes first.
        word @ [b'-' | b'+' | b'A'..=b'Z', ..] if word.iter().all(is_plain) => printable(word),
        word => printable(shell_words([word])),
    };
    words.iter().map(typed).collect::<Vec<_>>().join(" ")
}
