//! `status` agrees with a model of one stored timer and one job, through seeded random faults.

use nix::sys::signal::Signal;

use crate::crontab::{RARELY, pid_of};
use crate::honesty::await_health;
use crate::sandbox::{Process, Sandbox};

const RECORD: &str = "$MTIMER_DIR/timers/timer/record.json";

/// What a timer and a job have in common.
#[derive(Default)]
struct Subject {
    /// The user has stopped it.
    is_stopped: bool,
    has_failed: bool,
    /// Its latest run counts as lost.
    counts_as_lost: bool,
}

impl Subject {
    fn health(&self, has_no_process: bool) -> &'static str {
        if self.counts_as_lost || (has_no_process && !self.is_stopped) {
            "lost"
        } else if self.has_failed {
            "failing"
        } else {
            "ok"
        }
    }

    fn run(&mut self, sandbox: &Sandbox, name: &str, choice: u64) {
        let ending = ["true", "false", "kill -KILL $$", "sleep 60"][(choice % 4) as usize];
        sandbox.write("command", ending);
        sandbox.run(&format!("mtimer trigger --wait {name}"));
        (self.has_failed, self.counts_as_lost) = (ending != "true", false);
    }

    /// Begins a run that the caller is going to cut off.
    fn begin_run(&mut self, sandbox: &Sandbox, name: &str) {
        // Without its limit, the run can't end by itself on a slow machine.
        sandbox.write("command", "touch begun; sleep 600");
        sandbox.run(&format!("rm -f begun; mtimer set {name} Timeout=; mtimer trigger {name}"));
        sandbox.until("test -e begun");
        self.counts_as_lost = true;
    }
}

#[derive(Default)]
struct Model {
    timer: Subject,
    timer_is_cut_short: bool,
    record_is_damaged: bool,
    job: Subject,
    crontab: Option<Process>,
}

impl Model {
    fn expected(&self) -> [&'static str; 2] {
        let timer = if self.record_is_damaged {
            "failing"
        } else {
            self.timer.health(self.timer_is_cut_short)
        };
        [timer, self.job.health(self.crontab.is_none())]
    }

    fn disturb_timer(&mut self, sandbox: &Sandbox, fault: u64, choice: u64) {
        let is_running = !self.timer.is_stopped && !self.timer_is_cut_short;
        match fault {
            _ if self.record_is_damaged => {
                sandbox.ok(&format!("mv saved {RECORD}"));
                self.record_is_damaged = false;
            }
            0 | 1 if is_running => self.timer.run(sandbox, "timer", choice),
            2 if is_running => {
                assert!(sandbox.signal(pid_of(sandbox, "timer"), Signal::SIGKILL));
                sandbox.run("mtimer wait timer");
                self.timer_is_cut_short = true;
            }
            3 if is_running => {
                self.timer.begin_run(sandbox, "timer");
                sandbox.run(
                    "kill $(mtimer get timer Pid); mtimer wait timer; mtimer set timer Timeout=1",
                );
                self.timer_is_cut_short = true;
            }
            4 if is_running => {
                sandbox.ok("mtimer stop timer");
                self.timer.is_stopped = true;
            }
            5 => {
                sandbox.ok(&format!("cp {RECORD} saved; echo >{RECORD}"));
                self.record_is_damaged = true;
            }
            _ if choice.is_multiple_of(2) => {
                sandbox.ok("mtimer restart timer");
                (self.timer.is_stopped, self.timer_is_cut_short) = (false, false);
            }
            _ => {
                sandbox.ok("mtimer resume");
                self.timer_is_cut_short = false;
            }
        }
    }

    fn disturb_job(&mut self, sandbox: &Sandbox, fault: u64, choice: u64) {
        let is_running = self.crontab.is_some() && !self.job.is_stopped;
        match fault {
            0 | 1 if is_running => self.job.run(sandbox, "job", choice),
            2 if is_running => {
                self.job.begin_run(sandbox, "job");
                self.restart_crontab(sandbox, choice.is_multiple_of(2));
            }
            3 if is_running => {
                let pid = pid_of(sandbox, "job");
                assert!(sandbox.signal(pid, Signal::SIGKILL));
                sandbox.until(&format!("mtimer get job Pid | grep -v '^{pid}$' | grep -q ."));
            }
            4 if !self.job.is_stopped => {
                sandbox.ok("mtimer stop job");
                self.job.is_stopped = true;
            }
            0 | 4 if self.crontab.is_some() => {
                sandbox.ok("mtimer start job");
                self.job.is_stopped = false;
            }
            _ => self.restart_crontab(sandbox, choice.is_multiple_of(2)),
        }
    }

    /// One that `is_killed` stays down until the next call.
    fn restart_crontab(&mut self, sandbox: &Sandbox, is_killed: bool) {
        if let Some(crontab) = self.crontab.take() {
            crontab.signal(if is_killed { Signal::SIGKILL } else { Signal::SIGTERM });
            crontab.wait();
            if is_killed {
                return sandbox.until("test $(mtimer get job Running) = off");
            }
        }
        sandbox.write("err", "");
        self.crontab = Some(sandbox.spawn("exec mtimer crontab tab 2>err"));
        sandbox.until(match self.job.is_stopped {
            true => "grep -q 'job was stopped' err",
            false => "test \"$(mtimer get job Running)\" = on",
        });
    }
}

#[test]
fn status_follows_a_model_through_random_faults() {
    for seed in 1..=4u64 {
        let sandbox = Sandbox::new();
        sandbox.write("tab", format!("# mtimer: --name job --timeout 1s\n{RARELY} . ./command\n"));
        sandbox.ok(
            "mtimer --detach --name timer --cron @yearly --timeout 1s --timer-fcn '. ./command'",
        );
        let mut model = Model::default();
        model.restart_crontab(&sandbox, false);
        let mut state = seed;
        for _ in 0..40 {
            state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
            let (fault, choice) = ((state >> 40) % 7, state >> 56);
            if (state >> 52).is_multiple_of(2) {
                model.disturb_timer(&sandbox, fault, choice);
            } else {
                model.disturb_job(&sandbox, fault, choice);
            }
            let expected = model.expected();
            await_health(&sandbox, "timer", expected[0]);
            await_health(&sandbox, "job", expected[1]);
            let status = sandbox.run("mtimer status").status;
            assert_eq!(status, i32::from(expected != ["ok", "ok"]), "seed {seed}");
            let job_runs = model.crontab.is_some() && !model.job.is_stopped;
            assert_eq!(
                sandbox.run("mtimer get job Running").stdout == "on\n",
                job_runs,
                "seed {seed}"
            );
        }
    }
}
