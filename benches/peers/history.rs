//! How fast `history` answers, and what `--json` costs.

use std::io::Read;
use std::process::Stdio;
use std::time::Instant;

use crate::footprint::{peak_of, write_log};
use crate::lab::{Lab, MTIMER, Running, rounds};
use crate::procfs::megabytes;
use crate::spread::{compared, heading, row};

/// About 20 MiB, which is all that a timer keeps.
const FULL_LOG: i64 = 140_000;

pub fn rows(lab: &Lab) {
    write_log(lab, FULL_LOG);
    for number in 0..100 {
        let name = format!("t{number}");
        lab.output(&["create", "--name", &name, "true"]);
        let log = lab.path(&format!("state/timers/{name}/events.jsonl"));
        std::fs::hard_link(lab.path("big"), log).unwrap();
    }
    heading(&["With a full log for each timer", "ms"]);
    for (label, arguments) in [
        ("The last 20 rows of one timer", &["history", "t0"][..]),
        ("The last 20 rows of 100 timers", &["history"]),
        ("Every row of one timer", &["history", "t0", "--since", "2000-01-01"]),
    ] {
        row(&[label, &lab.millis_of(arguments)]);
    }
    println!();
    heading(&["Events", "`history --file`, s", "Peak resident, MB"]);
    for events in [FULL_LOG, FULL_LOG * 10] {
        write_log(lab, events);
        let (seconds, peak) = peak_of(lab, &["history", "--file", "big"]);
        row(&[&events.to_string(), &format!("{seconds:.2}"), &megabytes(peak)]);
    }
}

/// A crontab's job prints lines of 80 bytes into a pipe.
pub fn json(lab: &Lab) {
    const LINES: usize = 500_000;
    let job = format!("@reboot yes {} | head -n {LINES}\n", "x".repeat(79));
    std::fs::write(lab.path("tab"), job).unwrap();
    let mut rates = [vec![], vec![]];
    for _ in 0..rounds(7) {
        for (flags, rates) in [&[][..], &["--json"]].into_iter().zip(&mut rates) {
            let mut command = lab.command(MTIMER);
            command.args(["crontab", "tab", "--drain"]).args(flags).stdout(Stdio::piped());
            let (began, mut crontab) = (Instant::now(), Running::start(&mut command));
            let (mut buffer, mut lines) = (vec![0; 1 << 16], 0);
            while lines < LINES {
                let length = crontab.0.stdout.as_mut().unwrap().read(&mut buffer).unwrap();
                assert!(length > 0, "the crontab has ended");
                lines += buffer[..length].iter().filter(|&&byte| byte == b'\n').count();
            }
            rates.push(LINES as f64 / 1e3 / began.elapsed().as_secs_f64());
        }
    }
    heading(&["A job's output", "Thousands of lines a second"]);
    row(&["With its name in front", &compared(&rates[0], &rates[0])]);
    row(&["With `--json`", &compared(&rates[1], &rates[0])]);
}
