//! Reading crontabs. Where a test says so, its values are those that Debian's cron 3.0pl1 gave.

use proptest::prelude::*;
use proptest::sample::select;

use super::sources::{Content, Snapshot};
use super::*;
use crate::timer::Settings;

const CLEAN: &str = "# café\nA = a b\nCRON_TZ=Europe/Berlin\n30 2 * * * /usr/bin/env backup.sh 'to café' >/dev/null\n@every 90s echo a\\%b\n\n*/5 * * * * * * true\n@reboot true # once\n";

fn read_as(bytes: impl Into<Vec<u8>>, percent: Percent) -> ParsedFiles {
    let options = Options {
        base: Settings::default(),
        given: Vec::new(),
        read_flags: |_| Ok(Vec::new()),
        has_user_column: false,
        percent,
        is_dry_run: true,
        started: "2031-01-01T00:00Z".parse().unwrap(),
    };
    let file = Content { path: "tab".into(), bytes: bytes.into(), ..Content::default() };
    read(&Snapshot { files: vec![file], ..Snapshot::default() }, &options, &[])
}

fn jobs(bytes: impl Into<Vec<u8>>) -> Vec<Job> {
    let parsed = read_as(bytes, Percent::Literal);
    assert!(parsed.errors.is_empty(), "{:?}", parsed.errors);
    parsed.jobs
}

fn names(bytes: impl Into<Vec<u8>>) -> Vec<String> {
    jobs(bytes).iter().map(|job| job.settings.name.to_string()).collect()
}

fn command(job: &Job) -> String {
    String::from_utf8_lossy(&job.settings.timer_fcn.as_ref().unwrap().to_bytes()).into_owned()
}

#[test]
fn a_habit_that_cron_does_not_share_gets_a_warning_with_its_line() {
    for (lines, expected) in [
        ("@daily true a \\\nb=c", "tab:1: it ends in \\, but cron has no continuation"),
        ("# Mtimer: --timeout 1h", "tab:1: this is only a comment"),
        ("## mtimer: --timeout 1h", "only a comment"),
        ("# mtimer --timeout 1h", "only a comment"),
        ("# mtiemr: --timeout 1h", "only a comment"),
        ("@daily true # mtimer: --timeout 1h", "on a line of its own"),
        ("PATH=$HOME/bin:$PATH", "tab:1: the value of PATH is taken as it is"),
        ("A=\"$(date)\"", "taken as it is"),
        ("A=/bin:~/bin", "keeps its ~"),
        ("A=1 # one", "includes the #"),
        ("A=1; export A", "includes the ;"),
        ("A=1 B=2", "each variable on a line"),
        ("A=\"open", "keeps its quotes"),
        ("TZ=Asia/Tokyo", "CRON_TZ does"),
        ("0 8 * * * pi /bin/sh x.sh", "needs --system"),
        ("0 0 31 2 * true", "tab:1: the schedule '0 0 31 2 *' never comes"),
        ("@daily true &>/dev/null", "'&>' is bash's"),
        ("@daily cd /; source env; true", "'source' is bash's"),
        ("@daily true &", "it ends in &"),
        ("@daily # true", "its command is a comment"),
        ("* 2 * * * true", "every minute of that hour"),
        ("MAILTO=root", "# mtimer defaults: --error-fcn 'printf"),
        ("# mtimer default: --timeout 1h", "exactly '# mtimer defaults:'"),
        ("# Mtimer-defaults --timeout 1h", "exactly '# mtimer defaults:'"),
    ] {
        let parsed = read_as(format!("{lines}\n@hourly true\n"), Percent::Literal);
        assert!(
            parsed.errors.is_empty() && !parsed.jobs.is_empty(),
            "{lines}: {:?}",
            parsed.errors
        );
        assert!(
            parsed.warnings.iter().any(|warning| warning.contains(expected)),
            "{lines}: {:?}",
            parsed.warnings
        );
    }
    let late = read_as("@daily true\nCRON_TZ=Asia/Tokyo\n", Percent::Literal).warnings;
    assert!(late[0].starts_with("tab:2: CRON_TZ reaches only the jobs below it"));
    let sound = "# mtimer runs this\n# time - of day\nA='$B #1'\nB=\"a; b\"\nC=5$\n@daily sh -c 'a &>b' \\\\\n";
    assert_eq!(read_as(sound, Percent::Literal).warnings, [""; 0]);
}

#[test]
fn every_takes_the_whole_duration() {
    for (line, schedule, rest) in [
        ("@every 5 minutes ./job", "@every 300s", "./job"),
        ("@every 1 hour 30 minutes ./job 5s", "@every 5400s", "./job 5s"),
        ("@every 1h 30m ./job", "@every 5400s", "./job"),
        ("@every 5 w -h", "@every 5s", "w -h"),
    ] {
        let job = &jobs(line)[0];
        assert_eq!((&*job.schedule_in_words(), &*command(job)), (schedule, rest));
    }
}

