//! `next`.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use anyhow::Result;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::cli::exit::Exit;
use crate::cli::new_timer::read_time;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Next;
use crate::cli::print::{self, print, print_json};
use crate::control::client::{self, TimeBudget};
use crate::layout::table;
use crate::runner::{start_conditions, wall_now};
use crate::schedule::{Preview, Start};
use crate::store::{Record, Registry, Timer, pause};
use crate::timer::{Name, Settings, Status};
use crate::when::{duration, moment, zone};
use crate::{message, operations};

const MAX_ROWS: usize = 1000;

/// A timer that is running, and the runs that it is going to make.
struct Upcoming {
    settings: Settings,
    runs: Preview,
}

impl Run for Next {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let named = self.timers.names();
        let mut timers = upcoming(&registry, &named)?;
        let now = wall_now();
        let mut zones: Vec<TimeZone> =
            timers.iter().map(|timer| timer.settings.zone().clone()).collect();
        zones.dedup();
        let zone = zone::common(&zones);

        let runs = self.soonest(&mut timers, self.end(now, zone)?);
        let runs = runs.iter().map(|&(due, index)| (due, &timers[index].settings));
        if self.json {
            let row = |(due, settings): (Timestamp, &Settings)| {
                let due = zone::rfc3339_micros(due, zone);
                serde_json::json!({"name": settings.name.as_str(), "due": due})
            };
            return print_json(&runs.map(row).collect::<Vec<_>>());
        }
        if runs.len() == 0 {
            return print("no runs to come\n");
        }
        let screen = print::screen();
        let mut rows = vec![["DUE", "IN", "NAME", "SCHEDULE"].map(str::to_owned).to_vec()];
        for (due, settings) in runs {
            let has_millis = screen.is_terminal && settings.is_faster_than_a_second();
            rows.push(vec![
                zone::in_table(due, zone, has_millis, zones.len() > 1),
                if due < now { "now".to_owned() } else { screen.time_between(now, due) },
                settings.name.to_string(),
                settings.schedule_for(screen.is_terminal),
            ]);
        }
        let width = if screen.is_terminal { screen.width } else { usize::MAX };
        print(table(&rows, width, &[(3, 14), (2, 20), (3, 0), (2, 8)]))
    }
}

impl Next {
    /// The time of `--until`. A duration counts from now.
    fn end(&self, now: Timestamp, zone: &TimeZone) -> Result<Option<Timestamp>> {
        let Some(when) = &self.until else { return Ok(None) };
        let read = |text: &str| match duration::parse(text) {
            Ok(_) if text.contains(char::is_alphabetic) => {
                moment::upcoming(&format!("+{text}"), now, zone)
            }
            _ => moment::upcoming(text, now, zone),
        };
        Ok(Some(read_time("--until", when, false, read)?))
    }

    /// When each run is due, soonest first, with the index of its timer.
    fn soonest(&self, timers: &mut [Upcoming], end: Option<Timestamp>) -> Vec<(Timestamp, usize)> {
        let lists_every_run = self.rows.is_some() || end.is_some();
        let wanted = self.rows.map_or(usize::MAX, |rows| rows.try_into().unwrap_or(usize::MAX));
        let mut queue = BinaryHeap::new();
        for (index, timer) in timers.iter_mut().enumerate() {
            queue.extend(timer.runs.next_start().map(|due| Reverse((due, index))));
        }
        let mut runs = Vec::new();
        while runs.len() < wanted
            && let Some(Reverse((due, index))) = queue.pop()
            && end.is_none_or(|end| due <= end)
        {
            if lists_every_run && runs.len() == MAX_ROWS {
                message::warning(format_args!(
                    "only the first {MAX_ROWS} runs are listed: name fewer timers to see further"
                ));
                break;
            }
            runs.push((due, index));
            if lists_every_run {
                queue.extend(timers[index].runs.next_start().map(|due| Reverse((due, index))));
            }
        }
        runs
    }
}

/// The `named` timers, or with none all that are visible. A crontab stands for its jobs.
fn upcoming(registry: &Registry, named: &[Name]) -> Result<Vec<Upcoming>> {
    let mut upcoming = Vec::new();
    let mut budget = TimeBudget::default();
    let mut add = |mut batch: Vec<Timer>| {
        batch.retain(|timer| timer.is_running() && timer.kind.crontab().is_none());
        for (timer, answer) in batch.iter().zip(client::statuses(registry, &batch, &mut budget)) {
            upcoming.extend(runs_of(registry, timer, answer.status));
        }
    };
    if named.is_empty() {
        operations::each_batch(registry, |mut batch| {
            batch.retain(|timer| timer.settings().is_ok_and(|settings| settings.visible));
            add(batch);
        })?;
    }
    let mut names = std::collections::BTreeSet::new();
    for name in named {
        let timer = registry.get_even_parked(name)?;
        if !timer.is_running() {
            message::warning(format_args!("{name} is not running, so no run of it is to come"));
        }
        match timer.kind.crontab() {
            Some(key) => names.extend(registry.jobs_of(key)),
            None => _ = names.insert(name.clone()),
        }
    }
    for names in Vec::from_iter(names).chunks(operations::BATCH) {
        add(names.iter().filter_map(|name| registry.find(name).ok()?).collect());
    }
    upcoming.sort_by(|a, b| a.settings.name.cmp(&b.settings.name));
    Ok(upcoming)
}

/// The runs that the timer would make if another process resumed it now from `status`.
fn runs_of(registry: &Registry, timer: &Timer, status: Status) -> Option<Upcoming> {
    let now = wall_now();
    let mut settings = timer.settings().ok()?.clone();
    let mut earlier = status.details?.for_resuming();
    let progress = earlier.progress.as_mut()?;
    let mut offset = None;
    if let Some(place) = &mut progress.place {
        offset = place.offset;
        // The process of a job that has been edited or removed starts no more runs.
        if std::mem::replace(&mut place.is_moving, true) {
            let successor = Record::successor_in(&timer.folder, timer.kind)?.settings;
            if !successor.has_same_ticks_as(&settings) {
                earlier = Default::default();
            }
            settings = successor;
            offset = None;
        }
    }
    let (start, _) = start_conditions(&settings, earlier, None, now);
    let pauses = pause::of_ticks(registry, &timer.folder, timer.kind).unwrap_or_default();
    let runs = Preview::new(&settings, Start { pauses, offset, ..start }, now);
    Some(Upcoming { settings, runs })
}
