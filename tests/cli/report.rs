//! `mtimer report`.

use serde_json::json;

use crate::sandbox::Sandbox;

/// A real log of MATLAB's drop example.
pub const DROP_EXAMPLE: &str = include_str!("../data/drop-example.jsonl");

#[test]
fn the_figures_of_the_drop_example() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE);
    let report = sandbox.json("mtimer report --file - --json <log");
    assert_eq!(
        [
            &report["runs"],
            &report["failed"],
            &report["dropped"],
            &report["queued"],
            &report["skipped_lines"]
        ],
        [5, 0, 1, 4, 0]
    );
    assert_eq!(
        report["late"],
        json!({"min": 0.000151, "p50": 0.812, "p90": 1.416594, "p99": 1.416594, "max": 1.416594})
    );
    assert_eq!(report["timers"][0]["stop_reason"], "done");
    for width in [30, 60, 200] {
        let text = sandbox.ok(&format!("COLUMNS={width} mtimer report --file log"));
        assert!(
            (width * 3 / 4..=width).contains(&text.lines().map(str::len).max().unwrap()),
            "{text}"
        );
    }
}

#[test]
fn a_log_is_read_as_editors_and_crashes_leave_it() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE);
    let expected = sandbox.ok("mtimer report --file log");
    for (variant, warning) in [
        (format!("\u{feff}{}", DROP_EXAMPLE.replace('\n', "\r\n\r\n")), ""),
        (DROP_EXAMPLE.replace("\"event\"", "\"host\":{\"a\":[1]},\"event\""), ""),
        (DROP_EXAMPLE.trim_end().to_owned(), ""),
        (format!("{DROP_EXAMPLE}{{\"time\":\"2031"), "a torn last line (starting at line 18)"),
        (
            format!("junk\n[1]\n{DROP_EXAMPLE}"),
            "2 lines with no readable event (starting at line 1: expected value",
        ),
        (format!("{}\n{DROP_EXAMPLE}", "x".repeat(3 << 20)), "1 line over 1 MiB"),
        (
            format!(
                "{DROP_EXAMPLE}{{\"time\":\"2031-01-01T00:00:00Z\",\"name\":\"x\",\"event\":\"run\",\"late\":1e300}}\n"
            ),
            "1 line with",
        ),
    ] {
        sandbox.write("log", variant);
        let output = sandbox.fails("mtimer report --file log", 0, warning);
        assert_eq!(
            (output.stdout.trim_end(), output.stderr.is_empty()),
            (&*expected, warning.is_empty())
        );
    }
}

#[test]
fn what_is_no_log_is_refused_with_the_cause() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE);
    for (make, message) in
        [("iconv -t UTF-16 log", "UTF-16"), ("gzip <log", "zcat"), ("echo hello", "not JSON Lines")]
    {
        sandbox.fails(&format!("{make} >other; mtimer report --file other"), 1, message);
    }
    sandbox.fails("mtimer report --file missing", 1, "missing: No such file");
    assert_eq!(sandbox.json("mtimer report --file /dev/null --json")["runs"], 0);
}

#[test]
fn a_background_timer_says_what_failed_and_why_it_stopped() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t -m fixedSpacing -p 0.01 --retries 1 --retry-delay 0 -- 'test $MTIMER_TASKS_EXECUTED != 3'; mtimer wait t || mtimer set t Name=u");
    let text = sandbox.ok("mtimer report u");
    for part in [
        "u: 3 runs, 1 failed, 0 dropped, 1 retried",
        "stopped (error), exit status 1",
        "run 3 (try 2) failed",
        "! failed",
    ] {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn text_from_a_log_cannot_drive_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE.replace("timer-1", "\\u001b[2J").replace("done", "\\u0007"));
    assert!(!sandbox.ok("mtimer report --file log").contains(['\x1b', '\x07']));
}
