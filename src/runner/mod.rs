//! The event loop: it feeds the scheduler and carries out its actions.
//!
//! The loop makes no call that can wait without a limit. Writing and the disk have threads of
//! their own, and a launch that hangs is left behind, so that timeouts, ErrorFcn, signals and `stop`
//! work whatever else is stuck.

mod actions;

mod disk;
mod ending;
pub mod foreground;
mod inputs;
pub mod job;
mod journal;
mod registration;
mod requests;
mod signals;
mod sleep;
mod stdin;
pub mod stored;
mod syncing;
mod timing;

use std::ffi::OsString;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result};
use jiff::Timestamp;

use crate::control::server::{Pending, Server};
use crate::exec::{Environment, Executor};
use crate::message;
use crate::schedule::{Input, Scheduler, Start};
use crate::store::location::{Location, OWN_FOLDER};
use crate::store::orphan::Orphan;
use crate::store::stamp::{self, Stamp};
use crate::sys::clock::since_boot;
use crate::sys::folder::Durability;
use crate::sys::signals::Signals;
use crate::sys::thread::Bell;
use crate::sys::{process, terminal};
use crate::timer::outcome::Outcome;
use crate::timer::settings::Settings;
use crate::timer::status::{Details, Outset, Status};
use crate::when::{Due, Now};
use disk::{DISK_PATIENCE, Keeper};
use journal::Journal;
use registration::{Fate, Registration};
use signals::SignalState;
use sleep::Sleeper;
use stdin::Rewinder;
use syncing::Syncing;
pub use timing::wall_now;
use timing::{Clock, Lead};

const SYNC_TIME: Duration = Duration::from_secs(2);
const SILENT_FOLDER: &str = "the state folder does not answer";

/// What a timer needs that can fail, all obtained before anything runs.
struct Setup {
    settings: Settings,
    signals: Signals,
    registration: Option<Registration>,
    server: Server,
    journal: Journal,
    /// The command that a killed process of this timer has left running.
    orphan: Option<Orphan>,
    /// For the callbacks, on top of mtimer's own environment.
    variables: Vec<(OsString, OsString)>,
    /// Whether callbacks enter Directory, rather than stay in mtimer's.
    enters_directory: bool,
    host: Host,
    on_begun: OnBegun,
}

/// What the timer's process runs under.
enum Host {
    /// A shell, or nothing.
    Nobody,
    /// It will resume the timer after a signal.
    ServiceManager,
    /// The timer stops when `lifeline` closes.
    Crontab { lifeline: Arc<File> },
}

/// Called once, with the time of the first run, if StartFcn succeeds.
type OnBegun = Box<dyn FnOnce(Outset, &Settings)>;

/// All the state of the event loop.
struct Runner {
    scheduler: Scheduler,
    clock: Clock,
    /// The time last given to the scheduler.
    now: Now,
    lead: Lead,
    sleeper: Sleeper,
    signals: SignalState,
    server: Server,
    executor: Executor,
    journal: Journal,
    keeper: Keeper,
    syncing: Syncing,
    stdin: Rewinder,

    on_begun: Option<OnBegun>,
    enters_directory: bool,
    host: Host,
    /// The clients of `trigger --wait`, each with the number of its task.
    awaiting_runs: Vec<(u64, Pending)>,
    /// The catch-up stamp is from a newer release, and must not be overwritten.
    stamp_is_newer: bool,
    after_stop: AfterStop,
    /// For the caller of `start`, if StartFcn fails.
    first_error: Option<String>,
}

/// What clients have asked for once the timer has stopped.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum AfterStop {
    End(Fate),
    Restart { at: Option<Timestamp> },
}

/// What a start depends on besides its settings, for a real run and a preview alike. It reads the
/// disk.
pub fn conditions(
    settings: &Settings,
    earlier: Details,
    location: Option<&Location>,
    now: Timestamp,
) -> (Start, Stamp) {
    let stamp = match location {
        Some(location) if settings.catches_up() => stamp::read(location, settings, now),
        _ => Stamp::default(),
    };
    if let Some(warning) = &stamp.warning {
        message::warning_for(settings, format_args!("{}: {warning}", settings.name));
    }
    let host = nix::unistd::gethostname().unwrap_or_default().into_encoded_bytes();
    (Start { earlier, caught_up_to: stamp.caught_up_to, host, ..Start::default() }, stamp)
}

/// A relative `MTIMER_DIR` made absolute, so that callbacks find this timer from any directory.
fn own_folder_variable() -> Vec<(OsString, OsString)> {
    let relative = std::env::var_os(OWN_FOLDER).filter(|folder| Path::new(folder).is_relative());
    let absolute = relative.and_then(|folder| std::path::absolute(folder).ok());
    absolute.map(|folder| (OWN_FOLDER.into(), folder.into())).into_iter().collect()
}

