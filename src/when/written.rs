//! Takes a written date and time apart. What moment it means is for [`super::moment`] to say.
//!
//! The words may come in any order, which covers ISO 8601, MATLAB's formats and the output of
//! `date` with one set of rules.

use jiff::civil::{Date, Time, Weekday};
use jiff::tz::Offset;

use super::{Invalid, MONTHS, WEEKDAYS};

/// MATLAB's serial number for 1 January 1970.
const SERIAL_OF_UNIX_EPOCH: f64 = 719_529.0;

#[derive(Debug, Default)]
pub struct Written {
    pub date: Option<Date>,
    pub time: Option<Time>,
    pub zone: Option<WrittenZone>,
    pub weekday: Option<Weekday>,
    /// `next monday`, said on a Monday, is in a week.
    pub is_after_today: bool,
    /// A slashed date that would also be valid day first.
    pub reads_both_ways: bool,
    pub year_assumed: bool,
}

#[derive(Debug)]
pub enum WrittenZone {
    Offset(Offset),
    Abbreviation(String),
}

pub fn unreadable() -> Invalid {
    Invalid::new("is not a time: write 14:30, tomorrow 09:00, 2031-05-17 14:30 or +90s")
}

/// `text` is trimmed and in lower case.
pub fn parse(text: &str, today: Date) -> Result<Written, Invalid> {
    let bare = text.strip_prefix('[').and_then(|t| t.strip_suffix(']')).unwrap_or(text);
    let numbers: Vec<&str> = bare.split([',', ' ', '\t']).filter(|part| !part.is_empty()).collect();
    let is_number = |part: &&str| {
        part.bytes().all(|b| b.is_ascii_digit() || b == b'.') && part.parse::<f64>().is_ok()
    };
    if numbers.iter().all(is_number) {
        return match numbers[..] {
            [number] => lone_number(number),
            [whole, fraction] if bare.contains(',') => lone_number(&format!("{whole}.{fraction}")),
            _ => date_vector(&numbers),
        };
    }
    let mut words = Words::default();
    for word in text.split_whitespace() {
        words.add(word.trim_end_matches(','), today)?;
    }
    words.finish(today)
}

/// A MATLAB serial day number, or ISO 8601's `20310517`.
fn lone_number(text: &str) -> Result<Written, Invalid> {
    if let Some(date) = compact_date(text) {
        return Ok(Written { date: Some(date?), ..Written::default() });
    }
    let serial: f64 = text.parse().map_err(|_| unreadable())?;
    if !(600_000.0..3_652_425.0).contains(&serial) {
        return Err(Invalid(format!(
            "is not a MATLAB serial day number: write +{text}s for a delay, @{text} for Unix time, or 14:30 for a time of day"
        )));
    }
    // A double holds a serial number to about 10 µs, so finer digits are noise.
    let millis = ((serial - SERIAL_OF_UNIX_EPOCH) * 86_400_000.0).round() as i64;
    let instant = jiff::Timestamp::from_millisecond(millis).map_err(|_| unreadable())?;
    let civil = Offset::UTC.to_datetime(instant);
    Ok(Written { date: Some(civil.date()), time: Some(civil.time()), ..Written::default() })
}

fn date_vector(numbers: &[&str]) -> Result<Written, Invalid> {
    let (year, month, day, time) = match *numbers {
        [y, m, d] if y.len() == 4 => (y, m, d, None),
        [y, m, d, hour, minute, second] if y.len() == 4 => {
            (y, m, d, Some(time_of_day(number(hour)?, number(minute)?, second)?))
        }
        _ => {
            return Err(Invalid::new(
                "is not a date vector: write [2031 5 17] or [2031 5 17 14 30 0]",
            ));
        }
    };
    let date = calendar_date(number(year)?, number(month)?, number(day)?)?;
    Ok(Written { date: Some(date), time, ..Written::default() })
}

#[derive(Default)]
struct Words<'a> {
    written: Written,
    clock: Option<&'a str>,
    afternoon: Option<bool>,
    year: Option<i16>,
    month: Option<i16>,
    day: Option<i16>,
}

