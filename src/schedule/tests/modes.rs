//! Execution modes, busy modes, hold-ups and live changes.

use super::*;
use crate::timer::ErrorId;

const RATE: &str = "ExecutionMode=fixedRate; Period=1";

fn rate(more: &str, jobs: &[Job]) -> World {
    World::new(&format!("{RATE}; {more}"), jobs)
}

#[test]
fn matlabs_drop_example() {
    let mut world = rate("TasksToExecute=5; BusyMode=drop", &[ok(1.6)]);
    world.finish();
    assert_eq!(world.order(), "Start@0 Timer@0 Timer@1.6 Timer@3.2 Timer@4.8 Timer@6.4 Stop@8");
    assert_eq!(world.dues(), "0 1 2 4 5");
    let drops: Vec<_> =
        world.events.iter().filter(|event| matches!(event, Event::Drop { .. })).collect();
    assert_eq!(
        drops,
        [&Event::Drop { scheduled: time("2031-01-01T00:00:03Z"), count: 1, cause: Cause::Busy }]
    );
    assert_eq!(world.scheduler.status().tasks_executed, 5);
    assert_eq!(world.ending(), "done 0");
}

#[test]
fn matlabs_error_example() {
    let mut world = rate("TasksToExecute=5; BusyMode=error", &[ok(1.6)]);
    world.finish();
    assert_eq!(world.order(), "Start@0 Timer@0 Timer@1.6 Error@3.2 Stop@3.2");
    assert_eq!(world.dues(), "0 1");
    assert_eq!(world.last_call(Callback::Error).failure.as_ref().unwrap().id, ErrorId::Busy);
    assert_eq!(world.scheduler.status().tasks_executed, 2);
    assert_eq!(world.ending(), "error 75");
}

#[test]
fn one_slow_run_tells_the_busy_modes_apart() {
    for (busy, starts, dues, dropped) in [
        ("drop", "0 3.5 4 5 6", "0 1 4 5 6", 2),
        ("queue", "0 3.5 3.6 3.7 4", "0 1 2 3 4", 0),
        ("skip", "0 4 5 6 7", "0 4 5 6 7", 3),
        ("error", "0", "0", 0),
    ] {
        let mut world = rate(&format!("TasksToExecute=5; BusyMode={busy}"), &[ok(3.5), ok(0.1)]);
        world.finish();
        assert_eq!(
            (&*world.starts(), &*world.dues(), world.dropped()),
            (starts, dues, dropped),
            "{busy}"
        );
    }
}

#[test]
fn each_mode_counts_the_period_from_its_own_point() {
    for (mode, starts) in [
        ("singleShot", "2"),
        ("fixedRate", "2 3 4.5 5"),
        ("fixedDelay", "2 3 4.5 5.5"),
        ("fixedSpacing", "2 3.25 5.75 7"),
    ] {
        let spec = format!("ExecutionMode={mode}; TasksToExecute=4; StartFcn=0.5; StartDelay=1.5");
        assert_eq!(
            World::new(&spec, &[ok(0.25), ok(1.5), ok(0.25)]).finish().starts(),
            starts,
            "{mode}"
        );
    }
}

#[test]
fn busy_mode_does_not_touch_fixed_delay_or_spacing() {
    for (mode, starts) in [("fixedDelay", "0 5 10"), ("fixedSpacing", "0 6 12")] {
        for busy in ["error", "skip"] {
            let mut world = World::new(
                &format!("ExecutionMode={mode}; TasksToExecute=3; BusyMode={busy}"),
                &[ok(5.0)],
            );
            assert_eq!(world.finish().starts(), starts);
            assert_eq!(world.ending(), "done 0");
        }
    }
}

#[test]
fn a_run_of_exactly_one_period_is_not_busy() {
    assert_eq!(rate("TasksToExecute=3; BusyMode=skip", &[ok(1.0)]).finish().starts(), "0 1 2");
}

#[test]
fn an_eight_hour_day_of_breaks() {
    let mut world = World::new(
        "ExecutionMode=fixedSpacing; Period=630; StartDelay=600; TasksToExecute=46",
        &[ok(0.000_001)],
    );
    assert!(world.finish().order().ends_with("Timer@28950.000045 Stop@28950.000046"));
}

#[test]
fn periods_are_measured_between_starts() {
    let mut world = rate("TasksToExecute=3", &[ok(1.5), ok(0.1)]);
    let periods: Vec<_> = world
        .finish()
        .runs()
        .map(|(_, call)| call.status.periods.map(|p| (p.instant, p.average)))
        .collect();
    assert_eq!(periods, [None, Some((secs(1.5), secs(1.5))), Some((secs(0.5), secs(1.0)))]);
}

#[test]
fn ticks_missed_in_a_hold_up_become_one_run() {
    for busy in ["drop", "error", "skip"] {
        let mut world = rate(&format!("BusyMode={busy}"), &[ok(0.1)]);
        world.until(0.5).stall(10.0).until(12.5);
        assert_eq!(
            (&*world.starts(), &*world.dues(), world.dropped()),
            ("0 10.5 11 12", "0 10 11 12", 9),
            "{busy}"
        );
    }
}

