//! mtimer against a bare loop and its peers. `cargo bench` runs every section, and
//! `cargo bench -- lateness idle` the ones named. `ROUNDS` overrides the number of rounds, and
//! `BASELINE` names another build of mtimer to compare with.
//!
//! Machines are noisy, so contenders take turns within each round, and a ratio is taken within
//! a round. docs/performance.md has the results.

mod crontab;
mod footprint;
mod history;
mod lab;
mod output;
mod procfs;
mod spread;
mod timing;
mod watch;

use lab::Lab;

type Section = (&'static str, fn(&Lab));

const SECTIONS: [Section; 20] = [
    ("lateness", timing::lateness),
    ("polled", timing::polled),
    ("busy", timing::busy),
    ("crowded", timing::crowded),
    ("sessions", timing::crowded_by_sessions),
    ("fast", timing::fast),
    ("rush", timing::back_to_back),
    ("drift", timing::drift),
    ("idle", footprint::idle),
    ("startup", footprint::startup),
    ("many", footprint::many),
    ("report", footprint::report),
    ("capture", output::capture),
    ("logs", output::logs),
    ("history", history::rows),
    ("json", history::json),
    ("cron", crontab::against_peers),
    ("jobs", crontab::scaling),
    ("watch", watch::against_procps),
    ("search", watch::search),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    // `cargo test --all-targets` runs this too, without the flag.
    if !arguments.iter().any(|argument| argument == "--bench") {
        return;
    }
    let wanted: Vec<_> = arguments.iter().filter(|argument| !argument.starts_with('-')).collect();
    for (name, section) in SECTIONS {
        if wanted.is_empty() || wanted.iter().any(|wanted| *wanted == name) {
            println!("\n## {name}\n");
            section(&Lab::new());
        }
    }
}
