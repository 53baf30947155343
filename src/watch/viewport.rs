//! What the user has chosen to see: which output, how far down, and with or without highlighting.

use std::collections::HashSet;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use super::frame::{Frame, Style, text_of};
use super::header::{Ending, Header};
use super::history::{History, Output};
use super::keys::{self, Key};
use super::pane::{Pane, Row, Window};
use super::terminal::Size;
use super::{Differences, Options};
use crate::layout::clipped;
use crate::output::collect::{Collector, Fingerprint, KEPT_BYTES};

/// The header, and the row for remarks below it.
const HEADER_ROWS: u16 = 2;
/// Enough for the output that is shown, the one that it is compared with, and the next.
const CACHED_PANES: usize = 3;

pub struct Viewport {
    options: Options,
    highlights: bool,
    shows_help: bool,
    /// The number of the earlier output that is shown. None follows the newest.
    earlier: Option<usize>,
    /// The first row that is wanted. `usize::MAX` follows the output's end.
    top: usize,
    /// The first row of the latest frame, and how many rows of output that had room for.
    shown_top: usize,
    page: usize,
    /// Under `--differences=permanent`, the rows and columns that have ever been seen to change.
    changed: HashSet<(usize, u16)>,
    panes: Vec<(Fingerprint, Window, Rc<Pane>)>,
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
            highlights: options.differences.is_some(),
            options,
            shows_help: false,
            earlier: None,
            top: 0,
            shown_top: 0,
            page: 1,
            changed: HashSet::new(),
            panes: Vec::new(),
        }
    }

    pub fn press(&mut self, key: Key, history: &History) {
        if std::mem::take(&mut self.shows_help) {
            return;
        }
        let (top, shown) = (self.shown_top, self.earlier.unwrap_or(history.newest()));
        match key {
            Key::Up => self.scroll_to(top.saturating_sub(1)),
            Key::Down => self.scroll_to(top.saturating_add(1)),
            Key::PageUp => self.scroll_to(top.saturating_sub(self.page)),
            Key::PageDown => self.scroll_to(top.saturating_add(self.page)),
            Key::Home => self.scroll_to(0),
            Key::End => self.scroll_to(usize::MAX),
            Key::Older if shown > history.oldest() => self.earlier = Some(shown - 1),
            Key::Newer => self.earlier = (shown + 1 < history.newest()).then_some(shown + 1),
            Key::Differences => {
                self.highlights = !self.highlights;
                self.changed.clear();
            }
            Key::Help => self.shows_help = true,
            Key::Older | Key::Quit | Key::RunNow | Key::Other => {}
        }
    }

    fn scroll_to(&mut self, top: usize) {
        (self.top, self.shown_top) = (top, top);
    }

    /// In a window of another width, the places that have changed are other ones.
    pub fn forget_changes(&mut self) {
        self.changed.clear();
    }

    fn is_cumulative(&self) -> bool {
        self.earlier.is_none() && self.options.differences == Some(Differences::SinceFirstRun)
    }

    pub fn scene(
        &mut self,
        header: &Header,
        history: &History,
        collector: &Collector,
        size: Size,
    ) -> Scene {
        let now = Instant::now();
        self.earlier = self.earlier.map(|number| number.max(history.oldest()));
        let number = self.earlier.unwrap_or(history.newest());
        let mut output = history.get(number);
        if output.is_none() && header.running_for(now).is_some() {
            // There is no last output to leave up, and this run may never end.
            output = Some(Arc::new(collector.peek(|so_far| Output::new(so_far, None))));
        }
        let base = if !self.highlights {
            None
        } else if self.is_cumulative() {
            history.first.clone()
        } else if self.earlier.is_none() && history.is_repeated {
            None
        } else {
            history.get(number.saturating_sub(1))
        };

        let mut remarks = Vec::new();

        if let Some(output) = &output {
            if let Some(run) = self.earlier.and(output.run.as_ref()) {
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
        let first_row = if has_header { HEADER_ROWS } else { 0 };
        let window = Window {
            size: Size { rows: size.rows - first_row, ..size },
            top: self.top,
            cuts_lines: self.options.cuts_lines,
        };
        let mut frame = Frame::new(size);
        let mut position = String::new();
        if self.shows_help {
            let help = Pane::at(keys::HELP, Window { top: 0, cuts_lines: true, ..window });
            for (row, cells) in (first_row..).zip(&help.rows) {
                frame.put_cells(row, cells, false, |_| false);
            }
        } else if let Some(output) = &scene.output {
            let pane = self.paint_output(&mut frame, first_row, output, scene, window);
            position = position_in_words(&pane);
        }

        let width = usize::from(size.columns);
        let (remarks, has_colour) = (scene.words.remarks.join("; "), !self.options.drops_colours);
        if has_header {
            let Words { left, right, is_failing, .. } = &scene.words;
            let style = if *is_failing { Style::alarm(has_colour) } else { Style::default() };
            frame.put_text(0, 0, left, Style::default());
            put_at_right(&mut frame, 0, right, style, width);
            if remarks.len() + position.len() + 2 <= width {
                put_at_right(&mut frame, 1, &position, Style::dim(), width);
            }
        }
        if !remarks.is_empty() && width > 3 {
            // With no header, a remark covers the last row of the output.
            let row = if has_header { 1 } else { size.rows - 1 };
            if !has_header {
                frame.clear_row(row);
            }
            frame.put_text(row, 0, &clipped(&remarks, width), Style::alarm(false));
        }
        frame
    }

    fn paint_output(
        &mut self,
        frame: &mut Frame,
        first_row: u16,
        output: &Output,
        scene: &Scene,
        window: Window,
    ) -> Rc<Pane> {
        let pane = self.pane(output, window, Pane::within);
        (self.shown_top, self.page) = (pane.top, window.size.rows.into());
        let same_rows = Window { top: pane.top, ..window };
        let base = scene.base.as_ref().map(|base| self.pane(base, same_rows, Pane::at));
        let (is_cumulative, blank) = (self.is_cumulative(), Row::new());
        for row in 0..window.size.rows {
            let index = usize::from(row);
            let cells = pane.rows.get(index).unwrap_or(&blank);
            let is_changed = |column: u16| {
                let Some(base) = &base else { return false };
                let before = base.rows.get(index).and_then(|cells| cells.get(usize::from(column)));
                let differs = text_of(cells.get(usize::from(column))) != text_of(before);
                if !is_cumulative {
                    return differs;
                }
                if differs {
                    self.changed.insert((pane.top + index, column));
                }
                self.changed.contains(&(pane.top + index, column))
            };
            frame.put_cells(first_row + row, cells, !self.options.drops_colours, is_changed);
        }
        pane
    }

    fn pane(
        &mut self,
        output: &Output,
        window: Window,
        lay_out: fn(&str, Window) -> Pane,
    ) -> Rc<Pane> {
        let is_it = |(fingerprint, cached, _): &(Fingerprint, Window, _)| {
            (*fingerprint, *cached) == (output.fingerprint, window)
        };
        if let Some((.., pane)) = self.panes.iter().find(|entry| is_it(entry)) {
            return pane.clone();
        }
        let pane = Rc::new(lay_out(&output.text, window));
        self.panes.truncate(CACHED_PANES - 1);
        self.panes.insert(0, (output.fingerprint, window, pane.clone()));
        pane
    }
}

/// Says which rows are shown, unless all are.
fn position_in_words(pane: &Pane) -> String {
    let rows = format!("rows {}-{}", pane.top + 1, pane.top + pane.rows.len());
    match (pane.has_more, pane.top) {
        (true, _) => format!("{rows}, more below"),
        (false, 0) => String::new(),
        (false, _) => format!("{rows}, the end"),
    }
}

/// `text` is ASCII. It is left out if it doesn't fit.
fn put_at_right(frame: &mut Frame, row: u16, text: &str, style: Style, width: usize) {
    if let Some(column) = width.checked_sub(text.len()) {
        frame.put_text(row, column as u16, text, style);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::sample::select;

    use super::*;
    use crate::output::collect::Collected;
    use crate::watch::pane;

    fn output() -> impl Strategy<Value = String> {
        let text = ["a", "日", "\u{301}", "❤", "\u{fe0f}", "\n", "\r", "\t", "\x08"];
        let escapes = "M 7 8 c [@ [2@ [A [B [C [9C [2G [H [J [1K [L [M [P [S [T [X [3b [?1049h \
            [?1049l [?6h [2;3r [41m [m";
        let escapes = escapes.split(' ').map(|escape| format!("\x1b{escape}"));
        let piece = prop_oneof![
            select(text.map(String::from).to_vec()),
            select(escapes.collect::<Vec<_>>())
        ];
        prop::collection::vec(piece, 0..30).prop_map(|pieces| pieces.concat())
    }

    proptest! {
        #![proptest_config(crate::when::seeded(2000))]

        #[test]
        fn for_any_outputs_and_window_the_differences_add_up_to_the_frame(
            outputs in prop::collection::vec(output(), 2),
            columns in 1..7u16, rows in 1..6u16, cuts_lines: bool, key in select(&[Key::Down, Key::End, Key::Other][..]),
        ) {
            let differences = Some(Differences::SinceLastRun);
            let mut viewport = Viewport::new(Options { differences, cuts_lines, ..Options::default() });
            let (size, mut history) = (Size { columns, rows }, History::default());
            let mut terminal = pane::emulator(size, 0);
            let mut earlier = Frame::new(size).finish();
            for text in outputs {
                let mut collected = Collected::default();
                collected.add(text.as_bytes());
                history.add(Output::new(&collected, None));
                viewport.press(key, &history);
                let scene = viewport.scene(&Header::default(), &history, &Collector::default(), size);
                let frame = viewport.paint(&scene).finish();
                terminal.process(frame.screen().contents_diff(earlier.screen()).as_bytes());
                for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column))) {
                    let [shown, wanted] = [&terminal, &frame].map(|of| of.screen().cell(row, column));
                    prop_assert_eq!(text_of(shown), text_of(wanted));
                }
                earlier = frame;
            }
        }
    }
}
