//! Any bytes, in any encoding, give jobs or errors that name the file. Nothing is run or created.

#![no_main]

use mtimer::new_timer::{self, NewTimer};
use mtimer::parse::timer_flags;
use mtimer::{Content, Options, Percent, Snapshot};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let options = Options {
        base: new_timer::defaults(),
        given: Vec::new(),
        read_flags: |words| NewTimer::gather(timer_flags(words)?, None)?.into_job_flags(),
        has_user_column: false,
        percent: if bytes.len().is_multiple_of(2) { Percent::Cron } else { Percent::Unspecified },
        is_dry_run: true,
        started: "2031-01-01T00:00Z".parse().unwrap(),
    };
    let file = Content { path: "tab".into(), bytes: bytes.into(), ..Content::default() };
    let parsed = mtimer::read_crontabs(
        &Snapshot { files: vec![file], ..Snapshot::default() },
        &options,
        &[],
    );
    assert!(parsed.errors.iter().all(|error| error.starts_with("tab:")));
});
