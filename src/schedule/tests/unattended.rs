//! Cron under a moving clock, catch-up, retries, limits and jitter.

use super::*;
use crate::schedule::Preview;

const DAY: f64 = 86_400.0;

fn cron(expression: &str, more: &str) -> World {
    World::new(&format!("Cron={expression}; {more}"), &[ok(0.1)])
}

fn walls(world: &World) -> String {
    joined(world.scheduled().map(|due| due.strftime("%m-%dT%T").to_string()))
}

fn catching_up(settled: Option<&str>, wall: &str, job: Job) -> World {
    let start = Start { caught_up_to: settled.map(time), ..Start::default() };
    World::starting("Cron=30 2 * * *; CatchUp=on", &[job], wall, start)
}

#[test]
fn an_hour_forward_is_one_run_not_720() {
    for busy in ["drop", "queue", "error", "skip"] {
        let mut world = cron("*/5 * * * * *", &format!("BusyMode={busy}"));
        world.until(7.0).step_clock(3600.0).until(11.0);
        assert_eq!((&*world.starts(), world.dropped()), ("5 7 10", 719), "{busy}");
    }
}

#[test]
fn a_step_back_repeats_no_fixed_time() {
    for back in [0.2, 3600.0, 2.0 * DAY] {
        let mut world = cron("30 2 * * *", "TasksToExecute=4");
        world.until(2.0 * DAY + 9000.15).step_clock(-back).finish();
        assert_eq!(walls(&world), "01-01T02:30:00 01-02T02:30:00 01-03T02:30:00 01-04T02:30:00");
    }
}

#[test]
fn after_a_step_back_other_jobs_keep_their_pace() {
    let mut world = cron("*/5 * * * * *", "");
    assert!(
        world
            .until(4001.0)
            .step_clock(-3600.0)
            .until(4011.0)
            .starts()
            .ends_with(" 3995 4000 4005 4010")
    );

    let mut world = cron("@hourly", "TasksToExecute=2");
    assert_eq!(
        walls(world.until(3720.0).step_clock(-300.0).finish()),
        "01-01T01:00:00 01-01T02:00:00"
    );
}

#[test]
fn a_clock_corrected_just_after_the_start_fires_at_the_right_time() {
    for wrong in
        ["1970-01-01T00:00Z", "2030-12-31T23:10Z", "2031-01-01T05:00Z", "2040-06-01T00:00Z"]
    {
        let mut world = World::starting(
            "Cron=30 2 * * *; TasksToExecute=1",
            &[ok(0.1)],
            wrong,
            Start::default(),
        );
        let error = time("2031-01-01T00:00Z").duration_since(time(wrong));
        assert_eq!(
            world.until(20.0).step_clock(error.as_secs_f64()).finish().starts(),
            "9000",
            "{wrong}"
        );
    }
}

#[test]
fn a_clock_that_was_a_year_ahead_for_a_moment_does_not_silence_the_job() {
    let mut world = cron("30 2 * * *", "TasksToExecute=3");
    world.until(DAY).step_clock(365.0 * DAY).until(DAY + 5.0).step_clock(-365.0 * DAY).finish();
    assert_eq!(world.starts(), "9000 86400 95400");
}

#[test]
fn sleeping_through_firings_gives_one_run_unless_they_are_owed() {
    assert_eq!(cron("@hourly", "").until(1.0).stall(11_000.0).until(11_100.0).dues(), "10800");
    assert_eq!(
        cron("@hourly", "BusyMode=queue").until(1.0).stall(11_000.0).until(11_100.0).dues(),
        "3600 7200 10800"
    );
}

#[test]
fn cron_keeps_going_unless_told_to_fail_fast() {
    let order = |more| {
        World::new(&format!("Cron=* * * * *; TasksToExecute=2; {more}"), &[fails(0.0, 1)])
            .finish()
            .order()
    };
    assert_eq!(order(""), "Start@0 Timer@60 Error@60 Timer@120 Error@120 Stop@120");
    assert_eq!(order("FailFast=on"), "Start@0 Timer@60 Error@60 Stop@60");
}

#[test]
fn cron_with_an_extra_run_a_delay_or_a_start_time() {
    for (more, starts) in [
        ("RunNow=on", "0 60"),
        ("StartDelay=70", "120 180"),
        ("StartAt=00:05", "300 360"),
        ("StartAt=00:05; RunNow=on", "300 360"),
    ] {
        assert_eq!(
            cron("* * * * *", &format!("TasksToExecute=2; {more}")).finish().starts(),
            starts,
            "{more}"
        );
    }
}

