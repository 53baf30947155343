//! The order of callbacks after failures, signals and stop requests.

use super::*;
use crate::timer::{ErrorId, StopReason};

fn three(more: &str, jobs: &[Job]) -> World {
    World::new(&format!("ExecutionMode=fixedRate; TasksToExecute=3; {more}"), jobs)
}

fn stubborn(takes: f64) -> Job {
    Job { ignores_signals: true, ..ok(takes) }
}

#[test]
fn what_follows_each_failure() {
    let good = &[ok(0.0)][..];
    let bad = &[ok(0.0), fails(0.0, 7), ok(0.0)][..];
    for (spec, jobs, order, ending) in [
        ("", bad, "Start@0 Timer@0 Timer@1 Error@1 Stop@1", "error 7"),
        ("KeepGoing=on", bad, "Start@0 Timer@0 Timer@1 Error@1 Timer@2 Stop@2", "done 7"),
        ("StartFcn=0 3; KeepGoing=on", good, "Start@0 Error@0 Stop@0", "error 3"),
        ("StopFcn=0 4", good, "Start@0 Timer@0 Timer@1 Timer@2 Stop@2 Error@2", "error 4"),
        ("ErrorFcn=0 5", bad, "Start@0 Timer@0 Timer@1 Error@1 Stop@1", "error 7"),
        ("StopFcn=0 4", bad, "Start@0 Timer@0 Timer@1 Error@1 Stop@1 Error@1", "error 7"),
    ] {
        let mut world = three(spec, jobs);
        world.finish();
        assert_eq!((&*world.order(), &*world.ending()), (order, ending), "{spec}");
    }
}

#[test]
fn stop_fcn_is_told_of_the_error() {
    let mut world = three("", &[fails(0.0, 23)]);
    let call = world.finish().last_call(Callback::Stop);
    let failure = call.failure.as_ref().unwrap();
    assert_eq!((call.stop_reason, call.status.tasks_executed), (Some(StopReason::Error), 1));
    assert_eq!(
        (failure.id, &*failure.message),
        (ErrorId::Exit, "run 1 failed: job exited with status 23")
    );
}

#[test]
fn keep_going_ends_with_the_latest_failure() {
    assert_eq!(
        three("KeepGoing=on", &[fails(0.0, 3), fails(0.0, 4), ok(0.0)]).finish().ending(),
        "done 4"
    );
}

#[test]
fn a_busy_error_stops_even_a_timer_that_keeps_going() {
    let mut world = three("BusyMode=error; KeepGoing=on", &[fails(2.5, 9)]);
    assert_eq!(world.finish().order(), "Start@0 Timer@0 Error@2.5 Stop@2.5");
    assert_eq!(world.ending(), "error 75");
}

#[test]
fn stop_lets_the_run_finish_and_discards_the_queued_one() {
    let mut world = three("", &[ok(1.6)]);
    assert_eq!(world.until(1.2).stop(false).finish().order(), "Start@0 Timer@0 Stop@1.6");
    assert_eq!(world.ending(), "stopped 0");
    assert!(matches!(
        world.events.last(),
        Some(Event::Stop { runs: 1, dropped: 0, discarded: 1, .. })
    ));
}

#[test]
fn stop_kill_is_no_failure() {
    let mut world = three("", &[ok(9.0)]);
    assert_eq!(world.until(0.5).stop(true).finish().order(), "Start@0 Timer@0 Stop@0.5");
    assert_eq!(world.ending(), "stopped 0");
}

#[test]
fn a_signal_is_passed_on_once_and_then_comes_sigkill() {
    let mut world = three("Grace=2", &[stubborn(60.0)]);
    world.until(1.5).signal(Signal::SIGHUP).finish();
    assert_eq!(world.signals, [(secs(1.5), Signal::SIGHUP), (secs(3.5), Signal::SIGKILL)]);
    assert_eq!((&*world.order(), &*world.ending()), ("Start@0 Timer@0 Stop@3.5", "signal 129"));

    let mut world = three("", &[stubborn(60.0)]);
    world.until(1.0).signal(Signal::SIGINT).until(2.0).signal(Signal::SIGTERM).finish();
    assert_eq!((&*world.order(), &*world.ending()), ("Start@0 Timer@0 Stop@2", "signal 130"));
}

#[test]
fn a_signal_during_start_fcn_still_reaches_stop_fcn() {
    assert_eq!(
        three("StartFcn=9", &[ok(0.0)]).until(1.0).signal(Signal::SIGTERM).finish().order(),
        "Start@0 Stop@1"
    );
}

#[test]
fn drain_spares_the_run_from_all_but_sigint() {
    for (signal, stop) in
        [(Signal::SIGTERM, "Stop@60"), (Signal::SIGHUP, "Stop@60"), (Signal::SIGINT, "Stop@1")]
    {
        let order = three("Drain=on", &[ok(60.0)]).until(1.0).signal(signal).finish().order();
        assert_eq!(order, format!("Start@0 Timer@0 {stop}"));
    }
}

