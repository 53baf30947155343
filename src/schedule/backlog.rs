//! The one-slot queue, and the count of ticks that BusyMode `queue` owes behind it.

use crate::when::Due;

/// Consecutive ticks. Only the ends are kept, so any number of them takes the same memory.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Span {
    pub first: Due,
    pub last: Due,
    pub count: u64,
}

impl Span {
    pub fn single(due: Due) -> Span {
        Span { first: due, last: due, count: 1 }
    }
}

#[derive(Debug, Default)]
pub struct Backlog {
    /// A tick from `trigger`. It is only taken into a free slot, so it is first in line.
    triggered: Option<Due>,
    waiting: Option<Span>,
    /// Whether `waiting.last` is still the last tick that waits.
    ends_known: bool,
}

impl Backlog {
    pub fn len(&self) -> u64 {
        self.waiting.map_or(0, |span| span.count) + u64::from(self.triggered.is_some())
    }

    pub fn first(&self) -> Option<Due> {
        self.triggered.or(self.waiting.map(|span| span.first))
    }

    pub fn triggered(&self) -> Option<Due> {
        self.triggered
    }

    /// The ticks that came of the schedule.
    pub fn scheduled(&self) -> Option<Span> {
        self.waiting
    }

    pub fn take_scheduled(&mut self) -> Option<Span> {
        self.waiting.take()
    }

    pub fn push_triggered(&mut self, due: Due) {
        self.triggered = Some(due);
    }

    pub fn pop_triggered(&mut self) -> Option<Due> {
        self.triggered.take()
    }

    pub fn push(&mut self, span: Span) {
        self.ends_known = true;
        self.waiting = Some(match self.waiting {
            Some(earlier) => {
                Span { first: earlier.first, count: earlier.count + span.count, ..span }
            }
            None => span,
        });
    }

    /// Takes the first scheduled tick. `following` gives the due time of the one that moves up.
    pub fn pop(&mut self, following: impl FnOnce(Span) -> Due) -> Option<Due> {
        let span = self.waiting.take()?;
        self.waiting = match span.count {
            1 => None,
            2 if self.ends_known => Some(Span::single(span.last)),
            count => Some(Span { first: following(span), count: count - 1, ..span }),
        };
        Some(span.first)
    }

    /// Keeps the first `count` ticks, and says how many that removed.
    pub fn truncate(&mut self, count: u64) -> u64 {
        let surplus = self.len().saturating_sub(count);
        if surplus > 0 {
            self.ends_known = false;
            self.triggered = if count > 0 { self.triggered } else { None };
            let count = count - u64::from(self.triggered.is_some());
            self.waiting =
                if count > 0 { self.waiting.map(|span| Span { count, ..span }) } else { None };
        }
        surplus
    }
}
