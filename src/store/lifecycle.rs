//! The state that a timer is in, and what each verb does in each state.
//!
//! Nothing here reads the disk. `facts.rs` gathers the [`Facts`], and whoever needs a timer's state
//! asks [`Lifecycle::of`].

use crate::timer::{Status, StopReason};

/// All that a timer's state depends on.
#[derive(Debug, Clone, Copy, Default)]
pub struct Facts {
    pub is_running: bool,
    /// None if it is running, or has never been started.
    pub stop_reason: Option<StopReason>,
    /// Its status says how far it had come, so another process can continue it.
    pub has_progress: bool,
    /// A verb has asked systemd or the timer's crontab to start it.
    pub is_start_requested: bool,
    /// A verb that meant to start it was killed, or has failed.
    pub is_start_abandoned: bool,
    pub job: Option<JobFacts>,
}

#[derive(Debug, Clone, Copy)]
pub struct JobFacts {
    pub crontab: CrontabState,
    /// `stop` has left its mark in the job's folder.
    pub is_marked_stopped: bool,
}

/// How things stand between a job and its crontab.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum CrontabState {
    Running,
    /// It was killed, or could not start.
    Gone,
    /// It has ended in good order.
    Down,
    LineRemoved,
}

impl Facts {
    /// The facts that a status holds.
    pub fn of_status(status: &Status) -> Facts {
        Facts {
            is_running: status.running,
            stop_reason: status.stop_reason,
            has_progress: status.progress().is_some(),
            is_start_requested: status.is_start_requested(),
            ..Facts::default()
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Lifecycle {
    /// It has never been started.
    New,
    Running,
    /// It has made all its runs.
    Finished,
    /// It has ended for good in another way, as by an error.
    Ended,
    /// The user has stopped it. Only `start` undoes that.
    Stopped,
    /// A signal or a reboot has ended it, or systemd has yet to start it.
    CutShort,
    Killed,
    /// It was killed when it had nothing more to do, or a power cut has emptied its status.
    KilledWhileStopping,
    StartAbandoned,
    /// A job between two of its processes.
    AwaitingCrontab,
    /// A job that is finishing its run, though its crontab has gone.
    OutlivingCrontab,
    CrontabGone {
        is_stopped: bool,
    },
    CrontabDown {
        is_stopped: bool,
    },
    LineRemoved,
}

/// Why a timer counts as lost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Loss {
    Killed,
    CutShort,
    CrontabGone,
    /// Its latest run was interrupted or lost. The timer itself may be running again.
    RunLost,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Verb {
    Start,
    Resume,
    Stop,
    Trigger,
    /// Not a user's verb: a crontab has made a process for the job.
    Supervise(JobStart),
}

/// Why a crontab has made a process for a job.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum JobStart {
    /// The crontab has started, or the job's schedule is new. Its counters begin again.
    Fresh,
    /// Its line has changed, but not its schedule.
    Changed,
    Killed,
    /// Some job has been asked to start, which may be another.
    Requested,
}

/// What a verb does.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Step {
    /// Send the request to the timer's process.
    AskTimer,
    StartFresh,
    /// Start it from where it was.
    Continue,
    /// Write down that the user wants it stopped.
    MarkStopped,
    /// Do nothing, for this reason.
    Decline(Obstacle),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Obstacle {
    AlreadyRunning,
    NotRunning,
    NotCutShort,
    StoppedByUser,
    NoCrontab,
    LineRemoved,
}

impl Lifecycle {
    pub fn of(facts: Facts) -> Lifecycle {
        let own = Lifecycle::by_itself(facts);
        let Some(job) = facts.job else { return own };
        // Format version 3 has no mark, and on a full disk there may be no room for one.
        let is_stopped = job.is_marked_stopped || own == Lifecycle::Stopped;
        match (job.crontab, own) {
            (CrontabState::Gone, Lifecycle::Running) if !is_stopped => Lifecycle::OutlivingCrontab,
            (_, Lifecycle::Running) => Lifecycle::Running,
            (CrontabState::LineRemoved, _) => Lifecycle::LineRemoved,
            (CrontabState::Down, _) => Lifecycle::CrontabDown { is_stopped },
            (CrontabState::Gone, _) => Lifecycle::CrontabGone { is_stopped },
            _ if is_stopped => Lifecycle::Stopped,
            (_, Lifecycle::CutShort) => Lifecycle::AwaitingCrontab,
            _ => own,
        }
    }

    /// The state, leaving aside any crontab.
    fn by_itself(facts: Facts) -> Lifecycle {
        if facts.is_running {
            return Lifecycle::Running;
        }
        if facts.is_start_abandoned {
            return Lifecycle::StartAbandoned;
        }
        if facts.is_start_requested {
            return Lifecycle::CutShort;
        }
        match (facts.stop_reason, facts.has_progress) {
            (Some(StopReason::Lost), true) => Lifecycle::Killed,
            (Some(StopReason::Lost), false) => Lifecycle::KilledWhileStopping,
            (_, true) => Lifecycle::CutShort,
            (None, false) => Lifecycle::New,
            (Some(StopReason::Stopped), false) => Lifecycle::Stopped,
            (Some(StopReason::Done), false) => Lifecycle::Finished,
            (Some(StopReason::Error | StopReason::Signal), false) => Lifecycle::Ended,
        }
    }

    /// The table of verbs and states.
    pub fn step(self, verb: Verb) -> Step {
        use JobStart::{Changed, Fresh};
        use Lifecycle::*;
        use Step::*;
        use Verb::*;

        match (self, verb) {
            (Running | OutlivingCrontab, Stop | Trigger) => AskTimer,
            (Running | OutlivingCrontab, _) => Decline(Obstacle::AlreadyRunning),
            (LineRemoved, _) => Decline(Obstacle::LineRemoved),
            (CrontabGone { .. }, Stop) => MarkStopped,
            (CrontabGone { .. } | CrontabDown { .. }, _) => Decline(Obstacle::NoCrontab),

            (_, Start) => StartFresh,
            (_, Stop) => MarkStopped,
            (_, Trigger) => Decline(Obstacle::NotRunning),

            (Stopped, Supervise(_)) => Decline(Obstacle::StoppedByUser),
            (_, Supervise(Fresh)) | (StartAbandoned, _) => StartFresh,
            (CutShort | Killed | AwaitingCrontab, _) => Continue,
            (_, Supervise(Changed)) | (New, Supervise(JobStart::Killed)) => StartFresh,
            (New | Finished | Ended | Stopped | KilledWhileStopping, _) => {
                Decline(Obstacle::NotCutShort)
            }
        }
    }

    /// Whether `resume` would start it.
    pub fn is_resumable(self) -> bool {
        matches!(self.step(Verb::Resume), Step::StartFresh | Step::Continue)
    }

    /// Why nothing runs it, though nobody has stopped it.
    pub fn loss(self) -> Option<Loss> {
        match self {
            Lifecycle::Killed | Lifecycle::KilledWhileStopping => Some(Loss::Killed),
            Lifecycle::CutShort | Lifecycle::StartAbandoned => Some(Loss::CutShort),
            Lifecycle::OutlivingCrontab | Lifecycle::CrontabGone { is_stopped: false } => {
                Some(Loss::CrontabGone)
            }
            _ => None,
        }
    }

    /// Whether it is a job that no crontab is running.
    pub fn lacks_crontab(self) -> bool {
        use Lifecycle::*;
        matches!(self, OutlivingCrontab | CrontabGone { .. } | CrontabDown { .. } | LineRemoved)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The columns are `start`, `resume`, `stop` and `trigger`, and then a crontab's four reasons.
    const TABLE: &str = "
        New                             fresh   -       mark    off     fresh   fresh   fresh   -
        Running                         runs    runs    ask     ask     runs    runs    runs    runs
        Finished                        fresh   -       mark    off     fresh   fresh   -       -
        Ended                           fresh   -       mark    off     fresh   fresh   -       -
        Stopped                         fresh   -       mark    off     stays   stays   stays   stays
        CutShort                        fresh   go-on   mark    off     fresh   go-on   go-on   go-on
        Killed                          fresh   go-on   mark    off     fresh   go-on   go-on   go-on
        KilledWhileStopping             fresh   -       mark    off     fresh   fresh   -       -
        StartAbandoned                  fresh   fresh   mark    off     fresh   fresh   fresh   fresh
        AwaitingCrontab                 fresh   go-on   mark    off     fresh   go-on   go-on   go-on
        OutlivingCrontab                runs    runs    ask     ask     runs    runs    runs    runs
        CrontabGone{is_stopped:false}   no-tab  no-tab  mark    no-tab  no-tab  no-tab  no-tab  no-tab
        CrontabGone{is_stopped:true}    no-tab  no-tab  mark    no-tab  no-tab  no-tab  no-tab  no-tab
        CrontabDown{is_stopped:false}   no-tab  no-tab  no-tab  no-tab  no-tab  no-tab  no-tab  no-tab
        CrontabDown{is_stopped:true}    no-tab  no-tab  no-tab  no-tab  no-tab  no-tab  no-tab  no-tab
        LineRemoved                     no-line no-line no-line no-line no-line no-line no-line no-line";

    fn word(step: Step) -> &'static str {
        match step {
            Step::AskTimer => "ask",
            Step::StartFresh => "fresh",
            Step::Continue => "go-on",
            Step::MarkStopped => "mark",
            Step::Decline(Obstacle::AlreadyRunning) => "runs",
            Step::Decline(Obstacle::NotRunning) => "off",
            Step::Decline(Obstacle::NotCutShort) => "-",
            Step::Decline(Obstacle::StoppedByUser) => "stays",
            Step::Decline(Obstacle::NoCrontab) => "no-tab",
            Step::Decline(Obstacle::LineRemoved) => "no-line",
        }
    }

    fn all_facts() -> Vec<Facts> {
        use crate::timer::Choice;
        use CrontabState::*;

        let mut jobs = vec![None];
        for crontab in [Running, Gone, Down, LineRemoved] {
            for is_marked_stopped in [false, true] {
                jobs.push(Some(JobFacts { crontab, is_marked_stopped }));
            }
        }
        let mut all = Vec::new();
        for stop_reason in StopReason::ALL.iter().copied().map(Some).chain([None]) {
            for &job in &jobs {
                for bits in 0..16 {
                    all.push(Facts {
                        is_running: bits & 1 != 0,
                        has_progress: bits & 2 != 0,
                        is_start_requested: bits & 4 != 0,
                        is_start_abandoned: bits & 8 != 0,
                        stop_reason,
                        job,
                    });
                }
            }
        }
        all
    }

    #[test]
    fn every_verb_in_every_state_does_what_the_table_says() {
        let mut verbs = vec![Verb::Start, Verb::Resume, Verb::Stop, Verb::Trigger];
        let reasons = [JobStart::Fresh, JobStart::Changed, JobStart::Killed, JobStart::Requested];
        verbs.extend(reasons.map(Verb::Supervise));

        let mut reached = std::collections::BTreeSet::new();
        for facts in all_facts() {
            let state = Lifecycle::of(facts);
            let mut row = vec![format!("{state:?}").replace(' ', "")];
            row.extend(verbs.iter().map(|&verb| word(state.step(verb)).to_owned()));
            reached.insert(row.join(" "));
        }
        let words = |row: &str| row.split_whitespace().collect::<Vec<_>>().join(" ");
        assert_eq!(reached, TABLE.trim().lines().map(words).collect());
    }

    #[test]
    fn a_job_that_is_marked_as_stopped_is_never_lost_and_no_crontab_starts_it() {
        for facts in all_facts() {
            if facts.job.is_some_and(|job| job.is_marked_stopped) {
                let state = Lifecycle::of(facts);
                assert_eq!(state.loss(), None, "{facts:?}");
                let step = state.step(Verb::Supervise(JobStart::Fresh));
                assert!(matches!(step, Step::Decline(_)), "{facts:?}");
            }
        }
    }
}
