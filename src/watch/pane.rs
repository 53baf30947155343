//! Lays an output into rows of cells, by giving it to a terminal emulator.
//!
//! Only cells come out, so no escape sequence of the command's gets any further. Only the rows that
//! are on the screen are kept, since a megabyte of short lines would take far more as cells.

use std::num::NonZeroU16;
use std::time::{Duration, Instant};

use vt100::{Cell, Parser, Screen};

use super::terminal::Size;

/// Characters that the emulator mishandles, each with the one that stands in for it until the frame
/// is written. It drops U+FFFD. It widens the character before U+FE0F, as few terminals do, and
/// panics later if that was in the last column.
const STAND_INS: [(char, &str); 2] = [('\u{fffd}', "\u{fdd0}"), ('\u{fe0f}', "\u{e01ef}")];
/// Where lines are cut, the emulator has this many more columns, for the text past the edge.
const SPARE_COLUMNS: u16 = 2;
/// The output is fed in pieces of this size. Ordinary text scrolls at most one row for each byte.
const PIECE: usize = 256;
/// A few bytes can ask for a character to be repeated 65,535 times, so the size of an output does
/// not limit the work. The rest of such an output is left out.
const TIME_LIMIT: Duration = Duration::from_secs(2);

pub type Row = Vec<Cell>;

#[derive(Default)]
pub struct Pane {
    pub rows: Vec<Row>,
    /// The index of the first of them among all the output's rows.
    pub top: usize,
    pub has_more: bool,
}

/// Which part of an output is wanted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Window {
    pub size: Size,
    pub top: usize,
    pub cuts_lines: bool,
}

/// An output as text for the emulator. Bytes that are not UTF-8 come out as U+FFFD.
pub fn decode(bytes: &[u8]) -> String {
    let mut text = String::from_utf8_lossy(bytes).into_owned();
    for (real, stand_in) in STAND_INS {
        text = text.replace(real, stand_in);
    }
    text
}

/// What comes out of the emulator, as text for the terminal.
pub fn without_stand_ins(mut text: String) -> String {
    for (real, stand_in) in STAND_INS {
        text = text.replace(stand_in, real.encode_utf8(&mut [0; 4]));
    }
    text
}

pub fn emulator(size: Size, scrollback: usize) -> Parser {
    let at_least_one = |count| NonZeroU16::new(count).unwrap_or(NonZeroU16::MIN);
    Parser::new(at_least_one(size.rows), at_least_one(size.columns), scrollback)
}

impl Pane {
    /// The rows in the window. Past the output's end there are none.
    pub fn at(text: &str, window: Window) -> Pane {
        Layout::of(text, window).pane
    }

    /// Like [`Pane::at`], but a window that reaches past the end is moved up to end there.
    pub fn within(text: &str, window: Window) -> Pane {
        let layout = Layout::of(text, window);
        let last_top = layout.count.saturating_sub(window.size.rows.into());
        if window.top <= last_top {
            return layout.pane;
        }
        Pane::at(text, Window { top: last_top, ..window })
    }
}

struct Layout {
    window: Window,
    pane: Pane,
    /// How many rows there have been so far.
    count: usize,
}

impl Layout {
    fn of(text: &str, window: Window) -> Layout {
        let pane = Pane { top: window.top, ..Pane::default() };
        let mut layout = Layout { window, pane, count: 0 };
        let spare = if window.cuts_lines { SPARE_COLUMNS } else { 0 };
        let size = Size { columns: window.size.columns + spare, ..window.size };
        let (mut emulator, began) = (emulator(size, 2 * PIECE), Instant::now());
        for piece in text.as_bytes().chunks(PIECE) {
            for line in piece.split_inclusive(|&byte| byte == b'\n') {
                if window.cuts_lines {
                    process_without_wrapping(&mut emulator, line, window.size.columns);
                } else {
                    emulator.process(line);
                }
                // A terminal's driver adds this, and a pipe doesn't.
                if line.ends_with(b"\n") {
                    emulator.process(b"\r");
                }
            }
            layout.add_scrolled_rows(emulator.screen_mut());
            if layout.pane.has_more || began.elapsed() > TIME_LIMIT {
                break;
            }
        }
        let screen = emulator.screen();
        for row in 0..used_rows(screen) {
            layout.add(screen, row);
        }
        layout
    }

