//! The contenders, and the scratch folder in which they run.

use std::ffi::OsStr;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use jiff::Timestamp;
use mtimer::kill::Target;
use nix::sys::resource::{UsageWho, getrusage};
use nix::sys::signal::Signal;
use nix::sys::time::TimeValLike;
use nix::unistd::Pid;

use crate::spread::{median, percentile};

pub const MTIMER: &str = env!("CARGO_BIN_EXE_mtimer");

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Contender {
    Bare,
    Mtimer,
    MtimerWithLog,
    /// The build that `BASELINE` names.
    Baseline,
    Every,
    Watch,
    Bash,
}

impl Contender {
    pub fn name(self) -> &'static str {
        match self {
            Contender::Bare => "bare loop",
            Contender::Mtimer => "mtimer",
            Contender::MtimerWithLog => "mtimer --log",
            Contender::Baseline => "baseline",
            Contender::Every => "every",
            Contender::Watch => "watch -p",
            Contender::Bash => "bash sleep loop",
        }
    }

    /// The period that it can do, when asked for `period`.
    pub fn period(self, period: f64) -> f64 {
        if self == Contender::Watch { period.max(0.1) } else { period }
    }
}

/// Those of `wanted` that are installed.
pub fn installed(wanted: &[Contender]) -> Vec<Contender> {
    let is_there = |contender: &Contender| {
        let program = contender.name().split(' ').next().unwrap();
        match program {
            "bare" | "mtimer" => true,
            "baseline" => std::env::var_os("BASELINE").is_some(),
            _ => is_installed(program),
        }
    };
    wanted.iter().copied().filter(is_there).collect()
}

pub fn path_of(program: &str) -> Option<PathBuf> {
    let search_path = std::env::var_os("PATH").unwrap();
    std::env::split_paths(&search_path)
        .map(|folder| folder.join(program))
        .find(|path| path.is_file())
}

pub fn is_installed(program: &str) -> bool {
    let found = path_of(program).is_some();
    if !found {
        println!("Skipped: {program} is not installed.\n");
    }
    found
}

pub fn micros_of(command: &mut Command) -> f64 {
    let began = Instant::now();
    assert!(command.status().unwrap().success(), "{command:?}");
    began.elapsed().as_secs_f64() * 1e6
}

pub fn rounds(default: usize) -> usize {
    std::env::var("ROUNDS").map_or(default, |rounds| rounds.parse().unwrap())
}

/// One run of the command, in nanoseconds of Unix time.
pub struct Stamp {
    pub at: i128,
    /// Only mtimer and the bare loop tell their deadlines.
    pub due: Option<i128>,
}

/// A process group that is ended when this is dropped.
pub struct Running(pub Child);

impl Running {
    pub fn start(command: &mut Command) -> Running {
        Running(command.process_group(0).spawn().unwrap())
    }

    /// For `setsid`, which makes its own group. As a group's leader it would fork, and get away.
    pub fn start_session(setsid: &mut Command) -> Running {
        Running(setsid.spawn().unwrap())
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // Once the leader has been reaped, its number may be another group's.
        if let Some(leader) = Target::child(Pid::from_raw(self.0.id() as i32))
            && leader.signal(None).is_ok()
        {
            let _ = leader.group().signal(Signal::SIGTERM);
        }
        let _ = self.0.wait();
    }
}

pub struct Lab(tempfile::TempDir);

impl Lab {
    pub fn new() -> Lab {
        let lab = Lab(tempfile::tempdir().unwrap());
        for program in ["stamp", "bare"] {
            let source =
                Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("benches/peers/{program}.c"));
            let mut cc = Command::new("cc");
            cc.args((program == "stamp").then_some("-static"))
                .args(["-O2", "-o"])
                .args([lab.path(program), source]);
            assert!(cc.status().expect("the benchmark needs a C compiler").success());
        }
        lab
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Cargo's variables are left out: they would slow every start, and most of all the loader.
    pub fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path()).stdin(Stdio::null()).stdout(Stdio::null()).env_clear();
        command
            .env("PATH", std::env::var_os("PATH").unwrap())
            .env("TERM", "xterm")
            .env("MTIMER_DIR", self.path("state"));
        command
    }

    /// What mtimer prints.
    pub fn output(&self, arguments: &[&str]) -> String {
        let output = self.command(MTIMER).args(arguments).stdout(Stdio::piped()).output().unwrap();
        assert!(output.status.success(), "{arguments:?}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The median and range of the times that mtimer takes.
    pub fn millis_of(&self, arguments: &[&str]) -> String {
        let time = |_| micros_of(self.command(MTIMER).args(arguments)) / 1e3;
        let times: Vec<_> = (0..rounds(9)).map(time).collect();
        let (low, high) = (percentile(&times, 0), percentile(&times, 100));
        format!("{:.0} ({low:.0} to {high:.0})", median(&times))
    }

    pub fn stamps(&self) -> Vec<Stamp> {
        let text = std::fs::read_to_string(self.path("stamps")).unwrap_or_default();
        text.lines().map(stamp).collect()
    }

    pub fn start(&self, contender: Contender, period: f64) -> Running {
        self.start_with(contender, period, &[])
    }

    /// `arguments` are for the command.
    pub fn start_with(&self, contender: Contender, period: f64, arguments: &[&str]) -> Running {
        let baseline = std::env::var("BASELINE").unwrap_or_default();
        let period = contender.period(period).to_string();
        let stamp = self.path("stamp");
        let mtimer = |program, flags| {
            [&[program, "--name", "measured", "--every", &period][..], flags, &["--"]].concat()
        };
        let words = match contender {
            Contender::Bare => vec!["./bare", &period],
            Contender::Mtimer => mtimer(MTIMER, &[]),
            Contender::MtimerWithLog => mtimer(MTIMER, &["--log", "log"]),
            Contender::Baseline => mtimer(&baseline, &[]),
            Contender::Every => vec!["sh", "-c", r#"exec every "$0s" "$@""#, &period],
            Contender::Watch => vec!["watch", "-p", "-x", "-n", &period],
            Contender::Bash => vec!["bash", "-c", r#"while "$@"; do sleep "$0"; done"#, &period],
        };
        let _ = std::fs::remove_file(self.path("stamps"));
        let mut command = self.command(words[0]);
        Running::start(command.args(&words[1..]).arg(stamp).arg("stamps").args(arguments))
    }

    /// The runs that it makes in `seconds`, and the microseconds of CPU that it takes for each.
    pub fn measure(&self, contender: Contender, period: f64, seconds: f64) -> (Vec<Stamp>, f64) {
        let before = cpu_of_children();
        let running = self.start(contender, period);
        std::thread::sleep(Duration::from_secs_f64(seconds));
        drop(running);
        let stamps = self.stamps();
        let cpu = (cpu_of_children() - before) as f64 / stamps.len() as f64;
        (stamps, cpu)
    }
}

fn stamp(line: &str) -> Stamp {
    let (at, due) = line.split_once(' ').unwrap();
    let due = due.parse().ok().or_else(|| Some(due.parse::<Timestamp>().ok()?.as_nanosecond()));
    Stamp { at: at.parse().unwrap(), due }
}

pub fn cpu_of_children() -> i64 {
    let usage = getrusage(UsageWho::RUSAGE_CHILDREN).unwrap();
    usage.user_time().num_microseconds() + usage.system_time().num_microseconds()
}
