//! Generates `man/` and `completions/`, and fails while the committed copies are stale.
//!
//! The binary embeds those copies, so none of the generators is linked into it.

mod completions;
mod manual;
mod markdown;

use std::path::Path;

use clap::CommandFactory;
use clap_complete::Shell;
use mtimer::parse::definition::Request;

#[test]
fn committed_files_are_current() {
    let files = [
        ("man/mtimer.1", manual::page()),
        ("completions/mtimer.bash", completions::script(Shell::Bash)),
        ("completions/_mtimer", completions::script(Shell::Zsh)),
        ("completions/mtimer.fish", completions::script(Shell::Fish)),
    ];
    for (name, fresh) in files {
        let path = Path::new(env!("CARGO_MANIFEST_DIR")).join(name);
        if std::env::var_os("REGENERATE").is_some() {
            std::fs::write(&path, &fresh).unwrap();
        }
        let committed = std::fs::read_to_string(&path).unwrap();
        assert!(
            committed == fresh,
            "{name} is stale: run REGENERATE=1 cargo test --test generated"
        );
    }
}

#[test]
fn the_definition_is_consistent() {
    Request::command().debug_assert();
}