impl Runner {
    fn new(setup: Setup) -> Result<Runner> {
        process::share_one_heap();
        let Setup { settings, registration, journal, .. } = setup;
        let bell = Bell::new().context("cannot create a pipe")?;
        let terminal = terminal::controlling();
        let mut executor = Executor::new(
            Environment::capture(setup.variables),
            setup.signals.inherited(),
            terminal.is_some(),
            settings.other_account()?.is_some(),
            bell.clone(),
        )
        .context("cannot prepare to start commands")?;
        let location = registration.as_ref().map(Registration::location);
        let earlier = registration.as_ref().map(Registration::earlier).unwrap_or_default();
        let (mut start, stamp) = conditions(&settings, earlier, location, wall_now());
        if let Some(orphan) = setup.orphan {
            start.inherited_run = Some(since_boot().saturating_sub(orphan.started()));
            executor.inherit(orphan.pid(), orphan.family(), Box::new(move || orphan.is_alive()));
        }
        journal.voice.follow(&settings);
        // The first use reads a file, which the loop must not.
        settings.zone();
        let lifeline = match &setup.host {
            Host::Crontab { lifeline } => Some(lifeline.clone()),
            _ => None,
        };
        let sleeper = Sleeper::new(bell.clone(), lifeline)?;
        let mut clock = Clock::default();
        let now = clock.now();
        let mut runner = Runner {
            scheduler: Scheduler::start(settings, start, now),
            clock,
            now,
            lead: Lead::default(),
            sleeper,
            signals: SignalState::new(setup.signals, terminal),
            server: setup.server,
            executor,
            keeper: Keeper::new(registration, bell, journal.voice.clone()),
            journal,
            syncing: Syncing::new(now.mono),
            stdin: Rewinder::default(),
            enters_directory: setup.enters_directory,
            host: setup.host,
            awaiting_runs: Vec::new(),

            on_begun: Some(setup.on_begun),
            stamp_is_newer: false,
            after_stop: AfterStop::End(Fate::Usual),
            first_error: None,
        };
        runner.adopt_stamp(&stamp);
        Ok(runner)
    }

    /// Runs the timer until it has stopped for good. [`Runner::shut_down`] has to follow.
    fn run(&mut self) -> Result<Outcome> {
        loop {
            if let Some(on_begun) = self.on_begun.take_if(|_| self.scheduler.has_begun()) {
                on_begun(self.scheduler.status().outset(), self.scheduler.settings());
            }
            self.act();
            if let Some(outcome) = self.scheduler.outcome() {
                self.answer_awaiting(u64::MAX, None);
                match self.after_stop {
                    AfterStop::Restart { at } if outcome.signal.is_none() => self.restart(at)?,
                    _ => return Ok(outcome),
                }
            } else if self.executor.has_new_launch() {
                self.follow_launch();
            } else {
                self.turn()?;
            }
        }
    }

    fn restart(&mut self, at: Option<Timestamp>) -> Result<()> {
        self.after_stop = AfterStop::End(Fate::Usual);
        let settings = self.scheduler.settings().clone();
        self.journal.flush(self.now, &settings);
        let earlier = self.scheduler.status().details.unwrap_or_default().for_new_start(at);
        let restart = move |registration: Option<&mut Registration>| {
            let location =
                registration.as_ref().map(|registration| registration.location().clone());
            registration.map_or(Ok(()), |registration| registration.restart(at))?;
            anyhow::Ok((conditions(&settings, earlier, location.as_ref(), wall_now()), settings))
        };
        let restarted = self.keeper.finish_with(self.scheduler.status(), DISK_PATIENCE, restart);
        let ((start, stamp), settings) = restarted.context(SILENT_FOLDER)??;
        self.now = self.clock.now();
        self.scheduler = Scheduler::start(settings, start, self.now);
        self.adopt_stamp(&stamp);
        Ok(())
    }

    fn adopt_stamp(&mut self, stamp: &Stamp) {
        self.stamp_is_newer = stamp.is_newer;
        if self.scheduler.settings().catches_up() && stamp.caught_up_to.is_none() {
            // From the very first start on, firings can be missed.
            self.note_caught_up(self.now.wall);
        }
    }

    /// Sleeps until something happens, and deals with it.
    fn turn(&mut self) -> Result<()> {
        let now = self.clock.now();
        let (status, next_launch) = (self.scheduler.status(), self.scheduler.next_launch());

        let is_quiet = self.executor.is_quiet();
        // The status counts a task whose launch is still going, and `resume` would pass it over.
        let may_sync = !self.executor.is_launching();
        if may_sync && self.syncing.is_due(&status, next_launch, is_quiet, now) {
            // A slow timer has the time to make its place in the schedule safe from a power cut.
            let has_time = next_launch.is_none_or(|launch| launch.remaining(now) > SYNC_TIME);
            let durability = if has_time { Durability::Synced } else { Durability::Cached };
            self.store_status(status.clone(), durability);
        }
        let settings = self.scheduler.settings();
        let held_lines = self.journal.flush_unless_young(now, is_quiet, settings);
        let redraw = if is_quiet {
            self.journal.voice.show_status(now, &status, settings)
        } else {
            self.journal.voice.hide_status();
            None
        };
        let lead = next_launch
            .map(|due| now.mono + due.remaining(now).saturating_sub(self.lead.length(settings)));
        let own = [
            lead,
            redraw,
            held_lines,
            self.executor.next_look(now.mono),
            self.signals.next_look(now.mono),
        ];
        let deadlines = own
            .into_iter()
            .flatten()
            .map(Due::Mono)
            .chain(self.syncing.deadline(next_launch, now).filter(|_| may_sync))
            .fold(self.scheduler.deadlines(), |deadlines, due| deadlines.with(due));

        let ready = self.sleeper.sleep(deadlines, &self.signals.source, &self.server)?;
        self.respond(&ready);
        Ok(())
    }

    fn store_status(&mut self, status: Status, durability: Durability) {
        self.journal.flush(self.now, self.scheduler.settings());
        self.keeper.sync(status, self.scheduler.settings(), durability);
    }

    /// Tells the scheduler, and does what it decides.
    fn give(&mut self, input: Input) {
        let now = self.clock.now();
        self.tell(now, input);
        self.act();
    }

    fn tell(&mut self, now: Now, input: Input) {
        self.now = now;
        self.scheduler.handle(now, input);
    }
}
