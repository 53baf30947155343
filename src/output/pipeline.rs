//! What happens to the bytes from one pipe: they get timestamps, are kept in the log, are held back
//! under `--quiet-success`, and are shown or appended to a file.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex, OnceLock};

use jiff::Timestamp;

use super::Routing;
use super::collect::Collector;
use super::delivery::{Delivery, Shortfall};
use super::lines::{LinePrefixer, WholeLines};
use super::log::OwnLogs;
use super::tail::Tail;
use crate::message;
use crate::streams::{AppendedFile, Descriptor};
use crate::sys::thread::lock;
use crate::sys::{child, describe, pipe, signals};
use crate::timer::Settings;

/// The callback that is writing to a pipe. The default stands for a process that a callback has
/// left behind.
#[derive(Clone, Default)]
pub struct Source {
    /// A number for each callback whose output ErrorFcn may be given.
    pub serial: Option<u64>,
    /// A number for every callback, by which its output is collected.
    pub call: Option<u64>,
    /// For a run, when it was due.
    pub due: Option<Timestamp>,
    /// For a run, its number.
    pub task: Option<u64>,
    /// What `--timestamp` puts before its lines.
    pub stamp: Option<Vec<u8>>,
    /// When it ended, once it has.
    pub ended: Arc<OnceLock<Timestamp>>,
}

/// The run that some output is from.
#[derive(Clone, Default)]
struct Origin {
    due: Option<Timestamp>,
    task: Option<u64>,
    ended: Arc<OnceLock<Timestamp>>,
}

impl Source {
    fn origin(&self) -> Origin {
        Origin { due: self.due, task: self.task, ended: self.ended.clone() }
    }
}

pub enum Target {
    Nowhere,
    Output,
    Errors,
    /// The pipe of standard output. Standard error joins that here, once its end has been noted.
    Relay(Arc<File>),
    /// These two are from `--output`.
    File(AppendedFile),
    Stream(Arc<File>),
}

/// Whether the reader is still there.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Flow {
    Open,
    Closed,
}

/// What all of a timer's pipes have in common.
#[derive(Default)]
pub struct Shared {
    pub shortfall: Shortfall,
    pub tail: Mutex<Tail>,
    /// Why output could not be written, until the event loop has asked.
    pub failure: Mutex<Option<String>>,
}

/// What comes through a pipe.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Content {
    /// Standard output, which standard error may have been merged with.
    Output,
    /// A run's standard output, whose lines get timestamps.
    Stamped,
    Errors,
}

pub struct Pipeline {
    content: Content,
    /// The number and due time of the latest run that has written errors here.
    latest_run: Option<(u64, Timestamp)>,
    delivery: Delivery,
    source: Source,
    /// With `--timestamp`, the latest run's stamp and where its line stands.
    stamping: Option<(Vec<u8>, LinePrefixer)>,
    /// With `--quiet-success`, the output of a run.
    held: Option<(HeldOutput, Origin)>,
    /// At most one of these two is set. The first logs all output, and the second only what is
    /// shown.
    keeps_all: Option<Arc<OwnLogs>>,
    keeps_shown: Option<Arc<OwnLogs>>,
    /// In a crontab, what puts the job's name before each line that is shown.
    labelling: Option<WholeLines>,
    /// Under `--json`, the stream that each line's event names.
    json_stream: Option<&'static str>,
    collector: Option<Collector>,
    target: Target,
    shared: Arc<Shared>,
}

impl Pipeline {
    pub fn new(
        target: Target,
        content: Content,
        settings: &Settings,
        routing: &Routing,
        shared: Arc<Shared>,
    ) -> Pipeline {
        // What goes to `--output` is data, which is neither logged nor hidden.
        let is_data = matches!(target, Target::File(_) | Target::Stream(_));
        let logs = if !is_data { routing.own_logs.clone() } else { None };
        let (keeps_all, keeps_shown) =
            if routing.keeps_hidden { (logs, None) } else { (None, logs) };
        let (json_stream, target) = match target {
            Target::Output if message::is_json() => (Some("stdout"), Target::Output),
            Target::Errors if message::is_json() => (Some("stderr"), Target::Output),
            other => (None, other),
        };
        let prefix = if json_stream.is_some() { Some(Vec::new()) } else { routing.prefix.clone() };
        Pipeline {
            json_stream,
            source: Source::default(),
            content,
            latest_run: None,
            delivery: Delivery::default(),
            stamping: (content == Content::Stamped).then(Default::default),
            held: (settings.quiet_success && !is_data).then(Default::default),
            labelling: if is_data { None } else { prefix.map(WholeLines::new) },
            collector: routing.collector.clone(),
            keeps_all,
            keeps_shown,
            target,
            shared,
        }
    }

