//! `mtimer crontab`: its jobs, their output, and how it ends.

use nix::sys::signal::Signal;
use nix::unistd::Pid;

use crate::sandbox::{AS_NOBODY, Process, Sandbox, eventually, skipped, state};

/// A job that only `trigger` runs.
pub const RARELY: &str = "0 0 29 2 *";

/// Starts a crontab, and waits until `jobs` of its jobs answer.
pub fn serve(sandbox: &Sandbox, arguments: &str, jobs: usize) -> Process {
    let process = sandbox.spawn(&format!("exec mtimer crontab {arguments}"));
    sandbox.until(&format!("test $(mtimer timerfind --names Running=on | wc -l) = {jobs}"));
    process
}

pub fn pid_of(sandbox: &Sandbox, job: &str) -> Pid {
    Pid::from_raw(sandbox.get(&format!("{job} Pid")).parse().unwrap())
}

#[test]
fn a_job_is_a_timer_with_the_files_flags_variables_and_directory() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "tab",
        format!(
            "A = 'one two'\nHOME=/usr\n# mtimer: --name backup --retries 3\n\
             {RARELY} echo \"$A $B $PWD $SHELL\" # unsaid\n{RARELY} true"
        ),
    );
    let crontab =
        sandbox.spawn("B=inherited SHELL=/bin/false exec mtimer crontab tab --timeout 1h");
    sandbox.until("test $(mtimer timerfind --names Tag=tab Timeout=1h Running=on | wc -l) = 2");
    assert_eq!(sandbox.ok("mtimer timerfind --names Retries=3"), "backup");
    sandbox.ok("mtimer trigger backup --wait; mtimer status");
    assert_eq!(sandbox.ok("mtimer logs backup"), "one two inherited /usr /bin/sh");
    crontab.signal(Signal::SIGTERM);
    let output = crontab.wait();
    assert_eq!(
        (output.status, &*output.stdout),
        (143, "backup | one two inherited /usr /bin/sh\n")
    );
    assert_eq!(sandbox.ok("mtimer timerfind --names || true"), "");
    assert_eq!(sandbox.processes(), []);
}

#[test]
fn with_a_bad_line_nothing_runs_and_dry_run_only_lists() {
    let sandbox = Sandbox::new();
    sandbox.write("bad", "@reboot touch ran\n61 * * * * x\n# mtimer: --nonsense\n@daily x\n");
    for flag in ["", "--dry-run"] {
        let output = sandbox.fails(&format!("mtimer crontab bad {flag}"), 2, "bad:2: ");
        assert!(output.stderr.contains("bad:3: "), "{output:?}");
    }
    sandbox.fails("mtimer crontab missing", 2, "missing: No such file");
    sandbox.fails("head -c 1100000 /dev/zero | mtimer crontab -", 2, "over 1 MiB");
    let output = sandbox.run(
        "printf '@reboot root touch ran\\n30 2 * * * no-such-user ./backup' |
         mtimer crontab - --system --dry-run --from 2031-01-01",
    );
    assert!(output.status == 0 && output.stderr.contains("no-such-user"), "{output:?}");
    let last: Vec<_> = output.stdout.lines().last().unwrap().split_whitespace().collect();
    assert!(last[0].starts_with("backup-") && last[1].starts_with("2031-01-01T02:30"), "{last:?}");
    assert!(!sandbox.path("ran").exists());
}

#[test]
fn in_a_folder_what_cron_skips_is_skipped_with_a_note() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d; for f in job job~ job.dpkg-old .job; do echo '@daily true' >d/$f; done");
    let output = sandbox.run("mtimer crontab d --dry-run");
    assert_eq!((output.stdout.lines().count(), output.stderr.matches("skipped").count()), (2, 3));
}

#[test]
fn under_crons_rule_each_run_reads_what_follows_the_percent() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} cat >>out%one%two\n"));
    let _crontab = serve(&sandbox, "tab --percent cron", 1);
    sandbox.ok("mtimer trigger j --wait; mtimer trigger j --wait");
    assert_eq!(sandbox.words("out"), "one two one two");
}

#[test]
fn lines_of_different_jobs_never_mix() {
    let sandbox = Sandbox::new();
    // Longer than a pipe writes at once, in pieces, and with no end to the last.
    let job = |letter| {
        format!(
            "# mtimer: --name {letter}\n@reboot for i in $(seq 40); do for j in 1 2 3; do \
             head -c 3000 /dev/zero | tr '\\0' {letter}; done; echo; done; printf {letter}\n"
        )
    };
    sandbox.write("tab", ["a", "b", "c"].map(job).concat());
    let _crontab = sandbox.spawn("mtimer crontab tab | cat >out");
    sandbox.await_lines("out", 3 * 41);
    for line in sandbox.read("out").lines() {
        let (name, text) = line.split_once(" | ").unwrap();
        assert!(text == name || text == name.repeat(9000), "{name}: {}", text.len());
    }
}

#[test]
fn no_prefix_passes_each_stream_as_it_is() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "@reboot printf out; echo err >&2\n");
    let _crontab = sandbox.spawn("mtimer crontab tab --no-prefix >out 2>err");
    eventually("both", || (&*sandbox.read("out"), &*sandbox.read("err")) == ("out", "err\n"));
}

#[test]
fn a_flood_a_hang_a_failure_and_a_stalled_reader_stop_no_other_job_and_no_timeout() {
    let sandbox = Sandbox::new();
    let _reader = sandbox.stalled_reader("fifo");
    sandbox.write(
        "tab",
        "# mtimer: --timeout 0.3 --error-fcn 'echo timeout >>ended'\n@reboot yes\n\
         @reboot sleep 1000\n@every 0.02 false\n@every 0.02 echo tick >>out\n",
    );
    let crontab = sandbox.spawn("exec mtimer crontab tab >fifo 2>&1");
    sandbox.await_lines("ended", 1);
    sandbox.await_lines("out", sandbox.read("out").lines().count() + 10);
    crontab.signal(Signal::SIGTERM);
    assert_eq!(crontab.wait().status, 143);
}

