//! Timeouts, ErrorFcn, signals and `stop` work whatever else is stuck.

use std::io::{Read, Write};
use std::os::unix::net::UnixStream;

use nix::sys::signal::Signal;

use crate::sandbox::{AS_NOBODY, OWN_TIMER, Sandbox, eventually, skipped, state};

#[test]
fn a_full_pipe_stops_neither_timeouts_nor_alerts_nor_signals() {
    for flags in ["", "--verbose", "--log /dev/stderr", "--log /dev/stdout", "--log pipe"] {
        let sandbox = Sandbox::new();
        let _reader = sandbox.stalled_reader("pipe");
        let timer = sandbox.spawn(&format!(
            "exec mtimer --every 0.05 --keep-going --timeout 0.2 {flags} \
             --error-fcn 'echo >>paged' --stop-fcn 'echo >off' -- yes >pipe 2>&1"
        ));
        sandbox.await_lines("paged", 3);
        timer.signal(Signal::SIGTERM);
        assert_eq!(
            (timer.wait().signal, &*sandbox.read("off")),
            (Some(Signal::SIGTERM), "\n"),
            "{flags}"
        );
    }
}

#[test]
fn a_slow_reader_loses_nothing() {
    let sandbox = Sandbox::new();
    let events = "mtimer -m fixedSpacing -p 1ms -n 500 --log /dev/stderr --stop-fcn 'touch over' -- true 2>&1";
    let late_reader = "until test -e over; do sleep 0.05; done; sleep 0.3; wc -l";
    assert_eq!(sandbox.ok(&format!("{events} | {{ {late_reader}; }}")), "1002");
}

#[test]
fn what_a_stalled_reader_misses_is_counted() {
    let sandbox = Sandbox::new();
    let stalled = sandbox.stalled_reader("pipe");
    let flood =
        "--retries 20000 --retry-delay 0 --stop-fcn 'touch over' --log pipe -- no-such-program x";
    let timer = sandbox.spawn(&format!("mtimer {flood}"));
    sandbox.until("test -e over");
    // Unlike the stalled end, this one comes to an end when the timer does.
    let mut reader = std::fs::File::open(sandbox.path("pipe")).unwrap();
    drop(stalled);
    let mut log = Vec::new();
    reader.read_to_end(&mut log).unwrap();
    assert!(timer.wait().status == 127 && log.len() > 1 << 20);
    sandbox.write("log", log);
    let count = |event: &serde_json::Value| {
        if event["event"] == "gap" { event["count"].as_u64().unwrap() } else { 1 }
    };
    assert_eq!(sandbox.events("log").iter().map(count).sum::<u64>(), 2 * 20_001 + 3);
}

#[test]
fn a_healthy_reader_sees_messages_and_output_in_order() {
    let told = Sandbox::new().run(
        "mtimer -m fixedSpacing -p 1ms -n 15 --keep-going --error-fcn 'echo paged' \
         -- 'echo ran; false' 2>&1 | grep -o -e '^ran' -e failed -e '^paged'",
    );
    assert_eq!(told.stdout, "ran\nfailed\npaged\n".repeat(15));
}

#[test]
fn a_launch_that_hangs_before_exec_times_out_and_alerts() {
    // A lease makes `open` and `execve` wait, as a hung mount does.
    let hold = "perl -e 'open F, q(+<), q(job); $SIG{IO} = q(IGNORE); fcntl F, 1024, 1 or die; open G, \
        q(>), q(held); sleep shift'";
    if skipped("the test of a hung launch", &format!("touch job; {hold} 0")) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok("cp /bin/true job");
    let _holder = sandbox.spawn(&format!("{hold} 600"));
    sandbox.until("test -e held");
    let timer = sandbox.spawn(
        "mtimer --name t -d 0.1 --every 0.05 --keep-going --timeout 0.3 \
         --error-fcn 'echo $MTIMER_ERROR_ID >>out' -- ./job",
    );
    sandbox.await_lines("out", 3);
    assert!(sandbox.words("out").starts_with("timeout timeout timeout"));
    sandbox.ok("mtimer stop --kill t");
    assert_eq!(timer.wait().status, 124);
}

