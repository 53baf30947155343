//! Output that mtimer sees: `--capture`, `--quiet-success`, `--output`, `--timestamp`, and `logs`.

use nix::sys::signal::Signal;

use crate::sandbox::{IS_POSIX, Sandbox};

const ALERT: &str = "--error-fcn 'printf %s \"${MTIMER_OUTPUT-unset}\" >alert'";

#[test]
fn error_fcn_gets_the_end_of_the_failed_try_as_data() {
    let job = r#"'echo "try $MTIMER_ATTEMPT"; printf "\$(touch pwned)\0!" >&2; false'"#;
    for (flags, expected) in [
        ("--detach", "try 2\n$(touch pwned)!"),
        ("--capture --verbose", "try 2\n$(touch pwned)!"),
        ("--quiet-success", "try 2\n$(touch pwned)!"),
        ("--output data", "unset"),
        ("", "unset"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.run(&format!(
            "MTIMER_OUTPUT=stale mtimer --name t {flags} --retries 1 --retry-delay 0 {ALERT} \
             -- {job} 2>&1; \
             mtimer wait t"
        ));
        assert_eq!(
            (&*sandbox.read("alert"), sandbox.path("pwned").exists()),
            (expected, false),
            "{flags}"
        );
    }
    let sandbox = Sandbox::new();
    sandbox.run(&format!("mtimer --quiet-success {ALERT} -- 'seq 100000; false' >/dev/null"));
    sandbox.ok("seq 100000 | tail -c 8192 | cmp - alert");
}

#[test]
fn a_captured_timer_passes_each_stream_on_and_keeps_both() {
    let sandbox = Sandbox::new();
    let timer = sandbox.spawn(
        "mtimer --name t --capture --every 1h --keep-going -- 'echo out; echo err >&2; exit 3'",
    );
    sandbox.until("mtimer logs t | grep -q 'run 1 failed'");
    assert_eq!(sandbox.ok("mtimer logs t --failed | sort"), "err\nout");
    sandbox.until("mtimer report t | grep -q '1 run, 1 failed'");
    assert!(sandbox.run("mtimer status").stdout.contains("| err"));
    sandbox.ok("mtimer stop t");
    let output = timer.wait();
    assert!(
        output.stdout == "out\n" && output.stderr.starts_with("err\nmtimer: t: run 1 failed"),
        "{output:?}"
    );
    assert_eq!(sandbox.ok("ls state/timers"), "");
}

#[test]
fn passed_through_output_behaves_as_a_pipe_would() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok(
            "mtimer --capture -- 'for n in $(seq 200); do echo a; echo b >&2; done' 2>&1 | uniq \
             | wc -l"
        ),
        "400"
    );
    assert_eq!(
        sandbox.ok(
            "set +o pipefail; mtimer --capture --every 1 -- yes | head -1; echo ${PIPESTATUS[0]}"
        ),
        "y\n141"
    );
    let late_reader = "until test -e over; do sleep 0.05; done; sleep 0.3; wc -c";
    assert_eq!(
        sandbox.ok(&format!(
            "mtimer --capture --stop-fcn 'touch over' -- head -c 100000 /dev/zero \
             | {{ {late_reader}; }}"
        )),
        "100000"
    );
    sandbox.ok("mtimer --capture -- \"($HELD; echo talk) &\" >left; touch go");
    sandbox.await_lines("left", 1);

    let _reader = sandbox.stalled_reader("pipe");
    let timer = sandbox.spawn(
        "exec mtimer --capture --every 0.05 --keep-going --timeout 0.2 \
         --error-fcn 'echo >>paged' -- yes >pipe",
    );
    sandbox.await_lines("paged", 3);
    timer.signal(Signal::SIGTERM);
    assert_eq!(timer.wait().signal, Some(Signal::SIGTERM));
}

#[test]
fn quiet_success_shows_only_the_runs_that_fail() {
    let sandbox = Sandbox::new();
    let flags = "--quiet-success -m fixedSpacing -p 1ms -n 3 --keep-going --retries 1 --retry-delay 0 --start-fcn 'echo on'";
    let job = "'n=$MTIMER_TASKS_EXECUTED.$MTIMER_ATTEMPT; echo out $n; echo err $n >&2; test $n = 1.2 -o $n = 3.1'";
    let output = sandbox.fails(
        &format!("mtimer {flags} -- {job}"),
        1,
        "err 2.1\nerr 2.2\nmtimer: timer-1: run 2 (try 2) failed",
    );
    assert_eq!((&*output.stdout, output.stderr.lines().count()), ("on\nout 2.1\nout 2.2\n", 3));
    let kept = sandbox
        .run(&format!(
            "mtimer --detach --name t {flags} -- {job}; mtimer wait t; mtimer logs t | grep -c ^out"
        ))
        .stdout;
    assert_eq!(kept, "t\n2\n");

    for tmpdir in [".", "/no/such"] {
        sandbox.ok(&format!(
            "cmp <(TMPDIR={tmpdir} mtimer --quiet-success \
             -- 'seq 2000000; false' 2>/dev/null) <(seq 2000000)"
        ));
    }
    assert_eq!(sandbox.ok("mtimer --quiet-success -- seq 2000000"), "");
}

