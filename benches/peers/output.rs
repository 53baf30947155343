//! Output that mtimer keeps: how fast it flows, and how fast it is found again.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::lab::{Lab, MTIMER, Running};
use crate::procfs::{field, megabytes};
use crate::spread::{heading, median, percentile, row};

const BYTES: f64 = 2e9;

pub fn capture(lab: &Lab) {
    heading(&["Flags", "MB/s", "Peak resident, MB"]);
    for flag in ["--capture", "--quiet-success"] {
        let flood = format!("dd if=/dev/zero bs=1MB count={} status=none", BYTES / 1e6);
        let began = Instant::now();
        let mut child = lab.command(MTIMER).args([flag, "--", &flood]).spawn().unwrap();
        let mut peak = 0;
        while child.try_wait().unwrap().is_none() {
            peak = field(child.id(), "status", "VmHWM").unwrap_or(peak);
            sleep(Duration::from_millis(10));
        }
        assert!(child.wait().unwrap().success());
        let rate = BYTES / 1e6 / began.elapsed().as_secs_f64();
        row(&[&format!("`{flag}`"), &format!("{rate:.0}"), &megabytes(peak)]);
    }
    println!();
    heading(&[
        "At 50 Hz under `--capture`",
        "Runs of 200",
        "Median lateness, µs",
        "99th percentile, µs",
    ]);
    for (name, start_fcn) in
        [("No output", "true"), ("A process that StartFcn left floods", "cat /dev/zero &")]
    {
        let _ = std::fs::remove_file(lab.path("stamps"));
        let flags = ["--capture", "--every", "0.02", "--for", "4", "--start-fcn", start_fcn];
        let mut timer =
            Running::start(lab.command(MTIMER).args(flags).args(["--", "./stamp", "stamps"]));
        timer.0.wait().unwrap();
        let late =
            lab.stamps().into_iter().map(|stamp| (stamp.at - stamp.due.unwrap()) as f64 / 1e3);
        let late: Vec<_> = late.collect();
        row(&[
            name,
            &late.len().to_string(),
            &format!("{:.0}", median(&late)),
            &format!("{:.0}", percentile(&late, 99)),
        ]);
    }
}

/// The failed run is the oldest that a full log holds.
pub fn logs(lab: &Lab) {
    let job = "seq 1000000 1002499; test $MTIMER_TASKS_EXECUTED != 1";
    let flags = "--detach --name t -m fixedSpacing -p 1ms -n 990 --keep-going --".split(' ');
    lab.output(&flags.chain([job]).collect::<Vec<_>>());
    lab.command(MTIMER).args(["wait", "t"]).status().unwrap();
    heading(&[&format!("On {} MB of output", lab.output(&["logs", "t"]).len() / 1_000_000), "ms"]);
    for flag in ["--tail=100", "--failed"] {
        row(&[&format!("`logs {flag}`"), &lab.millis_of(&["logs", "t", flag])]);
    }
}