#[test]
fn a_child_that_is_stopped_at_any_moment_leaves_the_timer_awake() {
    let sandbox = Sandbox::new();
    let timer =
        sandbox.spawn("mtimer --name t --every 1ms --keep-going --timeout 0.2 --quiet -- true");
    sandbox.until("mtimer isvalid t");
    for _ in 0..10 {
        let mut stopped = Vec::new();
        eventually("a child", || {
            let tasks = std::fs::read_dir(format!("/proc/{}/task", timer.pid())).unwrap();
            let lists = tasks.filter_map(|task| {
                std::fs::read_to_string(task.ok()?.path().join("children")).ok()
            });
            let children: String = lists.collect();
            stopped = children
                .split_whitespace()
                .map(|pid| nix::unistd::Pid::from_raw(pid.parse().unwrap()))
                .collect();
            stopped.retain(|&pid| sandbox.signal(pid, Signal::SIGSTOP));
            !stopped.is_empty()
        });
        eventually("its end", || stopped.iter().all(|&pid| state(pid).is_none()));
    }
    sandbox.ok("mtimer stop t");
}

/// Without the mount, `fsfreeze` would freeze the machine's own disk.
const MOUNT: &str =
    "truncate -s 16M image && mkfs.ext4 -q image && mkdir disk && mount -o loop image disk || exit";

fn cannot_freeze() -> bool {
    let probe = format!("unshare -m sh -c '{MOUNT}; fsfreeze -f disk && fsfreeze -u disk'");
    skipped("a test on a frozen disk", &probe)
}

#[test]
fn a_timer_gives_up_on_a_disk_that_freezes_as_it_ends() {
    if cannot_freeze() {
        return;
    }
    let (printed, errors) = Sandbox::new().unshared(
        "-m",
        &format!(
            r#"
        {MOUNT}; export MTIMER_DIR=$PWD/disk/state; trap 'fsfreeze -u disk 2>/dev/null' EXIT
        mtimer --name t -- 'timer={OWN_TIMER}; fsfreeze -f disk; kill $timer; exec sleep 60' 2>said &
        for n in $(seq 600); do grep -so 'does not answer' said && break; sleep 0.05; done
        fsfreeze -u disk; wait $!; echo $?; mtimer --name t -- echo free
    "#
        ),
    );
    assert_eq!(printed, "does not answer 143 free", "{errors}");
}

