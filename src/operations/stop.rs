//! Stopping and deleting timers.

use anyhow::{Result, bail};

use super::wait::begin_waiting;
use crate::control::Request;
use crate::control::client::{self, request};
use crate::message;
use crate::store::orphan::Ending;
use crate::store::{Orphan, Registry, StartIntent, Step, Timer, Verb, intent, stamp};
use crate::systemd::Service;
use crate::timer::{AfterStop, Callback, Choice, Name, Refusal, Settings};

/// Each timer that is being stopped takes two descriptors, and a process often may have only 1024.
const STOP_BATCH: usize = 200;

/// How timers are to be stopped.
#[derive(Debug, Clone, Copy)]
pub struct Stop {
    /// End the running command, rather than wait for it.
    pub kill: bool,
    pub after: AfterStop,
    /// Refuse a name that no timer has.
    pub must_exist: bool,
}

impl Stop {
    /// A detached crontab's run never ends by itself.
    fn kills(self, timer: &Timer) -> bool {
        self.kill || timer.kind.crontab().is_some()
    }

    fn deletes(self) -> bool {
        self.after == AfterStop::Delete
    }
}

/// Gives a result for each name, once that timer has stopped. All are asked before any is waited for.
pub fn stop<'a>(
    registry: &'a Registry,
    names: &'a [Name],
    how: Stop,
) -> impl Iterator<Item = Result<()>> + 'a {
    let ask_all = move |names: &[Name]| -> Vec<_> {
        names.iter().map(|name| ask(registry, name, how)).collect()
    };
    names.chunks(STOP_BATCH).flat_map(ask_all).map(move |asked| match asked? {
        Some(timer) => finish(registry, timer, how),
        None => Ok(()),
    })
}

/// Stops a timer that is to stay stored, whatever AutoDelete says. `intent` is for its next start.
pub fn stop_to_keep(
    registry: &Registry,
    name: &Name,
    intent: Option<&mut StartIntent>,
) -> Result<()> {
    let how = Stop { kill: false, after: AfterStop::Keep, must_exist: false };
    let Some(timer) = ask(registry, name, how)? else { return Ok(()) };
    if let Some(intent) = intent
        && timer.is_running()
    {
        intent.commit();
    }
    finish(registry, timer, how)
}

fn ask(registry: &Registry, name: &Name, how: Stop) -> Result<Option<Timer>> {
    let found = if how.must_exist { Some(registry.get(name)?) } else { registry.find(name)? };
    let Some(timer) = found else {
        if how.deletes() {
            // A foreground timer leaves its stamp, and a killed one its folder too.
            registry.remove_leftovers(name);
            match registry.parked_job(name) {
                Some(job) => registry.delete_parked(&job)?,
                None => stamp::remove(&registry.location, name)?,
            }
        }
        return Ok(None);
    };
    // `restart` and `--replace` stop a timer with Keep, and mean to start it again.
    if how.after != AfterStop::Keep {
        intent::withdraw(&timer.folder.files);
    }
    if how.deletes() && timer.is_running() {
        message::warning(format_args!("{name} is running: stopping it first"));
    }
    if how.deletes() && timer.kind.is_supervised() && !timer.lifecycle().lacks_crontab() {
        message::warning(format_args!(
            "{name} is a crontab's job, and comes back when its line is edited or the crontab is restarted: to be rid of it, take its line out"
        ));
    }
    if how.deletes()
        && let Some(service) = Service::even_if_damaged(&registry.location, &timer.folder)?
    {
        service.uninstall(&timer.folder)?;
    }
    if how.after == AfterStop::Usual {
        timer.keep_stopped();
    }
    request_stop(registry, &timer, how)?;
    Ok(Some(timer))
}

fn request_stop(registry: &Registry, timer: &Timer, how: Stop) -> Result<()> {
    let keep = how.after == AfterStop::Keep;
    let stop = Request::Stop { kill: how.kills(timer), delete: how.deletes(), keep };
    request(registry, timer, stop, "stop")
}

