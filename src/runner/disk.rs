//! The thread that uses the disk for the event loop, so that a slow disk can't hold the loop up. It
//! writes the status and the catch-up stamp, and reads the record and the files of time zones.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, mpsc};
use std::time::{Duration, Instant};

use anyhow::Result;
use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::registration::{Registration, Unsynced};
use crate::control::{PendingRequest, Server};
use crate::exec::LaunchHook;
use crate::message;
use crate::streams::pending;
use crate::sys::child::PidNote;
use crate::sys::folder::Durability;
use crate::sys::signals;
use crate::sys::thread::{Waker, Worker, lock};
use crate::timer::{Pause, Progress, Refusal, Run, Settings, Status};
use crate::when::zone;

/// With this many jobs queued the disk is hung, and further requests are dropped.
const MAX_QUEUED_JOBS: usize = 64;
/// How long a timer that has stopped waits for the disk.
pub const DISK_TIMEOUT: Duration = Duration::from_secs(30);
/// How long it waits once another signal has come.
const HURRIED_TIMEOUT: Duration = Duration::from_secs(2);

const RELOAD_TIMEOUT: Duration = Duration::from_millis(100);

/// What the disk worker reports to the event loop.
pub enum DiskEvent {
    /// The timer has a new socket.
    Listening(Server),
    /// The record as it is now, and the client who asked for it to be read.
    Reloaded(Result<Box<Settings>, String>, Option<PendingRequest>),
    /// The stored pauses as they are now. They come just before the record.
    Pauses(Vec<Pause>),
    /// A zone's file has changed. If that is the timer's own zone, this is the new one.
    ZoneChanged(Option<TimeZone>),
    /// The timer's files were removed, and another timer has taken its name. This says which.
    NameTaken(String),
    /// Something could not be written, and should be tried again later.
    Unfinished,
}

pub struct DiskWorker {
    worker: Worker,
    shared: Arc<Shared>,
    events: mpsc::Receiver<DiskEvent>,
}

struct Shared {
    /// None for a timer that has no usable state folder.
    registration: Mutex<Option<Registration>>,
    unsaved: Mutex<Unsaved>,
    queued_jobs: AtomicUsize,
    events: mpsc::Sender<DiskEvent>,
    waker: Waker,
}

/// What should be on disk. A later value replaces one that has not been written yet.
#[derive(Default)]
struct Unsaved {
    status: Option<(Status, Durability)>,
    /// The time for the catch-up stamp, and the offset of Jitter.
    stamp: Option<(Timestamp, Duration)>,
    /// The record or the pauses could not be read when they were asked for.
    needs_reload: bool,
    /// The timer's own zone, to compare with its file.
    zone: Option<TimeZone>,
    is_queued: bool,
}

impl DiskWorker {
    pub fn new(registration: Option<Registration>, waker: Waker) -> DiskWorker {
        let (sender, events) = mpsc::channel();
        let shared = Shared {
            registration: Mutex::new(registration),
            unsaved: Mutex::default(),
            queued_jobs: AtomicUsize::new(0),
            events: sender,
            waker,
        };
        DiskWorker { worker: Worker::default(), shared: Arc::new(shared), events }
    }

    pub fn next_event(&self) -> Option<DiskEvent> {
        self.events.try_recv().ok()
    }

    pub fn store_stamp(&mut self, caught_up_to: Timestamp, offset: Duration, settings: &Settings) {
        lock(&self.shared.unsaved).stamp = Some((caught_up_to, offset));
        self.queue_sync(settings);
    }

    /// Brings the disk up to date with the timer, and the timer's zone with the disk.
    pub fn sync(&mut self, status: Status, settings: &Settings, durability: Durability) {
        lock(&self.shared.unsaved).status = Some((status, durability));
        self.queue_sync(settings);
    }

    pub fn queue_sync(&mut self, settings: &Settings) {
        let mut unsaved = lock(&self.shared.unsaved);
        unsaved.zone = settings.time_zone.clone();
        let was_queued = std::mem::replace(&mut unsaved.is_queued, true);
        drop(unsaved);
        if !was_queued {
            let shared = self.shared.clone();
            self.worker.run(move || shared.sync());
        }
    }

