//! A running timer's place in the registry: its folder, the lock on its status, and its socket.
//!
//! Everything here may wait for the disk, so the event loop leaves it to other threads.

use std::fs::File;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use jiff::Timestamp;

use crate::control::Server;
use crate::output::OwnLogs;
use crate::store::locks::Beacon;
use crate::store::{
    Claim, IfAbsent, JobStart, Location, NameHold, Orphan, Record, RecordKind, Registry, Sockets,
    State, StatusFile, TimerFolder, stamp,
};
use crate::store::{JobOwner, intent};
use crate::sys::child::PidNote;
use crate::sys::{is_disk_full, writers};
use crate::systemd::Service;
use crate::timer::{AfterStop, Details, Progress, Refusal, Run, Settings, Status};

const TRUSTED_FOR: Duration = Duration::from_millis(200);

pub struct Registration {
    location: Location,
    /// The record and the status as they were last on disk, to put back if they are removed.
    record: Record,
    status: Status,
    /// None while others can't find the timer: on a full disk, or after `rm -r`.
    files: Option<OpenFiles>,
    /// When the timer's files were last seen at their path.
    found_at: Option<Instant>,
    /// The lock that keeps the name while the timer has no folder.
    hold: Option<NameHold>,
    /// The crontab that it is a job of, and that holds its name.
    crontab: Option<JobOwner>,
    /// The logs in the timer's folder.
    logs: Option<Arc<OwnLogs>>,
}

struct OpenFiles {
    registry: Registry,
    folder: TimerFolder,
    status_file: StatusFile,
    beacon: Option<Beacon>,
}

impl OpenFiles {
    fn new(registry: Registry, folder: TimerFolder, status_file: StatusFile) -> OpenFiles {
        let beacon = Beacon::set_up(registry.state_path(), &folder.name);
        OpenFiles { registry, folder, status_file, beacon }
    }
}

/// A job's registration, its socket, and any command that its previous process has left running.
type RegisteredJob = (Registration, Result<Server>, Option<Orphan>);

impl Registration {
    fn unregistered(
        location: Location,
        record: Record,
        status: Status,
        logs: Option<Arc<OwnLogs>>,
    ) -> Registration {
        Registration {
            location,
            record,
            status,
            files: None,
            found_at: None,
            hold: None,
            crontab: None,
            logs,
        }
    }

    /// For a stored timer that is being started.
    pub fn for_stored(
        registry: Registry,
        claim: Claim,
        logs: Arc<OwnLogs>,
    ) -> Result<(Registration, Server)> {
        let Claim { folder, record, status, orphan, guard: _guard } = claim;
        let mut registration =
            Registration::unregistered(registry.location.clone(), record, status, Some(logs));
        let (status_file, server) = registration.open_files(&registry, &folder, orphan.as_ref())?;
        registration.files = Some(OpenFiles::new(registry, folder, status_file));
        Ok((registration, server))
    }

    /// The socket comes before the status, so that a timer that is seen to run can be reached.
    fn open_files(
        &self,
        registry: &Registry,
        folder: &TimerFolder,
        orphan: Option<&Orphan>,
    ) -> Result<(StatusFile, Server)> {
        let name = &folder.name;
        if let Some(owner) = self.crontab {
            folder.note_crontab(owner)?;
        }
        if let Some(logs) = &self.logs {
            logs.open_in(&folder.files).with_context(|| format!("{name}: cannot open its logs"))?;
        }
        let server = Server::new(registry.sockets.listen(folder)?)?;
        let status_file =
            StatusFile::create(folder, &self.status, orphan, self.record.kind.durability());
        let status_file =
            status_file.with_context(|| format!("{name}: cannot write its status"))?;
        intent::withdraw(&folder.files);
        Ok((status_file, server))
    }

    /// For a foreground timer. Unless `named`, it takes the lowest free number. On a full disk it
    /// only holds its name, and the error takes the server's place.
    pub fn for_foreground(
        settings: Settings,
        named: bool,
        logs: Option<Arc<OwnLogs>>,
    ) -> Result<(Registration, Result<Server>)> {
        let record = Record::new(RecordKind::Foreground, settings);
        let mut registration = Registration::unregistered(
            Location::find()?,
            record,
            Status::starting(Details::default()),
            logs,
        );
        match registration.register(named) {
            Err(error) if !is_disk_full(&error) => Err(error),
            Err(error) if named => registration.hold_name().map(|()| (registration, Err(error))),
            registered => Ok((registration, registered)),
        }
    }

