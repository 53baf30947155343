//! Makes a frame from the outputs, the header and the user's choices.

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use textwrap::core::display_width;

use super::choices::{Choices, Command, HELP, Search};
use super::frame::{Frame, Line};
use super::header::{Ending, Header};
use super::history::{History, Output};
use super::keyboard::Activity;
use super::keys::Key;
use super::page::{Glyph, Page};
use super::style::{Mode, Style};
use super::terminal::Size;
use super::{Differences, Options, Request};
use crate::layout::clipped;
use crate::output::collect::{Collector, Fingerprint, KEPT_BYTES};

/// The header, and the row for remarks below it.
const HEADER_ROWS: u16 = 2;
/// Enough for the output that is shown, the one that it is compared with, and the next.
const CACHED_PAGES: usize = 3;
/// A run is slow once it has taken this long, and twice as long as the one before.
const SLOW_RUN: Duration = Duration::from_secs(5);
const KEYS_HINT: &str = "? for keys";

pub struct Viewport {
    options: Options,
    choices: Choices,
    /// Under `--differences=permanent`, the rows and columns that have ever been seen to change.
    changed: HashSet<(usize, usize)>,
    pages: Vec<((Fingerprint, Size, bool), Rc<Page>)>,
    /// The page of the latest frame.
    pub shown: Option<Rc<Page>>,
    /// What became of the latest key, until the next.
    pub answer: Option<String>,
    /// The start of the run during which Space was last pressed.
    peeked_run: Option<Instant>,
}

/// All that a frame is made from. It is quick to gather, so the event loop never waits for a layout.
pub struct Scene {
    output: Option<Arc<Output>>,
    /// The output that it is compared with.
    base: Option<Arc<Output>>,
    pub words: Words,
}

/// While these stay the same, and no key is pressed, there is nothing to draw.
#[derive(Clone, PartialEq, Eq)]
pub struct Words {
    size: Size,
    left: String,
    right: String,
    is_failing: bool,
    remarks: Vec<String>,
    outputs: [Option<Fingerprint>; 2],
}

impl Viewport {
    pub fn new(options: Options) -> Viewport {
        Viewport {
            choices: Choices::new(&options),
            options,
            changed: HashSet::new(),
            pages: Vec::new(),
            shown: None,
            answer: None,
            peeked_run: None,
        }
    }

    pub fn activity(&self) -> Activity {
        Activity {
            last_key: None,
            is_typing_search: self.choices.search.as_ref().is_some_and(|search| search.is_typing),
            is_scrolled: self.choices.top > 0,
        }
    }

    pub fn press(&mut self, key: Key, header: &Header, history: &History) -> Option<Command> {
        let before = (self.choices.highlights, self.choices.cuts_lines);
        let command = self.choices.press(key, history);
        if command == Some(Command::Ask(Request::RunNow)) {
            self.peeked_run = header.running_since;
        }
        if before != (self.choices.highlights, self.choices.cuts_lines) {
            self.changed.clear();
        }
        self.answer = None;
        command
    }

    fn is_cumulative(&self) -> bool {
        self.choices.earlier.is_none()
            && self.options.differences == Some(Differences::SinceFirstRun)
    }

    /// What the running command has printed, if that is to be shown in place of the last output.
    fn output_so_far(
        &self,
        header: &Header,
        history: &History,
        collector: &Collector,
        now: Instant,
    ) -> Option<Output> {
        let running_for = header.running_for(now).filter(|_| self.choices.earlier.is_none())?;
        let usual = header.last_run.as_ref().map_or(Duration::ZERO, |run| run.duration);
        let is_slow = running_for >= SLOW_RUN.max(usual * 2);
        let is_asked_for = self.peeked_run == header.running_since;
        let is_first = history.first.is_none();
        collector.peek(|so_far| {
            let is_shown = is_first || is_asked_for || (is_slow && !so_far.bytes.is_empty());
            is_shown.then(|| Output::new(so_far, None))
        })
    }

