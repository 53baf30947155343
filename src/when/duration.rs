//! Reading and printing durations.

use std::time::Duration;

use super::{Invalid, trim};

/// A year of 365.25 days and a month of 30.44, as humantime has them.
pub const YEAR: Duration = Duration::from_secs(31_557_600);
pub const MONTH: Duration = Duration::from_secs(2_630_016);
const LONGEST: Duration = YEAR.saturating_mul(100);
const FORMS: &str = "write seconds (0.25) or units (500ms, 5min, 1h 30m, 2 days)";

/// A duration as it was written, with its whole months and years kept apart, since on the calendar
/// their lengths vary.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Terms {
    /// All of it, with months and years of average length.
    pub total: Duration,
    pub months: u32,
    /// What there is besides those months.
    pub rest: Duration,
}

impl Terms {
    fn add(&mut self, term: Duration, unit: Duration) {
        self.total += term;
        let months_in_unit = match unit {
            MONTH => 1,
            YEAR => 12,
            _ => 0,
        };
        if months_in_unit > 0 && term.as_nanos().is_multiple_of(unit.as_nanos()) {
            self.months += months_in_unit * (term.as_secs() / unit.as_secs()) as u32;
        } else {
            self.rest += term;
        }
    }
}

pub fn parse(text: &str) -> Result<Duration, Invalid> {
    terms(text).map(|terms| terms.total)
}

/// Reads bare seconds, or a sum of numbers with units.
///
/// humantime supplies the units only. Its own parser wants a unit on every number, reads `M` as
/// months, and refuses fractions such as `.5s` and `0.001h`.
pub fn terms(text: &str) -> Result<Terms, Invalid> {
    let text = trim(text);
    if text.starts_with(['-', '\u{2212}']) {
        return Err(Invalid::new("is negative: a duration is 0 or more"));
    }
    let text = text.strip_prefix('+').unwrap_or(text);
    if text.contains(':') {
        return on_a_clock(text);
    }
    let mut terms = Terms::default();
    let mut rest = text;
    loop {
        let start = text.len() - rest.len();
        let (number, tail) = rest.split_at(number_length(rest));
        let tail = tail.trim_start();
        let (unit, tail) =
            tail.split_at(tail.find(|c: char| !c.is_alphabetic()).unwrap_or(tail.len()));
        // Suggestions repeat the whole value, so that they can be pasted.
        let respell = |number: &str, unit: &str| format!("{}{number}{unit}{tail}", &text[..start]);

        if has_thousands_comma(number) {
            let decimal = number.replace(',', ".");
            let whole = number.replace(',', "");
            return Err(ambiguous(respell(&decimal, unit), respell(&whole, unit)));
        }
        let decimal = number.replace(',', ".");
        decimal.parse::<f64>().map_err(|_| not_a_duration())?;
        let length = match unit {
            "" if start == 0 && tail.is_empty() => Duration::from_secs(1),
            "" if tail.is_empty() => {
                return Err(Invalid(format!("has no unit after {number}: {FORMS}")));
            }
            "" => return Err(not_a_duration()),
            "M" => return Err(ambiguous(respell(number, "min"), respell(number, "months"))),
            unit => unit_length(unit)?,
        };
        let term = times(&decimal, length)
            .filter(|&term| term <= LONGEST - terms.total)
            .ok_or_else(|| Invalid::new("is too long: the most is 100 years"))?;
        terms.add(term, length);

        rest = tail.strip_prefix(", ").unwrap_or(tail).trim_start();
        if rest.is_empty() {
            return Ok(terms);
        }
    }
}

