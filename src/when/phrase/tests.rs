use proptest::prelude::*;

use super::*;

/// The meaning, and after `|` the words that are left for the command.
fn meaning(line: &str) -> String {
    let words = shlex::split(line).unwrap();
    let words: Vec<_> = words.iter().map(String::as_str).collect();
    match read(&words, "2031-05-17T12:00Z".parse().unwrap(), &TimeZone::UTC) {
        (count, Ok(Phrase { schedule, zone })) => {
            let zone = zone.as_ref().and_then(TimeZone::iana_name).unwrap_or_default();
            format!("{schedule:?}{zone}|{}", words[count..].join(" ")).replace('"', "")
        }
        (_, Err(reason)) => reason.0,
    }
}

#[test]
fn the_usual_ways_to_write_a_schedule_are_read() {
    for (line, expected) in [
        ("every 5 minutes ./poll 5", "Every(5 minutes)|./poll 5"),
        ("every hour date", "Every(hour)|date"),
        ("every 1 hour and 30 min date", "Every(1 hour 30 min)|date"),
        ("every 2 days date", "Every(2 days)|date"),
        ("every 5 minuts date", "Every(5)|minuts date"),
        ("every day at 3am date", "Cron(0 3 * * *)|date"),
        ("every day at midnight", "Cron(0 0 * * *)|"),
        ("every Monday 9:00 date", "Cron(0 9 * * mon)|date"),
        ("every 9:00 monday date", "Cron(0 9 * * mon)|date"),
        ("every weekday at 8:30 PM echo", "Cron(30 20 * * mon-fri)|echo"),
        ("every 'mon to fri at noon' w", "Cron(0 12 * * mon-fri)|w"),
        ("every fri-mon at 12am", "Cron(0 0 * * mon,fri,sat,sun)|"),
        ("every tues, thurs and sat at 9am and 5pm ls", "Cron(0 9,17 * * tue,thu,sat)|ls"),
        ("every week on sunday at 8:05:40", "Cron(40 5 8 * * sun)|"),
        ("every month on the 1st and 15th at 6am ls", "Cron(0 6 1,15 * *)|ls"),
        ("at 9am every day date", "Cron(0 9 * * *)|date"),
        ("at 9am on mondays date", "Cron(0 9 * * mon)|date"),
        ("at 9am on monday date", "At(9am on monday)|date"),
        ("at tomorrow at 9 pm echo hi", "At(tomorrow at 9 pm)|echo hi"),
        ("at 17:30 echo", "At(17:30)|echo"),
        ("in an hour ls", "After(1 hour)|ls"),
        ("in 1 month ls", "At(+1 month)|ls"),
        ("cron '0 9 * * *' sun", "Cron(0 9 * * *)|sun"),
        ("cron 0 9 1 1 mon ls", "Cron(0 9 1 1 mon)|ls"),
        ("every day at 11:00 and 1pm", "Cron(0 11,13 * * *)|"),
        ("every 17:00 day", "Cron(0 17 * * *)|"),
        ("every monday, 9am ls", "Cron(0 9 * * mon)|ls"),
        ("every mon/wed fri at 9am 5pm", "Cron(0 9,17 * * mon,wed,fri)|"),
        ("every monday at 9am and thursday", "Cron(0 9 * * mon; 0 9 * * thu)|"),
        ("every weekday at 7am and weekends at 9am", "Cron(0 7 * * mon-fri; 0 9 * * sat,sun)|"),
        ("every day at 8:15 and 20:45 last", "Cron(15 8 * * *; 45 20 * * *)|last"),
        ("every day at 12:00 midnight", "Cron(0 0 * * *)|"),
        ("every day at 12 noon", "Cron(0 12 * * *)|"),
        ("every hour at :12", "Cron(12 * * * *)|"),
        ("at minute 12", "Cron(12 * * * *)|"),
        ("every 15 minutes between 9am and 5pm", "Cron(*/15 9-16 * * *; 0 17 * * *)|"),
        ("every 15 minutes on weekdays", "Cron(*/15 * * * mon-fri)|"),
        ("every 15 minutes, 9am-4:59pm, mon-fri", "Cron(*/15 9-16 * * mon-fri)|"),
        ("every 1 day at 5am", "Cron(0 5 * * *)|"),
        ("every 1 day", "Every(1 day)|"),
        ("every night at 2am", "Cron(0 2 * * *)|"),
        ("every day at 9am Europe/London ls", "Cron(0 9 * * *)Europe/London|ls"),
        ("every day at 9am etc/rotate", "Cron(0 9 * * *)|etc/rotate"),
        ("at 5pm UTC on weekdays", "Cron(0 17 * * mon-fri)UTC|"),
        ("at 5pm in Asia/Tokyo ls", "At(5pm)Asia/Tokyo|ls"),
        ("at 5pm UTC ls", "At(5pm UTC)|ls"),
        ("every month on the last day at 23:00", "Cron(0 23 L * *)|"),
        ("every first monday of the month at 9am", "Cron(0 9 * * mon#1)|"),
        ("every last friday of the month at 5pm", "Cron(0 17 * * 5L)|"),
        ("every 2 weeks on monday at 9am", "Cron(0 9 * * mon%2)|"),
        ("every other saturday at 1pm", "Cron(0 13 * * sat%2+1)|"),
        ("every other saturday at 11am", "Cron(0 11 * * sat%2)|"),
        ("daily at 3am", "Cron(0 3 * * *)|"),
        ("hourly ls", "Every(hourly)|ls"),
        ("weekly on monday at 9am", "Cron(0 9 * * mon)|"),
        ("monthly on the 1st at 6am", "Cron(0 6 1 * *)|"),
        ("@daily ls", "Cron(@daily)|ls"),
    ] {
        assert_eq!(meaning(line), expected, "{line}");
    }
}

