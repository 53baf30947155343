//! Any bytes are refused as an event log, or give a report as text and as JSON.

#![no_main]

use mtimer::summaries::{Selection, Summaries};
use mtimer::summary_text;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut summaries = Summaries::default();
    if summaries.read(bytes, Selection::EachName).is_ok() {
        serde_json::to_string(&summaries.to_json()).unwrap();
        for summary in &summaries.timers {
            assert!(!summary_text::render(summary, 20 + bytes.len() % 100).contains('\x1b'));
        }
    }
});
