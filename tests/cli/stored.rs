//! Files in released formats must open in every later release. Add files here; change none.

use serde_json::Value;

use crate::sandbox::Sandbox;

const VERSION_1: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/state-v1");
const VERSION_2: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/state-v2");
const VERSION_3: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/state-v3");
const VERSION_4: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/state-v4");
const VERSION_5: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/data/state-v5");

#[test]
fn a_version_5_timer_keeps_its_schedule_its_pauses_and_its_changes() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_5}' state; chmod -R go= state"));
    assert_eq!(sandbox.get("backup Cron MaxAge"), "0 7 * 1 mon%2+1; 0 9 * 1 sat 93600");
    let rows = "mtimer history backup --json | jq -r '.[:4][] | .result // .kind' | xargs";
    assert_eq!(sandbox.ok(rows), "failed changed paused paused");
    assert_eq!(sandbox.fails("mtimer logs backup --run -1", 0, "exit 3").stdout, "no route\n");

    sandbox.ok("mtimer set backup Directory=.; mtimer resume");
    assert_eq!(sandbox.get("backup Running PausedUntil"), "on 2099-01-01T00:00:00+00:00");
    assert!(!sandbox.ok("mtimer logs backup").contains("stamp"));
}

#[test]
fn a_version_5_job_is_known_by_its_line_and_a_removed_one_keeps_its_output() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_5}' state; chmod -R go= state"));
    // The file's time says when the line was removed.
    sandbox.ok("touch state/jobs/old/removed");
    assert_eq!(sandbox.ok("mtimer logs old"), "gone");

    sandbox.ok("sed -i \"s|/tmp/lab|$PWD|\" state/jobs/*/foreground.json");
    sandbox.write("tab", "# mtimer: --name upload\n@yearly echo uploaded\n");
    let _crontab = sandbox.spawn("exec mtimer crontab tab");
    sandbox.until("test \"$(mtimer get upload Running Paused | xargs)\" = 'on on'");
    assert_eq!(sandbox.ok("mtimer logs upload"), "uploaded");
}

#[test]
fn a_version_4_timer_keeps_its_pause_its_history_and_its_broken_alert() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_4}' state; chmod -R go= state"));
    let status = sandbox.fails("mtimer status backup", 1, "").stdout;
    assert!(status.contains("backup: lost") && status.contains("ErrorFcn failed"), "{status}");
    let rows = "mtimer history backup --json | jq -r '.[:3][] | .result // .kind' | xargs";
    assert_eq!(sandbox.ok(rows), "failed error paused");
    assert_eq!(sandbox.fails("mtimer logs backup --run -1", 0, "exit 3").stdout, "no route\n");

    sandbox.ok("mtimer set backup Directory=.; mtimer resume");
    assert_eq!(
        sandbox.get("backup Running Paused PausedUntil TasksFailed"),
        "on on 2099-01-01T00:00:00+00:00 1"
    );
}

#[test]
fn a_version_4_crontab_keeps_its_pause_and_its_stopped_job_stays_stopped() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_4}' state; chmod -R go= state"));
    assert_eq!(sandbox.get("crontab Paused PausedUntil"), "on 2099-06-01T00:00:00+00:00");
    sandbox.write(
        "tab",
        "# mtimer: --name upload\n0 0 31 2 * echo uploaded\n# mtimer: --name report\n@yearly true\n",
    );
    let _crontab = sandbox.spawn("exec mtimer crontab tab");
    sandbox.until("test \"$(mtimer get upload Running)\" = on");
    sandbox.until("test \"$(mtimer get report Running)\" = off");
    assert_eq!(sandbox.fails("mtimer logs upload --run -1", 0, "ok").stdout, "uploaded\n");
}

