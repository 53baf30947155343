//! The scheduler in virtual time.

mod alerts;
mod callbacks;
mod clocks;
mod invariants;
mod modes;
mod pausing;
mod resuming;
mod triggering;
mod unattended;

use std::collections::VecDeque;
use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use nix::sys::signal::Signal;

use super::{Action, Input, Scheduler, Start};
use crate::timer::property::tests::settings;
use crate::timer::{Call, Callback, Cause, Choice, Event, Exit, Pause};
use crate::when::{Mono, Now, duration};

const BOOT: Duration = Duration::from_secs(1000);

fn secs(seconds: f64) -> Duration {
    Duration::from_secs_f64(seconds)
}

fn time(text: &str) -> Timestamp {
    text.parse().unwrap()
}

/// How a pretend command behaves.
#[derive(Debug, Clone, Copy, Default)]
struct Job {
    takes: Duration,
    code: u8,
    ignores_signals: bool,
    outlasts_sigkill: bool,
}

fn ok(takes: f64) -> Job {
    Job { takes: secs(takes), ..Job::default() }
}

fn fails(takes: f64, code: u8) -> Job {
    Job { code, ..ok(takes) }
}

/// A scheduler with pretend commands, and a record of all that it did. Times are since the start.
struct World {
    scheduler: Scheduler,
    spec: String,
    now: Now,
    origin: Timestamp,
    /// The tries of TimerFcn, in order. The last one repeats.
    jobs: VecDeque<Job>,
    running: Option<(Mono, Exit, Job)>,
    calls: Vec<(Duration, Call)>,
    events: Vec<Event>,
    signals: Vec<(Duration, Signal)>,
    settled: Option<Timestamp>,
    /// What the verbs have stored.
    pause: Option<Pause>,
    stuck: Vec<(Duration, Callback)>,
    overruns: Vec<u64>,
}

impl World {
    /// All callbacks are set. The text of the other three is `SECONDS` or `SECONDS STATUS`.
    fn new(spec: &str, jobs: &[Job]) -> World {
        World::starting(spec, jobs, "2031-01-01T00:00Z", Start::default())
    }

    fn starting(spec: &str, jobs: &[Job], wall: &str, start: Start) -> World {
        let spec = format!("StartFcn=0; StopFcn=0; ErrorFcn=0; {spec}");
        let now = Now { mono: Mono(BOOT), wall: time(wall) };
        let mut world = World {
            scheduler: Scheduler::start(settings(&spec), start, now),
            spec,
            now,
            origin: now.wall,
            jobs: jobs.iter().copied().collect(),
            running: None,
            calls: Vec::new(),
            events: Vec::new(),
            signals: Vec::new(),
            settled: None,
            pause: None,
            stuck: Vec::new(),
            overruns: Vec::new(),
        };
        world.act();
        world
    }

    fn elapsed(&self) -> Duration {
        self.now.mono - Mono(BOOT)
    }

    fn give(&mut self, input: Input) -> &mut World {
        self.scheduler.handle(self.now, input);
        self.act();
        self
    }

    fn act(&mut self) {
        while let Some(action) = self.scheduler.next_action() {
            match action {
                Action::Launch(call) => self.launch(*call),
                Action::Signal(signal) => {
                    self.signals.push((self.elapsed(), signal));
                    let (end, exit, job) = self.running.as_mut().expect("a signal needs a command");
                    if (signal == Signal::SIGKILL && !job.outlasts_sigkill) || !job.ignores_signals
                    {
                        *end = self.now.mono;
                        *exit = Exit::Signal(signal as i32);
                    }
                }
                Action::Abandon => {
                    let (end, exit, _) =
                        self.running.as_mut().expect("only a command is abandoned");
                    *end = self.now.mono;
                    *exit = Exit::Signal(Signal::SIGKILL as i32);
                }
                Action::WarnStuck(callback) => self.stuck.push((self.elapsed(), callback)),
                Action::WarnOverrun(number) => self.overruns.push(number),
                Action::TaskEnded { .. } => {}
                Action::Report(event, _) => self.events.push(event),
                Action::CaughtUpTo(time) => self.settled = Some(time),
            }
        }
    }

