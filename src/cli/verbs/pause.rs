//! `pause`.

use std::io::{self, IsTerminal};
use std::time::Duration;

use anyhow::{Result, bail};
use jiff::Timestamp;

use crate::cli::ctrl_c;
use crate::cli::exit::Exit;
use crate::cli::new_timer::read_time;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Pause;
use crate::operations::{self, crontabs};
use crate::runner::wall_now;
use crate::store::Registry;
use crate::store::pause::Scope;
use crate::timer::{Name, Refusal, Text};
use crate::when::{duration, moment, zone};
use crate::{health, message};

/// When a pause is to end.
enum End {
    Never,
    After(Duration),
    At(Text),
}

impl Run for Pause {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let now = wall_now();
        let (mut names, end) = self.names_and_end(&registry, now)?;
        let scope = if self.all { Scope::All } else { Scope::ByName };
        if self.all {
            names = crontabs::all_but_their_jobs(&registry)?;
        }
        // Every end is read first, so that a bad one changes nothing.
        let ends = names.iter().map(|name| end.time_for(&registry, name, now));
        let ends = ends.collect::<Result<Vec<_>>>()?;
        let pause = |(name, until): (&Name, Option<Timestamp>)| {
            let pause = operations::pause(&registry, name, until, scope, now)?;
            if io::stderr().is_terminal() {
                let timer = registry.get_even_parked(name)?;
                let words = health::pause_in_words(pause, now, timer.settings()?.zone());
                message::info(format_args!("{name}: {words}"));
            }
            Ok(())
        };
        let exit = Exit::of_each(names.iter().zip(ends).map(pause));
        if self.wait {
            ctrl_c::during(
                || names.iter().try_for_each(|name| operations::await_runs(&registry, name)),
                || message::line("no longer waiting, but the pause holds and the run goes on"),
            )?;
        }
        Ok(exit)
    }
}

impl Pause {
    /// `for` and `until` among the names stand for the flags, unless a timer has that name.
    fn names_and_end(&self, registry: &Registry, now: Timestamp) -> Result<(Vec<Name>, End)> {
        let is_unknown = |name: &Name| matches!(registry.find_even_parked(name), Ok(None));
        let words = self.timers.as_typed();
        let is_keyword = |word: &Name| matches!(word.as_str(), "for" | "until") && is_unknown(word);
        let (names, phrase) =
            words.split_at(words.iter().position(is_keyword).unwrap_or(words.len()));

        for word in names.iter().filter(|name| is_unknown(name)) {
            let fix = if duration::parse(word.as_str()).is_ok() {
                "for"
            } else if moment::parse(word.as_str(), now, zone::local()).is_ok() {
                "until"
            } else {
                continue;
            };
            let reason =
                format!("names no timer, so nothing is paused: for an end, put '{fix}' before it");
            bail!(Refusal::new(format!("'{word}' {reason}")));
        }
        match (self.all, names.first()) {
            (true, Some(name)) => bail!(Refusal::exclusive("--all", &format!("the name {name}"))),
            (false, None) => {
                bail!(Refusal::usage("name the timer first, as in 'mtimer pause NAME for 2h'"))
            }
            _ => {}
        }

        let end = match (phrase.split_first(), self.length, &self.until) {
            (None, Some(length), _) => End::After(length),
            (None, _, Some(when)) => End::At(when.clone()),
            (None, None, None) => End::Never,
            (Some((keyword, rest)), None, None) => End::of_words(keyword.as_str(), rest)?,
            (Some((keyword, _)), length, _) => {
                let flag = if length.is_some() { "--for" } else { "--until" };
                bail!(Refusal::exclusive(flag, &format!("'{keyword}'")))
            }
        };
        let mut names = names.to_vec();
        let mut seen = std::collections::BTreeSet::new();
        names.retain(|name| seen.insert(name.clone()));
        Ok((names, end))
    }
}

impl End {
    fn of_words(keyword: &str, words: &[Name]) -> Result<End, Refusal> {
        let text = words.iter().map(Name::as_str).collect::<Vec<_>>().join(" ");
        if text.is_empty() {
            let example = if keyword == "for" { "2h" } else { "6am" };
            let reason =
                format!("'{keyword}' needs something after it, as in '{keyword} {example}'");
            return Err(Refusal::usage(reason));
        }
        if keyword == "until" {
            return Ok(End::At(Text::new(text).unwrap_or_default()));
        }
        duration::parse(&text)
            .map(End::After)
            .map_err(|reason| Refusal::bad_value("for", &text, reason))
    }

    /// A time is read for each timer, since each has its own zone.
    fn time_for(
        &self,
        registry: &Registry,
        name: &Name,
        now: Timestamp,
    ) -> Result<Option<Timestamp>> {
        let when = match self {
            End::Never => return Ok(None),
            End::After(length) => match now.checked_add(*length) {
                Ok(end) if end > now => return Ok(Some(end)),
                _ => bail!(Refusal::usage("--for is no time at all: give a duration such as 2h")),
            },
            End::At(when) => when,
        };
        let timer = registry.find_even_parked(name).ok().flatten();
        let settings = timer.as_ref().and_then(|timer| timer.settings().ok());
        let zone = settings.map_or(zone::local(), |own| own.zone());
        let end = read_time("--until", when, false, |text| moment::upcoming(text, now, zone))?;
        if end <= now {
            let reason = "has just passed: give a time to come";
            bail!(Refusal::bad_value("--until", when.as_bytes(), reason));
        }
        Ok(Some(end))
    }
}
