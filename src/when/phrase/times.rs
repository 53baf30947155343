//! Works out the times of day of a clause, and packs them into the first fields of cron expressions.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use jiff::civil::Time;

use super::grammar::Clause;
use super::tokens::{Clock, DAY, HOUR, PartOfDay, Spelling};
use crate::when::Invalid;

const SECONDS_IN_DAY: u64 = DAY.as_secs();

/// For each expression that the clause needs, its minute and hour, after its second if that isn't 0.
pub fn time_fields(clause: &Clause) -> Result<Vec<String>, Invalid> {
    let is_listed = !clause.times.is_empty();
    let times = if is_listed { listed_times(clause)? } else { stepped_times(clause)? };
    if times.is_empty() {
        return Err(Invalid::new(
            "has no run between its start and its end: make that time longer",
        ));
    }
    let mut fields = Vec::new();
    for [seconds, minutes, hours] in products(&times) {
        // A `*` would make a time of day follow real time when the clocks change.
        let write = |values, length| if is_listed { list(values) } else { compact(values, length) };
        let text = format!("{} {} {}", write(&seconds, 60), write(&minutes, 60), write(&hours, 24));
        fields.push(text.strip_prefix("0 ").unwrap_or(&text).to_owned());
    }
    Ok(fields)
}

fn second_of_day(clock: Clock) -> u64 {
    clock.time.duration_since(Time::midnight()).as_secs() as u64
}

pub fn either_midnight() -> Invalid {
    Invalid::new("could mean the start of that day or its end: write 0:00 for the start, or 23:59")
}

fn either_half(clock: Clock) -> Invalid {
    let time = clock.time.strftime("%-H:%M");
    Invalid(format!("could mean {time}am or {time}pm: write one of those"))
}

/// As seconds of the day.
fn listed_times(clause: &Clause) -> Result<BTreeSet<u64>, Invalid> {
    if clause.step.is_some() || !clause.minutes.is_empty() || !clause.windows.is_empty() {
        return Err(Invalid::new(
            "has both a period and a time of day: write 'every hour at :30' or 'every 2 hours from 9am to 5pm', or give the period its first run with --start-at WHEN",
        ));
    }
    for (index, &clock) in clause.times.iter().enumerate() {
        if is_doubtful(&clause.times[..index], clock, &clause.times[index + 1..]) {
            return Err(either_half(clock));
        }
        if clock.spelling == Spelling::Midnight && !clause.days.is_empty() {
            return Err(either_midnight());
        }
        if let Some(part) = clause.part_of_day {
            check_part_of_day(clock, part, !clause.days.is_empty())?;
        }
    }
    Ok(clause.times.iter().copied().map(second_of_day).collect())
}

/// Whether a time such as `6:00` may have been meant to share the `am` or `pm` of another in its list.
fn is_doubtful(before: &[Clock], clock: Clock, after: &[Clock]) -> bool {
    if clock.spelling != Spelling::Unmarked {
        return false;
    }
    let is_morning = clock.time.hour() < 12;
    let next = after.iter().find(|other| matches!(other.spelling, Spelling::Am | Spelling::Pm));
    if let Some(&next) = next
        && (next.spelling == Spelling::Am) != is_morning
    {
        // In `11:00 and 1pm` the list would go back in time if the first were in the evening.
        let shared = (second_of_day(clock) + SECONDS_IN_DAY / 2) % SECONDS_IN_DAY;
        if shared < second_of_day(next) {
            return true;
        }
    }
    // In `9am and 5:00` the list would go back in time, unless the second is in the afternoon.
    let is_marked =
        |other: &&Clock| matches!(other.spelling, Spelling::Am | Spelling::Pm | Spelling::Noon);
    is_morning && before.iter().filter(is_marked).any(|other| other.time > clock.time)
}

fn check_part_of_day(clock: Clock, part: PartOfDay, has_days: bool) -> Result<(), Invalid> {
    let hour = clock.time.hour();
    let fits = match part {
        PartOfDay::Morning => hour < 12,
        PartOfDay::Afternoon | PartOfDay::Evening => {
            hour >= 12 && clock.spelling != Spelling::Unmarked
        }
        PartOfDay::Night => !(6..18).contains(&hour),
    };
    if !fits && clock.spelling == Spelling::Unmarked {
        Err(either_half(clock))
    } else if !fits {
        Err(Invalid::new("has a time outside that part of the day: write 'day' in its place"))
    } else if part == PartOfDay::Night && hour < 6 && has_days {
        Err(Invalid::new(
            "could mean the night before that day or the one after: leave out 'night', and name the day of the run",
        ))
    } else {
        Ok(())
    }
}