    pub fn scene(
        &mut self,
        header: &Header,
        history: &History,
        collector: &Collector,
        size: Size,
    ) -> Scene {
        let now = Instant::now();
        let earlier = self.choices.earlier.map(|number| number.max(history.oldest()));
        self.choices.earlier = earlier;
        let number = earlier.unwrap_or(history.newest());
        let so_far = self.output_so_far(header, history, collector, now);
        let is_partial = so_far.is_some();
        let output = so_far.map(Arc::new).or(history.get(number));
        let base = if !self.choices.highlights || is_partial {
            None
        } else if self.is_cumulative() {
            history.first.clone()
        } else if earlier.is_none() && history.is_repeated {
            None
        } else {
            history.get(number.saturating_sub(1))
        };

        let mut remarks = Vec::new();
        if header.is_paused {
            remarks.push("paused".to_owned());
        }
        // What is shown may be a prompt, and a password must not be typed into the view.
        if is_partial && self.options.uses_pty {
            remarks.push("under --pty the command gets no keys".to_owned());
        }
        if is_partial && history.first.is_some() {
            remarks.push("this run's output so far".to_owned());
        }
        if let Some(output) = &output {
            if let Some(run) = earlier.and(output.run.as_ref()) {
                remarks.push(format!(
                    "output {number} of {}: {}",
                    history.newest(),
                    run.in_words()
                ));
            }
            if output.is_cut {
                remarks.push(format!("there was more than this first {} MiB", KEPT_BYTES >> 20));
            }
        }
        remarks.extend(header.notice.clone());
        if header.awaits_key {
            remarks = vec!["stopped at a failure: press a key to exit".to_owned()];
        }

        let (left, right) = header.sides(now, size.columns.into());
        let is_failing =
            header.last_run.as_ref().is_some_and(|run| run.ending != Ending::Succeeded);
        let outputs = [&output, &base].map(|output| Some(output.as_ref()?.fingerprint));
        Scene { output, base, words: Words { size, left, right, is_failing, remarks, outputs } }
    }

    pub fn paint(&mut self, scene: &Scene) -> Frame {
        let size = scene.words.size;
        let has_header = !self.options.hides_header && size.rows > HEADER_ROWS;
        let header_rows = if has_header { HEADER_ROWS } else { 0 };
        let window = Size { rows: size.rows - header_rows, ..size };
        let mut frame = Frame::new(size);
        let width = usize::from(size.columns);
        let first_row = usize::from(header_rows);
        let mut position = String::new();

        self.shown = scene.output.as_ref().map(|output| self.page(output, window));
        let body = &mut frame.lines[first_row..];
        if self.choices.shows_help {
            for (line, text) in body.iter_mut().zip(HELP.lines()) {
                line.put(0, &text[..text.len().min(width)], Style::default());
            }
        } else if let Some(page) = self.shown.clone() {
            self.choices.fit(&page, window);
            let base = scene.base.as_ref().map(|base| self.page(base, window));
            for (row, line) in (self.choices.top..).zip(body) {
                self.paint_row(line, row, width, &page, base.as_deref());
            }
            frame.free_row = page.rows() - self.choices.top;
            position = position_in_words(&self.choices, page.rows(), window.rows.into());
        }
        frame.free_row += first_row;

        let remarks = self.remarks(scene).join("; ");
        if !remarks.is_empty() && width > 3 {
            // With no header, a remark covers the last row of the output.
            let line = &mut frame.lines[if has_header { 1 } else { usize::from(size.rows) - 1 }];
            *line = Line::default();
            line.put(0, &clipped(&remarks, width), Style::alarm(false));
        }
        if has_header {
            let Words { left, right, is_failing, .. } = &scene.words;
            let style = if *is_failing {
                Style::alarm(!self.options.drops_colours)
            } else {
                Style::default()
            };
            frame.lines[0].put(0, left, Style::default());
            put_at_right(&mut frame.lines[0], right, style, width);
            let with_hint = format!("{position}  {KEYS_HINT}");
            let room = width.saturating_sub(display_width(&remarks) + 2);
            let wordings = [with_hint.trim_start(), &position];
            if let Some(text) = wordings.iter().find(|text| text.len() <= room) {
                put_at_right(&mut frame.lines[1], text, Style::of(Mode::Dim), width);
            }
        }
        frame
    }

    fn remarks(&self, scene: &Scene) -> Vec<String> {
        let mut remarks: Vec<_> = self.answer.iter().cloned().collect();
        remarks.extend(
            self.choices
                .search
                .as_ref()
                .map(|search| search_in_words(search, self.shown.as_deref())),
        );
        remarks.extend(scene.words.remarks.iter().cloned());
        if self.shown.as_ref().is_some_and(|page| page.text.is_cut) {
            remarks.push("the rest is too much to lay out, and is left out".to_owned());
        }
        remarks
    }

