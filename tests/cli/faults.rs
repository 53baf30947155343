//! Kills, full disks, damaged files and misbehaving clients.

use std::io::Write;
use std::os::unix::net::UnixStream;
use std::time::Duration;

use nix::sys::signal::Signal;

use crate::sandbox::{Sandbox, eventually, skipped, state};

#[test]
fn sigkill_at_any_moment_leaves_records_whole_and_names_usable() {
    let sandbox = Sandbox::new();
    let mut seed: u64 = 2031;
    for round in 0..80 {
        let verbs = [
            "create --name t --every 1h -- true",
            "set t Tag=new UserData=new",
            "start t",
            "stop t",
        ];
        let stage = round % verbs.len();
        verbs[..stage].iter().for_each(|verb| drop(sandbox.ok(&format!("mtimer {verb}"))));

        let victim = sandbox.spawn(&format!("mtimer {}", verbs[stage]));
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        std::thread::sleep(Duration::from_micros((seed >> 33) % 15_000));
        victim.signal(Signal::SIGKILL);
        victim.wait();
        // Twice: a process that is in the middle of exec shows no environment.
        for _ in 0..2 {
            eventually("all to die", || {
                sandbox
                    .processes()
                    .into_iter()
                    .filter(|&pid| sandbox.signal(pid, Signal::SIGKILL))
                    .count()
                    == 0
            });
        }

        let labels = sandbox.ok("mtimer timerfindall >/dev/null; \
            mtimer isvalid t || mtimer create --name t -- true >/dev/null; \
            mtimer get t Tag UserData");
        assert!(["", "new\nnew"].contains(&&*labels), "{labels:?}");
        sandbox.until("mtimer stop t && mtimer start t");
        sandbox.ok("mtimer delete t 2>/dev/null");
    }
}

#[test]
fn a_killed_background_timer_is_lost_and_can_start_again() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 1h -- true");
    sandbox.until("grep -q '\"tasks_executed\":1' state/timers/t/status.json");
    sandbox.fails("mtimer wait t & kill -KILL $(mtimer get t Pid); wait $!", 125, "killed");
    assert_eq!(sandbox.get("t Running StopReason TasksExecuted"), "off lost 1");
    assert!(sandbox.ok("mtimer report t").contains("lost"));
    assert_eq!(sandbox.ok("mtimer stop t; mtimer start t; mtimer get t Running"), "on");
}

#[test]
fn what_a_command_leaves_behind_does_not_keep_the_name() {
    let sandbox = Sandbox::new();
    let timer =
        sandbox.spawn("mtimer --name t --every 1h --log log -- 'setsid sleep 600 & echo $! >pids'");
    let daemon = sandbox.pids("pids", 1)[0];
    sandbox.until("grep -q finish log");
    timer.signal(Signal::SIGKILL);
    timer.wait();
    assert_eq!(
        sandbox.ok("mtimer isvalid t || mtimer --name t -- echo free; mtimer timerfindall"),
        "free"
    );
    assert!(state(daemon).is_some());
}

#[test]
fn a_process_left_by_a_background_timer_can_still_print() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t -- \"($HELD; echo talk; echo alive >>out) &\"; mtimer wait t; touch go");
    sandbox.await_lines("out", 3);
    eventually("no process", || sandbox.processes().is_empty());
}

#[test]
fn a_failed_write_fails_the_set_and_keeps_the_record() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("mtimer create --name a --tag old; mtimer --detach --name b --tag old -d 1h -- true");
    for name in ["a", "b"] {
        sandbox.fails(
            &format!("ulimit -f 1; mtimer set {name} Tag=new UserData=$(printf %09000d)"),
            125,
            "cannot save its record",
        );
        assert_eq!(sandbox.get(&format!("{name} Tag")), "old");
    }
}

