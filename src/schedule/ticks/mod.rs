//! When ticks come due, in each execution mode and under cron. Whether a tick becomes a run is
//! for the machine to say.

mod absence;
mod clock_steps;
mod passing;
mod resuming;

use std::time::Duration;

use jiff::civil::Time;
use jiff::{SignedDuration, Timestamp};

use super::Start;
use super::backlog::Span;
use super::calendar::Calendar;
use crate::timer::{ExecutionMode, Settings};
use crate::when::{Due, Mono, Now, just_before};
pub use absence::Absence;
use clock_steps::Jump;
pub use resuming::Opening;

/// Less than this between the two clocks is noise, or a leap second.
pub const STEP: SignedDuration = SignedDuration::from_secs(1);

#[derive(Debug, Clone)]
pub struct Ticks {
    mode: ExecutionMode,
    period: Duration,
    /// From Jitter.
    offset: Duration,
    /// The next tick; under cron, the extra run at the start.
    next: Option<Due>,
    /// What `next` is one Period after, once there has been a tick.
    anchor: Option<Due>,
    /// The anchor from before a reboot, until this process has had a tick.
    stored_anchor: Option<Timestamp>,
    started: Mono,
    /// No tick comes before this.
    opens: Due,
    calendar: Option<Calendar>,
    caught_up_to: Option<Timestamp>,
    /// The extra run is one that CatchUp owes.
    is_extra_owed: bool,
    /// How far the start before this one had come, if these ticks follow on from it.
    left_until: Option<Timestamp>,
    seen: Now,
    jump: Option<Jump>,
    has_jumped: bool,
}

impl Ticks {
    /// `now` is the end of StartFcn.
    fn new(settings: &Settings, start: &Start, now: Now) -> Ticks {
        Ticks::with_offset(settings, start, start.offset(settings), now)
    }

    fn with_offset(settings: &Settings, start: &Start, offset: Duration, now: Now) -> Ticks {
        let at = start.at.or(settings.start_at);
        let opens = match at {
            Some(at) => Due::Wall(at.max(now.wall)),
            None => Due::Mono(now.mono + settings.start_delay),
        };
        let mut ticks = Ticks {
            mode: settings.mode,
            period: settings.period,
            offset,
            next: Some(aligned(opens, settings, now).after(offset)),
            anchor: None,
            stored_anchor: None,
            started: now.mono,
            opens,
            calendar: None,
            caught_up_to: if settings.catch_up { start.caught_up_to } else { None },
            is_extra_owed: false,
            left_until: None,
            seen: now,
            jump: None,
            has_jumped: false,
        };
        if let Some(cron) = &settings.cron {
            let mut calendar =
                Calendar::new(cron.clone(), settings.zone().clone(), offset, opens, now);
            ticks.is_extra_owed = missed(&calendar, ticks.caught_up_to, now);
            let extra = settings.run_now || ticks.is_extra_owed;
            // A firing exactly at StartAt counts, unless the extra run stands in for it.
            if let Some(at) = at.filter(|_| !extra) {
                calendar.open_at(Due::Wall(just_before(at)), now);
            }
            ticks.next = extra.then_some(opens);
            ticks.calendar = Some(calendar);
            ticks.leave_out_made(ticks.caught_up_to, settings, now);
        }
        ticks
    }

    /// Unknown while fixedDelay or fixedSpacing waits for a run to end.
    pub fn next(&self) -> Option<Due> {
        self.next.or_else(|| self.calendar.as_ref()?.next().map(Due::Wall))
    }

    /// Whether a run is still to come that CatchUp owes.
    pub fn owes_run(&self) -> bool {
        self.is_extra_owed
    }

    /// Call when the extra run of cron has been taken, or another stands in for it.
    fn forget_extra(&mut self) {
        self.next = None;
        self.caught_up_to = None;
        self.is_extra_owed = false;
    }

