//! What a callback's process does between being made and calling exec.
//!
//! Both ways of starting one run this same code, so a command can't tell which it got. It runs
//! beside mtimer's other threads, or in a copy of them, so it must not allocate, lock or panic.

use std::ffi::{CString, c_char};
use std::fs::File;
use std::io::{self, Write};
use std::os::unix::fs::FileExt;
use std::os::unix::process::CommandExt;
use std::sync::Arc;
use std::time::Duration;

use nix::errno::Errno;
use nix::libc;
use nix::sys::signal::SigSet;
use nix::unistd::{Pid, chdir, dup2_stdin, getpid, setpgid, setsid};

use super::account::Account;
use super::clock::since_boot;
use super::descriptors::Inherited;
use super::held_file::LockableFile;
use super::progress::{SharedProgress, Step};
use super::signals::InheritedSignals;
use super::{native, process};

/// The room for a [`PidNote`] in its file.
pub const NOTE_BYTES: usize = 768;

/// A way to start a process. It returns when the child has called exec.
pub type Spawn = fn(&Arc<SpawnRequest>) -> io::Result<Pid>;

/// A program, and everything about the process in which it is to run.
#[derive(Clone)]
pub struct SpawnRequest {
    pub path: CString,
    pub arguments: Vec<CString>,
    /// `NAME=value`, sorted by name.
    pub environment: Arc<Vec<CString>>,
    pub directory: Option<CString>,
    /// Standard output and error, where they are not mtimer's own.
    pub streams: [Option<Arc<File>>; 2],
    pub own_group: bool,
    /// Standard output is a terminal, which is to be its input and its controlling terminal too.
    pub own_terminal: bool,
    /// Another user to become, and the descriptors to keep from that user. Only a child made by
    /// `fork` may do that.
    pub user: Option<(Account, Inherited)>,
    pub inherited: InheritedSignals,
    pub note: Option<PidNote>,
    /// Time since boot. The child spins until then, so it must be very near.
    pub not_before: Duration,
    pub progress: Arc<SharedProgress>,
}

/// A JSON object that the child writes into a file that mtimer holds locked. Written by the child,
/// it is there before the command runs, at whatever moment mtimer is killed.
#[derive(Clone)]
pub struct PidNote {
    pub file: LockableFile,
    pub offset: u64,
    /// The object's other members and its closing brace. `pid` and `uptime` are put in front.
    pub rest: String,
}

impl PidNote {
    /// Returns false if mtimer has died. A new timer may then have taken the name without seeing
    /// this note.
    fn write(&self, pid: Pid) -> bool {
        let mut text = [b' '; NOTE_BYTES];
        text[NOTE_BYTES - 1] = b'\n';
        let uptime = since_boot().as_micros();
        let _ = write!(&mut text[..], r#"{{"pid":{pid},"uptime":{uptime},{}"#, self.rest);
        // A run is worth more than its note, so a failure to write doesn't stop it.
        let _ = self.file.file().write_all_at(&text, self.offset);
        !matches!(self.file.other_holder(), Ok(None))
    }
}

impl SpawnRequest {
    /// Everything but the streams and exec itself. Returns once the deadline has come.
    pub(super) fn set_up_child(&self) -> Result<(), Errno> {
        // The short time slice got this process a core quickly. With the usual slice it keeps that
        // core through exec.
        native::restore_scheduling();
        let progress = &self.progress;
        let pid = getpid();
        progress.set_pid(pid);
        if progress.is_cancelled() {
            exit_unwanted();
        }
        if self.own_terminal {
            setsid()?;
            let terminal = rustix::stdio::stdout();
            rustix::process::ioctl_tiocsctty(terminal)
                .map_err(|error| Errno::from_raw(error.raw_os_error()))?;
            dup2_stdin(terminal)?;
        } else if self.user.is_some() {
            // With root's terminal as its own, it could type into root's shell.
            setsid()?;
        } else if self.own_group {
            let _ = setpgid(Pid::from_raw(0), Pid::from_raw(0));
        }
        if let Some(note) = &self.note {
            progress.enter(Step::Registering);
            if !note.write(pid) {
                exit_unwanted();
            }
            progress.enter(Step::Searching);
        }
        if let Some((user, descriptors)) = &self.user {
            descriptors.close_at_exec();
            user.assume()?;
        }
        if let Some(directory) = &self.directory {
            chdir(directory.as_c_str())?;
        }
        self.inherited.restore();

        let ready_at = since_boot();
        let mut now = ready_at;
        while now < self.not_before {
            now = since_boot();
        }
        progress.set_times(ready_at, now);
        // In this order, either the child sees that it is cancelled or mtimer sees that it isn't.
        progress.enter(Step::Executing);
        if progress.is_cancelled() {
            exit_unwanted();
        }
        Ok(())
    }
}

/// Ends a child whose launch has been cancelled. It reports no error, since nobody is waiting for
/// one.
fn exit_unwanted() -> ! {
    process::exit_at_once(127)
}

/// A request with its strings laid out as `execve` wants them.
pub(super) struct ExecArgs {
    pub request: Arc<SpawnRequest>,
    arguments: Vec<*const c_char>,
    environment: Vec<*const c_char>,
}

// SAFETY: the pointers lead into `request`, which is kept alive and never changed.
unsafe impl Send for ExecArgs {}
// SAFETY: as above.
unsafe impl Sync for ExecArgs {}

impl ExecArgs {
    pub fn new(request: &Arc<SpawnRequest>) -> ExecArgs {
        let pointers = |strings: &[CString]| {
            strings.iter().map(|string| string.as_ptr()).chain([std::ptr::null()]).collect()
        };
        ExecArgs {
            arguments: pointers(&request.arguments),
            environment: pointers(&request.environment),
            request: Arc::clone(request),
        }
    }

    /// Returns only if it fails.
    pub fn execute(&self) -> Errno {
        let path = self.request.path.as_ptr();
        // SAFETY: the path is a C string, and both arrays hold C strings and end in a null pointer.
        unsafe { libc::execve(path, self.arguments.as_ptr(), self.environment.as_ptr()) };
        Errno::last()
    }
}

/// Makes the child of `command` set itself up for `request`.
///
/// std executes with `execvp`, which gives any file that the kernel refuses to the shell, even a
/// program for another machine. For a file that `may_be_refused`, the child doesn't leave it to std.
pub fn set_up_before_exec(
    command: &mut std::process::Command,
    request: &Arc<SpawnRequest>,
    may_be_refused: bool,
) {
    let execution = ExecArgs::new(request);
    let set_up = move || {
        execution.request.set_up_child()?;
        if may_be_refused { Err(io::Error::from(execution.execute())) } else { Ok(()) }
    };
    // SAFETY: the closure makes only system calls, as the module's comment requires.
    unsafe { command.pre_exec(set_up) };
}

/// Gives the child of `command` a session of its own, and none of this process's descriptors but
/// the standard three.
pub fn detach(command: &mut std::process::Command) -> io::Result<()> {
    let descriptors = Inherited::find();
    let detach = move || {
        descriptors.close_at_exec();
        Ok(setsid().map(drop)?)
    };
    // SAFETY: the closure makes only system calls.
    unsafe { command.pre_exec(detach) };
    Ok(())
}

/// For a helper of mtimer's own, which would otherwise inherit the signals that mtimer blocks.
pub fn unblock_signals(command: &mut std::process::Command) -> io::Result<()> {
    // SAFETY: the closure makes one system call.
    unsafe { command.pre_exec(|| Ok(SigSet::empty().thread_set_mask()?)) };
    Ok(())
}
