//! `pause` and `resume`, with real processes. The rule itself is tested in virtual time.

use nix::sys::signal::Signal;

use crate::crontab::{pid_of, serve};
use crate::history::words;
use crate::sandbox::{Sandbox, eventually, skipped};
use crate::upgrade::with_previous_release;

const BUSY: &str = "--name t --every 0.01 --start-fcn 'echo >>starts' -- 'echo >>out'";

/// No run begins while another timer makes twenty.
#[track_caller]
fn assert_held(sandbox: &Sandbox, name: &str) {
    let before = sandbox.get(&format!("{name} Paused TasksExecuted"));
    sandbox.ok("mtimer --every 0.01 -n 20 -- true");
    assert!(
        before.starts_with("on") && sandbox.get(&format!("{name} Paused TasksExecuted")) == before
    );
}

fn await_more_runs(sandbox: &Sandbox) {
    sandbox.await_lines("out", sandbox.read("out").len() + 3);
}

#[test]
fn a_stored_or_foreground_timer_is_held_and_goes_on_with_no_callback() {
    for kind in ["--detach", "--capture"] {
        let sandbox = Sandbox::new();
        let _timer = sandbox.spawn(&format!("exec mtimer {kind} {BUSY}"));
        sandbox.await_lines("out", 1);
        sandbox.ok("mtimer pause t");
        assert_held(&sandbox, "t");
        let status = sandbox.ok("mtimer status");
        assert!(status.contains("paused since") && status.contains("1 paused"), "{status}");
        assert!(sandbox.ok("mtimer timerfind").contains("paused"));
        assert!(sandbox.ok("mtimer status --prometheus").contains("mtimer_paused{name=\"t\"} 1"));
        sandbox.ok("mtimer trigger t --wait; mtimer resume");
        assert_held(&sandbox, "t");

        sandbox.ok("mtimer resume t");
        await_more_runs(&sandbox);
        assert_eq!(sandbox.read("starts"), "\n");
        assert_eq!(words(&sandbox, "t --since 1h").matches("paused").count(), 1);
    }
}

#[test]
fn it_outlasts_a_restart_a_kill_and_what_runs_at_boot() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("mtimer --detach {BUSY}; mtimer pause --all --for 2h"));
    sandbox.fails("mtimer restart t", 0, "t is paused since");
    assert_held(&sandbox, "t");
    let until = sandbox.get("t PausedUntil");
    assert!(sandbox.signal(pid_of(&sandbox, "t"), Signal::SIGKILL));
    sandbox.until("test $(mtimer get t Running) = off");
    assert_eq!(sandbox.json("mtimer status --json t || true")[0]["paused"], true);
    sandbox.ok("mtimer resume >/dev/null 2>&1");
    assert_held(&sandbox, "t");
    assert_eq!(sandbox.get("t PausedUntil"), until);

    sandbox.ok("mtimer pause t --for 0.2");
    await_more_runs(&sandbox);
    assert_eq!(sandbox.get("t Paused"), "off");
    assert_eq!(words(&sandbox, "t --since 1h").matches("paused").count(), 1);
}

#[test]
fn it_is_one_row_of_the_history_even_if_a_power_cut_has_cost_its_event() {
    for damage in ["true", "sed -i /pause/d state/timers/t/events.jsonl"] {
        let sandbox = Sandbox::new();
        sandbox.ok("mtimer --detach --name t --cron @yearly true; mtimer pause t");
        sandbox.until("grep -q pause state/timers/t/events.jsonl");
        sandbox.until("grep -q is_over state/timers/t/status.json");
        sandbox.run(&format!("kill -KILL $(mtimer get t Pid); mtimer wait t; {damage}"));
        sandbox.run("mtimer resume; mtimer resume t; mtimer stop t");
        let rows = "mtimer history t --json | jq -r '.[].kind' | sort | xargs";
        assert_eq!(sandbox.ok(rows), "down paused", "{damage}");
    }
}

#[test]
fn a_job_stays_paused_over_a_restart_of_its_crontab() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "# mtimer: --name j\n@every 0.01 echo >>out\n");
    let crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("mtimer pause j");
    crontab.signal(Signal::SIGTERM);
    crontab.wait();
    let _crontab = serve(&sandbox, "tab", 1);
    assert_held(&sandbox, "j");
    sandbox.ok("mtimer resume --all");
    await_more_runs(&sandbox);
}

