//! `get`, `isvalid`, `timerfind` and `timerfindall`.

use std::io::{self, IsTerminal};

use anyhow::Result;
use jiff::Timestamp;

use crate::cli::exit::Exit;
use crate::cli::parse::arguments::{Get, IsValid, Search, TimerFind, TimerFindAll};
use crate::cli::parse::{Pair, Run};
use crate::cli::print::{self, print, print_json};
use crate::control::{TimerStatus, client};
use crate::health::pause_in_words;
use crate::layout::{Screen, table};
use crate::operations;
use crate::runner::wall_now;
use crate::store::{Record, Registry, jobs};
use crate::timer::outcome::code;
use crate::timer::property::PROPERTIES;
use crate::timer::text::{excerpt, printable};
use crate::timer::{Choice, Id, Listing, Property, RunResult, Settings, Status};

impl Run for Get {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let timer = registry.get(&self.timer.name)?;
        let status = client::status(&registry, &timer).status;
        let settings = timer.settings()?;
        if self.properties.is_empty() && !self.json {
            let row = |property: &Property| {
                vec![format!("{}:", property.name), for_reading(property, settings, &status)]
            };
            return print(table(&PROPERTIES.iter().map(row).collect::<Vec<_>>(), usize::MAX, &[]));
        }
        let properties =
            if self.properties.is_empty() { PROPERTIES.iter().collect() } else { self.properties };
        let listing = Listing::of(properties, settings, &status);
        if self.json {
            return print_json(&listing);
        }
        let mut lines = Vec::new();
        for (_, value) in listing.0 {
            // A script gets the value exactly; a terminal gets nothing that it would act on.
            let exact = value.to_bytes();
            lines.extend(if io::stdout().is_terminal() {
                printable(exact).into_bytes()
            } else {
                exact
            });
            lines.push(b'\n');
        }
        print(lines)
    }
}

/// A value for the labelled view. Under Cron, three of them would mislead as they are stored.
fn for_reading(property: &Property, settings: &Settings, status: &Status) -> String {
    match property.id {
        Id::Period | Id::ExecutionMode if settings.cron.is_some() => {
            "(not used: Cron gives the times)".to_owned()
        }
        Id::KeepGoing if settings.survives_failure() && !settings.keep_going => {
            "on (as always with Cron, unless FailFast is on)".to_owned()
        }
        _ => printable(property.get(settings, status).to_bytes()),
    }
}

impl Run for IsValid {
    fn run(self) -> Result<Exit> {
        let exists = Registry::has_timer(self.name.as_os_str());
        Ok(if exists { Exit::SUCCESS } else { Exit::Code(code::REFUSED) })
    }
}

impl Run for TimerFind {
    fn run(self) -> Result<Exit> {
        list_with_note(&self.search, |settings| settings.visible)
    }
}

impl Run for TimerFindAll {
    fn run(self) -> Result<Exit> {
        list_with_note(&self.search, |_| true)
    }
}

fn list_with_note(search: &Search, is_eligible: fn(&Settings) -> bool) -> Result<Exit> {
    let exit = list(search, is_eligible)?;
    let is_plain = !search.json && !search.names_only && search.pairs.is_empty();
    if is_plain && io::stdout().is_terminal() {
        super::status::print_left_out(&Registry::open()?, 0)?;
    }
    Ok(exit)
}

fn list(search: &Search, is_eligible: fn(&Settings) -> bool) -> Result<Exit> {
    let now = wall_now();
    let found = find(search, is_eligible, now)?;
    let timers = found.iter().map(|(record, status)| (&record.settings, status));
    if search.json {
        let listings = timers.map(|(settings, status)| Listing::of(PROPERTIES, settings, status));
        return print_json(&listings.collect::<Vec<_>>());
    }
    if search.names_only || found.is_empty() {
        return print(
            timers.map(|(settings, _)| format!("{}\n", settings.name.as_str())).collect::<String>(),
        );
    }
    let heading = [
        "NAME", "RUNNING", "SCHEDULE", "RUNS", "DROPPED", "FAILED", "LAST", "NEXT", "TAG",
        "COMMAND",
    ];
    let mut rows = vec![heading.map(str::to_owned).to_vec()];
    let screen = print::screen();
    rows.extend(timers.map(|(settings, status)| row(settings, status, now, screen)));
    let column = |title| heading.iter().position(|&other| other == title).unwrap_or_default();
    // Only the command tells timer-1 from timer-2, while a name says what a timer does.
    let has_unnamed = found.iter().any(|(record, _)| record.settings.name.is_numbered());
    let [less_needed, more_needed] =
        if has_unnamed { ["SCHEDULE", "COMMAND"] } else { ["COMMAND", "SCHEDULE"] };
    let shrink = [
        ("COMMAND", 20),
        ("TAG", 8),
        ("DROPPED", 0),
        ("TAG", 0),
        ("FAILED", 0),
        ("COMMAND", 10),
        ("SCHEDULE", 14),
        ("NAME", 20),
        ("RUNS", 0),
        (less_needed, 0),
        (more_needed, 0),
        ("LAST", 0),
        ("NAME", 8),
    ];
    let width = if screen.is_terminal { screen.width } else { usize::MAX };
    print(table(&rows, width, &shrink.map(|(title, least)| (column(title), least))))
}

