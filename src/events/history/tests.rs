use proptest::prelude::*;

use super::render::{Table, remark, write_json};
use super::*;
use crate::layout::Screen;

const ZERO: i64 = 1_924_992_000;

fn at(second: i64) -> Timestamp {
    Timestamp::from_second(ZERO + second).unwrap()
}

/// Each event is `SECOND KIND KEY=VALUE...`, and `@5` is the time of that second.
fn log(name: &str, events: &str) -> String {
    let mut log = String::new();
    for event in events.split(';').map(str::trim).filter(|event| !event.is_empty()) {
        let mut words = event.split(' ');
        let time = at(words.next().unwrap().parse().unwrap()).to_string();
        let mut line = serde_json::json!({"time": time, "name": name, "event": words.next()});
        for (key, value) in words.map(|word| word.split_once('=').unwrap()) {
            line[key] = match value.strip_prefix('@') {
                Some(second) => at(second.parse().unwrap()).to_string().into(),
                None => value.parse().unwrap_or_else(|_| value.replace('+', " ").into()),
            };
        }
        log += &format!("{line}\n");
    }
    log
}

fn run(second: i64, task: u64, took: i64, code: u8) -> String {
    format!(
        "{second} run task={task} scheduled=@{second} late=0; {} finish task={task} duration={took} exit_code={code};",
        second + took
    )
}

fn rows_of(log: &str, query: Query, is_running: bool) -> Vec<Row> {
    let mut histories = Histories::new(&[], query);
    assert_eq!(histories.read(log.as_bytes()).unwrap().total(), 0);
    let present = Present { now: at(1000), is_running, ..Present::default() };
    let timers = histories.timers.into_iter().map(|(_, history)| history.finish(&present));
    merge(timers.collect(), query.last)
}

/// `START+DURATION RESULT REMARK`, for each row.
fn summed_up(rows: &[Row]) -> String {
    let row = |row: &Row| {
        let took = row.duration.map_or("?".to_owned(), |took| took.as_secs().to_string());
        let start = row.started.as_second() - ZERO;
        format!("{start}+{took} {} {}", row.word(), remark(std::slice::from_ref(row)))
            .trim_end()
            .to_owned()
    };
    rows.iter().map(row).collect::<Vec<_>>().join("; ")
}

#[track_caller]
fn check(events: &str, expected: &str) {
    assert_eq!(summed_up(&rows_of(&log("t", events), Query::default(), true)), expected);
}

#[test]
fn all_the_tries_of_a_run_are_one_row() {
    let tries = "5 run task=1 attempt=1 scheduled=@2 late=3; 6 finish task=1 attempt=1 duration=1 exit_code=1 retry_in=4;";
    let second = "10 run task=1 attempt=2 scheduled=@2 late=0;";
    check(
        &format!("{tries}{second} 12 finish task=1 attempt=2 duration=2 exit_code=10"),
        "5+7 failed exit 10, 2 tries, 3s late",
    );
    check(&format!("{tries}{second}"), "5+995 running 2 tries, 3s late");
    check(&format!("{tries} 8 stop reason=stopped"), "5+5 interrupted 3s late");
}

#[test]
fn a_run_that_was_cut_off_is_lost_once_whoever_finds_that_out() {
    let open = "0 start; 5 run task=1 scheduled=@5 late=0;";
    let expected = "5+? lost; 5+45 down killed at some time in it";
    check(&format!("{open} 50 start"), expected);
    check(&format!("{open} 50 lost task=1 scheduled=@5; 50 start"), expected);
    check("0 start; 50 lost task=1 scheduled=@5; 50 start", expected);
    assert_eq!(summed_up(&rows_of(&log("t", open), Query::default(), false)), "5+? lost");
}

#[test]
fn it_says_why_there_was_no_run() {
    check(
        "0 start; 3 drop scheduled=@3 count=1; 9 drop scheduled=@4 count=6; 10 stop reason=signal;
         70 start; 70 drop scheduled=@11 count=59; 80 pause since=@80; 85 pause since=@80 until=@95; 96 unpause until=@95; 99 pause since=@99",
        "3+0 dropped 1 tick, a run was still going; 4+5 dropped 6 ticks, the timer was held up; 10+60 down 59 ticks missed, ended by a signal; 80+15 paused; 99+901 paused still paused",
    );
}

#[test]
fn a_clock_that_is_set_back_changes_neither_order_nor_durations() {
    let spanning = "200 run task=2 scheduled=@200 late=0; 3 finish task=2 duration=4 exit_code=0;";
    check(
        &format!("{}{spanning}{}", run(100, 1, 2, 0), run(9, 3, 1, 0)),
        "100+2 ok; 200+4 ok; 9+1 ok",
    );
}

