//! A scratch folder for each test, in which it runs shell lines.

use std::fs::{self, File};
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use mtimer::kill::Target;

use nix::sys::signal::Signal;
use nix::unistd::Pid;
use serde_json::Value;
use tempfile::{NamedTempFile, TempDir};

/// Only a hang takes this long. `PATIENCE` gives another number of seconds.
static PATIENCE: LazyLock<Duration> = LazyLock::new(|| {
    Duration::from_secs(std::env::var("PATIENCE").map_or(90, |seconds| seconds.parse().unwrap()))
});
const MARK: &str = "MTIMER_TEST_SANDBOX";

/// Shell text that says that it has begun, and then lasts until the file `go` exists.
pub const HELD: &str = "echo begun >>out; until test -e go; do sleep 0.01; done; echo ended >>out";

/// Shell text for the pid of a callback's timer, which is empty once that has ended. `$PPID` would
/// be 1 then.
pub const OWN_TIMER: &str = "$(mtimer get $MTIMER_NAME Pid)";

pub const AS_NOBODY: &str = "setpriv --reuid 65534 --regid 65534 --clear-groups";
/// The default socket folder is in `/tmp`, so a test of it brings its own.
pub const OWN_TMP: &str = "cp $(command -v mtimer) .; \
    mount -t tmpfs none /tmp || exit; \
    cp ./mtimer /tmp; \
    PATH=/tmp:$PATH; \
    cd /tmp; \
    unset MTIMER_DIR";

pub struct Sandbox(TempDir);

pub struct Process {
    child: Child,
    line: String,
    streams: [NamedTempFile; 2],
}

#[derive(Debug)]
pub struct Output {
    /// As a shell would give it.
    pub status: i32,
    pub signal: Option<Signal>,
    pub stdout: String,
    pub stderr: String,
}

