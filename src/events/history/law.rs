//! The law of a history: each tick of a fixed schedule is in exactly one row.
//!
//! The real scheduler writes a log in virtual time, and the real fold reads it. The ticks are counted
//! apart from both, by stepping through the seconds.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use nix::sys::signal::Signal;
use proptest::prelude::*;
use proptest::sample::select;

use super::{Fold, Kind, Present, Row};
use crate::events::line;
use crate::schedule::{Absence, Action, Input, Scheduler, Start};
use crate::timer::property::tests::settings;
use crate::timer::{BusyMode, Choice, Details, Exit, Pause, Settings};
use crate::when::{Mono, Now};

const SECOND: Duration = Duration::from_secs(1);

#[derive(Debug, Clone, Copy)]
enum Step {
    Pause(Option<Duration>),
    Unpause,
    Stop,
    Signal,
    Kill,
    Start,
    /// Like `resume`, or like a restart of a job's crontab.
    Resume {
        is_new_start: bool,
    },
    Freeze,
    Thaw,
    Jump(SignedDuration),
    /// Like `Resume`, on a machine that learns the time only after the timer has started.
    BootWithOldClock {
        is_new_start: bool,
    },
}

struct Machine {
    settings: Settings,
    now: Now,
    scheduler: Option<Scheduler>,
    is_frozen: bool,
    /// When the running callback ends.
    running: Option<Mono>,
    lengths: std::iter::Cycle<std::vec::IntoIter<Duration>>,
    stored: Details,
    stamp: Option<Timestamp>,
    pauses: Vec<Pause>,
    log: Vec<u8>,
    launches: u64,
    /// The ticks so far and those of them in a pause, and when the next one comes.
    ticks: u64,
    paused_ticks: u64,
    next_tick: Timestamp,
    /// A period has had a tick in this process, and so follows the monotonic clock.
    has_ticked: bool,
}

impl Machine {
    fn follows_wall_clock(&self) -> bool {
        self.settings.follows_wall_clock()
    }

    fn count_ticks(&mut self) {
        while self.next_tick <= self.now.wall {
            self.ticks += 1;
            self.paused_ticks +=
                u64::from(self.pauses.iter().any(|pause| pause.covers(self.next_tick)));
            self.next_tick += SECOND;
        }
    }

    fn give(&mut self, input: Input) {
        if let Some(scheduler) = self.scheduler.as_mut().filter(|_| !self.is_frozen) {
            scheduler.handle(self.now, input);
            self.act();
        }
    }

    fn act(&mut self) {
        let Some(scheduler) = &mut self.scheduler else { return };
        while let Some(action) = scheduler.next_action() {
            match action {
                Action::Launch(_) => {
                    self.launches += 1;
                    self.running = Some(self.now.mono + self.lengths.next().unwrap());
                    scheduler.handle(self.now, Input::Launched);
                }
                Action::Signal(_) => self.running = Some(self.now.mono),
                Action::Report(event, ticks) => {
                    line::write(&mut self.log, self.now.wall, &event, ticks, &self.settings)
                }
                Action::CaughtUpTo(time) => self.stamp = Some(time),
                _ => {}
            }
        }
        self.stored = scheduler.status().details.unwrap();
        if scheduler.outcome().is_some() {
            self.scheduler = None;
        }
    }

    fn wait(&mut self, length: Duration) {
        let end = self.now.mono + length;
        while let Some(scheduler) = self.scheduler.as_ref().filter(|_| !self.is_frozen) {
            let wake = scheduler.deadlines().remaining(self.now).map(|wait| self.now.mono + wait);
            let next = wake.into_iter().chain(self.running).min();
            let Some(next) = next.filter(|&next| next <= end) else { break };
            self.now = self.now.at(next.max(self.now.mono));
            match self.running.take_if(|&mut ends| ends <= self.now.mono) {
                Some(_) => self.give(Input::Ended(Exit::Code(0))),
                None => self.give(Input::Wake),
            }
            self.has_ticked |= self.running.is_some() && self.next_tick <= self.now.wall;
        }
        self.now = self.now.at(end);
        self.count_ticks();
    }

    fn start(&mut self, earlier: Details) {
        let pauses = self.pauses.clone();
        let start = Start { earlier, caught_up_to: self.stamp, pauses, ..Start::default() };
        self.scheduler = Some(Scheduler::start(self.settings.clone(), start, self.now));
        self.has_ticked = false;
        self.act();
    }

    fn start_fresh(&mut self) {
        if !self.follows_wall_clock() {
            self.next_tick = self.now.wall;
        }
        self.start(self.stored.clone().for_new_start(None));
    }

