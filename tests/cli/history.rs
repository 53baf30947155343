//! `history`, and `logs` for one run of it.

use nix::sys::signal::Signal;
use serde_json::Value;

use crate::crontab::{RARELY, pid_of, serve};
use crate::pty::Terminal;
use crate::sandbox::{HELD, Sandbox, eventually};

/// The result of each run, and the kind of each other row.
pub fn words(sandbox: &Sandbox, arguments: &str) -> String {
    let rows = sandbox.json(&format!("mtimer history --json {arguments}"));
    let word = |row: &Value| row.get("result").unwrap_or(&row["kind"]).as_str().unwrap().to_owned();
    rows.as_array().unwrap().iter().map(word).collect::<Vec<_>>().join(" ")
}

/// `t` has made three runs, of which the second failed in both its tries.
fn with_three_runs() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mtimer --detach --name t --every 0.01 -n 3 --keep-going --retries 1 --retry-delay 0 \
         --mode fixedSpacing -- 'echo run $MTIMER_TASKS_EXECUTED; exit $((MTIMER_TASKS_EXECUTED == 2 ? 10 : 0))'
                mtimer wait t || true",
    );
    sandbox
}

#[test]
fn each_run_has_its_row_and_its_output_through_a_rename_and_a_restart() {
    let sandbox = with_three_runs();
    let rows = sandbox.json("mtimer history t --json");
    let failed = serde_json::json!({"kind": "run", "name": "t", "task": 2, "tries": 2, "triggered": false, "exit_code": 10, "result": "failed"});
    assert!(
        failed.as_object().unwrap().iter().all(|(key, value)| rows[1][key] == *value),
        "{rows}"
    );
    assert!(sandbox.ok("mtimer history t --failed").ends_with("failed  exit 10, 2 tries"));

    sandbox.ok(
        "mtimer set t Name=u TasksToExecute=1 'TimerFcn=echo new'; mtimer start u; mtimer wait u",
    );
    assert_eq!(words(&sandbox, "u"), "ok failed ok changed ok");
    assert_eq!(words(&sandbox, "-n 2"), "changed ok");
    let started = |index: usize| rows[index]["started"].as_str().unwrap();
    for (which, output) in [("-1", "new\n"), ("-3", "run 2\nrun 2\n"), (started(0), "run 1\n")] {
        let said = sandbox.fails(&format!("mtimer logs u --run {which}"), 0, "u: the run of");
        assert_eq!(said.stdout, output);
    }
    assert_eq!(sandbox.ok(&format!("mtimer logs u --until {}", rows[1]["scheduled"])), "run 1");
    assert_eq!(
        words(&sandbox, &format!("--since {} --until {}", started(1), started(2))),
        "failed ok"
    );
    sandbox.fails("mtimer logs u --run -5", 1, "no such run: its history has 4 runs");
}

#[test]
fn a_jobs_run_is_running_then_lost_and_the_time_after_it_is_down() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} {HELD}\n"));
    let crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("mtimer trigger j");
    sandbox.until("mtimer history j | grep -q 'running  *triggered'");
    let job = pid_of(&sandbox, "j");
    crontab.signal(Signal::SIGSTOP);
    assert!(sandbox.signal(job, Signal::SIGKILL));
    crontab.signal(Signal::SIGKILL);
    sandbox.until("mtimer history j | grep -q lost");
    sandbox.write("go", "");
    let _crontab = serve(&sandbox, "tab", 1);
    sandbox.until("mtimer history j | grep -q down");
    assert_eq!((&*words(&sandbox, ""), &*words(&sandbox, "--failed")), ("lost down", "lost"));
}

