//! What a timer needs before it can run. All that can fail is done here, before any callback.

use std::ffi::OsString;
use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result};
use jiff::Timestamp;

use super::Runner;
use super::disk::DiskWorker;
use super::poller::Poller;
use super::registration::Registration;
use super::signals::SignalState;
use super::stdin::StdinRewinder;
use super::sync_timer::SyncTimer;
use super::timing::{Clock, LeadTime, wall_now};
use crate::control::Server;
use crate::events::EventWriter;
use crate::exec::{Environment, Executor};
use crate::message;
use crate::output::{Capture, Routing};
use crate::schedule::{Scheduler, Start};
use crate::store::location::STATE_VARIABLE;
use crate::store::{Kind, Location, Orphan, Stamp, stamp};
use crate::streams::{Destination, LineQueue, pending};
use crate::sys::clock::since_boot;
use crate::sys::signals::Signals;
use crate::sys::thread::Waker;
use crate::sys::{heap, terminal};
use crate::systemd::notify;
use crate::timer::{AfterStop, Details, FirstRun, Settings};
use crate::watch::View;

pub struct Setup {
    pub settings: Settings,
    pub signals: Signals,
    pub registration: Option<Registration>,
    pub server: Server,
    pub outputs: Outputs,
    /// The command that a killed process of this timer has left running.
    pub orphan: Option<Orphan>,
    /// The settings that a job had until now.
    pub former: Option<Box<Settings>>,
    /// Variables for the callbacks, on top of mtimer's own environment.
    pub variables: Vec<(OsString, OsString)>,
    /// Whether callbacks enter Directory, rather than stay in mtimer's.
    pub enters_directory: bool,
    /// A service manager runs this process, and will resume the timer after a signal.
    pub is_service: bool,
    /// For a job, a pipe that closes when its crontab ends. The timer then stops.
    pub lifeline: Option<Arc<File>>,
    pub on_begun: OnBegun,
}

/// Called once, with the time of the first run, if StartFcn succeeds.
pub type OnBegun = Box<dyn FnOnce(FirstRun, &Settings)>;

/// Where a timer's events and its commands' output go.
pub struct Outputs {
    events: EventWriter,
    capture: Capture,
    view: Option<View>,
    /// Wakes the event loop.
    waker: Waker,
}

impl Outputs {
    /// This also sets up the process's messages for running the timer.
    pub fn open(settings: &Settings, routing: &Routing) -> Result<Outputs> {
        let messages = message::use_queue();
        let mut log = Destination::of_log(settings)?;
        let waker = Waker::new().context("cannot create a pipe")?;
        let capture = Capture::begin(settings, routing, &waker)?;
        message::set_timer(settings);

        let mut in_place_of_streams = None;
        if let Some(own_logs) = routing.own_logs.clone() {
            let output_log = LineQueue::new(move |lines| {
                pending::wait_for_command_output();
                own_logs.keep_output(lines, None);
                Ok(())
            });
            message::copy_to(output_log.share());
            if !routing.is_shown {
                in_place_of_streams = Some(output_log);
            }
        }

        let mut events = EventWriter::default();
        if message::is_json() {
            events.add_standard_output(messages);
            // The events are on standard output already.
            if matches!(log, Some(Destination::StandardOutput | Destination::StandardError)) {
                log = None;
            }
        }
        if let (Some(log), Some(path)) = (log, &settings.log) {
            events.add_destination(log, format!("the log {}", path.0), in_place_of_streams);
        }
        if let Some(own_logs) = routing.own_logs.clone() {
            let unreported = own_logs.unreported_events();
            let queue =
                LineQueue::new(move |lines| own_logs.keep_events(lines)).counting_in(unreported);
            events.add_log(queue, "its own event log".to_owned());
        }
        if !events.shares_stream() && routing.collector.is_none() {
            message::enable_status_line();
        }
        Ok(Outputs { events, capture, view: None, waker })
    }

