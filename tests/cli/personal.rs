//! A crontab as people keep one: in a folder, beside other jobs, and in the background.

use nix::sys::signal::Signal;

use crate::crontab::{RARELY, pid_of, serve};
use crate::sandbox::{HELD, Sandbox};

fn job(name: &str, command: &str) -> String {
    format!("# mtimer: --name {name}\n{RARELY} {command}\n")
}

#[test]
fn a_bad_file_in_a_folder_is_left_out_and_a_bad_edit_keeps_its_jobs() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir d; echo bad >d/a");
    sandbox.fails("mtimer crontab d", 2, "d/a:1");
    sandbox.write("d/b", job("b", "true"));
    sandbox.fails("mtimer crontab d --dry-run", 2, "d/a:1");
    sandbox.fails("mtimer crontab d/a d/b", 2, "d/a:1");
    let _crontab = serve(&sandbox, "d", 1);
    sandbox.until("mtimer status | grep -q d/a:1");
    let pid = pid_of(&sandbox, "b");
    sandbox.write("d/b", "worse\n");
    sandbox.write("d/a", job("a", "true"));
    sandbox.until("mtimer status | grep -q d/b:1 && test $(mtimer get a Running) = on");
    assert_eq!(pid_of(&sandbox, "b"), pid);
    sandbox.write("d/b", job("b", "true"));
    sandbox.until("mtimer status");
    assert_eq!(pid_of(&sandbox, "b"), pid);
}

#[test]
fn lists_follow_the_file() {
    let sandbox = Sandbox::new();
    let tab = |names: &str| names.split(' ').map(|name| job(name, "true")).collect::<String>();
    sandbox.write("tab", tab("q b z a"));
    let _crontab = serve(&sandbox, "tab", 4);
    assert_eq!(sandbox.ok("mtimer timerfind --names | xargs"), "q b z a");
    sandbox.write("tab", tab("z q new a b"));
    sandbox.until("test \"$(mtimer status | cut -d' ' -f1 | xargs)\" = 'z q new a b'");
}

#[test]
fn long_lines_do_not_mix_without_a_prefix() {
    let sandbox = Sandbox::new();
    let writer =
        |letter| format!("@reboot yes $(head -c 6000 /dev/zero | tr '\\0' {letter}) | head -300\n");
    sandbox.write("tab", writer('a') + &writer('b'));
    let _crontab = sandbox.spawn("mtimer crontab tab --no-prefix | cat >out");
    sandbox.await_lines("out", 600);
    let whole = ["a".repeat(6000), "b".repeat(6000)];
    let out = sandbox.read("out");
    assert_eq!(out.lines().filter(|line| whole.iter().any(|whole| whole == line)).count(), 600);
}

#[test]
fn a_job_that_sigterm_cuts_short_is_named() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", job("busy", HELD) + &job("idle", "true"));
    let crontab = serve(&sandbox, "tab", 2);
    sandbox.ok("mtimer trigger busy");
    sandbox.await_lines("out", 1);
    crontab.signal(Signal::SIGTERM);
    assert_eq!(
        crontab.wait().stderr,
        "mtimer: busy: warning: SIGTERM interrupts run 1: --drain would let it finish\n"
    );
}

#[test]
fn supercronics_flags_are_answered_and_a_pipe_gets_whole_commands() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", job("a", &format!("true {}end", "word ".repeat(40))));
    assert!(sandbox.ok("mtimer crontab tab --dry-run").ends_with("word end"));
    for (flag, answer) in [
        ("-overlapping", "never overlap"),
        ("-test", "--dry-run"),
        ("-quiet", "--quiet"),
        ("-debug", "--verbose"),
        ("-json", "--json"),
        ("-inotify", "anyway"),
        ("-split-logs", "anyway"),
        ("-passthrough-logs", "--no-prefix"),
        ("-no-reap", "reaps"),
        ("-sentry-dsn=x", "--error-fcn"),
        ("-prometheus-listen-address :80", "--prometheus"),
    ] {
        sandbox.fails(&format!("mtimer crontab {flag} tab"), 2, answer);
    }
    assert!(!sandbox.path("verlapping").exists());
}

#[test]
fn a_stamp_follows_a_job_from_a_name_that_came_of_a_password() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "@yearly P='open sesame' touch ran\n");
    let name = sandbox.ok("mtimer crontab tab --dry-run | tail -1 | cut -d' ' -f1");
    sandbox.ok("mkdir -pm700 state state/stamps");
    let stamp = format!("state/stamps/{}.json", name.replace("touch", "sesame"));
    sandbox.write(&stamp, r#"{"version":1,"settled":"2001-01-01T00:00:00Z"}"#);
    let _crontab = serve(&sandbox, "tab --catch-up", 1);
    sandbox.until("test -e ran");
    assert_eq!(sandbox.ok("ls state/stamps"), format!("{name}.json"));
}

#[test]
fn a_detached_crontab_is_a_timer_and_comes_back_when_it_is_killed() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", job("a", "pwd"));
    sandbox.fails("cat tab | mtimer crontab - --detach", 2, "save it first");
    sandbox.fails("echo bad >bad; mtimer crontab bad --detach", 2, "bad:1");
    assert_eq!(
        sandbox.ok("HOME=/usr mtimer crontab tab --detach --log events --retries 2"),
        "crontab"
    );
    sandbox.fails("mtimer crontab tab --detach --name second", 75, "is running this crontab");
    sandbox.until("test $(mtimer get a Running) = on");
    assert_eq!(
        sandbox.ok("mtimer trigger a --wait; mtimer logs a; mtimer get a Retries; test -s events"),
        "/usr\n2"
    );

    sandbox.ok("kill -KILL $(ps -o ppid= -p $(mtimer get a Pid))");
    sandbox.until("test $(mtimer get crontab TasksExecuted) = 2 && mtimer status");
    assert_eq!(
        sandbox.ok("mtimer stop crontab; mtimer status >/dev/null; mtimer timerfind --names"),
        "crontab"
    );
    sandbox.ok("mtimer start crontab");
    sandbox.until("test \"$(mtimer get a Running)\" = on");
    sandbox.run("mtimer delete crontab");
    assert_eq!(sandbox.ok("mtimer timerfind --names"), "");
}

#[test]
fn stopping_a_detached_crontab_drains_its_jobs_if_asked_to() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", job("a", HELD));
    sandbox.ok("mtimer crontab tab --detach --drain --directory . --name mine");
    sandbox.until("mtimer trigger a");
    sandbox.await_lines("out", 1);
    let stop = sandbox.spawn("mtimer stop mine");
    sandbox.until("test -z \"$(mtimer get a NextRun)\"");
    sandbox.ok("touch go");
    assert_eq!((stop.wait().status, &*sandbox.words("out")), (0, "begun ended"));
}
