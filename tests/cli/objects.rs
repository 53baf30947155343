//! Each verb, each property and each refusal.

use serde_json::json;

use crate::sandbox::{Sandbox, eventually};

#[test]
fn a_timers_whole_life() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok("mtimer create --every 1h --start-fcn 'echo on >>out' \
            --stop-fcn 'sleep 0.1; echo off >>out' -- true"),
        "timer-1"
    );
    assert_eq!(
        sandbox.get("timer-1 Running Type TasksExecuted AveragePeriod TasksToExecute"),
        "off timer 0 NaN Inf"
    );
    assert_eq!(sandbox.processes(), []);
    sandbox.ok(
        "mtimer wait timer-1; mtimer stop timer-1; mtimer isvalid timer-1; mtimer start timer-1",
    );
    assert_eq!(sandbox.words("out"), "on");
    assert_eq!(
        sandbox.get("timer-1 Running Pid"),
        format!(
            "on {}",
            sandbox.ok("pgrep -f '__background timer-1' | grep -Fx $(mtimer get timer-1 Pid)")
        )
    );

    sandbox.ok("mtimer set timer-1 Period=0.01");
    sandbox.until("test $(mtimer get timer-1 TasksExecuted) -ge 3");
    sandbox.ok("mtimer stop timer-1");
    assert_eq!(sandbox.words("out"), "on off");
    sandbox.ok("mtimer stop timer-1");
    let stopped = sandbox.json("mtimer get timer-1 --json");
    assert_eq!(
        [
            &stopped["Running"],
            &stopped["StopReason"],
            &stopped["ExitCode"],
            &stopped["Pid"],
            &stopped["NextRun"]
        ],
        [&json!("off"), &json!("stopped"), &json!(0), &json!(null), &json!(null)]
    );
    assert!(
        stopped["AveragePeriod"].as_f64().unwrap() > 0.0
            && stopped["InstantPeriod"].as_f64().unwrap() > 0.0
    );
    eventually("no process", || sandbox.processes().is_empty());

    sandbox.ok("mtimer startat 2099-01-01 timer-1");
    assert_eq!(sandbox.get("timer-1 TasksExecuted NextRun"), "0 2099-01-01T00:00:00+00:00");
    sandbox.fails("mtimer delete timer-1", 0, "is running");
    assert_eq!(sandbox.words("out"), "on off on off");
    assert_eq!(
        sandbox.ok("mtimer delete timer-1 2>/dev/null; \
            mtimer isvalid timer-1 || echo $?; find state/timers state/sockets -mindepth 1"),
        "1"
    );
}

