//! `resume`, `restart`, `--replace`, `--env` and `--directory`.

use crate::sandbox::{OWN_TIMER, Sandbox, state};

const KILL: &str = "kill -KILL $(mtimer get t Pid); mtimer wait t 2>/dev/null || true";

#[test]
fn only_timers_that_were_cut_short_are_resumed() {
    let sandbox = Sandbox::new();
    let make = |name: &str, flags: &str| {
        format!("mtimer --detach --name {name} --start-fcn 'echo $MTIMER_NAME >>out' {flags}")
    };
    for (name, flags, then) in [
        ("killed", "-d 1h --object-visibility off -- true", "kill -KILL $(mtimer get killed Pid)"),
        ("signalled", "-d 1h -- true", "kill $(mtimer get signalled Pid)"),
        ("stopped", "-d 1h -- true", "mtimer stop stopped"),
        (
            "given-up",
            "-d 1h -- true",
            "kill -KILL $(mtimer get given-up Pid); mtimer wait given-up; mtimer stop given-up",
        ),
        ("finished", "-- true", "true"),
        ("failed", "--every 1h -- false", "true"),
    ] {
        sandbox.run(&format!("{}; {then}; mtimer wait {name}", make(name, flags)));
    }
    sandbox.ok(&format!(
        "{}; mtimer create --name new -- true; : >out",
        make("running", "-d 1h -- true")
    ));
    sandbox.ok("mtimer resume; mtimer resume; mtimer resume --foreground finished");
    sandbox.fails("mtimer resume stopped new", 0, "it stays stopped");
    assert_eq!(sandbox.ok("sort out"), "killed\nsignalled");
    sandbox.fails("mtimer resume nobody", 1, "no such timer");
}

#[test]
fn a_resumed_timer_keeps_its_counters_its_tasks_and_its_times() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 1day -n 3 -- 'echo $MTIMER_TASKS_EXECUTED >>out'");
    sandbox.await_lines("out", 1);
    let before = sandbox.get("t TasksExecuted NextRun");
    sandbox.until("test -n \"$(mtimer get t LastSuccess)\"");
    sandbox.ok(&format!("{KILL}; mtimer resume"));
    assert_eq!(sandbox.get("t TasksExecuted NextRun")[..22], before[..22]);
    sandbox.ok("mtimer set t Period=0.01; mtimer wait t");
    assert_eq!(sandbox.words("out"), "1 2 3");

    sandbox.ok(&format!("mtimer startat 2099-01-01 t; {KILL}; mtimer resume t"));
    assert_eq!(sandbox.get("t TasksExecuted NextRun"), "0 2099-01-01T00:00:00+00:00");
}

#[test]
fn killed_again_and_again_a_timer_makes_each_task_once() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("mtimer --detach --name t --every 5ms -n 300 -- 'echo $MTIMER_TASKS_EXECUTED >>out'");
    sandbox.until(
        "p=$(mtimer get t Pid); \
         test -n \"$p\" && kill -KILL $p; \
         mtimer wait t; \
         mtimer resume; \
         test $(mtimer get t StopReason) = done",
    );
    sandbox.ok("sort -ncu out");
    let report = sandbox.json("mtimer report t --json 2>/dev/null");
    assert!(
        report["runs"] == 300
            && sandbox.read("out").lines().count() as u64 + report["lost"].as_u64().unwrap() >= 300,
        "{report}"
    );
}

/// Otherwise a kill between the two would leave a run that is neither logged nor lost.
#[test]
fn a_runs_end_is_in_the_log_before_it_is_in_the_status() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 0.15 -n 12 -- true");
    let mut checked = 0;
    while checked < 12 {
        let status = sandbox.read("state/timers/t/status.json");
        let details = status.lines().nth(1).unwrap();
        let details: serde_json::Value = serde_json::from_str(details).unwrap_or_default();
        let ended = details["latest_ended"]["number"].as_u64().unwrap_or(0) as usize;
        let logged = sandbox.read("state/timers/t/events.jsonl").matches("\"finish\"").count();
        assert!(logged >= ended, "{logged} {ended}");
        checked = ended;
    }
}

#[test]
fn a_task_that_had_no_process_yet_at_the_kill_is_still_made() {
    let sandbox = Sandbox::new();
    // With no descriptor to spare, the launch is tried again for a minute.
    let starve = format!(
        "test -e starved || {{ prlimit --pid {OWN_TIMER} --nofile=10: && touch starved; }}"
    );
    sandbox.ok(&format!("mtimer --detach --name t --start-fcn '{starve}' -- 'echo ran >>out'"));
    sandbox.until("mtimer logs t | grep -q 'no room for another process'");
    sandbox.ok("kill -KILL $(mtimer get t Pid)");
    sandbox.fails("test ! -e out && mtimer wait t", 125, "killed");
    assert_eq!(sandbox.ok("mtimer resume; mtimer wait t; cat out"), "ran");
}