#[test]
fn on_a_full_disk_a_timer_goes_on_and_its_record_stays() {
    let mount = "mkdir -p state; mount -t tmpfs -o size=128k,mode=700 none state || exit";
    if skipped("the full-disk test", &format!("unshare -rm sh -c '{mount}'")) {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write(
        "script",
        format!(
            r#"
        {mount}
        mtimer --detach --name t --tag old --every 0.01 -- 'seq 2000; echo >>out'
        cat /dev/zero >state/filler 2>/dev/null
        mtimer set t Tag=new; echo $?; mtimer create --name u; echo $?
        : >out; until test $(wc -l <out) -ge 50; do sleep 0.01; done
        mtimer stop t; mtimer get t Tag StopReason; mtimer timerfind --names
    "#
        ),
    );
    let output = sandbox.fails("unshare -rm sh script", 0, "No space left on device");
    assert_eq!(output.stdout.replace('\n', " "), "t 125 125 old stopped t ");
}

#[test]
fn an_unreadable_record_is_named_kept_and_hides_nothing() {
    for (damage, message) in [
        ("truncate -s 100", "is damaged"),
        ("truncate -s 0", "is damaged"),
        ("sed -i s/singleShot/sometimes/", "is damaged"),
        ("sed -i 's/\"version\": 3/\"version\": 6/'", "newer mtimer"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!(
            "mtimer create --name hurt -- true; \
             mtimer create --name fine; \
             {damage} state/timers/hurt/record.json"
        ));
        let before = sandbox.read("state/timers/hurt/record.json");
        let listing = sandbox.fails("mtimer timerfind --names", 0, message);
        assert!(listing.stdout == "fine\n" && listing.stderr.contains("hurt: "));
        for (verb, status) in [
            ("get hurt", 1),
            ("set hurt Tag=x", 1),
            ("start hurt", 1),
            ("create --name hurt", 75),
            ("--name hurt -- true", 75),
            ("delete --all", 0),
        ] {
            sandbox.fails(&format!("mtimer {verb}"), status, message);
        }
        assert_eq!(sandbox.read("state/timers/hurt/record.json"), before);
        sandbox.ok("mtimer delete hurt; mtimer create --name hurt");
    }
}

#[test]
fn silent_junk_and_oversized_clients_do_not_stop_the_ticks() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 0.01 -- 'echo >>out'");
    let socket = sandbox.path(&sandbox.ok("ls state/sockets/*"));
    let connect = || UnixStream::connect(&socket).unwrap();
    let mut held: Vec<_> = (0..100).map(|_| connect()).collect();
    for junk in [&b"\xff\0junk\n"[..], b"{\"Stop\":", &[b'['; 4000]] {
        connect().write_all(junk).unwrap();
        held.push(connect());
        held.last_mut().unwrap().write_all(junk).unwrap();
    }
    assert!(connect().write_all(&vec![b' '; 4 << 20]).is_err());
    sandbox.await_lines("out", sandbox.read("out").len() + 10);
    // `ls` fails if a descriptor is closed while it looks.
    let sockets =
        sandbox.ok("(ls -l /proc/$(mtimer get t Pid)/fd 2>/dev/null || true) | grep -c socket:");
    assert!(sockets.parse::<u32>().unwrap() < 40, "{sockets}");
    sandbox.ok("mtimer stop t");
}

#[test]
fn a_frozen_timer_is_listed_changed_and_stopped() {
    let sandbox = Sandbox::new();
    let timer =
        sandbox.spawn("mtimer --name t --every 1h --stop-fcn 'echo $MTIMER_TAG' -- 'echo >out'");
    sandbox.await_lines("out", 1);
    timer.signal(Signal::SIGSTOP);
    eventually("the stop", || state(timer.pid()) == Some('T'));
    assert_eq!(sandbox.ok("mtimer timerfind Running=on --names"), "t");
    sandbox.fails("mtimer set t Tag=thawed", 0, "takes effect when it resumes");
    sandbox.ok("mtimer stop t");
    assert_eq!(timer.wait().stdout, "thawed\n");
}

#[test]
fn a_socket_that_is_cleaned_away_comes_back() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t -d 1h -- true; rm -r state/sockets; mtimer stop t");
    assert_eq!(sandbox.get("t StopReason"), "stopped");
}

#[test]
fn without_a_usable_folder_only_an_unnamed_timer_runs() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.fails("MTIMER_DIR=/dev/null/x mtimer -- echo ran", 0, "warning").stdout,
        "ran\n"
    );
    assert_eq!(
        sandbox
            .fails("MTIMER_DIR=/dev/null/x mtimer --name t -- echo ran", 125, "/dev/null/x")
            .stdout,
        ""
    );
}
