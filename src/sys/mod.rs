//! The operating system: clocks, signals, processes, folders and locks.
//!
//! This is the only module that may use `unsafe`.

#![allow(unsafe_code)]

pub mod clock;
pub mod folder;
pub mod lock;
pub mod process;
pub mod procfs;
pub mod signals;
pub mod spawn;
pub mod terminal;

/// An error's text without the `(os error 2)` that std appends.
pub fn describe(error: &std::io::Error) -> String {
    match error.raw_os_error() {
        Some(code) => nix::errno::Errno::from_raw(code).desc().to_owned(),
        None => error.to_string(),
    }
}
