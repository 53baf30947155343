//! Any words are refused or understood, and a timer's flags give settings that can be scheduled.
//!
//! Each line of the input is one word. Nothing is run. The hints look at which timers exist, so set
//! `MTIMER_DIR` to an empty folder, and hide what they print with `-- -close_fd_mask=3`.

#![no_main]

use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

use mtimer::new_timer::{Lifetime, NewTimer};
use mtimer::{Preview, Text, parse};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let words: Vec<OsString> = bytes
        .split(|byte| b"\n\0".contains(byte))
        .map(|word| OsStr::from_bytes(word).into())
        .collect();
    let with_flags = parse::phrase::as_flags(&words).unwrap_or_default();
    let _ = parse::parse(with_flags.as_ref().unwrap_or(&words));

    let now = "2031-01-01T00:00Z".parse().unwrap();
    let flags =
        parse::timer_flags(words.into_iter().map(|word| Text::new(word).unwrap()).collect());
    let settings =
        flags.and_then(|flags| NewTimer::gather(flags, None)?.resolve(now, Lifetime::Foreground));
    if let Ok(settings) = settings {
        let firings: Vec<_> = Preview::new(&settings, Default::default(), now).take(3).collect();
        assert!(firings.is_sorted());
    }
});