/// `decimal` times `unit`, to the nearest nanosecond. Floating point would be a few nanoseconds off
/// beyond some months. `decimal` is a valid number, and the result is none if it is far too long.
fn times(decimal: &str, unit: Duration) -> Option<Duration> {
    // With more digits than this, the product would not fit 128 bits.
    const MAX_DIGITS: usize = 21;
    let (mantissa, exponent) = decimal.split_once(['e', 'E']).unwrap_or((decimal, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let digits = format!("{whole}{fraction}");
    let digits = digits.trim_start_matches('0');
    let (kept, dropped) = digits.split_at(digits.len().min(MAX_DIGITS));
    if kept.is_empty() {
        return Some(Duration::ZERO);
    }
    let power = exponent.parse::<f64>().ok()? + dropped.len() as f64 - fraction.len() as f64;
    let product = kept.parse::<u128>().ok()? * unit.as_nanos();
    let scale = 10u128.checked_pow(power.abs() as u32);
    let nanos = if power < 0.0 {
        scale.map_or(0, |scale| (product + scale / 2) / scale)
    } else {
        product.checked_mul(scale?)?
    };
    Some(Duration::from_nanos(nanos.try_into().ok()?))
}

/// Also reads a rate, such as `10Hz`, and the words `hourly` or `day`.
pub fn period(text: &str) -> Result<Duration, Invalid> {
    let lower = trim(text).to_ascii_lowercase();
    let text = trim(text);
    if let Some(rate) = lower.strip_suffix("hz") {
        return of_rate(&text[..rate.len()]);
    }
    let unit = match lower.as_str() {
        "hourly" => "hour",
        "daily" => "day",
        "weekly" => "week",
        "second" | "sec" | "minute" | "min" | "hour" | "day" | "week" => &lower,
        _ => return parse(text),
    };
    unit_length(unit)
}

fn of_rate(text: &str) -> Result<Duration, Invalid> {
    let (number, prefix) = text.split_at(number_length(text));
    if has_thousands_comma(number) {
        let respell = |comma| format!("{}{prefix}Hz", number.replace(',', comma));
        return Err(ambiguous(respell("."), respell("")));
    }
    let not_a_rate = || Invalid::new("is not a rate: write one above 0, such as 10Hz or 0.5kHz");
    let scale = match prefix.trim_start() {
        "" => 1.0,
        "k" | "K" => 1e3,
        "M" => 1e6,
        "m" => 1e-3,
        _ => return Err(not_a_rate()),
    };
    let rate: f64 = number.replace(',', ".").parse().map_err(|_| not_a_rate())?;
    let period = Duration::try_from_secs_f64(1.0 / (rate * scale)).ok();
    period.filter(|&period| period <= LONGEST).ok_or_else(not_a_rate)
}

/// `H:MM:SS`, with any fraction of a second.
fn on_a_clock(text: &str) -> Result<Terms, Invalid> {
    let is_number = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
    let is_sixtieths = |part: &str| {
        let (whole, fraction) = part.split_once('.').unwrap_or((part, "0"));
        whole.len() == 2 && is_number(whole) && whole < "60" && is_number(fraction)
    };
    match text.split(':').collect::<Vec<_>>()[..] {
        [hours, minutes, seconds]
            if is_number(hours)
                && is_number(minutes)
                && is_sixtieths(minutes)
                && is_sixtieths(seconds) =>
        {
            terms(&format!("{hours}h {minutes}m {seconds}s"))
        }
        [large, small] if is_number(large) && is_sixtieths(small) => {
            Err(ambiguous(format!("{large}h{small}m"), format!("{large}m{small}s")))
        }
        _ => Err(not_a_duration()),
    }
}

fn not_a_duration() -> Invalid {
    Invalid(format!("is not a duration: {FORMS}"))
}

fn ambiguous(one: String, other: String) -> Invalid {
    Invalid(format!("is ambiguous: write {one} or {other}"))
}

/// The length of the number that `text` starts with, exponent included.
fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let mantissa = text.bytes().take_while(|b| b.is_ascii_digit() || b".,".contains(b)).count();
    let exponent = text[mantissa..]
        .strip_prefix(['e', 'E'])
        .map(|power| power.strip_prefix(['+', '-']).unwrap_or(power))
        .filter(|power| digits(power) > 0);
    exponent.map_or(mantissa, |power| text.len() - power.len() + digits(power))
}

/// Whether the comma could separate thousands, as in `1,000` but not in `0,500` or `1,5`.
fn has_thousands_comma(number: &str) -> bool {
    number.split_once(',').is_some_and(|(left, right)| {
        (1..=3).contains(&left.len())
            && !left.starts_with('0')
            && right.len() == 3
            && left.bytes().chain(right.bytes()).all(|b| b.is_ascii_digit())
    })
}

fn unit_length(unit: &str) -> Result<Duration, Invalid> {
    let lower = unit.to_lowercase();
    let known = match lower.as_str() {
        "millisecond" | "milliseconds" | "msecs" => "ms",
        "microsecond" | "microseconds" | "\u{3bc}s" => "us",
        other => other,
    };
    humantime::parse_duration(&format!("1{known}")).map_err(|_| {
        Invalid(format!(
            "has the unknown unit '{unit}': use ms, s, min, h, days, weeks, months or years"
        ))
    })
}

/// Exact seconds with no trailing zeros: `1`, `0.25`.
pub fn seconds(span: Duration) -> String {
    match span.subsec_nanos() {
        0 => span.as_secs().to_string(),
        nanos => format!("{}.{nanos:09}", span.as_secs()).trim_end_matches('0').to_owned(),
    }
}

/// About two significant digits, for an age or a wait: `<1s`, `9s`, `3m 20s`, `24m`, `2d`.
pub fn coarse(span: Duration) -> String {
    let unit = match span.as_secs() {
        0 => return "<1s".to_owned(),
        1..600 => 1,
        600..36_000 => 60,
        36_000..864_000 => 3600,
        _ => 86_400,
    };
    let units = span.saturating_add(Duration::from_secs(unit) / 2).as_secs() / unit;
    rough(Duration::from_secs(units * unit))
}

/// About three significant digits, for people: `250us`, `12.5ms`, `1.6s`, `2h 30m`.
pub fn rough(span: Duration) -> String {
    let scaled = |value: f64, unit: &str| {
        let scale = if value < 10.0 {
            100.0
        } else if value < 100.0 {
            10.0
        } else {
            1.0
        };
        format!("{}{unit}", (value * scale).round() / scale)
    };
    let whole = span.saturating_add(Duration::from_millis(500)).as_secs();
    let pair = |(large, large_unit): (u64, &str), (small, small_unit): (u64, &str)| match whole
        % large
        / small
    {
        0 => format!("{}{large_unit}", whole / large),
        rest => format!("{}{large_unit} {rest}{small_unit}", whole / large),
    };
    match span.as_micros() {
        0 => "0s".to_owned(),
        micros @ 1..1_000 => format!("{micros}us"),
        1_000..999_500 => scaled(span.as_secs_f64() * 1e3, "ms"),
        999_500..59_950_000 => scaled(span.as_secs_f64(), "s"),
        _ if whole < 3600 => pair((60, "m"), (1, "s")),
        _ if whole < 86_400 => pair((3600, "h"), (60, "m")),
        _ => pair((86_400, "d"), (3600, "h")),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_coarse_time_has_few_digits() {
        for (seconds, expected) in [
            (0.0347, "<1s"),
            (9.17, "9s"),
            (200.0, "3m 20s"),
            (1499.0, "25m"),
            (9000.0, "2h 30m"),
            (172_799.0, "2d"),
        ] {
            assert_eq!(coarse(Duration::from_secs_f64(seconds)), expected);
        }
    }

    #[test]
    fn long_durations_are_exact() {
        assert_eq!(parse("1133,1d3ms"), Ok(Duration::new(97_899_840, 3_000_000)));
        assert_eq!(parse("3000000000.000000001"), Ok(Duration::new(3_000_000_000, 1)));
        assert_eq!([parse("1e-999"), parse("0e999")], [Ok(Duration::ZERO), Ok(Duration::ZERO)]);
        assert!(parse("1e999").is_err());
    }

    #[test]
    fn reads_every_form() {
        for (text, millis) in [
            ("1", 1000),
            ("0.25", 250),
            (".5", 500),
            ("1e-3", 1),
            ("1E+2", 100_000),
            ("5.", 5000),
            ("0,5", 500),
            ("0,500", 500),
            ("1,5s", 1500),
            ("1000,250", 1_000_250),
            ("0", 0),
            ("500ms", 500),
            ("1.5s", 1500),
            (".5s", 500),
            ("5min", 300_000),
            ("5m", 300_000),
            ("1h 30m", 5_400_000),
            ("1h30m", 5_400_000),
            ("1 hour, 30 minutes", 5_400_000),
            ("2 days", 172_800_000),
            ("30S", 30_000),
            ("5MIN", 300_000),
            ("0.001h", 3600),
            ("250 milliseconds", 250),
            (" 2\r", 2000),
            ("\u{feff}2\u{a0}s\r\n", 2000),
            ("+3", 3000),
            ("1:30:00", 5_400_000),
            ("00:00:01.5", 1500),
            ("100years", 3_155_760_000_000),
        ] {
            assert_eq!(parse(text), Ok(Duration::from_millis(millis)), "{text:?}");
        }
    }

    #[test]
    fn refusals_name_the_cause_and_the_fix() {
        for (text, expected) in [
            ("5M", "write 5min or 5months"),
            ("1h 30M", "write 1h 30min or 1h 30months"),
            ("1,000", "write 1.000 or 1000"),
            ("12,500ms", "write 12.500ms or 12500ms"),
            ("-1", "negative"),
            ("-5s", "negative"),
            ("NaN", "not a duration"),
            ("inf", "not a duration"),
            ("", "not a duration"),
            ("5:30", "is ambiguous: write 5h30m or 5m30s"),
            ("1:60:00", "not a duration"),
            ("1:2:3:4", "not a duration"),
            ("1.2.3", "not a duration"),
            ("1h -5m", "not a duration"),
            ("1h 30", "no unit after 30"),
            ("5 parsecs", "unknown unit 'parsecs'"),
            ("101y", "100 years"),
            ("1e400", "100 years"),
            ("60y 60y", "100 years"),
        ] {
            let reason = parse(text).unwrap_err().0;
            assert!(reason.contains(expected), "{text:?}: {reason}");
        }
    }

    #[test]
    fn a_period_may_be_a_rate_or_a_word() {
        for (text, same) in [
            ("10Hz", "0.1"),
            ("0.5 kHz", "2ms"),
            ("0,5 hz", "2"),
            ("100mHz", "10"),
            ("Hourly", "1h"),
            ("daily", "24h"),
            ("weekly", "7d"),
            ("minute", "60"),
            ("5min", "300"),
        ] {
            assert_eq!(period(text), parse(same), "{text}");
        }
        assert!(
            ["0Hz", "Hz", "-1Hz", "1,000Hz", "1e-30Hz", "5 sHz"]
                .iter()
                .all(|text| period(text).is_err())
        );
        assert!(parse("10Hz").is_err() && parse("day").is_err());
    }

    #[test]
    fn prints_for_people() {
        for (text, expected) in [
            ("0", "0s"),
            ("250us", "250us"),
            ("12.54ms", "12.5ms"),
            ("0.9999", "1s"),
            ("1.604", "1.6s"),
            ("59.99", "1m"),
            ("90", "1m 30s"),
            ("2.5h", "2h 30m"),
            ("50h", "2d 2h"),
        ] {
            assert_eq!(rough(parse(text).unwrap()), expected);
        }
    }

    proptest! {
        #![proptest_config(crate::when::seeded(2000))]

        #[test]
        fn any_text_is_refused_or_in_range(text in "\\PC{0,12}|[0-9.,:eE+ smhzMyµ-]{0,24}") {
            prop_assert!(period(&text).unwrap_or_default() <= LONGEST);
        }

        #[test]
        fn printed_seconds_read_back(nanos in 0..1_000_000_000_000_000u64) {
            let span = Duration::from_nanos(nanos);
            prop_assert_eq!(parse(&seconds(span)), Ok(span));
        }
    }
}
