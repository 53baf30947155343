//! The firing times of a schedule, found by running the real machine in virtual time.

use jiff::Timestamp;

use super::{Action, Input, Scheduler, Start};
use crate::timer::{Command, Exit, Settings, Text};
use crate::when::{Mono, Now};

/// Yields when each run would be due, if every command succeeded at once.
pub struct Preview {
    scheduler: Scheduler,
    now: Now,
}

impl Preview {
    pub fn new(settings: &Settings, start: Start, from: Timestamp) -> Preview {
        let timer_fcn = settings.timer_fcn.clone().or(Some(Command::Shell(Text::default())));
        // The first success would end the list, which is not what a preview is asked for.
        let settings = Settings { timer_fcn, until_success: false, ..settings.clone() };
        let now = Now { mono: Mono::default(), wall: from };
        Preview { scheduler: Scheduler::start(settings, start, now), now }
    }

    /// When the next run would begin. For one that has to wait, that is later than it is due.
    pub fn next_start(&mut self) -> Option<Timestamp> {
        self.next().map(|due| due.max(self.now.wall))
    }
}

impl Iterator for Preview {
    type Item = Timestamp;

    fn next(&mut self) -> Option<Timestamp> {
        loop {
            match self.scheduler.next_action() {
                Some(Action::Launch(call)) => {
                    self.scheduler.handle(self.now, Input::Launched);
                    self.scheduler.handle(self.now, Input::Ended(Exit::Code(0)));
                    if let Some(run) = call.run {
                        return Some(run.scheduled);
                    }
                }
                Some(_) => {}
                None => {
                    self.now = self.now + self.scheduler.deadlines().remaining(self.now)?;
                    if self.now.wall == Timestamp::MAX {
                        return None;
                    }
                    self.scheduler.handle(self.now, Input::Wake);
                }
            }
        }
    }
}
