//! A schedule in words, wherever it stands on the line. The grammar has its own tests.

use crate::pty::Terminal;
use crate::sandbox::Sandbox;
use crate::upgrade::with_previous_release;

/// In it, `STAND_INS` puts programs first in the path that only say that they ran.
fn with_stand_ins() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("stand-in", "#!/bin/sh\necho \"program ${0##*/} $*\"\n");
    sandbox.ok("chmod +x stand-in; mkdir bin; for name in at cron every in; do cp stand-in bin/$name; done");
    sandbox
}

const STAND_INS: &str = "PATH=$PWD/bin:$PATH;";

#[test]
fn they_may_follow_flags_or_create_even_where_at_and_cron_are_installed() {
    let sandbox = with_stand_ins();
    sandbox.ok("rm bin/every");
    for (line, property, value) in [
        ("--detach --name t cron '0 3 * * *' ./stand-in", "Cron", "0 3 * * *"),
        ("--name t cron '0 3 * * *' --detach ./stand-in", "Cron", "0 3 * * *"),
        ("--detach --Name t at 2099-01-01 17:30 true", "StartAt", "2099-01-01T17:30:00+00:00"),
        ("--detach --name t every day at 3am true", "Cron", "0 3 * * *"),
        ("--detach --name t daily at 3am Asia/Tokyo -- true", "TimeZone", "Asia/Tokyo"),
        ("create every 5 minutes --name t ls", "Period", "300"),
        ("create --name t cron '0 3 * * *' true", "Cron", "0 3 * * *"),
        ("create --name t @daily", "Cron", "@daily"),
    ] {
        let made = sandbox.ok(&format!("{STAND_INS} mtimer {line}; mtimer get t {property}"));
        assert_eq!(made, format!("t\n{value}"), "{line}");
        sandbox.ok("mtimer stop t; mtimer delete t");
    }
    sandbox.fails(
        &format!("{STAND_INS} mtimer --detach cron '0 3 * * *' ./missing"),
        2,
        "./missing",
    );
}

#[test]
fn after_flags_a_program_of_such_a_name_still_runs() {
    let sandbox = with_stand_ins();
    for (command, is_warned_of) in [
        ("at -l", false),
        ("cron -f", false),
        ("-- at 17:30 true", false),
        ("at 17:30", true),
        ("at 17:30 -q b", true),
        ("at 5 true", true),
        ("every 5 true", true),
        ("in 5m true", true),
    ] {
        let output = sandbox.run(&format!("{STAND_INS} mtimer --timeout 5 {command}"));
        assert_eq!(output.stdout, format!("program {}\n", command.trim_start_matches("-- ")));
        assert_eq!(output.stderr.contains("runs the program"), is_warned_of, "{output:?}");
    }
}

#[test]
fn words_that_clash_with_a_flag_are_refused() {
    let sandbox = with_stand_ins();
    let line = format!("{STAND_INS} mtimer --detach --every day at 3am true");
    sandbox.fails(&line, 2, "'every day at 3am' with no dashes");
    sandbox.fails("mtimer every day at 9am UTC --tz Asia/Tokyo true", 2, "--tz gives another");
    assert_eq!(sandbox.ok("mtimer ps --names"), "");
}

#[test]
fn every_other_week_begins_with_the_next_such_day() {
    let sandbox = Sandbox::new();
    for (from, days) in [("2031-05-17", "19 02"), ("2031-05-20", "26 09")] {
        let line = format!(
            "mtimer every other monday at 9am --dry-run=2 --from {from} | cut -c9-10 | xargs"
        );
        assert_eq!(sandbox.fails(&line, 0, "mon%2").stdout.trim(), days);
    }
}

#[test]
fn set_changes_the_schedule_or_says_that_it_needs_a_stop() {
    let sandbox = Sandbox::new();
    sandbox.ok(
        "mtimer --detach --name t @yearly true; mtimer set t every day at 4am and 5:30pm UTC Tag=x",
    );
    assert_eq!(sandbox.get("t Cron TimeZone Tag Running"), "0 4 * * *; 30 17 * * * UTC x on");
    sandbox.fails("mtimer set t every 5 minutes", 1, "stop");
    sandbox.ok("mtimer stop t; mtimer set t every 1h; mtimer start t; mtimer set t every 2 hours");
    assert_eq!(sandbox.get("t Cron ExecutionMode Period"), " fixedRate 7200");
    sandbox.fails("mtimer set t daily at 4am", 1, "stop");
    sandbox.fails("mtimer set t at 4am", 2, "'every day at 4am'");
}

#[test]
fn a_crontabs_job_can_run_every_other_week() {
    let sandbox = Sandbox::new();
    sandbox.write("tab", "0 9 * * mon%2+1 true\n0 0 9 * * mon%2 * true\n");
    let listing = sandbox.ok("mtimer crontab tab --dry-run --from 2031-05-17");
    assert!(listing.contains("2031-05-26T09") && listing.contains("2031-05-19T09"), "{listing}");
}

#[test]
fn a_timer_of_the_previous_release_gets_no_expression_that_it_cannot_read() {
    let Some(sandbox) = with_previous_release() else { return };
    sandbox.ok("./old --detach --name t --cron @yearly -- true");
    sandbox.fails("mtimer set t every other monday at 9am", 1, "restart");
    assert_eq!(sandbox.get("t Cron"), "@yearly");
}

#[test]
fn a_trailing_flag_is_the_commands_and_gets_a_warning_on_a_terminal() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.ok("mtimer every 1h -n 1 echo ran --dry-run"), "ran --dry-run");
    let line = "mtimer every 1h -n 1 echo --dry-run a b; mtimer every 1h -n 1 -- echo --dry-run
        mtimer every 1h -n 1 echo last --detach --name x";
    let terminal = Terminal::running(&sandbox, 140, line);
    terminal.shows("last --detach --name x");
    assert_eq!(terminal.screen().matches("goes to the command").count(), 1);
    assert!(terminal.screen().contains("--detach goes to the command"));
}

#[test]
fn on_a_terminal_a_new_timer_says_what_it_will_do_and_a_failed_one_the_way_out() {
    let sandbox = Sandbox::new();
    let line =
        "mtimer every 10m --detach --name a false; mtimer every day at 3am --detach --name b true
        mtimer create -p 15m -m fixedSpacing true; mtimer ps";
    let terminal = Terminal::running(&sandbox, 140, line);
    for text in [
        "a: runs every 10m, and stops for good at a failed run",
        "b: runs on cron '0 3 * * *', and goes on after a failed run",
        "b: first firing at",
        "15m after each run  0",
    ] {
        terminal.shows(text);
    }
    let status = sandbox.run("mtimer wait a; mtimer status a").stdout;
    assert!(status.contains("KeepGoing=on") && status.contains("fixedRate 10m"), "{status}");
}

#[test]
fn common_guesses_get_their_fix() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name t @yearly true");
    for (line, status, fix) in [
        ("pause all", 1, "write --all"),
        ("@reboot true", 2, "mtimer enable crontab"),
        ("import jobs", 2, "mtimer crontab FILE"),
        ("export", 2, "--json"),
        ("disable t", 0, "goes on running"),
    ] {
        sandbox.fails(&format!("mtimer {line}"), status, fix);
    }
}
