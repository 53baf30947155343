//! Checks that a line makes sense as an event, and reads its numbers.

use jiff::Timestamp;

use super::line::{EventKind, Line};
use crate::timer::text::excerpt;

/// No real duration is longer; a limit keeps the arithmetic in range.
const MAX_SECONDS: f64 = 1e10;
/// No real name or time is longer.
const MAX_NAME_LENGTH: usize = 256;

/// A line's time, and its lateness or duration, in microseconds.
#[derive(Clone, Copy)]
pub struct Measured {
    pub time: i64,
    pub span: u64,
}

impl Measured {
    pub fn time(&self) -> Timestamp {
        Timestamp::from_microsecond(self.time).unwrap_or_default()
    }

    /// The error says why the line makes no sense as an event.
    pub fn from(line: &Line) -> Result<Measured, String> {
        let missing = |field: &str| format!("it has no \"{field}\"");
        let seconds = match line.event {
            EventKind::Unknown => {
                return Err("its \"event\" is of a kind that this mtimer doesn't know".to_owned());
            }
            EventKind::Run => line.late.ok_or_else(|| missing("late"))?,
            EventKind::Finish if line.exit_code.is_none() => return Err(missing("exit_code")),
            EventKind::Finish => line.duration.ok_or_else(|| missing("duration"))?,
            _ => 0.0,
        };
        let time = line.time.parse::<Timestamp>().ok();
        let Some(time) = time.filter(|_| line.time.len() <= MAX_NAME_LENGTH) else {
            return Err(format!(
                "its \"time\", {}, is not RFC 3339 with an offset",
                excerpt(&*line.time, 40)
            ));
        };
        if line.name.len() > MAX_NAME_LENGTH {
            return Err("its \"name\" is too long for a timer's".to_owned());
        }
        if !(0.0..MAX_SECONDS).contains(&seconds) {
            return Err(format!("{seconds:e} is no real number of seconds"));
        }
        Ok(Measured { time: time.as_microsecond(), span: (seconds * 1e6).round() as u64 })
    }
}
