//! Cron, catch-up, timeouts, retries and PID 1, in real time.

use nix::sys::signal::Signal;

use crate::sandbox::{OWN_TIMER, Sandbox, skipped, state};

#[test]
fn the_real_run_fires_when_the_preview_says() {
    let sandbox = Sandbox::new();
    let flags = "--cron '* * * * * *' --jitter 1 --name j -b queue -n 2";
    let real = sandbox.ok(&format!("mtimer {flags} --log log -- 'echo $MTIMER_SCHEDULED'"));
    let preview = sandbox
        .ok(&format!("mtimer {flags} --dry-run --from {}", sandbox.events("log")[0]["time"]));
    let times = |text: &str| {
        text.lines().map(|line| line.parse().unwrap()).collect::<Vec<jiff::Timestamp>>()
    };
    assert_eq!((times(&real), times(&real).len()), (times(&preview), 2));
}

#[test]
fn a_percent_sign_is_nothing_special() {
    assert_eq!(
        Sandbox::new().ok("mtimer --cron @yearly --run-now -n 1 -- 'date -d @0 +%F'"),
        "1970-01-01"
    );
}

#[test]
fn catch_up_runs_once_for_what_was_missed_or_cut_short() {
    let sandbox = Sandbox::new();
    let job = "mtimer --name job --cron '0 0 29 2 *' --catch-up --for 0.2";
    let six_years_off = || {
        sandbox.write("state/stamps/job.json", r#"{"version":1,"settled":"2020-01-01T00:00:00Z"}"#)
    };
    assert_eq!(sandbox.ok(&format!("{job} -- echo ran; ls state/stamps")), "job.json");

    six_years_off();
    assert_eq!(
        sandbox.ok(&format!("{job} --dry-run | wc -l; {job} -- echo ran; {job} -- echo again")),
        "1\nran"
    );

    for signal in [Signal::SIGKILL, Signal::SIGTERM] {
        six_years_off();
        let timer = sandbox.spawn(&format!("{job} -- 'echo >{signal}; sleep 600'"));
        sandbox.await_lines(signal.as_str(), 1);
        timer.signal(signal);
        timer.wait();
        sandbox.ok("! mtimer isvalid job || mtimer stop --kill job");
        assert_eq!(sandbox.ok(&format!("{job} -- echo ran")), "ran");
    }

    six_years_off();
    assert_eq!(sandbox.ok(&format!("mtimer delete job; {job} -- echo ran")), "");
}

#[test]
fn an_unreadable_stamp_counts_as_missed_and_a_newer_one_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir -p state/stamps");
    for (stamp, message, kept) in
        [("{", "is damaged", false), (r#"{"version":6}"#, "newer mtimer", true)]
    {
        sandbox.write("state/stamps/job.json", stamp);
        assert_eq!(
            sandbox
                .fails("mtimer --name job --cron @yearly --catch-up -n 1 -- echo ran", 0, message)
                .stdout,
            "ran\n"
        );
        assert_eq!(sandbox.read("state/stamps/job.json") == stamp, kept);
    }
}

#[test]
fn a_timeout_leaves_no_part_of_a_pipeline_even_if_it_ignores_sigterm() {
    let sandbox = Sandbox::new();
    sandbox.write("part", "trap '' TERM; echo $$ >>pids; exec sleep 600");
    let check = "echo $MTIMER_ERROR_ID; for pid in $(cat pids); do grep -s State.*sleeping /proc/$pid/status; done; true";
    let output = sandbox.fails(&format!("mtimer --timeout 2 --grace 0.2 --error-fcn '{check}' -- sh -c 'sh part | setsid sh part'"), 124, "timed out after 2s");
    assert_eq!(output.stdout, "timeout\n");
    assert!(sandbox.pids("pids", 2).into_iter().all(|pid| state(pid).is_none()));
}

#[test]
fn a_stopped_command_still_hears_its_timeout() {
    Sandbox::new().fails("mtimer --timeout 0.2 --grace 1h -- 'kill -STOP $$'", 124, "timed out");
}

#[test]
fn retries_are_one_task_and_one_error() {
    let output = Sandbox::new().fails(
        "mtimer --retries 2 --retry-delay 1ms --error-fcn 'echo error' \
         -- 'echo $MTIMER_TASKS_EXECUTED.$MTIMER_ATTEMPT; exit 3'",
        3,
        "run 1 (try 3) failed",
    );
    assert_eq!((&*output.stdout, output.stderr.lines().count()), ("1.1\n1.2\n1.3\nerror\n", 1));
}

#[test]
fn a_stop_during_a_retry_delay_does_not_wait_for_it() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --retries 1 --retry-delay 1h --log log -- false");
    sandbox.until("grep -q retry_in log");
    assert_eq!(sandbox.ok("mtimer stop t; mtimer get t StopReason"), "stopped");
}

#[test]
fn until_success_is_quiet_unless_it_gives_up() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.ok("mtimer --every 0.01 --until-success --error-fcn 'echo error' \
            -- 'echo try; test $MTIMER_TASKS_EXECUTED = 2'"),
        "try\ntry"
    );
    sandbox.fails("mtimer --every 0.01 --until-success --for 0.1 -- 'exit 6'", 6, "gave up");
}

#[test]
fn zones_work_without_zoneinfo_files() {
    let hide = "for d in /usr/share/zoneinfo /usr/share/lib/zoneinfo /etc/zoneinfo; \
        do ! test -d $d || mount -t tmpfs none $d || exit; done";
    if skipped("the test without zoneinfo", &format!("unshare -rm sh -c '{hide}'")) {
        return;
    }
    let preview = "--cron @daily --dry-run=1 --from 2031-07-01";
    let output = Sandbox::new().ok(&format!(
        "unshare -rm sh -c '{hide}; mtimer \
         --tz Europe/Berlin {preview}; TZ=Asia/Tokyo mtimer {preview}'"
    ));
    assert_eq!(output, "2031-07-02T00:00:00+02:00\n2031-07-02T00:00:00+09:00");
}

#[test]
fn as_pid_1_it_reaps_orphans_and_ends_with_143() {
    if skipped("the PID 1 test", "unshare -rpf --mount-proc true") {
        return;
    }
    let sandbox = Sandbox::new();
    let orphans =
        "test $PPID = 1 && for n in $(seq 30); do (exit 9 &) ; (sh -c \"exit 9\" &); done";
    let no_zombie = "while grep -qs \"^State:.Z\" /proc/[0-9]*/status; do sleep 0.01; done; \
        echo $MTIMER_STOP_REASON $MTIMER_TASKS_EXECUTED";
    assert_eq!(
        sandbox.ok(&format!(
            "unshare -rpf --mount-proc mtimer --every 0.01 -n 10 --stop-fcn '{no_zombie}' \
             -- '{orphans}'"
        )),
        "done 10"
    );

    // The second has the host's /proc, whose pids mean something else.
    for proc in ["--mount-proc", ""] {
        let output = sandbox.run(&format!(
            "unshare -rpf {proc} mtimer --stop-fcn 'echo off' -- 'kill -TERM {OWN_TIMER}; sleep 600; true'"
        ));
        assert_eq!((output.status, &*output.stdout), (143, "off\n"));
    }
}
