//! Flags, bad values, warnings, help and previews.

use crate::sandbox::Sandbox;

#[test]
fn a_bad_value_exits_2_before_any_callback() {
    let sandbox = Sandbox::new();
    for (flags, message) in [
        ("--period 5M", "--period '5M' is ambiguous: write 5min or 5months"),
        ("--every 1,000", "--every '1,000' is ambiguous"),
        ("-p -1", "--period '-1' is negative"),
        ("-d -5s", "--start-delay '-5s' is negative"),
        ("-p 0", "the least is 1ms"),
        ("-n 0", "--tasks '0'"),
        ("-n -3", "--tasks '-3'"),
        ("--mode fixdRate", "did you mean fixedRate?"),
        ("--busy wait", "drop, error, queue, skip"),
        ("--start-at 17/05/2031", "write 2031-05-17"),
        ("--start-at 2001-01-01", "in the past"),
        ("--start-at ''", "--start-at '' is empty"),
        ("--cron ''", "--cron '' is empty"),
        ("--start-at 2099-01-01 14:30", "is part of a value"),
        ("--start-at noon --start-delay 0", "--start-at and --start-delay exclude each other"),
        ("--start-at +2h --stop-at +1h", "--stop-at is not after --start-at"),
        ("--tz Europe/Berln", "did you mean Europe/Berlin?"),
        ("--cron @daily --every 1", "--cron and --every exclude"),
        ("--cron @daily -m fixedRate", "--cron and --mode exclude"),
        ("--cron '0 0 31 4 *'", "can never fire"),
        ("--cron '* 2 8-14 3 */7' --tz America/New_York", "can never fire"),
        ("--dry-run 3", "write --dry-run=3"),
        ("--cron '0 2 * * * /bin/backup'", "whole crontab line"),
        ("--cron @daily --catch-up", "add --name"),
        ("--name x --catch-up", "add --cron"),
        ("--every 1 -p 2", "--every and --period exclude"),
        ("--timer-fcn true", "--timer-fcn and a command after --"),
        ("--name ''", "1 to 128 bytes"),
        ("--name $'a\\e[2J'", r"'a\x1b[2J' is not a name"),
        ("--log no/such/file", "cannot be opened: No such file"),
        ("--detach --log .", "cannot be opened: Is a directory"),
        ("--dry-run=0", "--dry-run '0'"),
        ("--from now", "--dry-run"),
        ("--perod 1", "'--period'"),
    ] {
        let output = sandbox.fails(
            &format!("mtimer {flags} --start-fcn 'touch ran' -- touch ran"),
            2,
            message,
        );
        assert!(output.stdout.is_empty() && !sandbox.path("ran").exists(), "{flags}");
    }
    assert_eq!(sandbox.ok("mtimer timerfindall"), "");
}

#[test]
fn mistakes_in_the_shape_of_the_line_get_advice() {
    let sandbox = Sandbox::new();
    sandbox.fails("mtimer", 2, "Usage:");
    sandbox.fails("mtimer --every 1", 2, "no command");
    sandbox.fails("mtimer -- ''", 2, "is empty");
    sandbox.fails("mtimer create lab", 2, "--name lab");
    sandbox.fails("mtimer stpo x", 2, "did you mean 'stop'?");
    sandbox.fails("mtimer echo 'a b'", 2, "after '--'");
    sandbox.fails("mtimer startat tomorrow 09:00 -- true", 2, "in quotes");
}

#[test]
fn a_flag_with_no_effect_gets_one_line() {
    let sandbox = Sandbox::new();
    for (flags, advice) in [
        ("-p 5", "add --mode fixedRate"),
        ("-p 5 -n 3 -b queue", "--period, --tasks, --busy have no effect"),
        ("-m fixedSpacing -n 1 -b skip", "use --mode fixedRate"),
        ("--run-now", "add --cron"),
        ("--retry-delay 3", "add --retries"),
        ("--rm", "add --detach"),
    ] {
        let output = sandbox.fails(&format!("mtimer {flags} -- echo ran"), 0, advice);
        assert_eq!((&*output.stdout, output.stderr.lines().count()), ("ran\n", 1));
    }
    assert_eq!(sandbox.ok("mtimer --quiet -p 5 -- echo ran"), "ran");
}

#[test]
fn every_spelling_of_a_flag_works() {
    let sandbox = Sandbox::new();
    for flags in [
        "-p 90 -d 2 -n 3 -m fixedRate -b skip",
        "--period=1.5min --delay 2s --tasks-to-execute 3 --execution-mode FIXED_RATE --busy-mode SKIP",
        "--every 1 --every $'1m 30s\\r' --start-delay 2 --tasks 3 --busy skip",
    ] {
        let name = sandbox.ok(&format!("mtimer create {flags}"));
        assert_eq!(
            sandbox.get(&format!("{name} Period StartDelay TasksToExecute ExecutionMode BusyMode")),
            "90 2 3 fixedRate skip"
        );
    }
    assert_eq!(
        sandbox.ok("mtimer get $(mtimer create --every 2 -m fixedDelay) ExecutionMode"),
        "fixedDelay"
    );
}

