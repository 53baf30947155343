//! What a running timer does for each request on its socket.

use super::Runner;
use crate::control::{PendingRequest, Reply, Request, SLOT_TAKEN};
use crate::schedule::{Input, TriggerRefusal};
use crate::streams::pending;
use crate::sys::folder::Durability;
use crate::timer::{AfterStop, Status, StopReason};

impl Runner {
    pub(super) fn serve(&mut self, client: PendingRequest) {
        let done = match client.request {
            Request::Status => Ok(()),
            Request::Reload => return self.disk.reload(Some(client)),
            Request::Stop { kill, delete: true, .. } => {
                self.stop(Input::Stop { kill }, AfterStop::Delete)
            }
            Request::Stop { kill, keep: true, .. } => {
                self.stop(Input::Stop { kill }, AfterStop::Keep)
            }
            Request::Stop { kill, .. } => self.stop(Input::Stop { kill }, AfterStop::Usual),
            Request::HandOver => self.stop(Input::HandOver, AfterStop::Keep),
            Request::StopAndRestart => {
                self.stop(Input::Stop { kill: false }, AfterStop::Restart { at: None })
            }
            Request::Restart { at } => match (self.scheduler.in_stop_fcn(), self.after_stop) {
                (None, _) => Err("it is already running"),
                (Some(StopReason::Signal), _) => Err("a signal is ending it"),
                (_, AfterStop::Delete) => Err("it is being deleted"),
                _ => {
                    self.after_stop = AfterStop::Restart { at };
                    Ok(())
                }
            },
            Request::Trigger { wait } => match self.trigger() {
                Ok(number) if wait => return self.awaiting_runs.push((number, client)),
                triggered => triggered.map(drop),
            },
        };
        let reply: Reply = match done {
            Ok(()) => Ok(self.status_for_client()),
            Err(why) => Err(why.to_owned()),
        };
        client.reply(&reply);
    }

    fn stop(&mut self, input: Input, after_stop: AfterStop) -> Result<(), &'static str> {
        if self.after_stop != AfterStop::Delete {
            self.after_stop = after_stop;
        }
        self.dispatch(input);
        // If it is killed while its run finishes, it must not be resumed.
        if self.scheduler.outcome().is_none() {
            self.store_status(self.scheduler.status(), Durability::Synced);
        }
        Ok(())
    }

    /// Gives the number of the task.
    pub(super) fn trigger(&mut self) -> Result<u64, &'static str> {
        // A tick that is already due takes the slot before the triggered one.
        self.dispatch(Input::Wake);
        let number = self.scheduler.next_triggered().map_err(|refusal| match refusal {
            TriggerRefusal::SlotTaken => SLOT_TAKEN,
            TriggerRefusal::NoTasksLeft => "cannot trigger: it has begun all its TasksToExecute",
            TriggerRefusal::Stopping => "cannot trigger: it is stopping",
        })?;
        self.dispatch(Input::Trigger);
        Ok(number)
    }

    /// Answers the clients who wait for the task `number` or an earlier one. `exit_code` is none if
    /// that task was interrupted. Otherwise the client finds it in the status.
    pub(super) fn answer_awaiting(&mut self, number: u64, exit_code: Option<u8>) {
        let clients: Vec<_> =
            self.awaiting_runs.extract_if(.., |(awaited, _)| *awaited <= number).collect();
        for (awaited, client) in clients {
            if awaited == number && exit_code.is_some() {
                // The client may look for this run in the logs at once. This wait has a limit.
                self.events.flush(self.now, self.scheduler.settings());
                pending::wait_for_all();
                client.reply(&Ok(self.status_for_client()));
            } else {
                client.reply(&Err("the timer stopped before that run had ended".to_owned()));
            }
        }
    }

    /// The timer counts as running until it has let go of its name.
    pub(super) fn status_for_client(&self) -> Status {
        Status { running: true, ..self.scheduler.status() }
    }
}
