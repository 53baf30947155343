//! How far a timer has come in stopping.

use crate::timer::{Outcome, StopReason};

/// A timer goes through these in order, and never back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Ticks are accepted.
    Active,
    /// No run will start. The one that is going, and its ErrorFcn, come before StopFcn.
    Stopping(StopReason),
    /// StopFcn has been launched, or there is none.
    InStopFcn(StopReason),
    Finished(Outcome),
}

impl StopReason {
    /// A signal outweighs every reason before it, and an error all but a signal. Otherwise the
    /// first reason stands.
    fn followed_by(self, later: StopReason) -> StopReason {
        match (self, later) {
            (_, StopReason::Signal) => later,
            (StopReason::Done | StopReason::Stopped, StopReason::Error) => later,
            _ => self,
        }
    }
}

impl Phase {
    pub fn stop_for(&mut self, reason: StopReason) {
        match self {
            Phase::Active => *self = Phase::Stopping(reason),
            Phase::Stopping(earlier) | Phase::InStopFcn(earlier) => {
                *earlier = earlier.followed_by(reason)
            }
            Phase::Finished(_) => {}
        }
    }

    /// Why the timer is stopping, if it is.
    pub fn reason(self) -> Option<StopReason> {
        match self {
            Phase::Stopping(reason) | Phase::InStopFcn(reason) => Some(reason),
            Phase::Active | Phase::Finished(_) => None,
        }
    }

    pub fn is_active(self) -> bool {
        self == Phase::Active
    }
}
