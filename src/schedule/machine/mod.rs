//! The scheduler's state, and the choice of what to run next.

mod admission;
mod endings;

use std::collections::VecDeque;
use std::time::Duration;

use nix::sys::signal::Signal;

use super::backlog::Backlog;
use super::running::{Running, Task};
use super::ticks::Ticks;
use super::{Action, Deadlines, Input, Start};
use crate::timer::callback::{Call, Periods, Run};
use crate::timer::choice::{Callback, StopReason};
use crate::timer::event::Event;
use crate::timer::outcome::{Failure, Outcome, code};
use crate::timer::settings::Settings;
use crate::timer::status::Status;
use crate::when::{Due, Mono, Now, whole_micros};

#[derive(Debug)]
pub struct Scheduler {
    settings: Settings,
    start: Start,
    now: Now,
    actions: VecDeque<Action>,
    activity: Activity,

    /// Present once StartFcn has succeeded, like `origin`.
    ticks: Option<Ticks>,
    /// What For counts from.
    origin: Option<Due>,
    backlog: Backlog,
    latest_tick: Option<Due>,

    executed: u64,
    dropped: u64,
    discarded: u64,
    starts: Option<Starts>,

    /// The failure that decides the exit status.
    failure: Option<Failure>,
    /// A failure that ErrorFcn has yet to hear of.
    unhandled: Option<Failure>,
    stopping: Option<StopReason>,
    winding_up: bool,
    signal: Option<Signal>,
    reader_gone: bool,
}

#[derive(Debug)]
enum Activity {
    Idle,
    Running(Running),
    /// Between two tries of a task. To ticks, the timer is busy.
    Retrying {
        next: Task,
        failure: Failure,
    },
    Finished(Outcome),
}

/// When runs began.
#[derive(Debug, Clone, Copy)]
struct Starts {
    first: Mono,
    previous: Mono,
    latest: Mono,
}

impl Scheduler {
    pub fn start(settings: Settings, start: Start, now: Now) -> Scheduler {
        let mut scheduler = Scheduler {
            settings,
            start,
            now,
            actions: VecDeque::from([Action::Report(Event::Start)]),
            activity: Activity::Idle,
            ticks: None,
            origin: None,
            backlog: Backlog::default(),
            latest_tick: None,
            executed: 0,
            dropped: 0,
            discarded: 0,
            starts: None,
            failure: None,
            unhandled: None,
            stopping: None,
            winding_up: false,
            signal: None,
            reader_gone: false,
        };
        scheduler.launch(Callback::Start, None, None);
        scheduler.advance();
        scheduler
    }

    pub fn handle(&mut self, now: Now, input: Input) {
        if self.outcome().is_some() {
            return;
        }
        self.now = now;
        if let Some(ticks) = &mut self.ticks {
            ticks.observe(now);
        }
        match input {
            Input::Wake => {}
            Input::Launched => self.launched(),
            Input::Ended(exit) => self.ended(&exit),
            Input::Stop(request) => self.stop_requested(request),
            Input::Set(settings) => self.change(*settings),
        }
        self.advance();
    }

    pub fn next_action(&mut self) -> Option<Action> {
        self.actions.pop_front()
    }

    pub fn deadlines(&self) -> Deadlines {
        let own = match &self.activity {
            Activity::Running(running) => running.deadline(&self.settings).map(Due::Mono),
            Activity::Retrying { next, .. } => Some(next.due),
            Activity::Idle | Activity::Finished(_) => None,
        };
        own.into_iter()
            .chain(self.next_tick())
            .chain(self.limits())
            .fold(Deadlines::default(), Deadlines::with)
    }

    /// The deadline that will start a run, if nothing else happens first.
    pub fn next_launch(&self) -> Option<Due> {
        let due = match &self.activity {
            Activity::Idle => self.next_tick(),
            Activity::Retrying { next, .. } => Some(next.due),
            Activity::Running(_) | Activity::Finished(_) => None,
        };
        due.filter(|&due| self.within_limits(due))
    }

    /// Whether StartFcn is over and has succeeded.
    pub fn has_begun(&self) -> bool {
        self.ticks.is_some()
    }

