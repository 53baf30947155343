//! What each signal does to a running timer, job control included.

use std::fs::File;
use std::time::Duration;

use nix::sys::signal::Signal;

use super::Runner;
use crate::message;
use crate::schedule::Input;
use crate::streams::pending;
use crate::sys::signals::{self, Received, Signals};
use crate::sys::{kill, terminal};
use crate::timer::Callback;
use crate::when::Mono;

/// The same signal again this soon is one request sent twice, as `timeout` does: once to the
/// process and once to its group.
const ECHO: Duration = Duration::from_millis(50);
/// `fg` sends a running job no signal, so it has to be looked for.
const FOREGROUND_POLL_INTERVAL: Duration = Duration::from_millis(100);
/// How long Ctrl-Z waits for the status to be written, which others read while the timer sleeps.
const SUSPEND_TIMEOUT: Duration = Duration::from_millis(500);

pub struct SignalState {
    pub source: Signals,
    pub terminal: Option<File>,
    /// The stop signal being acted on, if the terminal has already sent it to the command.
    pub from_terminal: Option<Signal>,
    latest_stop: Option<(Signal, Mono)>,
    /// The rest of the job has been stopped for using the terminal from the background.
    waits_for_terminal: bool,
}

impl SignalState {
    pub fn new(source: Signals, terminal: Option<File>) -> SignalState {
        SignalState {
            source,
            terminal,
            from_terminal: None,
            latest_stop: None,
            waits_for_terminal: false,
        }
    }

    /// Drops the signal that has just come and its echo, so that only a new one ends a wait.
    pub fn discard_pending(&mut self) {
        std::thread::sleep(ECHO);
        while self.source.next().is_some() {}
    }

    pub fn next_poll(&self, now: Mono) -> Option<Mono> {
        self.waits_for_terminal.then(|| now + FOREGROUND_POLL_INTERVAL)
    }
}

impl Runner {
    /// Handles the pending signals. Returns false if mtimer has been suspended, so that the
    /// caller's view is out of date.
    ///
    /// It goes on reading signals after it has reaped a child. If Ctrl-C killed the command, SIGINT
    /// is then seen before the command's death is taken for a failure.
    pub(super) fn read_signals(&mut self) -> bool {
        while let Some(Received { signal, from_terminal }) = self.signals.source.next() {
            match signal {
                Signal::SIGCHLD => self.executor.reap(),
                signals::RETIRE if self.kind.is_supervised() => {
                    // The edit may have given the job another name.
                    self.disk.reload(None);
                    self.dispatch(Input::HandOver);
                }
                // A job has no terminal, so these were meant for its crontab while it was forking.
                Signal::SIGTSTP | Signal::SIGTTIN | Signal::SIGTTOU
                    if from_terminal && self.kind.is_supervised() => {}
                Signal::SIGCONT | Signal::SIGWINCH => {
                    if let Some(view) = &mut self.view {
                        view.redraw();
                    }
                }
                Signal::SIGURG => {
                    self.disk.listen_again();
                    self.disk.queue_sync(self.scheduler.settings());
                }
                Signal::SIGUSR1 | Signal::SIGUSR2 => self.executor.pass_on(signal),
                // A script's `&` ignores these to shield the job from the keyboard, not from `kill`.
                Signal::SIGINT | Signal::SIGQUIT
                    if from_terminal && signals::is_ignored(signal) => {}
                Signal::SIGTTIN | Signal::SIGTTOU => self.wait_for_terminal(),
                Signal::SIGTSTP => {
                    self.suspend(from_terminal);
                    return false;
                }
                _ => self.stop_by(signal, from_terminal),
            }
        }
        true
    }

    /// The kernel stops the whole group, but mtimer stays awake for the timeout and for `stop`.
    pub(super) fn wait_for_terminal(&mut self) {
        self.signals.waits_for_terminal = self.signals.terminal.is_some();
        if self.signals.waits_for_terminal && !self.executor.is_idle() {
            message::timer_warning(
                "the command is waiting for the terminal: bring the timer back with fg",
            );
        }
    }

    pub(super) fn resume_if_in_foreground(&mut self) {
        if !self.signals.waits_for_terminal {
            return;
        }
        if self.signals.terminal.as_ref().is_some_and(terminal::is_foreground) {
            // The shell thinks that the job is still running, so `fg` sends no SIGCONT, and mtimer
            // has to.
            kill::signal_own_group(Signal::SIGCONT);
            self.executor.relay(Signal::SIGCONT, true);
            self.signals.waits_for_terminal = false;
        } else if self.executor.is_idle() && !terminal::output_has_reader() {
            self.signals.waits_for_terminal = false;
        }
    }

    fn suspend(&mut self, from_terminal: bool) {
        message::hide_status_line();
        self.executor.relay(Signal::SIGTSTP, from_terminal);
        self.disk
            .finish_with(self.scheduler.status(), SUSPEND_TIMEOUT, |_| pending::wait_for_all());
        match &mut self.view {
            Some(view) => view.hidden_during(signals::suspend),
            None => signals::suspend(),
        }
        self.executor.relay(Signal::SIGCONT, false);
    }

    /// Other crons let a job finish, and a crontab's user may not know that one is running.
    fn warn_of_interruption(&self, signal: Signal) {
        let is_in_run = self.scheduler.running_callback() == Some(Callback::Timer);
        let could_drain =
            matches!(signal, Signal::SIGTERM | Signal::SIGHUP) && !self.scheduler.settings().drain;
        if is_in_run && could_drain && self.kind.is_supervised() {
            let run = self.scheduler.status().tasks_executed;
            message::timer_warning(&format!(
                "{signal} interrupts run {run}: --drain would let it finish"
            ));
        }
    }

    pub(super) fn stop_by(&mut self, signal: Signal, from_terminal: bool) {
        let now = self.clock.now().mono;
        match self.signals.latest_stop {
            Some((latest, at)) if latest == signal && now - at < ECHO => return,
            Some(_) => {}
            None => self.warn_of_interruption(signal),
        }
        self.signals.latest_stop = Some((signal, now));
        self.signals.from_terminal = from_terminal.then_some(signal);
        self.dispatch(Input::Signal(signal));
        self.signals.from_terminal = None;
    }
}