#[track_caller]
pub fn eventually(what: &str, mut condition: impl FnMut() -> bool) {
    let began = Instant::now();
    while !condition() {
        assert!(began.elapsed() < *PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(
            (began.elapsed() / 4).clamp(Duration::from_millis(1), Duration::from_millis(50)),
        );
    }
}

/// The binary uses only the calls that macOS and FreeBSD have. docs/installing.md lists what that costs.
pub const IS_POSIX: bool = cfg!(feature = "posix");

/// Says so past the test harness's capture, and returns true, if `probe` fails.
///
/// `NO_SKIP` makes that a failure. It is `all`, or words of which the probe has one, such as `strace`.
#[track_caller]
pub fn skipped(test: &str, probe: &str) -> bool {
    let output = Sandbox::new().run(probe);
    let unable = output.status != 0;
    if unable {
        let required = std::env::var("NO_SKIP").unwrap_or_default();
        let is_required = |tool: &str| tool == "all" || probe.contains(tool);
        assert!(
            !required.split_whitespace().any(is_required),
            "{test} cannot run: {probe}\n{output:#?}"
        );
        use std::io::Write;
        let _ = writeln!(std::io::stderr(), "SKIPPED {test}: `{probe}` fails here");
    }
    unable
}

/// The letter that `ps` shows; none if the process is gone or a zombie.
pub fn state(pid: Pid) -> Option<char> {
    let stat = fs::read_to_string(format!("/proc/{pid}/stat")).ok()?;
    stat.rsplit(") ").next()?.chars().next().filter(|state| !"ZX".contains(*state))
}

impl Sandbox {
    pub fn new() -> Sandbox {
        Sandbox(tempfile::Builder::new().prefix("mtimer-test-").tempdir().unwrap())
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// `setsid`, so that tests behave the same whether or not they are run from a terminal, and
    /// `env`, so that they do whatever signals the test runner ignores.
    pub fn command(&self, setsid_flags: &[&str]) -> Command {
        // `scripts/cross` names the folder of another machine's binary.
        let built = || Path::new(env!("CARGO_BIN_EXE_mtimer")).parent().unwrap().into();
        let binaries = std::env::var_os("MTIMER_UNDER_TEST").map_or_else(built, PathBuf::from);
        let mut command = Command::new("setsid");
        command.args(setsid_flags).args([
            "env",
            "--default-signal",
            "bash",
            "--norc",
            "--noprofile",
        ]);
        command.current_dir(self.0.path()).env_clear();
        command.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
        command
            .env("HOME", self.0.path())
            .env("MTIMER_DIR", self.path("state"))
            .env(MARK, self.0.path());
        command.envs([("TZ", "UTC"), ("LC_ALL", "C"), ("TERM", "xterm"), ("HELD", HELD)]);
        command
    }

    /// The process is the line's own program if the line is one simple command.
    pub fn spawn(&self, line: &str) -> Process {
        let streams = [(); 2].map(|()| NamedTempFile::new().unwrap());
        let append = |file: &NamedTempFile| File::options().append(true).open(file).unwrap();
        let mut command = self.command(&[]);
        command
            .args(["-c", line])
            .stdin(Stdio::null())
            .stdout(append(&streams[0]))
            .stderr(append(&streams[1]));
        Process { child: command.spawn().unwrap(), line: line.to_owned(), streams }
    }

    #[track_caller]
    pub fn run(&self, line: &str) -> Output {
        self.spawn(line).wait()
    }

    /// The output of a line that succeeds in every step, even on the left of a pipe, and says nothing
    /// on standard error.
    #[track_caller]
    pub fn ok(&self, line: &str) -> String {
        let output = self.run(&format!("set -eo pipefail; {line}"));
        assert!(output.status == 0 && output.stderr.is_empty(), "{line}\n{output:#?}");
        output.stdout.trim_end_matches('\n').to_owned()
    }

    #[track_caller]
    pub fn fails(&self, line: &str, status: i32, message: &str) -> Output {
        let output = self.run(line);
        assert!(
            output.status == status && output.stderr.contains(message),
            "{line}\nwanted {status} and {message:?}: {output:#?}"
        );
        output
    }

    /// Runs shell text in namespaces of its own, such as `-m`, and gives its output in one line.
    #[track_caller]
    pub fn unshared(&self, flags: &str, script: &str) -> (String, String) {
        self.write("script", script);
        let output = self.run(&format!("unshare {flags} bash script"));
        (output.stdout.trim().replace('\n', " "), output.stderr)
    }

    /// Makes a FIFO that is open for reading, and that nobody reads.
    pub fn stalled_reader(&self, name: &str) -> File {
        self.ok(&format!("mkfifo {name}"));
        File::options().read(true).write(true).open(self.path(name)).unwrap()
    }

    #[track_caller]
    pub fn until(&self, condition: &str) {
        eventually(condition, || self.run(condition).status == 0);
    }

    pub fn read(&self, name: &str) -> String {
        String::from_utf8_lossy(&fs::read(self.path(name)).unwrap_or_default()).into_owned()
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    /// The lines of a file, joined by spaces.
    pub fn words(&self, name: &str) -> String {
        self.read(name).lines().collect::<Vec<_>>().join(" ")
    }

    #[track_caller]
    pub fn await_lines(&self, name: &str, count: usize) {
        eventually(&format!("{count} lines in {name}"), || {
            self.read(name).matches('\n').count() >= count
        });
    }

    /// The pids that commands have written to a file, once there are `count`.
    pub fn pids(&self, name: &str, count: usize) -> Vec<Pid> {
        self.await_lines(name, count);
        self.read(name).lines().map(|pid| Pid::from_raw(pid.parse().unwrap())).collect()
    }

    #[track_caller]
    pub fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.ok(line)).unwrap()
    }

    pub fn events(&self, name: &str) -> Vec<Value> {
        self.read(name)
            .lines()
            .map(|line| serde_json::from_str(line).unwrap_or_else(|_| panic!("torn: {line}")))
            .collect()
    }

    /// Properties of a timer, joined by spaces.
    #[track_caller]
    pub fn get(&self, arguments: &str) -> String {
        self.ok(&format!("mtimer get {arguments}")).replace('\n', " ")
    }

    /// Whether this test started the process, however indirectly.
    fn has_started(&self, pid: Pid) -> bool {
        let mark = format!("{MARK}={}", self.0.path().display());
        let environment = fs::read(format!("/proc/{pid}/environ")).unwrap_or_default();
        environment.split(|&byte| byte == 0).any(|entry| entry == mark.as_bytes())
    }

    pub fn processes(&self) -> Vec<Pid> {
        let entries = fs::read_dir("/proc").unwrap();
        let pids = entries.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        pids.map(Pid::from_raw).filter(|&pid| self.has_started(pid)).collect()
    }

    /// Returns false, and sends nothing, unless the pid is that of a process of this test.
    #[must_use]
    #[allow(clippy::disallowed_methods)]
    pub fn signal(&self, pid: Pid, signal: Signal) -> bool {
        pid.as_raw() > 1 && self.has_started(pid) && nix::sys::signal::kill(pid, signal).is_ok()
    }
}

impl Drop for Sandbox {
    fn drop(&mut self) {
        for _ in 0..1000 {
            let left = self.processes();
            if left.is_empty() {
                break;
            }
            for pid in left {
                let _ = self.signal(pid, Signal::SIGKILL);
            }
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

impl Process {
    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.child.id() as i32)
    }

    pub fn target(&self) -> Target {
        Target::child(self.pid()).unwrap()
    }

    pub fn signal(&self, signal: Signal) {
        self.target().signal(signal).unwrap();
    }

    pub fn is_running(&mut self) -> bool {
        self.child.try_wait().unwrap().is_none()
    }

    #[track_caller]
    pub fn wait(mut self) -> Output {
        eventually(&self.line.clone(), || !self.is_running());
        let status = self.child.wait().unwrap();
        let [stdout, stderr] =
            self.streams.map(|file| String::from_utf8_lossy(&fs::read(file).unwrap()).into_owned());
        let signal = status.signal().map(|number| Signal::try_from(number).unwrap());
        Output {
            status: status.code().unwrap_or_else(|| 128 + status.signal().unwrap()),
            signal,
            stdout,
            stderr,
        }
    }
}
