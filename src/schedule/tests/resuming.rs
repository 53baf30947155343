//! A timer that is cut short at any moment, and resumed after any gap.

use proptest::prelude::*;
use proptest::sample::select;

use super::*;
use crate::timer::{BusyMode, Details, Progress};

const DAY: f64 = 86_400.0;

#[derive(Debug, Clone, Copy)]
pub enum Cut {
    Kill,
    Signal,
    HandOver,
}

impl World {
    fn progress(&self) -> Option<Progress> {
        self.scheduler.status().progress()
    }

    /// Cuts the timer short, and continues it `gap` seconds later, after a reboot. The record of
    /// what it has done goes on.
    pub fn resume_after(&mut self, cut: Cut, gap: f64) -> &mut World {
        match cut {
            Cut::Kill => {}
            Cut::Signal => drop(self.signal(Signal::SIGTERM).finish()),
            Cut::HandOver => drop(self.give(Input::HandOver).finish()),
        }
        self.now = self.now + secs(gap);
        let Some(progress) = self.progress() else { return self };
        let seen = self.scheduler.status().details.and_then(|details| details.pause);
        let earlier = Details { progress: Some(progress), pause: seen, ..Details::default() };
        let start = Start {
            earlier,
            caught_up_to: self.settled,
            pauses: Vec::from_iter(self.pause),
            ..Start::default()
        };
        self.scheduler = Scheduler::start(settings(&self.spec), start, self.now);
        self.running = None;
        self.act();
        self
    }
}

#[test]
fn a_daily_timer_does_not_run_again_because_of_a_reboot_at_noon() {
    for cut in [Cut::Kill, Cut::Signal, Cut::HandOver] {
        for mode in ["fixedRate", "fixedDelay"] {
            let mut world = World::new(
                &format!("ExecutionMode={mode}; Period=1day; TasksToExecute=3"),
                &[ok(1.0)],
            );
            world.until(DAY / 2.0).resume_after(cut, 60.0).finish();
            assert_eq!(
                (&*world.starts(), &*world.ending()),
                ("0 86400 172800", "done 0"),
                "{mode} {cut:?}"
            );
            assert_eq!(world.order().matches("Start@").count(), 2);
        }
    }
}

#[test]
fn the_grid_survives_a_clock_that_begins_again_at_the_boot() {
    let mut world = World::new("ExecutionMode=fixedRate; Period=1day", &[ok(1.0)]);
    let progress = world.until(10.0).progress();
    let start = Start { earlier: Details { progress, ..Details::default() }, ..Start::default() };
    let mut rebooted = World::starting(&world.spec, &[ok(1.0)], "2031-01-03T12:00Z", start);
    let dues: Vec<_> = rebooted.until(DAY).scheduled().collect();
    assert_eq!(dues, [time("2031-01-03T00:00Z"), time("2031-01-04T00:00Z")]);
}

#[test]
fn missed_ticks_make_one_run_and_missed_firings_only_with_catch_up() {
    for (spec, starts, dropped) in [
        ("ExecutionMode=fixedRate; Period=10", "0 10 47 50", 2),
        ("ExecutionMode=fixedRate; Period=10; BusyMode=queue", "0 10 47 50", 2),
        ("ExecutionMode=fixedSpacing; Period=10", "0 11 47", 0),
        ("Cron=*/10 * * * * *; RunNow=on", "0 10 50", 3),
        ("Cron=*/10 * * * * *; CatchUp=on", "10 47 50", 2),
    ] {
        let mut world = World::new(spec, &[ok(1.0)]);
        world.until(15.0).resume_after(Cut::Kill, 32.0).until(51.0);
        assert_eq!((&*world.starts(), world.dropped()), (starts, dropped), "{spec}");
    }
}

#[test]
fn a_pending_start_time_and_the_time_left_are_kept() {
    for (spec, gap, starts) in
        [("", 10.0, "3600"), ("", 7200.0, "7260"), ("StartFcn=100", 10.0, "3600")]
    {
        let start = Start { at: Some(time("2031-01-01T01:00Z")), ..Start::default() };
        let mut world = World::starting(spec, &[ok(1.0)], "2031-01-01T00:00Z", start);
        assert_eq!(
            world.until(60.0).resume_after(Cut::Signal, gap).finish().starts(),
            starts,
            "{spec}"
        );
    }
    assert_eq!(
        World::new("StartDelay=100", &[ok(1.0)])
            .until(60.0)
            .resume_after(Cut::Kill, 10.0)
            .finish()
            .starts(),
        "100"
    );

    let mut world = World::new("ExecutionMode=fixedRate; Period=10; For=35", &[ok(1.0)]);
    world.until(15.0).resume_after(Cut::Signal, 100.0).finish();
    assert_eq!((&*world.starts(), world.elapsed()), ("0 10 115 120 130", secs(135.0)));
}