#[test]
fn a_detached_crontabs_pause_holds_its_jobs_and_those_that_are_added() {
    let sandbox = Sandbox::new();
    let job = |name| format!("# mtimer: --name {name}\n@every 0.01 echo >>out\n");
    sandbox.write("tab", job("a"));
    sandbox.ok("mtimer crontab tab --detach; mtimer pause crontab");
    sandbox.write("tab", job("a") + &job("b"));
    sandbox.until("test \"$(mtimer get b Running)\" = on");
    for name in ["a", "b", "crontab"] {
        assert_held(&sandbox, name);
    }
    sandbox.ok("mtimer pause a; mtimer resume crontab");
    await_more_runs(&sandbox);
    assert_held(&sandbox, "a");
}

#[test]
fn a_verb_that_is_killed_leaves_the_timer_as_status_shows_it() {
    if skipped("the test of a kill in a write", "strace -o /dev/null true") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("mtimer --detach {BUSY}"));
    // The file is written, synced and renamed, and then its folder is synced.
    let steps = [("fsync", 1, false), ("?renameat,?renameat2", 1, false), ("fsync", 2, true)];
    for (verb, was_paused) in [("pause", false), ("resume", true)] {
        for (call, number, takes_effect) in steps {
            let inject = format!("-e 'inject={call}:signal=KILL:when={number}'");
            let killed =
                sandbox.run(&format!("strace -o /dev/null {inject} mtimer {verb} t; echo $?"));
            assert_eq!(killed.stdout, "137\n", "{verb} at {call} {number}");
            let is_paused = was_paused != takes_effect;
            assert_eq!(
                sandbox.read("state/timers/t/pause.json").contains("\"until\":null"),
                is_paused
            );
            eventually("the timer to know", || {
                sandbox.ok("mtimer status t").contains("paused") == is_paused
            });
        }
    }
    await_more_runs(&sandbox);
}

#[test]
fn a_bad_end_changes_nothing_and_a_damaged_pause_holds() {
    let sandbox = Sandbox::new();
    sandbox.ok(&format!("mtimer --detach {BUSY}; mtimer pause t --until 2099-01-01"));
    for (arguments, status, message) in [
        ("t --until 2020-01-01", 2, "--until"),
        ("t --for 1h --until 23:00", 2, "--until"),
        ("t --for 0", 2, "--for"),
        ("t --for 99999999years", 2, "--for"),
        ("", 2, "NAME"),
        ("nobody", 1, "nobody"),
    ] {
        sandbox.fails(&format!("mtimer pause {arguments}"), status, message);
        assert!(sandbox.get("t PausedUntil").starts_with("2099-01-01T00:00:00"));
    }
    sandbox.fails("echo '{' >state/timers/t/pause.json; mtimer restart t", 0, "can't be read");
    assert_held(&sandbox, "t");
    sandbox.ok("mtimer resume t");
    await_more_runs(&sandbox);
}

#[test]
fn a_timer_of_the_previous_release_is_paused_and_resumed() {
    let Some(sandbox) = with_previous_release() else { return };
    sandbox.ok(&format!("./old --detach {BUSY}; mtimer pause t --for 1h; mtimer resume t"));
    await_more_runs(&sandbox);
    sandbox.ok("mtimer pause t");
    assert_held(&sandbox, "t");
    sandbox.fails("mtimer restart t", 0, "t is paused");
    assert_held(&sandbox, "t");
}

#[test]
fn a_job_whose_date_never_comes_is_run_by_trigger() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "# mtimer: --name j\n0 0 31 2 * echo by hand\n");
    let _crontab = serve(&sandbox, "tab", 1);
    let runs = "mtimer trigger j --wait; mtimer restart j; mtimer trigger j --wait; mtimer logs j";
    assert_eq!(sandbox.ok(runs), "by hand\nby hand");
    assert!(sandbox.ok("mtimer status").contains("only by trigger"));
    assert_eq!(sandbox.get("j Running NextRun").trim_end(), "on");
}

