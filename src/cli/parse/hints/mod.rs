//! What is said when a command line can't be understood.
//!
//! One pass goes along the line and names each mistake. The mended line is offered only if every
//! mistake had one sure fix and the result makes sense as a whole, since a wrong suggestion is worse
//! than none.

mod table;
#[cfg(test)]
mod tests;

use std::ffi::{OsStr, OsString};
use std::ops::Range;

use clap::{Arg, Command};

use super::line::{DASHES, Line, Part, PartKind, halves, joined};
use super::matlab;
use crate::timer::Property;
use crate::timer::choice::{fold, likely_typos};
use crate::timer::property::{Operand, PROPERTIES};
use crate::timer::text::{excerpt, printable, shell_words};
use table::{Answer, BARE, Place, ROWS, Row, Value, is_program};

const MAX_MISTAKES: usize = 8;
/// The most words that a value without quotes is taken to have.
const MAX_VALUE_WORDS: usize = 7;
const READ_ONLY_VERBS: &str =
    "status logs get report timerfind timerfindall list ls isvalid wait completions man help";

pub struct Hint {
    pub reasons: Vec<String>,
    line: Option<Vec<OsString>>,
}

/// One mistake, and if there is a sure fix, the words to put in its place.
struct Fix(String, Option<(Range<usize>, Vec<OsString>)>);

impl Hint {
    /// None if the line has no mistake that is known here. `mtimer` has been built.
    pub fn on(
        words: &[OsString],
        mtimer: &Command,
        timer_exists: &dyn Fn(&str) -> bool,
    ) -> Option<Hint> {
        let (mut words, mut reasons, mut checked) = (words.to_vec(), Vec::new(), 0);
        while reasons.len() < MAX_MISTAKES {
            let checker = Checker { line: Line::new(&words, mtimer), mtimer, timer_exists };
            let Some(Fix(reason, edit)) = checker.first_mistake_from(checked) else {
                if reasons.is_empty() {
                    return None;
                }
                let doubt = doubt_about(&checker.line);
                let parsed = mtimer.clone().no_binary_name(true).try_get_matches_from(&words);
                let is_accepted =
                    !words.is_empty() && parsed.err().is_none_or(|error| !error.use_stderr());
                let line = (is_accepted && doubt.is_none()).then_some(words);
                reasons.extend(doubt);
                return Some(Hint { reasons, line });
            };
            reasons.push(reason);
            let Some((span, new)) = edit else { break };
            checked = span.start + new.len();
            words.splice(span, new);
            words = matlab::respelled(words, mtimer);
        }
        Some(Hint { reasons, line: None })
    }

    pub fn text(&self) -> String {
        let reasons = self.reasons.iter().map(|reason| format!("mtimer: {reason}\n"));
        reasons
            .chain(self.line.iter().map(|words| format!("  mtimer {}\n", as_typed(words))))
            .collect()
    }
}

/// Whether a line for `crontab` has a long flag with one dash that the table knows.
pub fn has_supercronic_flag(words: &[OsString]) -> bool {
    let is_known = |word: &OsString| {
        let word = word.to_string_lossy();
        let flag = word.split('=').next().unwrap_or_default();
        let is_for_it = |row: &Row| {
            row.0 == Place::After("crontab") && row.1.split(' ').any(|known| known == flag)
        };
        flag.len() > 2 && !flag.starts_with("--") && table::ROWS.iter().any(is_for_it)
    };
    words.first().is_some_and(|verb| verb == "crontab") && words.iter().any(is_known)
}

/// Why a mended line may not do what was meant, though each of its fixes is right alone.
fn doubt_about(line: &Line) -> Option<String> {
    if line.flag("cron").is_some()
        && let Some(start) = line.flag("start-at")
    {
        return Some(format!(
            "{} doesn't set the time of day of a --cron: put that in its first two fields",
            start.text
        ));
    }
    let only_if_repeating =
        ["period", "tasks", "for", "stop-at", "until-success", "keep-going", "busy", "align"];
    let flag = only_if_repeating.into_iter().find_map(|long| line.flag(long))?;
    let remark = if flag.text == "-n" { " counts the runs here, and" } else { "" };
    let runs_once = line.verb.is_none() && !line.has_schedule();
    runs_once.then(|| {
        format!("{}{remark} needs a timer that repeats: give the period with --every", flag.text)
    })
}