    fn launch(&mut self, call: Call) {
        assert!(self.running.is_none(), "callbacks overlap");
        let job = match call.callback {
            Callback::Timer if self.jobs.len() > 1 => self.jobs.pop_front().unwrap(),
            Callback::Timer => self.jobs[0],
            _ => {
                let text = String::from_utf8(call.command.to_bytes()).unwrap();
                let (takes, code) = text.split_once(' ').unwrap_or((&text, "0"));
                fails(takes.parse().unwrap(), code.parse().unwrap())
            }
        };
        self.running = Some((self.now.mono + job.takes, Exit::Code(job.code), job));
        self.calls.push((self.elapsed(), call));
        self.scheduler.handle(self.now, Input::Launched);
    }

    /// Jumps to the next thing that happens, unless that is after `limit`.
    fn step(&mut self, limit: Mono) -> bool {
        let wake = self.scheduler.deadlines().remaining(self.now).map(|wait| self.now.mono + wait);
        let end = self.running.as_ref().map(|(end, ..)| self.now.mono.max(*end));
        let Some(next) = wake.into_iter().chain(end).min().filter(|&next| next <= limit) else {
            return false;
        };
        self.now = self.now.at(next);
        let ended = self.running.take_if(|_| end == Some(next));
        self.give(ended.map_or(Input::Wake, |(_, exit, _)| Input::Ended(exit)));
        true
    }

    fn until(&mut self, seconds: f64) -> &mut World {
        let limit = Mono(BOOT + secs(seconds));
        while self.step(limit) {}
        self.now = self.now.at(limit);
        self
    }

    fn finish(&mut self) -> &mut World {
        let mut steps = 0;
        while self.step(Mono(Duration::MAX)) {
            steps += 1;
            assert!(steps < 1_000_000, "the timer never stops");
        }
        assert!(self.scheduler.outcome().is_some(), "the timer hangs");
        self
    }

    /// mtimer is held up, while its command carries on.
    fn stall(&mut self, seconds: f64) -> &mut World {
        self.now = self.now + secs(seconds);
        self
    }

    fn step_clock(&mut self, seconds: f64) -> &mut World {
        self.now.wall += SignedDuration::from_secs_f64(seconds);
        self.give(Input::Wake)
    }

    fn set(&mut self, changes: &str) -> &mut World {
        self.spec = format!("{}; {changes}", self.spec);
        self.give(Input::Set(Box::new(settings(&self.spec))))
    }

    fn stop(&mut self, kill: bool) -> &mut World {
        self.give(Input::Stop { kill })
    }

    fn signal(&mut self, signal: Signal) -> &mut World {
        self.give(Input::Signal(signal))
    }

    fn runs(&self) -> impl Iterator<Item = &(Duration, Call)> {
        self.calls.iter().filter(|(_, call)| call.callback == Callback::Timer)
    }

    /// When runs started, to the nanosecond.
    fn starts(&self) -> String {
        joined(self.runs().map(|(at, _)| duration::seconds(*at)))
    }

    fn scheduled(&self) -> impl Iterator<Item = Timestamp> {
        self.runs().map(|(_, call)| call.run.unwrap().scheduled)
    }

    /// When runs were due.
    fn dues(&self) -> String {
        joined(
            self.scheduled()
                .map(|due| duration::seconds(due.duration_since(self.origin).unsigned_abs())),
        )
    }

    /// Every callback with its time: `Start@0 Timer@0 Stop@1.6`.
    fn order(&self) -> String {
        let entry = |(at, call): &(Duration, Call)| {
            format!("{}@{}", call.callback.word().trim_end_matches("Fcn"), duration::seconds(*at))
        };
        joined(self.calls.iter().map(entry))
    }

    fn last_call(&self, callback: Callback) -> &Call {
        &self.calls.iter().rfind(|(_, call)| call.callback == callback).unwrap().1
    }

    /// The reason and the exit status: `done 0`.
    fn ending(&self) -> String {
        let outcome = self.scheduler.outcome().unwrap();
        format!("{} {}", outcome.reason.word(), outcome.exit_code)
    }

    fn dropped(&self) -> u64 {
        self.scheduler.status().tasks_dropped
    }
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(" ")
}