impl<'a> Words<'a> {
    fn add(&mut self, word: &'a str, today: Date) -> Result<(), Invalid> {
        if let Some(index) = position(&WEEKDAYS, word) {
            return once(&mut self.written.weekday, Weekday::Monday.wrapping_add(index as i64));
        }
        if let Some(month) = month_number(word) {
            return once(&mut self.month, month);
        }
        match word {
            "at" | "on" => Ok(()),
            "next" => {
                self.written.is_after_today = true;
                Ok(())
            }
            "today" => once(&mut self.written.date, today),
            "tomorrow" => once(&mut self.written.date, today.tomorrow().map_err(|_| unreadable())?),
            "noon" => once(&mut self.clock, "12:00"),
            "midnight" => once(&mut self.clock, "00:00"),
            "am" | "a.m." => once(&mut self.afternoon, false),
            "pm" | "p.m." => once(&mut self.afternoon, true),
            "z" | "utc" | "gmt" => once(&mut self.written.zone, WrittenZone::Offset(Offset::UTC)),
            _ if word.starts_with(['+', '-']) => {
                once(&mut self.written.zone, WrittenZone::Offset(offset(word)?))
            }
            _ if word.starts_with(|c: char| c.is_ascii_digit()) => self.add_numeric(word, today),
            _ if (3..=5).contains(&word.len()) && word.bytes().all(|b| b.is_ascii_lowercase()) => {
                once(&mut self.written.zone, WrittenZone::Abbreviation(word.to_uppercase()))
            }
            _ => Err(unreadable()),
        }
    }

    fn add_numeric(&mut self, word: &'a str, today: Date) -> Result<(), Invalid> {
        let iso = word
            .split_once('t')
            .filter(|(date, _)| date.len() >= 8 && date.ends_with(|c: char| c.is_ascii_digit()));
        if let Some((date, time)) = iso {
            self.add_date(date, today)?;
            return self.add_clock(time, today);
        }
        if word.contains(':') || word.ends_with("am") || word.ends_with("pm") {
            return self.add_clock(word, today);
        }
        match word.len() {
            1 | 2 => once(&mut self.day, number(word)?),
            4 if number(word).is_ok() => once(&mut self.year, number(word)?),
            _ => self.add_date(word, today),
        }
    }

    /// A time of day, with any `pm`, `z` or offset that is attached to it.
    fn add_clock(&mut self, word: &'a str, today: Date) -> Result<(), Invalid> {
        let length = word.bytes().take_while(|b| b.is_ascii_digit() || b":.,".contains(b)).count();
        let (clock, suffix) = word.split_at(length);
        once(&mut self.clock, clock)?;
        if suffix.is_empty() { Ok(()) } else { self.add(suffix, today) }
    }

    fn add_date(&mut self, word: &str, today: Date) -> Result<(), Invalid> {
        let parts: Vec<&str> = word.trim_end_matches('.').split(['-', '/', '.']).collect();
        let year =
            |text: Option<&&str>| text.map_or(Ok(today.year()), |text| full_year(text, today));
        let date = match parts[..] {
            [compact] => compact_date(compact).ok_or_else(unreadable)??,
            [y, m, d] if y.len() == 4 => calendar_date(
                number(y)?,
                month_number(m).map_or_else(|| number(m), Ok)?,
                number(d)?,
            )?,
            [first, second] | [first, second, _] => {
                let year = year(parts.get(2))?;
                self.written.year_assumed = parts.len() == 2;
                if let Some(month) = month_number(second) {
                    calendar_date(year, month, number(first)?)?
                } else if word.contains('/') {
                    self.month_first(year, number(first)?, number(second)?)?
                } else if word.matches('.').count() == 2 {
                    calendar_date(year, number(second)?, number(first)?)?
                } else {
                    return Err(unreadable());
                }
            }
            _ => return Err(unreadable()),
        };
        once(&mut self.written.date, date)
    }

    fn month_first(&mut self, year: i16, month: i16, day: i16) -> Result<Date, Invalid> {
        match (calendar_date(year, month, day), calendar_date(year, day, month)) {
            (Err(_), Ok(swapped)) => Err(Invalid(format!(
                "has the day first, but slashed dates are month first: write {swapped}"
            ))),
            (date, swapped) => {
                self.written.reads_both_ways = swapped.is_ok() && month != day;
                date
            }
        }
    }

    fn finish(mut self, today: Date) -> Result<Written, Invalid> {
        // In `2 pm` the lone number is the hour.
        if self.afternoon.is_some() && self.clock.is_none() && self.month.is_none() {
            let hour = self.day.take().ok_or_else(unreadable)?;
            self.written.time = Some(time_of_day(self.hour(hour)?, 0, "0")?);
        } else if self.afternoon.is_some() || self.clock.is_some() {
            self.written.time = Some(self.time(self.clock.ok_or_else(unreadable)?)?);
        }
        match (self.year, self.month, self.day) {
            (year, Some(month), Some(day)) => {
                self.written.year_assumed = year.is_none();
                once(
                    &mut self.written.date,
                    calendar_date(year.unwrap_or(today.year()), month, day)?,
                )?;
            }
            (None, None, None) => {}
            _ => return Err(unreadable()),
        }
        match (self.written.weekday, self.written.date) {
            (Some(_), None) => Ok(self.written),
            _ if self.written.is_after_today => Err(unreadable()),
            (Some(weekday), Some(date)) if weekday != date.weekday() => {
                Err(Invalid(format!("has the wrong weekday: {date} is a {}", date.strftime("%A"))))
            }
            (None, None) if self.written.time.is_none() => Err(unreadable()),
            _ => Ok(self.written),
        }
    }

