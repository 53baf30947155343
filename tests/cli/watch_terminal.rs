//! Commands that use the terminal under `mtimer watch`, and those that get one of their own.

use nix::sys::termios::{LocalFlags, tcgetattr};
use nix::unistd::tcgetpgrp;

use crate::pty::{CTRL_C, CTRL_Z, Terminal};
use crate::sandbox::{Sandbox, eventually};

const ASK: &str = "stty -echo </dev/tty; printf Password: >/dev/tty; read x </dev/tty; \
    stty echo </dev/tty; echo got-$x";

fn watching_script(sandbox: &Sandbox, flags: &str, script: &str) -> Terminal {
    sandbox.write("job", script);
    Terminal::running(sandbox, 60, &format!("mtimer watch -n 1h {flags} sh job"))
}

impl Terminal {
    /// Until then a key would go to the view.
    fn await_prompt(&self, sandbox: &Sandbox, prompt: &str) {
        self.shows(prompt);
        let view = sandbox.get("w Pid");
        eventually("a command in the foreground", || {
            tcgetpgrp(&self.keyboard).is_ok_and(|group| group.to_string() != view)
        });
    }
}

#[test]
fn a_prompt_can_be_read_and_gets_every_key_at_each_run() {
    let before_reading = "printf Password: >/dev/tty; read x </dev/tty; echo got-$x";
    for script in [ASK, before_reading] {
        let sandbox = Sandbox::new();
        let mut terminal = watching_script(&sandbox, "--name w", script);
        for answer in ["qs/p", "again"] {
            terminal.await_prompt(&sandbox, "Password:");
            terminal.press(&format!("{answer}\n"));
            terminal.pane_is(&format!("got-{answer}"));
            terminal.press(if answer == "again" { "q" } else { " " });
        }
        terminal.is_as_it_was();
        assert_eq!(terminal.status(&sandbox), "0");
    }
}

#[test]
fn a_prompt_finds_the_users_modes_so_that_backspace_works() {
    let ask = "bash -c 'read -rsp Password: x; echo got-$x' </dev/tty 2>/dev/tty";
    for script in [ask, &format!("sleep 0.4; {ask}"), ASK] {
        let sandbox = Sandbox::new();
        let mut terminal = watching_script(&sandbox, "--name w", script);
        for answer in ["one", "two"] {
            terminal.await_prompt(&sandbox, "Password:");
            terminal.press(&format!("{answer}x\x7f\n"));
            terminal.pane_is(&format!("got-{answer}"));
            terminal.press(" ");
        }
    }

    let sandbox = Sandbox::new();
    let line =
        "stty erase ^H; stty -g >shells; mtimer watch -n 1h 'stty -g </dev/tty >its; echo ok'";
    Terminal::running(&sandbox, 60, line).pane_is("ok");
    assert_eq!(sandbox.read("its"), sandbox.read("shells"));
}

#[test]
fn a_prompt_works_behind_a_wrapper_and_with_the_stop_signals_ignored() {
    for line in [
        "trap '' TTIN TTOU; mtimer watch -n 1h --name w sh job",
        "mtimer watch -n 1h --name w exec timeout --foreground 600 sh job",
        "mtimer watch -n 1h --name w 'timeout 600 sh job; true'",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("job", ASK);
        let mut terminal = Terminal::running(&sandbox, 60, line);
        terminal.await_prompt(&sandbox, "Password:");
        terminal.press("qs/p\n");
        terminal.pane_is("got-qs/p");
        terminal.press("q");
        terminal.is_as_it_was();
    }
}

#[test]
fn the_keys_work_during_a_run_and_space_shows_its_output_so_far() {
    let sandbox = Sandbox::new();
    let script = "test -e ran || { touch ran; echo first; exit; }; seq 30; sleep 600";
    let mut terminal = watching_script(&sandbox, "", script);
    terminal.pane_is("first");
    terminal.press(" ");
    terminal.shows("running");
    terminal.press(" ");
    terminal.pane_is("1|2|3|4|5|6");
    // After a second with no key, the terminal has the user's modes again.
    let reads_lines = |terminal: &Terminal| {
        tcgetattr(&terminal.keyboard).unwrap().local_flags.contains(LocalFlags::ICANON)
    };
    for (key, rows) in [("\x04", "4|5|6|7|8|9"), ("\x15", "1|2|3|4|5|6"), ("j", "2|3|4|5|6|7")] {
        eventually("the user's modes", || reads_lines(&terminal));
        terminal.press(key);
        terminal.pane_is(rows);
    }
    terminal.press("q");
    terminal.is_as_it_was();
}

