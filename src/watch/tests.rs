//! The view with no terminal: keys and outputs go in, and frames come out.

use proptest::prelude::*;
use proptest::sample::select;

use super::choices::Command;
use super::frame::Frame;
use super::header::Header;
use super::history::History;
use super::keys::KeyReader;
use super::viewport::Viewport;
use super::*;

struct Bench {
    viewport: Viewport,
    history: History,
    size: Size,
    commands: Vec<Command>,
}

impl Bench {
    fn new(options: Options, columns: u16, rows: u16) -> Bench {
        let history = History::default();
        let size = Size { columns, rows };
        Bench { viewport: Viewport::new(options), history, size, commands: Vec::new() }
    }

    fn frame(&mut self) -> Frame {
        let scene = self.viewport.scene(
            &Header::default(),
            &self.history,
            &Collector::default(),
            self.size,
        );
        self.viewport.paint(&scene)
    }

    fn print(&mut self, text: &str) -> &mut Bench {
        let mut collected = Collected::default();
        collected.add(text.as_bytes());
        self.history.add(Output::new(&collected, None));
        self.frame();
        self
    }

    /// Gives the rows after these keys, from the second line of the header on, with `|` between them.
    fn after(&mut self, typed: &str) -> String {
        let mut reader = KeyReader::default();
        for key in reader.read(typed.as_bytes()).into_iter().chain(reader.give_up()) {
            self.commands.extend(self.viewport.press(key, &Header::default(), &self.history));
        }
        self.frame().plain().lines().skip(1).map(str::trim).collect::<Vec<_>>().join("|")
    }
}

#[test]
fn a_search_ignores_case_unless_it_has_a_capital_and_goes_round() {
    let mut bench = Bench::new(Options::default(), 20, 4);
    bench.print("a\nb\nЯд q\nc\nd\nяд q\ne\n");
    for (typed, expected) in [
        ("/яд q", "/яд q_ (1 of 2)|Яд q|c"),
        ("\nn", "/яд q (2 of 2)|яд q|e"),
        ("n", "/яд q (1 of 2)|Яд q|c"),
        ("NN", "/яд q (1 of 2)|Яд q|c"),
        ("/Ях\x7f\n", "/Я (1 of 1)|Яд q|c"),
        ("/zz\nn", "/zz (no match)|Яд q|c"),
        ("\x1bg", "|a|b"),
        ("Gk", "|d|яд q"),
    ] {
        assert_eq!(bench.after(typed), expected, "{typed:?}");
    }
    assert_eq!(bench.commands, []);
    bench.after("/e\n");
    assert_eq!(bench.print("e\ne\n").after(""), "/e (2 found)|e|e");
}

#[test]
fn cut_lines_say_so_and_scroll_sideways_also_to_a_match() {
    let mut bench = Bench::new(Options::default(), 8, 5);
    assert_eq!(bench.print("0123456789abcdef\nshort\n").after(""), "|01234567|89abcdef|short");
    for (typed, expected) in [
        ("w", "|0123456>|short"),
        ("l", "|<56789a>|<"),
        ("lll", "|<9abcdef|<"),
        ("\x1b[1;2Dh", "|0123456>|short"),
        ("/9a\n", "/9a (...|<89abcd>|<"),
    ] {
        assert_eq!(bench.after(typed), expected, "{typed:?}");
    }
}

#[test]
fn escape_and_space_return_from_the_past() {
    let mut bench = Bench::new(Options::default(), 8, 3);
    bench.print("old").print("new");
    for key in ["\x1b", " "] {
        assert_eq!((&*bench.after("\x1b[D"), &*bench.after(key)), ("|old", "|new"));
    }
    bench.after("ps?q");
    let requests = [Request::RunNow, Request::TogglePause].map(Command::Ask);
    assert_eq!(
        bench.commands,
        [&requests[..], &[Command::Save, Command::Ask(Request::Quit)]].concat()
    );
}

