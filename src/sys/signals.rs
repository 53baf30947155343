//! Receiving signals through a descriptor, and remembering how they were set up before.
//!
//! Signals are blocked and read from a signalfd rather than handled. That leaves every
//! disposition as the caller set it, for commands to inherit, and tells a key press from `kill`.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::{AtomicBool, Ordering};

use nix::libc;
use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{self, SigHandler, SigSet, SigmaskHow, Signal};
use nix::sys::signalfd::{SfdFlags, SignalFd};
use nix::unistd::{getpid, getsid};

use super::pipe;

/// The signals with which people and service managers ask for an end.
pub const USUAL_ENDINGS: [Signal; 4] =
    [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGQUIT];

static PIPE_WAS_IGNORED: AtomicBool = AtomicBool::new(false);

// Rust's runtime ignores SIGPIPE before `main`; only a constructor sees what it was.
#[used]
#[unsafe(link_section = ".init_array")]
static NOTE_SIGPIPE: extern "C" fn() = {
    extern "C" fn note() {
        PIPE_WAS_IGNORED.store(is_ignored(Signal::SIGPIPE), Ordering::Relaxed);
    }
    note
};

pub fn is_ignored(signal: Signal) -> bool {
    // SAFETY: all zeros is a valid `sigaction`, and with no new action the call only fills it in.
    unsafe {
        let mut current: libc::sigaction = std::mem::zeroed();
        libc::sigaction(signal as i32, std::ptr::null(), &mut current) == 0
            && current.sa_sigaction == libc::SIG_IGN
    }
}

pub(super) fn set_ignored(signal: Signal, ignored: bool) {
    let handler = if ignored { SigHandler::SigIgn } else { SigHandler::SigDfl };
    // SAFETY: neither disposition runs any code of ours.
    let _ = unsafe { signal::signal(signal, handler) };
}

/// Whether any of `signals` has come and is waiting to be read.
pub fn is_pending(signals: &[Signal]) -> bool {
    let mut pending = *SigSet::empty().as_ref();
    // SAFETY: `pending` is an initialised set, which these calls only fill in and read.
    unsafe {
        libc::sigpending(&mut pending);
        signals.iter().any(|&signal| libc::sigismember(&pending, signal as i32) == 1)
    }
}

/// Whether mtimer should go on when the reader of `stream` goes. A socket, with SIGPIPE ignored, is
/// how systemd gives a service its log, and a service must outlive that.
pub fn outlives_reader(stream: impl AsFd) -> bool {
    PIPE_WAS_IGNORED.load(Ordering::Relaxed) && pipe::kind_of(stream) == pipe::Kind::Socket
}

/// Turns a write past `ulimit -f` into an error that can be reported.
pub fn survive_file_size_limit() {
    extern "C" fn carry_on(_: i32) {}
    // A handler, unlike SIG_IGN, is undone by exec.
    if !is_ignored(Signal::SIGXFSZ) {
        // SAFETY: the handler does nothing.
        let _ = unsafe { signal::signal(Signal::SIGXFSZ, SigHandler::Handler(carry_on)) };
    }
}

/// Forgets the caller's set-up. A background timer outlives the `nohup` or `&` it came from.
pub fn reset_to_defaults() {
    let kept = [Signal::SIGPIPE, Signal::SIGKILL, Signal::SIGSTOP];
    for signal in Signal::iterator().filter(|signal| !kept.contains(signal) && is_ignored(*signal))
    {
        set_ignored(signal, false);
    }
    PIPE_WAS_IGNORED.store(false, Ordering::Relaxed);
    let _ = SigSet::empty().thread_set_mask();
}

/// Ends the process by `signal`, so that a shell sees an interruption and not just a status.
/// Returns only in PID 1, which the kernel shields from its own signals.
pub fn die_by(signal: Signal) {
    // This is an orderly end, even by a signal such as SIGQUIT.
    let _ = setrlimit(Resource::RLIMIT_CORE, 0, 0);
    set_ignored(signal, false);
    let _ = signal::raise(signal);
    let _ = SigSet::from(signal).thread_unblock();
}