#[test]
fn words_after_the_name_give_its_end_and_a_stray_time_pauses_nothing() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --cron @yearly -- true");
    for stray in ["2h", "6am"] {
        assert_ne!(sandbox.run(&format!("mtimer pause t {stray}")).status, 0);
        assert_eq!(sandbox.get("t Paused"), "off");
    }
    assert_ne!(sandbox.ok("mtimer pause t for 2h; mtimer get t PausedUntil"), "");
    assert!(sandbox.ok("mtimer pause t until 6am; mtimer get t PausedUntil").contains("T06:00:00"));
}

#[test]
fn pausing_all_shortens_no_pause_that_was_given_by_name() {
    let sandbox = Sandbox::new();
    sandbox
        .ok("for name in purge sync; do mtimer --detach --name $name --cron @yearly -- true; done");
    sandbox.run("mtimer pause purge; mtimer pause --all --for 0.2");
    sandbox.until("test $(mtimer get sync Paused) = off");
    assert_eq!(sandbox.get("purge Paused"), "on");
    let ended = sandbox.ok("mtimer resume --all");
    assert!(ended.contains("purge") && !ended.contains("sync"), "{ended}");
}

#[test]
fn wait_returns_once_the_run_has_ended() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 1h -- 'eval \"$HELD\"'");
    sandbox.await_lines("out", 1);
    let pausing = sandbox.spawn("mtimer pause t --wait && echo returned >>out");
    sandbox.until("test $(mtimer get t Paused) = on && touch go");
    pausing.wait();
    assert_eq!(sandbox.words("out"), "begun ended returned");
}

#[test]
fn a_jobs_pause_that_has_run_out_does_not_undo_its_crontabs() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "tab",
        "# mtimer: --name j --busy queue\n@every 0.02 echo $MTIMER_SCHEDULED >>out\n",
    );
    sandbox.run("mtimer crontab tab --detach; mtimer pause j --for 0.1");
    sandbox.until("test $(mtimer get j Paused) = off");
    let times = sandbox.ok("mtimer pause crontab --wait; \
        date +%FT%T.%NZ; \
        sleep 0.5; \
        date +%FT%T.%NZ; \
        mtimer resume crontab");
    sandbox.await_lines("out", sandbox.read("out").lines().count() + 3);
    let time = |text: &str| text.parse::<jiff::Timestamp>().unwrap();
    let (from, to) = times.split_once('\n').unwrap();
    assert!(!sandbox.read("out").lines().any(|due| (time(from)..time(to)).contains(&time(due))));
}

#[test]
fn a_pause_that_a_frozen_timer_never_saw_still_excuses_its_ticks() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t --every 0.05 --busy queue -- true");
    sandbox.until("test $(mtimer get t TasksExecuted) -gt 0");
    let pid = sandbox.get("t Pid");
    sandbox
        .run(&format!("kill -STOP {pid}; mtimer pause t --for 0.5; sleep 0.6; kill -CONT {pid}"));
    sandbox.until("grep -q unpause state/timers/t/events.jsonl");
    let count = "mtimer history t -n 999 --json | jq '.[] | select(.kind == \"paused\").count'";
    assert_eq!(sandbox.ok(count), "10", "{}", sandbox.read("state/timers/t/events.jsonl"));
}

#[test]
fn a_crontabs_pause_goes_when_everything_is_deleted() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "# mtimer: --name j\n@yearly true\n");
    sandbox.run("mtimer crontab tab --detach; mtimer pause crontab");
    assert_eq!(sandbox.get("j Paused"), "on");
    sandbox.run("mtimer stop crontab; mtimer set crontab TimerFcn=true; mtimer delete --all");
    sandbox.run("mtimer crontab tab --detach");
    assert_eq!(sandbox.get("j Paused Running"), "off on");
}

#[test]
fn a_file_that_cannot_be_read_just_now_is_no_pause() {
    if skipped("running out of descriptors", "command -v prlimit") {
        return;
    }
    for free in 0..4 {
        let sandbox = Sandbox::new();
        sandbox
            .ok("mtimer --detach --name t --cron @yearly -- true; mtimer pause t; mtimer resume t");
        let pid = sandbox.get("t Pid");
        sandbox.run(&format!(
            "prlimit --pid {pid} --nofile=$(($(ls /proc/{pid}/fd | wc -l) + {free})):
            timeout 2 mtimer set t Tag=x; prlimit --pid {pid} --nofile=1024:"
        ));
        assert_eq!(sandbox.get("t Paused"), "off");
        assert!(!sandbox.read("state/timers/t/events.jsonl").contains("1970-01"));
    }
}
