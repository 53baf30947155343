//! The writable side of a timer, and the rules that tie its properties together.

use std::time::Duration;

use jiff::Timestamp;
use jiff::tz::TimeZone;
use nix::unistd::geteuid;

use super::callback::Command;
use super::choice::{BusyMode, Callback, Choice, ExecutionMode};
use super::name::Name;
use super::refusal::Refusal;
use super::text::Text;
use super::value::{FullPath, OutputPath, Separator, Tasks};
use super::variables::Variables;
use crate::sys::account::Account;
use crate::sys::process::Umask;
use crate::when::cron::Cron;
use crate::when::duration::rough;
use crate::when::zone;

/// One field for each writable property, which `table.rs` explains, and at the end some stored values
/// that are no properties.
#[derive(Debug, Clone, PartialEq)]
pub struct Settings {
    pub name: Name,
    pub tag: Text,
    pub user_data: Text,
    pub visible: bool,
    pub auto_delete: bool,

    pub period: Duration,
    pub mode: ExecutionMode,
    pub busy: BusyMode,
    pub tasks: Tasks,
    pub start_delay: Duration,
    pub start_at: Option<Timestamp>,
    pub stop_after: Option<Duration>,
    pub stop_at: Option<Timestamp>,
    pub cron: Option<Cron>,
    pub time_zone: Option<TimeZone>,
    pub run_now: bool,
    pub catch_up: bool,
    pub jitter: Duration,
    pub align: bool,

    pub timer_fcn: Option<Command>,
    pub start_fcn: Option<Command>,
    pub stop_fcn: Option<Command>,
    pub error_fcn: Option<Command>,
    pub success_fcn: Option<Command>,
    pub shell: Option<Text>,
    pub env: Variables,
    pub user: Option<Text>,
    pub directory: Option<FullPath>,

    pub keep_going: bool,
    pub fail_fast: bool,
    pub until_success: bool,
    pub timeout: Option<Duration>,
    pub callback_timeout: Option<Duration>,
    pub retries: u64,
    pub retry_delay: Duration,
    pub grace: Duration,
    pub drain: bool,

    pub log: Option<OutputPath>,
    pub capture: bool,
    pub quiet_success: bool,
    pub output: Option<OutputPath>,
    pub timestamp: Separator,
    pub verbose: bool,
    pub quiet: bool,
    pub max_age: Option<Duration>,

    /// The umask that a stored timer was made with. Without one, the timer inherits its caller's.
    pub umask: Option<Umask>,
    /// Log was named in a file that User can write, so it is always opened with that user's rights.
    pub opens_log_as_user: bool,
    /// Its command is `mtimer crontab`, whose run is meant to last until the timer is stopped.
    pub has_endless_run: bool,
    /// It is a job whose Cron never fires, so it stays running for `trigger` alone.
    pub waits_for_trigger: bool,
}

impl Default for Settings {
    fn default() -> Settings {
        Settings {
            name: Name::numbered(1),
            tag: Text::default(),
            user_data: Text::default(),
            visible: true,
            auto_delete: false,
            period: Duration::from_secs(1),
            mode: ExecutionMode::SingleShot,
            busy: BusyMode::Drop,
            tasks: Tasks::Endless,
            start_delay: Duration::ZERO,
            start_at: None,
            stop_after: None,
            stop_at: None,
            cron: None,
            time_zone: None,
            run_now: false,
            catch_up: false,
            jitter: Duration::ZERO,
            align: false,
            timer_fcn: None,
            start_fcn: None,
            stop_fcn: None,
            error_fcn: None,
            success_fcn: None,
            shell: None,
            env: Variables::default(),
            user: None,
            directory: None,
            keep_going: false,
            fail_fast: false,
            until_success: false,
            timeout: None,
            callback_timeout: None,
            retries: 0,
            retry_delay: Duration::from_secs(1),
            grace: Duration::from_secs(5),
            drain: false,
            log: None,
            capture: false,
            quiet_success: false,
            output: None,
            timestamp: Separator(None),
            verbose: false,
            quiet: false,
            max_age: None,
            umask: None,
            opens_log_as_user: false,
            has_endless_run: false,
            waits_for_trigger: false,
        }
    }
}

impl Settings {
    pub fn zone(&self) -> &TimeZone {
        self.time_zone.as_ref().unwrap_or_else(|| zone::local())
    }

