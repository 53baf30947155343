//! Any text is refused or is a time, and a time prints as text that means the same.

#![no_main]

use jiff::Timestamp;
use mtimer::{moment, zone};

libfuzzer_sys::fuzz_target!(|text: &str| {
    // The clocks go forward in the night after this.
    let now: Timestamp = "2031-03-29T12:00Z".parse().unwrap();
    let berlin = zone::named("Europe/Berlin").unwrap();
    for parse in [moment::parse, moment::upcoming, moment::past] {
        if let Ok(moment) = parse(text, now, &berlin) {
            let printed = zone::rfc3339(moment.at, &berlin);
            let again = moment::parse(&printed, now, &berlin).map(|again| again.at);
            assert_eq!(again, Ok(moment.at), "{printed}");
        }
    }
});
