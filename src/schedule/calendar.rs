//! The ticks of a cron expression, under a wall clock that may be stepped either way.

use std::collections::VecDeque;
use std::ops::RangeInclusive;
use std::time::Duration;

use jiff::tz::TimeZone;
use jiff::{SignedDuration, Timestamp};

use super::backlog::Span;
use super::jitter;
use crate::when::cron::Cron;
use crate::when::{Due, Mono, Now};

/// Counting the firings in a longer absence would itself hold the timer up.
const MAX_COUNTED: u64 = 100_000;
/// As in Debian's cron, a larger step of the clock counts as a correction.
pub const CORRECTION: SignedDuration = SignedDuration::from_hours(3);
/// A machine with no battery clock learns the time within this long after its start.
pub const JUST_STARTED: Duration = Duration::from_secs(600);
const STRETCHES_KEPT: usize = 8;

#[derive(Debug, Clone)]
pub struct Calendar {
    cron: Cron,
    /// Its expressions with a fixed time, and those that follow real time.
    parts: [Cron; 2],
    zone: TimeZone,
    offset: Duration,
    started: Mono,
    /// Nothing fires at or before this.
    opens: Due,
    next: Option<Timestamp>,
    /// `next` is the first firing after this.
    aimed_from: Timestamp,
    /// Stretches of wall time whose firings have happened. A step begins a new one, so the
    /// times that it jumped over can still fire if the clock comes back.
    fired: VecDeque<RangeInclusive<Timestamp>>,
    stepped: bool,
}

impl Calendar {
    pub fn new(cron: Cron, zone: TimeZone, offset: Duration, opens: Due, now: Now) -> Calendar {
        let mut calendar = Calendar {
            parts: cron.fixed_and_real_time(),
            cron,
            zone,
            offset,
            started: now.mono,
            opens,
            next: None,
            aimed_from: now.wall,
            fired: VecDeque::new(),
            stepped: true,
        };
        calendar.aim(now);
        calendar
    }

    pub fn next(&self) -> Option<Timestamp> {
        self.next
    }

    /// The first firing strictly after `time`.
    pub fn after(&self, time: Timestamp) -> Option<Timestamp> {
        jitter::firing_after(&self.cron, &self.zone, self.offset, time)
    }

    /// Nothing is to fire at or before `opens`.
    pub fn open_at(&mut self, opens: Due, now: Now) {
        self.opens = opens;
        self.aim(now);
    }

    /// The firings up to this time have happened, or were never this timer's.
    pub fn accounted_for(&self) -> Timestamp {
        self.aimed_from
    }

    pub fn change(&mut self, cron: &Cron, zone: &TimeZone, now: Now) {
        if *cron == self.cron && zone.iana_name() == self.zone.iana_name() {
            return self.follow_new_rules(zone, now);
        }
        self.cron = cron.clone();
        self.zone = zone.clone();
        self.parts = cron.fixed_and_real_time();
        self.fired.clear();
        self.stepped = true;
        self.aim(now);
    }

    /// The zone's file has changed, which is only noticed now. If the awaited firing has thereby
    /// moved into the past, it is due at once, so that no day goes without its run.
    fn follow_new_rules(&mut self, zone: &TimeZone, now: Now) {
        if *zone != self.zone {
            self.zone = zone.clone();
            self.next = self.unfired_after(self.aimed_from.min(now.wall).max(self.opens.wall(now)));
        }
    }

    /// Returns true if the clock turns out to have been wrong since the start.
    pub fn stepped_forward(&mut self, step: SignedDuration, now: Now) -> bool {
        self.stepped = true;
        step > CORRECTION && self.fired.is_empty() && now.mono - self.started < JUST_STARTED
    }

    /// `expected` is what the wall clock would show without the step.
    pub fn stepped_back(&mut self, expected: Timestamp, now: Now) {
        self.stepped = true;
        let wait = self.next.map(|next| next.duration_since(expected).max(SignedDuration::ZERO));
        self.aim(now);
        // A job that follows real time may fire at a wall time again, but no sooner than it
        // would have fired anyway. A small step therefore repeats nothing.
        if let Some(stretch) = self.next.and_then(|next| self.stretch_of(next)) {
            let anyway = wait
                .and_then(|wait| now.wall.checked_add(wait - SignedDuration::from_millis(1)).ok());
            self.next = self
                .unfired_after(anyway.unwrap_or(Timestamp::MAX).clamp(now.wall, *stretch.end()));
        }
    }

    /// Takes the firings up to and including `time`.
    pub fn take_due(&mut self, time: Timestamp) -> Option<Span> {
        let first = self.next.filter(|&next| next <= time)?;
        let mut last = first;
        let mut count = 1;
        self.next = self.unfired_after(first);
        while let Some(next) = self.next.filter(|&next| next <= time) {
            last = next;
            count += 1;
            self.next = self.unfired_after(if count < MAX_COUNTED { next } else { time });
        }
        match self.fired.back_mut() {
            Some(stretch) if !self.stepped => *stretch = *stretch.start()..=last,
            _ => {
                if self.fired.len() == STRETCHES_KEPT {
                    self.fired.pop_front();
                }
                self.fired.push_back(last..=last);
            }
        }
        self.stepped = false;
        self.aimed_from = time;
        Some(Span { first: Due::Wall(first), last: Due::Wall(last), count })
    }

    fn aim(&mut self, now: Now) {
        self.aim_after(now.wall, now);
    }

    /// Like `aim_after`, for a `time` before this start. Only a delay that is still running holds.
    pub fn go_back_to(&mut self, time: Timestamp, now: Now) {
        if self.opens.overdue(now).is_some() {
            self.opens = Due::Wall(time);
        }
        self.aim_after(time, now);
    }

    /// Makes the next firing the first after `time`, even if that is past.
    pub fn aim_after(&mut self, time: Timestamp, now: Now) {
        self.aimed_from = time.max(self.opens.wall(now));
        self.next = self.unfired_after(self.aimed_from);
    }

    fn unfired_after(&self, time: Timestamp) -> Option<Timestamp> {
        let [fixed, real_time] = &self.parts;
        let after = |cron, time| jitter::firing_after(cron, &self.zone, self.offset, time);
        let mut next = after(fixed, time);
        while let Some(stretch) = next.and_then(|next| self.stretch_of(next)) {
            next = after(fixed, *stretch.end());
        }
        next.into_iter().chain(after(real_time, time)).min()
    }

    fn stretch_of(&self, time: Timestamp) -> Option<&RangeInclusive<Timestamp>> {
        self.fired.iter().find(|stretch| stretch.contains(&time))
    }
}
