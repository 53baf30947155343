//! The environment that a callback gets.

use std::ffi::{CStr, CString, OsStr, OsString};
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::Path;

use super::program::c_string;
use crate::timer::callback::Call;
use crate::timer::choice::Choice;
use crate::timer::settings::Settings;
use crate::timer::value::{Show, Value};
use crate::when::zone::rfc3339_micros;

const PREFIX: &str = "MTIMER_";
pub(super) const DEFAULT_PATH: &str = "/usr/local/bin:/usr/bin:/bin";

/// The one variable whose value comes from outside the scheduler.
pub const OUTPUT_VARIABLE: &str = "MTIMER_OUTPUT";

type Variable = (&'static str, fn(&Call, &Settings) -> Option<Vec<u8>>);

/// Each variable after the prefix, and its value if it applies to the call.
const VARIABLES: [Variable; 17] = [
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
    ("STOP_REASON", |call, _| Some(call.stop_reason?.word().into())),
];

/// The part that is the same for every call: `NAME=value`, sorted by name.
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

    /// The whole environment of one call, which runs in `directory` if that is not mtimer's.
    pub(super) fn for_call(
        &self,
        call: &Call,
        settings: &Settings,
        directory: Option<&Path>,
    ) -> Vec<CString> {
        let variable = |(name, value): &Variable| {
            Some((format!("{PREFIX}{name}").into(), OsString::from_vec(value(call, settings)?)))
        };
        let mut entries = self.0.clone();
        set(&mut entries, directory.map(|directory| ("PWD".into(), directory.into())));
        set(&mut entries, settings.env.pairs().map(|(name, value)| (name.into(), value.into())));
        set(&mut entries, VARIABLES.iter().filter_map(variable));
        entries
    }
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

pub(super) fn search_path(entries: &[CString]) -> &OsStr {
    let path = entries.iter().map(|entry| split(entry)).find(|(name, _)| *name == "PATH");
    path.map_or(OsStr::new(DEFAULT_PATH), |(_, value)| value)
}
