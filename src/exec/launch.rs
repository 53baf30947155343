//! One launch, as the launcher's thread carries it out. Any step of it may block.
//!
//! duct starts the process. Only a tick's first try takes the faster way in `sys/linux/spawn.rs`.

use std::ffi::{CString, OsStr, OsString};
use std::fs::File;
use std::io;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use nix::errno::Errno;
use nix::sys::signal::Signal;
use nix::unistd::Pid;
use serde::{Deserialize, Serialize};

use super::environment::{self, Environment, STATE_VARIABLE, c_string};
use super::program::Program;
use crate::sys::account::Account;
use crate::sys::child::{self, PidNote, SpawnRequest};
use crate::sys::descriptors::Inherited;
use crate::sys::folder::check_enterable;
use crate::sys::progress::{SharedProgress, Step};
use crate::sys::signals::{self, InheritedSignals};
use crate::sys::{self, describe, process};
use crate::timer::outcome::code;
use crate::timer::text::printable;
use crate::timer::{Command, Exit, Refusal, Text};
use crate::when::Mono;

const FROM_TERMINAL: [Signal; 3] = [Signal::SIGINT, Signal::SIGHUP, Signal::SIGTSTP];

/// A step of the caller's that runs on the launching thread, where it may wait.
pub type LaunchHook<T> = Box<dyn Fn() -> T + Send + Sync>;

/// What the rest of mtimer wants of a launch.
pub struct LaunchPlan {
    pub not_before: Mono,
    /// This is a tick's first try, which takes the faster way of starting because its deadline
    /// matters.
    pub is_tick: bool,
    /// The directory to enter, unless the command is to stay in mtimer's.
    pub directory: Option<PathBuf>,
    /// Standard output and error, where they are not mtimer's own.
    pub streams: [Option<Arc<File>>; 2],
    /// Those streams are a terminal that has been made for this command.
    pub own_terminal: bool,
    /// Runs first. It may give further variables for the environment.
    pub prepare: LaunchHook<Vec<(OsString, OsString)>>,
    /// Makes sure that the timer holds its name, and says where the child is to note its pid.
    pub register: Option<LaunchHook<Result<Option<PidNote>, Refusal>>>,
}

pub(super) struct LaunchSpec {
    pub plan: LaunchPlan,
    pub command: Command,
    pub shell: Option<Text>,
    pub environment: Arc<Environment>,
    /// The call's own variables, on top of `environment`.
    pub variables: Vec<(OsString, OsString)>,
    /// Whether it is better not to run at all than to run in another directory.
    pub needs_directory: bool,
    pub own_group: bool,
    /// The user is looked up for each launch, so that a change of groups takes effect.
    pub user: Option<Text>,
    pub inherited: InheritedSignals,
}

/// What a search of the file system has found, with the rights of the command's user.
#[derive(Serialize, Deserialize)]
struct Found {
    program: Program,
    enters_directory: bool,
    has_unusable_state_folder: bool,
}

pub(super) struct Started {
    pub pid: Pid,
    pub handle: Option<duct::Handle>,
    /// A signal from the terminal reached mtimer, but came too early to reach the program.
    pub missed_signal: bool,
}

pub(super) struct NotStarted {
    pub exit: Exit,
    /// The system was short of processes, memory or descriptors, so another try may succeed.
    pub is_transient: bool,
}

impl From<Refusal> for NotStarted {
    fn from(Refusal { code, message }: Refusal) -> NotStarted {
        NotStarted { exit: Exit::NotStarted { code, reason: message }, is_transient: false }
    }
}

impl LaunchSpec {
    /// `registers` is false while the state folder is known not to answer.
    pub fn spawn(
        &self,
        progress: &Arc<SharedProgress>,
        registers: bool,
    ) -> Result<Started, NotStarted> {
        let mut variables = self.variables.clone();
        variables.extend((self.plan.prepare)());
        let mut note = None;
        if registers && let Some(register) = self.plan.register.as_ref() {
            progress.enter(Step::Registering);
            note = register()?;
        }
        progress.enter(Step::Searching);
        let account = self.account()?;
        let mut environment = self.environment.for_command(account.as_ref(), &variables);
        let other_user = account.filter(|account| !account.is_own());
        let search = || self.search(environment::search_path(&environment), other_user.is_some());
        let Found { program, enters_directory, has_unusable_state_folder } = match &other_user {
            Some(user) => user.work_as(search).map_err(|error| not_started(&error))??,
            None => search()?,
        };
        if has_unusable_state_folder && variables.iter().all(|(name, _)| name != STATE_VARIABLE) {
            environment.retain(|entry| environment::split(entry).0 != STATE_VARIABLE);
        }
        let directory = if enters_directory { self.plan.directory.as_ref() } else { None };
        let request = Arc::new(SpawnRequest {
            path: program.path.clone(),
            arguments: program.arguments.clone(),
            directory: directory.map(|directory| c_string(directory.as_os_str().as_bytes())),
            environment: Arc::new(environment),
            streams: self.plan.streams.clone(),
            own_group: self.own_group,
            own_terminal: self.plan.own_terminal,
            user: other_user.map(|user| (user, Inherited::find())),
            inherited: self.inherited,
            note,
            not_before: self.plan.not_before.0,
            progress: Arc::clone(progress),
        });
        let mut started = self.start(&request, &program);
        if is_errno(&started, Errno::ENOEXEC) && program.is_script() {
            let shell = program.under_sh();
            let path = shell.path.clone();
            let arguments = shell.arguments.clone();
            let request = SpawnRequest { path, arguments, ..SpawnRequest::clone(&request) };
            started = self.start(&Arc::new(request), &shell);
        }
        if is_errno(&started, Errno::ENOENT) {
            return Err(
                Refusal { code: code::NOT_FOUND, message: program.explain_missing() }.into()
            );
        }
        started.map_err(|error| not_started(&error))
    }

