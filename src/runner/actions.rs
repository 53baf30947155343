//! Carries out what the scheduler decides.

use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;

use jiff::Timestamp;
use nix::sys::signal::Signal;

use super::lending::StopCheck;
use super::stdin::StdinRewinder;
use super::timing::announces_runs;
use super::{Runner, STORE_HUNG};
use crate::exec::{LaunchPlan, LaunchTimes, OUTPUT_VARIABLE};
use crate::message::{self, Level};
use crate::schedule::{Action, Input};
use crate::streams::pending;
use crate::sys::thread;
use crate::timer::{Call, Callback, Choice, Event};

impl Runner {
    pub(super) fn run_actions(&mut self) {
        while let Some(action) = self.scheduler.next_action() {
            match action {
                Action::Launch(call) => self.launch(&call),
                Action::Signal(signal) => self.end_callback(signal),
                Action::Abandon => self.executor.abandon(),
                Action::WarnStuck(callback) => self.warn_stuck(callback),
                Action::WarnOverrun(number) => {
                    self.warn(format_args!(
                        "run {number} is still going, and the next firing has come"
                    ));
                }
                Action::Report(event, ticks) => self.report(&event, ticks),
                Action::TaskEnded { number, exit_code } => {
                    self.capture.task_ended(exit_code == Some(0));
                    self.answer_awaiting(number, exit_code);
                }
                Action::CaughtUpTo(time) => self.note_caught_up(time),
            }
        }
    }

    fn launch(&mut self, call: &Call) {
        message::hide_status_line();
        self.set_resting(false);
        let plan = self.plan(call);
        if announces_runs(self.scheduler.settings()) {
            self.dispatch(Input::Launched);
        }
        // The callback may read the log, and if mtimer is killed the log must have every earlier run.
        self.events.flush(self.now, self.scheduler.settings());
        self.executor.launch(call, self.scheduler.settings(), plan);
        if !self.executor.is_launching() {
            self.note_launched(&LaunchTimes(None));
        }
    }

    /// Tells the scheduler how the launch has gone, or that it is still going.
    pub(super) fn follow_launch(&mut self) {
        match self.executor.take_launched() {
            Some(launched) => self.note_launched(&launched),
            None => {
                self.lead.learn(None);
                let now = self.clock.now();
                self.feed(now, Input::LaunchDelayed);
            }
        }
        if self.executor.is_launching() && thread::are_tasks_scarce() {
            message::timer_warning("the system has no room for another process: waiting for that");
        }
        if self.executor.is_store_hung() {
            message::timer_warning(&format!("{STORE_HUNG}: runs go on without it"));
        }
    }

    fn plan(&mut self, call: &Call) -> LaunchPlan {
        let settings = self.scheduler.settings();
        let mut streams = self.capture.before(call, settings);
        let mut own_terminal = false;
        let mut of_view = Vec::new();
        if let Some(view) = &mut self.view {
            own_terminal = view.command_begins(call.callback, &mut streams);
            of_view = view.variables();
            if view.has_screen() && !own_terminal {
                self.stop_check = Some(StopCheck::first(self.now.mono));
            }
        }
        let output = if call.callback.is_alert() { self.capture.latest_output() } else { None };
        let is_job = self.kind.is_supervised();
        let run = call.run;
        let has_retries = settings.retries > 0;
        let stdin = self.stdin.clone();
        let prepare = move || {
            match run {
                // Each run of a job reads the same input.
                Some(_) if is_job => StdinRewinder::to_start(),
                Some(run) if has_retries => stdin.before_try(run.attempt),
                _ => {}
            }
            pending::wait_for_all();
            let mut variables = of_view.clone();
            if let Some(output) = &output {
                variables.push((OUTPUT_VARIABLE.into(), OsString::from_vec(output())));
            }
            variables
        };
        let directory = match &settings.directory {
            Some(directory) if self.enters_directory => Some(directory.0.as_path().to_owned()),
            _ => None,
        };
        LaunchPlan {
            not_before: self.now.mono,
            is_tick: call.run.is_some_and(|run| run.attempt == 1),
            directory,
            streams,
            own_terminal,
            prepare: Box::new(prepare),
            register: call.run.map(|run| self.disk.registering(run, call.status.progress())),
        }
    }

    fn note_launched(&mut self, launched: &LaunchTimes) {
        self.lead.learn(launched.ready_at());
        let started = match launched.started_at() {
            // The scheduler's time must never go back, even if the launch was slow to report.
            Some(started_at) => self.now.at(started_at.max(self.now.mono)),
            None => self.clock.now(),
        };
        self.feed(started, Input::Launched);
    }

    fn end_callback(&mut self, signal: Signal) {
        // A crontab passes the signal on to its jobs, and each must get it only once.
        if self.scheduler.settings().has_endless_run
            && signal != Signal::SIGKILL
            && !self.executor.is_launching()
        {
            return self.executor.pass_on(signal);
        }
        let refused = self.executor.end(signal, self.signals.from_terminal == Some(signal));
        let why = if refused.is_unproven {
            "may or may not be the command of the killed timer, since there is no process table to tell"
        } else {
            "belongs to another user"
        };
        for pid in refused.pids {
            message::timer_line(
                Level::Error,
                format!(
                    "cannot send {signal} to process {pid}, which {why}: it goes on until it ends by itself"
                ),
            );
        }
        if refused.by_command {
            self.feed(self.now, Input::SignalRefused);
        }
    }

    fn warn_stuck(&self, callback: Callback) {
        let run = self.scheduler.status().tasks_executed;
        let name = callback.word();
        match (callback, self.scheduler.settings().callback_timeout) {
            (Callback::Timer, _) if self.scheduler.is_retrying() => self.warn(format_args!(
                "run {run} is still being tried, so the timer is stuck: fewer --retries would end it sooner"
            )),
            (Callback::Timer, _) => self.warn(format_args!(
                "run {run} seems to hang, so the timer is stuck: --timeout would limit it"
            )),
            (Callback::Success, _) => self.warn(format_args!(
                "{name} seems to hang, so the timer is stuck: --callback-timeout would limit it"
            )),
            (_, limit) => {
                let fix = if limit.is_some() { "" } else { ": --callback-timeout would limit it" };
                message::timer_warning(&format!(
                    "ticks are being dropped behind {name}, which is still running{fix}"
                ));
            }
        }
    }

    /// For a warning that is about one run, and so is given however often it comes.
    fn warn(&self, warning: impl std::fmt::Display) {
        if !self.scheduler.settings().quiet {
            message::timer_line(Level::Warning, warning);
        }
    }

    fn report(&mut self, event: &Event, ticks: u64) {
        // If the timer were killed now, its next start would take these ticks for missed ones.
        if matches!(event, Event::Drop { .. } | Event::Skip { .. } | Event::Queue { .. }) {
            self.sync_timer.hurry(self.now.mono);
        }
        if let Event::Error(failure) = event {
            self.first_error.get_or_insert_with(|| failure.message.clone());
        }
        self.events.add(self.now, event, ticks, self.scheduler.settings());
        if let Some(view) = &mut self.view {
            view.report(self.now, event, self.scheduler.settings());
        }
    }

    pub(super) fn note_caught_up(&mut self, time: Timestamp) {
        if !self.stamp_is_newer {
            self.disk.store_stamp(time, self.scheduler.offset(), self.scheduler.settings());
        }
    }
}
