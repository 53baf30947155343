//! One line of the event log. This is a released format: add fields, but never change one.

use std::borrow::Cow;
use std::time::Duration;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::timer::{Choice, Event, Settings, TryEnd};
use crate::when::zone::rfc3339_micros;

/// No event is longer, so a reader skips a line that is.
pub const MAX_LINE_BYTES: u64 = 1 << 20;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum EventKind {
    Start,
    Run,
    Finish,
    Queue,
    Drop,
    Error,
    Lost,
    Gap,
    Stop,
    Pause,
    Unpause,
    Skip,
    Change,
    Clock,
    /// These two come only with `--json`, and say nothing about the timer.
    Output,
    Message,
    /// From a later release.
    #[default]
    #[serde(other)]
    Unknown,
}

/// Defines the line with the fields that only some events have, which are left out when absent.
macro_rules! line_with {
    ($($field:ident: $type:ty),+) => {
        #[derive(Debug, Default, Serialize, Deserialize)]
        pub struct Line<'a> {
            #[serde(borrow)]
            pub time: Cow<'a, str>,
            #[serde(borrow)]
            pub name: Cow<'a, str>,
            pub event: EventKind,
            $(#[serde(skip_serializing_if = "Option::is_none")] pub $field: Option<$type>),+
        }
    };
}

line_with! {
    task: u64, attempt: u64, scheduled: String, late: f64, duration: f64, count: u64,
    reason: String, error_id: String, message: String, exit_code: i64, retry_in: f64,
    interrupted: bool, triggered: bool, resumed: bool, runs: u64, dropped: u64, discarded: u64,
    since: String, until: String, cause: String, cut_off: bool, callback: String,
    properties: Vec<String>, step: f64, uptime: f64, ticks: u64
}

/// How many events `lines` stand for. A `gap` event stands for those that it counts.
pub fn count_events(lines: &[u8]) -> u64 {
    let mut total: u64 = 0;
    for text in lines.split(|&byte| byte == b'\n') {
        let Ok(line) = serde_json::from_slice::<Line>(text) else { continue };
        let count = if line.event == EventKind::Gap { line.count.unwrap_or(0) } else { 1 };
        total = total.saturating_add(count);
    }
    total
}

/// `ticks` is how many the timer has reported, with those of this event. It is written only where it
/// has grown, and at a start and a stop.
pub fn write(
    buffer: &mut Vec<u8>,
    time: Timestamp,
    event: &Event,
    ticks: u64,
    settings: &Settings,
) {
    let has_ticks =
        event.ticks() > 0 || matches!(event, Event::Start | Event::Resume | Event::Stop { .. });
    let text = |time: Timestamp| rfc3339_micros(time, settings.zone());
    let seconds = |span: &Duration| Some(span.as_micros() as f64 / 1e6);
    let base = |event| Line {
        time: text(time).into(),
        name: settings.name.as_str().into(),
        event,
        ticks: has_ticks.then_some(ticks),
        ..Line::default()
    };
    let line = match event {
        Event::Start => base(EventKind::Start),
        Event::Resume => Line { resumed: Some(true), ..base(EventKind::Start) },
        Event::Run { task, attempt, scheduled, late, triggered } => Line {
            triggered: triggered.then_some(true),
            task: Some(*task),
            attempt: Some(*attempt),
            scheduled: Some(text(*scheduled)),
            late: seconds(late),
            ..base(EventKind::Run)
        },
        Event::Finish { task, attempt, duration, exit_code, end } => Line {
            task: Some(*task),
            attempt: Some(*attempt),
            duration: seconds(duration),
            exit_code: Some((*exit_code).into()),
            retry_in: if let TryEnd::RetryIn(delay) = end { seconds(delay) } else { None },
            interrupted: matches!(end, TryEnd::Interrupted { .. }).then_some(true),
            cut_off: if let TryEnd::Interrupted { counts_as_lost } = end {
                Some(*counts_as_lost)
            } else {
                None
            },
            ..base(EventKind::Finish)
        },
        Event::Queue { scheduled, count } => Line {
            scheduled: Some(text(*scheduled)),
            count: Some(*count),
            ..base(EventKind::Queue)
        },
        Event::Drop { scheduled, count, cause } | Event::Skip { scheduled, count, cause } => Line {
            scheduled: Some(text(*scheduled)),
            count: Some(*count),
            cause: Some(cause.word().into()),
            ..base(if matches!(event, Event::Drop { .. }) {
                EventKind::Drop
            } else {
                EventKind::Skip
            })
        },
        Event::Change(properties) => Line {
            properties: Some(properties.iter().map(|id| id.property().name.into()).collect()),
            ..base(EventKind::Change)
        },
        Event::Clock { step, uptime } => Line {
            step: Some(step.as_micros() as f64 / 1e6),
            uptime: seconds(uptime),
            ..base(EventKind::Clock)
        },
        Event::Lost(run) => Line {
            task: Some(run.number),
            attempt: Some(run.attempt),
            scheduled: Some(text(run.scheduled)),
            ..base(EventKind::Lost)
        },
        Event::Pause(pause) => Line {
            since: Some(text(pause.since)),
            until: pause.until.map(text),
            ..base(EventKind::Pause)
        },
        Event::Unpause { at } => Line { until: Some(text(*at)), ..base(EventKind::Unpause) },
        Event::Gap { count } => Line { count: Some(*count), ..base(EventKind::Gap) },
        Event::Error(failure) => Line {
            error_id: Some(failure.id.word().into()),
            message: Some(failure.message.clone()),
            exit_code: Some(failure.exit_code.into()),
            callback: failure.callback.map(|callback| callback.word().into()),
            ..base(EventKind::Error)
        },
        Event::Stop { outcome, failure, runs, dropped, discarded } => Line {
            reason: Some(outcome.reason.word().into()),
            message: failure.as_ref().map(|failure| failure.message.clone()),
            exit_code: Some(outcome.exit_code.into()),
            runs: Some(*runs),
            dropped: Some(*dropped),
            discarded: Some(*discarded),
            ..base(EventKind::Stop)
        },
    };
    // Writing strings and numbers to memory can't fail.
    let _ = serde_json::to_writer(&mut *buffer, &line);
    buffer.push(b'\n');
}
