//! Any text is refused or is a cron expression, which fires only at later times and can be read again.

#![no_main]

use jiff::Timestamp;
use mtimer::cron::Cron;
use mtimer::zone;

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Ok(typed) = Cron::parse(text) else { return };
    let zone = typed.zone.unwrap_or_else(|| zone::named("Europe/Berlin").unwrap());
    let now: Timestamp = "2031-03-30T00:30Z".parse().unwrap();
    let next = typed.cron.after(now, &zone);
    assert!(next.is_none_or(|next| next > now));
    assert_eq!(Cron::parse(typed.cron.as_str()).unwrap().cron.after(now, &zone), next);
});
