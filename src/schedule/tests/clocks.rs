//! Periods under a wall clock that is set, as on a machine that boots with no battery.

use super::*;
use crate::timer::Details;

const YEARS: f64 = 1845.0 * 86_400.0;

/// Runs until 00:00:30, and boots again with a clock that shows `wall`.
fn rebooted(spec: &str, wall: &str) -> World {
    let mut world = World::new(&format!("ExecutionMode=fixedRate; {spec}"), &[ok(1.0)]);
    let progress = world.until(30.0).scheduler.status().progress();
    let start = Start { earlier: Details { progress, ..Details::default() }, ..Start::default() };
    World::starting(&world.spec, &[ok(1.0)], wall, start)
}

impl World {
    fn set_clock(&mut self, wall: &str) -> &mut World {
        self.now.wall = time(wall);
        self.give(Input::Wake)
    }

    fn due_times(&self) -> String {
        joined(self.scheduled().map(|due| due.strftime("%T%.f").to_string()))
    }
}

#[test]
fn after_a_boot_with_an_old_time_the_period_keeps_its_place() {
    for old in
        ["1970-01-01T00:00Z", "2026-03-01T00:00Z", "2030-12-31T23:00Z", "2031-01-01T00:00:20Z"]
    {
        let mut world = rebooted("Period=1h", old);
        world.until(10.0).set_clock("2031-01-01T00:05Z").until(7200.0);
        assert_eq!(world.due_times(), "01:00:00 02:00:00", "{old}");

        // A tick that came while the machine was off makes one run, and the next is a period later.
        let mut world = rebooted("Period=1h", old);
        world.until(10.0).set_clock("2031-01-01T05:59Z").until(7000.0);
        assert_eq!(world.starts(), "10 3610", "{old}");
    }
}

#[test]
fn a_run_that_the_old_time_has_called_for_is_not_repeated_when_the_clock_is_set() {
    let mut world = rebooted("Period=1h", "2031-01-01T01:10Z");
    world.until(10.0).set_clock("2031-01-01T09:00Z").until(7000.0);
    assert_eq!(world.starts(), "0 3000 6600");
    let place = world.scheduler.status().progress().unwrap().place.unwrap();
    assert_eq!(place.after, Some(time("2031-01-01T10:49:50Z")));
}

#[test]
fn a_clock_that_is_never_set_or_is_set_much_later_holds_no_tick_back_and_adds_none() {
    assert_eq!(rebooted("Period=1h", "1970-01-01T00:00Z").until(7200.0).starts(), "3600 7200");
    for step in [YEARS, -YEARS] {
        let mut world = rebooted("Period=1h", "2031-01-01T00:10Z");
        assert_eq!(world.until(1000.0).step_clock(step).until(7000.0).starts(), "3000 6600");
    }
}

#[test]
fn aligned_ticks_return_to_round_times_and_none_comes_twice() {
    for (step, times) in [
        (3.3, "00:00:00 00:00:10 00:00:20 00:00:30"),
        (-3.3, "00:00:00 00:00:10 00:00:20 00:00:30"),
        (-0.25, "00:00:00 00:00:10 00:00:20 00:00:30"),
        (YEARS + 3607.0, "00:00:00 00:00:10 01:00:30 01:00:40"),
        (-YEARS - 7.0, "00:00:00 00:00:10 00:00:10 00:00:20"),
    ] {
        let spec = "ExecutionMode=fixedRate; Period=10; Align=on; TasksToExecute=4";
        let mut world = World::new(spec, &[ok(0.1)]);
        assert_eq!(world.until(10.2).step_clock(step).finish().due_times(), times, "{step}");
    }
    let spec = "ExecutionMode=fixedRate; Period=60; Align=on; TasksToExecute=2";
    let mut world = World::starting(spec, &[ok(0.1)], "1970-01-01T00:00:07Z", Start::default());
    world.until(5.0).set_clock("2031-01-01T09:00:33Z").finish();
    assert_eq!(world.due_times(), "09:01:00 09:02:00");

    for old in ["1970-01-01T00:00:07Z", "2031-01-01T00:00:40Z", "2031-01-01T00:01:07Z"] {
        let mut world = rebooted("Period=60; Align=on", old);
        let times = world.until(5.0).set_clock("2031-01-01T09:00:33Z").until(100.0).due_times();
        assert!(times.ends_with("09:01:00 09:02:00"), "{old}: {times}");
        assert!(times.split(' ').all(|time| time.ends_with(":00")), "{old}: {times}");
    }
}

#[test]
fn the_times_of_this_start_move_with_the_clock_so_that_their_ages_stay_true() {
    let mut world = World::new("ExecutionMode=fixedRate; Period=1h", &[ok(20.0)]);
    world.until(5.0).step_clock(YEARS).until(30.0).step_clock(-60.0);
    let status = world.scheduler.status();
    let now = world.now.wall;
    let age = |time: Option<Timestamp>| now.duration_since(time.unwrap()).as_secs();
    let results = status.results();
    assert_eq!([age(results.last_run), age(results.last_success)], [30, 10]);
    assert_eq!(results.longest_run, secs(20.0));
}

#[test]
fn an_aligned_tick_that_the_clock_jumps_over_is_run() {
    let mut world = World::new("ExecutionMode=fixedRate; Period=1h; Align=on", &[ok(1.0)]);
    world.until(3598.0).step_clock(3.0).until(7300.0);
    assert_eq!(world.due_times(), "00:00:00 01:00:00 02:00:00");
    assert_eq!(world.starts(), "0 3598 7197");
}

#[test]
fn when_the_clock_is_set_back_each_of_several_expressions_keeps_its_rule() {
    let mut world = World::new("Cron=10 0 * * *;5-55/10 * * * *", &[ok(1.0)]);
    world.until(16.0 * 60.0).step_clock(-15.0 * 60.0).until(45.0 * 60.0);
    assert_eq!(world.due_times(), "00:05:00 00:10:00 00:15:00 00:15:00 00:25:00");
}

#[test]
fn a_firing_is_made_once_over_a_restart_that_changes_the_jitter() {
    let offsets = [0.0, 100.0, 300.0, 550.0];
    for (catch_up, old, new) in ["off", "on"]
        .into_iter()
        .flat_map(|catch_up| offsets.map(|old| offsets.map(|new| (catch_up, old, new))))
        .flatten()
    {
        for restart in [50.0, 200.0, 400.0, 580.0] {
            let spec = format!("Cron=0 1 * * *; Jitter=10m; CatchUp={catch_up}");
            let start = Start { offset: Some(secs(old)), ..Start::default() };
            let mut before = World::starting(&spec, &[ok(1.0)], "2031-01-01T00:00Z", start);
            before.until(3600.0 + restart).signal(Signal::SIGTERM).finish();
            let start = Start {
                earlier: before.scheduler.status().details.unwrap().for_new_start(None),
                offset: Some(secs(new)),
                caught_up_to: before.settled,
                stamp_offset: Some(secs(old)),
                ..Start::default()
            };
            let mut after = World::starting(&spec, &[ok(1.0)], &before.now.wall.to_string(), start);
            let runs = before.runs().count() + after.until(7200.0).runs().count();
            assert_eq!(runs, 1, "{catch_up} {old} {new} {restart}");
        }
    }
}