#[test]
fn a_command_from_before_is_waited_for_within_its_timeout() {
    for (timeout, expected) in
        [("1h", "on begun ended on begun ended"), ("1", "on begun error on begun")]
    {
        let sandbox = Sandbox::new();
        sandbox.ok(
            "mtimer --detach --name t -m fixedSpacing -p 0.01 -n 2 --start-fcn 'echo on >>out' \
             --error-fcn 'echo error >>out' -- \"echo \\$\\$ >>pids; $HELD\"",
        );
        sandbox.await_lines("out", 2);
        sandbox.ok(&format!("{KILL}; mtimer set t Timeout={timeout}; mtimer resume"));
        if timeout == "1h" {
            assert_eq!((&*sandbox.get("t Running"), &*sandbox.words("out")), ("on", "on begun"));
            sandbox.write("go", "");
        }
        sandbox.await_lines("out", expected.split(' ').count());
        assert!(
            sandbox.words("out").starts_with(expected)
                && state(sandbox.pids("pids", 2)[0]).is_none(),
            "{}",
            sandbox.words("out")
        );
    }
}

#[test]
fn of_20_resumes_at_once_one_starts_each_timer() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "for n in a b c; \
         do mtimer --detach --name $n --start-fcn 'echo $MTIMER_NAME >>out' -d 1h -- true; \
         kill -KILL $(mtimer get $n Pid); \
         mtimer wait $n; done; \
         : >out",
    );
    for output in [(); 20].map(|()| sandbox.spawn("mtimer resume")).map(|resume| resume.wait()) {
        assert!(output.status == 0 && output.stderr.is_empty(), "{output:?}");
    }
    assert_eq!(sandbox.ok("sort out"), "a\nb\nc");
}

#[test]
fn in_the_foreground_it_shows_and_keeps_output_and_a_stop_is_status_0() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!(
        "mtimer --detach --name t -d 1h --keep-going -m fixedRate -- 'echo ran; false'; {KILL}"
    ));
    let service = sandbox.spawn("mtimer resume --foreground t");
    sandbox.until("test $(mtimer get t Running) = on");
    assert_eq!(sandbox.get("t Pid"), service.pid().to_string());
    sandbox.run("mtimer trigger t --wait; mtimer stop t");
    let output = service.wait();
    assert_eq!(
        (output.status, &*output.stdout, &*sandbox.ok("mtimer logs t --last")),
        (0, "ran\n", "ran")
    );
}

#[test]
fn restart_stops_and_starts_any_kind_of_timer() {
    for flags in ["--detach", "--detach --rm", ""] {
        let sandbox = Sandbox::new();
        let _timer = sandbox.spawn(&format!(
            "mtimer {flags} --name t --every 1h --start-fcn 'echo on >>out' \
             --stop-fcn 'echo off >>out' -- 'echo ran >>out; test $(wc -l <out) != 5 \
             || mtimer restart t'"
        ));
        sandbox.await_lines("out", 2);
        sandbox.ok("mtimer restart t");
        sandbox.await_lines("out", 8);
        assert_eq!(sandbox.words("out"), "on ran off on ran off on ran", "{flags}");
    }
}

#[test]
fn replace_waits_for_the_run_and_keeps_the_history() {
    let sandbox = Sandbox::new();
    let set_up = |job: &str| {
        format!("mtimer --detach --replace --rm --name t --cron @yearly --catch-up {job}")
    };
    sandbox.ok(&set_up("--run-now --tag old -- \"echo old; $HELD\""));
    sandbox.await_lines("out", 1);
    let mut replace = sandbox.spawn(&set_up("-- echo new"));
    sandbox.until("test -z \"$(mtimer get t NextRun)\"");
    assert!(replace.is_running());
    sandbox.write("go", "");
    assert_eq!(replace.wait().stdout, "t\n");
    assert_eq!(
        sandbox.ok("mtimer trigger t --wait; mtimer logs t; mtimer get t Tag; ls state/stamps"),
        "old\nnew\n\nt.json"
    );

    assert!(
        [(); 8].map(|()| sandbox.spawn(&set_up("-- true"))).map(|replace| replace.wait().status)
            == [0; 8]
    );
    assert_eq!(
        sandbox.ok("mtimer get t Running; mtimer create --replace --name t; mtimer get t Running"),
        "on\nt\noff"
    );
    sandbox.fails("mtimer create --replace", 2, "add --name");
    sandbox.fails("mtimer --name f -- mtimer create --replace --name f", 75, "taken");
}

#[test]
fn variables_and_the_directory_are_stored_with_the_timer() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mkdir -p work/bin; echo 'echo \"$A|$B|${PWD##*/}\"' >work/bin/job; chmod +x work/bin/job",
    );
    let flags = "-C work -e 'A=$(x) y' --env B=1 -e B=2 -e PATH=bin -- job";
    assert_eq!(sandbox.ok(&format!("mtimer {flags}")), "$(x) y|2|work");
    assert_eq!(
        sandbox.ok(&format!(
            "mtimer create --name t {flags}; \
             mtimer set t Env=B=3; \
             A=other mtimer start t; \
             mtimer wait t; \
             mtimer logs t"
        )),
        "t\n$(x) y|3|work"
    );
    assert_eq!(
        sandbox.json("mtimer get t Env --json")["Env"],
        serde_json::json!(["A=$(x) y", "PATH=bin", "B=3"])
    );
    sandbox.fails("mtimer -e A -- true", 2, "write NAME=VALUE");
    sandbox.fails("mtimer -C nowhere -- true", 2, "cannot be entered");
}
