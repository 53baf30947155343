//! The terminal's modes, which the view and its command take turns at.
//!
//! The view needs each key at once and unseen. A command that prompts copies the modes that it
//! finds, before the kernel stops it and the view learns of it. So the user's own modes are in force
//! while a command runs. The view then looks for keys many times a second, and has its own modes
//! only for that moment, or while somebody is typing.

use std::fs::File;
use std::io::{self, Read};
use std::os::fd::AsFd;
use std::time::{Duration, Instant};

use nix::poll::PollTimeout;
use nix::sys::termios::SpecialCharacterIndices::{VKILL, VMIN, VTIME};
use nix::sys::termios::{_POSIX_VDISABLE, LocalFlags, SetArg, Termios, tcgetattr, tcsetattr};

use crate::sys::pipe;

/// With the user's modes, the terminal reports no key before the end of a line.
pub const KEY_POLL_INTERVAL: Duration = Duration::from_millis(25);
/// How long the view keeps its modes after a key, since more keys are likely to follow.
const TYPING_TIME: Duration = Duration::from_secs(1);

/// What the user is doing in the view.
#[derive(Clone, Copy, Default)]
pub struct Activity {
    pub last_key: Option<Instant>,
    pub is_typing_search: bool,
    /// Ctrl-U would scroll up, so the terminal must not take it to mean "erase the line".
    pub is_scrolled: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Owner {
    User,
    View,
    Command,
}

pub struct Keyboard {
    file: File,
    /// Whose modes are in force.
    owner: Owner,
    owned_since: Instant,
    /// The modes that the view first found.
    users_modes: Option<Termios>,
    /// The modes that the running command is to find, once they have been in force.
    commands_modes: Option<Termios>,
    is_command_running: bool,
    activity: Activity,
}

impl Keyboard {
    pub fn new(file: File) -> Keyboard {
        Keyboard {
            file,
            owner: Owner::User,
            owned_since: Instant::now(),
            users_modes: None,
            commands_modes: None,
            is_command_running: false,
            activity: Activity::default(),
        }
    }

    pub fn is_taken(&self) -> bool {
        self.owner != Owner::User
    }

    /// Whether keys may be waiting that `poll` doesn't report.
    pub fn needs_polling(&self) -> bool {
        self.is_command_running
    }

    /// Whether the terminal shows what is typed.
    pub fn may_echo(&self) -> bool {
        self.owner == Owner::Command
    }

    /// Sets the view's modes. Ctrl-C and Ctrl-Z go on sending their signals.
    pub fn take(&mut self) {
        self.save_modes();
        let mut modes = self.users_modes.clone();
        if let Some(modes) = &mut modes {
            modes.local_flags.remove(LocalFlags::ICANON | LocalFlags::ECHO);
            modes.control_chars[VMIN as usize] = 1;
            modes.control_chars[VTIME as usize] = 0;
        }
        self.set(modes, Owner::View);
    }

    pub fn give_back(&mut self) {
        self.set(self.users_modes.clone(), Owner::User);
    }

    /// Sets the command's modes, whatever the user is doing.
    pub fn lend(&mut self) {
        self.save_modes();
        let owner = if self.is_taken() { Owner::Command } else { Owner::User };
        self.set(self.modes_for_command(), owner);
    }

    /// A command finds the user's modes until it has set its own.
    fn modes_for_command(&self) -> Option<Termios> {
        self.commands_modes.as_ref().or(self.users_modes.as_ref()).cloned()
    }

    pub fn set_command_running(&mut self, is_running: bool) {
        self.is_command_running = is_running;
        self.commands_modes = None;
    }

    pub fn set_activity(&mut self, activity: Activity) {
        self.activity = activity;
    }

    /// Sets the command's modes, if one is running and the user isn't typing.
    pub fn offer(&mut self) {
        let Activity { last_key, is_typing_search, is_scrolled } = self.activity;
        let is_typing = is_typing_search || last_key.is_some_and(|at| at.elapsed() < TYPING_TIME);
        if self.owner != Owner::View || !self.is_command_running || is_typing {
            return;
        }
        let mut modes = self.modes_for_command();
        if is_scrolled && let Some(modes) = &mut modes {
            modes.control_chars[VKILL as usize] = _POSIX_VDISABLE;
        }
        self.set(modes, Owner::Command);
    }

    /// Reads the keys that are waiting. It may leave the view's modes in force.
    pub fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.owner == Owner::Command {
            let is_too_soon = self.owned_since.elapsed() < KEY_POLL_INTERVAL;
            if is_too_soon && self.is_command_running && !self.has_input() {
                return Err(io::ErrorKind::WouldBlock.into());
            }
            self.take();
        }
        if !self.has_input() {
            return Err(io::ErrorKind::WouldBlock.into());
        }
        self.file.read(bytes)
    }

    fn has_input(&self) -> bool {
        pipe::wait_for_input(&[self.file.as_fd()], PollTimeout::ZERO) == [true]
    }

    /// Remembers the modes that are in force. A command that ignores SIGTTOU can have changed its own.
    fn save_modes(&mut self) {
        let Ok(mut modes) = tcgetattr(&self.file) else { return };
        let users = self.users_modes.get_or_insert_with(|| modes.clone());
        if self.owner == Owner::Command && self.is_command_running {
            modes.control_chars[VKILL as usize] = users.control_chars[VKILL as usize];
            self.commands_modes = Some(modes);
        }
    }

    fn set(&mut self, modes: Option<Termios>, owner: Owner) {
        if let Some(modes) = modes {
            let _ = tcsetattr(&self.file, SetArg::TCSANOW, &modes);
        }
        self.owner = owner;
        self.owned_since = Instant::now();
    }
}
