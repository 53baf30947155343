//! A crontab's jobs agree with a model through seeded random edits, pauses and restarts.
//!
//! Each job notes its own starts in a file, so the judge of what ran is not mtimer.

use nix::sys::signal::Signal;

use crate::sandbox::{Process, Sandbox, eventually};

/// Each job is a link to this script, or shares one with the worker.
const SCRIPT: &str = "#!/bin/sh\ntest $1 = worker && exec sleep 600\necho >>starts-$1\n";

#[derive(Default)]
struct Job {
    program: &'static str,
    /// The job's first argument, which names the file of its starts.
    label: &'static str,
    given_name: Option<String>,
    period_ms: u64,
    revision: u64,
    is_commented_out: bool,
    is_paused: bool,
    is_stopped: bool,
    /// The name under which it was last seen.
    name: String,
}

impl Job {
    fn new(program: &'static str, label: &'static str, given_name: Option<&str>) -> Job {
        let given_name = given_name.map(str::to_owned);
        Job { program, label, given_name, period_ms: 50, ..Job::default() }
    }

    fn command(&self) -> String {
        format!("./{} {} {}", self.program, self.label, self.revision)
    }

    fn lines(&self) -> String {
        let line = format!("@every {}ms {}\n", self.period_ms, self.command());
        match &self.given_name {
            _ if self.is_commented_out => format!("# {line}"),
            Some(name) => format!("# mtimer: --name {name}\n{line}"),
            None => line,
        }
    }

    fn should_run(&self) -> bool {
        !self.is_commented_out && !self.is_paused && !self.is_stopped
    }
}

struct Model {
    sandbox: Sandbox,
    jobs: Vec<Job>,
    level: u64,
    crontab: Option<Process>,
    /// Each of these may cut a run off before it has noted its start.
    interruptions: usize,
    steps: Vec<String>,
}

impl Model {
    fn new() -> Model {
        let sandbox = Sandbox::new();
        sandbox.write("app", SCRIPT);
        sandbox.ok("chmod +x app; for name in save sync watch other; do ln -s app $name; done");
        let jobs = vec![
            Job::new("app", "tick", None),
            Job::new("save", "save", Some("backup")),
            Job::new("sync", "sync", None),
        ];
        let mut model =
            Model { sandbox, jobs, level: 0, crontab: None, interruptions: 0, steps: Vec::new() };
        model.write_file();
        model.start_crontab();
        model
    }

    fn starts(&self, label: &str) -> usize {
        self.sandbox.read(&format!("starts-{label}")).len()
    }

    fn write_file(&self) {
        let jobs: String = self.jobs.iter().map(Job::lines).collect();
        let text = format!(
            "@every 50ms ./watch witness\nLEVEL={}\n@reboot ./app worker\n{jobs}",
            self.level
        );
        self.sandbox.write("new", text);
        let readings = || self.sandbox.read("err").matches("read again").count();
        let before = readings();
        self.sandbox.ok("mv new tab");
        if self.crontab.is_some() {
            eventually("the crontab to read its file", || readings() > before);
        }
    }

    fn start_crontab(&mut self) {
        self.sandbox.write("err", "");
        let before = self.starts("witness");
        self.crontab = Some(self.sandbox.spawn("exec mtimer crontab tab 2>err"));
        eventually("the crontab to start", || self.starts("witness") > before);
    }

    fn end_crontab(&mut self, crontab: Process) {
        crontab.signal(Signal::SIGTERM);
        crontab.wait();
        self.interruptions += 1;
    }

    /// Another file has a job of its own under this name, pauses it, and then loses its line.
    fn run_second_crontab(&mut self, name: &str) {
        let idle = "@yearly true\n";
        self.sandbox
            .write("second", format!("{idle}# mtimer: --name {name}\n@every 50ms ./other x\n"));
        let before = self.starts("x");
        let second = self.sandbox.spawn("exec mtimer crontab second");
        eventually("the second crontab's job", || self.starts("x") > before + 1);
        self.sandbox.ok(&format!("mtimer pause {name}"));
        self.sandbox.write("second", idle);
        self.sandbox.until(&format!("! mtimer isvalid {name}"));
        self.end_crontab(second);
    }

