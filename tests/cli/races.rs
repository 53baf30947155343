//! Many processes at once.

use std::collections::BTreeSet;

use crate::sandbox::{Sandbox, eventually};

#[test]
fn of_50_that_take_one_name_exactly_one_runs() {
    let sandbox = Sandbox::new();
    let mut timers: Vec<_> =
        (0..50).map(|_| sandbox.spawn("mtimer --name one -- \"$HELD\"")).collect();
    eventually("49 to give up", || {
        timers.iter_mut().map(|timer| timer.is_running()).filter(|&running| running).count() <= 1
    });
    sandbox.write("go", "");
    let mut statuses: Vec<_> = timers.into_iter().map(|timer| timer.wait().status).collect();
    statuses.sort();
    assert_eq!(statuses, [&[0][..], &[75; 49]].concat());
    assert_eq!(sandbox.words("out"), "begun ended");
}

#[test]
fn fifty_unnamed_timers_get_the_lowest_50_names() {
    let sandbox = Sandbox::new();
    let lines =
        ["mtimer create >>names", "mtimer --start-fcn 'echo $MTIMER_NAME >>names' -d 1h -- true"];
    let _timers: Vec<_> = (0..50).map(|index| sandbox.spawn(lines[index % 2])).collect();
    sandbox.await_lines("names", 50);
    let names: BTreeSet<_> = sandbox.read("names").lines().map(str::to_owned).collect();
    assert_eq!(names, (1..=50).map(|number| format!("timer-{number}")).collect());
    assert_eq!(sandbox.ok("mtimer delete timer-7 2>/dev/null; mtimer create"), "timer-7");
}

#[test]
fn of_many_starts_one_wins() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name t --start-fcn 'echo on >>out' -d 1h -- true");
    let starts: Vec<_> = (0..20).map(|_| sandbox.spawn("mtimer start t")).collect();
    assert_eq!(starts.into_iter().map(|start| start.wait().status).sum::<i32>(), 19);
    assert_eq!(sandbox.words("out"), "on");
}

#[test]
fn concurrent_sets_lose_no_write() {
    let sandbox = Sandbox::new();
    let properties = [
        "Tag",
        "UserData",
        "Period",
        "Retries",
        "Grace",
        "Timeout",
        "RetryDelay",
        "TasksToExecute",
        "ErrorFcn",
    ];
    sandbox.ok("mtimer create --name stopped; \
        mtimer --detach --name live -m fixedRate -d 1h \
        --stop-fcn 'echo $MTIMER_TAG $MTIMER_USER_DATA $MTIMER_PERIOD >out' -- true");
    for name in ["stopped", "live"] {
        let sets = properties.map(|property| {
            sandbox.spawn(&format!(
                "set -e; \
                 for n in 1 2 3 4 5; do mtimer set {name} {property}=$n; \
                 test $(mtimer get {name} {property}) = $n; done"
            ))
        });
        for output in sets.map(|set| set.wait()) {
            assert_eq!(output.status, 0, "{output:?}");
        }
        assert_eq!(sandbox.get(&format!("{name} {}", properties.join(" "))), "5 5 5 5 5 5 5 5 5");
    }
    assert_eq!(sandbox.ok("mtimer stop live; cat out"), "5 5 5");
}

#[test]
fn verbs_that_race_a_timers_own_end_succeed() {
    let sandbox = Sandbox::new();
    for round in 0..60 {
        let verb = [
            "stop t",
            "wait t",
            "delete t 2>/dev/null",
            "stop --all",
            "set t Tag=x",
            "get t >/dev/null",
        ][round % 6];
        let script = format!(
            "mtimer --detach --name t -d {}ms -- true; \
             mtimer {verb} & mtimer {verb}; \
             wait $!; \
             mtimer wait t 2>/dev/null || ! mtimer isvalid t; \
             mtimer delete t 2>/dev/null",
            round / 3
        );
        assert_eq!(sandbox.ok(&script), "t");
    }
    assert_eq!(sandbox.ok("find state/timers state/sockets -mindepth 1"), "");
}

#[test]
fn a_name_passes_cleanly_between_foreground_timers() {
    let sandbox = Sandbox::new();
    // Each goes on until it has had the name five times, and holds it for long enough to be met.
    let contender = "wins=0; while test $wins -lt 5; do
        mtimer --name lock -- 'echo in >>out; sleep 0.02; echo out >>out' 2>/dev/null
        case $? in 0) wins=$((wins + 1));; 75) ;; *) exit 1;; esac; mtimer timerfind >/dev/null || exit; done";
    for output in [(); 4].map(|()| sandbox.spawn(contender)).map(|process| process.wait()) {
        assert!(output.status == 0 && output.stderr.is_empty(), "{output:?}");
    }
    assert_eq!(sandbox.read("out"), "in\nout\n".repeat(20));
}