#[test]
fn the_lab_logger_writes_evenly_spaced_rows_and_follows_its_file() {
    for detach in ["", "--detach"] {
        let sandbox = Sandbox::new();
        let sensor = "'test $MTIMER_TASKS_EXECUTED != 3 \
            || mv readings.csv old.csv; printf \"a\\nb\"; echo $MTIMER_SCHEDULED >>due'";
        sandbox.ok(&format!(
            "mtimer {detach} --name t --every 0.25 -b queue --align \
             --timestamp=, -o readings.csv -n 4 --stop-fcn 'echo off' -- {sensor}; \
             ! mtimer isvalid t || mtimer wait t"
        ));
        let rows: Vec<_> =
            sandbox.read("due").lines().map(|due| format!("{due},a\n{due},b\n")).collect();
        assert_eq!(
            [sandbox.read("old.csv"), sandbox.read("readings.csv")],
            [rows[..2].concat(), rows[2..].concat()]
        );
        let micros = |due: &str| due.parse::<jiff::Timestamp>().unwrap().as_microsecond();
        assert!(sandbox.read("due").lines().all(|due| micros(due) % 250_000 == 0), "{rows:?}");
    }
    let stamped = Sandbox::new().ok("mtimer --timestamp -- 'echo $MTIMER_SCHEDULED'");
    assert!(stamped.split_once(' ').is_some_and(|(stamp, due)| stamp == due), "{stamped}");
}

#[test]
fn data_that_cannot_be_written_fails_the_run() {
    let sandbox = Sandbox::new();
    sandbox.fails(
        "mtimer -o /dev/full -- echo reading",
        125,
        "could not be written: No space left",
    );
    sandbox.fails("mtimer --detach -o no/such -- touch ran", 2, "--output");
    assert_eq!(sandbox.ok("mtimer timerfind; ls"), "state");
}

#[test]
fn redirecting_a_background_timer_gets_a_pointer_to_output() {
    let sandbox = Sandbox::new();
    sandbox.fails("mtimer --detach -- true >>readings.csv", 0, "use --output FILE");
    sandbox.ok("mtimer --detach -- true >name; t=$(mtimer --detach -- true)");
    let folder = if IS_POSIX { "state" } else { "." };
    sandbox.ok(&format!("exec >>{folder}/script.log; mtimer --detach -- true; :"));
}

#[test]
fn logs_picks_by_line_time_and_run() {
    let sandbox = Sandbox::new();
    let job = "'n=$MTIMER_TASKS_EXECUTED; test $n != 3 || date +%FT%T.%NZ >third; echo a$n; echo b$n >&2; test $n != 2'";
    sandbox.run(&format!(
        "mtimer --detach --name t -m fixedSpacing -p 0.02 -n 4 --keep-going -- {job}; mtimer wait t"
    ));
    for (flags, expected) in [
        ("-n 3", "b3 a4 b4"),
        ("--tail 0", ""),
        ("--last", "a4 b4"),
        ("--failed", "a2 b2"),
        ("--failed -n 1", "b2"),
        ("--since $(cat third)", "a3 b3 a4 b4"),
        ("--since 1h -n 99 | grep -v mtimer", "a1 b1 a2 b2 a3 b3 a4 b4"),
        ("--since 0", ""),
        ("-t -n 2 | cut -c27-", "+00:00 a4 +00:00 b4"),
    ] {
        assert_eq!(
            sandbox.ok(&format!("mtimer logs t {flags}")).replace('\n', " "),
            expected,
            "{flags}"
        );
    }
    sandbox.ok("mtimer logs t -t | cut -d' ' -f2- | cmp - <(mtimer logs t); mtimer logs t -t | cut -d' ' -f1 | sort -c");
    sandbox.fails("mtimer logs t --since tomorrow", 2, "still to come");
    sandbox.fails("mtimer logs t -n -1", 2, "not a number of lines");
}

#[test]
fn picking_and_following_work_across_rotation() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t -- \"seq 2000000; $HELD; echo last\"");
    sandbox.await_lines("out", 1);
    sandbox.until("test $(mtimer logs t -n 1) = 2000000");
    sandbox.ok("mtimer logs t --last | cmp - <(seq 2000000); mtimer logs t -n 1500000 | cmp - <(seq 500001 2000000)");
    let follower = sandbox.spawn("mtimer logs t -f -t -n 1 | stdbuf -oL cut -d' ' -f2 >followed");
    sandbox.await_lines("followed", 1);
    sandbox.write("go", "");
    assert_eq!((follower.wait().status, &*sandbox.words("followed")), (0, "2000000 last"));
}
