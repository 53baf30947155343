//! What depends on the kernel, the size of a word, or what else is on the machine.

use crate::sandbox::{Sandbox, skipped};

#[test]
fn commands_get_the_policy_priority_and_slice_that_mtimer_was_given() {
    if skipped("the test of scheduling", "grep -q prio /proc/self/sched") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("show", "grep -E '^(policy|prio|se.slice) ' /proc/$$/sched");
    for setting in ["", "nice -n 7", "chrt --batch 0", "chrt --reset-on-fork --other 0"] {
        let alone = sandbox.ok(&format!("{setting} sh -c 'sh show; sh show; sh show; :'"));
        let timer = "mtimer -d 0.01 --every 0.01 -n 2 --stop-fcn 'sh show' -- sh show";
        assert_eq!(sandbox.ok(&format!("{setting} {timer}")), alone, "{setting}");
    }
}

#[test]
fn large_files_and_late_dates_work() {
    let sandbox = Sandbox::new();
    sandbox.ok("truncate -s 3G big input; echo >>big; echo last >>input; touch -d 2099-01-01 big");
    sandbox.ok(
        "for name in db nightly backup; do mtimer --name $name --log big -o big -- echo line; done",
    );
    assert_eq!(sandbox.ok("tail -c 5000 big | grep -ac '^line$'"), "3");
    let retried = "mtimer -q --retries 1 --retry-delay 0 -- 'cat; test $MTIMER_ATTEMPT = 2'";
    assert_eq!(
        sandbox.ok(&format!("{{ dd bs=1M skip=3072 count=0 status=none; {retried}; }} <input")),
        "last\nlast"
    );
    sandbox.ok("mtimer startat 2099-01-01 --detach --name late -- true; mtimer --detach --name long -d 99years -- true");
    sandbox.ok("sleep 0.2; truncate -s 3G state/timers/late/output.log");
    assert_eq!(sandbox.get("late Running TasksExecuted NextRun"), "on 0 2099-01-01T00:00:00+00:00");
    assert_eq!(sandbox.get("long Running TasksExecuted"), "on 0");
    sandbox.ok("mtimer stop --all; mtimer delete --all; test -z \"$(ls state/timers)\"");
}