#[test]
fn queue_owes_every_tick_of_a_hold_up_but_only_as_many_as_are_wanted() {
    let mut world = rate("BusyMode=queue; TasksToExecute=4", &[ok(0.1)]);
    world.until(0.5).stall(10.0).finish();
    assert_eq!((&*world.starts(), &*world.dues()), ("0 10.5 10.6 10.7", "0 1 2 3"));
}

#[test]
fn a_hold_up_with_the_slot_taken_is_no_busy_error() {
    for (stall, dropped) in [(0.8, 1), (1.8, 2)] {
        let mut world = rate("BusyMode=error; TasksToExecute=3", &[ok(1.7 + stall), ok(0.1)]);
        world.until(1.5).stall(stall).give(Input::Wake);
        assert_eq!((world.scheduler.status().running, world.dropped()), (true, dropped));
        assert_eq!(world.finish().ending(), "done 0");
    }
}

#[test]
fn a_new_period_counts_from_the_latest_tick() {
    assert_eq!(rate("", &[ok(0.1)]).until(1.5).set("Period=5").until(12.0).starts(), "0 1 6 11");

    let mut world = rate("Period=30; BusyMode=queue", &[ok(0.1)]);
    world.until(22.0).set("Period=5").until(31.0);
    assert_eq!((&*world.starts(), world.dropped()), ("0 22 25 30", 0));

    let mut world = World::new("ExecutionMode=fixedSpacing; Period=30; StartDelay=4", &[ok(1.0)]);
    assert_eq!(
        world.until(1.0).set("Period=20").until(6.0).set("Period=2").until(11.0).starts(),
        "4 7 10"
    );
}

#[test]
fn the_number_of_tasks_changes_live() {
    let mut world = rate("TasksToExecute=1", &[ok(3.5), ok(0.1)]);
    world.until(3.2).set("TasksToExecute=3").finish();
    assert_eq!((&*world.starts(), world.dropped()), ("0 4 5", 0));

    let spec = "ExecutionMode=fixedSpacing; TasksToExecute=1; KeepGoing=on; ErrorFcn=3";
    let mut world = World::new(spec, &[fails(0.0, 1), ok(0.0)]);
    assert_eq!(world.until(2.0).set("TasksToExecute=2").finish().starts(), "0 3");

    let mut world = rate("BusyMode=queue", &[ok(4.5), ok(0.1)]);
    assert_eq!(world.until(4.2).set("TasksToExecute=3").finish().dues(), "0 1 2");
    assert_eq!(
        rate("", &[ok(0.1)]).until(2.5).set("TasksToExecute=1").finish().order(),
        "Start@0 Timer@0 Timer@1 Timer@2 Stop@2.5"
    );
}

#[test]
fn periods_ignore_the_wall_clock() {
    let mut world = rate("BusyMode=queue", &[ok(0.1)]);
    world.until(0.5).step_clock(3600.0).until(1.5).step_clock(-7200.0).until(3.5);
    assert_eq!((&*world.starts(), world.dropped()), ("0 1 2 3", 0));
}

#[test]
fn a_start_time_follows_the_wall_clock() {
    let at_noon = || rate("StartAt=12:00; TasksToExecute=2; BusyMode=queue", &[ok(0.1)]);
    assert_eq!(at_noon().finish().order(), "Start@0 Timer@43200 Timer@43201 Stop@43201.1");
    assert_eq!(at_noon().until(10.0).step_clock(3600.0).finish().starts(), "39600 39601");
    assert_eq!(at_noon().until(10.0).step_clock(-3600.0).finish().starts(), "46800 46801");
    assert_eq!(at_noon().until(10.0).step_clock(86_400.0).finish().starts(), "10 11");
    assert_eq!(World::new("StartAt=+60days", &[ok(0.0)]).finish().starts(), "5184000");
}

#[test]
fn align_begins_at_a_multiple_of_the_period_on_the_clocks_face() {
    for (spec, from, expected) in [
        ("Period=10", "2031-01-01T00:00:03.2Z", ["2031-01-01T00:00:10Z", "2031-01-01T00:00:20Z"]),
        ("Period=10", "2031-01-01T00:00:10Z", ["2031-01-01T00:00:10Z", "2031-01-01T00:00:20Z"]),
        (
            "Period=10; StartDelay=15",
            "2031-01-01T00:00Z",
            ["2031-01-01T00:00:20Z", "2031-01-01T00:00:30Z"],
        ),
        (
            "Period=1h; TimeZone=Asia/Kathmandu",
            "2031-01-01T00:00Z",
            ["2031-01-01T00:15Z", "2031-01-01T01:15Z"],
        ),
        (
            "Period=6h; TimeZone=Europe/Berlin",
            "2031-03-30T00:30+01:00",
            ["2031-03-30T06:00+02:00", "2031-03-30T12:00+02:00"],
        ),
    ] {
        let settings = settings(&format!("ExecutionMode=fixedRate; Align=on; {spec}"));
        let ticks: Vec<_> = crate::schedule::Preview::new(&settings, Start::default(), time(from))
            .take(2)
            .collect();
        assert_eq!(ticks, expected.map(time), "{spec}");
    }
    let mut world = World::new("ExecutionMode=fixedRate; Align=on; Period=7", &[ok(0.1)]);
    assert_eq!(world.until(8.0).set("Period=5").until(16.0).starts(), "0 7 10 15");
}
