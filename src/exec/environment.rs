//! The environment that a callback gets.

use std::ffi::{CStr, CString, OsStr, OsString};
use std::os::unix::ffi::OsStrExt;

use super::program::c_string;
use crate::timer::callback::Call;
use crate::timer::choice::Choice;
use crate::timer::settings::Settings;
use crate::timer::value::{Show, Value};
use crate::when::zone::rfc3339_micros;

const PREFIX: &str = "MTIMER_";
const DEFAULT_PATH: &str = "/usr/local/bin:/usr/bin:/bin";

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

/// The part that is the same for every call.
pub struct Environment {
    entries: Vec<CString>,
    search_path: OsString,
}

impl Environment {
    /// mtimer's own environment with `overrides`, less whatever an outer mtimer had set.
    pub fn capture(overrides: Vec<(OsString, OsString)>) -> Environment {
        let is_ours = |name: &OsStr| {
            let rest = name.as_bytes().strip_prefix(PREFIX.as_bytes());
            rest.is_some_and(|rest| VARIABLES.iter().any(|(ours, _)| ours.as_bytes() == rest))
        };
        let kept = std::env::vars_os()
            .filter(|(name, _)| !is_ours(name) && overrides.iter().all(|(other, _)| other != name));
        let entry = |(name, value): (OsString, OsString)| {
            c_string([name.as_bytes(), b"=", value.as_bytes()].concat())
        };
        Environment {
            entries: kept.chain(overrides.iter().cloned()).map(entry).collect(),
            search_path: std::env::var_os("PATH").unwrap_or_else(|| DEFAULT_PATH.into()),
        }
    }

    pub(super) fn inherited(&self) -> impl Iterator<Item = &CStr> {
        self.entries.iter().map(CString::as_c_str)
    }

    pub(super) fn search_path(&self) -> &OsStr {
        &self.search_path
    }
}

pub(super) fn for_call(call: &Call, settings: &Settings) -> Vec<CString> {
    let entry = |(name, value): &Variable| {
        Some(c_string([PREFIX.as_bytes(), name.as_bytes(), b"=", &value(call, settings)?].concat()))
    };
    VARIABLES.iter().filter_map(entry).collect()
}
