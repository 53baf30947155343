//! A timer as a job of an interactive shell: keys, job control and the status line.

use nix::sys::signal::Signal;
use nix::unistd::Pid;

use crate::pty::{CTRL_C, CTRL_Q, CTRL_S, CTRL_Z, Terminal};
use crate::sandbox::{AS_NOBODY, Sandbox, eventually, skipped, state};

#[test]
fn every_run_can_prompt_even_with_a_timeout() {
    let sandbox = Sandbox::new();
    let prompt = "stty -echo; printf \"pin $MTIMER_TASKS_EXECUTED? \"; read pin </dev/tty; stty echo; echo $pin >>out";
    let mut terminal = Terminal::running(
        &sandbox,
        80,
        &format!("mtimer --every 0.01 -n 2 --timeout 1h -- '{prompt}'"),
    );
    for (asked, answer) in [("pin 1?", "11\n"), ("pin 2?", "22\n")] {
        terminal.shows(asked);
        terminal.press(answer);
    }
    assert_eq!((&*terminal.status(&sandbox), &*sandbox.words("out")), ("0", "11 22"));
}

#[test]
fn one_ctrl_c_ends_the_timer_though_the_command_traps_it() {
    let sandbox = Sandbox::new();
    sandbox.write("job", "trap 'echo got >>out' INT; echo begun >>out; until test -e go; do sleep 0.01; done; exit 0");
    let line = "mtimer --every 0.01 --grace 1h --error-fcn 'echo error >>out' --stop-fcn 'echo off >>out' -- sh job";
    let mut terminal = Terminal::running(&sandbox, 80, line);
    sandbox.await_lines("out", 1);
    terminal.press(CTRL_C);
    sandbox.await_lines("out", 2);
    sandbox.until("test -z \"$(mtimer get timer-1 NextRun)\"");
    sandbox.write("go", "");
    assert_eq!((&*terminal.status(&sandbox), &*sandbox.words("out")), ("130", "begun got off"));
}

#[test]
fn ctrl_c_between_runs_leaves_a_clean_screen_and_ends_a_loop() {
    let sandbox = Sandbox::new();
    let line = "for n in 1 2; do mtimer -p 630 -d 600 -n 46 -m fixedSpacing --start-fcn 'echo on' \
        --stop-fcn 'echo off' -- echo break; done";
    let mut terminal = Terminal::running(&sandbox, 80, line);
    terminal.shows("mtimer: runs echo break at ");
    terminal.press(CTRL_C);
    terminal.shows("off\n\n$");
    assert_eq!(terminal.screen(), "$ eval \"$JOB\"\non\n^Coff\n\n$");
}

#[test]
fn a_scripts_background_timer_ignores_ctrl_c_but_not_kill() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "script",
        "trap 'echo trapped >out' INT; \
         mtimer -d 1h --start-fcn 'echo $PPID >pids' -- true & wait; \
         wait $!",
    );
    let mut terminal = Terminal::running(&sandbox, 80, "sh script");
    let timer = sandbox.pids("pids", 1)[0];
    terminal.press(CTRL_C);
    sandbox.await_lines("out", 1);
    sandbox.until("test -n \"$(mtimer get timer-1 NextRun)\"");
    assert_eq!(sandbox.get("timer-1 Running"), "on");
    assert!(sandbox.signal(timer, Signal::SIGINT));
    eventually("the timer to end", || state(timer).is_none());
}

#[test]
fn ctrl_z_and_fg_pause_and_resume_both() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::running(
        &sandbox,
        80,
        "mtimer --name z -- 'echo $PPID >pids; echo $$ >>pids; read word; echo $word >out'",
    );
    let pids = sandbox.pids("pids", 2);
    terminal.press(CTRL_Z);
    terminal.shows("Stopped");
    eventually("both to stop", || pids.iter().all(|&pid| state(pid) == Some('T')));
    assert_eq!(sandbox.get("z Running TasksExecuted"), "on 1");
    assert!(sandbox.ok("mtimer timerfind Running=on").contains("\nz "));

    terminal.press("fg\n");
    eventually("both to resume", || pids.iter().all(|&pid| state(pid) != Some('T')));
    terminal.press("hello\n");
    assert_eq!((&*terminal.status(&sandbox), &*sandbox.words("out")), ("0", "hello"));
}