    fn time(&self, clock: &str) -> Result<Time, Invalid> {
        let parts: Vec<&str> = clock.split(':').collect();
        let (hour, minute, second) = match parts[..] {
            [basic] if basic.len() >= 4 => {
                (&basic[..2], &basic[2..4], Some(&basic[4..]).filter(|s| !s.is_empty()))
            }
            [hour] => (hour, "00", None),
            [hour, minute] => (hour, minute, None),
            [hour, minute, second] => (hour, minute, Some(second)),
            _ => return Err(unreadable()),
        };
        if minute.len() != 2 {
            return Err(unreadable());
        }
        time_of_day(self.hour(number(hour)?)?, number(minute)?, second.unwrap_or("0"))
    }

    fn hour(&self, hour: i16) -> Result<i16, Invalid> {
        match self.afternoon {
            None => Ok(hour),
            Some(afternoon) if (1..=12).contains(&hour) => {
                Ok(hour % 12 + if afternoon { 12 } else { 0 })
            }
            Some(_) => Err(Invalid::new("has an hour outside 1 to 12: leave out AM or PM")),
        }
    }
}

fn once<T>(slot: &mut Option<T>, value: T) -> Result<(), Invalid> {
    slot.replace(value).map_or(Ok(()), |_| Err(unreadable()))
}

pub fn position(names: &[&str], word: &str) -> Option<usize> {
    names.iter().position(|name| word.len() >= 3 && name.starts_with(word))
}

fn month_number(word: &str) -> Option<i16> {
    position(&MONTHS, word).map(|index| index as i16 + 1)
}

fn number(text: &str) -> Result<i16, Invalid> {
    match text.parse() {
        Ok(number) if text.bytes().all(|byte| byte.is_ascii_digit()) => Ok(number),
        _ => Err(unreadable()),
    }
}

/// Two digits mean the year within 50 of this one, as in MATLAB.
fn full_year(text: &str, today: Date) -> Result<i16, Invalid> {
    let pivot = today.year() - 50;
    match text.len() {
        2 => Ok(pivot + (number(text)? - pivot).rem_euclid(100)),
        4 => number(text),
        _ => Err(unreadable()),
    }
}

fn compact_date(text: &str) -> Option<Result<Date, Invalid>> {
    (text.len() == 8 && text.bytes().all(|b| b.is_ascii_digit()))
        .then(|| calendar_date(number(&text[..4])?, number(&text[4..6])?, number(&text[6..])?))
}

fn narrow(value: i16) -> i8 {
    value.try_into().unwrap_or(i8::MAX)
}

fn calendar_date(year: i16, month: i16, day: i16) -> Result<Date, Invalid> {
    Date::new(year, narrow(month), narrow(day)).map_err(|_| {
        match Date::new(year, narrow(month), 1) {
            Ok(first) => Invalid(format!(
                "is not a date: {} has days 1 to {}",
                first.strftime("%B %Y"),
                first.days_in_month()
            )),
            Err(_) => Invalid::new("is not a date: months are 1 to 12, as in 2031-05-17"),
        }
    })
}

fn time_of_day(hour: i16, minute: i16, second: &str) -> Result<Time, Invalid> {
    let (whole, fraction) = second.split_once(['.', ',']).unwrap_or((second, ""));
    Time::new(narrow(hour), narrow(minute), narrow(number(whole)?), nanoseconds(fraction)?)
        .map_err(|_| Invalid::new("is not a time of day: write 00:00 to 23:59:59"))
}

/// The digits after a decimal point, as nanoseconds.
pub fn nanoseconds(fraction: &str) -> Result<i32, Invalid> {
    if !fraction.bytes().all(|b| b.is_ascii_digit()) {
        return Err(unreadable());
    }
    format!("{fraction:0<9.9}").parse().map_err(|_| unreadable())
}

/// `+02`, `+0200` or `+02:00`.
fn offset(word: &str) -> Result<Offset, Invalid> {
    let digits = word[1..].replacen(':', "", 1);
    let (hours, minutes) = match digits.len() {
        2 => (number(&digits)?, 0),
        4 => (number(&digits)? / 100, number(&digits)? % 100),
        _ => return Err(unreadable()),
    };
    let sign = if word.starts_with('-') { -1 } else { 1 };
    match Offset::from_seconds(sign * (i32::from(hours) * 3600 + i32::from(minutes) * 60)) {
        Ok(offset) if hours < 24 && minutes < 60 => Ok(offset),
        _ => Err(Invalid::new("has an impossible offset: write one such as +02:00")),
    }
}
