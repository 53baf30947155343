use proptest::prelude::*;

use super::*;

const NEW_YORK: &str = "America/New_York";

/// Checks the firings after `from`, by the start of their RFC 3339 text less the year.
fn assert_fires(expression: &str, zone: &str, from: &str, expected: &[&str]) {
    let cron = Cron::parse(expression).unwrap().cron;
    let zone = zone::named(zone).unwrap();
    let mut time = from.parse().unwrap();
    for expected in expected {
        time = cron.after(time, &zone).unwrap();
        let text = zone::rfc3339(time, &zone);
        assert!(text.contains(expected), "{expression}: {text}, not {expected}");
    }
}

#[test]
fn a_fixed_time_in_the_gap_runs_once_at_its_end() {
    let eve = "2031-03-08T23:00-05:00";
    assert_fires("0 2 * * *", NEW_YORK, eve, &["03-09T03:00:00-04", "03-10T02:00"]);
    assert_fires("15,45 2 * * *", NEW_YORK, eve, &["03-09T03:00:00-04", "03-10T02:15"]);
    assert_fires("0 1-3 * * *", NEW_YORK, eve, &["03-09T01:00", "03-09T03:00", "03-10T01:00"]);
    assert_fires("30 * * * *", NEW_YORK, "2031-03-09T01:00-05:00", &["T01:30", "T03:30"]);
}

#[test]
fn a_fixed_time_in_the_repeated_hour_runs_on_the_first_pass() {
    let eve = "2031-11-01T23:00-04:00";
    assert_fires("30 1 * * *", NEW_YORK, eve, &["11-02T01:30:00-04", "11-03T01:30:00-05"]);
    assert_fires("0 1-3 * * *", NEW_YORK, eve, &["T01:00:00-04", "T02:00:00-05", "T03:00:00-05"]);
    assert_fires("30 1 * * *", NEW_YORK, "2031-11-02T01:10-05:00", &["11-03T01:30"]);
}

#[test]
fn other_jobs_follow_real_time() {
    let cron = Cron::parse("* * * * *").unwrap().cron;
    let zone = zone::named(NEW_YORK).unwrap();
    for eve in ["2031-11-02T00:00-04:00", "2031-03-09T00:00-05:00"] {
        let mut time: Timestamp = eve.parse().unwrap();
        for _ in 0..240 {
            let next = cron.after(time, &zone).unwrap();
            assert_eq!(next.duration_since(time).as_secs(), 60, "after {time}");
            time = next;
        }
    }
    assert_fires(
        "*/30 1 * * *",
        NEW_YORK,
        "2031-11-02T01:10-04:00",
        &["01:30:00-04", "01:00:00-05", "01:30:00-05"],
    );
}

