//! Turns events into messages: errors always, and every event under `--verbose`.

use std::time::Duration;

use crate::timer::event::run_label;
use crate::timer::text::count;
use crate::timer::{Choice, Event, Settings, StopReason, TryEnd};
use crate::when::duration::rough;
use crate::when::{Mono, Now};

/// Errors are told in bursts of this many, and then at one per interval.
const BURST: u32 = 20;
const ERROR_INTERVAL: Duration = Duration::from_secs(10);

#[derive(Default)]
pub struct EventPrinter {
    /// When a full burst of errors may be shown again.
    refilled_at: Mono,
    suppressed: u64,
}

impl EventPrinter {
    pub fn lines_for(&mut self, now: Now, event: &Event, settings: &Settings) -> Vec<String> {
        if settings.verbose {
            let time = settings.zone().to_datetime(now.wall);
            return vec![format!("{} {}", time.strftime("%F %T%.3f"), describe(event))];
        }
        let message = match event {
            Event::Error(_) if !self.allows_error(now.mono) => {
                self.suppressed += 1;
                return Vec::new();
            }
            Event::Error(failure) => Some(failure.message.clone()),
            Event::Stop { outcome, failure: Some(failure), .. }
                if settings.until_success && outcome.reason == StopReason::Done =>
            {
                Some(format!("gave up: {}", failure.message))
            }
            Event::Stop { .. } => None,
            _ => return Vec::new(),
        };
        let suppressed = std::mem::take(&mut self.suppressed);
        let mut lines = Vec::new();
        if suppressed > 0 {
            let errors = count(suppressed, "more error");
            lines.push(format!("{errors} not shown (--verbose and --log have them all)"));
        }
        lines.extend(message);
        lines
    }

    fn allows_error(&mut self, now: Mono) -> bool {
        let allowed = self.refilled_at - now <= ERROR_INTERVAL * (BURST - 1);
        if allowed {
            self.refilled_at = self.refilled_at.max(now) + ERROR_INTERVAL;
        }
        allowed
    }
}

fn describe(event: &Event) -> String {
    match event {
        Event::Start => "started".to_owned(),
        Event::Resume => "resumed".to_owned(),
        Event::Run { task, attempt, late, .. } => {
            format!("{} started, {} late", run_label(*task, *attempt), rough(*late))
        }
        Event::Finish { task, attempt, duration, exit_code, end } => {
            let end = match end {
                TryEnd::Final => String::new(),
                TryEnd::RetryIn(delay) => format!("; trying again in {}", rough(*delay)),
                TryEnd::Interrupted { .. } => "; it was interrupted".to_owned(),
            };
            format!(
                "{} finished after {} with status {exit_code}{end}",
                run_label(*task, *attempt),
                rough(*duration)
            )
        }
        Event::Queue { count: ticks, .. } => format!("queued {}", count(*ticks, "tick")),
        Event::Drop { count: ticks, .. } => format!("dropped {}", count(*ticks, "tick")),
        Event::Skip { count: ticks, cause, .. } => {
            format!("skipped {} ({})", count(*ticks, "tick"), cause.word())
        }
        Event::Change(properties) => {
            let names: Vec<_> = properties.iter().map(|id| id.property().name).collect();
            format!("changed {}", names.join(", "))
        }
        Event::Clock { step, .. } => {
            let way = if step.is_negative() { "back" } else { "forward" };
            format!("the clock was set {way} by {}", rough(step.unsigned_abs()))
        }
        Event::Pause(_) => "paused".to_owned(),
        Event::Unpause { .. } => "no longer paused".to_owned(),
        Event::Lost(run) => format!("{} was lost", run_label(run.number, run.attempt)),
        Event::Gap { count: events } => format!("{} left out", count(*events, "event")),
        Event::Error(failure) => format!("error: {}", failure.message),
        Event::Stop { outcome, runs, dropped, .. } => {
            format!(
                "stopped ({}) with status {}: {}, {dropped} dropped",
                outcome.reason.word(),
                outcome.exit_code,
                count(*runs, "run")
            )
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::timer::outcome::Failure;
    use crate::timer::property::tests::settings;

    #[test]
    fn a_flood_of_errors_is_thinned_and_counted() {
        let mut printer = EventPrinter::default();
        let settings = settings("");
        let start = Now { mono: Mono::default(), wall: jiff::Timestamp::UNIX_EPOCH };
        let error = Event::Error(Failure::busy());
        let told: Vec<_> = (0..=1000)
            .flat_map(|n| {
                printer.lines_for(start + Duration::from_millis(n * 10), &error, &settings)
            })
            .collect();
        assert_eq!(told.len(), 22);
        assert!(told[20].starts_with("980 more errors not shown"), "{}", told[20]);
    }
}