    fn add_scrolled_rows(&mut self, screen: &mut Screen) {
        let height = screen.size().0.get();
        for back in (1..=screen.scrollback_len()).rev().step_by(height.into()) {
            screen.set_scrollback(back);
            for row in (0..height).take(back) {
                self.add(screen, row);
            }
        }
        screen.set_scrollback(0);
        screen.clear_scrollback();
    }

    fn add(&mut self, screen: &Screen, row: u16) {
        if self.pane.rows.len() == usize::from(self.window.size.rows) {
            self.pane.has_more = true;
        } else if self.count >= self.window.top {
            let cells = (0..self.window.size.columns).map_while(|column| screen.cell(row, column));
            let mut cells: Row = cells.cloned().collect();
            // Half of a wide character can't be shown.
            cells.pop_if(|last| last.is_wide());
            self.pane.rows.push(cells);
        }
        self.count += 1;
    }
}

/// The emulator always wraps, so the cursor is put back whenever it goes past the window's edge.
fn process_without_wrapping(emulator: &mut Parser, line: &[u8], columns: u16) {
    let back_to_edge = format!("\x1b[{}G", columns + 1);
    for byte in line.chunks(1) {
        emulator.process(byte);
        if emulator.screen().cursor_position().1 > columns {
            emulator.process(back_to_edge.as_bytes());
        }
    }
}

/// The rows above the cursor, and any others down to the last one that has text.
fn used_rows(screen: &Screen) -> u16 {
    let (height, width) = screen.size();
    let has_text = |row: &u16| {
        (0..width.get()).any(|column| screen.cell(*row, column).is_some_and(Cell::has_contents))
    };
    let cursor_row = screen.cursor_position().0;
    (cursor_row..height.get()).rfind(has_text).map_or(cursor_row, |row| row + 1)
}

#[cfg(test)]
mod tests {

    use super::*;

    fn window(columns: u16, rows: u16, top: usize) -> Window {
        Window { size: Size { columns, rows }, top, cuts_lines: false }
    }

    fn lines(pane: &Pane) -> Vec<String> {
        let shown = |cell: &Cell| match cell.contents() {
            "" if !cell.is_wide_continuation() => " ".to_owned(),
            text => text.to_owned(),
        };
        let line = |row: &Row| row.iter().map(shown).collect::<String>().trim_end().to_owned();
        pane.rows.iter().map(line).collect()
    }

    #[test]
    fn text_comes_out_as_on_a_terminal() {
        let text =
            decode(b"a\tb\n50%\r\x1b[Kok\ne\xcc\x81\xff.\n1234567\xe6\x97\xa5\xe6\x9c\xac\n");
        let expected = ["a       b", "ok", "e\u{301}\u{fdd0}.", "1234567日", "本"];
        assert_eq!(lines(&Pane::at(&text, window(10, 9, 0))), expected);
        let cut = Window { cuts_lines: true, ..window(10, 9, 0) };
        assert_eq!(lines(&Pane::at(&text, cut)), expected[..4]);
    }

    #[test]
    fn a_full_row_keeps_the_blank_line_after_it() {
        assert_eq!(lines(&Pane::at("abcd\n\nx", window(4, 9, 0))), ["abcd", "", "x"]);
    }

    #[test]
    fn every_window_shows_its_own_rows() {
        let numbers: Vec<_> = (0..300).map(|number| number.to_string()).collect();
        let text = numbers.join("\n") + "\n";
        for (height, top) in
            [(1, 0), (1, 299), (7, 0), (7, 100), (7, 293), (7, usize::MAX), (400, 5)]
        {
            let pane = Pane::within(&text, window(5, height, top));
            let first = top.min(300usize.saturating_sub(height.into()));
            let end = (first + usize::from(height)).min(300);
            assert_eq!((pane.top, pane.has_more), (first, end < 300));
            assert_eq!(lines(&pane), numbers[first..end]);
        }
    }
}
