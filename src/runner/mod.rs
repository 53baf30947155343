//! The event loop: it feeds the scheduler and carries out its actions.
//!
//! One thread does it all, so the thread that wakes for a deadline is the one that launches.

pub mod background;
mod clock;
pub mod foreground;
mod inputs;
mod lead;
mod sleep;

use std::ffi::OsString;
use std::time::Duration;

use anyhow::Result;
use jiff::Timestamp;
use nix::sys::signal::Signal;

use clock::Clock;
pub use clock::wall_now;
use lead::Lead;
use sleep::Sleeper;

use crate::exec::{Environment, Executor};
use crate::journal::{Journal, say};
use crate::registry::stamp::{self, Stamp};
use crate::registry::{OWN_FOLDER, Registration};
use crate::schedule::{Action, Input, Scheduler, Start};
use crate::sys::signals::Signals;
use crate::timer::callback::Call;
use crate::timer::choice::Callback;
use crate::timer::event::Event;
use crate::timer::outcome::Outcome;
use crate::timer::settings::Settings;
use crate::timer::status::Status;
use crate::when::{Due, Mono, Now};

/// While the timer is never idle for this long, its status on disk may be this much behind.
const PUBLISH_INTERVAL: Duration = Duration::from_millis(100);

/// What a timer needs that can fail, all obtained before anything runs.
struct Setup {
    settings: Settings,
    at: Option<Timestamp>,
    signals: Signals,
    registration: Option<Registration>,
    journal: Journal,
    variables: Vec<(OsString, OsString)>,
}

struct Runner {
    scheduler: Scheduler,
    clock: Clock,
    /// The time last given to the scheduler.
    now: Now,
    lead: Lead,
    sleeper: Sleeper,
    signals: Signals,
    executor: Executor,
    journal: Journal,
    registration: Option<Registration>,

    published: (Mono, Status),
    /// The stop signal being acted on, if the terminal has already sent it to the command.
    from_terminal: Option<Signal>,
    latest_signal: Option<(Signal, Mono)>,
    /// A stamp from a newer release must not be overwritten.
    keeps_stamp: bool,
    after_stop: AfterStop,
    first_error: Option<String>,
}

/// What clients have asked for once the timer has stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum AfterStop {
    Nothing,
    Restart { at: Option<Timestamp> },
    Delete,
}

/// What a start depends on besides its settings, for a real run and a preview alike.
pub fn conditions(
    settings: &Settings,
    at: Option<Timestamp>,
    registration: Option<&Registration>,
) -> (Start, Option<Stamp>) {
    let stamp = settings
        .catches_up()
        .then(|| stamp::read(registration.map(Registration::registry), &settings.name));
    if let Some(Stamp::Unreadable { reason, .. }) = &stamp {
        say::warning_for(settings, format_args!("{}: {reason}", settings.name));
    }
    let host = nix::unistd::gethostname().unwrap_or_default().into_encoded_bytes();
    (Start { at, settled: stamp.as_ref().and_then(Stamp::settled), host }, stamp)
}

/// A relative `MTIMER_DIR` made absolute, so that callbacks find this timer from any directory.
fn own_folder_variable() -> Vec<(OsString, OsString)> {
    let relative =
        std::env::var_os(OWN_FOLDER).filter(|folder| std::path::Path::new(folder).is_relative());
    let absolute = relative.and_then(|folder| std::path::absolute(folder).ok());
    absolute.map(|folder| (OWN_FOLDER.into(), folder.into())).into_iter().collect()
}

impl Runner {
    fn new(setup: Setup) -> Result<Runner> {
        let executor =
            Executor::new(Environment::capture(setup.variables), setup.signals.inherited());
        let sleeper = Sleeper::new()?;
        let (start, stamp) = conditions(&setup.settings, setup.at, setup.registration.as_ref());
        let mut clock = Clock::default();
        let now = clock.now();
        let mut runner = Runner {
            scheduler: Scheduler::start(setup.settings, start, now),
            clock,
            now,
            lead: Lead::default(),
            sleeper,
            signals: setup.signals,
            executor,
            journal: setup.journal,
            registration: setup.registration,
            published: Default::default(),
            from_terminal: None,
            latest_signal: None,
            keeps_stamp: false,
            after_stop: AfterStop::Nothing,
            first_error: None,
        };
        runner.adopt_stamp(stamp);
        Ok(runner)
    }

    /// Runs the timer until it stops for good. `begun` is called once, if StartFcn succeeds.
    fn run(&mut self, begun: impl FnOnce(&mut Runner)) -> Result<Outcome> {
        let mut begun = Some(begun);
        loop {
            if let Some(begun) = begun.take_if(|_| self.scheduler.has_begun()) {
                begun(self);
            }
            self.act();
            match (self.scheduler.outcome(), self.after_stop) {
                (None, _) => self.turn()?,
                (Some(Outcome { signal: None, .. }), AfterStop::Restart { at }) => {
                    self.restart(at)?
                }
                (Some(outcome), _) => return Ok(outcome),
            }
        }
    }

