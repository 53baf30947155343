//! A pause, against every mode and every setting that moves a tick.

use proptest::prelude::*;
use proptest::sample::select;

use super::resuming::Cut;
use super::*;
use crate::timer::BusyMode;

const EVERY_10: &str = "ExecutionMode=fixedRate; Period=10";

impl World {
    /// As the verb does it: the pause is stored, and the timer is told.
    fn pause(&mut self, length: Option<f64>) -> &mut World {
        let now = self.now.wall;
        let since = self.pause.filter(|old| old.is_on(now)).map_or(now, |old| old.since);
        let until = length.map(|length| now + secs(length));
        self.pause = Some(Pause { since, until, is_over: false });
        self.give(Input::Pauses(Vec::from_iter(self.pause)))
    }

    fn unpause(&mut self) -> &mut World {
        self.pause = self.pause.map(|pause| pause.ended(self.now.wall));
        self.give(Input::Pauses(Vec::from_iter(self.pause)))
    }

    fn wait(&mut self, seconds: f64) -> &mut World {
        self.until(self.elapsed().as_secs_f64() + seconds)
    }
}

#[test]
fn every_mode_lets_the_ticks_pass_and_keeps_its_place() {
    for (source, starts) in [
        (EVERY_10, "0 10 50 60"),
        ("ExecutionMode=fixedDelay; Period=10", "0 10 50 60"),
        ("ExecutionMode=fixedSpacing; Period=10", "0 11 52"),
        ("Cron=*/10 * * * * *", "10 50 60"),
        ("Cron=*/10 * * * * *; CatchUp=on", "10 50 60"),
        ("ExecutionMode=fixedRate; Period=10; Align=on", "0 10 50 60"),
        ("StartDelay=20", "47"),
        ("StartDelay=55", "55"),
    ] {
        for busy in BusyMode::WORDS {
            let spec = format!("{source}; BusyMode={busy}");
            let mut timed = World::new(&spec, &[ok(1.0)]);
            let mut open = World::new(&spec, &[ok(1.0)]);
            timed.until(15.0).pause(Some(32.0)).until(61.0);
            open.until(15.0).pause(None).until(47.0).unpause().until(61.0);
            for world in [timed, open] {
                assert_eq!((&*world.starts(), world.dropped()), (starts, 0), "{spec}");
                assert!(
                    !world.order().contains("Error") && world.order().matches("Start").count() == 1
                );
            }
        }
    }
}

#[test]
fn the_run_that_is_going_finishes_with_its_retries_and_waiting_ticks_are_discarded() {
    for busy in ["drop", "queue", "error", "skip"] {
        let spec = format!("{EVERY_10}; BusyMode={busy}; Retries=1; RetryDelay=5");
        let mut world = World::new(&spec, &[fails(15.0, 1), ok(18.0), ok(1.0)]);
        world.until(12.0).pause(Some(33.0)).until(55.0).stop(false).finish();
        assert_eq!((&*world.starts(), &*world.ending()), ("0 20 50", "stopped 0"), "{busy}");
        let Some(&Event::Stop { dropped, discarded, .. }) = world.events.last() else { panic!() };
        assert_eq!((dropped, discarded), if busy == "skip" { (1, 0) } else { (0, 1) }, "{busy}");
    }
}

#[test]
fn a_paused_timer_wakes_only_at_the_end_of_its_pause() {
    for source in [EVERY_10, "Cron=* * * * * *; CatchUp=on", "StartDelay=9"] {
        let mut world = World::new(source, &[ok(0.1)]);
        let wake = |world: &World| world.scheduler.deadlines().remaining(world.now);
        assert_eq!(wake(world.until(5.5).pause(None)), None, "{source}");
        assert_eq!(wake(world.pause(Some(7200.0))), Some(secs(7200.0)), "{source}");
    }
}

#[test]
fn tasks_count_runs_and_for_counts_time() {
    let mut world = World::new(&format!("{EVERY_10}; TasksToExecute=3"), &[ok(1.0)]);
    assert_eq!(world.until(5.0).pause(Some(100.0)).finish().starts(), "0 110 120");
    let mut world = World::new(&format!("{EVERY_10}; For=35"), &[ok(1.0)]);
    world.until(5.0).pause(None).finish();
    assert_eq!((&*world.starts(), world.elapsed()), ("0", secs(35.0)));
}

