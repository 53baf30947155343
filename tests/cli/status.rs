//! `status`, and the properties and columns that show a failure.

use serde_json::json;

use crate::sandbox::{Sandbox, skipped};

fn with_a_failing_job() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("backup", r"seq 9; printf 'disk \033[2Jfull\n' >&2; exit 2");
    sandbox.ok("mtimer --detach --name fine --every 1h -- true; \
        mtimer --detach --name backup --cron @yearly --run-now -- sh backup");
    sandbox.until(
        "test $(mtimer get backup TasksFailed) = 1 -a -n \"$(mtimer get fine LastSuccess)\"",
    );
    sandbox
}

#[test]
fn one_command_shows_which_job_fails_since_when_and_what_it_printed() {
    let sandbox = with_a_failing_job();
    let text = sandbox.fails("mtimer status", 1, "").stdout;
    assert!(
        text.starts_with("fine  ok  fixedRate 1h  ran ")
            && text.lines().all(|line| line.len() <= 80),
        "{text}"
    );
    for part in [
        "\nbackup: failing since 20",
        "(1 run in a row)",
        "x  (x failed)",
        "exited with status 2",
        "| 6\n",
        r"| disk \x1b[2Jfull",
    ] {
        assert!(text.contains(part), "{part}\n{text}");
    }
    assert!(sandbox.ok("mtimer status fine").starts_with("fine: ok\n  state     running"));
    sandbox.fails("mtimer status nobody", 1, "no such timer");
    assert!(
        sandbox
            .ok("mtimer timerfind | tr -s ' '")
            .contains("\nbackup on @yearly 1 0 1 failed 2 in ")
    );
    let labelled = sandbox.ok("mtimer get backup | tr -s ' '");
    assert!(!labelled.contains("singleShot") && labelled.contains("KeepGoing: on"), "{labelled}");

    let timers: serde_json::Value =
        serde_json::from_str(&sandbox.fails("mtimer status --json", 1, "").stdout).unwrap();
    assert_eq!(
        [&timers[0]["health"], &timers[0]["last_exit_code"], &timers[1]["health"]],
        [&json!("failing"), &json!(2), &json!("ok")]
    );
    assert_eq!(timers[0]["output"], "6\n7\n8\n9\ndisk \x1b[2Jfull\n");
}

#[test]
fn the_last_properties_outlast_a_start_and_a_success_ends_the_failing() {
    let sandbox = with_a_failing_job();
    let last = "backup LastExitCode LastFailure LastError";
    let before = sandbox.get(last);
    assert!(
        before.starts_with("2 20") && before.ends_with("run 1 failed: sh exited with status 2"),
        "{before}"
    );
    sandbox.ok("mtimer stop backup; mtimer set backup RunNow=off; mtimer start backup");
    assert_eq!((sandbox.get(last), &*sandbox.get("backup TasksFailed")), (before, "0"));
    sandbox.fails("mtimer status", 1, "");

    sandbox
        .ok("mtimer stop backup; mtimer set backup RunNow=on TimerFcn=true; mtimer start backup");
    sandbox.until("mtimer status");
    assert_eq!(sandbox.json("mtimer status backup --json")[0]["recent"], json!(["failed", "ok"]));
    assert!(sandbox.ok("mtimer logs backup --failed").ends_with("full"));
}

#[test]
fn lost_stuck_and_stopped_by_an_error_are_unwell() {
    for (make, health, state) in [
        ("-d 1h -- true; kill -KILL $(mtimer get t Pid)", "lost", "killed"),
        ("-d 1h -- true; kill -STOP $(mtimer get t Pid)", "stuck", "does not answer"),
        ("--every 0.01 --keep-going --error-fcn 'sleep 600' -- false", "stuck", "behind ErrorFcn"),
        ("--start-fcn 'echo no device; false' -- true", "failing", "| no device"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!("mtimer --detach --name t {make}"));
        sandbox.until(&format!("mtimer status --json | grep -q '\"health\": \"{health}\"'"));
        let text = sandbox.fails("mtimer status", 1, "").stdout;
        assert!(text.contains(state), "{text}");
    }
    assert_eq!(Sandbox::new().ok("mtimer status; mtimer status --json"), "no timers\n[]");
}

#[test]
fn metrics_have_escaped_labels_and_pass_promtool() {
    let sandbox = with_a_failing_job();
    sandbox.ok(r#"mtimer create --name 'a"b\c}'; mtimer status --prometheus >metrics"#);
    let metrics = sandbox.read("metrics");
    for line in [
        r#"mtimer_healthy{name="a\"b\\c}"} 1"#,
        r#"mtimer_failures_total{name="backup"} 1"#,
        r#"mtimer_health{name="backup",health="failing"} 1"#,
    ] {
        assert!(metrics.lines().any(|other| other == line), "{line}\n{metrics}");
    }
    if !skipped("the check of the metrics", "command -v promtool") {
        sandbox.ok("promtool check metrics <metrics");
    }
}