#[test]
fn a_timeout_takes_this_runs_orphans_but_not_earlier_ones_or_the_pipeline() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "job",
        "test -e early || { sleep 600 >/dev/null & echo $! >early; \
         exit; \
         }\n\
         trap '' TERM; \
         (sleep 600 & echo $! >>pids); \
         sleep 600 & echo $! >>pids; \
         wait",
    );

    let mut terminal = Terminal::running(
        &sandbox,
        80,
        "mtimer -m fixedSpacing -p 0.1 --timeout 2 --grace 0.1 -- sh job | { cat; echo survived; }",
    );
    terminal.shows("survived");
    assert_eq!(terminal.status(&sandbox), "0");
    assert!(sandbox.pids("pids", 2).into_iter().all(|pid| state(pid).is_none()));
    assert!(state(sandbox.pids("early", 1)[0]).is_some());
}

#[test]
fn a_timeout_spares_what_mtimer_inherited_from_the_shell() {
    // The reader is mtimer's child. The `sleep` that it starts during the run becomes one too.
    let reader = "until test -s own; do sleep 0.01; done; (sleep 600 & echo $! >other); cat >>log";
    let command = "(sleep 600 & echo $! >own); \
        until test -s other; do sleep 0.01; done; \
        mtimer set t Timeout=0.01; \
        sleep 600";
    let sandbox = Sandbox::new();
    let line = format!("mtimer --name t --error-fcn 'echo ALERT' -- '{command}' > >({reader})");
    let mut terminal = Terminal::running(&sandbox, 80, &line);
    sandbox.await_lines("log", 1);
    assert_eq!((&*terminal.status(&sandbox), &*sandbox.words("log")), ("124", "ALERT"));
    assert!(
        state(sandbox.pids("own", 1)[0]).is_none() && state(sandbox.pids("other", 1)[0]).is_some()
    );
}

#[test]
fn a_signal_or_a_hang_up_reaches_the_command() {
    for hang_up in [false, true] {
        let sandbox = Sandbox::new();
        let terminal = Terminal::running(
            &sandbox,
            80,
            "mtimer --grace 1h --stop-fcn 'echo off >out' -- 'echo $PPID >pids; sleep 600 & echo $! >>pids; wait'",
        );
        let pids = sandbox.pids("pids", 2);
        let (target, signal) = if hang_up {
            (Pid::from_raw(terminal.shell.id() as i32), Signal::SIGHUP)
        } else {
            (pids[0], Signal::SIGTERM)
        };
        assert!(sandbox.signal(target, signal));
        eventually("both to end", || pids.iter().all(|&pid| state(pid).is_none()));
        assert!(hang_up || sandbox.words("out") == "off");
    }
}

#[test]
fn the_status_line_leaves_output_as_it_would_have_been() {
    for (command, expected) in [
        ("seq 3", "1\n2\n3\n".repeat(3) + "$"),
        ("printf ab", "ababab$".to_owned()),
        ("'printf \"is $MTIMER_TASKS_EXECUTED%.0s\\r\" .'", "$  3".to_owned()),
        ("printf 01234567890123456789", "01234567890123456789\n".repeat(3) + "$"),
    ] {
        let sandbox = Sandbox::new();
        let terminal = Terminal::running(
            &sandbox,
            20,
            &format!("mtimer -m fixedSpacing -p 1h -n 3 -- {command}"),
        );
        terminal.shows("1/3");
        sandbox.ok("mtimer set timer-1 Period=0.3");
        terminal.shows(&expected);
        assert_eq!(terminal.screen(), format!("$ eval \"$JOB\"\n{expected}"));
    }
}

#[test]
fn pressing_enter_does_not_mix_the_status_line_into_output() {
    let sandbox = Sandbox::new();
    let mut terminal =
        Terminal::running(&sandbox, 80, "mtimer --every 1day --stop-fcn 'echo off' -- echo hi");
    terminal.shows("next in");
    terminal.press("typed\n");
    terminal.shows("typed");
    sandbox.ok("mtimer stop timer-1");
    terminal.shows("\nhi\ntyped\noff\n$");
}

