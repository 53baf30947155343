//! Runs the examples in the docs.
//!
//! Each `console` block is run as one script in a fresh sandbox, and must print what it shows.
//! `...` stands for anything within a line.

use std::path::Path;

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag};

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

fn matches(pattern: &str, line: &str) -> bool {
    match pattern.split_once("...") {
        None => pattern == line,
        Some((head, tail)) => line.strip_prefix(head).is_some_and(|rest| {
            (0..=rest.len()).any(|skip| rest.get(skip..).is_some_and(|rest| matches(tail, rest)))
        }),
    }
}

#[test]
fn the_examples_print_what_they_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = root
        .join("docs")
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .chain([root.join("README.md")]);
    let blocks: Vec<_> =
        pages.flat_map(|page| console_blocks(&std::fs::read_to_string(page).unwrap())).collect();
    assert!(blocks.len() >= 10);
    for block in blocks {
        let (commands, shown): (Vec<_>, Vec<_>) =
            block.lines().partition(|line| line.starts_with("$ ") || line.starts_with("> "));
        let script: Vec<_> = commands.iter().map(|line| &line[2..]).collect();
        let printed = Sandbox::new().run(&format!("exec 2>&1\n{}", script.join("\n"))).stdout;
        let same = printed.lines().count() == shown.len()
            && shown.iter().zip(printed.lines()).all(|(pattern, line)| matches(pattern, line));
        assert!(same, "{block}\nprinted:\n{printed}");
    }
}

#[test]
fn the_readme_shows_the_real_timeline() {
    let sandbox = Sandbox::new();
    sandbox.write("log", DROP_EXAMPLE);
    assert!(include_str!("../../README.md").contains(&sandbox.ok("mtimer report --file log")));
}