#[test]
fn previews_cover_every_kind_of_schedule_and_store_nothing() {
    let sandbox = Sandbox::new();
    for (flags, expected) in [
        ("--dry-run", "2031-05-17T12:00:00+00:00"),
        (
            "--dry-run=9 --every 0.25 -d 1 -n 2",
            "2031-05-17T12:00:01+00:00 2031-05-17T12:00:01.25+00:00",
        ),
        (
            "--dry-run -p 1h -m fixedSpacing --for 2h",
            "2031-05-17T12:00:00+00:00 2031-05-17T13:00:00+00:00",
        ),
        ("startat 9am --tz Asia/Tokyo --dry-run", "2031-05-18T09:00:00+09:00"),
        (
            "--dry-run=2 --cron @daily --run-now --name x --catch-up --log log",
            "2031-05-17T12:00:00+00:00 2031-05-18T00:00:00+00:00",
        ),
    ] {
        let times = sandbox.ok(&format!(
            "mtimer {flags} --from '2031-05-17 12:00' --start-fcn 'touch ran' -- touch ran"
        ));
        assert_eq!(times.replace('\n', " "), expected);
    }
    assert_eq!(sandbox.ok("mtimer --every 1 --dry-run | wc -l"), "5");
    assert_eq!(
        sandbox.ok("mtimer --every 1 --dry-run=99999999 | head -1 | wc -l || test $? = 141"),
        "1"
    );
    assert_eq!(
        sandbox.ok("TZ=Europe/Berlin mtimer startat 741945.5 --dry-run --from 2030-01-01"),
        "2031-05-17T12:00:00+02:00"
    );
    sandbox.fails("mtimer startat 05/06/2031 --dry-run --from 2030-01-01", 0, "6 May 2031");
    sandbox.fails(
        "TZ=Europe/Berln mtimer --cron @daily --dry-run",
        0,
        "TZ is not a known time zone",
    );
    assert_eq!(sandbox.ok("ls"), "");
}

#[test]
fn help_is_short_and_the_embedded_files_are_the_committed_ones() {
    let sandbox = Sandbox::new();
    let brief = sandbox.ok("mtimer -h");
    assert!(brief.lines().count() <= 45 && brief.lines().all(|line| line.len() <= 80), "{brief}");
    let full = sandbox.ok("mtimer --help");
    assert!(
        ["--jitter", "timerfindall", "Examples:", "default 5s"]
            .iter()
            .all(|part| full.contains(part)),
        "{full}"
    );
    for (verb, file) in [
        ("man", "man/mtimer.1"),
        ("completions bash", "completions/mtimer.bash"),
        ("completions zsh", "completions/_mtimer"),
        ("completions fish", "completions/mtimer.fish"),
    ] {
        sandbox.ok(&format!("mtimer {verb} | cmp - '{}/{file}'", env!("CARGO_MANIFEST_DIR")));
    }
}

#[test]
fn bash_completes_timers_and_properties() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name sensor; mtimer create --name 'lab one'");
    for (words, expected) in [
        ("stop ''", r"sensor lab\ one"),
        ("get sensor Av", "AveragePeriod"),
        ("set sensor Ta", "Tag= TasksToExecute="),
        ("set sensor BusyMode = q", "queue"),
        ("--mode fixedS", "fixedSpacing"),
        ("timerfinda", "timerfindall"),
    ] {
        let script = format!(
            "source <(mtimer completions bash); \
             COMP_WORDS=(mtimer {words}); \
             COMP_CWORD=$((${{#COMP_WORDS[@]}} - 1)); \
             _mtimer; \
             echo \"${{COMPREPLY[*]}}\""
        );
        assert_eq!(sandbox.run(&script).stdout.trim(), expected);
    }
}

#[test]
fn a_flag_that_loses_its_earlier_text_says_so() {
    let sandbox = Sandbox::new();
    for flag in ["--error-fcn", "--log", "--output", "--tag", "--name"] {
        let message = format!("{flag} is given more than once, and only the last counts: 'b'");
        sandbox.fails(&format!("mtimer {flag} a {flag} b -- true"), 0, &message);
    }
    sandbox.fails(
        "mtimer --cron @daily --cron @hourly --dry-run",
        0,
        "--cron is given more than once",
    );
    sandbox.fails("mtimer set $(mtimer create) Tag=a Tag=b", 0, "Tag is given more than once");
}