#[test]
fn only_a_timer_that_was_cut_short_has_progress() {
    let running = || World::new("ExecutionMode=fixedRate; TasksToExecute=3; StopFcn=5", &[ok(0.5)]);
    assert!(running().until(0.1).signal(Signal::SIGTERM).finish().progress().is_some());
    assert_eq!(running().until(0.1).stop(false).progress(), None);
    assert_eq!(running().until(0.1).stop(false).signal(Signal::SIGTERM).finish().progress(), None);
    assert_eq!(running().until(0.1).signal(Signal::SIGTERM).stop(false).finish().progress(), None);
    assert_eq!(running().until(4.0).progress(), None);
    assert_eq!(World::new("ExecutionMode=fixedRate", &[fails(0.0, 1)]).finish().progress(), None);
}

#[test]
fn a_hand_over_lets_retries_finish_and_loses_no_firing() {
    let mut world =
        World::new("Cron=*/10 * * * * *; Retries=1; RetryDelay=5", &[fails(1.0, 1), ok(1.0)]);
    assert_eq!(
        world.until(12.0).resume_after(Cut::HandOver, 4.0).until(31.0).starts(),
        "10 16 21 30"
    );
}

#[test]
fn an_inherited_run_is_waited_for_within_its_timeout() {
    let start = Start { inherited_run: Some(secs(8.0)), ..Start::default() };
    let mut world = World::starting("Timeout=10", &[ok(1.0)], "2031-01-01T00:00Z", start);
    world.running = Some((Mono(Duration::MAX), Exit::Code(0), ok(0.0)));
    assert_eq!(world.finish().order(), "Error@2 Start@2 Timer@2 Stop@3");
}

proptest! {
    #![proptest_config(crate::when::seeded(800))]

    #[test]
    fn no_task_runs_twice_none_vanishes_and_there_are_never_too_many(
        source in select(&["ExecutionMode=fixedRate", "Cron=* * * * * *", "ExecutionMode=fixedDelay", "ExecutionMode=fixedSpacing", "StartDelay=3"][..]),
        busy in select(BusyMode::WORDS),
        extras in prop::sample::subsequence(vec!["TasksToExecute=9", "Retries=1; RetryDelay=0.3", "Drain=on", "StartFcn=0.4", "StopFcn=0.7"], 0..4),
        jobs in prop::collection::vec((0..2500u32, select(&[0, 0, 0, 1][..])), 1..8),
        upsets in prop::collection::vec((0..4000u32, prop::option::of((select(&[Cut::Kill, Cut::Signal, Cut::HandOver][..]), 0..9000u32))), 1..8),
    ) {
        let seconds = |millis: u32| f64::from(millis) / 1000.0;
        let jobs: Vec<_> = jobs.into_iter().map(|(takes, code)| fails(seconds(takes), code)).collect();
        let mut world = World::new(&format!("{source}; BusyMode={busy}; KeepGoing=on; {}", extras.join("; ")), &jobs);
        for (pause, cut) in upsets {
            world.until(world.elapsed().as_secs_f64() + seconds(pause));
            match cut {
                Some((cut, gap)) => world.resume_after(cut, seconds(gap)),
                None => world.give(Input::Trigger),
            };
        }
        world.until(world.elapsed().as_secs_f64() + 9.0).stop(false).finish();

        let mut numbers = Vec::new();
        let mut ran = Vec::new();
        let mut recorded = Vec::new();
        for event in &world.events {
            match *event {
                Event::Run { task, attempt: 1, scheduled, triggered, .. } => {
                    numbers.push(task);
                    ran.extend((!triggered).then_some(scheduled));
                }
                Event::Drop { scheduled, count, .. } | Event::Queue { scheduled, count } => {
                    recorded.extend((0..count as u32).map(|index| scheduled + secs(1.0) * index));
                }
                _ => {}
            }
        }
        prop_assert!(numbers.iter().copied().eq(1..=numbers.len() as u64), "{numbers:?}");
        prop_assert!(ran.windows(2).all(|pair| pair[0] < pair[1]), "{ran:?}");
        if source == "StartDelay=3" {
            prop_assert_eq!(ran.len(), 1);
        } else if extras.contains(&"TasksToExecute=9") {
            prop_assert!(numbers.len() <= 9);
        } else if source.contains("Rate") || source.contains("Cron") {
            // Up to the last run, every point of the grid has run or has its record.
            let on_grid = |time: &Timestamp| ran.contains(time) || recorded.contains(time);
            let mut grid = std::iter::successors(ran.first().copied(), |&time| Some(time + secs(1.0)).filter(|next| Some(next) <= ran.last()));
            prop_assert!(grid.all(|time| on_grid(&time)), "{:?}", world.events);
        }
    }
}