    fn take(&mut self, step: Step) {
        let now = self.now.wall;
        let is_down = self.scheduler.is_none();
        match step {
            Step::Pause(length) => {
                let since =
                    self.pauses.pop_if(|pause| pause.is_on(now)).map_or(now, |old| old.since);
                self.pauses.push(Pause {
                    since,
                    until: length.map(|length| now + length),
                    is_over: false,
                });
                self.give(Input::Pauses(self.pauses.clone()));
            }
            Step::Unpause => {
                if let Some(pause) = self.pauses.last_mut().filter(|pause| pause.is_on(now)) {
                    *pause = pause.ended(now);
                }
                self.give(Input::Pauses(self.pauses.clone()));
            }
            Step::Stop => self.give(Input::Stop { kill: false }),
            Step::Signal => self.give(Input::Signal(Signal::SIGTERM)),
            Step::Kill => {
                self.scheduler = None;
                self.running = None;
                self.is_frozen = false;
            }
            Step::Resume { is_new_start } if is_down && self.stored.progress.is_some() => {
                if is_new_start && self.settings.cron.is_some() {
                    self.start_fresh();
                } else {
                    self.start(self.stored.clone().for_resuming());
                }
            }
            Step::BootWithOldClock { is_new_start }
                if is_down && self.stored.progress.is_some() =>
            {
                // A plain period counts again from the run that it then makes.
                if !self.follows_wall_clock() {
                    return;
                }
                self.now = Now { mono: Mono(20 * SECOND), wall: now - 100_000_000 * SECOND };
                self.take(Step::Resume { is_new_start });
                self.now.wall = now;
                self.give(Input::Wake);
            }
            Step::Start if is_down => self.start_fresh(),
            Step::Freeze => self.is_frozen = !is_down,
            Step::Thaw => {
                self.is_frozen = false;
                self.give(Input::Pauses(self.pauses.clone()));
            }
            // Nobody can tell what a step has done while nothing looked at the clock.
            Step::Jump(step) if !is_down && !self.is_frozen => {
                if !self.follows_wall_clock() {
                    if !self.has_ticked {
                        return;
                    }
                    self.next_tick += step;
                }
                self.now.wall += step;
                self.give(Input::Wake);
            }
            _ => {}
        }
        self.count_ticks();
    }

    /// As `history` reads it, once the timer is no longer running.
    fn rows(&self) -> Vec<Row> {
        let now = self.now.wall;
        let mut fold = Fold::new("t", false);
        for text in self.log.split_inclusive(|&byte| byte == b'\n') {
            fold.add(&serde_json::from_slice(text).unwrap()).unwrap();
        }
        let place = self.stored.place().unwrap();
        let present = Present {
            now,
            pauses: Some(self.pauses.clone()),
            ticks: Some(self.stored.ticks),
            absence: Absence::since(place, &self.settings, &self.pauses, now),
            ..Present::default()
        };
        fold.finish(&present).into()
    }
}

/// The odd microseconds keep each step off the ticks, where either order would be right.
fn lengths() -> impl Strategy<Value = Duration> {
    (0..4000u64).prop_map(|millis| Duration::from_micros(millis * 1000 + 7))
}

fn steps() -> impl Strategy<Value = Step> {
    let plain = [
        Step::Unpause,
        Step::Stop,
        Step::Signal,
        Step::Kill,
        Step::Start,
        Step::Freeze,
        Step::Thaw,
    ];
    prop_oneof![
        7 => select(plain.to_vec()),
        2 => prop::option::of(lengths()).prop_map(Step::Pause),
        3 => any::<bool>().prop_map(|is_new_start| Step::Resume { is_new_start }),
        2 => any::<bool>().prop_map(|is_new_start| Step::BootWithOldClock { is_new_start }),
        1 => select(&[1_i64, 400, 3300, 90_000][..]).prop_map(|millis| Step::Jump(SignedDuration::from_millis(millis))),
    ]
}

proptest! {
    #![proptest_config(crate::when::seeded(1500))]

    #[test]
    fn each_tick_is_in_exactly_one_row(
        source in select(&["ExecutionMode=fixedRate", "ExecutionMode=fixedRate; Align=on", "Cron=* * * * * *", "Cron=* * * * * *; CatchUp=on"][..]),
        busy in select(BusyMode::WORDS),
        run_lengths in prop::collection::vec(lengths(), 1..5),
        steps in prop::collection::vec((lengths(), steps()), 1..14),
    ) {
        let wall: Timestamp = "2031-01-01T00:00:00.5Z".parse().unwrap();
        let mut machine = Machine {
            settings: settings(&format!("{source}; BusyMode={busy}")),
            now: Now { mono: Mono(Duration::from_secs(1000)), wall },
            scheduler: None,
            is_frozen: false,
            running: None,
            lengths: run_lengths.into_iter().cycle(),
            stored: Details::default(),
            stamp: Some(wall),
            pauses: Vec::new(),
            log: Vec::new(),
            launches: 0,
            ticks: 0,
            paused_ticks: 0,
            next_tick: wall + SECOND / 2,
            has_ticked: false,
        };
        machine.start_fresh();
        for (wait, step) in steps.iter().copied().chain([(SECOND * 2 / 7, Step::Kill)]) {
            machine.wait(wait);
            machine.take(step);
        }
        machine.wait(SECOND * 3);

        let rows = machine.rows();
        let log = String::from_utf8_lossy(&machine.log);
        let runs = rows.iter().filter_map(Row::run).count() as u64;
        prop_assert_eq!(runs, machine.launches);
        prop_assert!(!rows.iter().any(|row| matches!(row.kind, Kind::Unknown { .. })), "{log}");

        // CatchUp also makes up for a run that was lost or a tick that was discarded. That run is
        // of no tick, and is not due on a whole second.
        let is_extra = |row: &&Row| {
            machine.settings.catch_up && row.run().is_some_and(|run| run.scheduled.unwrap().subsec_nanosecond() != 0)
        };
        let extra = rows.iter().filter(is_extra).count() as u64;
        let counted: u64 = rows.iter().filter_map(Row::count).sum();
        prop_assert_eq!(runs - extra + counted, machine.ticks, "{}", log);

        if !steps.iter().any(|(_, step)| matches!(step, Step::Jump(_) | Step::BootWithOldClock { .. })) {
            let in_pauses = rows.iter().filter(|row| matches!(row.kind, Kind::Paused { .. }));
            prop_assert_eq!(in_pauses.filter_map(Row::count).sum::<u64>(), machine.paused_ticks, "{}", log);
        }
    }
}
