//! A running timer's hold on its name: the lock, the socket and the published status.

use std::os::fd::BorrowedFd;

use anyhow::{Context, Result};
use jiff::Timestamp;

use super::server::{Pending, Server};
use super::status_file::StatusFile;
use super::{Entry, Guard, Kind, Record, Registry, stamp};
use crate::timer::settings::Settings;
use crate::timer::status::Status;

pub struct Presence {
    registry: Registry,
    entry: Entry,
    kind: Kind,
    server: Server,
    status: StatusFile,
}

impl Presence {
    /// The socket comes first, so that a timer that is seen to run can be reached.
    pub fn begin(registry: Registry, entry: Entry, kind: Kind, _: Guard) -> Result<Presence> {
        let server = listen(&registry, &entry)?;
        let status = StatusFile::create(&entry)
            .with_context(|| format!("{}: cannot write its status", entry.name))?;
        Ok(Presence { registry, entry, kind, server, status })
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
        if !self.registry.sockets.address(&self.entry)?.exists() {
            self.registry.sockets = self.registry.sockets.reopen()?;
            self.server = listen(&self.registry, &self.entry)?;
        }
        Ok(())
    }

    pub fn reload(&mut self) -> Result<Settings> {
        self.registry.locate(&mut self.entry)?;
        Ok(Record::load(&self.entry, self.kind, &self.registry)
            .context("its record is gone")??
            .settings)
    }

    /// Leaves the status where others find it if this process is frozen or killed.
    pub fn publish(&self, status: &Status) {
        // It is only a fallback, so it is not worth stopping for.
        let _ = self.status.update(status);
    }

    pub fn settle(&self, time: Timestamp) -> Result<()> {
        stamp::write(&self.registry, &self.entry.name, time)
    }

    /// Ends one start and begins the next, with no moment between at which the name is free.
    pub fn restart(&mut self, ended: &Status) -> Result<()> {
        self.publish(ended);
        let _guard = self.registry.guard_entry(&mut self.entry)?;
        self.status = StatusFile::create(&self.entry).context("cannot write its status")?;
        Ok(())
    }

    /// The lock goes last, so whoever waits for it finds everything else done.
    pub fn end(mut self, ended: &Status, auto_delete: bool, deleted: bool) -> Result<()> {
        self.publish(ended);
        if self.kind == Kind::Background && !auto_delete && !deleted {
            return Ok(self.registry.sockets.remove(&self.entry)?);
        }
        let Some(guard) = self.registry.guard_entry(&mut self.entry)? else {
            return Ok(self.registry.sockets.remove(&self.entry)?);
        };
        if deleted {
            stamp::remove(&self.registry, &self.entry.name)?;
        }
        self.registry.remove(&self.entry, &guard)
    }
}

fn listen(registry: &Registry, entry: &Entry) -> Result<Server> {
    let bind = || {
        registry.sockets.remove(entry)?;
        Server::bind(&registry.sockets.address(entry)?)
    };
    bind().with_context(|| format!("{}: cannot create its control socket", entry.name))
}