#[test]
fn fields_mean_what_they_do_in_debian() {
    for (expression, expected) in [
        ("0 1 * * *", &["01-01T01:00", "01-02T01:00"][..]),
        ("0 0 29 2 *", &["2032-02-29", "2036-02-29"]),
        ("0 0 1-7 * */7", &["01-05", "02-02", "03-02"]),
        ("0 0 13 * fri", &["01-03", "01-10", "01-13", "01-17"]),
        ("0 0 */2 * 5", &["01-03", "01-17", "01-31"]),
        ("0 0 31 4 1", &["04-07"]),
        ("5/10 * * * *", &["T00:05", "T00:15"]),
        ("*/20 * * * * *", &["T00:00:20", "T00:00:40"]),
        ("0 0 * * 7", &["01-05"]),
        ("0 0 * feb Sat-Sun", &["02-01", "02-02", "02-08"]),
        ("0 0 L * *", &["01-31", "02-28"]),
        ("0 0 * * 5L", &["01-31", "02-28"]),
        ("0 0 * * MON#2", &["01-13", "02-10"]),
        ("0 0 * January Friday", &["01-03", "01-10"]),
        (
            "0 22-2 * * *",
            &["01-01T01:00", "01-01T02:00", "01-01T22:00", "01-01T23:00", "01-02T00:00"],
        ),
        ("0 22-4/3 * * *", &["01-01T01:00", "01-01T04:00", "01-01T22:00"]),
        ("0 0 * * fri-mon", &["01-03", "01-04", "01-05", "01-06", "01-10"]),
        ("0 0 1 nov-feb *", &["2031-02-01", "2031-11-01"]),
        ("0 0 0 1 1 * 2035-2036", &["2035-01-01", "2036-01-01"]),
        ("0 0 15W * ?", &["01-15", "02-14"]),
        ("0 0 LW * *", &["01-31", "02-28"]),
        ("\u{201c}30 2 * * *\u{201d}", &["01-01T02:30"]),
        ("@midnight", &["01-02T00:00"]),
        ("@hourly", &["01-01T01:00"]),
        ("@weekly", &["01-05T00:00"]),
        ("@monthly", &["02-01T00:00"]),
        (" @Yearly\r", &["2032-01-01"]),
    ] {
        assert_fires(expression, "UTC", "2031-01-01T00:00:00.5Z", expected);
    }
}

#[test]
fn refusals_name_the_cause_and_the_fix() {
    for (expression, expected) in [
        ("0 0 31 4 *", "never fire"),
        ("0 0 30 2 *", "never fire"),
        (
            "30 2 * * * /usr/bin/backup --all",
            "crontab line: write --cron '30 2 * * *' -- /usr/bin/backup --all",
        ),
        ("30 2 * * * backup", "crontab line"),
        ("@daily backup", "crontab line"),
        ("60 * * * *", "minute field '60'"),
        ("0 0 * 13 *", "month field '13'"),
        ("*/0 * * * *", "minute field"),
        ("0 0 0 * * 9", "day-of-week field '9'"),
        ("* * * *", "not 4"),
        ("", "not 0"),
        ("@reboot", "only for a crontab"),
        ("@every 1h30m", "write --every 1h30m"),
        ("rate(5 minutes)", "write --every 5minutes"),
        ("H/15 * * * *", "write --cron '*/15 * * * *' --jitter 15min"),
        ("H H(2-4) * * *", "write --cron '0 2 * * *' --jitter 3h"),
        ("0~29 3 * * *", "write --cron '0 3 * * *' --jitter 30min"),
        ("cron(0 12 * * ? *)", "write '0 12 * * *'"),
        ("0 18 ? * 2-6 2040", "write '0 0 18 * * mon-fri 2040'"),
        ("CRON_TZ=Europe/Berln 0 0 * * *", "did you mean Europe/Berlin?"),
        ("@often", "@hourly"),
    ] {
        let reason = Cron::parse(expression).err().unwrap().0;
        assert!(reason.contains(expected), "{expression:?}: {reason}");
    }
}

#[test]
fn around_every_change_in_every_zone_firings_move_forward() {
    let crons =
        ["*/20 * * * *", "0,30 0-3 * * *", "0 0 * * *"].map(|text| Cron::parse(text).unwrap().cron);
    let database = jiff::tz::TimeZoneDatabase::bundled();
    for name in database.available() {
        let zone = database.get(name.as_str()).unwrap();
        for change in zone.following("2031-01-01T00:00Z".parse().unwrap()).take(2) {
            for cron in &crons {
                let mut time = change.timestamp() - jiff::SignedDuration::from_mins(90);
                for _ in 0..10 {
                    let next =
                        cron.after(time, &zone).unwrap_or_else(|| panic!("{name} stuck at {time}"));
                    assert!(
                        (1..=25 * 3600).contains(&next.duration_since(time).as_secs()),
                        "{name} {time}"
                    );
                    time = next;
                }
            }
        }
    }
}

