//! A summary as people read it.

use std::time::Duration;

use super::distribution::Distribution;
use super::summary::Summary;
use crate::timer::text::count;
use crate::timer::text::{excerpt, printable};
use crate::when::duration::rough;

const LABEL_WIDTH: usize = 10;

/// `state` says how the timer is now, if more is known about that than the log holds.
pub fn render(summary: &Summary, state: Option<&str>, width: usize) -> String {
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
    ] {
        counts.extend((number > 0).then(|| format!("{number} {what}")));
    }
    let stopped = summary.stop_reason.as_ref().map(|reason| {
        let status = summary.exit_code.map(|code| format!(", exit status {code}"));
        format!("stopped ({}){}", excerpt(reason, 20), status.unwrap_or_default())
    });
    let rows = [
        (
            "state",
            state
                .map(str::to_owned)
                .or(stopped)
                .or(Some("no stop in the log: running, or killed".to_owned())),
        ),
        ("since", summary.first_event.as_deref().map(to_the_second)),
        ("last run", summary.last_run.as_deref().map(to_the_second)),
        ("error", summary.last_error.as_ref().map(|message| excerpt(message, 300))),
        ("late", spread(&figures.late)),
        ("duration", spread(&figures.duration)),
    ];

    let mut text =
        wrapped(&format!("{}: {}", printable(&summary.name), counts.join(", ")), 2, width);
    for (label, value) in rows {
        text.extend(
            value.map(|value| wrapped(&format!("{label:LABEL_WIDTH$}{value}"), LABEL_WIDTH, width)),
        );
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
    let [p50, p90, p99, max] = [at.p50, at.p90, at.p99, at.max]
        .map(|seconds| rough(Duration::try_from_secs_f64(seconds).unwrap_or_default()));
    Some(format!("p50 {p50}, p90 {p90}, p99 {p99}, max {max}"))
}

/// Breaks at spaces to fit `width`, and indents the rows after the first.
pub(super) fn wrapped(text: &str, indent: usize, width: usize) -> String {
    let continuation = " ".repeat(indent);
    textwrap::fill(text, textwrap::Options::new(width).subsequent_indent(&continuation)) + "\n"
}
