//! The few lines of a failure's output that `status` shows.

use std::io;

use jiff::Timestamp;

use super::log::failed_errors;
use super::read::{Filter, KeptOutput, Printer, keep_last_bytes};
use super::tail::{GAP, contains};
use crate::sys::folder::Folder;

const LINES: u64 = 5;
const ERROR_LINES: usize = 3;
const MAX_BYTES: u64 = 4096;

/// The end of one run's output, or of everything with no `run`. If that doesn't hold the end of the
/// run's standard error, that comes first.
pub fn for_status(
    folder: &Folder,
    run: Option<Timestamp>,
    as_on_terminal: bool,
) -> io::Result<Vec<u8>> {
    let output = KeptOutput::open(folder)?;
    // With no index at all, the end of the output is the best guess.
    let run = if output.first_time().is_some() { run } else { None };
    let mut pieces = output.select(Filter { run, tail: Some(LINES), ..Filter::default() })?;
    keep_last_bytes(&mut pieces, MAX_BYTES);
    let mut printer = Printer::new(Vec::new(), None);
    printer.print(&pieces)?;
    let mut excerpt = printer.writer;

    let errors = run.and_then(|due| failed_errors(folder, due)).unwrap_or_default();
    let lines: Vec<_> = errors.trim_ascii_end().split(|&byte| byte == b'\n').collect();

    let last_lines = &lines[lines.len().saturating_sub(ERROR_LINES)..];
    if last_lines.last().is_some_and(|line| !contains(&excerpt, line)) {
        excerpt = [&last_lines.join(&b'\n'), GAP, &excerpt].concat();
    }
    Ok(if as_on_terminal { draw(&excerpt) } else { excerpt })
}

/// What a terminal would be left showing, as far as a progress bar needs: it follows carriage
/// returns, backspaces and the erasing of a line, and leaves out colours.
fn draw(bytes: &[u8]) -> Vec<u8> {
    let mut screen = Vec::new();
    let mut line = Vec::<&[u8]>::new();
    let mut column = 0;
    let mut rest = bytes;
    while let Some(&first) = rest.first() {
        let (symbol, after) = rest.split_at(symbol_length(rest));
        rest = after;
        match (first, symbol) {
            (b'\n', _) => {
                screen.extend(line.concat());
                screen.push(b'\n');
                line = Vec::new();
                column = 0;
            }
            (b'\r', _) => column = 0,
            (0x08, _) => column = usize::saturating_sub(column, 1),
            (_, b"\x1b[K" | b"\x1b[0K") => line.truncate(column),
            (_, b"\x1b[2K") => line = vec![b" "; column],
            (_, [0x1b, b'[', .., b'm']) => {}
            _ => {
                match line.get_mut(column) {
                    Some(cell) => *cell = symbol,
                    None => line.push(symbol),
                }
                column += 1;
            }
        }
    }
    screen.extend(line.concat());
    screen
}

/// The length of the character or control sequence that `bytes` begin with.
fn symbol_length(bytes: &[u8]) -> usize {
    if let [0x1b, b'[', rest @ ..] = bytes {
        let parameters =
            rest.iter().take_while(|byte| byte.is_ascii_digit() || **byte == b';').count();
        if matches!(rest.get(parameters), Some(b'K' | b'm')) {
            return parameters + 3;
        }
    }
    let continuations = bytes.iter().skip(1).take_while(|&byte| byte & 0xc0 == 0x80).count();
    if bytes.first().is_some_and(u8::is_ascii) { 1 } else { 1 + continuations }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_left_as_a_terminal_would_leave_it() {
        let cases = [
            ("10%\r50%\r99%\nfailed\n", "99%\nfailed\n"),
            ("copying é\rdone\r\n", "doneing é\n"),
            ("copying\r\x1b[Kdone", "done"),
            ("copying\x1b[2K\rok", "ok     "),
            ("|\x08/\x08-", "-"),
            ("\x1b[1;31mred\x1b[0m \x1b]0;title", "red \x1b]0;title"),
        ];
        for (written, shown) in cases {
            assert_eq!(draw(written.as_bytes()), shown.as_bytes(), "{written:?}");
        }
    }
}
