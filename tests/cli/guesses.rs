//! What people type before they have read the manual.

use crate::sandbox::Sandbox;

#[test]
fn matlabs_pairs_and_shortened_names_work() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create Name t Period 2 ExecutionMode fixedRate KeepGoing off Tag=lab --StartDelay 3");
    assert_eq!(sandbox.get("t Period exec KeepGoing Tag StartDelay"), "2 fixedRate off lab 3");
    sandbox.ok("mtimer set t Period 10Hz busy queue UserData -5 Tag a=b Timeout=1:30:00");
    assert_eq!(sandbox.get("t Period busy UserData Tag Timeout"), "0.1 queue -5 a=b 5400");
    assert_eq!(sandbox.ok("mtimer timerfind Tag a=b Period 10Hz --names"), "t");
    assert_eq!(
        sandbox
            .ok("mtimer --Period=1ms --ExecutionMode fixedRate --TasksToExecute 2 -- echo --Tag x"),
        "--Tag x\n--Tag x"
    );
    sandbox.fails("mtimer set t Period", 2, "has no value");
    sandbox.fails("mtimer set t Start 5", 2, "is ambiguous");
    sandbox.fails("mtimer create Running on", 2, "read-only");
}

#[test]
fn a_line_that_is_understood_and_refused_still_gets_the_fix() {
    let sandbox = Sandbox::new();
    sandbox.ok("touch job.sh; mtimer create --name kept");
    for (typed, status, fix) in [
        ("stop all", 1, "write --all"),
        ("delete all", 0, "write 'mtimer delete --all'"),
        ("run -- date", 1, "leave it out"),
        ("status kept.timer", 1, "did you mean kept?"),
        ("-n 0.5 -- date", 2, "write --every 0.5"),
        ("-d --name=web -- date", 2, "--detach runs the timer in the background"),
        ("--mode once -- date", 2, "write --mode singleShot"),
        ("./job.sh", 2, "'mtimer crontab ./job.sh'"),
        ("rm kpet", 0, "did you mean kept?"),
        ("at -l", 2, "'mtimer ps'"),
        ("--every 1 job.sh", 2, "put ./ before it"),
    ] {
        sandbox.fails(&format!("mtimer {typed}"), status, fix);
    }
    assert_eq!(
        sandbox.ok("mtimer create --name all >/dev/null; mtimer delete all; mtimer ls --names"),
        "kept"
    );
}

#[test]
fn a_line_with_no_such_mistake_gets_no_advice() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name date -d 1h -- true");
    for (typed, status) in [
        ("-qmfixedRate -p 0 -- true", 2),
        ("startat 5pm date", 1),
        ("--for 1:30:00 -p 0 -- true", 2),
    ] {
        let output = sandbox.fails(&format!("mtimer {typed}"), status, "");
        assert_eq!(output.stderr.lines().count(), 1, "{output:?}");
    }
}

