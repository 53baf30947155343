//! Questions about the terminal.

use std::fs::File;
use std::io::{self, IsTerminal};
use std::os::fd::AsFd;

use nix::sys::signal::{SigSet, SigmaskHow, Signal};
use nix::unistd::{Pid, dup2_stdin, getpgrp, tcgetpgrp, tcsetpgrp};

/// The controlling terminal, if this process has one.
pub fn controlling() -> Option<File> {
    File::open("/dev/tty").ok()
}

/// Commands inherit standard input. If that is a terminal, this gives them an empty one instead.
pub fn keep_input_from_commands() -> io::Result<()> {
    if io::stdin().is_terminal() {
        dup2_stdin(super::pipe::empty_input()?)?;
    }
    Ok(())
}

/// Whether the terminal can move its cursor and change its colours.
pub fn understands_escapes() -> bool {
    std::env::var_os("TERM").is_some_and(|term| term != "dumb" && !term.is_empty())
}

pub fn allows_colour() -> bool {
    std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
}

/// Whether this process is in the foreground job of `terminal`.
pub fn is_foreground(terminal: impl AsFd) -> bool {
    tcgetpgrp(terminal) == Ok(getpgrp())
}

/// Whether another job is. On a terminal that doesn't control this process, neither is true.
pub fn is_background(terminal: impl AsFd) -> bool {
    tcgetpgrp(terminal).is_ok_and(|group| group != getpgrp())
}

pub fn come_to_foreground(terminal: impl AsFd) {
    set_foreground(terminal, getpgrp());
}

pub(super) fn set_foreground(terminal: impl AsFd, group: Pid) {
    // From the background, this is allowed only while SIGTTOU is blocked.
    let mask = SigSet::from(Signal::SIGTTOU).thread_swap_mask(SigmaskHow::SIG_BLOCK);
    let _ = tcsetpgrp(terminal, group);
    let _ = mask.map(|mask| mask.thread_set_mask());
}

/// Columns and rows.
pub fn size(terminal: impl AsFd) -> Option<(u16, u16)> {
    terminal_size::terminal_size_of(terminal).map(|(width, height)| (width.0, height.0))
}

pub fn width(terminal: impl AsFd) -> Option<usize> {
    size(terminal).map(|(columns, _)| columns.into())
}

/// Whether standard output goes to another process, which may stop reading.
pub fn output_has_reader() -> bool {
    use super::pipe::{FileKind, kind_of};
    matches!(kind_of(io::stdout()), FileKind::Pipe | FileKind::Socket)
}