#[test]
fn a_version_3_folder_opens_whole_and_its_lost_timer_resumes() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_3}' state; chmod -R go= state"));
    let record = |name| -> Value {
        serde_json::from_str(&sandbox.read(&format!("state/timers/{name}/record.json"))).unwrap()
    };
    for timer in ["probe", "crontab"] {
        let properties = sandbox.json(&format!("mtimer get {timer} --json"));
        assert_eq!(record(timer)["version"], 3);
        for (name, value) in record(timer)["properties"].as_object().unwrap() {
            assert_eq!(&properties[name], value, "{name}");
        }
    }
    sandbox.ok("mtimer set crontab Tag=rewritten");
    assert_eq!(record("crontab")["runs_crontab"], true);
    let status = sandbox.fails("mtimer status", 1, "").stdout;
    assert!(status.contains("probe: lost") && status.contains("| no route"), "{status}");

    sandbox.ok(
        "mtimer set probe Directory=. TimerFcn=umask SuccessFcn='echo $MTIMER_FAILURES_IN_A_ROW'",
    );
    sandbox.ok("mtimer resume; mtimer trigger probe --wait");
    sandbox.until("test \"$(mtimer logs probe --tail 2 | xargs)\" = '0027 1'");
    let catch_up = "mtimer --name nightly --cron @yearly --catch-up --dry-run=1 --from 2027-01-02";
    assert_eq!(sandbox.ok(catch_up), "2027-01-02T00:00:00+00:00");
}

#[test]
fn a_version_3_job_is_taken_up_with_its_output_and_its_results() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_3}' state; chmod -R go= state"));
    let (output, status) = (
        sandbox.read("state/jobs/nightly/output.log"),
        sandbox.read("state/jobs/nightly/status.json"),
    );
    sandbox.write("tab", "# mtimer: --name nightly\n@yearly true\n");
    let _crontab = sandbox.spawn("exec mtimer crontab tab");
    sandbox.until("test \"$(mtimer get nightly Running)\" = on");
    assert!(!output.is_empty() && sandbox.ok("mtimer logs nightly") == output.trim_end());
    let last_run = sandbox.get("nightly LastRun");
    assert!(status.contains(&format!("\"last_run\":\"{}", &last_run[..19])), "{last_run}");
}

#[test]
fn a_version_2_folder_opens_whole_and_its_lost_timer_resumes() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_2}' state; chmod -R go= state"));
    let properties = sandbox.json("mtimer get logger --json");
    let record: Value =
        serde_json::from_str(&sandbox.read("state/timers/logger/record.json")).unwrap();
    assert_eq!(record["version"], 2);
    for (name, value) in record["properties"].as_object().unwrap() {
        assert_eq!(&properties[name], value, "{name}");
    }
    assert_eq!(
        sandbox.get("logger StopReason TasksExecuted TasksFailed LastExitCode"),
        "lost 3 1 3"
    );
    let failed = sandbox.ok("mtimer logs logger --failed --timestamps");
    assert!(failed.starts_with("2026-12-20T") && failed.ends_with(" run 3 at lab"), "{failed}");
    let report = sandbox.json("mtimer report logger --json");
    assert_eq!(
        ["runs", "succeeded", "failed", "lost", "skipped_lines"].map(|field| &report[field]),
        [3, 1, 1, 1, 0]
    );

    sandbox.ok("mtimer set logger User= Output= TimerFcn=true TasksToExecute=4; mtimer resume");
    sandbox.run("mtimer trigger logger; mtimer wait logger");
    assert_eq!(sandbox.get("logger StopReason TasksExecuted TasksFailed"), "done 4 1");
    let catch_up = "mtimer --name yearly --cron @yearly --catch-up --dry-run=1 --from 2027-01-02";
    assert_eq!(sandbox.ok(catch_up), "2027-01-02T00:00:00+00:00");
}

#[test]
fn a_version_1_folder_opens_whole() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_1}' state; chmod -R go= state"));
    let properties = sandbox.json("mtimer get nightly --json");
    let record: Value =
        serde_json::from_str(&sandbox.read("state/timers/nightly/record.json")).unwrap();
    for (name, value) in record["properties"].as_object().unwrap() {
        assert_eq!(&properties[name], value, "{name}");
    }
    assert_eq!(sandbox.get("nightly Running TasksExecuted StopReason ExitCode"), "off 2 done 3");
    assert_eq!(
        sandbox.ok("mtimer logs nightly | sed -n 1p; mtimer timerfind --names"),
        "output\nnightly\nlab/sensor 1"
    );
    let report = sandbox.json("mtimer report nightly --json");
    assert_eq!(
        [&report["runs"], &report["failed"], &report["retries"], &report["skipped_lines"]],
        [2, 2, 2, 0]
    );

    let catch_up = |from: &str| {
        sandbox.ok(&format!(
            "mtimer --name nightly --cron @yearly --catch-up --dry-run=1 --from {from}"
        ))
    };
    assert_eq!(
        [catch_up("2026-12-31"), catch_up("2027-01-02")],
        ["2027-01-01T00:00:00+00:00", "2027-01-02T00:00:00+00:00"]
    );
}

