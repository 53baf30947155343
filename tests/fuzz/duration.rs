//! Any text is refused or is a duration, and a duration prints as text that means the same.

#![no_main]

use mtimer::duration;

libfuzzer_sys::fuzz_target!(|text: &str| {
    for length in [duration::parse(text), duration::period(text)].into_iter().flatten() {
        assert_eq!(duration::parse(&duration::seconds(length)), Ok(length));
        duration::rough(length);
    }
});