#[test]
fn a_tick_keeps_its_jitter() {
    let spec = "Name=t; Cron=0 * * * * *; Jitter=50";
    let all: Vec<_> = World::new(spec, &[ok(1.0)]).until(600.0).scheduled().collect();
    let mut world = World::new(spec, &[ok(1.0)]);
    let paused = world.origin + secs(100.0)..world.origin + secs(325.0);
    let ran: Vec<_> = world.until(100.0).pause(Some(225.0)).until(600.0).scheduled().collect();
    assert!(ran.len() + 3 <= all.len());
    assert_eq!(ran, all.into_iter().filter(|due| !paused.contains(due)).collect::<Vec<_>>());
}

#[test]
fn trigger_runs_and_pausing_again_replaces_the_end() {
    let mut world = World::new(EVERY_10, &[ok(1.0)]);
    world.until(5.0).pause(Some(100.0)).until(12.0).give(Input::Trigger);
    assert_eq!(world.until(20.0).pause(Some(5.0)).until(35.0).starts(), "0 12 30");
}

#[test]
fn the_end_goes_by_the_wall_clock_and_is_final() {
    let mut world = World::new("Cron=0 * * * * *", &[ok(1.0)]);
    world.until(5.0).pause(Some(3600.0)).step_clock(3610.0).until(50.0);
    assert_eq!(world.starts(), "50");
    let stored = world.pause;
    world.step_clock(-1800.0).give(Input::Pauses(Vec::from_iter(stored)));
    assert_eq!(world.scheduler.status().pause(), None);
}

#[test]
fn a_pause_outlasts_a_reboot_and_ends_while_the_machine_is_off() {
    for cut in [Cut::Kill, Cut::Signal, Cut::HandOver] {
        for source in
            [EVERY_10, "Cron=*/10 * * * * *; RunNow=on", "Cron=*/10 * * * * *; CatchUp=on"]
        {
            // It is back during the pause, just after it, and after one more tick.
            for (gap, later) in [(10.0, "50 60"), (28.0, "50 60"), (35.0, "55 60")] {
                let mut world = World::new(source, &[ok(1.0)]);
                world.until(15.0).pause(Some(32.0)).until(20.0).resume_after(cut, gap).until(61.0);
                let misses =
                    gap == 35.0 && source.contains("RunNow") && !matches!(cut, Cut::HandOver);
                let expected = format!("10 {}", if misses { "60" } else { later });
                assert_eq!(world.starts().trim_start_matches("0 "), expected, "{source} {cut:?}");
                assert_eq!(world.dropped(), u64::from(misses), "{source} {cut:?} {gap}");
            }
        }
    }
}

#[derive(Debug, Clone)]
enum Step {
    Pause(Option<f64>),
    Unpause,
    Trigger,
    Cut(Cut, f64),
}

fn steps() -> impl Strategy<Value = Vec<(f64, Step)>> {
    // The half millisecond keeps a step off the ticks, where either order would be right.
    let seconds = || (0..5000u32).prop_map(|millis| f64::from(millis) / 1000.0 + 0.000_37);
    let step = prop_oneof![
        4 => prop::option::of(seconds()).prop_map(Step::Pause),
        2 => Just(Step::Unpause),
        1 => Just(Step::Trigger),
        2 => (select(&[Cut::Kill, Cut::Signal][..]), seconds()).prop_map(|(cut, gap)| Step::Cut(cut, gap)),
    ];
    prop::collection::vec((seconds(), step), 1..9)
}

