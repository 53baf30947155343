//! What each verb does, as an `impl Run` for its arguments.

mod crontab;
mod documents;
mod inspect;
mod launch;
mod lifecycle;
mod logs;
mod reboots;
mod report;
mod set;
mod status;
mod trigger;
