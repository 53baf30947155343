//! `mtimer watch`, on a pseudo-terminal and off one. Its runs are mostly an hour apart, and the tests
//! ask for each with the space bar.

use nix::sys::signal::Signal;
use nix::sys::termios::{LocalFlags, tcgetattr};
use nix::unistd::Pid;

use crate::pty::{CTRL_C, CTRL_Q, CTRL_S, CTRL_Z, Terminal};
use crate::sandbox::{Sandbox, eventually, state};

const UP: &str = "\x1b[A";
const DOWN: &str = "\x1b[B";
const RIGHT: &str = "\x1b[C";
const LEFT: &str = "\x1b[D";
const HOME: &str = "\x1b[H";
const END: &str = "\x1b[F";
const PAGE_DOWN: &str = "\x1b[6~";

impl Terminal {
    pub fn is_taken(&self) -> bool {
        self.emulator().active_screen_kind() == avt::ScreenKind::Alternate
    }

    /// Waits until the rows below the header are these, with `|` between them.
    #[track_caller]
    pub fn pane_is(&self, rows: &str) {
        let pane = || self.screen().lines().skip(2).collect::<Vec<_>>().join("|");
        eventually(&format!("the pane {rows:?}"), || self.is_taken() && pane() == rows);
    }

    /// The characters whose style passes the test.
    fn styled(&self, has_style: fn(&avt::Pen) -> bool) -> String {
        let emulator = self.emulator();
        let cells = emulator.screen().visible_rows().skip(2).flat_map(avt::Row::cells);
        cells
            .filter(|cell| cell.width() > 0 && has_style(cell.pen()))
            .map(avt::Cell::char)
            .collect()
    }

    #[track_caller]
    fn highlights(&self, text: &str) {
        eventually(&format!("{text:?} highlighted"), || self.styled(avt::Pen::is_inverse) == text);
    }

    /// Has the watched file hold `text`, and asks for a run.
    fn change(&mut self, sandbox: &Sandbox, text: &str) {
        sandbox.write("data", text);
        self.press(" ");
    }

    #[track_caller]
    pub fn is_as_it_was(&self) {
        eventually("the shell's screen", || !self.is_taken());
        let usual = LocalFlags::ECHO | LocalFlags::ICANON | LocalFlags::ISIG;
        assert!(tcgetattr(&self.keyboard).unwrap().local_flags.contains(usual));
        assert!(self.emulator().cursor().position().is_some(), "the cursor is hidden");
    }
}

fn watching(sandbox: &Sandbox, flags: &str, data: impl AsRef<[u8]>) -> Terminal {
    sandbox.write("data", data);
    Terminal::running(sandbox, 60, &format!("mtimer watch -n 1h {flags} cat data"))
}

#[test]
fn a_new_output_redraws_only_what_changed() {
    let sandbox = Sandbox::new();
    let mut terminal = watching(&sandbox, "", "steady\ncount 1\n");
    terminal.pane_is("steady|count 1");
    terminal.shows("Every 1h: cat data");
    let drawn = terminal.raw().len();
    terminal.change(&sandbox, "steady\ncount 2\n");
    terminal.pane_is("steady|count 2");
    let redrawn = &terminal.raw()[drawn..];
    assert!(["steady", "count", "Every", "[J", "[2J"].iter().all(|old| !redrawn.contains(old)));
    assert_eq!(sandbox.ok("mtimer timerfind --names; mtimer timerfindall --names"), "timer-1");
    terminal.press("q");
    assert_eq!(terminal.status(&sandbox), "0");
    assert_eq!(sandbox.ok("mtimer timerfindall --names"), "");
}

