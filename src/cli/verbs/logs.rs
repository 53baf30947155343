//! `logs`.

use std::io::{self, BufWriter};
use std::time::Duration;

use anyhow::{Result, bail};
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::new_timer::read_time;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Logs;
use crate::control::client;
use crate::message;
use crate::output::KeptOutput;
use crate::output::log::loss_warning;
use crate::output::losses::Lost;
use crate::output::read::{Filter, Printer};
use crate::runner::wall_now;
use crate::store::{Registry, State, Timer};
use crate::sys::pipe;
use crate::timer::Refusal;
use crate::when::{moment, zone};

const FOLLOW_INTERVAL: Duration = Duration::from_millis(50);
const BUFFER: usize = 64 * 1024;

impl Run for Logs {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let timer = registry.get(&self.timer.name)?;
        if !timer.keeps_logs() {
            bail!(Refusal::new(format!(
                "{}: a foreground timer keeps no output unless it is started with --capture",
                timer.folder.name
            )));
        }
        if self.follow {
            ctrl_c::ends_the_verb();
        }
        self.print(&registry, &timer)?;
        if let count @ 1.. = Lost::OutputBytes.unreported_in(&timer.folder.files) {
            let (name, warning) = (&timer.folder.name, loss_warning(count, None));
            message::warning(format_args!("{name}: at its end, {warning}"));
        }
        Ok(Exit::SUCCESS)
    }
}

impl Logs {
    fn print(&self, registry: &Registry, timer: &Timer) -> Result<()> {
        let zone = timer.settings().map_or(zone::local(), |settings| settings.zone());
        let (name, folder) = (&timer.folder.name, &timer.folder.files);
        let mut filter = Filter { since: self.since(zone)?, tail: self.tail, run: None };
        if self.last || self.failed {
            let status = client::status(registry, timer).status;
            let results = status.results();
            filter.run = if self.failed { results.failed_run_due } else { results.last_run_due };
            if filter.run.is_none() && !self.follow {
                message::line(format_args!(
                    "{name}: no run has {} yet",
                    if self.failed { "failed" } else { "begun" }
                ));
                return Ok(());
            }
        }

        let output = KeptOutput::open(folder)?;
        let mut pieces = output.select(filter)?;
        let wanted_from =
            if pieces.is_empty() { filter.run.or(filter.since) } else { filter.since };
        let is_older_than_index =
            wanted_from.is_some_and(|time| output.first_time().is_none_or(|first| time < first));
        if is_older_than_index && output.has_untimed() {
            message::warning(format_args!(
                "{name}: an earlier mtimer wrote its older output, with no times to pick it by"
            ));
            if output.first_time().is_none() {
                pieces = output.select(Filter { tail: self.tail, ..Filter::default() })?;
            }
        }
        if pieces.is_empty() && filter.run.is_some() && !self.follow && self.tail != Some(0) {
            message::line(format_args!(
                "{name}: that run printed nothing, or its output is no longer kept"
            ));
        }
        let stdout = BufWriter::with_capacity(BUFFER, io::stdout().lock());
        let mut printer = Printer::new(stdout, self.timestamps.then_some(zone));
        printer.print(&pieces)?;

        let mut position = output.end();
        self.while_following(timer, || {
            if self.follow && KeptOutput::has_grown(folder, position)? {
                let output = KeptOutput::open(folder)?;
                printer.print(&output.after(position))?;
                position = output.end();
            }
            Ok(())
        })
    }

    fn since(&self, zone: &TimeZone) -> Result<Option<Timestamp>, Refusal> {
        let read =
            |since| read_time("--since", since, false, |text| moment::past(text, wall_now(), zone));
        self.since.as_ref().map(read).transpose()
    }

    /// Calls `print_more` once, and with `--follow` again and again until the timer has stopped.
    fn while_following(
        &self,
        timer: &Timer,
        mut print_more: impl FnMut() -> io::Result<()>,
    ) -> Result<()> {
        loop {
            // Asked before reading, so that the last words of a timer that stops are not missed.
            let more_to_come = self.follow && matches!(timer.folder.state()?, State::Running(_));
            print_more()?;
            if !more_to_come {
                return Ok(());
            }
            if pipe::is_hung_up(io::stdout()) {
                bail!(io::Error::from(io::ErrorKind::BrokenPipe));
            }
            std::thread::sleep(FOLLOW_INTERVAL);
        }
    }
}
