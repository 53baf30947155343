//! `status`.

use anyhow::Result;

use crate::cli::exit::Exit;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Status;
use crate::cli::print::{self, print, print_json};
use crate::control::{TimerStatus, client};
use crate::health::{Health, HealthReport, metrics, text};
use crate::operations;
use crate::output::read;
use crate::runner::wall_now;
use crate::store::{Registry, Timer};
use crate::timer::outcome::code;

const OUTPUT_LINES: u64 = 5;
const OUTPUT_BYTES: u64 = 4096;

impl Run for Status {
    fn run(self) -> Result<Exit> {
        let (registry, names) = (Registry::open()?, self.timers.names());
        let (mut reports, mut timeout) = (Vec::new(), client::TimeBudget::default());
        let mut examine = |timers: Vec<Timer>| {
            let statuses = client::statuses(&registry, &timers, &mut timeout);
            let pairs = timers.iter().zip(statuses);
            reports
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
            reports.sort_by(|a, b| a.settings.name.cmp(&b.settings.name));
        } else {
            for names in names.chunks(operations::BATCH) {
                let found =
                    names.iter().map(|name| registry.get(name)).collect::<Result<Vec<_>>>()?;
                for timer in &found {
                    timer.settings().map(drop)?;
                }
                examine(found);
            }
        }

        if self.prometheus {
            return print(metrics::render(&reports));
        }
        if self.json {
            print_json(&reports.iter().map(HealthReport::to_json).collect::<Vec<_>>())?;
        } else {
            print(in_words(&reports, !names.is_empty()))?;
        }
        let is_well = unreadable == 0 && reports.iter().all(|report| report.health() == Health::Ok);
        Ok(if is_well { Exit::SUCCESS } else { Exit::Code(code::REFUSED) })
    }
}

impl Status {
    fn check(
        &self,
        timer: &Timer,
        TimerStatus { status, is_silent }: TimerStatus,
        is_named: bool,
    ) -> Option<HealthReport> {
        let orphan = timer.orphan().map(|orphan| orphan.pid().as_raw());
        let mut report = HealthReport {
            settings: timer.settings().ok()?.clone(),
            status,
            is_silent,
            orphan,
            output: None,
        };
        let results = report.status.results();
        let is_shown = !self.prometheus && (is_named || report.health() != Health::Ok);
        if is_shown && timer.keeps_logs() && results.last_failure.is_some() {
            let run = if results.last_error_is_of_run { results.failed_run_due } else { None };
            // A failure of another callback is found at the end, if it has stopped the timer.
            if run.is_some() || !report.status.running {
                report.output =
                    read::excerpt(&timer.folder.files, run, OUTPUT_LINES, OUTPUT_BYTES).ok();
            }
        }
        Some(report)
    }
}

/// The blocks come last, where they stay on the screen.
fn in_words(reports: &[HealthReport], all_in_full: bool) -> String {
    if reports.is_empty() {
        return "no timers\n".to_owned();
    }
    let (now, width) = (wall_now(), print::width());
    let (full, brief): (Vec<_>, Vec<_>) =
        reports.iter().partition(|report| all_in_full || report.health() != Health::Ok);
    let lines = (!brief.is_empty()).then(|| text::lines(&brief, now, width));
    let blocks = full.iter().map(|report| text::block(report, now, width));
    lines.into_iter().chain(blocks).collect::<Vec<_>>().join("\n")
}
