//! How commands are run, what they are given, and the exit statuses that follow.

use jiff::Timestamp;

use crate::sandbox::{Sandbox, state};

const TRACE: &str = "--start-fcn 'echo start' --stop-fcn 'echo stop $MTIMER_STOP_REASON $MTIMER_ERROR_ID' \
    --error-fcn 'echo error $MTIMER_ERROR_ID $MTIMER_EXIT_CODE'";

fn unix_time(text: &str) -> Timestamp {
    let (seconds, nanos) = text.split_once('.').unwrap();
    Timestamp::new(seconds.parse().unwrap(), nanos.parse().unwrap()).unwrap()
}

#[test]
fn runs_are_on_the_grid_and_never_early() {
    let output = Sandbox::new().ok("mtimer --every 20ms -b queue -n 40 \
        -- 'echo $MTIMER_SCHEDULED $MTIMER_TIME $(date +%s.%N)'");
    let runs: Vec<Vec<&str>> = output.lines().map(|line| line.split(' ').collect()).collect();
    assert_eq!(runs.len(), 40);
    let first: Timestamp = runs[0][0].parse().unwrap();
    for (index, run) in (0..).zip(&runs) {
        let (due, told): (Timestamp, Timestamp) =
            (run[0].parse().unwrap(), run[1].parse().unwrap());
        assert_eq!(due.duration_since(first).as_micros(), index * 20_000);
        assert!(due <= told && told <= unix_time(run[2]), "{run:?}");
    }
}

#[test]
fn delays_and_start_times_are_lower_bounds() {
    let sandbox = Sandbox::new();
    for (flags, least) in [
        ("-d 0.3", 300),
        ("startat +0.3s", 300),
        ("-m fixedSpacing -p 0.1 -n 4", 300),
        ("-m fixedDelay -p 0.1 -n 4", 300),
    ] {
        let before = Timestamp::now();
        let last = sandbox.ok(&format!("mtimer {flags} -- date +%s.%N | tail -1"));
        assert!(unix_time(&last).duration_since(before).as_millis() >= least, "{flags}");
    }
}

#[test]
fn every_kind_of_failure_has_its_status() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        r"echo true >plain; printf '#!/bin/sh\r\n' >crlf; printf '\0\1' >junk; chmod +x crlf junk",
    );
    for (command, status, id, message) in [
        ("sh -c 'exit 23'", 23, "exit", "timer-1: run 1 failed: sh exited with status 23"),
        ("'kill -USR1 $$'", 138, "signal", "killed by SIGUSR1"),
        ("'kill -40 $$'", 168, "signal", "killed by signal 40"),
        ("no-such-program now", 127, "spawn", "command not found"),
        ("no-such-program", 127, "exit", "not found"),
        ("./crlf", 127, "spawn", "carriage return"),
        ("./plain", 126, "spawn", "Permission denied"),
        ("./junk", 126, "spawn", "Exec format error"),
    ] {
        let output =
            sandbox.fails(&format!("mtimer --every 0.01 {TRACE} -- {command}"), status, message);
        assert_eq!(output.stdout, format!("start\nerror {id} {status}\nstop error {id}\n"));
    }
}

#[test]
fn callbacks_come_in_order_whichever_fails() {
    let sandbox = Sandbox::new();
    for (flags, status, expected) in [
        ("-- echo run", 0, "start,run,run,stop done"),
        (
            "--keep-going -- 'exit $MTIMER_TASKS_EXECUTED'",
            2,
            "start,error exit 1,error exit 2,stop done exit",
        ),
        ("--start-fcn 'exit 3' -- echo run", 3, "error exit 3,stop error exit"),
        ("--stop-fcn 'exit 4' -- true", 4, "start,error exit 4"),
        ("--error-fcn 'echo error; exit 5' -- false", 1, "start,error,stop error exit"),
    ] {
        let output = sandbox.run(&format!("mtimer --every 0.01 -n 2 {TRACE} {flags}"));
        assert_eq!((output.status, &*output.stdout.trim().replace('\n', ",")), (status, expected));
    }
}

#[test]
fn a_busy_error_exits_75_after_the_run() {
    let sandbox = Sandbox::new();
    let timer =
        sandbox.spawn(&format!("mtimer --every 0.05 -b error --log log {TRACE} -- \"$HELD\""));
    sandbox.until("grep -q busy log");
    sandbox.write("go", "");
    let output = timer.wait();
    assert_eq!((output.status, &*output.stdout), (75, "start\nerror busy 75\nstop error busy\n"));
    assert_eq!(sandbox.words("out"), "begun ended");
}