    /// Why the timer is stopping, once it has come as far as StopFcn.
    pub fn winding_up(&self) -> Option<StopReason> {
        self.stopping.filter(|_| self.winding_up)
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn outcome(&self) -> Option<Outcome> {
        match self.activity {
            Activity::Finished(outcome) => Some(outcome),
            _ => None,
        }
    }

    pub fn status(&self) -> Status {
        let outcome = self.outcome();
        let micros = |nanos: u128| Duration::from_micros(((nanos + 500) / 1000) as u64);
        let periods = self.starts.filter(|_| self.executed > 1).map(|starts| Periods {
            instant: micros((starts.latest - starts.previous).as_nanos()),
            average: micros(
                (starts.latest - starts.first).as_nanos() / u128::from(self.executed - 1),
            ),
        });
        let next_run =
            self.backlog.first().or(self.next_tick()).filter(|&due| self.within_limits(due));
        Status {
            running: outcome.is_none(),
            winding_up: self.winding_up && outcome.is_none(),
            tasks_executed: self.executed,
            tasks_dropped: self.dropped,
            periods,
            next_run: next_run.map(|due| whole_micros(due.wall(self.now))),
            pid: None,
            exit_code: outcome.map(|outcome| outcome.exit_code),
            stop_reason: outcome.map(|outcome| outcome.reason),
        }
    }

    /// Does everything that is due. A waiting run goes before new ticks, so that a command that
    /// ends just as a tick comes has freed its place.
    fn advance(&mut self) {
        if let Activity::Running(running) = &mut self.activity {
            self.actions.extend(running.enforce(&self.settings, self.now.mono).map(Action::Signal));
        }
        while !self.awaits_launch()
            && (self.check_limits() || self.take_next_step() || self.admit_ticks())
        {}
    }

    /// Waiting for the launch keeps a run's event ahead of those of the ticks behind it.
    fn awaits_launch(&self) -> bool {
        matches!(self.activity, Activity::Running(Running { launched: false, .. }))
    }

    fn take_next_step(&mut self) -> bool {
        match &self.activity {
            Activity::Idle => {}
            &Activity::Retrying { next, .. } if next.due.overdue(self.now).is_some() => {
                self.launch_task(next);
                return true;
            }
            _ => return false,
        }
        if let Some(failure) = self.unhandled.take() {
            self.launch(Callback::Error, None, Some(failure));
        } else if let Some(reason) = self.stopping {
            self.wind_up(reason);
        } else if self.ticks.is_none() {
            self.begin();
        } else if self.backlog.len() == 0 && self.next_tick().is_none() {
            self.run_out();
        } else if self.reader_gone {
            self.stop_for_closed_pipe();
        } else {
            return self.launch_waiting_tick();
        }
        true
    }

    fn begin(&mut self) {
        let at = self.start.at.or(self.settings.start_at).filter(|&at| at > self.now.wall);
        self.origin = Some(at.map_or(Due::Mono(self.now.mono), Due::Wall));
        self.ticks = Some(Ticks::new(&self.settings, &self.start, self.now));
    }

    fn launch_waiting_tick(&mut self) -> bool {
        let Some(due) = self.pop_backlog() else { return false };
        let now = self.now.mono;
        self.executed += 1;
        self.starts = Some(match self.starts {
            Some(starts) => Starts { previous: starts.latest, latest: now, ..starts },
            None => Starts { first: now, previous: now, latest: now },
        });
        self.launch_task(Task {
            number: self.executed,
            scheduled: due.wall(self.now),
            started: now,
            attempt: 1,
            due,
        });
        true
    }

    fn launch_task(&mut self, task: Task) {
        if !self.launch(Callback::Timer, Some(task), None) {
            self.activity = Activity::Idle;
            self.begin_stopping(StopReason::Stopped);
        }
    }

    /// Returns false if there is no such callback.
    fn launch(&mut self, callback: Callback, task: Option<Task>, failure: Option<Failure>) -> bool {
        let Some(command) = self.settings.command(callback) else { return false };
        self.actions.push_back(Action::Launch(Box::new(Call {
            callback,
            command: command.clone(),
            time: self.now.wall,
            status: self.status(),
            run: task.map(|task| Run { scheduled: task.scheduled, attempt: task.attempt }),
            failure,
            stop_reason: self.stopping.filter(|_| callback == Callback::Stop),
        })));
        self.activity =
            Activity::Running(Running::new(callback, command.clone(), task, self.now.mono));
        true
    }

    /// Replaces the time at which the launch was decided with the time at which it happened.
    fn launched(&mut self) {
        let Activity::Running(running) = &mut self.activity else { return };
        (running.started, running.launched) = (self.now.mono, true);
        let Some(task) = &mut running.task else { return };
        if let Some(starts) = self.starts.as_mut().filter(|_| task.attempt == 1) {
            task.started = self.now.mono;
            starts.latest = task.started;
            if task.number == 1 {
                starts.first = task.started;
            }
        }
        self.actions.push_back(Action::Report(Event::Run {
            task: task.number,
            attempt: task.attempt,
            scheduled: task.due.wall(self.now),
            late: task.due.overdue(self.now).unwrap_or_default(),
        }));
    }

    fn wind_up(&mut self, reason: StopReason) {
        if !std::mem::replace(&mut self.winding_up, true) {
            self.launch(Callback::Stop, None, self.failure.clone());
            return;
        }
        let failed = self.failure.as_ref().map_or(0, |failure| failure.exit_code);
        let exit_code = self.signal.map_or(failed, |signal| code::of_signal(signal as i32));
        let outcome = Outcome { reason, exit_code, signal: self.signal };
        self.report(Event::Stop {
            outcome,
            failure: self.failure.clone(),
            runs: self.executed,
            dropped: self.dropped,
            discarded: self.discarded,
        });

        self.activity = Activity::Finished(outcome);
    }

    fn report(&mut self, event: Event) {
        self.actions.push_back(Action::Report(event));
    }
}
