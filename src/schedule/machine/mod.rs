//! The scheduler's state, and the choice of what to run next.

mod admission;
mod continuity;
mod endings;
mod launching;
mod pausing;
mod phase;
mod stuck;

use std::collections::VecDeque;
use std::time::Duration;

use jiff::SignedDuration;
use nix::sys::signal::Signal;

use super::backlog::{Backlog, Span};
use super::running::{Launch, Running, Task};
use super::ticks::{STEP, Ticks};
use super::{Action, Deadlines, Input, Start, jitter};
use crate::timer::outcome::code;
use crate::timer::{
    Callback, Cause, Details, Event, Failure, Outcome, Pause, Periods, Results, Run, Settings,
    Status, StopReason,
};
use crate::when::{Due, Mono, Now, whole_micros};
pub use admission::TriggerRefusal;
use continuity::Continuity;
use phase::Phase;
use stuck::Stopwatch;
pub use stuck::hangs_from;

/// One start of a timer, from StartFcn to StopFcn.
#[derive(Debug)]
pub struct Scheduler {
    settings: Settings,
    start: Start,
    /// The time of the latest input.
    now: Now,
    /// What has been decided and not yet collected with [`Scheduler::next_action`].
    actions: VecDeque<Action>,
    activity: Activity,
    /// How long the activity has lasted.
    stopwatch: Stopwatch,
    phase: Phase,
    /// The latest signal that has told the timer to stop.
    signal: Option<Signal>,
    /// `stop --kill` has come.
    is_killed_on_request: bool,
    /// The latest pause. It is marked as over once its ticks have been passed over.
    pause: Option<Pause>,
    continuity: Continuity,
    has_called_start_fcn: bool,

    /// The source of ticks. Present once StartFcn has succeeded, like `origin`.
    ticks: Option<Ticks>,
    /// From Jitter.
    offset: Duration,
    /// What For counts from.
    origin: Option<Due>,
    /// The ticks that wait for their turn.
    backlog: Backlog,
    /// The latest tick that came due, whatever became of it.
    latest_tick: Option<Due>,
    /// When the latest run began that was not triggered.
    scheduled_run_began: Option<Mono>,
    /// What the backlog held when the timer began to stop.
    discarded_ticks: Option<Span>,

    /// The ticks that have been reported in all the timer's starts, whatever became of them.
    reported_ticks: u64,
    /// Ticks that became runs.
    executed: u64,
    /// Runs whose last try failed.
    failed: u64,
    /// Ticks that found the queue full.
    dropped: u64,
    /// Ticks that were still waiting when the timer stopped.
    discarded: u64,
    starts: Option<Starts>,
    latest_ended: Option<Run>,
    /// The latest task that a cron firing has found still going, or 0.
    latest_overrun: u64,
    results: Results,

    /// The failure that decides the exit status.
    failure: Option<Failure>,
    /// The ErrorFcn or SuccessFcn that has yet to run.
    alert: Option<Alert>,
    /// The reader of standard output has gone, which explains any failure from now on.
    output_closed: bool,
}

/// What occupies the timer. It does one thing at a time.
#[derive(Debug)]
enum Activity {
    Idle,
    Running(Running),
    /// Between two tries of a task. To ticks, the timer is busy.
    Retrying {
        next: Task,
        failure: Failure,
    },
}

/// What ErrorFcn is to be told or, with no failure, SuccessFcn.
#[derive(Debug)]
struct Alert {
    failure: Option<Failure>,
    failures_in_a_row: u64,
}

/// When the first run and the last two began, for the measured periods.
#[derive(Debug, Clone, Copy)]
struct Starts {
    count: u64,
    first: Mono,
    previous: Mono,
    latest: Mono,
}

impl Scheduler {
    pub fn start(settings: Settings, start: Start, now: Now) -> Scheduler {
        let earlier = start.earlier.progress.unwrap_or_default();
        let offset = start.offset(&settings);
        let caught_up_to =
            start.caught_up_to.map(|time| jitter::shifted(time, start.stamp_offset, offset));
        let mut scheduler = Scheduler {
            settings,
            offset,
            reported_ticks: start.earlier.ticks,
            latest_ended: start.earlier.latest_ended,
            results: start.earlier.results.clone(),
            start: Start { at: start.at.or(earlier.at), caught_up_to, ..start },
            now,
            actions: VecDeque::new(),
            activity: Activity::Idle,
            ticks: None,
            origin: None,
            backlog: Backlog::default(),
            latest_tick: None,
            scheduled_run_began: None,
            discarded_ticks: None,
            continuity: Continuity::IfCutShort,
            has_called_start_fcn: false,
            executed: earlier.executed,
            failed: earlier.failed,
            dropped: earlier.dropped,
            discarded: 0,
            starts: None,
            failure: None,
            alert: None,
            latest_overrun: 0,
            phase: Phase::Active,
            stopwatch: Stopwatch::begin(now.mono, now.mono),
            pause: None,
            signal: None,
            is_killed_on_request: false,
            output_closed: false,
        };
        scheduler.open();
        scheduler.open_pause();
        scheduler.advance();
        scheduler
    }