#[test]
fn a_closed_pipe_stops_the_timer_quietly() {
    let mut world = three("KeepGoing=on; Retries=2; StopFcn=0 141", &[fails(0.5, 141)]);
    world.until(0.1).give(Input::ReaderGone).finish();
    assert_eq!((&*world.order(), &*world.ending()), ("Start@0 Timer@0 Stop@0.5", "signal 141"));
    assert!(!world.events.iter().any(|event| matches!(event, Event::Error(_))));
    let mut idle = three("", &[ok(0.1)]);
    assert_eq!(
        idle.until(0.7).give(Input::ReaderGone).finish().order(),
        "Start@0 Timer@0 Stop@0.7"
    );
}

#[test]
fn a_reader_that_leaves_during_the_last_run_has_cut_nothing_short() {
    assert_eq!(
        three("", &[ok(0.5)]).until(2.1).give(Input::ReaderGone).finish().ending(),
        "done 0"
    );
}

#[test]
fn a_timeout_fails_the_run_however_it_then_exits() {
    let mut world = three("Timeout=0.5; Grace=0.25; StartFcn=1", &[stubborn(60.0)]);
    assert_eq!(world.finish().order(), "Start@0 Timer@1 Error@1.75 Stop@1.75");
    assert_eq!(world.signals, [(secs(1.5), Signal::SIGTERM), (secs(1.75), Signal::SIGKILL)]);
    assert_eq!(three("Timeout=0.5", &[stubborn(0.6)]).finish().ending(), "error 124");
}

#[test]
fn any_other_ending_signal_reaches_the_command_as_sigterm() {
    let mut world = three("", &[ok(60.0)]);
    world.until(1.0).signal(Signal::SIGQUIT).finish();
    assert_eq!(world.signals, [(secs(1.0), Signal::SIGTERM)]);
    assert_eq!((&*world.order(), &*world.ending()), ("Start@0 Timer@0 Stop@1", "signal 131"));
}

#[test]
fn a_run_that_fails_by_itself_while_draining_reaches_error_fcn() {
    let mut world = three("Drain=on; Retries=2", &[fails(60.0, 9)]);
    world.until(1.0).signal(Signal::SIGTERM).finish();
    assert_eq!(
        (&*world.order(), &*world.ending()),
        ("Start@0 Timer@0 Error@60 Stop@60", "signal 143")
    );
}

#[test]
fn the_callback_timeout_limits_the_other_three_and_not_the_run() {
    for (spec, job, order, ending) in [
        ("StartFcn=60", ok(0.0), "Start@0 Error@2 Stop@2", "error 124"),
        ("ErrorFcn=60", fails(5.0, 1), "Start@0 Timer@0 Error@5 Stop@7", "error 1"),
        ("StopFcn=60; TasksToExecute=1", ok(5.0), "Start@0 Timer@0 Stop@5 Error@7", "error 124"),
    ] {
        let mut world = three(&format!("CallbackTimeout=2; {spec}"), &[job]);
        world.finish();
        assert_eq!((&*world.order(), &*world.ending()), (order, ending), "{spec}");
    }
}

#[test]
fn a_callback_that_costs_a_run_is_named_once_in_every_mode() {
    for (spec, at, callback) in [
        ("Cron=* * * * *; ErrorFcn=9999", 180.0, Callback::Error),
        ("Cron=* * * * *; StartFcn=9999", 120.0, Callback::Start),
        ("ExecutionMode=fixedRate; BusyMode=skip; ErrorFcn=9999", 1.0, Callback::Error),
        ("ExecutionMode=fixedRate; BusyMode=queue; ErrorFcn=9999", 2.0, Callback::Error),
        ("ExecutionMode=fixedSpacing; ErrorFcn=9999", 2.0, Callback::Error),
    ] {
        let mut world = World::new(&format!("KeepGoing=on; {spec}"), &[fails(0.0, 1)]);
        assert_eq!(world.until(1000.0).stuck, [(secs(at), callback)], "{spec}");
    }
    assert_eq!(three("", &[ok(9.0)]).finish().stuck, []);
}

#[test]
fn a_command_that_outlasts_sigkill_does_not_hold_up_error_fcn() {
    let stuck = Job { outlasts_sigkill: true, ..stubborn(9999.0) };
    assert_eq!(
        three("Timeout=1; Grace=1", &[stuck]).finish().order(),
        "Start@0 Timer@0 Error@4 Stop@4"
    );
}

#[test]
fn a_command_that_cannot_be_signalled_is_judged_by_its_own_status() {
    for (code, ending) in [(0, "done 0"), (3, "error 3")] {
        let job = Job { outlasts_sigkill: true, code, ..stubborn(60.0) };
        let mut world = World::new("Timeout=1", &[job]);
        assert_eq!(world.until(1.0).give(Input::SignalRefused).finish().ending(), ending);
        assert_eq!(world.elapsed(), secs(60.0));
    }
}