/// The times of a period, or of some minutes in each hour, as seconds of the day.
fn stepped_times(clause: &Clause) -> Result<BTreeSet<u64>, Invalid> {
    let step = match clause.step {
        Some(step) => step,
        None if !clause.minutes.is_empty() => HOUR,
        None if !clause.windows.is_empty() => {
            return Err(Invalid::new(
                "doesn't say how often: write 'every 15 minutes from 9am to 5pm'",
            ));
        }
        None => return Err(no_time(clause)),
    };
    if clause.part_of_day.is_some() {
        return Err(Invalid::new(
            "doesn't say when that part of the day begins and ends: write 'every hour from 10pm to 6am'",
        ));
    }
    if step.subsec_nanos() > 0 || step < Duration::from_secs(1) {
        return Err(Invalid::new(
            "has a period that is not whole seconds, and a calendar has no less",
        ));
    }
    let step = step.as_secs();
    if !clause.minutes.is_empty() && !step.is_multiple_of(HOUR.as_secs()) {
        return Err(Invalid::new(
            "has a minute of the hour, but a period that is not whole hours: write 'every hour at :15 and :45'",
        ));
    }
    let mut windows = Vec::new();
    for &(start, end) in &clause.windows {
        windows.push(window(start, end, !clause.days.is_empty())?);
    }
    if windows.is_empty() {
        if !SECONDS_IN_DAY.is_multiple_of(step) {
            return Err(Invalid::new(
                "has a period that doesn't divide a day: say where it begins and ends, as in 'from 0:00 to 23:59'",
            ));
        }
        windows.push((0, SECONDS_IN_DAY - 1));
    }

    let mut times = BTreeSet::new();
    for (start, end) in windows {
        let hour = start - start % HOUR.as_secs();
        if !clause.minutes.is_empty() && step > HOUR.as_secs() && start != hour {
            return Err(Invalid::new(
                "doesn't show in which hour it begins: write 'every 3 hours from 10:15 to 17:00'",
            ));
        }
        let mut firsts: Vec<u64> =
            clause.minutes.iter().map(|&minute| hour + 60 * u64::from(minute)).collect();
        if firsts.is_empty() {
            firsts.push(start);
        }
        for first in firsts {
            let inside = (first..=end).step_by(step as usize).filter(|&time| time >= start);
            times.extend(inside.map(|time| time % SECONDS_IN_DAY));
        }
    }
    Ok(times)
}

fn no_time(clause: &Clause) -> Invalid {
    Invalid::new(if clause.days.is_empty() {
        "has no time of day: write 'every day at 9am', or 'every 24h' to count from now"
    } else {
        "has no time of day for its days: add one, as in 'every monday at 9am'"
    })
}

/// Its first and last second. The last lies in the next day if the window spans midnight.
fn window(start: Clock, end: Clock, has_days: bool) -> Result<(u64, u64), Invalid> {
    let first = second_of_day(start);
    let last = second_of_day(end);
    let half_day = SECONDS_IN_DAY / 2;
    // `from 1:00 to 5pm`
    if start.spelling == Spelling::Unmarked
        && end.spelling == Spelling::Pm
        && first + half_day < last
    {
        return Err(either_half(start));
    }
    if first < last {
        return Ok((first, last));
    }
    // `from 9:00 to 5:00`
    if end.spelling == Spelling::Unmarked && last + half_day > first {
        return Err(either_half(end));
    }
    if start.spelling == Spelling::Unmarked && start.time.hour() == 12 {
        return Err(either_half(start));
    }
    if first == last {
        return Err(Invalid::new("ends when it begins: for the whole day, leave the times out"));
    }
    if has_days {
        return Err(Invalid::new(
            "goes past midnight, so its days could be those of the evening or of the morning: end it at 23:59, and give the morning its own days",
        ));
    }
    Ok((first, last + SECONDS_IN_DAY))
}

type Values = BTreeSet<u64>;

/// Divides times into groups, of which each is all the combinations of some seconds, minutes and hours.
fn products(times: &BTreeSet<u64>) -> Vec<[Values; 3]> {
    let mut products = Vec::new();
    for (seconds, minutes_of_day) in by_values(times.iter().map(|time| (time / 60, time % 60))) {
        let by_hour = by_values(minutes_of_day.iter().map(|minute| (minute / 60, minute % 60)));
        let by_minute = by_values(minutes_of_day.iter().map(|minute| (minute % 60, minute / 60)));
        if by_minute.len() < by_hour.len() {
            products.extend(
                by_minute.into_iter().map(|(hours, minutes)| [seconds.clone(), minutes, hours]),
            );
        } else {
            products.extend(
                by_hour.into_iter().map(|(minutes, hours)| [seconds.clone(), minutes, hours]),
            );
        }
    }
    products.sort_by_key(|[seconds, minutes, hours]| {
        [hours, minutes, seconds].map(|values| values.first().copied())
    });
    products
}

/// For pairs of a key and a value: each set of values that a key has, with all the keys that have it.
fn by_values(pairs: impl Iterator<Item = (u64, u64)>) -> BTreeMap<Values, Values> {
    let mut values_of: BTreeMap<u64, Values> = BTreeMap::new();
    for (key, value) in pairs {
        values_of.entry(key).or_default().insert(value);
    }
    let mut keys_of: BTreeMap<Values, Values> = BTreeMap::new();
    for (key, values) in values_of {
        keys_of.entry(values).or_default().insert(key);
    }
    keys_of
}

fn list(values: &Values) -> String {
    values.iter().map(u64::to_string).collect::<Vec<_>>().join(",")
}

/// As a range or a step where it is one. The field has `length` values in all.
fn compact(values: &Values, length: u64) -> String {
    let sorted: Vec<u64> = values.iter().copied().collect();
    let [first, second, .., last] = sorted[..] else { return list(values) };
    let step = second - first;
    if sorted.windows(2).any(|pair| pair[1] - pair[0] != step) {
        return list(values);
    }
    let is_whole = first == 0 && last + step == length;
    let range = if is_whole { "*".to_owned() } else { format!("{first}-{last}") };
    if step == 1 { range } else { format!("{range}/{step}") }
}