#[test]
fn plus_and_minus_change_the_period_for_other_shells_too() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::running(&sandbox, 60, "mtimer watch -n 7 --name w echo hi");
    terminal.shows("? for keys");
    terminal.press("++");
    terminal.shows("Every 15s");
    sandbox.until("test $(mtimer get w Period) = 15");
    sandbox.ok("mtimer set w Tag=kept");
    terminal.press("-");
    terminal.shows("Every 10s");
    sandbox.until("test $(mtimer get w Period) = 10");
    assert_eq!(sandbox.get("w Tag"), "kept");
}

#[test]
fn under_pty_a_question_gets_an_answer_and_a_prompt_a_warning() {
    let sandbox = Sandbox::new();
    let ask = r"stty -echo; printf 'ab\033[6n'; read -rd R at; printf '\033[c'; read -rd c kind";
    sandbox.write("job", format!("{ask}; echo \" ${{at#*[}} ${{kind#*[}}\""));
    assert_eq!(sandbox.ok("mtimer watch --pty --tasks 1 bash job | cut -d' ' -f2-"), "1;3 ?62;22");

    let terminal = watching_script(&sandbox, "--pty", ASK);
    terminal.pane_is("Password:");
    terminal.shows("the command gets no keys");
}

#[test]
fn ctrl_z_and_ctrl_c_at_a_prompt_are_for_the_whole_job() {
    let sandbox = Sandbox::new();
    let mut terminal = watching_script(&sandbox, "--name w", &ASK.replace("-echo", "-echo icanon"));
    terminal.await_prompt(&sandbox, "Password:");
    terminal.press(CTRL_Z);
    terminal.shows("Stopped");
    terminal.is_as_it_was();
    terminal.press("fg\n");
    eventually("the prompt's modes", || {
        let flags = tcgetattr(&terminal.keyboard).unwrap().local_flags;
        flags.contains(LocalFlags::ICANON) && !flags.contains(LocalFlags::ECHO)
    });
    terminal.await_prompt(&sandbox, "");
    terminal.press(CTRL_C);
    terminal.is_as_it_was();
    assert_eq!(terminal.status(&sandbox), "0");
}

#[test]
fn whatever_a_command_does_to_the_terminal_is_undone() {
    for script in [
        "bash --norc -ic 'cat data'",
        "stty raw -isig </dev/tty; cat data",
        "trap '' TTOU; stty icanon -isig </dev/tty; cat data",
        "trap '' TTOU; perl -MPOSIX -e 'open T, q{/dev/tty}; tcsetpgrp(fileno T, getpgrp)'; cat data",
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("data", "one");
        let mut terminal = watching_script(&sandbox, "", script);
        terminal.pane_is("one");
        sandbox.write("data", "two");
        terminal.press(" ");
        terminal.pane_is("two");
        terminal.press(CTRL_C);
        terminal.is_as_it_was();
        assert_eq!(terminal.status(&sandbox), "0", "{script}");
    }
}

#[test]
fn a_prompt_waits_while_the_view_is_in_the_background_and_ends_with_its_timeout() {
    let sandbox = Sandbox::new();
    sandbox.write("job", ASK);
    let mut terminal = Terminal::running(&sandbox, 60, "mtimer watch -n 1h --name w sh job &");
    sandbox.until(
        "mtimer get w Pid >/dev/null && ps -o stat=,args= --ppid $(mtimer get w Pid) | grep -q ^T",
    );
    terminal.press("fg\n");
    terminal.await_prompt(&sandbox, "Password:");
    sandbox.ok("mtimer set w Timeout=0.01");
    terminal.shows("timed out");
    terminal.press("q");
    terminal.is_as_it_was();
}

#[test]
fn errexit_waits_for_no_key_in_a_pipeline() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::running(&sandbox, 60, "echo | mtimer watch -e 'exit 3'");
    terminal.shows("exited with status 3");
    assert_eq!(terminal.status(&sandbox), "3");
}

#[test]
fn pty_gives_a_run_its_own_terminal_and_the_users_columns_are_passed_on() {
    let sandbox = Sandbox::new();
    let script =
        "test -t 0 -a -t 1 -a -t 2 && echo $(stty size) $COLUMNS $PAGER $GIT_PAGER >/dev/tty";
    sandbox.write("job", script);
    let terminal = Terminal::running(&sandbox, 60, "COLUMNS=200 mtimer watch --pty sh job");
    terminal.pane_is("8 60 200 cat cat");

    let all: String = (1..=20000).map(|number| format!("{number}\n")).collect();
    let runs = sandbox.run("mtimer watch --pty -n 0.01 --tasks 3 'seq 20000; sleep 100 &'");
    assert!(runs.stdout == all.repeat(3) && runs.stderr.is_empty(), "{}", runs.stderr);
}
