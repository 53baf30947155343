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
