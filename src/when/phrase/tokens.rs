//! Gives each word of a schedule its one meaning. Words that belong together, such as `9 pm` and
//! `15 minutes`, become one token.

use std::time::Duration;

use jiff::civil::{Date, Time};

use super::{as_duration, has_word};
use crate::when::written::{self, position};
use crate::when::{WEEKDAYS, duration};

pub const MINUTE: Duration = Duration::from_secs(60);
pub const HOUR: Duration = Duration::from_secs(3600);
pub const DAY: Duration = Duration::from_secs(86_400);
pub const WEEK: Duration = Duration::from_secs(7 * 86_400);
/// `1 hour and 30 minutes` is the longest that people write.
const MAX_LENGTH_WORDS: usize = 5;

#[derive(Debug, Clone, PartialEq, Eq)]
pub enum Token {
    Every,
    Other,
    At,
    On,
    Of,
    In,
    The,
    And,
    Comma,
    From,
    Between,
    To,
    Past,
    Number(u8),
    Ordinal(Ordinal),
    Clock(Clock),
    /// `:12`.
    MinuteOfHour(u8),
    /// Counted from Monday. `repeats` is true of `mondays` and `weekends`.
    Weekdays {
        days: Vec<usize>,
        repeats: bool,
    },
    /// `hour`, `15 minutes` or `2 weeks`.
    Length(Duration),
    Months(u32),
    PartOfDay(PartOfDay),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ordinal {
    /// `3rd`.
    Digits(usize),
    /// `third`.
    Spelled(usize),
    Last,
}

/// A time of day.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Clock {
    pub time: Time,
    pub spelling: Spelling,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Spelling {
    Am,
    Pm,
    Noon,
    Midnight,
    /// `17:00` or `06:00`.
    TwentyFourHour,
    /// `6:00`. That is on the 24-hour clock, unless the words around it cast doubt on that.
    Unmarked,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum PartOfDay {
    Morning,
    Afternoon,
    Evening,
    Night,
}

/// None if any word has no place in a schedule.
pub fn tokenize(text: &str) -> Option<Vec<Token>> {
    let text = text.to_lowercase().replace([',', '/'], " , ").replace(['-', '\u{2013}'], " to ");
    let words: Vec<&str> = text.split_whitespace().collect();
    let mut tokens = Vec::new();
    let mut rest = &words[..];
    while let Some(&word) = rest.first() {
        let mut used = 1;
        if let Some(unit) = adverb(word) {
            tokens.extend([Token::Every, unit]);
        } else if word == "second" {
            tokens.push(second(tokens.last(), rest.get(1).copied()));
        } else if let Some((token, count)) = clock(rest).or_else(|| length(rest)) {
            tokens.push(token);
            used = count;
        } else {
            tokens.push(single(word)?);
        }
        rest = &rest[used..];
    }
    Some(tokens)
}

/// The token that stands for the rest of `every day`, where `word` is `daily`.
fn adverb(word: &str) -> Option<Token> {
    let unit = match word {
        "hourly" => "hour",
        "daily" => "day",
        "nightly" => "night",
        "weekly" => "week",
        "monthly" => "month",
        "fortnightly" => "fortnight",
        _ => return None,
    };
    single(unit)
}

/// The word is a unit in `every second on weekdays`, and counts in `every second monday`.
fn second(before: Option<&Token>, next: Option<&str>) -> Token {
    let counts_next =
        next.is_some_and(|next| has_word("and , day", next) || weekdays(next).is_some());
    if counts_next || before != Some(&Token::Every) {
        Token::Ordinal(Ordinal::Spelled(2))
    } else {
        Token::Length(Duration::from_secs(1))
    }
}

fn single(word: &str) -> Option<Token> {
    Some(match word {
        "every" | "each" => Token::Every,
        "other" => Token::Other,
        "at" => Token::At,
        "on" => Token::On,
        "of" => Token::Of,
        "in" => Token::In,
        "the" => Token::The,
        "and" | "&" => Token::And,
        "," => Token::Comma,
        "from" => Token::From,
        "between" => Token::Between,
        "to" | "through" | "thru" | "until" | "till" => Token::To,
        "past" => Token::Past,
        "first" => Token::Ordinal(Ordinal::Spelled(1)),
        "third" => Token::Ordinal(Ordinal::Spelled(3)),
        "fourth" => Token::Ordinal(Ordinal::Spelled(4)),
        "fifth" => Token::Ordinal(Ordinal::Spelled(5)),
        "last" => Token::Ordinal(Ordinal::Last),
        "minute" | "minutes" | "min" => Token::Length(MINUTE),
        "hour" => Token::Length(HOUR),
        "day" => Token::Length(DAY),
        "week" => Token::Length(WEEK),
        "fortnight" => Token::Length(2 * WEEK),
        "month" => Token::Months(1),
        "morning" | "mornings" => Token::PartOfDay(PartOfDay::Morning),
        "afternoon" | "afternoons" => Token::PartOfDay(PartOfDay::Afternoon),
        "evening" | "evenings" => Token::PartOfDay(PartOfDay::Evening),
        "night" | "nights" => Token::PartOfDay(PartOfDay::Night),
        _ => return weekdays(word).or_else(|| numeric(word)),
    })
}

pub fn weekdays(word: &str) -> Option<Token> {
    let days = match word {
        "weekday" | "weekdays" | "workday" | "workdays" => (0..5).collect(),
        "weekend" | "weekends" => vec![5, 6],
        _ => {
            let singular = || position(&WEEKDAYS, word.strip_suffix('s')?);
            vec![position(&WEEKDAYS, word).or_else(singular)?]
        }
    };
    let repeats = days.len() > 1 || word.ends_with("days");
    Some(Token::Weekdays { days, repeats })
}

fn numeric(word: &str) -> Option<Token> {
    if let Some(minute) = word.strip_prefix(':').filter(|minute| minute.len() == 2) {
        return number(minute).filter(|&minute| minute < 60).map(Token::MinuteOfHour);
    }
    match ["st", "nd", "rd", "th"].iter().find_map(|suffix| word.strip_suffix(suffix)) {
        Some(digits) => {
            let day = number(digits).filter(|day| (1..=31).contains(day))?;
            Some(Token::Ordinal(Ordinal::Digits(day.into())))
        }
        None => number(word).map(Token::Number),
    }
}

fn number(word: &str) -> Option<u8> {
    if word.bytes().all(|byte| byte.is_ascii_digit()) { word.parse().ok() } else { None }
}

/// The time of day at the start of `words`, and how many words it has.
fn clock(words: &[&str]) -> Option<(Token, usize)> {
    let named = |word: &str| match word {
        "noon" | "midday" => {
            Some(Clock { time: Time::constant(12, 0, 0, 0), spelling: Spelling::Noon })
        }
        "midnight" => Some(Clock { time: Time::midnight(), spelling: Spelling::Midnight }),
        _ => None,
    };
    if let Some(clock) = named(words[0]) {
        return Some((Token::Clock(clock), 1));
    }
    let has_half = words.get(1).is_some_and(|next| has_word("am pm a.m. p.m.", next));
    let count = 1 + usize::from(has_half);
    let text = words[..count].concat();
    let time = time_of_day(&words[..count].join(" "));

    // In `12:00 midnight`, the second word says which twelve it is. After any other time it is a mistake.
    if let Some(clock) = words.get(count).and_then(|next| named(next))
        && (time.is_some() || text == "12")
    {
        let is_same = time == Some(clock.time) || has_word("12 12:00", &text);
        return is_same.then_some((Token::Clock(clock), count + 1));
    }
    let time = time?;
    let spelling = if text.contains('a') {
        Spelling::Am
    } else if text.contains('p') {
        Spelling::Pm
    } else if text.starts_with('0') || time.hour() > 12 {
        Spelling::TwentyFourHour
    } else {
        Spelling::Unmarked
    };
    Some((Token::Clock(Clock { time, spelling }), count))
}

pub fn time_of_day(text: &str) -> Option<Time> {
    let written = written::parse(text, Date::default()).ok()?;
    let is_only_time =
        written.date.is_none() && written.weekday.is_none() && written.zone.is_none();
    written.time.filter(|time| is_only_time && time.subsec_nanosecond() == 0)
}

/// The longest duration with a unit at the start of `words`, and how many words it has.
fn length(words: &[&str]) -> Option<(Token, usize)> {
    for count in (1..=words.len().min(MAX_LENGTH_WORDS)).rev() {
        let last = words[count - 1];
        if last == "and" || !last.ends_with(char::is_alphabetic) || words[0] == "and" {
            continue;
        }
        let Ok(terms) = duration::terms(&as_duration(&words[..count].join(" "))) else { continue };
        let is_months = terms.months > 0 && terms.rest.is_zero();
        let token =
            if is_months { Token::Months(terms.months) } else { Token::Length(terms.total) };
        return Some((token, count));
    }
    None
}