    pub fn handle(&mut self, now: Now, input: Input) {
        if self.outcome().is_some() {
            return;
        }
        self.note_sleep(now.mono);
        let step = now.step_since(self.now);
        self.now = now;
        if let Some(ticks) = &mut self.ticks {
            ticks.observe(&self.settings, now);
        }
        if step.abs() > STEP {
            self.follow_step(step);
        }
        match input {
            Input::Wake => {}
            Input::Launched => self.launched(),
            Input::LaunchDelayed => self.with_running(|running| {
                running.launch = running.launch.max(Launch::Delayed);
            }),
            Input::SignalRefused => self.with_running(|running| running.refuses_signals = true),
            Input::Ended(exit) => self.ended(&exit),
            Input::Stop { kill } => self.stop_on_request(kill),
            Input::Signal(signal) => self.stop_on_signal(signal),
            Input::ReaderGone => self.note_reader_gone(),
            Input::HandOver if self.phase.is_active() => self.continuity = Continuity::HandingOver,
            Input::HandOver => {}
            Input::Fatal(failure) if self.phase.is_active() => self.fail_outside_run(failure),
            Input::Fatal(_) => {}
            Input::Trigger => self.trigger(),
            Input::Pauses(pauses) => self.set_pauses(pauses),
            Input::Set(settings) => self.change(*settings),
        }
        self.advance();
    }

    fn follow_step(&mut self, step: SignedDuration) {
        self.results.follow_step(step, &self.start.earlier.results);
        self.report(Event::Clock { step, uptime: self.now.mono.0 });
        let unnoticed = self.ticks.as_ref().and_then(Ticks::jump).map_or(0, |jump| jump.unnoticed);
        let first = Due::Wall(self.now.wall).before(step.unsigned_abs());
        self.skip_ticks(first, unnoticed, Cause::Down);
    }

    pub fn next_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    pub fn deadlines(&self) -> Deadlines {
        let own = match &self.activity {
            Activity::Running(running) => running.deadline(&self.settings).map(Due::Mono),
            Activity::Retrying { next, .. } => Some(next.due),
            Activity::Idle => None,
        };
        own.into_iter()
            .chain(self.stuck_from())
            .chain(self.next_pulse().map(Due::Mono))
            .chain(self.awaited_tick())
            .chain(self.pause_ends().filter(|_| self.phase.is_active()))
            .chain(self.limits())
            .fold(Deadlines::default(), Deadlines::with)
    }

    /// The deadline that will start a run, if nothing else happens first.
    pub fn next_launch(&self) -> Option<Due> {
        let due = match &self.activity {
            Activity::Idle => self.awaited_tick(),
            Activity::Retrying { next, .. } => Some(next.due),
            Activity::Running(_) => None,
        };
        due.filter(|&due| self.within_limits(due))
    }

    /// Whether StartFcn is over and has succeeded.
    pub fn has_begun(&self) -> bool {
        self.ticks.is_some()
    }

    /// Why the timer is stopping, once it has come as far as StopFcn.
    pub fn in_stop_fcn(&self) -> Option<StopReason> {
        match self.phase {
            Phase::InStopFcn(reason) => Some(reason),
            _ => None,
        }
    }

    /// The signal that is stopping the timer.
    pub fn signal(&self) -> Option<Signal> {
        self.signal
    }

    pub fn running_callback(&self) -> Option<Callback> {
        self.running().map(|running| running.callback)
    }

