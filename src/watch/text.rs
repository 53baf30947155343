//! Plays an output as a terminal would, into lines of styled text.
//!
//! Only characters and styles come out, so no escape sequence of the command's gets any further.
//! Unlike on a terminal, a line has no end at the window's edge. It is wrapped or cut when it is
//! shown, so that it can also be scrolled sideways, searched and saved in one piece.

use std::collections::VecDeque;

use unicode_width::UnicodeWidthChar;
use vte::{Params, Perform};

use super::style::Style;
use super::terminal::Size;

/// A few bytes can ask for thousands of cells, so the size of an output does not limit the work.
const MAX_CELLS: usize = 4 << 20;
const MAX_MARK_BYTES: usize = 64;
const TAB: usize = 8;
/// Stands in the second column of a wide character.
const SECOND_HALF: char = '\0';

#[derive(Default)]
pub struct Text {
    /// Each line ends in a newline.
    pub plain: String,
    /// Each style, with the offset at which it begins.
    styles: Vec<(u32, Style)>,
    /// The output asked for too much work, and the rest of it is left out.
    pub is_cut: bool,
}

impl Text {
    /// The cursor can move about in the last `size` of it.
    pub fn of(output: &str, size: Size) -> Text {
        let mut screen = Screen::new(size);
        let _ = vte::Parser::new().advance_until_terminated(&mut screen, output.as_bytes());
        let last_used = screen.lines.iter().rposition(|line| !line.is_empty());
        for _ in 0..last_used.map_or(0, |row| row + 1).max(screen.row) {
            screen.scroll();
        }
        Text { is_cut: screen.terminated(), ..screen.text }
    }

    pub fn style_at(&self, offset: usize) -> Style {
        let begun = self.styles.partition_point(|&(start, _)| start as usize <= offset);
        self.styles[..begun].last().map_or(Style::default(), |&(_, style)| style)
    }
}

/// Answers the questions that a program asks of its terminal, such as where the cursor is.
pub struct Responder {
    parser: vte::Parser,
    screen: Screen,
    size: Size,
}

impl Responder {
    pub fn new(size: Size) -> Responder {
        Responder { parser: vte::Parser::new(), screen: Screen::new(size), size }
    }

    /// Follows the next part of the output, and gives what a terminal would send back.
    pub fn respond(&mut self, output: &[u8]) -> String {
        let _ = self.parser.advance_until_terminated(&mut self.screen, output);
        let answers = std::mem::take(&mut self.screen.answers);
        self.screen.text = Text::default();
        if self.screen.terminated() {
            self.screen = Screen::new(self.size);
        }
        answers
    }
}

/// In columns. It is 0 for a mark that joins the character before it.
pub fn width_of(character: char) -> usize {
    // Unicode gives a soft hyphen no width, but terminals give it a column.
    if character == '\u{ad}' { 1 } else { character.width().unwrap_or(0).min(2) }
}

#[derive(Clone, Copy)]
struct Cell {
    character: char,
    /// Which of the screen's `marks` go with it.
    marks: Option<u32>,
    style: Style,
}

fn blank(style: Style) -> Cell {
    Cell { character: ' ', marks: None, style }
}

#[derive(Default)]
struct Screen {
    /// The lines that have scrolled off the top.
    text: Text,
    lines: VecDeque<Vec<Cell>>,
    marks: Vec<String>,
    rows: usize,
    columns: usize,
    row: usize,
    column: usize,
    style: Style,
    saved: (usize, usize, Style),
    latest: Option<char>,
    cells_touched: usize,
    answers: String,
}

impl Screen {
    fn new(size: Size) -> Screen {
        Screen { rows: size.rows.into(), columns: size.columns.into(), ..Screen::default() }
    }

    fn line_feed(&mut self, column: usize) {
        if self.row + 1 == self.rows {
            self.scroll();
        }
        self.move_to(self.row + 1, column);
    }

    /// It answers as a VT220 with colours would.
    fn answer(&mut self, intermediates: &[u8], number: usize, action: char) {
        let row = self.row + 1;
        let column = self.columns.min(self.column + 1);
        self.answers += &match (intermediates, number, action) {
            ([], 0, 'c') => "\x1b[?62;22c".to_owned(),
            (b">", 0, 'c') => "\x1b[>1;10;0c".to_owned(),
            ([], 5, 'n') => "\x1b[0n".to_owned(),
            ([], 6, 'n') => format!("\x1b[{row};{column}R"),
            ([], 18, 't') => format!("\x1b[8;{};{}t", self.rows, self.columns),
            _ => return,
        };
    }

