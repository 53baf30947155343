//! Any bytes are refused as a record, or give settings that can be scheduled.

#![no_main]

use mtimer::record::Record;
use mtimer::{Kind, Name, Preview};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    if let Ok(record) = Record::parse(bytes, Name::numbered(1), Kind::Stored) {
        let firings: Vec<_> =
            Preview::new(&record.settings, Default::default(), record.created).take(3).collect();
        assert!(firings.is_sorted());
    }
});
