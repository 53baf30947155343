//! `enable` and `disable`, with a stand-in for systemctl and, where there can be one, real systemd.

use std::os::unix::fs::PermissionsExt;

use crate::sandbox::{AS_NOBODY, Sandbox, eventually, skipped};

/// Notes each call, and does as much as a timer needs: `start` runs the unit's command.
const SYSTEMCTL: &str = r#"#!/bin/bash
echo "$*" >>~/calls
test "$1" = --user && shift
case $1 in
    start) name=$(sed -n 's/^ExecStart=.* -- "\(.*\)"$/\1/p' ~/.config/systemd/user/"$2")
        setsid mtimer resume --foreground "$name" &>/dev/null & echo $! >~/main ;;
    is-active) kill -0 "$(cat ~/main)" ;;
esac 2>/dev/null
"#;

/// Runs `script` as a user who is not root, and gives its output and the calls to systemctl.
fn with_stand_in(script: &str) -> (String, String) {
    let sandbox = Sandbox::new();
    sandbox.write("systemctl", SYSTEMCTL);
    std::fs::set_permissions(sandbox.path("systemctl"), PermissionsExt::from_mode(0o755)).unwrap();
    sandbox
        .write("script", format!("set -e; PATH=$PWD:$PATH; units=.config/systemd/user\n{script}"));
    let user = if nix::unistd::geteuid().is_root() { AS_NOBODY } else { "" };
    let output =
        sandbox.run(&format!("chmod 777 .; cp $(command -v mtimer) .; {user} bash script"));
    assert_eq!(output.status, 0, "{output:#?}");
    let calls = sandbox
        .read("calls")
        .replace("--user show-environment\n", "")
        .replace("--user ", "")
        .replace(".service", "");
    (output.stdout.trim().replace('\n', " "), calls.trim().replace('\n', ", "))
}

#[test]
fn an_enabled_timer_is_started_through_systemd_until_it_is_disabled() {
    let (printed, calls) = with_stand_in(
        "mtimer create --name t -d 1h -- true; mtimer enable --print t >shown; test ! -e .config
        mtimer enable t 2>told; cmp shown $units/mtimer-t.service; test $(mtimer get t Pid) = $(cat main)
        mtimer enable t 2>/dev/null; mtimer stop t; mtimer resume; mtimer startat 2099-01-01 t
        test $(mtimer get t Pid) = $(cat main); mtimer disable t; mtimer get t NextRun; ls $units
        mtimer restart t; grep -c 'loginctl enable-linger' told || test -e /var/lib/systemd/linger/$(id -un)",
    );
    assert!(printed.starts_with("t 2099-01-01T00:00:00+00:00"), "{printed}");
    assert_eq!(
        calls,
        "enable mtimer-t, start mtimer-t, enable mtimer-t, is-active mtimer-t, start mtimer-t, \
         disable mtimer-t, daemon-reload, reset-failed mtimer-t"
    );
}

#[test]
fn enabling_a_running_timer_runs_nothing_and_its_unit_takes_over_when_it_is_cut_short() {
    for signal in ["TERM", "KILL"] {
        let (printed, _) = with_stand_in(&format!(
            r#"mtimer --detach --rm --name t --every 1day --start-fcn 'echo on >>out' --stop-fcn 'echo off >>out' -- "$HELD"
            until grep -q begun out; do sleep 0.01; done; pid=$(mtimer get t Pid)
            mtimer enable t 2>/dev/null; test $(mtimer get t Pid) = $pid; touch go; mtimer trigger t --wait; cat out
            until ls -l /proc/$(cat main)/fd | grep -q status.json; do sleep 0.01; done; kill -{signal} $pid
            until test "$(mtimer get t Pid)" = $(cat main); do sleep 0.01; done; mtimer get t TasksExecuted"#
        ));
        assert_eq!(printed, "t on begun ended begun ended 2");
    }
}

#[test]
fn enabling_a_running_crontab_runs_no_reboot_job_again_and_stopping_its_unit_stops_it() {
    let (printed, _) = with_stand_in(
        r#"echo "@reboot $HELD" >tab; mtimer crontab tab --detach; until test -s out; do sleep 0.01; done
        mtimer enable crontab 2>/dev/null; touch go; until grep -q ended out; do sleep 0.01; done
        until ls -l /proc/$(cat main)/fd | grep -q status.json; do sleep 0.01; done
        kill $(cat main); mtimer wait crontab || mtimer get crontab StopReason; cat out"#,
    );
    assert_eq!(printed, "crontab signal begun ended");
}

