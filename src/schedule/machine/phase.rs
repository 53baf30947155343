//! How far a timer has come in stopping.

use nix::sys::signal::Signal;

use crate::timer::choice::StopReason;
use crate::timer::outcome::Outcome;

/// A timer goes through these in order, and never back.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    /// Ticks are accepted.
    Active,
    /// No run will start. The one that is going, and its ErrorFcn, come before StopFcn.
    Stopping(Cause),
    /// StopFcn has been launched, or there is none.
    InStopFcn(Cause),
    Finished(Outcome),
}

/// Why a timer stops.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Cause {
    /// Its tasks or its time ran out.
    Done,
    /// `stop` or `delete` asked for it.
    Requested,
    /// Another process is to continue it.
    HandOver,
    Error,
    Signal(Signal),
}

impl Cause {
    pub fn reason(self) -> StopReason {
        match self {
            Cause::Done => StopReason::Done,
            Cause::Requested | Cause::HandOver => StopReason::Stopped,
            Cause::Error => StopReason::Error,
            Cause::Signal(_) => StopReason::Signal,
        }
    }

    /// A signal outweighs every cause before it, and an error all but a signal. Otherwise the
    /// first cause stands.
    fn followed_by(self, later: Cause) -> Cause {
        match (self, later) {
            (_, Cause::Signal(_)) => later,
            (Cause::Done | Cause::Requested | Cause::HandOver, Cause::Error) => later,
            _ => self,
        }
    }
}

impl Phase {
    pub fn stop_for(&mut self, cause: Cause) {
        match self {
            Phase::Active => *self = Phase::Stopping(cause),
            Phase::Stopping(earlier) | Phase::InStopFcn(earlier) => {
                *earlier = earlier.followed_by(cause);
            }
            Phase::Finished(_) => {}
        }
    }

    pub fn cause(self) -> Option<Cause> {
        match self {
            Phase::Stopping(cause) | Phase::InStopFcn(cause) => Some(cause),
            Phase::Active | Phase::Finished(_) => None,
        }
    }

    /// The signal that is stopping the timer.
    pub fn signal(self) -> Option<Signal> {
        match self.cause() {
            Some(Cause::Signal(signal)) => Some(signal),
            _ => None,
        }
    }

    pub fn is_active(self) -> bool {
        self == Phase::Active
    }
}
