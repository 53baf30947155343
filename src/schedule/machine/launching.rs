//! Asking for a run or a callback to be launched, and noting when that has happened.

use super::{Activity, Scheduler, Starts};
use crate::schedule::Action;
use crate::schedule::running::{Launch, Running, Task};
use crate::timer::{Call, Callback, Event, Failure, StopReason};

impl Scheduler {
    pub(super) fn launch_waiting_tick(&mut self) -> bool {
        if self.runnable_tick().is_none() {
            return false;
        }
        let triggered = self.backlog.pop_triggered();
        let Some(due) = triggered.or_else(|| self.pop_backlog()) else { return false };
        let now = self.now.mono;
        if triggered.is_none() {
            self.scheduled_run_began = Some(now);
        }
        self.executed += 1;
        self.starts = Some(match self.starts {
            Some(starts) => {
                Starts { count: starts.count + 1, previous: starts.latest, latest: now, ..starts }
            }
            None => Starts { count: 1, first: now, previous: now, latest: now },
        });
        self.launch_task(Task {
            number: self.executed,
            scheduled: due.wall(self.now),
            started: now,
            attempt: 1,
            due,
            triggered: triggered.is_some(),
        });
        true
    }

    pub(super) fn launch_task(&mut self, task: Task) {
        if !self.launch(Callback::Timer, Some(task), None, None) {
            self.activity = Activity::Idle;
            self.begin_stopping(StopReason::Stopped);
        }
    }

    /// Returns false if there is no such callback.
    pub(super) fn launch(
        &mut self,
        callback: Callback,
        task: Option<Task>,
        failure: Option<Failure>,
        failures_in_a_row: Option<u64>,
    ) -> bool {
        let Some(command) = self.settings.command(callback) else { return false };
        let mut status = self.status();
        // The run's process stores this, and the run may not get into the log if the timer is killed.
        if let Some(progress) =
            status.details.as_mut().and_then(|details| details.progress.as_mut())
        {
            progress.ticks += u64::from(task.is_some_and(|task| task.attempt == 1));
        }
        self.actions.push_back(Action::Launch(Box::new(Call {
            callback,
            command: command.clone(),
            time: self.now.wall,
            status,
            run: task.map(Task::run),
            failures_in_a_row,
            failure,
            stop_reason: if callback == Callback::Stop { self.in_stop_fcn() } else { None },
        })));
        self.activity =
            Activity::Running(Running::new(callback, command.clone(), task, self.now.mono));
        self.stopwatch.begin_try(task, self.now.mono);
        true
    }

    /// Replaces the time at which the launch was decided with the time at which it happened.
    pub(super) fn launched(&mut self) {
        let Activity::Running(running) = &mut self.activity else { return };
        if std::mem::replace(&mut running.launch, Launch::Done) == Launch::Done {
            return;
        }
        running.started = self.now.mono;
        self.stopwatch.begin_try(running.task, self.now.mono);
        let Some(task) = &mut running.task else { return };
        if task.attempt == 1
            && let Some(starts) = self.starts.as_mut()
        {
            self.results.began(task.scheduled, self.now.wall);
            task.started = self.now.mono;
            starts.latest = task.started;
            if starts.count == 1 {
                starts.first = task.started;
            }
        }
        let event = Event::Run {
            task: task.number,
            attempt: task.attempt,
            scheduled: task.due.wall(self.now),
            late: task.due.overdue(self.now).unwrap_or_default(),
            triggered: task.triggered,
        };
        self.report(event);
    }
}