proptest! {
    #![proptest_config(crate::when::seeded(1000))]

    #[test]
    fn any_text_is_refused_or_fires(text in "\\PC{0,12}|((\\*|[0-9]{1,2}|[-/,#LWé?@~H(]|65535|4294967295|mon|friday){1,3} ){4,7}") {
        let fires = |typed: Typed| typed.cron.after(Timestamp::UNIX_EPOCH, &TimeZone::UTC).is_some();
        prop_assert!(Cron::parse(&text).map_or(true, fires));
    }
}

#[test]
fn surprises_keep_their_meaning_and_get_a_warning() {
    for (expression, expected) in [
        ("*/90 * * * *", "so that is hourly: for a period that long, write --every 90min"),
        ("0 */36 * * *", "daily: for a period that long, write --every 36h"),
        (
            "0 0 7 ? * 2-6",
            "is read as Tuesday to Saturday, since Sunday is 0 here: if it is from Quartz, where Sunday is 1, write mon-fri",
        ),
    ] {
        let warning = Cron::parse(expression).unwrap().warning.unwrap();
        assert!(warning.contains(expected), "{warning}");
    }
    assert!(
        ["*/60 * * * *", "0 0 7 ? * mon-fri", "0 7 * * 2-6"]
            .iter()
            .all(|text| Cron::parse(text).unwrap().warning.is_none())
    );
    assert_fires("*/90 * * * *", "UTC", "2031-01-01T00:00Z", &["T01:00", "T02:00"]);
}

#[test]
fn several_expressions_fire_when_any_does_and_each_keeps_its_rule_for_the_clocks() {
    let from = "2031-05-16T00:00Z";
    assert_fires(
        "0 7 * * mon-fri; 0 9 * * sat,sun",
        "UTC",
        from,
        &["16T07", "17T09", "18T09", "19T07"],
    );
    assert_fires("0 9 * * *;0 9,10 * * *", "UTC", from, &["16T09", "16T10", "17T09"]);
    let firings = ["T01:15:00-04", "T01:30:00-04", "T01:15:00-05", "T02:15:00-05"];
    assert_fires("30 1 * * *; 15 * * * *", NEW_YORK, "2031-11-02T01:00-04:00", &firings);
}

#[test]
fn a_weekday_may_keep_to_some_weeks() {
    let from = "2018-12-30T00:00Z";
    assert_fires("0 9 * * mon%2", "UTC", from, &["2018-12-31", "2019-01-14", "2019-01-28"]);
    assert_fires("0 9 * * sun%2+1", "UTC", from, &["2018-12-30", "2019-01-13"]);
    assert_fires("0 9 * * mon%3+2,fri", "UTC", from, &["01-04", "01-11", "01-14", "01-18"]);
    assert_fires("0 9 * * thu-fri%2", "UTC", from, &["01-03", "01-04", "01-17"]);
    assert_fires("0 9 5 * mon%2", "UTC", from, &["12-31", "01-05", "01-14"]);
    // The week is that of the timer's zone, and a year of 53 weeks doesn't disturb it.
    assert_fires(
        "0 0 * * mon%2",
        "Asia/Tokyo",
        "2020-12-20T00:00Z",
        &["12-28T00", "2021-01-11T00"],
    );
}

#[test]
fn a_bad_part_of_several_is_named() {
    for (text, reason) in [
        ("0 9 * * *;", "no expression beside it"),
        ("0 9 * * *; 0 25 * * *", "has '0 25 * * *', which has a bad hour"),
        ("0 9 * * mon%0", "bad weeks"),
        ("0 9 * * mon%2+2", "K below N"),
        ("0 9 * * mon%x", "bad weeks"),
        ("0 9 1%2 * *", "bad day-of-month"),
        (&["@daily"; 33].join(";"), "more than 32"),
    ] {
        let refusal = Cron::parse(text).err().unwrap().0;
        assert!(refusal.contains(reason), "{text}: {refusal}");
    }
}