/// The timers that match, oldest first.
fn find(
    search: &Search,
    is_eligible: fn(&Settings) -> bool,
    now: Timestamp,
) -> Result<Vec<(Record, Status)>> {
    for Pair { property, value } in &search.pairs {
        property.normalized_value(value, &Settings::default(), now)?;
    }
    let is_match = |settings: &Settings, status: &Status| {
        let holds = |Pair { property, value }: &Pair| {
            property.normalized_value(value, settings, now)
                == Ok(property.get(settings, status).to_bytes())
        };
        is_eligible(settings) && search.pairs.iter().all(holds)
    };
    // Completion asks for the names at every Tab, and must not wait for a timer that is silent.
    let needs_status = !search.names_only || !search.pairs.is_empty();

    let registry = Registry::open()?;
    let mut found = Vec::new();
    let mut timeout = client::TimeBudget::default();
    operations::each_batch(&registry, |batch| {
        let statuses = if needs_status {
            client::statuses(&registry, &batch, &mut timeout)
        } else {
            vec![TimerStatus::default(); batch.len()]
        };
        for (timer, TimerStatus { status, .. }) in batch.into_iter().zip(statuses) {
            if let Ok(record) = timer.record
                && is_match(&record.settings, &status)
            {
                found.push((record, status));
            }
        }
    })?;
    found.sort_by(|(a, _), (b, _)| {
        (a.created, &a.settings.name).cmp(&(b.created, &b.settings.name))
    });
    jobs::order::apply(&registry, &mut found, |(record, _)| &record.settings.name);
    Ok(found)
}

fn row(settings: &Settings, status: &Status, now: Timestamp, screen: Screen) -> Vec<String> {
    let state = match (status.stop_reason, status.exit_code) {
        _ if status.running => "on".to_owned(),
        (Some(reason), Some(code @ 1..)) => format!("off ({} {code})", reason.word()),
        (Some(reason), _) => format!("off ({})", reason.word()),
        (None, _) => "off".to_owned(),
    };
    let results = status.results();
    let last = match results.recent.last() {
        None => String::new(),
        // A detached crontab's one run always ends that way.
        Some(RunResult::Interrupted) if settings.has_endless_run && screen.is_terminal => {
            String::new()
        }
        Some(RunResult::Ok) => "ok".to_owned(),
        Some(RunResult::Failed) => format!("failed {}", results.last_exit_code.unwrap_or_default()),
        Some(RunResult::Interrupted) if screen.is_terminal => "interrupted".to_owned(),
        // Scripts know it by these words.
        Some(RunResult::Interrupted) => "cut short".to_owned(),
        Some(RunResult::Lost) => "lost".to_owned(),
    };
    // The count begins again at each start, and a 0 would contradict the result beside it.
    let runs = if screen.is_terminal && status.tasks_executed == 0 && !last.is_empty() {
        String::new()
    } else {
        settings.planned_tasks().progress(status.tasks_executed)
    };
    let next = match (status.pause(), status.next_run) {
        (Some(pause), _) if screen.is_terminal => pause.in_brief(now),
        (Some(pause), _) => pause_in_words(pause, now, settings.zone()),
        (None, Some(next)) if next < now => "due".to_owned(),
        (None, Some(next)) => format!("in {}", screen.time_between(now, next)),
        (None, None) => String::new(),
    };
    let command = settings.timer_fcn.as_ref().map(|command| command.to_bytes()).unwrap_or_default();
    let cells = [
        settings.name.to_string(),
        state,
        settings.schedule_for(screen.is_terminal),
        runs,
        status.tasks_dropped.to_string(),
        status.tasks_failed().to_string(),
        last,
        next,
        excerpt(settings.tag.as_bytes(), 30),
        excerpt(command, 60),
    ];
    cells.map(|cell| if cell.is_empty() { "-".to_owned() } else { cell }).to_vec()
}
