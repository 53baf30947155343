//! Sends requests to running timers, any of which may be ending, frozen or out of reach.

use std::io::{self, ErrorKind, Read, Write};
use std::net::Shutdown;
use std::os::unix::net::UnixStream;
use std::time::{Duration, Instant};

use anyhow::{Result, bail};
use jiff::Timestamp;

use super::{MAX_MESSAGE_LENGTH, Reply, Request};
use crate::store::{IfAbsent, Kind, Registry, Sockets, State, Timer};
use crate::sys::kill::Nudge;
use crate::timer::{Refusal, Status};

const RETRY_INTERVAL: Duration = Duration::from_millis(2);

/// How long running timers are waited for in all, before their statuses are read from disk. It
/// shrinks as it is used up, so that many silent timers cost little more than one.
pub struct TimeBudget(Duration);

impl Default for TimeBudget {
    fn default() -> TimeBudget {
        TimeBudget(Duration::from_secs(1))
    }
}

#[expect(clippy::large_enum_variant, reason = "it is taken apart at once")]
pub enum Answer {
    Reply(Reply),
    Ended,
    /// The request waits in the timer's socket.
    Silent,
    /// The request could not be delivered.
    Unreachable,
}

/// A connection on which a request has been written. The timer acts on it when it is finished, or
/// when this process dies.
pub struct Connection(UnixStream);

impl Connection {
    fn begin(sockets: &Sockets, timer: &Timer, request: Request) -> io::Result<Connection> {
        let pid = timer.pid();
        let mut connected = Err(ErrorKind::NotFound.into());
        for address in sockets.addresses(&timer.folder, pid)? {
            connected = connected.or_else(|_| address.connect());
        }
        let mut stream = connected?;
        stream.write_all(&serde_json::to_vec(&request)?)?;
        Ok(Connection(stream))
    }

    /// Tries until `deadline`, or until the timer has ended.
    pub fn reach(
        registry: &Registry,
        timer: &Timer,
        request: Request,
        deadline: Instant,
    ) -> Option<Connection> {
        let instance = timer.instance()?;
        let mut connection = Connection::begin(&registry.sockets, timer, request).ok();
        while connection.is_none() && !instance.has_ended() && Instant::now() < deadline {
            // The socket may have been cleaned away, folder and all. This asks for a new one.
            instance.nudge(Nudge::CheckFiles);
            if matches!(request, Request::Stop { .. }) {
                instance.wake();
            }
            std::thread::sleep(RETRY_INTERVAL);
            let sockets = Sockets::open(&registry.location, IfAbsent::Leave).ok()?;
            connection = Connection::begin(&sockets, timer, request).ok();
        }
        connection
    }

    pub fn finish(self) -> io::Result<Connection> {
        self.0.shutdown(Shutdown::Write).map(|()| self)
    }

    /// With no `deadline`, it waits for as long as the timer keeps the connection.
    pub fn reply(self, deadline: Option<Instant>) -> io::Result<Reply> {
        let left = deadline.map(|deadline| deadline.saturating_duration_since(Instant::now()));
        if left != Some(Duration::ZERO) {
            self.0.set_nonblocking(false)?;
            // macOS refuses this once the other end has closed, and then no read waits.
            let _ = self.0.set_read_timeout(left);
        }
        let mut bytes = Vec::new();
        self.0.take(MAX_MESSAGE_LENGTH as u64).read_to_end(&mut bytes)?;
        Ok(serde_json::from_slice(&bytes)?)
    }
}

pub fn ask(registry: &Registry, timer: &Timer, request: Request, timeout: Duration) -> Answer {
    let deadline = Instant::now() + timeout;
    let Some(instance) = timer.instance() else { return Answer::Ended };
    while !instance.has_ended() {
        let Some(connection) = Connection::reach(registry, timer, request, deadline) else {
            return if instance.has_ended() { Answer::Ended } else { Answer::Unreachable };
        };
        let sent = connection.finish();
        if matches!(request, Request::Stop { .. }) {
            // A suspended timer is woken only now, so that stopping is the first thing that it
            // does.
            instance.wake();
        }
        match sent.and_then(|connection| connection.reply(Some(deadline))) {
            Ok(reply) => return Answer::Reply(reply),
            Err(_) if instance.has_ended() => break,
            Err(_) if Instant::now() >= deadline => return Answer::Silent,
            Err(_) => std::thread::sleep(RETRY_INTERVAL),
        }
    }
    Answer::Ended
}

/// A timer's status, and whether it came from the timer itself as it should.
#[derive(Clone, Default)]
pub struct TimerStatus {
    pub status: Status,
    /// It is running and didn't answer, so the status is the one on disk.
    pub is_silent: bool,
}

