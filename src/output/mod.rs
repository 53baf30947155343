//! A command's output: capturing it, keeping it, and reading it back.
//!
//! Commands write to pipes that last as long as the timer. Each pipe has a thread that reads it and
//! passes the bytes on. A reader that stalls holds up that thread and then the command, as it would
//! have without mtimer. The event loop puts markers between the bytes, where a callback began or
//! ended, and that never blocks. It also watches the pipes that have no thread at the moment.

pub mod collect;
pub mod delivery;
pub mod excerpt;
pub mod lines;
pub mod log;
pub mod losses;
pub mod pipe_reader;
pub mod pipeline;
pub mod read;
pub mod tail;

pub use log::OwnLogs;
pub use read::KeptOutput;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use anyhow::{Context, Result};
use jiff::Timestamp;

use crate::message;
use crate::streams::Destination;
use crate::sys::pipe;
use crate::sys::thread::{self, Waker, lock};
use crate::timer::{Call, Settings};
use crate::when::zone::rfc3339_micros;
use collect::{Collected, Collector};
use pipe_reader::{CapturePipe, Marker};
use pipeline::{Content, Pipeline, Shared, Source, Target};

/// How long the end of a callback waits for its output, to know whether that could be written.
const SETTLE_TIMEOUT: Duration = Duration::from_millis(100);

/// A collector needs the whole output, and only a very busy machine keeps it waiting.
const COLLECT_TIMEOUT: Duration = Duration::from_secs(5);

/// How long the threads may take to count what is left, once they have been told to give up.
const GIVE_UP_TIMEOUT: Duration = Duration::from_secs(1);

pub struct Capture {
    pipes: Vec<CapturePipe>,
    /// Standard output and error for TimerFcn, and for the other callbacks. None is mtimer's own.
    run_streams: [Option<Arc<File>>; 2],
    other_streams: [Option<Arc<File>>; 2],
    shared: Arc<Shared>,
    holds_runs: bool,
    /// Numbers the callbacks. ErrorFcn gets no number, so that it can be given the output of the
    /// one before it.
    serial: u64,
    /// Counts every callback, for the collector.
    calls: u64,
    latest_end: Arc<OnceLock<Timestamp>>,
    collector: Option<Collector>,
}

impl Capture {
    /// `waker` is rung when a pipe's thread has ended.
    pub fn begin(settings: &Settings, routing: &Routing, waker: &Waker) -> Result<Capture> {
        let output = Destination::of_output(settings)?;
        let shared = Arc::<Shared>::default();
        let mut pipes = Vec::new();
        let user = settings.other_account()?;
        // A terminal's descriptor can be read too, and another user must not get what root types.
        let hides_terminal =
            user.is_some() && (io::stdout().is_terminal() || io::stderr().is_terminal());
        let mut add = |target: Target, content: Content| -> io::Result<Arc<File>> {
            let pipeline = Pipeline::new(target, content, settings, routing, shared.clone());
            let (pipe, writer) = CapturePipe::open(pipeline, waker.clone())?;
            if let Some(user) = &user {
                user.take_over(&writer);
            }
            pipes.push(pipe);
            Ok(Arc::new(writer))
        };
        let shown = |target| if routing.is_shown { target } else { Target::Nowhere };
        let data = match output {
            Some(Destination::File(file)) => Some(Target::File(file)),
            Some(Destination::Stream(stream)) => Some(Target::Stream(Arc::new(stream))),
            Some(Destination::StandardError) => Some(shown(Target::Errors)),
            Some(Destination::StandardOutput) | None => {
                settings.timestamp.0.as_ref().map(|_| shown(Target::Output))
            }
        };
        let open = || {
            let mut other_streams = [None, None];
            if routing.collector.is_some() {
                let both = add(shown(Target::Output), Content::Output)?;
                other_streams = [Some(both.clone()), Some(both)];
            } else if message::is_json() {
                other_streams = [
                    Some(add(Target::Output, Content::Output)?),
                    Some(add(Target::Errors, Content::Errors)?),
                ];
            } else if routing.own_logs.is_some() || settings.quiet_success || hides_terminal {
                let output = add(shown(Target::Output), Content::Output)?;
                let is_merged = !routing.is_shown || pipe::is_same(io::stdout(), io::stderr());
                let errors = if !is_merged {
                    add(Target::Errors, Content::Errors)?
                } else if routing.is_foreground && settings.error_fcn.is_none() {
                    // Only one pipe for both streams keeps their exact order.
                    output.clone()
                } else {
                    // An alert and `status` need the end of standard error by itself.
                    add(Target::Relay(output.clone()), Content::Errors)?
                };
                other_streams = [Some(output), Some(errors)];
            }
            let mut run_streams = other_streams.clone();
            if let Some(target) = data {
                let content =
                    if settings.timestamp.0.is_some() { Content::Stamped } else { Content::Output };
                run_streams[0] = Some(add(target, content)?);
            }
            io::Result::Ok((run_streams, other_streams))
        };
        let (run_streams, other_streams) = { open }().context("cannot capture output")?;
        Ok(Capture {
            pipes,
            run_streams,
            other_streams,
            shared,
            holds_runs: settings.quiet_success,
            serial: 0,
            latest_end: Arc::default(),
            calls: 0,
            collector: routing.collector.clone(),
        })
    }

