//! `man` and `completions`, which print the committed files.

use anyhow::Result;

use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::{Completions, Man, Shell};
use crate::cli::print::print;

impl Run for Man {
    fn run(self) -> Result<Exit> {
        print(include_str!("../../../man/mtimer.1"))
    }
}

impl Run for Completions {
    fn run(self) -> Result<Exit> {
        print(match self.shell {
            Shell::Bash => include_str!("../../../completions/mtimer.bash"),
            Shell::Zsh => include_str!("../../../completions/_mtimer"),
            Shell::Fish => include_str!("../../../completions/mtimer.fish"),
        })
    }
}
