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

/// Runs its arguments under a seccomp filter that kills for the calls that hardened units forbid.
const HARDENED: &str = "#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>
#define KILL(call) BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS)
int main(int count, char **words) {
    struct sock_filter rules[] = {BPF_STMT(BPF_LD | BPF_W | BPF_ABS, 0), KILL(SYS_sched_setattr), KILL(SYS_sched_getattr),
        KILL(SYS_sched_setscheduler), KILL(SYS_setpriority), KILL(SYS_close_range), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)};
    struct sock_fprog filter = {sizeof rules / sizeof *rules, rules};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) || prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter)) return 99;
    return execvp(words[1], words + 1);
}
";

#[test]
fn under_a_seccomp_filter_it_makes_no_optional_call() {
    let sandbox = Sandbox::new();
    sandbox.write("hardened.c", HARDENED);
    sandbox.ok("cc -o hardened hardened.c");
    assert_eq!(sandbox.ok("./hardened mtimer --every 0.01 -n 2 -- echo ran"), "ran\nran");
    let detached =
        "./hardened mtimer --detach --name t --every 0.01 -n 2 -- 'ls /proc/$$/fd' 7>kept";
    assert_eq!(
        sandbox.ok(&format!("{detached}; mtimer wait t; mtimer logs t | xargs")),
        "t\n0 1 2 0 1 2"
    );
}

#[test]
fn the_short_slice_is_asked_for_only_at_a_short_period() {
    if skipped("the test of the short slice", "strace -o /dev/null true") {
        return;
    }
    let sandbox = Sandbox::new();
    for schedule in ["--every 1.5 -d 0.01 -n 1", "-d 0.01", "--cron '* * * * * *' -n 1"] {
        sandbox.ok(&format!(
            "strace -fqq -e trace=sched_setattr -e signal=none -o trace mtimer {schedule} -- true"
        ));
        assert_eq!(sandbox.read("trace"), "", "{schedule}");
    }
}

#[test]
fn a_dash_means_standard_output() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok("mtimer -o - -- echo data; mtimer --log - -- true | grep -c event"),
        "data\n4"
    );
    assert_eq!(sandbox.ok("ls; mtimer -o ./- -- echo file; cat ./-"), "state\nfile");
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
