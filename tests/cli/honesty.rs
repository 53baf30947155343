//! `status` never looks well when the work is not being done.

use nix::sys::signal::Signal;

use crate::crontab::{RARELY, pid_of, serve};
use crate::sandbox::{HELD, Sandbox, skipped};

pub fn await_health(sandbox: &Sandbox, name: &str, health: &str) {
    sandbox.until(&format!("mtimer status --json {name} | grep -q '\"health\": *\"{health}\"'"));
}

fn with_a_failed_job() -> (Sandbox, crate::sandbox::Process) {
    let sandbox = Sandbox::new();
    let tab = format!(
        "# mtimer: --name backup\n{RARELY} echo no tape; exit 3\n# mtimer: --name other\n{RARELY} true\n"
    );
    sandbox.write("tab", tab);
    let crontab = serve(&sandbox, "tab", 2);
    sandbox.run("mtimer trigger backup");
    await_health(&sandbox, "backup", "failing");
    (sandbox, crontab)
}

#[test]
fn a_job_keeps_its_failure_and_its_output_over_a_restart_and_while_its_line_is_away() {
    let (sandbox, crontab) = with_a_failed_job();
    crontab.signal(Signal::SIGTERM);
    crontab.wait();
    assert_eq!(sandbox.ok("mtimer status --json | tr -d ' \n'"), "[]");

    let crontab = serve(&sandbox, "tab", 2);
    assert!(sandbox.fails("mtimer status", 1, "").stdout.contains("| no tape"));
    assert_eq!(sandbox.ok("mtimer logs --failed backup"), "no tape");
    crontab.signal(Signal::SIGTERM);
    crontab.wait();

    sandbox.ok("mv tab both; tail -2 both >tab");
    let crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("mtimer status; cat both >tab");
    sandbox.until("test $(mtimer get backup Running) = on");
    assert!(sandbox.fails("mtimer status", 1, "").stdout.contains("| no tape"));
    drop(crontab);
}

#[test]
fn the_jobs_of_a_killed_crontab_are_lost_until_it_runs_again_or_they_are_deleted() {
    let (sandbox, crontab) = with_a_failed_job();
    crontab.signal(Signal::SIGKILL);
    crontab.wait();
    sandbox.until("test $(mtimer get other Running)$(mtimer get backup Running) = offoff");
    await_health(&sandbox, "other", "lost");
    sandbox.ok("mtimer timerfind; mtimer resume");
    sandbox.fails("mtimer start other", 1, "its crontab is not running");
    await_health(&sandbox, "other", "lost");

    let crontab = serve(&sandbox, "tab", 2);
    await_health(&sandbox, "other", "ok");
    await_health(&sandbox, "backup", "failing");
    crontab.signal(Signal::SIGKILL);
    crontab.wait();
    sandbox.ok("mtimer delete other backup 2>/dev/null; mtimer status");
}

#[test]
fn a_rejected_file_is_unhealthy_until_it_is_mended_even_over_a_restart() {
    let sandbox = Sandbox::new();
    let good = format!("# mtimer: --name a\n{RARELY} true\n");
    let bad = good.clone() + "61 * * * * true\n";
    sandbox.write("tab", &good);
    let crontab = serve(&sandbox, "tab", 1);
    let pid = pid_of(&sandbox, "a");
    sandbox.write("tab", &bad);
    sandbox.until("mtimer status | grep -q tab:3");
    sandbox.fails("mtimer status", 1, "");
    sandbox.ok("mtimer status --prometheus | grep '^mtimer_healthy.*/tab.* 0$'");
    sandbox.write("tab", &good);
    sandbox.until("mtimer status");
    assert_eq!(pid_of(&sandbox, "a"), pid);

    crontab.signal(Signal::SIGTERM);
    crontab.wait();
    sandbox.write("tab", &bad);
    sandbox.fails("mtimer crontab tab", 2, "tab:3");
    assert!(sandbox.fails("mtimer status", 1, "").stdout.contains("tab:3"));
    await_health(&sandbox, "a", "lost");
    sandbox.write("tab", &good);
    let _crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("mtimer status");
}

