//! The health of timers in Prometheus's text format. Dashboards read it, so only add to it.

use std::fmt::Write;

use jiff::Timestamp;

use super::{Health, HealthReport};

/// The name after `mtimer_`, the help, and the value. Every timer has every metric, since an alert
/// on a missing one would never fire.
type Metric = (&'static str, &'static str, fn(&HealthReport) -> f64);

#[rustfmt::skip]
const METRICS: [Metric; 12] = [
    ("healthy", "1 unless the timer is failing, lost, stuck or overdue.", |timer| (timer.health() == Health::Ok).into()),
    ("running", "1 while the timer is running.", |timer| timer.status.running.into()),
    ("runs_total", "Runs begun since the timer was started.", |timer| timer.status.tasks_executed as f64),
    ("failures_total", "Runs that have failed since then.", |timer| timer.status.tasks_failed() as f64),
    ("dropped_ticks_total", "Ticks dropped since then.", |timer| timer.status.tasks_dropped as f64),
    ("last_exit_code", "The status of the latest run that ended by itself, or 0.", |timer| timer.status.results().last_exit_code.unwrap_or(0).into()),
    ("last_run_timestamp_seconds", "When the latest run began, or 0.", |timer| seconds(timer.status.results().last_run)),
    ("last_success_timestamp_seconds", "When a run last succeeded, or 0.", |timer| seconds(timer.status.results().last_success)),
    ("last_failure_timestamp_seconds", "When the latest failure came, or 0.", |timer| seconds(timer.status.results().last_failure)),
    ("next_run_timestamp_seconds", "When the next tick is due, or 0.", |timer| seconds(timer.status.next_run)),
    ("paused", "1 while the timer is paused.", |timer| timer.status.pause().is_some().into()),
    ("last_duration_seconds", "How long the latest finished run took, or 0.", |timer| timer.status.results().last_duration.unwrap_or_default().as_micros() as f64 / 1e6),
];

fn seconds(time: Option<Timestamp>) -> f64 {
    time.map_or(0.0, |time| time.as_millisecond() as f64 / 1e3)
}

pub fn render(timers: &[HealthReport]) -> String {
    let mut text = String::new();
    let mut family = |name: &str, help: &str, samples: Vec<(String, f64)>| {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        let _ = writeln!(text, "# HELP mtimer_{name} {help}\n# TYPE mtimer_{name} {kind}");
        for (labels, value) in samples {
            let _ = writeln!(text, "mtimer_{name}{{{labels}}} {value}");
        }
    };
    for (name, help, value) in METRICS {
        family(name, help, timers.iter().map(|timer| (labels(timer), value(timer))).collect());
    }
    let states = timers.iter().flat_map(|timer| {
        Health::ALL.map(|health| {
            (
                format!("{},health=\"{}\"", labels(timer), health.word()),
                (timer.health() == health).into(),
            )
        })
    });
    family("health", "1 for the state that the timer is in.", states.collect());
    text
}

/// A name has no control characters, so these two are all that need escaping.
fn labels(timer: &HealthReport) -> String {
    format!("name=\"{}\"", timer.settings.name.as_str().replace('\\', "\\\\").replace('"', "\\\""))
}