#[test]
fn words_pass_verbatim_and_one_word_may_be_shell_text() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok(r#"mtimer -- printf '[%s]' 'a  b' '$HOME' '*' '' -- --help %"#),
        "[a  b][$HOME][*][][--][--help][%]"
    );
    assert_eq!(sandbox.ok(r"mtimer -- printf %s $'\xff\xfe' | od -An -tx1"), " ff fe");
    assert_eq!(sandbox.ok("mtimer -- 'echo a | tr a b'"), "b");
    assert_eq!(sandbox.ok("mtimer --shell bash --timer-fcn 'echo {a,b}'"), "a b");
    sandbox.ok("echo 'echo \"script $1\"' >'my tool;'; chmod +x my*");
    assert_eq!(
        sandbox.ok("mtimer -- './my tool;'; PATH=.:$PATH mtimer -- 'my tool;' x"),
        "script \nscript x"
    );
}

#[test]
fn a_program_is_looked_up_for_every_run() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("mkdir a b; echo 'echo a; rm a/tool' >a/tool; echo 'echo b' >b/tool; chmod +x */tool");
    assert_eq!(sandbox.ok("PATH=a:b:$PATH mtimer --every 0.01 -n 2 -- tool x"), "a\nb");
}

#[test]
fn the_environment_describes_the_event_and_nothing_stale() {
    let sandbox = Sandbox::new();
    let dump = "env | grep ^MTIMER_ | grep -v -e _DIR -e _TEST | sort >env.$MTIMER_EVENT.$MTIMER_TASKS_EXECUTED";
    sandbox.ok(&format!(
        "MTIMER_ERROR_ID=old MTIMER_SCHEDULED=old mtimer --every 0.05 -b queue -n 2 \
         --name n --tag '$(touch pwned)' --user-data 'a b' --tz Asia/Tokyo \
         --start-fcn '{dump}' --stop-fcn '{dump}' -- '{dump}'"
    ));
    let variables = |file: &str| sandbox.words(file).replace("MTIMER_", "");
    let start = variables("env.StartFcn.0");
    let expected = "AVERAGE_PERIOD=NaN EVENT=StartFcn INSTANT_PERIOD=NaN NAME=n PERIOD=0.05 TAG=$(touch \
        pwned) TASKS_DROPPED=0 TASKS_EXECUTED=0 TASKS_TO_EXECUTE=2 TIME=";
    assert!(start.starts_with(expected) && start.ends_with("+09:00 USER_DATA=a b"), "{start}");
    assert!(
        ["ATTEMPT=1", "SCHEDULED=20", "AVERAGE_PERIOD=NaN"]
            .iter()
            .all(|part| variables("env.TimerFcn.1").contains(part))
    );
    assert!(!variables("env.TimerFcn.2").contains("NaN"));
    assert!(
        variables("env.StopFcn.2").contains("STOP_REASON=done")
            && !variables("env.StopFcn.2").contains("old")
    );
    assert!(!sandbox.path("pwned").exists());
}

#[test]
fn commands_inherit_what_they_would_have_had_without_mtimer() {
    let sandbox = Sandbox::new();
    for setup in ["", "--ignore-signal=PIPE,HUP,INT,CHLD,TSTP,XFSZ --block-signal=USR1,TERM"] {
        for probe in [
            "grep ^Sig[BI] /proc/self/status",
            "ls /proc/self/fd",
            "cat /proc/self/timerslack_ns",
            "nice",
            "head -1",
        ] {
            let [direct, timed] = ["", "mtimer -d 0.01 --log log --"].map(|timer| {
                sandbox.ok(&format!("env {setup} {timer} {probe} 7</dev/null <<<input"))
            });
            assert_eq!(timed, direct, "{setup} {probe}");
        }
    }
}

#[test]
fn closed_standard_streams_are_not_taken_by_the_timers_own_files() {
    let sandbox = Sandbox::new();
    let command = "echo lost; echo lost >&2; cat; echo $? >read";
    sandbox.ok(&format!("mtimer --log log --verbose -- '{command}' <&- >&- 2>&-"));
    assert_eq!(sandbox.words("read"), "0");
    assert_eq!(sandbox.events("log").len(), 4);
}

#[test]
fn a_run_ends_when_its_process_does() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --every 0.01 -n 2 -- 'sleep 600 & echo $! >>pids'");
    assert!(sandbox.pids("pids", 2).into_iter().all(|pid| state(pid).is_some()));
}
