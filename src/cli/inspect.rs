//! `get`, `isvalid`, `timerfind` and `timerfindall`.

use std::io::{self, IsTerminal, Write};

use anyhow::Result;
use clap::ArgMatches;
use tabwriter::TabWriter;

use super::{Exit, command, name, pairs, print, print_json, values};
use crate::journal::say;
use crate::registry::{Record, Registry, Timer, client};
use crate::runner::wall_now;
use crate::timer::choice::{Choice, ExecutionMode};
use crate::timer::outcome::code;
use crate::timer::property::{Listing, PROPERTIES, Property};
use crate::timer::settings::Settings;
use crate::timer::status::Status;
use crate::timer::text::{excerpt, printable};

use crate::when::duration::rough;

/// Each timer in a batch takes three descriptors, and a process often may have only 1024.
const BATCH: usize = 250;

pub fn get(matches: &ArgMatches) -> Result<Exit> {
    let asked: Vec<_> = values(matches, command::PROPERTY_NAMES)
        .map(|word| Property::named(&word.to_string_lossy()))
        .collect::<Result<_, _>>()?;
    let registry = Registry::open()?;
    let timer = registry.get(&name(matches)?)?;
    let status = client::status(&registry, &timer);
    let properties = if asked.is_empty() { PROPERTIES.iter().collect() } else { asked.clone() };
    let listing = Listing::of(properties, &timer.record?.settings, &status);
    if matches.get_flag(command::JSON) {
        return print_json(&listing);
    }
    if asked.is_empty() {
        return print_table(
            listing
                .0
                .iter()
                .map(|(name, value)| vec![format!("{name}:"), printable(value.to_bytes())]),
        );
    }
    // A script gets the value exactly; a terminal gets nothing that it would act on.
    let shown = |bytes: Vec<u8>| {
        if io::stdout().is_terminal() { printable(bytes).into_bytes() } else { bytes }
    };
    print(
        listing
            .0
            .iter()
            .flat_map(|(_, value)| [shown(value.to_bytes()), b"\n".to_vec()])
            .flatten()
            .collect::<Vec<_>>(),
    )
}

pub fn isvalid(matches: &ArgMatches) -> Exit {
    let exists = || anyhow::Ok(Registry::open()?.find(&name(matches)?)?.is_some());
    if exists().unwrap_or(false) { Exit::SUCCESS } else { Exit::Code(code::REFUSED) }
}

pub fn timerfind(matches: &ArgMatches, hidden_too: bool) -> Result<Exit> {
    let (pairs, now) = (pairs(matches)?, wall_now());
    for (property, text) in &pairs {
        property.sought(text, &Settings::default(), now)?;
    }
    let is_match = |settings: &Settings, status: &Status| {
        let has = |(property, text): &(&Property, _)| {
            property.sought(text, settings, now) == Ok(property.get(settings, status).to_bytes())
        };
        (hidden_too || settings.visible) && pairs.iter().all(has)
    };
    // Completion asks for the names at every Tab, and must not wait for a timer that is silent.
    let needs_status = !matches.get_flag(command::NAMES_ONLY) || !pairs.is_empty();

    let registry = Registry::open()?;
    let mut found: Vec<(Record, Status)> = Vec::new();
    let mut patience = client::Patience::default();
    each_batch(&registry, |batch| {
        let statuses = if needs_status {
            client::statuses(&registry, &batch, &mut patience)
        } else {
            vec![Status::default(); batch.len()]
        };
        let readable = batch
            .into_iter()
            .zip(statuses)
            .filter_map(|(timer, status)| Some((timer.record.ok()?, status)));
        found.extend(readable.filter(|(record, status)| is_match(&record.settings, status)));
    })?;
    found.sort_by(|(a, _), (b, _)| {
        (a.created, &a.settings.name).cmp(&(b.created, &b.settings.name))
    });

    let timers = found.iter().map(|(record, status)| (&record.settings, status));
    if matches.get_flag(command::JSON) {
        print_json(
            &timers
                .map(|(settings, status)| Listing::of(PROPERTIES, settings, status))
                .collect::<Vec<_>>(),
        )
    } else if matches.get_flag(command::NAMES_ONLY) || found.is_empty() {
        print(
            timers.map(|(settings, _)| format!("{}\n", settings.name.as_str())).collect::<String>(),
        )
    } else {
        let heading = ["NAME", "RUNNING", "SCHEDULE", "RUNS", "DROPPED", "NEXT", "TAG", "COMMAND"]
            .map(str::to_owned);
        print_table(
            [heading.to_vec()]
                .into_iter()
                .chain(timers.map(|(settings, status)| row(settings, status, now))),
        )
    }
}

/// Hands over every timer, and warns of each that can't be read.
pub fn each_batch(registry: &Registry, mut visit: impl FnMut(Vec<Timer>)) -> Result<()> {
    for names in registry.names()?.chunks(BATCH) {
        let mut batch = Vec::new();
        for name in names {
            match registry.find(name) {
                Ok(Some(Timer { record: Err(unreadable), .. })) => say::warning(unreadable),
                Ok(Some(timer)) => batch.push(timer),
                Ok(None) => registry.tidy(name),
                Err(error) => say::warning(say::cause(&error)),
            }
        }
        visit(batch);
    }
    Ok(())
}

fn row(settings: &Settings, status: &Status, now: jiff::Timestamp) -> Vec<String> {
    let state = match (status.stop_reason.filter(|_| !status.running), status.exit_code) {
        (Some(reason), Some(code @ 1..)) => format!("off ({} {code})", reason.word()),
        (Some(reason), _) => format!("off ({})", reason.word()),
        (None, _) => status.running.word().to_owned(),
    };
    let schedule = match (&settings.cron, settings.mode) {
        (Some(cron), _) => cron.as_str().to_owned(),
        (None, ExecutionMode::SingleShot) => settings.mode.word().to_owned(),
        (None, mode) => format!("{} {}", mode.word(), rough(settings.period)),
    };
    let runs = settings.planned_tasks().progress(status.tasks_executed);
    let next = status.next_run.map(|next| {
        next.duration_since(now)
            .try_into()
            .map_or("due".to_owned(), |wait| format!("in {}", rough(wait)))
    });
    let command = settings.timer_fcn.as_ref().map(|command| command.to_bytes()).unwrap_or_default();
    let cells = [
        settings.name.to_string(),
        state,
        schedule,
        runs,
        status.tasks_dropped.to_string(),
        next.unwrap_or_default(),
        excerpt(settings.tag.as_bytes(), 30),
        excerpt(command, 60),
    ];
    cells.map(|cell| if cell.is_empty() { "-".to_owned() } else { cell }).to_vec()
}

/// The cells have been made printable, so they hold no tabs.
fn print_table(rows: impl Iterator<Item = Vec<String>>) -> Result<Exit> {
    let mut table = TabWriter::new(Vec::new());
    for row in rows {
        writeln!(table, "{}", row.join("\t"))?;
    }
    let table = table.into_inner().map_err(|error| anyhow::anyhow!("{error}"))?;
    print(
        String::from_utf8_lossy(&table)
            .lines()
            .map(|line| line.trim_end().to_owned() + "\n")
            .collect::<String>(),
    )
}
