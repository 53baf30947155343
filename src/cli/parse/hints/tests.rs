use proptest::prelude::*;
use proptest::sample::select;

use super::*;

use crate::cli::parse::{built, respelled};

fn words(line: &str) -> Vec<OsString> {
    shlex::split(line).unwrap().into_iter().map(Into::into).collect()
}

fn hint(typed: &str, mtimer: &Command) -> String {
    first_mistake(&respelled(words(typed), mtimer), mtimer, &|_| false)
        .unwrap_or_else(|| panic!("{typed}"))
}

#[test]
fn the_first_mistake_is_named_with_its_fix() {
    let mtimer = built();
    for (typed, fix) in [
        ("--every monday --at 9:00 -- date", "'mtimer every day at 9am'"),
        ("--daily --at 9:00 -- date", "'mtimer every day at 9am'"),
        ("--cron @daily --at 9:00 -- date", "'mtimer every day at 9am'"),
        ("--every=5 minuts date", "did you mean 'minutes'?"),
        ("--start-delay 2 huors date", "did you mean 'hours'?"),
        ("--cron 08:05:40 -- true", "'mtimer every day at 9am'"),
        ("--at 9 -- date", "--start-at"),
        ("--every 1 --tries 3 -- date", "N more times"),
        ("--rate 10 -- ./adc", "--every 10Hz"),
        ("-d --name web -- cmd", "--detach"),
        ("--precise -n 1 date", "mtimer watch"),
        ("date --every 5", "the flags come first"),
        ("web stop", "a verb comes first"),
        ("-q rm web", "is a verb"),
        ("set Period=5 web", "name comes first"),
        ("--detach web -- date", "--name web"),
        ("-d -n 1 date", "'mtimer watch -d'"),
        ("5 date", "'every' before it"),
        ("sleep 90 date", "'mtimer in 25m'"),
        ("logs web -100", "--tail"),
        ("--every 5 no-such-program", "needs '--' before it"),
        ("--every 5 --keep-going on date", "'--keep-going' takes no value"),
        ("--every 5 --max 60 date", "--tasks"),
        ("monitor date", "'mtimer watch COMMAND'"),
        ("Period=5", "'mtimer set NAME'"),
        ("crontab -l", "'mtimer ps'"),
        ("--every 1 --count 2 -- date", "write --tasks 2"),
        ("--on-calendar weekly -- date", "write --cron '0 0 * * mon'"),
        ("--intervall 5 -c 3 -- date", "write --every 5"),
        ("--start tomorrow 9am -- date", "write --start-at 'tomorrow 9am'"),
        ("--every 1 --until 23:59 -- date", "write --stop-at 23:59"),
        ("--every 1 --until 10min -- date", "write --for 10min"),
        ("--every 5 minutes date", "write --every '5 minutes'"),
        ("--every '*/5 * * * *' -- date", "write --cron '*/5 * * * *'"),
        ("--dry-run 3 --every 5", "write --dry-run=3"),
        ("watch --intervall 5 df -h", "'--interval'?"),
        ("timeout 5 date", "write --timeout 5"),
        ("date -u", "after '--'"),
        ("-every 5 -name x -- date", "'--every'?"),
        ("run --every 5 -- cmd", "leave it out"),
        (
            "start date --name web --cron @daily",
            "--detach in its place, and put the flags before the command",
        ),
        ("ps -q", "write --names"),
        ("ls --tag lab", "write Tag=lab"),
        ("inspect web", "write get web"),
        ("stpo web", "'stop'?"),
        ("logs web --lines 20", "write --tail 20"),
        ("enable --now web", "leave it out"),
        ("set web --keep-going", "write KeepGoing=on"),
        ("set web Interval 5", "write Period=5"),
        ("get web state", "write Running"),
    ] {
        let hint = hint(typed, &mtimer);
        assert!(hint.contains(fix), "{typed}\n{hint}");
    }
}

#[test]
fn a_word_that_may_mean_looking_gets_no_verb_that_changes_something() {
    let mtimer = built();
    for typed in ["stat", "stats", "state", "statu", "sta", "top", "sed", "sort", "test x", "det"] {
        let text = hint(typed, &mtimer);
        let changing = ["start", "stop", "set", "delete", "restart", "resume"];
        assert!(!changing.iter().any(|verb| text.contains(&format!("'{verb}'"))), "{text}");
    }
}

#[test]
fn a_flag_that_is_like_none_gets_no_suggestion() {
    let text = hint("--crumb 2 -- date", &built());
    assert_eq!(text, "'--crumb' is not a flag: 'mtimer --help' lists them");
}

#[test]
fn a_row_for_any_word_hides_no_row_that_names_its_words() {
    for (at, row) in ROWS.iter().enumerate().filter(|(_, row)| row.1 == BARE) {
        for later in ROWS[at..].iter().filter(|later| later.0 == row.0 && later.1 != BARE) {
            for word in later.1.split(' ') {
                assert!(!row.2.fits(Some(word.as_ref())), "{word}");
            }
        }
    }
}

#[test]
fn the_table_only_offers_flags_that_exist() {
    let mtimer = built();
    for Row(place, typed, _, answer) in ROWS {
        let Answer::Write(template) = answer else { continue };
        let verbs = match place {
            Place::After(verbs) => verbs,
            Place::AnyVerb => "status",
            _ => "",
        };
        for verb in verbs.split(' ') {
            let words = table::filled(format!("{verb} {template}").trim(), "1".as_ref());
            let is_unknown = |part: &Part| matches!(part.kind, PartKind::UnknownFlag);
            assert!(!Line::new(&words, &mtimer).parts.iter().any(is_unknown), "{typed}");
        }
    }
}

proptest! {
    #![proptest_config(crate::when::seeded(300))]

    #[test]
    fn any_line_gets_no_hint_or_one_line(typed in prop::collection::vec(prop_oneof![
        select(ROWS.iter().flat_map(|row| row.1.split(' ')).collect::<Vec<_>>()),
        select(&["--", "", "-", "5", "é", "-é", "--é=", "—x", "set", "create", "run", "logs", "Tag", "--Tag", "Period=", "--timestamp"][..]),
    ], 1..6)) {
        let typed = typed.into_iter().map(OsString::from).collect();
        let mtimer = built();
        let typed = respelled(typed, &mtimer);
        prop_assert!(first_mistake(&typed, &mtimer, &|_| false).is_none_or(|hint| hint.lines().count() == 1));
    }
}
