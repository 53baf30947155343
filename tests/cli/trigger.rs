//! `trigger`.

use crate::sandbox::Sandbox;

#[test]
fn it_runs_the_job_and_its_alert_now_and_gives_the_status() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --cron @yearly --retries 1 --retry-delay 0 \
        --error-fcn 'echo paged >out' -- 'exit $(cat status)'");
    let next = sandbox.get("t NextRun");
    sandbox.fails("echo 7 >status; mtimer trigger t --wait", 7, "run 1 (try 2) failed");
    sandbox.await_lines("out", 1);
    sandbox.ok("echo 0 >status; mtimer run t --wait");
    assert_eq!(sandbox.get("t NextRun"), next);
    sandbox.until("test $(grep -c '\"triggered\":true' state/timers/t/events.jsonl) = 3");
    sandbox.fails("mtimer stop t; mtimer trigger t", 1, "it is not running");
}

#[test]
fn a_taken_slot_is_status_75_and_no_busy_error() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 1h -b error -- \"$HELD\"");
    sandbox.await_lines("out", 1);
    sandbox.fails("mtimer trigger t; mtimer trigger t --wait", 75, "no room");
    sandbox.write("go", "");
    sandbox.await_lines("out", 4);
    assert_eq!(sandbox.get("t Running TasksExecuted TasksDropped LastError"), "on 2 0");
}

#[test]
fn a_wait_ends_when_its_run_never_will() {
    for (ending, status) in [("mtimer stop --kill t", 1), ("kill -KILL $(mtimer get t Pid)", 125)] {
        let sandbox = Sandbox::new();
        sandbox.ok("mtimer --detach --name t -d 1h -- \"mtimer trigger t --wait 2>told; $HELD\"");
        let waiter = sandbox.spawn("mtimer trigger t --wait");
        sandbox.await_lines("out", 1);
        sandbox.ok(ending);
        assert_eq!(waiter.wait().status, status);
        assert!(sandbox.read("told").contains("a callback cannot wait"));
    }
}
