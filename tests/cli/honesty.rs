//! `status` never looks well when the work is not being done.

use nix::sys::signal::Signal;

use crate::crontab::{RARELY, pid_of, serve};
use crate::sandbox::{HELD, Sandbox, skipped};

fn await_health(sandbox: &Sandbox, name: &str, health: &str) {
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
fn a_job_keeps_its_failure_and_its_output_over_a_restart_until_its_line_goes() {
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
    sandbox.ok("mtimer status");
    drop(crontab);
}

#[test]
fn the_jobs_of_a_killed_crontab_are_lost_until_it_runs_again_or_they_are_deleted() {
    let (sandbox, crontab) = with_a_failed_job();
    crontab.signal(Signal::SIGKILL);
    crontab.wait();
    sandbox.until("test $(mtimer get other Running)$(mtimer get backup Running) = offoff");
    await_health(&sandbox, "other", "lost");
    sandbox.ok("mtimer timerfind; mtimer stop other; mtimer resume");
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
            let found = sandbox.ok("for name in $(mtimer timerfind --names); do echo $name $(mtimer get $name Period); done");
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
#[cfg(not(feature = "posix"))]
fn a_sleeping_timer_ends_when_its_name_is_taken() {
    let sandbox = Sandbox::new();
    let old = sandbox.spawn("exec mtimer --name a --every 1h --timer-fcn 'echo >>out'");
    sandbox.until("test -n \"$(mtimer get a LastSuccess)\"");
    sandbox.ok("rm -r $MTIMER_DIR; mtimer create --name a -- true");
    let ended = old.wait();
    assert!(ended.status == 75 && ended.stderr.contains("taken"), "{}", ended.stderr);
}

/// What `status` must say of one stored timer and one job, after any faults.
struct Model {
    timer_runs: bool,
    timer_is_lost: bool,
    timer_failed: bool,
    record_is_damaged: bool,
    job_failed: bool,
    crontab: Option<crate::sandbox::Process>,
}

impl Model {
    fn expected(&self) -> [&'static str; 2] {
        let health = |is_lost, has_failed| match (is_lost, has_failed) {
            (true, _) => "lost",
            (false, true) => "failing",
            (false, false) => "ok",
        };
        let timer = if self.record_is_damaged {
            "failing"
        } else {
            health(self.timer_is_lost, self.timer_failed)
        };
        [timer, health(self.crontab.is_none(), self.job_failed)]
    }

    /// Does nothing if the fault doesn't apply in this state.
    fn apply(&mut self, sandbox: &Sandbox, fault: u64) {
        let record = "$MTIMER_DIR/timers/timer/record.json";
        let ending = ["true", "false", "kill -KILL $$", "sleep 60"][(fault / 8 % 4) as usize];
        let run = |name: &str| {
            sandbox.write("command", ending);
            sandbox.run(&format!("mtimer trigger --wait {name}"));
            ending != "true"
        };
        match fault % 8 {
            0..=3 if self.record_is_damaged => {
                sandbox.ok(&format!("mv saved {record}"));
                self.record_is_damaged = false;
            }
            0 if self.timer_runs => self.timer_failed = run("timer"),
            1 if self.timer_runs => {
                assert!(sandbox.signal(pid_of(sandbox, "timer"), Signal::SIGKILL));
                (self.timer_runs, self.timer_is_lost) = (false, true);
            }
            0..=2 => {
                sandbox.ok(if fault & 8 == 0 { "mtimer restart timer" } else { "mtimer resume" });
                (self.timer_runs, self.timer_is_lost) = (true, false);
            }
            3 => {
                sandbox.ok(&format!("cp {record} saved; echo >{record}"));
                self.record_is_damaged = true;
            }
            4 | 5 if self.crontab.is_some() => self.job_failed = run("job"),
            _ => self.restart_crontab(sandbox, fault & 8 == 0),
        }
    }

    fn restart_crontab(&mut self, sandbox: &Sandbox, is_killed: bool) {
        if let Some(crontab) = self.crontab.take() {
            crontab.signal(if is_killed { Signal::SIGKILL } else { Signal::SIGTERM });
            crontab.wait();
            if is_killed {
                return sandbox.until("test $(mtimer get job Running) = off");
            }
        }
        self.crontab = Some(sandbox.spawn("exec mtimer crontab tab"));
        sandbox.until("test \"$(mtimer get job Running)\" = on");
    }
}

#[test]
fn status_follows_a_model_through_random_faults() {
    for seed in 1..=4u64 {
        let sandbox = Sandbox::new();
        sandbox.write("tab", format!("# mtimer: --name job --timeout 1s\n{RARELY} . ./command\n"));
        sandbox.ok(
            "mtimer --detach --name timer --cron @yearly --timeout 1s --timer-fcn '. ./command'",
        );
        let mut model = Model {
            timer_runs: true,
            timer_is_lost: false,
            timer_failed: false,
            record_is_damaged: false,
            job_failed: false,
            crontab: None,
        };
        model.restart_crontab(&sandbox, false);
        let mut state = seed;
        for _ in 0..25 {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            model.apply(&sandbox, state >> 40);
            let expected = model.expected();
            await_health(&sandbox, "timer", expected[0]);
            await_health(&sandbox, "job", expected[1]);
            let status = sandbox.run("mtimer status").status;
            assert_eq!(status, i32::from(expected != ["ok", "ok"]), "seed {seed}");
        }
    }
}