struct Checker<'a> {
    line: Line<'a>,
    mtimer: &'a Command,
    timer_exists: &'a dyn Fn(&str) -> bool,
}

impl Checker<'_> {
    fn first_mistake_from(&self, start: usize) -> Option<Fix> {
        if start == 0
            && let Some(fix) = self.verb_before_new_timer()
        {
            return Some(fix);
        }
        let mut unchecked = self.line.parts.iter().filter(|part| part.span.start >= start);
        unchecked.find_map(|part| match (part.kind, self.line.verb) {
            (PartKind::Flag(flag), _) => {
                self.look_up(part, &part.text).or_else(|| self.bad_value(part, flag))
            }
            (PartKind::UnknownFlag, _) => self.unknown_flag(part),
            (PartKind::Word, None | Some("create")) => self.stray_word(part),
            (PartKind::Word, _) => self.operand(part),
        })
    }

    /// To docker and pm2, `run` and `start` make something new.
    fn verb_before_new_timer(&self) -> Option<Fix> {
        let Line { words, parts, end, .. } = &self.line;
        let (new, fix): (&[&str], _) = match words.first()?.to_str()? {
            "run" => (&[], "leave it out"),
            "start" => (&["--detach"], "write --detach"),
            _ => return None,
        };
        let has_command = *end < words.len() || parts.iter().any(|part| is_program(&part.text));
        if !has_command
            || words[1..].iter().any(|word| (self.timer_exists)(&word.to_string_lossy()))
        {
            return None;
        }
        replace(
            format!("{} is for a timer that exists: for a new one, {fix}", quoted(&words[0])),
            0..1,
            new,
        )
    }

    /// The table's answer for `part`, if that is read as `word`.
    fn look_up(&self, part: &Part, word: &str) -> Option<Fix> {
        let (line, at) = (&self.line, part.span.start);
        let pair = format!(
            "{word}+{}",
            line.words.get(at + 1).map_or("".into(), |next| next.to_string_lossy())
        );
        let is_real_flag = matches!(part.kind, PartKind::Flag(_));
        self.rows(part).into_iter().find_map(|&Row(_, words, follows, answer)| {
            let (value, end) = match follows {
                _ if words == BARE => self.value_at(at, follows)?,
                _ if has_word(words, &pair) => self.value_at(at + 2, follows)?,
                _ if !has_word(words, word) => return None,
                // A real flag is only ever mistaken by its value, and `--for 1:30:00` is no mistake.
                Value::Alone if is_real_flag => return None,
                Value::Time if is_real_flag && Value::Length.fits(part.value) => return None,
                Value::Alone | Value::Last | Value::BeforeWord => follows
                    .fits(part.value.or(line.operand_at(at + 1)))
                    .then(|| (OsString::new(), at + 1))?,
                _ => self.value_of(part, follows)?,
            };
            self.answer(part, at..end, &value, answer)
        })
    }

    /// The rows for where `part` stands, those of its own verb first.
    fn rows(&self, part: &Part) -> Vec<&'static Row> {
        let line = &self.line;
        let applies = |Row(place, ..): &&Row| match *place {
            Place::First => line.verb.is_none() && part.span.start == 0,
            Place::New => line.makes_timer(),
            Place::After(verbs) => line.verb.is_some_and(|verb| has_word(verbs, verb)),
            Place::AnyVerb => !line.makes_timer(),
            Place::Property => false,
        };
        let mut rows: Vec<_> = ROWS.iter().filter(applies).collect();
        rows.sort_by_key(|Row(place, ..)| !matches!(place, Place::After(_)));
        rows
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
        let most = if matches!(kind, Value::Length | Value::Time | Value::Fields) {
            MAX_VALUE_WORDS
        } else {
            1
        };
        let count = (at..at + most).take_while(|&at| self.line.operand_at(at).is_some()).count();
        let mut values = (at + 1..=at + count)
            .rev()
            .map(|end| (self.line.words[at..end].join(" ".as_ref()), end));
        values.find(|(value, _)| kind.fits(Some(value)))
    }

    fn answer(
        &self,
        part: &Part,
        span: Range<usize>,
        value: &OsStr,
        answer: Answer,
    ) -> Option<Fix> {
        let words = self.line.words;
        let problem = match part.kind {
            PartKind::Word if self.line.verb.is_none() => {
                format!("{} is not a verb", quoted(&part.text))
            }
            PartKind::UnknownFlag => self.not_a_flag(part),
            _ => {
                format!("{} doesn't mean that here", quoted(words[span.clone()].join(" ".as_ref())))
            }
        };
        let (new, remark) = match answer {
            Answer::Say(remark) => return say(format!("{problem}: {remark}")),
            Answer::Write(template) | Answer::Use(template) => {
                (filled(template, value), String::new())
            }
            Answer::Explain(template, remark) => (filled(template, value), format!(" ({remark})")),
        };
        if new == words[span.clone()] {
            return None;
        }
        let fix = if new.is_empty() {
            "leave it out".to_owned()
        } else {
            format!("write {}", as_typed(&new))
        };
        let reason = format!("{problem}: {fix}{remark}");
        match answer {
            Answer::Use(_) => replace(reason, 0..span.end, [&new, &words[1..span.start]].concat()),
            _ => replace(reason, span, new),
        }
    }

    fn not_a_flag(&self, part: &Part) -> String {
        let of_verb = self.line.verb.map(|verb| format!(" of {verb}")).unwrap_or_default();
        format!("{} is not a flag{of_verb}", quoted(&part.text))
    }

    /// A value that is missing, or that has several words and no quotes around them.
    fn bad_value(&self, part: &Part, flag: &Arg) -> Option<Fix> {
        let (at, placeholder) = (part.span.start, flag.get_value_names()?.first()?);
        if part.value.is_none() && flag.get_action().takes_values() && !flag.is_require_equals_set()
        {
            return say(format!(
                "{} needs a value: write --{} {placeholder}",
                quoted(&part.text),
                flag.get_long()?
            ));
        }
        let kinds = [("D", Value::Length), ("WHEN", Value::Time), ("EXPR", Value::Fields)];
        let (value, end) =
            self.value_of(part, kinds.iter().find(|(name, _)| placeholder == name)?.1)?;
        let rest = self.line.words[part.span.end..end].first()?;
        replace(
            format!("{} is part of a value: put that value in quotes", quoted(rest)),
            at + 1..end,
            [value],
        )
    }

    fn unknown_flag(&self, part: &Part) -> Option<Fix> {
        let (line, name) = (&self.line, part.text.trim_start_matches(DASHES));
        let read_as = |long: &str| {
            let Some(flag) = line.flag_like(long).and_then(Arg::get_long) else {
                return self.look_up(part, &format!("--{long}"));
            };
            let flag = format!("--{flag}");
            let word = part.value.map_or(flag.clone().into(), |value| joined(&flag, value));
            replace(
                format!("{}: did you mean '{flag}'?", self.not_a_flag(part)),
                part.span.clone(),
                [word],
            )
        };
        let known = self.flag_for_property(part).or_else(|| read_as(&name.to_lowercase()));
        let known = self.look_up(part, &part.text).or(known);
        // It may be short flags, or one with its value, as in `-qv` and `-ofile`.
        let begins_it = |flag: &Arg| {
            flag.get_short().is_some_and(|short| part.text.starts_with(&format!("-{short}")))
        };
        if known.is_some() || line.command.get_arguments().any(begins_it) {
            return known;
        }
        let longs = line
            .command
            .get_arguments()
            .filter(|flag| !flag.is_hide_set())
            .filter_map(Arg::get_long);
        let longs: Vec<_> = longs.collect();
        let others = self
            .rows(part)
            .into_iter()
            .flat_map(|row| row.1.split(' ').filter_map(|word| word.strip_prefix("--")));
        let mut similar = likely_typos(name, longs.iter().copied().chain(others));
        let begun: Vec<_> =
            longs.iter().filter(|long| name.len() >= 3 && long.starts_with(name)).collect();
        if let [only] = begun[..] {
            similar.push(only);
        }
        similar.first().and_then(|long| read_as(long)).or_else(|| {
            let fix = match line.verb {
                Some("start" | "restart" | "trigger") if meant_property(name).is_some() => {
                    "'mtimer set NAME PROPERTY=VALUE' changes a timer".to_owned()
                }
                Some(verb) => format!("'mtimer {verb} --help' lists them"),
                None => "'mtimer --help' lists them".to_owned(),
            };
            say(format!("{}: {fix}", self.not_a_flag(part)))
        })
    }

    /// `set`, `get` and `timerfind` take properties where a new timer takes flags.
    fn flag_for_property(&self, part: &Part) -> Option<Fix> {
        let (line, at) = (&self.line, part.span.start);
        let property = meant_property(&part.text)?;
        let is_switch = property.flag.is_some_and(|flag| flag.operand == Operand::Nothing);
        let (word, end) = match (line.verb?, part.value) {
            ("get" | "set", _) if line.operands_before(part) == 0 => return None,
            ("get", _) => (property.name.into(), at + 1),
            (verb, _) if !has_word("set timerfind timerfindall", verb) => return None,
            (_, Some(value)) => (joined(property.name, value), at + 1),
            (_, None) if is_switch => (joined(property.name, "on".as_ref()), at + 1),
            (_, None) => (joined(property.name, line.operand_at(at + 1)?), at + 2),
        };
        let word = [word];
        replace(format!("{}: write {}", self.not_a_flag(part), as_typed(&word)), at..end, word)
    }

    /// A word after a verb that takes names or properties.
    fn operand(&self, part: &Part) -> Option<Fix> {
        let (line, (name, value)) = (&self.line, halves(&self.line.words[part.span.start]));
        let is_property = |word: &str| Value::Pair.fits(Some(word.as_ref()));
        match (line.verb?, line.operands_before(part)) {
            _ if (self.timer_exists)(&part.text) => None,
            ("startat", 1) if line.end == line.words.len() && is_program(&part.text) => {
                self.command_without_dashes(part)
            }
            ("startat" | "crontab", _) => None,
            ("get" | "set", 0) if is_property(&part.text) => {
                let last = line.parts.last().filter(|last| {
                    matches!(last.kind, PartKind::Word) && !is_property(&last.text)
                })?;
                self.move_to(part.span.start, last, "the timer's name comes first")
            }
            ("get" | "set", 1..) | ("timerfind" | "timerfindall", _) => {
                self.look_up(part, &part.text).or_else(|| misnamed_property(part, &name, value))
            }
            _ => self.look_up(part, &part.text),
        }
    }

    /// A word among a timer's flags: a mistyped or misplaced verb, a name, or a command with no `--`.
    fn stray_word(&self, part: &Part) -> Option<Fix> {
        let (line, at, word) = (&self.line, part.span.start, &*part.text);
        let (name, value) = halves(word.as_ref());
        let has_dashes = line.end < line.words.len();
        let verbs =
            || self.mtimer.get_subcommands().flat_map(Command::get_name_and_visible_aliases);
        let read_as = |verb: &str| {
            replace(format!("{} is not a verb: did you mean '{verb}'?", quoted(word)), 0..1, [verb])
        };
        if at == 0
            && let Some(verb) = verbs().find(|verb| fold(verb) == fold(word))
        {
            return read_as(verb);
        }
        if let Some(fix) = self.look_up(part, &word.to_lowercase()) {
            return Some(fix);
        }
        if !has_dashes && (is_program(word) || word.contains(' ')) {
            return self.command_without_dashes(part);
        }
        if at == 0 {
            let mut similar = likely_typos(word, verbs());
            similar.extend(verbs().filter(|verb| word.len() >= 3 && verb.starts_with(word)));
            // In doubt, offer the verb that changes nothing.
            similar.sort_by_key(|verb| !has_word(READ_ONLY_VERBS, verb));
            if let Some(verb) = similar.first() {
                return read_as(verb);
            }
        }
        let late_verb =
            line.parts.iter().find(|other| self.mtimer.find_subcommand(&other.text).is_some());
        let may_be_name =
            line.verb.is_some() || (at > 0 && line.words[at - 1] == "--detach" && has_dashes);
        let problem = match (line.verb, Property::typed(&name)) {
            (Some(_), Ok(property)) if property.flag.is_none() => "cannot be set: it is read-only",
            (Some(_), Ok(_)) => "needs a value that suits it: 'mtimer create --help' tells which",
            (Some(_), Err(refusal)) if value.is_some() || line.operand_at(at + 1).is_some() => {
                return misnamed_property(part, &name, value).or(say(refusal.message));
            }
            _ if may_be_name => {
                let reason =
                    format!("{} is unexpected: for a name, write --name before it", quoted(word));
                return replace(reason, at..at + 1, [OsStr::new("--name"), &line.words[at]]);
            }
            _ if has_dashes => "is unexpected: if it is part of a value, put that value in quotes",
            _ if !line.has_schedule()
                && let Some(verb) = late_verb =>
            {
                return self.move_to(0, verb, "a verb comes first, and a command comes after '--'");
            }
            _ => "is not a verb, a flag or a program: a command comes after '--'",
        };
        say(format!("{} {problem}", quoted(word)))
    }

    fn move_to(&self, at: usize, part: &Part, rule: &str) -> Option<Fix> {
        let mut words = self.line.words[at..part.span.end].to_vec();
        words.rotate_right(1);
        replace(format!("{} is out of place: {rule}", quoted(&part.text)), at..part.span.end, words)
    }

    fn command_without_dashes(&self, first: &Part) -> Option<Fix> {
        let (line, at) = (&self.line, first.span.start);
        // In `mtimer ./job --every 5`, the schedule and the flags after it are mtimer's.
        let schedule = ["every", "cron"].into_iter().find_map(|long| line.flag(long));
        let split = schedule
            .map(|flag| flag.span.start)
            .filter(|&start| start > at)
            .unwrap_or(line.words.len());
        let (command, flags) = line.words[at..].split_at(split - at);
        let reason = format!(
            "{} is not a verb or a flag: to run it, put it after '--', as in: -- {}",
            quoted(&first.text),
            as_typed(command)
        );
        replace(reason, at..line.words.len(), [flags, &["--".into()], command].concat())
    }
}