    fn account(&self) -> Result<Option<Account>, Refusal> {
        let Some(name) = &self.user else { return Ok(None) };
        match name.as_os_str().to_str().and_then(Account::find) {
            Some(account) => Ok(Some(account)),
            None => Err(Refusal {
                code: code::INTERNAL,
                message: format!("its user {name} was not found"),
            }),
        }
    }

    /// For another user this runs in a helper process, which has only that user's rights.
    fn search(&self, search_path: &OsStr, is_other_user: bool) -> Result<Found, Refusal> {
        let directory = self.directory()?;
        Ok(Found {
            program: Program::resolve(&self.command, self.shell.as_ref(), search_path, directory)?,
            enters_directory: directory.is_some(),
            has_unusable_state_folder: is_other_user
                && self.environment.has_unusable_state_folder(),
        })
    }

    fn start(&self, request: &Arc<SpawnRequest>, program: &Program) -> io::Result<Started> {
        let fast =
            if self.plan.is_tick && request.user.is_none() { sys::PREPARED_SPAWN } else { None };
        let may_be_refused = fast.is_none() && !program.looks_executable();
        let missed_signal = !self.own_group && signals::is_pending(&FROM_TERMINAL);
        if let Some(spawn) = fast {
            return Ok(Started { pid: spawn(request)?, handle: None, missed_signal });
        }
        let (pid, handle) = spawn(request, may_be_refused)?;
        Ok(Started { pid, handle: Some(handle), missed_signal })
    }

    /// The directory to enter. If it is gone, only TimerFcn fails. The other callbacks run in
    /// mtimer's directory, so that the alert is not lost too.
    fn directory(&self) -> Result<Option<&Path>, Refusal> {
        let Some(directory) = &self.plan.directory else { return Ok(None) };
        match check_enterable(directory) {
            Ok(()) => Ok(Some(directory)),
            Err(_) if !self.needs_directory => Ok(None),
            Err(error) => {
                let path = printable(directory.as_os_str().as_bytes());
                let message = format!("cannot enter its directory {path}: {}", describe(&error));
                Err(Refusal { code: code::INTERNAL, message })
            }
        }
    }
}

fn is_errno<T>(result: &io::Result<T>, errno: Errno) -> bool {
    result.as_ref().is_err_and(|error| error.raw_os_error() == Some(errno as i32))
}

fn not_started(error: &io::Error) -> NotStarted {
    let (code, reason) = match error.raw_os_error().map(Errno::from_raw) {
        Some(Errno::EAGAIN) => {
            let limits = process::process_limits();
            (code::INTERNAL, format!("the limit on processes has been reached ({limits})"))
        }
        Some(Errno::ENOMEM | Errno::EMFILE | Errno::ENFILE) => (code::INTERNAL, describe(error)),
        _ => (code::NOT_EXECUTABLE, describe(error)),
    };
    NotStarted { is_transient: code == code::INTERNAL, exit: Exit::NotStarted { code, reason } }
}

/// Returns when the child has called exec. The handle must be kept until the child is reaped, since
/// dropping it earlier would collect the exit status.
pub fn spawn(request: &Arc<SpawnRequest>, may_be_refused: bool) -> io::Result<(Pid, duct::Handle)> {
    let arguments = request.arguments.iter().skip(1).map(os_str);
    let variables = request.environment.iter().map(|entry| crate::exec::environment::split(entry));
    let mut expression =
        duct::cmd(os_str(&request.path), arguments).full_env(variables).unchecked();
    if let [Some(output), _] = &request.streams {
        expression = expression.stdout_file(output.try_clone()?);
    }
    if let [_, Some(errors)] = &request.streams {
        expression = expression.stderr_file(errors.try_clone()?);
    }
    let request = Arc::clone(request);
    let handle = expression
        .before_spawn(move |command| {
            if let Some(name) = request.arguments.first() {
                command.arg0(os_str(name));
            }
            child::set_up_before_exec(command, &request, may_be_refused);
            Ok(())
        })
        .start()?;
    let pid = handle.pids().first().map(|&pid| Pid::from_raw(pid as i32));
    Ok((pid.ok_or_else(|| io::Error::other("no process was started"))?, handle))
}

fn os_str(string: &CString) -> &OsStr {
    OsStr::from_bytes(string.as_bytes())
}
