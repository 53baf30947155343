//! An interactive shell on a real pseudo-terminal, whose screen is emulated.

use std::fs::File;
use std::io::{Read, Write};
use std::process::{Child, Command};
use std::sync::{Arc, Mutex};

use nix::fcntl::OFlag;
use nix::pty::{grantpt, posix_openpt, ptsname_r, unlockpt};

use crate::sandbox::{Sandbox, eventually};

pub const CTRL_C: &str = "\x03";
pub const CTRL_Q: &str = "\x11";
pub const CTRL_S: &str = "\x13";
pub const CTRL_Z: &str = "\x1a";
const ROWS: usize = 8;

pub struct Terminal {
    pub keyboard: File,
    received: Arc<Mutex<Vec<u8>>>,
    columns: usize,
    pub shell: Child,
}

impl Terminal {
    /// Runs `line` as a job of an interactive bash.
    pub fn running(sandbox: &Sandbox, columns: usize, line: &str) -> Terminal {
        let master = posix_openpt(OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC).unwrap();
        grantpt(&master).and_then(|()| unlockpt(&master)).unwrap();
        let path = ptsname_r(&master).unwrap();
        let slave = || {
            File::from(
                nix::fcntl::open(
                    &*path,
                    OFlag::O_RDWR | OFlag::O_NOCTTY | OFlag::O_CLOEXEC,
                    nix::sys::stat::Mode::empty(),
                )
                .unwrap(),
            )
        };
        let mut command = sandbox.command(&["--ctty"]);
        command
            .args(["--noediting", "-i"])
            .env("PS1", "$ ")
            .env("JOB", format!("stty cols {columns} rows {ROWS}; {line}"));
        let shell = command.stdin(slave()).stdout(slave()).stderr(slave()).spawn().unwrap();

        let keyboard = File::from(std::os::fd::OwnedFd::from(master));
        let (mut screen, received) =
            (keyboard.try_clone().unwrap(), Arc::<Mutex<Vec<u8>>>::default());
        let sink = Arc::clone(&received);
        std::thread::spawn(move || {
            let mut buffer = [0; 4096];
            while let Ok(count @ 1..) = screen.read(&mut buffer) {
                sink.lock().unwrap().extend(&buffer[..count]);
            }
        });
        let mut terminal = Terminal { keyboard, received, columns, shell };
        terminal.shows("$");
        terminal.press("eval \"$JOB\"\n");
        terminal
    }

    pub fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    pub fn raw(&self) -> String {
        String::from_utf8_lossy(&self.received.lock().unwrap()).into_owned()
    }

    pub fn emulator(&self) -> avt::Terminal {
        let mut emulator = avt::Terminal::with_scrollback(self.columns, ROWS, None).unwrap();
        emulator.feed(self.raw().as_str());
        emulator
    }

    /// Narrows or widens the window, as dragging its edge would.
    pub fn resize(&mut self, columns: usize) {
        let mut stty = Command::new("stty");
        stty.args(["cols", &columns.to_string()]).stdin(self.keyboard.try_clone().unwrap());
        assert!(stty.status().unwrap().success());
        self.columns = columns;
    }

    /// All that a person would see, scrollback included.
    pub fn screen(&self) -> String {
        self.emulator()
            .screen()
            .all_rows()
            .map(|line| line.text().trim_end().to_owned())
            .collect::<Vec<_>>()
            .join("\n")
            .trim_end()
            .to_owned()
    }

    #[track_caller]
    pub fn shows(&self, text: &str) {
        eventually(&format!("{text:?} on the screen"), || self.screen().contains(text));
    }

    /// Waits for the prompt, and gives the job's status.
    #[track_caller]
    pub fn status(&mut self, sandbox: &Sandbox) -> String {
        eventually("the prompt", || self.screen().ends_with('$'));
        self.press("echo $? >status\n");
        sandbox.await_lines("status", 1);
        sandbox.words("status")
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("the screen:\n{}", self.screen());
        }
        let _ = self.shell.kill().and_then(|()| self.shell.wait());
    }
}
