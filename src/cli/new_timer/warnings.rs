//! Warnings about flags that are accepted, but probably don't do what was meant.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};

use super::{Lifetime, NewTimer};
use crate::timer::property::Operand;
use crate::timer::text::{excerpt, printable, shell_words};
use crate::timer::{Assignment, Choice, Id, Settings, Tasks, Text};
use crate::when::{duration, zone};

const DAY: Duration = Duration::from_secs(86_400);
/// How far ahead to look for a change of the clocks.
const YEAR: SignedDuration = SignedDuration::from_hours(366 * 24);

impl NewTimer {
    pub(super) fn warnings_about(&self, settings: &Settings, lifetime: Lifetime) -> Vec<String> {
        let mut warnings = self.warnings.clone();
        warnings.extend(self.idle_flags(settings, lifetime));
        warnings.extend(self.shell_operator());
        warnings.extend(self.value_taken_for_command());
        warnings.extend(self.format_taken_for_separator(settings));
        warnings.extend(self.slipping_time_of_day(settings));
        let reads_times = settings.follows_wall_clock() || settings.stop_at.is_some();
        if reads_times && settings.time_zone.is_none() && zone::system().is_none() {
            warnings.push(
                "TZ is not a known time zone, so times are in UTC: mend it, or add --tz".to_owned(),
            );
        }
        warnings
    }

    /// A period of whole days is a number of hours, so it keeps no time of day where clocks change.
    fn slipping_time_of_day(&self, settings: &Settings) -> Option<String> {
        let label = self.label(Id::Period)?;
        let start = settings.start_at?;
        let zone = settings.zone();
        if !settings.repeats() || !settings.period.as_nanos().is_multiple_of(DAY.as_nanos()) {
            return None;
        }
        let offset = zone.to_offset(start);
        let change = zone.following(start).find(|change| change.offset() != offset)?;
        let is_reached = |time: Timestamp| {
            time.duration_since(start) <= YEAR && settings.stop_at.is_none_or(|stop| time < stop)
        };
        if !is_reached(change.timestamp()) {
            return None;
        }
        let first = offset.to_datetime(start);
        let slipped = change.offset().to_datetime(start);
        let fix = match settings.period.as_secs() / DAY.as_secs() {
            1 => first.strftime("write --cron '%-M %-H * * *'").to_string(),
            7 => first.strftime("write --cron '%-M %-H * * %a'").to_string().to_lowercase(),
            _ => "use --cron".to_owned(),
        };
        Some(format!(
            "{label} counts a day as 24 hours, so the runs slip from {} to {} when the clocks change on {}: to keep the time of day, {fix}",
            first.strftime("%R"),
            slipped.strftime("%R"),
            zone.to_datetime(change.timestamp()).date(),
        ))
    }

    fn how_to_repeat(&self, settings: &Settings) -> String {
        let period = duration::seconds(settings.period);
        match settings.tasks {
            _ if self.has(Id::Period) => format!("write --every {period}, or add --mode fixedRate"),
            Tasks::Count(count) if self.has(Id::TasksToExecute) => format!(
                "-n counts the runs here, so add --every to repeat; for a run every {count}s, write --every {count} or 'mtimer watch -n {count}'"
            ),
            _ => "add --every 1, or another period".to_owned(),
        }
    }

    /// In MATLAB every property takes a value, and here `true` and `false` are programs.
    fn value_taken_for_command(&self) -> Option<String> {
        let is_switch = |given: &&Assignment| {
            given.property.flag.is_some_and(|flag| flag.operand == Operand::Nothing)
        };
        let switch = &self.assignments.iter().find(is_switch)?.label;
        let [program, next, ..] = &self.words[..] else { return None };
        if !matches!(program.as_bytes(), b"true" | b"false") {
            return None;
        }
        let next = excerpt(next.as_bytes(), 60);
        Some(format!(
            "the command is '{program}', so '{next}' is not run: a switch such as {switch} takes no value"
        ))
    }

    fn format_taken_for_separator(&self, settings: &Settings) -> Option<String> {
        let separator = settings.timestamp.0.as_ref()?.as_bytes();
        let is_format = separator.contains(&b'%')
            || separator.iter().filter(|byte| byte.is_ascii_alphabetic()).count() > 1;
        if !is_format {
            return None;
        }
        let separator = excerpt(separator, 60);
        Some(format!(
            r#"--timestamp takes a separator and no format, so '{separator}' follows each time: for epoch seconds, write the command as 'echo "$(date +%s),$(COMMAND)"'"#
        ))
    }

    /// With several words there is no shell, so these reach the program as arguments.
    fn shell_operator(&self) -> Option<String> {
        let operators = [">", ">>", "2>", "2>>", "&>", "2>&1", "<", "|", "||", "&&"];
        let is_operator =
            |word: &Text| operators.iter().any(|operator| operator.as_bytes() == word.as_bytes());
        let operator = self.words.iter().skip(1).find(|word| is_operator(word))?;
        // Some programs have operators of their own, or pass their words to a shell.
        let program = self.words[0].as_path().file_name()?;
        if ["ssh", "expr", "test", "[", "watch", "adb", "tr", "cut"]
            .iter()
            .any(|own| program == *own)
        {
            return None;
        }
        let typed = |word: &Text| {
            if is_operator(word) {
                word.as_bytes().to_vec()
            } else {
                shell_words([word.as_bytes()])
            }
        };
        let text = self.words.iter().map(typed).collect::<Vec<_>>().join(&b' ');
        let text = printable(shell_words([&text[..]]));
        Some(format!(
            "'{operator}' is passed to the program as an argument, since no shell reads separate words: for one, write -- {text}"
        ))
    }

    /// A warning for each reason why flags have no effect.
    fn idle_flags(&self, settings: &Settings, lifetime: Lifetime) -> Vec<String> {
        let mut warnings = Vec::new();
        let mut warn = |properties: &[Id], why: &str, fix: &str| {
            let labels: Vec<_> = properties.iter().filter_map(|&id| self.label(id)).collect();
            if !labels.is_empty() {
                let verb = if labels.len() == 1 { "has" } else { "have" };
                warnings.push(format!("{} {verb} no effect {why}: {fix}", labels.join(", ")));
            }
        };
        if !settings.repeats() {
            let idle =
                [Id::Period, Id::TasksToExecute, Id::BusyMode, Id::KeepGoing, Id::UntilSuccess];
            warn(&idle, "in singleShot mode, which runs once", &self.how_to_repeat(settings));
        } else if !settings.ticks_while_busy() {
            warn(
                &[Id::BusyMode],
                &format!("in {} mode", settings.mode.word()),
                "use --mode fixedRate",
            );
        }
        if settings.cron.is_none() {
            warn(&[Id::RunNow], "on a timer that starts with a run anyway", "add --cron");
            warn(&[Id::FailFast], "on a timer that stops at a failure anyway", "add --cron");
        }
        if !settings.aligns() {
            warn(&[Id::Align], "unless the mode is fixedRate", "give the period with --every");
        }
        if settings.retries == 0 {
            warn(&[Id::RetryDelay], "without retries", "add --retries N");
        }
        if lifetime == Lifetime::Foreground {
            warn(
                &[Id::AutoDelete],
                "on a foreground timer, which is deleted anyway",
                "add --detach",
            );
        }
        warnings
    }
}
