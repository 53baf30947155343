//! The event loop: it feeds the scheduler and carries out its actions.
//!
//! The loop runs on the main thread, and makes no call that can block without a limit. Launching,
//! writing and the disk have threads of their own, so that timeouts, ErrorFcn, signals and `stop`
//! work whatever else is stuck.

mod actions;
mod disk;
pub mod foreground;
mod inputs;
pub mod job;
mod lending;
mod poller;
mod registration;
mod requests;
mod setup;
mod signals;
mod standby;
mod stdin;
pub mod stored;
mod sync_timer;
mod timing;
mod watched;

use std::fs::File;
use std::time::Duration;

use anyhow::{Context, Result};
use jiff::Timestamp;

use crate::control::{PendingRequest, Server};
use crate::events::EventWriter;
use crate::exec::Executor;
use crate::message;
use crate::output::Capture;
use crate::schedule::{Input, Scheduler, Start};
use crate::store::{Kind, Stamp};
use crate::streams::pending;
use crate::sys::folder::Durability;
use crate::sys::{self, heap, thread};
use crate::timer::outcome::code;
use crate::timer::{AfterStop, Outcome, Status, StopReason};
use crate::watch::View;
use crate::when::{Due, Now, zone};
use disk::{DISK_TIMEOUT, DiskWorker};
use poller::Poller;
use registration::Registration;
use setup::OnBegun;
pub use setup::start_conditions;
use signals::SignalState;
use stdin::StdinRewinder;
use sync_timer::SyncTimer;
pub use timing::wall_now;
use timing::{Clock, LeadTime};

/// With more time than this before the next run, the status is synced, to outlast a power cut.
const SYNC_TIME: Duration = Duration::from_secs(2);
/// With more time than this before the next run, the other threads end.
const REST_TIME: Duration = Duration::from_secs(1);
/// A timer that is this late for a deadline has been held up.
const HELD_UP: Duration = Duration::from_millis(250);
/// How long a timer that a signal has stopped waits for the disk.
const SIGNALLED_TIMEOUT: Duration = Duration::from_secs(3);
const STORE_HUNG: &str = "the state folder does not answer";

/// All the state of the event loop.
struct Runner {
    scheduler: Scheduler,
    clock: Clock,
    /// The time last given to the scheduler.
    now: Now,
    lead: LeadTime,
    poller: Poller,
    signals: SignalState,
    server: Server,
    executor: Executor,
    events: EventWriter,
    capture: Capture,
    view: Option<View>,
    /// Set while a command of the view is running.
    stop_check: Option<lending::StopCheck>,
    disk: DiskWorker,
    sync_timer: SyncTimer,
    stdin: StdinRewinder,
    on_begun: Option<OnBegun>,
    enters_directory: bool,
    kind: Kind,
    /// A service manager runs this process, and will resume the timer after a signal.
    is_service: bool,
    /// While this is open, a signal says when the machine's zone may have been changed.
    zone_notice: Option<File>,
    /// The clients of `trigger --wait`, each with the number of its task.
    awaiting_runs: Vec<(u64, PendingRequest)>,
    /// The catch-up stamp is from a newer release, and must not be overwritten.
    stamp_is_newer: bool,
    /// What clients have asked for once the timer has stopped.
    after_stop: AfterStop,
    /// What the caller of `start` is told if StartFcn fails.
    first_error: Option<String>,
}

impl Runner {
    /// Runs the timer until it has stopped for good. [`Runner::shut_down`] has to follow.
    fn run(&mut self) -> Result<Outcome> {
        loop {
            if self.scheduler.has_begun()
                && let Some(on_begun) = self.on_begun.take()
            {
                on_begun(self.scheduler.status().first_run(), self.scheduler.settings());
            }
            self.run_actions();
            self.follow_view();
            if let Some(outcome) = self.scheduler.outcome() {
                self.answer_awaiting(u64::MAX, None);
                match self.after_stop {
                    AfterStop::Restart { at } if outcome.signal.is_none() => self.restart(at)?,
                    _ => return Ok(outcome),
                }
            } else if self.executor.has_new_launch() {
                self.follow_launch();
            } else {
                self.sleep_and_respond()?;
            }
        }
    }

    /// Sleeps until something happens, and deals with it.
    fn sleep_and_respond(&mut self) -> Result<()> {
        let now = self.clock.now();
        let status = self.scheduler.status();
        let next_launch = self.scheduler.next_launch();
        let wait = next_launch.map_or(Duration::MAX, |launch| launch.remaining(now));
        let is_idle = self.executor.is_idle();
        let mut deadlines = self.scheduler.deadlines();
        // The status already counts a task that is being launched, so `resume` would skip that task.
        if !self.executor.is_launching() {
            if self.sync_timer.is_due(&status, next_launch, is_idle, now) {
                let durability =
                    if wait > SYNC_TIME { Durability::Synced } else { Durability::Cached };
                self.store_status(status.clone(), durability);
            }
            if let Some(due) = self.sync_timer.deadline(next_launch, now) {
                deadlines = deadlines.with(due);
            }
        }

        let settings = self.scheduler.settings();
        let flush = self.events.flush_if_due(now, is_idle, settings);
        let redraw = if is_idle {
            message::show_status_line(now, &status, settings)
        } else {
            message::hide_status_line();
            None
        };
        let lead = self.lead.length(settings);
        let prepare = next_launch.map(|due| now.mono + due.remaining(now).saturating_sub(lead));
        let polls = [
            self.executor.next_poll(now.mono),
            self.signals.next_poll(now.mono),
            self.stop_check.map(|check| check.at),
        ];
        for time in [prepare, redraw, flush].into_iter().chain(polls).flatten() {
            deadlines = deadlines.with(Due::Mono(time));
        }

        let has_long_sleep = wait > REST_TIME;
        let is_between_callbacks = self.scheduler.running_callback().is_none();
        if is_between_callbacks {
            thread::set_tasks_scarce(false);
        }
        self.set_resting((has_long_sleep && is_between_callbacks) || thread::are_tasks_scarce());
        let pipes = self.capture.unattended_pipes();
        let ready = self.poller.sleep(deadlines, &self.signals.source, &self.server, &pipes)?;
        self.respond(&ready);
        Ok(())
    }

