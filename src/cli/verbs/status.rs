//! `status`.

use std::io::{self, IsTerminal};

use anyhow::Result;

use crate::cli::exit::Exit;
use crate::cli::new_timer::defaults;
use crate::cli::parse::Run;
use crate::cli::parse::arguments::Status;
use crate::cli::print::{self, print, print_json};
use crate::control::client::{self, TimeBudget, TimerStatus};
use crate::health::text;
use crate::health::{Health, HealthReport, metrics};
use crate::layout::wrapped;
use crate::operations;
use crate::output::excerpt;
use crate::runner::{foreground, wall_now};
use crate::store::jobs::{order, rejection};
use crate::store::{Lifecycle, Registry, Timer, unwritten};
use crate::sys::process;
use crate::systemd::Service;
use crate::timer::Pause;
use crate::timer::outcome::code;
use crate::timer::text::count;
use crate::timer::{Command, ExecutionMode, Name, Settings, Text};
use crate::watch::{self, View};

/// `status --watch` sets this for the `status` that it runs, whose output goes to the screen by way
/// of a pipe.
const ON_SCREEN_VARIABLE: &str = "MTIMER_STATUS_ON_SCREEN";

impl Run for Status {
    fn run(self) -> Result<Exit> {
        let registry = Registry::open()?;
        let names = self.timers.names();
        let reports = if names.is_empty() {
            self.of_all(&registry)?
        } else {
            self.of_named(&registry, &names)?
        };
        if self.watch {
            return watch_status(&names);
        }
        if self.prometheus {
            return print(metrics::render(&reports));
        }
        let is_on_screen = std::env::var_os(ON_SCREEN_VARIABLE).is_some();
        if self.json {
            print_json(&reports.iter().map(HealthReport::to_json).collect::<Vec<_>>())?;
        } else {
            let screen = print::screen_if(io::stdout().is_terminal() || is_on_screen);
            print(text::render(&reports, !names.is_empty(), wall_now(), screen))?;
            if names.is_empty() && screen.is_terminal {
                let is_down = |report: &&HealthReport| {
                    matches!(report.lifecycle, Some(Lifecycle::CrontabDown { .. }))
                };
                print_left_out(&registry, reports.iter().filter(is_down).count())?;
            }
        }
        let is_well = if self.alive { is_alive(&registry, &reports) } else { is_well(&reports) };
        Ok(if is_well || is_on_screen { Exit::SUCCESS } else { Exit::Code(code::REFUSED) })
    }
}

/// A parked job fails the check, since nothing runs it. It is only among the reports if it was named.
fn is_well(reports: &[HealthReport]) -> bool {
    reports.iter().all(|report| {
        let is_parked = matches!(
            report.lifecycle,
            Some(Lifecycle::CrontabDown { .. } | Lifecycle::LineRemoved)
        );
        report.health() == Health::Ok && !is_parked
    })
}

fn is_alive(registry: &Registry, reports: &[HealthReport]) -> bool {
    let without_files = unwritten::names(&registry.location);
    let runs = |report: &HealthReport| {
        report.status.running || without_files.contains(&report.settings.name)
    };
    reports.iter().any(runs) && !reports.iter().any(HealthReport::needs_restart)
}

/// Says how many jobs a list has left out because their crontab is down. It has `shown` some.
pub fn print_left_out(registry: &Registry, shown: usize) -> Result<Exit> {
    let jobs = registry.jobs_of_down_crontabs().len().saturating_sub(shown);
    if jobs == 0 {
        return Ok(Exit::SUCCESS);
    }
    let jobs = count(jobs as u64, "job");
    let note = format!("left out: {jobs} whose crontab is down (see 'mtimer history')");
    print(wrapped(&note, 2, print::width()))
}

fn without_files(registry: &Registry, name: Name) -> HealthReport {
    let problem = format!(
        "it runs with no files, so its results can't be shown and no verb reaches it: make room in {}",
        registry.state_path().display()
    );
    HealthReport::of_problems(name, vec![problem])
}