    /// The cursor's line, filled up to `length` with blanks.
    fn line(&mut self, length: usize) -> &mut Vec<Cell> {
        if self.lines.len() <= self.row {
            self.cells_touched += self.row - self.lines.len();
            self.lines.resize(self.row + 1, Vec::new());
        }
        let line = &mut self.lines[self.row];
        if line.len() < length {
            self.cells_touched += length - line.len();
            line.resize(length, blank(Style::default()));
        }
        line
    }

    /// Moves the top line into the text.
    fn scroll(&mut self) {
        let mut line = self.lines.pop_front().unwrap_or_default();
        let Text { plain, styles, .. } = &mut self.text;
        for cell in line.drain(..).filter(|cell| cell.character != SECOND_HALF) {
            if cell.style != styles.last().map_or(Style::default(), |&(_, style)| style) {
                styles.push((plain.len() as u32, cell.style));
            }
            plain.push(cell.character);
            if let Some(marks) = cell.marks {
                plain.push_str(&self.marks[marks as usize]);
            }
        }
        plain.push('\n');
        self.lines.push_back(line);
    }

    /// A wide character that would be cut in two at `column` becomes blanks.
    fn split_at(&mut self, column: usize) {
        let line = self.line(0);
        if line.get(column).is_some_and(|cell| cell.character == SECOND_HALF) {
            let style = line[column].style;
            line[column - 1..=column].fill(blank(style));
        }
    }

    /// Puts `new` blanks in the place of `old` cells at `column`.
    fn replace(&mut self, column: usize, old: usize, new: usize) {
        self.split_at(column);
        self.split_at(column.saturating_add(old));
        let style = self.style.of_blank();
        let line = self.line(0);
        let end = line.len().min(column.saturating_add(old));
        if end == line.len() && style == Style::default() {
            return line.truncate(column);
        }
        let line = self.line(column);
        line.splice(column..end.max(column), std::iter::repeat_n(blank(style), new));
        self.cells_touched += line.len() - column;
    }

    fn erase_line(&mut self, part: usize) {
        let column = self.column;
        let columns = self.columns;
        match part {
            0 => self.replace(column, usize::MAX, columns.saturating_sub(column)),
            1 => self.replace(0, column + 1, column + 1),
            _ => self.replace(0, usize::MAX, columns),
        }
    }

    fn erase_screen(&mut self, part: usize) {
        match part {
            0 => self.lines.truncate(self.row + 1),
            1 => self.lines.iter_mut().take(self.row).for_each(Vec::clear),
            2 => return self.lines.clear(),
            _ => return self.text = Text::default(),
        }
        self.erase_line(part);
    }

    fn move_to(&mut self, row: usize, column: usize) {
        self.row = row.min(self.rows - 1);
        self.column = column.min(self.column.max(self.columns - 1));
    }

    fn add_mark(&mut self, mark: char) {
        let column = self.column;
        let unused = self.marks.len() as u32;
        let mut before = self.line(column)[..column].iter_mut();
        let Some(cell) = before.rfind(|cell| cell.character != SECOND_HALF) else { return };
        let index = *cell.marks.get_or_insert(unused) as usize;
        self.marks.resize(self.marks.len().max(index + 1), String::new());
        if self.marks[index].len() < MAX_MARK_BYTES {
            self.marks[index].push(mark);
        }
    }
}

impl Perform for Screen {
    fn print(&mut self, character: char) {
        let column = self.column;
        let width = width_of(character);
        if character.is_control() || self.terminated() {
            return;
        } else if width == 0 {
            return self.add_mark(character);
        }
        let cell = Cell { character, ..blank(self.style) };
        let cells = &[cell, Cell { character: SECOND_HALF, ..cell }][..width];
        let line = self.line(column);
        if line.len() == column {
            line.extend_from_slice(cells);
        } else {
            self.split_at(column);
            self.split_at(column + width);
            self.line(column + width)[column..column + width].copy_from_slice(cells);
        }
        self.column = column + width;
        self.latest = Some(character);
        self.cells_touched += 1;
    }

    fn execute(&mut self, byte: u8) {
        match byte {
            0x08 => self.column = self.column.saturating_sub(1),
            b'\t' if self.column < MAX_CELLS / TAB => {
                self.column = (self.column + 1).next_multiple_of(TAB)
            }
            b'\r' => self.column = 0,
            // A terminal's driver adds a carriage return to a newline, and a pipe doesn't.
            b'\n' => self.line_feed(0),
            0x0b | 0x0c => self.line_feed(self.column),
            _ => {}
        }
    }