/// Asks all the timers before listening to any, so that the silent ones are waited for together.
pub fn statuses(
    registry: &Registry,
    timers: &[Timer],
    timeout: &mut TimeBudget,
) -> Vec<TimerStatus> {
    let deadline = Instant::now() + timeout.0;
    let send = |timer: &Timer| {
        timer.instance().filter(|instance| !instance.is_suspended())?;
        Some(
            Connection::begin(&registry.sockets, timer, Request::Status)
                .and_then(Connection::finish),
        )
    };
    let connections: Vec<_> = timers.iter().map(send).collect();
    let receive = |(timer, connection): (&Timer, Option<io::Result<Connection>>)| {
        let instance = match &timer.state {
            State::Stopped(stopped) => {
                let status = with_stored_pause(stopped.status.clone(), registry, timer);
                return TimerStatus { status, is_silent: false };
            }
            State::Running(instance) => instance,
        };
        let answer = match connection
            .map(|sent| sent.and_then(|connection| connection.reply(Some(deadline))))
        {
            Some(Ok(reply)) => Answer::Reply(reply),
            Some(Err(_)) => {
                let left = deadline.saturating_duration_since(Instant::now());
                ask(registry, timer, Request::Status, left)
            }
            None => Answer::Silent,
        };
        let pid = instance.pid.map(|pid| pid.as_raw() as u32);
        let (mut status, has_answered) = match answer {
            Answer::Reply(Ok(status)) => (Status { pid, ..status }, true),
            _ => (instance.last_status(), false),
        };
        timer.folder.fill_in_details(&mut status);
        // A detached crontab is never paused itself, so only the file knows of its jobs' pause.
        if !has_answered || timer.kind.crontab().is_some() {
            status = with_stored_pause(status, registry, timer);
        }
        TimerStatus { is_silent: status.running && !has_answered, status }
    };
    let statuses = timers.iter().zip(connections).map(receive).collect();
    timeout.0 = deadline.saturating_duration_since(Instant::now()).max(Duration::from_millis(100));
    statuses
}

/// For a timer that can't say for itself whether it is paused.
fn with_stored_pause(mut status: Status, registry: &Registry, timer: &Timer) -> Status {
    let seen = status.details.as_ref().and_then(|details| details.pause);
    let now = Timestamp::now();
    let Ok(stored) = timer.stored_pause(registry, now) else { return status };
    let pause = stored.filter(|pause| pause.unless_seen_to_end(seen).is_on(now));
    if pause != seen {
        status.details.get_or_insert_default().pause = pause;
    }
    status
}

pub fn status(registry: &Registry, timer: &Timer) -> TimerStatus {
    statuses(registry, std::slice::from_ref(timer), &mut TimeBudget::default())
        .pop()
        .unwrap_or_default()
}

pub const TIMEOUT: Duration = Duration::from_secs(10);

/// Has a running timer take `request`. `verb` names that in a refusal.
pub fn request(registry: &Registry, timer: &Timer, request: Request, verb: &str) -> Result<()> {
    let why = match ask(registry, timer, request, TIMEOUT) {
        Answer::Reply(Ok(_)) | Answer::Ended => return Ok(()),
        Answer::Reply(Err(why)) => why,
        Answer::Silent => "it does not answer: it is frozen".to_owned(),
        Answer::Unreachable => out_of_reach(timer),
    };
    bail!(Refusal::new(format!("{}: cannot {verb}: {why}", timer.folder.name)))
}

/// For what a timer that was started before an upgrade doesn't know how to do.
/// `version` is the format version with which that came.
pub fn require_version(timer: &Timer, version: u64, verb: &str) -> Result<(), Refusal> {
    let name = &timer.folder.name;
    if timer.instance().is_none_or(|instance| instance.format_version() >= version) {
        return Ok(());
    }
    let fix = match timer.kind {
        Kind::Foreground => "stopping it and running it again".to_owned(),
        Kind::Stored | Kind::Crontab(_) => name.in_command("restart"),
        Kind::Job(_) => "a restart of its crontab".to_owned(),
    };
    Err(Refusal::new(format!(
        "{name}: cannot {verb}: an earlier mtimer is running it: it must be restarted first, with {fix}"
    )))
}

pub fn out_of_reach(timer: &Timer) -> String {
    match timer.pid() {
        Some(pid) => format!("its socket is out of reach from here (its process is {pid})"),
        None => "its socket is out of reach: it runs in another container, or on another host"
            .to_owned(),
    }
}
