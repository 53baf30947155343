//! Job control for the commands of `mtimer watch`, much as a shell does it.
//!
//! A command runs in a process group of its own, so the view keeps the keys. If the command uses the
//! terminal, the kernel stops it. It is then lent the terminal until it ends.
//!
//! Only a child's stop sends a signal. A wrapper such as `timeout` doesn't stop with the program
//! that it runs, so a command's descendants are looked at from time to time.

use std::time::Duration;

use nix::sys::signal::Signal;

use super::Runner;
use crate::sys::kill::{self, Group};
use crate::timer::Exit;
use crate::timer::outcome::code;
use crate::watch::View;
use crate::when::Mono;

const FIRST_CHECK: Duration = Duration::from_millis(200);
const MAX_CHECK_INTERVAL: Duration = Duration::from_secs(1);

/// When to look next for a descendant that has stopped. Most prompts come early in a run.
#[derive(Clone, Copy)]
pub struct StopCheck {
    pub at: Mono,
    interval: Duration,
}

impl StopCheck {
    pub fn first(now: Mono) -> StopCheck {
        StopCheck { at: now + FIRST_CHECK, interval: FIRST_CHECK }
    }

    fn next(self, now: Mono) -> StopCheck {
        let interval = MAX_CHECK_INTERVAL.min(self.interval * 5 / 4);
        StopCheck { at: now + interval, interval }
    }
}

impl Runner {
    /// The group that has stopped, and why.
    fn find_stop(&mut self) -> Option<(Group, Signal)> {
        if let Some(stop) = self.executor.take_stop() {
            return Some(stop);
        }
        let now = self.clock.now().mono;
        let check = self.stop_check.filter(|check| check.at <= now)?;
        self.stop_check = Some(check.next(now));
        let group = self.executor.stopped_descendant()?;
        // A process in the foreground is never stopped for using the terminal.
        let has_terminal = group.is_in_foreground(self.signals.terminal.as_ref()?);
        Some((group, if has_terminal { Signal::SIGTSTP } else { Signal::SIGTTIN }))
    }

    pub(super) fn follow_stopped_command(&mut self) {
        if !self.view.as_ref().is_some_and(View::has_screen) {
            return;
        }
        let stop = self.find_stop();
        let Some(view) = &mut self.view else { return };
        match stop {
            Some((group, Signal::SIGTTIN | Signal::SIGTTOU)) if view.lend_terminal(group) => {
                self.executor.relay(Signal::SIGCONT, false);
            }
            Some((_, Signal::SIGTTIN | Signal::SIGTTOU)) => self.wait_for_terminal(),
            // Ctrl-Z has reached only the command, and is meant for the whole job.
            Some((_, Signal::SIGTSTP)) if view.has_lent_terminal() => {
                kill::signal_own_group(Signal::SIGTSTP)
            }
            _ => {}
        }
    }

    /// Call when a callback has ended, before the scheduler hears of it.
    pub(super) fn take_terminal_back(&mut self, exit: &Exit) {
        self.stop_check = None;
        let Some(view) = &mut self.view else { return };
        let was_lent = view.has_lent_terminal();
        view.command_ended();
        // Ctrl-C has reached only the command. A shell that it has ended may exit with this status.
        let interrupt = Signal::SIGINT as i32;
        let is_interrupted =
            [Exit::Signal(interrupt), Exit::Code(code::of_signal(interrupt))].contains(exit);
        if was_lent && is_interrupted && self.scheduler.signal().is_none() {
            self.stop_by(Signal::SIGINT, true);
        }
    }
}
