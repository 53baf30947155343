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
            "2 lines with no readable event (starting at line 1: it is not JSON",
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
    sandbox.ok("mtimer --detach --name t -m fixedSpacing -p 0.01 --retries 1 --retry-delay 0 \
        -- 'test $MTIMER_TASKS_EXECUTED != 3'; \
        mtimer wait t || mtimer set t Name=u");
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

#[test]
fn events_are_found_as_containers_deliver_them() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE);
    let expected = sandbox.ok("mtimer report --file log");
    let dressings: [fn(&str) -> String; 6] = [
        |line| format!("web-1  | {line}"),
        |line| format!("\x1b[36mweb-1 |\x1b[0m 2031-05-17T14:30:00.000000000Z {line}\x1b[0m"),
        |line| format!("output {{with}} no newline{line}"),
        |line| format!("{{\"own\":\"json\"}}{line}"),
        |line| {
            json!({"log": format!("{line}\n"), "stream": "stderr", "time": "2031-05-17T14:30:00Z"})
                .to_string()
        },
        |line| {
            line.replace("\"attempt\":1,", "\"attempt\":1.0,")
                .replace("\"task\":1,", "\"task\":1.0,")
        },
    ];
    for dress in dressings {
        sandbox
            .write("log", DROP_EXAMPLE.lines().map(|line| dress(line) + "\n").collect::<String>());
        assert_eq!(sandbox.ok("mtimer report --file log"), expected, "{}", dress("{}"));
    }
    sandbox.write("log", DROP_EXAMPLE.replace("\"task\":2,", "\"task\":\"two\","));
    sandbox.fails("mtimer report --file log", 0, "its \"task\" cannot be \"two\"");
}

#[test]
fn several_files_make_one_report_in_any_order() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE);
    let expected = sandbox.ok("mtimer report --file log");
    sandbox.ok("head -6 log >events.2; \
        sed -n 7,11p log >events.1; \
        tail -n +12 log >events; \
        : >events.3; \
        echo true >timer-1");
    for words in [
        "--file e*",
        "--file events --file events.2 --file events.1",
        "--file e* timer-1",
        "--file log log",
    ] {
        assert_eq!(sandbox.ok(&format!("mtimer report {words}")), expected, "{words}");
    }
    sandbox.fails("mtimer report --file log timer-2", 1, "timer-2: no event");

    let reversed = sandbox.fails("tac log | mtimer report --file -", 0, "out of order").stdout;
    assert_eq!(
        reversed.lines().take(6).collect::<Vec<_>>(),
        expected.lines().take(6).collect::<Vec<_>>()
    );
}

#[test]
fn a_gap_is_reported_as_one() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE);
    for cut in [
        "grep -v '\"task\":3'",
        "grep -v '\"task\":5'",
        "sed '/finish\",\"task\":2/d'",
        "sed '/\"task\":3/s/\"run\"\\|\"finish\"/\"gap\"/'",
    ] {
        let text =
            sandbox.fails(&format!("{cut} log | mtimer report --file -"), 0, "has 1 gap").stdout;
        assert!(text.contains("events are missing in 1 place"), "{text}");
    }
    sandbox.ok("tail -n +7 log | mtimer report --file -");
}

#[test]
fn too_many_names_are_refused_unless_some_are_picked() {
    let sandbox = Sandbox::new();
    let start = |number| {
        format!(
            "{{\"time\":\"2031-01-01T00:00:00Z\",\"name\":\"t{number}\",\"event\":\"start\"}}\n"
        )
    };
    sandbox.write("log", (0..=10_000).map(start).collect::<String>());
    sandbox.fails("mtimer report --file log", 1, "more than 10000 timers");
    assert_eq!(
        sandbox.json("mtimer report --file log t7 t10000 --json")["timers"][1]["name"],
        "t10000"
    );
}

#[test]
fn starts_and_retries_have_rows_of_their_own_and_all_timers_are_reported() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mtimer create --name a --retries 1 --retry-delay 0 -- false; \
         for n in 1 2; do mtimer start a; \
         mtimer wait a; done; \
         mtimer --detach --name b -- true; \
         mtimer wait b",
    );
    let labels = sandbox.ok("mtimer report a | sed -n '/|-/,$p' | cut -c1-7 | grep '[a-z]'");
    assert_eq!(labels, ["start  \nrun 1  \n  try 2"; 2].join("\n") + "\ndown   ");
    assert!(sandbox.ok("mtimer report a").contains("\nerror     20"));
    assert_eq!(sandbox.ok("mtimer report"), sandbox.ok("mtimer report a b"));
}
