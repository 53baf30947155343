//! A running timer's place in the registry: its folder, the lock on its status, and its socket.
//!
//! Everything here may wait for the disk, so the event loop leaves it to other threads.

use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use jiff::Timestamp;

use super::guard::Guard;
use super::hold::Hold;
use super::location::{IfAbsent, Location};
use super::names::Registry;
use super::record::{Kind, Record};
use super::server::Server;
use super::sockets::Sockets;
use super::stamp;
use super::status_file::{State, StatusFile};
use super::timer_folder::TimerFolder;
use crate::journal::OwnLogs;
use crate::sys::child::PidNote;
use crate::sys::is_disk_full;
use crate::timer::refusal::Refusal;
use crate::timer::results::Results;
use crate::timer::run::Run;
use crate::timer::settings::Settings;
use crate::timer::status::{Details, Status};

const TRUSTED_FOR: Duration = Duration::from_millis(200);

pub struct Registration {
    location: Location,
    /// The record and the status as they were last on disk, to put back if they are removed.
    record: Record,
    status: Status,
    /// None while others can't find the timer: on a full disk, or after `rm -r`.
    listing: Option<Listing>,
    /// When the listing was last seen to be in its place.
    found_at: Option<Instant>,
    /// What keeps the name meanwhile.
    hold: Option<Hold>,
    /// The logs in the timer's folder.
    logs: Option<Arc<OwnLogs>>,
}

struct Listing {
    registry: Registry,
    folder: TimerFolder,
    status_file: StatusFile,
}

impl Listing {
    /// The socket comes first, so that a timer that is seen to run can be reached.
    fn begin(
        registry: Registry,
        folder: TimerFolder,
        status: &Status,
        _: &Guard,
    ) -> Result<(Listing, Server), (anyhow::Error, Box<(Registry, TimerFolder)>)> {
        let begin = || {
            let server = Server::new(registry.sockets.listen(&folder)?)?;
            let status_file = StatusFile::create(&folder, status)
                .with_context(|| format!("{}: cannot write its status", folder.name))?;
            Ok((status_file, server))
        };
        match begin() {
            Ok((status_file, server)) => Ok((Listing { registry, folder, status_file }, server)),
            Err(error) => Err((error, Box::new((registry, folder)))),
        }
    }
}

impl Registration {
    fn unlisted(location: Location, record: Record) -> Registration {
        let status = starting(&Results::default());
        Registration {
            location,
            record,
            status,
            listing: None,
            found_at: None,
            hold: None,
            logs: None,
        }
    }

    /// For a stored timer that is being started.
    pub fn of_stored(
        registry: Registry,
        (guard, folder): (Guard, TimerFolder),
        record: Record,
        logs: Arc<OwnLogs>,
    ) -> Result<(Registration, Server)> {
        let mut registration = Registration::unlisted(registry.location.clone(), record);
        logs.open_in(&folder.files)
            .with_context(|| format!("{}: cannot open its logs", folder.name))?;
        if let State::Stopped(stopped) = folder.state()? {
            registration.status = starting(stopped.status.results());
        }
        let (listing, server) = Listing::begin(registry, folder, &registration.status, &guard)
            .map_err(|(error, _)| error)?;
        (registration.listing, registration.logs) = (Some(listing), Some(logs));
        Ok((registration, server))
    }

    /// For a foreground timer. Unless `named`, it takes the lowest free number. On a full disk it
    /// only holds its name, and the error takes the server's place.
    pub fn of_new(
        settings: Settings,
        named: bool,
        logs: Option<Arc<OwnLogs>>,
    ) -> Result<(Registration, Result<Server>)> {
        let record = Record::new(Kind::Foreground, settings);
        let mut registration = Registration::unlisted(Location::find()?, record);
        registration.logs = logs;
        match registration.list(named) {
            Err(error) if !is_disk_full(&error) => Err(error),
            Err(error) if named => registration.hold_name().map(|()| (registration, Err(error))),
            listed => Ok((registration, listed)),
        }
    }

    pub fn settings(&self) -> &Settings {
        &self.record.settings
    }

    pub fn earlier_results(&self) -> Results {
        self.status.results().clone()
    }

    pub fn location(&self) -> &Location {
        &self.location
    }

    /// Writes the timer's files, under its own name if `named` and else under a free number.
    fn list(&mut self, named: bool) -> Result<Server> {
        let registry = Registry::at(self.location.clone(), IfAbsent::Create)?;
        let name = &self.record.settings.name;
        // The old listing keeps its lock until the new one has its own.
        let own_folder = match &mut self.listing {
            Some(listing) => {
                registry.guard_folder(&mut listing.folder)?.map(|guard| (guard, listing))
            }
            None => None,
        };
        let (guard, folder) = match own_folder {
            Some((guard, listing)) if !listing.folder.state()?.has_process() => {
                (guard, registry.create_folder(&listing.folder.name)?)
            }
            Some(_) => bail!(registry.taken(name)?),
            None if self.hold.is_some() => {
                let guard = registry.guard(name)?;
                registry.vacate(name, &guard)?;
                (guard, registry.create_folder(name)?)
            }
            None => registry.reserve(named.then_some(name))?,
        };
        self.record.settings.name = folder.name.clone();
        let reopen = |logs: &Arc<OwnLogs>| logs.open_in(&folder.files);
        let saved =
            self.record.save(&folder).and_then(|()| Ok(self.logs.iter().try_for_each(reopen)?));
        let listed = match saved {
            Ok(()) => Listing::begin(registry, folder, &self.status, &guard),
            Err(error) => Err((error, Box::new((registry, folder)))),
        };
        let (listing, server) = listed.map_err(|(error, leftovers)| {
            if self.record.kind == Kind::Foreground {
                let _ = leftovers.0.remove(&leftovers.1, &guard);
            }
            error
        })?;
        (self.listing, self.hold, self.found_at) = (Some(listing), None, Some(Instant::now()));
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
        let hold = Hold::take(&self.location.state, name).context("cannot lock the name")?;
        self.hold = Some(hold.ok_or_else(|| Refusal::taken(name, "a running timer"))?);
        Ok(())
    }

