//! What a crontab's job keeps through an edit, a removal, and a time when its crontab is down.

use nix::sys::signal::Signal;

use crate::crontab::{RARELY, serve};
use crate::history::words;
use crate::sandbox::{Process, Sandbox, eventually};

pub fn end(crontab: Process) {
    crontab.signal(Signal::SIGTERM);
    crontab.wait();
}

fn named(name: &str, command: &str) -> String {
    format!("# mtimer: --name {name}\n{RARELY} {command}\n")
}

#[test]
fn a_job_does_not_wait_for_the_run_of_another_with_the_same_program() {
    for worker in ["@reboot", "# mtimer: --name backup\n@every 1h"] {
        let sandbox = Sandbox::new();
        sandbox
            .write("app", "test $1 = worker && touch begun && exec sleep 600; echo $LEVEL >>out");
        let tab =
            |level| format!("LEVEL={level}\n{worker} sh app worker\n@every 0.02 sh app tick\n");
        sandbox.write("tab", tab("info"));
        let _crontab = serve(&sandbox, "tab", 2);
        sandbox.run("mtimer trigger backup");
        sandbox.until("test -e begun");
        sandbox.write("tab", tab("debug"));
        sandbox.until("grep -q debug out");
    }
}

#[test]
fn status_shows_that_an_edit_waits_for_the_old_run() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", named("j", "eval \"$HELD\""));
    let _crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("mtimer trigger j");
    sandbox.await_lines("out", 1);
    sandbox.write("tab", named("j", "echo new"));
    sandbox.until("mtimer status | grep -q 'edit'");
    sandbox.write("go", "");
    sandbox.until("test \"$(mtimer get j TimerFcn)\" = 'echo new' && mtimer trigger j --wait");
    assert!(!sandbox.ok("mtimer status").contains("edit"));
    assert_eq!(words(&sandbox, "j"), "ok down changed ok");
}

#[test]
fn an_unnamed_job_keeps_its_pause_and_its_past_through_each_kind_of_edit() {
    for is_down in [false, true] {
        let sandbox = Sandbox::new();
        sandbox.write("tab", format!("{RARELY} echo one\n"));
        let mut crontab = serve(&sandbox, "tab 2>err", 1);
        let mut name = sandbox.ok("mtimer timerfind --names");
        sandbox.ok(&format!("mtimer trigger {name} --wait; mtimer pause {name}"));
        for edited in [
            "* * * * * * * echo one\n",
            "* * * * * * * echo two\n",
            "# mtimer: --name mended\n* * * * * * * echo two\n",
        ] {
            sandbox.write("tab", edited);
            if is_down {
                end(crontab);
                crontab = serve(&sandbox, "tab 2>err", 1);
            }
            sandbox.until(&format!("mtimer timerfind --names Running=on | grep -vx {name}"));
            let old = std::mem::replace(&mut name, sandbox.ok("mtimer timerfind --names"));
            let gives_both = |line: &str| line.contains(&old) && line.contains(&name);
            eventually("a message", || sandbox.read("err").lines().any(gives_both));
            assert_eq!(sandbox.get(&format!("{name} Paused")), "on");
            assert_eq!(sandbox.ok(&format!("mtimer logs {name}")), "one");
            assert!(words(&sandbox, &name).starts_with("ok "));
        }
    }
}

#[test]
fn a_line_that_is_commented_out_keeps_its_files_until_it_returns_or_is_deleted() {
    let sandbox = Sandbox::new();
    let both = named("j", "echo kept") + &named("other", "true");
    sandbox.write("tab", &both);
    let _crontab = serve(&sandbox, "tab", 2);
    sandbox.ok("mtimer trigger j --wait");
    for (deletion, output) in [("true", "kept"), ("mtimer delete j", "")] {
        sandbox.write("tab", named("other", "true"));
        sandbox.until("! mtimer isvalid j");
        assert_eq!(sandbox.ok("mtimer logs j"), "kept");
        assert_eq!(sandbox.ok("mtimer timerfind --names"), "other");
        sandbox.fails("mtimer trigger j", 1, "no longer in its crontab");
        sandbox.ok(deletion);
        sandbox.write("tab", &both);
        sandbox.until("test $(mtimer get j Running) = on");
        assert_eq!(sandbox.ok("mtimer logs j"), output);
    }
}

#[test]
fn a_removed_job_is_forgotten_after_30_days() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", named("old", "echo a") + &named("recent", "pwd") + &named("other", ":"));
    let crontab = serve(&sandbox, "tab", 3);
    sandbox.write("tab", named("other", ":"));
    sandbox.until("test -e state/jobs/old/removed -a -e state/jobs/recent/removed");
    end(crontab);
    sandbox.ok(
        "cd state/jobs; touch -d '31 days ago' old/removed; touch -d '29 days ago' recent/removed",
    );
    let _crontab = serve(&sandbox, "tab", 1);
    sandbox.fails("mtimer logs old", 1, "no such timer");
    sandbox.ok("mtimer logs recent");
}