    /// Whether the run that is going has had a try that failed.
    pub fn is_retrying(&self) -> bool {
        match &self.activity {
            Activity::Running(running) => running.task.is_some_and(|task| task.attempt > 1),
            Activity::Retrying { .. } => true,
            Activity::Idle => false,
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// How far Jitter shifts the ticks of this start.
    pub fn offset(&self) -> Duration {
        self.offset
    }

    pub fn outcome(&self) -> Option<Outcome> {
        match self.phase {
            Phase::Finished(outcome) => Some(outcome),
            _ => None,
        }
    }

    pub fn status(&self) -> Status {
        let outcome = self.outcome();
        let micros = |nanos: u128| Duration::from_micros(((nanos + 500) / 1000) as u64);
        let periods = self.starts.filter(|starts| starts.count > 1).map(|starts| Periods {
            instant: micros((starts.latest - starts.previous).as_nanos()),
            average: micros(
                (starts.latest - starts.first).as_nanos() / u128::from(starts.count - 1),
            ),
        });
        let next_run = match self.runnable_tick() {
            Some(waiting) => Some(waiting),
            None if self.is_paused() => self.run_after_pause(),
            None => self.next_tick(),
        };
        let next_run = next_run.filter(|&due| self.within_limits(due));
        Status {
            running: outcome.is_none(),
            in_stop_fcn: self.in_stop_fcn().is_some(),
            tasks_executed: self.executed,
            tasks_dropped: self.dropped,
            periods,
            next_run: next_run.map(|due| whole_micros(due.wall(self.now))),
            pid: None,
            exit_code: outcome.map(|outcome| outcome.exit_code),
            stop_reason: outcome.map(|outcome| outcome.reason),
            details: Some(Details {
                has_begun: self.has_begun(),
                callback: self.running_callback(),
                is_stuck: self.is_stuck(),
                is_retrying: self.is_retrying(),
                tasks_failed: self.failed,
                results: self.results.clone(),
                progress: self.progress(),
                left_at: self.left_at(),
                ticks: self.reported_ticks,
                is_start_requested: false,
                latest_ended: self.latest_ended,
                pause: self.pause,
            }),
        }
    }

    /// Does everything that is due. A waiting run goes before new ticks, so that a command that
    /// ends just as a tick comes has freed its place.
    fn advance(&mut self) {
        if let Activity::Running(running) = &mut self.activity {
            self.actions.extend(running.enforce(&self.settings, self.now.mono));
        }
        self.check_pause();
        self.check_stuck();
        while !self.awaits_launch()
            && (self.check_limits() || self.take_next_step() || self.admit_ticks())
        {}
    }

    /// Waiting for the launch keeps a run's event ahead of those of the ticks behind it.
    fn awaits_launch(&self) -> bool {
        self.running().is_some_and(|running| running.launch == Launch::Requested)
    }

    fn running(&self) -> Option<&Running> {
        match &self.activity {
            Activity::Running(running) => Some(running),
            _ => None,
        }
    }

    fn with_running(&mut self, change: impl FnOnce(&mut Running)) {
        if let Activity::Running(running) = &mut self.activity {
            change(running);
        }
    }

    fn take_next_step(&mut self) -> bool {
        match &self.activity {
            Activity::Idle if self.outcome().is_none() => {}
            &Activity::Retrying { next, .. } if next.due.overdue(self.now).is_some() => {
                self.launch_task(next);
                return true;
            }
            _ => return false,
        }
        if let Some(Alert { failure, failures_in_a_row }) = self.alert.take() {
            let callback = if failure.is_some() { Callback::Error } else { Callback::Success };
            self.launch(callback, None, failure, Some(failures_in_a_row));
        } else if let Phase::Stopping(reason) = self.phase {
            self.phase = Phase::InStopFcn(reason);
            self.launch(Callback::Stop, None, self.failure.clone(), None);
        } else if let Phase::InStopFcn(reason) = self.phase {
            self.finish(reason);
        } else if self.continuity == Continuity::HandingOver && !self.has_made_its_one_run() {
            self.stop_ticking(StopReason::Stopped);
        } else if self.ticks.is_none() {
            self.begin();
        } else if self.backlog.len() == 0 && !self.has_more_to_come() {
            self.run_out();
        } else if self.output_closed {
            self.stop_for_closed_pipe();
        } else {
            return self.launch_waiting_tick();
        }
        true
    }

    fn has_made_its_one_run(&self) -> bool {
        !self.settings.repeats() && self.scheduled_run_began.is_some()
    }

    fn finish(&mut self, reason: StopReason) {
        if self.is_paused() {
            self.pass_ticks_before(self.now.wall);
        }
        // A start that can be continued keeps the ticks that were waiting.
        if self.continuity == Continuity::Over
            && let Some(waiting) = self.discarded_ticks.take()
        {
            self.skip_ticks(waiting.first, waiting.count, Cause::Discarded);
        }
        let signal = self.signal;
        let failed = self.failure.as_ref().map_or(0, |failure| failure.exit_code);
        let exit_code = signal.map_or(failed, |signal| code::of_signal(signal as i32));
        let outcome = Outcome { reason, exit_code, signal };
        self.report(Event::Stop {
            outcome,
            failure: self.failure.clone(),
            runs: self.executed,
            dropped: self.dropped,
            discarded: self.discarded,
        });
        self.phase = Phase::Finished(outcome);
    }

    fn report(&mut self, event: Event) {
        self.reported_ticks = self.reported_ticks.saturating_add(event.ticks());
        self.actions.push_back(Action::Report(event, self.reported_ticks));
    }
}
