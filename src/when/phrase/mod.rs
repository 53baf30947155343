//! A schedule in words: `every 5 minutes`, `every weekday at 8:30am`, `in 25m`, `at 17:30` or `cron EXPR`.
//!
//! A wrong schedule is far worse than a refusal, so words that have two readings get neither. Words
//! on the calendar go through `tokens`, `grammar` and `expressions`, and come out as a value for Cron.

mod expressions;
mod grammar;
#[cfg(test)]
mod round_trip;
#[cfg(test)]
mod tests;
mod times;
mod tokens;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::cron::Cron;
use super::{Invalid, duration, moment, written, zone};
use grammar::Rejection;
use times::either_midnight;
use tokens::{Token, time_of_day};

/// No schedule has more.
pub const MAX_WORDS: usize = 64;
const FIRST_WORDS: &str = "every in at cron hourly daily nightly weekly monthly";
/// These only join the other words, so a schedule never ends in one.
const JOINING: &str = "at on and & the of every each to through";
/// After a schedule, one of these would be more of it, though a program may have the same name.
const CONTINUING: &str = "in for from until till except excluding during between after before past starting but or am pm";
/// Most stand for several zones, and none says whether the clocks change.
const ABBREVIATIONS: &str = "EST EDT CST CDT MST MDT PST PDT CET CEST EET EEST BST IST JST AEST";
/// The name of a zone begins with one of these.
const AREAS: &str =
    "Africa America Antarctica Arctic Asia Atlantic Australia Canada Etc Europe Indian Pacific US";
const UNREADABLE: &str =
    "is not a schedule: write 'every 5 minutes', 'every day at 3am' or 'every mon-fri at 8:30'";

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct Phrase {
    pub schedule: Schedule,
    /// The zone that the words name.
    pub zone: Option<TimeZone>,
}

/// Each holds a value as the flag of that meaning takes it.
#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Schedule {
    Every(String),
    Cron(String),
    After(String),
    At(String),
}

/// None if the words are no schedule. An error if they are one that can't be taken.
type Reading<T = Schedule> = Option<Result<T, Invalid>>;

pub fn is_first_word(word: &str) -> bool {
    let is_nickname =
        word.strip_prefix('@').is_some_and(|name| name.starts_with(char::is_alphabetic));
    is_nickname || FIRST_WORDS.split(' ').any(|first| first == word)
}

/// Reads the longest schedule at the start of `words`, and says how many words that, or a refusal,
/// is about. `zone` is for words that name none.
pub fn read(words: &[&str], now: Timestamp, zone: &TimeZone) -> (usize, Result<Phrase, Invalid>) {
    let mut words = words.to_vec();
    let expression =
        |text: &str| Ok(Phrase { schedule: Schedule::Cron(text.to_owned()), zone: None });
    // An expression in one word is whole, and `--cron` says what is wrong with it.
    match words[..] {
        [] => return (0, Err(Invalid::new(UNREADABLE))),
        ["@every", ..] => words[0] = "every",
        [nickname, ..] if nickname.starts_with('@') => {
            return (1, Cron::parse(nickname).and_then(|_| expression(nickname)));
        }
        ["cron", quoted, ..] if quoted.contains(char::is_whitespace) || quoted.starts_with('@') => {
            return (2, expression(quoted));
        }
        _ => {}
    }
    for count in (1..=words.len()).rev() {
        let Some(reading) = whole(&words[..count], now, zone) else { continue };
        return match words.get(count).and_then(|next| unfinished(words[0], next)) {
            Some(reason) => (count + 1, Err(reason)),
            None => (count, reading),
        };
    }
    (words.len().min(2), Err(unreadable(words[0], words.get(1).copied(), now, zone)))
}