#[test]
fn the_expression_changes_live() {
    assert_eq!(
        cron("@daily", "").until(70.0).set("Cron=* * * * *").until(200.0).starts(),
        "120 180"
    );
}

#[test]
fn catch_up_runs_once_after_six_days_off() {
    let mut world = catching_up(Some("2031-01-01T02:30Z"), "2031-01-07T12:00Z", ok(1.0));
    assert_eq!(walls(world.until(DAY)), "01-07T12:00:00 01-08T02:30:00");
    assert_eq!(world.settled, Some(time("2031-01-08T02:30Z")));
}

#[test]
fn catch_up_needs_a_missed_firing() {
    for settled in [None, Some("2031-01-07T02:30Z"), Some("2040-01-01T00:00Z")] {
        assert_eq!(
            walls(catching_up(settled, "2031-01-07T12:00Z", ok(1.0)).until(DAY)),
            "01-08T02:30:00"
        );
    }
}

#[test]
fn catch_up_waits_for_a_clock_that_starts_in_1970() {
    let mut world = catching_up(Some("2031-01-01T02:30Z"), "1970-01-01T00:00Z", ok(1.0));
    world.until(20.0).step_clock(time("2031-01-07T12:00Z").as_second() as f64).until(3600.0);
    assert_eq!(world.starts(), "20");
}

#[test]
fn a_firing_is_settled_only_when_its_run_has_ended_by_itself() {
    let missed = || catching_up(Some("2031-01-01T00:00Z"), "2031-01-07T12:00Z", fails(60.0, 1));
    assert_eq!(missed().until(59.0).settled, None);
    assert_eq!(missed().until(59.0).signal(Signal::SIGTERM).finish().settled, None);
    assert_eq!(missed().until(61.0).settled, Some(time("2031-01-07T12:00Z")));
}

#[test]
fn retries_double_their_delay_and_are_one_task() {
    let mut world = World::new("Retries=3; RetryDelay=2", &[fails(1.0, 9)]);
    assert_eq!(world.finish().order(), "Start@0 Timer@0 Timer@3 Timer@8 Timer@17 Error@18 Stop@18");
    let tries: Vec<_> = world
        .runs()
        .map(|(_, call)| (call.status.tasks_executed, call.run.unwrap().attempt))
        .collect();
    assert_eq!(tries, [(1, 1), (1, 2), (1, 3), (1, 4)]);
    assert_eq!(World::new("Retries=3", &[fails(1.0, 9), ok(1.0)]).finish().ending(), "done 0");
}

#[test]
fn a_timer_is_busy_between_tries() {
    let mut world = World::new(
        "ExecutionMode=fixedRate; Retries=1; RetryDelay=2.5; TasksToExecute=3",
        &[fails(0.0, 1), ok(0.1)],
    );
    assert_eq!((&*world.finish().starts(), world.dropped()), ("0 2.5 2.6 3", 1));
}

#[test]
fn a_stop_during_a_retry_delay_takes_effect_at_once() {
    let waiting = || World::new("Retries=1; RetryDelay=1h; Drain=on", &[fails(1.0, 9)]);
    assert_eq!(waiting().until(2.0).stop(false).finish().order(), "Start@0 Timer@0 Stop@2");
    assert_eq!(
        waiting().until(2.0).signal(Signal::SIGTERM).finish().order(),
        "Start@0 Timer@0 Stop@2"
    );
}

#[test]
fn a_failure_stands_when_time_runs_out_before_its_retry() {
    let mut world = World::new("Retries=1; RetryDelay=1h; For=5", &[fails(1.0, 9)]);
    assert_eq!(world.finish().order(), "Start@0 Timer@0 Error@5 Stop@5");
    assert_eq!(world.ending(), "error 9");
}

#[test]
fn until_success_ends_at_the_first_success_or_with_the_last_failure() {
    let jobs = [fails(0.0, 3), fails(0.0, 4), ok(0.0)];
    for (more, order, ending) in [
        ("", "Start@0 Timer@0 Timer@1 Timer@2 Stop@2", "done 0"),
        ("TasksToExecute=2", "Start@0 Timer@0 Timer@1 Stop@1", "done 4"),
        ("For=0.5", "Start@0 Timer@0 Stop@0.5", "done 3"),
        ("For=0.5; StartDelay=1", "Start@0 Stop@0.5", "done 124"),
    ] {
        let mut world =
            World::new(&format!("ExecutionMode=fixedRate; UntilSuccess=on; {more}"), &jobs);
        world.finish();
        assert_eq!((&*world.order(), &*world.ending()), (order, ending), "{more}");
    }
}