#[test]
fn a_record_has_the_lowest_version_that_holds_it() {
    let sandbox = Sandbox::new();
    let version = "grep -o -e '\"version\": .' -e CallbackTimeout state/timers/t/record.json";
    assert_eq!(
        sandbox.ok(&format!("mtimer create --name t >/dev/null; {version}")),
        "\"version\": 3\nCallbackTimeout"
    );

    // An earlier release stored no umask, and may still be running the timer.
    sandbox.ok("sed -i /umask/d state/timers/t/record.json");
    let changes = ["set t Tag=a", "set t CallbackTimeout=5", "set t CallbackTimeout="];
    assert_eq!(
        changes.map(|change| sandbox.ok(&format!("mtimer {change}; {version}"))),
        ["\"version\": 1", "\"version\": 2\nCallbackTimeout", "\"version\": 1"]
    );
}

#[test]
fn a_stored_timer_keeps_its_umask_and_an_older_one_inherits() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("umask 077; mtimer --detach --name t --cron @yearly --output made -- umask; rm made");
    sandbox.run("kill -KILL $(mtimer get t Pid); mtimer wait t");
    let run = "mtimer trigger t --wait; mtimer stop t; stat -c %a made; cat made; rm made";
    assert_eq!(
        sandbox.ok(&format!("umask 022; mtimer set t Tag=a; mtimer resume; {run}")),
        "600\n0077"
    );

    sandbox.ok("sed -i /umask\\\":/d state/timers/t/record.json");
    assert_eq!(sandbox.ok(&format!("umask 027; mtimer start t; {run}")), "640\n0027");
}

#[test]
fn a_timer_that_version_1_is_running_is_refused_a_newer_property() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t -d 1h -- true; mtimer get t Running");
    let pid = sandbox.get("t Pid");
    sandbox.ok(&format!("kill -STOP {pid}; truncate -s 512 state/timers/t/status.json"));
    sandbox.fails("mtimer set t CallbackTimeout=5", 1, "an earlier mtimer is running it");
    assert_eq!(sandbox.get("t Running CallbackTimeout"), "on");
}

#[test]
fn a_version_1_timer_shows_its_failure_and_its_output_without_times() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("cp -r '{VERSION_1}' state; chmod -R go= state"));
    assert_eq!(
        sandbox.get("nightly TasksFailed LastExitCode LastFailure"),
        "2 3 2026-12-20T02:22:28.013167+01:00"
    );
    assert!(sandbox.fails("mtimer status", 1, "").stdout.contains("| output"));
    sandbox.ok("mtimer logs nightly -t | cmp - state/timers/nightly/output.log");
    assert_eq!(
        sandbox.fails("mtimer logs nightly --failed", 0, "no times").stdout.lines().count(),
        6
    );

    sandbox.run(
        "mtimer set nightly TasksToExecute=1 Retries=0; mtimer start nightly; mtimer wait nightly",
    );
    assert_eq!(
        sandbox.ok("mtimer logs nightly -t | grep -c ^20; mtimer logs nightly --last"),
        "2\noutput"
    );
}

#[test]
fn a_timer_that_version_1_left_lost_is_resumed_as_far_as_its_files_allow() {
    for (runs, next_run, expected) in
        [(0, "\"2099-01-01T00:00:00Z\"", "0 2099-01-01T01:00:00+01:00"), (1, "null", "1 2036-12-")]
    {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!(
            "cp -r '{VERSION_1}' state; \
             chmod -R go= state; \
             sed -i '{},$d' state/timers/nightly/events.jsonl",
            2 + runs
        ));
        let status = format!(
            r#"{{"version":1,"running":true,"tasks_executed":{runs},"next_run":{next_run}}}"#
        );
        sandbox.write("state/timers/nightly/status.json", format!("{status:511}\n"));
        sandbox.ok("mtimer set nightly Cron= StopAt= ExecutionMode=fixedRate Period=3650days; mtimer resume");
        assert!(
            sandbox.get("nightly TasksExecuted NextRun").starts_with(expected),
            "{}",
            sandbox.get("nightly TasksExecuted NextRun")
        );
    }
}