    pub fn command(&self, callback: Callback) -> Option<&Command> {
        match callback {
            Callback::Start => self.start_fcn.as_ref(),
            Callback::Timer => self.timer_fcn.as_ref(),
            Callback::Stop => self.stop_fcn.as_ref(),
            Callback::Error => self.error_fcn.as_ref(),
            Callback::Success => self.success_fcn.as_ref(),
        }
    }

    pub fn time_limit(&self, callback: Callback) -> Option<Duration> {
        if callback == Callback::Timer { self.timeout } else { self.callback_timeout }
    }

    /// Whether ticks go on coming during a run, so that BusyMode matters.
    pub fn ticks_while_busy(&self) -> bool {
        self.cron.is_some() || self.mode == ExecutionMode::FixedRate
    }

    /// The account of User, which this process must be allowed to become.
    pub fn account(&self) -> Result<Option<Account>, Refusal> {
        let Some(name) = &self.user else { return Ok(None) };
        let refuse = |reason| Refusal::bad_value("the user", name.as_bytes(), reason);
        let account = name
            .as_os_str()
            .to_str()
            .and_then(Account::find)
            .ok_or_else(|| refuse("does not exist"))?;
        if !(account.is_own() || geteuid().is_root()) {
            return Err(refuse("is somebody else, and only root can run commands as another user"));
        }
        Ok(Some(account))
    }

    /// The account of User, unless that is the user who runs this process.
    pub fn other_account(&self) -> Result<Option<Account>, Refusal> {
        Ok(self.account()?.filter(|account| !account.is_own()))
    }

    pub fn aligns(&self) -> bool {
        self.align && self.cron.is_none() && self.mode == ExecutionMode::FixedRate
    }

    /// `30 2 * * *`, `fixedRate 5s` or `singleShot`.
    pub fn schedule_in_words(&self) -> String {
        match (&self.cron, self.mode) {
            (Some(cron), _) => cron.as_str().to_owned(),
            (None, ExecutionMode::SingleShot) => self.mode.word().to_owned(),
            (None, mode) => format!("{} {}", mode.word(), rough(self.period)),
        }
    }

    /// On a terminal a period is `every 15m`, `15m after each run` or `once`. Scripts get the text
    /// that they know.
    pub fn schedule_for(&self, is_terminal: bool) -> String {
        match self.mode {
            _ if self.cron.is_some() || !is_terminal => self.schedule_in_words(),
            _ if self.has_endless_run => "crontab".to_owned(),
            ExecutionMode::SingleShot => "once".to_owned(),
            ExecutionMode::FixedSpacing => format!("{} after each run", rough(self.period)),
            ExecutionMode::FixedRate | ExecutionMode::FixedDelay => {
                format!("every {}", rough(self.period))
            }
        }
    }

    pub fn is_faster_than_a_second(&self) -> bool {
        self.cron.is_none() && self.repeats() && self.period < Duration::from_secs(1)
    }

    /// Whether its cron expression fires when that of `other` does, Jitter aside.
    pub fn has_same_firings_as(&self, other: &Settings) -> bool {
        self.cron == other.cron && self.zone().iana_name() == other.zone().iana_name()
    }

    pub fn has_same_ticks_as(&self, other: &Settings) -> bool {
        match self.cron {
            Some(_) => self.has_same_firings_as(other),
            None => other.cron.is_none() && self.mode == other.mode && self.period == other.period,
        }
    }

    pub fn repeats(&self) -> bool {
        self.cron.is_some() || self.mode != ExecutionMode::SingleShot
    }

    /// How many runs there will be at most.
    pub fn planned_tasks(&self) -> Tasks {
        if self.repeats() { self.tasks } else { Tasks::Count(1) }
    }

    pub fn survives_failure(&self) -> bool {
        self.keep_going || (self.cron.is_some() && !self.fail_fast)
    }

    /// Whether a failed run keeps later ones from being made.
    pub fn stops_early_at_failure(&self) -> bool {
        self.repeats() && !self.survives_failure() && !self.until_success
    }

    pub fn follows_wall_clock(&self) -> bool {
        self.cron.is_some() || self.start_at.is_some() || self.aligns()
    }

    pub fn may_begin_with_wait(&self) -> bool {
        self.follows_wall_clock() || self.aligns() || !(self.start_delay + self.jitter).is_zero()
    }

    pub fn catches_up(&self) -> bool {
        self.catch_up && self.cron.is_some()
    }
}
