//! Writes random schedules out in words, reads those, and compares the firings with those that a
//! plain loop over the minutes finds.

use jiff::civil::{DateTime, date};
use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use proptest::prelude::*;
use proptest::sample::{select, subsequence};

use super::{Phrase, Schedule, read};
use crate::when::WEEKDAYS;
use crate::when::cron::Cron;

/// A Wednesday. The days after it have the ends of three months, one of them February.
const START: DateTime = date(2031, 1, 22).at(0, 0, 0, 0);
const DAYS_COMPARED: i64 = 70;

/// Days of the week are counted from Monday.
#[derive(Debug, Clone)]
enum Days {
    All,
    Weekdays(Vec<usize>),
    EveryNthWeek(i64, usize),
    Dates(Vec<i8>),
    LastDay,
    Nth(i8, usize),
    Last(usize),
}

/// In minutes of the day.
#[derive(Debug, Clone)]
enum Times {
    At(Vec<i32>),
    MinuteOfHour(i32),
    Step(i32),
    Window { step: i32, from: i32, to: i32 },
}

impl Days {
    fn include(&self, time: DateTime) -> bool {
        let day = time.date();
        let weekday = day.weekday().to_monday_zero_offset() as usize;
        match *self {
            Days::All => true,
            Days::Weekdays(ref days) => days.contains(&weekday),
            Days::EveryNthWeek(weeks, wanted) => {
                let days_since_start = day.duration_since(START.date()).as_hours() / 24;
                weekday == wanted && (days_since_start / 7) % weeks == 0
            }
            Days::Dates(ref dates) => dates.contains(&day.day()),
            Days::LastDay => day == day.last_of_month(),
            Days::Nth(nth, wanted) => weekday == wanted && (day.day() - 1) / 7 + 1 == nth,
            Days::Last(wanted) => weekday == wanted && day.day() + 7 > day.days_in_month(),
        }
    }

    fn in_words(&self, style: usize) -> String {
        let name = |day: usize| match style % 3 {
            0 => WEEKDAYS[day].to_owned(),
            1 => WEEKDAYS[day][..3].to_uppercase(),
            _ => format!("{}s", WEEKDAYS[day]),
        };
        let pick = |forms: [String; 2]| forms[style / 3 % 2].clone();
        match *self {
            Days::All => pick(["every day".into(), "daily".into()]),
            Days::Weekdays(ref days) if days == &[0, 1, 2, 3, 4] => {
                pick(["every weekday".into(), "every mon-fri".into()])
            }
            Days::Weekdays(ref days) => {
                let list = list(days.iter().map(|&day| name(day)), style);
                pick([format!("every {list}"), format!("weekly on {list}")])
            }
            Days::EveryNthWeek(2, day) if style.is_multiple_of(2) => {
                format!("every other {}", name(day))
            }
            Days::EveryNthWeek(weeks, day) => format!("every {weeks} weeks on {}", name(day)),
            Days::Dates(ref dates) => {
                let list = list(dates.iter().map(|&date| ordinal(date)), style);
                pick([format!("every month on the {list}"), format!("every {list} of the month")])
            }
            Days::LastDay => {
                pick(["monthly on the last day".into(), "every last day of the month".into()])
            }
            Days::Nth(nth, day) => {
                let spelled = ["first", "second", "third", "fourth", "fifth"][nth as usize - 1];
                let day = name(day);
                pick([
                    format!("every {spelled} {day} of the month"),
                    format!("every month on the {} {day}", ordinal(nth)),
                ])
            }
            Days::Last(day) => format!("every last {} of each month", name(day)),
        }
    }
}

impl Times {
    fn include(&self, minute: i32) -> bool {
        match *self {
            Times::At(ref times) => times.contains(&minute),
            Times::MinuteOfHour(wanted) => minute % 60 == wanted,
            Times::Step(step) => minute % step == 0,
            Times::Window { step, from, to } => {
                (from..=to).contains(&minute) && (minute - from) % step == 0
            }
        }
    }

    fn in_words(&self, style: usize) -> String {
        let every = |step: i32| match step {
            60 => "every hour".to_owned(),
            _ if style.is_multiple_of(2) => format!("every {step} minutes"),
            _ if step % 60 == 0 => format!("every {}h", step / 60),
            _ => format!("every {step}m"),
        };
        match *self {
            Times::At(ref times) => {
                format!("at {}", list(times.iter().map(|&time| clock(time, style)), style))
            }
            Times::MinuteOfHour(minute) => match style % 3 {
                0 => format!("every hour at :{minute:02}"),
                1 => format!("hourly at minute {minute}"),
                _ => format!("every hour at {minute} minutes past the hour"),
            },
            Times::Step(step) => every(step),
            Times::Window { step, from, to } => {
                let [from, to] = [from, to].map(|time| clock(time, style));
                match style / 3 % 2 {
                    0 => format!("{} from {from} to {to}", every(step)),
                    _ => format!("{} between {from} and {to}", every(step)),
                }
            }
        }
    }
}