    /// Where the bytes go, if another process reads there.
    pub fn reader(&self) -> Option<Descriptor> {
        match &self.target {
            Target::Nowhere | Target::File(_) => None,
            Target::Output => Some(Arc::new(io::stdout())),
            Target::Errors => Some(Arc::new(io::stderr())),
            Target::Stream(stream) | Target::Relay(stream) => Some(stream.clone()),
        }
    }

    pub fn switch_to(&mut self, mut source: Source) -> Flow {
        let mut flow = Flow::Open;
        if let Some((stamp, lines)) = &mut self.stamping {
            let ending = lines.finish();
            if let Some(new) = source.stamp.take() {
                *stamp = new;
            }
            flow = self.deliver(ending);
        }
        let finished = self.finish_line(&self.source.origin());
        self.source = source;
        if flow == Flow::Open { self.check_write(finished) } else { flow }
    }

    pub fn take(&mut self, bytes: &[u8]) -> Flow {
        if let Some((collector, call)) = self.collector.as_ref().zip(self.source.call) {
            collector.add(call, bytes);
        }
        if let Some(serial) = self.source.serial {
            let mut tail = lock(&self.shared.tail);
            if self.content == Content::Errors {
                tail.add_errors(serial, bytes);
                self.latest_run = self.source.due.map(|due| (serial, due));
            }
            if !self.is_relay() {
                tail.add(serial, bytes);
            }
        }
        if self.is_relay() {
            let relayed = self.write(bytes);
            return self.check_write(relayed);
        }
        match self.stamping.as_mut().map(|(stamp, lines)| lines.add(stamp, bytes)) {
            Some(stamped) => self.deliver(&stamped),
            None => self.deliver(bytes),
        }
    }

    fn deliver(&mut self, bytes: &[u8]) -> Flow {
        let due = self.source.due;
        if bytes.is_empty() {
            return Flow::Open;
        }
        if let Some(logs) = &self.keeps_all {
            logs.keep_output(bytes, due);
        }
        let (Some((held, origin)), Some(_)) = (&mut self.held, due) else {
            let shown = self.show(bytes, &self.source.origin());
            return self.check_write(shown);
        };
        *origin = self.source.origin();
        // If there is no room to hold the output, it is shown, which is better than losing it.
        if held.add(bytes).is_ok() { Flow::Open } else { self.release(false) }
    }

    pub fn end_task(&mut self, succeeded: bool) -> Flow {
        if let Some((serial, due)) = self.latest_run.take()
            && let Some(logs) = self.keeps_all.as_ref().or(self.keeps_shown.as_ref())
            && !succeeded
        {
            let errors = lock(&self.shared.tail).errors(serial).to_vec();
            logs.keep_failed_errors(&errors, due);
        }
        self.release(succeeded)
    }

    pub fn is_relay(&self) -> bool {
        matches!(self.target, Target::Relay(_))
    }

    pub fn is_holding_back(&self) -> bool {
        self.delivery.is_holding_back()
    }

    /// Shows the beginning of a line whose end has not come, such as a prompt.
    pub fn flush(&mut self) -> Flow {
        let flushed = self.flush_delivery();
        self.check_write(flushed)
    }

    fn flush_delivery(&mut self) -> io::Result<()> {
        let Some(reader) = self.reader() else { return Ok(()) };
        self.delivery.flush(reader.as_fd(), &self.shared.shortfall)
    }

    /// Shows what is held, unless the run `succeeded`.
    fn release(&mut self, succeeded: bool) -> Flow {
        let Some((held, origin)) = self.held.as_mut().map(std::mem::take) else {
            return Flow::Open;
        };
        let shown = if succeeded {
            Ok(())
        } else {
            held.replay(|bytes| self.show(bytes, &origin)).and_then(|()| self.finish_line(&origin))
        };
        self.check_write(shown)
    }

    fn show(&mut self, bytes: &[u8], origin: &Origin) -> io::Result<()> {
        if let Some(logs) = &self.keeps_shown {
            logs.keep_output(bytes, origin.due);
        }
        match self.labelling.as_mut().map(|lines| lines.add(bytes)) {
            Some(labelled) => self.write_lines(&labelled, origin),
            None => self.write(bytes),
        }
    }

    /// Shows a last line that has no end.
    fn finish_line(&mut self, origin: &Origin) -> io::Result<()> {
        let mut line = self.labelling.as_mut().map(WholeLines::finish).unwrap_or_default();
        if self.json_stream.is_some() && !line.is_empty() {
            // Without a newline, it would be marked as a piece of a longer line.
            line.push(b'\n');
        }
        self.write_lines(&line, origin)?;
        self.flush_delivery()
    }

