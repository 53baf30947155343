//! Turns what woke the timer into inputs for the scheduler.

use std::time::Duration;

use nix::sys::signal::Signal;

use super::sleep::Ready;
use super::{AfterStop, Runner};
use crate::journal::say;
use crate::registry::protocol::{Reply, Request};
use crate::schedule::{Input, StopRequest};
use crate::sys::signals::{self, Received};
use crate::timer::callback::Exit;
use crate::timer::choice::StopReason;
use crate::timer::status::Status;

/// The same signal again this soon is one request sent twice, as `timeout` does: once to the
/// process and once to its group.
const ECHO: Duration = Duration::from_millis(50);

impl Runner {
    /// Requests to stop come before a command's end, and that before the time, because each of
    /// the later ones may start a run.
    pub(super) fn respond(&mut self, ready: &Ready) {
        let pending =
            self.registration.as_mut().map(|registration| registration.receive(&ready.control));
        for pending in pending.into_iter().flatten() {
            let reply = self.serve(pending.request);
            pending.reply(&reply);
        }
        if ready.signals && !self.read_signals() {
            return;
        }
        let exit = self.executor.take_exit();
        let failed = exit.as_ref().is_some_and(|exit| *exit != Exit::Code(0));
        if ready.output_closed || (failed && self.sleeper.output_just_closed()) {
            self.give(Input::Stop(StopRequest::ReaderGone));
        }
        match exit {
            Some(exit) => self.give(Input::Ended(exit)),
            None => self.wake(),
        }
    }

    /// If a run is due within the lead, tells the scheduler that its time has come. The launch
    /// then prepares the command and holds it until that is true.
    fn wake(&mut self) {
        let mut now = self.clock.now();
        let wait = self.scheduler.next_launch().map(|due| due.remaining(now));
        if let Some(wait) = wait.filter(|&wait| wait <= self.lead.length(self.scheduler.settings()))
        {
            now = now + wait;
            self.clock.promise(now.mono);
            self.lead.aim(now.mono);
        }
        self.tell(now, Input::Wake);
        self.act();
    }

    /// Returns false if mtimer has been suspended, so that what it knew before is stale.
    ///
    /// Reading on after reaping matters: a Ctrl-C that killed the command is then seen before
    /// the command's death is taken for a failure.
    fn read_signals(&mut self) -> bool {
        while let Some(Received { signal, from_terminal }) = self.signals.next() {
            match signal {
                Signal::SIGCHLD => self.executor.reap(),
                Signal::SIGCONT => {}
                // A script's `&` ignores SIGINT to shield the job from Ctrl-C, not from `kill`.
                Signal::SIGINT if from_terminal && signals::is_ignored(signal) => {}
                Signal::SIGURG => {
                    if let Some(Err(error)) =
                        self.registration.as_mut().map(|registration| registration.mend_socket())
                    {
                        self.warn(&error);
                    }
                }
                Signal::SIGTSTP => {
                    self.suspend(from_terminal);
                    return false;
                }
                _ => self.stop_by(signal, from_terminal),
            }
        }
        true
    }

    fn suspend(&mut self, from_terminal: bool) {
        self.journal.hide_status();
        if let Some(registration) = &self.registration {
            registration.publish(&self.scheduler.status());
        }
        self.executor.relay(Signal::SIGTSTP, from_terminal);
        signals::suspend();
        self.executor.relay(Signal::SIGCONT, false);
    }

    fn stop_by(&mut self, signal: Signal, from_terminal: bool) {
        let now = self.clock.now().mono;
        if self.latest_signal.is_some_and(|(latest, at)| latest == signal && now - at < ECHO) {
            return;
        }
        self.latest_signal = Some((signal, now));
        self.from_terminal = from_terminal.then_some(signal);
        self.give(Input::Stop(StopRequest::Signal(signal)));
        self.from_terminal = None;
    }

    fn serve(&mut self, request: Request) -> Reply {
        match request {
            Request::Status => {}
            Request::Reload => {
                if let Some(registration) = &mut self.registration {
                    let settings = registration.reload().map_err(|error| say::cause(&error))?;
                    self.give(Input::Set(Box::new(settings)));
                }
            }
            Request::Stop { kill, delete } => {
                self.after_stop = if delete || self.after_stop == AfterStop::Delete {
                    AfterStop::Delete
                } else {
                    AfterStop::Nothing
                };
                self.give(Input::Stop(StopRequest::Verb { kill }));
            }
            Request::Restart { at } => match (self.scheduler.winding_up(), self.after_stop) {
                (None, _) => return Err("it is already running".to_owned()),
                (Some(StopReason::Signal), _) => return Err("a signal is ending it".to_owned()),
                (_, AfterStop::Delete) => return Err("it is being deleted".to_owned()),
                _ => self.after_stop = AfterStop::Restart { at },
            },
        }
        // The timer counts as running until it has let go of its name.
        Ok(Status { running: true, ..self.scheduler.status() })
    }
}