#[test]
fn each_writable_property_is_set_read_and_found() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name t; mtimer create --name other");
    let cases = [
        ("Tag", "a=b c", "a=b c"),
        ("UserData", "{\"x\": 1}", "{\"x\": 1}"),
        ("ObjectVisibility", "OFF", "off"),
        ("AutoDelete", "true", "on"),
        ("Period", "250ms", "0.25"),
        ("ExecutionMode", "fixed-delay", "fixedDelay"),
        ("BusyMode", "Queue", "queue"),
        ("TasksToExecute", "7", "7"),
        ("StartDelay", "1min", "60"),
        ("For", "1h", "3600"),
        ("Jitter", "2", "2"),
        ("StartAt", "17-May-2099", "2099-05-17T00:00:00+00:00"),
        ("StopAt", "2099-06-01", "2099-06-01T00:00:00+00:00"),
        ("Cron", "0  2 * * *", "0 2 * * *"),
        ("TimeZone", "asia/tokyo", "Asia/Tokyo"),
        ("RunNow", "on", "on"),
        ("CatchUp", "on", "on"),
        ("TimerFcn", "a | b", "a | b"),
        ("StartFcn", "a", "a"),
        ("StopFcn", "b", "b"),
        ("ErrorFcn", "c", "c"),
        ("SuccessFcn", "d", "d"),
        ("Shell", "bash", "bash"),
        ("Env", "A=b c", "A=b c"),
        ("Directory", "/usr", "/usr"),
        ("User", "nobody", "nobody"),
        ("KeepGoing", "on", "on"),
        ("FailFast", "on", "on"),
        ("Timeout", "2h", "7200"),
        ("CallbackTimeout", "1min", "60"),
        ("Retries", "3", "3"),
        ("RetryDelay", "0,5", "0.5"),
        ("UntilSuccess", "on", "on"),
        ("Grace", "1", "1"),
        ("Drain", "on", "on"),
        ("Log", "/tmp/x", "/tmp/x"),
        ("Align", "on", "on"),
        ("Capture", "on", "on"),
        ("QuietSuccess", "on", "on"),
        ("Output", "/tmp/y", "/tmp/y"),
        ("Timestamp", ",", ","),
        ("Verbose", "on", "on"),
        ("Quiet", "on", "on"),
        ("MaxAge", "26h", "93600"),
    ];
    for (property, typed, printed) in cases {
        let output = sandbox.ok(&format!(
            "mtimer set t '{property}={typed}'; \
             mtimer get t {property}; \
             mtimer timerfindall '{property}={typed}' --names; \
             mtimer get other --json | mtimer set t --json"
        ));
        assert_eq!(output, format!("{printed}\nt"));
    }
    let read_only = [
        "Type",
        "Running",
        "TasksExecuted",
        "TasksFailed",
        "TasksDropped",
        "LastRun",
        "LastExitCode",
        "LastSuccess",
        "LastFailure",
        "LastError",
        "InstantPeriod",
        "AveragePeriod",
        "NextRun",
        "Pid",
        "ExitCode",
        "StopReason",
        "Paused",
        "PausedUntil",
    ];
    for property in read_only {
        sandbox.fails(&format!("mtimer set t {property}=1"), 2, "read-only");
    }
    assert_eq!(
        sandbox.ok("mtimer get t").lines().count(),
        cases.len() + read_only.len() + ["Name"].len()
    );
}

#[test]
fn each_refusal_has_its_status() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name empty; \
        mtimer --detach --name live --every 1h -- true; \
        mtimer create --name bad --start-fcn 'exit 9' -- true");
    sandbox.ok("mkdir gone; cd gone; mtimer create --name homeless -- true; rmdir ../gone");
    for verb in ["start", "startat +1", "stop", "wait", "get", "logs", "report"] {
        sandbox.fails(&format!("mtimer {verb} lvie"), 1, "no such timer: did you mean live?");
    }
    for (line, status, message) in [
        ("set nobody Tag=x", 1, "no such timer"),
        ("start empty", 1, "no TimerFcn"),
        ("start live", 1, "already running"),
        ("start bad", 1, "StartFcn failed"),
        ("start homeless", 1, "cannot enter its directory"),
        ("startat yesterday bad", 2, "not a time"),
        ("set live StartDelay=1", 1, "read-only while the timer runs"),
        ("set live Tag=x ExecutionMode=fixedDelay", 1, "read-only while the timer runs"),
        ("set live BusyMode=skip", 1, "read-only while the timer runs"),
        ("set live TimerFcn=", 1, "cannot be cleared"),
        ("set live Cron=@daily", 1, "cannot be added"),
        ("set live Tag=x Period=0", 2, "Period '0'"),
        ("set live Tag=x Name=bad", 75, "taken"),
        ("set live Perod=1", 2, "did you mean Period?"),
        ("set live Period", 2, "PROPERTY=VALUE"),
        ("get live Colour", 2, "does not exist"),
        ("timerfind Running=maybe", 2, "on, off"),
        ("create --name live", 75, "taken by a running timer"),
        ("--name empty -- touch ran", 75, "taken by a stopped timer"),
        ("wait live --timeout 0.05", 124, "still running"),
        ("wait live --timeout 0", 124, "still running"),
        ("wait bad", 9, ""),
    ] {
        sandbox.fails(&format!("mtimer {line}"), status, message);
    }
    assert_eq!(sandbox.get("live Tag Running"), " on");
    assert_eq!(sandbox.get("bad Running StopReason"), "off error");
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn stop_waits_for_the_run_unless_told_to_kill_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 0.01 --error-fcn 'echo error >>out' \
        --stop-fcn 'echo off >>out' -- \"$HELD\"");
    sandbox.await_lines("out", 1);
    sandbox.ok("mtimer stop --kill t; mtimer wait t; mtimer start t");
    sandbox.await_lines("out", 3);
    let mut stop = sandbox.spawn("mtimer stop t");
    sandbox.until("test -z \"$(mtimer get t NextRun)\"");
    assert!(stop.is_running());
    sandbox.write("go", "");
    assert_eq!((stop.wait().status, &*sandbox.words("out")), (0, "begun off begun ended off"));
}

