//! Takes the terminal for the full-screen view, and gives it back as it was.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::sync::{Arc, Mutex, MutexGuard};

use super::keyboard::Keyboard;
use crate::streams::LineQueue;
use crate::sys::kill::Group;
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

impl Size {
    /// For where there is no window to ask.
    pub fn from_variables() -> Size {
        let variable = |name| std::env::var(name).ok()?.parse().ok();
        Size::within_limits((variable("COLUMNS").unwrap_or(80), variable("LINES").unwrap_or(24)))
    }

    fn within_limits((columns, rows): (u16, u16)) -> Size {
        Size { columns: columns.clamp(1, MAX_SIDE), rows: rows.clamp(1, MAX_SIDE) }
    }
}

pub struct Terminal {
    /// For waiting. The keys are read through [`Terminal::keyboard`].
    pub input: File,
    keyboard: Mutex<Keyboard>,
    screen: File,
    /// Without escape sequences there is no alternate screen, and frames are printed in turn.
    pub understands_escapes: bool,
}

impl Terminal {
    /// The terminal on standard output.
    pub fn open() -> io::Result<Arc<Terminal>> {
        let screen = pipe::duplicate(io::stdout())?;
        let input = if io::stdin().is_terminal() {
            pipe::duplicate(io::stdin())?
        } else {
            screen.try_clone()?
        };
        Terminal::of(input, screen, terminal::understands_escapes())
    }

    fn of(input: File, screen: File, understands_escapes: bool) -> io::Result<Arc<Terminal>> {
        let keyboard = Mutex::new(Keyboard::new(input.try_clone()?));
        let terminal = Arc::new(Terminal { input, keyboard, screen, understands_escapes });
        // A panic aborts the process, so no destructor would run.
        let own = terminal.clone();
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            own.give_back();
            report(panic);
        }));
        Ok(terminal)
    }

    pub fn size(&self) -> Size {
        terminal::size(&self.screen).map_or_else(Size::from_variables, Size::within_limits)
    }

    pub fn is_in_background(&self) -> bool {
        terminal::is_background(&self.screen)
    }

    pub fn is_in_foreground(&self) -> bool {
        terminal::is_foreground(&self.screen)
    }

    pub fn keyboard(&self) -> MutexGuard<'_, Keyboard> {
        lock(&self.keyboard)
    }

    /// It may be called again, in case a command or a shell has changed the modes or the screen.
    pub fn take(&self) {
        let mut keyboard = self.keyboard();
        let was_taken = keyboard.is_taken();
        keyboard.take();
        drop(keyboard);
        if !was_taken && self.understands_escapes {
            self.write(ENTER);
        }
    }

    /// Makes `group` the foreground job.
    pub fn lend(&self, group: Group) {
        self.keyboard().lend();
        group.bring_to_foreground(&self.screen);
    }

    /// The prompt may have been written already, so only what is after the cursor is erased.
    pub fn make_room_for_prompt(&self, is_row_in_use: bool) {
        if self.understands_escapes {
            self.write(if is_row_in_use { "\x1b[K\x1b[?25h" } else { "\x1b[?25h" });
        }
    }

    /// Returns whether another job was in the foreground.
    pub fn take_back(&self) -> bool {
        let was_away = self.is_in_background();
        if was_away {
            terminal::come_to_foreground(&self.screen);
        }
        let mut keyboard = self.keyboard();
        if keyboard.is_taken() {
            keyboard.take();
        } else {
            keyboard.give_back();
        }
        was_away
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
        let mut keyboard = self.keyboard();
        let was_taken = keyboard.is_taken();
        if was_taken {
            keyboard.give_back();
        }
        was_taken
    }

    /// A terminal that has hung up is noticed when its keys are read, so an error is ignored here.
    pub fn write(&self, text: &str) {
        let _ = pipe::write_patiently(&self.screen, text.as_bytes());
    }
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use nix::sys::termios::{LocalFlags, Termios, tcgetattr};

    use super::*;

    #[test]
    fn a_panic_gives_the_terminal_back() {
        let pty = nix::pty::openpty(None, None).unwrap();
        let mut master = File::from(pty.master);
        let slave = File::from(pty.slave);
        let before = tcgetattr(&slave).unwrap();
        let copy = || slave.try_clone().unwrap();
        let terminal = Terminal::of(copy(), copy(), true).unwrap();
        terminal.take();
        assert!(std::thread::spawn(|| panic!("on purpose")).join().is_err());
        // macOS sets PENDIN by itself when a terminal returns to reading whole lines.
        let chosen = |modes: Termios| {
            let local = modes.local_flags - LocalFlags::PENDIN;
            (modes.input_flags, modes.output_flags, local, modes.control_chars)
        };
        assert_eq!(chosen(tcgetattr(&slave).unwrap()), chosen(before));
        let mut written = vec![0; ENTER.len() + LEAVE.len()];
        master.read_exact(&mut written).unwrap();
        assert_eq!(written, [ENTER, LEAVE].concat().as_bytes());
    }
}