#[test]
fn a_killed_job_is_started_again_and_a_stopped_one_only_on_request() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", format!("# mtimer: --name j\n{RARELY} echo run\n"));
    let _crontab = serve(&sandbox, "tab", 1);
    let first = pid_of(&sandbox, "j");
    assert!(sandbox.signal(first, Signal::SIGKILL));
    sandbox.until(&format!("pid=$(mtimer get j Pid) && test -n \"$pid\" -a \"$pid\" != {first}"));
    sandbox.until("mtimer trigger j --wait");
    sandbox.ok("mtimer stop j");
    assert_eq!((&*sandbox.get("j Running"), &*sandbox.ok("mtimer logs j")), ("off", "run"));
    sandbox.fails("mtimer --name j -- true", 75, "j");
    sandbox.ok("mtimer start j; mtimer trigger j --wait; mtimer restart j");
    assert_eq!((&*sandbox.get("j Running"), &*sandbox.ok("mtimer logs j")), ("on", "run\nrun"));
}

#[test]
fn start_reaches_a_crontab_in_another_pid_namespace_and_signals_no_stranger() {
    if skipped("the test of start across namespaces", "unshare -rpf --mount-proc true") {
        return;
    }
    // The stranger has the pid that the crontab knows itself by.
    let stranger = "sh -c 'trap \"echo hit >>hits\" URG; echo $$ >state/timers/job/crontab.pid; mtimer start job'";
    let apart = "unshare -rpf --mount-proc";
    for (around_crontab, around_verb) in [(apart, ""), ("", apart), (apart, apart)] {
        let sandbox = Sandbox::new();
        sandbox.write("tab", "# mtimer: --name job\n@yearly true\n");
        let _crontab = sandbox.spawn(&format!("{around_crontab} mtimer crontab tab"));
        sandbox.until("test $(mtimer get job Running) = on && mtimer stop job");
        sandbox.ok(&format!("{around_verb} {stranger}"));
        assert_eq!((&*sandbox.get("job Running"), &*sandbox.read("hits")), ("on", ""));
    }
}

#[test]
fn start_signals_the_holder_of_the_name_where_its_file_is_not_watched() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "# mtimer: --name job\n@yearly true\n");
    let _crontab = sandbox.spawn("mtimer crontab tab");
    sandbox.until("test $(mtimer get job Running) = on && mtimer stop job");
    // With this the request goes unnoticed, as it does by an earlier release.
    sandbox.ok(
        "rm state/crontabs.wake; ln -s nowhere state/crontabs.wake; sleep 1.2; mtimer start job",
    );
    assert_eq!(sandbox.get("job Running"), "on");
}

#[test]
fn when_the_crontab_is_killed_its_timers_stop() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "@reboot echo $$ >pids; sleep 1000\n@daily true\n");
    let crontab = serve(&sandbox, "tab", 2);
    let command = sandbox.pids("pids", 1)[0];
    crontab.signal(Signal::SIGKILL);
    eventually("every process to end", || sandbox.processes().is_empty());
    assert_eq!(state(command), None);
    let _again = serve(&sandbox, "tab", 2);
}

#[test]
fn two_crontabs_run_side_by_side_and_the_same_one_twice_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.ok("echo '@daily true' | tee one >two; ln -s one link");
    let _one = serve(&sandbox, "one", 1);
    let _two = serve(&sandbox, "two", 2);
    for path in ["one", "$PWD/two", "link"] {
        sandbox.fails(&format!("mtimer crontab {path}"), 75, "is running this crontab");
    }
}

#[test]
fn as_pid_1_it_reaps_lends_its_output_drains_and_exits_143() {
    if skipped("crontab as PID 1", "unshare -pf --mount-proc true") {
        return;
    }
    let sandbox = Sandbox::new();
    sandbox.write(
        "tab",
        "@reboot echo direct >/proc/1/fd/1\n@reboot eval \"$HELD\"\n\
         @reboot (sleep 0.1 & echo $! >orphan); while test -e /proc/$(cat orphan); do sleep 0.01; done; echo reaped >seen\n",
    );
    let mut container = sandbox.spawn("exec unshare -pf --mount-proc mtimer crontab tab --drain");
    sandbox.await_lines("seen", 1);
    sandbox.await_lines("out", 1);
    sandbox.ok(&format!("kill $(pgrep -P {})", container.pid()));
    sandbox.until(&format!("test $(pgrep -c -P $(pgrep -P {})) = 1", container.pid()));
    assert!(container.is_running());
    sandbox.write("go", "");
    let output = container.wait();
    assert_eq!((output.status, &*output.stdout), (143, "direct\n"));
    assert_eq!(sandbox.words("out"), "begun ended");
}

#[test]
fn with_no_home_and_a_read_only_root_it_takes_a_temporary_folder_and_says_so() {
    if skipped("crontab with no home", &format!("unshare -m {AS_NOBODY} true")) {
        return;
    }
    let sandbox = Sandbox::new();
    let (out, err) = sandbox.unshared(
        "-m",
        &format!(
            "{}; mount -o remount,bind,ro /; unset HOME; echo '@every 0.05 mtimer status' >tab
             {AS_NOBODY} mtimer crontab tab --no-prefix | head -1",
            crate::sandbox::OWN_TMP
        ),
    );
    assert!(out.contains("mtimer-") && err.contains("/tmp/"), "{out}\n{err}");
}