#[test]
fn the_header_counts_the_rows_as_the_control_keys_scroll() {
    let mut bench = Bench::new(Options::default(), 60, 6);
    assert_eq!(bench.print("a\n").after(""), "? for keys|a");
    bench.print(&"x\n".repeat(20));
    for (typed, expected) in [
        ("", "rows 1-4 of 20, more below  ? for keys"),
        ("\x06\x04", "rows 7-10 of 20, more below  ? for keys"),
        ("\x15", "rows 5-8 of 20, more below  ? for keys"),
        ("G", "rows 17-20 of 20  ? for keys"),
        ("\x02", "rows 13-16 of 20, more below  ? for keys"),
    ] {
        assert_eq!(bench.after(typed), format!("{expected}|x|x|x|x"), "{typed:?}");
    }
}

#[test]
fn a_soft_hyphen_takes_a_column() {
    let mut bench = Bench::new(Options::default(), 4, 4);
    assert_eq!(bench.print("a\u{ad}bcd\n").after(""), "|a\u{ad}bc|d");
}

#[test]
fn an_output_that_is_left_unfinished_says_so() {
    let mut bench = Bench::new(Options::default(), 80, 3);
    assert!(bench.print(&"x\x1b[65535b".repeat(100)).after("").contains("left out"));
}

const JOINED: &str = "👩\u{200d}💻";
const TEXT: [&str; 12] =
    ["x", "0", " ", "я", "-", "日", "ש", "e\u{301}", "क\u{94d}ष", "❤\u{fe0f}", JOINED, "\n"];

fn text(pieces: Vec<String>, most: usize) -> impl Strategy<Value = String> {
    prop::collection::vec(select(pieces), 0..most).prop_map(|pieces| pieces.concat())
}

fn any_output() -> impl Strategy<Value = String> {
    let escapes = "M 7 8 c [@ [2@ [A [B [C [9C [2G [H [J [1J [K [1K [P [X [3b [s [u [41m [9m [m";
    let escapes = escapes.split(' ').map(|escape| format!("\x1b{escape}"));
    let plain = TEXT.iter().chain(&TEXT).chain(&["\r", "\t", "\x08", "\u{301}"]);
    text(plain.map(|piece| piece.to_string()).chain(escapes).collect(), 30)
}

fn cells(terminal: &avt::Terminal) -> Vec<(char, avt::Pen)> {
    let cells = terminal.screen().visible_rows().flat_map(avt::Row::cells);
    cells.map(|cell| (cell.char(), *cell.pen())).collect()
}

proptest! {
    #![proptest_config(crate::when::seeded(1000))]

    #[test]
    fn after_any_changes_the_screen_equals_one_drawn_afresh(
        steps in prop::collection::vec((any_output(), select(&["", "j", "G", "w", "l", "d", "/x\n", "n", "\x1b[D"][..])), 1..5),
        columns in 1..12u16, rows in 1..6u16, joins_emoji: bool,
    ) {
        // One of the terminals gives a joined emoji half the width that the view expects.
        let feed = |terminal: &mut avt::Terminal, text: String| {
            terminal.feed(if joins_emoji { text.replace(JOINED, "💻") } else { text }.as_str());
        };
        let new_terminal = || avt::Terminal::with_scrollback(columns.into(), rows.into(), None).unwrap();
        let mut bench = Bench::new(Options::default(), columns, rows);
        let mut terminal = new_terminal();
        let mut earlier = None;
        for (output, keys) in steps {
            bench.print(&output).after(keys);
            let frame = bench.frame();
            let mut afresh = new_terminal();
            feed(&mut terminal, frame.drawn_over(earlier.as_ref()));
            feed(&mut afresh, frame.drawn_over(None));
            prop_assert_eq!(cells(&terminal), cells(&afresh));
            earlier = Some(frame);
        }
    }

    #[test]
    fn the_screen_holds_every_character_that_fits(output in text(TEXT.map(String::from).to_vec(), 200), columns in 2..60u16) {
        let mut bench = Bench::new(Options { hides_header: true, ..Options::default() }, columns, 500);
        let screen = bench.print(&output).frame().plain();
        prop_assert_eq!(screen.replace([' ', '\n'], ""), output.replace([' ', '\n'], ""));
        prop_assert!(screen.lines().all(|row| row.chars().map(text::width_of).sum::<usize>() <= columns.into()));
    }
}
