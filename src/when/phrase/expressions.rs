//! Works out what clauses mean, as cron expressions.

use std::collections::BTreeSet;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::grammar::{Clause, Cycle, Day, Rejection};
use super::times::time_fields;
use super::tokens::Ordinal;
use crate::when::cron::{Cron, MAX_EXPRESSIONS, week_number};
use crate::when::{Invalid, WEEKDAYS};

/// `every other monday` begins with the first such Monday after `now`.
pub fn write(clauses: &[Clause], now: Timestamp, zone: &TimeZone) -> Result<String, Rejection> {
    if let [clause] = clauses
        && is_period(clause)
    {
        return Err(Rejection::NoSchedule);
    }
    let mut expressions: Vec<String> = Vec::new();
    let mut before: Option<Clause> = None;
    for clause in clauses {
        let clause = match &before {
            Some(before) => continued(clause, before, clauses.len())?,
            None => clause.clone(),
        };
        if is_period(&clause) {
            return Err(Invalid::new(
                "joins a period to a calendar: give each part its days, as in 'every 15 minutes on weekdays and every hour on weekends'",
            )
            .into());
        }
        for expression in of_clause(&clause, now, zone)? {
            if !expressions.contains(&expression) {
                expressions.push(expression);
            }
        }
        before = Some(clause);
    }
    if expressions.len() > MAX_EXPRESSIONS {
        return Err(Invalid(format!(
            "needs {} cron expressions, and the most is {MAX_EXPRESSIONS}: choose a period that divides a minute or an hour, or make two timers",
            expressions.len()
        ))
        .into());
    }
    Ok(expressions.join("; "))
}

/// Whether it says no more than `every 15 minutes` or `every 2 weeks`.
fn is_period(clause: &Clause) -> bool {
    let has_only_frequency = clause.days.is_empty()
        && clause.times.is_empty()
        && clause.minutes.is_empty()
        && clause.windows.is_empty()
        && clause.part_of_day.is_none();
    match clause.cycle {
        None => has_only_frequency,
        Some(Cycle::Weeks(_) | Cycle::Month) => has_only_frequency && clause.step.is_none(),
        Some(Cycle::Day) => false,
    }
}

/// Gives a later clause what it leaves unsaid, where that can only be one thing.
fn continued(clause: &Clause, before: &Clause, count: usize) -> Result<Clause, Invalid> {
    let mut clause = clause.clone();
    let is_on_weekdays = |clause: &Clause| matches!(clause.days[..], [Day::OfWeek(_), ..]);
    if !clause.says_every && matches!(before.cycle, Some(Cycle::Weeks(2..))) {
        return Err(Invalid::new(
            "doesn't show whether its second part leaves out weeks too: begin that with 'every' or 'every other'",
        ));
    }
    // `every month on the 1st at 6am and the 15th at 9am`
    if before.cycle == Some(Cycle::Month) && !clause.days.is_empty() && !is_on_weekdays(&clause) {
        clause.cycle = clause.cycle.or(before.cycle);
    }
    // `every hour on weekdays from 9am to 5pm and weekends from 10am to 2pm`
    if !clause.has_times() && !clause.windows.is_empty() {
        clause.step = before.step;
        clause.minutes = before.minutes.clone();
    }
    // `every monday at 9am and thursday`
    let adds_days = count == 2 && !clause.follows_comma && clause.part_of_day.is_none();
    if !clause.has_times() && adds_days && is_on_weekdays(&clause) && is_on_weekdays(before) {
        clause.times = before.times.clone();
    }
    let has_days = clause.cycle.is_some() || !clause.days.is_empty();
    if !has_days && !clause.says_every {
        return Err(Invalid::new(
            "doesn't show on which days its last time is: give each time its days, as in 'every weekday at 7am and weekends at 9am'",
        ));
    }
    Ok(clause)
}

