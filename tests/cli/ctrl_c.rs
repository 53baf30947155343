//! Ctrl-C in the verbs that wait.

use nix::sys::signal::Signal;

use crate::sandbox::{AS_NOBODY, Process, Sandbox, skipped};

/// Presses Ctrl-C once the verb has its handler.
fn interrupt(sandbox: &Sandbox, verb: Process) -> crate::sandbox::Output {
    sandbox.until(&format!("grep -q ctrl-c /proc/{}/task/*/comm", verb.pid()));
    verb.signal(Signal::SIGINT);
    let output = verb.wait();
    assert_eq!(output.signal, Some(Signal::SIGINT));
    output
}

#[test]
fn it_cancels_a_start_that_is_in_start_fcn() {
    let flags = "--name t --start-fcn \"$HELD\" --stop-fcn 'echo off >>out' -- touch ran";
    for (line, left) in [
        (format!("mtimer --detach {flags}"), ""),
        (format!("mtimer create {flags} >/dev/null; exec mtimer start t"), "t"),
    ] {
        let sandbox = Sandbox::new();
        let verb = sandbox.spawn(&line);
        sandbox.await_lines("out", 1);
        assert_eq!(interrupt(&sandbox, verb).stdout, "");
        assert_eq!(sandbox.ok("mtimer timerfind --names; mtimer timerfind Running=on"), left);
        assert!(sandbox.words("out") == "begun off" && !sandbox.path("ran").exists());
    }
}

#[test]
fn a_waiting_stop_says_what_still_runs_and_how_to_end_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 1h -- sleep 600");
    let stop = sandbox.spawn("mtimer stop t");
    sandbox.until("test -z \"$(mtimer get t NextRun)\"");
    let told = interrupt(&sandbox, stop).stderr;
    assert!(
        told.contains("run 1 (sleep) is still running") && told.contains("mtimer stop --kill t"),
        "{told}"
    );
}

#[test]
fn as_pid_1_the_waiting_verbs_end() {
    if skipped("the Ctrl-C test as PID 1", "unshare -rpf true") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t -- sleep 600");
    for verb in ["wait t", "logs -f t", "stop t"] {
        let outer = sandbox.spawn(&format!("unshare -rpf mtimer {verb}"));
        sandbox.until(&format!(
            "p=$(pgrep -P {}) && grep -q ctrl-c /proc/$p/task/*/comm && kill -INT $p",
            outer.pid()
        ));
        assert_eq!(outer.wait().status, 130, "{verb}");
    }
}

#[test]
fn it_ends_a_verb_that_cannot_start_a_thread() {
    // A user of its own, so that no other process counts against the limit.
    let user = AS_NOBODY.replace("65534", &(4_000_000 + std::process::id()).to_string());
    if skipped("Ctrl-C at the limit on processes", &format!("{user} prlimit --nproc=1 true")) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok(&format!(
        "chmod 777 .; cp $(command -v mtimer) .; {user} ./mtimer --detach --name t -d 1h -- true"
    ));
    let verb = sandbox.spawn(&format!("exec {user} prlimit --nproc=1 ./mtimer wait t"));
    sandbox.until(&format!("grep -q -- '-> POSIX.* {} ' /proc/locks", verb.pid()));
    verb.signal(Signal::SIGINT);
    assert_eq!(verb.wait().signal, Some(Signal::SIGINT));
}
