//! Runs that hang, SuccessFcn, and the count of failures in a row.

use super::*;

const FOR_EVER: f64 = 1e6;

#[test]
fn a_run_is_stuck_after_two_ticks_and_10_s_and_twice_the_longest() {
    for (spec, earlier, at) in [
        ("Cron=* * * * * *", 0.5, Some(12.0)),
        ("Cron=* * * * *", 0.5, Some(240.0)),
        ("ExecutionMode=fixedRate", 0.5, Some(11.0)),
        ("ExecutionMode=fixedRate; Period=60", 0.5, Some(180.0)),
        ("ExecutionMode=fixedRate", 8.0, Some(24.0)),
        ("ExecutionMode=fixedSpacing; Period=30", 1.0, Some(91.0)),
        ("ExecutionMode=fixedRate; Timeout=1day", 0.5, None),
    ] {
        let mut world = World::new(spec, &[ok(earlier), ok(FOR_EVER)]);
        let stuck = Vec::from_iter(at.map(|at| (secs(at), Callback::Timer)));
        assert_eq!(world.until(1000.0).stuck, stuck, "{spec}");
        assert_eq!(world.scheduler.status().details.unwrap().is_stuck, at.is_some(), "{spec}");
    }
    assert_eq!(World::new("", &[ok(FOR_EVER)]).until(1000.0).stuck, []);
}

#[test]
fn tries_and_their_delays_together_make_a_run_stuck_until_it_ends() {
    for (spec, job) in [("", fails(0.0, 1)), ("Timeout=3; RetryDelay=0", ok(FOR_EVER))] {
        let spec = format!("ExecutionMode=fixedRate; KeepGoing=on; Retries=5; {spec}");
        let mut world = World::new(&spec, &[job, job, job, job, job, job, ok(0.0)]);
        let is_stuck = |world: &mut World| world.scheduler.status().details.unwrap().is_stuck;
        assert_eq!(
            [9.9, 10.0, 17.0, 40.0].map(|at| is_stuck(world.until(at))),
            [false, true, true, false]
        );
        assert_eq!(world.stuck, [(secs(10.0), Callback::Timer)], "{spec}");
    }
}

#[test]
fn a_sleep_makes_no_run_hung_and_no_longest_run() {
    for spec in ["ExecutionMode=fixedRate", "Cron=* * * * * *; RunNow=on"] {
        for sleep in [11.0, 8.0 * 3600.0] {
            let mut world = World::new(spec, &[ok(sleep + 3.0), ok(FOR_EVER)]);
            world.until(1.0).stall(sleep).give(Input::Wake).until(sleep + 3.5);
            assert_eq!(world.stuck, [], "{spec}");
            // The second before the look that came late counts as time awake.
            assert_eq!(world.scheduler.status().results().longest_run, secs(4.0));
            assert_eq!(world.until(sleep + 100.0).stuck, [(secs(sleep + 13.0), Callback::Timer)]);
        }
    }
}

#[test]
fn a_steady_overrun_is_never_stuck_even_with_success_fcn() {
    let jobs = [ok(1.6), ok(9.0), ok(17.0)];
    assert_eq!(World::new("ExecutionMode=fixedRate; SuccessFcn=3", &jobs).until(1000.0).stuck, []);
    let mut world = World::new("ExecutionMode=fixedRate; SuccessFcn=9999", &[ok(1.0)]);
    assert_eq!(world.until(100.0).stuck, [(secs(11.0), Callback::Success)]);
}

#[test]
fn a_new_timeout_makes_a_stuck_run_well_and_another_change_warns_no_more() {
    let mut world = World::new("ExecutionMode=fixedRate", &[ok(FOR_EVER)]);
    assert_eq!(world.until(20.0).set("Tag=a").until(30.0).stuck.len(), 1);
    assert!(world.scheduler.status().details.unwrap().is_stuck);
    assert!(!world.set("Timeout=1h").scheduler.status().details.unwrap().is_stuck);
}

#[test]
fn a_cron_firing_that_finds_a_run_going_warns_once_for_that_run() {
    let jobs = [ok(200.0), ok(1.0), ok(1.0), ok(70.0), ok(1.0)];
    assert_eq!(World::new("Cron=* * * * *", &jobs).until(1000.0).overruns, [1, 4]);
    assert_eq!(
        World::new("ExecutionMode=fixedRate; Period=60", &jobs).until(1000.0).overruns,
        [0; 0]
    );
}

#[test]
fn the_alerts_count_failures_in_a_row_and_success_fcn_changes_nothing() {
    let jobs = [ok(0.0), fails(0.0, 1), fails(0.0, 1), fails(0.0, 1), ok(0.0)];
    let spec = "ExecutionMode=fixedRate; TasksToExecute=5; KeepGoing=on; Retries=1; RetryDelay=0; SuccessFcn=0 7";
    let mut world = World::new(spec, &jobs);
    let calls = world.finish().calls.iter();
    let alerts: Vec<_> =
        calls.filter_map(|(_, call)| Some((call.callback, call.failures_in_a_row?))).collect();
    let error = Callback::Error;
    let success = Callback::Success;
    assert_eq!(alerts, [(success, 0), (error, 1), (success, 1), (success, 0), (success, 0)]);
    let status = world.scheduler.status();
    assert_eq!(
        (status.exit_code, status.tasks_failed(), status.results().is_failing()),
        (Some(1), 1, false)
    );
}

#[test]
fn success_fcn_comes_before_stop_fcn_unless_a_signal_has_cut_the_run_short() {
    assert_eq!(
        World::new("SuccessFcn=1 7", &[ok(1.0)]).finish().order(),
        "Start@0 Timer@0 Success@1 Stop@2"
    );
    for (spec, order) in
        [("", "Start@0 Timer@0 Stop@1"), ("Drain=on", "Start@0 Timer@0 Success@2 Stop@2")]
    {
        let mut world = World::new(&format!("SuccessFcn=0; {spec}"), &[ok(2.0)]);
        assert_eq!(world.until(1.0).give(Input::Signal(Signal::SIGTERM)).finish().order(), order);
    }
}
