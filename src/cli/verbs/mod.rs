//! What each verb does, as an `impl Run` for its arguments. `man` and `completions` are here, since
//! they only print the committed files.

use anyhow::Result;

use super::exit::Exit;
use super::parse::Run;
use super::parse::arguments::{Completions, Man, Shell};
use super::print::print;

mod crontab;
mod detached_crontab;
mod event_logs;
mod history;
mod inspect;
mod launch;
mod lifecycle;
mod logs;
mod next;
mod one_run;
mod pause;
mod reboots;
mod report;
mod set;
mod status;
mod time_span;
mod watch;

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
