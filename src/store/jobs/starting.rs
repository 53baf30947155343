//! Whether a job's timer may start, and what it takes over from the start before.

use anyhow::{Result, bail};
use jiff::Timestamp;

use crate::store::claim::Claim;
use crate::store::lifecycle::{CrontabState, Facts, JobStart, Lifecycle, Obstacle, Step, Verb};
use crate::store::liveness::State;
use crate::store::locks::CrontabKey;
use crate::store::record::Record;
use crate::store::registry::Registry;
use crate::timer::status::Place;
use crate::timer::{Details, Name, Progress, Settings, Status};

pub enum JobClaim {
    /// The settings are those that the job had until now, if it had any.
    Start(Box<Claim>, Option<Box<Settings>>),
    /// Somebody has stopped it, and only `start` undoes that.
    StaysStopped,
    NothingToDo,
}

pub fn stays_stopped(job: &Name) -> String {
    format!("{job} was stopped, and stays so until you run {}", job.in_command("start"))
}

/// `record` has the settings from the file of the crontab `key`.
pub fn claim(
    registry: &Registry,
    mut record: Record,
    key: CrontabKey,
    start: JobStart,
) -> Result<JobClaim> {
    let name = record.settings.name.clone();
    if start == JobStart::Requested && registry.find(&name)?.is_none() {
        return Ok(JobClaim::NothingToDo);
    }
    let (guard, folder) = registry.take_job_folder(&name, key)?;
    let State::Stopped(stopped) = folder.state()? else { bail!(registry.taken(&name)?) };
    let former = Record::load(&folder, record.kind).and_then(Result::ok);
    if let Some(former) = &former {
        record.created = former.created;
    }
    let former = former.map(|former| Box::new(former.settings));
    folder.log_lost_run();
    Record::remove_successor(&folder);

    let job = Some(folder.job_facts(CrontabState::Running));
    let lifecycle = Lifecycle::of(Facts { job, ..Facts::of_status(&stopped.status) });
    let mut earlier = stopped.status.details.clone().unwrap_or_default();
    let details = match lifecycle.step(Verb::Supervise(start)) {
        Step::StartFresh => {
            let former = former.as_deref().unwrap_or(&record.settings);
            for_new_start(earlier, former, &record.settings, Timestamp::now())
        }
        Step::Continue => {
            if let Some(Progress { place: Some(place), .. }) = &mut earlier.progress {
                place.is_moving = true;
            }
            earlier.for_resuming()
        }
        Step::Decline(Obstacle::StoppedByUser)
            if matches!(start, JobStart::Fresh | JobStart::Changed) =>
        {
            if let Some(former) = &former {
                folder.log_change(former, &record.settings, registry);
            }
            // The settings are saved again when it starts.
            let _ = record.save(&folder);
            return Ok(JobClaim::StaysStopped);
        }
        _ => return Ok(JobClaim::NothingToDo),
    };
    let status = Status::starting(details);
    let claim = Claim { guard, folder, record, status, orphan: stopped.orphan };
    Ok(JobClaim::Start(Box::new(claim), former))
}

/// The details for a new start of a job, which had the settings `former`.
fn for_new_start(earlier: Details, former: &Settings, new: &Settings, now: Timestamp) -> Details {
    let place = match earlier.progress {
        Some(Progress { place: Some(place), .. }) => kept_place(place, former, new, now),
        _ => None,
    };
    let mut details = earlier.for_new_start(None);
    details.progress = Some(Progress { place, is_new_start: true, ..Progress::default() });
    // A job that continues from its place counts the missed ticks from there.
    if place.is_some() && former.period == new.period {
        details.left_at = None;
    }
    details
}

/// Only an `@every` job has a place to keep, since cron's times follow from the clock alone.
fn kept_place(place: Place, former: &Settings, new: &Settings, now: Timestamp) -> Option<Place> {
    let has_period = |settings: &Settings| settings.repeats() && settings.cron.is_none();
    // RunNow asks for a run at every start.
    if !has_period(former) || !has_period(new) || new.run_now || new.align != former.align {
        return None;
    }
    // If the first tick is still to come, it follows a new StartAt or StartDelay.
    let first = match place.first {
        Some(_) if new.start_at.is_some_and(|at| Some(at) > former.start_at) => return None,
        Some(first) => {
            Some(first.checked_sub(former.start_delay).ok()?.checked_add(new.start_delay).ok()?)
        }
        None => None,
    };
    if new.period == former.period {
        return Some(Place { first, ..place });
    }
    if new.align {
        return None;
    }
    // As with `set`, a new Period counts from the latest tick, and makes at most one tick due now.
    let after = place.after.map(|after| after.max(now.checked_sub(new.period).unwrap_or(after)));
    Some(Place { first: first.map(|first| first.max(now)), after, ..place })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::timer::property::tests::settings;

    #[test]
    fn a_job_keeps_its_place_unless_its_line_asks_for_another() {
        let hour = |hour: u8| format!("2031-01-01T{hour:02}:00Z").parse::<Timestamp>().unwrap();
        let every =
            |hours: u8| format!("ExecutionMode=fixedRate; Period={hours}h; StartDelay={hours}h");
        let after = |time| Place { after: Some(hour(time)), ..Place::default() };
        let first = |time| Place { first: Some(hour(time)), ..Place::default() };
        for (place, new, expected) in [
            (after(2), every(8), Some(after(2))),
            (first(10), every(8), Some(first(10))),
            (after(2), every(6), Some(after(2))),
            (after(2), every(1), Some(after(5))),
            (first(10), every(6), Some(first(8))),
            (first(10), every(1), Some(first(6))),
            (after(2), every(8) + "; Align=on", None),
            (after(2), "Cron=@daily".to_owned(), None),
            (after(2), String::new(), None),
        ] {
            let kept = kept_place(place, &settings(&every(8)), &settings(&new), hour(6));
            assert_eq!(kept, expected, "{new}");
        }
    }
}
