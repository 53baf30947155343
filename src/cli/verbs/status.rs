//! `status`.

use anyhow::Result;

use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Status;
use crate::cli::print::{self, print, print_json};
use crate::control::client::{self, Sighting};
use crate::health::{Checkup, Health, metrics, text};
use crate::operations;
use crate::output::read;
use crate::runner::wall_now;
use crate::store::registry::Registry;
use crate::store::timer::Timer;
use crate::timer::outcome::code;

const OUTPUT_LINES: u64 = 5;
const OUTPUT_BYTES: u64 = 4096;

impl Run for Status {
    fn run(self) -> Result<Exit> {
        let (registry, names) = (Registry::open()?, self.timers.names());
        let (mut checkups, mut patience) = (Vec::new(), client::Patience::default());
        let mut examine = |timers: Vec<Timer>| {
            let sightings = client::statuses(&registry, &timers, &mut patience);
            let pairs = timers.iter().zip(sightings);
            checkups
                .extend(pairs.filter_map(|(timer, sighting)| {
                    self.check(timer, sighting, !names.is_empty())
                }));
        };
        let mut unreadable = 0;
        if names.is_empty() {
            unreadable = operations::each_batch(&registry, |mut batch| {
                batch.retain(|timer| timer.settings().is_ok_and(|settings| settings.visible));
                examine(batch);
            })?;
            checkups.sort_by(|a, b| a.settings.name.cmp(&b.settings.name));
        } else {
            for names in names.chunks(operations::BATCH) {
                let found =
                    names.iter().map(|name| registry.get(name)).collect::<Result<Vec<_>>>()?;
                found.iter().try_for_each(|timer| timer.settings().map(drop))?;
                examine(found);
            }
        }

        if self.prometheus {
            return print(metrics::render(&checkups));
        }
        if self.json {
            print_json(&checkups.iter().map(Checkup::to_json).collect::<Vec<_>>())?;
        } else {
            print(in_words(&checkups, !names.is_empty()))?;
        }
        let is_well =
            unreadable == 0 && checkups.iter().all(|checkup| checkup.health() == Health::Ok);
        Ok(if is_well { Exit::SUCCESS } else { Exit::Code(code::REFUSED) })
    }
}

impl Status {
    fn check(
        &self,
        timer: &Timer,
        Sighting { status, is_silent }: Sighting,
        is_named: bool,
    ) -> Option<Checkup> {
        let orphan = timer.orphan().map(|orphan| orphan.pid().as_raw());
        let mut checkup = Checkup {
            settings: timer.settings().ok()?.clone(),
            status,
            is_silent,
            orphan,
            output: None,
        };
        let results = checkup.status.results();
        let is_shown = !self.prometheus && (is_named || checkup.health() != Health::Ok);
        if is_shown && timer.keeps_logs() && results.last_failure.is_some() {
            let run = results.failed_run_due.filter(|_| results.last_error_is_of_run);
            // A failure of another callback is found at the end, if it has stopped the timer.
            if run.is_some() || !checkup.status.running {
                checkup.output =
                    read::excerpt(&timer.folder.files, run, OUTPUT_LINES, OUTPUT_BYTES).ok();
            }
        }
        Some(checkup)
    }
}

/// The blocks come last, where they stay on the screen.
fn in_words(checkups: &[Checkup], all_in_full: bool) -> String {
    if checkups.is_empty() {
        return "no timers\n".to_owned();
    }
    let (now, width) = (wall_now(), print::width());
    let (full, brief): (Vec<_>, Vec<_>) =
        checkups.iter().partition(|checkup| all_in_full || checkup.health() != Health::Ok);
    let lines = (!brief.is_empty()).then(|| text::lines(&brief, now, width));
    let blocks = full.iter().map(|checkup| text::block(checkup, now, width));
    lines.into_iter().chain(blocks).collect::<Vec<_>>().join("\n")
}