#[test]
fn what_would_quietly_do_something_else_gets_a_warning() {
    let sandbox = Sandbox::new();
    for (typed, warning) in [
        ("--period 1 --tasks 3 -- true", "write --every 1,"),
        ("--keep-going true ./backup", "the command is 'true', so './backup' is not run"),
        ("--timestamp=unix true", "date +%s"),
        ("-n 5 -- true", "-n counts the runs here"),
        ("-n1 true", "write --every 1 or 'mtimer watch -n 1'"),
        ("--every 1month --dry-run", "30.44 days, so the runs drift through the calendar"),
        (
            "--every 1day --start-at 3am --tz Europe/Berlin --from 2031-01-01 --dry-run",
            "from 03:00 to 04:00 when the clocks change on 2031-03-30: to keep the time of day, write --cron '0 3 * * *'",
        ),
        ("--every 1 --dry-run -- ./bakup", "the program ./bakup was not found"),
        ("-- echo 'a b' '>>' out", r#"write -- "echo 'a b' >> out""#),
        ("--cron '*/90 * * * *' --dry-run", "--every 90min"),
        ("--cron '0 0 7 ? * 2-6' --dry-run", "Tuesday"),
        ("--detach --cron @daily -- ./bakup", "the program ./bakup was not found"),
        ("create -- 'bakup --all'", "the program bakup was not found"),
        ("create --shell bsh -- 'true; true'", "the shell bsh was not found"),
        (
            "-d 0.01 --start-fcn 'ln -s /bin/true late' -- ./late",
            "the program ./late was not found",
        ),
    ] {
        sandbox.fails(&format!("mtimer {typed}"), 0, warning);
    }
}

#[test]
fn a_command_needs_no_dashes_after_a_flag() {
    let sandbox = Sandbox::new();
    sandbox.ok("mkdir sub; ln -s /bin/echo sub/say");
    for (typed, printed) in [
        ("--every 1ms -n 2 echo a", "a a"),
        ("--timeout 5 'echo a | tr a b'", "b"),
        ("-q echo --Tag x -h --help --every 5 status", "--Tag x -h --help --every 5 status"),
        ("--Period 1ms --ExecutionMode fixedRate -n 1 echo a", "a"),
        ("-C sub ./say a", "a"),
        ("-e PATH=$PWD/sub say a", "a"),
        ("startat now --timeout 5 echo a", "a"),
        ("create --name made echo a; mtimer get made TimerFcn", "made echo a"),
        (
            "create --name date -- true; mtimer startat 1:00 --tz UTC date; mtimer ps --names Running=on",
            "date date",
        ),
        ("stop date; mtimer rm date made; mtimer ps --names", ""),
    ] {
        assert_eq!(sandbox.ok(&format!("mtimer {typed}")).replace('\n', " "), printed, "{typed}");
    }
    sandbox.ok("mtimer --every 1day --start-at 3am --dry-run date");
}

#[test]
fn a_word_that_may_not_be_a_command_runs_nothing() {
    let sandbox = Sandbox::new();
    for typed in [
        "touch ran",
        "'touch ran'",
        "stauts touch ran",
        "-q stauts touch ran",
        "--every 5 minutes touch ran",
        "every 5 minuts touch ran",
        "every day touch ran",
        "every 2 days at 3am touch ran",
        "--every 5 for 1min touch ran",
        "--start-at tomorrow 9am touch ran",
        "--timeout 5 'touch ran' now",
        "--timeout 5 touch -- ran",
        "--no-such-flag touch ran",
        "-q rm kept",
        "create -q timeout 5 touch ran",
    ] {
        sandbox.write("kept", "");
        sandbox.fails(&format!("mtimer {typed}"), 2, "mtimer: ");
        assert_eq!(sandbox.ok("ls; mtimer ps"), "kept", "{typed}");
    }
}

/// Each comes with what it is understood as, and its first two runs as of noon on Saturday 17 May 2031.
#[test]
fn a_schedule_in_words_runs_when_they_say() {
    let sandbox = Sandbox::new();
    for (typed, flag, runs) in [
        ("every 5 minutes", "--every '5 minutes'", "05-17T12:00 05-17T12:05"),
        ("every weekday at 8:30am", "--cron '30 8 * * mon-fri'", "05-19T08:30 05-20T08:30"),
        ("in 25m", "--start-delay 25m", "05-17T12:25"),
        ("at tomorrow 9am", "--start-at 'tomorrow 9am'", "05-18T09:00"),
        ("cron '*/5 * * * *'", "--cron '*/5 * * * *'", "05-17T12:05 05-17T12:10"),
    ] {
        let line = format!(
            "mtimer {typed} --dry-run=2 --from '2031-05-17 12:00' date | cut -c 6-16 | xargs"
        );
        assert_eq!(sandbox.fails(&line, 0, flag).stdout.trim_end(), runs, "{typed}");
    }
    assert_eq!(
        sandbox.ok("mtimer every 1 ms -n 2 echo at 5; mtimer in 0.01 s echo -n a"),
        "at 5\nat 5\na"
    );
    sandbox.ok("mtimer every monday 9:00 --detach --name t true");
    assert_eq!(sandbox.get("t Cron TimerFcn"), "0 9 * * mon true");
}

#[test]
fn a_new_verb_is_still_a_program_after_a_flag() {
    let sandbox = Sandbox::new();
    for word in ["every", "in", "at", "cron", "history", "pause"] {
        let line = format!("ln -s /bin/echo {word}; PATH=$PWD:$PATH mtimer --timeout 5 {word} -l");
        assert_eq!(sandbox.ok(&line), "-l");
    }
}

#[test]
fn a_shell_may_have_options_and_a_cron_expression_a_zone() {
    let sandbox = Sandbox::new();
    assert_eq!(
        sandbox.run("mtimer --shell 'bash -eo pipefail' -- 'false | true; echo on'").stdout,
        ""
    );
    sandbox.ok("ln -s /bin/sh 'my sh'; mtimer --shell './my sh' -- 'true; true'");
    assert_eq!(
        sandbox
            .ok("mtimer --cron 'CRON_TZ=Asia/Tokyo 0 9 * * friday' --dry-run=1 --from 2031-05-17"),
        "2031-05-23T09:00:00+09:00"
    );
}

#[test]
fn an_offered_command_acts_on_that_timer_alone_whatever_its_name() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name bystander");
    for name in ["--all", "a;touch b", "it's $(touch b)"] {
        sandbox.write("name", name);
        let create = r#"mtimer create --name="$(cat name)""#;
        sandbox.ok(create);
        let message = sandbox.fails(create, 75, "mtimer delete ").stderr;
        let offered = &message[message.find("mtimer delete ").unwrap()..];
        let is_quoted = message.contains("'mtimer delete ");
        sandbox.ok(if is_quoted { offered.split('\'').next().unwrap() } else { offered });
        assert_eq!(sandbox.ok("mtimer ls --names; test ! -e b"), "bystander", "{message}");
    }
}
