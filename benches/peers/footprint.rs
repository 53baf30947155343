//! What it costs to start, to leave running, and to ask.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::process::Command;
use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::lab::Contender::{Bare, Bash, Every, Mtimer, Watch};
use crate::lab::{Lab, MTIMER, Running, installed, rounds};
use crate::spread::{compared, heading, median, percentile, row};

/// The sum of the numbers in the lines of a `status` file whose names end in `field`.
fn status(path: &str, field: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    let values = text
        .lines()
        .filter_map(|line| line.split_once(':').filter(|(name, _)| name.ends_with(field)));
    values
        .filter_map(|(_, value)| value.split_whitespace().next()?.parse::<u64>().ok())
        .reduce(|a, b| a + b)
}

fn megabytes(kibibytes: u64) -> String {
    format!("{:.1}", kibibytes as f64 * 1024.0 / 1e6)
}

fn micros_of(command: &mut Command) -> f64 {
    let began = Instant::now();
    assert!(command.status().unwrap().success(), "{command:?}");
    began.elapsed().as_secs_f64() * 1e6
}

pub fn idle(lab: &Lab) {
    let measure = |name: &str, pid: u32| {
        let tasks = || {
            fs::read_dir(format!("/proc/{pid}/task"))
                .unwrap()
                .map(|task| task.unwrap().path().join("status"))
        };
        let switches =
            || tasks().filter_map(|path| status(path.to_str()?, "ctxt_switches")).sum::<u64>();
        sleep(Duration::from_secs(1));
        let before = switches();
        sleep(Duration::from_secs(10));
        row(&[
            name,
            &(switches() - before).to_string(),
            &megabytes(status(&format!("/proc/{pid}/status"), "VmRSS").unwrap()),
        ]);
    };
    let contenders = installed(&[Bare, Mtimer, Every, Watch, Bash]);
    heading(&["Contender", "Wake-ups in 10 s", "Resident, MB"]);
    for contender in contenders {
        measure(contender.name(), lab.start(contender, 3600.0).0.id());
    }
    let flags = [
        "--detach",
        "--name",
        "b",
        "--cron",
        "@yearly",
        "--tz",
        "Europe/Berlin",
        "--run-now",
        "--",
        "true",
    ];
    micros_of(lab.command(MTIMER).args(flags));
    let pid = lab
        .command(MTIMER)
        .args(["get", "b", "Pid"])
        .stdout(std::process::Stdio::piped())
        .output()
        .unwrap()
        .stdout;
    measure("mtimer --detach --cron --tz", String::from_utf8(pid).unwrap().trim().parse().unwrap());
    micros_of(lab.command(MTIMER).args(["stop", "b"]));
    micros_of(lab.command(MTIMER).args(["delete", "b"]));
}

pub fn startup(lab: &Lab) {
    let (mut timeout, mut mtimer) = (Vec::new(), Vec::new());
    for _ in 0..rounds(9) {
        let pair = |_| {
            (
                micros_of(lab.command("timeout").args(["9", "true"])),
                micros_of(lab.command(MTIMER).args(["--", "true"])),
            )
        };
        let (theirs, ours): (Vec<_>, Vec<_>) = (0..200).map(pair).unzip();
        timeout.push(median(&theirs));
        mtimer.push(median(&ours));
    }
    heading(&["Command", "Start to exit, µs"]);
    row(&["`timeout 9 true`", &compared(&timeout, &timeout)]);
    row(&["`mtimer -- true`", &compared(&mtimer, &timeout)]);
}

pub fn many(lab: &Lab) {
    heading(&["Running timers", "`timerfind`, ms"]);
    let mut timers = Vec::new();
    for count in [100, 1000] {
        while timers.len() < count {
            let name = format!("t{}", timers.len());
            timers.push(Running::start(
                lab.command(MTIMER).args(["--name", &name, "-d", "1h", "--", "true"]),
            ));
        }
        while fs::read_dir(lab.path("state/sockets")).map_or(0, Iterator::count) < count {
            sleep(Duration::from_millis(100));
        }
        let times: Vec<_> =
            (0..rounds(9)).map(|_| micros_of(lab.command(MTIMER).arg("timerfind")) / 1e3).collect();
        row(&[
            &count.to_string(),
            &format!(
                "{:.0} ({:.0} to {:.0})",
                median(&times),
                percentile(&times, 0),
                percentile(&times, 100)
            ),
        ]);
    }
}

pub fn report(lab: &Lab) {
    heading(&["Events", "`report --file`, s", "Peak resident, MB"]);
    for events in [1_000_000, 10_000_000] {
        write_log(lab, events);
        let began = Instant::now();
        let mut child = lab.command(MTIMER).args(["report", "--file", "big"]).spawn().unwrap();
        let mut peak = 0;
        while child.try_wait().unwrap().is_none() {
            peak = status(&format!("/proc/{}/status", child.id()), "VmHWM").unwrap_or(peak);
            sleep(Duration::from_millis(2));
        }
        assert!(child.wait().unwrap().success());
        row(&[
            &events.to_string(),
            &format!("{:.2}", began.elapsed().as_secs_f64()),
            &megabytes(peak),
        ]);
    }
}

/// A run every second, with lateness and duration spread over four powers of ten.
fn write_log(lab: &Lab, events: i64) {
    let mut log = BufWriter::new(File::create(lab.path("big")).unwrap());
    for task in 0..events / 2 {
        let time = jiff::Timestamp::from_second(1_900_000_000 + task)
            .unwrap()
            .display_with_offset(jiff::tz::Offset::UTC);
        let span = 10f64.powf(-4.0 * (task * 7919 % 10_007) as f64 / 10_007.0);
        let head = format!(r#"{{"time":"{time:.6}","name":"sensor","task":{task},"attempt":1"#);
        writeln!(log, r#"{head},"event":"run","scheduled":"{time:.6}","late":{span:.6}}}"#)
            .unwrap();
        writeln!(
            log,
            r#"{head},"event":"finish","duration":{span:.6},"exit_code":{}}}"#,
            u8::from(task % 1000 == 0)
        )
        .unwrap();
    }
    log.flush().unwrap();
}