#[test]
fn a_job_that_cannot_start_is_unhealthy() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name a --output later/data\n{RARELY} true\n"));
    sandbox.ok("mkdir later");
    let _crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("rm -r later");
    assert!(sandbox.signal(pid_of(&sandbox, "a"), Signal::SIGKILL));
    sandbox.until("mtimer status | grep -q 'cannot start'");
    sandbox.ok("mkdir later");
    sandbox.until("mtimer status");
}

#[test]
fn every_timer_has_every_metric_and_a_damaged_record_is_unhealthy() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name new -- true; mtimer create --name broken -- true");
    sandbox.ok("echo '{' >$MTIMER_DIR/timers/broken/record.json");
    let metrics = sandbox.run("mtimer status --prometheus").stdout;
    let has = |metric: &str, name: &str| {
        metrics
            .lines()
            .any(|line| line.starts_with(metric) && line.contains(name) && line.ends_with(" 0"))
    };
    assert!(has("mtimer_last_success_timestamp_seconds", "\"new\""), "{metrics}");
    assert!(has("mtimer_healthy", "\"broken\""), "{metrics}");
    sandbox.fails("mtimer status", 1, "damaged");
    sandbox.fails("mtimer status broken", 1, "damaged");
}

#[test]
fn the_list_shows_a_run_in_progress_and_a_failure_that_has_passed() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name night --cron @yearly --timer-fcn 'test -e mended'");
    sandbox.run("mtimer trigger --wait night; touch mended; mtimer trigger --wait night");
    sandbox.ok(&format!("mtimer --detach --name busy --timer-fcn '{HELD}'"));
    sandbox.await_lines("out", 1);
    let list = sandbox.ok("mtimer status");
    let line = |name: &str| list.lines().find(|line| line.starts_with(name)).unwrap_or_default();
    assert!(line("busy").contains("running for ") && line("night").contains("failed "), "{list}");
}

#[test]
fn a_restart_or_replacement_that_is_killed_while_it_waits_is_finished_by_resume() {
    for (verb, tag) in [
        ("restart a", "old"),
        ("--detach --replace --name a --tag new --every 1h --timer-fcn 'echo begun >>out'", "new"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("mtimer --detach --name a --tag old --every 1h --timer-fcn '{HELD}'"));
        sandbox.await_lines("out", 1);
        let verb = sandbox.spawn(&format!("exec mtimer {verb}"));
        sandbox.until("test -z \"$(mtimer get a NextRun)\"");
        verb.signal(Signal::SIGKILL);
        verb.wait();
        sandbox.ok("touch go; mtimer wait a");
        await_health(&sandbox, "a", "lost");
        sandbox.ok("mtimer resume; mtimer status");
        assert_eq!(sandbox.get("a Running Tag"), format!("on {tag}"));
    }
}

/// Kills `verb` at each of its renames and removals in turn, and has `check` look at what is left.
fn kill_at_each_step(setup: &str, verb: &str, check: impl Fn(&Sandbox)) {
    for call in ["renameat,renameat2", "unlinkat", "fsync"] {
        for step in 1.. {
            let sandbox = Sandbox::new();
            sandbox.ok(setup);
            let inject =
                format!("-o /dev/null -e trace={call} -e inject={call}:signal=KILL:when={step}");
            let was_killed = sandbox.run(&format!("strace {inject} mtimer {verb}")).status != 0;
            check(&sandbox);
            if !was_killed {
                break;
            }
        }
    }
}

#[test]
fn a_verb_that_is_killed_at_any_step_does_all_or_nothing_or_shows() {
    if skipped("killing at each step", "strace -o /dev/null -e inject=fsync:signal=KILL true") {
        return;
    }
    kill_at_each_step(
        "mtimer create --name a --every 1 -- true",
        "set a Name=z Period=3",
        |sandbox| {
            let found = sandbox.ok("for name in $(mtimer timerfind --names); \
                do echo $name $(mtimer get $name Period); done");
            assert!(found == "a 1" || found == "z 3", "{found}");
        },
    );
    let running = "mtimer --detach --name a --every 1h -- true";
    for verb in ["restart a", "--detach --replace --name a --every 2h -- true"] {
        kill_at_each_step(running, verb, |sandbox| {
            sandbox.until("mtimer resume; test $(mtimer get a Running) = on");
        });
    }
    kill_at_each_step("true", "--detach --name a --every 1h -- true", |sandbox| {
        sandbox.until("mtimer resume; test \"$(mtimer get a Running)\" != off");
    });
    kill_at_each_step(running, "delete a", |sandbox| {
        sandbox.ok("mtimer delete a 2>/dev/null; mtimer create --name a -- true; mtimer status");
    });
}

