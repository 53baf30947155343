//! Reads tokens into clauses. What a clause means is for [`super::expressions`] to say.
//!
//! ```text
//! schedule = clause (("and" | ",") clause)*
//! clause   = its parts in any order, each at most once:
//!   cycle    every day | every 2 weeks | every other week | every month | of the month
//!   step     every hour | every 15 minutes
//!   days     mon and thu | mon to fri | the 1st and 15th | the last day | the first monday
//!   times    9am and 17:30
//!   minutes  :15 and :45 | minute 12 | 12 minutes past | on the hour
//!   windows  from 9am to 5pm | between 9am and 5pm
//!   part     morning | in the evening
//! ```
//!
//! A list takes an `and` whenever an item of its own kind follows. If the clause then has a part twice,
//! the words could have been divided in two ways, and are refused.

use std::time::Duration;

use super::tokens::{Clock, DAY, HOUR, MINUTE, Ordinal, PartOfDay, Token, WEEK};
use crate::when::Invalid;

#[derive(Debug, Clone, Default)]
pub struct Clause {
    /// It has an `every` of its own.
    pub says_every: bool,
    pub follows_comma: bool,
    pub cycle: Option<Cycle>,
    pub step: Option<Duration>,
    pub days: Vec<Day>,
    pub times: Vec<Clock>,
    pub minutes: Vec<u8>,
    pub windows: Vec<(Clock, Clock)>,
    pub part_of_day: Option<PartOfDay>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cycle {
    Day,
    Weeks(u64),
    Month,
}

/// Days of the week are counted from Monday.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Day {
    OfWeek(usize),
    OfMonth(Ordinal),
    /// The first Monday, or the last Friday.
    Nth(Ordinal, usize),
}

pub enum Rejection {
    /// The words are no schedule, though fewer of them may be.
    NoSchedule,
    /// They are one that can't be taken.
    Invalid(Invalid),
}

impl From<Invalid> for Rejection {
    fn from(reason: Invalid) -> Rejection {
        Rejection::Invalid(reason)
    }
}

type Parsed<T> = Result<T, Rejection>;

fn refuse<T>(reason: &str) -> Parsed<T> {
    Err(Invalid::new(reason).into())
}

pub fn parse(tokens: &[Token]) -> Parsed<Vec<Clause>> {
    let mut parser = Parser { rest: tokens.strip_suffix(&[Token::Comma]).unwrap_or(tokens) };
    let mut clauses = vec![parser.clause()?];
    while !parser.rest.is_empty() {
        let follows_comma = !parser.rest.iter().take(2).any(|token| *token == Token::And);
        parser.skip_separator();
        clauses.push(Clause { follows_comma, ..parser.clause()? });
    }
    Ok(clauses)
}

#[derive(Clone, Copy)]
struct Parser<'a> {
    rest: &'a [Token],
}