fn of_clause(clause: &Clause, now: Timestamp, zone: &TimeZone) -> Result<Vec<String>, Invalid> {
    check_days(clause)?;
    let (month_days, weekdays) = day_fields(&clause.days)?;
    let times = time_fields(clause)?;
    let with = |suffix: &str| {
        let items: Vec<String> =
            weekdays.split(',').map(|item| format!("{item}{suffix}")).collect();
        let days = format!("{month_days} * {}", items.join(","));
        times.iter().map(|time| format!("{time} {days}")).collect::<Vec<_>>()
    };
    let Some(Cycle::Weeks(every @ 2..)) = clause.cycle else { return Ok(with("")) };

    let goes_back =
        |pair: &[Day]| matches!(pair, [Day::OfWeek(one), Day::OfWeek(next)] if next < one);
    if clause.days.windows(2).any(goes_back) {
        return Err(Invalid::new(
            "doesn't show whether its days are in one week or in two: list them from Monday to Sunday",
        ));
    }
    let mut first = Timestamp::MAX;
    for expression in with("") {
        first = first.min(Cron::parse(&expression)?.cron.after(now, zone).unwrap_or(first));
    }
    Ok(match week_number(zone.to_datetime(first).date()).rem_euclid(every as i64) {
        0 => with(&format!("%{every}")),
        remainder => with(&format!("%{every}+{remainder}")),
    })
}

/// Whether the days suit the cycle.
fn check_days(clause: &Clause) -> Result<(), Invalid> {
    let problem = match (clause.cycle, &clause.days[..]) {
        (None, [])
            if clause.part_of_day.is_none()
                && !clause.times.is_empty()
                && clause.step.is_none() =>
        {
            "has no days: write 'every day at 9am' or 'every monday at 9am'"
        }
        (Some(Cycle::Weeks(_)), []) => "has no day: write 'every week on monday at 9am'",
        (Some(Cycle::Month), []) => "has no day: write 'every month on the 1st at 9am'",
        (Some(Cycle::Month), [Day::OfWeek(_), ..]) => {
            "doesn't say which of them in the month: write 'every first monday of the month at 9am', or 'every monday at 9am'"
        }
        (Some(Cycle::Day), [Day::OfWeek(_)]) => {
            "could mean every day or only one: write 'every day at 9am' or 'every monday at 9am'"
        }
        (Some(Cycle::Month), _) | (_, [] | [Day::OfWeek(_), ..]) => return Ok(()),
        (_, [Day::Nth(..), ..]) => {
            "could count weeks or mean a day of the month: write 'every other monday at 9am', or 'every 2nd monday of the month at 9am'"
        }
        (_, [Day::OfMonth(_), ..]) => {
            "could count days or name a date: write 'every 2 days', or 'every month on the 2nd at 9am'"
        }
    };
    Err(Invalid::new(problem))
}

/// The fields for the day of the month and the day of the week.
fn day_fields(days: &[Day]) -> Result<(String, String), Invalid> {
    let name = |weekday: usize| &WEEKDAYS[weekday][..3];
    let mut dates = BTreeSet::new();
    let mut has_last_day = false;
    let mut plain = BTreeSet::new();
    let mut weekdays = Vec::new();
    for &day in days {
        match day {
            Day::OfWeek(weekday) => {
                plain.insert(weekday);
            }
            Day::OfMonth(Ordinal::Last) => has_last_day = true,
            Day::OfMonth(Ordinal::Digits(date) | Ordinal::Spelled(date)) if date > 28 => {
                return Err(Invalid(format!(
                    "could skip the shorter months or take their last day: write cron '0 9 {date} * *' for the one, or 'every month on the last day at 9am'"
                )));
            }
            Day::OfMonth(Ordinal::Digits(date) | Ordinal::Spelled(date)) => {
                dates.insert(date);
            }
            Day::Nth(Ordinal::Last, weekday) => weekdays.push(format!("{}L", (weekday + 1) % 7)),
            Day::Nth(Ordinal::Digits(nth @ ..=5) | Ordinal::Spelled(nth), weekday) => {
                weekdays.push(format!("{}#{nth}", name(weekday)));
            }
            Day::Nth(..) => {
                return Err(Invalid::new(
                    "counts further than a month goes: for a date, write 'every month on the 15th at 9am'",
                ));
            }
        }
    }
    weekdays.extend(plain.into_iter().map(|weekday| name(weekday).to_owned()));
    let mut dates: Vec<String> = dates.iter().map(usize::to_string).collect();
    if has_last_day {
        dates.push("L".to_owned());
    }
    let field =
        |items: Vec<String>| if items.is_empty() { "*".to_owned() } else { items.join(",") };
    Ok((field(dates), field(weekdays).replace("mon,tue,wed,thu,fri", "mon-fri")))
}
