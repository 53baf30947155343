//! Output reaches its reader, its alert and its log, or mtimer says that it has not.

use std::io::Read;

use nix::sys::signal::Signal;

use crate::crontab::RARELY;
use crate::sandbox::Sandbox;

/// More than one pipe holds, and less than two.
const NUMBERS: &str = "seq 20000; touch printed";

/// Gives what the reader got, and mtimer's messages. The reader begins after the signal, or after
/// mtimer has ended if it `stalls`.
fn signalled(arguments: &str, stalls: bool) -> (String, String) {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --run-now\n{RARELY} {NUMBERS}\n"));
    let grace = if stalls { "10ms" } else { "1m" };
    let line = arguments.replace("GRACE", grace).replace("NUMBERS", NUMBERS);
    sandbox.ok("mkfifo pipe");
    let timer = sandbox.spawn(&format!("exec mtimer {line} >pipe"));
    let mut reader = std::fs::File::open(sandbox.path("pipe")).unwrap();
    sandbox.until("test -e printed");
    timer.signal(Signal::SIGTERM);
    let mut read = || {
        let mut text = String::new();
        reader.read_to_string(&mut text).unwrap();
        text
    };
    if stalls {
        let messages = timer.wait().stderr;
        (read(), messages)
    } else {
        (read(), timer.wait().stderr)
    }
}

#[test]
fn at_a_signal_a_slow_reader_gets_everything() {
    let (text, _) = signalled("--capture --grace GRACE --every 1h --timer-fcn 'NUMBERS'", false);
    assert!(text.ends_with("\n20000\n") && text.lines().count() == 20000);
}

#[test]
fn a_stalled_reader_gets_whole_lines_and_the_rest_is_counted() {
    let all: String = (1..=20000).map(|number| format!("{number}\n")).collect();
    for arguments in [
        "--capture --grace GRACE --every 1h --timer-fcn 'NUMBERS'",
        "crontab --no-prefix --grace GRACE tab",
    ] {
        let (text, messages) = signalled(arguments, true);
        assert!(all.starts_with(&text) && text.ends_with('\n'), "{arguments}");
        let count = format!("{} bytes of output were left out", all.len() - text.len());
        assert!(messages.contains(&count), "{count}: {messages}");
    }
}

#[test]
fn the_end_of_standard_error_is_in_the_alert_and_in_status() {
    let options = "--name a --cron @yearly --run-now \
        --error-fcn 'echo \"$MTIMER_OUTPUT\" >new; mv new alert' \
        --timer-fcn 'seq 9999; echo FATAL >&2; seq 20000; exit 1'";
    for start in ["--detach", "--capture >/dev/null", "--capture >/dev/null 2>&1"] {
        let sandbox = Sandbox::new();
        let _timer = sandbox.spawn(&format!("exec mtimer {start} {options}"));
        sandbox.until("test -e alert");
        let alert = sandbox.read("alert");
        assert!(
            alert.contains("FATAL\n") && alert.contains("\n20000\n") && alert.len() <= 8193,
            "{start}"
        );
        sandbox.until("mtimer status | grep -q FATAL$");
    }
}

#[test]
fn the_log_turns_over_at_the_end_of_a_line() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name a --timer-fcn 'yes 0123456789abcdefghijk | head -1100000'; mtimer wait a");
    assert_eq!(sandbox.ok("mtimer logs a | uniq"), "0123456789abcdefghijk");
    sandbox.ok("test $(mtimer logs a | wc -l) -lt 1100000");
}

#[test]
fn status_shows_a_progress_bar_as_it_ended_and_logs_keeps_its_bytes() {
    let sandbox = Sandbox::new();
    sandbox.run(
        r"mtimer --detach --name a --timer-fcn 'printf 1%%\\r50%%\\r99%%\\n; false'; mtimer wait a",
    );
    assert!(sandbox.run("mtimer status").stdout.contains("| 99%\n"));
    assert!(sandbox.ok("mtimer logs a").starts_with("1%\r50%\r99%\n"));
}

#[test]
fn a_line_that_another_has_torn_in_a_shared_log_takes_no_other_with_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name a --cron @yearly --log log -- true");
    sandbox.await_lines("log", 1);
    sandbox.ok("printf '{\"torn' >>log; mtimer stop a");
    let log = sandbox.read("log");
    assert!(log.contains("\n{\"torn\n{") && log.contains("\"stop\""), "{log}");
}

#[test]
fn success_fcn_is_told_the_failures_that_ended_and_its_own_failure_changes_nothing() {
    let sandbox = Sandbox::new();
    let ended = sandbox.run(
        "mtimer --every 10ms --tasks 4 --keep-going --capture --timer-fcn 'echo $MTIMER_TASKS_EXECUTED; test $MTIMER_TASKS_EXECUTED -gt 2' \
         --error-fcn 'echo E$MTIMER_FAILURES_IN_A_ROW >>out' --success-fcn 'echo S$MTIMER_FAILURES_IN_A_ROW:$MTIMER_OUTPUT >>out; false'",
    );
    assert_eq!(sandbox.words("out"), "E1 E2 S2:3 S0:4");
    assert!(ended.stderr.contains("SuccessFcn"), "{}", ended.stderr);
    sandbox.fails("mtimer --success-fcn false -- true", 0, "SuccessFcn failed");
}