#[test]
fn wait_gives_the_status_of_a_timer_that_then_vanishes() {
    for start in ["mtimer --name t", "mtimer --name t --detach --rm"] {
        let sandbox = Sandbox::new();
        let _timer = sandbox.spawn(&format!("{start} -- \"$HELD; exit 7\""));
        sandbox.await_lines("out", 1);
        let waiter = sandbox.spawn("mtimer wait t --timeout 1h");
        // Once it has the status file open, it learns the outcome whatever becomes of the timer.
        sandbox.until(&format!("ls -l /proc/{}/fd | grep -q t/status.json", waiter.pid()));
        sandbox.write("go", "");
        assert_eq!(waiter.wait().status, 7);
        sandbox.fails("mtimer isvalid t", 1, "");
    }
}

#[test]
fn timerfind_lists_oldest_first_and_hides_the_hidden() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("mtimer timerfind; mtimer ls --names; mtimer list --json"), "[]");
    sandbox.ok("mtimer create --name z --tag lab --every 1min -- echo 'a b'; \
        mtimer --detach --name hidden --object-visibility off -d 1h -- true");
    sandbox.ok("mtimer --detach --name a --tag $'lab\\e[2J\\n' -d 1h -- true");
    assert_eq!(
        sandbox.ok("mtimer timerfind --names; mtimer timerfindall --names").replace('\n', " "),
        "z a z hidden a"
    );
    assert_eq!(
        sandbox.ok("mtimer timerfind tag=lab period=60 running=off --names; \
            mtimer timerfind Tag=lab Running=on"),
        "z"
    );
    let table = sandbox.ok("mtimer timerfind; mtimer get a");
    assert!(table.matches(r"lab\x1b[2J\n").count() == 2 && !table.contains('\x1b'), "{table}");
    let listed = &sandbox.json("mtimer timerfind --json")[0];
    assert_eq!(
        [&listed["TimerFcn"], &listed["Period"], &listed["TasksToExecute"]],
        [&json!(["echo", "a b"]), &json!(60), &json!(null)]
    );

    sandbox.ok("mtimer stop --all");
    assert_eq!(sandbox.ok("mtimer timerfindall Running=on --names"), "hidden");
    assert_eq!(sandbox.ok("mtimer delete --all; mtimer timerfindall --names"), "hidden");
}

#[test]
fn a_foreground_timer_is_an_object_too() {
    let sandbox = Sandbox::new();
    let timer = sandbox.spawn("mtimer --every 0.01 -- 'echo old >>out'");
    sandbox.await_lines("out", 1);
    sandbox.fails("mtimer logs timer-1", 1, "foreground");
    sandbox.ok("mtimer set timer-1 Name=new/name UserData=data 'TimerFcn=echo $MTIMER_NAME $MTIMER_USER_DATA >>out'");
    sandbox.until("grep -q 'new/name data' out");
    assert_eq!(
        sandbox.ok("mtimer create; mtimer stop new/name; mtimer timerfind --names"),
        "timer-1\ntimer-1"
    );
    assert_eq!(timer.wait().status, 0);
}

#[test]
fn a_callback_can_use_every_verb_on_its_own_timer() {
    for detach in ["", "--detach"] {
        let sandbox = Sandbox::new();
        sandbox.write("job", r#"
            cd /; t=$MTIMER_NAME
            mtimer isvalid "$t" && mtimer timerfind --names && mtimer get "$t" TasksExecuted UserData
            mtimer set "$t" UserData="x$MTIMER_USER_DATA"
            mtimer wait "$t" 2>/dev/null; echo "wait $?"
            mtimer start "$t" 2>/dev/null; echo "start $?"
            case $MTIMER_TASKS_EXECUTED in 2) setsid -w mtimer delete "$t" 2>/dev/null; echo deleted; esac
        "#);
        sandbox.ok(&format!(
            "MTIMER_DIR=state mtimer {detach} --name t --every 0.01 \
             --stop-fcn 'echo $MTIMER_STOP_REASON >>out' -- 'sh job >>out'"
        ));
        sandbox.until("! mtimer isvalid t");
        assert_eq!(
            sandbox.words("out"),
            "t 1  wait 1 start 1 t 2 x wait 1 start 1 deleted stopped"
        );
    }
}