    fn esc_dispatch(&mut self, intermediates: &[u8], _: bool, action: u8) {
        match (intermediates, action) {
            ([], b'7') => self.saved = (self.row, self.column, self.style),
            ([], b'8') => (self.row, self.column, self.style) = self.saved,
            ([], b'D') => self.line_feed(self.column),
            ([], b'E') => self.line_feed(0),
            ([], b'M') => self.row = self.row.saturating_sub(1),
            ([], b'c') => {
                (self.row, self.column, self.style) = Default::default();
                self.lines.clear();
            }
            _ => {}
        }
    }

    fn csi_dispatch(&mut self, params: &Params, intermediates: &[u8], _: bool, action: char) {
        let number =
            |index| params.iter().nth(index).and_then(<[u16]>::first).map_or(0, |&n| n.into());
        let (row, column, count): (_, _, usize) = (self.row, self.column, number(0).max(1));
        match action {
            'c' | 'n' | 't' => self.answer(intermediates, number(0), action),
            _ if !intermediates.is_empty() => {}
            'm' => self.style.apply(params.iter()),
            'A' => self.move_to(row.saturating_sub(count), column),
            'B' | 'e' => self.move_to(row + count, column),
            'C' | 'a' => self.move_to(row, column + count),
            'D' => self.move_to(row, column.saturating_sub(count)),
            'E' => self.move_to(row + count, 0),
            'F' => self.move_to(row.saturating_sub(count), 0),
            'I' => self.move_to(row, (column / TAB + count) * TAB),
            'Z' => self.move_to(row, column.div_ceil(TAB).saturating_sub(count) * TAB),
            'G' | '`' => self.move_to(row, count - 1),
            'd' => self.move_to(count - 1, column),
            'H' | 'f' => self.move_to(count - 1, number(1).max(1) - 1),
            's' => self.saved = (row, column, self.style),
            'u' => (self.row, self.column, _) = self.saved,
            'J' => self.erase_screen(number(0)),
            'K' => self.erase_line(number(0)),
            '@' => self.replace(column, 0, count.min(self.columns)),
            'P' => self.replace(column, count, 0),
            'X' => self.replace(column, count, count.min(self.columns)),
            'b' => {
                self.latest.into_iter().cycle().take(count).for_each(|latest| self.print(latest))
            }
            _ => {}
        }
    }

    fn terminated(&self) -> bool {
        self.cells_touched > MAX_CELLS
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn text(output: &str) -> Text {
        Text::of(output, Size { columns: 10, rows: 3 })
    }

    #[test]
    fn text_comes_out_as_on_a_terminal() {
        for (output, expected) in [
            ("a\tb\n\n50%\r\x1b[Kok", "a       b\n\nok\n"),
            ("日本\x08x e\u{301}\x07\x1b]0;title\x07", "日 x e\u{301}\n"),
            ("1\n2\n3\n4\x1b[9A\rx\x1b[2;3Hy", "1\nx\n3 y\n4\n"),
            ("a\x1b[sbc\x1b[ux\x1b[2b\x1b[99Cz", "axxx     z\n"),
            ("abcde\r\x1b[P\x1b[C\x1b[2@\x1b[3C\x1b[X", "b  c e\n"),
            ("1\n2\n3\n4\x1b[H\x1b[2J\x1b[3Jnew", "new\n"),
            ("a\x1bDb\x1bEc\x1b[Id\x1b[2Ze\x1bEf", "a\n b\ne       d\nf\n"),
        ] {
            assert_eq!(text(output).plain, expected, "{output:?}");
        }
    }

    #[test]
    fn a_question_gets_its_answer_however_it_arrives() {
        let mut responder = Responder::new(Size { columns: 10, rows: 3 });
        assert_eq!(responder.respond(b"a\nbc\x1b[6"), "");
        assert_eq!(responder.respond(b"n\x1b[c"), "\x1b[2;3R\x1b[?62;22c");
        assert_eq!(responder.respond(b"\x1b[999;999H\x1b[6n"), "\x1b[3;10R");
    }

    #[test]
    fn every_way_to_write_a_style_is_read() {
        for (codes, expected) in [
            ("38:2::255:0:0", ";38;2;255;0;0"),
            ("48;2;1;2;3;1;38:5:200", ";1;38;5;200;48;2;1;2;3"),
            ("4:3;58;5;1;8;9;92", ";4;8;9;92"),
            ("1;2;9;31;22;29;39", ""),
        ] {
            let mut written = String::new();
            text(&format!("a\x1b[{codes}mb")).style_at(1).write_to(&mut written);
            assert_eq!(written, format!("\x1b[0{expected}m"));
        }
    }

    #[test]
    fn an_output_that_asks_for_endless_work_is_cut() {
        assert!(text(&"x\x1b[65535b".repeat(1000)).is_cut);
        assert!(!text(&"a\tb\n".repeat(1 << 18)).is_cut);
    }
}
