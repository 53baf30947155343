//! What can be done to a timer from outside its process. The verbs are thin callers of these.

mod change;
mod list;
mod start;
mod stop;
mod wait;

use std::time::Duration;

use anyhow::{Result, bail};

pub use change::{Source, change};
pub use list::{BATCH, each_batch, visible_names};
pub use start::{BACKGROUND_VERB, Handshake, Starting, check_startable, claim, start, store};
pub use stop::{Stop, still_running, stop};
pub use wait::wait;

use super::client::{self, Answer};
use super::found::Timer;
use super::names::Registry;
use super::protocol::Request;
use crate::timer::refusal::Refusal;

const PATIENCE: Duration = Duration::from_secs(10);

/// Has a running timer take `request`. `verb` names that in a refusal.
fn request(registry: &Registry, timer: &Timer, request: Request, verb: &str) -> Result<()> {
    let why = match client::ask(registry, timer, request, PATIENCE) {
        Answer::Reply(Ok(_)) | Answer::Ended => return Ok(()),
        Answer::Reply(Err(why)) => why,
        Answer::Silent => "it does not answer: it is frozen".to_owned(),
        Answer::Unreachable => out_of_reach(timer),
    };
    bail!(Refusal::new(format!("{}: cannot {verb}: {why}", timer.folder.name)))
}

fn out_of_reach(timer: &Timer) -> String {
    match timer.instance().and_then(|instance| instance.pid) {
        Some(pid) => format!("its socket is out of reach from here (its process is {pid})"),
        None => "its socket is out of reach: it runs in another container, or on another host"
            .to_owned(),
    }
}
