//! What happens to the bytes from one pipe: they get timestamps, are kept in the log, are held back
//! under `--quiet-success`, and are shown or appended to a file.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::os::unix::fs::FileExt;
use std::sync::{Arc, Mutex};

use jiff::Timestamp;

use super::Routing;
use super::lines::{LinePrefixer, WholeLines};
use super::log::OwnLogs;
use crate::streams::{AppendedFile, Descriptor, stream_lock};
use crate::sys::thread::lock;
use crate::sys::{child, describe, pipe, signals};
use crate::timer::Settings;

/// How much of a failed callback's output ErrorFcn is given.
const TAIL_BYTES: usize = 8 * 1024;

/// The callback that is writing to a pipe. The default stands for a process that a callback has
/// left behind.
#[derive(Clone, Default)]
pub struct Source {
    /// A number for each callback whose output ErrorFcn may be given.
    pub serial: Option<u64>,
    /// For a run, when it was due.
    pub due: Option<Timestamp>,
    /// What `--timestamp` puts before its lines.
    pub stamp: Option<Vec<u8>>,
}

pub enum Target {
    Nowhere,
    Output,
    Errors,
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
pub struct Shared {
    pub tail: Mutex<Tail>,
    /// Why output could not be written, until the event loop has asked.
    pub failure: Mutex<Option<String>>,
}

/// The end of what one callback wrote.
#[derive(Default)]
pub struct Tail {
    serial: u64,
    bytes: Vec<u8>,
}

impl Tail {
    fn add(&mut self, serial: u64, bytes: &[u8]) {
        if serial > self.serial {
            *self = Tail { serial, bytes: Vec::new() };
        }
        if serial == self.serial {
            self.bytes.extend(&bytes[bytes.len().saturating_sub(TAIL_BYTES)..]);
            self.bytes.drain(..self.bytes.len().saturating_sub(TAIL_BYTES));
        }
    }

    /// The output of the callback `serial`, fit for a variable: it has no NUL, and doesn't begin in
    /// the middle of a character.
    pub fn of(&self, serial: u64) -> Vec<u8> {
        let bytes = if serial == self.serial { &self.bytes[..] } else { &[] };
        let was_cut = bytes.len() == TAIL_BYTES;
        let torn = bytes.iter().take(3).take_while(|&byte| was_cut && byte & 0xc0 == 0x80).count();
        bytes[torn..].iter().copied().filter(|&byte| byte != 0).collect()
    }
}

pub struct Pipeline {
    source: Source,
    /// With `--timestamp`, the latest run's stamp and where its line stands.
    stamping: Option<(Vec<u8>, LinePrefixer)>,
    /// With `--quiet-success`, the output of the run that was due then.
    held: Option<(HeldOutput, Option<Timestamp>)>,
    /// At most one of these two is set. The first logs all output, and the second only what is
    /// shown.
    keeps_all: Option<Arc<OwnLogs>>,
    keeps_shown: Option<Arc<OwnLogs>>,
    /// In a crontab, what puts the job's name before each line that is shown.
    labelling: Option<WholeLines>,
    target: Target,
    shared: Arc<Shared>,
}

impl Pipeline {
    pub fn new(
        target: Target,
        is_stamped: bool,
        settings: &Settings,
        routing: &Routing,
        shared: Arc<Shared>,
    ) -> Pipeline {
        // What goes to `--output` is data, which is neither logged nor hidden.
        let is_data = matches!(target, Target::File(_) | Target::Stream(_));
        let logs = if !is_data { routing.own_logs.clone() } else { None };
        let (keeps_all, keeps_shown) =
            if routing.keeps_hidden { (logs, None) } else { (None, logs) };
        Pipeline {
            source: Source::default(),
            stamping: is_stamped.then(Default::default),
            held: (settings.quiet_success && !is_data).then(Default::default),
            labelling: if is_data { None } else { routing.prefix.clone().map(WholeLines::new) },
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
            Target::Stream(stream) => Some(stream.clone()),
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
        self.source = source;
        let finished = self.finish_line();
        if flow == Flow::Open { self.check_write(finished) } else { flow }
    }

    pub fn take(&mut self, bytes: &[u8]) -> Flow {
        if let Some(serial) = self.source.serial {
            lock(&self.shared.tail).add(serial, bytes);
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
        let (Some((held, held_due)), Some(_)) = (&mut self.held, due) else {
            let shown = self.show(bytes, due);
            return self.check_write(shown);
        };
        *held_due = due;
        // If there is no room to hold the output, it is shown, which is better than losing it.
        if held.add(bytes).is_ok() { Flow::Open } else { self.release(false) }
    }

    /// Shows what is held, unless the run `succeeded`.
    pub fn release(&mut self, succeeded: bool) -> Flow {
        let Some((held, due)) = self.held.as_mut().map(std::mem::take) else { return Flow::Open };
        let shown = if succeeded {
            Ok(())
        } else {
            held.replay(|bytes| self.show(bytes, due)).and_then(|()| self.finish_line())
        };
        self.check_write(shown)
    }

    fn show(&mut self, bytes: &[u8], due: Option<Timestamp>) -> io::Result<()> {
        if let Some(logs) = &self.keeps_shown {
            logs.keep_output(bytes, due);
        }
        match self.labelling.as_mut().map(|lines| lines.add(bytes)) {
            Some(labelled) => self.write(&labelled),
            None => self.write(bytes),
        }
    }

    /// Shows a last line that has no end.
    fn finish_line(&mut self) -> io::Result<()> {
        let line = self.labelling.as_mut().map(WholeLines::finish).unwrap_or_default();
        self.write(&line)
    }

    fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        match &mut self.target {
            _ if bytes.is_empty() => Ok(()),
            Target::Nowhere => Ok(()),
            Target::Output => stream_lock::write(io::stdout(), bytes),
            Target::Errors => stream_lock::write(io::stderr(), bytes),
            Target::Stream(stream) => pipe::write_patiently(stream, bytes),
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
        let Some(pipe) = pipe.and_then(|pipe| pipe.try_clone().ok()) else { return };
        let _ = pipe::set_waiting(&pipe, true);
        let cat = duct::cmd!("cat").dir("/").stdin_file(pipe).stderr_null();
        let cat = match self.reader().and_then(|reader| pipe::duplicate(reader.as_fd()).ok()) {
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
