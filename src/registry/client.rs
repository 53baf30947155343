//! Talking to running timers, any of which may be ending, frozen or cut off.

use std::io::{self, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::os::fd::AsRawFd;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use nix::sys::signal::{Signal, kill};
use nix::sys::socket::{AddressFamily, SockFlag, SockType, UnixAddr, connect, socket};
use nix::unistd::getsid;

use super::protocol::{LONGEST_MESSAGE, Reply, Request};
use super::{Instance, Registry, State, Timer, TimerFolder};
use crate::sys::procfs::{self, Process};
use crate::timer::name::Name;
use crate::timer::status::Status;

/// How long statuses are waited for, before those on disk are used. It shrinks as it is used
/// up, so that many silent timers cost little more than one.
pub struct Patience(Duration);

impl Default for Patience {
    fn default() -> Patience {
        Patience(Duration::from_secs(1))
    }
}

pub enum Answer {
    Reply(Reply),
    Ended,
    Silent,
}

/// A request that has been sent, and takes effect when it is finished or its sender dies.
pub struct Exchange(UnixStream);

impl Exchange {
    pub fn begin(
        registry: &Registry,
        folder: &TimerFolder,
        request: Request,
    ) -> io::Result<Exchange> {
        // A blocking connect would hang on a frozen timer's full backlog.
        let flags = SockFlag::SOCK_CLOEXEC | SockFlag::SOCK_NONBLOCK;
        let fd = socket(AddressFamily::Unix, SockType::Stream, flags, None)?;
        connect(fd.as_raw_fd(), &UnixAddr::new(&registry.sockets.address(folder)?)?)?;
        let mut stream = UnixStream::from(fd);
        stream.write_all(&serde_json::to_vec(&request)?)?;
        Ok(Exchange(stream))
    }

    fn finish(self) -> io::Result<Exchange> {
        self.0.shutdown(Shutdown::Write).map(|()| self)
    }

    fn reply(self, deadline: Instant) -> io::Result<Reply> {
        let left = deadline.saturating_duration_since(Instant::now());
        if !left.is_zero() {
            self.0.set_nonblocking(false)?;
            self.0.set_read_timeout(Some(left))?;
        }
        let mut bytes = Vec::new();
        self.0.take(LONGEST_MESSAGE as u64).read_to_end(&mut bytes)?;
        Ok(serde_json::from_slice(&bytes)?)
    }
}

pub fn ask(
    registry: &Registry,
    folder: &TimerFolder,
    instance: &Instance,
    request: Request,
    patience: Duration,
) -> Answer {
    let deadline = Instant::now() + patience;
    while !instance.has_ended() {
        let sent = Exchange::begin(registry, folder, request).and_then(Exchange::finish);
        if matches!(request, Request::Stop { .. }) {
            // Only now, so that the first thing that it does on waking is to stop.
            instance.resume();
        }
        match sent.and_then(|exchange| exchange.reply(deadline)) {
            Ok(reply) => return Answer::Reply(reply),
            Err(_) if instance.has_ended() => break,
            Err(_) if Instant::now() >= deadline => return Answer::Silent,
            // The socket has been cleaned away. This signal asks for a new one, and would do
            // nothing to any other process.
            Err(error) if error.kind() == ErrorKind::NotFound => {
                let _ = instance.pid.map(|pid| kill(pid, Signal::SIGURG));
            }
            Err(_) => {}
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    Answer::Ended
}

/// Asks all the timers before listening to any, so that the silent ones are waited for together.
pub fn statuses(registry: &Registry, timers: &[Timer], patience: &mut Patience) -> Vec<Status> {
    let deadline = Instant::now() + patience.0;
    let send = |timer: &Timer| {
        timer.instance().filter(|instance| !instance.is_suspended())?;
        Some(Exchange::begin(registry, &timer.folder, Request::Status).and_then(Exchange::finish))
    };
    let exchanges: Vec<_> = timers.iter().map(send).collect();
    let receive = |(timer, exchange): (&Timer, Option<io::Result<Exchange>>)| {
        let instance = match &timer.state {
            State::Stopped(status) => return *status,
            State::Running(instance) => instance,
        };
        let answer = match exchange.map(|sent| sent.and_then(|exchange| exchange.reply(deadline))) {
            Some(Ok(reply)) => Answer::Reply(reply),
            Some(Err(_)) => ask(
                registry,
                &timer.folder,
                instance,
                Request::Status,
                deadline.saturating_duration_since(Instant::now()),
            ),
            None => Answer::Silent,
        };
        match answer {
            Answer::Reply(Ok(status)) => {
                Status { pid: instance.pid.map(|pid| pid.as_raw() as u32), ..status }
            }
            _ => instance.last_status(),
        }
    };
    let statuses = timers.iter().zip(exchanges).map(receive).collect();
    patience.0 = deadline.saturating_duration_since(Instant::now()).max(Duration::from_millis(100));
    statuses
}

pub fn status(registry: &Registry, timer: &Timer) -> Status {
    statuses(registry, std::slice::from_ref(timer), &mut Patience::default())
        .pop()
        .unwrap_or_default()
}

impl Instance {
    pub fn is_suspended(&self) -> bool {
        self.pid.and_then(Process::find).is_some_and(|process| process.is_stopped())
    }

    fn resume(&self) {
        if self.is_suspended() {
            for process in
                procfs::trees(|process| Some(process.pid) == self.pid).unwrap_or_default()
            {
                let _ = kill(process.pid, Signal::SIGCONT);
            }
        }
    }

    /// Whether this process is part of one of the timer's callbacks, and so must not wait for it.
    /// Ancestry alone would also take in a daemon that the timer has adopted.
    pub fn is_calling(&self, name: &Name) -> bool {
        let named = std::env::var_os("MTIMER_NAME").is_some_and(|own| own == name.as_str());
        let Some(pid) = self.pid else { return false };
        if !procfs::is_usable() {
            return named;
        }
        procfs::branch_from(pid)
            .is_some_and(|branch| named || Ok(branch.session) == getsid(Some(pid)))
    }
}