fn finish(registry: &Registry, mut timer: Timer, how: Stop) -> Result<()> {
    loop {
        let was_asked = timer.is_running();
        if let Some(instance) = timer.instance() {
            // A timer that is waiting for this process stops by itself once that has returned.
            let Some(_waiting) = begin_waiting(registry, &timer) else { return Ok(()) };
            instance.wait(None)?;
        }
        timer.state = timer.folder.state()?;
        wait_for_orphan(&timer, how)?;

        let Some(guard) = registry.guard_folder(&mut timer.folder)? else { break };
        timer.state = timer.folder.state()?;
        // `delete --kill` gives up on a process that may only have inherited the command's pid.
        let is_given_up =
            how.kill && how.deletes() && timer.orphan().is_some_and(Orphan::is_unproven);
        if !timer.state.has_process() || is_given_up {
            timer.folder.log_lost_run();
            if how.deletes() || !timer.kind.keeps_files() {
                registry.remove(&timer.folder, &guard)?;
            } else if timer.lifecycle().step(Verb::Stop) == Step::MarkStopped {
                if how.after == AfterStop::Usual {
                    timer.keep_stopped();
                }
                timer.cancel_resume()?;
            }
            break;
        }
        if !timer.is_running() || (was_asked && !how.deletes()) {
            break;
        }
        // Somebody has started it meanwhile.
        drop(guard);
        request_stop(registry, &timer, how)?;
    }
    if how.deletes() {
        delete_belongings(registry, &timer)?;
    }
    Ok(())
}

/// Removes what a deleted timer has outside its own folder.
fn delete_belongings(registry: &Registry, timer: &Timer) -> Result<()> {
    stamp::remove(&registry.location, &timer.folder.name)?;
    // The crontab of a job may have ended meanwhile.
    if let Some(job) = registry.parked_job(&timer.folder.name)
        && Some(job.crontab) == timer.kind.supervisor()
    {
        registry.delete_parked(&job)?;
    }
    // A crontab's jobs go with it, unless another process is running the same files.
    if let Some(key) = timer.kind.crontab()
        && !registry.is_crontab_running(key)
    {
        let how = Stop { kill: true, after: AfterStop::Delete, must_exist: false };
        stop(registry, &registry.jobs_of(key), how).collect::<Result<()>>()?;
        for job in registry.parked_jobs().iter().filter(|job| job.crontab == key) {
            registry.delete_parked(job)?;
        }
        registry.forget_crontab(key)?;
    }
    Ok(())
}

/// Returns once the command that a killed timer has left is gone.
fn wait_for_orphan(timer: &Timer, how: Stop) -> Result<()> {
    let (Some(orphan), name) = (timer.orphan(), &timer.folder.name) else { return Ok(()) };
    let pid = orphan.pid();
    if orphan.is_calling() {
        return Ok(());
    }
    if !how.kills(timer) {
        let fix = name.in_command("stop --kill");
        message::warning(format_args!(
            "{name}: waiting for its command (process {pid}); {fix} would end it"
        ));
        orphan.wait(None);
        return Ok(());
    }
    let unproven = format!(
        "{name}: process {pid} is left alone, since with no process table it can't be shown to be the timer's command"
    );
    let grace = timer.settings().unwrap_or(&Settings::default()).grace;
    match orphan.end(grace) {
        Ending::Ended => {}
        Ending::Forbidden => bail!(Refusal::new(format!(
            "{name}: its command (process {pid}) cannot be signalled by this user"
        ))),
        Ending::Unproven if how.deletes() => message::warning(unproven),
        Ending::Unproven => bail!(Refusal::new(format!(
            "{unproven}: end it yourself if it is, or free the name with {}",
            name.in_command("delete --kill")
        ))),
    }
    Ok(())
}

/// What a stop is waiting for, in words.
pub fn still_running(registry: &Registry, timer: &Timer) -> Option<String> {
    if let Some(orphan) = timer.orphan() {
        return Some(format!("its command (process {})", orphan.pid()));
    }
    timer.instance()?;
    let status = client::status(registry, timer).status;
    Some(match status.details.and_then(|details| details.callback) {
        Some(Callback::Timer) | None => {
            let command = match timer.settings() {
                Ok(Settings { timer_fcn: Some(command), .. }) => command.label(),
                _ => String::new(),
            };
            format!("run {} ({command})", status.tasks_executed)
        }
        Some(callback) => callback.word().to_owned(),
    })
}
