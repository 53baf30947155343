//! One name, one copy of the job.

use nix::sys::signal::Signal;

use crate::sandbox::{AS_NOBODY, OWN_TIMER, Sandbox, eventually, skipped, state};

const JOB: &str = "'echo $$ >>pids; sleep 600 & echo $! >>pids; wait'";

#[test]
fn a_killed_timers_command_keeps_the_name_until_it_is_ended() {
    for detach in ["", "--detach"] {
        let sandbox = Sandbox::new();
        let _timer = sandbox.spawn(&format!("mtimer {detach} --name t --log log -- {JOB}"));
        let pids = sandbox.pids("pids", 2);
        sandbox.fails("mtimer wait t & kill -KILL $(mtimer get t Pid); wait $!", 125, "killed");
        let process = format!("(process {})", pids[0]);
        sandbox.fails("mtimer --name t -- touch ran", 75, &process);
        sandbox.fails("mtimer start t", 1, &process);
        assert_eq!(sandbox.get("t Running StopReason TasksExecuted"), "off lost 1");

        sandbox.ok("mtimer stop --kill t");
        assert!(pids.into_iter().all(|pid| state(pid).is_none()) && !sandbox.path("ran").exists());
        sandbox.ok("mtimer delete t 2>/dev/null; mtimer --name t --log log -- true");
        assert_eq!(sandbox.ok("grep -c '\"lost\",\"task\":1' log"), "1");
        let report = sandbox.json("mtimer report --file log --json");
        assert_eq!([&report["runs"], &report["lost"], &report["succeeded"]], [2, 1, 1]);
    }
}

#[test]
fn the_name_comes_free_when_that_command_ends_whatever_it_leaves() {
    let sandbox = Sandbox::new();
    let timer = sandbox.spawn("mtimer --name t -- \"setsid sleep 600 & $HELD\"");
    sandbox.await_lines("out", 1);
    timer.signal(Signal::SIGKILL);
    timer.wait();
    let mut stop = sandbox.spawn("mtimer stop t 2>told");
    sandbox.until("grep -q 'waiting for its command' told");
    assert!(stop.is_running());
    sandbox.write("go", "");
    assert_eq!((stop.wait().status, &*sandbox.ok("mtimer --name t -- echo free")), (0, "free"));
}

#[test]
fn sigkill_at_any_moment_doubles_no_job_and_hides_no_run() {
    let sandbox = Sandbox::new();
    let job = "mtimer --name t --every 3ms --log log -- 'mkdir inside \
        || echo >>overlaps; echo >>runs; sleep 0.004; rmdir inside'";
    for round in 0..40 {
        let timer = sandbox.spawn(job);
        std::thread::sleep(std::time::Duration::from_micros(9000 + round * 1237));
        timer.signal(Signal::SIGKILL);
        timer.wait();
    }
    sandbox.until("mtimer --name t -- true");
    let report = sandbox.json("mtimer report --file log --json 2>told");
    // SIGKILL may cut a write short. Nothing else may draw a warning.
    let told = sandbox.read("told");
    assert!(told.lines().all(|line| line.starts_with("mtimer: warning: skipped ")), "{told}");
    let count = |field: &str| report[field].as_u64().unwrap() as usize;
    assert_eq!(sandbox.read("overlaps"), "");
    assert!(
        count("runs") >= sandbox.read("runs").len()
            && count("runs") == count("succeeded") + count("lost"),
        "{report}"
    );
}

#[test]
fn a_run_whose_line_was_torn_by_sigkill_is_still_counted() {
    let sandbox = Sandbox::new();
    let timer = sandbox.spawn("mtimer --name t --log log -- \"$HELD\"");
    sandbox.await_lines("out", 1);
    sandbox.await_lines("log", 2);
    timer.signal(Signal::SIGKILL);
    timer.wait();
    sandbox.ok("truncate -s -20 log; touch go");
    sandbox.until("mtimer --name t --log log -- true");
    let report = sandbox.json("mtimer report --file log --json 2>told");
    assert_eq!([&report["runs"], &report["lost"], &report["succeeded"]], [2, 1, 1]);
    assert!(sandbox.read("told").contains("line 2: it is cut short"));
}

#[test]
fn a_timer_whose_files_are_removed_registers_again_before_its_next_run() {
    for detach in ["", "--detach"] {
        for removal in ["rm -r state", "rm -r state/timers/t", "mv state gone; sleep 0.3"] {
            let sandbox = Sandbox::new();
            sandbox.write(
                "job",
                format!(
                    "test $MTIMER_TASKS_EXECUTED = 1 && {{ {removal}; exit; }}; \
                     mtimer get t Tag >>out; \
                     mtimer --name t -- true; \
                     echo $? >>out; \
                     echo kept; \
                     mtimer stop t"
                ),
            );
            sandbox.run(&format!(
                "mtimer {detach} --name t --tag lab -m fixedSpacing -p 0.01 --keep-going -- sh job"
            ));
            sandbox.await_lines("out", 2);
            assert_eq!(sandbox.words("out"), "lab 75", "{detach} {removal}");
            assert!(
                detach.is_empty() || sandbox.ok("mtimer stop t; mtimer logs t").contains("kept")
            );
        }
    }
}

