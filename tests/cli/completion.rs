//! Completion in the real shells, on a pseudo-terminal.

use crate::pty::Terminal;
use crate::sandbox::{Sandbox, skipped};

const CTRL_U: &str = "\x15";

/// What is typed before Tab, and what its last word becomes. The shell knows that `frob` takes
/// `--knob` and `status`.
const CASES: [(&str, &str); 11] = [
    ("mtimer watch frobn", "frobnicate"),
    ("mtimer watch -d -n 1 frob stat", "status"),
    ("mtimer watch frob --kn", "--knob"),
    ("mtimer watch --chg", "--chgexit"),
    ("mtimer every 5s frobn", "frobnicate"),
    ("mtimer in 25m frob stat", "status"),
    ("mtimer every day at 2:30am --timeout=5 frob stat", "status"),
    ("mtimer every 5s --keep-g", "--keep-going"),
    ("mtimer --cron '0 3 * * *' frob stat", "status"),
    ("mtimer create -- frob stat", "status"),
    ("mtimer stop sen", "sensor"),
];

fn check(sandbox: &Sandbox, shell: &str, more: &[(&str, &str)]) {
    sandbox.ok("mkdir bin; cp /bin/true bin/frob; cp /bin/true bin/frobnicate");
    sandbox.ok("mtimer create --name sensor");
    let line = format!("HOME=$PWD PATH=$PWD/bin:$PATH {shell}");
    let mut terminal = Terminal::running(sandbox, 100, &line);
    terminal.shows("ready");
    for (typed, expected) in CASES.iter().chain(more) {
        terminal.press(&format!("{typed}\t"));
        let (before, _) = typed.rsplit_once(' ').unwrap();
        terminal.shows(&format!("{before} {expected}"));
        terminal.press(CTRL_U);
    }
}

#[test]
fn bash_hands_the_command_to_its_own_completion() {
    let library = "/usr/share/bash-completion/bash_completion";
    if skipped("the test of bash-completion", &format!("test -e {library}")) {
        return;
    }
    let sandbox = Sandbox::new();
    let rc = [
        &format!("source {library}"),
        "source <(mtimer completions bash)",
        "complete -W '--knob status' frob",
        "PS1='ready '",
    ];
    sandbox.write("rc", rc.join("\n"));
    check(&sandbox, "bash --rcfile rc", &[]);
}

#[test]
fn zsh_does_too_also_through_an_alias() {
    if skipped("the test of zsh", "zsh --version") {
        return;
    }
    let sandbox = Sandbox::new();
    let rc = [
        "autoload -U compinit; compinit -u -D",
        "source <(mtimer completions zsh)",
        "_frob() { compadd -- --knob status }; compdef _frob frob",
        "alias watch='mtimer watch'",
        "bindkey -e; PS1='ready '",
    ];
    sandbox.write(".zshrc", rc.join("\n"));
    check(&sandbox, "zsh -d", &[("watch frob stat", "status")]);
}

#[test]
fn fish_does_too_also_through_an_alias() {
    if skipped("the test of fish", "fish --version") {
        return;
    }
    let sandbox = Sandbox::new();
    let rc = [
        "mtimer completions fish | source",
        "complete -c frob -f -l knob; complete -c frob -f -a status",
        "alias watch='mtimer watch'",
        "set fish_autosuggestion_enabled 0",
        "function fish_prompt; echo 'ready '; end",
    ];
    sandbox.write("rc", rc.join("\n"));
    // Without this folder, fish starts to read all the man pages in the background.
    sandbox.ok("mkdir -p .local/share/fish/generated_completions");
    check(&sandbox, "fish -C 'source rc'", &[("watch frob stat", "status")]);
}