#[test]
fn dropped_ticks_are_one_row() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("mtimer --detach --name t --every 0.01 --busy skip -n 1 -- '{HELD}'"));
    sandbox.ok(&format!("mtimer --detach --name u --every 0.01 --busy skip -- '{HELD}'"));
    sandbox.until("test $(mtimer get u TasksDropped) -gt 20");
    sandbox.ok("mtimer stop --kill u t");
    eventually("a missed tick", || words(&sandbox, "u") == "interrupted dropped down");
    let count = &sandbox.json("mtimer history u --json")[1]["count"];
    assert_eq!(count.to_string(), sandbox.get("u TasksDropped"));
}

#[test]
fn a_log_that_has_turned_over_says_from_when_it_is_whole() {
    let sandbox = with_three_runs();
    sandbox.ok("cd state/timers/t; tail -n +4 events.jsonl >events.jsonl.1; : >events.jsonl");
    let said = sandbox.fails("mtimer history t", 0, "its history before");
    assert_eq!(said.stdout.lines().count(), 3);
    assert_eq!(words(&sandbox, "t -n 1"), "ok");
    sandbox.fails("mtimer logs t --run 2020-01-01", 1, "none is kept from before");
}

#[test]
fn a_damaged_line_costs_only_itself_and_bad_input_is_named() {
    let sandbox = with_three_runs();
    sandbox.ok(r#"cd state/timers/t; sed -i '2s/"task"/\x00\xff/' events.jsonl; echo '{"time":' >>events.jsonl"#);
    assert_eq!(words(&sandbox, "t"), "unknown ok failed ok unknown");
    let said = sandbox.fails("mtimer history --file state/timers/t/events.jsonl", 0, "2 lines");
    assert_eq!(said.stderr.lines().count(), 1);
    for (line, status, message) in [
        ("history nobody", 1, "nobody"),
        ("history --since wensday", 2, "--since"),
        ("history --since 1h --until 2h", 2, "is before --since"),
        ("history --file missing", 1, "cannot read the log missing"),
        ("logs t --run soon", 2, "--run"),
        ("logs t --run -0", 2, "--run"),
    ] {
        sandbox.fails(&format!("mtimer {line}"), status, message);
    }
}

#[test]
fn the_logs_of_every_release_have_their_rows() {
    for (version, name) in [(1, "nightly"), (2, "logger"), (3, "probe"), (4, "backup")] {
        let sandbox = Sandbox::new();
        let data = format!("{}/tests/data/state-v{version}", env!("CARGO_MANIFEST_DIR"));
        sandbox.ok(&format!("cp -r '{data}' state; chmod -R go= state"));
        let events = sandbox.events(&format!("state/timers/{name}/events.jsonl"));
        let is_first_try =
            |event: &&Value| event["event"] == "run" && event["attempt"].as_u64() <= Some(1);
        let rows = words(&sandbox, name);
        let runs =
            rows.split(' ').filter(|word| ["ok", "failed", "lost", "interrupted"].contains(word));
        assert_eq!(runs.count(), events.iter().filter(is_first_try).count(), "{version}: {rows}");
    }
}

#[test]
fn a_terminal_gets_bars_and_ps_keeps_the_command_at_80_columns() {
    let sandbox = with_three_runs();
    sandbox.ok("mtimer --detach --cron '1,7,13,19,25,31,37,43,49,55 1,3,5,7,9,11,13 1 jan,feb *' -- echo hi");
    let terminal = Terminal::running(&sandbox, 80, "mtimer history; mtimer ps");
    terminal.shows("# exit 10, 2 tries");
    terminal.shows("echo hi");
}

#[test]
fn a_broken_alert_shows_in_status_until_it_works_and_leaves_the_health() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --cron @yearly --success-fcn 'test -e fine' -- true
                mtimer trigger t --wait");
    sandbox.until("mtimer status | grep -q 'SuccessFcn'");
    let status = sandbox.json("mtimer status --json t");
    assert!(status[0]["health"] == "ok" && status[0]["alert_error"].is_string(), "{status}");
    sandbox.ok("mtimer restart t; mtimer status t | grep SuccessFcn; touch fine; mtimer trigger t");
    sandbox.until("! mtimer status t | grep -q SuccessFcn");
}