#[test]
fn a_timer_that_has_lost_its_name_to_another_runs_nothing() {
    let sandbox = Sandbox::new();
    let steal = "echo ran >>out; rm -r state; mtimer create --name t -- true";
    let output = sandbox.fails(
        &format!("mtimer --name t -m fixedSpacing -p 0.01 -- '{steal}'"),
        75,
        "the name is taken",
    );
    assert_eq!(
        (&*output.stdout, &*sandbox.words("out"), &*sandbox.get("t Running")),
        ("t\n", "ran", "off")
    );
}

#[test]
fn every_signal_that_would_kill_mtimer_stops_it_in_order() {
    for signal in
        [Signal::SIGQUIT, Signal::SIGALRM, Signal::SIGXCPU, Signal::SIGVTALRM, Signal::SIGABRT]
    {
        let sandbox = Sandbox::new();
        let timer = sandbox.spawn(&format!(
            "ulimit -c unlimited; exec mtimer --stop-fcn 'echo $MTIMER_STOP_REASON' -- {JOB}"
        ));
        let pids = sandbox.pids("pids", 2);
        timer.signal(signal);
        let output = timer.wait();
        assert_eq!((output.signal, &*output.stdout), (Some(signal), "signal\n"));
        assert!(pids.into_iter().all(|pid| state(pid).is_none()) && !sandbox.path("core").exists());
    }
    let output = Sandbox::new()
        .run(&format!("mtimer --stop-fcn 'echo off' -- 'kill -40 {OWN_TIMER}; sleep 600'"));
    assert_eq!((output.status, &*output.stdout), (143, "off\n"));
}

#[test]
fn with_no_process_table_a_killed_timers_command_gets_no_signal() {
    if skipped("the test with no process table", "unshare -rpfm mount -t tmpfs none /proc") {
        return;
    }
    let script = r#"
mount -t tmpfs none /proc || exit
mtimer --detach --name t -- 'echo $$ >pid; exec sleep 600' >/dev/null
until test -s pid; do sleep 0.01; done; kill -KILL $(mtimer get t Pid); mtimer wait t 2>/dev/null
mtimer stop --kill t; echo $?
mtimer start t; echo $?
mtimer delete --kill t; mtimer isvalid t || kill -0 $(cat pid) && echo spared
mtimer --detach --name u --every 1h --grace 0 -- 'echo $$ >second; exec sleep 600' >/dev/null
until test -s second; do sleep 0.01; done; kill -KILL $(mtimer get u Pid); mtimer wait u 2>/dev/null
mtimer set u Timeout=0.01; mtimer resume u
until mtimer logs u | grep -q 'no process table'; do sleep 0.01; done
mtimer stop --kill u; kill -0 $(cat second) && echo spared"#;
    let (printed, errors) = Sandbox::new().unshared("-rpfm", script);
    assert_eq!(printed, "1 1 spared spared", "{errors}");
    assert!(
        errors.contains("can't be shown to be the timer's command: end it yourself"),
        "{errors}"
    );
}

#[test]
fn as_pid_1_sigquit_stops_it() {
    if !skipped("the SIGQUIT test", "unshare -rpf --mount-proc true") {
        let output = Sandbox::new().run(&format!(
            "unshare -rpf --mount-proc mtimer --stop-fcn 'echo off' \
             -- 'kill -QUIT {OWN_TIMER}; sleep 600; true'"
        ));
        assert_eq!((output.status, &*output.stdout), (131, "off\n"));
    }
}

#[test]
fn the_user_signals_go_to_the_command_and_do_nothing_else() {
    let sandbox = Sandbox::new();
    let timer = sandbox.spawn(
        "mtimer --name t --every 1h --log log \
         -- \"trap 'echo 1 >>out' USR1; trap 'echo 2 >>out' USR2; $HELD\"",
    );
    for (lines, signal) in [(1, Signal::SIGUSR1), (2, Signal::SIGUSR2)] {
        sandbox.await_lines("out", lines);
        timer.signal(signal);
    }
    sandbox.await_lines("out", 3);
    sandbox.until("touch go; grep -q finish log");
    timer.signal(Signal::SIGUSR1);
    sandbox.ok("mtimer stop t");
    assert_eq!((timer.wait().status, &*sandbox.words("out")), (0, "begun 1 2 ended"));
}

#[test]
fn a_command_that_cannot_be_signalled_is_named_and_may_succeed() {
    let setup = "chmod 777 .; cp $(command -v mtimer) $(command -v setpriv) .; chmod u+s setpriv";
    let as_root = "./setpriv --reuid 0";
    if skipped(
        "the test of another user's command",
        &format!("{setup}; {AS_NOBODY} {as_root} true"),
    ) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok(setup);
    let job = format!("{as_root} sh -c \"echo \\$\\$ >pids; $HELD\"");
    let timer =
        sandbox.spawn(&format!("{AS_NOBODY} ./mtimer --timeout 1 --grace 0 -- {job} 2>told"));
    let pid = sandbox.pids("pids", 1)[0];
    eventually("the message", || sandbox.read("told").contains(&format!("to process {pid},")));
    sandbox.write("go", "");
    assert_eq!(timer.wait().status, 0);
    assert!(!sandbox.read("told").contains("timed out"));
}