proptest! {
    #![proptest_config(crate::when::seeded(1500))]

    #[test]
    fn no_tick_of_a_pause_runs_and_every_other_is_accounted_for_once(
        source in select(&["ExecutionMode=fixedRate", "ExecutionMode=fixedRate; Align=on", "Cron=* * * * * *", "Cron=* * * * * *; CatchUp=on", "ExecutionMode=fixedDelay", "ExecutionMode=fixedSpacing", "StartDelay=3"][..]),
        busy in select(&["drop", "queue", "skip"][..]),
        extras in prop::sample::subsequence(vec!["Retries=1; RetryDelay=0.3", "StartFcn=0.4", "Drain=on"], 0..3),
        jobs in prop::collection::vec((0..2500u32, select(&[0, 0, 0, 1][..])), 1..8),
        steps in steps(),
    ) {
        let jobs: Vec<_> = jobs.into_iter().map(|(takes, code)| fails(f64::from(takes) / 1000.0, code)).collect();
        let mut world = World::new(&format!("{source}; BusyMode={busy}; KeepGoing=on; {}", extras.join("; ")), &jobs);
        let mut pauses = std::collections::BTreeMap::new();
        for (wait, step) in steps.iter().cloned().chain([(1.0, Step::Unpause)]) {
            world.wait(wait);
            match step {
                Step::Pause(length) => world.pause(length),
                Step::Unpause => world.unpause(),
                Step::Trigger => world.give(Input::Trigger),
                Step::Cut(cut, gap) => world.resume_after(cut, gap),
            };
            pauses.extend(world.pause.map(|pause| (pause.since, pause.until)));
        }
        world.wait(9.0).stop(false).finish();
        let is_paused = |time: Timestamp| pauses.iter().any(|(&since, &until)| since <= time && Some(time) < until);

        let mut ran = Vec::new();
        let mut dropped = Vec::new();
        let mut queued = Vec::new();
        for event in &world.events {
            let (list, first, count) = match *event {
                Event::Run { scheduled, attempt: 1, triggered: false, .. } => (&mut ran, scheduled, 1),
                Event::Drop { scheduled, count, .. } => (&mut dropped, scheduled, count),
                Event::Queue { scheduled, count } => (&mut queued, scheduled, count),
                _ => continue,
            };
            list.extend((0..count as u32).map(|index| first + secs(1.0) * index));
        }
        for (_, call) in world.runs() {
            let is_from_tick = call.run.is_some_and(|run| run.attempt == 1 && ran.contains(&run.scheduled));
            prop_assert!(!(is_from_tick && is_paused(call.time)), "{:?}", world.events);
        }
        if source == "StartDelay=3" {
            prop_assert_eq!(ran.len(), 1);
            return Ok(());
        }
        if source.contains("CatchUp") {
            // A run that makes up for one that was cut off is due at the start, which is no firing.
            ran.retain(|due| due.subsec_nanosecond() == 0);
        }
        prop_assert!(!ran.is_empty() && !ran.iter().any(|&due| is_paused(due)), "{:?}", world.events);
        let has_trigger = steps.iter().any(|(_, step)| matches!(step, Step::Trigger));
        let has_cut = steps.iter().any(|(_, step)| matches!(step, Step::Cut(..)));
        if (source.contains("Rate") || source.contains("Cron")) && !has_trigger {
            let grid = std::iter::successors(Some(ran[0]), |&time| Some(time + secs(1.0)).filter(|next| Some(next) <= ran.last()));
            for tick in grid {
                let fates = ran.iter().chain(&dropped).filter(|&&time| time == tick).count();
                // A tick that only waited was discarded. So was one that a timer missed just before a pause.
                let is_discarded = fates == 0 && (queued.contains(&tick) || has_cut);
                let is_right = if is_paused(tick) { fates == 0 && !queued.contains(&tick) } else { fates == 1 || is_discarded };
                prop_assert!(is_right, "{tick}: {:?}", world.events);
            }
        }
    }
}

#[test]
fn a_pause_after_a_missed_firing_does_not_excuse_the_run_that_is_owed() {
    for is_over_at_start in [true, false] {
        let mut world = World::new("Cron=0 * * * *; CatchUp=on", &[ok(1.0)]);
        world.until(3700.0);
        let since = world.now.wall + secs(4000.0);
        world.pause = Some(Pause { since, until: Some(since + secs(60.0)), is_over: false });
        world.resume_after(Cut::Kill, if is_over_at_start { 4100.0 } else { 4010.0 }).until(9000.0);
        assert_eq!(world.starts(), if is_over_at_start { "3600 7800" } else { "3600 7760" });
    }
}