#[test]
fn output_looks_as_on_a_terminal_and_none_of_its_escapes_gets_out() {
    let sandbox = Sandbox::new();
    let data = b"\x1b[?1049l\x1b[?1000h\x1b]0;title\x07\x1b]52;c;c2VjcmV0\x07\x1bP+q\x1b\\\x1b[6n\x07\
        a\tb\n\x1b[31mred\x1b[m 50%\r\x1b[4C\x1b[Kok\n\xe6\x97\xa5\xe6\x9c\xac \xff\x9b\ne\xcc\x81\n";
    sandbox.write("data", data);
    let line = r"mtimer watch -d -n 1h $'cat data # \e]0;header\a'";
    let mut terminal = Terminal::running(&sandbox, 80, line);
    terminal.shows("a       b\nred ok\n日本 \u{fffd}\u{fffd}\ne");
    terminal.shows(r"cat data # \x1b]0;header\x07");
    assert_eq!(terminal.styled(|pen| pen.foreground().is_some()), "red");
    terminal.change(&sandbox, "a\tb\nred ok\n日付 \u{fffd}\u{fffd}\ne\u{301}\n");
    terminal.highlights("付");
    let raw = terminal.raw();
    assert!(terminal.is_taken() && raw.contains("e\u{301}"));
    for escape in ["\x1b]", "\x1bP", "\x07", "[6n", "1000h", "1049l"] {
        assert!(!raw.contains(escape), "{escape:?} in {raw:?}");
    }
}

#[test]
fn colours_go_with_the_flag_or_the_variable() {
    for (line, coloured) in [
        ("mtimer watch -C", ""),
        ("NO_COLOR=1 mtimer watch", ""),
        ("NO_COLOR=1 mtimer watch -c", "red"),
    ] {
        let sandbox = Sandbox::new();
        sandbox.write("data", "\x1b[31mred\n");
        let terminal = Terminal::running(&sandbox, 60, &format!("{line} cat data"));
        terminal.pane_is("red");
        assert_eq!(terminal.styled(|pen| pen.foreground().is_some()), coloured, "{line}");
    }
}

#[test]
fn differences_are_since_the_last_run_or_for_ever() {
    let sandbox = Sandbox::new();
    let mut terminal = watching(&sandbox, "-d", "abc\n");
    terminal.pane_is("abc");
    for (data, changed) in [("aXc\n", "X"), ("aXY\n", "Y"), ("aXY\n", ""), ("ZXY\n", "Z")] {
        terminal.change(&sandbox, data);
        terminal.highlights(changed);
    }
    terminal.press("d");
    terminal.highlights("");

    let sandbox = Sandbox::new();
    let mut terminal = watching(&sandbox, "--differences=permanent", "abc\n");
    terminal.pane_is("abc");
    for (data, changed) in [("aXc\n", "X"), ("aXY\n", "XY"), ("abY\n", "bY")] {
        terminal.change(&sandbox, data);
        terminal.highlights(changed);
    }
}

#[test]
fn keys_scroll_and_step_through_the_history() {
    let sandbox = Sandbox::new();
    let numbers: String = (1..=20).map(|number| format!("{number}\n")).collect();
    let mut terminal = watching(&sandbox, "", &numbers);
    for (keys, pane) in [
        ("", "1|2|3|4|5|6"),
        (DOWN, "2|3|4|5|6|7"),
        (PAGE_DOWN, "8|9|10|11|12|13"),
        (END, "15|16|17|18|19|20"),
        (UP, "14|15|16|17|18|19"),
        (HOME, "1|2|3|4|5|6"),
    ] {
        terminal.press(keys);
        terminal.pane_is(pane);
    }
    terminal.press("?");
    terminal.shows("Run now");
    terminal.press("?");
    for data in ["second", "third"] {
        terminal.change(&sandbox, data);
        terminal.pane_is(data);
    }
    terminal.press(LEFT);
    terminal.pane_is("second");
    sandbox.ok("echo fourth >data; mtimer trigger timer-1");
    terminal.shows("output 2 of 4: ok in ");
    terminal.pane_is("second");
    terminal.press(&RIGHT.repeat(2));
    terminal.pane_is("fourth");
}

#[test]
fn a_match_stays_marked_as_the_output_changes_until_escape() {
    let sandbox = Sandbox::new();
    let mut terminal = watching(&sandbox, "", "an Error\n");
    terminal.pane_is("an Error");
    terminal.press("/err\n");
    terminal.highlights("Err");
    terminal.change(&sandbox, "fine\nerrs\n");
    terminal.highlights("err");
    terminal.press("\x1b");
    terminal.highlights("");
}

#[test]
fn p_is_the_pause_that_the_verbs_know() {
    let sandbox = Sandbox::new();
    let mut terminal = watching(&sandbox, "--name w", "up");
    terminal.pane_is("up");
    terminal.press("p");
    terminal.shows("\npaused");
    assert_eq!(sandbox.ok("mtimer set w Tag=t; mtimer get w Paused; mtimer resume w"), "on");
    eventually("no pause", || !terminal.screen().contains("paused"));
    sandbox.ok("mtimer pause w");
    terminal.shows("\npaused");
    terminal.press("p");
    sandbox.until("test $(mtimer get w Paused) = off");
}

