//! An output's text in the rows of one window, and the places in it where a search matches.

use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

use super::terminal::Size;
use super::text::{Text, width_of};

pub struct Page {
    pub text: Text,
    /// The offset of each row in the text.
    starts: Vec<u32>,
    /// In columns. Only a line that is cut can be wider than the window.
    pub widest_row: usize,
    /// The latest search, with the offsets of its matches.
    found: RefCell<(String, Rc<[u32]>)>,
}

/// A character with its marks.
#[derive(Clone, Copy)]
pub struct Glyph<'a> {
    pub text: &'a str,
    pub offset: usize,
    pub column: usize,
    pub width: usize,
}

impl Page {
    pub fn new(output: &str, size: Size, cuts_lines: bool) -> Page {
        let text = Text::of(output, size);
        let room = if cuts_lines { usize::MAX } else { size.columns.into() };
        let mut starts = Vec::new();
        let mut widest_row = 0;
        let mut column = None;
        for (offset, character) in text.plain.char_indices() {
            let width = width_of(character);
            let used = match column {
                Some(used) if width == 0 || used + width <= room => used,
                _ => {
                    starts.push(offset as u32);
                    0
                }
            };
            widest_row = widest_row.max(used + width);
            column = (character != '\n').then_some(used + width);
        }
        Page { text, starts, widest_row, found: RefCell::default() }
    }

    pub fn rows(&self) -> usize {
        self.starts.len()
    }

    /// Past the last row, it is the text's end.
    pub fn start_of(&self, row: usize) -> usize {
        self.starts.get(row).map_or(self.text.plain.len(), |&start| start as usize)
    }

    pub fn row_of(&self, offset: usize) -> usize {
        self.starts.partition_point(|&start| start as usize <= offset).saturating_sub(1)
    }

    pub fn glyphs(&self, row: usize) -> impl Iterator<Item = Glyph<'_>> {
        let mut offset = self.start_of(row);
        let end = self.start_of(row.saturating_add(1));
        let mut rest = self.text.plain[offset..end].trim_end_matches('\n');
        let mut column = 0;
        std::iter::from_fn(move || {
            let mut characters = rest.char_indices();
            let width = width_of(characters.next()?.1);
            let next = characters.find(|&(_, character)| width_of(character) > 0);
            let (text, after) = rest.split_at(next.map_or(rest.len(), |(length, _)| length));
            let glyph = Glyph { text, offset, column, width };
            rest = after;
            offset += text.len();
            column += width;
            Some(glyph)
        })
    }

    /// Case is ignored unless `wanted` has a capital. Each match is as long as `wanted`.
    pub fn matches(&self, wanted: &str) -> Rc<[u32]> {
        let mut found = self.found.borrow_mut();
        if found.0 != wanted {
            let offsets = |text: &str| {
                let matches = text.match_indices(wanted).filter(|_| !wanted.is_empty());
                matches.map(|(offset, _)| offset as u32).collect()
            };
            let text = &self.text.plain;
            let has_capital = wanted.contains(char::is_uppercase);
            let matches = if has_capital { offsets(text) } else { offsets(&lower_case(text)) };
            *found = (wanted.to_owned(), matches);
        }
        found.1.clone()
    }

    /// The match that covers `offset`, if there is one.
    pub fn match_at(&self, wanted: &str, offset: usize) -> Option<Range<usize>> {
        let matches = self.matches(wanted);
        let begun = matches.partition_point(|&start| start as usize <= offset);
        let start = *matches[..begun].last()? as usize;
        Some(start..start + wanted.len()).filter(|found| found.contains(&offset))
    }
}

/// The few letters whose length would change stay as they are, so that every offset still holds.
fn lower_case(text: &str) -> String {
    let lower = |character: char| {
        let lower = character.to_lowercase().next();
        lower.filter(|lower| lower.len_utf8() == character.len_utf8()).unwrap_or(character)
    };
    if text.is_ascii() { text.to_ascii_lowercase() } else { text.chars().map(lower).collect() }
}