impl Parser<'_> {
    fn take(&mut self, tokens: &[Token]) -> bool {
        let Some(rest) = self.rest.strip_prefix(tokens) else { return false };
        self.rest = rest;
        true
    }

    fn advance(&mut self, count: usize) {
        self.rest = &self.rest[count..];
    }

    fn skip_separator(&mut self) -> bool {
        self.take(&[Token::Comma]) | self.take(&[Token::And])
    }

    /// Runs `read` after a separator and any of `fillers`. If it finds nothing, nothing is taken.
    fn next_item<T>(
        &mut self,
        fillers: &[Token],
        read: impl Fn(&mut Self, bool) -> Parsed<Option<T>>,
    ) -> Parsed<Option<T>> {
        let mut ahead = *self;
        let is_separated = ahead.skip_separator();
        while is_separated && ahead.rest.first().is_some_and(|token| fillers.contains(token)) {
            ahead.advance(1);
        }
        let item = read(&mut ahead, is_separated)?;
        if item.is_some() {
            *self = ahead;
        }
        Ok(item)
    }

    fn clause(&mut self) -> Parsed<Clause> {
        let mut clause = Clause::default();
        loop {
            self.part(&mut clause)?;
            match self.rest {
                [] | [Token::And, ..] | [Token::Comma, Token::And, ..] => return Ok(clause),
                [Token::Comma, rest @ ..] => {
                    // In `every monday, 9am` the comma only parts the words of one clause.
                    let is_window = Parser { rest }.window()?.is_some();
                    if clause.is_whole() && !is_window {
                        return Ok(clause);
                    }
                    self.advance(1);
                }
                _ => {}
            }
        }
    }

    fn part(&mut self, clause: &mut Clause) -> Parsed<()> {
        use Token::*;
        if let Some(window) = self.window()? {
            let mut windows = vec![window];
            while let Some(window) = self.next_item(&[], |ahead, _| ahead.window())? {
                windows.push(window);
            }
            return fill(&mut clause.windows, windows);
        }
        if self.take(&[On, The, Length(HOUR)]) {
            return fill(&mut clause.minutes, vec![0]);
        }
        if self.take(&[Of, The, Months(1)])
            || self.take(&[Of, Months(1)])
            || self.take(&[In, The, Months(1)])
        {
            return clause.set_cycle(Cycle::Month);
        }
        if self.take(&[Of, The, Length(WEEK)]) {
            return if clause.cycle.is_none() { clause.set_cycle(Cycle::Weeks(1)) } else { Ok(()) };
        }
        if let [In, The, PartOfDay(part), ..] = *self.rest {
            self.advance(3);
            return once(&mut clause.part_of_day, part);
        }

        let mut lead = None;
        while let [filler @ (Every | At | On | Of | The), ..] = self.rest {
            clause.says_every |= *filler == Every;
            lead = Some(filler);
            self.advance(1);
        }
        match (lead, self.rest) {
            (_, &[PartOfDay(part), ..]) => {
                self.advance(1);
                once(&mut clause.part_of_day, part)
            }
            (Some(Every), [Other | Length(_) | Months(_), ..]) => self.frequency(clause),
            // In `every 9am day`, the time has come between `every` and its unit.
            (None | Some(On), [Length(DAY | WEEK) | Months(1), ..])
                if clause.says_every && clause.cycle.is_none() && !clause.times.is_empty() =>
            {
                self.frequency(clause)
            }
            (_, [Weekdays { .. }, ..] | [From | Between, Weekdays { .. }, ..]) => {
                let days = self.weekdays()?;
                clause.set_days(days)
            }
            // After a schedule, `last` is the program.
            (None, [Ordinal(super::tokens::Ordinal::Last)]) => Err(Rejection::NoSchedule),
            (_, [Ordinal(_), ..]) => {
                let days = self.counted_days(lead == Some(&Every))?;
                clause.set_days(days)
            }
            _ => self.times_or_minutes(clause, lead == Some(&At)),
        }
    }

    /// What follows `every`.
    fn frequency(&mut self, clause: &mut Clause) -> Parsed<()> {
        let factor = if self.take(&[Token::Other]) { 2 } else { 1 };
        let length = match *self.rest {
            [Token::Weekdays { .. }, ..] => {
                let days = self.weekdays()?;
                if days.len() > 1 {
                    return refuse(
                        "could leave out every other week or every other of those days: write 'every 2 weeks on mon and thu at 9am'",
                    );
                }
                clause.set_cycle(Cycle::Weeks(2))?;
                return clause.set_days(days);
            }
            [Token::Months(months), ..] => {
                self.advance(1);
                if months * factor == 1 {
                    return clause.set_cycle(Cycle::Month);
                }
                return self.refuse_unless_alone(
                    "doesn't say which months: write a cron expression, as in cron '0 9 1 jan,jul *'",
                );
            }
            [Token::Length(length), ..] => length * factor,
            _ => return Err(Rejection::NoSchedule),
        };
        self.advance(1);
        if length < DAY {
            once(&mut clause.step, length)
        } else if length == DAY {
            clause.set_cycle(Cycle::Day)
        } else if length.as_nanos().is_multiple_of(WEEK.as_nanos()) {
            clause.set_cycle(Cycle::Weeks(length.as_secs() / WEEK.as_secs()))
        } else {
            self.refuse_unless_alone(
                "is not on a calendar of weeks and months: name the days, as in 'every mon,wed,fri at 3am', or give the period its first run with --start-at WHEN",
            )
        }
    }

    /// For a frequency that is a good period, but takes no days or times.
    fn refuse_unless_alone(&mut self, reason: &str) -> Parsed<()> {
        if self.rest.is_empty() {
            return Err(Rejection::NoSchedule);
        }
        self.clause()?;
        refuse(reason)
    }

    fn weekdays(&mut self) -> Parsed<Vec<Day>> {
        let mut days = self.weekday_item().ok_or(Rejection::NoSchedule)?;
        let fillers = [Token::Every, Token::On];
        while let Some(more) = self.next_item(&fillers, |ahead, _| Ok(ahead.weekday_item()))? {
            days.extend(more);
        }
        Ok(days.into_iter().map(Day::OfWeek).collect())
    }

    /// A name, or a range.
    fn weekday_item(&mut self) -> Option<Vec<usize>> {
        use Token::*;
        let (first, last, count) = match self.rest {
            [From, Weekdays { days: first, .. }, To, Weekdays { days: last, .. }, ..]
            | [Between, Weekdays { days: first, .. }, And, Weekdays { days: last, .. }, ..] => {
                (first, last, 4)
            }
            [Weekdays { days: first, .. }, To, Weekdays { days: last, .. }, ..] => (first, last, 3),
            [Weekdays { days, .. }, ..] => {
                self.advance(1);
                return Some(days.clone());
            }
            _ => return None,
        };
        let (&[first], &[last]) = (&first[..], &last[..]) else { return None };
        self.advance(count);
        Some((first..=first + (last + 7 - first) % 7).map(|day| day % 7).collect())
    }

    /// `1st and 15th`, `last day`, `first and third monday`, or a list of those.
    fn counted_days(&mut self, follows_every: bool) -> Parsed<Vec<Day>> {
        let mut days = self.counted_group(follows_every)?.ok_or(Rejection::NoSchedule)?;
        let fillers = [Token::Every, Token::On, Token::The];
        let read = |ahead: &mut Self, is_separated| {
            if is_separated { ahead.counted_group(false) } else { Ok(None) }
        };
        while let Some(more) = self.next_item(&fillers, read)? {
            days.extend(more);
        }
        Ok(days)
    }

    fn counted_group(&mut self, follows_every: bool) -> Parsed<Option<Vec<Day>>> {
        // With nothing between them, `2nd last` is not a list.
        let read = |ahead: &mut Self, is_separated| match *ahead.rest {
            [Token::Ordinal(ordinal), ..]
                if is_separated || matches!(ordinal, Ordinal::Digits(_)) =>
            {
                ahead.advance(1);
                Ok(Some(ordinal))
            }
            _ => Ok(None),
        };
        let Some(first) = read(self, true)? else { return Ok(None) };
        let mut ordinals = vec![first];
        while let Some(ordinal) = self.next_item(&[Token::On, Token::The], read)? {
            ordinals.push(ordinal);
        }

        if let [Token::Weekdays { days, .. }, ..] = self.rest {
            self.advance(1);
            let &[weekday] = &days[..] else {
                return refuse(
                    "counts among several days: name one, or for a month's first and last weekday write cron '0 9 1W * *' and cron '0 9 LW * *'",
                );
            };
            let has_digits = ordinals.iter().any(|ordinal| matches!(ordinal, Ordinal::Digits(_)));
            if has_digits && ordinals.contains(&Ordinal::Last) {
                return refuse(
                    "could mean a date or a day of the week: write 'the first and last friday', or 'the 1st day and the last friday'",
                );
            }
            return Ok(Some(
                ordinals.into_iter().map(|ordinal| Day::Nth(ordinal, weekday)).collect(),
            ));
        }
        let could_count_days =
            matches!(ordinals[..], [Ordinal::Digits(2..) | Ordinal::Spelled(2..)]);
        if self.take(&[Token::Length(DAY)]) && follows_every && could_count_days {
            return refuse(
                "could count days or name a date: write 'every 2 days', or 'every month on the 2nd at 9am'",
            );
        }
        Ok(Some(ordinals.into_iter().map(Day::OfMonth).collect()))
    }

    fn times_or_minutes(&mut self, clause: &mut Clause, follows_at: bool) -> Parsed<()> {
        let is_named = follows_at && self.take(&[Token::Length(MINUTE)]);
        if let Some(minute) = self.minute(is_named) {
            let mut minutes = vec![minute];
            let read = |ahead: &mut Self, is_separated| Ok(ahead.minute(is_named && is_separated));
            while let Some(minute) = self.next_item(&[Token::At], read)? {
                minutes.push(minute);
            }
            return fill(&mut clause.minutes, minutes);
        }
        let time = self.clock(follows_at)?.filter(|_| !is_named).ok_or(Rejection::NoSchedule)?;
        let mut times = vec![time];
        while let Some(time) = self.next_item(&[Token::At], Self::clock)? {
            times.push(time);
        }
        fill(&mut clause.times, times)
    }

    fn minute(&mut self, takes_number: bool) -> Option<u8> {
        let (minute, count) = match *self.rest {
            [Token::MinuteOfHour(minute), ..] => (minute, 1),
            [Token::Number(minute @ 0..60), Token::Past, ..] => (minute, 2),
            [Token::Number(minute @ 0..60), ..] if takes_number => (minute, 1),
            [Token::Length(length), Token::Past, ..]
                if length < HOUR && length.as_nanos().is_multiple_of(MINUTE.as_nanos()) =>
            {
                ((length.as_secs() / 60) as u8, 2)
            }
            _ => return None,
        };
        self.advance(count);
        if count == 2 {
            self.take(&[Token::The, Token::Length(HOUR)]);
        }
        Some(minute)
    }

    /// `is_expected` is true where a bare number would be meant as a time.
    fn clock(&mut self, is_expected: bool) -> Parsed<Option<Clock>> {
        match *self.rest {
            [Token::Clock(clock), ..] => {
                self.advance(1);
                Ok(Some(clock))
            }
            [Token::Number(number), ..] if is_expected => Err(bare_number(number).into()),
            _ => Ok(None),
        }
    }

    fn window(&mut self) -> Parsed<Option<(Clock, Clock)>> {
        use Token::*;
        let (ends, count) = match self.rest {
            [From, start, To, end, ..] | [Between, start, And | To, end, ..] => ([start, end], 4),
            [start, To, end, ..] => ([start, end], 3),
            _ => return Ok(None),
        };
        match ends {
            [Clock(start), Clock(end)] => {
                self.advance(count);
                Ok(Some((*start, *end)))
            }
            [Number(_) | Clock(_), Number(_) | Clock(_)] => refuse(
                "has an hour that could be am or pm: write 'from 9am to 5pm', or 'from 9:00 to 17:00'",
            ),
            _ => Ok(None),
        }
    }
}