    fn step(&mut self, action: u64, index: usize) {
        let is_up = self.crontab.is_some();
        let job = &mut self.jobs[index];
        self.steps.push(format!("{action} on {}", job.label));
        match action {
            0 => match self.crontab.take() {
                Some(crontab) => return self.end_crontab(crontab),
                None => return self.start_crontab(),
            },
            1 | 2 if is_up && (action == 1 || job.is_commented_out) => {
                job.is_commented_out = !job.is_commented_out;
            }
            _ if job.is_commented_out => self.level += 1,
            1 => {
                let name = job.name.clone();
                return self.run_second_crontab(&name);
            }
            2 => job.period_ms += 1,
            3 => job.revision += 1,
            4 if job.given_name.is_some() && job.revision.is_multiple_of(2) => {
                job.given_name = None
            }
            4 => job.given_name = Some(format!("{}{}", job.label, self.steps.len())),
            5 => self.level += 1,
            6 if is_up => {
                let verb = if job.is_stopped { "start" } else { "stop" };
                job.is_stopped = !job.is_stopped;
                self.interruptions += 1;
                assert_eq!(self.sandbox.run(&format!("mtimer {verb} {}", job.name)).status, 0);
                return;
            }
            _ if !is_up => return self.start_crontab(),
            _ => {
                let verb = if job.is_paused { "resume" } else { "pause --wait" };
                job.is_paused = !job.is_paused;
                assert_eq!(self.sandbox.run(&format!("mtimer {verb} {}", job.name)).status, 0);
                return;
            }
        }
        self.write_file();
    }

    /// Waits until the crontab has the jobs of its file, and learns their names.
    fn settle(&mut self) {
        for job in &mut self.jobs {
            let mut find = format!("mtimer timerfind --names 'TimerFcn={}'", job.command());
            if job.is_commented_out {
                self.sandbox.until(&format!("test -z \"$({find})\""));
                continue;
            }
            let running = if job.is_stopped { "off" } else { "on" };
            find += &format!(" Period={}ms Running={running}", job.period_ms);
            eventually(&format!("{find} after {:?}", self.steps), || {
                job.name = self.sandbox.run(&find).stdout.trim().to_owned();
                !job.name.is_empty() && job.given_name.as_ref().is_none_or(|name| *name == job.name)
            });
        }
    }

    fn check(&mut self) {
        self.settle();
        let before: Vec<usize> = self.jobs.iter().map(|job| self.starts(job.label)).collect();
        let witnessed = self.starts("witness");
        eventually("the witness", || self.starts("witness") > witnessed + 2);
        for (job, before) in self.jobs.iter().zip(before) {
            let what = format!("{} after {:?}", job.label, self.steps);
            if job.should_run() {
                eventually(&format!("a run of {what}"), || self.starts(job.label) > before);
                continue;
            }
            assert_eq!(self.starts(job.label), before, "{what}");
            let rows = self.sandbox.json(&format!("mtimer history {} --json -n 9999", job.name));
            let runs = rows.as_array().unwrap().iter().filter(|row| row["kind"] == "run").count();
            assert!(
                (before..=before + self.interruptions).contains(&runs),
                "{runs} runs of {what}"
            );
        }
    }
}

#[test]
fn jobs_run_and_remember_as_a_model_says_through_random_edits() {
    std::thread::scope(|scope| {
        for seed in 1..=3u64 {
            scope.spawn(move || {
                let mut model = Model::new();
                model.check();
                let mut state = seed;
                for _ in 0..30 {
                    state =
                        state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
                    model.step((state >> 40) % 9, (state >> 56) as usize % 3);
                    if model.crontab.is_some() {
                        model.check();
                    }
                }
            });
        }
    });
}
