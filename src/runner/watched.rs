//! What the event loop does for a timer that `mtimer watch` shows.

use std::time::Duration;

use anyhow::Result;
use nix::sys::signal::Signal;

use super::{Runner, wall_now};
use crate::control::Server;
use crate::schedule::{Deadlines, Input};
use crate::sys::signals;
use crate::timer::outcome::code;
use crate::timer::{Callback, Outcome, Pause};
use crate::watch::Request;
use crate::watch::interval::Step;

const STORE_TIMEOUT: Duration = Duration::from_millis(500);

impl Runner {
    /// Brings the view up to date, and does what it asks for.
    pub(super) fn follow_view(&mut self) {
        let Some(view) = &mut self.view else { return };
        let status = self.scheduler.status();
        view.describe(self.scheduler.settings(), &status);
        if !status.running {
            return;
        }
        for request in view.take_requests() {
            match request {
                Request::RunNow => _ = self.trigger(),
                Request::TogglePause => self.toggle_pause(),
                Request::Interval(step) => self.step_interval(step),
                Request::Finish => {
                    // A waiting run may have begun already, and is ended. ErrorFcn and SuccessFcn may finish.
                    let kill = self.scheduler.running_callback() == Some(Callback::Timer);
                    self.dispatch(Input::Stop { kill });
                }
                Request::Quit => self.dispatch(Input::Stop { kill: true }),
            }
        }
    }

    /// The new Period is stored as `mtimer set` would store it.
    fn step_interval(&mut self, step: Step) {
        let Some(view) = &self.view else { return };
        let mut settings = self.scheduler.settings().clone();
        if settings.cron.is_some() || !settings.repeats() {
            return view.notify("this schedule has no interval to change");
        }
        let period = step.from(settings.period);
        settings.period = period;
        view.describe(&settings, &self.scheduler.status());
        self.disk.finish_with(self.scheduler.status(), STORE_TIMEOUT, move |registration| {
            registration.map(|registration| registration.store_period(period))
        });
        self.change(settings);
    }

    /// It is stored as `mtimer pause` would store it, so that the key and the verbs agree.
    fn toggle_pause(&mut self) {
        let status = self.scheduler.status();
        let now = wall_now();
        let pause = match status.pause() {
            Some(pause) => pause.ended(now),
            None => Pause { since: now, until: None, is_over: false },
        };
        self.disk.finish_with(status, STORE_TIMEOUT, move |registration| {
            registration.map(|registration| registration.store_pause(pause))
        });
        self.dispatch(Input::Pauses(vec![pause]));
        if let Some(view) = &self.view {
            view.describe(self.scheduler.settings(), &self.scheduler.status());
        }
    }

    /// Call when the timer has shut down. Says how the process is to end.
    pub(super) fn close_view(&mut self, mut outcome: Outcome) -> Result<Outcome> {
        let Some(mut view) = self.view.take() else { return Ok(outcome) };
        let mut is_held = view.hold(outcome);
        while is_held {
            self.poller.sleep(
                Deadlines::default(),
                &self.signals.source,
                &Server::default(),
                &[],
            )?;
            is_held = view.take_requests().is_empty();
            while let Some(received) = self.signals.source.next() {
                match received.signal {
                    Signal::SIGWINCH | Signal::SIGCONT => view.redraw(),
                    Signal::SIGTSTP => view.hidden_during(signals::suspend),
                    // Ctrl-C is a key like any other.
                    Signal::SIGINT => is_held = false,
                    signal if signals::STOP_SIGNALS.contains(&signal) => {
                        outcome.signal = Some(signal);
                        outcome.exit_code = code::of_signal(signal as i32);
                        is_held = false;
                    }
                    _ => {}
                }
            }
        }
        Ok(view.finish(outcome))
    }
}
