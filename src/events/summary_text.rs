//! A summary as people read it.

use std::time::Duration;

use super::distribution::Distribution;
use super::summary::Summary;
use crate::layout::{labelled, wrapped};
use crate::timer::text::{count, excerpt, printable};
use crate::when::duration::rough;

pub fn render(summary: &Summary, width: usize) -> String {
    let figures = &summary.figures;
    let mut counts = vec![
        count(figures.runs, "run"),
        format!("{} failed", figures.failed),
        format!("{} dropped", figures.dropped),
    ];
    for (number, what) in [
        (figures.queued, "queued"),
        (figures.retries, "retried"),
        (figures.interrupted, "interrupted"),
        (figures.lost, "lost"),
        (figures.discarded, "discarded"),
        (figures.paused, "paused"),
        (figures.missed, "missed while down"),
    ] {
        if number > 0 {
            counts.push(format!("{number} {what}"));
        }
    }
    let state = match (&summary.state, &summary.stop_reason, summary.exit_code) {
        (Some(state), ..) => state.clone(),
        (None, Some(reason), Some(code)) => {
            format!("stopped ({}), exit status {code}", excerpt(reason, 20))
        }
        (None, Some(reason), None) => format!("stopped ({})", excerpt(reason, 20)),
        (None, None, _) => "no stop in the log: running, or killed".to_owned(),
    };
    let mut error = None;
    if let (Some(time), Some(message)) = (&summary.last_error_time, &summary.last_error) {
        error = Some(format!("{}: {}", to_the_second(time), excerpt(message, 300)));
    }
    let rows = [
        ("state", Some(state)),
        ("since", summary.first_event.as_deref().map(to_the_second)),
        ("last run", summary.last_run.as_deref().map(to_the_second)),
        ("error", error),
        (
            "gaps",
            (figures.gaps > 0)
                .then(|| format!("events are missing in {}", count(figures.gaps, "place"))),
        ),
        ("late", spread(&figures.late)),
        ("duration", spread(&figures.duration)),
    ];

    let mut text =
        wrapped(&format!("{}: {}", printable(&summary.name), counts.join(", ")), 2, width);
    for (label, value) in rows {
        text.extend(value.map(|value| labelled(0, label, &value, width)));
    }
    text.extend(summary.timeline.draw(width).map(|picture| format!("\n{picture}")));
    text
}

/// `2031-05-17T14:30:00.250000+02:00` as `2031-05-17 14:30:00 +02:00`.
fn to_the_second(time: &str) -> String {
    let (whole, rest) = time.split_at_checked(19).unwrap_or((time, ""));
    let offset = rest.trim_start_matches(|c: char| c == '.' || c.is_ascii_digit());
    printable(format!("{} {offset}", whole.replace('T', " ")))
}

fn spread(distribution: &Distribution) -> Option<String> {
    let at = distribution.percentiles()?;
    let [min, p50, p90, p99, max] = [at.min, at.p50, at.p90, at.p99, at.max]
        .map(|seconds| rough(Duration::try_from_secs_f64(seconds).unwrap_or_default()));
    Some(match distribution.count() {
        1 => max,
        2..5 => format!("{min} to {max}"),
        _ => format!("p50 {p50}, p90 {p90}, p99 {p99}, max {max}"),
    })
}