pub fn bare_number(number: u8) -> Invalid {
    Invalid(match number {
        1..=12 => format!(
            "could mean {number}am or {number}pm: write one of those, or :{number:02} for a minute of each hour"
        ),
        0..24 => format!("could mean an hour or a minute: write {number}:00 or :{number:02}"),
        _ => format!("has {number} for a time: write 17:30, or :30 for a minute of each hour"),
    })
}

impl Clause {
    /// Whether it says both on which days it runs and when.
    fn is_whole(&self) -> bool {
        let has_days =
            !self.days.is_empty() || self.cycle == Some(Cycle::Day) || self.part_of_day.is_some();
        has_days && self.has_times()
    }

    pub fn has_times(&self) -> bool {
        self.step.is_some() || !self.times.is_empty() || !self.minutes.is_empty()
    }

    fn set_cycle(&mut self, cycle: Cycle) -> Parsed<()> {
        // `every month on the first monday of the month` only repeats itself.
        if self.cycle == Some(cycle) && cycle == Cycle::Month {
            return Ok(());
        }
        once(&mut self.cycle, cycle)
    }

    fn set_days(&mut self, days: Vec<Day>) -> Parsed<()> {
        // In `every day at 9am and 5pm on weekdays`, the weekdays may be only those of 5pm.
        if self.cycle == Some(Cycle::Day) && self.times.len() > 1 {
            return refuse(TWO_WAYS);
        }
        fill(&mut self.days, days)
    }
}

const TWO_WAYS: &str = "doesn't show which times go with which days: give each its own, as in 'every weekday at 7am and weekends at 9am'";

fn fill<T>(slot: &mut Vec<T>, items: Vec<T>) -> Parsed<()> {
    if std::mem::replace(slot, items).is_empty() { Ok(()) } else { refuse(TWO_WAYS) }
}

fn once<T>(slot: &mut Option<T>, value: T) -> Parsed<()> {
    if slot.replace(value).is_none() { Ok(()) } else { refuse(TWO_WAYS) }
}
