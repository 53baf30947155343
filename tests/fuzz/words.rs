//! Any words are refused or are a schedule, and one on the calendar is a cron expression that fires.

#![no_main]

use mtimer::cron::Cron;
use mtimer::phrase::{self, Phrase, Schedule};
use mtimer::zone;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let words: Vec<&str> = text.split(' ').take(phrase::MAX_WORDS).collect();
    let zone = zone::named("Europe/Berlin").unwrap();
    let (count, read) = phrase::read(&words, "2031-03-30T00:30Z".parse().unwrap(), &zone);
    assert!(count <= words.len());
    // An expression in quotes is checked later, as the value of its flag.
    if let Ok(Phrase { schedule: Schedule::Cron(expression), .. }) = read
        && words[0] != "cron"
    {
        assert!(Cron::parse(&expression).is_ok());
    }
});