#[test]
fn words_with_two_readings_or_none_are_refused_with_what_to_write() {
    for (line, expected) in [
        ("every day date", "'every day at 9am', or 'every 24h'"),
        ("every monday date", "'every monday at 9am'"),
        ("at tomorrow date", "'at tomorrow 9am'"),
        ("every day at 9 date", "9am or 9pm"),
        ("at 5 date", "5am or 5pm"),
        ("every 8:05:40 date", "a period or a time of day"),
        ("every 5M date", "5min or 5months"),
        ("every sunday at midnight date", "the start of that day or its end"),
        ("at friday midnight date", "the start of that day or its end"),
        ("at 06/07/2031 9am date", "the month or the day first"),
        ("every month on the 31st at 9am", "shorter months"),
        ("every 2 days at 3am date", "--start-at"),
        ("every 5s for 1min date", "--for D"),
        ("every day at 9am except sunday ls", "can't be read"),
        ("at 9am mon tue ls", "for many"),
        ("every 2nd monday at 9am ls", "'every other monday at 9am'"),
        ("every other day at 9am ls", "name the days"),
        ("every day at 6:00 and 9:00 pm", "6:00am or 6:00pm"),
        ("every day at 9am and 5:00", "5:00am or 5:00pm"),
        ("every night at 11:00", "11:00am or 11:00pm"),
        ("every hour from 9:00 to 5:00", "5:00am or 5:00pm"),
        ("every hour from 9 to 5", "am or pm"),
        ("every monday night at 2am", "the night before"),
        ("every hour from 10pm to 6am on weekdays", "past midnight"),
        ("every mon at 9am and 5pm on tue", "which times go with which days"),
        ("every day at 9am and 5pm on weekdays", "which times go with which days"),
        ("every day at 9am, mon-fri", "no time of day"),
        ("every 15 minutes and on weekends", "joins a period"),
        ("every 2 weeks on monday at 9am and friday at 5pm", "leaves out weeks too"),
        ("every other monday and thursday at 9am", "'every 2 weeks on mon and thu"),
        ("every month on the 2nd last day at 9am", "doesn't show"),
        ("every 3rd day of the month at 9am", "could count days"),
        ("every 2 weeks on fri-mon at 9am", "one week or in two"),
        ("every 3 hours at :15 from 9:30 to 17:00", "in which hour"),
        ("every 7 minutes on weekdays", "doesn't divide a day"),
        ("every 7 seconds from 0:00 to 23:59", "needs 50 cron expressions"),
        ("every day at 9am EST ls", "America/New_York"),
        ("every day at 9am Europe/Londn", "did you mean Europe/London"),
        ("every day at 9am UTC and 5pm Asia/Tokyo", "two time zones"),
        ("@reboot ls", "only for a crontab"),
    ] {
        assert!(meaning(line).contains(expected), "{line}: {}", meaning(line));
    }
}

proptest! {
    #![proptest_config(crate::when::seeded(2000))]

    #[test]
    fn any_words_give_a_refusal_or_a_value_that_its_flag_takes(
        first in prop::sample::select(FIRST_WORDS.split(' ').collect::<Vec<_>>()),
        rest in prop::collection::vec(prop::sample::select("day mon sun-tue month 1st at and 9 9am 7:05 7:05:09 pm noon 5m to - , é every other last second from between :30 hour 2w night UTC of the past".split(' ').collect::<Vec<_>>()), 0..9),
    ) {
        let now = Timestamp::UNIX_EPOCH;
        let words = [&[first][..], &rest].concat();
        let (count, phrase) = read(&words, now, &TimeZone::UTC);
        prop_assert!(count <= words.len());
        prop_assert!(match &phrase.clone().map(|phrase| phrase.schedule) {
            Ok(Schedule::Every(period)) => duration::period(period).is_ok(),
            Ok(Schedule::Cron(expression)) => Cron::parse(expression).is_ok(),
            Ok(Schedule::After(delay)) => duration::parse(delay).is_ok(),
            Ok(Schedule::At(time)) => moment::parse(time, now, &TimeZone::UTC).is_ok(),
            Err(_) => true,
        }, "{:?}", phrase);
    }
}