#[test]
fn no_name_comes_from_a_variables_value() {
    for value in [
        "'open sesame'",
        "\"open sesame\"",
        "open\\ sesame",
        "$(echo sesame)",
        "`echo sesame`",
        "'a;sesame'",
    ] {
        for line in [
            format!("P={value} pg_dump"),
            format!("export P={value}; pg_dump"),
            format!("env P={value} pg_dump"),
        ] {
            assert!(names(format!("@daily {line}"))[0].starts_with("pg_dump-"), "{line}");
        }
    }
    let job = &jobs("@daily P='open sesame' pg_dump")[0];
    assert_eq!(
        job.former_name().unwrap().as_str(),
        job.settings.name.as_str().replace("pg_dump", "sesame")
    );
}

#[test]
fn variables_are_read_as_debians_cron_reads_them() {
    let file = "A = plain value  \nB=\"  quoted\"\nC='single' \nE=$A:~/x # not a comment\nF=\"\"\nG = a \"b\" c\nH=\n* * * * * x\nA=later\n* * * * * y\n";
    let jobs = jobs(file);
    let variables = |job: &Job| {
        job.settings
            .env
            .pairs()
            .map(|(name, value)| format!("{}={}", name.display(), value.display()))
            .collect::<Vec<_>>()
    };
    assert_eq!(
        variables(&jobs[0]),
        [
            "SHELL=/bin/sh",
            "A=plain value",
            "B=  quoted",
            "C=single",
            "E=$A:~/x # not a comment",
            "F=",
            "G=a \"b\" c",
            "H="
        ]
    );
    assert_eq!(variables(&jobs[1]).last().unwrap(), "A=later");
}