fn list(items: impl Iterator<Item = String>, style: usize) -> String {
    items.collect::<Vec<_>>().join([" and ", ",", ", "][style / 2 % 3])
}

fn ordinal(number: i8) -> String {
    let suffix = match number {
        1 | 21 => "st",
        2 | 22 => "nd",
        3 | 23 => "rd",
        _ => "th",
    };
    format!("{number}{suffix}")
}

fn clock(minute_of_day: i32, style: usize) -> String {
    let hour = minute_of_day / 60;
    let minute = minute_of_day % 60;
    let half = if hour < 12 { "am" } else { "pm" };
    let on_dial = (hour + 11) % 12 + 1;
    match style % 3 {
        0 => format!("{hour:02}:{minute:02}"),
        1 if minute == 0 => format!("{on_dial}{half}"),
        _ => format!("{on_dial}:{minute:02} {half}"),
    }
}

fn days() -> impl Strategy<Value = Days> {
    let weekday = || 0..7usize;
    prop_oneof![
        Just(Days::All),
        Just(Days::Weekdays((0..5).collect())),
        subsequence((0..7).collect::<Vec<_>>(), 1..4).prop_map(Days::Weekdays),
        (2..4i64, weekday()).prop_map(|(weeks, day)| Days::EveryNthWeek(weeks, day)),
        subsequence((1..=28).collect::<Vec<_>>(), 1..4).prop_map(Days::Dates),
        Just(Days::LastDay),
        (1..=5i8, weekday()).prop_map(|(nth, day)| Days::Nth(nth, day)),
        weekday().prop_map(Days::Last),
    ]
}

fn times() -> impl Strategy<Value = Times> {
    let time = || prop_oneof![0..1440, (0..24).prop_map(|hour| hour * 60)];
    let window = (select(&[15, 20, 45, 60, 90, 120][..]), 0..720, 1..720);
    prop_oneof![
        prop::collection::btree_set(time(), 1..4)
            .prop_map(|times| Times::At(Vec::from_iter(times))),
        (0..60).prop_map(Times::MinuteOfHour),
        select(&[20, 30, 60, 90, 240][..]).prop_map(Times::Step),
        window.prop_map(|(step, from, length)| Times::Window { step, from, to: from + length }),
    ]
}

proptest! {
    #![proptest_config(crate::when::seeded(150))]

    #[test]
    fn a_schedule_in_words_fires_when_a_loop_over_the_minutes_says(
        clauses in prop::collection::vec((days(), times(), 0..36usize), 1..3),
    ) {
        // Where the times come first, the days of two clauses would run into one list.
        let is_alone = clauses.len() == 1;
        let in_words = |(days, times, style): &(Days, Times, usize)| match style / 6 % 2 {
            0 if is_alone => format!("{} {}", times.in_words(*style), days.in_words(*style)),
            _ => format!("{} {}", days.in_words(*style), times.in_words(*style)),
        };
        let text = clauses.iter().map(in_words).collect::<Vec<_>>().join(" and ") + " ./job";
        let words: Vec<&str> = text.split(' ').collect();
        let instant = |time: DateTime| TimeZone::UTC.to_ambiguous_timestamp(time).earlier().unwrap();
        let now: Timestamp = instant(START) - 1.second();
        let (count, phrase) = read(&words, now, &TimeZone::UTC);
        let Ok(Phrase { schedule: Schedule::Cron(expression), .. }) = phrase else {
            panic!("{text}: {phrase:?}")
        };
        prop_assert_eq!(count, words.len() - 1, "{}", text);

        let cron = Cron::parse(&expression).unwrap().cron;
        let mut next = cron.after(now, &TimeZone::UTC);
        for day in (0..DAYS_COMPARED).map(|days| START + days.days()) {
            let on_this_day: Vec<_> = clauses.iter().filter(|(days, ..)| days.include(day)).collect();
            for minute in (0..1440).filter(|&minute| on_this_day.iter().any(|(_, times, _)| times.include(minute))) {
                let expected = instant(day + minute.minutes());
                prop_assert_eq!(next, Some(expected), "{} is {}", text, expression);
                next = cron.after(expected, &TimeZone::UTC);
            }
        }
        let end = instant(START + DAYS_COMPARED.days());
        prop_assert!(next.is_none_or(|next| next >= end), "{} is {}", text, expression);
    }
}