    /// Notes that what comes next is from `call`, and gives the streams to start it with.
    pub fn before(&mut self, call: &Call, settings: &Settings) -> [Option<Arc<File>>; 2] {
        if self.pipes.is_empty() {
            return [None, None];
        }
        let is_alert = call.callback.is_alert();
        self.serial += u64::from(!is_alert);
        self.calls += 1;
        let due = call.run.map(|run| run.scheduled);
        let stamp = due.zip(settings.timestamp.0.as_ref()).map(|(due, separator)| {
            [rfc3339_micros(due, settings.zone()).as_bytes(), separator.as_bytes()].concat()
        });
        self.latest_end = Arc::default();
        self.marker(&Marker::From(Source {
            ended: self.latest_end.clone(),
            serial: (!is_alert).then_some(self.serial),
            call: Some(self.calls),
            due,
            task: call.run.map(|run| run.number),
            stamp,
        }));
        if call.run.is_some() { self.run_streams.clone() } else { self.other_streams.clone() }
    }

    /// Call as soon as the callback has ended. None of its output gets a later time than this.
    pub fn note_end(&self) {
        let _ = self.latest_end.set(Timestamp::now());
    }

    /// Notes that the callback has ended. Says why, if its output could not be written.
    pub fn after(&self) -> Option<String> {
        self.marker(&Marker::CallbackEnded);
        for pipe in &self.pipes {
            pipe.pending().wait_at_most(SETTLE_TIMEOUT);
        }
        lock(&self.shared.failure).take()
    }

    /// What the callback that has just ended wrote. None if there is no collector, or if a stalled
    /// reader holds the end of it up.
    pub fn collected(&self) -> Option<Collected> {
        let collector = self.collector.as_ref()?;
        for pipe in &self.pipes {
            pipe.pending().wait_at_most(COLLECT_TIMEOUT);
        }
        if self.has_pending_output() { None } else { Some(collector.take(self.calls)) }
    }

    pub fn task_ended(&self, succeeded: bool) {
        if self.holds_runs || !succeeded {
            self.marker(&Marker::TaskEnded { succeeded });
        }
    }

    /// Gives the end of what the latest callback wrote, if mtimer sees both its streams.
    pub fn latest_output(&self) -> Option<impl Fn() -> Vec<u8> + Send + Sync + use<>> {
        let shared = self.shared.clone();
        let serial = self.serial;
        self.other_streams[1].as_ref().map(|_| move || lock(&shared.tail).of(serial))
    }

    /// Has the threads pass on what the pipes hold now, and then finish.
    pub fn close(&mut self) {
        (self.run_streams, self.other_streams) = Default::default();
        self.marker(&Marker::Close);
    }

    pub fn has_pending_output(&self) -> bool {
        self.pipes.iter().any(|pipe| !pipe.pending().is_empty())
    }

    /// Stops waiting for readers that have stalled. Returns how many bytes they did not get.
    pub fn give_up(&self) -> u64 {
        self.shared.shortfall.give_up();
        thread::wait_while(Some(GIVE_UP_TIMEOUT), || self.has_pending_output());
        self.shared.shortfall.bytes()
    }

    /// The pipes that have no thread. If one becomes readable, call [`Capture::start_reading`].
    pub fn unattended_pipes(&self) -> Vec<Arc<File>> {
        self.pipes.iter().filter_map(CapturePipe::unattended).collect()
    }

    /// All are started together, since one may feed another.
    pub fn start_reading(&self) {
        for pipe in self.pipes.iter().rev() {
            pipe.start_reading();
        }
    }

    /// Lets the threads see that the process [rests](thread::set_resting).
    pub fn rest(&self) {
        for pipe in &self.pipes {
            pipe.nudge();
        }
    }

    fn marker(&self, marker: &Marker) {
        if !matches!(marker, Marker::From(_)) && self.pipes.iter().any(CapturePipe::is_in_use) {
            self.start_reading();
        }
        // A relay comes after the pipe that it feeds, and its bytes belong before that pipe's marker.
        for pipe in self.pipes.iter().rev() {
            pipe.marker(marker.clone());
            if pipe.is_relay() && !matches!(marker, Marker::From(_)) {
                pipe.pending().wait_at_most(SETTLE_TIMEOUT);
            }
        }
    }
}

#[derive(Default)]
pub struct Routing {
    /// Whether mtimer's own standard output and error are read by anybody.
    pub is_shown: bool,
    pub is_foreground: bool,
    pub own_logs: Option<Arc<OwnLogs>>,
    /// Whether those logs also get the output that QuietSuccess hides.
    pub keeps_hidden: bool,
    /// What each line that is shown begins with, where other timers show theirs too.
    pub prefix: Option<Vec<u8>>,
    /// It gets a copy of each callback's output. Both streams then share one pipe.
    pub collector: Option<Collector>,
}
