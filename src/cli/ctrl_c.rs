//! Ctrl-C in the verbs that wait.
//!
//! Without a handler the verb would just vanish, with nothing undone or explained, and as PID 1 it
//! would not end at all.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use nix::sys::signal::Signal;

use crate::sys::signals;
use crate::sys::thread::{Job, Worker, lock};
use crate::timer::outcome::code;

static PRESSED: AtomicBool = AtomicBool::new(false);
static ON_CANCEL: Mutex<Option<Job>> = Mutex::new(None);

/// Makes Ctrl-C end this process, unless its caller has set it to be ignored.
pub fn ends_the_verb() {
    let on_press = || {
        if PRESSED.swap(true, Ordering::SeqCst) {
            die();
        }
        // This runs on a thread of its own, so that a second Ctrl-C can end it.
        Worker::default().run(|| {
            let on_cancel = lock(&ON_CANCEL).take();
            if let Some(on_cancel) = on_cancel {
                on_cancel();
            }
            die();
        });
    };
    // Any other error means that it is ignored, or has been set up already.
    if let Err(ctrlc::Error::System(_)) = ctrlc::try_set_handler(on_press) {
        // ctrlc leaves its handler in place even if it can't start the thread that acts on it.
        signals::reset_to_default(Signal::SIGINT);
    }
}

/// Does `wait`. If Ctrl-C comes first, does `on_cancel` and ends the process.
pub fn during<T>(wait: impl FnOnce() -> T, on_cancel: impl FnOnce() + Send + 'static) -> T {
    *lock(&ON_CANCEL) = Some(Box::new(on_cancel));
    ends_the_verb();
    let result = wait();
    let mut on_cancel = lock(&ON_CANCEL);
    if PRESSED.load(Ordering::SeqCst) {
        drop(on_cancel);
        // The result is that of being cancelled, and the other thread ends the process.
        loop {
            std::thread::park();
        }
    }
    *on_cancel = None;
    result
}

fn die() -> ! {
    signals::die_by(Signal::SIGINT);
    std::process::exit(code::of_signal(Signal::SIGINT as i32).into())
}
