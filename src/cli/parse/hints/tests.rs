use proptest::prelude::*;
use proptest::sample::select;

use super::*;

use crate::cli::parse::{built, try_parse};

fn words(line: &str) -> Vec<OsString> {
    shlex::split(line).unwrap().into_iter().map(Into::into).collect()
}

fn hint(typed: &str, mtimer: &Command) -> Hint {
    Hint::on(&respelled(words(typed), mtimer), mtimer, &|_| false)
        .unwrap_or_else(|| panic!("{typed}"))
}

#[test]
fn where_the_meaning_is_in_doubt_the_flag_is_named_and_no_line_is_offered() {
    let mtimer = built();
    for (typed, named) in [
        ("--every monday --at 9:00 -- date", "--cron"),
        ("--every monday -- date", "--cron"),
        ("--daily --at 9:00 -- date", "--cron '0 9 * * *'"),
        ("--schedule daily --at 9:00 -- date", "first two fields"),
        ("--at 9 -- date", "--start-at"),
        ("--every 1 --tries 3 -- date", "N more times"),
        ("--rate 10 -- ./adc", "--every 10Hz"),
        ("-d --name web -- cmd", "--detach"),
        ("--precise -n 1 date", "mtimer watch"),
        ("--tz Europe/Berlin --interval 1day --at 3am date", "--cron '0 3 * * *'"),
        ("date --every 5", "the flags come first"),
        ("web stop", "a verb comes first"),
        ("-q rm web", "is a verb"),
        ("set Period=5 web", "name comes first"),
        ("--detach web -- date", "--name web"),
        ("every monday at 9:00 echo hi", "--cron"),
        ("--count=2 -- date", "--every"),
        ("-d -n 1 date", "'mtimer watch -d'"),
        ("-n 5 ls -l", "'mtimer watch -n 5'"),
        ("5 date", "--start-delay"),
        ("--loop -- date", "--every"),
        ("logs web -100", "--tail"),
        ("--every 5 no-such-program", "needs '--' before it"),
        ("date --timeout 5", "the flags come first"),
        ("create --at 9:00 --cron @daily date", "first two fields"),
        ("create --count 3 date", "add --every"),
        ("timer Period 2", "add --mode fixedRate"),
        ("crontab jobs --interval 5", "has no place here"),
        ("set web schedule=5min", "Cron '5min'"),
        ("-t 5 date", "--timeout"),
        ("--every 5 --max 60 date", "--tasks"),
        ("--every 5 --group adm date", "--user"),
        ("--every 5 --append timeout date", "--output FILE"),
        ("monitor date", "'mtimer watch COMMAND'"),
        ("Period=5", "'mtimer set NAME'"),
    ] {
        let hint = hint(typed, &mtimer);
        assert!(hint.line.is_none() && hint.text().contains(named), "{typed}\n{}", hint.text());
    }
}

#[test]
fn a_guess_gets_the_line_that_was_meant() {
    let mtimer = built();
    for (typed, meant) in [
        ("--every 1 --count 2 -- date", "--every 1 --tasks 2 -- date"),
        ("--on-calendar weekly -- date", "--cron '0 0 * * mon' -- date"),
        ("--interval 1 -c 3 date +%s", "--every 1 --tasks 3 -- date +%s"),
        ("--rate 10Hz --duration 1min -- ./adc", "--every 10Hz --for 1min -- ./adc"),
        ("--intervall 5 -- date", "--every 5 -- date"),
        ("--at 5pm -- date", "--start-at 5pm -- date"),
        ("--at tomorrow 9am -- date", "--start-at 'tomorrow 9am' -- date"),
        ("--every 1 --until 23:59 -- date", "--every 1 --stop-at 23:59 -- date"),
        ("--every 1 --until 10min -- date", "--every 1 --for 10min -- date"),
        ("--every 5 minutes date", "--every '5 minutes' -- date"),
        ("--every '*/5 * * * *' -- date", "--cron '*/5 * * * *' -- date"),
        ("every hour at 9am date", "--every hour --start-at 9am -- date"),
        ("--dry-run 3 --every 5", "--dry-run=3 --every 5"),
        ("watch --intervall 5 df -h", "watch --interval 5 df -h"),
        ("-n 0.5 -- date", "--every 0.5 -- date"),
        ("at 14:30 echo 'a b'", "--start-at 14:30 -- echo 'a b'"),
        ("timeout 5 date", "--timeout 5 -- date"),
        ("date -u", "-- date -u"),
        ("--every 5 ps aux", "--every 5 -- ps aux"),
        ("-every 5 -name x -- date", "--every 5 --name x -- date"),
        ("run --daemon --rm --every 5 -- cmd", "--detach --rm --every 5 -- cmd"),
        ("start --every 5 -- cmd", "--detach --every 5 -- cmd"),
        ("jobs", "timerfind"),
        ("ps -q", "ps --names"),
        ("ls --tag lab", "ls Tag=lab"),
        ("inspect web", "get web"),
        ("rm -f web", "rm --kill web"),
        ("stpo web", "stop web"),
        ("log web", "logs web"),
        ("output web", "logs web"),
        ("running", "timerfind"),
        ("logs -u web --lines 20", "logs web --tail 20"),
        ("enable --now web", "enable web"),
        ("set web --every 5 --keep-going", "set web Period=5 KeepGoing=on"),
        ("set web Interval 5", "set web Period=5"),
        ("get web state", "get web Running"),
        ("timer Period 2 ExecutionMode fixedRate", "create --period=2 --mode=fixedRate"),
    ] {
        let hint = hint(typed, &mtimer);
        assert_eq!(hint.line, Some(words(meant)), "{typed}\n{}", hint.text());
    }
}

#[test]
fn a_word_that_may_mean_looking_gets_no_verb_that_changes_something() {
    let mtimer = built();
    for typed in ["stat", "stats", "state", "statu", "sta", "top", "sed", "sort", "test x", "det"] {
        let text = hint(typed, &mtimer).text();
        let changing = ["start", "stop", "set", "delete", "restart", "resume"];
        assert!(!changing.iter().any(|verb| text.contains(&format!("'{verb}'"))), "{text}");
    }
}

#[test]
fn a_flag_that_is_like_none_gets_no_suggestion() {
    let text = hint("--crumb 2 -- date", &built()).text();
    assert_eq!(text, "mtimer: '--crumb' is not a flag: 'mtimer --help' lists them\n");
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
    fn any_line_gets_no_advice_or_advice_that_parses(typed in prop::collection::vec(prop_oneof![
        select(ROWS.iter().flat_map(|row| row.1.split(' ')).collect::<Vec<_>>()),
        select(&["--", "", "-", "5", "é", "-é", "--é=", "—x", "set", "create", "run", "logs", "Tag", "--Tag", "Period=", "--timestamp"][..]),
    ], 1..6)) {
        let (typed, mtimer) = (typed.into_iter().map(OsString::from).collect(), built());
        let typed = respelled(typed, &mtimer);
        if let Some(Hint { line: Some(corrected), .. }) = Hint::on(&typed, &mtimer, &|_| false) {
            prop_assert!(try_parse(&corrected).err().is_none_or(|error| !error.use_stderr()));
        }
    }
}
