//! The countdown shown between runs.
//!
//! It is drawn on the row *below* the cursor, and the cursor is put back. A command that ended
//! without a newline, or with a carriage return, so keeps its row and carries on where it was.

use std::io::{self, IsTerminal};
use std::time::Duration;

use nix::sys::signal::Signal;
use textwrap::core::display_width;

use super::Sink;
use crate::layout::{DIM, clipped};
use crate::sys::{pipe, signals, terminal};
use crate::timer::text::excerpt;
use crate::timer::{Settings, Status};
use crate::when::duration::rough;
use crate::when::{Due, Mono, Now};

/// For a shorter wait the line would only flicker.
const MIN_WAIT: Duration = Duration::from_millis(150);
/// Inserts a space and takes it out again. That changes nothing, except to carry out the wrap
/// that is pending after a full row, which any cursor movement would cancel.
const SETTLE_WRAP: &str = "\x1b[4h \x1b[4l\x08\x1b[P";
/// Down a row in the same column, scrolling if need be, and up again.
const MAKE_ROOM: &str = "\x1bD\x1b[A";
/// It erases all the rows below, since a window that has shrunk may have wrapped the line.
const ENTER: &str = "\x1b7\x1b[B\r\x1b[J";
const LEAVE: &str = "\x1b8";

/// A command is cut to fit, but not to less than this.
const SHORTEST_COMMAND: usize = 12;

pub struct StatusLine {
    dim: bool,
    shown: Option<String>,
    typed_ahead: u64,
}

impl StatusLine {
    /// There is no status line where another process may be writing to the same terminal: behind
    /// a pipe, or in the script that started mtimer with `&` (which an ignored SIGINT gives away).
    pub fn if_suitable() -> Option<StatusLine> {
        let suitable = io::stderr().is_terminal()
            && terminal::understands_escapes()
            && std::env::var_os("MTIMER_EVENT").is_none()
            && !terminal::output_has_reader()
            && !signals::is_ignored(Signal::SIGINT);
        let dim = terminal::allows_colour();
        suitable.then_some(StatusLine { dim, shown: None, typed_ahead: 0 })
    }

    pub(super) fn show(
        &mut self,
        sink: &mut Sink,
        now: Now,
        status: &Status,
        settings: &Settings,
    ) -> Option<Mono> {
        let end = match status.pause() {
            Some(pause) => pause.until,
            None => status.next_run,
        };
        let wait = end.map(|end| Due::Wall(end).remaining(now));
        let is_worth_showing = match wait {
            Some(wait) => self.shown.is_some() || wait >= MIN_WAIT,
            None => status.pause().is_some(),
        };
        if settings.quiet || !is_worth_showing {
            self.hide(sink);
            return None;
        }
        let wait = wait.unwrap_or_default();
        let unit = Duration::from_secs(if wait > Duration::from_secs(3600) { 60 } else { 1 });
        let units = wait.as_nanos().div_ceil(unit.as_nanos()).max(1) as u32;
        if !terminal::is_foreground(io::stderr()) {
            // `fg` sends a running job no signal, so this has to be looked at again.
            self.shown = None;
            return io::stderr().is_terminal().then(|| now.mono + Duration::from_secs(1));
        }
        if sink.is_stalled() {
            // The terminal is paused, and countdowns would only pile up.
            return Some(now.mono + Duration::from_secs(1));
        }
        // The last column is left free, so that the line never wraps.
        let width = terminal::width(io::stderr()).unwrap_or(80).saturating_sub(1);
        let text = compose(status, settings, unit * units, width);
        if self.shown.as_ref() != Some(&text) {
            let leftover = self.under_cursor();
            let settle = if self.shown.is_none() { SETTLE_WRAP } else { leftover };
            let style = if self.dim { format!("{}{DIM}", anstyle::Reset) } else { String::new() };
            // Restoring the cursor also restores the style that the command left.
            sink.write(format!("{settle}{MAKE_ROOM}{ENTER}{style}{text}{LEAVE}").as_bytes());
            self.shown = Some(text);
        }
        (units > 1).then(|| now.mono + wait.saturating_sub(unit * (units - 1)))
    }

