//! A crontab's job keeps what is its own, whatever becomes of the crontab.

use jiff::Timestamp;
use nix::sys::signal::Signal;

use crate::crontab::{RARELY, pid_of, serve};
use crate::honesty::await_health;
use crate::sandbox::{HELD, Process, Sandbox, eventually};

fn end(crontab: Process, signal: Signal) -> String {
    crontab.signal(signal);
    crontab.wait().stderr
}

/// Also waits for the jobs, which outlast a crontab that is killed by a moment.
fn kill(sandbox: &Sandbox, crontab: Process) {
    end(crontab, Signal::SIGKILL);
    sandbox.until("test -z \"$(mtimer timerfind --names Running=on)\"");
}

#[test]
fn an_every_job_keeps_its_place_over_restarts_kills_and_edits() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "# mtimer: --name j\n@every 24h echo x\n");
    let crontab = serve(&sandbox, "tab", 1);
    let next_run = || sandbox.get("j NextRun").parse::<Timestamp>().unwrap();
    let first = next_run();
    let is_kept = |expected: Timestamp| {
        assert!(next_run().duration_since(expected).abs().as_millis() < 1, "{expected}");
        assert_eq!(sandbox.get("j TasksExecuted"), "0");
    };
    end(crontab, Signal::SIGTERM);
    let crontab = serve(&sandbox, "tab", 1);
    is_kept(first);
    kill(&sandbox, crontab);
    sandbox.write("tab", "# mtimer: --name j\n@every 23h echo y\n");
    let _crontab = serve(&sandbox, "tab", 1);
    is_kept(first - jiff::SignedDuration::from_hours(1));
}

#[test]
fn a_tick_that_came_while_the_crontab_was_down_makes_one_run_and_tasks_count_anew() {
    let sandbox = Sandbox::new();
    let tab = "# mtimer: --name j --tasks 2 --log log\n@every 1h echo >>out\n\
        # mtimer: --name boot\n@reboot echo >>boots\n";
    sandbox.write("tab", tab);
    for round in 1..=3 {
        let crontab = sandbox.spawn("exec mtimer crontab tab");
        sandbox.await_lines("boots", round);
        sandbox.until(&format!(
            "test \"$(mtimer get j Running TasksExecuted | xargs)\" = 'on {}'",
            (round - 1).min(1)
        ));
        sandbox.await_lines("out", round - 1);
        end(crontab, Signal::SIGTERM);
        sandbox.ok(r#"sed -Ei 's/"(first|after)":"20../"\1":"2020/' state/jobs/j/status.json"#);
    }
    assert_eq!(sandbox.read("out"), "\n\n");
    assert!(!sandbox.read("log").contains("resumed"));
}

#[test]
fn a_stopped_job_stays_stopped_until_it_is_started() {
    let sandbox = Sandbox::new();
    let tab = |word| {
        format!(
            "# mtimer: --name j\n{RARELY} echo {word}\n# mtimer: --name boot\n@reboot echo >>out\n"
        )
    };
    sandbox.write("tab", tab("old"));
    let crontab = sandbox.spawn("exec mtimer crontab tab");
    sandbox.until("test -s out && mtimer wait boot && mtimer stop j boot");
    end(crontab, Signal::SIGTERM);

    let await_notes = |count| {
        sandbox.until(&format!("test $(grep -c 'stays so until.*mtimer start' err) = {count}"))
    };
    let crontab = sandbox.spawn("exec mtimer crontab tab 2>>err");
    await_notes(2);
    kill(&sandbox, crontab);
    sandbox.ok("mtimer status");
    let _crontab = sandbox.spawn("exec mtimer crontab tab 2>>err");
    await_notes(4);
    sandbox.write("tab", tab("new"));
    await_notes(5);
    assert_eq!(
        (&*sandbox.get("j Running TimerFcn"), &*sandbox.read("out")),
        ("off echo new", "\n")
    );
    assert_eq!(sandbox.ok("mtimer start j; mtimer trigger j --wait; mtimer logs j"), "new");
}

#[test]
fn a_job_that_is_stopped_during_a_run_stays_stopped_if_a_signal_ends_that_run() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n@every 0.01 {HELD}\n"));
    let crontab = serve(&sandbox, "tab", 1);
    sandbox.await_lines("out", 1);
    let stop = sandbox.spawn("exec mtimer stop j");
    sandbox.until("grep -q '\"progress\":null' state/timers/j/status.json");
    end(stop, Signal::SIGKILL);
    end(crontab, Signal::SIGTERM);
    let _crontab = sandbox.spawn("exec mtimer crontab tab 2>err");
    sandbox.until("grep -q 'j was stopped' err");
    assert_eq!(sandbox.words("out"), "begun");
}