#[test]
fn no_run_starts_at_or_after_a_limit() {
    for (more, job, order) in [
        ("For=3", ok(0.1), "Timer@0 Timer@1 Timer@2 Stop@3"),
        ("StopAt=00:00:01.5", ok(0.1), "Timer@0 Timer@1 Stop@1.5"),
        ("For=1.5", ok(1.6), "Timer@0 Stop@1.6"),
        ("StartAt=01:00; For=2", ok(0.1), "Timer@3600 Timer@3601 Stop@3602"),
    ] {
        let mut world = World::new(&format!("ExecutionMode=fixedRate; {more}"), &[job]);
        assert_eq!(world.finish().order(), format!("Start@0 {order}"));
        assert_eq!(world.ending(), "done 0");
    }
}

fn jittered(spec: &str, host: &str) -> Vec<Timestamp> {
    let start = Start { host: host.into(), ..Start::default() };
    Preview::new(&settings(&format!("Jitter=1h; {spec}")), start, time("2031-01-01T00:00Z"))
        .take(2)
        .collect()
}

#[test]
fn jitter_is_one_stable_offset() {
    let [first, second] = jittered("Name=backup; Cron=0 12 * * *", "alpha")[..] else { panic!() };
    // The value itself is pinned: changing the hash would move every user's jobs.
    assert_eq!(first.to_string(), "2031-01-01T12:24:52.861244Z");
    assert_eq!(second.duration_since(first).as_secs(), 86_400);
    assert_eq!(jittered("Name=backup; TimerFcn=other", "alpha"), jittered("Name=backup", "alpha"));
    assert_eq!(jittered("Name=timer-1", "alpha"), jittered("Name=timer-2", "alpha"));
    assert_ne!(jittered("TimerFcn=other", "alpha"), jittered("", "alpha"));
}

#[test]
fn jitter_spreads_similar_hosts_and_names() {
    for vary in
        [|n| jittered("Name=job", &format!("web{n}")), |n| jittered(&format!("Name=job{n}"), "web")]
    {
        let mut tens_of_minutes: Vec<_> =
            (0..60).map(|n: u8| vary(n)[0].as_second() % 86_400 / 600).collect();
        tens_of_minutes.sort();
        tens_of_minutes.dedup();
        assert_eq!(tens_of_minutes, [0, 1, 2, 3, 4, 5]);
    }
}

#[test]
fn the_preview_agrees_with_a_run() {
    for spec in [
        "Cron=15,45 1-3 * * *; TimeZone=America/New_York; RunNow=on; Jitter=5min",
        "ExecutionMode=fixedDelay; Period=7h; StartDelay=0.25; For=1day",
        "StartAt=2031-03-09 02:30; TimeZone=America/New_York",
    ] {
        let spec = format!("{spec}; TasksToExecute=12");
        let from = "2031-03-08T12:00Z";
        let real: Vec<_> = World::starting(&spec, &[ok(3.0)], from, Start::default())
            .finish()
            .scheduled()
            .collect();
        assert_eq!(
            Preview::new(&settings(&spec), Start::default(), time(from)).collect::<Vec<_>>(),
            real
        );
    }
}

#[test]
fn a_firing_follows_new_rules_for_its_zone() {
    let rules = |hours: i8| jiff::tz::TimeZone::fixed(jiff::tz::offset(hours));
    for (hours, starts) in [(-1, "12600 99000"), (1, "8999 91800")] {
        let mut settings = settings("Cron=30 4 * * *; TasksToExecute=2");
        let mut world = World::new("", &[ok(0.1)]);
        settings.time_zone = Some(rules(2));
        world.scheduler = Scheduler::start(settings.clone(), Start::default(), world.now);
        world.running = None;
        world.calls = Vec::new();
        settings.time_zone = Some(rules(2 + hours));
        assert_eq!(
            world.until(8999.0).give(Input::Set(Box::new(settings))).finish().starts(),
            starts
        );
    }
}

#[test]
fn a_new_expression_has_missed_nothing() {
    let mut world = catching_up(Some("2031-01-07T02:30Z"), "2031-01-07T12:00Z", ok(1.0));
    assert_eq!(world.until(60.0).set("Cron=0 9 * * *").settled, Some(time("2031-01-07T12:01Z")));
}