#[test]
fn a_unit_is_ready_only_once_status_finds_its_timer_and_its_jobs_well() {
    let sandbox = Sandbox::new();
    let jobs: String = (0..20).map(|number| format!("@yearly true {number}\n")).collect();
    sandbox.write("tab", jobs + "@reboot echo \"[$NOTIFY_SOCKET]\" >out\n");
    sandbox.run("mtimer crontab tab --detach; kill $(mtimer get crontab Pid); mtimer wait crontab; rm -f out");
    let manager = std::os::unix::net::UnixDatagram::bind(sandbox.path("notify")).unwrap();
    manager.set_nonblocking(true).unwrap();
    let _unit = sandbox.spawn("NOTIFY_SOCKET=$PWD/notify exec mtimer resume --foreground crontab");
    let mut message = [0; 7];
    eventually("the message", || manager.recv(&mut message).is_ok());
    assert_eq!(&message, b"READY=1");
    assert_eq!(sandbox.ok("mtimer timerfind --names Running=on Cron=@yearly | wc -l"), "20");
    sandbox.ok("mtimer status crontab");
    sandbox.await_lines("out", 1);
    assert_eq!(sandbox.read("out"), "[]\n");
}

#[test]
fn a_timer_that_stops_starts_no_helper_unless_a_run_has_left_a_process() {
    if skipped("the test for helpers", "strace -o /dev/null true") {
        return;
    }
    let line = "strace -f -e trace=execve -o trace mtimer --capture --error-fcn true -- 'echo a; echo b >&2' >out 2>&1";
    assert_eq!(Sandbox::new().ok(&format!("{line}; grep -c '/cat\"' trace || true")), "0");
}