    fn set_resting(&self, is_resting: bool) {
        if thread::set_resting(is_resting) && is_resting {
            self.capture.rest();
            heap::trim();
        }
    }

    /// Begins a new start in this process, which keeps the name throughout.
    fn restart(&mut self, at: Option<Timestamp>) -> Result<()> {
        self.after_stop = AfterStop::Usual;
        let settings = self.scheduler.settings().clone();
        self.events.flush(self.now, &settings);
        let earlier = self.scheduler.status().details.unwrap_or_default().for_new_start(at);
        let restart = move |registration: Option<&mut Registration>| {
            let mut location = None;
            let mut pauses = Vec::new();
            if let Some(registration) = registration {
                registration.restart(at)?;
                location = Some(registration.location().clone());
                pauses = registration.pauses().to_vec();
            }
            let (start, stamp) =
                start_conditions(&settings, earlier, location.as_ref(), wall_now());
            anyhow::Ok(((Start { pauses, ..start }, stamp), settings))
        };
        let restarted = self.disk.finish_with(self.scheduler.status(), DISK_TIMEOUT, restart);
        let ((start, stamp), settings) = restarted.context(STORE_HUNG)??;
        self.now = self.clock.now();
        self.scheduler = Scheduler::start(settings, start, self.now);
        self.adopt_stamp(&stamp);
        Ok(())
    }

    /// Writes what is left and gives up the name. `stop` and `wait` return at that point.
    fn shut_down(&mut self) -> Result<()> {
        self.events.finish(self.now, self.scheduler.settings());
        message::hide_status_line();
        self.capture.close();

        let outcome = self.scheduler.outcome();
        let was_signalled = matches!(outcome, Some(Outcome { signal: Some(_), .. }));
        let is_resumed_later = was_signalled && self.is_service;
        let after_stop = match self.after_stop {
            AfterStop::Usual if is_resumed_later => AfterStop::Keep,
            AfterStop::Restart { .. } => AfterStop::Usual,
            other => other,
        };
        let timeout = if was_signalled { SIGNALLED_TIMEOUT } else { DISK_TIMEOUT };
        let end = move |registration: Option<&mut Registration>| match registration {
            Some(registration) => registration.end(after_stop),
            None => Ok(()),
        };
        let released = self.disk.finish_with(self.scheduler.status(), timeout, end);

        let has_ended_by_itself = outcome.is_some_and(|outcome| {
            matches!(outcome.reason, StopReason::Done | StopReason::Error)
                && outcome.exit_code != code::TIMED_OUT
        });
        self.deliver_output(has_ended_by_itself);
        released.context(STORE_HUNG)?
    }

    /// Waits for slow readers, and says how much a stalled one did not get.
    fn deliver_output(&mut self, has_ended_by_itself: bool) {
        if !self.capture.has_pending_output() {
            return;
        }
        // Output that a command wrote in full waits for its reader, as it would have in a pipe.
        if has_ended_by_itself {
            pending::drain(Duration::MAX);
        } else {
            pending::wait_for_command_output();
        }
        if self.capture.has_pending_output() {
            self.signals.discard_pending();
            pending::drain(self.scheduler.settings().grace);
        }
        if self.capture.has_pending_output() {
            let left_out = self.capture.give_up();
            if self.capture.has_pending_output() {
                message::line(
                    "the end of the output was left out, since it could not be written in time",
                );
            } else if left_out > 0 {
                message::line(format_args!(
                    "{left_out} bytes of output were left out, since their reader had stalled"
                ));
            }
        }
    }

    /// Call at the start, and whenever the settings have changed.
    fn follow_settings(&mut self) {
        let settings = self.scheduler.settings();
        // Only at a short period does anybody feel the lateness that this saves.
        if settings.cron.is_none() && settings.repeats() && settings.period <= REST_TIME {
            sys::prefer_short_slices();
        }
        if settings.cron.is_some() && settings.time_zone.is_none() && self.zone_notice.is_none() {
            self.zone_notice = zone::local_folder().and_then(sys::signal_on_new_entries);
        }
    }

    fn adopt_stamp(&mut self, stamp: &Stamp) {
        self.stamp_is_newer = stamp.is_newer;
        if self.scheduler.settings().catches_up() && stamp.caught_up_to.is_none() {
            // Firings can be missed from the very first start on.
            self.note_caught_up(self.now.wall);
        }
    }

    fn store_status(&mut self, status: Status, durability: Durability) {
        self.events.flush(self.now, self.scheduler.settings());
        self.disk.sync(status, self.scheduler.settings(), durability);
    }

    /// Gives the scheduler an input at the present time, and carries out what it decides.
    fn dispatch(&mut self, input: Input) {
        let now = self.clock.now();
        self.feed(now, input);
        self.run_actions();
    }

    fn feed(&mut self, now: Now, input: Input) {
        self.now = now;
        // The timer may have been frozen at any point of its loop, and paused meanwhile.
        if !matches!(input, Input::Pauses(_))
            && self.scheduler.deadlines().overdue(now) > HELD_UP
            && let Some(pauses) = self.disk.read_pauses()
        {
            self.scheduler.handle(now, Input::Pauses(pauses));
        }
        self.scheduler.handle(now, input);
    }
}
