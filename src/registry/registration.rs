//! A running timer's hold on its name: the lock, the socket and the published status.

use std::os::fd::BorrowedFd;

use anyhow::{Context, Result};
use jiff::Timestamp;

use super::server::{Pending, Server};
use super::status_file::StatusFile;
use super::{Guard, Kind, Record, Registry, TimerFolder, stamp};
use crate::timer::settings::Settings;
use crate::timer::status::Status;

pub struct Registration {
    registry: Registry,
    folder: TimerFolder,
    kind: Kind,
    server: Server,
    status: StatusFile,
}

impl Registration {
    /// The socket comes first, so that a timer that is seen to run can be reached.
    pub fn begin(
        registry: Registry,
        folder: TimerFolder,
        kind: Kind,
        _: Guard,
    ) -> Result<Registration> {
        let server = listen(&registry, &folder)?;
        let status = StatusFile::create(&folder)
            .with_context(|| format!("{}: cannot write its status", folder.name))?;
        Ok(Registration { registry, folder, kind, server, status })
    }

    pub fn registry(&self) -> &Registry {
        &self.registry
    }

    pub fn descriptors(&self) -> impl Iterator<Item = BorrowedFd<'_>> {
        self.server.descriptors()
    }

    pub fn receive(&mut self, ready: &[bool]) -> Vec<Pending> {
        self.server.receive(ready)
    }

    /// Listens again if a cleaner of `/tmp` has taken the socket.
    pub fn mend_socket(&mut self) -> Result<()> {
        if !self.registry.sockets.address(&self.folder)?.exists() {
            self.registry.sockets = self.registry.sockets.reopen()?;
            self.server = listen(&self.registry, &self.folder)?;
        }
        Ok(())
    }

    pub fn reload(&mut self) -> Result<Settings> {
        self.registry.locate(&mut self.folder)?;
        Ok(Record::load(&self.folder, self.kind, &self.registry)
            .context("its record is gone")??
            .settings)
    }

    /// Leaves the status where others find it if this process is frozen or killed.
    pub fn publish(&self, status: &Status) {
        // It is only a fallback, so it is not worth stopping for.
        let _ = self.status.update(status);
    }

    pub fn settle(&self, time: Timestamp) -> Result<()> {
        stamp::write(&self.registry, &self.folder.name, time)
    }

    /// Ends one start and begins the next, with no moment between at which the name is free.
    pub fn restart(&mut self, ended: &Status) -> Result<()> {
        self.publish(ended);
        let _guard = self.registry.guard_folder(&mut self.folder)?;
        self.status = StatusFile::create(&self.folder).context("cannot write its status")?;
        Ok(())
    }

    /// The lock goes last, so whoever waits for it finds everything else done.
    pub fn end(mut self, ended: &Status, auto_delete: bool, deleted: bool) -> Result<()> {
        self.publish(ended);
        if self.kind == Kind::Background && !auto_delete && !deleted {
            return Ok(self.registry.sockets.remove(&self.folder)?);
        }
        let Some(guard) = self.registry.guard_folder(&mut self.folder)? else {
            return Ok(self.registry.sockets.remove(&self.folder)?);
        };
        if deleted {
            stamp::remove(&self.registry, &self.folder.name)?;
        }
        self.registry.remove(&self.folder, &guard)
    }
}

fn listen(registry: &Registry, folder: &TimerFolder) -> Result<Server> {
    let bind = || {
        registry.sockets.remove(folder)?;
        Server::bind(&registry.sockets.address(folder)?)
    };
    bind().with_context(|| format!("{}: cannot create its control socket", folder.name))
}
