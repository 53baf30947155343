//! Paints one screenful into an emulator, whose difference from the last one is all that is written.

use std::fmt::Write;

use vt100::{Cell, Color, Parser};

use super::pane::{self, Row};
use super::terminal::Size;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Style {
    foreground: Color,
    background: Color,
    bold: bool,
    dim: bool,
    italic: bool,
    underline: bool,
    inverse: bool,
}

impl Style {
    pub fn dim() -> Style {
        Style { dim: true, ..Style::default() }
    }

    pub fn alarm(has_colour: bool) -> Style {
        let foreground = if has_colour { Color::Idx(1) } else { Color::Default };
        Style { foreground, bold: true, ..Style::default() }
    }

    fn of(cell: &Cell) -> Style {
        Style {
            foreground: cell.fgcolor(),
            background: cell.bgcolor(),
            bold: cell.bold(),
            dim: cell.dim(),
            italic: cell.italic(),
            underline: cell.underline(),
            inverse: cell.inverse(),
        }
    }

    fn write_to(self, text: &mut String) {
        text.push_str("\x1b[0");
        let modes = [
            (self.bold, 1),
            (self.dim, 2),
            (self.italic, 3),
            (self.underline, 4),
            (self.inverse, 7),
        ];
        for (is_on, code) in modes {
            if is_on {
                let _ = write!(text, ";{code}");
            }
        }
        for (colour, code) in [(self.foreground, 38), (self.background, 48)] {
            let _ = match colour {
                Color::Default => Ok(()),
                Color::Idx(index) => write!(text, ";{code};5;{index}"),
                Color::Rgb(red, green, blue) => write!(text, ";{code};2;{red};{green};{blue}"),
            };
        }
        text.push('m');
    }
}

/// What a cell shows, with an empty one as a blank.
pub fn text_of(cell: Option<&Cell>) -> &str {
    match cell {
        Some(cell) if cell.has_contents() => cell.contents(),
        _ => " ",
    }
}

pub struct Frame {
    size: Size,
    /// The escape sequences and text that paint it.
    source: String,
    style: Style,
}

impl Frame {
    pub fn new(size: Size) -> Frame {
        Frame { size, source: String::new(), style: Style::default() }
    }

    /// `text` must be printable, and fit in the row.
    pub fn put_text(&mut self, row: u16, column: u16, text: &str, style: Style) {
        self.move_to(row, column);
        self.put(&pane::decode(text.as_bytes()), style);
    }

    pub fn clear_row(&mut self, row: u16) {
        self.put_text(row, 0, "\x1b[K", Style::default());
    }

    /// Paints a row of output, with the columns that `is_changed` in reverse video.
    pub fn put_cells(
        &mut self,
        row: u16,
        cells: &Row,
        has_colour: bool,
        mut is_changed: impl FnMut(u16) -> bool,
    ) {
        let mut next_column = None;
        for column in 0..self.size.columns {
            let cell = cells.get(usize::from(column));
            if cell.is_some_and(Cell::is_wide_continuation) {
                continue;
            }
            let mut style = match cell {
                Some(cell) if has_colour => Style::of(cell),
                _ => Style::default(),
            };
            style.inverse ^= is_changed(column);
            if style == Style::default() && !cell.is_some_and(Cell::has_contents) {
                continue;
            }
            if next_column != Some(column) {
                self.move_to(row, column);
            }
            self.put(text_of(cell), style);
            next_column = Some(column + 1 + u16::from(cell.is_some_and(Cell::is_wide)));
        }
    }

    fn move_to(&mut self, row: u16, column: u16) {
        let _ = write!(self.source, "\x1b[{};{}H", row + 1, column + 1);
    }

    fn put(&mut self, text: &str, style: Style) {
        if style != self.style {
            style.write_to(&mut self.source);
            self.style = style;
        }
        self.source.push_str(text);
    }

    pub fn finish(self) -> Parser {
        let mut emulator = pane::emulator(self.size, 0);
        emulator.process(self.source.as_bytes());
        // Between frames the cursor is hidden, at home, and has no style.
        emulator.process(b"\x1b[m\x1b[H\x1b[?25l");
        emulator
    }
}