    /// For a job of the crontab that runs as `crontab`. None if its timer is to stay stopped. On a
    /// full disk, the error takes the server's place.
    pub fn for_job(
        mut registry: Registry,
        settings: Settings,
        (crontab, start): (JobOwner, JobStart),
        logs: Arc<OwnLogs>,
    ) -> Result<Option<RegisteredJob>> {
        let (name, record) = (settings.name.clone(), Record::new(RecordKind::Foreground, settings));
        let mut registration = Registration::unregistered(
            registry.location.clone(),
            record,
            Status::starting(Details::default()),
            Some(logs),
        );
        registration.crontab = Some(crontab);
        if !registry.is_in_place() {
            registration.refuse_if_exposed()?;
            registry = Registry::at(registry.location, IfAbsent::Create)?;
        }
        let (_guard, folder) = match registry.take_job_folder(&name) {
            Err(error) if is_disk_full(&error) && start != JobStart::Requested => {
                return Ok(Some((registration, Err(error), None)));
            }
            taken => taken?,
        };
        let State::Stopped(stopped) = folder.state()? else { bail!(registry.taken(&name)?) };
        let mut earlier = stopped.status.details.clone().unwrap_or_default();
        let has_run_before = stopped.status.stop_reason.is_some();
        let details = match (start, &mut earlier.progress) {
            (JobStart::Fresh, _) | (JobStart::Changed, None) => earlier.for_new_start(None),
            (JobStart::Killed, None) if !has_run_before => earlier.for_new_start(None),
            (_, None) => return Ok(None),
            (_, Some(progress)) => {
                if let Some(place) = &mut progress.place {
                    place.is_moving = true;
                }
                earlier.for_resuming()
            }
        };
        folder.log_lost_run();
        registration.status = Status::starting(details);
        let opened = registration
            .record
            .save(&folder)
            .and_then(|()| registration.open_files(&registry, &folder, stopped.orphan.as_ref()));
        let server = match opened {
            Ok((status_file, server)) => {
                registration.files = Some(OpenFiles::new(registry, folder, status_file));
                Ok(server)
            }
            Err(error) if is_disk_full(&error) => Err(error),
            Err(error) => return Err(error),
        };
        Ok(Some((registration, server, stopped.orphan)))
    }

    pub fn settings(&self) -> &Settings {
        &self.record.settings
    }

    /// What earlier starts have left for this one.
    pub fn earlier(&self) -> Details {
        self.status.details.clone().unwrap_or_default()
    }

    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Writes the timer's files, under its own name if `named` and else under a free number.
    fn register(&mut self, named: bool) -> Result<Server> {
        let registry = Registry::at(self.location.clone(), IfAbsent::Create)?;
        let name = &self.record.settings.name;
        // The old status file stays locked until the new one is, so the timer never looks stopped.
        let own_folder = match &mut self.files {
            Some(files) => registry.guard_folder(&mut files.folder)?.map(|guard| (guard, files)),
            None => None,
        };
        let (guard, folder) = match own_folder {
            Some((guard, files)) if !files.folder.state()?.has_process() => {
                (guard, registry.create_folder(&files.folder.name)?)
            }
            Some(_) => bail!(registry.taken(name)?),
            None if self.crontab.is_some() => registry.take_job_folder(name)?,
            None if self.hold.is_some() => {
                let guard = registry.guard(name)?;
                registry.ensure_free(name, &guard)?;
                (guard, registry.create_folder(name)?)
            }
            None => registry.reserve(named.then_some(name))?,
        };
        self.record.settings.name = folder.name.clone();
        let opened =
            self.record.save(&folder).and_then(|()| self.open_files(&registry, &folder, None));
        if opened.is_err() && self.record.kind == RecordKind::Foreground {
            let _ = registry.remove(&folder, &guard);
        }
        let (status_file, server) = opened?;
        let files = OpenFiles::new(registry, folder, status_file);
        (self.files, self.hold, self.found_at) = (Some(files), None, Some(Instant::now()));
        Ok(server)
    }

    fn hold_name(&mut self) -> Result<()> {
        let name = &self.record.settings.name;
        let registry = Registry::at(self.location.clone(), IfAbsent::Leave)?;
        // Without room for the lock file nobody else can register either.
        let _guard = registry.guard(name).ok();
        if registry.is_taken(name)? {
            bail!(registry.taken(name)?);
        }
        let hold = NameHold::take(&self.location.state, name).context("cannot lock the name")?;
        self.hold = Some(hold.ok_or_else(|| Refusal::taken(name, "a running timer"))?);
        Ok(())
    }

    /// Whether it has had a folder, even if that has since been removed.
    pub fn has_folder(&self) -> bool {
        self.files.is_some()
    }

    /// Whether others can find it now.
    pub fn is_registered(&mut self) -> bool {
        let Some(OpenFiles { registry, folder, status_file, .. }) = &mut self.files else {
            return false;
        };
        // Checking the path before every run would slow a fast timer, so a recent check is trusted.
        if self.found_at.is_some_and(|at| at.elapsed() < TRUSTED_FOR) && !status_file.is_removed() {
            return true;
        }
        let is_there = status_file.is_in(folder)
            || (matches!(registry.locate(folder), Ok(true)) && status_file.is_in(folder));
        // A `rm -r` that was under way may have taken the record, and left the rest.
        let is_registered =
            is_there && matches!(folder.files.has(self.record.kind.file_name()), Ok(true));
        self.found_at = is_registered.then(Instant::now);
        is_registered
    }