    fn paint_row(
        &mut self,
        line: &mut Line,
        row: usize,
        width: usize,
        page: &Page,
        base: Option<&Page>,
    ) {
        let left = self.choices.left;
        let has_colour = !self.options.drops_colours;
        let (cells, goes_on) = cells_of(page, row, left, width);
        let before = base.map(|base| cells_of(base, row, left, width).0);
        // A line that is cut gives its outermost column to a sign that says so.
        let has_more_before = left > 0 && page.glyphs(row).next().is_some();
        let has_more_after = goes_on && self.choices.cuts_lines && width > 1;
        let sign = Style::of(Mode::Inverse).toggled(Mode::Dim);
        let end = width - usize::from(has_more_after);
        let mut column = 0;
        if has_more_before {
            line.put(0, "<", sign);
            column = 1;
        }
        while column < end {
            let glyph = cells[column].filter(|glyph| column + glyph.width <= end);
            let mut style = match glyph {
                Some(glyph) if has_colour => page.text.style_at(glyph.offset),
                _ => Style::default(),
            };
            if let Some(before) = &before
                && self.is_changed(
                    row,
                    left + column,
                    text_of(cells[column]) != text_of(before[column]),
                )
            {
                style = style.toggled(Mode::Inverse);
            }
            if let Some((search, glyph)) = self.choices.search.as_ref().zip(glyph)
                && let Some(found) = page.match_at(&search.text, glyph.offset)
            {
                style = Style::found(has_colour, search.current == Some(found.start));
            }
            line.put(column, text_of(glyph), style);
            column += glyph.map_or(1, |glyph| glyph.width);
        }
        if has_more_after {
            line.put(end, ">", sign);
        }
    }

    fn is_changed(&mut self, row: usize, column: usize, differs: bool) -> bool {
        if self.is_cumulative() && differs {
            self.changed.insert((row, column));
        }
        differs || (self.is_cumulative() && self.changed.contains(&(row, column)))
    }

    fn page(&mut self, output: &Output, window: Size) -> Rc<Page> {
        let key = (output.fingerprint, window, self.choices.cuts_lines);
        if self.pages.first().is_some_and(|((_, size, _), _)| *size != window) {
            // In a window of another size, the places that have changed are other ones.
            self.changed.clear();
        }
        let entry = match self.pages.iter().position(|(cached, _)| *cached == key) {
            Some(index) => self.pages.remove(index),
            None => (key, Rc::new(Page::new(&output.text, window, self.choices.cuts_lines))),
        };
        self.pages.truncate(CACHED_PAGES - 1);
        self.pages.insert(0, entry);
        self.pages[0].1.clone()
    }
}

/// The glyph that begins in each column of the window, and whether the row goes on after that.
fn cells_of(page: &Page, row: usize, left: usize, width: usize) -> (Vec<Option<Glyph<'_>>>, bool) {
    let mut cells = vec![None; width];
    for glyph in page.glyphs(row).skip_while(|glyph| glyph.column < left) {
        if glyph.column + glyph.width > left + width {
            return (cells, true);
        }
        cells[glyph.column - left] = Some(glyph);
    }
    (cells, false)
}

fn text_of(glyph: Option<Glyph<'_>>) -> &str {
    glyph.map_or(" ", |glyph| glyph.text)
}

/// `/error (2 of 17)`.
fn search_in_words(search: &Search, page: Option<&Page>) -> String {
    let matches = page.map(|page| page.matches(&search.text)).unwrap_or_default();
    let current = search.current.and_then(|offset| matches.binary_search(&(offset as u32)).ok());
    let count = match (current, matches.len()) {
        _ if search.text.is_empty() => "type what to search for".to_owned(),
        (_, 0) => "no match".to_owned(),
        (Some(index), count) => format!("{} of {count}", index + 1),
        (None, count) => format!("{count} found"),
    };
    format!("/{}{} ({count})", search.text, if search.is_typing { "_" } else { "" })
}

/// Says which rows are shown, unless all are.
fn position_in_words(choices: &Choices, all: usize, room: usize) -> String {
    let top = choices.top;
    let end = all.min(choices.top + room);
    match (end < all, top) {
        (true, _) => format!("rows {}-{end} of {all}, more below", top + 1),
        (false, 0) => String::new(),
        (false, _) => format!("rows {}-{end} of {all}", top + 1),
    }
}

/// `text` is ASCII. It is left out if it doesn't fit.
fn put_at_right(line: &mut Line, text: &str, style: Style, width: usize) {
    if let Some(column) = width.checked_sub(text.len()).filter(|_| !text.is_empty()) {
        line.put(column, text, style);
    }
}
