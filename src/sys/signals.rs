//! Receiving signals through a descriptor, and remembering how they were set up before.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};
use std::sync::atomic::{AtomicBool, Ordering};

use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{self, SaFlags, SigAction, SigHandler, SigSet, SigmaskHow, Signal};
use nix::unistd::{Pid, getpid, getsid};

use super::native::SignalQueue;
use super::{disposition, pipe};

/// The signals with which people and service managers ask for an end.
pub const STOP_SIGNALS: [Signal; 4] =
    [Signal::SIGINT, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGQUIT];

/// Tells a crontab's job to stop once its run is over. No terminal or service manager sends it.
pub const RETIRE: Signal = Signal::SIGVTALRM;

static PIPE_WAS_IGNORED: AtomicBool = AtomicBool::new(false);

/// Whether mtimer's caller had set the signal to be ignored.
pub fn is_ignored(signal: Signal) -> bool {
    SignalQueue::was_ignored(signal)
}

fn set_ignored(signal: Signal, ignored: bool) {
    disposition::set_ignored(signal as i32, ignored);
}

/// Whether any of `signals` has come and is waiting to be read.
pub fn is_pending(signals: &[Signal]) -> bool {
    SignalQueue::is_pending(signals)
}

/// Whether mtimer should go on when the reader of `stream` goes. A socket, with SIGPIPE ignored, is
/// how systemd gives a service its log, and a service must outlive that.
pub fn outlives_reader(stream: impl AsFd) -> bool {
    PIPE_WAS_IGNORED.load(Ordering::Relaxed) && pipe::kind_of(stream) == pipe::FileKind::Socket
}

/// Turns a write to a closed pipe, or past `ulimit -f`, into an error that can be reported.
pub(super) fn survive_failed_writes() {
    extern "C" fn carry_on(_: i32) {}
    PIPE_WAS_IGNORED.store(is_ignored(Signal::SIGPIPE), Ordering::Relaxed);
    set_ignored(Signal::SIGPIPE, true);
    // A handler, unlike SIG_IGN, is undone by exec.
    if !is_ignored(Signal::SIGXFSZ) {
        // SAFETY: the handler does nothing.
        let _ = unsafe { signal::signal(Signal::SIGXFSZ, SigHandler::Handler(carry_on)) };
    }
}

/// Undoes the caller's ignored and blocked signals, since a background timer outlives the `nohup`
/// or `&` that it came from.
pub fn reset_to_defaults() {
    let kept = [Signal::SIGPIPE, Signal::SIGKILL, Signal::SIGSTOP];
    for signal in Signal::iterator().filter(|signal| !kept.contains(signal) && is_ignored(*signal))
    {
        set_ignored(signal, false);
    }
    PIPE_WAS_IGNORED.store(false, Ordering::Relaxed);
    let _ = SigSet::empty().thread_set_mask();
}

/// Makes sure that a command stops when it uses the terminal from the background. tmux and others
/// start a program with these signals ignored, and its commands would inherit that.
pub fn enable_terminal_stops() {
    for signal in [Signal::SIGTTIN, Signal::SIGTTOU] {
        set_ignored(signal, false);
        let _ = SigSet::from(signal).thread_unblock();
    }
}

/// Takes away any handler that a library has set up.
pub fn reset_to_default(signal: Signal) {
    set_ignored(signal, false);
}

/// Ends the process by `signal`, so that a shell sees an interruption and not just a status.
/// Returns only in PID 1, which the kernel shields from its own signals.
pub fn die_by(signal: Signal) {
    // This is an orderly end, even by a signal such as SIGQUIT. No seccomp filter can forbid the
    // call, since the C library makes it at every start.
    let _ = setrlimit(Resource::RLIMIT_CORE, 0, 0);
    set_ignored(signal, false);
    let _ = signal::raise(signal);
    let _ = SigSet::from(signal).thread_unblock();
}

/// Stops this process as Ctrl-Z would, and returns when it is continued.
pub fn suspend() {
    let stop = SigAction::new(SigHandler::SigDfl, SaFlags::empty(), SigSet::empty());
    // SAFETY: the default action runs no code of ours.
    let Ok(earlier) = (unsafe { signal::sigaction(Signal::SIGTSTP, &stop) }) else { return };
    let _ = signal::raise(Signal::SIGTSTP);
    let mask = SigSet::from(Signal::SIGTSTP).thread_swap_mask(SigmaskHow::SIG_UNBLOCK);
    let _ = mask.and_then(|mask| mask.thread_set_mask());
    // SAFETY: this is the action that was there before.
    let _ = unsafe { signal::sigaction(Signal::SIGTSTP, &earlier) };
}

/// What mtimer changed for itself, and so must put back for a command.
#[derive(Debug, Clone, Copy)]
pub struct InheritedSignals {
    mask: SigSet,
    pipe_ignored: bool,
    child_ignored: bool,
}

impl InheritedSignals {
    /// Restores them. This is for the child, before exec.
    pub(super) fn restore(&self) {
        set_ignored(Signal::SIGPIPE, self.pipe_ignored);
        if self.child_ignored {
            set_ignored(Signal::SIGCHLD, true);
        }
        SignalQueue::undo(&self.mask);
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Received {
    pub signal: Signal,
    /// The terminal sent it, and so has sent it to the whole foreground process group.
    pub from_terminal: bool,
}

pub struct Signals {
    queue: SignalQueue,
    inherited: InheritedSignals,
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
        let mask = SigSet::thread_get_mask()?;
        let queue = SignalQueue::of(captured_set())?;
        let pipe_ignored = PIPE_WAS_IGNORED.load(Ordering::Relaxed);
        Ok(Signals { queue, inherited: InheritedSignals { mask, pipe_ignored, child_ignored } })
    }

    pub fn give_commands_sigpipe(&mut self) {
        self.inherited.pipe_ignored = false;
    }

    /// Copies this process, and gives the copy's pid in the original. The copy goes on receiving
    /// signals. It is refused once this process has had threads.
    pub fn fork(&mut self) -> io::Result<Option<Pid>> {
        self.queue.fork()
    }

    pub fn inherited(&self) -> InheritedSignals {
        self.inherited
    }

    pub fn next(&self) -> Option<Received> {
        let (number, from_kernel) = self.queue.next()?;
        // Only the real-time signals have no name, and they count as a plain request to end.
        let signal = Signal::try_from(number).unwrap_or(Signal::SIGTERM);
        // A hang-up goes to the session's leader alone, and to the group when the leader exits.
        let to_leader_alone = signal == Signal::SIGHUP && getsid(None) == Ok(getpid());
        Some(Received { signal, from_terminal: from_kernel && !to_leader_alone })
    }
}

impl AsFd for Signals {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.queue.as_fd()
    }
}

fn captured_set() -> SigSet {
    use Signal::*;
    // SIGPIPE and SIGXFSZ are caused by mtimer's own writes, which report the error anyway.
    let left_alone = [SIGKILL, SIGSTOP, SIGPIPE, SIGXFSZ];
    let always = [SIGINT, SIGTERM, SIGQUIT, SIGCHLD, SIGCONT, SIGURG, SIGWINCH, RETIRE];
    let is_wanted = |signal: &Signal| {
        // On the BSDs, Ctrl-T sends the first, and neither ends a process.
        let is_harmless =
            !cfg!(target_os = "linux") && ["SIGINFO", "SIGIO"].contains(&signal.as_str());
        always.contains(signal)
            || !(is_harmless || left_alone.contains(signal) || is_ignored(*signal))
    };
    Signal::iterator().filter(is_wanted).collect()
}
