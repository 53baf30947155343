//! The event log, `--verbose`, and a background timer's own logs.

use crate::sandbox::Sandbox;

#[test]
fn every_event_has_its_documented_fields() {
    let sandbox = Sandbox::new();
    let job = "until grep -q drop log; do sleep 0.01; done; exit 3";
    let output = sandbox.run(&format!(
        "mtimer --name 'a \"b\"' --every 0.05 --retries 1 --retry-delay 0 --log log --verbose \
         -- '{job}'"
    ));
    let events = sandbox.events("log");
    let mut shapes: Vec<String> = Vec::new();
    for event in &events {
        assert!(
            event["name"] == "a \"b\""
                && event["time"].as_str().unwrap().parse::<jiff::Timestamp>().is_ok()
        );
        let fields = event
            .as_object()
            .unwrap()
            .keys()
            .filter(|key| !["time", "name", "event"].contains(&key.as_str()));
        shapes.push(format!(
            "{}: {}",
            event["event"].as_str().unwrap(),
            fields.cloned().collect::<Vec<_>>().join(" ")
        ));
    }
    shapes.sort();
    shapes.dedup();
    assert_eq!(
        shapes,
        [
            "drop: cause count scheduled ticks",
            "error: callback error_id exit_code message",
            "finish: attempt duration exit_code retry_in task",
            "finish: attempt duration exit_code task",
            "queue: count scheduled",
            "run: attempt late scheduled task",
            "run: attempt late scheduled task ticks",
            "skip: cause count scheduled ticks",
            "start: ticks",
            "stop: discarded dropped exit_code message reason runs ticks",
        ]
    );
    assert_eq!(output.stderr.lines().count(), events.len(), "{}", output.stderr);
}

#[test]
fn verbose_tells_of_a_run_before_its_output_and_quiet_keeps_errors() {
    let sandbox = Sandbox::new();
    let told = sandbox.ok("mtimer -v --every 0.01 -b skip -n 20 -- echo output 2>&1 \
        | grep -o -e 'started,' -e output -e finished");
    assert_eq!(told + "\n", "started,\noutput\nfinished\n".repeat(20));
    sandbox.fails("mtimer --quiet -- false", 1, "run 1 failed");
}

#[test]
fn a_log_that_fails_warns_once_and_the_timer_goes_on() {
    let output = Sandbox::new().fails(
        "mtimer --every 0.01 -n 5 --log /dev/full -- echo ran",
        0,
        "No space left",
    );
    assert_eq!((output.stdout.lines().count(), output.stderr.lines().count()), (5, 1));
}

#[test]
fn a_flood_of_errors_is_thinned() {
    let output = Sandbox::new().fails(
        "mtimer --every 1ms -n 200 --keep-going -- false",
        1,
        "more errors not shown",
    );
    assert!(output.stderr.lines().count() < 50);
}

#[test]
fn timers_share_a_log_without_torn_lines() {
    let sandbox = Sandbox::new();
    sandbox.ok("for n in 1 2 3 4 5 6; do mtimer --name t$n -m fixedSpacing -p 1ms -n 100 --log log -- true & done; wait");
    assert_eq!(sandbox.events("log").len(), 6 * 202);
    let report = sandbox.json("mtimer report --file log --json");
    assert_eq!(report["runs"], 600);
    assert_eq!(
        report["timers"].as_array().unwrap().iter().map(|timer| &timer["runs"]).collect::<Vec<_>>(),
        [100; 6]
    );
}

#[test]
fn a_moved_log_is_reopened_and_a_torn_one_mended() {
    let sandbox = Sandbox::new();
    sandbox.write("log", "{\"time\":\"20");
    sandbox.ok("mtimer -m fixedSpacing -p 0.01 -n 3 --log log -- 'test $MTIMER_TASKS_EXECUTED != 2 || mv log log.1'");
    assert_eq!(sandbox.events("log").last().unwrap()["event"], "stop");
    assert_eq!(sandbox.ok("cat log.1 log | grep -c '^{.*}$'"), "8");
}

#[test]
fn the_log_can_be_standard_output() {
    assert_eq!(Sandbox::new().ok("mtimer --log /dev/stdout -- true | grep -c event"), "4");
}

#[test]
fn a_background_timers_standard_streams_as_the_log_mean_its_output() {
    for stream in ["stdout", "stderr"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!(
            "mtimer --detach --name t --log /dev/{stream} --start-fcn true -- true; mtimer wait t"
        ));
        assert_eq!(sandbox.ok("mtimer logs t | grep -c '\"event\"'"), "4");
    }
}

#[test]
fn quiet_leaves_out_every_warning() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p state/stamps; echo '{' >state/stamps/job.json");
    for line in [
        "mtimer $q --name job --cron @yearly --catch-up --dry-run",
        "mtimer $q --dry-run --from 05/06/2031",
        "mtimer $q --dry-run --delay 2 --for 1",
        "MTIMER_DIR=/dev/null/x mtimer $q -- true",
        "mtimer $q --name t$q -- 'mkdir state/timers/$MTIMER_NAME/stuck'",
    ] {
        sandbox.fails(line, 0, "warning");
        sandbox.ok(&format!("q=--quiet; {line}"));
    }
}

#[test]
fn binary_output_and_long_lines_pass_unharmed() {
    let sandbox = Sandbox::new();
    sandbox
        .write("data", (0..=255u8).chain(std::iter::repeat_n(b'x', 3 << 20)).collect::<Vec<_>>());
    sandbox.ok("mtimer --detach --name t -- 'cat data; cat data >/dev/stderr'; \
        mtimer wait t; \
        mtimer logs t | cmp - <(cat data data)");
}

#[test]
fn even_one_long_run_is_rotated() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t -- 'head -c 45M /dev/zero; echo last'; mtimer wait t");
    let kept: u64 = sandbox.ok("mtimer logs t | wc -c").parse().unwrap();
    assert!(((9 << 20)..=(20 << 20)).contains(&kept), "{kept}");
    assert_eq!(
        sandbox.ok("mtimer logs t | tail -c 5; cat state/timers/t/output* | wc -c"),
        format!("last\n{kept}")
    );
}

#[test]
fn following_ends_with_the_timer_or_the_reader() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --stop-fcn 'echo last' -- \"echo first; $HELD\"");
    assert_eq!(sandbox.ok("mtimer logs -f t | head -1 || test $? = 141"), "first");
    let follower = sandbox.spawn("mtimer logs -f t >followed");
    sandbox.await_lines("followed", 1);
    sandbox.write("go", "");
    assert_eq!((follower.wait().status, &*sandbox.words("followed")), (0, "first last"));
}