/// Reads all of `words`.
fn whole(words: &[&str], now: Timestamp, default_zone: &TimeZone) -> Reading<Phrase> {
    let (&first, rest) = words.split_first()?;
    if has_word(JOINING, words.last()?) {
        return None;
    }
    // A time for one run can have `UTC` in itself.
    if first == "at"
        && let Some(reading) = time(&rest.join(" "), now, default_zone)
    {
        return Some(reading.map(|schedule| Phrase { schedule, zone: None }));
    }
    let (value, zone) = without_zone(rest);
    let in_use = zone.as_ref().ok().and_then(Option::as_ref).unwrap_or(default_zone);
    let on_calendar = || calendar(&format!("{first} {value}"), now, in_use);
    let reading = match first {
        "in" => delay(&value),
        "at" => time(&value, now, in_use).or_else(|| on_calendar().filter(|_| repeats(&value))),
        "cron" => Cron::parse(&value).ok().map(|_| Ok(Schedule::Cron(value.clone()))),
        // `every day` could mean a time of day, but `every 1 day` is a length.
        "every" if has_word("day daily", &value) => on_calendar(),
        "every" => period(&value).or_else(on_calendar),
        "hourly" | "weekly" if value.is_empty() => period(first),
        _ => on_calendar(),
    };
    Some(reading?.and_then(|schedule| Ok(Phrase { schedule, zone: zone? })))
}

/// Takes `UTC` or `in Asia/Tokyo` out of the words, wherever it stands.
fn without_zone(words: &[&str]) -> (String, Result<Option<TimeZone>, Invalid>) {
    let mut rest: Vec<&str> = Vec::new();
    let mut zone = Ok(None);
    for word in words.iter().flat_map(|word| word.split_whitespace()) {
        let name = word.trim_end_matches(',');
        let Some(named) = zone_named(name) else {
            rest.push(word);
            continue;
        };
        rest.pop_if(|last| *last == "in");
        if name != word {
            rest.push(",");
        }
        zone = match (zone, named) {
            (Ok(Some(one)), Ok(other)) if one != other => {
                Err(Invalid::new("has two time zones: make a timer for each"))
            }
            (zone, named) => zone.and(named).map(Some),
        };
    }
    (rest.join(" "), zone)
}

fn zone_named(word: &str) -> Reading<TimeZone> {
    if has_word("utc gmt", word) {
        return Some(Ok(TimeZone::UTC));
    }
    let (area, _) = word.split_once('/').filter(|(area, _)| has_word(AREAS, area))?;
    match zone::named(word) {
        // `etc/rotate` is more likely a program than a mistake.
        Err(_) if !area.starts_with(char::is_uppercase) => None,
        named => Some(named.map_err(|reason| Invalid(format!("has {word}, which {reason}")))),
    }
}

fn calendar(text: &str, now: Timestamp, zone: &TimeZone) -> Reading {
    let clauses = grammar::parse(&tokens::tokenize(text)?);
    match clauses.and_then(|clauses| expressions::write(&clauses, now, zone)) {
        Ok(text) => Some(Cron::parse(&text).map(|_| Schedule::Cron(text))),
        Err(Rejection::Invalid(reason)) => Some(Err(reason)),
        Err(Rejection::NoSchedule) => None,
    }
}

/// After `at`, `9am every day` and `9am on weekdays` repeat, and `9am on monday` doesn't.
fn repeats(value: &str) -> bool {
    let tokens = tokens::tokenize(value).unwrap_or_default();
    (0..tokens.len()).any(|at| {
        matches!(
            tokens[at..],
            [Token::Every | Token::Weekdays { repeats: true, .. } | Token::Months(_), ..]
                | [Token::Weekdays { .. }, Token::To, ..]
                | [Token::Length(tokens::MINUTE), Token::Number(_), ..]
        )
    })
}

fn has_word(words: &str, wanted: &str) -> bool {
    words.split(' ').any(|word| word.eq_ignore_ascii_case(wanted))
}