    /// For a timer whose commands' output goes to `view`.
    pub fn for_view(settings: &Settings, view: View) -> Result<Outputs> {
        let routing = Routing {
            is_shown: !view.has_screen(),
            is_foreground: true,
            collector: Some(view.collector()),
            ..Routing::default()
        };
        let mut outputs = Outputs::open(settings, &routing)?;
        outputs.events.is_silent = view.has_screen();
        Ok(Outputs { view: Some(view), ..outputs })
    }
}

/// What a start depends on besides its settings, for a real run and a preview alike. It reads the disk.
pub fn start_conditions(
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
    let start = Start {
        earlier,
        caught_up_to: stamp.caught_up_to,
        stamp_offset: stamp.offset,
        host,
        ..Start::default()
    };
    (start, stamp)
}

/// A relative `MTIMER_DIR` made absolute, so that callbacks find this timer from any directory.
pub fn state_variable() -> Vec<(OsString, OsString)> {
    if let Some(folder) = std::env::var_os(STATE_VARIABLE)
        && Path::new(&folder).is_relative()
        && let Ok(absolute) = std::path::absolute(folder)
    {
        return vec![(STATE_VARIABLE.into(), absolute.into())];
    }
    Vec::new()
}

impl Runner {
    pub(super) fn new(setup: Setup) -> Result<Runner> {
        heap::share_among_threads();
        let Setup { settings, registration, outputs, .. } = setup;
        let waker = outputs.waker;
        let terminal = terminal::controlling();
        let is_for_other_user = settings.other_account()?.is_some();
        if is_for_other_user {
            // What a command leaves behind could go on reading what root types.
            terminal::keep_input_from_commands().context("cannot replace standard input")?;
        }
        let mut environment = Environment::capture(setup.variables);
        if setup.is_service {
            environment.remove(notify::SOCKET_VARIABLE);
        }
        let view_keeps_terminal = outputs.view.as_ref().is_some_and(View::keeps_terminal);
        let mut executor = Executor::new(
            environment,
            setup.signals.inherited(),
            terminal.is_some() && !view_keeps_terminal,
            is_for_other_user,
            waker.clone(),
        )
        .context("cannot prepare to start commands")?;

        let location = registration.as_ref().map(Registration::location);
        let earlier = registration.as_ref().map(Registration::earlier).unwrap_or_default();
        let (mut start, stamp) = start_conditions(&settings, earlier, location, wall_now());
        let mut kind = Kind::Foreground;
        if let Some(registration) = &registration {
            start.pauses = registration.pauses().to_vec();
            kind = registration.kind();
        }
        start.former = setup.former;
        if let Some(orphan) = setup.orphan {
            start.inherited_run = Some(since_boot().saturating_sub(orphan.started()));
            executor.inherit(orphan.pid(), orphan.tree(), Box::new(move || orphan.is_alive()));
        }
        // An unnamed timer has only now got its number.
        message::set_timer(&settings);
        // The first use of a zone reads a file, which the event loop must not do.
        settings.zone();

        let poller = Poller::new(waker.clone(), setup.lifeline)?;
        if let Some(view) = &outputs.view {
            view.begin(&settings, waker.clone())?;
        }
        let mut clock = Clock::default();
        let now = clock.now();
        let mut runner = Runner {
            scheduler: Scheduler::start(settings, start, now),
            clock,
            now,
            lead: LeadTime::default(),
            poller,
            signals: SignalState::new(setup.signals, terminal),
            server: setup.server,
            executor,
            events: outputs.events,
            capture: outputs.capture,
            view: outputs.view,
            kind,
            disk: DiskWorker::new(registration, waker),
            sync_timer: SyncTimer::new(now.mono),
            stdin: StdinRewinder::default(),
            enters_directory: setup.enters_directory,
            is_service: setup.is_service,
            awaiting_runs: Vec::new(),
            on_begun: Some(setup.on_begun),
            zone_notice: None,
            stop_check: None,
            stamp_is_newer: false,
            after_stop: AfterStop::Usual,
            first_error: None,
        };
        runner.follow_settings();
        runner.adopt_stamp(&stamp);
        Ok(runner)
    }
}