#[test]
fn s_saves_all_of_the_output_as_text_to_a_new_file_or_says_why_not() {
    let sandbox = Sandbox::new();
    let text = format!("{}\n", "long ".repeat(30)).repeat(20);
    sandbox.ok("mkdir shots");
    let mut terminal = watching(&sandbox, "-rtd1 -s shots", format!("\x1b[31mold\r{text}"));
    terminal.shows("long");
    terminal.press("sss");
    sandbox.until("test $(cat shots/* | wc -l) = 60");
    terminal.shows("saved as shots/watch-");
    assert_eq!(sandbox.run("cat shots/*; rm -r shots").stdout, text.repeat(3));
    terminal.press("s");
    terminal.shows("cannot save: ");
    sandbox.fails("mtimer watch -s shots true", 2, "is not a folder");
    sandbox.fails("mtimer watch -f true", 2, "--every");
    assert_eq!(sandbox.ok("mtimer watch -dpermanent --tasks 1 echo -d1"), "-d1");
}

#[test]
fn a_hung_run_leaves_the_last_output_up_and_the_keys_working() {
    let sandbox = Sandbox::new();
    sandbox.write("job", "test -e hang && { trap '' TERM; echo $$ >pids; exec sleep 999; }; seq 9");
    let mut terminal = Terminal::running(&sandbox, 80, "mtimer watch -n 1h --name w sh job");
    terminal.pane_is("1|2|3|4|5|6");
    sandbox.write("hang", "");
    terminal.press(" ");
    terminal.shows("running for 1s, last ok in");
    terminal.press(DOWN);
    terminal.pane_is("2|3|4|5|6|7");
    let command = sandbox.pids("pids", 1)[0];
    terminal.press("q");
    assert_eq!((&*terminal.status(&sandbox), state(command)), ("0", None));
}

#[test]
fn it_is_an_ordinary_timer_that_another_shell_can_change() {
    let sandbox = Sandbox::new();
    let flags = "-b --name w --log log --error-fcn 'echo alert $MTIMER_EXIT_CODE'";
    let mut terminal = watching(&sandbox, flags, "one");
    terminal.pane_is("one");
    sandbox.ok("mtimer set w Period=2h Timeout=0.05 TimerFcn='sleep 999'; mtimer trigger w");
    for shown in ["Every 2h: sleep 999", "timed out in", "alert 124"] {
        terminal.shows(shown);
    }
    terminal.pane_is("one");
    assert!(terminal.raw().contains('\x07'));
    assert_eq!(sandbox.ok("mtimer timerfind --names; mtimer stop w"), "w");
    assert_eq!(terminal.status(&sandbox), "0");
    assert!(sandbox.events("log").iter().any(|event| event["event"] == "error"));
}

#[test]
fn the_command_has_the_size_and_no_keys_and_a_resize_redraws() {
    let sandbox = Sandbox::new();
    let line = "mtimer watch -n 1h 'cat; echo $COLUMNS $LINES >&2; printf %040d 7'";
    let mut terminal = Terminal::running(&sandbox, 60, line);
    terminal.pane_is(&format!("60 8|{:040}", 7));
    terminal.resize(30);
    terminal.pane_is(&format!("60 8|{:030}|{:010}", 0, 7));
    terminal.press(" ");
    terminal.shows("30 8");

    let terminal =
        Terminal::running(&sandbox, 20, "mtimer watch -tw 'printf %040d 7; echo; echo x'");
    eventually("cut lines", || terminal.screen() == format!("{:019}>\nx", 0));
}