fn say(reason: String) -> Option<Fix> {
    Some(Fix(reason, None))
}

fn replace(
    reason: String,
    span: Range<usize>,
    new: impl IntoIterator<Item = impl Into<OsString>>,
) -> Option<Fix> {
    Some(Fix(reason, Some((span, new.into_iter().map(Into::into).collect()))))
}

fn misnamed_property(part: &Part, name: &str, value: Option<&OsStr>) -> Option<Fix> {
    // A name that is ambiguous has a refusal of its own.
    let begins_so = |property: &&Property| fold(property.name).starts_with(&fold(name));
    if Property::typed(name).is_ok() || PROPERTIES.iter().filter(begins_so).count() > 1 {
        return None;
    }
    let Some(meant) = meant_property(name).map(|property| property.name) else {
        let is_alone = part.span.start == 1 && value.is_none();
        return if is_alone {
            say(format!("{} has no '=': for a timer's name, write Name=NAME", quoted(name)))
        } else {
            None
        };
    };
    let reason = format!("the property {} does not exist: did you mean {meant}?", quoted(name));
    replace(reason, part.span.clone(), [value.map_or(meant.into(), |value| joined(meant, value))])
}

/// The property that `name` means: as its own name, as its flag, or as a word of the table.
fn meant_property(name: &str) -> Option<&'static Property> {
    let find = |name: &str| {
        Property::named(if name == "--every" { "Period" } else { name })
            .ok()
            .or(Property::of_flag(name))
    };
    let in_table = |wanted: Place| {
        ROWS.iter().find_map(|&Row(place, words, _, answer)| {
            let Answer::Write(template) = answer else { return None };
            let is_for_it = place == wanted
                && words.split(' ').any(|word| word.len() > 2 && fold(word) == fold(name));
            if is_for_it { find(template.split(' ').next()?) } else { None }
        })
    };
    find(name).or_else(|| in_table(Place::Property)).or_else(|| in_table(Place::New))
}

fn has_word(words: &str, wanted: &str) -> bool {
    words.split(' ').any(|word| word == wanted)
}

fn filled(template: &str, value: &OsStr) -> Vec<OsString> {
    let fill = |word: &str| match word.replace('\t', " ").split_once("{}") {
        Some((before, after)) => OsString::from_iter([before.as_ref(), value, after.as_ref()]),
        None => word.replace('\t', " ").into(),
    };
    template.split(' ').filter(|word| !word.is_empty()).map(fill).collect()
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
