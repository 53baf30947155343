//! One screenful, and what has to be written to turn the one before into it.

use std::fmt::Write;

use super::style::Style;
use super::terminal::Size;
use super::text::width_of;

#[derive(Clone, Default, PartialEq)]
pub struct Line {
    text: String,
    /// One for each character.
    styles: Vec<Style>,
    width: usize,
}

impl Line {
    /// `text` must be printable, and fit in the row. Blanks fill the line up to `column`.
    pub fn put(&mut self, column: usize, text: &str, style: Style) {
        if text == " " && style == Style::default() {
            return;
        }
        let blanks =
            std::iter::repeat_n((' ', Style::default()), column.saturating_sub(self.width));
        for (character, style) in blanks.chain(text.chars().map(|character| (character, style))) {
            self.text.push(character);
            self.styles.push(style);
            self.width += width_of(character);
        }
    }

    /// For a line of ASCII, in which each character has one column.
    fn cell(&self, column: usize) -> (char, Style) {
        let character = self.text.as_bytes().get(column).map_or(' ', |&byte| byte.into());
        (character, self.styles.get(column).copied().unwrap_or_default())
    }
}

pub struct Frame {
    size: Size,
    pub lines: Vec<Line>,
    /// The first row below the output. The cursor rests there, so that a command's prompt can be read.
    pub free_row: usize,
}

impl Frame {
    pub fn new(size: Size) -> Frame {
        Frame { size, lines: vec![Line::default(); size.rows.into()], free_row: 0 }
    }

    pub fn is_full(&self) -> bool {
        self.free_row >= self.lines.len()
    }

    pub fn plain(&self) -> String {
        let lines: Vec<_> = self.lines.iter().map(|line| line.text.trim_end()).collect();
        lines.join("\n").trim_end().to_owned()
    }

    /// With no `earlier` frame, the screen may hold anything.
    pub fn drawn_over(&self, earlier: Option<&Frame>) -> String {
        let earlier = earlier.filter(|earlier| earlier.size == self.size);
        let mut out = String::from(if earlier.is_none() { "\x1b[m\x1b[?25l" } else { "" });
        for (row, line) in self.lines.iter().enumerate() {
            match earlier.map(|earlier| &earlier.lines[row]) {
                Some(old) if old == line => {}
                Some(old) if old.text.is_ascii() && line.text.is_ascii() => {
                    let mut changed = (0..old.width.max(line.width))
                        .filter(|&column| old.cell(column) != line.cell(column));
                    let Some(first) = changed.next() else { continue };
                    move_to(&mut out, row, first);
                    let columns = first..=changed.next_back().unwrap_or(first);
                    write_cells(&mut out, columns.map(|column| line.cell(column)));
                }
                // Terminals disagree about the width of other text, so no column in it can be named.
                // Wrapping is off meanwhile, in case the line comes out wider than the window.
                _ => {
                    move_to(&mut out, row, 0);
                    out.push_str("\x1b[K\x1b[?7l");
                    write_cells(&mut out, line.text.chars().zip(line.styles.iter().copied()));
                    out.push_str("\x1b[?7h");
                }
            }
        }
        if !out.is_empty() || earlier.is_some_and(|earlier| earlier.free_row != self.free_row) {
            move_to(&mut out, self.free_row.min(self.lines.len() - 1), 0);
        }
        out
    }
}

fn move_to(out: &mut String, row: usize, column: usize) {
    let _ = write!(out, "\x1b[{};{}H", row + 1, column + 1);
}

/// The terminal has no style before, and none after.
fn write_cells(out: &mut String, cells: impl Iterator<Item = (char, Style)>) {
    let mut current = Style::default();
    for (character, style) in cells {
        if std::mem::replace(&mut current, style) != style {
            style.write_to(out);
        }
        out.push(character);
    }
    if current != Style::default() {
        Style::default().write_to(out);
    }
}
