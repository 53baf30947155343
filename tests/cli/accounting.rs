//! What happened to each tick, what comes next, and what is overdue.

use nix::sys::signal::Signal;
use serde_json::Value;

use crate::crontab::{RARELY, pid_of, serve};
use crate::edits::end;
use crate::history::words;
use crate::sandbox::{HELD, Sandbox, eventually};

fn rows(sandbox: &Sandbox, arguments: &str) -> Vec<Value> {
    sandbox.json(&format!("mtimer {arguments} --json")).as_array().unwrap().clone()
}

fn seconds(time: &str) -> i64 {
    time.parse::<jiff::Timestamp>().unwrap().as_second()
}

#[test]
fn each_firing_of_a_job_is_in_one_row_through_a_pause_a_freeze_a_stop_and_a_kill() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "# mtimer: --name j\n* * * * * * * echo $MTIMER_SCHEDULED >>out\n");
    let another_run = || sandbox.await_lines("out", sandbox.read("out").lines().count() + 1);
    let crontab = serve(&sandbox, "tab", 1);
    another_run();
    sandbox.ok("mtimer pause j; sleep 1.2; mtimer resume j");
    another_run();
    let job = pid_of(&sandbox, "j");
    sandbox.ok(&format!("sleep 0.3; kill -STOP {job}; sleep 3; kill -CONT {job}"));
    another_run();
    sandbox.ok("mtimer stop j; sleep 1.2; mtimer start j");
    another_run();
    sandbox.ok("sleep 0.3");
    crontab.signal(Signal::SIGKILL);
    sandbox.until("test $(mtimer get j Running) = off && sleep 1.2");
    let crontab = serve(&sandbox, "tab", 1);
    another_run();
    sandbox.ok("mtimer stop j");
    end(crontab);

    let mut rows = rows(&sandbox, "history j -n 999");
    rows.truncate(rows.iter().rposition(|row| row["kind"] == "run").unwrap() + 1);
    let runs = rows.iter().filter(|row| row["kind"] == "run");
    let due: Vec<i64> = runs.map(|row| seconds(row["scheduled"].as_str().unwrap())).collect();
    assert_eq!(due, sandbox.read("out").lines().map(seconds).collect::<Vec<_>>());
    let counted: u64 = rows.iter().filter_map(|row| row["count"].as_u64()).sum();
    assert_eq!(due.len() as i64 + counted as i64, due[due.len() - 1] - due[0] + 1, "{rows:#?}");
    for (field, value) in [("kind", "paused"), ("kind", "down"), ("cause", "held_up")] {
        let is_shown = |row: &Value| row[field] == value && row["count"].as_u64() > Some(0);
        assert!(rows.iter().any(is_shown), "{value}: {rows:#?}");
    }
}

#[test]
fn a_timer_that_is_down_now_has_an_open_row_and_one_that_has_finished_has_none() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 0.05 -- true; mtimer stop t");
    sandbox.ok("mtimer --detach --name done --every 0.01 -n 2 -- true; mtimer wait done");
    eventually("missed ticks", || {
        rows(&sandbox, "history t --since 0.01").last().is_some_and(|row| {
            row["kind"] == "down" && row["count"].as_u64() > Some(2) && row["ended"].is_null()
        })
    });
    assert!(!words(&sandbox, "done").contains("down"));
}

#[test]
fn a_tick_that_a_stop_or_a_pause_discards_has_a_row() {
    for verb in ["pause t", "stop --kill t"] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("mtimer --detach --name t --every 0.02 --busy queue -- '{HELD}'"));
        sandbox.until("grep -q queue state/timers/t/events.jsonl");
        sandbox.ok(&format!("mtimer {verb}"));
        eventually(verb, || {
            rows(&sandbox, "history t").iter().any(|row| row["cause"] == "discarded")
        });
    }
}

#[test]
fn failed_has_the_failures_that_are_no_runs_and_logs_agrees() {
    let sandbox = Sandbox::new();
    sandbox.run(
        "mtimer --detach --name busy --every 0.02 --busy error -- sleep 0.5; mtimer wait busy
        mtimer --detach --name start --start-fcn 'echo no mount; false' -- true; mtimer wait start
        mtimer --detach --name cut --every 1h -- 'echo half; touch begun; sleep 600'",
    );
    sandbox.until("test -e begun");
    sandbox.run("kill $(mtimer get cut Pid); mtimer wait cut");
    for (name, row) in [("busy", "error"), ("start", "error"), ("cut", "interrupted")] {
        assert_eq!(words(&sandbox, &format!("{name} --failed")), row);
    }
    assert!(rows(&sandbox, "history start --failed")[0]["error"].to_string().contains("StartFcn"));
    assert!(sandbox.run("mtimer logs start --failed").stdout.starts_with("no mount\n"));
    assert_eq!(sandbox.run("mtimer logs cut --failed").stdout, "half\n");
}

