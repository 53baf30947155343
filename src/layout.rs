//! Fitting text to a width.

use anstyle::{AnsiColor, Style};
use jiff::Timestamp;
use textwrap::core::display_width;

use crate::when::duration::{coarse, rough};

pub const GOOD: Style = AnsiColor::Green.on_default();
pub const BAD: Style = AnsiColor::Red.on_default().bold();
pub const NOTICE: Style = AnsiColor::Yellow.on_default();
pub const BUSY: Style = AnsiColor::Cyan.on_default();
pub const HEADING: Style = Style::new().bold();
pub const DIM: Style = Style::new().dimmed();

/// The column at which a labelled row's value begins.
const LABEL_WIDTH: usize = 10;

/// Where text is going.
#[derive(Clone, Copy)]
pub struct Screen {
    pub width: usize,
    pub is_terminal: bool,
    pub has_colour: bool,
}

impl Screen {
    pub fn styled(self, text: &str, style: Style) -> String {
        if self.has_colour && !text.is_empty() {
            format!("{style}{text}{style:#}")
        } else {
            text.to_owned()
        }
    }

    /// A terminal gets only the digits that a glance takes in.
    pub fn time_between(self, from: Timestamp, to: Timestamp) -> String {
        let span = to.duration_since(from).try_into().unwrap_or_default();
        if self.is_terminal { coarse(span) } else { rough(span) }
    }
}

/// Breaks at spaces to fit `width`, and indents the rows after the first.
pub fn wrapped(text: &str, indent: usize, width: usize) -> String {
    let continuation = " ".repeat(indent);
    textwrap::fill(text, textwrap::Options::new(width).subsequent_indent(&continuation)) + "\n"
}

pub fn labelled(margin: usize, label: &str, value: &str, width: usize) -> String {
    wrapped(&format!("{:margin$}{label:LABEL_WIDTH$}{value}", ""), margin + LABEL_WIDTH, width)
}

/// `text`, cut to `width` columns with `...` if it is wider.
pub fn clipped(text: &str, width: usize) -> String {
    if display_width(text) <= width {
        return text.to_owned();
    }
    let mut used = "...".len();
    let fits = |c: &char| {
        used += display_width(c.encode_utf8(&mut [0; 4]));
        used <= width
    };
    text.chars().take_while(fits).chain("...".chars()).collect()
}

/// Rows in aligned columns. `shrink` names the columns to narrow if they are wider than `width`,
/// in order, each with its least width. One whose least width is 0 is left out instead.
pub fn table(rows: &[Vec<String>], width: usize, shrink: &[(usize, usize)]) -> String {
    const GAP: usize = 2;
    let widest =
        |column: usize| rows.iter().map(|row| display_width(&row[column])).max().unwrap_or(0);
    let total = |widths: &[usize]| {
        let shown = widths.iter().filter(|&&width| width > 0);
        shown.map(|width| width + GAP).sum::<usize>().saturating_sub(GAP)
    };
    let mut widths: Vec<usize> = (0..rows.first().map_or(0, Vec::len)).map(widest).collect();
    for &(column, least) in shrink {
        let excess = total(&widths).saturating_sub(width);
        if excess > 0 {
            let own = widths[column];
            widths[column] =
                if least == 0 { 0 } else { own.saturating_sub(excess).max(least).min(own) };
        }
    }
    // A column that was left out may have made more room than was needed.
    for &(column, _) in shrink.iter().rev() {
        if widths[column] > 0 {
            let spare = width.saturating_sub(total(&widths));
            widths[column] = widest(column).min(widths[column].saturating_add(spare));
        }
    }
    let mut text = String::new();
    for row in rows {
        let mut line = String::new();
        for (cell, &room) in row.iter().zip(&widths).filter(|(_, room)| **room > 0) {
            let cell = clipped(cell, room);
            line += &format!("{cell}{:1$}", "", (room + GAP).saturating_sub(display_width(&cell)));
        }
        text += &(clipped(line.trim_end(), width) + "\n");
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_gives_way_in_order_and_fits_any_width() {
        let rows = [["name", "tag", "command"], ["タイマー", "lab", "echo a rather long one"]];
        let rows = rows.map(|row| row.map(str::to_owned).to_vec());
        let at = |width| table(&rows, width, &[(2, 10), (1, 0), (0, 5)]);
        assert_eq!(at(80), "name      tag  command\nタイマー  lab  echo a rather long one\n");
        assert_eq!(at(20), "name      command\nタイマー  echo a ...\n");
        assert!((3..50).all(|width| at(width).lines().all(|line| display_width(line) <= width)));
    }
}