#[test]
fn the_status_line_shows_a_pause_and_leaves_no_piece_in_a_narrower_window() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::running(&sandbox, 80, "mtimer in 25m --name tea echo ready");
    terminal.shows("mtimer: runs echo ready at ");
    sandbox.ok("mtimer pause tea for 2h");
    terminal.shows("mtimer: paused, 2h left");
    sandbox.ok("mtimer pause tea");
    terminal.shows("mtimer: paused until 'mtimer resume tea'");
    // The emulator plays all that was written at the new width, so the old line takes three rows.
    terminal.resize(16);
    eventually("the short line alone", || terminal.screen().ends_with("\"\n\npaused"));
}

#[test]
fn tables_on_a_terminal_are_brief_and_keep_what_matters() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer every 1h --detach --name purge echo a rather long command line");
    sandbox.until("mtimer history purge | grep -q ok");
    sandbox.ok("mtimer pause purge for 2d");
    let terminal = Terminal::running(&sandbox, 60, "mtimer ps; mtimer status");
    terminal.shows("purge  on       every 1h  ok    paused, 2d left  echo a r...");
    terminal.shows("ago  paused, 2d left\n");
    assert_eq!(terminal.screen().matches("paused").count(), 2);
    assert!(sandbox.ok("mtimer ps").contains("paused since"));
}

#[test]
fn the_status_line_knows_when_to_stay_away() {
    for (before, flags, after, shown) in [
        ("", "", "", "\x1b[2mmtimer: 1 run"),
        ("NO_COLOR=1", "", "", "\x1b[Jmtimer: 1 run"),
        ("TERM=dumb", "", "", ""),
        ("", "--quiet", "", ""),
        ("", "", "| cat", ""),
        ("", "", "& wait", ""),
    ] {
        let sandbox = Sandbox::new();
        let terminal = Terminal::running(
            &sandbox,
            80,
            &format!(
                "{before} mtimer --every 1h --log log {flags} --stop-fcn 'echo over' -- true {after}"
            ),
        );
        sandbox.until("grep -q finish log && mtimer stop timer-1");
        terminal.shows("over");
        let raw = terminal.raw();
        assert!(
            raw.contains(shown) && raw.contains('\x1b') != shown.is_empty(),
            "{before} {flags} {after}: {raw:?}"
        );
    }
}

#[test]
fn a_wall_clock_schedule_says_once_when_it_will_fire() {
    let sandbox = Sandbox::new();
    let line = "mtimer startat 2099-05-17 --tz Asia/Tokyo --detach -- true; \
        mtimer --cron '* * * * * *' -n 2 -- true; \
        echo over";
    let terminal = Terminal::running(&sandbox, 100, line);
    terminal.shows("over");
    assert!(terminal.screen().contains("timer-1: first firing at 2099-05-17 00:00:00 JST"));
    assert_eq!(terminal.screen().matches("first firing").count(), 2);
}

#[test]
fn a_run_at_the_start_is_not_passed_over_for_the_first_firing() {
    let sandbox = Sandbox::new();
    let line = "for flag in --detach ''; \
        do mtimer $flag --cron '0 0 0 1 1 * 2099' --run-now -- 'mtimer stop $MTIMER_NAME'; done; \
        echo over";
    let terminal = Terminal::running(&sandbox, 120, line);
    terminal.shows("over");
    assert_eq!(terminal.screen().matches("running now; next firing at 2099-01-01").count(), 2);
}

#[test]
fn ctrl_s_does_not_hold_up_a_silent_command() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::running(
        &sandbox,
        80,
        "mtimer --name t --every 0.2 --keep-going -- 'echo >>out; false'",
    );
    terminal.shows("failed");
    terminal.press(CTRL_S);
    let runs = sandbox.read("out").len() + 4;
    sandbox.await_lines("out", runs);
    terminal.press(CTRL_Q);
    terminal.shows(&format!("run {runs} failed"));
}

