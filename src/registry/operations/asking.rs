//! Putting a request to a running timer, and the words for when that fails.

use std::time::Duration;

use anyhow::{Result, bail};

use crate::registry::client::{self, Answer};
use crate::registry::protocol::Request;
use crate::registry::{Registry, Timer};
use crate::timer::refusal::Refusal;

pub const PATIENCE: Duration = Duration::from_secs(10);

/// Has a running timer take `request`. `verb` names that in a refusal.
pub fn request(registry: &Registry, timer: &Timer, request: Request, verb: &str) -> Result<()> {
    let why = match client::ask(registry, timer, request, PATIENCE) {
        Answer::Reply(Ok(_)) | Answer::Ended => return Ok(()),
        Answer::Reply(Err(why)) => why,
        Answer::Silent => "it does not answer: it is frozen".to_owned(),
        Answer::Unreachable => out_of_reach(timer),
    };
    bail!(Refusal::new(format!("{}: cannot {verb}: {why}", timer.folder.name)))
}

/// For what a timer that was started before an upgrade doesn't know how to do.
pub fn refuse_version_1(timer: &Timer, verb: &str) -> Result<(), Refusal> {
    let name = &timer.folder.name;
    if !timer.instance().is_some_and(|instance| instance.is_of_version_1()) {
        return Ok(());
    }
    let fix = if timer.is_stored() {
        name.in_command("restart")
    } else {
        "stopping it and running it again".to_owned()
    };
    Err(Refusal::new(format!(
        "{name}: cannot {verb}: an earlier mtimer is running it: it must be restarted first, with {fix}"
    )))
}

pub fn out_of_reach(timer: &Timer) -> String {
    match timer.instance().and_then(|instance| instance.pid) {
        Some(pid) => format!("its socket is out of reach from here (its process is {pid})"),
        None => "its socket is out of reach: it runs in another container, or on another host"
            .to_owned(),
    }
}
