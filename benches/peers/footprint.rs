//! What it costs to start, to leave running, and to ask.

use std::fs::File;
use std::io::{BufWriter, Write};
use std::thread::sleep;
use std::time::{Duration, Instant};

use mtimer::kill::Target;
use mtimer::processes::Process;
use nix::sys::signal::Signal;
use nix::unistd::Pid;

use crate::lab::Contender::{Bare, Bash, Every, Watch};
use crate::lab::{Lab, MTIMER, Running, installed, micros_of, path_of, rounds};
use crate::procfs::{field, megabytes, wake_ups};
use crate::spread::{compared, heading, median, row};

/// Also measures the build of `scripts/build-static`, if `STATIC` names it.
fn builds() -> Vec<(&'static str, String)> {
    let fixed = std::env::var("STATIC").ok().map(|path| ("static mtimer", path));
    [("mtimer", MTIMER.to_owned())].into_iter().chain(fixed).collect()
}

pub fn idle(lab: &Lab) {
    let (mut running, mut pids) = (Vec::new(), Vec::new());
    for contender in installed(&[Bare, Every, Watch, Bash]) {
        running.push(lab.start(contender, 3600.0));
        pids.push((contender.name().to_owned(), running[running.len() - 1].0.id()));
    }
    for (build, program) in builds() {
        running.push(Running::start(lab.command(&program).args(["--every", "1h", "--", "true"])));
        pids.push((build.to_owned(), running[running.len() - 1].0.id()));
        let flags = "--detach --cron @yearly --tz Europe/Berlin --run-now -- true".split(' ');
        micros_of(lab.command(&program).args(["--name", build]).args(flags));
        let pid = lab.output(&["get", build, "Pid"]).trim().parse().unwrap();
        pids.push((format!("{build} --detach --cron --tz"), pid));
    }
    sleep(Duration::from_secs(2));
    let before: Vec<_> = pids.iter().map(|(_, pid)| wake_ups(*pid)).collect();
    sleep(Duration::from_secs(10));
    heading(&["Contender", "Wake-ups in 10 s", "Resident, MB", "Private, kB"]);
    for ((name, pid), before) in pids.iter().zip(before) {
        let [resident, private] =
            ["VmRSS", "RssAnon"].map(|name| field(*pid, "status", name).unwrap());
        row(&[
            name,
            &(wake_ups(*pid) - before).to_string(),
            &megabytes(resident),
            &(private * 1024 / 1000).to_string(),
        ]);
    }
    lab.output(&["stop", "--all"]);
}

pub fn startup(lab: &Lab) {
    let ours =
        builds().into_iter().map(|(name, program)| (format!("{name} -- true"), program, "--"));
    // By its path, as mtimer is. To search for a program, std would use the slower `fork`.
    let timeout = path_of("timeout").unwrap().display().to_string();
    let yardstick = ("timeout 9 true".to_owned(), timeout, "9");
    let lines: Vec<_> = [yardstick].into_iter().chain(ours).collect();
    let mut medians = vec![Vec::new(); lines.len()];
    for _ in 0..rounds(9) {
        let mut times = vec![Vec::new(); lines.len()];
        for _ in 0..200 {
            for ((_, program, word), times) in lines.iter().zip(&mut times) {
                times.push(micros_of(lab.command(program).args([word, "true"])));
            }
        }
        medians.iter_mut().zip(times).for_each(|(medians, times)| medians.push(median(&times)));
    }
    heading(&["Command", "Start to exit, µs"]);
    for ((name, ..), own) in lines.iter().zip(&medians) {
        row(&[name, &compared(own, &medians[0])]);
    }
}

/// The timers are killed, as by a power cut, and resumed.
pub fn many(lab: &Lab) {
    heading(&["Timers", "`timerfind`, ms", "`status`, ms", "`next`, ms", "`resume`, s"]);
    let mut made = 0;
    for count in [100, 1000] {
        for _ in std::mem::replace(&mut made, count)..count {
            lab.output(&["--detach", "-d", "1h", "--", "true"]);
        }
        let [found, status, next] =
            ["timerfind", "status", "next"].map(|verb| lab.millis_of(&[verb]));
        let timers: serde_json::Value =
            serde_json::from_str(&lab.output(&["ls", "--json"])).unwrap();
        for timer in timers.as_array().unwrap() {
            let process =
                Process::find(Pid::from_raw(timer["Pid"].as_i64().unwrap() as i32)).unwrap();
            Target::listed(&process).unwrap().signal(Signal::SIGKILL).unwrap();
        }
        while !lab.output(&["ls", "Running=on"]).is_empty() {}
        let resumed = micros_of(lab.command(MTIMER).arg("resume")) / 1e6;
        assert_eq!(lab.output(&["ls", "--names", "Running=on"]).lines().count(), count);
        row(&[&count.to_string(), &found, &status, &next, &format!("{resumed:.1}")]);
    }
    lab.output(&["stop", "--all"]);
}

pub fn report(lab: &Lab) {
    heading(&["Events", "`report --file`, s", "Peak resident, MB"]);
    for events in [1_000_000, 10_000_000] {
        write_log(lab, events);
        let (seconds, peak) = peak_of(lab, &["report", "--file", "big"]);
        row(&[&events.to_string(), &format!("{seconds:.2}"), &megabytes(peak)]);
    }
}

/// The seconds that mtimer takes, and its peak resident KiB.
pub fn peak_of(lab: &Lab, arguments: &[&str]) -> (f64, u64) {
    let began = Instant::now();
    let mut child = lab.command(MTIMER).args(arguments).spawn().unwrap();
    let mut peak = 0;
    while child.try_wait().unwrap().is_none() {
        peak = field(child.id(), "status", "VmHWM").unwrap_or(peak);
        sleep(Duration::from_millis(2));
    }
    assert!(child.wait().unwrap().success());
    (began.elapsed().as_secs_f64(), peak)
}

/// A run every second, with lateness and duration spread over four powers of ten.
pub fn write_log(lab: &Lab, events: i64) {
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