#[test]
fn the_terminal_is_as_it_was_however_it_ends() {
    let by_signal = |signal| {
        move |sandbox: &Sandbox, _: &mut Terminal| {
            let pid = Pid::from_raw(sandbox.get("w Pid").parse().unwrap());
            assert!(sandbox.signal(pid, signal));
        }
    };
    type Ending<'a> = &'a dyn Fn(&Sandbox, &mut Terminal);
    let endings: [(Ending, &str); 4] = [
        (&|_, terminal| terminal.press("q"), "0"),
        (&|_, terminal| terminal.press(CTRL_C), "0"),
        (&by_signal(Signal::SIGTERM), "143"),
        (&|sandbox, _| _ = sandbox.ok("mtimer stop w"), "0"),
    ];
    for (end, status) in endings {
        let sandbox = Sandbox::new();
        let mut terminal = watching(&sandbox, "--name w --stop-fcn 'echo bye'", "up");
        terminal.pane_is("up");
        end(&sandbox, &mut terminal);
        terminal.is_as_it_was();
        assert_eq!(terminal.status(&sandbox), status);
        assert!(terminal.screen().contains("bye\n") && !terminal.screen().contains("up"));
    }
    let sandbox = Sandbox::new();
    let mut terminal = watching(&sandbox, "--start-fcn 'exit 9'", "");
    terminal.shows("StartFcn failed");
    terminal.is_as_it_was();
    assert_eq!(terminal.status(&sandbox), "9");
}

#[test]
fn ctrl_z_gives_the_terminal_back_until_fg() {
    let sandbox = Sandbox::new();
    let mut terminal = watching(&sandbox, "--name w", "one");
    terminal.pane_is("one");
    terminal.press(CTRL_Z);
    terminal.shows("Stopped");
    terminal.is_as_it_was();
    terminal.press("bg; touch continued\n");
    sandbox.write("data", "two");
    sandbox.until("test -e continued && mtimer trigger --wait w");
    terminal.is_as_it_was();
    terminal.press("fg\n");
    terminal.pane_is("two");
}

#[test]
fn a_paused_terminal_holds_up_neither_the_runs_nor_the_end() {
    let sandbox = Sandbox::new();
    let line = "mtimer watch -n 0.01 --name w 'echo $$ | tee -a pids'";
    let mut terminal = Terminal::running(&sandbox, 60, line);
    terminal.shows("ok in");
    terminal.press(CTRL_S);
    sandbox.await_lines("pids", sandbox.read("pids").lines().count() + 20);
    sandbox.ok("mtimer stop w");
    let modes = || tcgetattr(&terminal.keyboard).unwrap().local_flags;
    eventually("the usual modes", || modes().contains(LocalFlags::ECHO));
    terminal.press(CTRL_Q);
    terminal.is_as_it_was();
    assert_eq!(terminal.status(&sandbox), "0");
}

#[test]
fn nothing_is_left_when_the_window_closes() {
    let sandbox = Sandbox::new();
    let line = "exec mtimer watch 'echo $PPID >pids; trap \"\" HUP; sleep 999 | sleep 999'";
    let terminal = Terminal::running(&sandbox, 60, line);
    assert!(sandbox.signal(sandbox.pids("pids", 1)[0], Signal::SIGHUP));
    eventually("every process to end", || sandbox.processes().is_empty());
    terminal.is_as_it_was();
}

#[test]
fn an_endless_output_is_cut_and_can_be_quit() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::running(&sandbox, 80, "mtimer watch yes");
    terminal.shows("there was more than this first 1 MiB");
    terminal.pane_is("y|y|y|y|y|y");
    terminal.press("q");
    assert_eq!(terminal.status(&sandbox), "0");
}

#[test]
fn a_tiny_window_and_a_dumb_terminal_work() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::running(
        &sandbox,
        60,
        "stty cols 1 rows 1; mtimer watch -d echo x日; echo ended $?",
    );
    eventually("the output", || terminal.is_taken() && terminal.screen() == "x");
    terminal.press("q");
    terminal.shows("ended 0");

    sandbox.write("data", "\x1b[31mone\x1b]0;title\x07");
    let mut terminal = Terminal::running(&sandbox, 60, "TERM=dumb mtimer watch -n 1h cat data");
    terminal.shows("\none");
    terminal.change(&sandbox, "two");
    terminal.shows("\ntwo");
    terminal.press("q");
    assert_eq!(terminal.status(&sandbox), "0");
    assert!(!terminal.raw().contains('\x1b'));
}

#[test]
fn errexit_keeps_the_failure_up_until_a_key() {
    let sandbox = Sandbox::new();
    let mut terminal = Terminal::running(&sandbox, 60, "mtimer watch -en0,01 'echo why; exit 3'");
    terminal.shows("press a key to exit");
    terminal.shows("exit 3 in");
    terminal.pane_is("why");
    terminal.press("x");
    assert_eq!(terminal.status(&sandbox), "3");
}

