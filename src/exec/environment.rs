//! The environment that a callback gets.

use std::ffi::{CStr, CString, OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use nix::unistd::AccessFlags;

use crate::sys::account::{Account, may_access};
use crate::timer::{Call, Choice, Settings, Show, Value};
use crate::when::zone::rfc3339_micros;

const PREFIX: &str = "MTIMER_";
pub(super) const DEFAULT_PATH: &str = "/usr/local/bin:/usr/bin:/bin";

pub(super) const STATE_VARIABLE: &str = "MTIMER_DIR";
/// The one variable whose value comes from outside the scheduler.
pub const OUTPUT_VARIABLE: &str = "MTIMER_OUTPUT";

/// The variables that belong to a login, which another user's command doesn't inherit. A name that
/// ends in `_` is a prefix. All others stay, since containers are configured by them.
const LOGIN_VARIABLES: &str = "XDG_ DBUS_ SUDO_ DOAS_USER PKEXEC_UID SSH_AUTH_SOCK SSH_AGENT_PID \
    SSH_CLIENT SSH_CONNECTION SSH_TTY SSH_USER_AUTH SSH_ORIGINAL_COMMAND GPG_AGENT_INFO GPG_TTY \
    GNOME_KEYRING_ KRB5CCNAME XAUTHORITY ICEAUTHORITY WAYLAND_DISPLAY SESSION_MANAGER TMUX \
    TMUX_PANE STY MAIL OLDPWD NOTIFY_SOCKET CREDENTIALS_DIRECTORY";

type Variable = (&'static str, fn(&Call, &Settings) -> Option<Vec<u8>>);

/// Each variable after the prefix, and its value if it applies to the call.
const VARIABLES: [Variable; 18] = [
    ("EVENT", |call, _| Some(call.callback.word().into())),
    ("TIME", |call, settings| Some(rfc3339_micros(call.time, settings.zone()).into())),
    ("SCHEDULED", |call, settings| {
        Some(rfc3339_micros(call.run?.scheduled, settings.zone()).into())
    }),
    ("ATTEMPT", |call, _| Some(call.run?.attempt.to_string().into())),
    ("NAME", |_, settings| Some(settings.name.as_str().into())),
    ("TAG", |_, settings| Some(settings.tag.as_bytes().into())),
    ("USER_DATA", |_, settings| Some(settings.user_data.as_bytes().into())),
    ("TASKS_EXECUTED", |call, _| Some(call.status.tasks_executed.to_string().into())),
    ("TASKS_TO_EXECUTE", |_, settings| {
        Some(settings.planned_tasks().show(settings.zone()).to_bytes())
    }),
    ("TASKS_DROPPED", |call, _| Some(call.status.tasks_dropped.to_string().into())),
    ("PERIOD", |_, settings| {
        settings.cron.is_none().then(|| Value::Seconds(settings.period).to_bytes())
    }),
    ("INSTANT_PERIOD", |call, _| {
        Some(call.status.periods.map_or(Value::NaN, |p| Value::Seconds(p.instant)).to_bytes())
    }),
    ("AVERAGE_PERIOD", |call, _| {
        Some(call.status.periods.map_or(Value::NaN, |p| Value::Seconds(p.average)).to_bytes())
    }),
    ("ERROR_ID", |call, _| Some(call.failure.as_ref()?.id.word().into())),
    ("ERROR_MESSAGE", |call, _| Some(call.failure.as_ref()?.message.clone().into())),
    ("EXIT_CODE", |call, _| Some(call.failure.as_ref()?.exit_code.to_string().into())),
    ("FAILURES_IN_A_ROW", |call, _| Some(call.failures_in_a_row?.to_string().into())),
    ("STOP_REASON", |call, _| Some(call.stop_reason?.word().into())),
];

/// What every callback inherits: `NAME=value`, sorted by name.
pub struct Environment(Vec<CString>);

impl Environment {
    /// mtimer's own environment with `overrides`, less whatever an outer mtimer had set.
    pub fn capture(overrides: Vec<(OsString, OsString)>) -> Environment {
        let is_ours = |name: &OsStr| {
            let rest = name.as_bytes().strip_prefix(PREFIX.as_bytes());
            name == OUTPUT_VARIABLE
                || rest
                    .is_some_and(|rest| VARIABLES.iter().any(|(ours, _)| ours.as_bytes() == rest))
        };
        let mut entries = Vec::new();
        set(&mut entries, std::env::vars_os().filter(|(name, _)| !is_ours(name)).chain(overrides));
        Environment(entries)
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|entry| split(entry).0 != name);
    }

    /// Leaves out the variables of mtimer's own login, for commands that run as another user.
    pub(super) fn remove_login(&mut self) {
        self.0.retain(|entry| !belongs_to_login(split(entry).0));
    }

    /// The whole environment of a command that runs as `user` and has its `own` variables on top.
    pub(super) fn for_command(
        &self,
        user: Option<&Account>,
        own: &[(OsString, OsString)],
    ) -> Vec<CString> {
        let mut entries = self.0.clone();
        if let Some(Account { name, home, .. }) = user {
            let login =
                [("HOME", home.as_os_str()), ("USER", name.as_ref()), ("LOGNAME", name.as_ref())];
            set(&mut entries, login.map(|(name, value)| (name.into(), value.into())));
        }
        set(&mut entries, own.iter().cloned());
        entries
    }

    /// Whether it names a state folder in which this process could not keep timers.
    pub(super) fn has_unusable_state_folder(&self) -> bool {
        let usable = AccessFlags::W_OK | AccessFlags::X_OK;
        value_of(&self.0, STATE_VARIABLE)
            .is_some_and(|path| may_access(path.as_ref(), usable).is_err())
    }
}

fn belongs_to_login(name: &OsStr) -> bool {
    LOGIN_VARIABLES.split(' ').any(|known| {
        name == known || (known.ends_with('_') && name.as_bytes().starts_with(known.as_bytes()))
    })
}

/// The variables that one call has on top of the inherited ones. It runs in `directory`, if that is
/// not mtimer's.
pub(super) fn variables_of(
    call: &Call,
    settings: &Settings,
    directory: Option<&Path>,
) -> Vec<(OsString, OsString)> {
    let mut variables = Vec::new();
    if let Some(directory) = directory {
        variables.push(("PWD".into(), directory.into()));
    }
    variables.extend(settings.env.pairs().map(|(name, value)| (name.into(), value.into())));
    for (name, value) in VARIABLES {
        if let Some(value) = value(call, settings) {
            variables.push((format!("{PREFIX}{name}").into(), OsString::from_vec(value)));
        }
    }
    variables
}

/// The entries that tell one call's processes from all others: its timer's name, and its time.
pub(super) fn marks_among(variables: &[(OsString, OsString)]) -> Vec<Vec<u8>> {
    let last_entry = |wanted: &str| {
        let (name, value) = variables.iter().rfind(|(name, _)| name == wanted)?;
        Some([name.as_bytes(), b"=", value.as_bytes()].concat())
    };
    ["MTIMER_NAME", "MTIMER_TIME"].into_iter().filter_map(last_entry).collect()
}

/// Adds or replaces variables. The order is the one that std gives an environment.
pub(super) fn set(
    entries: &mut Vec<CString>,
    variables: impl IntoIterator<Item = (OsString, OsString)>,
) {
    for (name, value) in variables {
        let entry = c_string([name.as_bytes(), b"=", value.as_bytes()].concat());
        match entries.binary_search_by(|other| split(other).0.cmp(&name)) {
            Ok(index) => entries[index] = entry,
            Err(index) => entries.insert(index, entry),
        }
    }
}

/// The name and the value. A name may begin with `=`.
pub(super) fn split(entry: &CStr) -> (&OsStr, &OsStr) {
    let bytes = entry.to_bytes();
    let length =
        bytes.iter().skip(1).position(|&byte| byte == b'=').map_or(bytes.len(), |at| at + 1);
    (
        OsStr::from_bytes(&bytes[..length]),
        OsStr::from_bytes(bytes.get(length + 1..).unwrap_or_default()),
    )
}

fn value_of<'a>(entries: &'a [CString], wanted: &str) -> Option<&'a OsStr> {
    entries
        .iter()
        .map(|entry| split(entry))
        .find(|(name, _)| *name == wanted)
        .map(|(_, value)| value)
}

pub(super) fn search_path(entries: &[CString]) -> &OsStr {
    value_of(entries, "PATH").unwrap_or(OsStr::new(DEFAULT_PATH))
}

/// Settings and paths from the environment hold no NUL.
pub(super) fn c_string(bytes: impl Into<Vec<u8>>) -> CString {
    CString::new(bytes).unwrap_or_default()
}
