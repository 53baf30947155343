//! Takes the terminal for the full-screen view, and gives it back as it was.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex};

use nix::sys::termios::{
    LocalFlags, SetArg, SpecialCharacterIndices, Termios, tcgetattr, tcsetattr,
};

use crate::streams::LineQueue;
use crate::sys::thread::lock;
use crate::sys::{pipe, terminal};

/// Switches to the alternate screen, and hides the cursor.
const ENTER: &str = "\x1b[?1049h\x1b[?25l";
const LEAVE: &str = "\x1b[m\x1b[?25h\x1b[?1049l";
/// A larger window is only used in part, since every cell takes memory.
const MAX_SIDE: u16 = 1000;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Size {
    pub columns: u16,
    pub rows: u16,
}

pub struct Terminal {
    pub keyboard: File,
    screen: File,
    /// Without escape sequences there is no alternate screen, and frames are printed in turn.
    pub understands_escapes: bool,
    /// The modes to go back to, while the terminal is taken.
    saved_modes: Mutex<Option<Termios>>,
}

impl Terminal {
    /// The terminal on standard output.
    pub fn open() -> io::Result<Arc<Terminal>> {
        let screen = pipe::duplicate(io::stdout())?;
        let keyboard = if io::stdin().is_terminal() {
            pipe::duplicate(io::stdin())?
        } else {
            screen.try_clone()?
        };
        Ok(Terminal::of(keyboard, screen, terminal::understands_escapes()))
    }

    fn of(keyboard: File, screen: File, understands_escapes: bool) -> Arc<Terminal> {
        let terminal = Arc::new(Terminal {
            keyboard,
            screen,
            understands_escapes,
            saved_modes: Mutex::default(),
        });
        // A panic aborts the process, so no destructor would run.
        let (own, report) = (terminal.clone(), std::panic::take_hook());
        std::panic::set_hook(Box::new(move |panic| {
            own.give_back();
            report(panic);
        }));
        terminal
    }

    pub fn size(&self) -> Size {
        let from_variable = |name| std::env::var(name).ok()?.parse().ok();
        let (columns, rows) = terminal::size(&self.screen).unwrap_or_else(|| {
            (from_variable("COLUMNS").unwrap_or(80), from_variable("LINES").unwrap_or(24))
        });
        Size { columns: columns.clamp(1, MAX_SIDE), rows: rows.clamp(1, MAX_SIDE) }
    }

    pub fn is_in_background(&self) -> bool {
        terminal::is_background(&self.screen)
    }

    /// Makes keys arrive at once and unseen. Ctrl-C and Ctrl-Z go on sending their signals. It may
    /// be called again, in case a command or a shell has changed the modes.
    pub fn take(&self) {
        let Ok(current) = tcgetattr(&self.keyboard) else { return };
        let is_new = lock(&self.saved_modes).is_none();
        let mut modes = lock(&self.saved_modes).get_or_insert(current).clone();
        modes.local_flags.remove(LocalFlags::ICANON | LocalFlags::ECHO);
        modes.control_chars[SpecialCharacterIndices::VMIN as usize] = 1;
        modes.control_chars[SpecialCharacterIndices::VTIME as usize] = 0;
        let _ = tcsetattr(&self.keyboard, SetArg::TCSANOW, &modes);
        if is_new && self.understands_escapes {
            self.write(ENTER);
        }
    }

    pub fn give_back(&self) {
        if self.restore_modes() && self.understands_escapes {
            self.write(LEAVE);
        }
    }

    /// Like [`Terminal::give_back`], for a terminal that has stalled. The escape sequences wait in a
    /// queue, as mtimer's messages do.
    pub fn give_back_without_waiting(&self) {
        if self.restore_modes() && self.understands_escapes {
            LineQueue::to_stream(Arc::new(io::stdout())).send(LEAVE.as_bytes(), |_| Vec::new());
        }
    }

    /// Returns false if the terminal was not taken.
    fn restore_modes(&self) -> bool {
        let Some(modes) = lock(&self.saved_modes).take() else { return false };
        let _ = tcsetattr(&self.keyboard, SetArg::TCSANOW, &modes);
        true
    }

    /// A terminal that has hung up is noticed when its keys are read, so an error is ignored here.
    pub fn write(&self, text: &str) {
        let _ = pipe::write_patiently(&self.screen, text.as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::*;

    #[test]
    fn a_panic_gives_the_terminal_back() {
        let pty = nix::pty::openpty(None, None).unwrap();
        let (mut master, slave) = (File::from(pty.master), File::from(pty.slave));
        let before = tcgetattr(&slave).unwrap();
        let terminal = Terminal::of(slave.try_clone().unwrap(), slave.try_clone().unwrap(), true);
        terminal.take();
        assert!(std::thread::spawn(|| panic!("on purpose")).join().is_err());
        assert_eq!(tcgetattr(&slave).unwrap(), before);
        let mut written = vec![0; ENTER.len() + LEAVE.len()];
        master.read_exact(&mut written).unwrap();
        assert_eq!(written, [ENTER, LEAVE].concat().as_bytes());
    }
}
