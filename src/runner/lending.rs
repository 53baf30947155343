//! Job control for the commands of `mtimer watch`, much as a shell does it.
//!
//! A command runs in a process group of its own, so the view keeps the keys. If the command uses the
//! terminal, the kernel stops it. It is then lent the terminal until it ends.

use nix::sys::signal::Signal;

use super::Runner;
use crate::sys::kill;
use crate::timer::Exit;
use crate::timer::outcome::code;

impl Runner {
    pub(super) fn follow_stopped_command(&mut self) {
        let Some(view) = self.view.as_mut().filter(|view| view.has_screen()) else { return };
        match self.executor.take_stop() {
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
