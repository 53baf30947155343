//! `mtimer watch` beside procps's, each on a pseudo-terminal that its command fills.

use std::fs::File;
use std::io::{Read, Write};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread::sleep;
use std::time::{Duration, Instant};

use nix::pty::{Winsize, openpty};

use crate::lab::{Lab, MTIMER, Running, cpu_of_children, is_installed, rounds};
use crate::procfs::{field, megabytes, wake_ups};
use crate::spread::{compared, heading, median, percentile, row};

const WINDOW: Winsize = Winsize { ws_row: 40, ws_col: 120, ws_xpixel: 0, ws_ypixel: 0 };
const CONTENDERS: [(&str, &[&str]); 2] =
    [("watch", &["watch"]), ("mtimer watch", &[MTIMER, "watch"])];
/// One line differs from run to run. `stamp` counts the runs.
const SCREENFUL: &str = "./stamp stamps; echo $$; cat screenful";

/// Also gives the terminal's other side.
fn on_terminal(lab: &Lab, words: &[&str], arguments: &[&str]) -> (Running, File) {
    let pty = openpty(&WINDOW, None).unwrap();
    let mut command = lab.command(words[0]);
    command.args(&words[1..]).args(arguments).env("LANG", "C.UTF-8");
    command.stdin(pty.slave.try_clone().unwrap()).stdout(pty.slave);
    (Running::start(&mut command), File::from(pty.master))
}

/// Also gives the count of the bytes that it has written to the terminal.
fn start(lab: &Lab, words: &[&str], arguments: &[&str]) -> (Running, Arc<AtomicUsize>) {
    let (running, mut screen) = on_terminal(lab, words, arguments);
    let written = Arc::<AtomicUsize>::default();
    let count = written.clone();
    std::thread::spawn(move || {
        while let Ok(length @ 1..) = screen.read(&mut [0; 4096]) {
            count.fetch_add(length, Ordering::SeqCst);
        }
    });
    (running, written)
}

/// The time from a key until the screen shows the only match, which is in the last line.
pub fn search(lab: &Lab) {
    let await_text = |screen: &mut File, text: &str| {
        let (mut seen, mut buffer) = (Vec::new(), [0; 4096]);
        while !String::from_utf8_lossy(&seen).contains(text) {
            let length = screen.read(&mut buffer).unwrap();
            seen.extend(&buffer[..length]);
        }
    };
    heading(&["A search of 1 MiB", "Median, ms", "Longest, ms"]);
    for (label, line) in
        [("Short lines of ASCII", "Quick fox\n"), ("Cyrillic", "Быстрая рыжая лиса\n")]
    {
        std::fs::write(lab.path("text"), line.repeat(((1 << 20) - 10) / line.len()) + "%\n")
            .unwrap();
        let time = |_| {
            let (_running, mut screen) =
                on_terminal(lab, &[MTIMER, "watch"], &["-n1h", "cat text"]);
            await_text(&mut screen, "more below");
            let began = Instant::now();
            screen.write_all(b"/%").unwrap();
            await_text(&mut screen, "1 of 1");
            began.elapsed().as_secs_f64() * 1e3
        };
        let times: Vec<_> = (0..rounds(9)).map(time).collect();
        row(&[
            label,
            &format!("{:.0}", median(&times)),
            &format!("{:.0}", percentile(&times, 100)),
        ]);
    }
}

pub fn against_procps(lab: &Lab) {
    if !is_installed("watch") {
        return;
    }
    let line = |number| format!("{number:>4} {}\n", "the quick brown fox ".repeat(5));
    std::fs::write(lab.path("screenful"), (0..37).map(line).collect::<String>()).unwrap();

    heading(&["Contender", "CPU per refresh, µs", "Bytes per refresh"]);
    for flags in [&["-n", "0.1"][..], &["-d", "-n", "0.1"]] {
        let (mut cpu, mut bytes) = ([vec![], vec![]], [vec![], vec![]]);
        for _ in 0..rounds(9) {
            for (index, (_, words)) in CONTENDERS.iter().enumerate() {
                let _ = std::fs::remove_file(lab.path("stamps"));

                let before = cpu_of_children();
                let (running, written) = start(lab, words, &[flags, &[SCREENFUL]].concat());
                sleep(Duration::from_millis(500));
                let (early_runs, early_bytes) =
                    (lab.stamps().len(), written.load(Ordering::SeqCst));
                sleep(Duration::from_secs(4));
                let (runs, all_bytes) = (lab.stamps().len(), written.load(Ordering::SeqCst));
                drop(running);
                cpu[index].push((cpu_of_children() - before) as f64 / runs as f64);
                bytes[index].push((all_bytes - early_bytes) as f64 / (runs - early_runs) as f64);
            }
        }
        for (index, (name, _)) in CONTENDERS.iter().enumerate() {
            let name = format!("{name} {}", flags.join(" "));
            row(&[
                &name,
                &compared(&cpu[index], &cpu[0]),
                &format!("{:.0}", median(&bytes[index])),
            ]);
        }
    }

    println!();
    heading(&["Contender", "Command", "Wake-ups in 5 s", "Peak resident, MB"]);
    let mtimer = CONTENDERS[1];
    for ((name, words), interval, command) in [
        (CONTENDERS[0], "3600", SCREENFUL),
        (mtimer, "3600", SCREENFUL),
        (mtimer, "3600", "yes"),
        (mtimer, "0.01", "echo $$; yes | head -c 2000000"),
    ] {
        let (running, _) = start(lab, words, &["-n", interval, command]);
        sleep(Duration::from_secs(2));
        let (pid, before) = (running.0.id(), wake_ups(running.0.id()));
        sleep(Duration::from_secs(5));
        let wake_ups =
            if command == SCREENFUL { (wake_ups(pid) - before).to_string() } else { "-".into() };
        let label = match command {
            SCREENFUL => "A screenful, once an hour",
            "yes" => "`yes`",
            _ => "2 MB that differ each time",
        };
        row(&[name, label, &wake_ups, &megabytes(field(pid, "status", "VmHWM").unwrap())]);
    }
}
