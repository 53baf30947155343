//! What to say of expressions that were written for another cron, or don't mean what they seem to.

use super::fields::{FIELDS, Fields, WEEKDAY};
use crate::when::{Invalid, WEEKDAYS};

/// For an expression that has been refused: what to type instead, if its dialect is known.
pub fn for_other_dialect(words: &[&str]) -> Option<Invalid> {
    let text = words.join(" ");
    let inner = |opening: &str| text.strip_prefix(opening).and_then(|rest| rest.strip_suffix(')'));
    if let Some(period) = text.strip_prefix("@every ").or(inner("rate(")) {
        return Some(Invalid(format!(
            "is a period, not a cron expression: write --every {}",
            period.replace(' ', "")
        )));
    }
    let is_random = |item: &str| {
        item == "H" || item.starts_with("H/") || item.starts_with("H(") || item.contains('~')
    };
    if words.len() >= 5 && words[..5].iter().flat_map(|word| word.split(',')).any(is_random) {
        return Some(without_randomness(&words[..5]));
    }
    let aws: Vec<&str> = inner("cron(").unwrap_or(&text).split(' ').collect();
    let [minute, hour, day, month, weekday, year] = aws[..] else { return None };
    let has_year = year
        .split([',', '-', '/'])
        .next()
        .is_some_and(|year| year.len() == 4 && year.parse::<u16>().is_ok());
    (day == "?" || weekday == "?" || has_year).then(|| {
        // Only a `?` shows that its weekdays are counted as AWS counts them.
        let weekday = if day == "?" { with_quartz_names(weekday) } else { weekday.to_owned() };
        let five = [minute, hour, day, month, &weekday].join(" ").replace('?', "*");
        let fix = if year == "*" { five } else { format!("0 {five} {year}") };
        Invalid(format!(
            "has its year last, as in AWS, but six fields begin with seconds here: write '{fix}'"
        ))
    })
}

/// Jenkins's `H` and cronie's `~` pick a value at random, which `--jitter` does here.
fn without_randomness(fields: &[&str]) -> Invalid {
    let mut jitter = None;
    let mut fixed = Vec::new();
    for (&written, field) in fields.iter().zip(&FIELDS[1..]) {
        let (range, step) =
            written.split_once('/').map_or((written, None), |(range, step)| (range, Some(step)));
        if !(range.starts_with('H') || range.contains('~')) {
            fixed.push(written.to_owned());
            continue;
        }
        let (low, high) =
            range.trim_matches(['H', '(', ')']).split_once(['-', '~']).unwrap_or(("", ""));
        let first = u32::from(field.length == 31 || field.length == 12);
        let low = low.parse().unwrap_or(first);
        let high = high.parse().unwrap_or(first + field.length - 1);
        let spread = step
            .and_then(|step| step.parse().ok())
            .unwrap_or(high.saturating_sub(low).saturating_add(1));
        jitter = field
            .unit
            .filter(|unit| ["min", "h"].contains(unit))
            .map(|unit| format!("{spread}{unit}"))
            .or(jitter);
        fixed.push(step.map_or(low.to_string(), |step| format!("*/{step}")));
    }
    let jitter = jitter.map(|spread| format!(" --jitter {spread}")).unwrap_or_default();
    Invalid(format!("picks a time at random: write --cron '{}'{jitter}", fixed.join(" ")))
}

/// Quartz and AWS count Sunday as 1.
fn with_quartz_names(weekdays: &str) -> String {
    let rename = |item: &str| {
        let (days, suffix) = item.split_at(item.find(['#', '/']).unwrap_or(item.len()));
        let day = |day: &str| match (day.trim_end_matches('L').parse::<usize>(), day.ends_with('L'))
        {
            (Ok(number @ 1..=7), true) => format!("{}L", number - 1),
            (Ok(number @ 1..=7), false) => WEEKDAYS[(number + 5) % 7][..3].to_owned(),
            _ => day.to_owned(),
        };
        days.split('-').map(day).collect::<Vec<_>>().join("-") + suffix
    };
    weekdays.split(',').map(rename).collect::<Vec<_>>().join(",")
}

/// For an expression that is accepted: what it means, if that is likely not what was meant.
pub fn surprise(fields: &Fields) -> Option<String> {
    oversized_step(fields).or_else(|| quartz_weekdays(fields))
}

fn oversized_step(fields: &Fields) -> Option<String> {
    let rounds = ["once a minute", "hourly", "daily", "monthly", "yearly", "weekly"];
    fields.iter().zip(&FIELDS).zip(rounds).find_map(|((written, field), round)| {
        let steps = written.split(',').filter_map(|item| item.split_once('/')?.1.parse::<u32>().ok());
        let step = steps.into_iter().find(|&step| step > field.length)?;
        let name = field.name;
        let unit = field.unit?;
        Some(format!(
            "has a step of {step}, but the {name} field begins again after {}, so that is {round}: for a period that long, write --every {step}{unit}",
            field.length
        ))
    })
}

fn quartz_weekdays(fields: &Fields) -> Option<String> {
    let weekdays = fields[WEEKDAY];
    let quartz = with_quartz_names(fields[WEEKDAY]);
    if fields[3] != "?" || quartz == weekdays {
        return None;
    }
    let name = |day: &str| match day.trim_end_matches('L').parse::<usize>() {
        Ok(number) => {
            let name = WEEKDAYS[(number % 7 + 6) % 7];
            name[..1].to_uppercase() + &name[1..]
        }
        Err(_) => day.to_owned(),
    };
    let read = weekdays.split(',').map(|item| {
        let days = item.split(['#', '/']).next().unwrap_or(item);
        days.split('-').map(name).collect::<Vec<_>>().join(" to ")
    });
    let read = read.collect::<Vec<_>>().join(", ");
    Some(format!(
        "is read as {read}, since Sunday is 0 here: if it is from Quartz, where Sunday is 1, write {quartz} for {weekdays}"
    ))
}