#[test]
fn status_is_watched_in_colour() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer --detach --name a -d 1h -- true");
    let terminal = Terminal::running(&sandbox, 80, "mtimer status --watch");
    terminal.shows("Every 1s: mtimer status");
    eventually("a green ok", || terminal.styled(|pen| pen.foreground().is_some()) == "ok");
    sandbox.ok("mtimer stop a; mtimer delete a");
    terminal.pane_is("no timers");
    sandbox.fails("mtimer status --watch a", 1, "no such timer");
}

#[test]
fn off_a_terminal_each_output_is_printed_until_the_condition_holds() {
    let sandbox = Sandbox::new();
    let watch =
        |arguments: &str| sandbox.ok(&format!("mtimer watch {arguments}")).replace('\n', " ");
    assert_eq!(watch("-gn 0.01 'echo $((MTIMER_TASKS_EXECUTED / 3))'"), "0 0 1");
    assert_eq!(watch("-q2 -n 0.01 'echo $((MTIMER_TASKS_EXECUTED > 2)) >&2'"), "0 0 1 1 1");
    assert_eq!(watch("--tasks 1 echo 'a  b' -n -- -h"), "a b -n -- -h");
    assert_eq!(watch("--tasks 1 -x echo 'a  b;'"), "a  b;");
    let late_change = "'head -c 2000000 /dev/zero; echo $((MTIMER_TASKS_EXECUTED / 3))'";
    assert_eq!(watch(&format!("-g -n 0.01 {late_change} | tr -d '\\0'")), "0 0 1");
    assert_eq!(watch("-n 0.01 echo y | head -2 || test $? = 141"), "y y");
    sandbox.fails("mtimer watch -e 'exit 3'", 3, "exited with status 3");
    sandbox.fails("mtimer watch -g -n 0.01 --tasks 2 true", 124, "before the output changed");
    let failing =
        sandbox.fails("mtimer watch -n 0.01 --tasks 3 'echo x; false'", 1, "run 3 failed");
    assert_eq!(failing.stdout, "x\nx\nx\n");
}

#[test]
fn the_interval_comes_from_the_flags_or_the_variable() {
    let sandbox = Sandbox::new();
    for (line, schedule) in [
        ("mtimer watch", "2 fixedSpacing"),
        ("WATCH_INTERVAL=0,5 mtimer watch -p", "0.5 fixedDelay"),
        ("WATCH_INTERVAL=x mtimer watch -n 0", "0.1 fixedSpacing"),
        ("WATCH_INTERVAL=9 mtimer watch --every 1min", "60 fixedRate"),
    ] {
        let line = format!("{line} --tasks 1 --name w mtimer get w Period ExecutionMode");
        assert_eq!(sandbox.ok(&line).replace('\n', " "), schedule);
    }
}

#[test]
fn a_mistake_is_refused_before_the_screen_is_taken() {
    let sandbox = Sandbox::new();
    sandbox.ok("mtimer create --name taken -- true");
    for (line, status, cause) in [
        ("mtimer watch -n soon df -h", "2", "--interval 'soon'"),
        ("mtimer watch -n -1 date", "2", "negative"),
        ("WATCH_INTERVAL=x mtimer watch date", "2", "WATCH_INTERVAL 'x'"),
        ("mtimer watch -n 1 --cron @daily date", "2", "--cron"),
        ("mtimer watch -q 0 date", "2", "--equexit '0'"),
        ("mtimer watch --diferences date", "2", "--differences"),
        ("mtimer watch --output f date", "2", "--output has no place"),
        ("mtimer watch -x 'echo a'", "127", "-x uses no shell"),
        ("mtimer watch ''", "2", "empty"),
        ("mtimer watch --log /no/log date", "2", "/no/log"),
        ("mtimer watch --name taken date", "75", "taken"),
    ] {
        let terminal = Terminal::running(&sandbox, 200, &format!("{line}; echo status $?"));
        terminal.shows(&format!("status {status}"));
        let screen = terminal.screen();
        assert!(screen.contains(cause) && !terminal.raw().contains('\x1b'), "{line}\n{screen}");
        assert!(!screen.contains("'-h'"), "{screen}");
    }
}