/// Stops this process as Ctrl-Z would, and returns when it is continued.
pub fn suspend() {
    let stop = SigSet::from(Signal::SIGTSTP);
    let _ = signal::raise(Signal::SIGTSTP);
    let _ = stop.thread_unblock();
    let _ = stop.thread_block();
}

/// What mtimer changed for itself, and so must put back for a command.
#[derive(Debug, Clone, Copy)]
pub struct Inherited {
    mask: SigSet,
    pipe_ignored: bool,
    child_ignored: bool,
}

impl Inherited {
    /// For the child, before exec.
    pub(super) fn restore(&self) {
        set_ignored(Signal::SIGPIPE, self.pipe_ignored);
        if self.child_ignored {
            set_ignored(Signal::SIGCHLD, true);
        }
        let _ = self.mask.thread_set_mask();
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Received {
    pub signal: Signal,
    /// The terminal sent it, and so has sent it to the whole foreground process group.
    pub from_terminal: bool,
}

pub struct Signals {
    fd: SignalFd,
    inherited: Inherited,
}

impl Signals {
    /// Takes over every signal that would end or stop the process. One that the caller ignores
    /// stays ignored, unless it is how `kill` or a container's runtime asks for an end.
    pub fn capture() -> io::Result<Signals> {
        let child_ignored = is_ignored(Signal::SIGCHLD);
        if child_ignored {
            // Otherwise the kernel discards exit statuses.
            set_ignored(Signal::SIGCHLD, false);
        }
        let wanted = captured_set();
        let mask = wanted.thread_swap_mask(SigmaskHow::SIG_BLOCK)?;
        let fd = SignalFd::with_flags(&wanted, SfdFlags::SFD_CLOEXEC | SfdFlags::SFD_NONBLOCK)?;
        let pipe_ignored = PIPE_WAS_IGNORED.load(Ordering::Relaxed);
        Ok(Signals { fd, inherited: Inherited { mask, pipe_ignored, child_ignored } })
    }

    pub fn give_commands_sigpipe(&mut self) {
        self.inherited.pipe_ignored = false;
    }

    pub fn inherited(&self) -> Inherited {
        self.inherited
    }

    pub fn next(&self) -> Option<Received> {
        let info = self.fd.read_signal().ok()??;
        // Only the real-time signals have no name, and they count as a plain request to end.
        let signal = Signal::try_from(info.ssi_signo as i32).unwrap_or(Signal::SIGTERM);
        // A hang-up goes to the session's leader alone, and to the group when the leader exits.
        let to_leader_alone = signal == Signal::SIGHUP && getsid(None) == Ok(getpid());
        Some(Received {
            signal,
            from_terminal: info.ssi_code == libc::SI_KERNEL && !to_leader_alone,
        })
    }
}

impl AsFd for Signals {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.fd.as_fd()
    }
}

fn captured_set() -> SigSet {
    use Signal::*;
    // The last two come of mtimer's own writes, which report the error anyway.
    let left_alone = [SIGKILL, SIGSTOP, SIGPIPE, SIGXFSZ];
    let always = [SIGINT, SIGTERM, SIGQUIT, SIGCHLD, SIGCONT, SIGURG, SIGWINCH];
    let is_wanted = |signal: &Signal| {
        always.contains(signal) || !(left_alone.contains(signal) || is_ignored(*signal))
    };
    let mut set = *Signal::iterator().filter(is_wanted).collect::<SigSet>().as_ref();
    // SAFETY: `set` is initialised, and stays a valid set when valid signals are added.
    unsafe {
        for real_time in libc::SIGRTMIN()..=libc::SIGRTMAX() {
            libc::sigaddset(&mut set, real_time);
        }
        SigSet::from_sigset_t_unchecked(set)
    }
}