#[test]
fn a_background_command_that_reads_the_terminal_times_out_or_goes_on_after_fg() {
    let sandbox = Sandbox::new();
    let line = "mtimer --timeout 0.3 --error-fcn 'echo $MTIMER_ERROR_ID >>out' -- 'read x' & wait; \
        mtimer -- 'read x; echo $x >>out' 2>told &";
    let mut terminal = Terminal::running(&sandbox, 100, line);
    sandbox.until("grep -q 'waiting for the terminal' told");
    terminal.press("fg\ntyped\n");
    sandbox.await_lines("out", 2);
    assert_eq!(sandbox.words("out"), "timeout typed");
}

#[test]
fn a_timeout_reaches_a_command_whose_main_thread_has_exited() {
    let source = "#include <pthread.h>\n\
        #include <unistd.h>\n\
        void *nap(void *_) { sleep(600); \
        return _; \
        }\n\
        int main() { pthread_t t; \
        pthread_create(&t, 0, nap, 0); \
        pthread_exit(0); \
        }\n";
    let sandbox = Sandbox::new();
    sandbox.write("headless.c", source);
    sandbox.ok("cc -pthread -o headless headless.c");
    for command in ["echo $$ >pids; exec ./headless", "./headless & echo $! >pids; wait"] {
        sandbox.ok("rm -f pids status");
        let mut terminal =
            Terminal::running(&sandbox, 100, &format!("mtimer --name t -- '{command}'"));
        let pid = sandbox.pids("pids", 1)[0];
        eventually("the main thread's exit", || state(pid).is_none());
        sandbox.ok("mtimer set t Timeout=1ms");
        assert_eq!(terminal.status(&sandbox), "124");
        let tasks = std::path::Path::new(&format!("/proc/{pid}/task")).read_dir();
        assert!(!tasks.is_ok_and(|tasks| tasks.count() > 1));
    }
}

#[test]
#[cfg_attr(feature = "posix", ignore = "only Linux has hidepid")]
fn a_timeout_reaches_commands_that_proc_hides() {
    let hide = "mount -t proc -o hidepid=2 proc /proc";
    if skipped("the hidepid test", &format!("unshare -m sh -c '{hide} && {AS_NOBODY} true'")) {
        return;
    }
    let sandbox = Sandbox::new();
    // A program that its user can't read is hidden from that user.
    sandbox.ok("chmod 777 .; cp $(command -v mtimer) .; install -m 711 $(command -v sleep) .");
    let timer = format!("{AS_NOBODY} ./mtimer --timeout 0.5 --");
    sandbox.write(
        "script",
        format!("{hide}; {timer} ./sleep 600; {timer} './sleep 600 & echo $! >pids; wait'"),
    );
    let mut terminal = Terminal::running(&sandbox, 100, "unshare -m sh script");
    let pid = sandbox.pids("pids", 1)[0];
    assert_eq!((&*terminal.status(&sandbox), state(pid)), ("124", None));
}

#[test]
fn timerfind_fits_the_terminal() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name a-rather-long-name --tag laboratory --cron '*/5 9-17 * * mon-fri' -- echo $(seq 40)");
    for columns in [40, 80] {
        let terminal = Terminal::running(&sandbox, columns, "mtimer timerfind; echo over");
        terminal.shows("over");
        assert!(terminal.screen().lines().nth(3) == Some("over"), "{}", terminal.screen());
    }
}

#[test]
fn bash_completes_a_name_in_quotes_and_one_that_readline_splits() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        r#"for name in 'lab one' db:main a=b "it's" 'x$y'; do mtimer create --name "$name"; done"#,
    );
    sandbox.write("rc", "source <(mtimer completions bash); PS1='ready '");
    let mut terminal = Terminal::running(&sandbox, 100, "bash --rcfile rc");
    terminal.shows("ready");
    let typed = ["'la", "\"lab o", "la", "db", "db:", "db:m", "'db:m", "a=", "'it", "\"x"];
    for beginning in typed {
        terminal.press(&format!("mtimer get {beginning}\t Name >>out\n"));
    }
    sandbox.await_lines("out", typed.len());
    assert_eq!(
        sandbox.words("out"),
        "lab one lab one lab one db:main db:main db:main db:main a=b it's x$y"
    );
}
