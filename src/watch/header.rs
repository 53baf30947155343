//! The words of the header: the schedule and the command on the left, and the runs on the right.

use std::time::{Duration, Instant};

use jiff::Timestamp;
use textwrap::core::display_width;

use crate::layout::clipped;
use crate::timer::outcome::code;
use crate::timer::text::excerpt;
use crate::timer::{ExecutionMode, Settings};
use crate::when::duration::rough;

/// A shorter run is not shown as running, since the word would only flicker.
const NOTICEABLE: Duration = Duration::from_millis(250);
/// In a narrow window, the title keeps this many columns before the right side gets any.
const LEAST_TITLE: usize = 16;

#[derive(Default)]
pub struct Header {
    pub title: String,
    /// When the first run is due, while that is still to come.
    pub first_run: Option<String>,
    pub running_since: Option<Instant>,
    pub last_run: Option<LastRun>,
    /// The latest message, until the next run has ended.
    pub notice: Option<String>,
    pub awaits_key: bool,
    pub is_paused: bool,
}

#[derive(Debug, Clone, PartialEq, Eq)]
pub struct LastRun {
    pub ending: Ending,
    pub duration: Duration,
    /// The time of day at which it ended.
    pub at: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Ending {
    Succeeded,
    Failed(u8),
    TimedOut,
}

impl Ending {
    pub fn of(exit_code: u8, duration: Duration, settings: &Settings) -> Ending {
        match exit_code {
            0 => Ending::Succeeded,
            code::TIMED_OUT if settings.timeout.is_some_and(|limit| duration >= limit) => {
                Ending::TimedOut
            }
            _ => Ending::Failed(exit_code),
        }
    }
}

impl LastRun {
    /// `ok`, `exit 3` or `timed out`.
    fn word(&self) -> String {
        match self.ending {
            Ending::Succeeded => "ok".to_owned(),
            Ending::Failed(code) => format!("exit {code}"),
            Ending::TimedOut => "timed out".to_owned(),
        }
    }

    /// `ok in 12ms at 14:30:05`.
    pub fn in_words(&self) -> String {
        let millis = Duration::from_millis(self.duration.as_millis().max(1) as u64);
        format!("{} in {} at {}", self.word(), rough(millis), self.at)
    }
}

impl Header {
    /// How long the run has been going, once that is worth showing.
    pub fn running_for(&self, now: Instant) -> Option<Duration> {
        self.running_since.map(|since| now - since).filter(|&time| time >= NOTICEABLE)
    }

    /// How long it is until the header changes by itself. Between runs it never does.
    pub fn next_change(&self, now: Instant) -> Option<Duration> {
        let running_for = now - self.running_since?;
        if running_for < NOTICEABLE {
            return Some(NOTICEABLE - running_for);
        }
        Some(Duration::from_secs(running_for.as_secs() + 1) - running_for)
    }

    /// The left and the right side, which together fit in `width`.
    pub fn sides(&self, now: Instant, width: usize) -> (String, String) {
        let wordings = self.wordings(now);
        let room = width.saturating_sub(display_width(&self.title).min(LEAST_TITLE) + 2);
        let fitting = wordings.iter().find(|wording| wording.len() <= room);
        let right = fitting.or(wordings.last()).cloned().unwrap_or_default();
        match width.saturating_sub(right.len() + 2) {
            0..4 => (String::new(), right),
            room => (clipped(&self.title, room), right),
        }
    }

    /// The ways to tell of the runs, longest first. They are all ASCII.
    fn wordings(&self, now: Instant) -> Vec<String> {
        let running = self.running_for(now).map(|time| match time.as_secs() {
            0 => "running".to_owned(),
            seconds => format!("running for {}", rough(Duration::from_secs(seconds))),
        });
        match (running, &self.last_run, &self.first_run) {
            (Some(running), Some(last), _) => {
                vec![format!("{running}, last {}", last.in_words()), running]
            }
            (Some(running), None, _) => vec![running],
            (None, Some(last), _) => vec![last.in_words(), last.word()],
            (None, None, Some(time)) => vec![format!("first run at {time}"), time.clone()],
            (None, None, None) => Vec::new(),
        }
    }
}

/// `Every 2s: df -h`. It holds nothing that a terminal would act on.
pub fn title(settings: &Settings, in_place_of_command: Option<&str>) -> String {
    let schedule = match (&settings.cron, settings.mode) {
        (Some(cron), _) => format!("Cron {}", excerpt(cron.as_str(), 100)),
        (None, ExecutionMode::SingleShot) => "Once".to_owned(),
        (None, _) => format!("Every {}", rough(settings.period)),
    };
    let command = match (in_place_of_command, &settings.timer_fcn) {
        (Some(title), _) => title.into(),
        (None, Some(command)) => command.to_bytes(),
        (None, None) => Vec::new(),
    };
    format!("{schedule}: {}", excerpt(command, 1000))
}

pub fn clock(time: Timestamp, settings: &Settings) -> String {
    settings.zone().to_datetime(time).strftime("%T").to_string()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_header_shrinks_with_the_window_and_wakes_only_during_a_run() {
        let now = Instant::now();
        let ending = Ending::Failed(3);
        let duration = Duration::from_micros(12_345);
        let mut header = Header {
            title: "Every 2s: ls -l /tmp | tail".to_owned(),
            last_run: Some(LastRun { ending, duration, at: "14:30:05".to_owned() }),
            ..Header::default()
        };
        assert_eq!(header.sides(now, 80).1, "exit 3 in 12ms at 14:30:05");
        assert_eq!(header.sides(now, 24), ("Every 2s: ls ...".to_owned(), "exit 3".to_owned()));
        assert_eq!(header.next_change(now), None);

        header.running_since = Some(now);
        let later = now + Duration::from_millis(3400);
        assert_eq!(header.sides(later, 80).1, "running for 3s, last exit 3 in 12ms at 14:30:05");
        assert_eq!(header.next_change(later), Some(Duration::from_millis(600)));
    }
}