#[test]
fn under_crons_rule_percent_means_what_it_does_in_debian() {
    for (written, expected, input) in [
        (
            r#"printf '[\%s]' 'a\\b' 'c\d' "e\%f" 'g\\\%h'"#,
            r#"printf '[%s]' 'a\b' 'c\d' "e%f" 'g\%h'"#,
            "",
        ),
        (r"cat%line one%two \% and \\ and \x", "cat", "line one\ntwo % and \\\\ and \\x\n"),
        ("cat %", "cat ", ""),
        ("cat %a%", "cat ", "a\n"),
        (r"cat %a\\%b\", "cat ", "a\\%b\\\n"),
        (r"echo a\\%rest", r"echo a\", "rest\n"),
    ] {
        let job = &read_as(format!("* * * * * {written}"), Percent::Cron).jobs[0];
        assert_eq!((&*command(job), &*job.input), (expected, input.as_bytes()));
    }
}

#[test]
fn otherwise_a_bare_percent_stays_with_a_warning() {
    for (percent, warnings) in [(Percent::Unspecified, 1), (Percent::Literal, 0)] {
        let reading = read_as(r"* * * * * echo %F \%T a\\b", percent);
        assert_eq!(
            (&*command(&reading.jobs[0]), reading.warnings.len()),
            (r"echo %F %T a\\b", warnings)
        );
    }
}

#[test]
fn the_dialects_schedules_are_read() {
    for (line, schedule, expected) in [
        ("-0 4 * * sun true", "0 4 * * sun", "true"),
        ("@DAILY 7z a x", "@DAILY", "7z a x"),
        ("* * * * * 7z a x", "* * * * *", "7z a x"),
        ("*/2 * * * * * * w # seconds", "*/2 * * * * * *", "w # seconds"),
        ("0 0 0 * * mon-fri 2040 A=1 x", "0 0 0 * * mon-fri 2040", "A=1 x"),
        ("@every 1h30m x", "@every 5400s", "x"),
        ("7~7 2 * * * x", "7 2 * * *", "x"),
    ] {
        let job = &jobs(line)[0];
        assert_eq!((&*job.schedule_in_words(), &*command(job)), (schedule, expected));
    }
    let job = &jobs(
        "RANDOM_DELAY=5\nCRON_TZ=Asia/Tokyo\nTZ=UTC\nSHELL=/bin/bash\nHOME=/usr\n@daily true",
    )[0]
    .settings;
    assert_eq!((job.jitter.as_secs(), job.zone().iana_name()), (300, Some("Asia/Tokyo")));
    assert_eq!(
        format!("{} {}", job.shell.as_ref().unwrap(), job.directory.as_ref().unwrap().0),
        "/bin/bash /usr"
    );
}

#[test]
fn every_bad_line_gets_its_place_and_its_cause() {
    let lines = [
        ("* * * * * * x", "six fields"),
        ("${SCHEDULE} x", "placeholder"),
        ("{{ minute }} * * * * x", "placeholder"),
        ("61 * * * * x", "bad minute field '61'"),
        ("* * * * *", "no command"),
        ("* * * x", "not 4"),
        ("version: '3'", "is not a schedule"),
        ("export A=1", "no 'export'"),
        ("CRON_TZ=Mars", "not a known time zone"),
        ("@every 5M x", "ambiguous"),
        ("# mtimer: --tag 'open", "not closed"),
        ("x\0", "no text file"),
    ];
    let errors = read_as(lines.map(|(line, _)| line).join("\n"), Percent::Literal).errors;
    assert_eq!(errors.len(), lines.len());
    for (index, (error, (_, cause))) in errors.iter().zip(lines).enumerate() {
        assert!(
            error.starts_with(&format!("tab:{}: ", index + 1)) && error.contains(cause),
            "{error}"
        );
    }
    assert_eq!(
        read_as("@daily x\n".repeat(1005), Percent::Literal).errors,
        ["tab:1001: this is one job more than 1000, which is the most"]
    );
}

#[test]
fn a_name_is_readable_and_depends_on_its_own_line_alone() {
    // Pinned, since catch-up stamps go by names.
    assert_eq!(names("30 2 * * * ./backup"), ["backup-xt9tx"]);
    for (command, stem) in [
        ("cd /srv && flock -n /tmp/a.lock nice -n 5 /opt/bin/sync.py >>log", "sync-"),
        (
            "test -x /usr/sbin/anacron || { cd / && run-parts --report /etc/cron.daily; }",
            "run-parts-",
        ),
        ("A=1 /usr/bin/php artisan schedule:run", "artisan-"),
        ("%%", "job-"),
    ] {
        assert!(names(format!("@daily {command}"))[0].starts_with(stem), "{command}");
    }
    let alone = names("@daily x").remove(0);
    let among = names("@hourly x\nA=1\n@daily x\n@daily x");
    assert!(
        among[0] != alone && among[1] == alone && among[2] == format!("{alone}-2"),
        "{among:?}"
    );
}

#[test]
fn a_file_in_any_encoding_gives_the_same_jobs() {
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
    };
    let marked = format!("\u{feff}{CLEAN}");
    for variant in [
        marked.clone().into_bytes(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        marked.chars().flat_map(|c| u32::from(c).to_le_bytes()).collect(),
        CLEAN.replace(' ', "\u{a0}").into_bytes(),
    ] {
        assert!(
            jobs(variant)
                .iter()
                .zip(jobs(CLEAN))
                .filter(|(job, clean)| job.does_the_same_as(clean))
                .count()
                == 4
        );
    }
    let latin_1: Vec<u8> = CLEAN.chars().map(|c| c as u8).collect();
    assert_eq!(names(latin_1.clone()), names(CLEAN));
    assert!(jobs(latin_1)[0].settings.timer_fcn.as_ref().unwrap().to_bytes().contains(&0xe9));
    assert_eq!(command(&jobs("@daily echo '1\u{a0}m'")[0]), "echo '1\u{a0}m'");
}

proptest! {
    #![proptest_config(crate::when::seeded(400))]

    #[test]
    fn any_bytes_are_refused_or_read(
        bytes in prop_oneof![
            prop::collection::vec(any::<u8>(), 0..200),
            "((\\*|[0-9]{1,2}|[-/,#~%=\\\\'\"@é]|@every|mon|4294967295|# mtimer:){1,3}[ \t\n]){0,24}".prop_map(String::into_bytes),
        ],
        percent in select(&[Percent::Cron, Percent::Unspecified][..]),
    ) {
        let parsed = read_as(bytes, percent);
        prop_assert!(parsed.errors.iter().all(|error| error.starts_with("tab:")));
    }

    #[test]
    fn the_jobs_do_not_depend_on_line_ends_or_blanks(
        end in select(&["\n", "\r\n", "\r", "\n\n", " \t\r\n  "][..]),
        blank in select(&[" ", "\t", "  ", " \t", "\u{a0}"][..]),
        has_final_end: bool,
    ) {
        let lines = [["A", "=", "1", "", "", ""], ["30", "2", "*", "*", "1-5", "a b"], ["@every", "1h", "c", "", "", ""], ["#", "note", "", "", "", ""], ["@daily", "d", "", "", "", ""]];
        let file = |blank: &str, end: &str| lines.map(|words| words.join(blank)).join(end);
        let clean = jobs(file(" ", "\n"));
        let variant = jobs(file(blank, end) + if has_final_end { end } else { "" });
        prop_assert!(variant.len() == 3 && variant.iter().zip(&clean).all(|(job, clean)| job.does_the_same_as(clean)));
    }
}