/// The refusal for a schedule that is followed by `next`, if that looks like more of it.
fn unfinished(first: &str, next: &str) -> Option<Invalid> {
    let is_day = |part: &str| tokens::weekdays(&part.to_lowercase()).is_some();
    let fix = match next {
        "for" | "until" | "till" => "to set an end, add --for D or --stop-at WHEN",
        "except" | "excluding" | "but" => {
            "name the days on which it runs, as in 'every mon-sat at 9am'"
        }
        _ if ABBREVIATIONS.split(' ').any(|name| name == next) => {
            "write the name of the zone, such as America/New_York"
        }
        _ if !has_word(JOINING, next)
            && !has_word(CONTINUING, next)
            && !next.split('-').all(is_day) =>
        {
            return None;
        }
        _ if first == "at" || first == "in" => {
            "write 'at tomorrow 9am' for one run, and 'every mon,thu at 9am' for many"
        }
        _ => {
            "write 'every mon,thu at 9:00' or 'every hour from 9am to 5pm', and for the first run of a period, add --start-at WHEN"
        }
    };
    Some(Invalid(format!(
        "goes on in a way that can't be read: {fix}. A program called {next} needs '--'"
    )))
}

fn unreadable(first: &str, word: Option<&str>, now: Timestamp, zone: &TimeZone) -> Invalid {
    match (first, word) {
        ("at", None) => Invalid::new(
            "needs a time, as in 'mtimer at 17:30 COMMAND': 'mtimer ps' lists the timers",
        ),
        ("at", Some(word)) if let Ok(hour @ 1..=12) = word.parse::<u8>() => {
            Invalid(format!("could mean {hour}am or {hour}pm: write one of those"))
        }
        ("at", Some(word)) => {
            moment::parse(word, now, zone).err().unwrap_or_else(written::unreadable)
        }
        ("cron", _) => Invalid::new(
            "needs an expression in quotes, as in cron '*/5 * * * *': a file of jobs is run by 'mtimer crontab FILE'",
        ),
        ("monthly", _) | ("every", Some("month")) => {
            Invalid::new("has no day: write 'every month on the 1st at 9am'")
        }
        // The parser of durations knows best what is wrong with `5M`.
        (_, Some(word)) if word.starts_with(|first: char| first.is_ascii_digit()) => {
            duration::parse(word).err().unwrap_or(Invalid::new(UNREADABLE))
        }
        ("in", _) => Invalid::new("is not a delay: write 'in 25m' or 'in 2 hours'"),
        _ => Invalid::new(UNREADABLE),
    }
}

/// `an hour and 5 minutes`, as the parser of durations takes it.
fn as_duration(value: &str) -> String {
    let words = value.split_whitespace().filter(|word| !has_word("and", word));
    words.map(|word| if has_word("a an", word) { "1" } else { word }).collect::<Vec<_>>().join(" ")
}

fn period(value: &str) -> Reading {
    if Cron::parse(value).is_ok() && duration::period(value).is_err() {
        return Some(Ok(Schedule::Cron(value.to_owned())));
    }
    if value.contains(':') && time_of_day(value).is_some() {
        return Some(Err(Invalid(format!(
            "could be a period or a time of day: write it with units, as in 'every 1h 30m', or 'every day at {value}'"
        ))));
    }
    let period = as_duration(value);
    duration::period(&period).ok().map(|_| Ok(Schedule::Every(period)))
}

fn delay(value: &str) -> Reading {
    let delay = as_duration(value);
    // In a time, a month is the calendar's.
    let has_months = duration::terms(&delay).ok()?.months > 0;
    Some(Ok(if has_months { Schedule::At(format!("+{delay}")) } else { Schedule::After(delay) }))
}

fn time(value: &str, now: Timestamp, zone: &TimeZone) -> Reading {
    moment::parse(value, now, zone).ok()?;
    let lower = value.to_lowercase();
    Some(match written::parse(&lower, zone.to_datetime(now).date()) {
        Ok(written) if written.time.is_none() => {
            Err(Invalid(format!("has no time of day: write 'at {value} 9am'")))
        }
        Ok(written) if written.reads_both_ways => Err(Invalid::new(
            "could have the month or the day first: write the date as in 2031-05-17",
        )),
        Ok(written)
            if lower.contains("midnight")
                && (written.date.is_some() || written.weekday.is_some()) =>
        {
            Err(either_midnight())
        }
        _ => Ok(Schedule::At(value.to_owned())),
    })
}
