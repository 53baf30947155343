//! How close to its deadline the command starts.

use std::thread::sleep;
use std::time::Duration;

use crate::lab::Contender::{self, Bare, Baseline, Bash, Every, Mtimer, MtimerWithLog, Watch};
use crate::lab::{Lab, MTIMER, Running, Stamp, installed, rounds};
use crate::spread::{compared, heading, median, percentile, row};

pub fn lateness(lab: &Lab) {
    at_50_hz(lab, &[Bare, Mtimer, Baseline, MtimerWithLog, Every, Watch, Bash]);
}

/// The client asks as fast as it can. During the bare loop's turn it asks an idle timer, so that
/// both bear the same load.
pub fn polled(lab: &Lab) {
    let _idle =
        Running::start(lab.command(MTIMER).args(["--name", "idle", "-d", "1h", "--", "true"]));
    let poll = r#"while :; do "$0" get measured 2>/dev/null || while ! test -e state/timers/measured; do "$0" get idle; done; done"#;
    let _client = Running::start(lab.command("sh").args(["-c", poll, MTIMER]));
    at_50_hz(lab, &[Bare, MtimerWithLog]);
}

const SPIN: &str = "while :; do :; done";

pub fn busy(lab: &Lab) {
    loaded(lab, 1, || Running::start(lab.command("sh").args(["-c", SPIN])));
}

pub fn crowded(lab: &Lab) {
    loaded(lab, 2, || Running::start(lab.command("sh").args(["-c", SPIN])));
}

/// Where the kernel shares the processors among sessions, this is a crowd of other users.
pub fn crowded_by_sessions(lab: &Lab) {
    loaded(lab, 2, || Running::start_session(lab.command("setsid").args(["sh", "-c", SPIN])));
}

fn loaded(lab: &Lab, per_core: usize, spinner: impl Fn() -> Running) {
    let cores = std::thread::available_parallelism().unwrap().get();
    let _load: Vec<_> = (0..cores * per_core).map(|_| spinner()).collect();
    at_50_hz(lab, &[Bare, Mtimer, Baseline]);
}

fn at_50_hz(lab: &Lab, wanted: &[Contender]) {
    #[derive(Default, Clone)]
    struct Rounds {
        all: Vec<f64>,
        medians: Vec<f64>,
        tails: Vec<f64>,
        cpu: Vec<f64>,
    }
    let contenders = installed(wanted);
    let mut results = vec![Rounds::default(); contenders.len()];
    for _ in 0..rounds(9) {
        for (&contender, result) in contenders.iter().zip(&mut results) {
            let (stamps, cpu) = lab.measure(contender, 0.02, 4.0);
            let late: Vec<_> = stamps
                .iter()
                .filter_map(|stamp| Some((stamp.at - stamp.due?) as f64 / 1e3))
                .collect();
            if !late.is_empty() {
                result.medians.push(median(&late));
                result.tails.push(percentile(&late, 99));
            }
            result.all.extend(late);
            result.cpu.push(cpu);
        }
    }
    heading(&[
        "Contender",
        "Median lateness, µs",
        "99th percentile, µs",
        "Earliest, µs",
        "CPU per run, µs",
    ]);
    let bare = &results[0];
    for (contender, own) in contenders.iter().zip(&results) {
        let [middle, tail, earliest] = if own.all.is_empty() {
            ["-"; 3].map(str::to_owned)
        } else {
            [
                compared(&own.medians, &bare.medians),
                compared(&own.tails, &bare.tails),
                format!("{:.0}", percentile(&own.all, 0)),
            ]
        };
        row(&[contender.name(), &middle, &tail, &earliest, &compared(&own.cpu, &bare.cpu)]);
    }
}

pub fn fast(lab: &Lab) {
    let contenders = installed(&[Bare, Mtimer, Baseline, Every, Bash]);
    let mut counts = vec![Vec::new(); contenders.len()];
    let mut punctual = counts.clone();
    for _ in 0..rounds(9) {
        for (index, &contender) in contenders.iter().enumerate() {
            let (mut stamps, _) = lab.measure(contender, 0.001, 2.2);
            let window = stamps[0].at + 100_000_000..stamps[0].at + 2_100_000_000;
            stamps.retain(|stamp| window.contains(&stamp.at));
            counts[index].push(stamps.len() as f64);
            let is_punctual =
                |stamp: &&Stamp| stamp.due.is_some_and(|due| stamp.at - due <= 2_000_000);
            punctual[index].push(stamps.iter().filter(is_punctual).count() as f64);
        }
    }
    heading(&["Contender", "Runs of 2000, at a 1 ms period", "Those that began within 2 ms"]);
    for ((contender, own), in_time) in contenders.iter().zip(&counts).zip(&punctual) {
        let tells_deadlines = ![Every, Bash].contains(contender);
        let in_time =
            if tells_deadlines { compared(in_time, &punctual[0]) } else { "-".to_owned() };
        row(&[contender.name(), &compared(own, &counts[0]), &in_time]);
    }
}

/// The time from one run to the next when there is never a wait between them, because the command
/// outlasts the period.
pub fn back_to_back(lab: &Lab) {
    let contenders = installed(&[Bare, Mtimer, Baseline]);
    let mut times = vec![Vec::new(); contenders.len()];
    for _ in 0..rounds(9) {
        for (&contender, times) in contenders.iter().zip(&mut times) {
            let running = lab.start_with(contender, 0.001, &["linger"]);
            sleep(Duration::from_secs(2));
            drop(running);
            let stamps = lab.stamps();
            let span = stamps[stamps.len() - 1].at - stamps[0].at;
            times.push(span as f64 / 1e3 / (stamps.len() - 1) as f64);
        }
    }
    heading(&["Contender", "Time per run, back to back, µs"]);
    for (contender, own) in contenders.iter().zip(&times) {
        row(&[contender.name(), &compared(own, &times[0])]);
    }
}

/// Compares where the first and the last runs fall on the grid. That takes no word from the
/// contender, and a skipped tick is not drift.
pub fn drift(_: &Lab) {
    heading(&["Contender", "Runs", "Drift from first to last, ms"]);
    // They run side by side, since drift doesn't depend on the load.
    let measure = |contender: Contender| {
        std::thread::spawn(move || (contender, Lab::new().measure(contender, 0.01, 101.0).0))
    };
    let threads: Vec<_> =
        installed(&[Bare, Mtimer, Every, Watch, Bash]).into_iter().map(measure).collect();
    for (contender, stamps) in threads.into_iter().map(|thread| thread.join().unwrap()) {
        let period = contender.period(0.01);
        let offsets = offsets_from_grid(&stamps, (period * 1e9).round() as i128, contender == Bash);
        let drift = median(&offsets[offsets.len() - 101..]) - median(&offsets[..101]);
        row(&[contender.name(), &stamps.len().to_string(), &format!("{drift:.2}")]);
    }
}

/// In milliseconds. A contender with no grid skips no ticks, so all that it loses is drift.
fn offsets_from_grid(stamps: &[Stamp], period: i128, gridless: bool) -> Vec<f64> {
    let (mut offset, mut offsets) = (0, Vec::new());
    for (index, stamp) in (0..).zip(stamps) {
        let since = stamp.at - stamps[0].at;
        let error = (since - offset + period / 2).rem_euclid(period) - period / 2;
        offsets.push(if gridless { since - index * period } else { offset + error } as f64 / 1e6);
        // Following slowly keeps count of whole periods, without being misled by one late run.
        offset += error / 16;
    }
    offsets
}
