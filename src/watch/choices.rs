//! What the user has chosen to see, and what each key does to that. Nothing here draws.

use super::history::History;
use super::interval::Step;
use super::keys::Key;
use super::page::Page;
use super::terminal::Size;
use super::{Options, Request};

pub const HELP: &str = "\
q, Ctrl-C            Quit
Space                Run now, or show a long run's output so far
p                    Pause the timer, or resume it
+, -                 Lengthen or shorten the interval
Up, Down, k, j       Scroll by a row
PageUp, PageDown     Scroll by a page, as Ctrl-B and Ctrl-F do
Ctrl-U, Ctrl-D       Scroll by half a page
Home, End, g, G      Go to the top, or to the bottom and stay there
w                    Wrap or cut long lines
h, l, Shift-arrows   Scroll cut lines sideways
/, n, N              Search, and go to the next or previous match
Left, Right          Step through the earlier outputs that differed
Escape               Leave the search or the earlier outputs
d                    Turn the highlighting of changes on or off
s                    Save this output to a file
?                    Show or hide this list
";
const MAX_SEARCH_BYTES: usize = 200;

/// What a key asks for that is more than a change of view.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Command {
    Ask(Request),
    Save,
}

#[derive(Default)]
pub struct Search {
    pub text: String,
    pub is_typing: bool,
    /// The offset of the match that was last moved to.
    pub current: Option<usize>,
    /// By how many matches to move, once there is a page to find them in.
    steps: Option<isize>,
}

#[derive(Default)]
pub struct Choices {
    pub highlights: bool,
    pub cuts_lines: bool,
    pub shows_help: bool,
    /// The number of the earlier output that is shown. None follows the newest.
    pub earlier: Option<usize>,
    pub search: Option<Search>,
    /// The first row and column that are shown.
    pub top: usize,
    pub left: usize,
    /// The first row that is wanted, which a shorter output may not have. `usize::MAX` follows the end.
    wanted_top: usize,
    /// As of the latest frame: the window's rows and columns, and how far down it can go.
    window: (usize, usize),
    last_top: usize,
}

impl Choices {
    pub fn new(options: &Options) -> Choices {
        let highlights = options.differences.is_some();
        let cuts_lines = options.cuts_lines;
        Choices { highlights, cuts_lines, ..Choices::default() }
    }

    pub fn press(&mut self, key: Key, history: &History) -> Option<Command> {
        if self.type_into_search(key)
            || (std::mem::take(&mut self.shows_help) && key != Key::Char('q'))
        {
            return None;
        }
        let rows = self.window.0;
        let half_width = self.window.1.div_ceil(2);
        let top = self.top;
        let shown = self.earlier.unwrap_or(history.newest());
        match key {
            Key::Char('q') => return Some(Command::Ask(Request::Quit)),
            Key::Char('p') => return Some(Command::Ask(Request::TogglePause)),
            Key::Char('+' | '=') => return Some(Command::Ask(Request::Interval(Step::Longer))),
            Key::Char('-') => return Some(Command::Ask(Request::Interval(Step::Shorter))),
            Key::Char('s') => return Some(Command::Save),
            Key::Char(' ') => {
                self.earlier = None;
                return Some(Command::Ask(Request::RunNow));
            }
            Key::Up | Key::Char('k') => self.scroll_to(top.saturating_sub(1)),
            Key::Down | Key::Char('j') => self.scroll_to(top.saturating_add(1)),
            Key::PageUp => self.scroll_to(top.saturating_sub(rows)),
            Key::PageDown => self.scroll_to(top.saturating_add(rows)),
            Key::HalfPageUp => self.scroll_to(top.saturating_sub(rows.div_ceil(2))),
            Key::HalfPageDown => self.scroll_to(top.saturating_add(rows.div_ceil(2))),
            Key::Home | Key::Char('g') => self.scroll_to(0),
            Key::End | Key::Char('G') => self.scroll_to(usize::MAX),
            Key::ShiftLeft | Key::Char('h') => self.left = self.left.saturating_sub(half_width),
            Key::ShiftRight | Key::Char('l') => self.left += half_width,
            Key::Left if shown > history.oldest() => self.earlier = Some(shown - 1),
            Key::Right => self.earlier = (shown + 1 < history.newest()).then_some(shown + 1),
            Key::Escape => (self.earlier, self.search) = (None, None),
            Key::Char('/') => self.search = Some(Search { is_typing: true, ..Search::default() }),
            Key::Char(key @ ('n' | 'N')) => {
                let steps = self.search.as_mut()?.steps.get_or_insert(0);
                *steps += if key == 'n' { 1 } else { -1 };
            }
            Key::Char('w') => self.cuts_lines = !self.cuts_lines,
            Key::Char('d') => self.highlights = !self.highlights,
            Key::Char('?') => self.shows_help = true,
            _ => {}
        }
        None
    }

    /// Returns whether the key was taken.
    fn type_into_search(&mut self, key: Key) -> bool {
        let Some(search) = self.search.as_mut().filter(|search| search.is_typing) else {
            return false;
        };
        match key {
            Key::Char(_) if search.text.len() >= MAX_SEARCH_BYTES => {}
            Key::Char(character) => search.text.push(character),
            Key::Backspace => search.is_typing = search.text.pop().is_some(),
            Key::Enter => search.is_typing = false,
            _ => return false,
        }
        search.steps = Some(0);
        self.search.take_if(|search| !search.is_typing && search.text.is_empty());
        true
    }

    fn scroll_to(&mut self, top: usize) {
        self.wanted_top = top;
        self.top = top.min(self.last_top);
    }

    /// Decides which part of `page` a window of this size shows.
    pub fn fit(&mut self, page: &Page, size: Size) {
        let rows = usize::from(size.rows);
        let columns = usize::from(size.columns);
        self.window = (rows, columns);
        self.last_top = page.rows().saturating_sub(rows);
        self.scroll_to(self.wanted_top);
        if let Some(found) = self.move_to_match(page) {
            let row = page.row_of(found.start);
            if row < self.top || page.row_of(found.end - 1) >= self.top + rows {
                self.scroll_to(row.saturating_sub(rows / 3).min(self.last_top));
            }
            let before = |offset| page.glyphs(row).take_while(move |glyph| glyph.offset < offset);
            let [first, end] = [found.start, found.end]
                .map(|offset| before(offset).map(|glyph| glyph.width).sum::<usize>());
            if first <= self.left || end >= self.left + columns {
                self.left = first.saturating_sub(columns / 3);
            }
        }
        let last_left = if self.cuts_lines { page.widest_row.saturating_sub(columns) } else { 0 };
        self.left = self.left.min(last_left);
    }

    /// It goes on from the other end when there are no more.
    fn move_to_match(&mut self, page: &Page) -> Option<std::ops::Range<usize>> {
        let search = self.search.as_mut()?;
        let steps = search.steps.take()?;
        let matches = page.matches(&search.text);
        let from = search.current.unwrap_or(page.start_of(self.top));
        let index = matches.partition_point(|&start| (start as usize) < from);
        // If the output has changed, and that match has gone, the one after its place is the next.
        let has_gone = search.current.is_some() && matches.get(index) != Some(&(from as u32));
        let index = index as isize + steps - isize::from(has_gone && steps > 0);
        let start = matches[index.checked_rem_euclid(matches.len() as isize)? as usize] as usize;
        search.current = Some(start);
        Some(start..start + search.text.len())
    }
}