#[test]
fn renaming_replacing_and_deleting_take_the_unit_along() {
    let (printed, _) = with_stand_in(
        "mtimer create --name a -d 1h -- true; mtimer enable a 2>/dev/null; mtimer set a Name=b Grace=10
        ls $units; grep -c -e '-- \"b\"$' -e =100$ $units/*
        mtimer --detach --replace --name b -d 1h -- true; test $(mtimer get b Pid) = $(cat main)
        mtimer set b StartFcn=false; mtimer restart b 2>&1 | grep -o 'StartFcn failed'
        mtimer delete b; ls $units",
    );
    assert_eq!(printed, "a mtimer-b.service 2 b StartFcn failed");
}

#[test]
fn with_no_systemd_it_gives_the_reboot_line_and_changes_nothing() {
    let sandbox = Sandbox::new();
    let line = "mtimer create --name t -- true; m=$(command -v mtimer); PATH=/no/such $m enable t";
    let state = sandbox.path("state");
    sandbox.fails(line, 1, &format!("@reboot MTIMER_DIR={} PATH=/no/such /", state.display()));
    assert_eq!(
        sandbox.ok("ls -A . state/timers/t; mtimer get t Running").replace('\n', " "),
        ".: state  state/timers/t: record.json off"
    );
}

#[test]
fn the_unit_runs_mtimer_by_the_path_that_the_user_took() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir v1 bin; \
        cp $(command -v mtimer) v1; \
        ln -s v1 current; \
        ln -s ../current/mtimer bin; \
        mtimer create --name t -- true");
    for (call, path) in [
        ("PATH=$PWD/bin mtimer", "bin/mtimer"),
        ("current/mtimer", "current/mtimer"),
        ("bin/../current/mtimer", "current/mtimer"),
        ("exec -a sh current/mtimer", "v1/mtimer"),
    ] {
        let unit = sandbox.ok(&format!("{call} enable --print t"));
        assert!(
            unit.contains(&format!("ExecStart=\"{}\" ", sandbox.path(path).display())),
            "{unit}"
        );
    }
    let reboot_line = format!("{} resume", sandbox.path("current/mtimer").display());
    sandbox.fails("PATH=/no/such current/mtimer enable t", 1, &reboot_line);
}

#[test]
fn a_system_unit_waits_for_every_mount_that_the_timer_needs() {
    if skipped("the test of a system unit", "test $UID = 0") {
        return;
    }
    let sandbox = Sandbox::new();
    let paths = sandbox.ok(
r#"mkdir v1 r1 logs; cp $(command -v mtimer) v1; cp /bin/true job; ln -s v1 bin; ln -s r1 app
mtimer create --name t -C app --log logs/../logs/ev -o /dev/stdout -- $PWD/job >/dev/null
bin/mtimer enable --print t | sed -n "s|^RequiresMountsFor=\"$PWD/\(.*\)\"|\1|p" | xargs"#,
);
    assert_eq!(paths, "app bin/mtimer job logs/ev r1 state v1/mtimer");
}

#[test]
fn systemd_accepts_the_unit_whatever_the_name() {
    if skipped("the check of the unit", "systemd-analyze --version && test $(id -u) = 0") {
        return;
    }
    let sandbox = Sandbox::new();
    let odd = r#"'a "b" 5% $c\'"#;
    sandbox.ok(&format!(
        "export MTIMER_DIR=$PWD/{odd}; \
         mkdir {odd}; \
         cp $(command -v mtimer) {odd}; \
         mtimer create --name {odd} -- true; \
         ./{odd}/mtimer enable --print {odd} >u.service"
    ));
    sandbox.ok("systemd-analyze verify --man=no --recursive-errors=no ./u.service");
}

/// Runs the user instance in namespaces and a control group of its own. `boot` and `halt` do that.
const MACHINE: &str = r#"
group=$(findmnt -n -t cgroup2 -o TARGET | head -1)$(sed -n 's/^0:://p' /proc/self/cgroup)/mtimer-test-$$
mkdir "$group" && chown -R 65534 "$group" && chmod 777 . && cp $(command -v mtimer) . || exit
cat >inside <<'END'
mount -t tmpfs none /run; mount -t cgroup2 none /sys/fs/cgroup
mkdir -p /run/systemd/system; install -d -o 65534 -m 700 /run/user/65534
export XDG_RUNTIME_DIR=/run/user/65534 PATH=$PWD:/usr/bin:/bin
boot() {
    /lib/systemd/systemd --user --log-target=null &
    until systemctl --user -q is-active default.target 2>/dev/null; do sleep 0.05; done
}
halt() { systemctl --user exit; wait; }
export -f boot halt
setpriv --reuid 65534 --regid 65534 --clear-groups bash -e script
END
(echo $BASHPID >"$group/cgroup.procs"; exec unshare -pfmC --kill-child --mount-proc bash -e inside)
status=$?; until find "$group" -depth -type d -exec rmdir {} + 2>/dev/null; do sleep 0.05; done; exit $status
"#;

#[test]
fn under_real_systemd_a_timer_outlives_kills_and_reboots_and_a_stop_lasts() {
    if skipped(
        "the test under systemd",
        &format!("test -x /lib/systemd/systemd && echo true >script || exit 1\n{MACHINE}"),
    ) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write("script", r#"
        t='a "b" 5% $c'
        until_new() { until test -n "$(mtimer get "$t" Pid)" -a "$(mtimer get "$t" Pid)" != "$1"; do sleep 0.05; done; }
        boot; mtimer --detach --name "$t" --every 1day --keep-going -- 'echo >>out; false' >/dev/null
        mtimer enable "$t" 2>/dev/null
        halt; mtimer get "$t" StopReason; boot; until_new
        mtimer set "$t" Name=renamed; t=renamed
        pid=$(mtimer get $t Pid); kill -KILL $pid; until_new $pid; wc -l <out
        mtimer stop $t; halt; boot
        while systemctl --user -q is-active mtimer-$t; do sleep 0.05; done; mtimer get $t StopReason
        mtimer start $t; test $(mtimer get $t Pid) = $(systemctl --user show -P MainPID mtimer-$t)
        mtimer delete $t 2>/dev/null; find .config -name 'mtimer*' | wc -l; halt
    "#);
    let output = sandbox.run(MACHINE);
    assert_eq!(output.stdout.replace('\n', " "), "signal 1 stopped 0 ", "{output:#?}");
}
