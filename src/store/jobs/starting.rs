//! Whether a job's timer may start, and what it takes over from the start before.

use std::io;

use anyhow::{Result, bail};
use jiff::Timestamp;
use nix::fcntl::OFlag;

use crate::store::claim::Claim;
use crate::store::liveness::State;
use crate::store::record::Record;
use crate::store::registry::Registry;
use crate::store::timer::TimerFolder;
use crate::timer::status::Place;
use crate::timer::{Details, Name, Progress, Settings, Status, StopReason};

/// In a job's folder, from `stop` until the job next starts.
const STOPPED: &str = "stopped";

/// Why a job's timer is being started.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobStart {
    /// The crontab has started, or the job's schedule is new. Its counters begin again.
    Fresh,
    /// Its line has changed, but not its schedule.
    Changed,
    Killed,
    /// Some job has been asked to start. This one starts only if its status says that it was meant.
    Requested,
}

pub enum JobClaim {
    Start(Box<Claim>),
    /// Somebody has stopped it, and only `start` undoes that.
    StaysStopped,
    NothingToDo,
}

impl TimerFolder {
    /// On a disk with no room even for an empty file, the status has to say it.
    pub fn keep_stopped(&self) {
        if self.files.file(STOPPED, OFlag::O_WRONLY | OFlag::O_CREAT).is_ok() {
            self.files.sync();
        }
    }

    pub fn allow_start(&self) -> io::Result<()> {
        if self.files.has(STOPPED)? {
            self.files.remove(STOPPED)?;
            self.files.sync();
        }
        Ok(())
    }

    /// Whether this job, whose status is `status`, waits for `start`.
    pub fn stays_stopped(&self, status: &Status) -> bool {
        // The second is all that format version 3 has.
        self.files.has(STOPPED).unwrap_or(false)
            || (status.stop_reason == Some(StopReason::Stopped) && status.progress().is_none())
    }
}

pub fn stays_stopped(job: &Name) -> String {
    format!("{job} was stopped, and stays so until you run {}", job.in_command("start"))
}

/// `record` has the settings from the crontab's file.
pub fn claim(registry: &Registry, mut record: Record, start: JobStart) -> Result<JobClaim> {
    let name = record.settings.name.clone();
    if start == JobStart::Requested && registry.find(&name)?.is_none() {
        return Ok(JobClaim::NothingToDo);
    }
    let (guard, folder) = registry.take_job_folder(&name)?;
    let State::Stopped(stopped) = folder.state()? else { bail!(registry.taken(&name)?) };
    let former = Record::load(&folder, record.owner).and_then(Result::ok);
    record.created = former.as_ref().map_or(record.created, |former| former.created);
    folder.log_lost_run();

    let mut earlier = stopped.status.details.clone().unwrap_or_default();
    let has_run_before = stopped.status.stop_reason.is_some();
    let details = match (start, &mut earlier.progress) {
        (JobStart::Fresh | JobStart::Changed, _) if folder.stays_stopped(&stopped.status) => {
            // The settings are saved again when it starts.
            let _ = record.save(&folder);
            return Ok(JobClaim::StaysStopped);
        }
        _ if folder.stays_stopped(&stopped.status) => return Ok(JobClaim::NothingToDo),
        (JobStart::Fresh, _) | (JobStart::Changed, None) => {
            let former = former.as_ref().map_or(&record.settings, |former| &former.settings);
            anew(earlier, former, &record.settings, Timestamp::now())
        }
        (JobStart::Killed, None) if !has_run_before => earlier.for_new_start(None),
        (_, None) => return Ok(JobClaim::NothingToDo),
        (_, Some(progress)) => {
            if let Some(place) = &mut progress.place {
                place.is_moving = true;
            }
            earlier.for_resuming()
        }
    };
    let (status, orphan) = (Status::starting(details), stopped.orphan);
    Ok(JobClaim::Start(Box::new(Claim { guard, folder, record, status, orphan })))
}

/// The details for a new start of a job, which had the settings `former`.
fn anew(earlier: Details, former: &Settings, new: &Settings, now: Timestamp) -> Details {
    let place = earlier.progress.and_then(|progress| progress.place);
    let place = place.and_then(|place| kept_place(place, former, new, now));
    let progress = Progress { place, is_new_start: true, ..Progress::default() };
    Details { progress: Some(progress), ..earlier.for_new_start(None) }
}

/// Only an `@every` job has a place to keep, since cron's times follow from the clock alone.
fn kept_place(place: Place, former: &Settings, new: &Settings, now: Timestamp) -> Option<Place> {
    let has_period = |settings: &Settings| settings.repeats() && settings.cron.is_none();
    // RunNow asks for a run at every start.
    if !has_period(former) || !has_period(new) || new.run_now || new.align != former.align {
        return None;
    }
    // A first tick that has yet to come moves with whatever has placed it.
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
    // As with `set`, a new Period counts from the latest tick, and makes at most one tick due now.
    let after = place.after.map(|after| after.max(now.checked_sub(new.period).unwrap_or(after)));
    (!new.align).then_some(Place { first: first.map(|first| first.max(now)), after, ..place })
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