#[test]
fn the_latest_runs_output_is_there_when_trigger_has_waited() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --cron @yearly -- 'echo $MTIMER_TASKS_EXECUTED'");
    let each = "for run in $(seq 60); do mtimer trigger t --wait; mtimer logs t --run -1 2>/dev/null; done";
    assert_eq!(sandbox.ok(each), sandbox.ok("seq 60"));
}

#[test]
fn a_detached_crontabs_own_run_is_shown_only_by_name_and_a_finished_reboot_job_is_not_down() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name boot\n@reboot true\n{RARELY} true\n"));
    sandbox.run("mtimer crontab tab --detach");
    eventually("the run", || words(&sandbox, "") == "ok");
    assert_eq!(words(&sandbox, "crontab"), "running");
}

#[test]
fn next_lists_what_will_run_and_allows_for_pauses_and_limits() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name soon --start-delay 1h --every 2h -n 3 -- true
        mtimer --detach --name held --start-delay 30m --every 4h -- true; mtimer pause held --for 5h
        mtimer --detach --name never --start-delay 1m --every 1m -- true; mtimer pause never
        mtimer create --name stopped --every 1m -- true");
    let names = |arguments: &str| {
        let rows = rows(&sandbox, &format!("next {arguments}"));
        rows.iter().map(|row| row["name"].as_str().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(names(""), "soon held");
    assert_eq!(names("--until 13h"), "soon soon soon held held");
    assert_eq!(names("held -n 2"), "held held");
    let first = &rows(&sandbox, "next soon")[0];
    assert_eq!(seconds(first["due"].as_str().unwrap()), seconds(&sandbox.get("soon NextRun")));

    sandbox.ok("mtimer resume never");
    assert_eq!(
        sandbox.fails("mtimer next --until 7d --json", 0, "1000").stdout.matches("due").count(),
        1000
    );
    sandbox.fails("mtimer next nobody", 1, "no such timer");
}

#[test]
fn a_timer_is_overdue_whatever_keeps_it_from_succeeding() {
    let sandbox = Sandbox::new();
    let health = |name: &str| {
        let pick =
            format!("mtimer status --json | jq -r '.[] | select(.name == \"{name}\").health'");
        sandbox.run(&pick).stdout.trim().to_owned()
    };
    sandbox.write("tab", format!("# mtimer: --name job --max-age 0.2\n{RARELY} true\n"));
    end(serve(&sandbox, "tab", 1));
    sandbox.ok("mtimer create --name stopped --max-age 0.2 -- true
        mtimer --detach --name paused --cron @yearly --max-age 0.2 -- true; mtimer pause paused
        mtimer --detach --name bad --cron @yearly --max-age 0.2 -- false; mtimer trigger bad");
    for (name, wanted) in
        [("job", "overdue"), ("stopped", "overdue"), ("paused", "overdue"), ("bad", "failing")]
    {
        eventually(name, || health(name) == wanted);
    }
    assert_eq!(sandbox.run("mtimer status stopped").status, 1);
    sandbox.ok("mtimer set paused MaxAge=1h; mtimer trigger paused --wait; mtimer status paused");
}

#[test]
fn alive_fails_only_where_a_restart_could_help() {
    let sandbox = Sandbox::new();
    let alive = || sandbox.run("mtimer status --alive").status;
    assert_eq!(alive(), 1);
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} sleep 0.1; false\n"));
    let crontab = serve(&sandbox, "tab", 1);
    sandbox.run("mtimer trigger j --wait");
    assert_eq!((sandbox.run("mtimer status").status, alive()), (1, 0));

    let status: Value = serde_json::from_str(&sandbox.run("mtimer status --json").stdout).unwrap();
    assert!(status[0]["last_duration"].as_f64() >= Some(0.1), "{status}");
    let metrics = sandbox.run("mtimer status --prometheus").stdout;
    assert!(metrics.contains("mtimer_last_duration_seconds{name=\"j\""), "{metrics}");

    crontab.signal(Signal::SIGKILL);
    eventually("the kill to show", || alive() == 1);
}