#[test]
fn a_timer_that_a_callback_is_starting_can_stop_the_first() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name next --start-fcn 'mtimer stop first' -- true");
    assert_eq!(
        sandbox.ok("mtimer --name first --every 1h --stop-fcn 'echo $MTIMER_STOP_REASON' \
            -- mtimer start next"),
        "stopped"
    );
}

#[test]
fn stop_fcn_can_set_up_and_restart_its_timer() {
    for detach in ["", "--detach"] {
        let sandbox = Sandbox::new();
        let again = r#"test "$MTIMER_TAG" = xx || { mtimer set t Tag=x$MTIMER_TAG StartDelay=0.01 && mtimer start t; }"#;
        sandbox.ok(&format!(
            "mtimer {detach} --name t --every 0.01 --start-fcn 'echo on >>out' \
             --stop-fcn '{again}' -- 'echo $MTIMER_TASKS_EXECUTED >>out; mtimer stop t'"
        ));
        sandbox.until("test -z \"$(mtimer timerfind Running=on)\"");
        assert_eq!(sandbox.words("out"), "on 1 on 1 on 1");
    }
}

#[test]
fn a_background_timer_is_cut_loose_from_its_caller() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir home; \
        cd home; \
        SECRET=creator mtimer create --name t --every 1h \
        -- 'pwd; echo $SECRET; cat; ls /proc/self/fd \
        | wc -l; grep SigIgn /proc/self/status; echo done'");
    // The substitution only ends if the timer holds neither pipe.
    sandbox.ok("x=$(echo input | SECRET=hunter2-$((6 * 7)) nohup mtimer start t 9>&1 2>&1); trap '' HUP; kill -HUP 0");
    sandbox.until("mtimer logs t | grep -q done");
    let logs = sandbox.ok("mtimer logs t");
    assert!(
        logs.starts_with(&format!("{}\nhunter2-42\n4\nSigIgn:", sandbox.path("home").display()))
            && logs.ends_with("0000000\ndone"),
        "{logs}"
    );
    assert_eq!(sandbox.get("t Running"), "on");
    assert_eq!(sandbox.ok("grep -rl hunter2 state"), "state/timers/t/output.log");
}

#[test]
fn json_restores_a_timer_exactly() {
    let sandbox = Sandbox::new();
    sandbox.ok(r#"mtimer --detach --name a --every 0.1 -n 1 --tag $'\xe9"\n' -- printf '%s|' $'caf\xe9' '' 'a b'"#);
    sandbox.ok("mtimer wait a; mtimer create --name b");
    sandbox.ok(r"mtimer get a --json >saved; { printf '\xef\xbb\xbf'; sed 's/$/\r/' saved; } | mtimer set b --json");
    sandbox.ok("mtimer start b; \
        mtimer wait b; \
        cmp <(mtimer logs a) <(mtimer logs b); \
        cmp <(mtimer get a Tag) <(mtimer get b Tag)");
    sandbox.ok("mtimer --detach --name live --every 1h -- true; mtimer get live --json | mtimer set live --json");
    for (input, status, message) in [
        ("iconv -t UTF-16 saved", 2, "UTF-16"),
        ("head -5 saved", 2, "is not JSON: EOF"),
        ("true", 2, "is empty"),
        ("echo '[{}]'", 2, "not a JSON object"),
        (r#"printf '{"Tag": "\xe9"}'"#, 2, "not UTF-8"),
        (r#"echo '{"Perod": 1}'"#, 2, "did you mean Period?"),
        (r#"echo '{"Period": [1]}'"#, 2, "Period '[1]'"),
        (r#"echo '{"Tag": "a\u0000"}'"#, 2, "NUL"),
        (r#"echo '{"TimerFcn": []}'"#, 2, "is empty"),
        (r#"echo '{"BusyMode": "skip"}'"#, 1, "while the timer runs"),
    ] {
        sandbox.fails(&format!("{input} | mtimer set live --json"), status, message);
    }
}