    /// Has the record read again, and waits a moment for that. A change that was made while the timer
    /// was frozen then comes before any tick. It doesn't wait if the disk is behind with other work.
    pub fn reload(&mut self, client: Option<PendingRequest>) {
        let is_behind = self.shared.queued_jobs.load(Ordering::SeqCst) > 0;
        let (done, awaited) = mpsc::channel::<()>();
        self.enqueue(move |shared, registration| {
            shared.reload(registration, client);
            drop(done);
        });
        if !is_behind {
            let _ = awaited.recv_timeout(RELOAD_TIMEOUT);
        }
    }

    /// None if they can't be read, or not at once.
    pub fn read_pauses(&mut self) -> Option<Vec<Pause>> {
        let (read, awaited) = mpsc::channel();
        self.enqueue(move |shared, registration| {
            if let Ok(pauses) = registration.reload_pauses() {
                // An older list may still be waiting among the events, and must not be the last.
                shared.notify(DiskEvent::Pauses(pauses.to_vec()));
                let _ = read.send(pauses.to_vec());
            }
        });
        awaited.recv_timeout(RELOAD_TIMEOUT).ok()
    }

    /// Makes the socket again, after a client has found it missing.
    pub fn listen_again(&mut self) {
        self.enqueue(|shared, registration| {
            let _ = shared.keep_registered(registration);
            if registration.has_lost_socket() {
                match registration.listen_again() {
                    Ok(server) => shared.notify(DiskEvent::Listening(server)),
                    Err(error) => message::timer_warning(&message::cause(&error)),
                }
            }
        });
    }

    fn enqueue(&mut self, work: impl FnOnce(&Shared, &mut Registration) + Send + 'static) {
        let shared = self.shared.clone();
        if shared.queued_jobs.load(Ordering::SeqCst) < MAX_QUEUED_JOBS {
            shared.queued_jobs.fetch_add(1, Ordering::SeqCst);
            self.worker.run(move || {
                if let Some(registration) = &mut *lock(&shared.registration) {
                    work(&shared, registration);
                }
                shared.queued_jobs.fetch_sub(1, Ordering::SeqCst);
            });
        }
    }

    /// Gives the step that runs before the launch of `run`. It checks that the timer still has its
    /// name, and says where the child is to note its pid.
    pub fn registering(
        &self,
        run: Run,
        progress: Option<Progress>,
    ) -> LaunchHook<Result<Option<PidNote>, Refusal>> {
        let shared = self.shared.clone();
        Box::new(move || {
            let mut registration = lock(&shared.registration);
            let Some(registration) = &mut *registration else { return Ok(None) };
            shared.keep_registered(registration)?;
            Ok(registration.note_for(run, progress))
        })
    }

    /// For when the timer has nothing else to do: writes `status`, then does `work` and waits for it.
    /// Gives none if the disk takes longer than `timeout`, or longer than a signal leaves time for.
    pub fn finish_with<T: Send + 'static>(
        &mut self,
        status: Status,
        mut timeout: Duration,
        work: impl FnOnce(Option<&mut Registration>) -> T + Send + 'static,
    ) -> Option<T> {
        let shared = self.shared.clone();
        let (sender, result) = mpsc::sync_channel(1);
        lock(&shared.unsaved).status = Some((status, Durability::Synced));
        self.worker.run(move || {
            let status = shared.status_after_events();
            let mut registration = lock(&shared.registration);
            if let Some(registration) = &mut *registration {
                shared.write_stamp(registration);
                if let Some(changed) = publish(status, registration) {
                    changed.sync();
                }
            }
            let _ = sender.send(work(registration.as_mut()));
        });
        let began = Instant::now();
        while began.elapsed() < timeout {
            if let Ok(value) = result.recv_timeout(Duration::from_millis(50)) {
                return Some(value);
            }
            if signals::is_pending(&signals::STOP_SIGNALS) {
                timeout = timeout.min(HURRIED_TIMEOUT);
            }
        }
        None
    }
}