#[test]
fn an_empty_file_at_a_start_is_a_bad_edit_and_nothing_is_forgotten() {
    let sandbox = Sandbox::new();
    let tab = named("paused", "true") + &named("stopped", "true");
    sandbox.write("tab", &tab);
    let crontab = serve(&sandbox, "tab", 2);
    sandbox.ok("mtimer pause paused; mtimer stop stopped");
    end(crontab);

    sandbox.write("tab", "");
    let crontab = sandbox.spawn("exec mtimer crontab tab");
    sandbox.until("mtimer status 2>&1 | grep -q empty");
    assert_eq!(sandbox.run("mtimer status").status, 1);
    end(crontab);

    sandbox.write("tab", &tab);
    let _crontab = serve(&sandbox, "tab", 1);
    sandbox.until("mtimer isvalid stopped");
    assert_eq!(sandbox.get("paused Paused") + &sandbox.get("stopped Running"), "onoff");
}

#[test]
fn the_jobs_of_a_crontab_that_is_down_are_reached_by_name_and_their_names_are_free() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", named("j", "echo said"));
    let crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("mtimer trigger j --wait");
    end(crontab);
    assert!(words(&sandbox, "j").starts_with("ok") && words(&sandbox, "").starts_with("ok"));
    assert_eq!(sandbox.ok("mtimer logs j"), "said");
    assert_eq!(sandbox.json("mtimer report j --json")["runs"], 1);
    assert!(sandbox.run("mtimer status j").stdout.contains("crontab is down"));
    assert_eq!(sandbox.ok("mtimer status --json | tr -d ' \n'"), "[]");
    for verb in ["start", "restart", "trigger", "get"] {
        sandbox.fails(&format!("mtimer {verb} j"), 1, "crontab is not running");
    }
    assert_eq!(sandbox.run("mtimer pause j").status, 0);
    assert_eq!(sandbox.ok("mtimer --name j -- echo free"), "free");

    let _crontab = serve(&sandbox, "tab", 1);
    assert_eq!(sandbox.get("j Paused"), "on");
}

#[test]
fn two_crontabs_keep_their_jobs_of_one_name_apart() {
    let sandbox = Sandbox::new();
    sandbox.write("first", named("backup", "echo first"));
    sandbox.write("second", named("backup", "echo second") + &named("other", "true"));
    let first = serve(&sandbox, "first", 1);
    sandbox.ok("mtimer trigger backup --wait; mtimer stop backup");
    end(first);

    let second = serve(&sandbox, "second", 2);
    assert_eq!(sandbox.ok("mtimer trigger backup --wait; mtimer logs backup"), "second");
    sandbox.write("second", named("other", "true"));
    sandbox.until("! mtimer isvalid backup");
    end(second);

    sandbox.ok("mkdir elsewhere; mv first elsewhere/moved");
    let _first = sandbox.spawn("exec mtimer crontab elsewhere/moved");
    sandbox.until("mtimer isvalid backup");
    assert_eq!(sandbox.ok("mtimer get backup Running; mtimer logs backup"), "off\nfirst");
}

#[test]
fn a_job_that_was_ever_paused_runs_as_soon_as_start_returns() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", named("j", "true"));
    let _crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("mtimer pause j; mtimer resume j
        for round in $(seq 12); do mtimer stop j; mtimer start j; mtimer trigger j --wait; done");
}

#[test]
fn the_job_of_a_killed_crontab_gets_advice_that_works() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", named("j", "true"));
    let crontab = serve(&sandbox, "tab", 1);
    crontab.signal(Signal::SIGKILL);
    sandbox.until("test $(mtimer get j Running) = off");
    for verb in ["resume", "start", "restart", "trigger"] {
        let status = if verb == "resume" { 0 } else { 1 };
        let said = sandbox.fails(&format!("mtimer {verb} j"), status, "crontab").stderr;
        assert!(!said.contains("mtimer start"), "{said}");
    }
}

#[test]
fn stopping_a_lost_timer_answers_for_it_unless_a_run_was_cut_off() {
    for (command, health) in [("true", "ok"), ("sleep 600", "lost")] {
        let sandbox = Sandbox::new();
        sandbox.ok(&format!("mtimer --detach --name t --every 1h -- 'touch begun; {command}'"));
        sandbox.until("test -e begun");
        if health == "ok" {
            sandbox.until("test $(mtimer get t LastExitCode) = 0");
        }
        sandbox.run("kill -KILL $(mtimer get t Pid); mtimer wait t; mtimer stop --kill t");
        assert_eq!(
            sandbox.run("mtimer status t --json | jq -r '.[0].health'").stdout.trim(),
            health
        );
    }
}

#[test]
fn defaults_apply_below_their_line_between_a_jobs_flags_and_the_command_line() {
    let sandbox = Sandbox::new();
    let tab = [
        &named("above", "true"),
        "# mtimer defaults: --timeout 2h --retries 2\n",
        &named("below", "true"),
        &named("own --timeout 3h", "true"),
        "# mtimer defaults: --retries 4\n",
        &named("last", "true"),
    ];
    sandbox.write("tab", tab.concat());
    let _crontab = serve(&sandbox, "tab --timeout 1h", 4);
    let values =
        ["above", "below", "own", "last"].map(|job| sandbox.get(&format!("{job} Timeout Retries")));
    assert_eq!(values, ["3600 0", "7200 2", "10800 2", "3600 4"]);

    sandbox.write("bad", "# mtimer defaults: --name x\n@daily true\n");
    sandbox.fails("mtimer crontab bad", 2, "--name");
    sandbox.write("mail", "MAILTO=ops\n@daily true\n");
    sandbox.fails("mtimer crontab mail --dry-run", 0, "# mtimer defaults: --error-fcn");
}
