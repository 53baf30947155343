//! `pause`.

use anyhow::{Result, bail};
use jiff::Timestamp;

use crate::cli::exit::Exit;
use crate::cli::new_timer::read_time;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Pause;
use crate::operations::{self, crontabs};
use crate::runner::wall_now;
use crate::store::Registry;
use crate::timer::{Name, Refusal};
use crate::when::{moment, zone};
use crate::{health, message};

impl Run for Pause {
    fn run(self) -> Result<Exit> {
        let (registry, now) = (Registry::open()?, wall_now());
        let names =
            if self.all { crontabs::all_but_their_jobs(&registry)? } else { self.timers.names() };
        // Every end is read first, so that a bad one changes nothing.
        let ends = names
            .iter()
            .map(|name| self.end_for(&registry, name, now))
            .collect::<Result<Vec<_>>>()?;
        let pause = |(name, until): (&Name, Option<Timestamp>)| {
            let pause = operations::pause(&registry, name, until, now)?;
            let timer = registry.get(name)?;
            if std::io::IsTerminal::is_terminal(&std::io::stderr()) {
                let words = health::pause_in_words(pause, now, timer.settings()?.zone());
                message::info(format_args!("{name}: {words}"));
            }
            Ok(())
        };
        Ok(Exit::of_each(names.iter().zip(ends).map(pause)))
    }
}

impl Pause {
    /// WHEN is read for each timer, since each has its own zone.
    fn end_for(
        &self,
        registry: &Registry,
        name: &Name,
        now: Timestamp,
    ) -> Result<Option<Timestamp>> {
        if let Some(length) = self.length {
            let end = now.checked_add(length).ok().filter(|&end| end > now);
            let refusal = || Refusal::usage("--for is no time at all: give a duration such as 2h");
            return Ok(Some(end.ok_or_else(refusal)?));
        }
        let Some(when) = &self.until else { return Ok(None) };
        let timer = registry.find(name).ok().flatten();
        let zone = timer
            .as_ref()
            .and_then(|timer| timer.settings().ok())
            .map_or(zone::local(), |own| own.zone());
        let end = read_time("--until", when, false, |text| moment::upcoming(text, now, zone))?;
        if end <= now {
            bail!(Refusal::bad_value(
                "--until",
                when.as_bytes(),
                "has just passed: give a time to come"
            ));
        }
        Ok(Some(end))
    }
}