    fn write_lines(&mut self, lines: &[u8], origin: &Origin) -> io::Result<()> {
        let stream = self.json_stream.filter(|_| !lines.is_empty());
        let Some((stream, sender)) =
            stream.and_then(|stream| Some((stream, message::json_sender()?)))
        else {
            return self.write(lines);
        };
        // The output may be read only after its command has ended, but it was printed before.
        let now = Timestamp::now();
        let time = origin.ended.get().map_or(now, |&ended| ended.min(now));
        self.write(&sender.output(time, stream, origin.task, lines))
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        let delivery = &mut self.delivery;
        let shortfall = &self.shared.shortfall;
        match &mut self.target {
            _ if bytes.is_empty() => Ok(()),
            Target::Nowhere => Ok(()),
            Target::Relay(pipe) => pipe::write_patiently(pipe, bytes),
            Target::Output => delivery.write(io::stdout().as_fd(), bytes, shortfall),
            Target::Errors => delivery.write(io::stderr().as_fd(), bytes, shortfall),
            Target::Stream(stream) => delivery.write(stream.as_fd(), bytes, shortfall),
            Target::File(file) if self.stamping.is_some() => file.append_lines(bytes),
            Target::File(file) => file.append(bytes),
        }
    }

    fn check_write(&self, written: io::Result<()>) -> Flow {
        let Err(error) = written else { return Flow::Open };
        let is_reader_gone =
            [ErrorKind::BrokenPipe, ErrorKind::ConnectionReset].contains(&error.kind());
        match &self.target {
            Target::Output | Target::Errors if is_reader_gone => {
                let is_service_log =
                    self.reader().is_some_and(|reader| signals::outlives_reader(reader.as_fd()));
                return if is_service_log { Flow::Open } else { Flow::Closed };
            }
            Target::Relay(_) => return Flow::Closed,
            Target::File(file) => {
                let path = file.path().display();
                *lock(&self.shared.failure) = Some(format!("{path}: {}", describe(&error)));
            }
            _ => *lock(&self.shared.failure) = Some(describe(&error)),
        }
        Flow::Open
    }

    /// Finishes the output. `pipe` is given if a command has left a process that still writes to
    /// it. SIGPIPE would kill that process at its next write, so a `cat` reads the pipe in mtimer's
    /// place.
    pub fn close(&mut self, pipe: Option<Arc<File>>) {
        self.switch_to(Source::default());
        self.release(false);
        // What `cat` passed on would not be JSON.
        let reader = self.reader().filter(|_| self.json_stream.is_none());
        // A relay lets go of the other pipe, which would otherwise seem to have a writer left.
        self.target = Target::Nowhere;
        let Some(pipe) = pipe.and_then(|pipe| pipe.try_clone().ok()) else { return };
        let _ = pipe::set_waiting(&pipe, true);
        let cat = duct::cmd!("cat").dir("/").stdin_file(pipe).stderr_null();
        let cat = match reader.and_then(|reader| pipe::duplicate(reader.as_fd()).ok()) {
            Some(stream) => cat.stdout_file(stream),
            None => cat.stdout_null(),
        };
        let _ = cat.before_spawn(child::unblock_signals).start();
    }
}

const IN_MEMORY: usize = 256 * 1024;

/// A run's output, while it is not known whether it will be shown. Any size takes the same memory.
#[derive(Default)]
pub struct HeldOutput {
    /// The older part, in a file that has no name, and its length.
    spilled: Option<(File, u64)>,
    newest: Vec<u8>,
}

impl HeldOutput {
    /// After an error all is still held, `bytes` too, but there is no room for more.
    pub fn add(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.newest.extend(bytes);
        if self.newest.len() < IN_MEMORY {
            return Ok(());
        }
        let (file, length) = match &mut self.spilled {
            Some(spilled) => spilled,
            none => none.insert((temporary_file()?, 0)),
        };
        file.write_all_at(&self.newest, *length)?;
        *length += self.newest.len() as u64;
        self.newest.clear();
        Ok(())
    }

    /// Hands over all that is held, in pieces.
    pub fn replay(self, mut show: impl FnMut(&[u8]) -> io::Result<()>) -> io::Result<()> {
        if let Some((file, length)) = self.spilled {
            let mut piece = vec![0; 64 * 1024];
            for offset in (0..length).step_by(piece.len()) {
                piece.truncate((length - offset).try_into().unwrap_or(usize::MAX));
                file.read_exact_at(&mut piece, offset)?;
                show(&piece)?;
            }
        }
        if self.newest.is_empty() { Ok(()) } else { show(&self.newest) }
    }
}

/// `/tmp` is often memory, so `/var/tmp` comes first unless the user has chosen.
fn temporary_file() -> io::Result<File> {
    match std::env::var_os("TMPDIR") {
        Some(_) => tempfile::tempfile(),
        None => tempfile::tempfile_in("/var/tmp").or_else(|_| tempfile::tempfile()),
    }
}