#[test]
fn set_and_delete_say_that_the_file_wins_and_it_does() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} true\n"));
    let crontab = serve(&sandbox, "tab", 1);
    sandbox.fails("mtimer set j Tag=mine", 0, "the file wins when the job is next started");
    sandbox.fails("mtimer set j Name=k", 1, "# mtimer: --name");
    sandbox.fails("mtimer enable j", 1, "a job starts with its crontab");
    assert_eq!(sandbox.ok("mtimer restart j; mtimer get j Tag"), "mine");
    assert_eq!(sandbox.ok("mtimer stop j; mtimer start j; mtimer get j Tag"), "tab");
    sandbox.fails("mtimer delete j", 0, "comes back when its line is edited");
    end(crontab, Signal::SIGTERM);
    let _crontab = serve(&sandbox, "tab", 1);
}

#[test]
fn a_timer_that_takes_the_name_of_a_lost_job_costs_the_job_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} echo kept\n"));
    let crontab = serve(&sandbox, "tab", 1);
    sandbox.ok("mtimer trigger j --wait");
    kill(&sandbox, crontab);
    sandbox.ok("mtimer --name j -- true");
    let _crontab = serve(&sandbox, "tab", 1);
    assert_eq!(sandbox.ok("mtimer logs j"), "kept");
}

#[test]
fn deleting_leaves_no_file_of_a_job_behind() {
    let tab = format!("# mtimer: --name j --catch-up\n{RARELY} true\n");
    let left = "find state -type f ! -name names.lock ! -name crontabs.wake";
    for removal in
        ["mtimer rm crontab", "mtimer rm --all", "mtimer stop crontab; mtimer rm crontab"]
    {
        let sandbox = Sandbox::new();
        sandbox.write("tab", &tab);
        sandbox.ok("mtimer crontab tab --detach; mtimer trigger j --wait");
        assert_eq!(sandbox.ok(&format!("{{ {removal}; }} 2>/dev/null; {left}")), "", "{removal}");
    }
    let sandbox = Sandbox::new();
    sandbox.write("tab", &tab);
    end(serve(&sandbox, "tab", 1), Signal::SIGTERM);
    assert_eq!(sandbox.ok(&format!("mtimer rm --all; {left}")), "");
}

#[test]
fn a_detached_crontab_starts_as_it_was_left_and_says_what_is_wrong() {
    let sandbox = Sandbox::new();
    let tab = format!(
        "# mtimer: --name a -o out.txt\n{RARELY} echo a\n# mtimer: --name b\n{RARELY} true\n"
    );
    sandbox.write("tab", &tab);
    sandbox.ok(
        "mkdir elsewhere; cd elsewhere; mtimer crontab ../tab --detach; mtimer trigger a --wait",
    );
    assert_eq!(sandbox.ok("find . -name out.txt | xargs grep -H ''; ls elsewhere"), "./out.txt:a");

    sandbox.ok("mtimer stop b; mtimer stop --all");
    sandbox.fails("mtimer start crontab", 0, "b was stopped");
    assert_eq!(sandbox.ok("mtimer get a Running; mtimer get b Running"), "on\noff");

    sandbox.ok("mtimer stop crontab; echo '61 * * * * true' >>tab");
    let refusal = sandbox.fails("mtimer start crontab", 1, "tab:5: ").stderr;
    assert!(refusal.contains("goes on trying"), "{refusal}");
    sandbox.write("tab", &tab);
    await_health(&sandbox, "a", "ok");
}

#[test]
fn a_window_resize_does_not_retire_a_job() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} true\n"));
    let _crontab = serve(&sandbox, "tab", 1);
    let pid = pid_of(&sandbox, "j");
    assert!(sandbox.signal(pid, Signal::SIGWINCH));
    sandbox.ok("mtimer trigger j --wait; mtimer trigger j --wait");
    assert_eq!(pid_of(&sandbox, "j"), pid);
}

#[test]
fn a_job_that_sleeps_has_one_thread_and_still_keeps_what_a_run_has_left_printing() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "tab",
        format!("# mtimer: --name j\n{RARELY} echo out; ({HELD}; echo late) & exit 1\n"),
    );
    let _crontab = serve(&sandbox, "tab", 1);
    let tasks = format!("/proc/{}/task", pid_of(&sandbox, "j"));
    let await_rest =
        || eventually("one thread", || std::fs::read_dir(&tasks).unwrap().count() == 1);
    sandbox.run("mtimer trigger j --wait");
    await_rest();
    sandbox.write("go", "");
    sandbox.until("mtimer logs j | grep -qx late");
    await_rest();
}
