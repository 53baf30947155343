//! `trigger`.

use anyhow::Result;

use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Trigger;
use crate::journal::say;
use crate::registry::{Registry, operations};

impl Run for Trigger {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let (timer, name) = (registry.get(&self.timer.name)?, &self.timer.name);
        if !self.wait {
            return operations::trigger(&registry, &timer, false).map(|_| Exit::SUCCESS);
        }
        let goes_on = format!("{name}: no longer waiting, but the run goes on");
        let status =
            ctrl_c::during(|| operations::trigger(&registry, &timer, true), || say::line(goes_on))?;
        let results = status.results();
        let exit_code = results.last_exit_code.unwrap_or_default();
        if let Some(error) = results.last_error.as_ref().filter(|_| exit_code != 0) {
            let output = if timer.keeps_logs() {
                format!(" (see {})", name.in_command("logs --failed"))
            } else {
                String::new()
            };
            say::line(format_args!("{name}: {error}{output}"));
        }
        Ok(Exit::Code(exit_code))
    }
}