impl Shared {
    fn notify(&self, event: DiskEvent) {
        let _ = self.events.send(event);
        self.waker.wake();
    }

    /// What can't be read just now stays as it was, and is tried again later.
    fn reload(&self, registration: &mut Registration, client: Option<PendingRequest>) {
        let mut read = || {
            let settings = registration.reload()?;
            self.notify(DiskEvent::Pauses(registration.reload_pauses()?.to_vec()));
            anyhow::Ok(Box::new(settings))
        };
        let settings = read();
        lock(&self.unsaved).needs_reload = settings.is_err() && registration.has_had_folder();
        if settings.is_err() {
            self.notify(DiskEvent::Unfinished);
        }
        self.notify(DiskEvent::Reloaded(settings.map_err(|error| message::cause(&error)), client));
    }

    fn sync(&self) {
        let own_zone = {
            let mut unsaved = lock(&self.unsaved);
            unsaved.is_queued = false;
            unsaved.zone.take()
        };
        if let Some(own_zone) = own_zone {
            if let Some(fresh) = zone::reread(&own_zone) {
                self.notify(DiskEvent::ZoneChanged(Some(fresh)));
            }
        } else if zone::reread_system() {
            self.notify(DiskEvent::ZoneChanged(None));
        }
        let status = self.status_after_events();
        let mut locked = lock(&self.registration);
        let Some(registration) = &mut *locked else { return };
        // A timer that started on a full disk has no folder yet, and makes one as soon as it can.
        let is_registered =
            registration.has_had_folder() || matches!(self.keep_registered(registration), Ok(true));
        let needs_reload = lock(&self.unsaved).needs_reload;
        if needs_reload {
            self.reload(registration, None);
        }
        let changed = publish(status, registration);
        if !(self.write_stamp(registration) && is_registered && registration.finish_saving()) {
            self.notify(DiskEvent::Unfinished);
        }
        // A launch must not have to wait for this.
        drop(locked);
        if let Some(changed) = changed {
            changed.sync();
        }
    }

    /// Takes the unsaved status, and waits until the events before it have been written. If the status
    /// went first, a kill could leave a run that has ended there, and has no end in the log.
    fn status_after_events(&self) -> Option<(Status, Durability)> {
        let status = lock(&self.unsaved).status.take();
        pending::wait_for_all();
        status
    }

    /// Returns false if the stamp is still to be written.
    fn write_stamp(&self, registration: &mut Registration) -> bool {
        let Some((time, offset)) = lock(&self.unsaved).stamp.take() else { return true };
        let Err(error) = registration.write_stamp(time, offset) else { return true };
        lock(&self.unsaved).stamp.get_or_insert((time, offset));
        message::timer_warning(&format!("{}; it will be tried again", message::cause(&error)));
        false
    }

    /// Returns whether others can find the timer. It is refused if one of them has taken its name.
    fn keep_registered(&self, registration: &mut Registration) -> Result<bool, Refusal> {
        if registration.is_registered() {
            return Ok(true);
        }
        let had_folder = registration.has_had_folder();
        let name = registration.settings().name.clone();
        match registration.register_again() {
            Ok(server) => self.notify(DiskEvent::Listening(server)),
            Err(error) if error.is::<Refusal>() => {
                self.notify(DiskEvent::NameTaken(message::cause(&error)));
                return Err(Refusal::from(&error));
            }
            Err(error) => {
                if had_folder {
                    message::timer_warning(&format!(
                        "other shells won't see this timer: {}",
                        message::cause(&error)
                    ));
                }
                return Ok(false);
            }
        }
        if had_folder {
            message::timer_warning("its files had been removed: it has registered again");
        }
        if registration.settings().name != name {
            self.notify(DiskEvent::Reloaded(Ok(Box::new(registration.settings().clone())), None));
        }
        Ok(true)
    }
}

/// Gives the files that are to be synced, if any are.
fn publish(
    status: Option<(Status, Durability)>,
    registration: &mut Registration,
) -> Option<Unsynced> {
    let (status, durability) = status?;
    let file = registration.publish(status);
    if durability == Durability::Synced { file } else { None }
}
