//! Runs the examples in the docs.
//!
//! Each `console` block is run as one script in a fresh sandbox, and must print what it shows. The
//! guide's blocks follow each other in one sandbox.
//! Times and pids are left out of the comparison, unless the block fixes the time with `--from`.

use std::path::Path;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};
use regex_lite::Regex;

use crate::report::DROP_EXAMPLE;
use crate::sandbox::Sandbox;

fn console_blocks(page: &str) -> Vec<String> {
    let events: Vec<_> = Parser::new(page).collect();
    let block = |pair: &[Event]| match pair {
        [Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))), Event::Text(text)]
            if &**language == "console" =>
        {
            Some(text.to_string())
        }
        _ => None,
    };
    events.windows(2).filter_map(block).collect()
}

/// The text without what differs from one run to the next, such as the widths of columns of times.
fn masked(text: &str) -> String {
    let length = r"[\d.]+(us|ms|s|m|h|d)( \d+[smh])?";
    let masks = [
        (r"\d{4}-\d\d-\d\d".to_owned(), "DATE"),
        (r"\d\d:\d\d:\d\d(\.\d+)?".to_owned(), "TIME"),
        (r"(since|until) (DATE )?\d\d:\d\d".to_owned(), "$1 TIME"),
        (format!(r"\bin {length}|{length} ago"), "WHEN"),
        (r"(?m) [\d.]+[um]s  |,0\.\d+$".to_owned(), " TOOK "),
        (r"process \d+".to_owned(), "PID"),
        (" +".to_owned(), " "),
    ];
    let mut text = text.to_owned();
    for (pattern, mask) in masks {
        text = Regex::new(&pattern).unwrap().replace_all(&text, mask).into_owned();
    }
    text
}

#[test]
fn the_examples_print_what_they_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain([root.join("README.md")]);
    let mut count = 0;
    for page in pages {
        let shared = Sandbox::new();
        for block in console_blocks(&std::fs::read_to_string(&page).unwrap()) {
            let fresh = Sandbox::new();
            check(&block, if page.ends_with("guide.md") { &shared } else { &fresh });
            count += 1;
        }
    }
    assert!(count >= 10);
}

fn check(block: &str, sandbox: &Sandbox) {
    let (commands, shown): (Vec<_>, Vec<_>) =
        block.lines().partition(|line| line.starts_with("$ ") || line.starts_with("> "));
    let script: Vec<_> = commands.iter().map(|line| &line[2..]).collect();
    let printed = sandbox.run(&format!("exec 2>&1\n{}", script.join("\n"))).stdout;
    let shown: String = shown.iter().map(|line| format!("{line}\n")).collect();
    let same = if block.contains("--from") {
        shown == printed
    } else {
        masked(&shown) == masked(&printed)
    };
    assert!(same, "{block}\nprinted:\n{printed}");
}

#[test]
fn the_manual_shows_the_real_timeline() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE);
    assert!(include_str!("../../docs/logs.md").contains(&sandbox.ok("mtimer report --file log")));
}
