//! One extra tick, on request.

use std::time::Instant;

use anyhow::{Result, anyhow, bail};

use super::asking::{PATIENCE, out_of_reach, refuse_version_1};
use super::wait::begin_waiting;
use crate::registry::client::Exchange;
use crate::registry::protocol::{Request, SLOT_TAKEN};
use crate::registry::{Registry, Timer};
use crate::timer::outcome::code;
use crate::timer::refusal::Refusal;
use crate::timer::status::Status;

/// Gives the timer's status once it has taken the tick or, with `wait`, once that run is over.
pub fn trigger(registry: &Registry, timer: &Timer, wait: bool) -> Result<Status> {
    let name = &timer.folder.name;
    let refusal = |why: &str| Refusal::new(format!("{name}: cannot trigger: {why}"));
    let not_running =
        || refusal(&format!("it is not running (start it with {})", name.in_command("start")));
    let instance = timer.instance().ok_or_else(not_running)?;
    refuse_version_1(timer, "trigger")?;
    if instance.is_suspended() {
        bail!(refusal("it is suspended"));
    }
    let own_callback = || refusal("a callback cannot wait for a run that is waiting for it");
    let _waiting =
        wait.then(|| begin_waiting(registry, timer).ok_or_else(own_callback)).transpose()?;

    // It is sent only once, since a second would be a second run.
    let deadline = Instant::now() + PATIENCE;
    let Some(exchange) = Exchange::reach(registry, timer, Request::Trigger { wait }, deadline)
    else {
        bail!(if instance.has_ended() { not_running() } else { refusal(&out_of_reach(timer)) });
    };
    match exchange.finish().and_then(|exchange| exchange.reply((!wait).then_some(deadline))) {
        Ok(Ok(status)) => Ok(status),
        Ok(Err(why)) if why == SLOT_TAKEN => bail!(Refusal { code: code::BUSY, ..refusal(&why) }),
        Ok(Err(why)) => bail!(Refusal::new(format!("{name}: {why}"))),
        Err(_) if Instant::now() >= deadline && !wait => {
            bail!(refusal("it does not answer, and may take the tick later"))
        }
        Err(_) => Err(anyhow!("{name}: its process ended without an answer")),
    }
}