    pub fn take_due(&mut self, settings: &Settings, now: Now) -> Option<Span> {
        let Some(first) = self.next else {
            return self.calendar.as_mut()?.take_due(now.wall);
        };
        let late = first.overdue(now)?;
        self.stored_anchor = None;
        if self.calendar.is_some() || self.mode != ExecutionMode::FixedRate {
            self.forget_extra();
            return Some(Span::single(first));
        }
        let since_last = Duration::from_nanos((late.as_nanos() % self.period.as_nanos()) as u64);
        let count = (late.as_nanos() / self.period.as_nanos()) as u64 + 1;
        // From here on the grid follows the monotonic clock, even if it began at a wall time. Its
        // latest point may lie before the boot, where that clock has no times.
        let latest = match now.mono.0.checked_sub(since_last) {
            Some(mono) => Due::Mono(Mono(mono)),
            None => Due::Wall(now.wall).before(since_last),
        };
        let span = Span { first, last: if count == 1 { first } else { latest }, count };
        if self.jump.is_some() && matches!(first, Due::Wall(_)) && !settings.aligns() {
            // The clock has jumped over the awaited time, so the grid begins again.
            self.go_on_from(Due::Mono(now.mono));
            return Some(if self.left_until.is_some() { span } else { Span::single(first) });
        }
        self.anchor = Some(latest);
        self.next = Some(Due::Mono(now.mono + (self.period - since_last)));
        Some(span)
    }

    /// Only fixedRate and cron know their next tick before this one has been run.
    pub fn pass_over_due(&mut self, settings: &Settings, now: Now) {
        if self.calendar.is_some() || self.mode == ExecutionMode::FixedRate {
            self.take_due(settings, now);
        }
    }

    /// The due time of the second tick in `span`.
    pub fn second_of(&self, span: Span, now: Now) -> Due {
        let second = match &self.calendar {
            Some(calendar) => calendar.after(span.first.wall(now)).map_or(span.last, Due::Wall),
            None => span.first.after(self.period),
        };
        // The Period or the expression may have changed since.
        if second.wall(now) < span.last.wall(now) { second } else { span.last }
    }

    pub fn task_ended(&mut self, started: Mono, now: Now) {
        match self.mode {
            _ if self.calendar.is_some() => {}
            ExecutionMode::FixedDelay => self.count_from(Due::Mono(started), now),
            ExecutionMode::FixedSpacing => self.count_from(Due::Mono(now.mono), now),
            ExecutionMode::SingleShot | ExecutionMode::FixedRate => {}
        }
    }

    pub fn change(&mut self, settings: &Settings, now: Now) {
        if let (Some(calendar), Some(cron)) = (&mut self.calendar, &settings.cron) {
            calendar.change(cron, settings.zone(), now);
        }
        if std::mem::replace(&mut self.period, settings.period) == settings.period {
            return;
        }
        let (Some(anchor), Some(_)) = (self.anchor, self.next) else { return };
        if settings.aligns() {
            self.next = Some(aligned(Due::Mono(now.mono), settings, now).after(self.offset));
            self.anchor = self.next.map(|next| next.before(self.period));
            return;
        }
        self.count_from(anchor, now);
        // Points of the new grid that lie in the past were never ticks, so only the latest is due.
        let elapsed = anchor.overdue(now).unwrap_or_default();
        if self.mode == ExecutionMode::FixedRate && elapsed > self.period {
            self.next = Some(Due::Mono(self.latest_grid_point(now, elapsed)));
        }
    }

    fn count_from(&mut self, anchor: Due, now: Now) {
        let next = anchor.after(self.period);
        self.anchor = Some(anchor);
        self.next = Some(if next.overdue(now).is_some() { Due::Mono(now.mono) } else { next });
    }

    /// The latest point up to now on a grid that began `elapsed` ago.
    fn latest_grid_point(&self, now: Now, elapsed: Duration) -> Mono {
        let since = Duration::from_nanos((elapsed.as_nanos() % self.period.as_nanos()) as u64);
        Mono(now.mono.0.saturating_sub(since))
    }
}

/// With Align, the first local time from `earliest` on that is a whole multiple of Period since
/// midnight.
fn aligned(earliest: Due, settings: &Settings, now: Now) -> Due {
    if !settings.aligns() {
        return earliest;
    }
    let from = earliest.wall(now);
    let zone = settings.zone();
    let period = settings.period.as_nanos();
    let since_midnight =
        zone.to_datetime(from).time().duration_since(Time::midnight()).unsigned_abs();
    let wait = (period - since_midnight.as_nanos() % period) % period;
    let first = Due::Wall(from).after(Duration::from_nanos(wait as u64)).wall(now);
    // If the clocks change meanwhile, that local time comes sooner or later.
    let on_the_face = first.checked_sub(zone.to_offset(first).duration_since(zone.to_offset(from)));
    Due::Wall(
        on_the_face
            .ok()
            .filter(|&time| zone.to_offset(time) == zone.to_offset(first))
            .unwrap_or(first),
    )
}

fn missed(calendar: &Calendar, caught_up_to: Option<Timestamp>, now: Now) -> bool {
    caught_up_to
        .and_then(|caught_up_to| calendar.after(caught_up_to))
        .is_some_and(|firing| firing <= now.wall)
}