#[test]
fn resume_says_what_a_stopped_timer_needs() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name a -- true");
    sandbox.fails("mtimer resume a", 0, "mtimer start a");
    assert_eq!(sandbox.run("mtimer resume").stderr, "");
}

#[test]
fn a_timer_whose_name_has_been_taken_ends_before_its_next_run() {
    let sandbox = Sandbox::new();
    // The first run takes the name away.
    let run = "echo run >>out; rm -r $MTIMER_DIR; mtimer create --name a -- true";
    let ended = sandbox.run(&format!("mtimer --name a --every 0.01 --timer-fcn '{run}'"));
    assert_eq!(sandbox.words("out"), "run");
    assert!(ended.status == 75 && ended.stderr.contains("taken"), "{}", ended.stderr);
}

#[test]
fn a_run_that_a_signal_ends_is_lost_until_the_next_begins_unless_the_user_has_ended_it() {
    let in_run = format!("--timer-fcn '{HELD}'");
    let between_tries = "--retries 1 --retry-delay 1h --timer-fcn 'echo begun >>out; false'";
    for (flags, is_ready) in
        [(&*in_run, "\"callback\":\"Timer"), (between_tries, "\"is_retrying\":true")]
    {
        for cut in ["kill", "kill -KILL"] {
            let sandbox = Sandbox::new();
            sandbox.ok(&format!(
                "mtimer --detach --name t --every 1h {flags}; mtimer --detach --name once {flags}"
            ));
            sandbox.until(&format!(
                "test $(cat state/timers/*/status.json | grep -ci '{is_ready}') = 2"
            ));
            sandbox.run(&format!(
                "{cut} $(mtimer get t Pid) $(mtimer get once Pid); mtimer wait t once; touch go"
            ));
            sandbox.ok("mtimer resume");
            sandbox.fails("mtimer wait once", 125, "was interrupted");
            let status = sandbox.fails("mtimer status", 1, "").stdout;
            assert_eq!(status.matches(": lost\n").count(), 2, "{cut} {flags}: {status}");
            assert!(status.contains("a power cut ended it"), "{status}");

            sandbox.until("rm -f go; mtimer trigger t");
            await_health(&sandbox, "t", "ok");
            sandbox.ok("mtimer stop --kill t; mtimer status t");
        }
    }
}

#[test]
fn a_restart_that_fails_at_any_point_leaves_the_timer_running_or_lost() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --cron @yearly -- true");
    let mut failures = 0;
    // Below this, the verb can't even reach the timer, and takes a while to give up.
    for limit in 12..24 {
        failures += sandbox.run(&format!("ulimit -n {limit}; mtimer restart t")).status.min(1);
        sandbox.until("test $(mtimer get t Running) = on || mtimer status t | grep -q 't: lost'");
        assert_eq!(sandbox.ok("mtimer resume; mtimer get t Running"), "on", "{limit}");
    }
    assert!(failures > 0);
}

#[test]
fn a_replacement_holds_its_intent_for_as_long_as_it_waits() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("mtimer --detach --name t --timer-fcn '{HELD}'"));
    sandbox.await_lines("out", 1);
    sandbox.run("kill -KILL $(mtimer get t Pid); mtimer wait t");
    let verb = sandbox.spawn("exec mtimer --detach --replace --name t -d 1h -- true 2>err");
    sandbox.until("grep -q waiting err");
    let holders = "grep -c \":$(stat -c %i state/timers/t/start.wanted) \" /proc/locks";
    assert_eq!(sandbox.ok(holders), "1");
    sandbox.write("go", "");
    assert_eq!(verb.wait().status, 0);
}

#[test]
fn a_damaged_note_of_a_unit_is_a_problem_until_it_is_mended() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name t -- true; echo '{' >state/timers/t/service.json");
    assert!(sandbox.fails("mtimer status", 1, "").stdout.contains("service.json"));
    sandbox.fails("mtimer start t", 1, "mtimer disable t");
    sandbox.fails("mtimer set t Tag=a", 0, "service.json");
    sandbox.ok("mtimer disable t; mtimer status; mtimer start t");
}