#[test]
fn a_query_picks_rows_of_several_timers_by_time() {
    let log = log("a", &(run(0, 1, 15, 0) + &run(20, 2, 1, 3)))
        + &log("b", &(run(5, 1, 1, 1) + &run(30, 2, 1, 0)));
    let starts = |query| {
        let rows = rows_of(&log, query, true);
        rows.iter().map(|row| row.started.as_second() - ZERO).collect::<Vec<_>>()
    };
    let all = Query::default();
    assert_eq!(starts(all), [0, 5, 20, 30]);
    assert_eq!(starts(Query { last: Some(3), ..all }), [5, 20, 30]);
    assert_eq!(starts(Query { since: Some(at(10)), until: Some(at(20)), ..all }), [0, 20]);
    assert_eq!(starts(Query { only: Some(Only::Failures), last: Some(2), ..all }), [5, 20]);
}

#[test]
fn the_table_fits_its_terminal_and_a_pipe_gets_all_of_it_as_text() {
    let name = "a-long-name-\u{1b}[2J-of-some-nightly-job-or-other";
    let events = run(0, 1, 240, 0)
        + &run(300, 2, 600, 10)
        + "950 stop reason=error message=a\u{7}b; 960 start";
    let rows = rows_of(&log(name, &events), Query::default(), true);
    let zone = jiff::tz::TimeZone::UTC;
    let table = |is_terminal, width, shows_names| {
        let screen = Screen { is_terminal, has_colour: false, width };
        let mut out = Vec::new();
        Table { zone: &zone, shows_offset: false, shows_millis: false, shows_names, screen }
            .write(&rows.chunks(1).collect::<Vec<_>>(), &mut out)
            .unwrap();
        String::from_utf8(out).unwrap()
    };
    let expected = [
        "STARTED              TOOK  RESULT",
        "2031-01-01 00:00:00  4m    ok      ##########",
        "2031-01-01 00:05:00  10m   failed  ######################## exit 10",
        "2031-01-01 00:15:50  10s   down    a\\x07b",
    ];
    assert_eq!(table(true, 80, false).lines().collect::<Vec<_>>(), expected);
    for width in 0..130 {
        let text = table(true, width, true);
        assert!(text.lines().all(|line| line.chars().count() <= width), "{text}");
        assert!(width < 80 || text.contains("exit 10"), "{text}");
    }
    let piped = table(false, 20, true);
    assert!(piped.contains("job-or-other") && !piped.contains(['#', '\u{1b}', '\u{7}']), "{piped}");
    let mut json = Vec::new();
    write_json(&rows, &zone, &mut json).unwrap();
    assert_eq!(serde_json::from_slice::<serde_json::Value>(&json).unwrap()[0]["name"], name);
}

proptest! {
    #![proptest_config(crate::when::seeded(300))]

    #[test]
    fn a_missing_event_costs_no_other_run_its_row(codes in prop::collection::vec(0..2u8, 1..12), gone: prop::sample::Index) {
        let runs = codes.iter().zip(1..).map(|(&code, task)| run(task * 10, task as u64, 2, code));
        let whole = log("t", &runs.collect::<String>());
        let mut lines: Vec<_> = whole.split_inclusive('\n').collect();
        let gone = gone.index(lines.len());
        lines.remove(gone);
        let [mut before, mut after] = [whole.clone(), lines.concat()].map(|log| rows_of(&log, Query::default(), false));
        prop_assert_eq!(before.remove(gone / 2).started, after.remove(gone / 2).started);
        prop_assert_eq!(before, after);
    }
}

#[test]
fn a_run_under_an_old_clock_stays_where_it_came_among_the_rows() {
    let late = 400_000;
    let log = log("a", &(run(late, 1, 1, 0) + &run(0, 2, 1, 0)))
        + &log("b", &(run(late - 9, 1, 1, 0) + &run(late + 9, 2, 1, 0)));
    let rows = rows_of(&log, Query { since: Some(at(300_000)), ..Query::default() }, true);
    assert_eq!(rows.iter().map(|row| &*row.name).collect::<String>(), "baab");

    let set = self::log("b", &format!("{} clock step={} uptime=30", late + 70, late + 50));
    let rows = rows_of(&(log + &set), Query::default(), true);
    assert_eq!(rows.last().map(|row| (&*row.name, row.started)), Some(("a", at(late + 50))));
}