    /// Writes the files again, for a timer that others can no longer find. The server replaces the
    /// old one.
    pub fn register_again(&mut self) -> Result<Server> {
        if let Some(files) =
            self.files.as_ref().filter(|files| files.status_file.is_in(&files.folder))
        {
            self.record.save(&files.folder)?;
            return self.listen_again();
        }
        self.refuse_if_exposed()?;
        let is_numbered = self.record.settings.name.is_numbered();
        match self.register(true) {
            Err(error) if is_numbered && error.is::<Refusal>() => self.register(false),
            Err(error) if is_disk_full(&error) && self.hold.is_none() && self.crontab.is_none() => {
                self.hold_name().and(Err(error))
            }
            registered => registered,
        }
    }

    /// Refuses to follow the state folder's path again if the timer's User could have redirected
    /// it, since root would then write wherever it led.
    fn refuse_if_exposed(&self) -> Result<()> {
        let user = self.record.settings.other_account().ok().flatten();
        let is_exposed =
            user.is_some_and(|user| user.is_among(&writers::trace(&self.location.state).writers));
        ensure!(
            !is_exposed,
            "its files are not made again in a folder that its User could replace"
        );
        Ok(())
    }

    /// Whether a cleaner of `/tmp` has taken the socket.
    pub fn has_lost_socket(&self) -> bool {
        self.files.as_ref().is_some_and(|files| !files.registry.sockets.is_there(&files.folder))
    }

    pub fn listen_again(&mut self) -> Result<Server> {
        self.refuse_if_exposed()?;
        let files = self.files.as_mut().context("it has no folder")?;
        files.registry.sockets = Sockets::open(&self.location, IfAbsent::Create)?;
        Ok(Server::new(files.registry.sockets.listen(&files.folder)?)?)
    }

    /// Where the process of `run` is to leave its pid.
    pub fn note_for(&self, run: Run, progress: Option<Progress>) -> Option<PidNote> {
        Some(self.files.as_ref()?.status_file.note_for(run, progress))
    }

    pub fn reload(&mut self) -> Result<Settings> {
        let OpenFiles { registry, folder, beacon, .. } =
            self.files.as_mut().context("it has no record")?;
        registry.locate(folder)?;
        // The timer may have a new name.
        *beacon = Beacon::set_up(registry.state_path(), &folder.name);
        self.record = Record::load(folder, self.record.kind).context("its record is gone")??;
        Ok(self.record.settings.clone())
    }

    /// Leaves the status where others find it if this process is frozen or killed.
    /// Gives the file if it has changed and should outlast a power cut, for the caller to sync.
    pub fn publish(&mut self, status: Status) -> Option<Arc<File>> {
        if status == self.status {
            return None;
        }
        self.status = status;
        let status_file = &self.files.as_ref()?.status_file;
        // It is only a fallback, so it is not worth stopping for.
        let _ = status_file.update(&self.status);
        (self.record.kind == RecordKind::Background || self.crontab.is_some())
            .then(|| status_file.handle())
    }

    pub fn write_stamp(&self, caught_up_to: Timestamp) -> Result<()> {
        let files =
            self.files.as_ref().context("cannot write the catch-up stamp: it has no folder yet")?;
        stamp::write(files.registry.state_folder()?, &self.record.settings, caught_up_to)
    }

    /// Begins the next start, with no moment between the two at which the name is free.
    pub fn restart(&mut self, at: Option<Timestamp>) -> Result<()> {
        self.status = Status::starting(self.earlier().for_new_start(at));
        let Some(files) = &mut self.files else { return Ok(()) };
        let _guard = files.registry.guard_folder(&mut files.folder)?;
        files.status_file =
            StatusFile::create(&files.folder, &self.status, None, self.record.kind.durability())
                .context("cannot write its status")?;
        Ok(())
    }

    /// Gives up the name. The lock goes last, so whoever waits for it finds everything else done.
    pub fn end(&mut self, after_stop: AfterStop) -> Result<()> {
        let _hold = self.hold.take();
        let Some(OpenFiles { registry, mut folder, status_file, .. }) = self.files.take() else {
            return Ok(());
        };
        let Record { kind, settings, .. } = &self.record;
        let is_kept = match after_stop {
            AfterStop::Delete => false,
            _ if *kind == RecordKind::Foreground => self.crontab.is_some(),
            AfterStop::Usual => !settings.auto_delete,
            AfterStop::Keep | AfterStop::Restart { .. } => true,
        };
        // A command that could not be ended goes on holding the name.
        let guard = if is_kept || status_file.has_living_command() {
            None
        } else {
            registry.guard_folder(&mut folder)?
        };
        let Some(guard) = guard else { return Ok(registry.sockets.remove(&folder)?) };
        if let Some(service) = Service::of(&folder) {
            service.remove_files()?;
        }
        if after_stop == AfterStop::Delete {
            stamp::remove(&registry.location, &folder.name)?;
        }
        registry.remove(&folder, &guard)
    }
}