    /// Whether it has had a folder, even if that has since been removed.
    pub fn has_folder(&self) -> bool {
        self.listing.is_some()
    }

    /// Whether others can find it now.
    pub fn is_listed(&mut self) -> bool {
        let Some(Listing { registry, folder, status_file }) = &mut self.listing else {
            return false;
        };
        // Following the path costs a fast timer too much to do it for every run.
        if self.found_at.is_some_and(|at| at.elapsed() < TRUSTED_FOR) && !status_file.is_removed() {
            return true;
        }
        let is_there = status_file.is_in(folder)
            || (matches!(registry.locate(folder), Ok(true)) && status_file.is_in(folder));
        // A `rm -r` that was under way may have taken the record, and left the rest.
        let is_listed =
            is_there && matches!(folder.files.has(self.record.kind.file_name()), Ok(true));
        self.found_at = is_listed.then(Instant::now);
        is_listed
    }

    /// For a timer that [is not listed](Self::is_listed). The server replaces the one before.
    pub fn list_again(&mut self) -> Result<Server> {
        if let Some(listing) =
            self.listing.as_ref().filter(|listing| listing.status_file.is_in(&listing.folder))
        {
            self.record.save(&listing.folder)?;
            return self.listen_again();
        }
        let is_numbered = self.record.settings.name.is_numbered();
        match self.list(true) {
            Err(error) if is_numbered && error.is::<Refusal>() => self.list(false),
            Err(error) if is_disk_full(&error) && self.hold.is_none() => {
                self.hold_name().and(Err(error))
            }
            listed => listed,
        }
    }

    /// Whether a cleaner of `/tmp` has taken the socket.
    pub fn has_lost_socket(&self) -> bool {
        self.listing
            .as_ref()
            .is_some_and(|listing| !listing.registry.sockets.is_there(&listing.folder))
    }

    pub fn listen_again(&mut self) -> Result<Server> {
        let listing = self.listing.as_mut().context("it has no folder")?;
        listing.registry.sockets = Sockets::open(&self.location, IfAbsent::Create)?;
        Ok(Server::new(listing.registry.sockets.listen(&listing.folder)?)?)
    }

    /// Where the process of `run` is to leave its pid.
    pub fn note_for(&self, run: Run) -> Option<PidNote> {
        Some(self.listing.as_ref()?.status_file.note_for(run))
    }

    pub fn reload(&mut self) -> Result<Settings> {
        let Listing { registry, folder, .. } = self.listing.as_mut().context("it has no record")?;
        registry.locate(folder)?;
        self.record = Record::load(folder, self.record.kind).context("its record is gone")??;
        Ok(self.record.settings.clone())
    }

    /// Leaves the status where others find it if this process is frozen or killed.
    pub fn publish(&mut self, status: Status) {
        if let Some(listing) = &self.listing {
            // It is only a fallback, so it is not worth stopping for.
            let _ = listing.status_file.update(&status);
        }
        self.status = status;
    }

    pub fn write_stamp(&self, caught_up_to: Timestamp) -> Result<()> {
        stamp::write(&self.location.state, &self.record.settings, caught_up_to)
    }

    /// Begins the next start, with no moment between the two at which the name is free.
    pub fn restart(&mut self) -> Result<()> {
        self.status = starting(self.status.results());
        let Some(listing) = &mut self.listing else { return Ok(()) };
        let _guard = listing.registry.guard_folder(&mut listing.folder)?;
        listing.status_file =
            StatusFile::create(&listing.folder, &self.status).context("cannot write its status")?;
        Ok(())
    }

    /// Gives up the name. The lock goes last, so whoever waits for it finds everything else done.
    pub fn end(&mut self, deleted: bool) -> Result<()> {
        let _hold = self.hold.take();
        let Some(Listing { registry, mut folder, status_file }) = self.listing.take() else {
            return Ok(());
        };
        let Record { kind, settings, .. } = &self.record;
        let is_kept = *kind == Kind::Background && !settings.auto_delete && !deleted;
        // A command that could not be ended goes on holding the name.
        let guard = if is_kept || status_file.has_living_command() {
            None
        } else {
            registry.guard_folder(&mut folder)?
        };
        let Some(guard) = guard else { return Ok(registry.sockets.remove(&folder)?) };
        if deleted {
            stamp::remove(registry.state_path(), &folder.name)?;
        }
        registry.remove(&folder, &guard)
    }
}

/// The status of a start that has done nothing yet.
fn starting(earlier: &Results) -> Status {
    let details = Details { results: earlier.clone(), ..Details::default() };
    Status { running: true, details: Some(details), ..Status::default() }
}