    /// Gives up the name, after which `stop` and `wait` return.
    fn end(self) -> Result<()> {
        let (status, settings) = (self.scheduler.status(), self.scheduler.settings());
        self.registration.map_or(Ok(()), |registration| {
            registration.end(&status, settings.auto_delete, self.after_stop == AfterStop::Delete)
        })
    }

    fn restart(&mut self, at: Option<Timestamp>) -> Result<()> {
        self.after_stop = AfterStop::Nothing;
        if let Some(registration) = &mut self.registration {
            registration.restart(&self.scheduler.status())?;
        }
        let settings = self.scheduler.settings().clone();
        let (start, stamp) = conditions(&settings, at, self.registration.as_ref());
        self.now = self.clock.now();
        self.scheduler = Scheduler::start(settings, start, self.now);
        self.adopt_stamp(stamp);
        Ok(())
    }

    fn adopt_stamp(&mut self, stamp: Option<Stamp>) {
        self.keeps_stamp = matches!(stamp, Some(Stamp::Unreadable { keep: true, .. }));
        if matches!(stamp, Some(Stamp::Absent)) {
            // From the very first start on, firings can be missed.
            self.settle(self.now.wall);
        }
    }

    /// Sleeps until something happens, and deals with it.
    fn turn(&mut self) -> Result<()> {
        let now = self.clock.now();
        let mut deadlines = self.scheduler.deadlines();
        let status = self.scheduler.status();
        if let Some(due) = self.scheduler.next_launch() {
            let wait =
                due.remaining(now).saturating_sub(self.lead.length(self.scheduler.settings()));
            deadlines = deadlines.with(Due::Mono(now.mono + wait));
        }
        if !self.executor.is_quiet() {
            self.journal.hide_status();
        } else if let Some(redraw) =
            self.journal.show_status(now, &status, self.scheduler.settings())
        {
            deadlines = deadlines.with(Due::Mono(redraw));
        }
        if let Some(wait) = self.executor.next_look() {
            deadlines = deadlines.with(Due::Mono(now.mono + wait));
        }
        self.publish(status, now, deadlines.remaining(now));

        let ready = self.sleeper.sleep(deadlines, &self.signals, self.registration.as_ref())?;
        self.respond(&ready);
        Ok(())
    }

    fn publish(&mut self, status: Status, now: Now, idle_for: Option<Duration>) {
        let (at, published) = self.published;
        let due = now.mono - at >= PUBLISH_INTERVAL
            || idle_for.is_none_or(|idle| idle >= PUBLISH_INTERVAL);
        if let Some(registration) =
            self.registration.as_ref().filter(|_| due && status != published)
        {
            registration.publish(&status);
            self.published = (now.mono, status);
        }
    }

    fn give(&mut self, input: Input) {
        let now = self.clock.now();
        self.tell(now, input);
        self.act();
    }

    fn tell(&mut self, now: Now, input: Input) {
        self.now = now;
        self.scheduler.handle(now, input);
    }

    /// Carries out all that the scheduler has decided.
    fn act(&mut self) {
        while let Some(action) = self.scheduler.next_action() {
            match action {
                Action::Launch(call) => self.launch(&call),
                Action::Signal(signal) => {
                    self.executor.end(signal, self.from_terminal == Some(signal))
                }
                Action::Report(event) => self.report(&event),
                Action::CaughtUpTo(time) => self.settle(time),
            }
        }
        self.journal.flush(self.now.mono, self.scheduler.settings());
    }

    fn launch(&mut self, call: &Call) {
        self.journal.hide_status();
        let decided = self.now;
        // Where events and the command's output share a screen, the event has to come first.
        let announced = self.scheduler.settings().verbose;
        if announced {
            self.give(Input::Launched);
        } else if call.callback != Callback::Timer {
            // StopFcn may well read the log.
            self.journal.flush(decided.mono, self.scheduler.settings());
        }
        let spawned = self.executor.launch(call, self.scheduler.settings(), decided.mono);
        self.lead.learn(spawned.map(|spawned| Mono(spawned.ready_at)));
        if !announced {
            let started = spawned
                .map_or_else(|| self.clock.now(), |spawned| decided.at(Mono(spawned.started_at)));
            self.tell(started, Input::Launched);
        }
    }

    fn report(&mut self, event: &Event) {
        if let Event::Error(failure) = event {
            self.first_error.get_or_insert_with(|| failure.message.clone());
        }
        self.journal.event(self.now, event, self.scheduler.settings());
    }

    fn settle(&mut self, time: Timestamp) {
        if let Some(Err(error)) = self
            .registration
            .as_ref()
            .filter(|_| !self.keeps_stamp)
            .map(|registration| registration.settle(time))
        {
            self.warn(&error);
        }
    }

    fn warn(&mut self, error: &anyhow::Error) {
        self.journal.warn(self.now.mono, &say::cause(error), self.scheduler.settings());
    }
}