#[test]
fn a_frozen_disk_stops_neither_runs_nor_alerts() {
    if cannot_freeze() {
        return;
    }
    let (printed, errors) = Sandbox::new().unshared("-m", &format!(r#"
        {MOUNT}; export MTIMER_DIR=$PWD/disk/state; trap 'fsfreeze -u disk 2>/dev/null' EXIT
        lines() {{ for n in $(seq 600); do test "$(wc -l <out)" -ge $1 && echo going && break; sleep 0.05; done; }}
        : >out; mtimer --name t --cron '* * * * * *' --run-now --catch-up --log disk/log --error-fcn 'echo >>out' -- false &
        lines 1; fsfreeze -f disk; : >out; lines 3
        mtimer get t Running; fsfreeze -u disk; mtimer stop t; wait $!; echo $?
    "#));
    assert_eq!(printed, "going going on 1", "{errors}");
    assert!(errors.contains("the state folder does not answer"), "{errors}");
}

#[test]
fn an_error_fcn_that_hangs_is_named_and_can_be_limited() {
    let sandbox = Sandbox::new();
    let _timer = sandbox.spawn(
        "mtimer --name t --every 0.02 --keep-going --error-fcn 'sleep 600' \
         -- 'echo >>out; false' 2>errors",
    );
    sandbox.until("grep -q 'behind ErrorFcn' errors");
    sandbox.ok("mtimer set t CallbackTimeout=0.1");
    sandbox.await_lines("out", 3);
    let errors = sandbox.read("errors");
    assert!(
        errors.matches("would limit it").count() == 1
            && errors.contains("ErrorFcn failed: 'sleep 600' timed out"),
        "{errors}"
    );
}

#[test]
fn a_moment_at_the_process_limit_loses_no_callback() {
    // A user of its own, so that no other process counts against the limit.
    let user = AS_NOBODY.replace("65534", &(3_000_000 + std::process::id()).to_string());
    if skipped("the process-limit test", &format!("{user} prlimit --nproc=99 true")) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok("chmod 777 .; cp $(command -v mtimer) .");
    let run = |stop_fcn| {
        format!(
            "exec {user} ./mtimer --error-fcn 'echo error' --stop-fcn '{stop_fcn}' \
             -- 'prlimit --pid $PPID --nproc=1: && echo >limited; exit 3'"
        )
    };
    let timer = sandbox.spawn(&run("echo off"));
    sandbox.await_lines("limited", 1);
    std::thread::sleep(std::time::Duration::from_millis(300));
    sandbox.ok(&format!("{user} prlimit --pid {} --nproc=99:", timer.pid()));
    let output = timer.wait();
    assert_eq!((output.status, &*output.stdout), (3, "error\noff\n"));
    sandbox.fails(
        &run(""),
        3,
        "ErrorFcn failed: 'echo error' could not be started: the limit on processes has been \
         reached (ulimit -u is 1",
    );
}

#[test]
fn a_service_outlives_its_log_socket() {
    let sandbox = Sandbox::new();
    let (mut journal, stream) = UnixStream::pair().unwrap();
    let stream = std::os::fd::OwnedFd::from(stream);
    let line = "trap '' PIPE; exec mtimer --name t --every 0.01 --keep-going -- 'echo talk && echo more >&2 && echo >>out'";
    let mut service = sandbox.command(&[]);
    let mut timer = service
        .args(["-c", line])
        .stdout(stream.try_clone().unwrap())
        .stderr(stream)
        .spawn()
        .unwrap();
    drop(service);
    journal.read_exact(&mut [0; 5]).and_then(|()| journal.flush()).unwrap();
    drop(journal);
    sandbox.await_lines("out", sandbox.read("out").len() + 5);
    sandbox.ok("mtimer stop t");
    assert!(timer.wait().unwrap().code().is_some());
}

#[test]
fn timers_whose_callbacks_stop_each_other_all_stop() {
    for (callback, verb) in
        [("--stop-fcn", "stop"), ("--stop-fcn", "delete"), ("--timer-fcn", "stop")]
    {
        let sandbox = Sandbox::new();
        for (name, other) in [("a", "b"), ("b", "c"), ("c", "a")] {
            let text = format!("until test -e go; do sleep 0.01; done; mtimer {verb} {other}");
            sandbox.ok(&format!(
                "mtimer create --name {name} --every 1h --timer-fcn true; \
                 mtimer set {name} {}='{text}'; \
                 mtimer start {name}",
                callback.trim_matches('-')
            ));
        }
        sandbox.run("touch go; mtimer stop a");
        sandbox.until("test -z \"$(mtimer timerfind Running=on)\"");
    }
}

#[test]
fn a_retry_reads_a_file_from_the_same_place_and_is_warned_of_a_pipe() {
    let sandbox = Sandbox::new();
    sandbox.write("input", "header\ndata\n");
    let retry = "mtimer --retries 2 --retry-delay 0 -- 'cat; test $MTIMER_ATTEMPT = 3'";
    assert_eq!(sandbox.ok(&format!("{{ read header; {retry}; }} <input")), "data\ndata\ndata");
    let piped = sandbox.fails(&format!("cat input | {retry}"), 0, "standard input is a pipe");
    assert_eq!(piped.stderr.lines().count(), 1);
    sandbox.ok("cat input | mtimer --retries 2 -- cat");
}

#[test]
fn jobs_that_are_due_together_all_run_while_there_is_room_for_one() {
    // A user of its own, so that no other process counts against the limit.
    let user = AS_NOBODY.replace("65534", &(5_000_000 + std::process::id()).to_string());
    if skipped("the test of a limit on tasks", &format!("{user} prlimit --nproc=99 true")) {
        return;
    }
    // The crontab and its jobs' timers take 21.
    for limit in [40, 22] {
        let sandbox = Sandbox::new();
        let jobs: String =
            (0..20).map(|job| format!("*/2 * * * * * * echo {job} >>out-{job}\n")).collect();
        sandbox.write("tab", jobs);
        sandbox.ok("chmod 777 .; cp $(command -v mtimer) .");
        let crontab =
            sandbox.spawn(&format!("exec {user} prlimit --nproc={limit} ./mtimer crontab tab"));
        (0..20).for_each(|job| sandbox.await_lines(&format!("out-{job}"), 1));
        crontab.signal(Signal::SIGTERM);
        let errors = crontab.wait().stderr;
        assert!(!errors.contains("failed"), "{errors}");
    }
}
