//! `mtimer crontab` beside Debian's cron and yacron.

use std::thread::sleep;
use std::time::{Duration, Instant, UNIX_EPOCH};

use crate::lab::{Lab, MTIMER, Running, is_installed};
use crate::procfs::{family, field, megabytes, wake_ups};
use crate::spread::{heading, median, percentile, row};

/// cron reads fixed paths, so it gets mounts of its own. It needs root.
const CRON: &str =
    "for path in /etc/cron.d /run /var/spool/cron; do mount -t tmpfs none $path || exit; done
    mkdir /var/spool/cron/crontabs; mount --bind tab /etc/crontab && exec cron -f";

fn start(lab: &Lab, program: &str, schedule: &str, jobs: usize) -> Running {
    let command = format!("{} {}", lab.path("stamp").display(), lab.path("stamps").display());
    let job = |number| match program {
        "yacron" => {
            format!("- name: job{number}\n  schedule: '{schedule}'\n  command: {command}\n")
        }
        _ => format!(
            "{schedule} {}{command} {number}\n",
            if program == "cron" { "root " } else { "" }
        ),
    };
    let head = if program == "yacron" { "jobs:\n" } else { "" };
    std::fs::write(lab.path("tab"), head.to_owned() + &(0..jobs).map(job).collect::<String>())
        .unwrap();
    let words: &[&str] = match program {
        "cron" => &["unshare", "-m", "sh", "-ec", CRON],
        "yacron" => &["yacron", "-l", "ERROR", "-c", "tab"],
        _ => &[MTIMER, "crontab", "tab"],
    };
    Running::start(lab.command(words[0]).args(&words[1..]))
}

fn proportional_memory(running: &Running) -> String {
    // `Pss` is also the end of `SwapPss`, which is memory too.
    megabytes(
        family(running.0.id())
            .into_iter()
            .filter_map(|pid| field(pid, "smaps_rollup", "Pss"))
            .sum(),
    )
}

fn sleep_until_second(second: u64) {
    sleep(Duration::from_secs(60 - (UNIX_EPOCH.elapsed().unwrap().as_secs() + 60 - second) % 60));
}

/// All fire at the turn of one minute, and so compete for the cores.
pub fn against_peers(_: &Lab) {
    let is_there = |program: &&str| match *program {
        "cron" => nix::unistd::geteuid().is_root() && is_installed(program),
        _ => *program == "mtimer" || is_installed(program),
    };
    let programs: Vec<_> = ["mtimer", "cron", "yacron"].into_iter().filter(is_there).collect();
    heading(&["Jobs", "Contender", "First, ms", "Median, ms", "Last, ms", "PSS, MB"]);
    for jobs in [1, 10, 100] {
        let labs: Vec<_> = programs.iter().map(|_| Lab::new()).collect();
        sleep_until_second(50);
        let running: Vec<_> = programs
            .iter()
            .zip(&labs)
            .map(|(program, lab)| start(lab, program, "* * * * *", jobs))
            .collect();
        sleep_until_second(15);
        for ((program, lab), running) in programs.iter().zip(&labs).zip(running) {
            let late =
                lab.stamps().into_iter().map(|stamp| (stamp.at % 60_000_000_000) as f64 / 1e6);
            // yacron also runs a job at its start, if that minute matches.
            let late: Vec<_> = late.filter(|&late| late < 30_000.0).collect();
            assert_eq!(late.len(), jobs, "{program}");
            let [first, middle, last] =
                [percentile(&late, 0), median(&late), percentile(&late, 100)]
                    .map(|ms| format!("{ms:.0}"));
            row(&[
                &jobs.to_string(),
                program,
                &first,
                &middle,
                &last,
                &proportional_memory(&running),
            ]);
        }
    }
}

pub fn scaling(_: &Lab) {
    heading(&["Jobs", "All ready, s", "PSS, MB", "Wake-ups in 5 s"]);
    for jobs in [1, 10, 100, 1000] {
        let (lab, began) = (Lab::new(), Instant::now());
        let running = start(&lab, "mtimer", "@yearly", jobs);
        while lab.path("state/sockets").read_dir().map_or(0, Iterator::count) < jobs {
            sleep(Duration::from_millis(5));
        }
        let ready = format!("{:.2}", began.elapsed().as_secs_f64());
        sleep(Duration::from_secs(3));
        let count = || family(running.0.id()).into_iter().map(wake_ups).sum::<u64>();
        let before = count();
        sleep(Duration::from_secs(5));
        row(&[
            &jobs.to_string(),
            &ready,
            &proportional_memory(&running),
            &(count() - before).to_string(),
        ]);
    }
}