fn watch_status(names: &[Name]) -> Result<Exit> {
    let mut arguments = vec!["status"];
    arguments.extend(names.iter().map(Name::as_str));
    let title = Some(format!("mtimer {}", arguments.join(" ")));
    let view = View::new(watch::Options { title, ..watch::Options::default() })?;

    let mut words = vec![Text::new(process::own_program()).unwrap_or_default()];
    words.extend(arguments.iter().filter_map(|word| Text::new(word).ok()));
    let mut settings = Settings {
        timer_fcn: Some(Command::Words(words)),
        mode: ExecutionMode::FixedDelay,
        keep_going: true,
        visible: false,
        ..defaults()
    };
    if view.has_screen() {
        settings.env.set(ON_SCREEN_VARIABLE.as_bytes(), b"1");
    }
    foreground::run(settings, false, false, Some(view)).map(Exit::from)
}

impl Status {
    fn of_all(&self, registry: &Registry) -> Result<Vec<HealthReport>> {
        let mut reports = Vec::new();
        let mut budget = TimeBudget::default();
        let unreadable = operations::each_batch(registry, |mut batch| {
            // A timer whose record can't be read counts as visible.
            batch.retain(|timer| !timer.settings().is_ok_and(|settings| !settings.visible));
            reports.extend(self.examine(registry, &batch, &mut budget, false));
        })?;
        for job in registry.parked_jobs() {
            if let Some(timer) = registry.open_job(&job)?
                && timer
                    .settings()
                    .is_ok_and(|settings| settings.visible && settings.max_age.is_some())
            {
                let examined = self.examine(registry, &[timer], &mut budget, false);
                reports
                    .extend(examined.into_iter().filter(|report| report.overdue_since.is_some()));
            }
        }
        for (name, problem) in unreadable {
            reports.push(HealthReport::of_problems(name, vec![problem]));
        }
        for rejection in rejection::current(registry)? {
            reports.push(HealthReport::of_problems(rejection.name(), rejection.problems));
        }
        for name in unwritten::names(&registry.location) {
            reports.retain(|report| report.settings.name != name);
            reports.push(without_files(registry, name));
        }
        reports.sort_by(|a, b| a.settings.name.cmp(&b.settings.name));
        order::apply(registry, &mut reports, |report| &report.settings.name);
        Ok(reports)
    }

    fn of_named(&self, registry: &Registry, names: &[Name]) -> Result<Vec<HealthReport>> {
        let mut reports = Vec::new();
        let mut budget = TimeBudget::default();
        let without = unwritten::names(&registry.location);
        let (without, names): (Vec<_>, Vec<_>) =
            names.iter().partition(|name| without.contains(name));
        for names in names.chunks(operations::BATCH) {
            let batch = names
                .iter()
                .map(|name| registry.get_even_parked(name))
                .collect::<Result<Vec<_>>>()?;
            operations::warn_of_damaged_records(&batch);
            reports.extend(self.examine(registry, &batch, &mut budget, true));
        }
        reports.extend(without.into_iter().map(|name| without_files(registry, name.clone())));
        Ok(reports)
    }

    fn examine(
        &self,
        registry: &Registry,
        timers: &[Timer],
        budget: &mut TimeBudget,
        are_named: bool,
    ) -> Vec<HealthReport> {
        let asked_at = wall_now();
        let mut reports = Vec::new();
        for (timer, TimerStatus { status, is_silent }) in
            timers.iter().zip(client::statuses(registry, timers, budget))
        {
            let mut report = HealthReport::of_timer(timer, status, is_silent, asked_at);
            if report.status.pause() == Some(Pause::UNREADABLE) {
                let name = &timer.folder.name;
                report.problems.push(format!(
                    "its pause can't be read, so it stays paused: use {} or {}",
                    name.in_command("resume"),
                    name.in_command("pause")
                ));
            }
            if timer.kind.is_stored()
                && let Err(damaged) = Service::of(&timer.folder)
            {
                report.problems.push(damaged.message);
            }
            if !self.prometheus && (are_named || report.health() != Health::Ok) {
                report.output = self.failed_output(timer, &report);
            }
            reports.push(report);
        }
        reports
    }

    fn failed_output(&self, timer: &Timer, report: &HealthReport) -> Option<Vec<u8>> {
        let results = report.status.results();
        let run = if results.last_error_is_of_run { results.failed_run_due } else { None };
        // The output of another callback is at the end of the log, if its failure has stopped the timer.
        if !timer.keeps_logs()
            || results.last_failure.is_none()
            || (run.is_none() && report.status.running)
        {
            return None;
        }
        excerpt::for_status(&timer.folder.files, run, !self.json).ok()
    }
}
