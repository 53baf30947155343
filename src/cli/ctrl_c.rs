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
static LAST_WORDS: Mutex<Option<Job>> = Mutex::new(None);

/// Makes Ctrl-C end this process, unless its caller has set it to be ignored.
pub fn ends_the_verb() {
    let on_press = || {
        if PRESSED.swap(true, Ordering::SeqCst) {
            die();
        }
        // On a thread of their own, so that a second Ctrl-C can cut them short.
        Worker::default().run(|| {
            let last_words = lock(&LAST_WORDS).take();
            last_words.into_iter().for_each(|last_words| last_words());
            die();
        });
    };
    // An error means that it is ignored, or has been set up already.
    let _ = ctrlc::try_set_handler(on_press);
}

/// Does `wait`. If Ctrl-C comes first, does `last_words` and ends the process.
pub fn during<T>(wait: impl FnOnce() -> T, last_words: impl FnOnce() + Send + 'static) -> T {
    *lock(&LAST_WORDS) = Some(Box::new(last_words));
    ends_the_verb();
    let result = wait();
    let mut last_words = lock(&LAST_WORDS);
    if PRESSED.load(Ordering::SeqCst) {
        drop(last_words);
        // The result is that of being cancelled, and the other thread ends the process.
        loop {
            std::thread::park();
        }
    }
    *last_words = None;
    result
}

fn die() -> ! {
    signals::die_by(Signal::SIGINT);
    std::process::exit(code::of_signal(Signal::SIGINT as i32).into())
}
