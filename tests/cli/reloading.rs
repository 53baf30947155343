//! Crontabs that change while they run.

use std::collections::BTreeSet;

use nix::sys::signal::Signal;

use crate::crontab::{RARELY, pid_of, serve};
use crate::sandbox::{Sandbox, eventually};

fn job(name: &str) -> String {
    format!("# mtimer: --name {name}\n{RARELY} true {name}\n")
}

fn await_jobs(sandbox: &Sandbox, names: &str) {
    sandbox.until(&format!("test \"$(mtimer timerfind --names | sort | xargs)\" = '{names}'"));
}

#[test]
fn a_change_is_seen_however_it_is_made_and_leaves_other_jobs_alone() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir v1 v2; ln -s v1 data; ln -s data/tab tab");
    sandbox.write("v1/tab", job("kept") + &job("a"));
    let _crontab = serve(&sandbox, "tab", 2);
    let kept = pid_of(&sandbox, "kept");
    for (name, change) in [
        ("b", "cat new >v1/tab"),
        ("c", "mv new v1/tab"),
        // As Kubernetes updates a ConfigMap.
        ("d", "mv new v2/tab; ln -s v2 next; mv -T next data"),
        ("e", "mv new tab"),
    ] {
        sandbox.write("new", job(name) + &job("kept"));
        sandbox.ok(change);
        await_jobs(&sandbox, &format!("{name} kept"));
    }
    assert_eq!(pid_of(&sandbox, "kept"), kept);
}

#[test]
fn files_come_and_go_in_a_folder() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d");
    sandbox.write("d/a", job("a"));
    let _crontab = serve(&sandbox, "d", 1);
    sandbox.write("d/b", job("b"));
    await_jobs(&sandbox, "a b");
    sandbox.ok("rm d/a");
    await_jobs(&sandbox, "b");
}

#[test]
fn a_bad_edit_an_emptied_file_and_a_missing_one_change_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", job("a"));
    let crontab = serve(&sandbox, "tab 2>err", 1);
    let first = pid_of(&sandbox, "a");
    for (change, cause) in
        [("echo nonsense >>tab", "tab:3: "), (">tab", "become empty"), ("rm tab", "No such file")]
    {
        sandbox.ok(change);
        crontab.signal(Signal::SIGUSR2);
        eventually(cause, || sandbox.read("err").contains(cause));
    }
    sandbox.write("tab", job("a") + &job("b"));
    await_jobs(&sandbox, "a b");
    assert_eq!(pid_of(&sandbox, "a"), first);
}

#[test]
fn a_file_that_has_lost_a_job_is_given_time_to_be_written_in_full() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", job("a") + &job("b"));
    let _crontab = serve(&sandbox, "tab", 2);
    let written = std::time::Instant::now();
    sandbox.write("tab", job("a"));
    await_jobs(&sandbox, "a");
    assert!(written.elapsed().as_secs() >= 3);
}

#[test]
#[cfg_attr(feature = "posix", ignore = "it can't tell that a file is open")]
fn a_file_that_is_still_open_takes_no_job_away() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", job("a") + &job("b"));
    let _crontab = serve(&sandbox, "tab", 2);
    let last = pid_of(&sandbox, "b");
    sandbox.write("new", job("a") + &job("b") + &job("c"));
    // This is longer than a closed file is given.
    sandbox.ok("{ head -2 new; sleep 4; tail -n +3 new; } >tab");
    await_jobs(&sandbox, "a b c");
    assert_eq!(pid_of(&sandbox, "b"), last);
}

#[test]
fn a_changed_job_finishes_its_run_before_its_successor_begins() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "@every 0.02 eval \"$HELD\"\n");
    let _crontab = serve(&sandbox, "tab 2>err", 1);
    sandbox.await_lines("out", 1);
    sandbox.write("tab", "@every 0.02 eval echo new >>out\n");
    eventually("the change", || sandbox.read("err").contains("read again"));
    sandbox.ok("sleep 0.2; touch go");
    sandbox.await_lines("out", 4);
    assert!(sandbox.words("out").starts_with("begun ended new new"), "{}", sandbox.words("out"));
}

#[test]
fn reloads_neither_double_a_firing_nor_lose_one_of_an_unchanged_job() {
    let sandbox = Sandbox::new();
    let file = |round: usize| {
        format!(
            "# mtimer: --name same --log log\n* * * * * * * true\nROUND={round}\n\
             # mtimer: --name changing\n* * * * * * * echo $MTIMER_SCHEDULED >>out\n"
        )
    };
    sandbox.write("tab", file(0));
    let crontab = serve(&sandbox, "tab", 2);
    let same = pid_of(&sandbox, "same");
    let mut round = 0;
    eventually("three firings", || {
        round += 1;
        sandbox.write("new", file(round));
        sandbox.ok("mv new tab");
        crontab.signal(Signal::SIGUSR2);
        sandbox.read("out").lines().count() >= 3
    });
    assert_eq!(pid_of(&sandbox, "same"), same);
    crontab.signal(Signal::SIGTERM);
    crontab.wait();
    let out = sandbox.read("out");
    assert_eq!(out.lines().collect::<BTreeSet<_>>().len(), out.lines().count(), "{out}");
    assert_eq!(sandbox.read("log").matches("\"event\":\"start\"").count(), 1);
}
