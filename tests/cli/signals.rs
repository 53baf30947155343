//! Signals and closed pipes, off a terminal.

use std::time::{Duration, Instant};

use nix::sys::signal::Signal;

use crate::sandbox::{Sandbox, eventually, state};

const TRACE: &str =
    "--stop-fcn 'echo stop-$MTIMER_STOP_REASON >>out' --error-fcn 'echo error >>out'";

/// Notes each signal and carries on, until the file `go` exists.
const COUNTER: &str = "trap 'echo got >>signals' INT TERM HUP; \
    echo $$ >>pids; \
    until test -e go; do sleep 0.01; done 2>/dev/null";

#[test]
fn each_stop_signal_runs_stop_fcn_and_ends_mtimer() {
    for signal in [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP] {
        for (command, expected) in
            [("\"$HELD\"", "begun stop-signal"), ("'echo ran >>out'", "ran stop-signal")]
        {
            let sandbox = Sandbox::new();
            let timer = sandbox.spawn(&format!("mtimer --every 1h {TRACE} -- {command}"));
            sandbox.await_lines("out", 1);
            timer.signal(signal);
            let output = timer.wait();
            assert_eq!((output.signal, &*sandbox.words("out")), (Some(signal), expected));
            assert!(!output.stderr.contains("mtimer"), "{output:?}");
        }
    }
}

#[test]
fn descendants_get_a_signal_once_even_if_it_went_to_the_group() {
    let sandbox = Sandbox::new();
    sandbox.write("counter", COUNTER);
    let timer = sandbox.spawn(
        "mtimer --grace 1h -- 'sh counter & setsid sh counter & (sh counter &); sh counter'",
    );
    let pids = sandbox.pids("pids", 4);
    timer.target().group().signal(Signal::SIGTERM).unwrap();
    sandbox.await_lines("signals", 4);
    sandbox.write("go", "");
    assert_eq!(timer.wait().signal, Some(Signal::SIGTERM));
    assert_eq!(sandbox.words("signals"), "got got got got");
    assert!(pids.into_iter().all(|pid| state(pid).is_none()));
}

#[test]
fn sigkill_comes_after_the_grace_or_at_a_second_signal() {
    for (grace, second) in
        [("0.3", None), ("1h", Some(Signal::SIGINT)), ("1h", Some(Signal::SIGTERM))]
    {
        let sandbox = Sandbox::new();
        sandbox.write("counter", COUNTER);
        let timer = sandbox.spawn(&format!("mtimer --grace {grace} {TRACE} -- sh counter"));
        let pid = sandbox.pids("pids", 1)[0];
        let signalled = Instant::now();
        timer.signal(Signal::SIGTERM);
        if let Some(second) = second {
            sandbox.await_lines("signals", 1);
            std::thread::sleep(Duration::from_millis(300));
            timer.signal(second);
        }
        assert_eq!(timer.wait().signal, Some(Signal::SIGTERM));
        assert!(signalled.elapsed() >= Duration::from_millis(300));
        assert_eq!((state(pid), &*sandbox.words("out")), (None, "stop-signal"));
    }
}

#[test]
fn drain_lets_the_run_finish() {
    let sandbox = Sandbox::new();
    let timer =
        sandbox.spawn(&format!("mtimer --every 0.01 --drain --grace 0 {TRACE} -- \"$HELD\""));
    sandbox.await_lines("out", 1);
    timer.signal(Signal::SIGTERM);
    sandbox.until("test -z \"$(mtimer get timer-1 NextRun)\"");
    sandbox.write("go", "");
    assert_eq!(timer.wait().signal, Some(Signal::SIGTERM));
    assert_eq!(sandbox.words("out"), "begun ended stop-signal");
}

#[test]
fn under_nohup_a_hang_up_is_ignored() {
    let sandbox = Sandbox::new();
    let timer = sandbox.spawn(&format!("nohup mtimer {TRACE} -- \"$HELD\""));
    sandbox.await_lines("out", 1);
    timer.signal(Signal::SIGHUP);
    sandbox.write("go", "");
    assert_eq!((timer.wait().status, &*sandbox.words("out")), (0, "begun ended stop-done"));
}

#[test]
fn a_closed_pipe_stops_the_timer_quietly() {
    for flags in [
        "--every 0.01 -- date",
        "--every 0.01 --keep-going -- date",
        "--every 1h -- seq 3",
        "-- yes",
    ] {
        let sandbox = Sandbox::new();
        let output = sandbox.ok(&format!(
            "set +o pipefail; mtimer {TRACE} {flags} | head -3 | wc -l; echo ${{PIPESTATUS[0]}}"
        ));
        assert_eq!((&*output, &*sandbox.words("out")), ("3\n141", "stop-signal"), "{flags}");
    }
}

#[test]
fn a_command_that_never_starts_does_not_make_the_timer_deaf() {
    let sandbox = Sandbox::new();
    let timer =
        sandbox.spawn("mtimer --retries 1e12 --retry-delay 0 --log log -- no-such-program x");
    sandbox.await_lines("log", 100);
    timer.signal(Signal::SIGTERM);
    assert_eq!(timer.wait().signal, Some(Signal::SIGTERM));
}

#[test]
fn ticks_missed_while_frozen_are_dropped() {
    let sandbox = Sandbox::new();
    let timer = sandbox.spawn("mtimer --every 0.2 --log log -- true");
    sandbox.until("grep -q finish log");
    timer.signal(Signal::SIGSTOP);
    eventually("the stop", || state(timer.pid()) == Some('T'));
    std::thread::sleep(Duration::from_secs(1));
    timer.signal(Signal::SIGCONT);
    // Five ticks have come, and one of them runs.
    sandbox.until("grep -q '\"drop\"' log && test $(mtimer get timer-1 TasksDropped) -ge 4");
    sandbox.ok("mtimer stop timer-1");
    assert_eq!(timer.wait().status, 0);
}

#[test]
#[cfg_attr(feature = "posix", ignore = "it looks at the clock every second")]
fn an_idle_timer_never_wakes() {
    let sandbox = Sandbox::new();
    let mut timers = Vec::new();
    let mut counters = String::from("grep ctxt");
    for (name, schedule) in
        [("a", "--every 1h"), ("b", "--cron @yearly --run-now"), ("c", "--every 1h --detach")]
    {
        timers
            .push(sandbox.spawn(&format!("mtimer {schedule} --name {name} --log {name} -- true")));
        sandbox.until(&format!("grep -q finish {name}"));
        let process = format!("/proc/{}", sandbox.get(&format!("{name} Pid")));
        // It has settled once it has stored its status, and its other threads have ended.
        sandbox.until(&format!("grep -q '\"recent\":\\[\"ok' state/timers/{name}/status.json"));
        sandbox.until(&format!("grep -q '^Threads:.1$' {process}/status"));
        counters += &format!(" {process}/status");
    }
    let switches = || sandbox.ok(&counters);
    sandbox.until(&format!("test \"$({counters})\" = \"$(sleep 0.5; {counters})\""));

    let before = switches();
    std::thread::sleep(std::time::Duration::from_secs(6));
    assert_eq!(switches(), before);
}