    pub(super) fn hide(&mut self, sink: &mut Sink) {
        if self.shown.take().is_some() {
            sink.write(format!("{}{MAKE_ROOM}{ENTER}{LEAVE}", self.under_cursor()).as_bytes());
        }
    }

    /// Erases the line from the cursor's own row, if Enter has been pressed since it was drawn.
    fn under_cursor(&mut self) -> &'static str {
        let before = std::mem::replace(&mut self.typed_ahead, pipe::unread(io::stderr()));
        if self.typed_ahead > before { "\x1b[K" } else { "" }
    }
}

/// The longest wording that fits.
fn compose(status: &Status, settings: &Settings, wait: Duration, width: usize) -> String {
    let wait = rough(wait);
    let wordings = match status.pause() {
        Some(pause) if pause.until.is_some() => {
            vec![format!("mtimer: paused, {wait} left"), "paused".to_owned()]
        }
        Some(_) => {
            let resume = settings.name.in_command("resume");
            vec![format!("mtimer: paused until {resume}"), "paused".to_owned()]
        }
        None if status.tasks_executed == 0 => before_first_run(status, settings, &wait, width),
        None => between_runs(status, settings, &wait),
    };
    wordings.into_iter().find(|text| display_width(text) <= width).unwrap_or_default()
}

/// `mtimer: runs ./tea at 14:55, in 24m 59s`.
fn before_first_run(status: &Status, settings: &Settings, wait: &str, width: usize) -> Vec<String> {
    let mut wordings = Vec::new();
    if let (Some(command), Some(time)) = (&settings.timer_fcn, status.next_run) {
        let when = format!(" at {}, in {wait}", settings.zone().to_datetime(time).strftime("%R"));
        let room = width.saturating_sub("mtimer: runs ".len() + when.len());
        let command = clipped(&excerpt(command.to_bytes(), 200), room.max(SHORTEST_COMMAND));
        wordings.push(format!("mtimer: runs {command}{when}"));
    }
    wordings.extend([format!("runs in {wait}"), wait.to_owned()]);
    wordings
}

fn between_runs(status: &Status, settings: &Settings, wait: &str) -> Vec<String> {
    let progress = settings.planned_tasks().progress(status.tasks_executed);
    let runs = if ["1", "1/1"].contains(&&*progress) { "run" } else { "runs" };
    let dropped = match status.tasks_dropped {
        0 => String::new(),
        dropped => format!(", {dropped} dropped"),
    };
    let failed = match status.tasks_failed() {
        0 => String::new(),
        failed => format!(", {failed} failed"),
    };
    vec![
        format!("mtimer: {progress} {runs}{failed}{dropped}, next in {wait}"),
        format!("{progress} {runs}{failed}{dropped}, in {wait}"),
        format!("{progress}{failed}, in {wait}"),
        format!("{progress}, in {wait}"),
        wait.to_owned(),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::timer::{ExecutionMode, Tasks};

    #[test]
    fn the_wording_shrinks_with_the_terminal() {
        let status = Status { tasks_executed: 3, tasks_dropped: 1, ..Status::default() };
        let endless = Settings { mode: ExecutionMode::FixedRate, ..Settings::default() };
        let five = Settings { tasks: Tasks::Count(5), ..endless.clone() };
        let at = |width| compose(&status, &five, Duration::from_secs(90), width);
        assert_eq!(at(79), "mtimer: 3/5 runs, 1 dropped, next in 1m 30s");
        assert_eq!(at(19), "3/5, in 1m 30s");
        assert!((0..80).all(|width| at(width).len() <= width));

        let details = Some(crate::timer::status::Details { tasks_failed: 2, ..Default::default() });
        let failing = Status { tasks_executed: 6, details, ..Status::default() };
        let line = compose(&failing, &endless, Duration::from_secs(1), 79);
        assert_eq!(line, "mtimer: 6 runs, 2 failed, next in 1s");
    }
}
